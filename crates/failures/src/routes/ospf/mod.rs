//! OSPF (RFC 2328, 16), computed from each destination outward.
//!
//! A router counts as a border router while it has a backbone interface and another that are up (RFC 3509).

mod external;
mod nssa;

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::rc::Rc;

use routeproof_model::{AreaKind, IpNet, OspfKind, Scalar, Span};
use rustc_hash::FxHashMap;

use super::feeds::own_route;
use super::table::Table;
use super::{Entry, Exit, Source, State, Why};
use crate::Doubt;
use crate::network::{Adjacency, UNKNOWN_COST};

const BACKBONE: u32 = 0;

/// How a node or a process gets to a destination. It has no exits where it is the one that announces it.
#[derive(Clone)]
pub(super) struct Way {
    cost: u32,
    exits: Vec<Exit>,
    why: Why,
    span: Span,
}

impl Way {
    fn start(cost: u32, why: Why, span: Span) -> Way {
        Way { cost, exits: Vec::new(), why, span }
    }
}

/// By node.
type Tree = Vec<Option<Way>>;
/// By process.
type Located = Vec<Option<(OspfKind, Way)>>;
/// The ways to each process that brings in external routes, and whether those enter its NSSAs.
pub(super) type Cache = FxHashMap<(usize, bool), Rc<Located>>;

