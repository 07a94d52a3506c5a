//! Lists the hops, and finds those that do the same.

use std::sync::Arc;

use rayon::prelude::*;
use routeproof_model::pipeline::Ends;
use routeproof_model::topology::{Party, Topology};
use routeproof_model::{Cond, Family, Fingerprint, RouteSource, Test, Vrf, origination};
use routeproof_spec::{Place, Property};
use routeproof_symbolic::Cache;
use rustc_hash::FxHashMap;

use super::returns::{Returns, is_igp, takes_externals};
use super::{Graph, Hop, Transfer};
use crate::premise::Premise;
use crate::ways::Way;

/// The premises that many hops share, for IPv4 and for IPv6.
#[derive(Clone, Default)]
pub(super) struct Premises {
    /// Of any route on its way.
    in_transit: Vec<Arc<Premise>>,
    /// For each router: of a route that it selects, and of one that its other protocols offer to its export policies.
    selected: [Vec<Arc<Premise>>; 2],
    tables: [Vec<Option<Arc<Premise>>>; 2],
    returns: Returns,
}

impl<'a> Graph<'a> {
    pub fn new(topology: &'a Topology<'a>, property: &'a Property, cache: &Cache) -> Graph<'a> {
        let mut routers = vec![None; topology.routers.len()];
        for (id, place) in property.places.iter().enumerate() {
            if let Place::Router(router) = place {
                routers[*router] = Some(id);
            }
        }
        let (hops, transfers, premises) = Default::default();
        let mut graph = Graph { topology, property, hops, transfers, has_addresses: false, routers, premises };
        graph.premises = graph.shared_premises(Returns::new(topology, property, cache));
        let ways = |place| property.families.iter().map(move |&family| (place, family));
        let hops =
            graph.places().into_par_iter().flat_map_iter(ways).filter(|&(place, family)| graph.carries(place, family));
        let mut hops: Vec<Hop> = hops.flat_map_iter(|(place, family)| graph.hops_at(place, family)).collect();
        hops.par_sort_by_key(|hop| hop.to);
        graph.transfers = graph.intern(&mut hops);
        graph.hops = hops;
        graph
    }

    fn vrf(&self, router: usize) -> Option<&'a Vrf> {
        self.topology.routers[router].vrf(&self.property.vrf)
    }

    fn shared_premises(&self, returns: Returns) -> Premises {
        let mut premises = Premises::default();
        for family in Family::ALL {
            let bounds = self.property.ghosts.iter().map(|ghost| Cond::between(ghost.scalar, 0, ghost.highest()));
            let in_transit = Premise::all(bounds.chain([Test::Family(family).into()]));
            let of_router = |(id, router)| {
                let Some(vrf) = self.vrf(id) else { return (in_transit.clone(), None) };
                let selectable = origination::selectable(vrf, family, reads_senders(vrf, family));
                let offers = vrf.bgp.as_ref().is_some_and(|bgp| bgp.exports_other_protocols);
                let table = offers.then(|| {
                    let fresh = self.entering(Party::Router(id), family, [origination::table(router, vrf, |_| true)]);
                    let Some(line) = returns.by_igp(id, family) else { return fresh };
                    or_returning(&fresh, &in_transit, [line, origination::table(router, vrf, is_igp)])
                });
                (Premise::all([in_transit.cond.clone(), selectable]), table)
            };
            let (selected, tables) = self.topology.routers.par_iter().enumerate().map(of_router).unzip();
            (premises.selected[family as usize], premises.tables[family as usize]) = (selected, tables);
            premises.in_transit.push(in_transit);
        }
        Premises { returns, ..premises }
    }

    /// Of a route that `party` brings into the network.
    fn entering(&self, party: Party, family: Family, more: impl IntoIterator<Item = Cond>) -> Arc<Premise> {
        let ghosts = self.property.ghosts.iter().map(|ghost| Cond::equals(ghost.scalar, ghost.initial(party)));
        Premise::all(ghosts.chain([Test::Family(family).into()]).chain(more))
    }

    /// What holds of every route at `place` whatever the invariants say.
    pub fn premise(&self, place: usize, family: Family) -> Arc<Premise> {
        match self.place(place) {
            Place::Router(router) => self.premises.selected[family as usize][router].clone(),
            Place::Edge(edge) if edge.sender.is_some() => self.premises.in_transit[family as usize].clone(),
            Place::Edge(edge) => {
                let assumed = || self.property.assumed(edge).map(|it| it.holds.cond.clone());
                let fresh = self.entering(edge.from, family, assumed());
                let end = edge.receiver.filter(|_| !self.property.ghosts.is_empty());
                let Some(line) = end.and_then(|end| self.premises.returns.by_peering(self.topology, end)) else {
                    return fresh;
                };
                or_returning(&fresh, &self.premises.in_transit[family as usize], [line].into_iter().chain(assumed()))
            }
        }
    }

