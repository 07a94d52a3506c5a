//! Routing may have several stable states, and which it comes to depends on the order of events. Each is visited.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::ops::ControlFlow;

use routeproof_model::{IpNet, Span};

use super::{Memo, State};
use crate::Doubt;
use crate::graph::Graph;

/// The most stable states under one set of failures.
const STATES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Race {
    /// Between this router's routes from protocols that have one distance.
    Tie(usize),
    /// Among the routers that redistribute this prefix.
    Feeds(IpNet),
    Bgp(IpNet),
    /// Among the routers that share a virtual address.
    Gateway(IpAddr),
    Guess(Guess),
}

/// What routers do in one way only, though it is not known in which. The likeliest is tried first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Guess {
    /// Whether this OSPF process names a route's next hop as its forwarding address.
    ForwardingAddress(usize),
    /// Which of its own addresses it names in an NSSA.
    OwnAddress(usize),
    /// Whether its default route enters its NSSAs.
    NssaDefault(usize),
    /// Whether it prefers external routes that it reaches within an area other than the backbone.
    PrefersAreas(usize),
    /// Whether eBGP leaves a next hop alone that is on the session's own subnet.
    ThirdParty,
    /// Whether this router's own routes go to internal peers with the next hop that they have in its table.
    Gateway(usize),
    /// Whether this router reaches a static route's next hop by a default route.
    ByDefault(usize),
}

impl Guess {
    fn reason(self) -> &'static str {
        match self {
            Guess::ForwardingAddress(_) | Guess::OwnAddress(_) => {
                "it matters which forwarding address OSPF gives these routes, and that is not known"
            }
            Guess::NssaDefault(_) => "it matters whether this default route enters the NSSA, and vendors differ",
            Guess::PrefersAreas(_) => {
                "it matters whether a way within an area beats a cheaper one by the backbone (RFC 1583 compatibility)"
            }
            Guess::ByDefault(_) => "it matters whether a default route makes this next hop usable, and releases differ",
            Guess::Gateway(_) => {
                "without `next-hop-self`, this peer may be sent the next hop of the route behind an announcement"
            }
            Guess::ThirdParty => "it matters whether eBGP passes on a next hop on this subnet, and vendors differ",
        }
    }
}

#[derive(Default)]
pub(super) struct Races {
    /// The outcome that each is given, where that is not its first.
    picks: BTreeMap<Race, usize>,
    /// How many outcomes each has been seen to have, where that is not one.
    counts: BTreeMap<Race, usize>,
    /// The line that first called for each guess.
    lines: BTreeMap<Guess, Span>,
}

impl Races {
    pub fn pick(&mut self, race: Race, count: usize) -> usize {
        if count > 1 {
            let most = self.counts.entry(race).or_default();
            *most = count.max(*most);
        }
        self.picked(race) % count
    }

    pub fn picked(&self, race: Race) -> usize {
        self.picks.get(&race).copied().unwrap_or(0)
    }
}

impl<'a> State<'_, 'a> {
    /// Whether the routes so far could have settled otherwise.
    pub fn is_one_of_several(&self) -> bool {
        self.races.counts.keys().any(|race| !matches!(race, Race::Guess(_)))
    }

    /// Which of `count` ways to take, in this state.
    pub(super) fn guess(&mut self, guess: Guess, count: usize, span: Span) -> usize {
        if count > 1 {
            self.races.lines.entry(guess).or_insert(span);
        }
        self.races.pick(Race::Guess(guess), count)
    }

    /// What the routes so far have had to guess. Only what all states share is then certain.
    pub(crate) fn guesses(&self) -> Vec<Doubt> {
        self.races.lines.iter().map(|(guess, &span)| Doubt::new(span, guess.reason())).collect()
    }

    /// Calls `visit` on each state under `failed`. The races are those of the routes that it looks up.
    pub(crate) fn each<T>(
        graph: &Graph<'a>,
        failed: &[usize],
        memo: &mut Memo,
        mut visit: impl FnMut(&mut State<'_, 'a>) -> ControlFlow<T>,
    ) -> Option<T> {
        let mut orders = vec![BTreeMap::new()];
        for place in 0..=STATES {
            let picks = orders.get(place)?.clone();
            let mut state = State::new(graph, failed, memo);
            state.races.picks = picks;
            if place == STATES {
                state
                    .doubts
                    .push(Doubt::new(Default::default(), format!("routing can settle in more than {STATES} states")));
            }
            if let ControlFlow::Break(found) = visit(&mut state) {
                return Some(found);
            }
            let Races { picks, counts, .. } = state.races;
            for (race, pick) in counts.into_iter().flat_map(|(race, count)| (1..count).map(move |pick| (race, pick))) {
                let mut order = picks.clone();
                order.insert(race, pick);
                orders.extend((!orders.contains(&order)).then_some(order));
            }
        }
        None
    }
}
