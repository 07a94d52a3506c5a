//! OSPF's processes, areas and adjacencies.

use std::ops::Range;

use routeproof_model::{AreaKind, FeedSource, IpNet, Ospf, OspfArea, OspfLink, OspfNetwork, Span};
use rustc_hash::FxHashMap;

use super::{Hop, Network};
use crate::Doubt;

pub(crate) struct Process<'a> {
    pub router: usize,
    pub config: &'a Ospf,
    pub nodes: Range<usize>,
}

/// A process's part in one area.
pub(crate) struct Node<'a> {
    pub process: usize,
    pub area: u32,
    pub settings: Option<&'a OspfArea>,
    pub ports: Vec<usize>,
    /// The neighbors that can reach a destination through this node.
    pub users: Vec<Adjacency>,
}

impl Node<'_> {
    pub fn kind(&self) -> AreaKind {
        self.settings.map_or(AreaKind::Plain, |area| area.kind.value)
    }

    pub fn is_nssa(&self) -> bool {
        matches!(self.kind(), AreaKind::Nssa { .. })
    }

    pub fn ranges(&self) -> impl Iterator<Item = (IpNet, bool, Span)> {
        self.settings.into_iter().flat_map(|area| &area.ranges).map(|it| (it.value.0, it.value.1, it.span))
    }
}

pub(crate) struct Adjacency {
    pub node: usize,
    pub hop: Hop,
    pub cost: u32,
    /// The line of the cost, or else the one that puts the interface in the process.
    pub span: Span,
    /// If neither end can be the designated router: the ports of those that can, of which one must be up.
    pub electors: Vec<usize>,
}

/// A subnet that a node announces as its own.
pub(crate) struct Stub {
    pub node: usize,
    pub port: usize,
    /// `None` if the config does not show it.
    pub cost: Option<u32>,
}

#[derive(Default)]
pub(crate) struct Ospfs<'a> {
    /// By router.
    pub processes: Vec<Process<'a>>,
    pub nodes: Vec<Node<'a>>,
    pub stubs: FxHashMap<IpNet, Vec<Stub>>,
    /// The nodes whose costs toward neighbors had to be guessed.
    pub guessed: Vec<(usize, Doubt)>,
}

impl Ospfs<'_> {
    pub fn of_router(&self, router: usize) -> Range<usize> {
        self.processes.partition_point(|it| it.router < router)
            ..self.processes.partition_point(|it| it.router <= router)
    }

    pub fn router_of(&self, node: usize) -> usize {
        self.processes[self.nodes[node].process].router
    }
}

pub(crate) const UNKNOWN_COST: &str =
    "this interface's OSPF cost follows from a bandwidth that the config does not show";

impl<'a> Network<'a> {
    pub(super) fn find_ospf(&mut self) -> Ospfs<'a> {
        let mut found = Ospfs::default();
        let mut speakers: Vec<Vec<(usize, &OspfLink)>> = self.ports.iter().map(|_| Vec::new()).collect();
        for (router, config) in self.routers.iter().enumerate() {
            for config in config.ospf.iter().filter(|it| it.vrf == self.vrf && it.family == self.family) {
                let (process, first) = (found.processes.len(), found.nodes.len());
                for link in &config.links {
                    let (area, ports) = (link.area.value, Vec::from_iter(self.ports_named(router, &link.interface)));
                    if ports.is_empty() {
                        self.doubts.extend(self.unnumbered(router, link).map(|doubt| (router, doubt)));
                        continue;
                    }
                    let node =
                        (first..found.nodes.len()).find(|&it| found.nodes[it].area == area).unwrap_or_else(|| {
                            let settings = config.areas.iter().find(|it| it.id == area);
                            found.nodes.push(Node { process, area, settings, ports: Vec::new(), users: Vec::new() });
                            found.nodes.len() - 1
                        });
                    for &port in &ports {
                        let (address, is_host) =
                            (self.ports[port].address, link.network.value == OspfNetwork::Loopback);
                        let prefix = if is_host { address.addr().into() } else { address.trunc() };
                        found.stubs.entry(prefix).or_default().push(Stub { node, port, cost: link.cost.value });
                    }
                    speakers[ports[0]].extend((!link.passive.value).then_some((node, link)));
                    found.nodes[node].ports.extend(ports);
                }
                self.prefixes.extend(config.areas.iter().flat_map(|area| &area.ranges).map(|range| range.value.0));
                let sends_default = config.areas.iter().any(|area| area.default_cost.is_some())
                    || config.feeds.iter().any(|feed| matches!(feed.source, FeedSource::Default { .. }));
                self.prefixes.extend(sends_default.then(|| self.default_route()));
                found.processes.push(Process { router, config, nodes: first..found.nodes.len() });
            }
        }
        for out in 0..self.ports.len() {
            for to in self.facing(out).collect::<Vec<_>>() {
                for (&(user, own), &(node, other)) in pairs(&speakers[out], &speakers[to]) {
                    let (hop, kinds) = (Hop { out, to }, [user, node].map(|it| found.nodes[it].kind()));
                    let elects = |link: &OspfLink| link.priority.value > 0 && link.area.value == own.area.value;
                    let is_led = own.network.value != OspfNetwork::Broadcast || elects(own) || elects(other);
                    let others = self.facing(out).filter(|_| !is_led);
                    let electors = Vec::from_iter(others.filter(|&port| speakers[port].iter().any(|it| elects(it.1))));
                    if self.are_adjacent(hop, [own, other], kinds, is_led || !electors.is_empty()) {
                        let (cost, span) = (own.cost.value.unwrap_or(1).max(1), own.cost.span.or(own.area.span));
                        let guess = || (user, Doubt::of_choice(own.area.span.or(self.ports[out].span), UNKNOWN_COST));
                        found.guessed.extend(own.cost.value.is_none().then(guess));
                        found.nodes[node].users.push(Adjacency { node: user, hop, cost, span, electors });
                    }
                }
            }
        }
        found
    }

    fn unnumbered(&self, router: usize, link: &OspfLink) -> Option<Doubt> {
        let interface = self.routers[router].interfaces.iter().find(|it| it.name == link.interface)?;
        let is_loopback = link.network.value == OspfNetwork::Loopback;
        let reason = "OSPF runs on an interface without a subnet, so its neighbor cannot be told";
        (!self.is_down(interface) && !link.passive.value && !is_loopback).then(|| Doubt::new(link.area.span, reason))
    }
}

fn pairs<'s, T>(first: &'s [T], second: &'s [T]) -> impl Iterator<Item = (&'s T, &'s T)> {
    first.iter().flat_map(move |a| second.iter().map(move |b| (a, b)))
}
