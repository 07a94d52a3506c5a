//! Where the packets of one class go: under one set of failures, or under any.

use std::collections::BTreeSet;
use std::net::IpAddr;

use routeproof_model::IpNet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::classes::{Class, Fate};
use crate::destination::Destination;
use crate::network::{Hop, Network, Side};
use crate::routes::{Entry, Exit, State};

/// One class, from one router to one destination.
#[derive(Clone, Copy)]
pub(crate) struct Leg<'l> {
    /// The port where it enters.
    pub port: usize,
    /// It comes from the port's own address.
    pub is_own: bool,
    pub class: &'l Class,
    /// Where the network's ACLs start among those of the class.
    pub first_acl: usize,
    pub destination: &'l Destination,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ending {
    Delivered,
    Filtered,
    NoRoute,
    Discarded,
    /// It goes to something that no config describes.
    Leaves,
    /// The route's next hop is on a subnet that it has lost its link to.
    DeadEnd,
    Loops,
}

/// One way out of a router. It goes on at the router of `to`, unless it ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Move {
    pub out: Option<usize>,
    pub to: Option<usize>,
    /// The port whose own address it has come to.
    pub own: Option<usize>,
    pub ending: Option<Ending>,
    /// The next hop outside the network, where it could be one of several.
    pub beyond: Option<IpAddr>,
    /// An unmodelled line of an ACL decides whether it happens.
    pub is_doubtful: bool,
}

impl Move {
    fn end(out: Option<usize>, ending: Ending) -> Move {
        Move { out, ending: Some(ending), ..Move::default() }
    }

    /// The filters that it meets, in order.
    pub fn sides(&self) -> impl Iterator<Item = (usize, Side)> + use<> {
        [self.out, self.to, self.own].into_iter().zip(Side::ALL).filter_map(|(port, side)| Some((port?, side)))
    }

    pub fn next(&self, net: &Network) -> Option<usize> {
        self.to.filter(|_| self.ending.is_none()).map(|port| net.ports[port].router)
    }
}

#[derive(Default)]
pub(crate) struct Flow<'a> {
    /// Into the first router.
    pub entries: Vec<Move>,
    pub moves: FxHashMap<usize, Vec<Move>>,
    /// The route that each router uses, if the flow is that of one set of failures.
    pub routes: FxHashMap<usize, (IpNet, Entry<'a>)>,
}

