//! What can stop a route although every policy accepts it.

use std::sync::Arc;

use routeproof_model::{Cond, Knob, PeeringKind, Route, RouteClass, eval, pipeline};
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
            .filter(|vrf| vrf.bgp.as_ref().is_some_and(|bgp| bgp.exports_other_protocols))?;
        let of_bgp = router
            .distances
            .iter()
            .filter(|it| it.vrf == vrf.name && matches!(it.class, RouteClass::Ebgp | RouteClass::Ibgp));
        let worst = of_bgp.map(|it| it.value.value).max().unwrap_or(u32::MAX);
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

    /// RFC 4456, 8: a reflector drops a route that has passed another reflector of its own cluster.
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
            let by_default = router.vrf(vrf)?.bgp.as_ref()?.router_id.map(|id| id.to_string());
            kinds.any(|kind| kind == PeeringKind::Client).then(|| stated.chain(by_default).collect::<Vec<_>>())
        };
        let [(sender, _), (receiver, end)] = [false, true].map(|receives| self.graph.owner(edge, receives));
        let peering = topology.ends[end?].peering;
        let is_internal = sender != receiver && peering.exchange(self.family)?.kind.value.is_internal();
        let own = cluster(sender).filter(|_| is_internal).and(cluster(receiver))?;
        let shares = |other: &usize| {
            *other != receiver && cluster(*other).is_some_and(|ids| ids.iter().any(|id| own.contains(id)))
        };
        let twin = (0..topology.routers.len()).find(shares)?;
        let text = format!(
            "it has the cluster ID of {}, and drops the routes that have been reflected there",
            topology.routers[twin].name()
        );
        Some(Obstacle { kind: CheckKind::Propagation, router: receiver, end, text, line: peering.span })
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
