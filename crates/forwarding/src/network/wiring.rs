//! Works out ports, their addresses and their peers, from tables, configs and the file of links.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use routeproof_model::{Family, IpNet, Problem, Router, Span, Vrf};
use routeproof_tables::{Action, Hop, Table};

use super::{Device, Inputs, Network, Owner, is_link_local, is_point_to_point};
use crate::addresses::{Addresses, range_of};

pub(super) fn actions(table: &Table) -> impl Iterator<Item = (IpNet, &Action)> {
    table.routes.iter().flat_map(|route| route.hops.iter().map(|hop| (route.prefix, &hop.action)))
}

fn is_subnet(net: IpNet) -> bool {
    net.prefix_len() < net.max_prefix_len() && !is_link_local(net.addr())
}

impl Network {
    pub(super) fn find_ports(&mut self, Inputs { routers, captures, .. }: &Inputs) {
        for (router, config) in routers.iter().enumerate() {
            let own = || captures.iter().filter(|it| it.0 == router).flat_map(|it| &it.1.tables);
            let (is_bare, has_tables) = (config.interfaces.is_empty(), own().next().is_some());
            self.devices.push(Device {
                names: vec![config.name().into(), config.stem.clone()],
                is_outside: is_bare && !has_tables,
                is_unseen: Family::ALL.map(|family| is_bare && has_tables && own().all(|it| it.family != family)),
                ..Device::default()
            });
            self.node_of(router, Vrf::DEFAULT);
            for interface in &config.interfaces {
                self.add_port(router, &interface.name, &interface.vrf);
            }
        }
        let tables =
            || captures.iter().flat_map(|(router, capture)| capture.tables.iter().map(|table| (*router, table)));
        // The VRFs whose tables have each port's subnet. A leak can put it in several.
        let mut homes: BTreeMap<u32, Vec<(u32, Span)>> = BTreeMap::new();
        let configured = self.ports.len() as u32;
        for (router, table) in tables() {
            let (node, unicast) = (self.node_of(router, &table.vrf), Addresses::unicast(table.family));
            let routes_unicast =
                |(prefix, action): (IpNet, &Action)| unicast.overlaps(range_of(prefix)) && *action != Action::NoRoute;
            self.nodes[node as usize].has_table[table.family as usize] |= actions(table).any(routes_unicast);
            for (prefix, Hop { action, span }) in
                table.routes.iter().flat_map(|it| it.hops.iter().map(|hop| (it.prefix, hop)))
            {
                if let Action::Connected(name) | Action::Local(Some(name)) = action {
                    let port = self.port_of(router, name, &table.vrf);
                    homes.entry(port).or_default().push((node, *span));
                    let is_connected = matches!(action, Action::Connected(_)) && is_subnet(prefix);
                    self.ports[port as usize].subnets.extend(is_connected.then_some(prefix));
                }
            }
        }
        for (id, nodes) in homes {
            let is_home = nodes.iter().any(|it| it.0 == self.port(id).node);
            let other = nodes.iter().find(|it| it.0 != nodes[0].0).filter(|_| id >= configured || !is_home);
            let doubt = other.map(|it| self.doubt(it.1, "several VRFs have this interface's subnet; add `configs`"));
            let port = &mut self.ports[id as usize];
            port.node = if is_home { port.node } else { nodes[0].0 };
            port.inbound.diversions.extend(doubt.map(|doubt| (doubt, None)));
        }
        for (router, config) in routers.iter().enumerate() {
            for (place, interface) in config.interfaces.iter().enumerate().filter(|(_, it)| !it.shutdown) {
                let port = self.devices[router].ports[place];
                for own in &interface.addresses {
                    self.ports[port as usize].subnets.extend(is_subnet(own.net).then_some(own.net.trunc()));
                    self.own(own.net.addr(), Owner { node: self.port(port).node, port: Some(port), is_own: true });
                }
            }
        }
        for (router, table) in tables() {
            self.find_addresses(router, table);
        }
        self.share_virtual_addresses(routers);
    }

