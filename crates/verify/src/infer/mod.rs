//! Finds invariants, or a route that breaks the goals.
//!
//! The routes that can still do harm are pushed backward from the goals, but told apart only by a few predicates: at first
//! those of the goals. If such a route can enter, its way is tried exactly. Either it is real, or the tests that stop it
//! become predicates too. What does not bear on the goals thus never enters the search, or the invariants.

mod backward;
mod clauses;
mod entries;
mod refine;
mod shift;
mod vocabulary;
mod wording;

use std::borrow::Cow;
use std::collections::BTreeMap;

use rayon::prelude::*;
use routeproof_symbolic::Result;

use crate::graph::{Graph, Spread};
use crate::prover::Prover;
use crate::{CheckKind, Obstacle, Open, Proof, checks};
use backward::{Backward, Certainty};
pub(crate) use clauses::Solution;
use entries::{Alarm, Judgement};
use vocabulary::Vocabulary;
pub(crate) use wording::prefixes_in_words;

/// The most times that predicates are added; and after a violation is known, the most to find its other entries.
const ROUNDS: usize = 64;
const ROUNDS_AFTER_VIOLATION: usize = 6;
/// Entries are judged this many at a time, and as many are tried first, since early rounds fail on any of them.
const BATCH: usize = 32;
/// How many false alarms one round learns from.
const LESSONS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    FirstEntry,
    EveryEntry,
}

struct Search<'s, 'a> {
    prover: &'s Prover<'a>,
    graph: Cow<'s, Graph<'a>>,
    goals: &'s Spread,
    effort: Effort,
    vocabulary: Vocabulary<'s, 'a>,
    /// By the number of the entry's hop.
    judged: BTreeMap<usize, Judgement>,
}

/// The error is the attempt that shows why there are no invariants.
pub(crate) fn search<'s, 'a>(
    prover: &'s Prover<'a>,
    graph: &'s Graph<'a>,
    goals: &'s Spread,
    effort: Effort,
) -> std::result::Result<Solution<'s, 'a>, Box<Proof>> {
    let mut search = Search {
        prover,
        graph: Cow::Borrowed(graph),
        goals,
        effort,
        vocabulary: Vocabulary::new(prover),
        judged: BTreeMap::new(),
    };
    let outcome = search.vocabulary.start_from(graph, goals).and_then(|()| search.run(Certainty::May));
    let limit = match outcome {
        Ok(Some(backward)) => return Ok(Solution::new(prover, search.graph, search.vocabulary, backward)),
        Ok(None) => None,
        Err(limit) => Some(limit),
    };
    // A way that depends on unmodelled lines may hide one that does not.
    if !search.has_violation() && search.judged.values().any(|it| matches!(it, Judgement::Open(_))) {
        let doubtful = std::mem::take(&mut search.judged);
        drop(search.run(Certainty::Must));
        search.judged.retain(|_, judgement| matches!(judgement, Judgement::Real(_)));
        search.judged = doubtful.into_iter().chain(search.judged).collect();
    }
    Err(Box::new(search.into_proof(limit.map(|limit| limit.to_string()))))
}

impl Search<'_, '_> {
    fn has_violation(&self) -> bool {
        self.judged.values().any(|it| matches!(it, Judgement::Real(_)))
    }

    /// Returns the fixed point if no harmful route can enter.
    fn run(&mut self, certainty: Certainty) -> Result<Option<Backward>> {
        let mut rounds_left = ROUNDS;
        loop {
            if self.vocabulary.reads_addresses() && !self.graph.has_addresses {
                self.graph = Cow::Owned(self.graph.with_addresses());
            }
            self.judged.retain(|_, judgement| matches!(judgement, Judgement::Real(_)));
            let mut backward = Backward::new(&self.graph, self.goals, &self.vocabulary, certainty)?;
            let entries = entries::all(&self.graph, self.goals);
            let sample: Vec<usize> = entries.iter().copied().step_by(entries.len().div_ceil(BATCH).max(1)).collect();
            let mut has_learned = self.judge(&sample, &mut backward, rounds_left > 0)?;
            if !has_learned && !self.is_done() {
                backward.complete(self.prover, &self.graph, self.goals, &self.vocabulary)?;
                self.judged.retain(|_, judgement| matches!(judgement, Judgement::Real(_)));
                has_learned = self.judge(&entries, &mut backward, rounds_left > 0)?;
            }
            if !has_learned || self.is_done() {
                return Ok(self.judged.is_empty().then_some(backward));
            }
            rounds_left = if self.has_violation() { rounds_left.min(ROUNDS_AFTER_VIOLATION) } else { rounds_left } - 1;
        }
    }

