//! Replays counterexamples on the evaluator, in their own lines.

use routeproof_model::{Learned, PeeringKind, Route, Scalar, eval};
use routeproof_symbolic::{GaveUp, Result};

use crate::graph::{Graph, Hop};
use crate::query::{Query, Reason};
use crate::ways::Way;
use crate::{Check, Failure, Open, Visit};

/// RFC 5398 reserves it for documentation.
const SOME_AS: u32 = 64496;

impl Graph<'_> {
    /// What `hop` makes of `input`, and whether the unmodelled lines leave that certain.
    pub fn visit(&self, hop: &Hop, input: &Route) -> (Visit, bool) {
        let eval::Evaluation { run, doubts } = eval::evaluate(&self.policy(hop), input);
        (
            Visit { place: self.place(hop.to), route: run.output().cloned(), line: self.line(hop), steps: run.steps },
            doubts.is_empty(),
        )
    }

    /// Follows `input` along `hops` until it is rejected.
    pub fn follow(&self, hops: &[Hop], input: &Route) -> (Vec<Visit>, bool) {
        let (mut visits, mut route, mut is_certain) = (Vec::new(), Some(input.clone()), true);
        for hop in hops {
            let Some(current) = route else { break };
            let (visit, certain) = self.visit(hop, &current);
            (route, is_certain) = (visit.route.clone(), is_certain && certain);
            visits.push(visit);
        }
        (visits, is_certain)
    }

    /// `visits` with the edge on which `input` came in, if it came from outside.
    pub fn as_trace(&self, first: &Hop, input: &Route, visits: Vec<Visit>) -> Vec<Visit> {
        let arrival = Visit {
            place: self.place(first.site),
            route: Some(input.clone()),
            line: Default::default(),
            steps: Vec::new(),
        };
        matches!(first.way, Way::Import(_)).then_some(arrival).into_iter().chain(visits).collect()
    }

    /// The example with a path that a real neighbor would send.
    pub fn lifelike(&self, hop: &Hop, example: &Route) -> Option<Route> {
        let first = match hop.way {
            Way::Import(exchange) if exchange.kind.value == PeeringKind::External => {
                self.topology.ends[self.owner(hop.site, true).1?].peering.remote_as.value?
            }
            Way::Export(_) if example.as_path.is_empty() && example.get(Scalar::Learned) == Learned::Ebgp as u128 => {
                SOME_AS
            }
            _ => return None,
        };
        let mut route = example.clone();
        route.as_path.insert(0, first);
        (example.as_path.first() != Some(&first)).then_some(route)
    }

    /// Turns the reason why `query` fails into a result. Its policy is that of `hops` in turn, with their own lines.
    pub fn conclude(
        &self,
        check: Check,
        hops: &[Hop],
        query: &Query,
        reason: &Result<Reason>,
    ) -> std::result::Result<Failure, Box<Open>> {
        let cause = match reason {
            Ok(Reason::Route(example)) => {
                let lifelike = hops.first().and_then(|hop| self.lifelike(hop, example));
                let replayed = lifelike.and_then(|input| self.replay(&check, hops, query, input, false));
                match replayed.or_else(|| self.replay(&check, hops, query, example.clone(), true)) {
                    Some(failure) => return Ok(failure),
                    None => Err(GaveUp::Inconsistent("a counterexample did not replay").to_string()),
                }
            }
            Ok(Reason::Lines(keys)) => Ok(query.lines(keys)),
            Err(limit) => Err(limit.to_string()),
        };
        Err(Box::new(Open { check, cause }))
    }

    /// `is_known` says that `input` fails whatever the unmodelled lines do. The failure's trace is that of `hops` alone.
    fn replay(&self, check: &Check, hops: &[Hop], query: &Query, input: Route, is_known: bool) -> Option<Failure> {
        let mut source =
            query.given().map(|cond| eval::explain(cond, &input)).collect::<Option<Vec<_>>>()?.swap_remove(0);
        let (mut visits, is_certain) = self.follow(hops, &input);
        if hops.is_empty() {
            visits.push(Visit {
                place: check.place,
                route: Some(input.clone()),
                line: Default::default(),
                steps: Vec::new(),
            });
        }
        let fails =
            visits.last()?.route.as_ref().map_or(query.must_pass, |output| !eval::holds(&query.owed.cond, output));
        // The line of a static route or an interface says where an originated route comes from.
        if hops.first().is_some_and(|hop| matches!(hop.way, Way::Originate(_) | Way::OtherProtocol(_))) {
            source.retain(|step| matches!(step.role, eval::Role::Entry(_) | eval::Role::Matched));
            visits[0].steps.splice(..0, source.into_iter().take(1));
        }
        (fails && (is_known || is_certain)).then(|| Failure {
            check: check.clone(),
            input,
            result: visits[0].clone(),
            trace: visits,
        })
    }
}
