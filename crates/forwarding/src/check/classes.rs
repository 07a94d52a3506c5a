//! Joins the atoms that every node treats alike.

use rustc_hash::FxHashMap;

use crate::addresses::{Addresses, Range};
use crate::atoms::Atoms;

pub struct Class {
    /// Nodes and their ways, ascending.
    edges: Vec<(u32, u32)>,
    pub addresses: Addresses,
    pub atoms: usize,
}

/// In the order of their first addresses.
pub struct Classes {
    pub all: Vec<Class>,
    /// Each range with its class, ascending.
    ranges: Vec<(Range, u32)>,
}

impl Class {
    pub fn ways(&self, node: u32) -> impl Iterator<Item = u32> {
        let rest = &self.edges[self.edges.partition_point(|edge| edge.0 < node)..];
        rest.iter().take_while(move |edge| edge.0 == node).map(|edge| edge.1)
    }
}

impl Classes {
    /// Those of the addresses in a prefix.
    pub fn new(atoms: &Atoms, block: Range) -> Classes {
        let (mut chain, mut found) = (Vec::new(), FxHashMap::<Vec<(u32, u32)>, (Vec<Range>, usize)>::default());
        atoms.find(block, &mut chain);
        atoms.visit(&mut chain, block, &mut |chain, atom| {
            let own: Vec<Range> = atoms.addresses_in(atom, block).collect();
            if !own.is_empty() {
                let edges = atoms.choices(chain).into_iter().flat_map(|it| it.labels).map(|it| (it.node, it.way));
                let (ranges, count) = found.entry(edges.collect()).or_default();
                ranges.extend(own);
                *count += 1;
            }
            true
        });
        let class = |(edges, (ranges, atoms))| Class { edges, addresses: Addresses::from_iter(ranges), atoms };
        let mut all: Vec<Class> = found.into_iter().map(class).collect();
        all.sort_by_key(|class| class.addresses.ranges()[0]);
        let ranges =
            (0..).zip(&all).flat_map(|(id, class)| class.addresses.ranges().iter().map(move |&range| (range, id)));
        let mut ranges = Vec::from_iter(ranges);
        ranges.sort_unstable();
        Classes { all, ranges }
    }

    /// The classes that have an address in some of the ranges, ascending.
    pub fn touching(&self, ranges: &[Range]) -> Vec<u32> {
        let inside = |&(first, last): &Range| {
            let rest = &self.ranges[self.ranges.partition_point(|(range, _)| range.1 < first)..];
            rest.iter().take_while(move |(range, _)| range.0 <= last).map(|(_, class)| *class)
        };
        let mut classes = Vec::from_iter(ranges.iter().flat_map(inside));
        classes.sort_unstable();
        classes.dedup();
        classes
    }
}
