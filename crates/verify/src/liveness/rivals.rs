//! What can stop a route although every policy accepts it.

use std::net::IpAddr;
use std::sync::Arc;

use routeproof_model::topology::Party;
use routeproof_model::{
    Action, Area, Cond, Knob, Node, PeeringKind, Route, RouteClass, Router, Stmt, Vrf, eval, pipeline,
};
use routeproof_spec::Expr;

use super::Announcement;
use crate::{CheckKind, Obstacle};

impl Announcement<'_, '_> {
    /// A router that exports from its routing table sends no BGP route that a route of its own has displaced there.
    pub(super) fn displaced_at(&self, place: usize) -> Option<Obstacle> {
        let (id, _) = self.graph.owner(place, false);
        let router = &self.graph.topology.routers[id];
        let vrf = router
            .vrf(&self.graph.property.vrf)
            .filter(|vrf| vrf.bgp.as_ref().is_some_and(|bgp| bgp.sends_only_active.value))?;
        let of_bgp = router
            .distances
            .iter()
            .filter(|it| it.vrf == vrf.name && matches!(it.class, RouteClass::Ebgp | RouteClass::Ibgp));
        let worst =
            of_bgp.map(|it| it.value.value).max().filter(|_| !changes_distances(router, vrf)).unwrap_or(u32::MAX);
        let statics = vrf.static_routes.iter().filter(|it| it.distance <= worst).map(|it| (it.prefix, it.span));
        let own =
            router.addresses(&vrf.name).flat_map(|it| [(it.net.trunc(), it.span), (it.net.addr().into(), it.span)]);
        let (prefix, line) =
            statics.chain(own).find(|(prefix, _)| eval::holds(&self.prefixes.cond, &Route::new(*prefix)))?;
        let text = format!("the router's own route to {prefix} wins over the announced one");
        Some(Obstacle { kind: CheckKind::Interference, router: id, end: None, text, line })
    }

    /// RFC 7911: with add-path, what a router sends to one neighbor need not be what it offers to the others.
    pub(super) fn sends_spare_paths(&self, place: usize) -> bool {
        let router = &self.graph.topology.routers[self.graph.owner(place, false).0];
        router.tunings.iter().any(|it| it.knob == Knob::AddPath(self.family) && it.value.value.contains("send"))
    }

    /// RFC 4456, 8: a reflector drops a route that has passed another reflector of its own cluster, and any
    /// router one that bears its own ID.
    pub(super) fn clustered(&self, edge: usize) -> Option<Obstacle> {
        let (topology, vrf) = (self.graph.topology, &self.graph.property.vrf);
        let cluster = |router: usize| {
            let router = &topology.routers[router];
            let mut kinds = router.vrf(vrf)?.peerings().iter().flat_map(|it| &it.exchanges).map(|it| it.kind.value);
            let stated = router
                .tunings
                .iter()
                .filter(|it| it.vrf == *vrf && it.knob == Knob::ClusterId)
                .map(|it| it.value.value.clone());
            let by_default = possible_ids(router, vrf).into_iter().map(|id| id.to_string());
            kinds.any(|kind| kind == PeeringKind::Client).then(|| stated.chain(by_default).collect::<Vec<_>>())
        };
        let [(sender, _), (receiver, end)] = [false, true].map(|receives| self.graph.owner(edge, receives));
        let peering = topology.ends[end?].peering;
        let is_internal = sender != receiver && peering.exchange(self.family)?.kind.value.is_internal();
        let obstacle =
            |text| Obstacle { kind: CheckKind::Propagation, router: receiver, end, text, line: peering.span };
        let process =
            |router: usize| topology.routers[router].vrf(vrf)?.bgp.as_ref().map(|bgp| (bgp.asn, bgp.router_id));
        if is_internal
            && process(receiver).is_some_and(|(_, id)| id.is_some())
            && let Some(twin) =
                (0..topology.routers.len()).find(|&other| other != receiver && process(other) == process(receiver))
        {
            let twin = topology.routers[twin].name();
            return Some(obstacle(format!(
                "it has the router ID of {twin}, and drops the routes that come from there"
            )));
        }
        let own = cluster(sender).filter(|_| is_internal).and(cluster(receiver))?;
        let shares = |other: &usize| {
            *other != receiver && cluster(*other).is_some_and(|ids| ids.iter().any(|id| own.contains(id)))
        };
        let twin = (0..topology.routers.len()).find(shares)?;
        let text = format!(
            "it has the cluster ID of {}, and drops the routes that have been reflected there",
            topology.routers[twin].name()
        );
        Some(obstacle(text))
    }

