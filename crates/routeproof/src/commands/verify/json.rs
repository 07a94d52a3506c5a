//! Proofs as JSON.

use routeproof_model::{Route, Sources};
use routeproof_report::json::{self, lines, pruned, unmodelled};
use routeproof_spec::{Clause, Property};
use routeproof_verify::{Check, Failure, Open, Proof};
use serde_json::{Value, json};

use super::{Results, check_word, ghost_value, taken, verdict_word};

pub fn of(results: &Results, sources: &Sources) -> Value {
    json!({"properties": results.proofs.iter().map(|(it, proof)| property(it, proof, results, sources)).collect::<Value>()})
}

fn property(property: &Property, proof: &Proof, results: &Results, sources: &Sources) -> Value {
    let failure = |failure: &Failure| {
        let mut fields = check(&failure.check, results, sources);
        fields["lines"] = lines(taken(failure).map(|step| step.span).chain([failure.line]), sources);
        fields["input"] = route(&failure.input, results);
        fields["output"] = route(&failure.output, results);
        fields
    };
    let undecided = |open: &Open| {
        let mut fields = check(&open.check, results, sources);
        match &open.cause {
            Ok(cause) => fields["lines"] = lines(cause.iter().map(|line| line.span), sources),
            Err(limit) => fields["reason"] = limit.to_string().into(),
        }
        fields
    };
    json!({
        "name": property.name,
        "verdict": verdict_word(proof.verdict()),
        "checks": proof.checks,
        "solved": proof.solved,
        "failures": proof.failures.iter().map(failure).collect::<Value>(),
        "undecided": proof.open.iter().map(undecided).collect::<Value>(),
        "invariants": clauses(&property.invariants),
        "assumptions": clauses(&property.assumptions),
        "unmodelled": unmodelled(proof.open.iter().flat_map(|open| open.cause.iter().flatten()), sources),
    })
}

fn clauses(clauses: &[Clause]) -> Value {
    clauses.iter().map(|clause| json!({"at": clause.at.text(), "holds": clause.holds.text})).collect()
}

fn check(check: &Check, Results { topology, spec, .. }: &Results, sources: &Sources) -> Value {
    pruned(json!({
        "check": check_word(check.kind),
        "router": topology.routers[check.router].name(),
        "peer": check.end.map(|end| topology.ends[end].peering.peer.to_string()),
        "at": spec.names.place(check.place, topology),
        "breaks": {"holds": check.owed.holds.text, "lines": lines([check.owed.holds.span], sources)},
    }))
}

fn route(route: &Route, results: &Results) -> Value {
    let mut fields = json::route(route);
    let ghosts = results.spec.ghosts.iter();
    fields["ghosts"] =
        ghosts.map(|it| (it.name.clone(), ghost_value(it, route).map_or_else(Value::from, Value::from))).collect();
    fields
}
