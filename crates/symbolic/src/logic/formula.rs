//! Boolean formulas over facts about the input route, as one shared and-inverter graph.

use std::sync::Arc;

use routeproof_model::{Fingerprint, PrefixList, Scalar};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::communities::TextTest;
use crate::paths::PathTest;

/// A gate of one [`crate::Logic`], or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula(u32);

impl Formula {
    pub const TRUE: Formula = Formula(0);
    pub const FALSE: Formula = Formula(1);

    pub fn constant(value: bool) -> Formula {
        if value { Formula::TRUE } else { Formula::FALSE }
    }

    pub fn gate(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }
}

impl std::ops::Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        Formula(self.0 ^ 1)
    }
}

/// One fact about the input route.
#[derive(Clone, Debug, Hash)]
pub enum Atom {
    Ipv6,
    Prefix(Arc<PrefixList>),
    AtLeast(Scalar, u128),
    /// It has a community of this class. Classes are independent of each other.
    Class(usize),
    /// Related to other such atoms and to classes in ways that [`crate::Theory`] knows.
    Text(TextTest),
    /// Related to other such atoms in ways that [`crate::Theory`] knows.
    Path(PathTest),
    /// Decided by the unmodelled lines with these keys.
    Unknown {
        question: Fingerprint,
        lines: Vec<Fingerprint>,
    },
}

/// A gate refers only to earlier ones.
#[derive(Debug)]
pub enum Gate {
    True,
    Atom(Box<Atom>),
    And(Formula, Formula),
}

pub(crate) struct Formulas {
    pub gates: Vec<Gate>,
    ands: FxHashMap<(Formula, Formula), Formula>,
    atoms: FxHashMap<Fingerprint, Formula>,
}

impl Formulas {
    pub fn new() -> Formulas {
        Formulas { gates: vec![Gate::True], ands: FxHashMap::default(), atoms: FxHashMap::default() }
    }

    pub fn atom(&mut self, atom: Atom) -> Formula {
        *self.atoms.entry(Fingerprint::of(&atom)).or_insert_with(|| push(&mut self.gates, Gate::Atom(Box::new(atom))))
    }

    pub fn known(&self, atom: &Atom) -> Option<Formula> {
        self.atoms.get(&Fingerprint::of(atom)).copied()
    }

    /// Records that `atom` means the same as `formula`.
    pub fn alias(&mut self, atom: &Atom, formula: Formula) {
        self.atoms.insert(Fingerprint::of(atom), formula);
    }

    pub fn and(&mut self, a: Formula, b: Formula) -> Formula {
        let (a, b) = (a.min(b), a.max(b));
        if a == Formula::TRUE || a == b {
            b
        } else if a == Formula::FALSE || a == !b {
            Formula::FALSE
        } else {
            *self.ands.entry((a, b)).or_insert_with(|| push(&mut self.gates, Gate::And(a, b)))
        }
    }

    pub fn or(&mut self, a: Formula, b: Formula) -> Formula {
        !self.and(!a, !b)
    }

    pub fn choose(&mut self, test: Formula, then: Formula, otherwise: Formula) -> Formula {
        match (then, otherwise) {
            _ if then == otherwise => then,
            (Formula::TRUE, _) => self.or(test, otherwise),
            (_, Formula::TRUE) => self.or(!test, then),
            _ => {
                let (then, otherwise) = (self.and(test, then), self.and(!test, otherwise));
                self.or(then, otherwise)
            }
        }
    }

    pub fn xor(&mut self, a: Formula, b: Formula) -> Formula {
        self.choose(a, !b, b)
    }

    /// Balanced, since a BDD operation costs the size of both operands.
    pub fn all(&mut self, parts: &[Formula]) -> Formula {
        match parts {
            [] => Formula::TRUE,
            [only] => *only,
            _ => {
                let (front, back) = parts.split_at(parts.len() / 2);
                let (front, back) = (self.all(front), self.all(back));
                self.and(front, back)
            }
        }
    }

    pub fn any(&mut self, parts: &[Formula]) -> Formula {
        !self.all(&parts.iter().map(|&part| !part).collect::<Vec<_>>())
    }

    /// The gates that `roots` depend on, ascending, without going into those that are `done`.
    pub fn cone(&self, roots: &[Formula], done: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut pending: Vec<usize> = roots.iter().map(|root| root.gate()).collect();
        let mut seen = FxHashSet::default();
        while let Some(gate) = pending.pop() {
            if !done(gate)
                && seen.insert(gate)
                && let Gate::And(a, b) = self.gates[gate]
            {
                pending.extend([a.gate(), b.gate()]);
            }
        }
        let mut cone: Vec<usize> = seen.into_iter().collect();
        cone.sort_unstable();
        cone
    }
}

fn push(gates: &mut Vec<Gate>, gate: Gate) -> Formula {
    gates.push(gate);
    Formula((gates.len() as u32 - 1) << 1)
}
