//! Turns a fixed point into invariants: as few clauses as will do, with routers grouped by what they must keep out.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use routeproof_model::topology::Party;
use routeproof_spec::{Clause, Location};
use routeproof_symbolic::Result;

use super::backward::{Backward, SetId};
use super::vocabulary::Vocabulary;
use crate::Proof;
use crate::checks::{self, Checks, Task};
use crate::graph::{Graph, Hop, Spread};
use crate::prover::Prover;

/// A fixed point that no entry reaches.
pub(crate) struct Solution<'s, 'a> {
    prover: &'s Prover<'a>,
    graph: Cow<'s, Graph<'a>>,
    vocabulary: Vocabulary<'s, 'a>,
    backward: Backward,
}

type Attempt<T> = std::result::Result<T, Box<Proof>>;

impl<'s, 'a> Solution<'s, 'a> {
    pub(super) fn new(
        prover: &'s Prover<'a>,
        graph: Cow<'s, Graph<'a>>,
        vocabulary: Vocabulary<'s, 'a>,
        backward: Backward,
    ) -> Self {
        Solution { prover, graph, vocabulary, backward }
    }

    fn or_open<T>(&self, result: Result<T>, goals: &Spread) -> Attempt<T> {
        let open = |limit: routeproof_symbolic::GaveUp| {
            checks::about_first_goal(&self.graph, goals, limit.to_string()).into_iter().collect()
        };
        result.map_err(|limit| Box::new(Proof { open: open(limit), ..Proof::default() }))
    }

    /// An invariant for each place, for a proof that is not shown.
    pub fn spread(mut self, goals: &Spread) -> Attempt<Spread> {
        let mut spread = checks::invariants(&self.graph, &[], goals);
        let inside: Vec<usize> = self
            .graph
            .places()
            .filter(|&it| self.graph.edge(it).is_none_or(|edge| edge.sender.and(edge.receiver).is_some()))
            .collect();
        let filled = inside.into_iter().try_for_each(|place| {
            spread[place] = Some(self.backward.invariant(self.backward.harmful[place], &self.vocabulary)?);
            Ok(())
        });
        self.or_open(filled.map(|()| spread), goals)
    }

    pub fn clauses(mut self, goals: &Spread) -> Attempt<Vec<Clause>> {
        let clauses = self.find_clauses(goals);
        self.or_open(clauses, goals)
    }

    fn find_clauses(&mut self, goals: &Spread) -> Result<Vec<Clause>> {
        let mut classes: BTreeMap<SetId, BTreeSet<usize>> = BTreeMap::new();
        for router in 0..self.graph.topology.routers.len() {
            if let Some(place) = self.graph.place_of(Party::Router(router)) {
                classes.entry(self.backward.harmful[place]).or_default().insert(router);
            }
        }
        let everywhere = classes.keys().try_fold(0, |all, &set| self.backward.union(all, set))?;
        let uniform = vec![self.clause(None, None, everywhere)?];
        // The hops inside are few, and refute a wrong guess early.
        if self.failing(&uniform, goals, |hop| hop.from.is_some() && hop.to != hop.site).is_empty()
            && self.failing(&uniform, goals, |_| true).is_empty()
        {
            return Ok(uniform);
        }
        // Sets that differ only where no route can be have the same text.
        let mut by_text: BTreeMap<String, (SetId, BTreeSet<usize>)> = BTreeMap::new();
        for (set, routers) in classes {
            by_text
                .entry(self.backward.invariant(set, &self.vocabulary)?.text.clone())
                .or_insert((set, BTreeSet::new()))
                .1
                .extend(routers);
        }
        let mut classes: Vec<(SetId, BTreeSet<usize>)> = by_text.into_values().collect();
        classes.sort_by_key(|(_, routers)| (routers.len(), routers.first().copied()));
        let mut clauses = Vec::new();
        for (place, (set, routers)) in classes.iter().enumerate() {
            clauses.push(self.clause((place + 1 < classes.len()).then_some(routers), None, *set)?);
        }
        let failing = self.failing(&clauses, goals, |_| true);
        Ok([self.edge_clauses(&failing, &classes)?, clauses].concat())
    }

