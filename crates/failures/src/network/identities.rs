//! A protocol needs a router ID, and one that no other router has.

use std::net::IpAddr;

use routeproof_model::{Interface, Span};
use rustc_hash::FxHashMap;

use super::{Network, Process};
use crate::Doubt;

const NO_ID: &str = "it states no router ID, and has no IPv4 address that it could take as one";

impl Network<'_> {
    /// The IPv4 addresses that a router could take as its ID.
    fn id_sources(&self, router: usize, only_loopbacks: bool) -> Vec<(IpAddr, Span)> {
        let is_loopback = |it: &Interface| it.name.get(..2).is_some_and(|start| start.eq_ignore_ascii_case("lo"));
        let interfaces = self.routers[router].interfaces.iter().filter(|it| !it.shutdown);
        let own = interfaces.filter(|it| !only_loopbacks || is_loopback(it)).flat_map(|it| &it.addresses);
        own.map(|it| (it.net.addr(), it.span)).filter(|it| it.0.is_ipv4() && !it.0.is_loopback()).collect()
    }

    pub(super) fn doubt_identities(&mut self) {
        let (ospf, mut holders, mut doubts) = (&self.ospf, FxHashMap::default(), Vec::new());
        let has_neighbors = |it: &&Process| ospf.nodes[it.nodes.clone()].iter().any(|node| !node.users.is_empty());
        for &Process { router, config, .. } in ospf.processes.iter().filter(has_neighbors) {
            let (ids, verb) = match &config.router_id {
                Some(id) => (vec![(id.value.into(), id.span)], "has this OSPF router ID too"),
                None if self.routers[router].forwarding.has_router_id => continue,
                None => {
                    doubts
                        .extend(self.id_sources(router, false).is_empty().then(|| (router, config.span, NO_ID.into())));
                    (self.id_sources(router, true), "may take this address as its OSPF router ID too")
                }
            };
            // Routers with one ID keep replacing each other's announcements.
            for (id, span) in ids {
                let first = *holders.entry((self.parts[router], id)).or_insert(router);
                doubts.extend((first != router).then(|| (router, span, format!("{} {verb}", self.name(first)))));
            }
        }
        for router in (0..self.routers.len()).filter(|&router| !self.bgp.from[router].is_empty()) {
            let forwarding = &self.routers[router].forwarding;
            let mut processes = self.routers[router].vrfs.iter().filter_map(|vrf| vrf.bgp.as_ref());
            let is_stated = forwarding.has_router_id || processes.any(|it| it.router_id.is_some());
            if !is_stated && self.id_sources(router, forwarding.bgp_id_needs_loopback).is_empty() {
                doubts.extend(self.bgp_of(router).map(|bgp| (router, bgp.span, NO_ID.into())));
            }
        }
        self.doubts.extend(doubts.into_iter().map(|(router, span, reason)| (router, Doubt::new(span, reason))));
    }
}
