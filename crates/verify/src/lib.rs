//! Proves properties of a whole network from checks on single peerings.
//!
//! `graph` lists every hop that a route can make. `checks` asks of each that it keeps some invariants, and `query` and
//! `solver` decide one such question. `infer` finds the invariants, or a route that breaks the property. `safety`,
//! `prefer` and `liveness` put these together, one kind of property each.

mod assumptions;
mod checks;
mod graph;
mod infer;
mod liveness;
mod prefer;
mod premise;
mod proof;
mod prover;
mod query;
mod safety;
mod solver;
mod trace;
mod ways;

use std::sync::atomic::{AtomicUsize, Ordering};

use routeproof_model::Problem;
use routeproof_model::topology::Topology;
use routeproof_spec::{Claim, Property, Spec};
use routeproof_symbolic::Cache;

pub use proof::{Check, CheckKind, Failure, Obstacle, Open, Proof, Verdict, Visit};
pub use solver::Reuse;

/// Proves the properties of one spec on one network.
pub struct Verifier<'a> {
    topology: &'a Topology<'a>,
    spec: &'a Spec,
    reuse: Reuse,
    cache: Cache,
    queries: AtomicUsize,
}

impl<'a> Verifier<'a> {
    pub fn new(topology: &'a Topology<'a>, spec: &'a Spec, reuse: Reuse) -> Verifier<'a> {
        Verifier { topology, spec, reuse, cache: Cache::default(), queries: AtomicUsize::new(0) }
    }

    /// The error is a fault of the spec.
    pub fn prove(&self, property: &'a Property) -> Result<Proof, Problem> {
        assumptions::require_satisfiable(property, self.topology, &self.cache)?;
        let prover = prover::Prover::new(self, property);
        let graph = graph::Graph::new(self.topology, property, &self.cache);
        match &property.claim {
            Claim::Safety(goal) => Ok(safety::prove(&prover, &graph, &graph.spread(std::slice::from_ref(goal)))),
            Claim::Prefer { ghost, span } => prefer::prove(&prover, &graph, ghost, *span),
            Claim::Liveness(liveness) => liveness::prove(&prover, &graph, liveness),
        }
    }

    /// How many queries have been answered so far, on any thread.
    pub fn progress(&self) -> usize {
        self.queries.load(Ordering::Relaxed)
    }
}
