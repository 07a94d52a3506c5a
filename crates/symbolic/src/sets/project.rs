//! Predicate abstraction: which values some conditions can take together on the routes of a set.

use std::collections::BTreeSet;

use routeproof_model::Fingerprint;
use rustc_hash::FxHashMap;

use super::set::ATTRIBUTES;
use super::{Set, Space, Variable};
use crate::limit::CASES;
use crate::{Atom, Formula, GaveUp, Result};

/// Variables that constrain each other count as one: the prefix, and those that only the theory relates.
const PREFIX: Variable = 0;
const PATH: Variable = 1;
const COMMUNITY_TEXT: Variable = 2;

struct Predicate {
    variable: Variable,
    set: Set,
    blocks: BTreeSet<Variable>,
}

struct Projection<'s, 'l> {
    space: &'s mut Space<'l>,
    predicates: Vec<Predicate>,
    /// Whether a regex reads all communities together, so that no class is independent.
    has_text: bool,
    known: FxHashMap<(Fingerprint, usize), Set>,
}

impl Space<'_> {
    /// The combinations of values of `predicates` that routes of `set` have, for some behaviour of the unmodelled lines.
    /// Variable `n` of the result stands for `predicates[n]`. Combinations that no route has may be included.
    pub fn project(&mut self, set: &Set, predicates: &[Formula]) -> Result<Set> {
        let has_text = self.gates.keys().any(|&variable| matches!(self.atom_at(variable), Some(Atom::Text(_))));
        let mut projection = Projection { space: self, predicates: Vec::new(), has_text, known: FxHashMap::default() };
        for (variable, &formula) in predicates.iter().enumerate() {
            let set = projection.space.set(formula)?;
            projection.predicates.push(Predicate { variable, blocks: projection.blocks(&set), set });
        }
        // The prefix is the largest part of a set, so it is settled and forgotten first.
        projection.predicates.sort_by_key(|predicate| !predicate.blocks.contains(&PREFIX));
        let reads_prefix = projection.blocks(set).contains(&PREFIX);
        projection.from(&if reads_prefix { set.and(&Set::all_prefixes())? } else { set.clone() }, 0)
    }
}

impl Projection<'_, '_> {
    fn block(&self, variable: Variable) -> Variable {
        match self.space.atom_at(variable) {
            None if variable < ATTRIBUTES => PREFIX,
            None => self.space.scalars.iter().map(|it| it.first).rfind(|&first| first <= variable).unwrap_or(variable),
            Some(Atom::Path(_)) => PATH,
            Some(Atom::Text(_) | Atom::Class(_)) if self.has_text => COMMUNITY_TEXT,
            Some(_) => variable,
        }
    }

    fn blocks(&self, set: &Set) -> BTreeSet<Variable> {
        set.support().into_iter().map(|variable| self.block(variable)).collect()
    }

    fn has_route(&mut self, set: &Set) -> Result<bool> {
        Ok(self.space.attributes(&set.exists(|variable| variable < ATTRIBUTES))?.is_some())
    }

    /// The projection on the predicates from `next` on.
    fn from(&mut self, set: &Set, next: usize) -> Result<Set> {
        let is_needed = |block: Variable| {
            [PATH, COMMUNITY_TEXT].contains(&block)
                || self.predicates[next..].iter().any(|it| it.blocks.contains(&block))
        };
        let unneeded: BTreeSet<Variable> =
            set.support().into_iter().filter(|&variable| !is_needed(self.block(variable))).collect();
        let set = if unneeded.is_empty() { set.clone() } else { set.exists(|variable| unneeded.contains(&variable)) };
        let key = (set.fingerprint(), next);
        if let Some(known) = self.known.get(&key) {
            return Ok(known.clone());
        }
        if self.known.len() > CASES {
            return Err(GaveUp::Formula);
        }
        let blocks = self.blocks(&set);
        // Most combinations of related regexes are impossible, and must not be split any further.
        if (blocks.contains(&PATH) || blocks.contains(&COMMUNITY_TEXT)) && !self.has_route(&set)? {
            return Ok(self.known.entry(key).or_insert(Set::constant(false)).clone());
        }
        let projected = match (next..self.predicates.len())
            .find(|&place| !self.predicates[place].blocks.is_disjoint(&blocks))
        {
            None => Set::constant(self.has_route(&set)?),
            Some(place) => {
                let (variable, predicate) = (self.predicates[place].variable, self.predicates[place].set.clone());
                let holds = self.from(&set.and(&predicate)?, place + 1)?.and(&Set::variable(variable, true))?;
                holds.or(&self.from(&set.without(&predicate)?, place + 1)?.and(&Set::variable(variable, false))?)?
            }
        };
        self.known.insert(key, projected.clone());
        Ok(projected)
    }
}
