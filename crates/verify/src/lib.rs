//! Proves properties of a whole network from checks on single peerings.
//!
//! `hops` lists every way in which a route can move; `safety` asks of each hop that it keeps the invariants; `query`
//! decides one such question with the `solver`, and `failure` replays the counterexample on the evaluator.

mod assumptions;
mod failure;
mod hops;
mod premise;
mod proof;
mod query;
mod safety;
mod solver;

pub use proof::{Check, CheckKind, Failure, Open, Proof, Verdict};
pub use safety::Verifier;
pub use solver::Reuse;
