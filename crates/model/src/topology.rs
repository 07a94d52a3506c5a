//! Who peers with whom, worked out from addresses and AS numbers.

use std::net::IpAddr;
use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::{Family, Peer, Peering, Router, Vrf};

/// One router's end of a peering.
#[derive(Clone, Copy, Debug)]
pub struct End<'a> {
    /// The router's place in the network.
    pub router: usize,
    pub vrf: &'a Vrf,
    pub peering: &'a Peering,
}

/// A sender or receiver of routes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Party {
    Router(usize),
    /// The peer at the far side of this end.
    External(usize),
}

/// One direction of a peering that can come up.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub from: Party,
    pub to: Party,
    /// The ends that export and import. An external peer has none.
    pub sender: Option<usize>,
    pub receiver: Option<usize>,
}

/// The peerings of a network. Ends are numbered in the order of the routers and their configs.
pub struct Topology<'a> {
    pub routers: &'a [Router],
    pub ends: Vec<End<'a>>,
    /// For each end, the router that has its peer's address.
    peers: Vec<Option<usize>>,
    /// Pairs of ends that face each other in VRFs of one name. Each is here in both orders, ascending.
    links: Vec<(usize, usize)>,
    external: Vec<bool>,
    /// Which families each end exchanges. Asking the peerings of a large mesh would miss the cache each time.
    families: Vec<[bool; 2]>,
}

/// What the ends of one router find at the addresses that they name.
#[derive(Default)]
struct Calls<'a> {
    peers: Vec<Option<usize>>,
    links: Vec<(usize, usize)>,
    /// An end, and the router and VRF that have its peer's address but no peering back.
    unanswered: Vec<(usize, usize, &'a str)>,
}

/// The routers and VRFs that have each address.
type Owners<'a> = FxHashMap<IpAddr, Vec<(usize, &'a str)>>;

impl<'a> Topology<'a> {
    pub fn new(routers: &'a [Router]) -> Topology<'a> {
        let ends = routers.iter().enumerate().flat_map(|(place, router)| {
            router.peerings().map(move |(vrf, peering)| End { router: place, vrf, peering })
        });
        let ends: Vec<End> = ends.collect();
        let families = ends.par_iter().map(|end| Family::ALL.map(|it| end.peering.exchange(it).is_some())).collect();
        let external = vec![true; ends.len()];
        let mut topology = Topology { routers, ends, peers: Vec::new(), links: Vec::new(), external, families };
        topology.connect(&topology.owners());
        topology
    }

    /// The ends of one router.
    pub fn ends_of(&self, router: usize) -> Range<usize> {
        self.ends.partition_point(|end| end.router < router)..self.ends.partition_point(|end| end.router <= router)
    }

    /// The router whose config describes the peer of `end`.
    pub fn peer_of(&self, end: usize) -> Option<usize> {
        self.peers[end]
    }

    /// Whether a peer that no config describes can be at the far side of `end`.
    pub fn is_external(&self, end: usize) -> bool {
        self.external[end]
    }

    /// Whether `end` names a known router that has no peering back, so that it never comes up.
    pub fn is_one_sided(&self, end: usize) -> bool {
        !self.external[end] && self.links_of(end).next().is_none()
    }

    /// The edges in VRFs called `vrf`, leaving out peerings that are shut down.
    pub fn edges(&self, vrf: &str) -> Vec<Edge> {
        let is_up = &Vec::from_iter(self.ends.iter().map(|end| end.vrf.name == vrf && !end.peering.shutdown.value));
        let from = |end: usize| {
            let (own, outside) = (Party::Router(self.ends[end].router), Party::External(end));
            let inward = Edge { from: outside, to: own, sender: None, receiver: Some(end) };
            let outward = Edge { from: own, to: outside, sender: Some(end), receiver: None };
            let internal = self.links_of(end).filter(move |&other| is_up[other]).map(move |other| Edge {
                to: Party::Router(self.ends[other].router),
                receiver: Some(other),
                ..outward
            });
            self.external[end].then_some([inward, outward]).into_iter().flatten().chain(internal)
        };
        (0..self.ends.len()).filter(|&end| is_up[end]).flat_map(from).collect()
    }

    /// Whether both ends of `edge` exchange `family`.
    pub fn carries(&self, edge: &Edge, family: Family) -> bool {
        edge.sender.into_iter().chain(edge.receiver).all(|end| self.families[end][family as usize])
    }

    fn links_of(&self, end: usize) -> impl Iterator<Item = usize> {
        let from = self.links.partition_point(|&(own, _)| own < end);
        self.links[from..].iter().take_while(move |&&(own, _)| own == end).map(|&(_, other)| other)
    }

    fn owners(&self) -> Owners<'a> {
        let interfaces = self.routers.iter().enumerate().flat_map(|(place, router)| {
            let up = router.interfaces.iter().filter(|interface| !interface.shutdown);
            up.flat_map(move |own| {
                own.addresses.iter().map(move |address| (address.net.addr(), place, own.vrf.as_str()))
            })
        });
        let sources =
            self.ends.iter().filter_map(|end| Some((end.peering.local_address?, end.router, end.vrf.name.as_str())));
        let mut owners = Owners::default();
        for (address, router, vrf) in interfaces.chain(sources) {
            let known = owners.entry(address).or_default();
            if !known.contains(&(router, vrf)) {
                known.push((router, vrf));
            }
        }
        owners
    }

