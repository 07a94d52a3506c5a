//! Lightyear's local checks: every hop keeps the invariants, and the invariants imply the goals.

use std::sync::Arc;

use rayon::prelude::*;
use routeproof_model::{Cond, Family};
use routeproof_spec::{Clause, Expr};
use routeproof_symbolic::Result;
use rustc_hash::FxHashMap;

use crate::graph::{Graph, Hop, Spread};
use crate::prover::Prover;
use crate::query::Query;
use crate::ways::Way;
use crate::{Check, CheckKind, Failure, Proof, Reuse};

/// The invariant of each place: its clause, or else its goal, or else its sender's if it is an edge between routers.
pub(crate) fn invariants(graph: &Graph, clauses: &[Clause], goals: &Spread) -> Spread {
    let mut spread: Spread =
        graph.spread(clauses).into_iter().zip(goals).map(|(own, goal)| own.or_else(|| goal.clone())).collect();
    for place in graph.places() {
        match graph.edge(place) {
            // No check establishes an invariant on an edge from outside, so none is granted there.
            Some(edge) if edge.sender.is_none() => spread[place] = None,
            Some(edge) if edge.receiver.is_some() && spread[place].is_none() => {
                spread[place] = graph.place_of(edge.from).and_then(|sender| spread[sender].clone());
            }
            _ => {}
        }
    }
    spread
}

#[derive(Clone, Copy)]
pub(crate) enum Task {
    Hop(usize),
    Implication(usize, Family),
}

/// The checks of one set of invariants, with their answers.
pub(crate) struct Checks {
    count: usize,
    /// Those that are not true by their form alone, each with its place in `queries`.
    tasks: Vec<(Task, usize)>,
    queries: Vec<Query>,
    answers: Vec<Result<bool>>,
}

impl Checks {
    /// Only the hops that are `wanted` are checked.
    pub fn run(
        prover: &Prover,
        graph: &Graph,
        invariants: &Spread,
        goals: &Spread,
        wanted: impl Fn(&Hop) -> bool,
    ) -> Checks {
        let mut checks = Checks { count: 0, tasks: Vec::new(), queries: Vec::new(), answers: Vec::new() };
        let (mut by_parts, mut by_key) = (FxHashMap::default(), FxHashMap::default());
        let mut add = |checks: &mut Checks, query: Query| {
            let fresh = checks.queries.len();
            let place =
                if prover.reuse == Reuse::Nothing { fresh } else { *by_key.entry(query.key()).or_insert(fresh) };
            checks.queries.extend((place == fresh).then_some(query));
            place
        };
        for (id, hop) in
            graph.hops.iter().enumerate().filter(|(_, hop)| !matches!(hop.way, Way::Announce) && wanted(hop))
        {
            checks.count += 1;
            let Some(owed) = invariants[hop.to].as_ref().filter(|owed| !matches!(owed.cond, Cond::Const(true))) else {
                continue;
            };
            let granted = hop.from.and_then(|from| invariants[from].as_ref());
            let parts = (
                hop.transfer,
                granted.map(Arc::as_ptr),
                Arc::as_ptr(owed),
                if prover.reuse == Reuse::Nothing { id } else { 0 },
            );
            let query = || Query::new(graph.transfer(hop), granted.cloned(), owed.clone());
            let place = *by_parts.entry(parts).or_insert_with(|| add(&mut checks, query()));
            checks.tasks.push((Task::Hop(id), place));
        }
        for (place, goal) in goals.iter().enumerate().filter_map(|(place, goal)| Some((place, goal.as_ref()?))) {
            for &family in graph.property.families.iter().filter(|&&family| graph.carries(place, family)) {
                checks.count += 1;
                let granted = invariants[place].clone();
                if granted.as_ref().is_none_or(|granted| granted.fingerprint != goal.fingerprint) {
                    let query = Query {
                        premise: graph.premise(place, family),
                        granted,
                        policy: None,
                        owed: goal.clone(),
                        must_pass: false,
                    };
                    let query = add(&mut checks, query);
                    checks.tasks.push((Task::Implication(place, family), query));
                }
            }
        }
        checks.answers = prover.all_hold(&checks.queries);
        checks
    }

    pub fn failing(&self) -> impl Iterator<Item = Task> {
        self.tasks.iter().filter(|(_, query)| self.answers[*query] != Ok(true)).map(|(task, _)| *task)
    }

    pub fn into_proof(self, prover: &Prover, graph: &Graph) -> Proof {
        let reason = |(query, answer): (&Query, &Result<bool>)| match answer {
            Ok(true) => None,
            Ok(false) => Some(query.reason(prover.cache)),
            Err(limit) => Some(Err(limit.clone())),
        };
        let reasons: Vec<_> = self.queries.par_iter().zip(&self.answers).with_max_len(16).map(reason).collect();
        let conclude = |&(task, place): &(Task, usize)| {
            let (query, reason) = (&self.queries[place], reasons[place].as_ref()?);
            Some(match task {
                Task::Hop(hop) => {
                    let hop = graph.hops[hop];
                    let own = Query {
                        premise: graph.transfer(&hop).premise.clone(),
                        policy: Some(graph.policy(&hop)),
                        ..query.clone()
                    };
                    graph.conclude(graph.check(&hop, query.granted.clone(), query.owed.clone()), &[hop], &own, reason)
                }
                Task::Implication(place, family) => {
                    graph.conclude(implication(graph, place, family, query), &[], query, reason)
                }
            })
        };
        let mut proof = Proof { checks: self.count, solved: self.queries.len(), ..Proof::default() };
        for conclusion in self.tasks.par_iter().filter_map(conclude).collect::<Vec<_>>() {
            match conclusion {
                Ok(failure) => proof.failures.push(Failure { trace: Vec::new(), ..failure }),
                Err(open) => proof.open.push(*open),
            }
        }
        proof.tidy();
        proof
    }
}

pub(crate) fn implication(graph: &Graph, place: usize, family: Family, query: &Query) -> Check {
    let ((router, end), kind) = (graph.owner(place, false), CheckKind::Implication);
    let (place, granted, owed) = (graph.place(place), query.granted.clone(), query.owed.clone());
    Check { kind, hop: kind, family, router, end, place, granted, owed }
}

/// The graph itself, unless some of `expressions` read addresses.
pub(crate) fn suited<'g, 'a, 'e>(
    graph: &'g Graph<'a>,
    mut expressions: impl Iterator<Item = &'e Arc<Expr>>,
) -> std::borrow::Cow<'g, Graph<'a>> {
    match !graph.has_addresses && expressions.any(|it| it.reads_addresses) {
        true => std::borrow::Cow::Owned(graph.with_addresses()),
        false => std::borrow::Cow::Borrowed(graph),
    }
}

/// Runs every check of `invariants`.
pub(crate) fn prove(prover: &Prover, graph: &Graph, invariants: &Spread, goals: &Spread) -> Proof {
    let graph = suited(graph, invariants.iter().flatten());
    Checks::run(prover, &graph, invariants, goals, |_| true).into_proof(prover, &graph)
}

/// Stands for a whole proof that reached a limit.
pub(crate) fn about_first_goal(graph: &Graph, goals: &Spread, limit: String) -> Option<crate::Open> {
    let (place, owed) = goals.iter().enumerate().find_map(|(place, goal)| Some((place, goal.clone()?)))?;
    let family = *graph.property.families.first()?;
    let query = Query { premise: graph.premise(place, family), granted: None, policy: None, owed, must_pass: false };
    Some(crate::Open { check: implication(graph, place, family, &query), cause: Err(limit) })
}
