//! Static and connected routes.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use routeproof_model::{
    Interface, InterfaceAddress, IpNet, Origin, Protocol, Scalar, Span, StaticNextHop, StaticRoute,
};

use super::Findings;
use crate::contents::Contents;
use crate::difference::both_names;
use crate::pairing::{Pairing, Tables, is_same_router};
use crate::{Kind, Link, Side};

/// For each prefix, each side's routes in words, with their lines.
type ByPrefix = BTreeMap<IpNet, [(BTreeSet<String>, Vec<Span>); 2]>;

pub(super) fn compare_static(pairing: &Pairing, tables: &Tables, findings: &mut Findings) {
    // An interface is called by both its names, so that the same route reads the same on each side.
    let mut names = BTreeMap::new();
    for (pair, _) in &pairing.interfaces.pairs {
        names.extend([0, 1].map(|side| ((side, pair[side].name.as_str()), both_names(pair.map(|it| &it.name)))));
    }
    let mut routes = ByPrefix::new();
    for (side, vrf) in tables.vrfs.iter().enumerate() {
        for route in vrf.iter().flat_map(|vrf| &vrf.static_routes) {
            let (words, lines) = &mut routes.entry(route.prefix).or_default()[side];
            words.insert(static_words(route, |name| {
                names.get(&(side, name)).cloned().unwrap_or_else(|| name.to_owned())
            }));
            lines.push(route.span);
            lines.extend(&route.further_lines.0);
        }
    }
    report_static(routes, tables, findings);
}

fn report_static(routes: ByPrefix, tables: &Tables, findings: &mut Findings) {
    let (kind, sort) = (Kind::StaticRoute, "static route");
    findings.comparison.count(sort, routes.len());
    for (prefix, both) in routes.into_iter().filter(|(_, [left, right])| left.0 != right.0) {
        let subject = tables.subject(format!("{sort} {prefix}"));
        let [left, right] = both.map(|(words, mut lines)| {
            let mut cited = BTreeSet::new();
            lines.retain(|span| cited.insert(span.line));
            let value = words.into_iter().collect::<Vec<_>>().join("; ");
            Side { name: prefix.to_string(), value: Some(value), outcome: None, lines }
        });
        match (left.lines.first().copied(), right.lines.first().copied()) {
            (Some(ours), Some(theirs)) => _ = findings.setting(kind, "route", subject, [left, right], [ours, theirs]),
            (Some(_), None) => _ = findings.comparison.unpaired(kind, sort, subject, 0, left),
            _ => _ = findings.comparison.unpaired(kind, sort, subject, 1, right),
        }
    }
}

pub(super) fn compare_connected(pairing: &Pairing, tables: &Tables, contents: &[Contents; 2], findings: &mut Findings) {
    let is_up = |it: &Interface| it.vrf == tables.name && !it.shutdown;
    let subnets =
        pairing.routers.map(|router| router.addresses(tables.name).map(|it| it.net.trunc()).collect::<BTreeSet<_>>());
    let lacking = |side: usize, it: &Interface| -> Vec<InterfaceAddress> {
        it.addresses.iter().filter(|own| is_up(it) && !subnets[1 - side].contains(&own.net.trunc())).copied().collect()
    };
    let paired =
        pairing.interfaces.pairs.iter().flat_map(|&(pair, _)| [0, 1].map(|side| (side, pair[side], Some(pair))));
    let mut missing: BTreeMap<(IpNet, usize), (Link, Vec<Span>, Vec<_>)> = BTreeMap::new();
    for (side, it, pair) in paired.chain(pairing.interfaces.singles().map(|(side, it)| (side, it, None))) {
        let theirs = pair.map(|pair| lacking(1 - side, pair[1 - side])).unwrap_or_default();
        for own in lacking(side, it) {
            let link = Link {
                interface: pair.map_or(it.name.clone(), |pair| both_names(pair.map(|it| &it.name))),
                description: it.description.clone(),
                is_renumbered: theirs.iter().any(|other| other.net.addr().is_ipv4() == own.net.addr().is_ipv4()),
            };
            let (_, lines, held) = missing.entry((own.net.trunc(), side)).or_insert((link, Vec::new(), Vec::new()));
            lines.push(own.span);
            held.push((own.net, contents[side].interface(it)));
        }
    }
    findings.comparison.count("connected route", subnets[0].union(&subnets[1]).count());
    for ((prefix, side), (link, lines, held)) in missing {
        let (subject, it) = (tables.subject(format!("connected route {prefix}")), Side::named(prefix, Span::default()));
        let it = Side { lines, ..it };
        let difference = findings.comparison.unpaired(Kind::ConnectedRoute, "connected route", subject, side, it);
        difference.link = Some(link);
        held.iter().for_each(|content| difference.holding(content));
    }
}

