//! `ip route`, `ipv6 route` and `router static`.

use std::collections::BTreeMap;

use routeproof_model::{Area, Family, IpNet, Origin, Problem, Protocol, Setting, StaticNextHop, StaticRoute, Vrf};

use super::blocks::{Entry, Head, Node};
use super::config::Notes;
use super::dialects::Dialect;
use super::values::{address, decimal};
use super::words::{Fault, UNKNOWN_OPTION, Unread, Words, is_redacted};
use crate::common::{Extent, why};

const NEVER_INSTALLED: u32 = 255;
/// Each line looks through those that its prefix has so far.
const MAX_NEXT_HOPS: usize = 4096;

#[derive(Default)]
pub(super) struct StaticRoutes<'a> {
    pub routes: BTreeMap<(&'a str, IpNet), Vec<StaticRoute>>,
    /// By VRF.
    pub unread: Vec<(&'a str, Unread<'a>)>,
}

impl<'a> StaticRoutes<'a> {
    /// `router static`, with its VRFs and address families.
    pub fn read_block(&mut self, head: Head<'a>, node: &Node<'a>, notes: &mut Notes) -> Result<(), Problem> {
        let block = Entry { negated: head.negated, words: head.arguments, children: &node.children };
        let mut pending = vec![(block, None, None)];
        while let Some((block, vrf, family)) = pending.pop() {
            if block.removes() {
                let is_kept = |other: &str, net: IpNet| match (vrf, family) {
                    (_, Some(family)) => other != vrf.unwrap_or(Vrf::DEFAULT) || Family::of(net.addr()) != family,
                    (vrf, None) => vrf.is_some_and(|vrf| vrf != other),
                };
                self.routes.retain(|&(other, net), _| is_kept(other, net));
            }
            let first = pending.len();
            for mut entry in block.inner() {
                let (whole, words) = (entry.words, &mut entry.words);
                if let Some(family) = family {
                    self.read(vrf, family, entry, head.dialect, notes)?;
                } else if vrf.is_none() && words.eat_exactly("vrf") {
                    let vrf = words.name("the name of a VRF")?;
                    pending.push((entry, Some(vrf), None));
                } else if let Some(family) = unicast_family(words) {
                    pending.push((entry, vrf, Some(family)));
                } else if whole.peek() == Some("maximum") || whole.rest().contains("multicast") {
                    notes.sections.add(Area::Other, "router static", whole.span(), (vrf, whole, entry.body()));
                } else {
                    let unread = Unread { head: head.phrase, arguments: whole, reason: UNKNOWN_OPTION };
                    self.unread.push((vrf.unwrap_or(Vrf::DEFAULT), unread));
                }
            }
            pending[first..].reverse();
        }
        Ok(())
    }

    /// One route, from its prefix on. `within` is the VRF whose block it stands in.
    pub fn read(
        &mut self,
        within: Option<&'a str>,
        family: Family,
        entry: Entry<'_, 'a>,
        dialect: &Dialect,
        notes: &mut Notes,
    ) -> Result<(), Problem> {
        let mut words = entry.words;
        let mut vrf = if words.eat("vrf") { words.name("the name of a VRF")? } else { within.unwrap_or(Vrf::DEFAULT) };
        // Elsewhere a VRF after the prefix is that of the next hop.
        if dialect.rules.table.is_shared_with_host {
            vrf = words.skip_while(|&word| word != "vrf").nth(1).unwrap_or(vrf);
        }
        if let Err(fault) = self.apply(vrf, family, entry.negated, words, dialect, notes) {
            self.unread.push((vrf, Unread { head: "ip route", arguments: entry.words, reason: fault.reason()? }));
        }
        Ok(())
    }

    fn apply(
        &mut self,
        vrf: &'a str,
        family: Family,
        negated: bool,
        mut words: Words,
        dialect: &Dialect,
        notes: &mut Notes,
    ) -> Result<(), Fault> {
        if words.eat_exactly("topology") {
            return Err(Fault::Unknown(UNKNOWN_OPTION));
        }
        let place = words.next_span();
        let prefix = words.subnet(family)?;
        if dialect.rules.table.refuses_host_bits && family == Family::Ipv4 && prefix != prefix.trunc() {
            let problem = Problem::new(place, format!("{prefix} has bits set outside its mask"));
            return Err(problem.with_help(format!("did you mean {}?", prefix.trunc())).into());
        }
        let prefix = prefix.trunc();
        if negated && words.is_empty() {
            self.routes.remove(&(vrf, prefix));
            return Ok(());
        }
        let mut route = StaticRoute {
            prefix,
            protocol: Protocol::Static,
            next_hop: next_hop(&mut words, dialect)?,
            distance: 1,
            metric: 0,
            tag: 0,
            exportable: true,
            communities: Vec::new(),
            as_path: Some(Vec::new()),
            origin: Setting::by_default(Origin::Incomplete),
            span: words.span(),
            further_lines: Default::default(),
        };
        let unmodelled = read_options(&mut route, words)?;
        if !unmodelled.is_empty() {
            let statement = (negated, vrf, prefix, &route.next_hop, &unmodelled);
            let steers =
                unmodelled.iter().any(|(option, _)| ["track", "nexthop-vrf", "vrf", "global"].contains(option));
            notes.sections.add(
                if steers { Area::StaticRoute } else { Area::Other },
                "static route options",
                route.span,
                statement,
            );
        }
        if !unmodelled.contains(&("multicast", None)) {
            let is_learned = route.next_hop == StaticNextHop::Via { address: None, interface: None };
            if !negated && (is_learned || !unmodelled.is_empty()) {
                notes.obstacles.add(route.span, words.line.text, why::STATIC, Extent::route(vrf, prefix));
            }
            let routes = self.routes.entry((vrf, prefix)).or_default();
            routes.retain(|other| other.next_hop != route.next_hop);
            if routes.len() >= MAX_NEXT_HOPS && !negated {
                return Err(
                    Problem::new(route.span, format!("{prefix} has more than {MAX_NEXT_HOPS} next hops")).into()
                );
            }
            routes.extend((!negated).then_some(route));
        }
        Ok(())
    }
}

