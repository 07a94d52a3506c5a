//! Turns routes into rules: resolves each next hop to a port.

use std::collections::BTreeSet;
use std::net::IpAddr;

use routeproof_model::{Family, IpNet, Span, Vrf};
use routeproof_tables::{Action, Hop, Route};
use rustc_hash::FxHashMap;

use super::neighbors::Gaps;
use super::{Entry, Inputs, Network, Next, Way, is_link_local};
use crate::addresses::range_of;
use crate::atoms::Label;

/// The most routes that one next hop is resolved through.
const MAX_DEPTH: usize = 8;

/// One way that a next hop leads.
#[derive(Clone)]
struct Resolved {
    /// The reason, if it cannot be told.
    way: Result<Way, &'static str>,
    next_hop: Option<IpAddr>,
    resolvers: Vec<Span>,
}

impl From<Result<Way, &'static str>> for Resolved {
    fn from(way: Result<Way, &'static str>) -> Resolved {
        Resolved { way, next_hop: None, resolvers: Vec::new() }
    }
}

/// A node's next hop: its address and its interface.
type NextHop<'a> = (u32, Option<IpAddr>, Option<&'a str>);

struct Resolver<'a> {
    net: &'a mut Network,
    routes: FxHashMap<(u32, IpNet), &'a Route>,
    known: FxHashMap<NextHop<'a>, Vec<Resolved>>,
    ways: FxHashMap<Way, u32>,
    gaps: Gaps,
    /// The nodes with a route to an interface. The tables of the others leave their subnets out.
    attached: BTreeSet<u32>,
}

impl Network {
    pub(super) fn install(&mut self, inputs: &Inputs) {
        let mut all = Vec::new();
        for (router, capture) in inputs.captures {
            let strays: Vec<u32> = capture.strays.iter().map(|&(span, reason)| self.doubt(span, reason)).collect();
            for table in &capture.tables {
                let node = self.node_of(*router, &table.vrf);
                all.extend(table.routes.iter().map(|route| (node, route)));
            }
            // A stray may be a route of any family, or the heading of another VRF.
            for &node in &self.devices[*router].nodes {
                self.nodes[node as usize].gate.diversions.extend(strays.iter().map(|&doubt| (doubt, None)));
            }
        }
        let gaps = Gaps::new(self, inputs);
        let routes = all.iter().map(|&(node, route)| ((node, route.prefix), route)).collect();
        let (known, ways) = Default::default();
        let is_attached = |route: &Route| route.hops.iter().any(|hop| exit_alone(&hop.action).is_some());
        let attached = all.iter().filter(|it| is_attached(it.1)).map(|it| it.0).collect();
        let mut resolver = Resolver { net: self, routes, known, ways, gaps, attached };
        let hosts = resolver.add_hosts();
        for (node, route) in all.into_iter().filter(|&(node, route)| !hosts.contains(&(node, route.prefix))) {
            for hop in &route.hops {
                let resolved = resolver.resolve(node, route.prefix, &hop.action);
                resolver.add(node, route.prefix, route, hop, resolved);
            }
        }
    }
}

