//! Liveness: a route for the announced prefix does arrive.
//!
//! It takes that peerings are up, that next hops resolve, and that BGP converges. `stated` checks a path or a mesh that
//! the spec gives; `search` finds its own way; `rivals` holds the premises that both share; `run` looks for an
//! announcement that really does not arrive.

mod rivals;
mod run;
mod search;
mod stated;

use std::sync::Arc;

use routeproof_model::{Cond, Family, Problem, Test};
use routeproof_spec::{Argument, Expr, Liveness};

use crate::graph::{Graph, Hop};
use crate::premise::Premise;
use crate::prover::Prover;
use crate::query::Query;
use crate::{Check, CheckKind, Failure, Proof, assumptions, infer};

/// The routes of one family that one neighbor announces, and where they must arrive.
struct Announcement<'s, 'a> {
    prover: &'s Prover<'a>,
    graph: &'s Graph<'a>,
    liveness: &'s Liveness,
    /// The import that they come through.
    entry: Hop<'a>,
    family: Family,
    /// Holds for every route with one of their prefixes.
    prefixes: Arc<Expr>,
    targets: Vec<usize>,
}

pub(crate) fn prove<'a>(prover: &Prover<'a>, graph: &Graph<'a>, liveness: &Liveness) -> Result<Proof, Problem> {
    let mut proof = Proof::default();
    let announcements = announcements(prover, graph, liveness)?;
    for announcement in &announcements {
        let mut part = match &liveness.argument {
            Argument::Path(steps) => announcement.along_path(steps)?,
            Argument::Mesh(mesh) => announcement.across_mesh(mesh)?,
            Argument::Search => Proof::default(),
        };
        let mut down = Vec::new();
        if part.holds() && (matches!(liveness.argument, Argument::Search) || liveness.failures > 0) {
            let found;
            (found, down) = announcement.by_search()?;
            part.path = if part.path.is_empty() { found.path.clone() } else { part.path };
            part.absorb(found);
        }
        if !part.holds() && proof.holds() {
            proof.violation = announcement.lost_route(&part.failures, &down);
            proof.failed_links = down
                .iter()
                .map(|&edge| [false, true].map(|receives| graph.owner(edge, receives).0))
                .map(|[a, b]| [a.min(b), a.max(b)])
                .collect();
        }
        if proof.path.is_empty() {
            (proof.path, proof.inferred) =
                (std::mem::take(&mut part.path), part.inferred.take().filter(|_| announcements.len() == 1));
        }
        proof.absorb(part);
    }
    proof.tidy();
    Ok(proof)
}

fn announcements<'s, 'a>(
    prover: &'s Prover<'a>,
    graph: &'s Graph<'a>,
    liveness: &'s Liveness,
) -> Result<Vec<Announcement<'s, 'a>>, Problem> {
    let (given, mut all) = (&liveness.given, Vec::new());
    let limit = |limit| Problem::new(given.holds.span, format!("cannot tell which routes satisfy this: {limit}"));
    let is_given = |hop: &&Hop| {
        hop.from.is_none() && hop.way.kind() == CheckKind::Import && given.at.contains(graph.place(hop.site))
    };
    for &entry in graph.hops.iter().filter(is_given) {
        let (family, announced) =
            (entry.family, Cond::All(vec![graph.transfer(&entry).premise.cond.clone(), given.holds.cond.clone()]));
        if assumptions::is_empty(&announced, prover.cache).map_err(limit)? {
            continue;
        }
        let of_family = Cond::All(vec![given.holds.cond.clone(), Test::Family(family).into()]);
        let prefixes =
            prover.expression(&infer::prefixes_in_words(&of_family, prover).map_err(limit)?, given.holds.span)?;
        let is_target = |&place: &usize| {
            liveness.goal.at.contains(graph.place(place))
                && graph.carries(place, family)
                && graph.edge(place).is_none_or(|edge| edge.sender.is_some())
        };
        let targets: Vec<usize> = graph.places().filter(is_target).collect();
        if targets.is_empty() {
            let message =
                format!("`given` allows {family} routes, which no peering of `{}` carries", liveness.goal.at.text());
            return Err(
                Problem::new(given.holds.span, message).with_help("name the family in `given`, or under `family`")
            );
        }
        all.push(Announcement { prover, graph, liveness, entry, family, prefixes, targets });
    }
    if all.is_empty() {
        return Err(Problem::new(given.holds.span, "no route that this neighbor can announce satisfies `given`")
            .with_help("a proof under it would say nothing about the network"));
    }
    Ok(all)
}

impl Announcement<'_, '_> {
    /// Checks that each hop lets through every route with the prefixes that satisfies what is granted, and keeps what is owed.
    fn propagate(&self, steps: &[(Hop, Arc<Expr>, Arc<Expr>)]) -> Proof {
        let query = |(hop, granted, owed): &(Hop, Arc<Expr>, Arc<Expr>)| Query {
            premise: Premise::all([self.graph.transfer(hop).premise.cond.clone(), self.prefixes.cond.clone()]),
            granted: Some(granted.clone()),
            policy: Some(if owed.reads_addresses {
                self.graph.policy(hop)
            } else {
                self.graph.transfer(hop).policy.clone()
            }),
            owed: owed.clone(),
            must_pass: true,
        };
        let queries: Vec<Query> = steps.iter().map(query).collect();
        let solved = queries.iter().map(Query::key).collect::<std::collections::BTreeSet<_>>().len();
        let mut proof = Proof { checks: steps.len(), solved, ..Proof::default() };
        for (((hop, granted, owed), query), holds) in steps.iter().zip(&queries).zip(self.prover.all_hold(&queries)) {
            if holds != Ok(true) {
                let check = Check {
                    kind: CheckKind::Propagation,
                    ..self.graph.check(hop, Some(granted.clone()), owed.clone())
                };
                let own = Query { policy: Some(self.graph.policy(hop)), ..query.clone() };
                match self.graph.conclude(check, &[*hop], &own, &holds.and_then(|_| own.reason(self.prover.cache))) {
                    Ok(failure) => proof.failures.push(Failure { trace: Vec::new(), ..failure }),
                    Err(open) => proof.open.push(*open),
                }
            }
        }
        proof
    }

    /// That every route with the prefixes satisfies `owed`.
    fn of_prefixes(&self, owed: &Expr) -> Result<Arc<Expr>, Problem> {
        self.prover.expression(&format!("{} => ({})", self.prefixes.text, owed.text), owed.span)
    }

    /// The same for a condition that the language cannot state.
    fn described(&self, cond: Cond, text: String) -> Arc<Expr> {
        let (cond, goal) = (Cond::Any(vec![!self.prefixes.cond.clone(), cond]), &self.liveness.goal.holds);
        Arc::new(Expr { tests: self.prefixes.tests.clone(), ..Expr::described(cond, text, goal.span) })
    }

    fn name(&self, place: usize) -> String {
        self.prover.spec.names.place(self.graph.place(place), self.graph.topology)
    }
}

/// The checks of a safety proof, as those of a no-interference proof.
fn as_interference(mut proof: Proof) -> Proof {
    proof.failures.iter_mut().for_each(|failure| failure.check.kind = CheckKind::Interference);
    proof.open.iter_mut().for_each(|open| open.check.kind = CheckKind::Interference);
    proof.obstacles.iter_mut().for_each(|obstacle| obstacle.kind = CheckKind::Interference);
    Proof { violation: None, ..proof }
}
