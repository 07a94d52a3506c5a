//! Finds the faults that need no spec.
//!
//! Each file in `rules` is one rule, and its doc comment is its page in the manual. A rule reports only what holds
//! whatever the unmodelled lines do.

mod fault;
mod network;
mod rules;

use rayon::prelude::*;
use routeproof_model::Router;

pub use fault::{Fault, Level};
use network::Network;
pub use rules::{RULES, Rule};

/// The faults that `rules` find, rule by rule and then in the order of the files.
pub fn check(routers: &[Router], rules: &[Rule]) -> Vec<Fault> {
    let network = Network::new(routers);
    let of_rule = |rule: &Rule| {
        let mut faults = (rule.check)(&network);
        faults.iter_mut().for_each(|fault| fault.rule = rule.name);
        faults.sort_by_key(Fault::line);
        faults
    };
    rules.par_iter().flat_map_iter(of_rule).collect()
}