    fn hops_at(&self, site: usize, family: Family) -> Vec<Hop<'a>> {
        let hop = |way, from, to| Hop { way, family, from, to, site, transfer: 0 };
        let Some(edge) = self.edge(site) else {
            let Some(bgp) = self.vrf(self.owner(site, false).0).and_then(|vrf| vrf.bgp.as_ref()) else {
                return Vec::new();
            };
            let stated = bgp.originations.iter().filter(|stated| stated.family == family).map(Way::Originate);
            return stated
                .chain(bgp.unknown_sources.iter().map(Way::UnknownSource))
                .map(|way| hop(way, None, site))
                .collect();
        };
        let exchange = |end: Option<usize>| self.topology.ends[end?].peering.exchange(family);
        let mut hops = Vec::new();
        match exchange(edge.sender) {
            Some(exchange) => {
                hops.push(hop(Way::Export(exchange), self.place_of(edge.from), site));
                let offers = self.premises.tables[family as usize][self.owner(site, false).0].is_some();
                hops.extend(offers.then(|| hop(Way::OtherProtocol(exchange), None, site)));
                hops.extend(
                    exchange.export.default_originate.iter().map(|_| hop(Way::DefaultRoute(exchange), None, site)),
                );
            }
            None => hops.push(hop(Way::Announce, None, site)),
        }
        if let Some((exchange, to)) = exchange(edge.receiver).zip(self.place_of(edge.to)) {
            hops.push(hop(Way::Import(exchange), edge.sender.map(|_| site), to));
        }
        hops
    }

    fn premise_of(&self, hop: &Hop) -> Arc<Premise> {
        let (router, family) = (self.maker(hop).0, hop.family);
        let own = |source| self.entering(Party::Router(router), family, source);
        match hop.way {
            Way::Announce | Way::Import(_) => self.premise(hop.site, family),
            Way::Export(_) => self.premises.selected[family as usize][router].clone(),
            Way::OtherProtocol(_) => self.premises.tables[family as usize][router].clone().unwrap_or_else(|| own(None)),
            Way::DefaultRoute(_) => own(Some(origination::default_route(family))),
            Way::Originate(stated) => {
                let of_source = |vrf| origination::of_source(&self.topology.routers[router], vrf, stated.source);
                let source = self.vrf(router).map(of_source);
                let is_open =
                    matches!(stated.source, RouteSource::Protocol(it) if is_igp(it)) && takes_externals(stated);
                let Some(line) = self.premises.returns.by_igp(router, family).filter(|_| is_open) else {
                    return own(source);
                };
                or_returning(
                    &own(source.clone()),
                    &self.premises.in_transit[family as usize],
                    source.into_iter().chain([line]),
                )
            }
            // The route may have been anywhere before, so its ghosts may have any value.
            Way::UnknownSource(line) => Premise::all([
                self.premises.in_transit[family as usize].cond.clone(),
                Test::Unknown(line.clone()).into(),
            ]),
        }
    }

    /// Sets the transfer of each hop.
    fn intern(&self, hops: &mut [Hop<'a>]) -> Vec<Transfer> {
        let updates = |hop: &Hop| hop.way.updates(&self.property.ghosts, self.maker(hop).0, self.edge(hop.site));
        let key = |hop: &Hop| Fingerprint::of(&(self.premise_of(hop).fingerprint, hop.way.key(&updates(hop))));
        let (mut places, mut firsts) = (FxHashMap::default(), Vec::new());
        for (id, key) in hops.par_iter().map(key).collect::<Vec<_>>().into_iter().enumerate() {
            hops[id].transfer = *places.entry(key).or_insert(firsts.len());
            firsts.extend((hops[id].transfer == firsts.len()).then_some(hops[id]));
        }
        let shared = |hop: &Hop| Transfer {
            premise: self.premise_of(hop),
            policy: hop.way.policy(Ends::default(), updates(hop)),
        };
        let mut transfers: Vec<Transfer> = firsts.par_iter().map(shared).collect();
        // A policy that tests an address acts differently on each peering.
        for hop in hops {
            if transfers[hop.transfer].policy.reads_addresses() {
                let own = Transfer { premise: transfers[hop.transfer].premise.clone(), policy: self.policy(hop) };
                hop.transfer = transfers.len();
                transfers.push(own);
            }
        }
        transfers
    }
}

/// Of a route that is new to the network, or else satisfies `returning` and may have been in it before.
fn or_returning(fresh: &Premise, in_transit: &Premise, returning: impl IntoIterator<Item = Cond>) -> Arc<Premise> {
    let returning = Cond::All([in_transit.cond.clone()].into_iter().chain(returning).collect());
    Premise::all([Cond::Any(vec![fresh.cond.clone(), returning])])
}

/// Whether an export filter asks which neighbor sent the route.
fn reads_senders(vrf: &Vrf, family: Family) -> bool {
    let exchanges = vrf.peerings().iter().filter_map(|peering| peering.exchange(family));
    exchanges.flat_map(|exchange| &exchange.export.filters).any(|filter| filter.policy.reads_addresses())
}
