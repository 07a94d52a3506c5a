//! Finds every behavioural difference between two routers, or two sets of them.
//!
//! `pairing` decides what corresponds to what. `semantic` and `acls` compare policies and filters as functions,
//! `structural` compares settings by their effective values, and `coverage` accounts for all that none has looked at.

mod acls;
mod contents;
mod coverage;
mod difference;
mod fleet;
mod pairing;
mod semantic;
mod structural;
mod unused_lists;
mod waivers;

use routeproof_model::{Problem, Router, Sources};
use routeproof_symbolic::Cache;

pub use difference::{
    Comparison, Detail, Difference, Kind, Link, NotCompared, Open, Outcome, Packets, Pair, Routes, Side, Subject,
    Verdict,
};
pub use routeproof_symbolic::Condition;
pub use waivers::Waiver;

/// What to compare.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Empty for every kind.
    pub only: Vec<Kind>,
    /// Things that correspond, whatever they are called.
    pub pairs: Vec<(String, String)>,
    /// Compare fragments after the first even where no ACL mentions them.
    pub fragments: bool,
    /// Compare every rule of an ACL with every rule of the other. This is the benchmark's baseline.
    pub all_pairs: bool,
    /// Waivers are to be drafted or applied. Without it, [`Difference::digest`] covers too little for them.
    pub for_waivers: bool,
}

impl Options {
    pub fn wants(&self, kind: Kind) -> bool {
        self.only.is_empty() || self.only.contains(&kind)
    }
}

/// The error is a pair in `options` that names nothing.
pub fn compare(routers: [&Router; 2], options: &Options) -> Result<Comparison, Problem> {
    let mut used = vec![false; options.pairs.len()];
    let comparison = compare_pair(routers, options, &Cache::default(), &mut used);
    finish(comparison, routers.map(std::slice::from_ref), options, &used)
}

/// Pairs routers by hostname. `sources` holds their text.
pub fn compare_fleets(fleets: [&[Router]; 2], sources: &Sources, options: &Options) -> Result<Comparison, Problem> {
    let mut used = vec![false; options.pairs.len()];
    let comparison = fleet::compare(fleets, sources, options, &mut used);
    finish(comparison, fleets, options, &used)
}

fn compare_pair(routers: [&Router; 2], options: &Options, cache: &Cache, used: &mut [bool]) -> Comparison {
    let pairing = pairing::Pairing::new(routers, options, used);
    let mut comparison = Comparison { pairs: pairing.described(), ..Comparison::default() };
    semantic::compare(&pairing, options, cache, &mut comparison);
    if options.wants(Kind::Acl) {
        acls::compare(&pairing, options, &mut comparison);
    }
    structural::compare(&pairing, options, cache, &mut comparison);
    coverage::account(&pairing, options, &mut comparison);
    comparison.tidy();
    comparison
}

fn finish(
    mut comparison: Comparison,
    sides: [&[Router]; 2],
    options: &Options,
    used: &[bool],
) -> Result<Comparison, Problem> {
    if let Some((pair, _)) = options.pairs.iter().zip(used).find(|(_, used)| !**used) {
        return Err(pairing::unknown_pair(sides, pair));
    }
    comparison.differences.sort_by_key(Difference::rank);
    Ok(comparison)
}