    fn connect(&mut self, owners: &Owners<'a>) {
        let owners_of = |end: &End| end.peering.peer.address().and_then(|peer| owners.get(&peer)).into_iter().flatten();
        // For each router, ascending: another that it names by address, or `None` for a listen range, and the end.
        let named = |router: usize| {
            let mut named = Vec::new();
            for id in self.ends_of(router) {
                named.extend(owners_of(&self.ends[id]).map(|&(owner, _)| (Some(owner), id)));
                named.extend(matches!(self.ends[id].peering.peer, Peer::Range(_)).then_some((None, id)));
            }
            named.sort_unstable();
            named
        };
        let named: Vec<Vec<(Option<usize>, usize)>> = (0..self.routers.len()).into_par_iter().map(named).collect();
        let naming = |router: usize, wanted: Option<usize>| {
            let from = named[router].partition_point(|&(other, _)| other < wanted);
            named[router][from..].iter().take_while(move |&&(other, _)| other == wanted).map(|&(_, id)| id)
        };
        let calls = |router: usize| {
            let mut calls = Calls::default();
            for (id, end) in self.ends_of(router).map(|id| (id, &self.ends[id])) {
                let mut peer = None;
                for &(owner, vrf) in owners_of(end).filter(|&&(owner, _)| owner != router) {
                    let candidates = naming(owner, Some(router)).chain(naming(owner, None));
                    let answers =
                        self.answers(end, candidates.filter(|&other| self.ends[other].vrf.name == vrf), owners);
                    if answers.is_empty() {
                        calls.unanswered.push((id, owner, vrf));
                        continue;
                    }
                    peer.get_or_insert(owner);
                    if vrf == end.vrf.name {
                        calls.links.extend(answers.iter().flat_map(|&other| [(id, other), (other, id)]));
                    }
                }
                calls.peers.push(peer);
            }
            calls
        };
        let mut unanswered = Vec::new();
        for calls in (0..self.routers.len()).into_par_iter().map(calls).collect::<Vec<_>>() {
            self.peers.extend(calls.peers);
            self.links.extend(calls.links);
            unanswered.extend(calls.unanswered);
        }
        self.links.par_sort_unstable();
        self.links.dedup();
        for &(end, other) in &self.links {
            if self.ends[end].peering.peer.address().is_some() {
                self.peers[end].get_or_insert(self.ends[other].router);
                self.external[end] = false;
            }
        }
        self.settle_unanswered(&unanswered);
    }

    /// Those of `candidates` that can form a session with `end`. If any names its very source address, only those.
    fn answers(&self, end: &End, candidates: impl Iterator<Item = usize>, owners: &Owners) -> Vec<usize> {
        let source_of = |end: &End| self.routers[end.router].local_address(end.vrf, end.peering);
        let source = source_of(end);
        let names_us = |other: &End| match &other.peering.peer {
            Peer::Address(peer) => {
                let is_ours = owners.get(peer).is_some_and(|owners| owners.contains(&(end.router, &end.vrf.name)));
                // A session needs only one side to call from the address that the other expects.
                let misses = |source: Option<IpAddr>, wanted| source.is_some_and(|source| Some(source) != wanted);
                is_ours && !(misses(source, Some(*peer)) && misses(source_of(other), end.peering.peer.address()))
            }
            Peer::Range(net) => match source {
                Some(source) => net.contains(&source),
                None => self.routers[end.router].addresses(&end.vrf.name).any(|own| net.contains(&own.net.addr())),
            },
            Peer::Interface(_) => false,
        };
        let mut answers: Vec<usize> =
            candidates.filter(|&other| agree(end, &self.ends[other]) && names_us(&self.ends[other])).collect();
        let is_exact = |&other: &usize| source.is_some() && self.ends[other].peering.peer.address() == source;
        if answers.iter().any(is_exact) {
            answers.retain(is_exact);
        }
        answers
    }

    /// An end whose peer is a known router with no peering back carries no routes. It stays external if that router
    /// has a peering that might be the answer, or is in another AS, since then the address is merely reused.
    fn settle_unanswered(&mut self, unanswered: &[(usize, usize, &str)]) {
        let unplaced = |end: usize| self.peers[end].is_none() && !matches!(self.ends[end].peering.peer, Peer::Range(_));
        let mut settled = Vec::new();
        for &(id, owner, vrf) in unanswered.iter().filter(|&&(id, ..)| unplaced(id)) {
            let end = &self.ends[id];
            let asn = self.routers[owner].vrf(vrf).and_then(|vrf| vrf.bgp.as_ref()?.asn);
            if asn.is_some() && end.peering.remote_as.value.is_none_or(|remote| Some(remote) == asn) {
                let may_answer = self.ends_of(owner).any(|other| unplaced(other) && agree(end, &self.ends[other]));
                settled.push((id, owner, may_answer || vrf != end.vrf.name));
            }
        }
        for (id, owner, external) in settled {
            self.peers[id] = Some(owner);
            self.external[id] = external;
        }
    }
}

/// Whether each end expects the AS that the other opens with.
fn agree(a: &End, b: &End) -> bool {
    let expects = |end: &End, other: &End| match (end.peering.remote_as.value, other.peering.local_as.value) {
        (Some(remote), Some(local)) => {
            remote == local || other.vrf.bgp.as_ref().is_some_and(|bgp| bgp.asn == Some(remote))
        }
        _ => true,
    };
    expects(a, b) && expects(b, a)
}
