//! Builds a BDD node by node, which takes linear time where repeated operations would not.

use std::sync::Arc;

use biodivine_lib_bdd::{Bdd, BddNode, BddPointer, BddVariable};
use rustc_hash::FxHashMap;

use super::{Set, Variable};
use crate::limit::BDD_VARIABLES;

pub(crate) struct Builder {
    nodes: Vec<BddNode>,
    known: FxHashMap<BddNode, usize>,
}

impl Builder {
    pub fn new() -> Builder {
        Builder {
            nodes: vec![BddNode::mk_zero(BDD_VARIABLES), BddNode::mk_one(BDD_VARIABLES)],
            known: FxHashMap::default(),
        }
    }

    /// The variables of `low` and `high` must come after `variable`.
    pub fn node(&mut self, variable: Variable, low: usize, high: usize) -> usize {
        if low == high {
            return low;
        }
        let (low, high) = (BddPointer::from_index(low), BddPointer::from_index(high));
        let node = BddNode::mk_node(BddVariable::from_index(variable), low, high);
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    /// The number in the `width` variables from `first`, high bit first, is in `low..=high`.
    pub fn range(&mut self, first: Variable, width: usize, low: usize, high: usize) -> usize {
        let last = (1 << width) - 1;
        if low > high || low > last {
            return 0;
        }
        if low == 0 && high >= last {
            return 1;
        }
        let half = 1 << (width - 1);
        let lower = self.range(first + 1, width - 1, low, high);
        let upper =
            if high < half { 0 } else { self.range(first + 1, width - 1, low.saturating_sub(half), high - half) };
        self.node(first, lower, upper)
    }

    /// Keeps only what `root` leads to, since the library takes the last node for the root.
    #[expect(clippy::expect_used, reason = "callers add nodes in variable order, which is all that can be refused")]
    pub fn finish(self, root: usize) -> Set {
        let mut reached = vec![false; root.max(1) + 1];
        reached[root] = true;
        for id in (2..=root).rev() {
            if reached[id] {
                reached[self.nodes[id].low_link.to_index()] = true;
                reached[self.nodes[id].high_link.to_index()] = true;
            }
        }
        let mut kept = self.nodes[..=root.min(1)].to_vec();
        let mut places: Vec<BddPointer> = (0..reached.len()).map(BddPointer::from_index).collect();
        for id in (2..=root).filter(|&id| reached[id]) {
            let node = self.nodes[id];
            places[id] = BddPointer::from_index(kept.len());
            kept.push(BddNode::mk_node(node.var, places[node.low_link.to_index()], places[node.high_link.to_index()]));
        }
        Set(Arc::new(Bdd::from_nodes(&kept).expect("an ordered BDD")))
    }
}