    fn is_done(&self) -> bool {
        self.effort == Effort::FirstEntry && self.has_violation()
    }

    /// Judges those of `entries` that seem to let a harmful route in. Returns early if a false alarm gave new predicates.
    fn judge(&mut self, entries: &[usize], backward: &mut Backward, may_learn: bool) -> Result<bool> {
        let fresh: Vec<usize> = entries.iter().copied().filter(|entry| !self.judged.contains_key(entry)).collect();
        let mut size = BATCH;
        let mut rest = &fresh[..];
        while !rest.is_empty() && !self.is_done() {
            let (part, later) = rest.split_at(size.min(rest.len()));
            (rest, size) = (later, size * 2);
            let suspects = entries::suspects(self.prover, &self.graph, self.goals, part, backward, &self.vocabulary)?;
            for batch in suspects.chunks(BATCH) {
                let judge = |&entry: &usize| {
                    entries::judge(self.prover, &self.graph, self.goals, entry, backward, &self.vocabulary)
                };
                let judgements = batch.par_iter().with_max_len(1).map(judge).collect::<Result<Vec<_>>>()?;
                let alarms = judgements
                    .iter()
                    .filter_map(|it| if let Judgement::FalseAlarm(way) = it { Some(way) } else { None });
                let alarms: Vec<_> = alarms.take(if may_learn { LESSONS } else { 0 }).collect();
                let has_learned = refine::learn(self.prover, &self.graph, &alarms, &mut self.vocabulary)?;
                self.judged.extend(batch.iter().copied().zip(judgements));
                if has_learned || self.is_done() {
                    return Ok(has_learned);
                }
            }
        }
        Ok(false)
    }

    fn into_proof(self, limit: Option<String>) -> Proof {
        let (graph, is_violated) = (&*self.graph, self.has_violation());
        let checks = graph.hops.iter().filter(|hop| hop.way.kind() != CheckKind::Implication).count()
            + self.goals.iter().flatten().count();
        let mut proof = Proof { checks, solved: self.prover.asked().min(checks), ..Proof::default() };
        for (entry, judgement) in self.judged {
            let hop = &graph.hops[entry];
            match judgement {
                Judgement::Real(failure) => proof.failures.push(*failure),
                Judgement::Open(open) => proof.open.push(*open),
                Judgement::FalseAlarm(Alarm { query: way, .. }) | Judgement::Looping(way) if is_violated => {
                    let cause = Err("whether a harmful route can enter here too was left undecided".to_owned());
                    proof.open.push(Open { check: graph.check(hop, None, way.owed.clone()), cause });
                }
                Judgement::FalseAlarm(Alarm { query: ref way, .. }) | Judgement::Looping(ref way) => {
                    let text = match judgement {
                        Judgement::Looping(_) => {
                            "a route that enters here breaks the property if it comes back to a router that it has passed, which no invariant can rule out"
                        }
                        _ => {
                            "inference had to approximate, and cannot rule out that a route that enters here breaks the property"
                        }
                    };
                    let check = graph.check(hop, None, way.owed.clone());
                    proof.obstacles.push(Obstacle {
                        kind: check.kind,
                        router: check.router,
                        end: check.end,
                        text: text.into(),
                        line: graph.line(hop),
                    });
                }
            }
        }
        proof.open.extend(limit.and_then(|limit| checks::about_first_goal(graph, self.goals, limit)));
        proof.tidy();
        proof.violation = proof.failures.iter().min_by_key(|failure| failure.trace.len()).cloned();
        proof
    }
}