fn next_hop(words: &mut Words, dialect: &Dialect) -> Result<StaticNextHop, Fault> {
    let is_name = |word: &str| word.starts_with(char::is_alphabetic) && !word.contains(':') && !is_redacted(word);
    match words.optional(|word| ["dhcp", "blackhole", "reject"].into_iter().find(|it| it.eq_ignore_ascii_case(word))) {
        Some("dhcp") => return Ok(StaticNextHop::Via { address: None, interface: None }),
        Some("blackhole") => return Ok(StaticNextHop::Discard),
        Some(_) => return Ok(StaticNextHop::Reject),
        None if words.peek().is_some_and(|word| NOT_INTERFACES.contains(&word)) => {
            return Err(Fault::Unknown(UNKNOWN_OPTION));
        }
        None => {}
    }
    if !words.peek().is_some_and(is_name) {
        let address = words.value("a next hop or an interface", address)?;
        let names_link = dialect.rules.table.is_shared_with_host
            && words.peek().is_some_and(|word| is_name(word) && !OPTIONS.contains(&word));
        let interface = names_link.then(|| words.interface(dialect)).transpose()?;
        return Ok(StaticNextHop::Via { address: Some(address), interface });
    }
    let interface = words.interface(dialect)?;
    if interface.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("Null")) {
        return Ok(StaticNextHop::Discard);
    }
    let has_address = words.peek().is_some_and(|word| word.contains(['.', ':']));
    let address = has_address.then(|| words.value("a next hop", address)).transpose()?;
    Ok(StaticNextHop::Via { address, interface: Some(interface) })
}

/// Other ways to give a next hop.
const NOT_INTERFACES: [&str; 7] =
    ["vrf", "egress-vrf", "nexthop-group", "vtep", "sr-policy", "from", "remote-next-hop"];

const OPTIONS: [&str; 20] = [
    "tag",
    "name",
    "description",
    "metric",
    "track",
    "nexthop-vrf",
    "vrf",
    "label",
    "color",
    "permanent",
    "global",
    "dhcp",
    "multicast",
    "unicast",
    "onlink",
    "bfd",
    "table",
    "segments",
    "weight",
    "pm",
];

/// Returns the options that decide only when or how the route forwards.
fn read_options<'a>(
    route: &mut StaticRoute,
    mut words: Words<'a>,
) -> Result<Vec<(&'static str, Option<&'a str>)>, Fault> {
    let mut unmodelled = Vec::new();
    while let Some(word) = words.peek() {
        if decimal(word).is_some() {
            route.distance = words.number("a distance", 1..=NEVER_INSTALLED)?;
            route.exportable = route.distance != NEVER_INSTALLED;
            continue;
        }
        match words.keyword(&OPTIONS).ok_or(Fault::Unknown(UNKNOWN_OPTION))? {
            "tag" => route.tag = words.tag()?,
            "name" => skip_name(&mut words),
            "description" => {
                while words.peek().is_some_and(|word| !OPTIONS.contains(&word)) {
                    words.next();
                }
            }
            "metric" => route.metric = words.number("a metric", 0..=u32::MAX)?,
            "unicast" => {}
            "table" | "segments" | "weight" | "pm" => return Err(Fault::Unknown(UNKNOWN_OPTION)),
            "bfd" => unmodelled.push(("bfd", words.optional(|word| Some(word).filter(|&word| word == "fast-detect")))),
            option @ ("track" | "nexthop-vrf" | "vrf" | "label" | "color") => unmodelled.push((option, words.next())),
            option => unmodelled.push((option, None)),
        }
    }
    Ok(unmodelled)
}

/// A name with spaces is quoted.
fn skip_name(words: &mut Words) {
    match words.rest().strip_prefix('"').and_then(|quoted| quoted.find('"')) {
        Some(length) => words.skip_bytes(length + 2),
        None => drop(words.next()),
    }
}

fn unicast_family(words: &mut Words) -> Option<Family> {
    let name = words.eat_among_names("address-family").then(|| words.keyword(&["ipv4", "ipv6"]))??;
    words.eat("unicast").then_some(if name == "ipv4" { Family::Ipv4 } else { Family::Ipv6 })
}
