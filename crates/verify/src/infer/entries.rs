//! The hops by which routes enter the network, and whether a harmful one really can.

use std::collections::BTreeSet;

use routeproof_model::{Cond, Filter, Policy, Span, Stmt, pipeline};
use routeproof_symbolic::{GaveUp, Result};

use super::backward::{Backward, Certainty};
use super::vocabulary::Vocabulary;
use crate::graph::{Graph, Hop, Spread};
use crate::prover::Prover;
use crate::query::Query;
use crate::ways::Way;
use crate::{Failure, Open};

/// The most ways to a goal that are tried exactly for one entry.
const MAX_WAYS: usize = 8;

/// A way that no route can take.
pub(super) struct Alarm {
    pub query: Query,
    /// It passes no router twice.
    pub is_simple: bool,
}

pub(super) enum Judgement {
    Real(Box<Failure>),
    Open(Box<Open>),
    /// The route would have to pass a router twice.
    Looping(Query),
    /// The predicates are too coarse.
    FalseAlarm(Alarm),
}

pub(super) fn all(graph: &Graph, goals: &Spread) -> Vec<usize> {
    let enters = |hop: &Hop| hop.from.is_none() && (!matches!(hop.way, Way::Announce) || goals[hop.to].is_some());
    (0..graph.hops.len()).filter(|&hop| enters(&graph.hops[hop])).collect()
}

/// Those of `entries` that let in a route that seems harmful.
pub(super) fn suspects(
    prover: &Prover,
    graph: &Graph,
    goals: &Spread,
    entries: &[usize],
    backward: &mut Backward,
    vocabulary: &Vocabulary,
) -> Result<Vec<usize>> {
    let (mut asked, mut queries) = (Vec::new(), Vec::new());
    for (id, hop) in entries.iter().map(|&id| (id, &graph.hops[id])) {
        let is_outside = graph.edge(hop.to).is_some_and(|edge| edge.sender.is_none() || edge.receiver.is_none());
        let owed = match (&goals[hop.to], backward.harmful[hop.to]) {
            (_, 0) => continue,
            (Some(goal), _) if is_outside => goal.clone(),
            (_, harmful) => backward.invariant(harmful, vocabulary)?,
        };
        asked.push(id);
        queries.push(Query::new(graph.transfer(hop), None, owed));
    }
    let answers = prover.all_hold(&queries).into_iter().collect::<Result<Vec<_>>>()?;
    Ok(asked.into_iter().zip(answers).filter(|(_, holds)| !holds).map(|(id, _)| id).collect())
}

pub(super) fn judge(
    prover: &Prover,
    graph: &Graph,
    goals: &Spread,
    entry: usize,
    backward: &Backward,
    vocabulary: &Vocabulary,
) -> Result<Judgement> {
    let first = graph.hops[entry];
    let (mut open, mut looping, mut alarm) = (None, None, None);
    let mut ways = backward.ways(first.to).peekable();
    let mut tried = 0;
    while let Some((set, onward)) = ways.next() {
        let is_only = tried == 0 && ways.peek().is_none();
        if tried == MAX_WAYS || !is_only && vocabulary.before(graph.transfer(&first), set, Certainty::May)?.is_false() {
            continue;
        }
        tried += 1;
        let hops: Vec<Hop> = [first].into_iter().chain(onward.into_iter().map(|hop| graph.hops[hop])).collect();
        let course = course(graph, goals, &hops)?;
        let mut passed = BTreeSet::new();
        let routers = hops.iter().filter(|hop| graph.edge(hop.to).is_none()).map(|hop| hop.to);
        let maker = graph.edge(first.to).and_then(|edge| graph.place_of(edge.from));
        let is_simple = maker.into_iter().chain(routers).all(|router| passed.insert(router));
        if prover.holds(&course)? {
            alarm.get_or_insert(Alarm { query: course, is_simple });
            continue;
        }
        let check = graph.check(&first, None, course.owed.clone());
        match graph.conclude(check, &hops, &course, &course.reason(prover.cache)) {
            Ok(_) if !is_simple => drop(looping.get_or_insert(course)),
            Ok(failure) => {
                let trace = graph.as_trace(&first, &failure.input, failure.trace);
                return Ok(Judgement::Real(Box::new(Failure { trace, ..failure })));
            }
            Err(undecided) => drop(open.get_or_insert(undecided)),
        }
    }
    let judgement = alarm.map(Judgement::FalseAlarm).or(open.map(Judgement::Open)).or(looping.map(Judgement::Looping));
    judgement.ok_or(GaveUp::Inconsistent("a harmful route has no way"))
}

/// Whether no route gets through all of `hops` and breaks the goal. The first statement of its policy is the entry.
fn course(graph: &Graph, goals: &Spread, hops: &[Hop]) -> Result<Query> {
    let nowhere = Span::default();
    let mut body = Vec::new();
    for (place, hop) in hops.iter().enumerate() {
        if place > 0 {
            let premise: Cond = graph.transfer(hop).premise.cond.clone();
            body.extend(pipeline::boundary());
            body.push(Stmt::when(!premise, vec![Stmt::decide(false, nowhere)], nowhere));
        }
        body.push(Stmt::Filter(Filter::new(graph.policy(hop), nowhere)));
    }
    body.push(Stmt::decide(true, nowhere));
    let goal =
        hops.last().and_then(|last| goals[last.to].clone()).ok_or(GaveUp::Inconsistent("a way ends at no goal"))?;
    Ok(Query { policy: Some(Policy::new("", nowhere, body)), ..Query::new(graph.transfer(&hops[0]), None, goal) })
}
