//! The routes that come into OSPF from outside it.

use std::collections::BTreeSet;
use std::rc::Rc;

use routeproof_model::{Family, ForwardingAddress, IpNet, OspfKind, OspfLink, OspfNetwork, Span};

use super::{BACKBONE, Located, Way};
use crate::network::{Hop, Node, Process, takes_externals};
use crate::routes::feeds::{External, Offers};
use crate::routes::table::Table;
use crate::routes::{Exit, Guess, State, Why};

impl<'a> State<'_, 'a> {
    /// A border router's translation takes a route as far as a summary takes the way to its source (RFC 3101, 3.2).
    fn ways_to(&mut self, &External { process, enters_nssa, span, .. }: &External) -> Rc<Located> {
        let ospf = &self.net.ospf;
        if !self.caches.0.contains_key(&(process, enters_nssa)) {
            let is_entered = |it: &Node| takes_externals(it.kind()) || enters_nssa && it.is_nssa();
            let seeds = ospf.processes[process].nodes.clone().filter(|&node| is_entered(&ospf.nodes[node]));
            let located = self.locate(seeds.map(|node| (node, Way::start(0, Why::default(), span))).collect(), None);
            self.caches.0.insert((process, enters_nssa), Rc::new(located));
        }
        self.caches.0[&(process, enters_nssa)].clone()
    }

    /// Whether a way starts in an area other than the backbone.
    fn avoids_backbone(&self, process: usize, way: &Way) -> bool {
        let ospf = &self.net.ospf;
        let mut nodes = ospf.nodes[ospf.processes[process].nodes.clone()].iter().filter(|it| it.area != BACKBONE);
        nodes.any(|node| way.exits.iter().any(|it| matches!(it, Exit::Hop(hop) if node.ports.contains(&hop.out))))
    }

    /// RFC 2328, 16.4.1: whether such a way wins over a cheaper one. Only OSPFv2 has the older rule by default.
    pub(super) fn prefers_areas(&mut self, process: usize, span: Span) -> bool {
        let router = &self.net.routers[self.net.ospf.processes[process].router];
        (router.forwarding.may_prefer_areas || self.net.family == Family::Ipv6)
            && self.guess(Guess::PrefersAreas(process), 2, span) == 0
    }

    /// RFC 2328, 12.4.4.1: the exit of the route in use, if others are told to go straight to its next hop.
    pub(in crate::routes) fn forwarding_address(&mut self, process: usize, exits: &[Exit], span: Span) -> Option<Exit> {
        let (net, Process { router, config, .. }) = (self.net, &self.net.ospf.processes[process]);
        let rule = net.routers[*router].forwarding.forwarding_address;
        let is_named = |exit: &Exit| {
            let (Exit::Hop(Hop { out: port, .. }) | Exit::Outside(port, _)) = *exit else { return false };
            let link = config.links.iter().find(|link| link.interface == net.ports[port].interface.name);
            let is_broadcast = |it: &OspfLink| !it.passive.value && it.network.value == OspfNetwork::Broadcast;
            link.is_some_and(|it| {
                is_broadcast(it) || rule == ForwardingAddress::OnAnySubnet && net.family == Family::Ipv4
            })
        };
        let named: Vec<Exit> = exits.iter().copied().filter(is_named).collect();
        let may_name_none =
            rule == ForwardingAddress::Unknown || named.len() < exits.len() || net.family == Family::Ipv6;
        let count = (named.len() + usize::from(may_name_none)).max(1);
        named.get(self.guess(Guess::ForwardingAddress(process), count, span)).copied()
    }

    /// The ways to a port's subnet, and from beyond a range that hides it, to the range.
    fn ways_to_subnet(&mut self, port: usize) -> Located {
        let (net, address) = (self.net, self.net.ports[port].address);
        let host = Some(address.addr().into()).filter(|host| net.ospf.stubs.contains_key(host));
        let own = host.unwrap_or(address.trunc());
        let seeds = self.stubs(own);
        let mut located = self.locate(seeds, Some(own));
        let ranges = net.ospf.nodes.iter().flat_map(Node::ranges).map(|(range, ..)| range);
        for range in ranges.filter(|range| range.contains(&own)).collect::<BTreeSet<_>>().into_iter().rev() {
            for (found, wider) in located.iter_mut().zip(self.locate(Vec::new(), Some(range))) {
                *found = found.take().or(wider);
            }
        }
        located
    }

    /// RFC 2328, 16.4 (3): the ways to the router that brings a route in, or else to the route's forwarding address.
    fn ways_for(&mut self, external: &External) -> Rc<Located> {
        let (net, to_router) = (self.net, self.ways_to(external));
        let (port, owner, beyond) = match external.via {
            Some(Exit::Hop(hop)) => (hop.out, Some(hop.to), None),
            Some(Exit::Outside(port, address)) => (port, None, address),
            Some(Exit::Attached(port)) => (port, Some(port), None),
            _ => return to_router,
        };
        let segment = &net.segments[net.ports[port].segment];
        let to_address = self.ways_to_subnet(port);
        // A router that loses its own link to the subnet goes by another's.
        self.pins.extend(segment.ports.iter().map(|&port| self.on_port(port)).collect::<Vec<_>>());
        let each = |(process, found): (usize, Option<(OspfKind, Way)>)| {
            let ((kind, mut way), router) = (found?, net.ospf.processes[process].router);
            way.why = self.reasons.all([way.why, to_router[process].as_ref()?.1.why]);
            match segment.ports.iter().copied().find(|&own| net.ports[own].router == router && self.is_up(own)) {
                Some(own) if Some(own) == owner => return None,
                Some(out) => {
                    (way.exits, way.span) =
                        (vec![owner.map_or(Exit::Outside(out, beyond), |to| Exit::Hop(Hop { out, to }))], external.span)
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
        for (external, _) in externals.iter().filter(|(it, _)| it.enters_nssa) {
            self.doubt_translation(prefix, external, externals.len() > 1, table);
        }
        let has_areas = self.net.ospf.nodes.len() > self.net.ospf.processes.len();
        for process in (0..internal.len()).filter(|_| !externals.is_empty()) {
            let heard = externals.iter().filter(|(it, _)| it.process != process);
            let is_near =
                |(kind, way): &(OspfKind, Way)| *kind == OspfKind::IntraArea && self.avoids_backbone(process, way);
            let heard: Vec<(&External, &Way, bool)> =
                heard.filter_map(|(it, ways)| ways[process].as_ref().map(|way| (*it, &way.1, is_near(way)))).collect();
            if let Some(why) = internal[process] {
                // The external route waits behind it, and may have a better distance than the route in use.
                self.pins.extend((!heard.is_empty()).then_some(why));
                continue;
            }
            let rank = |&(it, way, is_near): &(&External, &Way, bool), prefers_areas: bool| match it.kind {
                OspfKind::External1 => (it.kind, 0, prefers_areas && !is_near, it.metric.saturating_add(way.cost)),
                _ => (it.kind, it.metric, prefers_areas && !is_near, way.cost),
            };
            let least = |prefers_areas| heard.iter().map(|it| rank(it, prefers_areas)).min();
            let (cheapest, nearest) = (least(false), least(true));
            let split =
                heard.iter().find(|it| (Some(rank(it, false)) == cheapest) != (Some(rank(it, true)) == nearest));
            let prefers_areas = split.is_some_and(|it| self.prefers_areas(process, it.0.span));
            let rank = |it: &(&External, &Way, bool)| rank(it, prefers_areas);
            let Some(best) = heard.iter().min_by_key(|it| rank(it)) else { continue };
            let (mut exits, mut equals) = (Vec::new(), Vec::new());
            for it @ (external, way, _) in &heard {
                let why = self.reasons.all([external.why, way.why]);
                exits.extend(way.exits.iter().filter(|_| rank(it) == rank(best)));
                // Between areas, a way to a router can get cheaper when another fails.
                equals.extend((rank(it) == rank(best) || has_areas).then_some(why));
            }
            let why = if has_areas { self.reasons.all(equals) } else { self.reasons.any(equals) };
            exits.sort_unstable();
            exits.dedup();
            let cost = if best.0.kind == OspfKind::External1 { rank(best).3 } else { best.0.metric };
            let way = Way { cost, exits, why, span: best.0.span };
            self.install(prefix, process, (best.0.kind, way), best.0.tag, table);
        }
    }
}
