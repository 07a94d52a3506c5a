//! Drops from a cover the sets that it does not need.

use crate::{Result, Set};

/// Larger covers are left as they are.
const MAX_TRIMMED: usize = 64;

/// The places of some of `sets` whose union `covers`, as that of all does, ascending. Early ones are dropped first.
pub(crate) fn needed(mut sets: Vec<(usize, Set)>, mut covers: impl FnMut(&Set) -> Result<bool>) -> Result<Vec<usize>> {
    sets.sort_by_key(|(place, _)| *place);
    let mut at = 0;
    while at < sets.len() && (2..=MAX_TRIMMED).contains(&sets.len()) {
        let others: Vec<Set> = sets[..at].iter().chain(&sets[at + 1..]).map(|(_, set)| set.clone()).collect();
        if covers(&Set::union(&others)?)? {
            sets.remove(at);
        } else {
            at += 1;
        }
    }
    Ok(sets.into_iter().map(|(place, _)| place).collect())
}
