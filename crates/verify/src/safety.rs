//! Safety: every hop keeps the invariants, and the invariants imply the property.

use rayon::prelude::*;
use routeproof_model::topology::Topology;
use routeproof_model::{Cond, Problem, Span};
use routeproof_spec::{Clause, Ghost, Place, Property};
use routeproof_symbolic::Cache;
use rustc_hash::FxHashMap;

use crate::hops::{Hop, Network, SharedPolicies};
use crate::query::{Answer, Query};
use crate::{Check, CheckKind, Proof, Reuse, assumptions, failure};

/// Proves the properties of one spec on one network.
pub struct Verifier<'a> {
    topology: &'a Topology<'a>,
    ghosts: &'a [Ghost],
    reuse: Reuse,
    cache: Cache,
}

/// A check that is not true by its form alone.
struct Task<'a, 'h> {
    check: Check<'a>,
    hop: Option<&'h Hop<'a>>,
    query: Query<'a>,
}

impl<'a> Verifier<'a> {
    pub fn new(topology: &'a Topology<'a>, ghosts: &'a [Ghost], reuse: Reuse) -> Verifier<'a> {
        Verifier { topology, ghosts, reuse, cache: Cache::default() }
    }

    /// The error is a fault of the spec.
    pub fn prove(&self, property: &'a Property) -> Result<Proof<'a>, Problem> {
        assumptions::require_satisfiable(property, self.ghosts, self.topology, &self.cache)?;
        let mut proof = Proof::default();
        for &family in &property.families {
            let network = Network::new(self.topology, self.ghosts, property, family);
            let hops = network.hops();
            let goals: Vec<Place> = network.places().filter(|&place| property.goal.at.contains(place)).collect();
            proof.checks += hops.len() + goals.len();
            let mut policies = SharedPolicies::default();
            let mut tasks: Vec<Task> = hops.iter().filter_map(|hop| hop_task(&network, hop, &mut policies)).collect();
            tasks.extend(goals.into_iter().filter_map(|place| implication_task(&network, place)));
            self.run(&network, &tasks, &mut proof);
        }
        proof.failures.sort_by_key(|failure| (failure.check.router, failure.check.end, failure.check.kind));
        // A peering that carries both families mostly fails in both for one reason.
        proof.failures.dedup_by(|b, a| {
            (a.check.kind, a.line, a.check.end, &a.steps) == (b.check.kind, b.line, b.check.end, &b.steps)
                && a.check.router == b.check.router
        });
        Ok(proof)
    }

    fn run(&self, network: &Network<'a>, tasks: &[Task<'a, '_>], proof: &mut Proof<'a>) {
        let (mut distinct, mut places) = (Vec::new(), FxHashMap::default());
        let mut place_of = |task: &Task<'a, '_>, id: usize| {
            let fresh = distinct.len();
            let place =
                if self.reuse == Reuse::Nothing { fresh } else { *places.entry(task.query.key()).or_insert(fresh) };
            distinct.extend((place == fresh).then_some(id));
            place
        };
        let places: Vec<usize> = tasks.iter().enumerate().map(|(id, task)| place_of(task, id)).collect();
        let answer = |&id: &usize| match self.reuse {
            Reuse::Everything => tasks[id].query.answer(&self.cache, self.reuse),
            Reuse::Nothing => tasks[id].query.answer(&Cache::default(), self.reuse),
        };
        let answers: Vec<_> = distinct.par_iter().with_max_len(1).map(answer).collect();
        proof.solved += answers.len();

        let unsettled = tasks.par_iter().zip(places).filter(|(_, place)| !matches!(answers[*place], Ok(Answer::Holds)));
        let conclusions: Vec<_> = unsettled
            .map(|(Task { check, hop, query }, place)| {
                let policy = hop.map(|hop| network.policy(hop));
                let own = Query { premise: query.premise.clone(), policy, ..*query };
                let line = hop.map_or(Span::default(), |hop| network.line(hop));
                failure::conclude(*check, &own, line, &answers[place], self.topology)
            })
            .collect();
        for conclusion in conclusions {
            match conclusion {
                Ok(failure) => proof.failures.push(failure),
                Err(open) => proof.open.push(open),
            }
        }
    }
}

fn says_something(clause: &&Clause) -> bool {
    !matches!(clause.holds.cond, Cond::Const(true))
}

fn hop_task<'a, 'h>(network: &Network<'a>, hop: &'h Hop<'a>, policies: &mut SharedPolicies) -> Option<Task<'a, 'h>> {
    let owed = network.property.invariant(hop.to).filter(says_something)?;
    let granted = hop.from.and_then(|from| network.property.invariant(from));
    let (kind, end) = (hop.way.kind(), hop.way.side().map(|side| side.end));
    let check = Check { kind, family: network.family, router: hop.router, end, place: hop.to, granted, owed };
    let policy = Some(policies.get(network, hop, owed.holds.reads_addresses));
    let query = Query { premise: hop.premise.clone(), granted: granted.map(|it| &it.holds), policy, owed: &owed.holds };
    Some(Task { check, hop: Some(hop), query })
}

fn implication_task<'a, 'h>(network: &Network<'a>, place: Place) -> Option<Task<'a, 'h>> {
    let owed = &network.property.goal;
    let (router, end, granted) = match place {
        Place::Router(router) => (router, None, network.property.invariant(place)),
        Place::Edge(edge) => {
            // No check establishes an invariant on an edge from outside, so none is granted there.
            let (end, granted) = (edge.sender.or(edge.receiver)?, edge.sender.and(network.property.invariant(place)));
            (network.topology.ends[end].router, Some(end), granted)
        }
    };
    if granted.is_some_and(|granted| granted.holds.fingerprint == owed.holds.fingerprint) {
        return None;
    }
    let check = Check { kind: CheckKind::Implication, family: network.family, router, end, place, granted, owed };
    let granted = granted.map(|granted| &granted.holds);
    let query = Query { premise: network.premise(place), granted, policy: None, owed: &owed.holds };
    Some(Task { check, hop: None, query })
}
