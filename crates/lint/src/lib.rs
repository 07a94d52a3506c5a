//! Finds the faults that need no spec.
//!
//! Each file in `rules` is one rule, and its doc comment is its page in the manual. A rule reports only what holds
//! whatever the unmodelled lines do.

mod fault;
mod network;
mod rules;
mod sessions;
mod words;

use rayon::prelude::*;
use routeproof_model::Router;
use routeproof_model::outline::Outline;

pub use fault::{Fault, Level};
use network::{Config, Network};
pub use rules::{RULES, Rule};

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// Test each entry of an ACL against the union of all before it. This is the benchmark's baseline.
    pub running_union: bool,
}

/// The faults that `rules` find, rule by rule and then in the order of the files. There is one outline for each router.
pub fn check(routers: &[Router], outlines: &[Outline], rules: &[Rule], options: Options) -> Vec<Fault> {
    let network = Network::new(routers, outlines, options);
    let of_rule = |rule: &Rule| {
        let mut faults = (rule.check)(&network);
        faults.iter_mut().for_each(|fault| fault.rule = rule.name);
        faults.sort_by(|a, b| (a.line(), &a.message).cmp(&(b.line(), &b.message)));
        faults
    };
    rules.par_iter().with_max_len(1).flat_map_iter(of_rule).collect()
}
