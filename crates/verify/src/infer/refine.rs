//! Learns from a false alarm: finds the few tests without which a route would get all the way.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;
use routeproof_model::{
    Cond, Filter, Fingerprint, List, ListEntry, Node, Policy, Scalar, Span, Stmt, Test, Unmodelled,
};
use routeproof_spec::Expr;
use routeproof_symbolic::Result;
use rustc_hash::FxHashMap;

use super::entries::Alarm;
use super::shift;
use super::vocabulary::Vocabulary;
use crate::graph::Graph;
use crate::prover::Prover;
use crate::query::Query;

/// Each of `alarms` holds, although the predicates could not show it. Returns whether there are new ones.
pub(super) fn learn(prover: &Prover, graph: &Graph, alarms: &[&Alarm], vocabulary: &mut Vocabulary) -> Result<bool> {
    let needed = |alarm: &&Alarm| {
        // What keeps every route from going round a cycle is worth more than what keeps this one harmless.
        let never = Arc::new(Expr::described(Cond::Const(false), String::new(), Span::default()));
        let impassable = Query { owed: never, ..alarm.query.clone() };
        needed_tests(prover, if !alarm.is_simple && prover.holds(&impassable)? { &impassable } else { &alarm.query })
    };
    let needed = alarms.par_iter().map(needed).collect::<Result<Vec<_>>>()?;
    let mut is_new = false;
    for test in needed.iter().flatten() {
        is_new |= vocabulary.learn(test, graph)?;
    }
    // The tests are known, so it is the changes on the way that hide what they will see. Round a cycle
    // they could be moved back for ever.
    for alarm in alarms.iter().filter(|alarm| !is_new && alarm.is_simple).collect::<Vec<_>>() {
        for test in shift::earlier(&vocabulary.tests, after_entry(&alarm.query)) {
            is_new |= vocabulary.learn(&test, graph)?;
        }
    }
    Ok(is_new)
}

/// The goal is included, since that of a liveness proof runs policies of its own.
fn after_entry(query: &Query) -> impl Iterator<Item = Node<'_>> {
    [Node::Cond(&query.owed.cond)].into_iter().chain(statements(query)[1..].iter().map(Node::Stmt))
}

fn statements(query: &Query) -> &[Stmt] {
    query.policy.as_ref().map_or(&[], |policy| policy.body())
}

/// How readily a test is taken as a predicate: those that many routers share come first. `None` for control flow,
/// and for the family, which is a predicate from the start if there are two.
fn rank(test: &Test) -> Option<u8> {
    Some(match test {
        Test::Family(_) | Test::Written(_) | Test::Unknown(_) | Test::Range { scalar: Scalar::Register(_), .. } => {
            return None;
        }
        Test::Community(_) | Test::CommunityText(_) => 1,
        Test::Range { scalar: Scalar::NextHop | Scalar::Neighbor | Scalar::IgpMetric, .. } => 5,
        Test::Range { .. } => 2,
        Test::Prefix(_) => 3,
        Test::Path(_) => 4,
    })
}

