//! The routes that come into OSPF from outside it.

use std::rc::Rc;

use routeproof_model::{AreaKind, Family, ForwardingAddress, IpNet, OspfKind, OspfLink, OspfNetwork, Span};

use super::{Located, Way};
use crate::Doubt;
use crate::network::{Hop, Process, takes_externals};
use crate::routes::feeds::{External, Offers};
use crate::routes::table::Table;
use crate::routes::{Exit, State, Why};

impl<'a> State<'_, 'a> {
    fn ways_to(&mut self, process: usize, span: Span) -> Rc<Located> {
        let ospf = &self.net.ospf;
        let nodes = ospf.processes[process].nodes.clone();
        if nodes.clone().any(|node| matches!(ospf.nodes[node].kind(), AreaKind::Nssa { .. })) {
            self.doubts.push(Doubt::new(span, "external routes that enter a not-so-stubby area are not modelled"));
        }
        if !self.caches.0.contains_key(&process) {
            let seeds = nodes.filter(|&node| takes_externals(ospf.nodes[node].kind()));
            let located = self.locate(seeds.map(|node| (node, Way::start(0, Why::default(), span))).collect(), None);
            self.caches.0.insert(process, Rc::new(located));
        }
        self.caches.0[&process].clone()
    }

    /// RFC 2328, 12.4.4.1: the exit of the route in use, if others are told to go straight to its next hop.
    pub(in crate::routes) fn forwarding_address(&mut self, process: usize, exits: &[Exit], span: Span) -> Option<Exit> {
        let (net, Process { router, config, .. }) = (self.net, &self.net.ospf.processes[process]);
        let rule = net.routers[*router].forwarding.forwarding_address;
        let is_named = |exit: &Exit| {
            let (Exit::Hop(Hop { out: port, .. }) | Exit::Outside(port)) = *exit else { return false };
            let link = config.links.iter().find(|link| link.interface == net.ports[port].interface.name);
            let is_broadcast = |it: &OspfLink| !it.passive.value && it.network.value == OspfNetwork::Broadcast;
            link.is_some_and(|it| {
                is_broadcast(it) || rule == ForwardingAddress::OnAnySubnet && net.family == Family::Ipv4
            })
        };
        let exit = exits.iter().copied().find(is_named)?;
        if rule == ForwardingAddress::Unknown || exits.len() > 1 || net.family == Family::Ipv6 {
            let reason = "the route's next hop is on a subnet of this OSPF process, and it is not known whether that becomes its forwarding address";
            self.doubts.push(Doubt::new(span, reason));
        }
        Some(exit)
    }

    /// RFC 2328, 16.4 (3): the ways to the router that brings a route in, or else to the route's forwarding address.
    fn ways_for(&mut self, external: &External) -> Rc<Located> {
        let (net, to_router) = (self.net, self.ways_to(external.process, external.span));
        let (port, owner) = match external.via {
            Some(Exit::Hop(hop)) => (hop.out, Some(hop.to)),
            Some(Exit::Outside(port)) => (port, None),
            _ => return to_router,
        };
        let segment = &net.segments[net.ports[port].segment];
        let seeds = self.stubs(segment.subnet);
        let to_address = self.locate(seeds, Some(segment.subnet));
        // A router that loses its own link to the subnet goes by another's.
        self.pins.extend(segment.ports.iter().map(|&port| self.on_port(port)).collect::<Vec<_>>());
        let each = |(process, found): (usize, Option<(OspfKind, Way)>)| {
            let ((kind, mut way), router) = (found?, net.ospf.processes[process].router);
            way.why = self.reasons.all([way.why, to_router[process].as_ref()?.1.why]);
            match segment.ports.iter().copied().find(|&own| net.ports[own].router == router && self.is_up(own)) {
                Some(own) if Some(own) == owner => return None,
                Some(out) => {
                    (way.exits, way.span) =
                        (vec![owner.map_or(Exit::Outside(out), |to| Exit::Hop(Hop { out, to }))], external.span)
                }
                None => {}
            }
            Some((kind, way))
        };
        Rc::new(to_address.into_iter().enumerate().map(each).collect())
    }

    pub(in crate::routes) fn add_ospf_external(
        &mut self,
        prefix: IpNet,
        offers: &[Offers],
        internal: &[Option<Why>],
        table: &mut Table<'a>,
    ) {
        let externals = offers.iter().flat_map(|offers| &offers.ospf);
        let externals: Vec<(&External, Rc<Located>)> = externals.map(|it| (it, self.ways_for(it))).collect();
        let has_areas = self.net.ospf.nodes.len() > self.net.ospf.processes.len();
        for process in (0..internal.len()).filter(|_| !externals.is_empty()) {
            let heard = externals.iter().filter(|(it, _)| it.process != process);
            let heard: Vec<(&External, &Way)> =
                heard.filter_map(|(it, ways)| Some((*it, &ways[process].as_ref()?.1))).collect();
            if let Some(why) = internal[process] {
                // The external route waits behind it, and may have a better distance than the route in use.
                self.pins.extend((!heard.is_empty()).then_some(why));
                continue;
            }
            let rank = |(it, way): &(&External, &Way)| match it.kind {
                OspfKind::External1 => (it.kind, it.metric.saturating_add(way.cost), 0),
                _ => (it.kind, it.metric, way.cost),
            };
            let Some(best) = heard.iter().min_by_key(|it| rank(it)) else { continue };
            let (mut exits, mut equals) = (Vec::new(), Vec::new());
            for it @ (external, way) in &heard {
                let why = self.reasons.all([external.why, way.why]);
                exits.extend(way.exits.iter().filter(|_| rank(it) == rank(best)));
                // Between areas, a way to a router can get cheaper when another fails.
                equals.extend((rank(it) == rank(best) || has_areas).then_some(why));
            }
            let why = if has_areas { self.reasons.all(equals) } else { self.reasons.any(equals) };
            exits.sort_unstable();
            exits.dedup();
            let way = Way { cost: rank(best).1, exits, why, span: best.0.span };
            self.install(prefix, process, (best.0.kind, way), best.0.tag, table);
        }
    }
}
