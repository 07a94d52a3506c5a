//! Menger's theorem: as many links must fail to cut a router off as there are ways that share none.

use std::collections::VecDeque;

use petgraph::Direction::{Incoming, Outgoing};
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

use crate::network::{Hop, Network};

/// Routers, and between them a pair of vertices for each port. An edge with a link carries one unit, and any other
/// carries all.
pub(crate) struct Capacities {
    graph: DiGraph<(), Option<usize>>,
    sink: NodeIndex,
}

impl Capacities {
    pub fn new(net: &Network, hops: &[Hop], sinks: &[usize]) -> Capacities {
        let mut graph = DiGraph::new();
        for _ in net.routers {
            graph.add_node(());
        }
        let sink = graph.add_node(());
        for &router in sinks {
            graph.add_edge(NodeIndex::new(router), sink, None);
        }
        // By router and link, so that a link with several subnets counts once.
        let mut gates = FxHashMap::default();
        for hop in hops {
            let [out, to] = [(hop.out, true), (hop.to, false)].map(|(port, is_out)| {
                let (router, link) = (NodeIndex::new(net.ports[port].router), net.ports[port].link);
                *gates.entry((router, link, is_out)).or_insert_with(|| {
                    let gate = graph.add_node(());
                    if is_out {
                        graph.add_edge(router, gate, link)
                    } else {
                        graph.add_edge(gate, router, link)
                    };
                    gate
                })
            });
            graph.add_edge(out, to, None);
        }
        Capacities { graph, sink }
    }

    /// A smallest set of links, none of them `spared`, that parts `router` from the sinks; unless it has more than `most`.
    pub fn smallest_cut(&self, router: usize, spared: &[usize], most: usize) -> Option<Vec<usize>> {
        let (graph, source) = (&self.graph, NodeIndex::new(router));
        let limit = |edge: EdgeIndex| graph[edge].filter(|link| !spared.contains(link));
        let mut flow = vec![0u32; graph.edge_count()];
        // No way is limited by more links than there are.
        for _ in 0..=most.min(graph.edge_count()) {
            let mut came_by: Vec<Option<EdgeIndex>> = vec![None; graph.node_count()];
            let mut queue = VecDeque::from([source]);
            while let Some(node) = queue.pop_front().filter(|_| came_by[self.sink.index()].is_none()) {
                let forward = graph
                    .edges_directed(node, Outgoing)
                    .filter(|it| flow[it.id().index()] == 0 || limit(it.id()).is_none());
                let backward = graph.edges_directed(node, Incoming).filter(|it| flow[it.id().index()] > 0);
                for (edge, next) in
                    forward.map(|it| (it.id(), it.target())).chain(backward.map(|it| (it.id(), it.source())))
                {
                    if next != source && came_by[next.index()].is_none() {
                        came_by[next.index()] = Some(edge);
                        queue.push_back(next);
                    }
                }
            }
            let is_reached = |node: NodeIndex| node == source || came_by[node.index()].is_some();
            if !is_reached(self.sink) {
                let crossing = graph.edge_references().filter(|it| is_reached(it.source()) && !is_reached(it.target()));
                return Some(
                    crossing
                        .filter_map(|it| limit(it.id()))
                        .collect::<std::collections::BTreeSet<_>>()
                        .into_iter()
                        .collect(),
                );
            }
            let mut node = self.sink;
            while let Some((edge, (from, to))) =
                came_by[node.index()].and_then(|it| Some((it, graph.edge_endpoints(it)?)))
            {
                (flow[edge.index()], node) =
                    if to == node { (flow[edge.index()] + 1, from) } else { (flow[edge.index()] - 1, to) };
            }
        }
        None
    }
}
