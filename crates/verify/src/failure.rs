//! Turns the answer to a shared query into the result of one check, in that check's own lines.

use routeproof_model::topology::Topology;
use routeproof_model::{Learned, Node, PeeringKind, Route, Scalar, Span, eval};
use routeproof_symbolic::{GaveUp, Result};

use crate::query::{Answer, Query};
use crate::{Check, CheckKind, Failure, Open};

/// RFC 5398 reserves it for documentation.
const SOME_AS: u32 = 64496;

/// `query` is the check's own. `line` is the one that brings the check about.
pub(crate) fn conclude<'a>(
    check: Check<'a>,
    query: &Query,
    line: Span,
    answer: &Result<Answer>,
    topology: &Topology,
) -> std::result::Result<Failure<'a>, Open<'a>> {
    let cause = match answer {
        Ok(Answer::Fails(example)) => {
            let is_certain = |route: &Route| query.policy.iter().all(|it| eval::evaluate(it, route).doubts.is_empty());
            let candidates =
                lifelike(example, &check, topology).filter(is_certain).into_iter().chain([example.clone()]);
            for input in candidates {
                if let Some((output, steps)) = query.replay(&input) {
                    return Ok(Failure { check, input, output, line, steps });
                }
            }
            Err(GaveUp::Inconsistent("a counterexample did not replay"))
        }
        Ok(Answer::Depends(keys)) => {
            let mut lines = Vec::new();
            Node::walk(query.nodes(), |node| {
                lines.extend(node.unmodelled().filter(|it| keys.contains(&it.key)).cloned())
            });
            lines.sort_by_key(|line| line.span);
            lines.dedup_by_key(|line| line.span);
            Ok(lines)
        }
        Ok(Answer::Holds) => Err(GaveUp::Inconsistent("a check that holds was reported")),
        Err(limit) => Err(limit.clone()),
    };
    Err(Open { check, cause })
}

/// The example with a path that a real neighbor would send.
fn lifelike(example: &Route, check: &Check, topology: &Topology) -> Option<Route> {
    let peering = check.end.map(|end| topology.ends[end].peering);
    let first = match check.kind {
        CheckKind::Import => peering
            .filter(|peering| peering.exchange(check.family).is_some_and(|it| it.kind.value == PeeringKind::External))
            .and_then(|peering| peering.remote_as.value)?,
        CheckKind::Export if example.as_path.is_empty() && example.get(Scalar::Learned) == Learned::Ebgp as u128 => {
            SOME_AS
        }
        _ => return None,
    };
    let mut route = example.clone();
    route.as_path.insert(0, first);
    (example.as_path.first() != Some(&first)).then_some(route)
}
