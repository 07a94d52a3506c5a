//! Finds every behavioural difference between two routers.
//!
//! `pairing` decides what corresponds to what. `semantic` compares policies as functions on routes, `structural`
//! compares settings by their effective values, and `coverage` accounts for all that neither has looked at.

mod coverage;
mod difference;
mod pairing;
mod semantic;
mod structural;

use routeproof_model::{Problem, Router};
use routeproof_symbolic::Cache;

pub use difference::{
    Comparison, Condition, Detail, Difference, Kind, NotCompared, Open, Outcome, Pair, Routes, Side, Verdict,
};

/// What to compare.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Empty for every kind.
    pub only: Vec<Kind>,
    /// Peers or policies that correspond, whatever they are called.
    pub pairs: Vec<(String, String)>,
}

impl Options {
    fn wants(&self, kind: Kind) -> bool {
        self.only.is_empty() || self.only.contains(&kind)
    }
}

/// The error is a pair in `options` that names nothing.
pub fn compare(routers: [&Router; 2], options: &Options) -> Result<Comparison, Problem> {
    let cache = Cache::default();
    let pairing = pairing::Pairing::new(routers, options)?;
    let mut comparison = Comparison { pairs: pairing.described(), ..Comparison::default() };
    semantic::compare(&pairing, options, &cache, &mut comparison);
    structural::compare(&pairing, options, &cache, &mut comparison);
    coverage::account(&pairing, options, &mut comparison);
    comparison.differences.sort_by_key(Difference::rank);
    Ok(comparison)
}
