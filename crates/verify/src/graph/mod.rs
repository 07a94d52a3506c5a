//! The places that a property is about, and the hops between them.

mod build;
mod returns;

use std::sync::Arc;

use routeproof_model::pipeline::Ends;
use routeproof_model::topology::{Edge, Party, Topology};
use routeproof_model::{
    Action, Attribute, Cond, Family, Fingerprint, NextHop, Peering, Policy, Scalar, Span, Stmt, Unmodelled,
};
use routeproof_spec::{Clause, Expr, Place, Property};

use crate::premise::Premise;
use crate::ways::Way;
use crate::{Check, CheckKind};

/// For each place, the expression that applies there.
pub(crate) type Spread = Vec<Option<Arc<Expr>>>;

/// Places are numbered as in [`Property::places`].
#[derive(Clone, Copy)]
pub(crate) struct Hop<'a> {
    pub way: Way<'a>,
    pub family: Family,
    /// `None` if the route is new to the network.
    pub from: Option<usize>,
    pub to: usize,
    /// The edge that it is on, or else its router.
    pub site: usize,
    pub transfer: usize,
}

/// What many hops do alike.
#[derive(Clone)]
pub(crate) struct Transfer {
    /// What holds of the incoming route whatever the invariants say.
    pub premise: Arc<Premise>,
    /// It has the lines of one of those hops, and their addresses only if they can matter.
    pub policy: Arc<Policy>,
}

#[derive(Clone)]
pub(crate) struct Graph<'a> {
    pub topology: &'a Topology<'a>,
    pub property: &'a Property,
    /// Ascending by where they lead.
    pub hops: Vec<Hop<'a>>,
    pub transfers: Vec<Transfer>,
    /// Whether every transfer sets its hop's own addresses, so that invariants may read them.
    pub has_addresses: bool,
    /// The place of each router, if it runs BGP.
    routers: Vec<Option<usize>>,
    premises: build::Premises,
}

impl<'a> Graph<'a> {
    pub fn place(&self, place: usize) -> Place {
        self.property.places[place]
    }

    pub fn places(&self) -> std::ops::Range<usize> {
        0..self.property.places.len()
    }

    pub fn place_of(&self, party: Party) -> Option<usize> {
        if let Party::Router(router) = party { self.routers[router] } else { None }
    }

    pub fn edge(&self, place: usize) -> Option<Edge> {
        if let Place::Edge(edge) = self.place(place) { Some(edge) } else { None }
    }

    pub fn carries(&self, place: usize, family: Family) -> bool {
        self.edge(place).is_none_or(|edge| self.topology.carries(&edge, family))
    }

    /// The numbers of the hops that lead to `place`.
    pub fn incoming(&self, place: usize) -> std::ops::Range<usize> {
        let first = self.hops.partition_point(|hop| hop.to < place);
        first..first + self.hops[first..].iter().take_while(|hop| hop.to == place).count()
    }

