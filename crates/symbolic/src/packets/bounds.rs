//! Bounding boxes of rules, and an index that finds those that overlap.

use std::collections::HashMap;
use std::sync::Arc;

use routeproof_model::{Family, Group, Header, Match, Values};

/// The headers that tell most rules apart: the first of [`Header::ALL`].
const AXES: usize = 5;
const LEAF: usize = 8;

/// A range on each axis. No packet outside it matches.
#[derive(Clone, Copy, Debug)]
pub struct Bounds([(u64, u64); AXES]);

impl Bounds {
    pub const ALL: Bounds = Bounds([(0, u64::MAX); AXES]);
    const NONE: Bounds = Bounds([(u64::MAX, 0); AXES]);

    /// Values are scaled to 64 bits. That loses the end of an IPv6 address, which only makes a box wider.
    pub fn of_test(header: Header, values: Values, family: Family) -> Bounds {
        let (low, high) = match values {
            Values::Between(low, high) => (low, high),
            Values::Masked { value, care } => (value & care, (value | !care) & header.ones(family)),
        };
        let scale = |value: u128| (value << (128 - header.bits(family)) >> 64) as u64;
        let mut bounds = Bounds::ALL;
        if let Some(axis) = bounds.0.get_mut(header as usize) {
            *axis = (scale(low), scale(high));
        }
        bounds
    }

    pub fn meet(self, other: Bounds) -> Bounds {
        Bounds(std::array::from_fn(|axis| (self.0[axis].0.max(other.0[axis].0), self.0[axis].1.min(other.0[axis].1))))
    }

    fn join(self, other: Bounds) -> Bounds {
        Bounds(std::array::from_fn(|axis| (self.0[axis].0.min(other.0[axis].0), self.0[axis].1.max(other.0[axis].1))))
    }

    pub fn overlaps(&self, other: &Bounds) -> bool {
        self.0.iter().zip(&other.0).all(|(own, other)| own.0.max(other.0) <= own.1.min(other.1))
    }
}

/// Finds the bounds of conditions, and remembers those of groups.
pub struct Surveyor {
    family: Family,
    groups: HashMap<*const Group, Bounds>,
}

impl Surveyor {
    pub fn new(family: Family) -> Surveyor {
        Surveyor { family, groups: HashMap::new() }
    }

    pub fn bounds(&mut self, test: &Match) -> Bounds {
        match test {
            Match::Is(header, values) => Bounds::of_test(*header, *values, self.family),
            Match::Not(_) | Match::Unknown(_) => Bounds::ALL,
            Match::Any(parts) => parts.iter().fold(Bounds::NONE, |all, part| all.join(self.bounds(part))),
            Match::Group(group) => self.groups.get(&Arc::as_ptr(group)).copied().unwrap_or_else(|| {
                let bounds = self.bounds(&group.members);
                *self.groups.entry(Arc::as_ptr(group)).or_insert(bounds)
            }),
            _ => test.parts().iter().fold(Bounds::ALL, |all, part| all.meet(self.bounds(part))),
        }
    }
}

/// A tree of boxes, each around the two halves of its items.
pub struct Index {
    items: Vec<(Bounds, usize)>,
    /// The children of node `n` are `2n + 1` and `2n + 2`.
    nodes: Vec<Bounds>,
}

impl Index {
    pub fn new(mut items: Vec<(Bounds, usize)>) -> Index {
        let mut nodes = vec![Bounds::NONE; 4 * items.len() / LEAF + 1];
        build(&mut items, 0, &mut nodes);
        Index { items, nodes }
    }

    pub fn visit(&self, wanted: &Bounds, mut found: impl FnMut(usize)) {
        let mut pending = vec![(0, &self.items[..])];
        while let Some((node, items)) = pending.pop() {
            if !self.nodes[node].overlaps(wanted) {
                continue;
            }
            if items.len() <= LEAF {
                items.iter().filter(|(bounds, _)| bounds.overlaps(wanted)).for_each(|&(_, item)| found(item));
            } else {
                let (front, back) = items.split_at(items.len() / 2);
                pending.extend([(2 * node + 1, front), (2 * node + 2, back)]);
            }
        }
    }
}

fn build(items: &mut [(Bounds, usize)], node: usize, nodes: &mut [Bounds]) {
    if items.len() <= LEAF {
        nodes[node] = items.iter().fold(Bounds::NONE, |all, (bounds, _)| all.join(*bounds));
        return;
    }
    // The best axis is the one on which most items of a sample miss each other.
    let sample: Vec<&Bounds> = items.iter().step_by(items.len().div_ceil(16)).map(|(bounds, _)| bounds).collect();
    let misses =
        |axis: &usize| sample.iter().zip(sample.iter().rev()).filter(|(a, b)| a.0[*axis].1 < b.0[*axis].0).count();
    let axis = (0..AXES).cycle().skip(node.max(1).ilog2() as usize).take(AXES).max_by_key(misses).unwrap_or(0);
    let middle = items.len() / 2;
    items.select_nth_unstable_by_key(middle, |(bounds, _)| bounds.0[axis]);
    let (front, back) = items.split_at_mut(middle);
    build(front, 2 * node + 1, nodes);
    build(back, 2 * node + 2, nodes);
    nodes[node] = nodes[2 * node + 1].join(nodes[2 * node + 2]);
}
