//! The part of the graph that routes for one prefix can take, and which arguments hold of it.

mod passes;

use std::collections::BTreeSet;

use petgraph::graph::{EdgeReference, NodeIndex};
use petgraph::visit::EdgeRef;
use routeproof_model::{AreaKind, FeedSource, IpNet, Protocol, RouteSource, StaticNextHop, StaticRoute};

use super::{Edge, Graph, Process};
use crate::network::{Hop, Network, Power};
use passes::Passes;
pub(super) use passes::Relay;

pub(crate) struct Spread {
    /// Every hop that a router could make by a route for the prefix, ascending.
    pub hops: Vec<Hop>,
    /// The routers whose announcements may follow from the route that they use, and those that BGP may bring it to.
    pub feeders: Vec<usize>,
    pub speakers: Vec<usize>,
    pub has_ospf: bool,
    pub has_rip: bool,
    pub has_bgp: bool,
    /// Some route for it may need another to reach its next hop or its peer.
    pub is_recursive: bool,
    /// The most that a session on its way can do.
    pub power: Power,
    /// Some session on its way may make a longer path the preferred one.
    pub is_ranked: bool,
    /// A packet that follows one of its routes meets another at each hop, and ends without a loop.
    pub is_closed: bool,
    /// It is closed, and every such packet ends at a router that is attached to the prefix.
    pub delivers: bool,
    /// If it delivers, and a router has a route whenever one of these hops is left to lead it there: the hops, and the
    /// routers that they lead to.
    pub sure: Option<(Vec<Hop>, Vec<usize>)>,
}

struct Walk<'w, 'a> {
    graph: &'w Graph<'a>,
    net: &'w Network<'a>,
    prefix: IpNet,
    statics: &'w [(usize, &'a StaticRoute)],
    /// The routers that have the prefix on an interface.
    attached: BTreeSet<usize>,
    is_reached: Vec<bool>,
    pending: Vec<NodeIndex>,
    /// The vertices that surely have the route while their router is attached.
    origins: Vec<NodeIndex>,
    sure_hops: Vec<Hop>,
    spread: Spread,
}

impl Spread {
    pub(super) fn of(graph: &Graph, prefix: IpNet) -> Spread {
        let net = &graph.net;
        let statics = net.statics.get(&prefix).map_or(&[][..], Vec::as_slice);
        let stubs = net.ospf.stubs.get(&prefix).into_iter().flatten().map(|stub| stub.port);
        let attached = net.attached(prefix).chain(stubs).map(|port| net.ports[port].router).collect();
        let (hops, feeders, speakers, origins, sure_hops, pending) = Default::default();
        let spread = Spread {
            hops,
            feeders,
            speakers,
            has_ospf: false,
            has_rip: false,
            has_bgp: false,
            is_recursive: false,
            power: Power::Filter,
            is_ranked: false,
            is_closed: !net.doubts_of.contains_key(&prefix),
            delivers: statics.is_empty(),
            sure: None,
        };
        let is_reached = vec![false; graph.processes.node_count()];
        let mut walk = Walk { graph, net, prefix, statics, attached, is_reached, pending, origins, sure_hops, spread };
        walk.start();
        while let Some(vertex) = walk.pending.pop() {
            graph.processes.edges(vertex).for_each(|edge| walk.follow(edge));
        }
        walk.finish()
    }
}