/// A backup router has addresses of its own in each subnet, but the same router must keep them.
pub(super) fn compare_hosts(pairing: &Pairing, tables: &Tables, findings: &mut Findings) {
    let mut subnets: BTreeMap<IpNet, [BTreeMap<IpAddr, Span>; 2]> = BTreeMap::new();
    for (side, router) in pairing.routers.into_iter().enumerate().filter(|_| is_same_router(pairing.routers)) {
        for own in router.addresses(tables.name) {
            subnets.entry(own.net.trunc()).or_default()[side].insert(own.net.addr(), own.span);
        }
    }
    for (subnet, hosts) in subnets {
        if hosts.iter().any(BTreeMap::is_empty) || hosts[0].keys().eq(hosts[1].keys()) {
            continue;
        }
        let sides = hosts.map(|own| {
            let value = own.keys().map(ToString::to_string).collect::<Vec<_>>().join(", ");
            Side { lines: own.into_values().collect(), ..Side::named(subnet, Span::default()).with_value(value) }
        });
        let stated = sides.each_ref().map(|side| side.lines.first().copied().unwrap_or_default());
        let subject = tables.subject(format!("connected route {subnet}"));
        findings.setting(Kind::ConnectedRoute, "the router's own address", subject, sides, stated);
    }
}

fn static_words(route: &StaticRoute, interface_name: impl Fn(&str) -> String) -> String {
    let StaticRoute {
        prefix: _,
        span: _,
        further_lines: _,
        protocol,
        next_hop,
        distance,
        metric,
        tag,
        exportable,
        communities,
        as_path,
        origin,
    } = route;
    let mut words = vec![match next_hop {
        StaticNextHop::Via { address, interface } => {
            let parts = address.iter().map(ToString::to_string).chain(interface.as_deref().map(interface_name));
            format!("via {}", parts.collect::<Vec<_>>().join(" on "))
        }
        StaticNextHop::Discard => "discard".into(),
        StaticNextHop::Reject => "reject".into(),
        StaticNextHop::Table(table) => format!("look up in {table}"),
    }];
    words.extend((*protocol == Protocol::Aggregate).then(|| "aggregate".into()));
    words.push(format!("distance {distance}"));
    words.extend((*metric != 0).then(|| format!("metric {metric}")));
    words.extend((*tag != 0).then(|| format!("tag {tag}")));
    words.extend((!exportable).then(|| "not advertised".into()));
    words.extend(communities.iter().collect::<BTreeSet<_>>().iter().map(|community| format!("community {community}")));
    words.extend(
        as_path
            .as_ref()
            .map_or(Some("path from contributors".into()), |path| (!path.is_empty()).then(|| format!("path {path:?}"))),
    );
    // A vendor's default origin shows where the route enters BGP, and is no part of the route as configured.
    let has_own_origin = origin.span.is_somewhere() && origin.value != Origin::Igp;
    words.extend(has_own_origin.then(|| format!("origin {}", Scalar::Origin.show(origin.value as u128))));
    words.join(", ")
}
