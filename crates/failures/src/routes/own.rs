//! Connected and static routes, and the next hops that must be looked up in turn.

use std::net::IpAddr;

use routeproof_model::{IpNet, Protocol, Span, StaticNextHop, StaticRoute};

use super::races::{Guess, Race};
use super::table::Table;
use super::{Entry, Exit, Source, State, Why};
use crate::Doubt;
use crate::network::Hop;

/// How a router gets to a next hop.
#[derive(Clone)]
pub(super) struct Resolved {
    pub exits: Vec<Exit>,
    pub metric: u32,
    pub why: Why,
    pub is_by_default: bool,
}

impl<'a> State<'_, 'a> {
    pub(super) fn add_own(&mut self, prefix: IpNet, depth: u8, table: &mut Table<'a>) {
        let net = self.net;
        for port in net.attached(prefix).filter(|&port| self.is_up(port)).collect::<Vec<_>>() {
            let entry =
                Entry::new(Source::Connected, 0, vec![Exit::Attached(port)], self.on_port(port), net.ports[port].span);
            self.offer(table, net.ports[port].router, entry);
        }
        for &(router, route) in net.statics.get(&prefix).into_iter().flatten() {
            if let Some((exits, why)) = self.static_exits(router, route, depth) {
                let entry = Entry::new(Source::Static(route), route.distance, exits, why, route.span);
                self.offer(table, router, Entry { metric: route.metric, ..entry });
            }
        }
    }

    fn static_exits(&mut self, router: usize, route: &StaticRoute, depth: u8) -> Option<(Vec<Exit>, Why)> {
        let net = self.net;
        let support = match route.protocol {
            Protocol::Aggregate => {
                net.inside(route.prefix).find_map(|it| Some(self.table(it, depth)[router].best.as_ref()?.why))?
            }
            _ => Why::default(),
        };
        match &route.next_hop {
            StaticNextHop::Discard | StaticNextHop::Reject => Some((vec![Exit::Discard], support)),
            StaticNextHop::Via { address, interface: Some(name) } => self.through(router, name, *address, route.span),
            StaticNextHop::Via { address: Some(address), .. } => {
                let depth = if net.routers[router].forwarding.needs_direct_next_hops { 0 } else { depth };
                let found = self.resolve(router, *address, route.prefix, depth)?;
                let may_stand = net.routers[router].forwarding.may_resolve_by_default;
                let stands =
                    !found.is_by_default || may_stand && self.guess(Guess::ByDefault(router), 2, route.span) == 1;
                stands.then_some((found.exits, found.why))
            }
            StaticNextHop::Via { .. } | StaticNextHop::Table(_) => {
                self.doubts.push(Doubt::new(route.span, "a route into another table is not followed"));
                None
            }
        }
    }

    /// A static route that names its interface lasts as long as that is up.
    fn through(
        &mut self,
        router: usize,
        interface: &str,
        address: Option<IpAddr>,
        span: Span,
    ) -> Option<(Vec<Exit>, Why)> {
        let net = self.net;
        let ports: Vec<usize> = net.ports_named(router, interface).collect();
        let Some(&first) = ports.first() else {
            let mut named = net.routers[router].interfaces.iter().filter(|it| it.name.eq_ignore_ascii_case(interface));
            if !named.any(|it| net.is_down(it)) {
                self.doubts.push(Doubt::new(span, "the interface of this route has no subnet here"));
            }
            return None;
        };
        let on_subnet =
            address.and_then(|it| Some((*ports.iter().find(|&&port| net.ports[port].address.contains(&it))?, it)));
        let mut facing = Vec::from_iter(net.facing(first));
        let has_it = |&to: &usize| address.and_then(|it| net.has_next_hop(to, it));
        if facing.iter().any(|to| has_it(to) == Some(true)) {
            facing.retain(|to| has_it(to) == Some(true));
        }
        let exit = match (on_subnet, &facing[..]) {
            (Some((port, address)), _) => self.exit_to(port, address),
            (None, []) => self.outside(first, address),
            (None, &[to]) if has_it(&to) != Some(false) => Exit::Hop(Hop { out: first, to }),
            (None, _) => {
                self.doubts.push(Doubt::new(span, "which router on the subnet answers for this route cannot be told"));
                self.outside(first, address)
            }
        };
        self.is_up(first).then(|| (vec![exit], self.under(exit)))
    }

    fn outside(&self, out: usize, address: Option<IpAddr>) -> Exit {
        Exit::Outside(out, address.filter(|_| !self.net.ports[out].is_point_to_point()))
    }

    fn exit_to(&mut self, out: usize, address: IpAddr) -> Exit {
        let net = self.net;
        let mut owners: Vec<usize> = net.facing(out).filter(|&to| net.answers_for(to, address)).collect();
        let Some(&first) = owners.first() else { return self.outside(out, Some(address)) };
        if owners.len() > 1 {
            self.pins.extend(owners.iter().map(|&to| self.on_port(to)).collect::<Vec<_>>());
            owners.retain(|&to| self.is_up(to));
        }
        let to = owners.get(self.races.pick(Race::Gateway(address), owners.len().max(1))).copied().unwrap_or(first);
        Exit::Hop(Hop { out, to })
    }

    fn under(&mut self, exit: Exit) -> Why {
        match exit {
            Exit::Hop(hop) => self.over(hop, Why::default()),
            Exit::Attached(port) | Exit::Outside(port, _) => self.on_port(port),
            Exit::Discard => Why::default(),
        }
    }

    /// The way to the next hop of a route for `own`, which cannot rest on itself. At depth 0 it must be connected.
    pub(super) fn resolve(&mut self, router: usize, address: IpAddr, own: IpNet, depth: u8) -> Option<Resolved> {
        let net = self.net;
        if net.owners(address).iter().any(|&port| net.ports[port].router == router) {
            return None;
        }
        let port = net.toward(router, address).into_iter().find(|&port| self.is_up(port));
        let is_nearer =
            |prefix: &IpNet| port.is_none_or(|port| net.ports[port].address.prefix_len() < prefix.prefix_len());
        let prefixes: Vec<IpNet> =
            net.covering(address.into()).take_while(is_nearer).filter(|&prefix| prefix != own).collect();
        let Some((prefix, Entry { exits, metric, why, .. })) =
            depth.checked_sub(1).and_then(|it| self.lookup(router, &prefixes, it))
        else {
            let exit = self.exit_to(port?, address);
            return Some(Resolved { exits: vec![exit], metric: 0, why: self.under(exit), is_by_default: false });
        };
        // A route that is passed over, or one that goes, may let a nearer one in.
        self.pins.push(why);
        Some(Resolved { exits, metric, why, is_by_default: prefix.prefix_len() == 0 })
    }
}
