//! The atoms of one family, and the edges of the graph that each is a label of.
//!
//! As in Delta-net, the rules' prefixes cut the addresses into atoms that no rule tells apart. Since prefixes nest, an
//! atom here is a prefix less the prefixes inside it. It stores the rules for that prefix and inherits the rest from
//! the atoms around it, so a new atom copies nothing, and a default route is stored once.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use routeproof_model::Family;

use crate::addresses::{Range, gaps, range_of};

/// An edge from a node, for one prefix.
#[derive(Clone, Copy, Debug)]
pub struct Label {
    pub node: u32,
    pub priority: u32,
    /// A place in the network's ways.
    pub way: u32,
    /// Where the rule was stated.
    pub origin: u32,
}

impl Label {
    fn key(&self) -> (u32, Reverse<u32>, u32) {
        (self.node, Reverse(self.priority), self.way)
    }
}

/// Some nodes, and perhaps others.
#[derive(Clone, Copy)]
pub struct Nodes(u128);

impl Nodes {
    pub fn of(node: u32) -> Nodes {
        Nodes(1 << (node % u128::BITS))
    }

    pub fn insert(&mut self, node: u32) {
        self.0 |= Nodes::of(node).0;
    }
}

#[derive(Default)]
pub struct Atom {
    pub block: Range,
    /// In the order of their keys.
    labels: Vec<Label>,
    /// The atoms directly inside, by their first address.
    inner: BTreeMap<u128, u32>,
}

impl Atom {
    pub fn has_inner(&self) -> bool {
        !self.inner.is_empty()
    }

    /// Whether it is quick to see that it stores no rule of these nodes.
    pub fn plainly_avoids(&self, nodes: Nodes) -> bool {
        self.labels.len() <= 8 && self.labels.iter().all(|label| Nodes::of(label.node).0 & nodes.0 == 0)
    }

    /// The node's labels, best first.
    pub fn labels_of(&self, node: u32) -> &[Label] {
        let rest = &self.labels[self.labels.partition_point(|label| label.node < node)..];
        &rest[..rest.iter().take_while(|label| label.node == node).count()]
    }

    fn best_of(&self, node: u32) -> &[Label] {
        let rest = &self.labels[self.labels.partition_point(|label| label.node < node)..];
        &rest[..rest.iter().take_while(|label| label.node == node && label.priority == rest[0].priority).count()]
    }
}

/// The rules that a node uses for an atom. They have one prefix and one priority, and a packet may take any.
#[derive(Clone, Copy, Default)]
pub struct Choice<'a> {
    pub labels: &'a [Label],
    /// The place in the chain of the atom that stores them.
    pub depth: usize,
}

impl Choice<'_> {
    /// The higher priority wins, and then the longer prefix.
    pub fn rank(&self) -> Option<(u32, usize)> {
        self.labels.first().map(|label| (label.priority, self.depth))
    }
}

/// A *chain* is an atom after all those around it, outermost first.
pub struct Atoms {
    /// The first holds every address, and is never reclaimed.
    atoms: Vec<Atom>,
    free: Vec<u32>,
}

impl std::ops::Index<u32> for Atoms {
    type Output = Atom;

    fn index(&self, atom: u32) -> &Atom {
        &self.atoms[atom as usize]
    }
}

