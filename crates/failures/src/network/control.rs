//! ACLs also see the packets of routing protocols, and so can keep two routers from becoming neighbors.

use std::net::IpAddr;

use routeproof_model::{Attachment, Family, Header, Packet, Span, address_number};

use super::{Hop, Network, Side};
use crate::Doubt;

const BGP_PORT: u128 = 179;
const ACK: u128 = 1 << 4;
/// Routing protocols mark their packets as network control.
const CS6: u128 = 48;

/// The line that drops a packet, if one does.
pub(crate) type Passage = Result<Option<Span>, Doubt>;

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

    /// What becomes of an IGP's packets to its multicast group, and of those to the neighbor itself.
    pub(super) fn igp_passages(&self, hop: Hop, is_ospf: bool) -> [Passage; 2] {
        let (protocol, group, port) = match (is_ospf, self.family) {
            (true, _) => (89, 5, 0),
            (false, Family::Ipv4) => (17, 9, 520),
            (false, Family::Ipv6) => (17, 9, 521),
        };
        // IPv6 neighbors talk between link-local addresses, which a config need not show.
        let (own, neighbor, group) = match self.family {
            Family::Ipv4 => {
                (self.ports[hop.out].address.addr(), self.ports[hop.to].address.addr(), 0xe000_0000 + group)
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
