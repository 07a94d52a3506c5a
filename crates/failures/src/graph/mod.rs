//! ARC's extended topology graph: a vertex for each routing process, and an edge wherever one can hand a route to
//! another. Packets flow against the edges, so it holds every path that any set of failures can bring about.

mod cut;
mod filters;
mod spread;

use std::sync::{Arc, OnceLock};

use petgraph::graph::{DiGraph, NodeIndex};
use routeproof_model::{Feed, IpNet, Origination};

use crate::network::{Hop, Link, Network};
use crate::shared::Shared;
pub(crate) use cut::Capacities;
pub(crate) use spread::Spread;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Process {
    /// Connected and static routes.
    Own,
    Ospf(usize),
    Rip,
    Bgp,
}

#[derive(Clone, Copy)]
enum Edge<'a> {
    Ospf {
        hop: Hop,
        needs_elector: bool,
    },
    /// A place among the sender's listeners.
    Rip(usize),
    Session(usize),
    Feed(&'a Feed),
    Origination(&'a Origination),
}

pub struct Graph<'a> {
    pub(crate) net: Network<'a>,
    /// Each vertex is a router's process. Those of own routes come first, then of BGP, of RIP and of OSPF.
    processes: DiGraph<(usize, Process), Edge<'a>>,
    spreads: Shared<IpNet, Arc<Spread>>,
    /// By session.
    relays: Vec<OnceLock<spread::Relay>>,
}

impl<'a> Graph<'a> {
    pub fn new(net: Network<'a>) -> Graph<'a> {
        let relays = net.bgp.all.iter().map(|_| OnceLock::new()).collect();
        let mut graph = Graph { net, processes: DiGraph::new(), spreads: Shared::default(), relays };
        let routers = 0..graph.net.routers.len();
        let plain = [Process::Own, Process::Bgp, Process::Rip]
            .into_iter()
            .flat_map(|it| routers.clone().map(move |at| (at, it)));
        let ospf = graph.net.ospf.processes.iter().enumerate().map(|(id, it)| (it.router, Process::Ospf(id)));
        for vertex in plain.chain(ospf) {
            graph.processes.add_node(vertex);
        }
        for (from, to, edge) in routers.flat_map(|router| graph.edges_from(router)).collect::<Vec<_>>() {
            graph.processes.add_edge(from, to, edge);
        }
        graph
    }

    pub fn links(&self) -> &[Link] {
        &self.net.links
    }

    fn vertex(&self, router: usize, process: Process) -> NodeIndex {
        let count = self.net.routers.len();
        NodeIndex::new(match process {
            Process::Own => router,
            Process::Bgp => count + router,
            Process::Rip => 2 * count + router,
            Process::Ospf(id) => 3 * count + id,
        })
    }

    fn edges_from(&self, router: usize) -> Vec<(NodeIndex, NodeIndex, Edge<'a>)> {
        let (net, mut edges) = (&self.net, Vec::new());
        let mut add =
            |from, (to_router, to), edge| edges.push((self.vertex(router, from), self.vertex(to_router, to), edge));
        let bgp = net.bgp_of(router);
        let others = net.rip.processes[router].map(|_| Process::Rip).into_iter().chain(bgp.map(|_| Process::Bgp));
        for from in [Process::Own].into_iter().chain(net.ospf.of_router(router).map(Process::Ospf)).chain(others) {
            for (into, feeds) in net.feeds(router).map(|(it, feeds)| (it.map_or(Process::Rip, Process::Ospf), feeds)) {
                feeds.iter().filter(|_| into != from).for_each(|feed| add(from, (router, into), Edge::Feed(feed)));
            }
            let originations = bgp.iter().flat_map(|bgp| &bgp.originations).filter(|it| it.family == net.family);
            originations
                .filter(|_| from != Process::Bgp)
                .for_each(|it| add(from, (router, Process::Bgp), Edge::Origination(it)));
            if from == Process::Bgp || bgp.is_some_and(|bgp| bgp.exports_other_protocols) {
                for &id in &net.bgp.from[router] {
                    add(from, (net.bgp.all[id].routers[1], Process::Bgp), Edge::Session(id));
                }
            }
        }
        for process in net.ospf.of_router(router) {
            for user in net.ospf.nodes[net.ospf.processes[process].nodes.clone()].iter().flat_map(|node| &node.users) {
                let to = (net.ospf.router_of(user.node), Process::Ospf(net.ospf.nodes[user.node].process));
                add(Process::Ospf(process), to, Edge::Ospf { hop: user.hop, needs_elector: !user.electors.is_empty() });
            }
        }
        for (place, listener) in net.rip.listeners[router].iter().enumerate() {
            add(Process::Rip, (net.ports[listener.hop.out].router, Process::Rip), Edge::Rip(place));
        }
        edges
    }

    pub(crate) fn spread(&self, prefix: IpNet) -> Arc<Spread> {
        self.spreads.get(prefix, || Arc::new(Spread::of(self, prefix)))
    }
}
