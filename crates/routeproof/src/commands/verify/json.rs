//! Proofs as JSON.

use routeproof_model::{Route, Sources};
use routeproof_report::json::{self, lines, pruned, unmodelled};
use routeproof_spec::{Claim, Clause, Property};
use routeproof_verify::{Check, CheckKind, Failure, Obstacle, Open, Proof, Visit};
use serde_json::{Value, json};

use super::{Answered, Results, check_word, ghost_value, invariants, taken, traffic, verdict_word};

struct Writer<'a> {
    results: &'a Results<'a>,
    property: &'a Property,
    sources: &'a Sources,
}

pub fn of(results: &Results, sources: &Sources) -> Value {
    let each = |answered: &Answered| match answered {
        Answered::Routes(property, proof) => Writer { results, property, sources }.proof(proof),
        Answered::Traffic(property, outcome) => traffic::json(property, outcome, sources),
        Answered::Forwarding(property, outcome) => crate::commands::forwarding::json(property, outcome, sources),
    };
    let edges = results.network.map(|network| network.edges());
    routeproof_report::json::pruned(
        json!({"properties": results.answers.iter().map(each).collect::<Value>(), "edges": edges}),
    )
}

fn clauses(clauses: &[Clause]) -> Value {
    clauses.iter().map(|clause| json!({"at": clause.at.text(), "holds": clause.holds.text})).collect()
}

impl Writer<'_> {
    fn proof(&self, proof: &Proof) -> Value {
        let failures =
            proof.failures.iter().map(|it| self.failure(it)).chain(proof.obstacles.iter().map(|it| self.obstacle(it)));
        let is_liveness = matches!(self.property.claim, Claim::Liveness(_));
        let links: Vec<[&str; 2]> =
            proof.failed_links.iter().map(|link| link.map(|router| self.name(router))).collect();
        pruned(json!({
            "name": self.property.name,
            "verdict": verdict_word(proof.verdict()),
            "checks": proof.checks,
            "solved": proof.solved,
            "failures": failures.collect::<Value>(),
            "trace": proof.violation.as_ref().map(|it| self.trace(&it.trace)),
            "undecided": proof.open.iter().map(|it| self.open(it)).collect::<Value>(),
            "invariants": clauses(invariants(self.property, proof)),
            "inferred": proof.inferred.is_some(),
            "expansion": (!proof.expansion.is_empty()).then(|| clauses(&proof.expansion)),
            "assumptions": clauses(&self.property.assumptions),
            "path": (is_liveness && !proof.path.is_empty()).then(|| proof.path.iter().map(|&it| self.name(it)).collect::<Value>()),
            "failed_links": (!links.is_empty()).then_some(links),
            "unmodelled": unmodelled(proof.open.iter().flat_map(|open| open.cause.iter().flatten()), self.sources),
        }))
    }

    fn name(&self, router: usize) -> &str {
        self.results.topology.routers[router].name()
    }

    fn place(&self, kind: CheckKind, router: usize, end: Option<usize>) -> Value {
        let peer = end.map(|end| self.results.topology.ends[end].peering.peer.to_string());
        pruned(json!({"check": check_word(kind), "router": self.name(router), "peer": peer}))
    }

    fn check(&self, check: &Check) -> Value {
        let mut fields = self.place(check.kind, check.router, check.end);
        fields["at"] = self.results.spec.names.place(check.place, self.results.topology).into();
        fields["breaks"] = json!({"holds": check.owed.text, "lines": lines([check.owed.span], self.sources)});
        fields
    }

    fn lines(&self, visit: &Visit) -> Value {
        lines(taken(visit).map(|step| step.span).chain([visit.line]), self.sources)
    }

    fn failure(&self, failure: &Failure) -> Value {
        let mut fields = self.check(&failure.check);
        fields["lines"] = self.lines(&failure.result);
        fields["input"] = self.route(&failure.input);
        fields["output"] = failure.result.route.as_ref().map(|route| self.route(route)).into();
        fields["trace"] = (!failure.trace.is_empty()).then(|| self.trace(&failure.trace)).into();
        pruned(fields)
    }

    fn obstacle(&self, obstacle: &Obstacle) -> Value {
        let mut fields = self.place(obstacle.kind, obstacle.router, obstacle.end);
        fields["lines"] = lines([obstacle.line], self.sources);
        fields["reason"] = obstacle.text.as_str().into();
        fields
    }

    fn open(&self, open: &Open) -> Value {
        let mut fields = self.check(&open.check);
        match &open.cause {
            Ok(cause) => fields["lines"] = lines(cause.iter().map(|line| line.span), self.sources),
            Err(reason) => fields["reason"] = reason.as_str().into(),
        }
        fields
    }

    fn trace(&self, visits: &[Visit]) -> Value {
        let each = |visit: &Visit| {
            let at = self.results.spec.names.place(visit.place, self.results.topology);
            pruned(
                json!({"at": at, "route": visit.route.as_ref().map(|route| self.route(route)), "lines": self.lines(visit)}),
            )
        };
        visits.iter().map(each).collect()
    }

    fn route(&self, route: &Route) -> Value {
        let mut fields = json::route(route);
        let ghosts = self.property.ghosts.iter();
        fields["ghosts"] =
            ghosts.map(|it| (it.name.clone(), ghost_value(it, route).map_or_else(Value::from, Value::from))).collect();
        fields
    }
}
