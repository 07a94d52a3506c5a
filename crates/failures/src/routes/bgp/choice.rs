//! BGP's choice among routes (RFC 4271, 9.1.2, with the steps that vendors add).
//!
//! The last steps go by the age of a route or by router IDs that a config need not show. Routes that tie until then are
//! all kept, and each is followed.

use std::cmp::Reverse;

use routeproof_model::{Knob, Scalar};

use super::Candidate;
use crate::routes::State;

fn keep_least<K: Ord>(candidates: &mut Vec<Candidate>, key: impl Fn(&Candidate) -> K) {
    let least = candidates.iter().map(&key).min();
    candidates.retain(|it| Some(key(it)) == least);
}

impl State<'_, '_> {
    fn has(&self, router: usize, knob: Knob) -> bool {
        self.net.tuning(router, None, knob).is_some()
    }

    /// The steps that compare each route's own attributes.
    pub(super) fn shortlist(&self, router: usize, candidates: &mut Vec<Candidate>) {
        let counts_length = !self.has(router, Knob::IgnorePathLength);
        keep_least(candidates, |it| {
            let route = self.memo.route(it.path.route);
            let [weight, preference] = [Scalar::Weight, Scalar::LocalPref].map(|it| Reverse(route.get(it)));
            (
                weight,
                preference,
                it.session.is_some(),
                counts_length.then_some(route.as_path.len()),
                route.get(Scalar::Origin),
            )
        });
    }

    /// The steps that remain. Returns whether the router shares the load among those that are left.
    pub(super) fn decide(&self, router: usize, candidates: &mut Vec<Candidate>) -> bool {
        let net = self.net;
        if candidates.len() < 2 {
            return false;
        }
        let (compares_all, missing_is_worst) =
            (self.has(router, Knob::AlwaysCompareMed), self.has(router, Knob::MissingMedIsWorst));
        let offer = |it: &Candidate| {
            let route = self.memo.route(it.path.route);
            let med = Some(route.get(Scalar::Med)).filter(|&med| med != 0 || !missing_is_worst).unwrap_or(u128::MAX);
            (route.as_path.first().copied().filter(|_| !compares_all), med)
        };
        let offers: Vec<_> = candidates.iter().map(offer).collect();
        if offers.iter().any(|it| it.1 != offers[0].1) {
            candidates.retain(|it| !offers.iter().any(|other| other.0 == offer(it).0 && other.1 < offer(it).1));
        }
        let is_internal = |it: &Candidate| it.session.is_some_and(|session| net.bgp.all[session].is_internal());
        keep_least(candidates, |it| (is_internal(it), it.next_hop.metric));
        let is_internal = is_internal(&candidates[0]);
        let shares_load =
            self.has(router, if is_internal { Knob::IbgpPaths(net.family) } else { Knob::EbgpPaths(net.family) });
        let id = |it: &Candidate| {
            let speaker = it.path.inside.first().copied().or(Some(net.bgp.all[it.session?].routers[0]))?;
            Some((net.bgp_of(speaker)?.router_id?, it.path.inside.len()))
        };
        if !shares_load
            && (is_internal || self.has(router, Knob::CompareRouterId))
            && candidates.iter().all(|it| id(it).is_some())
        {
            keep_least(candidates, id);
        }
        shares_load
    }
}
