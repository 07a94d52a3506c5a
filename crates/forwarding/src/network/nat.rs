//! Static NAT of IOS, as rewrites.

use std::net::{IpAddr, Ipv4Addr};

use routeproof_model::{Family, Header, IpNet, Match, Obstacle, protocol_number};
use routeproof_spec::forwarding::Write;

use super::{Network, Owner, Rewrite};

pub(super) fn is_nat(obstacle: &Obstacle) -> bool {
    obstacle.line.text.as_str().split_whitespace().take(2).eq(["ip", "nat"])
}

/// The inside and the outside half of a translation.
struct Mapping {
    nets: [IpNet; 2],
    /// With the protocol.
    ports: Option<(u32, [u16; 2])>,
}

fn mapping(words: &[&str]) -> Option<Mapping> {
    let nets = |texts: [&str; 2], length| {
        let [inside, outside] = texts.map(|text| IpNet::new(IpAddr::V4(text.parse().ok()?), length).ok());
        Some([inside?.trunc(), outside?.trunc()])
    };
    match *words.strip_suffix(&["extendable"]).unwrap_or(words) {
        [inside, outside] => Some(Mapping { nets: nets([inside, outside], 32)?, ports: None }),
        ["network", inside, outside, mask] => {
            let dotted = || Some(mask.parse::<Ipv4Addr>().ok()?.to_bits().leading_ones() as u8);
            let length = mask.strip_prefix('/').and_then(|length| length.parse().ok()).or_else(dotted)?;
            Some(Mapping { nets: nets([inside, outside], length)?, ports: None })
        }
        [protocol @ ("tcp" | "udp"), inside, own_port, outside, port] => {
            let ports = Some((protocol_number(protocol)?, [own_port.parse().ok()?, port.parse().ok()?]));
            Some(Mapping { nets: nets([inside, outside], 32)?, ports })
        }
        _ => None,
    }
}

impl Network {
    /// Returns whether every NAT line of the router is now a rewrite. If one cannot be, none is.
    pub(super) fn read_nat(&mut self, router: usize, obstacles: &[(&Obstacle, Option<u32>)]) -> bool {
        let (mut inside, mut outside, mut mappings) = (Vec::new(), Vec::new(), Vec::new());
        for (obstacle, port) in obstacles.iter().filter(|(obstacle, _)| is_nat(obstacle)) {
            match (&Vec::from_iter(obstacle.line.text.as_str().split_whitespace().skip(2))[..], port) {
                (["inside"], Some(port)) => inside.push(*port),
                (["outside"], Some(port)) => outside.push(*port),
                (["inside", "source", "static", rest @ ..], _) => {
                    mappings.push(mapping(rest).zip(Some(obstacle.line.span)))
                }
                _ => return false,
            }
        }
        let Some(mut mappings) = mappings.into_iter().collect::<Option<Vec<_>>>() else { return false };
        mappings.sort_by_key(|(it, _)| (it.ports.is_none(), std::cmp::Reverse(it.nets[0].prefix_len())));
        for (Mapping { nets, ports }, span) in mappings {
            let rewrite = |from: usize, [address, port]: [Header; 2], entries: &[u32], exits: Option<&Vec<u32>>| {
                let (mut tests, mut writes) =
                    (vec![Match::within(address, nets[from])], vec![Write::address(address, nets[1 - from])]);
                if let Some((protocol, numbers)) = ports {
                    tests
                        .extend([Match::equals(Header::Protocol, protocol), Match::equals(port, numbers[from].into())]);
                    writes.push(Write::number(port, numbers[1 - from]));
                }
                Rewrite::new(Family::Ipv4, Match::All(tests), writes, [Some(entries.to_vec()), exits.cloned()], span)
            };
            let outward = rewrite(0, [Header::Src, Header::SrcPort], &inside, Some(&outside));
            let inward = rewrite(1, [Header::Dst, Header::DstPort], &outside, None);
            self.devices[router].rewrites.extend([outward, inward]);
            // The router answers ARP for a single outside address.
            for &port in outside.iter().filter(|_| nets[1].prefix_len() == 32) {
                if self.port(port).subnets.iter().any(|subnet| subnet.contains(&nets[1])) {
                    self.own(nets[1].addr(), Owner { node: self.port(port).node, port: Some(port), is_own: false });
                }
            }
        }
        true
    }
}
