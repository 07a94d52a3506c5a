//! Tells which router is behind a port's next hop.

use std::collections::BTreeSet;
use std::net::IpAddr;

use routeproof_model::Family;

use super::{Inputs, Network, Next, Owner, Way, is_link_local, is_point_to_point};

/// What the inputs leave unsaid about wires.
#[derive(Clone, Copy)]
pub(super) struct Gaps {
    has_links: bool,
    /// Some router with a table has no known address.
    has_nameless: bool,
    /// One of those has no subnet or link either, and so may be on any wire.
    has_unplaced: bool,
}

impl Gaps {
    pub fn new(net: &Network, Inputs { captures, links, .. }: &Inputs) -> Gaps {
        let named: BTreeSet<usize> = net.owners.values().flatten().map(|owner| net.node(owner.node).router).collect();
        let nameless = || captures.iter().map(|it| it.0).filter(|router| !named.contains(router));
        let is_placed = |&port: &u32| net.port(port).is_linked || !net.port(port).subnets.is_empty();
        Gaps {
            has_links: !links.is_empty(),
            has_nameless: nameless().next().is_some(),
            has_unplaced: nameless().any(|router| !net.devices[router].ports.iter().any(is_placed)),
        }
    }
}

impl Network {
    /// Whom a packet reaches that leaves by `id`, for this next hop or for whoever is there.
    pub(super) fn neighbors(&self, id: u32, address: Option<IpAddr>, gaps: Gaps) -> Vec<Result<Way, &'static str>> {
        let port = self.port(id);
        let send = |node, entry| Ok(Way::Send(Some(id), Next::Node(node, entry)));
        let owners = address.and_then(|it| self.owners.get(&it)).map_or(&[][..], Vec::as_slice);
        let owners: Vec<&Owner> = owners.iter().filter(|owner| owner.node != port.node).collect();
        let peers_by = |test: &dyn Fn(&Owner, u32) -> bool| {
            Vec::from_iter(port.peers.iter().copied().filter(|&peer| owners.iter().any(|it| test(it, peer))))
        };
        let in_same_vrf = |node: u32| self.node(node).vrf == self.node(port.node).vrf;
        let choices = [
            peers_by(&|owner, peer| owner.port == Some(peer) && in_same_vrf(owner.node)),
            peers_by(&|owner, peer| owner.port == Some(peer)),
            peers_by(&|owner, peer| owner.node == self.port(peer).node),
        ];
        if let Some(peers) = choices.into_iter().find(|peers| !peers.is_empty()) {
            return peers.into_iter().map(|peer| send(self.port(peer).node, Some(peer))).collect();
        }
        let routed = address.filter(|&address| !is_link_local(address));
        let holds =
            |other: &u32| routed.is_some_and(|it| self.port(*other).subnets.iter().any(|subnet| subnet.contains(&it)));
        let is_bare = port.subnets.is_empty() && !port.is_linked;
        let is_sibling = |other: &&u32| self.port(**other).node == port.node;
        let is_filtered = |it: &u32| !self.port(*it).outbound.is_open();
        if is_bare && self.device(port.node).ports.iter().filter(is_sibling).any(|it| holds(it) && is_filtered(it)) {
            return vec![Err("this next hop lies on the subnet of another interface")];
        }
        // An address that several routers have is local to each of their wires.
        let is_reused = holds(&id) && owners.len() > 1;
        let reached = owners.iter().filter(|owner| !is_reused || self.facing(owner, id).is_some());
        let ways = Vec::from_iter(reached.map(|owner| send(owner.node, self.entry_of(owner, id, holds(&id))?)));
        if routed.is_some() && !port.is_linked && !ways.is_empty() {
            return ways;
        }
        let candidates = routed.map_or(port.peers.clone(), |it| self.nameless_peers(id, Family::of(it)).collect());
        let is_narrow =
            port.subnets.iter().any(|&it| is_point_to_point(it) && routed.is_some_and(|next| it.contains(&next)));
        let trusts_links = gaps.has_links && !self.device(port.node).has_unknown_link;
        vec![match candidates[..] {
            [] if is_bare && !trusts_links && (routed.is_none() || gaps.has_nameless) => {
                Err("no address tells where this interface leads; name its peer under `links`")
            }
            [] if gaps.has_unplaced && !port.is_linked && routed.is_some_and(|it| !self.owners.contains_key(&it)) => {
                Err("a router whose table shows no address or subnet may have this next hop; add `configs` or `links`")
            }
            [] => Ok(Way::Send(Some(id), Next::Outside)),
            [peer] if port.is_linked || is_narrow || routed.is_none() => send(self.port(peer).node, Some(peer)),
            _ => Err("which router has this next hop cannot be told; add `configs` or `links`"),
        }]
    }

    /// The owner's port, if it takes the port `exit` for a neighbor although their masks differ.
    fn facing(&self, owner: &Owner, exit: u32) -> Option<u32> {
        let (own, port) = (&self.port(exit).addresses, self.port(owner.port?));
        let is_near =
            |address: &IpAddr| !port.addresses.contains(address) && port.subnets.iter().any(|it| it.contains(address));
        owner.port.filter(|_| own.iter().any(is_near))
    }

    /// The port by which a packet from `exit` enters a router that is no peer of it. `None` if that does not matter.
    fn entry_of(&self, owner: &Owner, exit: u32, is_on_subnet: bool) -> Result<Option<u32>, &'static str> {
        let device = self.device(owner.node);
        let is_plain = |&port: &u32| self.port(port).inbound.is_open();
        let has_other_subnet = owner.port.is_some_and(|port| !self.port(port).subnets.is_empty());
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
