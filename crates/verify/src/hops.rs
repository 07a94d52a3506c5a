//! Every way in which a route can come into being or move on, each as a policy.

use std::sync::Arc;

use routeproof_model::pipeline::{self, Ends};
use routeproof_model::topology::{Edge, Party, Topology};
use routeproof_model::{
    Cond, Direction, Exchange, Family, Filter, Fingerprint, Origination, Policy, Span, Stmt, Test, Unmodelled, Vrf,
    origination,
};
use routeproof_spec::{Event, Ghost, Place, Property};
use rustc_hash::FxHashMap;

use crate::CheckKind;
use crate::premise::Premise;

/// One end of an edge.
#[derive(Clone, Copy)]
pub(crate) struct Side<'a> {
    pub edge: Edge,
    pub end: usize,
    pub exchange: &'a Exchange,
}

#[derive(Clone, Copy)]
pub(crate) enum Way<'a> {
    Import(Side<'a>),
    Export(Side<'a>),
    /// `default-originate`.
    DefaultRoute(Side<'a>),
    /// A route of another protocol goes straight through an export policy.
    OtherProtocol(Side<'a>),
    Originate(&'a Origination),
    UnknownSource(&'a Arc<Unmodelled>),
}

impl<'a> Way<'a> {
    pub fn side(self) -> Option<Side<'a>> {
        match self {
            Way::Import(side) | Way::Export(side) | Way::DefaultRoute(side) | Way::OtherProtocol(side) => Some(side),
            Way::Originate(_) | Way::UnknownSource(_) => None,
        }
    }

    pub fn kind(self) -> CheckKind {
        match self {
            Way::Import(_) => CheckKind::Import,
            Way::Export(_) => CheckKind::Export,
            _ => CheckKind::Originate,
        }
    }
}

pub(crate) struct Hop<'a> {
    pub way: Way<'a>,
    pub router: usize,
    /// Where the route was, unless it is new to the network.
    pub from: Option<Place>,
    pub to: Place,
    /// What holds of the incoming route whatever the invariants say.
    pub premise: Arc<Premise>,
}

/// The part of the network that a property is about, in one family.
pub(crate) struct Network<'a> {
    pub topology: &'a Topology<'a>,
    pub ghosts: &'a [Ghost],
    pub property: &'a Property,
    pub family: Family,
    /// What holds of any route that is on its way.
    in_transit: Arc<Premise>,
    /// For each router, what holds of a route that it selects, and of a route in its other protocols.
    selected: Vec<Option<Arc<Premise>>>,
    tables: Vec<Option<Arc<Premise>>>,
}

impl<'a> Network<'a> {
    pub fn new(topology: &'a Topology<'a>, ghosts: &'a [Ghost], property: &'a Property, family: Family) -> Network<'a> {
        let bounds = ghosts.iter().map(|ghost| Cond::between(ghost.scalar, 0, ghost.highest()));
        let in_transit = Premise::all(bounds.chain([Test::Family(family).into()]));
        let mut network =
            Network { topology, ghosts, property, family, in_transit, selected: Vec::new(), tables: Vec::new() };
        for (id, router) in topology.routers.iter().enumerate() {
            let vrf = network.vrf(id);
            let selected = vrf.map(|vrf| {
                let selectable = origination::selectable(vrf, family, reads_senders(vrf, family));
                Premise::all([network.in_transit.cond.clone(), selectable])
            });
            let exporting = vrf.filter(|vrf| vrf.bgp.as_ref().is_some_and(|bgp| bgp.exports_other_protocols));
            let table = exporting.map(|vrf| network.new_at(id, origination::table(router, vrf, |_| true)));
            network.selected.push(selected);
            network.tables.push(table);
        }
        network
    }

    fn vrf(&self, router: usize) -> Option<&'a Vrf> {
        self.topology.routers[router].vrf(&self.property.vrf)
    }

    /// The routers, and the edges that carry the family.
    pub fn places(&self) -> impl Iterator<Item = Place> {
        self.property.places.iter().copied().filter(|place| match place {
            Place::Edge(edge) => self.topology.carries(edge, self.family),
            Place::Router(_) => true,
        })
    }

    /// What holds of every route at `place` whatever the invariants say.
    pub fn premise(&self, place: Place) -> Arc<Premise> {
        match place {
            Place::Router(router) => self.selected[router].as_ref().unwrap_or(&self.in_transit).clone(),
            Place::Edge(edge) if edge.sender.is_some() => self.in_transit.clone(),
            Place::Edge(edge) => {
                let assumed = self.property.assumed(edge).map(|clause| clause.holds.cond.clone());
                Premise::all(assumed.chain(self.entering(edge.from)).chain([Test::Family(self.family).into()]))
            }
        }
    }

    fn entering(&self, party: Party) -> impl Iterator<Item = Cond> {
        self.ghosts.iter().map(move |ghost| Cond::equals(ghost.scalar, ghost.initial(party)))
    }

    fn new_at(&self, router: usize, source: Cond) -> Arc<Premise> {
        Premise::all(self.entering(Party::Router(router)).chain([Test::Family(self.family).into(), source]))
    }

    pub fn hops(&self) -> Vec<Hop<'a>> {
        let mut hops = Vec::new();
        for place in self.places() {
            match place {
                Place::Router(router) => self.originations(router, &mut hops),
                Place::Edge(edge) => self.crossings(edge, &mut hops),
            }
        }
        hops
    }

    fn originations(&self, router: usize, hops: &mut Vec<Hop<'a>>) {
        let Some((vrf, bgp)) = self.vrf(router).and_then(|vrf| Some((vrf, vrf.bgp.as_ref()?))) else { return };
        let hop = |way, source| Hop {
            way,
            router,
            from: None,
            to: Place::Router(router),
            premise: self.new_at(router, source),
        };
        for stated in bgp.originations.iter().filter(|stated| stated.family == self.family) {
            let source = origination::of_source(&self.topology.routers[router], vrf, stated.source);
            hops.push(hop(Way::Originate(stated), source));
        }
        for line in &bgp.unknown_sources {
            // The route may have been anywhere before, so its ghosts may have any value.
            let premise = Premise::all([self.in_transit.cond.clone(), Test::Unknown(line.clone()).into()]);
            hops.push(Hop { way: Way::UnknownSource(line), router, from: None, to: Place::Router(router), premise });
        }
    }

    fn crossings(&self, edge: Edge, hops: &mut Vec<Hop<'a>>) {
        let side = |end: usize| {
            let own = &self.topology.ends[end];
            Some((own.router, Side { edge, end, exchange: own.peering.exchange(self.family)? }))
        };
        let wire = Place::Edge(edge);
        if let Some((router, side)) = edge.sender.and_then(side) {
            let hop = |way, from, premise| Hop { way, router, from, to: wire, premise };
            let table = Place::Router(router);
            hops.push(hop(Way::Export(side), Some(table), self.premise(table)));
            hops.extend(self.tables[router].clone().map(|others| hop(Way::OtherProtocol(side), None, others)));
            if side.exchange.export.default_originate.is_some() {
                hops.push(hop(
                    Way::DefaultRoute(side),
                    None,
                    self.new_at(router, origination::default_route(self.family)),
                ));
            }
        }
        if let Some((router, side)) = edge.receiver.and_then(side) {
            let (from, to) = (edge.sender.map(|_| wire), Place::Router(router));
            hops.push(Hop { way: Way::Import(side), router, from, to, premise: self.premise(wire) });
        }
    }

    /// The line that brings `hop` about.
    pub fn line(&self, hop: &Hop) -> Span {
        let neighbor = |side: Side| self.topology.ends[side.end].peering.span;
        match hop.way {
            Way::Import(side) | Way::Export(side) | Way::OtherProtocol(side) => neighbor(side),
            Way::DefaultRoute(side) => {
                side.exchange.export.default_originate.as_ref().map_or(neighbor(side), |it| it.span)
            }
            Way::Originate(stated) => stated.span,
            Way::UnknownSource(line) => line.span,
        }
    }

    /// All that `hop` does to a route and its ghosts, with the hop's own lines and addresses.
    pub fn policy(&self, hop: &Hop) -> Arc<Policy> {
        let end = hop.way.side().map(|side| &self.topology.ends[side.end]);
        let ends = end.map(|end| Ends::of(&self.topology.routers[end.router], end.vrf, end.peering));
        compose(hop.way, ends.unwrap_or_default(), self.ghost_updates(hop))
    }

    /// The ghost rules that run before the hop's own policy, and after it.
    fn ghost_updates(&self, hop: &Hop) -> [Vec<Stmt>; 2] {
        let on = |event| self.ghosts.iter().flat_map(|ghost| ghost.update(event)).collect();
        let made = Event::Originate(hop.router);
        match hop.way {
            Way::Import(side) => [on(Event::Import(side.edge)), Vec::new()],
            Way::Export(side) => [Vec::new(), on(Event::Export(side.edge))],
            Way::DefaultRoute(side) | Way::OtherProtocol(side) => [on(made), on(Event::Export(side.edge))],
            Way::Originate(_) | Way::UnknownSource(_) => [Vec::new(), on(made)],
        }
    }
}

