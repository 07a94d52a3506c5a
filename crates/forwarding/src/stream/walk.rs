//! Searches the graph of one atom for a way back to a node.

use crate::atoms::{Choice, Label, Nodes};

/// A rule on a way, with the depth of the atom that stores it.
pub type Taken = (Label, usize);

/// The result of a search, which only the rules of some nodes bear on.
#[derive(Clone)]
pub struct Walk {
    pub consulted: Nodes,
    pub cycle: Option<Vec<Taken>>,
}

/// Its buffers serve every search.
#[derive(Default)]
pub struct Walker {
    /// For each node, the last search that came to it, and by which rule.
    seen: Vec<(u64, Option<Taken>)>,
    search: u64,
    pending: Vec<Taken>,
}

impl Walker {
    /// The rules of a cycle that starts with `first`. Those of `first`'s own node are not consulted.
    pub fn cycle<'a>(
        &mut self,
        first: Taken,
        nodes: usize,
        mut choice: impl FnMut(u32) -> Choice<'a>,
    ) -> Option<Vec<Taken>> {
        self.search += 1;
        self.seen.resize(nodes, (0, None));
        self.pending.clear();
        self.pending.push(first);
        while let Some(taken @ (Label { way: node, .. }, _)) = self.pending.pop() {
            if node == first.0.node {
                let earlier = |(label, _): &Taken| self.seen[label.node as usize].1.filter(|_| label.node != node);
                return Some(Vec::from_iter(std::iter::successors(Some(taken), earlier)).into_iter().rev().collect());
            }
            if self.seen[node as usize].0 != self.search {
                self.seen[node as usize] = (self.search, Some(taken));
                let Choice { labels, depth } = choice(node);
                self.pending.extend(labels.iter().map(|&label| (label, depth)));
            }
        }
        None
    }
}
