//! Whether a `network` statement waits for a route to its prefix.

use std::collections::{BTreeMap, BTreeSet};

use routeproof_model::{Bgp, IpNet, Origination, Protocol, RouteSource, StaticNextHop};

use super::Findings;
use crate::pairing::{Pairing, Tables};
use crate::{Kind, Side};

/// The policies' comparison starts from a route, and so cannot see what happens without one.
pub(super) fn compare(pairing: &Pairing, tables: &Tables, findings: &mut Findings) {
    let [Some(left), Some(right)] = tables.vrfs.map(|vrf| vrf?.bgp.as_ref()) else { return };
    let (processes, networks) = ([left, right], [left, right].map(networks));
    for (side, other) in [(0, 1), (1, 0)] {
        let certain = always_routed(pairing, tables, other);
        for (prefix, own) in
            networks[side].iter().filter(|(prefix, it)| it.is_unconditional && !certain.contains(prefix))
        {
            let line = match networks[other].get(prefix) {
                Some(theirs) if !theirs.is_unconditional => theirs.span,
                None if processes[other].exports_other_protocols => processes[other].span,
                _ => continue,
            };
            let mut sides = [(own.span, "always"), (line, "only while there is a route")];
            sides.rotate_left(side);
            let subject = tables.subject(format!("network {prefix}"));
            let stated = sides.map(|(line, _)| line);
            let sides = sides.map(|(line, when)| Side::named(prefix, line).with_value(when));
            findings.setting(Kind::Redistribution, "when it is originated", subject, sides, stated);
        }
    }
}

fn networks(bgp: &Bgp) -> BTreeMap<IpNet, &Origination> {
    let prefix = |it: &Origination| if let RouteSource::Network(prefix) = it.source { Some(prefix) } else { None };
    bgp.originations.iter().filter_map(|it| Some((prefix(it)?, it))).collect()
}

/// The prefixes whose routes depend on no link: static ones that drop packets, and the router's own host addresses.
fn always_routed(pairing: &Pairing, tables: &Tables, side: usize) -> BTreeSet<IpNet> {
    let statics =
        tables.vrfs[side].iter().flat_map(|vrf| &vrf.static_routes).filter(|it| it.protocol == Protocol::Static);
    let dropping = statics.filter(|it| matches!(it.next_hop, StaticNextHop::Discard | StaticNextHop::Reject));
    let hosts = pairing.routers[side].addresses(tables.name).map(|own| own.net);
    dropping.map(|it| it.prefix).chain(hosts.filter(|net| net.prefix_len() == net.max_prefix_len())).collect()
}
