//! Finds the numbers that several automata tell apart when they read them in decimal.

use rustc_hash::FxHashSet;

use super::Dfa;
use crate::limit::PRODUCT_STATES;
use crate::{GaveUp, Result};

/// For each tuple of states that a number of `low..=high` leads to, the least such number. Ascending.
pub(crate) fn numbers(dfas: &[&Dfa], states: &[u32], low: u32, high: u32) -> Result<Vec<(u32, Vec<u32>)>> {
    let mut search = Search { dfas, seen: FxHashSet::default(), found: Vec::new() };
    let (low, high) = (u64::from(low), u64::from(high));
    for digits in 1..=10 {
        let size = 10u64.pow(digits - 1);
        for lead in u64::from(digits > 1)..10 {
            search.block(states, lead * size, size, (low, high))?;
        }
    }
    Ok(search.found)
}

struct Search<'a> {
    dfas: &'a [&'a Dfa],
    /// Whole blocks that were searched, by their size and the states on entering them.
    seen: FxHashSet<(u64, Vec<u32>)>,
    found: Vec<(u32, Vec<u32>)>,
}

impl Search<'_> {
    /// Searches the `size` numbers from `first`, which share all digits down to that of `size`.
    /// `before` are the states before that digit.
    fn block(&mut self, before: &[u32], first: u64, size: u64, (low, high): (u64, u64)) -> Result<()> {
        let last = first + size - 1;
        if last < low || high < first {
            return Ok(());
        }
        let digit = u32::from(b'0') + (first / size % 10) as u32;
        let states: Vec<u32> = self.dfas.iter().zip(before).map(|(dfa, &state)| dfa.step(state, digit)).collect();
        if size == 1 || states.iter().all(|&state| state <= Dfa::SURE) {
            if self.seen.insert((1, states.clone())) {
                self.found.push((first.max(low) as u32, states));
            }
            return Ok(());
        }
        if low <= first && last <= high && !self.seen.insert((size, states.clone())) {
            return Ok(());
        }
        if self.seen.len() > PRODUCT_STATES {
            return Err(GaveUp::Product);
        }
        (0..10).try_for_each(|next| self.block(&states, first + next * size / 10, size / 10, (low, high)))
    }
}
