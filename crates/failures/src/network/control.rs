//! ACLs also see the packets of routing protocols, and so can keep two routers from becoming neighbors.

use std::net::IpAddr;

use routeproof_model::{Attachment, Family, Header, Packet, Span, address_number};

use super::{Hop, Network, Side};
use crate::Doubt;

const BGP_PORT: u128 = 179;
const ACK: u128 = 1 << 4;
/// Routing protocols mark their packets as network control.
const CS6: u128 = 48;
/// The ICMPv6 type of a neighbor solicitation, which that of an advertisement follows, and its groups (RFC 4861).
const SOLICITATION: u128 = 135;
const SOLICITED_NODES: u128 = 0xff02 << 112 | 0x1_ff00_0000;

/// The line that drops a packet, if one does.
pub(crate) type Passage = Result<Option<Span>, Doubt>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Igp {
    Ospf,
    Rip,
    /// Version 1.
    BroadcastRip,
}

fn packet(protocol: u128, [from, to]: [IpAddr; 2], more: &[(Header, u128)]) -> Packet {
    let mut packet = Packet::new(Family::of(to));
    let addresses = [(Header::Src, address_number(from)), (Header::Dst, address_number(to))];
    let all =
        [(Header::Protocol, protocol), (Header::Dscp, CS6)].into_iter().chain(addresses).chain(more.iter().copied());
    all.for_each(|(header, value)| packet.set(header, value));
    packet
}

/// The first packet of a session that `ends[0]` opens, and the answer.
pub fn handshake(ends: [IpAddr; 2]) -> [Packet; 2] {
    [
        packet(6, ends, &[(Header::SrcPort, 49152), (Header::DstPort, BGP_PORT), (Header::TcpFlags, 2)]),
        packet(
            6,
            [ends[1], ends[0]],
            &[(Header::SrcPort, BGP_PORT), (Header::DstPort, 49152), (Header::TcpFlags, ACK)],
        ),
    ]
}

impl Network<'_> {
    /// What the filters on one hop do to a packet between two routers' own addresses.
    pub(crate) fn passage(&self, hop: Hop, packet: &Packet, is_first: bool, is_last: bool) -> Passage {
        let (out, to) = (&self.ports[hop.out], &self.ports[hop.to]);
        let is_spared = is_first && !self.routers[out.router].forwarding.filters_own_packets;
        let sides = [(out, Side::Out, !is_spared), (to, Side::In, true), (to, Side::Own, is_last)];
        let filters = sides.into_iter().filter(|(.., is_met)| *is_met).flat_map(|(port, side, _)| port.filters(side));
        for (Attachment { acl, span, .. }, _) in filters {
            let passage = acl.run(packet);
            if let Some(line) = passage.doubts.first() {
                return Err(Doubt::of(line));
            } else if !passage.permit {
                return Ok(Some(acl.rules()[passage.rule].span.or(*span)));
            }
        }
        Ok(None)
    }

    /// Whether the filters let an IGP's packets make `hop`.
    pub(super) fn is_heard(&mut self, hop: Hop, igp: Igp) -> bool {
        let is_ospf = igp == Igp::Ospf;
        let routers = [hop.out, hop.to].map(|port| self.ports[port].router);
        let [own, other] = [hop.out, hop.to].map(|port| &self.ports[port]);
        let doubt = match self.igp_passages(hop, igp) {
            _ if own.address == other.address => Doubt::new(
                own.span,
                format!("{} has this address too, and they run an IGP on it", self.name(other.router)),
            ),
            [Ok(Some(line)), _] => {
                self.faults.push((routers, line, format!("an ACL drops {}", if is_ospf { "OSPF" } else { "RIP" })));
                return false;
            }
            [_, Ok(Some(line))] if is_ospf => Doubt::new(line, "this drops OSPF's unicast packets, but not its hellos"),
            [Err(doubt), _] | [_, Err(doubt)] => doubt,
            _ => return true,
        };
        self.doubts.push((routers[0], doubt));
        true
    }

    /// Without neighbor discovery no IPv6 packet makes a hop, but which address a router asks from is not known.
    pub(super) fn doubt_neighbor_discovery(&mut self) {
        let (family, mut doubts) = (self.family, Vec::new());
        let is_filtered = |&port: &usize| family == Family::Ipv6 && !self.ports[port].filters(Side::In).is_empty();
        for hop in
            (0..self.ports.len()).filter(is_filtered).flat_map(|to| self.facing(to).map(move |out| Hop { out, to }))
        {
            let global = [hop.out, hop.to].map(|port| self.ports[port].address.addr());
            let local = [1, 2].map(|host| family.address(0xfe80 << 112 | host));
            for [own, other] in [global, local] {
                let group = family.address(SOLICITED_NODES | address_number(other) & 0xff_ffff);
                for (kind, to) in [(SOLICITATION, group), (SOLICITATION + 1, other)] {
                    let packet = packet(58, [own, to], &[(Header::IcmpType, kind), (Header::Ttl, 255)]);
                    let dropped = |line| Doubt::new(line, "it drops neighbor discovery, which IPv6 needs on this link");
                    let doubt = self.passage(hop, &packet, true, false).map_or_else(Some, |line| line.map(dropped));
                    doubts.extend(doubt.map(|doubt| (self.ports[hop.to].router, doubt)));
                }
            }
        }
        self.doubts.extend(doubts);
    }

    /// What becomes of an IGP's packets to its multicast group, and of those to the neighbor itself.
    fn igp_passages(&self, hop: Hop, igp: Igp) -> [Passage; 2] {
        let (protocol, group, port) = match (igp, self.family) {
            (Igp::Ospf, _) => (89, 5, 0),
            (Igp::BroadcastRip, _) => (17, 0xffff_ffff, 520),
            (Igp::Rip, Family::Ipv4) => (17, 9, 520),
            (Igp::Rip, Family::Ipv6) => (17, 9, 521),
        };
        // IPv6 neighbors talk between link-local addresses, which a config need not show.
        let (own, neighbor, group) = match self.family {
            Family::Ipv4 => {
                (self.ports[hop.out].address.addr(), self.ports[hop.to].address.addr(), 0xe000_0000 | group)
            }
            Family::Ipv6 => {
                (self.family.address(0xfe80 << 112 | 1), self.family.address(0xfe80 << 112 | 2), 0xff02 << 112 | group)
            }
        };
        let more = [(Header::SrcPort, port), (Header::DstPort, port), (Header::Ttl, 1)];
        [self.family.address(group), neighbor]
            .map(|to| self.passage(hop, &packet(protocol, [own, to], &more), true, true))
    }
}
