//! Between sets of packets and ranges of destinations, and back through a rewrite.

use routeproof_model::Header;

use super::{PacketSpace, SLOT, first_variable};
use crate::sets::Builder;
use crate::{Result, Set, Variable};

/// The most ranges that are listed. A wildcard with holes can stand for billions.
const MAX_RANGES: usize = 1 << 20;

impl PacketSpace {
    /// The packets to some inclusive ranges, which are ascending and apart.
    pub fn toward(&self, ranges: &[(u128, u128)]) -> Set {
        let mut builder = Builder::new();
        let root = build(&mut builder, ranges, first_variable(Header::Dst), 0, Header::Dst.ones(self.family));
        builder.finish(root)
    }

    /// The ranges that the packets of `set` go to, unless there are too many.
    pub fn destinations(&self, set: &Set) -> Option<Vec<(u128, u128)>> {
        let first = first_variable(Header::Dst);
        let set = set.exists(|variable| !(first..first + SLOT).contains(&variable));
        let (mut ranges, mut pending) = (Vec::new(), vec![(set.root(), first, 0, Header::Dst.ones(self.family))]);
        while let Some((node, variable, low, high)) = pending.pop() {
            match (node, ranges.last_mut()) {
                (0, _) => {}
                (1, Some((_, last))) if *last + 1 == low => *last = high,
                (1, _) => ranges.push((low, high)),
                _ => {
                    let middle = low + (high - low) / 2;
                    pending.push((set.follow(node, variable, true), variable + 1, middle + 1, high));
                    pending.push((set.follow(node, variable, false), variable + 1, low, middle));
                }
            }
            if ranges.len() > MAX_RANGES {
                return None;
            }
        }
        Some(ranges)
    }

    /// The packets that are in `set` once the bits `care` of a header are given those of `value`.
    pub fn before_writing(&self, set: &Set, header: Header, value: u128, care: u128) -> Result<Set> {
        let (first, bits) = (first_variable(header), header.bits(self.family) as usize);
        let is_written =
            |variable| (first..first + bits).contains(&variable) && care >> (first + bits - 1 - variable) & 1 == 1;
        Ok(set.and(&self.cube(&[(header, routeproof_model::Values::Masked { value, care })]))?.exists(is_written))
    }
}

/// The node for the block `low..=high`, which all of `ranges` overlap.
fn build(builder: &mut Builder, ranges: &[(u128, u128)], variable: Variable, low: u128, high: u128) -> usize {
    match ranges {
        [] => 0,
        [(first, last)] if *first <= low && high <= *last => 1,
        _ => {
            let middle = low + (high - low) / 2;
            let lower = &ranges[..ranges.partition_point(|range| range.0 <= middle)];
            let upper = &ranges[ranges.partition_point(|range| range.1 <= middle)..];
            let halves = (
                build(builder, lower, variable + 1, low, middle),
                build(builder, upper, variable + 1, middle + 1, high),
            );
            builder.node(variable, halves.0, halves.1)
        }
    }
}