    /// Unless a table shows which router answers for an address of HSRP or VRRP, each that may is taken to.
    fn share_virtual_addresses(&mut self, routers: &[Router]) {
        let mut unclaimed = Vec::new();
        for (device, config) in self.devices.iter().zip(routers) {
            for address in config.forwarding.virtual_addresses.iter().map(|it| it.value) {
                let faces = |port: &&u32| self.port(**port).subnets.iter().any(|subnet| subnet.contains(&address));
                let ports = device.ports.iter().filter(faces).filter(|_| !self.owners.contains_key(&address));
                unclaimed.extend(ports.map(|&port| (address, port)));
            }
        }
        for (address, port) in unclaimed {
            self.own(address, Owner { node: self.port(port).node, port: Some(port), is_own: false });
        }
    }

    fn find_addresses(&mut self, router: usize, table: &Table) {
        let (node, unicast) = (self.node_of(router, &table.vrf), Addresses::unicast(table.family));
        for (prefix, action) in actions(table).filter(|(prefix, _)| prefix.prefix_len() == prefix.max_prefix_len()) {
            let (Action::Local(name), address) = (action, prefix.addr()) else { continue };
            let ports = || self.devices[router].ports.iter().copied();
            let subnet = |port: u32| self.port(port).subnets.iter().copied().find(|subnet| subnet.contains(&address));
            let holder = || ports().find(|&port| self.port(port).node == node && subnet(port).is_some());
            let port = name.as_ref().and_then(|name| self.port_named(router, name)).or_else(holder);
            // A router also takes the packets to a subnet's first and last address.
            let is_reserved = |subnet: IpNet| {
                let is_end = address == subnet.network() || address.is_ipv4() && address == subnet.broadcast();
                is_end && subnet.prefix_len() + 1 < subnet.max_prefix_len()
            };
            if (unicast.overlaps(range_of(prefix)) || is_link_local(address))
                && !port.and_then(subnet).is_some_and(is_reserved)
            {
                self.own(address, Owner { node: port.map_or(node, |port| self.port(port).node), port, is_own: true });
            }
        }
    }

    pub(super) fn own(&mut self, address: IpAddr, owner: Owner) {
        let owners = self.owners.entry(address).or_default();
        if !owners.iter().any(|known| known.node == owner.node && (owner.port.is_none() || known.port == owner.port)) {
            owners.push(owner);
            owner
                .port
                .filter(|_| owner.is_own)
                .into_iter()
                .for_each(|port| self.ports[port as usize].addresses.push(address));
        }
    }

    pub(super) fn wire(&mut self, inputs: &Inputs, warnings: &mut Vec<Problem>) {
        self.add_links(inputs, warnings);
        let mut segments: BTreeMap<IpNet, Vec<u32>> = BTreeMap::new();
        for (id, port) in (0..).zip(&mut self.ports) {
            port.subnets.sort_unstable();
            port.subnets.dedup();
            port.subnets.iter().for_each(|&subnet| segments.entry(subnet).or_default().push(id));
        }
        for (&subnet, ports) in &segments {
            for &port in ports {
                // Two ports with one address are on different wires.
                let is_twin = |peer: u32| {
                    let [own, its] = [port, peer]
                        .map(|it| Vec::from_iter(self.port(it).addresses.iter().filter(|it| subnet.contains(*it))));
                    !own.is_empty() && own == its
                };
                let is_taken = |it: u32| self.port(it).is_linked && (it == port || is_point_to_point(subnet));
                let is_peer = |&peer: &u32| {
                    self.port(peer).node != self.port(port).node && !is_taken(port) && !is_taken(peer) && !is_twin(peer)
                };
                let peers: Vec<u32> = ports.iter().copied().filter(is_peer).collect();
                self.ports[port as usize].peers.extend(peers);
            }
        }
        for port in &mut self.ports {
            port.peers.sort_unstable();
            port.peers.dedup();
        }
    }

    /// Makes the ports that only a next hop names, since a rewrite may name them too.
    pub(super) fn add_exits(&mut self, inputs: &Inputs) {
        for (router, capture) in inputs.captures {
            for table in &capture.tables {
                let mut seen = BTreeSet::new();
                for (_, action) in actions(table) {
                    if let Action::Via { interface: Some(name), vrf, .. } = action
                        && seen.insert(name)
                    {
                        self.port_of(*router, name, vrf.as_ref().unwrap_or(&table.vrf));
                    }
                }
            }
        }
    }

    /// The peers of a port that could have any address on it.
    pub(crate) fn nameless_peers(&self, port: u32, family: Family) -> impl Iterator<Item = u32> {
        self.port(port).peers.iter().copied().filter(move |&peer| !self.port(peer).has_address(family))
    }
}
