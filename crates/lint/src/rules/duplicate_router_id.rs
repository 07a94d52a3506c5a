//! Several routers with one BGP or OSPF router ID.
//!
//! Internal BGP peers with one ID refuse each other, and each drops the other's reflected routes as its own. OSPF routers
//! with one ID form no adjacency, and overwrite each other's advertisements.
//!
//! ```text
//! hostname r1
//! router bgp 65000
//!  bgp router-id 10.0.0.1
//! ```
//!
//! ```text
//! hostname r2
//! router bgp 65000
//!  bgp router-id 10.0.0.1
//! ```
//!
//! A BGP ID need only be unique within its AS (RFC 6286), so one that is shared between ASes is a warning. VRFs of one name
//! are taken to be one network. Only IDs that a line states are compared; one that a router takes from an interface shows
//! as a [duplicate address](duplicate-address.md).

use std::collections::{BTreeMap, BTreeSet};

use routeproof_model::Protocol;
use routeproof_model::outline::RouterId;

use crate::{Config, Fault, Level, Network, words};

pub(super) fn check(network: &Network) -> Vec<Fault> {
    let mut claims: BTreeMap<_, Vec<(Config, &RouterId)>> = BTreeMap::new();
    for &config in &network.configs {
        for it in config.outline.router_ids.iter().filter(|it| !it.id.is_unspecified() && is_in_force(config, it)) {
            let known = claims.entry((&it.vrf, it.id, it.protocol)).or_default();
            if known.last().is_none_or(|(last, _)| last.router.file != config.router.file) {
                known.push((config, it));
            }
        }
    }
    // One finding covers the protocols in which the same routers clash.
    let mut clashes: BTreeMap<_, Vec<&Vec<(Config, &RouterId)>>> = BTreeMap::new();
    for (&(vrf, id, _), all) in claims.iter().filter(|(_, all)| all.len() > 1) {
        clashes.entry((vrf, id, Vec::from_iter(all.iter().map(|it| it.0.router.file)))).or_default().push(all);
    }
    clashes.values().map(|by_protocol| fault(by_protocol)).collect()
}

/// A later line may have replaced it.
fn is_in_force(config: Config, stated: &RouterId) -> bool {
    let bgp = config.router.vrf(&stated.vrf).and_then(|vrf| vrf.bgp.as_ref());
    stated.protocol != Protocol::Bgp || bgp.is_some_and(|bgp| bgp.router_id == Some(stated.id))
}

fn fault(by_protocol: &[&Vec<(Config, &RouterId)>]) -> Fault {
    let (routers, RouterId { vrf, id, .. }) = (by_protocol[0], by_protocol[0][0].1);
    let name = |protocol| match protocol {
        Protocol::Bgp => "BGP",
        Protocol::Ospf => "OSPF",
        _ => "OSPFv3",
    };
    let protocols = words::list(by_protocol.iter().map(|all| name(all[0].1.protocol)));
    let numbers: BTreeSet<_> =
        routers.iter().map(|(it, _)| it.router.vrf(vrf).and_then(|it| it.bgp.as_ref()?.asn)).collect();
    let is_legal = protocols == name(Protocol::Bgp) && numbers.len() == routers.len();
    let names = words::list(routers.iter().map(|(config, _)| config.router.name()));
    let apart = if is_legal { ", which are in different ASes," } else { "" };
    let message = format!("{names}{apart} share the {protocols} router ID {id}{}", words::in_vrf(vrf));
    let fault = Fault::new(if is_legal { Level::Warning } else { Level::Error }, routers[0].0.router, message);
    let lines: BTreeMap<_, _> =
        by_protocol.iter().copied().flatten().map(|(config, it)| (it.span, config.router.name())).collect();
    lines.into_iter().fold(fault, |fault, (line, router)| fault.at(line, router))
}
