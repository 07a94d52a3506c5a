//! The adjacencies of OSPF and RIP.

use std::ops::Range;

use routeproof_model::{AreaKind, FeedSource, IpNet, Ospf, OspfArea, OspfLink, OspfNetwork, Rip, RipLink, Span};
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

/// A router that hears another's updates.
pub(crate) struct Listener<'a> {
    pub hop: Hop,
    pub sender: &'a RipLink,
    pub receiver: &'a RipLink,
}

#[derive(Default)]
pub(crate) struct Rips<'a> {
    /// These two are by router.
    pub processes: Vec<Option<&'a Rip>>,
    pub listeners: Vec<Vec<Listener<'a>>>,
    /// By port.
    pub links: Vec<Option<&'a RipLink>>,
}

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
                    let elects = |port: &usize| speakers[*port].iter().any(|(_, link)| link.priority.value > 0);
                    let has_designated = self.segments[self.ports[out].segment].ports.iter().any(elects);
                    if self.are_adjacent(hop, [own, other], kinds, has_designated) {
                        let (cost, span) = (own.cost.value.unwrap_or(1).max(1), own.cost.span.or(own.area.span));
                        let guess = || (user, Doubt::of_choice(own.area.span.or(self.ports[out].span), UNKNOWN_COST));
                        found.guessed.extend(own.cost.value.is_none().then(guess));
                        found.nodes[node].users.push(Adjacency { node: user, hop, cost, span });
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
        (!interface.shutdown && !link.passive.value && !is_loopback).then(|| Doubt::new(link.area.span, reason))
    }

    fn are_adjacent(
        &mut self,
        hop: Hop,
        [own, other]: [&OspfLink; 2],
        kinds: [AreaKind; 2],
        has_designated: bool,
    ) -> bool {
        let routers = [hop.out, hop.to].map(|port| self.ports[port].router);
        let is_broadcast = own.network.value == OspfNetwork::Broadcast;
        let mismatches = [
            (own.area.value != other.area.value, own.area.span, "their OSPF areas differ"),
            (
                std::mem::discriminant(&kinds[0]) != std::mem::discriminant(&kinds[1]),
                own.area.span,
                "their kinds of area differ",
            ),
            (own.hello.value != other.hello.value, own.hello.span, "their OSPF hello intervals differ"),
            (own.dead.value != other.dead.value, own.dead.span, "their OSPF dead intervals differ"),
            (
                own.authenticated.value != other.authenticated.value,
                own.authenticated.span,
                "only one authenticates OSPF",
            ),
            (is_broadcast && !has_designated, own.priority.span, "none can be OSPF's designated router"),
        ];
        if let Some((_, span, reason)) = mismatches.into_iter().find(|(differs, ..)| *differs) {
            self.faults.push((routers, span, reason.to_owned()));
            return false;
        }
        let is_shared = self.facing(hop.out).count() > 1;
        let is_usual = is_broadcast || own.network.value == OspfNetwork::PointToPoint && !is_shared;
        if own.network.value != other.network.value || !is_usual {
            let reason = "OSPF is modelled between two point-to-point interfaces, and among broadcast ones";
            self.doubts
                .push((routers[0], Doubt::new(own.network.span.or(other.network.span).or(own.area.span), reason)));
        }
        let back = Hop { out: hop.to, to: hop.out };
        self.is_heard(hop, true) & self.is_heard(back, true)
    }

    /// Whether the filters let an IGP's packets make `hop`.
    fn is_heard(&mut self, hop: Hop, is_ospf: bool) -> bool {
        let routers = [hop.out, hop.to].map(|port| self.ports[port].router);
        let doubt = match self.igp_passages(hop, is_ospf) {
            [Ok(Some(line)), _] => {
                self.faults.push((routers, line, format!("an ACL drops {}", if is_ospf { "OSPF" } else { "RIP" })));
                return false;
            }
            [_, Ok(Some(line))] if is_ospf => Doubt::new(line, "this drops OSPF's unicast packets, but not its hellos"),
            [Err(doubt), _] | [_, Err(doubt)] => doubt,
            _ => return true,
        };
        self.doubts.push((routers[0], doubt));
        true
    }

    pub(super) fn find_rip(&mut self) -> Rips<'a> {
        let process = |router: &'a routeproof_model::Router| {
            router.rip.iter().find(|it| it.vrf == self.vrf && it.family == self.family)
        };
        let processes: Vec<Option<&Rip>> = self.routers.iter().map(process).collect();
        let link =
            |port: &super::Port| processes[port.router]?.links.iter().find(|it| it.interface == port.interface.name);
        let links: Vec<Option<&RipLink>> = self.ports.iter().map(link).collect();
        let mut listeners: Vec<Vec<Listener>> = processes.iter().map(|_| Vec::new()).collect();
        for to in 0..self.ports.len() {
            let Some(sender) = links[to].filter(|link| link.sends.is_some()) else { continue };
            for out in self.facing(to).collect::<Vec<_>>() {
                let Some(receiver) = links[out].filter(|link| link.takes.is_some()) else { continue };
                if self.is_heard(Hop { out: to, to: out }, false) {
                    listeners[self.ports[to].router].push(Listener { hop: Hop { out, to }, sender, receiver });
                }
            }
        }
        let mut feeds = processes.iter().flatten().flat_map(|rip| &rip.feeds);
        self.prefixes
            .extend(feeds.any(|it| matches!(it.source, FeedSource::Default { .. })).then(|| self.default_route()));
        Rips { processes, listeners, links }
    }
}

fn pairs<'s, T>(first: &'s [T], second: &'s [T]) -> impl Iterator<Item = (&'s T, &'s T)> {
    first.iter().flat_map(move |a| second.iter().map(move |b| (a, b)))
}
