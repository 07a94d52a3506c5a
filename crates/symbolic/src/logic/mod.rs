//! Compiles policies and conditions to formulas over the input route.

mod clauses;
mod compare;
mod execute;
mod formula;
mod history;
mod number;
mod test;
mod theory;
mod values;

use std::sync::Arc;

use routeproof_model::{Family, Fingerprint, Label, Node, Route, Unmodelled};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::communities::Classes;
use crate::{Cache, Result};
pub(crate) use clauses::Clauses;
pub use compare::Aspect;
pub use execute::{Exit, Outcome, Unknowns};
use formula::Formulas;
pub use formula::{Atom, Formula, Gate};
use history::Histories;
pub use history::State;
pub use theory::{Literal, Theory};
use values::{Cases, Track};

/// The formulas of one query.
pub struct Logic<'c> {
    pub(crate) cache: &'c Cache,
    pub(crate) classes: Classes,
    pub(crate) formulas: Formulas,
    histories: Histories,
    cases: FxHashMap<(State, Track), Cases>,
    exits: Vec<Exit>,
    /// By their key.
    lines: FxHashMap<Fingerprint, Vec<Arc<Unmodelled>>>,
    /// The list's meaning on each pair of a current and an original route.
    lists: FxHashMap<(Fingerprint, State, State), Formula>,
    /// Long lists, which descriptions name instead of spelling out.
    pub(crate) named: Vec<(Label, Formula)>,
    /// Atoms in the order of their first test. BDDs stay small when the tests of one clause are neighbors.
    pub(crate) tested: Vec<Formula>,
    /// Path atoms by their unit and first match, to find those that mean the same in two dialects.
    path_atoms: FxHashMap<Fingerprint, Vec<Formula>>,
    mixes_path_units: bool,
}

impl<'c> Logic<'c> {
    /// `roots` must lead to every policy and condition that will be compiled.
    pub fn new<'a>(cache: &'c Cache, roots: impl IntoIterator<Item = Node<'a>> + Clone) -> Result<Logic<'c>> {
        Ok(Logic {
            cache,
            mixes_path_units: test::mixes_path_units(roots.clone()),
            classes: Classes::new(roots, cache)?,
            formulas: Formulas::new(),
            histories: Histories::new(),
            cases: FxHashMap::default(),
            exits: Vec::new(),
            lines: FxHashMap::default(),
            lists: FxHashMap::default(),
            named: Vec::new(),
            tested: Vec::new(),
            path_atoms: FxHashMap::default(),
        })
    }

    pub fn all(&mut self, parts: &[Formula]) -> Formula {
        self.formulas.all(parts)
    }

    pub fn any(&mut self, parts: &[Formula]) -> Formula {
        self.formulas.any(parts)
    }

    pub fn xor(&mut self, a: Formula, b: Formula) -> Formula {
        self.formulas.xor(a, b)
    }

    /// The formula for `set`, whose variable `n` stands for `meanings[n]`.
    pub fn of_set(&mut self, set: &crate::Set, meanings: &[Formula]) -> Formula {
        let leaf = |node: usize| (node < 2).then(|| Formula::constant(node == 1));
        set.fold(set.root(), leaf, |variable, &low, &high| self.formulas.choose(meanings[variable], high, low))
            [&set.root()]
    }

    pub fn gate(&self, gate: usize) -> &Gate {
        &self.formulas.gates[gate]
    }

    pub fn atom(&self, gate: usize) -> Option<&Atom> {
        if let Gate::Atom(atom) = self.gate(gate) { Some(atom) } else { None }
    }

    /// The gates that `formula` depends on, each after its operands.
    pub fn cone(&self, formula: Formula) -> Vec<usize> {
        self.formulas.cone(&[formula], |_| false)
    }

    /// Whether anything compiled so far met an unmodelled line.
    pub fn has_unknowns(&self) -> bool {
        !self.lines.is_empty()
    }

    /// The unmodelled lines behind those of `gates` that are unknown atoms.
    pub(crate) fn unmodelled(&self, gates: impl IntoIterator<Item = usize>) -> Vec<Arc<Unmodelled>> {
        let mut keys = FxHashSet::default();
        for gate in gates {
            if let Some(Atom::Unknown { lines, .. }) = self.atom(gate) {
                keys.extend(lines);
            }
        }
        let mut lines: Vec<_> = keys.into_iter().filter_map(|key| self.lines.get(key)).flatten().cloned().collect();
        lines.sort_by_key(|line| (line.span, line.key));
        lines.dedup_by_key(|line| line.span);
        lines
    }

    /// The value of each of `formulas` on one input route, with unknown atoms false.
    pub fn evaluate(&self, formulas: &[Formula], route: &Route) -> Vec<bool> {
        let present: FxHashSet<usize> = route.communities.iter().filter_map(|&c| self.classes.class_of(c)).collect();
        let mut values = vec![false; self.formulas.gates.len()];
        let value = |values: &[bool], formula: Formula| values[formula.gate()] != formula.is_negated();
        for gate in self.formulas.cone(formulas, |_| false) {
            values[gate] = match self.gate(gate) {
                Gate::True => true,
                Gate::And(a, b) => value(&values, *a) && value(&values, *b),
                Gate::Atom(atom) => match &**atom {
                    Atom::Ipv6 => Family::of(route.prefix.addr()) == Family::Ipv6,
                    Atom::Prefix(list) => list.find(route.prefix).is_some_and(|entry| entry.permit),
                    Atom::AtLeast(scalar, least) => route.get(*scalar) >= *least,
                    Atom::Class(class) => present.contains(class),
                    Atom::Text(test) => test.holds(&route.communities, &self.classes),
                    Atom::Path(test) => test.holds(&route.as_path),
                    Atom::Unknown { .. } => false,
                },
            };
        }
        formulas.iter().map(|&formula| value(&values, formula)).collect()
    }

    fn remember(&mut self, line: &Arc<Unmodelled>) {
        let known = self.lines.entry(line.key).or_default();
        if known.iter().all(|other| other.span != line.span) {
            known.push(line.clone());
        }
    }

    /// An atom that only unmodelled lines decide. Equal questions get equal answers.
    fn unknown(&mut self, question: impl std::hash::Hash, lines: Vec<Fingerprint>) -> Formula {
        let atom = self.formulas.atom(Atom::Unknown { question: Fingerprint::of(&question), lines });
        self.tested.push(atom);
        atom
    }
}
