//! A canonical form of the graph toward one destination. Two networks with the same form route it alike under all
//! failures. OSPF's costs are divided by their greatest common divisor where only their ratios count.

use std::hash::Hash;

use routeproof_model::{Fingerprint, IpNet, StaticNextHop};

use crate::destination::Destination;
use crate::network::{Hop, Network, Side};

/// Whatever the order of the items.
fn of_set<T: Hash>(items: impl IntoIterator<Item = T>) -> Fingerprint {
    let mut prints: Vec<Fingerprint> = items.into_iter().map(|item| Fingerprint::of(&item)).collect();
    prints.sort_unstable();
    Fingerprint::of(&prints)
}

fn gcd(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// The parts that do not depend on the destination.
pub(super) struct Shapes {
    ports: Vec<usize>,
    wires: Fingerprint,
    unit: u32,
    /// With costs in that unit.
    ospf: Fingerprint,
    /// The rest of the routing: RIP, BGP, and how they and OSPF feed each other.
    protocols: Fingerprint,
    /// What a next hop or a session may rest on: every address and static route.
    everything: Fingerprint,
    /// The ports that have a filter on what passes through.
    pub filtered: Vec<(usize, Side)>,
}

impl Shapes {
    pub fn new(net: &Network, ports: &[usize]) -> Shapes {
        let name = |router: usize| net.name(router).to_lowercase();
        let hop = |hop: Hop| [ports[hop.out], ports[hop.to]];
        let node = |node: usize| {
            let (own, process) = (&net.ospf.nodes[node], &net.ospf.processes[net.ospf.nodes[node].process]);
            let label = (net.ospf.of_router(process.router).len() > 1).then_some(&process.config.name);
            (
                name(process.router),
                label,
                own.area,
                own.settings,
                process.config.distances,
                (&process.config.table_filter, &process.config.area_filters, &process.config.most_paths),
            )
        };
        let users =
            || net.ospf.nodes.iter().enumerate().flat_map(|(id, it)| it.users.iter().map(move |user| (id, user)));
        let unit = users().fold(0, |unit, (_, user)| gcd(unit, user.cost)).max(1);
        // Which areas a router has a port in decides whether it is a border router.
        let borders = net.ospf.processes.iter().filter(|it| it.nodes.len() > 1).flat_map(|it| it.nodes.clone());
        let borders =
            of_set(borders.map(|id| (node(id), of_set(net.ospf.nodes[id].ports.iter().map(|&port| ports[port])))));
        let ospf = of_set(users().map(|(id, user)| {
            let electors = of_set(user.electors.iter().map(|&port| ports[port]));
            (node(id), node(user.node), hop(user.hop), user.cost / unit, electors)
        }));
        let router = |id: usize| {
            let (own, forwarding) = (&net.routers[id], &net.routers[id].forwarding);
            let feeds: Vec<_> = net
                .feeds(id)
                .map(|(into, feeds)| (into.map(|it| &net.ospf.processes[it].config.name), feeds))
                .collect();
            let bgp = net
                .bgp_of(id)
                .map(|it| (it.router_id, &it.originations, it.exports_other_protocols, it.sends_only_active.value));
            let tunings = of_set(
                own.tunings
                    .iter()
                    .filter(|it| it.peer.is_none())
                    .map(|it| (&it.vrf, format!("{:?}", it.knob), &it.value)),
            );
            let distances = of_set(own.distances.iter().map(|it| (&it.vrf, it.family, it.class as u8, it.value.value)));
            // These decide whether a route that it brings in has a forwarding address.
            let feeding = net.ospf.processes[net.ospf.of_router(id)].iter().filter(|it| !it.config.feeds.is_empty());
            let links = of_set(feeding.flat_map(|it| &it.config.links).map(|link| {
                let own = of_set(net.ports_named(id, &link.interface).map(|port| ports[port]));
                (own, link.passive.value, link.network.value as u8)
            }));
            (
                name(id),
                (feeds, links),
                net.rip.processes[id],
                bgp,
                tunings,
                distances,
                (
                    forwarding.redistributes_attached,
                    forwarding.forwarding_address,
                    forwarding.may_aggregate_any_route,
                    forwarding.sends_peers_address,
                    forwarding.may_prefer_areas && net.ospf.nodes.iter().any(|it| it.area != 0),
                ),
            )
        };
        let sessions = net.bgp.all.iter().map(|it| {
            let (policies, kinds) = (it.policies(), it.exchanges.map(|it| it.kind.value));
            (
                it.routers.map(name),
                it.addresses,
                it.hop.map(hop),
                (it.reach, it.calls, it.third_parties),
                kinds,
                &policies.export,
                &policies.import,
                &policies.default_route,
            )
        });
        let listeners =
            net.rip.listeners.iter().flatten().map(|it| (hop(it.hop), it.sender, it.receiver, it.classful_on));
        let all_ports = net.ports.iter().enumerate().map(|(id, it)| {
            (
                ports[id],
                it.address,
                &it.interface.name,
                Side::ALL.map(|side| Vec::from_iter(it.filters(side).iter().map(|it| &it.0.acl))),
            )
        });
        let handling = net.routers.iter().map(|it| &it.forwarding).enumerate().map(|(id, it)| {
            (
                name(id),
                it.filters_own_packets,
                it.needs_direct_next_hops,
                it.may_resolve_by_default,
                &it.virtual_addresses,
            )
        });
        let mut shapes = Shapes {
            ports: ports.to_vec(),
            wires: of_set(net.ports.iter().enumerate().filter_map(|(id, it)| {
                Some((ports[id], of_set(net.links[it.link?].ends.iter().map(|it| it.to_lowercase()))))
            })),
            unit,
            ospf: Fingerprint::of(&(ospf, borders)),
            protocols: Fingerprint::of(&(
                of_set((0..net.routers.len()).map(router)),
                of_set(sessions),
                of_set(listeners),
            )),
            everything: Fingerprint::default(),
            filtered: (0..ports.len())
                .flat_map(|it| [(it, Side::Out), (it, Side::In)])
                .filter(|&(port, side)| !net.ports[port].filters(side).is_empty())
                .collect(),
        };
        let sources = of_set(net.prefixes.iter().map(|&prefix| shapes.sources(net, prefix, false)));
        shapes.everything = Fingerprint::of(&(of_set(all_ports), of_set(handling), sources));
        shapes
    }

    /// Where routes for the prefix start.
    fn sources(&self, net: &Network, prefix: IpNet, is_scaled: bool) -> Fingerprint {
        let attached = of_set(net.attached(prefix).map(|port| (self.ports[port], net.rip.links[port])));
        let stubs = net.ospf.stubs.get(&prefix).map_or(&[][..], Vec::as_slice);
        // One stub's cost is added to every way alike.
        let cost = |cost: Option<u32>| match (is_scaled, stubs.len()) {
            (true, 1) => None,
            (true, _) => Some(cost.map(|cost| [cost, self.unit].map(|it| it / gcd(cost, self.unit)))),
            (false, _) => Some(cost.map(|cost| [cost, 1])),
        };
        let process = |node: usize| &net.ospf.processes[net.ospf.nodes[node].process];
        let label =
            |node: usize| (net.ospf.of_router(process(node).router).len() > 1).then_some(&process(node).config.name);
        let stubs = of_set(
            stubs.iter().map(|it| (self.ports[it.port], label(it.node), net.ospf.nodes[it.node].area, cost(it.cost))),
        );
        let statics = net.statics.get(&prefix).into_iter().flatten().map(|&(router, route)| {
            let out = match &route.next_hop {
                StaticNextHop::Via { interface: Some(name), .. } => net.ports_named(router, name).collect(),
                StaticNextHop::Via { address: Some(address), .. } => net.toward(router, *address),
                _ => Vec::new(),
            };
            let far = of_set(out.iter().flat_map(|&port| net.facing(port)).map(|to| {
                let shared = &net.routers[net.ports[to].router].forwarding.virtual_addresses;
                let answers = match route.next_hop {
                    StaticNextHop::Via { address: Some(address), .. } => net.has_next_hop(to, address),
                    _ => None,
                };
                (self.ports[to], net.ports[to].address, shared, answers)
            }));
            let is_unusable = route.distance == 255 && net.routers[router].forwarding.has_unusable_distance;
            (
                net.name(router).to_lowercase(),
                (route, is_unusable),
                of_set(out.iter().map(|&port| self.ports[port])),
                far,
            )
        });
        Fingerprint::of(&(prefix, attached, stubs, of_set(statics)))
    }

    pub fn of(&self, net: &Network, destination: &Destination) -> Fingerprint {
        let level = |(&prefix, spread): (&IpNet, &std::sync::Arc<crate::graph::Spread>)| {
            let is_plain = spread.feeders.is_empty() && !spread.has_rip && !spread.has_bgp && !spread.is_recursive;
            let has_guesses = spread.has_ospf && !net.ospf.guessed.is_empty();
            // A range or an aggregate follows the prefixes inside it.
            // So does an external route the subnet of its forwarding address.
            let may_forward = !is_plain && spread.has_ospf && !spread.delivers;
            let is_tied_to_others =
                spread.is_recursive || may_forward || has_guesses || !is_plain && net.inside(prefix).next().is_some();
            let guesses =
                of_set(net.ospf.guessed.iter().map(|&(node, _)| net.name(net.ospf.router_of(node)).to_lowercase()));
            let ospf = (spread.has_ospf || spread.is_recursive).then_some((
                self.ospf,
                guesses,
                (!is_plain).then_some(self.unit),
            ));
            (
                self.sources(net, prefix, is_plain),
                ospf,
                (!is_plain).then_some(self.protocols),
                is_tied_to_others.then_some(self.everything),
            )
        };
        let port = destination.port.map(|port| self.ports[port]);
        let spares = of_set(
            net.routers
                .iter()
                .filter(|it| it.forwarding.filters_own_packets && !self.filtered.is_empty())
                .map(|it| it.name().to_lowercase()),
        );
        Fingerprint::of(&(
            self.wires,
            port,
            spares,
            destination.prefixes.iter().zip(&destination.spreads).map(level).collect::<Vec<_>>(),
        ))
    }
}
