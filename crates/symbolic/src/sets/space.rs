//! The BDD variables of one query, and its formulas as sets.

use std::collections::BTreeMap;
use std::sync::Arc;

use routeproof_model::{Scalar, Unmodelled};
use rustc_hash::FxHashMap;

use super::builder::Builder;
use super::set::{ATTRIBUTES, FAMILY};
use super::{Set, Variable};
use crate::limit::BDD_VARIABLES;
use crate::{Atom, Formula, Gate, GaveUp, Logic, Result, Theory};

/// A scalar, as the number of the segment between two thresholds that its value lies in.
pub(super) struct Segments {
    pub scalar: Scalar,
    /// Where each segment starts, from 0.
    pub starts: Vec<u128>,
    pub first: Variable,
    pub width: usize,
}

impl Segments {
    pub fn of_value(&self, value: u128) -> usize {
        self.starts.partition_point(|&start| start <= value) - 1
    }

    /// Spare numbers count as the last segment.
    pub fn between(&self, low: usize, high: usize) -> Set {
        let mut builder = Builder::new();
        let high = if high + 1 >= self.starts.len() { usize::MAX } else { high };
        let root = builder.range(self.first, self.width, low, high);
        builder.finish(root)
    }
}

/// Turns the formulas of a finished [`Logic`] into sets.
pub struct Space<'l> {
    pub(super) logic: &'l Logic<'l>,
    pub(super) theory: Theory<'l>,
    pub(super) scalars: Vec<Segments>,
    /// The gate of each atom that has a variable to itself, by that variable.
    pub(super) gates: BTreeMap<Variable, usize>,
    variables: FxHashMap<usize, Variable>,
    sets: Vec<Option<Set>>,
}

impl<'l> Space<'l> {
    pub fn new(logic: &'l Logic<'l>) -> Result<Space<'l>> {
        let all = 0..logic.formulas.gates.len();
        let mut thresholds: BTreeMap<Scalar, Vec<u128>> = BTreeMap::new();
        for gate in all.clone() {
            if let Some(Atom::AtLeast(scalar, least)) = logic.atom(gate) {
                thresholds.entry(*scalar).or_insert_with(|| vec![0]).push(*least);
            }
        }
        let (mut scalars, mut next) = (Vec::new(), ATTRIBUTES);
        for (scalar, mut starts) in thresholds {
            starts.sort_unstable();
            let width = starts.len().next_power_of_two().ilog2() as usize;
            scalars.push(Segments { scalar, starts, first: next, width });
            next += width;
        }
        let (mut gates, mut variables) = (BTreeMap::new(), FxHashMap::default());
        for gate in logic.tested.iter().map(|atom| atom.gate()).chain(all.clone()) {
            if matches!(logic.atom(gate), Some(Atom::Class(_) | Atom::Text(_) | Atom::Path(_) | Atom::Unknown { .. })) {
                gates.insert(*variables.entry(gate).or_insert(next + gates.len()), gate);
            }
        }
        if next + gates.len() > BDD_VARIABLES.into() {
            return Err(GaveUp::Bdd);
        }
        Ok(Space { logic, theory: Theory::new(logic), scalars, gates, variables, sets: vec![None; all.len()] })
    }

    pub fn set(&mut self, formula: Formula) -> Result<Set> {
        for gate in self.logic.formulas.cone(&[formula], |gate| self.sets[gate].is_some()) {
            self.sets[gate] = Some(match self.logic.gate(gate) {
                Gate::True => Set::constant(true),
                Gate::And(a, b) => self.built(*a)?.meet(a.is_negated(), self.built(*b)?, b.is_negated())?,
                Gate::Atom(atom) => self.atom(gate, atom)?,
            });
        }
        let set = self.built(formula)?;
        Ok(if formula.is_negated() { set.complement() } else { set.clone() })
    }

    fn built(&self, formula: Formula) -> Result<&Set> {
        self.sets[formula.gate()].as_ref().ok_or(GaveUp::Inconsistent("a gate came before its operand"))
    }

    fn atom(&self, gate: usize, atom: &Atom) -> Result<Set> {
        Ok(match atom {
            Atom::Ipv6 => Set::variable(FAMILY, true),
            Atom::Prefix(list) => Set::of_list(list, self.logic.cache)?,
            Atom::AtLeast(scalar, least) => {
                let segments = &self.scalars[self.scalars.partition_point(|segments| segments.scalar < *scalar)];
                segments.between(segments.of_value(*least), usize::MAX - 1)
            }
            _ => self.literal(gate, true),
        })
    }

    /// For an atom that has a variable to itself.
    pub(super) fn literal(&self, gate: usize, value: bool) -> Set {
        Set::variable(self.variables[&gate], value)
    }

    pub(super) fn atom_at(&self, variable: Variable) -> Option<&'l Atom> {
        self.gates.get(&variable).and_then(|&gate| self.logic.atom(gate))
    }

    /// The routes that are in `set` whatever the unmodelled lines do.
    pub fn certain(&self, set: &Set) -> Set {
        if !self.logic.has_unknowns() {
            return set.clone();
        }
        set.complement().exists(|variable| matches!(self.atom_at(variable), Some(Atom::Unknown { .. }))).complement()
    }

    /// The unmodelled lines that `set` depends on.
    pub fn unmodelled(&self, set: &Set) -> Vec<Arc<Unmodelled>> {
        self.logic.unmodelled(set.support().iter().filter_map(|variable| self.gates.get(variable)).copied())
    }
}