impl<'a> Walk<'_, 'a> {
    fn reach(&mut self, vertex: NodeIndex) {
        self.pending.extend((!std::mem::replace(&mut self.is_reached[vertex.index()], true)).then_some(vertex));
    }

    fn originate(&mut self, vertex: NodeIndex) {
        self.origins.push(vertex);
        self.reach(vertex);
    }

    /// A route that stands for no real destination, such as a summary.
    fn make_up(&mut self, router: usize, process: Process) {
        self.spread.is_closed = false;
        self.spread.feeders.push(router);
        self.reach(self.graph.vertex(router, process));
    }

    fn start(&mut self) {
        let (graph, net, prefix) = (self.graph, self.net, self.prefix);
        for port in net.attached(prefix) {
            let router = net.ports[port].router;
            self.reach(graph.vertex(router, Process::Own));
            if net.rip.links[port].is_some_and(|link| link.is_announced) {
                self.originate(graph.vertex(router, Process::Rip));
            }
        }
        for stub in net.ospf.stubs.get(&prefix).into_iter().flatten() {
            self.originate(
                graph.vertex(net.ospf.router_of(stub.node), Process::Ospf(net.ospf.nodes[stub.node].process)),
            );
        }
        for &(router, route) in self.statics {
            self.reach(graph.vertex(router, Process::Own));
            self.follow_static(router, route);
        }
        let is_default = prefix.prefix_len() == 0;
        for (id, node) in net.ospf.nodes.iter().enumerate() {
            let sends_default = is_default && node.settings.is_some_and(|area| area.default_cost.is_some());
            if sends_default || node.ranges().any(|(range, ..)| range == prefix) {
                self.make_up(net.ospf.router_of(id), Process::Ospf(node.process));
            }
        }
        for router in 0..net.routers.len() {
            if net.rip.summaries.contains(&prefix) && net.rip.listeners[router].iter().any(|it| it.gets_summary(prefix))
            {
                self.make_up(router, Process::Rip);
                self.spread.is_recursive = true;
            }
            for (into, feeds) in net.feeds(router).filter(|_| is_default) {
                if feeds.iter().any(|feed| matches!(feed.source, FeedSource::Default { always: true })) {
                    self.make_up(router, into.map_or(Process::Rip, Process::Ospf));
                }
            }
            let mut stated = net
                .bgp_of(router)
                .into_iter()
                .flat_map(|bgp| &bgp.originations)
                .filter(|it| it.source.prefix() == Some(prefix));
            let is_attached = self.attached.contains(&router);
            let mut sessions = net.bgp.from[router].iter().map(|&id| &net.bgp.all[id]);
            if stated.any(|it| matches!(it.source, RouteSource::Aggregate(_)) || it.is_unconditional && !is_attached)
                || is_default && sessions.any(|it| it.exchanges[0].export.default_originate.is_some())
            {
                self.make_up(router, Process::Bgp);
                self.spread.is_recursive = true;
            }
        }
    }

    fn any_hop(&mut self, router: usize) {
        let net = self.net;
        self.spread.hops.extend(net.ports_of(router).flat_map(|out| net.facing(out).map(move |to| Hop { out, to })));
        (self.spread.is_closed, self.spread.is_recursive) = (false, true);
    }

    /// A forwarding address sends a router's neighbors to its next hop, with which they need share no protocol.
    fn across_shared_subnets(&mut self, router: usize) {
        let net = self.net;
        for out in net.ports_of(router).filter(|&port| net.facing(port).count() > 1).flat_map(|port| net.facing(port)) {
            self.spread.hops.extend(net.facing(out).map(|to| Hop { out, to }));
            self.spread.is_closed = false;
        }
    }

    /// In an NSSA, the forwarding address may be on any of the process's subnets.
    fn toward_own_addresses(&mut self, process: usize) {
        let net = self.net;
        let nodes = net.ospf.nodes[net.ospf.processes[process].nodes.clone()].iter().filter(|node| node.is_nssa());
        for &to in nodes.flat_map(|node| &node.ports) {
            self.spread.hops.extend(net.facing(to).map(|out| Hop { out, to }));
            self.spread.is_closed = false;
        }
    }

    fn follow_static(&mut self, router: usize, route: &StaticRoute) {
        let net = self.net;
        self.spread.is_recursive |= route.protocol == Protocol::Aggregate;
        let (ports, address) = match &route.next_hop {
            StaticNextHop::Discard | StaticNextHop::Reject => return,
            StaticNextHop::Via { address, interface: Some(name) } => {
                (net.ports_named(router, name).collect(), *address)
            }
            StaticNextHop::Via { address: Some(address), .. } => (net.toward(router, *address), Some(*address)),
            StaticNextHop::Via { .. } | StaticNextHop::Table(_) => return self.any_hop(router),
        };
        // When its subnet is down, a wider route may stand in. So may one for the subnet, if other routers keep it.
        let stands_in = |prefix: IpNet| {
            let is_own =
                ports.iter().any(|&port| net.ports[port].address.trunc() == prefix && net.facing(port).count() < 2);
            let may_resolve = prefix.prefix_len() > 0 || net.routers[router].forwarding.may_resolve_by_default;
            prefix != route.prefix && may_resolve && (!is_own || net.statics.contains_key(&prefix))
        };
        let is_named = matches!(route.next_hop, StaticNextHop::Via { interface: Some(_), .. });
        let may_fail = ports.is_empty() || ports.iter().all(|&port| net.ports[port].link.is_some());
        let is_looked_up = may_fail && !net.routers[router].forwarding.needs_direct_next_hops;
        let is_shadowed = address.is_some_and(|it| net.is_shadowed(router, it, route.prefix));
        let may_stray = is_shadowed || is_looked_up && address.is_some_and(|it| net.covering(it.into()).any(stands_in));
        if is_named && ports.is_empty() || !is_named && may_stray {
            return self.any_hop(router);
        }
        for out in ports {
            let is_next = |to: &usize| {
                address.filter(|it| net.ports[out].address.contains(it)).is_none_or(|it| net.answers_for(*to, it))
            };
            for to in net.facing(out).filter(is_next) {
                self.spread.hops.push(Hop { out, to });
                self.spread.is_closed = false;
            }
        }
    }

    fn follow(&mut self, edge: EdgeReference<Edge<'a>>) {
        let (net, (router, from), weight) = (self.net, self.graph.processes[edge.source()], *edge.weight());
        let known = match weight {
            Edge::Ospf { needs_elector: false, .. } => Some(Passes::Surely),
            Edge::Session(id) if from == Process::Bgp => self.relay(id).passes,
            _ => None,
        };
        let passes = known.unwrap_or_else(|| self.passes(weight, router, from));
        if passes == Passes::Never {
            return;
        }
        self.reach(edge.target());
        let is_attached = self.attached.contains(&router);
        let hop = match weight {
            Edge::Ospf { hop, .. } => Some(hop),
            Edge::Rip(place) => Some(net.rip.listeners[router][place].hop),
            Edge::Session(id) => {
                let session = &net.bgp.all[id];
                self.spread.power = self.spread.power.max(session.power);
                self.spread.is_ranked |= session.ranks;
                if session.power == Power::Anything
                    || self.relay(id).may_be_shadowed
                        && net.is_shadowed(session.routers[1], session.addresses[0], self.prefix)
                {
                    self.any_hop(session.routers[1]);
                }
                session.hop
            }
            Edge::Feed(_) | Edge::Origination(_) => None,
        };
        let is_fed = matches!((weight, self.graph.processes[edge.target()].1), (Edge::Feed(_), Process::Ospf(_)));
        if is_fed && (from != Process::Own || self.statics.iter().any(|(at, _)| *at == router)) {
            self.across_shared_subnets(router);
        }
        if let (true, Process::Ospf(process)) = (is_fed, self.graph.processes[edge.target()].1) {
            self.toward_own_addresses(process);
        }
        if std::mem::discriminant(&from) != std::mem::discriminant(&self.graph.processes[edge.target()].1)
            || hop.is_none()
        {
            let is_passed_on = matches!(weight, Edge::Session(_)) && from == Process::Bgp;
            self.spread.feeders.extend((!is_passed_on).then_some(router));
            self.spread.is_closed &= from == Process::Own || is_attached;
            let origin = if hop.is_some() { edge.source() } else { edge.target() };
            self.origins.extend((passes == Passes::Surely && from == Process::Own).then_some(origin));
        }
        self.spread.hops.extend(hop);
        // An attached router sends its own route, if any, in place of one that it has learned.
        let is_own = from == Process::Own || self.origins.contains(&edge.source());
        let exports_own =
            from == Process::Bgp && is_attached && net.bgp_of(router).is_some_and(|it| it.exports_other_protocols);
        self.sure_hops.extend(hop.filter(|_| passes == Passes::Surely && (is_own || !is_attached) && !exports_own));
    }

    fn finish(self) -> Spread {
        let Walk { graph, net, attached, is_reached, origins, mut sure_hops, mut spread, .. } = self;
        let reached =
            || graph.processes.node_indices().filter(|it| is_reached[it.index()]).map(|it| graph.processes[it]);
        let (mut kinds, mut are_areas_plain) = (vec![0; net.routers.len()], true);
        for (router, process) in reached().filter(|(_, process)| *process != Process::Own) {
            kinds[router] += 1;
            spread.is_closed &= kinds[router] == 1 || attached.contains(&router);
            match process {
                Process::Ospf(id) => {
                    let process = &net.ospf.processes[id];
                    let is_usable = process.config.table_filter.is_none() && !process.config.distances.contains(&255);
                    spread.is_closed &= process.nodes.len() < 2 && is_usable;
                    are_areas_plain &=
                        net.ospf.nodes[process.nodes.clone()].iter().all(|it| it.kind() == AreaKind::Plain);
                    spread.has_ospf = true;
                }
                Process::Rip => spread.has_rip = true,
                _ => spread.speakers.push(router),
            }
            spread.is_closed &= net.routers[router].distances.iter().all(|it| it.value.value != 255);
        }
        spread.has_bgp = !spread.speakers.is_empty();
        for list in [&mut spread.hops, &mut sure_hops] {
            list.sort_unstable();
            list.dedup();
        }
        spread.feeders.sort_unstable();
        spread.feeders.dedup();
        spread.delivers &= spread.is_closed;
        let is_by_prefix = !spread.has_bgp || spread.power == Power::Filter && net.bgp.has_distinct_ases;
        // A way may pass through an attached router only in the one protocol that it starts in.
        let is_single = [spread.has_ospf, spread.has_rip, spread.has_bgp].iter().filter(|&&it| it).count() < 2;
        let sinks = origins.iter().map(|&vertex| graph.processes[vertex].0).collect();
        spread.sure = (spread.delivers && is_by_prefix && are_areas_plain && is_single).then_some((sure_hops, sinks));
        spread
    }
}