/// Builds one policy for all hops that differ only in their lines and addresses.
#[derive(Default)]
pub(crate) struct SharedPolicies(FxHashMap<Fingerprint, Arc<Policy>>);

impl SharedPolicies {
    /// A policy that behaves as the hop's own, in its addresses too if they are `wanted` or it reads them.
    pub fn get(&mut self, network: &Network, hop: &Hop, addresses_wanted: bool) -> Arc<Policy> {
        let updates = network.ghost_updates(hop);
        let key = match hop.way {
            Way::Import(side) => Fingerprint::of(&(0, &side.exchange.kind, &side.exchange.import, &updates)),
            Way::Export(side) | Way::OtherProtocol(side) => {
                Fingerprint::of(&(1, &side.exchange.kind, &side.exchange.export, &updates))
            }
            _ => return network.policy(hop),
        };
        let shared = self.0.entry(key).or_insert_with(|| compose(hop.way, Ends::default(), updates));
        if addresses_wanted || shared.reads_addresses() { network.policy(hop) } else { shared.clone() }
    }
}

fn compose(way: Way, ends: Ends, [mut body, after]: [Vec<Stmt>; 2]) -> Arc<Policy> {
    let own = match way {
        Way::Import(side) => Some(pipeline::whole(side.exchange, Direction::Import, ends)),
        Way::Export(side) | Way::OtherProtocol(side) => Some(pipeline::whole(side.exchange, Direction::Export, ends)),
        Way::DefaultRoute(side) => {
            side.exchange.export.default_originate.as_ref().map(|it| pipeline::default_route(side.exchange, it, ends))
        }
        Way::Originate(stated) => Some(stated.policy.clone()),
        Way::UnknownSource(_) => None,
    };
    body.extend(own.map(|policy| Stmt::Filter(Filter::new(policy, Span::default()))));
    body.extend(after);
    body.push(Stmt::decide(true, Span::default()));
    Policy::new("", Span::default(), body)
}

/// Whether an export filter asks which neighbor sent the route.
fn reads_senders(vrf: &Vrf, family: Family) -> bool {
    let exchanges = vrf.peerings().iter().filter_map(|peering| peering.exchange(family));
    exchanges.flat_map(|exchange| &exchange.export.filters).any(|filter| filter.policy.reads_addresses())
}