impl Atoms {
    pub fn new(family: Family) -> Atoms {
        Atoms { atoms: vec![Atom { block: range_of(family.net(0, 0)), ..Atom::default() }], free: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.atoms.len() - self.free.len()
    }

    pub fn is_unused(&self) -> bool {
        self.count() == 1 && self[0].labels.is_empty()
    }

    /// Sets `chain` to that of the smallest atom whose prefix holds `block`, and gives the atom.
    pub fn find(&self, block: Range, chain: &mut Vec<u32>) -> u32 {
        chain.clear();
        let mut atom = 0;
        loop {
            chain.push(atom);
            match self[atom].inner.range(..=block.0).next_back() {
                Some((_, &inner)) if self[inner].block.1 >= block.1 => atom = inner,
                _ => return atom,
            }
        }
    }

    /// As `find`, but splits off an atom for exactly this prefix if there is none.
    pub fn open(&mut self, block: Range, chain: &mut Vec<u32>) -> u32 {
        let outer = self.find(block, chain);
        if self[outer].block == block {
            return outer;
        }
        let id = self.free.pop().unwrap_or(self.atoms.len() as u32);
        let siblings = &mut self.atoms[outer as usize].inner;
        let inner: BTreeMap<u128, u32> =
            siblings.range(block.0..=block.1).map(|(&first, &atom)| (first, atom)).collect();
        for first in inner.keys() {
            siblings.remove(first);
        }
        siblings.insert(block.0, id);
        self.atoms.resize_with(self.atoms.len().max(id as usize + 1), Atom::default);
        self.atoms[id as usize] = Atom { block, labels: Vec::new(), inner };
        chain.push(id);
        id
    }

    /// Merges the chain's atom into the one around it, if no rule needs it.
    pub fn reclaim(&mut self, chain: &[u32]) {
        if let [.., outer, id] = *chain
            && self[id].labels.is_empty()
        {
            let Atom { block, inner, .. } = std::mem::take(&mut self.atoms[id as usize]);
            let siblings = &mut self.atoms[outer as usize].inner;
            siblings.remove(&block.0);
            siblings.extend(inner);
            self.free.push(id);
        }
    }

    /// The place of a like label, or else the place for it.
    pub fn place(&self, atom: u32, label: &Label) -> Result<usize, usize> {
        self[atom].labels.binary_search_by_key(&label.key(), Label::key)
    }

    pub fn insert(&mut self, atom: u32, place: usize, label: Label) {
        self.atoms[atom as usize].labels.insert(place, label);
    }

    pub fn remove(&mut self, atom: u32, place: usize) -> Label {
        let labels = &mut self.atoms[atom as usize].labels;
        if labels.capacity() > 4 * labels.len() {
            labels.shrink_to(2 * labels.len());
        }
        labels.remove(place)
    }

    pub fn choice(&self, chain: &[u32], node: u32) -> Choice<'_> {
        let mut best = Choice::default();
        for (depth, &atom) in chain.iter().enumerate() {
            let own = Choice { labels: self[atom].best_of(node), depth };
            best = if own.rank() > best.rank() { own } else { best };
        }
        best
    }

    /// The choice of every node that has one, in the order of the nodes.
    pub fn choices(&self, chain: &[u32]) -> Vec<Choice<'_>> {
        let mut all = Vec::new();
        for (depth, &atom) in chain.iter().enumerate() {
            let runs = self[atom].labels.chunk_by(|a, b| (a.node, a.priority) == (b.node, b.priority));
            all.extend(runs.map(|labels| Choice { labels, depth }));
        }
        all.sort_by_key(|choice| (choice.labels[0].node, Reverse(choice.rank())));
        all.dedup_by_key(|choice| choice.labels[0].node);
        all
    }

    /// The addresses of the atom itself in a prefix, which no atom inside it is wider than. There may be none.
    pub fn addresses_in(&self, atom: u32, within: Range) -> impl Iterator<Item = Range> {
        let block = (self[atom].block.0.max(within.0), self[atom].block.1.min(within.1));
        gaps(block, self[atom].inner.range(block.0..=block.1).map(|(_, &inner)| self[inner].block))
    }

    /// Visits the chain's atom and, wherever `each` returns true, those inside that start in `within`.
    pub fn visit(&self, chain: &mut Vec<u32>, within: Range, each: &mut impl FnMut(&[u32], u32) -> bool) {
        let Some(&atom) = chain.last() else { return };
        if each(chain, atom) {
            for (_, &inner) in self[atom].inner.range(within.0..=within.1) {
                chain.push(inner);
                self.visit(chain, within, each);
                chain.pop();
            }
        }
    }
}
