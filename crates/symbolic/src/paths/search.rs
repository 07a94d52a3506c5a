//! Breadth-first search of the product of several path tests.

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

/// The shortest path on which each test has its given value.
pub(crate) fn shortest(tests: &[(&PathTest, bool)], cache: &Cache) -> Result<Option<Vec<u32>>> {
    let watchers = tests.iter().map(|(test, _)| Watcher::new(test, cache)).collect::<Result<Vec<_>>>()?;
    let values = || tests.iter().map(|&(_, value)| value);
    let is_goal = |at: &[Position]| watchers.iter().zip(at).map(|(watcher, at)| watcher.value(at)).eq(values());
    let start: Vec<Position> = watchers.iter().map(Watcher::start).collect();
    if is_goal(&start) {
        return Ok(Some(Vec::new()));
    }
    let symbols = symbols(&watchers)?;
    let mut seen = FxHashSet::from_iter([start.clone()]);
    // Each entry is a position, the entry that it came from, and the AS between them.
    let mut queue = vec![(start, 0, 0)];
    for from in 0.. {
        let Some((at, ..)) = queue.get(from).cloned() else { break };
        if at.iter().zip(values()).any(|(at, value)| *at == Position::Settled(!value)) {
            continue;
        }
        if queue.len() > PRODUCT_STATES || from * symbols.len() > MAX_STEPS {
            return Err(GaveUp::Product);
        }
        for &asn in &symbols {
            let next: Vec<_> =
                watchers.iter().zip(&at).map(|(watcher, at)| watcher.step(at.clone(), Some(asn))).collect();
            if is_goal(&next) {
                let entries = std::iter::successors(Some(from), |&entry| Some(queue[entry].1));
                let mut path: Vec<u32> = entries.take_while(|&entry| entry != 0).map(|entry| queue[entry].2).collect();
                path.reverse();
                path.push(asn);
                return Ok(Some(path));
            }
            if seen.insert(next.clone()) {
                queue.push((next, from, asn));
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
