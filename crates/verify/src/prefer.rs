//! `prefer`: finds the local preferences that divide the ranks, and proves that they do.

use routeproof_model::topology::Party;
use routeproof_model::{Problem, Scalar, Span};
use routeproof_spec::{Clause, Ghost, Location, Place};

use crate::graph::Graph;
use crate::infer::{self, Effort};
use crate::prover::Prover;
use crate::{Failure, Proof, safety};

/// The most times that a rank's lowest local preference is lowered.
const MAX_DESCENT: usize = 100;

struct Ranks<'s, 'a> {
    prover: &'s Prover<'a>,
    graph: &'s Graph<'a>,
    ghost: &'s Ghost,
    span: Span,
}

pub(crate) fn prove<'a>(prover: &Prover<'a>, graph: &Graph<'a>, ghost: &Ghost, span: Span) -> Result<Proof, Problem> {
    let ranks = Ranks { prover, graph, ghost, span };
    let mut proof = ranks.attempt(vec![ranks.dividing(None)?])?;
    // The order may hold at every router although no one set of numbers divides the ranks at all of them.
    if proof.violation.is_none() && !proof.holds() {
        let routers =
            (0..graph.topology.routers.len()).filter(|&router| graph.place_of(Party::Router(router)).is_some());
        proof = ranks.attempt(routers.map(|router| ranks.dividing(Some(router))).collect::<Result<_, _>>()?)?;
    }
    Ok(proof)
}

/// Where the route ends up, its rank and its local preference.
fn arrival(failure: &Failure, ghost: &Ghost) -> Option<(usize, usize, u128)> {
    let last = failure.trace.last()?;
    let (Place::Router(router), Some(route)) = (last.place, &last.route) else { return None };
    Some((router, route.get(ghost.scalar) as usize, route.get(Scalar::LocalPref)))
}

impl Ranks<'_, '_> {
    /// At one router, or at all.
    fn clause(&self, router: Option<usize>, text: &str) -> Result<Clause, Problem> {
        let members =
            (0..self.graph.topology.routers.len()).map(|it| router.is_none_or(|router| router == it)).collect();
        let at = Location::of_routers(members, None, &self.prover.spec.names, self.graph.topology);
        Ok(Clause { at, holds: self.prover.expression(text, self.span)? })
    }

    fn among(&self, ranks: std::ops::Range<usize>) -> String {
        match &self.ghost.values[ranks] {
            [only] => format!("{} == {only}", self.ghost.name),
            several => format!("{} in [{}]", self.ghost.name, several.join(", ")),
        }
    }

    fn refute(&self, clause: Clause, effort: Effort) -> Option<Proof> {
        infer::search(self.prover, self.graph, &self.graph.spread(&[clause]), effort).err().map(|proof| *proof)
    }

    /// Each rank is at or above its own lowest local preference, and all later ranks are below it.
    fn dividing(&self, router: Option<usize>) -> Result<Clause, Problem> {
        let (mut parts, last) = (Vec::new(), self.ghost.values.len());
        for rank in 1..last - 1 {
            let mut lowest = u128::from(u32::MAX);
            for _ in 0..MAX_DESCENT {
                let bound =
                    self.clause(router, &format!("{} => local_pref >= {lowest}", self.among(rank..rank + 1)))?;
                let lower =
                    self.refute(bound, Effort::FirstEntry).and_then(|proof| arrival(&proof.violation?, self.ghost));
                let Some((_, _, value)) = lower else { break };
                lowest = value;
            }
            parts.push(format!("({} => local_pref >= {lowest})", self.among(rank..rank + 1)));
            parts.push(format!("({} => local_pref < {lowest})", self.among(rank + 1..last)));
        }
        self.clause(router, &parts.join(" and "))
    }

    /// A route across a dividing line is a violation only if one of a higher rank is no better at the same router.
    fn attempt(&self, expansion: Vec<Clause>) -> Result<Proof, Problem> {
        let mut proof = safety::prove(self.prover, self.graph, &self.graph.spread(&expansion));
        proof.expansion = expansion;
        let Some(violation) = proof.violation.take() else { return Ok(proof) };
        let Some((router, rank, value)) = arrival(&violation, self.ghost).filter(|(_, rank, _)| *rank > 1) else {
            return Ok(proof);
        };
        let above = self.clause(Some(router), &format!("{} => local_pref > {value}", self.among(1..rank)))?;
        if let Some(Proof { failures: too_low, violation: Some(lowest), .. }) = self.refute(above, Effort::EveryEntry) {
            // The fault is likelier to lie with the few.
            proof.failures = match self.graph.property.invariants.is_none() && too_low.len() < proof.failures.len() {
                true => [too_low, vec![violation.clone()]].concat(),
                false => [proof.failures, vec![lowest]].concat(),
            };
            proof.violation = Some(violation);
        }
        Ok(proof)
    }
}