    /// The export onto an edge, or the import from it.
    pub fn crossing(&self, site: usize, family: Family, kind: CheckKind) -> Option<&Hop<'a>> {
        let to = if kind == CheckKind::Export { site } else { self.place_of(self.edge(site)?.to)? };
        self.hops[self.incoming(to)].iter().find(|hop| (hop.site, hop.family, hop.way.kind()) == (site, family, kind))
    }

    /// For each place, the first clause that is about it.
    pub fn spread(&self, clauses: &[Clause]) -> Spread {
        let first = |&place: &Place| clauses.iter().find(|clause| clause.at.contains(place)).map(|it| it.holds.clone());
        self.property.places.iter().map(first).collect()
    }

    /// The router that answers for a place, and its end of the peering. `receives` picks the side of an edge.
    pub fn owner(&self, place: usize, receives: bool) -> (usize, Option<usize>) {
        match self.place(place) {
            Place::Router(router) => (router, None),
            Place::Edge(edge) => {
                let end = if receives { edge.receiver.or(edge.sender) } else { edge.sender.or(edge.receiver) };
                (end.map_or(0, |end| self.topology.ends[end].router), end)
            }
        }
    }

    fn maker(&self, hop: &Hop) -> (usize, Option<usize>) {
        self.owner(hop.site, matches!(hop.way, Way::Import(_)))
    }

    pub fn check(&self, hop: &Hop, granted: Option<Arc<Expr>>, owed: Arc<Expr>) -> Check {
        let ((router, end), kind) = (self.maker(hop), hop.way.kind());
        Check { kind, hop: kind, family: hop.family, router, end, place: self.place(hop.to), granted, owed }
    }

    /// The line that brings `hop` about.
    pub fn line(&self, hop: &Hop) -> Span {
        let neighbor = self.maker(hop).1.map_or(Span::default(), |end| self.topology.ends[end].peering.span);
        match hop.way {
            Way::DefaultRoute(exchange) => exchange.export.default_originate.as_ref().map_or(neighbor, |it| it.span),
            Way::Originate(stated) => stated.span,
            Way::UnknownSource(line) => line.span,
            _ => neighbor,
        }
    }

    /// All that `hop` does to a route and its ghosts, with its own lines and addresses.
    pub fn policy(&self, hop: &Hop) -> Arc<Policy> {
        let (router, end) = self.maker(hop);
        let own = end.map(|end| &self.topology.ends[end]);
        let mut ends = own.map(|it| Ends::of(&self.topology.routers[router], it.vrf, it.peering)).unwrap_or_default();
        // A session can only come up on the address that the other end names.
        let others = self.edge(hop.site).into_iter().flat_map(|edge| [edge.sender, edge.receiver]).flatten();
        let mut others = others.filter(|&other| Some(other) != end);
        ends.local = ends.local.or_else(|| self.topology.ends[others.next()?].peering.peer.address());
        let mut updates = hop.way.updates(&self.property.ghosts, router, self.edge(hop.site));
        if let Some(own) = own.filter(|_| ends.local.is_none() && self.property.reads_addresses()) {
            let line = about(own.peering, "the config does not show the router's own address on this peering");
            let any =
                Stmt::Do(Action::Unknown { line, touches: vec![Attribute::Scalar(Scalar::NextHop)] }, own.peering.span);
            updates[1].insert(
                0,
                Stmt::when(Cond::equals(Scalar::NextHop, NextHop::Own.number()), vec![any], Span::default()),
            );
        }
        hop.way.policy(ends, updates)
    }

    pub fn transfer(&self, hop: &Hop) -> &Transfer {
        &self.transfers[hop.transfer]
    }

    /// Makes the hop numbered `hop` apply only to routes that also satisfy `more`.
    pub fn restrict(&mut self, hop: usize, more: Cond) {
        let Transfer { premise, policy } = self.transfer(&self.hops[hop]).clone();
        self.hops[hop].transfer = self.transfers.len();
        self.transfers.push(Transfer { premise: Premise::all([premise.cond.clone(), more]), policy });
    }

    /// The same graph for invariants that read addresses.
    pub fn with_addresses(&self) -> Graph<'a> {
        let own = |hop: &Hop| Transfer { premise: self.transfer(hop).premise.clone(), policy: self.policy(hop) };
        let mut graph = Graph { transfers: self.hops.iter().map(own).collect(), has_addresses: true, ..self.clone() };
        graph.hops.iter_mut().enumerate().for_each(|(id, hop)| hop.transfer = id);
        graph
    }
}

/// Stands for something that is not known about a peering.
fn about(peering: &Peering, reason: &str) -> Arc<Unmodelled> {
    let (span, text) = (peering.span, format!("neighbor {}", peering.peer));
    let key = Fingerprint::of(&(reason, span.file, span.line, &text));
    Arc::new(Unmodelled { span, text: text.into(), reason: reason.into(), key })
}