impl<'a> Resolver<'a> {
    fn lookup(&self, node: u32, address: IpAddr) -> Option<&'a Route> {
        std::iter::successors(Some(IpNet::from(address)), IpNet::supernet)
            .find_map(|net| self.routes.get(&(node, net)).copied())
    }

    fn add(&mut self, node: u32, prefix: IpNet, route: &Route, hop: &Hop, resolved: Vec<Resolved>) {
        let mut chain = Vec::new();
        for Resolved { way, next_hop, resolvers } in resolved {
            let way = way.unwrap_or_else(|reason| Way::Unknown(self.net.doubt(hop.span, reason)));
            self.net.strangers.extend(next_hop.filter(|_| matches!(way, Way::Send(_, Next::Outside))));
            let family = Family::of(prefix.addr());
            if let Way::Send(_, Next::Node(next, _)) = way
                && !self.net.node(next).has_table[family as usize]
            {
                self.net.uncaptured.insert((next, family));
            }
            let way = *self.ways.entry(way).or_insert_with(|| {
                self.net.ways.push(way);
                self.net.ways.len() as u32 - 1
            });
            let label =
                Label { node, priority: prefix.prefix_len().into(), way, origin: self.net.entries.len() as u32 };
            let atoms = &mut self.net.atoms[family as usize];
            let atom = atoms.open(range_of(prefix), &mut chain);
            if let Err(place) = atoms.place(atom, &label) {
                atoms.insert(atom, place, label);
                self.net.entries.push(Entry {
                    prefix: route.prefix,
                    next_hop,
                    lines: [route.span, hop.span],
                    resolvers,
                });
            }
        }
    }

    /// A route to an interface leads to a router for that router's addresses, which so get rules of their own.
    fn add_hosts(&mut self) -> BTreeSet<(u32, IpNet)> {
        let mut held: FxHashMap<u32, Vec<IpAddr>> = FxHashMap::default();
        for (&address, owners) in self.net.owners.iter().filter(|(address, _)| !is_link_local(**address)) {
            owners.iter().for_each(|owner| held.entry(owner.node).or_default().push(address));
        }
        let mut near = vec![BTreeSet::<IpAddr>::new(); self.net.nodes.len()];
        held.iter().for_each(|(&node, addresses)| near[node as usize].extend(addresses));
        for port in &self.net.ports {
            let on_subnets = port.subnets.iter().flat_map(|it| self.net.owners.range(it.network()..=it.broadcast()));
            let linked =
                port.peers.iter().filter(|_| port.is_linked).filter_map(|&it| held.get(&self.net.port(it).node));
            // A leak lets any VRF of the router use the port.
            let addresses: Vec<IpAddr> = on_subnets.map(|it| it.0).chain(linked.flatten()).copied().collect();
            self.net.device(port.node).nodes.iter().for_each(|&node| near[node as usize].extend(&addresses));
        }
        let mut hosts = BTreeSet::new();
        for (node, address) in (0..).zip(near).flat_map(|(node, all)| all.into_iter().map(move |it| (node, it))) {
            let Some(route) = self.lookup(node, address) else { continue };
            let exits: Option<Vec<&str>> = route.hops.iter().map(|hop| exit_alone(&hop.action)).collect();
            let is_own = self.net.owners[&address]
                .iter()
                .any(|it| it.is_own && self.net.node(it.node).router == self.net.node(node).router);
            for (hop, exit) in route.hops.iter().zip(exits.into_iter().flatten()) {
                let mut resolved =
                    if is_own { vec![Ok(Way::Accept).into()] } else { self.via(node, Some(address), Some(exit), 0) };
                for way in resolved.iter_mut().filter_map(|it| it.way.as_mut().ok()) {
                    if let Way::Send(port, Next::Outside) = *way {
                        *way = Way::Send(port, Next::Subnet);
                    }
                }
                self.add(node, address.into(), route, hop, resolved);
                hosts.insert((node, address.into()));
            }
        }
        hosts
    }

    fn resolve(&mut self, node: u32, prefix: IpNet, action: &'a Action) -> Vec<Resolved> {
        let router = self.net.node(node).router;
        if let Some(name) = exit_alone(action) {
            let port = self.port(node, name);
            if matches!(action, Action::Connected(_))
                || self.net.port(port).subnets.iter().any(|it| it.contains(&prefix))
            {
                return vec![Ok(Way::Send(Some(port), Next::Subnet)).into()];
            }
        }
        let way = match action {
            Action::Via { address, interface, vrf } => {
                return self.follow(node, *address, interface.as_deref(), vrf.as_deref(), 0);
            }
            Action::Local(_) | Action::Connected(_) => Ok(Way::Accept),
            Action::Table(vrf) => self.sibling(router, vrf, prefix.addr()).map(Way::Lookup),
            Action::Discard => Ok(Way::Discard),
            Action::NoRoute => Ok(Way::NoRoute),
            Action::Unknown(reason) => Err(*reason),
        };
        vec![way.into()]
    }

    fn port(&mut self, node: u32, name: &str) -> u32 {
        let (router, vrf) = (self.net.node(node).router, self.net.node(node).vrf.clone());
        self.net.port_of(router, name, &vrf)
    }

    /// The node of a VRF, if it has a table to look the address up in.
    fn sibling(&self, router: usize, vrf: &str, address: IpAddr) -> Result<u32, &'static str> {
        let family = Family::of(address) as usize;
        let is_it = |&node: &u32| self.net.node(node).vrf == vrf && self.net.node(node).has_table[family];
        self.net.devices[router]
            .nodes
            .iter()
            .copied()
            .find(is_it)
            .ok_or("it leads to a VRF whose table was not captured")
    }

    /// A next hop that may lie in another VRF.
    fn follow(
        &mut self,
        node: u32,
        address: Option<IpAddr>,
        exit: Option<&'a str>,
        vrf: Option<&str>,
        depth: usize,
    ) -> Vec<Resolved> {
        let Some((vrf, next)) = vrf.filter(|vrf| exit.is_none() && *vrf != self.net.node(node).vrf).zip(address) else {
            return self.via(node, address, exit, depth);
        };
        let other = self.sibling(self.net.node(node).router, vrf, next);
        let mut resolved =
            other.map_or_else(|reason| vec![Err(reason).into()], |other| self.via(other, address, None, depth));
        for remote in resolved.iter_mut().filter(|it| it.way.is_ok() && it.next_hop != address) {
            remote.way = Err("a remote next hop in another VRF is reached by a tunnel, which is not followed");
        }
        resolved
    }

    fn via(&mut self, node: u32, address: Option<IpAddr>, exit: Option<&'a str>, depth: usize) -> Vec<Resolved> {
        if let Some(known) = self.known.get(&(node, address, exit)) {
            return known.clone();
        }
        let resolved = match (exit, address) {
            (Some(name), _) => {
                let port = self.port(node, name);
                self.net
                    .neighbors(port, address, self.gaps)
                    .into_iter()
                    .map(|way| Resolved { next_hop: address, ..way.into() })
                    .collect()
            }
            (None, Some(address)) if depth < MAX_DEPTH => self.recursive(node, address, depth),
            _ => vec![Err("this next hop resolves through itself, or through too many routes").into()],
        };
        self.known.insert((node, address, exit), resolved.clone());
        resolved
    }

    fn recursive(&mut self, node: u32, address: IpAddr, depth: usize) -> Vec<Resolved> {
        let route = self.lookup(node, address);
        if !self.attached.contains(&node) {
            let faces = |&port: &u32| {
                self.net.port(port).node == node && self.net.port(port).subnets.iter().any(|it| it.contains(&address))
            };
            if let Some(port) = self.net.device(node).ports.iter().copied().find(faces) {
                let ways = self.net.neighbors(port, Some(address), self.gaps).into_iter();
                return ways.map(|way| Resolved { next_hop: Some(address), ..way.into() }).collect();
            } else if route.is_none() {
                return vec![Err("the table has no connected routes to find this next hop by; add `configs`").into()];
            }
        }
        if !self.net.node(node).has_table[Family::of(address) as usize] {
            return vec![Err("the table for this next hop's family was not captured").into()];
        }
        if self.net.node(node).vrf != Vrf::DEFAULT && route.is_none_or(|it| it.prefix.prefix_len() == 0) {
            return vec![Err("this next hop is not in its VRF's table, and may be reached by a tunnel").into()];
        }
        let Some(route) = route else { return vec![Resolved { next_hop: Some(address), ..Ok(Way::DeadEnd).into() }] };
        let mut all: Vec<Resolved> = Vec::new();
        for hop in &route.hops {
            let resolved = match (&hop.action, exit_alone(&hop.action)) {
                (_, Some(exit)) => self.via(node, Some(address), Some(exit), depth + 1),
                (Action::Via { address, interface, vrf }, _) => {
                    self.follow(node, *address, interface.as_deref(), vrf.as_deref(), depth + 1)
                }
                (Action::Discard, _) => vec![Ok(Way::Discard).into()],
                (Action::NoRoute, _) => vec![Ok(Way::DeadEnd).into()],
                (Action::Unknown(reason), _) => vec![Err(*reason).into()],
                _ => vec![Err("this next hop is the router's own address, or lies in another table").into()],
            };
            for mut each in resolved {
                each.resolvers.insert(0, route.span);
                all.extend(all.iter().all(|known| known.way != each.way).then_some(each));
            }
        }
        all
    }
}

/// The interface of a next hop that has no address.
fn exit_alone(action: &Action) -> Option<&str> {
    match action {
        Action::Connected(name) | Action::Via { address: None, interface: Some(name), .. } => Some(name),
        _ => None,
    }
}