    /// The routers at the ends of each internal edge on which a check fails.
    fn failing(
        &self,
        clauses: &[Clause],
        goals: &Spread,
        wanted: impl Fn(&Hop) -> bool,
    ) -> BTreeSet<Option<[usize; 2]>> {
        let invariants = checks::invariants(&self.graph, clauses, goals);
        let site = |task| match task {
            Task::Hop(hop) => self.graph.hops[hop].site,
            Task::Implication(place, _) => place,
        };
        Checks::run(self.prover, &self.graph, &invariants, goals, wanted)
            .failing()
            .map(|task| self.between(site(task)))
            .collect()
    }

    fn between(&self, place: usize) -> Option<[usize; 2]> {
        match self.graph.edge(place).map(|edge| (edge.from, edge.to))? {
            (Party::Router(from), Party::Router(to)) => Some([from, to]),
            _ => None,
        }
    }

    /// For the edges on which the sender's invariant will not do.
    fn edge_clauses(
        &mut self,
        failing: &BTreeSet<Option<[usize; 2]>>,
        classes: &[(SetId, BTreeSet<usize>)],
    ) -> Result<Vec<Clause>> {
        let class_of: BTreeMap<usize, usize> =
            classes.iter().enumerate().flat_map(|(class, (_, all))| all.iter().map(move |&it| (it, class))).collect();
        let mut by_classes: BTreeMap<[usize; 2], BTreeMap<[usize; 2], SetId>> = BTreeMap::new();
        for (place, pair) in
            self.graph.places().filter_map(|place| Some((place, self.between(place)?))).collect::<Vec<_>>()
        {
            let set = by_classes.entry(pair.map(|router| class_of[&router])).or_default().entry(pair).or_insert(0);
            *set = self.backward.union(*set, self.backward.harmful[place])?;
        }
        let mut groups: Vec<([BTreeSet<usize>; 2], SetId)> = Vec::new();
        for edges in by_classes.into_values().filter(|edges| edges.keys().any(|pair| failing.contains(&Some(*pair)))) {
            let sets: BTreeSet<SetId> = edges.values().copied().collect();
            if let (Some(&set), 1) = (sets.first(), sets.len()) {
                groups.push(([0, 1].map(|side| edges.keys().map(|pair| pair[side]).collect()), set));
                continue;
            }
            let mut receivers: BTreeMap<(usize, SetId), BTreeSet<usize>> = BTreeMap::new();
            for ([from, to], set) in edges.into_iter().filter(|(pair, _)| failing.contains(&Some(*pair))) {
                receivers.entry((from, set)).or_default().insert(to);
            }
            let mut senders: BTreeMap<(BTreeSet<usize>, SetId), BTreeSet<usize>> = BTreeMap::new();
            for ((from, set), to) in receivers {
                senders.entry((to, set)).or_default().insert(from);
            }
            groups.extend(senders.into_iter().map(|((to, set), from)| ([from, to], set)));
        }
        groups.iter().map(|([from, to], set)| self.clause(Some(from), Some(to), *set)).collect()
    }

    /// `None` for `routers` is all of them.
    fn clause(
        &mut self,
        routers: Option<&BTreeSet<usize>>,
        receivers: Option<&BTreeSet<usize>>,
        harmful: SetId,
    ) -> Result<Clause> {
        let topology = self.graph.topology;
        let members = |some: Option<&BTreeSet<usize>>| {
            (0..topology.routers.len()).map(|it| some.is_none_or(|some| some.contains(&it))).collect()
        };
        let at = Location::of_routers(
            members(routers),
            receivers.map(|it| members(Some(it))),
            &self.prover.spec.names,
            topology,
        );
        Ok(Clause { at, holds: self.backward.invariant(harmful, &self.vocabulary)? })
    }
}
