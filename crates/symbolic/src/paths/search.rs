//! Best-first search of the product of several path tests.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use routeproof_model::PathUnit;
use rustc_hash::FxHashSet;

use super::alphabet::alphabet;
use super::{Edits, PathTest};
use crate::automata::Dfa;
use crate::limit::PRODUCT_STATES;
use crate::{Cache, GaveUp, Result};

const MAX_STEPS: usize = 100 * PRODUCT_STATES;

/// Follows one test along a path.
enum Watcher<'a> {
    Pattern { unit: PathUnit, dfa: Arc<Dfa>, edits: &'a Edits },
    Comparison([&'a Edits; 2]),
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Position {
    Settled(bool),
    Reading {
        begun: Vec<bool>,
        state: u32,
        needs_space: bool,
    },
    /// `ahead` holds what one side has put out and the other has not yet.
    Comparing {
        begun: [Vec<bool>; 2],
        ahead: [Vec<u32>; 2],
    },
}

impl<'a> Watcher<'a> {
    fn new(test: &'a PathTest, cache: &Cache) -> Result<Watcher<'a>> {
        Ok(match test {
            PathTest::Matches(pattern, edits) => {
                Watcher::Pattern { unit: pattern.unit, dfa: Dfa::of(&pattern.regex, &pattern.text, cache)?, edits }
            }
            PathTest::Differs(left, right) => Watcher::Comparison([left, right]),
        })
    }

    fn start(&self) -> Position {
        let fresh = |edits: &Edits| vec![false; edits.steps().len()];
        let position = match self {
            Watcher::Pattern { dfa, edits, .. } => {
                Position::Reading { begun: fresh(edits), state: dfa.start(), needs_space: false }
            }
            Watcher::Comparison(sides) => Position::Comparing { begun: sides.map(fresh), ahead: Default::default() },
        };
        self.step(position, None)
    }

    fn step(&self, position: Position, asn: Option<u32>) -> Position {
        match (self, position) {
            (Watcher::Pattern { unit, dfa, edits }, Position::Reading { mut begun, mut state, mut needs_space }) => {
                for asn in edits.stream(&mut begun, asn) {
                    if *unit == PathUnit::AsNumber {
                        state = dfa.step(state, asn);
                    } else {
                        state = dfa.read(dfa.read(state, if needs_space { " " } else { "" }), &asn.to_string());
                        needs_space = true;
                    }
                }
                match state {
                    Dfa::DEAD | Dfa::SURE => Position::Settled(state == Dfa::SURE),
                    _ => Position::Reading { begun, state, needs_space },
                }
            }
            (Watcher::Comparison(sides), Position::Comparing { mut begun, mut ahead }) => {
                for side in 0..2 {
                    ahead[side].extend(sides[side].stream(&mut begun[side], asn));
                }
                let common = ahead[0].len().min(ahead[1].len());
                // A longer lead is taken for a difference, which errs toward reporting one.
                let lead = ahead[0].len().abs_diff(ahead[1].len());
                if ahead[0][..common] != ahead[1][..common] || lead > sides[0].growth() + sides[1].growth() + 1 {
                    return Position::Settled(true);
                }
                Position::Comparing { begun, ahead: ahead.map(|side| side[common..].to_vec()) }
            }
            (_, position) => position,
        }
    }

    fn value(&self, position: &Position) -> bool {
        match (self, position) {
            (Watcher::Pattern { dfa, .. }, Position::Reading { state, .. }) => dfa.accepts(*state),
            (_, Position::Comparing { ahead, .. }) => ahead[0] != ahead[1],
            (_, position) => *position == Position::Settled(true),
        }
    }
}

/// A short path on which each test has its given value, and for one test the shortest.
///
/// Positions that meet more tests go first. Otherwise n tests that each ask for an AS would have 2ⁿ positions searched.
pub(crate) fn find(tests: &[(&PathTest, bool)], cache: &Cache) -> Result<Option<Vec<u32>>> {
    let watchers = tests.iter().map(|(test, _)| Watcher::new(test, cache)).collect::<Result<Vec<_>>>()?;
    let values = || tests.iter().map(|&(_, value)| value);
    let unmet = |at: &[Position]| {
        watchers.iter().zip(at).zip(values()).filter(|((watcher, at), value)| watcher.value(at) != *value).count()
    };
    let is_lost = |at: &[Position]| at.iter().zip(values()).any(|(at, value)| *at == Position::Settled(!value));
    let start: Vec<Position> = watchers.iter().map(Watcher::start).collect();
    if unmet(&start) == 0 {
        return Ok(Some(Vec::new()));
    }
    let symbols = symbols(&watchers)?;
    let mut seen = FxHashSet::from_iter([start.clone()]);
    let mut pending = BinaryHeap::from([Reverse((unmet(&start), 0))]);
    // Each entry is a position, the entry that it came from, and the AS between them.
    let (mut entries, mut steps) = (vec![(start, 0, 0)], 0);
    while let Some(Reverse((_, from))) = pending.pop() {
        steps += symbols.len();
        if entries.len() > PRODUCT_STATES || steps > MAX_STEPS {
            return Err(GaveUp::Product);
        }
        let at = std::mem::take(&mut entries[from].0);
        for &asn in &symbols {
            let next: Vec<_> =
                watchers.iter().zip(&at).map(|(watcher, at)| watcher.step(at.clone(), Some(asn))).collect();
            let left = unmet(&next);
            if left == 0 {
                let way = std::iter::successors(Some(from), |&entry| Some(entries[entry].1));
                let mut path: Vec<u32> = way.take_while(|&entry| entry != 0).map(|entry| entries[entry].2).collect();
                path.reverse();
                path.push(asn);
                return Ok(Some(path));
            }
            if !is_lost(&next) && seen.insert(next.clone()) {
                pending.push(Reverse((left, entries.len())));
                entries.push((next, from, asn));
            }
        }
    }
    Ok(None)
}

fn symbols(watchers: &[Watcher]) -> Result<Vec<u32>> {
    let (mut dfas, mut all_edits, mut compares) = (Vec::new(), Vec::new(), false);
    for watcher in watchers {
        match watcher {
            Watcher::Pattern { unit, dfa, edits } => {
                dfas.push((*unit, &**dfa));
                all_edits.push(*edits);
            }
            Watcher::Comparison(sides) => {
                all_edits.extend(sides);
                compares = true;
            }
        }
    }
    alphabet(&dfas, &all_edits, compares)
}
