//! A BDD with bounded operations.
//!
//! Every BDD starts with the same variables for the prefix: the family, 128 address bits, then 8 bits of length. No
//! set depends on the address bits beyond the length. The variables after these belong to a [`crate::Space`].

use std::cell::Cell;
use std::collections::BTreeSet;
use std::sync::Arc;

use biodivine_lib_bdd::{Bdd, BddPointer};
use routeproof_model::Fingerprint;

use super::builder::Builder;
use crate::limit::{BDD_NODES, BDD_STEPS, BDD_STEPS_PER_NODE};
use crate::{GaveUp, Result};

/// A variable's place in the order.
pub type Variable = usize;

pub(super) const FAMILY: Variable = 0;
pub(super) const ADDRESS: Variable = 1;
pub(super) const LENGTH: Variable = ADDRESS + 128;
pub(super) const ATTRIBUTES: Variable = LENGTH + 8;

/// A decision in a [`Set`]. Nodes 0 and 1 are false and true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub variable: Variable,
    pub low: usize,
    pub high: usize,
}

/// A set of routes. One that depends on the prefix alone means the same in every [`crate::Space`].
#[derive(Clone, Debug)]
pub struct Set(pub(super) Arc<Bdd>);

impl Set {
    pub fn constant(value: bool) -> Set {
        Builder::new().finish(usize::from(value))
    }

    pub fn variable(variable: Variable, value: bool) -> Set {
        let mut builder = Builder::new();
        let root = builder.node(variable, usize::from(!value), usize::from(value));
        builder.finish(root)
    }

    /// Whether the BDD is false. A set that is not may still hold no route: see [`crate::Space::witness`].
    pub fn is_false(&self) -> bool {
        self.0.is_false()
    }

    pub(crate) fn is_true(&self) -> bool {
        self.0.is_true()
    }

    /// The intersection, of either set or of its complement.
    pub(super) fn meet(&self, negate: bool, other: &Set, negate_other: bool) -> Result<Set> {
        self.combine(other, |a, b| match (a.map(|a| a != negate), b.map(|b| b != negate_other)) {
            (Some(false), _) | (_, Some(false)) => Some(false),
            (Some(true), Some(true)) => Some(true),
            _ => None,
        })
    }

    fn combine(&self, other: &Set, rule: impl Fn(Option<bool>, Option<bool>) -> Option<bool>) -> Result<Set> {
        // The library would walk the whole of the other operand.
        if let Some(value) = self.value() {
            return Ok(other.mapped(|it| rule(Some(value), Some(it)) == Some(true)));
        }
        if let Some(value) = other.value() {
            return Ok(self.mapped(|it| rule(Some(it), Some(value)) == Some(true)));
        }
        self.combine_within(BDD_STEPS + BDD_STEPS_PER_NODE * (self.0.size() + other.0.size()), other, rule)
    }

    /// The library limits only the result, and asks the rule at each step. Once `steps` are spent, each is a leaf.
    fn combine_within(
        &self,
        steps: usize,
        other: &Set,
        rule: impl Fn(Option<bool>, Option<bool>) -> Option<bool>,
    ) -> Result<Set> {
        let left = Cell::new(steps);
        let metered = |a, b| {
            left.set(left.get().saturating_sub(1));
            if left.get() == 0 { Some(false) } else { rule(a, b) }
        };
        let result = Bdd::binary_op_with_limit(BDD_NODES, &self.0, &other.0, metered);
        result.filter(|_| left.get() > 0).map(|bdd| Set(Arc::new(bdd))).ok_or(GaveUp::Bdd)
    }

    fn value(&self) -> Option<bool> {
        (self.is_true() || self.is_false()).then(|| self.is_true())
    }

    fn mapped(&self, rule: impl Fn(bool) -> bool) -> Set {
        match (rule(false), rule(true)) {
            (false, true) => self.clone(),
            (true, false) => self.complement(),
            (value, _) => Set::constant(value),
        }
    }

    pub fn and(&self, other: &Set) -> Result<Set> {
        self.meet(false, other, false)
    }

    pub fn without(&self, other: &Set) -> Result<Set> {
        self.meet(false, other, true)
    }

    pub fn or(&self, other: &Set) -> Result<Set> {
        self.combine(other, biodivine_lib_bdd::op_function::or)
    }

    pub fn complement(&self) -> Set {
        Set(Arc::new(self.0.not()))
    }

    /// Balanced, since an operation costs the size of both operands.
    pub fn union(sets: &[Set]) -> Result<Set> {
        match sets {
            [] => Ok(Set::constant(false)),
            [only] => Ok(only.clone()),
            _ => Set::union(&sets[..sets.len() / 2])?.or(&Set::union(&sets[sets.len() / 2..])?),
        }
    }