    /// Why the peerings from the routers that `is_reached` to the others cannot carry the route.
    pub(super) fn dead_peerings(&self, is_reached: impl Fn(usize) -> bool) -> Vec<Obstacle> {
        let (graph, topology) = (self.graph, self.graph.topology);
        let reached = |router: usize| graph.place_of(Party::Router(router)).is_some_and(&is_reached);
        let reached: Vec<bool> = (0..topology.routers.len()).map(reached).collect();
        let leads_on = |place: &usize| {
            graph.edge(*place).is_some()
                && reached[graph.owner(*place, false).0]
                && !reached[graph.owner(*place, true).0]
        };
        let mut dead: Vec<Obstacle> = graph.places().filter(leads_on).filter_map(|edge| self.clustered(edge)).collect();
        for (id, end) in topology.ends.iter().enumerate().filter(|(_, end)| end.vrf.name == graph.property.vrf) {
            let peering = end.peering;
            let (text, line) = match topology.peer_of(id) {
                Some(peer) if reached[peer] == reached[end.router] => continue,
                Some(_) if peering.shutdown.value => ("it is shut down".into(), peering.shutdown.span),
                Some(_) if topology.is_one_sided(id) => ("the other router has no peering back".into(), peering.span),
                Some(_) if peering.exchange(self.family).is_none() => {
                    (format!("it does not carry {}", self.family), peering.span)
                }
                _ => continue,
            };
            dead.push(Obstacle { kind: CheckKind::Propagation, router: end.router, end: Some(id), text, line });
        }
        dead
    }

    /// A route is not sent back to where it came from. So for the goal on `edge`, the edge that runs the other way must
    /// bring in no route for the prefixes.
    pub(super) fn not_from_receiver(&self, edge: usize) -> Option<(usize, Arc<Expr>)> {
        let own = self.graph.edge(edge)?;
        let is_back = |hop: &&crate::graph::Hop| {
            hop.family == self.family
                && self.graph.edge(hop.site).is_some_and(|it| (it.sender, it.receiver) == (own.receiver, own.sender))
        };
        let back = self.graph.hops[self.graph.incoming(self.graph.place_of(own.from)?)].iter().find(is_back)?;
        let rejected = pipeline::trial([self.graph.policy(back)], Cond::Const(true), false);
        Some((
            back.site,
            self.described(rejected, format!("no route for the prefixes is accepted on {}", self.name(back.site))),
        ))
    }
}

/// Whether a group or a policy may give BGP routes a distance other than the process's.
fn changes_distances(router: &Router, vrf: &Vrf) -> bool {
    let mut found = router.sections.iter().any(|it| it.area == Area::AdminDistance);
    let filters = vrf.peerings().iter().flat_map(|it| &it.exchanges).flat_map(|it| &it.import.filters);
    Node::walk(filters.flat_map(|it| it.policy.body()).map(Node::Stmt), |node| {
        found |= matches!(node, Node::Stmt(Stmt::Do(Action::Extra { name, .. }, _)) if name.contains("preference") || name.contains("distance"));
    });
    found
}

/// A router that states no ID takes one of its addresses.
fn possible_ids(router: &Router, vrf: &str) -> Vec<IpAddr> {
    match router.vrf(vrf).and_then(|vrf| vrf.bgp.as_ref()?.router_id) {
        Some(id) => vec![id],
        None => router.addresses(vrf).map(|own| own.net.addr()).collect(),
    }
}
