//! Which of the OSPF statements outside the model could change a route.

use routeproof_model::{Area, Family, IpNet, Ospf, Span, Vrf};

use super::Leftovers;
use crate::cisco::phrases::Phrases;
use crate::cisco::values::decimal;
use crate::cisco::words::Words;
use crate::common::{Extent, Obstacles, why};

/// Routers share the load among at least this many paths unless they are told otherwise.
const USUAL_PATHS: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Harmless,
    /// Off unless configured, so its `no` is harmless.
    Feature,
    Labels,
    Paths,
    MaxMetric,
}

static KINDS: Phrases<Kind> = Phrases::new(&[
    (
        Kind::Harmless,
        "address-family ipv4 multicast, adjacency, bfd, capability lls, capability vrf-lite, demand-circuit, \
         description, domain-id, domain-tag, flood-reduction, ignore, limit retransmissions, ospf abr-type cisco, \
         ospf opaque-lsa, ospf write-multiplier, packet-size, resync-timeout, retransmission-threshold, socket, \
         write-multiplier",
    ),
    (
        Kind::Feature,
        "database-filter, distance, distribute-list, filter-list, neighbor, prefix-suppression, shutdown, \
         summary-address, summary-prefix, table-map, virtual-link",
    ),
    (Kind::Labels, "mpls, mpls-te, prefix-sid, segment-routing"),
    (Kind::Paths, "maximum paths, maximum-paths"),
    (Kind::MaxMetric, "max-metric"),
]);

impl Leftovers<'_> {
    /// Such a router heeds summaries only from area 0.
    pub(super) fn report_vpn_border(&self, ospf: &Ospf, obstacles: &mut Obstacles) {
        let is_lite = self.0.values().any(|(.., words)| Words::of(words.line).eq(["capability", "vrf-lite"]));
        if ospf.vrf != Vrf::DEFAULT && !is_lite && ospf.links.iter().any(|link| link.area.value != 0) {
            let reason = "without `capability vrf-lite`, OSPF in a VRF acts as a border router, which is not modelled";
            obstacles.of_routes(ospf.span, "router ospf", reason, Extent::table(&ospf.vrf, ospf.family));
        }
    }

    pub(super) fn report(&self, extent: Extent, is_computed: impl Fn(Span) -> bool, obstacles: &mut Obstacles) {
        for &(area, _, words) in self.0.values().filter(|(.., words)| !is_computed(words.span())) {
            if let Some(reason) = reason(area, words) {
                obstacles.of_routes(words.span(), words.line.text, reason, Extent { prefix: summary(words), ..extent });
            }
        }
    }
}

/// The prefix of a `summary-address`, which bears on no route outside it.
fn summary(words: Words) -> Option<IpNet> {
    let mut words = words.line.command().1;
    words.keyword(&["summary-address", "summary-prefix"])?;
    let family = if words.peek()?.contains(':') { Family::Ipv6 } else { Family::Ipv4 };
    Some(words.subnet(family).ok()?.trunc())
}

/// The topic of a leftover may have been taken from its words, so the line is read again.
fn reason(area: Area, words: Words) -> Option<&'static str> {
    let (negated, mut whole) = words.line.command();
    let kind = KINDS.take(&mut whole).map(|(kind, _)| kind).or_else(|| KINDS.find(words));
    match kind {
        Some(Kind::Harmless) => None,
        Some(_) if negated => None,
        Some(Kind::Labels) => Some(why::MPLS),
        Some(Kind::Paths) if whole.peek().and_then(decimal).is_some_and(|paths| paths >= USUAL_PATHS) => None,
        Some(Kind::MaxMetric) if whole.any(|word| word == "on-startup") => None,
        _ if area == Area::Other => None,
        _ => Some(if area == Area::AdminDistance { why::DISTANCE } else { why::OSPF }),
    }
}
