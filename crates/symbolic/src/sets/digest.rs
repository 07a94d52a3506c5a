//! A number for a set of routes that depends on its meaning, and not on the variables of one query.
//!
//! Each atom gets a pseudo-random weight from what it means, and the set's "probability" under those weights is taken
//! modulo a prime. That is the same for every variable order, and different sets collide only by chance.

use routeproof_model::Fingerprint;

use super::{Set, Space, Variable};
use crate::Atom;

const PRIME: u128 = (1 << 61) - 1;

fn weight(meaning: &str) -> u128 {
    u128::from(Fingerprint::of_text(meaning).short()) % PRIME
}

impl Space<'_> {
    pub fn digest(&self, set: &Set) -> u64 {
        let weights: std::collections::BTreeMap<Variable, u128> =
            set.support().into_iter().map(|variable| (variable, weight(&self.meaning(variable)))).collect();
        // A node's children come before it.
        let mut values = vec![0, 1];
        for id in 2..=set.root() {
            let node = set.node(id);
            let value = match self.scalars.iter().find(|it| (it.first..it.first + it.width).contains(&node.variable)) {
                None => {
                    (PRIME + 1 - weights[&node.variable]) * values[node.low]
                        + weights[&node.variable] * values[node.high]
                }
                // A segment weighs the difference between its ends, so that further thresholds change nothing.
                Some(segments) => {
                    let below = |segment: usize| match segments.starts.get(segment) {
                        Some(0) => 0,
                        Some(start) => weight(&format!("{} < {start}", segments.scalar.name())),
                        None => 1,
                    };
                    let term = |segment: usize| {
                        let bits = (0..segments.width)
                            .map(|bit| (segments.first + bit, segment >> (segments.width - 1 - bit) & 1 == 1));
                        let exit = bits.fold(id, |node, (variable, value)| set.follow(node, variable, value));
                        (PRIME + below(segment + 1) - below(segment)) * values[exit] % PRIME
                    };
                    (0..segments.starts.len()).map(term).sum()
                }
            };
            values.push(value % PRIME);
        }
        values[set.root()] as u64
    }

    fn meaning(&self, variable: Variable) -> String {
        let classes = &self.logic.classes;
        match self.atom_at(variable) {
            None => format!("bit {variable}"),
            Some(Atom::Class(class)) if *class < classes.literals().len() => {
                format!("community {}", classes.member(*class))
            }
            Some(Atom::Class(class)) => {
                let holding = classes.patterns().filter(|(_, members)| members.contains(class));
                let mut patterns: Vec<u64> = holding.map(|(pattern, _)| Fingerprint::of(pattern).short()).collect();
                patterns.sort_unstable();
                format!("other {} {patterns:?}", classes.member(*class).kind().attribute_name())
            }
            Some(Atom::Text(test)) => {
                let edits: Vec<_> =
                    test.edits.iter().map(|(&class, added)| (classes.member(class).to_string(), added)).collect();
                format!("text {} {edits:?}", Fingerprint::of(&test.pattern).short())
            }
            Some(atom) => format!("atom {}", Fingerprint::of(atom).short()),
        }
    }
}
