//! Decides whether some route gives regex atoms their assumed values.
//!
//! Formulas treat these atoms as independent. Only when an answer rests on a combination of them is it checked here,
//! and if no route has it, a few of its literals are returned as the reason.

use std::collections::{BTreeMap, BTreeSet};

use routeproof_model::{Community, Family, IpNet};
use rustc_hash::FxHashMap;

use super::{Atom, Logic};
use crate::communities::arrange;
use crate::limit::LEMMAS;
use crate::paths::first_path;
use crate::sets::first_prefix;
use crate::{GaveUp, Result, Set};

/// The gate of an atom, and a value for it.
pub type Literal = (usize, bool);

/// Literals that cannot all hold.
type Conflict = Vec<Literal>;
type Answer<T> = Result<std::result::Result<T, Conflict>>;

/// Finds paths and community sets for one [`Logic`], and remembers what is impossible.
pub struct Theory<'l> {
    logic: &'l Logic<'l>,
    conflicts: Vec<Conflict>,
    paths: FxHashMap<Vec<Literal>, Option<Vec<u32>>>,
}

impl<'l> Theory<'l> {
    pub fn new(logic: &'l Logic<'l>) -> Theory<'l> {
        Theory { logic, conflicts: Vec::new(), paths: FxHashMap::default() }
    }

    /// A path and communities for `literals`, or those of them that conflict. Other atoms are passed over.
    pub fn solve(&mut self, literals: &[Literal]) -> Answer<(Vec<u32>, BTreeSet<Community>)> {
        let assumed: BTreeSet<Literal> = literals.iter().copied().collect();
        if let Some(known) = self.conflicts.iter().find(|conflict| conflict.iter().all(|part| assumed.contains(part))) {
            return Ok(Err(known.clone()));
        }
        let answer = match self.path(&assumed)? {
            Ok(path) => self.communities(&assumed)?.map(|communities| (path, communities)),
            Err(conflict) => Err(conflict),
        };
        self.conflicts.extend(answer.as_ref().err().cloned());
        if self.conflicts.len() > LEMMAS { Err(GaveUp::Lemmas) } else { Ok(answer) }
    }

    /// Those of `literals` about the prefix that no one prefix satisfies, if there are any.
    ///
    /// Sets have the prefix built in. This is for a solver, to which each prefix list is one more atom.
    pub fn prefix_conflict(&self, literals: &[Literal]) -> Result<Option<Vec<Literal>>> {
        let logic = self.logic;
        let search = |active: &[Literal]| {
            let mut prefixes = Set::all_prefixes();
            for &(gate, value) in active {
                let set = match logic.atom(gate) {
                    Some(Atom::Prefix(list)) => Set::of_list(list, logic.cache)?,
                    _ => Set::of_range(Family::Ipv6.everything()),
                };
                prefixes = if value { prefixes.and(&set)? } else { prefixes.without(&set)? };
            }
            (!prefixes.is_false()).then(|| first_prefix(&prefixes)).transpose()
        };
        let breaks = |&prefix: &IpNet, &(gate, value): &Literal| match logic.atom(gate) {
            Some(Atom::Prefix(list)) => list.find(prefix).is_some_and(|entry| entry.permit) != value,
            Some(Atom::Ipv6) => prefix.addr().is_ipv6() != value,
            _ => false,
        };
        Ok(refine(&literals.iter().copied().collect(), search, breaks)?.err())
    }

    fn path(&mut self, assumed: &BTreeSet<Literal>) -> Answer<Vec<u32>> {
        let (logic, paths) = (self.logic, &mut self.paths);
        let test = |&(gate, value): &Literal| match logic.atom(gate) {
            Some(Atom::Path(test)) => Some((test, value)),
            _ => None,
        };
        let search = |active: &[Literal]| {
            if let Some(known) = paths.get(active) {
                return Ok(known.clone());
            }
            let found = first_path(&active.iter().filter_map(test).collect::<Vec<_>>(), logic.cache)?;
            paths.insert(active.to_vec(), found.clone());
            Ok(found)
        };
        refine(assumed, search, |path, literal| test(literal).is_some_and(|(test, value)| test.holds(path) != value))
    }

    fn communities(&self, assumed: &BTreeSet<Literal>) -> Answer<BTreeSet<Community>> {
        let (logic, classes) = (self.logic, &self.logic.classes);
        let wanted = |literals: &[Literal]| -> BTreeMap<usize, bool> {
            let class = |&(gate, value): &Literal| match logic.atom(gate) {
                Some(Atom::Class(class)) => Some((*class, value)),
                _ => None,
            };
            literals.iter().filter_map(class).collect()
        };
        let text = |&(gate, value): &Literal| match logic.atom(gate) {
            Some(Atom::Text(test)) => Some((test, value)),
            _ => None,
        };
        let search = |active: &[Literal]| match active.iter().filter_map(text).collect::<Vec<_>>() {
            tests if tests.is_empty() => Ok(Some(
                wanted(active).iter().filter(|(_, has)| **has).map(|(&class, _)| classes.member(class)).collect(),
            )),
            tests => arrange(&tests, &wanted(active), classes, logic.cache),
        };
        refine(assumed, search, |set: &BTreeSet<Community>, &(gate, value)| match logic.atom(gate) {
            Some(Atom::Class(class)) => set.iter().any(|&member| classes.class_of(member) == Some(*class)) != value,
            Some(Atom::Text(test)) => test.holds(set, classes) != value,
            _ => false,
        })
    }
}

/// Searches with only the literals that earlier candidates broke, since a product of all of them may be huge.
fn refine<T>(
    assumed: &BTreeSet<Literal>,
    mut search: impl FnMut(&[Literal]) -> Result<Option<T>>,
    breaks: impl Fn(&T, &Literal) -> bool,
) -> Answer<T> {
    let mut active = Vec::new();
    while let Some(candidate) = search(&active)? {
        match assumed.iter().find(|literal| breaks(&candidate, literal)) {
            None => return Ok(Ok(candidate)),
            Some(literal) if active.contains(literal) => {
                return Err(GaveUp::Inconsistent("a regex search went astray"));
            }
            Some(&literal) => active.push(literal),
        }
    }
    for place in (0..active.len().saturating_sub(1)).rev() {
        let literal = active.remove(place);
        if search(&active)?.is_some() {
            active.insert(place, literal);
        }
    }
    Ok(Err(active))
}
