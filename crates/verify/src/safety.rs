//! Safety: no route that breaks a goal can be at its place.

use crate::graph::{Graph, Spread};
use crate::infer::{self, Effort};
use crate::prover::Prover;
use crate::{Proof, checks};

/// With the property's own invariants, or else with inferred ones.
pub(crate) fn prove(prover: &Prover, graph: &Graph, goals: &Spread) -> Proof {
    let Some(given) = &graph.property.invariants else { return inferred(prover, graph, goals, Effort::EveryEntry) };
    let proof = checks::prove(prover, graph, &checks::invariants(graph, given, goals), goals);
    if proof.holds() {
        return proof;
    }
    // Inference tells a fault of the network from one of the invariants.
    let Proof { violation, inferred, .. } = inferred(prover, graph, goals, Effort::FirstEntry);
    Proof { violation, inferred, ..proof }
}

/// The inference is not trusted: what it finds goes through the ordinary checks, as the text that the user is shown.
pub(crate) fn inferred(prover: &Prover, graph: &Graph, goals: &Spread, effort: Effort) -> Proof {
    let clauses = match infer::search(prover, graph, goals, effort).and_then(|solution| solution.clauses(goals)) {
        Ok(clauses) => clauses,
        Err(proof) => return *proof,
    };
    let proof = checks::prove(prover, graph, &checks::invariants(graph, &clauses, goals), goals);
    Proof { inferred: proof.holds().then_some(clauses), ..proof }
}