impl Leg<'_> {
    pub fn router(&self, net: &Network) -> usize {
        net.ports[self.port].router
    }

    /// The links of the subnets at its ends. Hosts need them, so they do not fail.
    pub fn spared(&self, net: &Network) -> Vec<usize> {
        let segments = [net.ports[self.port].segment].into_iter().chain(self.destination.segment);
        segments.flat_map(|segment| &net.segments[segment].ports).filter_map(|&port| net.ports[port].link).collect()
    }

    pub fn fate(&self, net: &Network, port: usize, side: Side) -> Fate {
        let Self { is_own, class, first_acl, .. } = *self;
        let (filters, router) = (net.ports[port].filters(side), net.ports[port].router);
        let is_spared = is_own
            && side == Side::Out
            && router == self.router(net)
            && !net.routers[router].forwarding.filters_own_packets;
        filters.iter().filter(|_| !is_spared).map(|(_, acl)| class.fate(first_acl + acl)).max().unwrap_or(Fate::Passes)
    }

    /// `made`, and in its place or beside it the ends that the filters on its ports put to it.
    fn filtered(&self, net: &Network, mut made: Move, moves: &mut Vec<Move>) {
        for (port, side) in made.sides() {
            let fate = self.fate(net, port, side);
            made.is_doubtful |= fate == Fate::MayDrop;
            let dropped = Move { to: made.to.filter(|_| side == Side::In), ending: Some(Ending::Filtered), ..made };
            moves.extend((fate != Fate::Passes).then_some(dropped));
            if fate == Fate::Drops {
                return;
            }
        }
        moves.push(made);
    }

    fn moves(&self, net: &Network, exits: impl IntoIterator<Item = Exit>, is_up: &dyn Fn(usize) -> bool) -> Vec<Move> {
        let mut moves = Vec::new();
        for exit in exits {
            let over = |Hop { out, to }| match is_up(to) {
                true => Move { out: Some(out), to: Some(to), ..Move::default() },
                false => Move::end(Some(out), Ending::DeadEnd),
            };
            let made = match exit {
                Exit::Hop(hop) => over(hop),
                Exit::Attached(out) if Some(net.ports[out].segment) == self.destination.segment => {
                    self.destination.port.map_or(Move::end(Some(out), Ending::Delivered), |to| over(Hop { out, to }))
                }
                Exit::Attached(out) => Move::end(Some(out), Ending::Leaves),
                Exit::Outside(out, beyond) => Move { beyond, ..Move::end(Some(out), Ending::Leaves) },
                Exit::Discard => Move::end(None, Ending::Discarded),
            };
            self.filtered(net, made, &mut moves);
        }
        moves
    }

    fn explore<'a>(&self, net: &Network, mut moves_at: impl FnMut(usize) -> Vec<Move>) -> Flow<'a> {
        let mut flow = Flow { entries: Vec::new(), moves: FxHashMap::default(), routes: FxHashMap::default() };
        let entry = Move { out: None, to: Some(self.port), ..Move::default() };
        if self.is_own {
            flow.entries.push(entry)
        } else {
            self.filtered(net, entry, &mut flow.entries)
        }
        let mut pending: Vec<usize> = flow.entries.iter().filter_map(|it| it.next(net)).collect();
        while let Some(router) = pending.pop() {
            flow.moves.entry(router).or_insert_with(|| {
                let mut moves = Vec::new();
                match self.destination.port.filter(|&port| net.ports[port].router == router) {
                    None => moves = moves_at(router),
                    own => self.filtered(net, Move { own, ..Move::end(None, Ending::Delivered) }, &mut moves),
                }
                pending.extend(moves.iter().filter_map(|it| it.next(net)));
                moves
            });
        }
        flow
    }

    /// By the routes of `state`.
    pub fn flow<'a>(&self, net: &Network, state: &mut State<'_, 'a>) -> Flow<'a> {
        let mut routes = FxHashMap::default();
        let flow = self.explore(net, |router| match state.lookup(router, &self.destination.prefixes, net.depth) {
            Some(found) => {
                let exits = routes.entry(router).or_insert(found).1.exits.iter().copied();
                self.moves(net, exits, &|port| state.is_up(port))
            }
            None => vec![Move::end(None, Ending::NoRoute)],
        });
        Flow { routes, ..flow }
    }

    /// Every move along `hops` that is left to make once `failed` and perhaps further links are down.
    pub fn any_flow(&self, net: &Network, hops: &[Hop], failed: &[usize]) -> Flow<'static> {
        let is_up = |port: usize| net.ports[port].link.is_none_or(|link| !failed.contains(&link));
        self.explore(net, |router| {
            let hops = Destination::hops_from(hops, net, router).iter().filter(|hop| is_up(hop.out) && is_up(hop.to));
            let ports = self.destination.segment.iter().flat_map(|&segment| &net.segments[segment].ports);
            let attached = ports.filter(|&&port| net.ports[port].router == router).map(|&port| Exit::Attached(port));
            self.moves(net, attached.chain(hops.copied().map(Exit::Hop)), &|_| true)
        })
    }
}

/// Which ways are looked for.
pub(crate) struct Wanted<'w> {
    /// Whether one that ends with this move is, given whether it has passed all of `stages`.
    pub ends: &'w dyn Fn(&Move, bool) -> bool,
    /// Sets of routers, by flags, to pass one of each in order.
    pub stages: &'w [Vec<bool>],
    pub loops: bool,
    pub doubtful: bool,
}

impl Flow<'_> {
    /// The moves of one such way, from its entry.
    pub fn find(&self, net: &Network, wanted: &Wanted) -> Option<Vec<Move>> {
        let mut way = Vec::new();
        self.extend(net, wanted, (&self.entries, 0), &mut way, &mut FxHashSet::default()).then_some(way)
    }

    fn extend(
        &self,
        net: &Network,
        wanted: &Wanted,
        (moves, stage): (&[Move], usize),
        way: &mut Vec<Move>,
        seen: &mut FxHashSet<(usize, usize)>,
    ) -> bool {
        for made in moves.iter().filter(|it| wanted.doubtful || !it.is_doubtful) {
            let loops = wanted.loops && made.next(net).is_some() && way.iter().any(|it| it.next(net) == made.next(net));
            way.push(if loops { Move { ending: Some(Ending::Loops), ..*made } } else { *made });
            if loops || (wanted.ends)(made, stage == wanted.stages.len()) {
                return true;
            }
            if let Some(router) = made.next(net) {
                let stage = stage + wanted.stages[stage..].iter().take_while(|routers| routers[router]).count();
                if seen.insert((router, stage)) && self.extend(net, wanted, (&self.moves[&router], stage), way, seen) {
                    return true;
                }
            }
            way.pop();
        }
        false
    }

    /// The segments that it crosses between routers.
    pub fn segments(&self, net: &Network) -> BTreeSet<usize> {
        self.moves.values().flatten().filter_map(|it| Some(net.ports[it.to?].segment)).collect()
    }
}
