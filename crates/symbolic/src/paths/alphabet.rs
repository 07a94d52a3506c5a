//! Picks AS numbers to stand for all that a group of tests cannot tell apart.

use std::collections::BTreeSet;

use routeproof_model::{PathEdit, PathUnit};

use super::Edits;
use crate::automata::{Dfa, numbers};
use crate::{GaveUp, Result};

/// Fills the places in an example where any AS would do (RFC 5398).
const FILLER: u32 = 64496;
const MAX_BOUNDARY_STATES: usize = 2000;

/// At least one AS of each kind, in the order in which examples prefer them.
pub(super) fn alphabet(dfas: &[(PathUnit, &Dfa)], edits: &[&Edits], compares: bool) -> Result<Vec<u32>> {
    let mut cuts = BTreeSet::from([0, 1]);
    let (mut readers, mut states) = (Vec::new(), Vec::new());
    for &(unit, dfa) in dfas {
        if unit == PathUnit::AsNumber {
            cuts.extend(dfa.cuts());
        } else {
            states.extend(boundary_states(dfa)?);
            readers.resize(states.len(), dfa);
        }
    }
    for edit in edits.iter().flat_map(|edits| edits.steps()) {
        let (named, set) = match edit {
            PathEdit::Prepend(front) => (front.as_slice(), None),
            PathEdit::Replace(set, with) => (with.as_slice(), Some(set)),
            PathEdit::DropLeading(set) => (&[][..], Some(set)),
            PathEdit::RepeatFirst(_) => continue,
        };
        let ranges = named.iter().map(|&asn| (asn, asn)).chain(set.into_iter().flat_map(|set| set.ranges()).copied());
        cuts.extend(ranges.flat_map(|(low, high)| [low, high.wrapping_add(1)]));
    }
    let highs = cuts.iter().skip(1).map(|cut| cut - 1).chain([u32::MAX]);
    let mut symbols = BTreeSet::from([FILLER]);
    for (&low, high) in cuts.iter().zip(highs) {
        symbols.extend(numbers(&readers, &states, low, high)?.into_iter().map(|(asn, _)| asn));
        // Comparing two paths can tell two members of one kind apart.
        symbols.extend((compares && low < high).then(|| low + 1));
    }
    let mut symbols: Vec<u32> = symbols.into_iter().collect();
    symbols.sort_by_key(|&asn| (asn != FILLER, asn == 0));
    Ok(symbols)
}

/// The undecided states in which an automaton over characters can begin to read an AS number.
fn boundary_states(dfa: &Dfa) -> Result<BTreeSet<u32>> {
    let mut states = BTreeSet::new();
    let mut pending = vec![dfa.start()];
    while let Some(state) = pending.pop() {
        if state > Dfa::SURE && states.insert(state) {
            pending.extend(numbers(&[dfa], &[state], 0, u32::MAX)?.iter().map(|(_, ends)| dfa.read(ends[0], " ")));
        }
        if states.len() > MAX_BOUNDARY_STATES {
            return Err(GaveUp::Product);
        }
    }
    Ok(states)
}