/// The entry is always checked exactly, so only the tests after it are candidates.
fn needed_tests(prover: &Prover, alarm: &Query) -> Result<Vec<Test>> {
    let (mut tests, mut seen) = (Vec::new(), BTreeSet::new());
    Node::walk(after_entry(alarm), |node| {
        if let Node::Cond(Cond::Test(test)) = node {
            tests.extend(rank(test).filter(|_| seen.insert(Fingerprint::of(test))).map(|rank| (rank, test)));
        }
    });
    // The goal's own tests are predicates already, so they cost nothing.
    let mut stated = BTreeSet::new();
    Node::walk([Node::Cond(&alarm.owed.cond)].into_iter().filter(|_| alarm.owed.is_stated), |node| {
        if let Node::Cond(Cond::Test(test)) = node {
            stated.insert(Fingerprint::of(test));
        }
    });
    tests.sort_by_cached_key(|&(rank, test)| (!stated.contains(&Fingerprint::of(test)), rank));
    let tests: Vec<&Test> = tests.into_iter().map(|(_, test)| test).collect();
    let suffice = |kept: &[&Test]| Blur::new(kept).query(alarm).holds(prover.cache, prover.reuse);
    // The last test of the shortest front that suffices is needed; the search goes on before it.
    let (mut needed, mut open) = (Vec::new(), tests.len());
    while open > 0 && !suffice(&needed)? {
        let (mut short, mut enough) = (0, open);
        while enough - short > 1 {
            let middle = short.midpoint(enough);
            *if suffice(&[&needed[..], &tests[..middle]].concat())? { &mut enough } else { &mut short } = middle;
        }
        open = enough - 1;
        needed.push(tests[open]);
    }
    Ok(needed.into_iter().rev().cloned().collect())
}

/// Rewrites policies so that all tests but a few may go either way.
struct Blur {
    kept: BTreeSet<Fingerprint>,
    policies: FxHashMap<*const Policy, Arc<Policy>>,
}

impl Blur {
    fn new(kept: &[&Test]) -> Blur {
        Blur { kept: kept.iter().map(Fingerprint::of).collect(), policies: FxHashMap::default() }
    }

    fn query(&mut self, query: &Query) -> Query {
        let (entry, rest) = statements(query).split_at(1);
        let policy = Some(Policy::new("", Span::default(), [entry, &self.block(rest)].concat()));
        let owed = Arc::new(Expr::described(self.cond(&query.owed.cond), String::new(), Span::default()));
        Query { policy, owed, ..query.clone() }
    }

    fn policy(&mut self, policy: &Arc<Policy>) -> Arc<Policy> {
        self.policies.get(&Arc::as_ptr(policy)).cloned().unwrap_or_else(|| {
            let blurred = Policy::new("", Span::default(), self.block(policy.body()));
            self.policies.entry(Arc::as_ptr(policy)).or_insert(blurred).clone()
        })
    }

    fn block(&mut self, block: &[Stmt]) -> Vec<Stmt> {
        let each = |stmt: &Stmt| match stmt {
            Stmt::If { cond, then, otherwise, span } => Stmt::If {
                cond: self.cond(cond),
                then: self.block(then),
                otherwise: self.block(otherwise),
                span: *span,
            },
            Stmt::Call(policy) => Stmt::Call(self.policy(policy)),
            Stmt::Filter(filter) => Stmt::Filter(Filter { policy: self.policy(&filter.policy), ..filter.clone() }),
            Stmt::Do(..) | Stmt::Decide(_) | Stmt::Return(_) => stmt.clone(),
        };
        block.iter().map(each).collect()
    }

    fn cond(&mut self, cond: &Cond) -> Cond {
        match cond {
            Cond::Test(test) if rank(test).is_some() && !self.kept.contains(&Fingerprint::of(test)) => {
                let key = Fingerprint::of(test);
                Test::Unknown(Arc::new(Unmodelled {
                    span: Span::default(),
                    text: Default::default(),
                    reason: Default::default(),
                    key,
                }))
                .into()
            }
            Cond::Const(_) | Cond::Test(_) => cond.clone(),
            Cond::Not(inner) => !self.cond(inner),
            Cond::All(parts) => Cond::All(parts.iter().map(|part| self.cond(part)).collect()),
            Cond::Any(parts) => Cond::Any(parts.iter().map(|part| self.cond(part)).collect()),
            Cond::List(list) => Cond::List(List::new(
                "",
                list.entries().iter().map(|it| ListEntry { cond: self.cond(&it.cond), ..*it }).collect(),
            )),
            Cond::Accepts(policy) => Cond::Accepts(self.policy(policy)),
            Cond::Original(inner) => self.cond(inner).on_original(),
            Cond::At(_, inner) => self.cond(inner),
        }
    }
}
