//! Addresses that all routers route alike, and the graph of the ways to them.

use std::sync::{Arc, OnceLock};

use routeproof_model::{Fingerprint, IpNet};

use crate::classes::{Addresses, Site, by_prefix};
use crate::graph::{Capacities, Graph, Spread};
use crate::network::{Hop, Network, Side};

pub(crate) struct Destination {
    /// `None` for addresses that no router is attached to.
    pub segment: Option<usize>,
    /// The port, if the address is a router's own.
    pub port: Option<usize>,
    pub addresses: Addresses,
    /// Those that hold the addresses, the longest first.
    pub prefixes: Vec<IpNet>,
    pub spreads: Vec<Arc<Spread>>,
    /// Every hop that its packets could make, ascending.
    pub hops: Vec<Hop>,
    /// The ACLs on those hops and on the way out to it, ascending.
    pub acls: Vec<usize>,
    /// If every router that has the longest prefix delivers its packets: the ACLs that they may meet.
    pub acls_on_sure_ways: Option<Vec<usize>>,
    /// Destinations with the same shape have the same graph, and so share its proofs.
    pub shape: Fingerprint,
    capacities: OnceLock<Option<Capacities>>,
}

impl Destination {
    pub fn all_in(graph: &Graph, site: Site) -> Vec<Destination> {
        let (net, segment) = (&graph.net, Some(site.segment));
        let hosts = net.hosts(site);
        if hosts.is_empty() {
            let own = |port: usize| {
                let host = IpNet::from(net.ports[port].address.addr());
                Destination::new(graph, segment, Some(port), host, Addresses::of(host))
            };
            return net.routers_in(site).map(own).collect();
        }
        let parts = by_prefix(&hosts, site.net, &net.inside(site.net).collect::<Vec<_>>());
        parts.into_iter().map(|(within, addresses)| Destination::new(graph, segment, None, within, addresses)).collect()
    }

    pub fn new(
        graph: &Graph,
        segment: Option<usize>,
        port: Option<usize>,
        within: IpNet,
        addresses: Addresses,
    ) -> Destination {
        let net = &graph.net;
        let prefixes: Vec<IpNet> = net.covering(within).collect();
        let spreads: Vec<Arc<Spread>> = prefixes.iter().map(|&prefix| graph.spread(prefix)).collect();
        let exits = segment.map_or(&[][..], |segment| &net.segments[segment].ports);
        let subnet = segment.map(|segment| net.segments[segment].subnet);
        let mut hops = Vec::new();
        for (prefix, spread) in prefixes.iter().zip(&spreads) {
            // An attached router needs no route but the connected one, or a longer.
            let is_moot = |hop: &&Hop| {
                let is_attached = exits.iter().any(|&port| net.ports[port].router == net.ports[hop.out].router);
                is_attached && subnet.is_some_and(|subnet| prefix.contains(&subnet))
            };
            hops.extend(spread.hops.iter().filter(|hop| !is_moot(hop)));
        }
        let last: Vec<Hop> = port.into_iter().flat_map(|to| net.facing(to).map(move |out| Hop { out, to })).collect();
        hops.extend(&last);
        hops.sort_unstable();
        hops.dedup();
        // A longer prefix is the destination's own only if OSPF announces a loopback by it.
        let is_own = |prefix: &IpNet| {
            let is_alone = net.attached(*prefix).all(|port| exits.contains(&port));
            let mut stubs = net.ospf.stubs.get(prefix).into_iter().flatten();
            is_alone
                && stubs.all(|it| exits.contains(&it.port))
                && (Some(*prefix) == subnet || port.is_some() && exits.len() == 1)
        };
        let sure = spreads.first().filter(|spread| spread.delivers && prefixes.first().is_some_and(is_own));
        let acls_on_sure_ways = sure.map(|spread| acls_on(net, spread.hops.iter().chain(&last), exits, port));
        let acls = acls_on(net, &hops, exits, port);
        let ends: Vec<_> = exits
            .iter()
            .map(|&it| {
                (
                    net.ports[it].router,
                    net.ports[it].link,
                    Vec::from_iter(net.ports[it].filters(Side::Out).iter().map(|it| it.1)),
                )
            })
            .collect();
        let levels: Vec<_> = spreads.iter().map(|it| (&it.hops, it.is_closed, &it.sure)).collect();
        let shape = Fingerprint::of(&(&hops, ends, port, levels, &acls_on_sure_ways));
        Destination {
            segment,
            port,
            addresses,
            prefixes,
            spreads,
            hops,
            acls,
            acls_on_sure_ways,
            shape,
            capacities: OnceLock::new(),
        }
    }

    /// The hops from one router.
    pub fn hops_from<'h>(hops: &'h [Hop], net: &Network, router: usize) -> &'h [Hop] {
        let ports = net.ports_of(router);
        &hops[hops.partition_point(|hop| hop.out < ports.start)..hops.partition_point(|hop| hop.out < ports.end)]
    }

    /// The graph in which it is reachable from every router that is connected to it.
    pub fn capacities(&self, net: &Network) -> Option<&Capacities> {
        let sure = || self.acls_on_sure_ways.as_ref().and(self.spreads.first()?.sure.as_ref());
        self.capacities.get_or_init(|| sure().map(|(hops, sinks)| Capacities::new(net, hops, sinks))).as_ref()
    }
}

fn acls_on<'h>(
    net: &Network,
    hops: impl IntoIterator<Item = &'h Hop>,
    exits: &[usize],
    own: Option<usize>,
) -> Vec<usize> {
    let ends = exits.iter().map(|&port| (port, Side::Out)).chain(own.map(|port| (port, Side::Own)));
    let sides = hops.into_iter().flat_map(|hop| [(hop.out, Side::Out), (hop.to, Side::In)]).chain(ends);
    let mut acls: Vec<usize> = sides.flat_map(|(port, side)| net.ports[port].filters(side)).map(|it| it.1).collect();
    acls.sort_unstable();
    acls.dedup();
    acls
}