    pub(crate) fn exists(&self, forget: impl Fn(Variable) -> bool) -> Set {
        Set(Arc::new(self.0.exists_trigger(|variable| forget(variable.to_index()))))
    }

    pub fn root(&self) -> usize {
        self.0.root_pointer().to_index()
    }

    /// The variable of nodes 0 and 1 comes after all others.
    pub fn node(&self, node: usize) -> Node {
        let pointer = BddPointer::from_index(node);
        let (low, high) = (self.0.low_link_of(pointer).to_index(), self.0.high_link_of(pointer).to_index());
        Node { variable: self.0.var_of(pointer).to_index(), low, high }
    }

    /// The node after `node` when `variable`, which is not after the node's own, has `value`.
    pub(crate) fn follow(&self, node: usize, variable: Variable, value: bool) -> usize {
        match self.node(node) {
            decision if decision.variable != variable => node,
            decision if value => decision.high,
            decision => decision.low,
        }
    }

    /// A value for each node, computed from those of its two children. `leaf` may give one without looking deeper.
    pub fn fold<T: Clone>(
        &self,
        from: usize,
        mut leaf: impl FnMut(usize) -> Option<T>,
        mut join: impl FnMut(Variable, &T, &T) -> T,
    ) -> rustc_hash::FxHashMap<usize, T> {
        let mut values = rustc_hash::FxHashMap::default();
        let mut pending = vec![(from, false)];
        while let Some((id, children_done)) = pending.pop() {
            let node = self.node(id);
            if children_done {
                let value = join(node.variable, &values[&node.low], &values[&node.high]);
                values.insert(id, value);
            } else if let std::collections::hash_map::Entry::Vacant(place) = values.entry(id) {
                match leaf(id) {
                    Some(value) => drop(place.insert(value)),
                    None => pending.extend([(id, true), (node.high, false), (node.low, false)]),
                }
            }
        }
        values
    }

    pub fn support(&self) -> BTreeSet<Variable> {
        (2..self.0.size()).map(|node| self.node(node).variable).collect()
    }

    /// Equal for equal BDDs, however their nodes are numbered.
    pub fn fingerprint(&self) -> Fingerprint {
        // A node's children come before it.
        let mut prints: Vec<Fingerprint> = (0..2usize).map(|leaf| Fingerprint::of(&leaf)).collect();
        for Node { variable, low, high } in (2..=self.root()).map(|node| self.node(node)) {
            prints.push(Fingerprint::of(&(variable, prints[low], prints[high])));
        }
        prints[self.root()]
    }

    /// The function at `node`, as a set of its own.
    pub(crate) fn below(&self, node: usize) -> Set {
        self.rebuilt(node, |node| (node < 2).then_some(node == 1))
    }

    /// The function at `from`, with the nodes for which `cut` has a value replaced by it.
    pub(crate) fn rebuilt(&self, from: usize, mut cut: impl FnMut(usize) -> Option<bool>) -> Set {
        let mut builder = Builder::new();
        let nodes = self.fold(
            from,
            |node| cut(node).map(usize::from),
            |variable, &low, &high| builder.node(variable, low, high),
        );
        builder.finish(nodes[&from])
    }

    /// The distinct conditions on the rest of the route that prefixes lead to, false aside.
    pub(super) fn conditions(&self) -> Vec<usize> {
        let mut conditions = Vec::new();
        let leaf = |node: usize| {
            (self.node(node).variable >= ATTRIBUTES).then(|| conditions.extend((node != 0).then_some(node)))
        };
        self.fold(self.root(), leaf, |_, _, _| ());
        conditions
    }

    /// The prefixes that lead to a condition that is `kept`.
    pub(super) fn prefixes_with(&self, kept: impl Fn(usize) -> bool) -> Set {
        self.rebuilt(self.root(), |node| (self.node(node).variable >= ATTRIBUTES).then(|| node != 0 && kept(node)))
    }
}

#[cfg(test)]
mod tests {
    use biodivine_lib_bdd::op_function::or;

    use super::*;

    #[test]
    fn an_operation_that_runs_out_of_steps_gives_no_set() {
        let pair = |bit| Set::variable(bit, true).and(&Set::variable(bit + 20, true)).unwrap();
        let [left, right] = [0..5, 5..10].map(|bits| Set::union(&Vec::from_iter(bits.map(pair))).unwrap());
        assert_eq!(left.combine_within(500, &right, or).err(), Some(GaveUp::Bdd));
        assert_eq!(left.combine_within(50_000, &right, or).unwrap().support().len(), 20);
    }
}
