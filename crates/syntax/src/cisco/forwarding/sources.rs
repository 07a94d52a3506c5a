//! Which routes a `redistribute` statement takes, whichever protocol it stands in.

use routeproof_model::{Family, OspfKind, Protocol, Selection, Span};

use crate::cisco::resolver::Resolver;
use crate::common::{Extent, why};

/// What a statement says before its attributes.
pub(in crate::cisco) struct Source<'s> {
    pub protocol: Protocol,
    pub process: Option<&'s str>,
    /// The words from each `match` on.
    pub types: &'s [&'static str],
    pub span: Span,
    /// The same protocol also takes connected routes, through a route-map.
    pub has_filtered_connected: bool,
}

impl Resolver<'_, '_> {
    /// Where the model cannot say which routes they are, the statement becomes an obstacle.
    pub(in crate::cisco) fn selection(&mut self, source: &Source, vrf: &str, family: Family) -> Selection {
        let is_ospf = matches!(source.protocol, Protocol::Ospf | Protocol::Ospf3);
        let process = source.process.filter(|_| is_ospf);
        let kinds = if is_ospf { kinds(source.types) } else { Some(Vec::new()) };
        let has_attached =
            self.rules.forwarding.redistributes_attached && (is_ospf || source.protocol == Protocol::Rip);
        let doubts = [
            (matches!(source.protocol, Protocol::Other | Protocol::Local), why::PROTOCOL),
            (kinds.is_none(), "the types of route that it takes are not modelled"),
            (process.is_some_and(|name| !self.config.ospf.runs(vrf, family, name)), "its process is not in this table"),
            (
                has_attached && (family == Family::Ipv6 || source.has_filtered_connected),
                "whether it takes the subnets of the protocol's own interfaces is not modelled here",
            ),
        ];
        if let Some((_, reason)) = doubts.into_iter().find(|(applies, _)| *applies) {
            self.notes.obstacles.of_routes(source.span, "redistribute", reason, Extent::table(vrf, family));
        }
        Selection { process: process.map(str::to_owned), kinds: kinds.unwrap_or_default() }
    }
}

/// Empty for all. Routes of an NSSA are left out, since no computation follows them.
fn kinds(types: &[&str]) -> Option<Vec<OspfKind>> {
    let Some((&"match", mut rest)) = types.split_first() else { return types.is_empty().then(Vec::new) };
    let mut kinds = Vec::new();
    while !rest.is_empty() {
        let (more, used): (&[OspfKind], _) = match rest {
            ["internal", ..] => (&[OspfKind::IntraArea, OspfKind::InterArea], 1),
            ["external", "1", ..] => (&[OspfKind::External1], 2),
            ["external", "2", ..] => (&[OspfKind::External2], 2),
            ["external", ..] => (&[OspfKind::External1, OspfKind::External2], 1),
            ["nssa-external", "1" | "2", ..] => (&[], 2),
            ["nssa-external", ..] => (&[], 1),
            _ => return None,
        };
        kinds.extend(more);
        rest = &rest[used..];
    }
    kinds.sort_unstable();
    kinds.dedup();
    (!kinds.is_empty()).then_some(kinds)
}
