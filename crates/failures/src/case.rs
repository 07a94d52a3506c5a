//! One claim about one traffic class: proved on the graph where that applies, and else by a search of failures.

use std::ops::ControlFlow;

use routeproof_spec::Expectation;

use crate::Doubt;
use crate::classes::Fate;
use crate::destination::Destination;
use crate::flow::{Ending, Flow, Leg, Move, Wanted};
use crate::graph::Graph;
use crate::network::{Hop, Network, Side};
use crate::routes::{Memo, State};
use crate::search::{self, Found, Judgement};

pub(crate) struct Case<'c, 'a> {
    pub graph: &'c Graph<'a>,
    pub expect: &'c Expectation,
    /// Two for isolation, and else one.
    pub legs: Vec<Leg<'c>>,
}

pub(crate) struct Offence<'a> {
    /// The flows under one set of failures, and a way of each that breaks the claim.
    pub ways: Vec<(Flow<'a>, Vec<Move>)>,
    pub is_one_of_several: bool,
}

impl<'a> Case<'_, 'a> {
    fn net(&self) -> &Network<'a> {
        &self.graph.net
    }

    fn spared(&self) -> Vec<usize> {
        self.legs.iter().flat_map(|leg| leg.spared(self.net())).collect()
    }

    /// A way of each flow that together break the claim.
    fn offence(&self, flows: &[Flow], doubtful: bool) -> Option<Vec<Vec<Move>>> {
        let net = self.net();
        let find = |flow: &Flow, ends: &dyn Fn(&Move, bool) -> bool, stages, loops| {
            flow.find(net, &Wanted { ends, stages, loops, doubtful })
        };
        let arrives = |made: &Move| made.ending == Some(Ending::Delivered);
        let way = match self.expect {
            Expectation::Blocked => find(&flows[0], &|made, _| arrives(made), &[], false),
            Expectation::Reachable => find(&flows[0], &|made, _| made.ending.is_some() && !arrives(made), &[], true),
            Expectation::LoopFree => find(&flows[0], &|_, _| false, &[], true),
            Expectation::Waypoints { stages, .. } => {
                find(&flows[0], &|made, is_through| arrives(made) && !is_through, stages, false)
            }
            Expectation::Isolated(_) => {
                return flows[0].segments(net).intersection(&flows[1].segments(net)).find_map(|&segment| {
                    let crosses =
                        |made: &Move, _| made.out.and(made.to).is_some_and(|port| net.ports[port].segment == segment);
                    flows.iter().map(|flow| find(flow, &crosses, &[], false)).collect()
                });
            }
        };
        way.map(|way| vec![way])
    }

    /// The ways of the graph that would break the claim, if `failed` leaves any. Then the graph proves nothing.
    fn possible_offence(&self, failed: &[usize]) -> Option<Vec<Vec<Move>>> {
        let net = self.net();
        let flow = |leg: &Leg| match self.expect {
            Expectation::LoopFree => leg.any_flow(net, &loose_hops(leg.destination), failed),
            _ => leg.any_flow(net, &leg.destination.hops, failed),
        };
        match self.expect {
            Expectation::Reachable => Some(Vec::new()),
            _ => self.offence(&self.legs.iter().map(flow).collect::<Vec<_>>(), true),
        }
    }

    /// Whether the packets arrive whenever the first router has a route by the longest prefix.
    fn is_unhindered(&self) -> bool {
        let leg @ Leg { class, destination, .. } = self.legs[0];
        let is_let_in = leg.is_own || leg.fate(self.net(), leg.port, Side::In) == Fate::Passes;
        is_let_in
            && destination
                .acls_on_sure_ways
                .as_ref()
                .is_some_and(|acls| acls.iter().all(|&it| class.fate(it) == Fate::Passes))
    }

    /// Computes the routes under `failed`, in each order of events that may matter.
    pub fn replay(&self, failed: &[usize], memo: &mut Memo) -> (Judgement, Option<Offence<'a>>) {
        let (net, mut judgement) = (self.net(), Judgement::default());
        // An offence that rests on a guess counts only if no state is without one.
        let (mut guessed, mut guesses, mut is_in_all) = (None, Vec::new(), true);
        let offence = State::each(self.graph, failed, memo, |state| {
            let flows: Vec<Flow> = self.legs.iter().map(|leg| leg.flow(net, state)).collect();
            let own = flows[0]
                .routes
                .get(&self.legs[0].router(net))
                .filter(|(prefix, _)| self.legs[0].destination.prefixes[0] == *prefix);
            let is_sure = self.is_unhindered() && (own.is_some() || self.legs[0].destination.prefixes.len() == 1);
            let is_about_arrival =
                matches!(self.expect, Expectation::Reachable | Expectation::Blocked | Expectation::LoopFree);
            state.doubts.retain(|doubt| !(doubt.is_about_choice && is_sure && is_about_arrival));
            let (certain, own_guesses) =
                (self.offence(&flows, false).filter(|_| state.doubts.is_empty()), state.guesses());
            let is_one_of_several = state.is_one_of_several();
            let found =
                |flows: Vec<_>, ways| Offence { ways: flows.into_iter().zip(ways).collect(), is_one_of_several };
            let certain = match certain {
                Some(ways) if own_guesses.is_empty() => return ControlFlow::Break(found(flows, ways)),
                other => other,
            };
            if let Some(ways) = self.offence(&flows, true) {
                judgement.doubts.extend(self.legs.iter().zip(&ways).flat_map(|(leg, way)| acl_doubts(net, leg, way)));
            }
            judgement.hot.extend(match own.filter(|_| is_sure && matches!(self.expect, Expectation::Reachable)) {
                Some((_, entry)) => state.links_under(&[entry.why], true),
                None => state.links_under(
                    &Vec::from_iter(flows.iter().flat_map(|it| it.routes.values()).map(|it| it.1.why)),
                    false,
                ),
            });
            judgement.doubts.append(&mut state.doubts);
            judgement.reruns += state.reruns + usize::from(is_one_of_several || !own_guesses.is_empty());
            is_in_all &= certain.is_some();
            if let Some(ways) = certain {
                guessed.get_or_insert(found(flows, ways));
                guesses.extend(own_guesses);
            }
            ControlFlow::Continue(())
        });
        judgement.doubts.append(&mut guesses);
        let offence = offence.or(guessed.filter(|_| is_in_all));
        judgement.is_broken = offence.is_some();
        judgement.hot.sort_unstable();
        judgement.hot.dedup();
        (judgement, offence)
    }

    /// If reachability is a matter of being connected: the fewest links that disconnect, unless that takes over `most`.
    fn smallest_cut(&self, most: usize) -> Option<Option<Vec<usize>>> {
        let (net, leg) = (self.net(), self.legs[0]);
        (matches!(self.expect, Expectation::Reachable) && self.is_unhindered()).then_some(())?;
        Some(leg.destination.capacities(net)?.smallest_cut(leg.router(net), &self.spared(), most))
    }

    pub fn holds_by_graph(&self, most: usize) -> bool {
        self.possible_offence(&[]).is_none() || self.smallest_cut(most) == Some(None)
    }

    /// Whether the claim holds under any `most` failures. `budget` limits the sets of failures that are tried.
    pub fn decide(&self, most: usize, budget: usize) -> Found {
        let (net, spared) = (self.net(), self.spared());
        let judge = |failed: &[usize], memo: &mut Memo| match self.possible_offence(failed) {
            None => Judgement::default(),
            Some(_) => self.replay(failed, memo).0,
        };
        // No smaller set can cut it off, but a wider route may save it from this one.
        if let Some(cut) = self.smallest_cut(most).flatten().filter(|cut| judge(cut, &mut Memo::default()).is_broken) {
            return Found { broken_by: Some(cut), ..Found::default() };
        }
        let found = search::smallest(&judge, &spared, most, budget);
        if found.gave_up_at.is_none() {
            return found;
        }
        let possible = self.possible_offence(&[]).unwrap_or_default();
        let on_way = possible.iter().flatten().flat_map(|made| made.out.into_iter().chain(made.to));
        let kept: Vec<usize> = on_way.filter_map(|port| net.ports[port].link).chain(spared).collect();
        Found { broken_by: search::steered(&judge, &kept, most), ..found }
    }

    /// The same by computing the routes under every set of failures, as the benchmark's baseline does.
    pub fn decide_exhaustively(&self, most: usize) -> Found {
        search::exhaustive(&|failed, memo| self.replay(failed, memo).0, &self.spared(), most, self.net().links.len())
    }

    /// Whether no way of the graph arrives at all.
    pub fn never_arrives(&self) -> bool {
        Case { graph: self.graph, expect: &Expectation::Blocked, legs: self.legs[..1].to_vec() }
            .possible_offence(&[])
            .is_none()
    }
}

/// A packet that meets a route of a closed prefix cannot loop from there on, unless a longer prefix can take it off.
fn loose_hops(destination: &Destination) -> Vec<Hop> {
    let loose = destination.spreads.iter().skip_while(|spread| spread.is_closed).flat_map(|spread| &spread.hops);
    let mut hops: Vec<Hop> = loose.copied().filter(|hop| destination.hops.binary_search(hop).is_ok()).collect();
    hops.sort_unstable();
    hops.dedup();
    hops
}

/// The unmodelled lines that decide whether the ACLs on `way` pass the leg's packet.
pub(crate) fn acl_doubts(net: &Network, leg: &Leg, way: &[Move]) -> Vec<Doubt> {
    let sides = way.iter().filter(|made| made.is_doubtful).flat_map(Move::sides);
    let filters = sides.flat_map(|(port, side)| net.ports[port].filters(side));
    filters
        .flat_map(|(attachment, _)| attachment.acl.run(&leg.class.packet).doubts)
        .map(|line| Doubt::of(line))
        .collect()
}
