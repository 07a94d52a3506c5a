//! States a set of packets header by header.

use routeproof_model::Header;

use super::{Addresses, PacketSpace, SLOT, addresses, first_variable};
use crate::{Result, Set};

/// The values that one header takes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Extent {
    Addresses(Addresses),
    /// Inclusive ranges, ascending.
    Numbers(Vec<(u32, u32)>),
}

/// Some packets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Traffic {
    /// The headers that cannot have every value.
    pub headers: Vec<(Header, Extent)>,
    /// Every combination of those values is in the set.
    pub exact: bool,
}

impl Traffic {
    /// Whether each header of `packet` has one of the stated values.
    pub fn allows(&self, packet: &routeproof_model::Packet) -> bool {
        self.headers.iter().all(|(header, extent)| match extent {
            Extent::Numbers(ranges) => {
                ranges.iter().any(|&(low, high)| (low..=high).contains(&(packet.get(*header) as u32)))
            }
            Extent::Addresses(addresses) => {
                let address = packet.family.address(packet.get(*header));
                let mut terms = addresses.terms.iter();
                terms.any(|(net, except)| net.contains(&address) && !except.iter().any(|it| it.contains(&address)))
            }
        })
    }
}

impl PacketSpace {
    /// `set` must not depend on unmodelled tests. What all of `domain` satisfies goes without saying.
    pub fn describe(&self, set: &Set, domain: &Set) -> Result<Traffic> {
        let (mut headers, mut product, support) = (Vec::new(), Set::constant(true), set.support());
        for header in Header::ALL {
            let own = first_variable(header)..first_variable(header) + SLOT;
            if support.range(own.clone()).next().is_none() {
                continue;
            }
            let values = set.exists(|variable| !own.contains(&variable));
            product = product.and(&values)?;
            if domain.without(&values)?.is_false() {
                continue;
            }
            headers.push(match header {
                Header::Src | Header::Dst => {
                    (header, Extent::Addresses(addresses::of(&values, self.family, own.start)))
                }
                _ => {
                    let mut ranges = Vec::new();
                    numbers(&values, values.root(), own.start, header.bits(self.family), 0, &mut ranges);
                    (header, Extent::Numbers(ranges))
                }
            });
        }
        let is_widened = headers.iter().any(|(_, extent)| matches!(extent, Extent::Addresses(it) if it.approximate));
        Ok(Traffic { headers, exact: !is_widened && product.without(set)?.is_false() })
    }
}

/// Appends the values under `node`, of which `bits` are still open after those of `start`.
fn numbers(set: &Set, node: usize, variable: usize, bits: u32, start: u32, ranges: &mut Vec<(u32, u32)>) {
    let end = start + ((1 << bits) - 1);
    match (node, ranges.last_mut()) {
        (0, _) => {}
        (1, Some((_, last))) if *last + 1 == start => *last = end,
        (1, _) => ranges.push((start, end)),
        _ => {
            for high in [false, true] {
                let start = start + (u32::from(high) << (bits - 1));
                numbers(set, set.follow(node, variable, high), variable + 1, bits - 1, start, ranges);
            }
        }
    }
}