impl<'a> State<'_, 'a> {
    /// Dijkstra's algorithm, keeping every equal way.
    fn tree(&mut self, seeds: Vec<(usize, Way)>) -> Tree {
        let ospf = &self.net.ospf;
        let mut tree: Tree = vec![None; ospf.nodes.len()];
        let mut equals: Vec<Vec<Why>> = vec![Vec::new(); if seeds.is_empty() { 0 } else { tree.len() }];
        let mut queue = BinaryHeap::new();
        for (node, seed) in seeds {
            if tree[node].as_ref().is_none_or(|known| seed.cost < known.cost) {
                queue.push(Reverse((seed.cost, node)));
                (equals[node], tree[node]) = (vec![seed.why], Some(seed));
            }
        }
        while let Some(Reverse((cost, node))) = queue.pop() {
            let Some(way) = tree[node].as_mut().filter(|way| way.cost == cost) else { continue };
            way.why = self.reasons.any(std::mem::take(&mut equals[node]));
            let why = way.why;
            for user in &ospf.nodes[node].users {
                let cost = cost.saturating_add(user.cost);
                let order = tree[user.node].as_ref().map_or(Ordering::Less, |known| cost.cmp(&known.cost));
                if order == Ordering::Greater || !self.holds(user) {
                    continue;
                } else if order == Ordering::Less {
                    queue.push(Reverse((cost, user.node)));
                    equals[user.node].clear();
                    tree[user.node] = Some(Way::start(cost, why, user.span));
                }
                equals[user.node].push(self.over(user.hop, why));
                tree[user.node].iter_mut().for_each(|way| way.exits.push(Exit::Hop(user.hop)));
            }
        }
        self.doubts
            .extend(ospf.guessed.iter().filter(|(node, _)| tree[*node].is_some()).map(|(_, doubt)| doubt.clone()));
        tree
    }

    fn holds(&mut self, adjacency: &Adjacency) -> bool {
        let elector = adjacency.electors.iter().copied().find(|&port| self.is_up(port));
        self.pins.extend(elector.map(|port| self.on_port(port)));
        self.is_open(adjacency.hop) && (elector.is_some() || adjacency.electors.is_empty())
    }

    fn cheapest<'w>(&mut self, ways: impl IntoIterator<Item = &'w Way>) -> Option<Way> {
        let mut best: Option<Way> = None;
        for way in ways {
            match &mut best {
                Some(best) if best.cost < way.cost => {}
                Some(best) if best.cost == way.cost => {
                    best.exits.extend(&way.exits);
                    best.why = self.reasons.all([best.why, way.why]);
                }
                _ => best = Some(way.clone()),
            }
        }
        best
    }

    /// The nodes of a process that are up, if that makes it a border router.
    fn border(&mut self, process: usize) -> Option<Vec<usize>> {
        let ospf = &self.net.ospf;
        let nodes = Some(ospf.processes[process].nodes.clone()).filter(|nodes| nodes.len() > 1)?;
        if nodes.clone().all(|node| ospf.nodes[node].area != BACKBONE) {
            let reason = "vendors differ on a router that has several OSPF areas but not the backbone";
            self.doubts.push(Doubt::new(ospf.processes[process].config.span, reason));
        }
        // Its role, and the summaries that it heeds, follow its links.
        let ports = nodes.clone().flat_map(|node| &ospf.nodes[node].ports).map(|&port| self.on_port(port));
        let far = nodes.clone().flat_map(|node| &ospf.nodes[node].users).map(|user| self.on_port(user.hop.out));
        let links: Vec<Why> = ports.chain(far).collect();
        self.pins.extend(links);
        let up: Vec<usize> =
            nodes.filter(|&node| ospf.nodes[node].ports.iter().any(|&port| self.is_up(port))).collect();
        (up.len() > 1 && up.iter().any(|&node| ospf.nodes[node].area == BACKBONE)).then_some(up)
    }

    /// Each process's way to a prefix, or with `None` to a router, that `seeds` announce in their areas.
    fn locate(&mut self, seeds: Vec<(usize, Way)>, prefix: Option<IpNet>) -> Located {
        let ospf = &self.net.ospf;
        let intra = self.tree(seeds);
        let within = |state: &mut Self, process: usize| {
            let nodes = ospf.processes[process].nodes.clone();
            let cheapest = state.cheapest(intra[nodes.clone()].iter().flatten())?;
            let aside = nodes.filter(|&node| prefix.is_none() && ospf.nodes[node].area != BACKBONE);
            let aside = state.cheapest(aside.filter_map(|node| intra[node].as_ref()));
            let differs = |way: &Way| !cheapest.exits.is_empty() && way.exits != cheapest.exits;
            Some(aside.filter(|way| differs(way) && state.prefers_areas(process, way.span)).unwrap_or(cheapest))
        };
        let mut located: Located =
            (0..ospf.processes.len()).map(|it| Some((OspfKind::IntraArea, within(self, it)?))).collect();
        let borders: Vec<(usize, Vec<usize>)> =
            (0..located.len()).filter_map(|it| Some((it, self.border(it)?))).collect();
        if borders.is_empty() {
            return located;
        }
        let is_backbone = |node: usize| ospf.nodes[node].area == BACKBONE;
        let accepts = |node: usize| match ospf.nodes[node].kind() {
            AreaKind::Plain => true,
            AreaKind::Stub { summaries } | AreaKind::Nssa { summaries } => summaries && prefix.is_some(),
        };
        let (mut inward, mut outward) = (Vec::new(), Vec::new());
        for (process, nodes) in &borders {
            let own = located[*process].as_ref().map(|(_, way)| way);
            self.pins.extend(own.map(|way| way.why));
            for &from in nodes {
                let is_hidden =
                    ospf.nodes[from].ranges().any(|(range, ..)| prefix.is_some_and(|it| range.contains(&it)));
                let way = intra[from].as_ref().filter(|way| own.is_some_and(|own| own.cost == way.cost) && !is_hidden);
                let Some(way) = way.cloned().or_else(|| self.range(from, prefix?)) else { continue };
                for &to in nodes.iter().filter(|&&to| to != from && accepts(to)) {
                    if !self.crosses([from, to], prefix) {
                        continue;
                    }
                    if is_backbone(to) { &mut inward } else { &mut outward }
                        .push((to, Way::start(way.cost, way.why, way.span)));
                }
            }
        }
        let core = self.tree(inward);
        for (process, nodes) in &borders {
            let heard = nodes.iter().find_map(|&node| core[node].as_ref()).filter(|way| !way.exits.is_empty());
            let heard = heard.filter(|_| located[*process].is_none());
            self.pins.extend(heard.map(|way| way.why));
            for &to in nodes.iter().filter(|&&to| !is_backbone(to)) {
                let is_passed =
                    accepts(to) && nodes.iter().any(|&from| is_backbone(from) && self.crosses([from, to], prefix));
                outward.extend(heard.filter(|_| is_passed).map(|way| (to, Way::start(way.cost, way.why, way.span))));
                let area = ospf.nodes[to].settings.filter(|_| prefix.is_some_and(|it| it.prefix_len() == 0));
                if let Some((cost, span)) = area.and_then(|it| Some((it.default_cost?, it.kind.span))) {
                    self.doubt_metric(cost, span);
                    outward.push((to, Way::start(cost, Why::default(), span)));
                }
            }
        }
        let edge = self.tree(outward);
        for (process, found) in located.iter_mut().enumerate().filter(|(_, found)| found.is_none()) {
            let nodes = ospf.processes[process].nodes.clone();
            let in_backbone =
                |node| is_backbone(node) && ospf.nodes[node].users.iter().any(|user| self.is_open(user.hop));
            let tree = if nodes.clone().any(in_backbone) { &core } else { &edge };
            *found = self
                .cheapest(tree[nodes].iter().flatten().filter(|way| !way.exits.is_empty()))
                .map(|it| (OspfKind::InterArea, it));
        }
        located
    }

    /// Whether a border router's filters let a prefix go from one of its nodes to another.
    fn crosses(&mut self, nodes: [usize; 2], prefix: Option<IpNet>) -> bool {
        let (net, Some(prefix)) = (self.net, prefix) else { return true };
        let filters = net.ospf.processes[net.ospf.nodes[nodes[0]].process].config.area_filters.iter();
        filters.filter(|it| it.area == net.ospf.nodes[nodes[usize::from(it.is_inbound)]].area).all(|filter| {
            let route = self.memo.id(own_route(prefix, net.ospf_protocol(), None));
            self.memo.run(&filter.policy, route, &mut self.doubts).is_some()
        })
    }

    fn stubs(&mut self, prefix: IpNet) -> Vec<(usize, Way)> {
        let net = self.net;
        let stubs = net.ospf.stubs.get(&prefix).map_or(&[][..], Vec::as_slice);
        let unknown = stubs.iter().filter(|stub| stub.cost.is_none() && stubs.len() > 1);
        self.doubts.extend(unknown.map(|stub| Doubt::of_choice(net.ports[stub.port].span, UNKNOWN_COST)));
        let up = stubs.iter().filter(|stub| self.is_up(stub.port));
        up.map(|it| (it.node, Way::start(it.cost.unwrap_or(1), self.on_port(it.port), net.ports[it.port].span)))
            .collect()
    }

    /// The summary `prefix` of a border router's area, while the router reaches a part of it there.
    fn range(&mut self, node: usize, prefix: IpNet) -> Option<Way> {
        let net = self.net;
        let (.., span) =
            net.ospf.nodes[node].ranges().find(|&(range, is_announced, _)| range == prefix && is_announced)?;
        let mut parts = Vec::new();
        for part in net.inside(prefix).chain([prefix]) {
            let seeds = self.stubs(part);
            parts.extend(self.tree(seeds).swap_remove(node));
        }
        let (least, most) = (parts.iter().map(|way| way.cost).min()?, parts.iter().map(|way| way.cost).max()?);
        let has_range = |other: &&crate::network::Node| other.ranges().any(|(range, ..)| range == prefix);
        if least != most && net.ospf.nodes.iter().filter(has_range).count() > 1 {
            self.doubts
                .push(Doubt::of_choice(span, "vendors give a range the least or the greatest cost of its parts"));
        }
        let why = self.reasons.all(parts.iter().map(|way| way.why));
        self.pins.push(why);
        Some(Way::start(most, why, span))
    }

    fn install(
        &mut self,
        prefix: IpNet,
        process: usize,
        (kind, way): (OspfKind, Way),
        tag: u32,
        table: &mut Table<'a>,
    ) {
        let crate::network::Process { router, config, .. } = self.net.ospf.processes[process];
        let is_filtered = config.table_filter.as_ref().is_some_and(|filter| {
            let mut route = own_route(prefix, self.net.ospf_protocol(), None);
            route.set(Scalar::Med, way.cost.into());
            route.set(Scalar::Tag, tag.into());
            let route = self.memo.id(route);
            self.pins.push(way.why);
            self.memo.run(filter, route, &mut self.doubts).is_none()
        });
        if !is_filtered && !way.exits.is_empty() {
            let limit = config.most_paths.as_ref().filter(|most| way.exits.len() > most.value as usize);
            let reason = "there are more equal paths than this, and which are used cannot be told";
            self.doubts.extend(limit.filter(|most| most.value > 1).map(|most| Doubt::of_choice(most.span, reason)));
            let entry = Entry::new(
                Source::Ospf(process, kind, tag),
                config.distances[(kind as usize).min(2)],
                way.exits,
                way.why,
                way.span,
            );
            self.offer(table, router, Entry { metric: way.cost, shares_load: limit.is_none(), ..entry });
        }
    }

    /// Returns which processes have a route from inside OSPF, and so need no external one.
    pub(super) fn add_ospf_internal(&mut self, prefix: IpNet, table: &mut Table<'a>) -> Vec<Option<Why>> {
        let (ospf, seeds) = (&self.net.ospf, self.stubs(prefix));
        let mut located = self.locate(seeds, Some(prefix));
        for (node, own) in
            ospf.nodes.iter().enumerate().filter(|(_, it)| it.ranges().any(|(range, ..)| range == prefix))
        {
            let process = &ospf.processes[own.process];
            if let Some(Way { why, span, .. }) = self.border(own.process).and_then(|_| self.range(node, prefix)) {
                located[own.process].take_if(|(kind, _)| *kind == OspfKind::InterArea);
                self.offer(
                    table,
                    process.router,
                    Entry::new(Source::Summary, process.config.distances[0], vec![Exit::Discard], why, span),
                );
            }
        }
        let internal = located.iter().map(|found| Some(found.as_ref()?.1.why)).collect();
        for (process, found) in located.into_iter().enumerate() {
            found.into_iter().for_each(|found| self.install(prefix, process, found, 0, table));
        }
        internal
    }
}
