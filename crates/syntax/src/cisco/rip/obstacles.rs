//! Where a process may differ from the RIP of the model, which passes on only the routes that it uses.

use routeproof_model::{Family, IpNet, Protocol, Rip, Router, StaticNextHop};

use super::{Id, Process};
use crate::cisco::resolver::Resolver;
use crate::common::{Extent, Obstacles, why};

impl Process<'_> {
    /// `parent` is the same process in the default VRF.
    pub(super) fn note_obstacles(
        &self,
        id: Id,
        parent: Option<&Process>,
        rip: &Rip,
        router: &Router,
        resolver: &mut Resolver,
    ) {
        let (rules, obstacles) = (resolver.rules.rip, &mut resolver.notes.obstacles);
        self.leftovers.report(id.extent(), obstacles);
        if id.family == Family::Ipv6 && !rules.has_ripng {
            obstacles.of_routes(self.span, "router rip", why::PROTOCOL, id.extent());
        }
        if resolver.rules.table.is_shared_with_host {
            let shows = |net: &IpNet| router.addresses(id.vrf).any(|own| net.contains(&own.net.addr()));
            let hidden = self.networks.iter().filter(|(net, _)| !shows(net)).map(|(_, &span)| span);
            let unlisted = self.members.iter().filter(|(name, _)| resolver.config.interfaces.get(name).is_none());
            for span in hidden.chain(unlisted.map(|(_, &span)| span)) {
                obstacles.of_routes(span, "network", why::ADDRESS, id.extent());
            }
        }
        if rip.links.iter().all(|link| link.sends.is_none()) {
            return;
        }
        if parent.is_some_and(|parent| parent.filters.all().next().is_some() || parent.distance.is_some()) {
            let reason = "what a VRF inherits from the RIP process is not modelled";
            obstacles.of_routes(self.span, "router rip", reason, id.extent());
        }
        let connected = self.redistributions.0.get(&Protocol::Connected).into_iter().flat_map(|all| all.values());
        for stated in
            connected.filter(|it| rules.metric_covers_networks && it.metric.as_ref().is_some_and(|it| it.value != 1))
        {
            let reason = "this metric also goes on the subnets of RIP's own interfaces, which is not modelled";
            let ports = router.interfaces.iter().filter(|it| rip.links.iter().any(|link| link.interface == it.name));
            for own in ports.flat_map(|it| &it.addresses).filter(|own| Family::of(own.net.addr()) == id.family) {
                obstacles.of_routes(stated.span, stated.text, reason, Extent::route(id.vrf, own.net));
            }
        }
        if rules.is_classful {
            self.note_attached_statics(id, router, obstacles);
        }
        if rules.relays_unused && rip.links.len() > 1 {
            self.note_rivals(id, rip, router, obstacles);
        }
    }

    /// A static route that names only an interface counts as a connected one for `network`.
    fn note_attached_statics(&self, id: Id, router: &Router, obstacles: &mut Obstacles) {
        for route in router.vrf(id.vrf).into_iter().flat_map(|vrf| &vrf.static_routes) {
            let has_address = matches!(route.next_hop, StaticNextHop::Via { address: Some(_), .. });
            if !has_address && self.networks.keys().any(|net| net.contains(&route.prefix.addr())) {
                let reason = "RIP's `network` may announce a static route to an interface, which is not modelled";
                obstacles.of_routes(route.span, "static route", reason, Extent::route(id.vrf, route.prefix));
            }
        }
    }

    /// The routes that may displace one of RIP's without taking its place in the updates.
    fn note_rivals(&self, id: Id, rip: &Rip, router: &Router, obstacles: &mut Obstacles) {
        let reason = "this router may pass on a RIP route that another has displaced, which is not modelled";
        let Some(vrf) = router.vrf(id.vrf) else { return };
        let runs_ospf = router.ospf.iter().any(|ospf| ospf.vrf == id.vrf && ospf.family == id.family);
        if runs_ospf || vrf.peerings().iter().any(|peering| peering.exchange(id.family).is_some()) {
            return obstacles.of_routes(self.span, "router rip", reason, id.extent());
        }
        let is_fed =
            |protocol| self.redistributions.0.get(&protocol).is_some_and(|all| all.values().any(|it| it.map.is_none()));
        let statics =
            vrf.static_routes.iter().filter(|it| it.distance <= rip.distance.value && !is_fed(Protocol::Static));
        let is_outside =
            |name: &str| !is_fed(Protocol::Connected) && rip.links.iter().all(|link| link.interface != name);
        let ports = router.interfaces.iter().filter(|it| it.vrf == id.vrf && !it.shutdown && is_outside(&it.name));
        let subnets = ports.flat_map(|it| &it.addresses).filter(|own| own.net.prefix_len() < own.net.max_prefix_len());
        for (prefix, span) in statics.map(|it| (it.prefix, it.span)).chain(subnets.map(|own| (own.net, own.span))) {
            if Family::of(prefix.addr()) == id.family {
                obstacles.of_routes(span, &format!("route {}", prefix.trunc()), reason, Extent::route(id.vrf, prefix));
            }
        }
    }
}
