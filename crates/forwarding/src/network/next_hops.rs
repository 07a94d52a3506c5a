//! Turns routes into rules: resolves each next hop to a port, and to the router behind it.

use std::collections::BTreeSet;
use std::net::IpAddr;

use routeproof_model::{Family, IpNet, Span, Vrf};
use routeproof_tables::{Action, Hop, Route};
use rustc_hash::FxHashMap;

use super::{Entry, Inputs, Network, Next, Owner, Way, is_link_local, is_point_to_point};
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
    has_links: bool,
    /// Some router with a table has no known address.
    has_nameless: bool,
}

impl Network {
    pub(super) fn install(&mut self, Inputs { captures, links, .. }: &Inputs) {
        let mut all = Vec::new();
        for (router, capture) in *captures {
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
        let named: BTreeSet<usize> = self.owners.values().flatten().map(|owner| self.node(owner.node).router).collect();
        let has_nameless = captures.iter().any(|(router, _)| !named.contains(router));
        let routes = all.iter().map(|&(node, route)| ((node, route.prefix), route)).collect();
        let (known, ways) = Default::default();
        let mut resolver = Resolver { net: self, routes, known, ways, has_links: !links.is_empty(), has_nameless };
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
            let way = *self.ways.entry(way).or_insert_with(|| {
                self.net.ways.push(way);
                self.net.ways.len() as u32 - 1
            });
            let label =
                Label { node, priority: prefix.prefix_len().into(), way, origin: self.net.entries.len() as u32 };
            let atoms = &mut self.net.atoms[Family::of(prefix.addr()) as usize];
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
            Action::Table(vrf) => self.sibling(router, vrf).map(Way::Lookup),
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

    fn sibling(&self, router: usize, vrf: &str) -> Result<u32, &'static str> {
        let is_it = |&node: &u32| self.net.node(node).vrf == vrf && self.net.node(node).has_table != [false; 2];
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
        let Some(vrf) = vrf.filter(|vrf| exit.is_none() && *vrf != self.net.node(node).vrf) else {
            return self.via(node, address, exit, depth);
        };
        let other = self.sibling(self.net.node(node).router, vrf);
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
                self.neighbors(port, address)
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

    /// Whom a packet reaches that leaves by `id`, for this next hop or for whoever is there.
    fn neighbors(&self, id: u32, address: Option<IpAddr>) -> Vec<Result<Way, &'static str>> {
        let (net, port) = (&*self.net, self.net.port(id));
        let send = |node, entry| Ok(Way::Send(Some(id), Next::Node(node, entry)));
        let owners = address.and_then(|it| net.owners.get(&it)).map_or(&[][..], Vec::as_slice);
        let owners: Vec<&Owner> = owners.iter().filter(|owner| owner.node != port.node).collect();
        let peers_by = |test: &dyn Fn(&Owner, u32) -> bool| {
            Vec::from_iter(port.peers.iter().copied().filter(|&peer| owners.iter().any(|it| test(it, peer))))
        };
        let in_same_vrf = |node: u32| net.node(node).vrf == net.node(port.node).vrf;
        let choices = [
            peers_by(&|owner, peer| owner.port == Some(peer) && in_same_vrf(owner.node)),
            peers_by(&|owner, peer| owner.port == Some(peer)),
            peers_by(&|owner, peer| owner.node == net.port(peer).node),
        ];
        if let Some(peers) = choices.into_iter().find(|peers| !peers.is_empty()) {
            return peers.into_iter().map(|peer| send(net.port(peer).node, Some(peer))).collect();
        }
        let routed = address.filter(|&address| !is_link_local(address));
        let holds =
            |other: &u32| routed.is_some_and(|it| net.port(*other).subnets.iter().any(|subnet| subnet.contains(&it)));
        let is_bare = port.subnets.is_empty() && !port.is_linked;
        let is_sibling = |other: &&u32| net.port(**other).node == port.node;
        let is_filtered = |it: &u32| !net.port(*it).outbound.is_open();
        if is_bare && net.device(port.node).ports.iter().filter(is_sibling).any(|it| holds(it) && is_filtered(it)) {
            return vec![Err("this next hop lies on the subnet of another interface")];
        }
        // An address that several routers have is local to each of their wires.
        let is_reused = holds(&id) && owners.len() > 1;
        let reached = owners.iter().filter(|owner| !is_reused || self.facing(owner, id).is_some());
        let ways = Vec::from_iter(reached.map(|owner| send(owner.node, self.entry_of(owner, id, holds(&id))?)));
        if routed.is_some() && !port.is_linked && !ways.is_empty() {
            return ways;
        }
        let candidates = routed.map_or(port.peers.clone(), |it| net.nameless_peers(id, Family::of(it)).collect());
        let is_narrow =
            port.subnets.iter().any(|&it| is_point_to_point(it) && routed.is_some_and(|next| it.contains(&next)));
        vec![match candidates[..] {
            [] if is_bare && !self.has_links && (routed.is_none() || self.has_nameless) => {
                Err("no address tells where this interface leads; name its peer under `links`")
            }
            [] => Ok(Way::Send(Some(id), Next::Outside)),
            [peer] if port.is_linked || is_narrow || routed.is_none() => send(net.port(peer).node, Some(peer)),
            _ => Err("which router has this next hop cannot be told; add `configs` or `links`"),
        }]
    }

    /// The owner's port, if it takes the port `exit` for a neighbor although their masks differ.
    fn facing(&self, owner: &Owner, exit: u32) -> Option<u32> {
        let (own, port) = (&self.net.port(exit).addresses, self.net.port(owner.port?));
        let is_near =
            |address: &IpAddr| !port.addresses.contains(address) && port.subnets.iter().any(|it| it.contains(address));
        owner.port.filter(|_| own.iter().any(is_near))
    }

    /// The port by which a packet from `exit` enters a router that is no peer of it. `None` if that does not matter.
    fn entry_of(&self, owner: &Owner, exit: u32, is_on_subnet: bool) -> Result<Option<u32>, &'static str> {
        let (net, device) = (&*self.net, self.net.device(owner.node));
        let is_plain = |&port: &u32| net.port(port).inbound.is_open();
        let has_other_subnet = owner.port.is_some_and(|port| !net.port(port).subnets.is_empty());
        match self.facing(owner, exit) {
            Some(port) => Ok(Some(port)),
            None if is_on_subnet && has_other_subnet => {
                Err("a router on another subnet has an address in this one; add `links`")
            }
            None if device.rewrites.is_empty() && device.ports.iter().all(is_plain) => Ok(None),
            None => Err("which interface of the next router this leads to cannot be told; name it under `links`"),
        }
    }
}

/// The interface of a next hop that has no address.
fn exit_alone(action: &Action) -> Option<&str> {
    match action {
        Action::Connected(name) | Action::Via { address: None, interface: Some(name), .. } => Some(name),
        _ => None,
    }
}
