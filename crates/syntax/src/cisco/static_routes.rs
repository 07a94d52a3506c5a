//! `ip route` and `ipv6 route`.

use std::collections::BTreeMap;

use routeproof_model::{Area, Family, IpNet, Origin, Problem, Protocol, StaticNextHop, StaticRoute, Vrf};

use super::config::Notes;
use super::tree::Head;
use super::values::{address, decimal};
use super::words::{Fault, UNKNOWN_OPTION, Unread, Words, is_redacted};

const NEVER_INSTALLED: u32 = 255;

#[derive(Default)]
pub(super) struct StaticRoutes<'a> {
    pub routes: BTreeMap<(&'a str, IpNet), Vec<StaticRoute>>,
    /// By VRF.
    pub unread: Vec<(&'a str, Unread<'a>)>,
}

impl<'a> StaticRoutes<'a> {
    pub fn read(&mut self, family: Family, head: Head<'a>, notes: &mut Notes) -> Result<(), Problem> {
        let mut words = head.arguments;
        let vrf = if words.eat("vrf") { words.name("the name of a VRF")? } else { Vrf::DEFAULT };
        if let Err(fault) = self.apply(vrf, family, head.negated, words, notes) {
            self.unread.push((vrf, Unread { head: head.phrase, arguments: head.arguments, reason: fault.reason()? }));
        }
        Ok(())
    }

    fn apply(
        &mut self,
        vrf: &'a str,
        family: Family,
        negated: bool,
        mut words: Words,
        notes: &mut Notes,
    ) -> Result<(), Fault> {
        if words.eat_exactly("topology") {
            return Err(Fault::Unknown(UNKNOWN_OPTION));
        }
        let place = words.next_span();
        let prefix = words.subnet(family)?;
        if family == Family::Ipv4 && prefix != prefix.trunc() {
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
            next_hop: next_hop(&mut words)?,
            distance: 1,
            metric: 0,
            tag: 0,
            exportable: true,
            communities: Vec::new(),
            as_path: Some(Vec::new()),
            origin: Origin::Incomplete,
            span: words.span(),
        };
        let unmodelled = read_options(&mut route, words)?;
        if !unmodelled.is_empty() {
            let statement = (negated, vrf, prefix, &route.next_hop, &unmodelled);
            notes.sections.add(Area::Other, "static route options", route.span, statement);
        }
        if !unmodelled.contains(&("multicast", None)) {
            let routes = self.routes.entry((vrf, prefix)).or_default();
            routes.retain(|other| other.next_hop != route.next_hop);
            routes.extend((!negated).then_some(route));
        }
        Ok(())
    }
}

fn next_hop(words: &mut Words) -> Result<StaticNextHop, Fault> {
    let is_name = |word: &str| word.starts_with(char::is_alphabetic) && !word.contains(':') && !is_redacted(word);
    if words.eat_exactly("dhcp") {
        return Ok(StaticNextHop::Via { address: None, interface: None });
    }
    if !words.peek().is_some_and(is_name) {
        let address = words.value("a next hop or an interface", address)?;
        return Ok(StaticNextHop::Via { address: Some(address), interface: None });
    }
    let interface = words.interface()?;
    if interface.starts_with("Null") {
        return Ok(StaticNextHop::Discard);
    }
    let has_address = words.peek().is_some_and(|word| word.contains(['.', ':']));
    let address = has_address.then(|| words.value("a next hop", address)).transpose()?;
    Ok(StaticNextHop::Via { address, interface: Some(interface) })
}

/// Returns the options that decide only when or how the route forwards.
fn read_options<'a>(
    route: &mut StaticRoute,
    mut words: Words<'a>,
) -> Result<Vec<(&'static str, Option<&'a str>)>, Fault> {
    const OPTIONS: [&str; 9] =
        ["tag", "name", "track", "nexthop-vrf", "permanent", "global", "dhcp", "multicast", "unicast"];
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
            "unicast" => {}
            option @ ("track" | "nexthop-vrf") => unmodelled.push((option, words.next())),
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
