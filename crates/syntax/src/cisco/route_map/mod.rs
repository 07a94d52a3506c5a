//! Route-maps and policy lists: their clauses as entered. `compile` makes policies of them.

mod clause;
mod community_matches;
mod community_sets;
mod compile;
mod flow;
mod match_kinds;
mod matches;
mod set_kinds;
mod sets;
mod uses;

use std::collections::BTreeMap;

use routeproof_model::{Fingerprint, Problem};
use rustc_hash::FxHashSet;

use super::blocks::{Head, Node};
use super::values::decimal;
use super::words::Words;
use clause::{Clause, Condition};

pub(super) use community_sets::extended_form;
pub(super) use compile::Purpose;
pub(super) use match_kinds::{MATCHES, Match};
pub(super) use set_kinds::{SETS, Set};

#[derive(Default)]
pub(super) struct RouteMaps<'a> {
    maps: BTreeMap<&'a str, RouteMap<'a>>,
    policy_lists: BTreeMap<&'a str, Clause<'a>>,
}

/// Boxed, since most maps have few clauses and a node has room for eleven.
type RouteMap<'a> = BTreeMap<u32, Box<Clause<'a>>>;

impl<'a> RouteMaps<'a> {
    pub fn read(&mut self, head: Head<'a>, node: &Node<'a>) -> Result<(), Problem> {
        let mut words = head.arguments;
        let name = words.name("the name of a route-map")?;
        if head.negated && words.is_empty() {
            self.maps.remove(name);
            return Ok(());
        }
        if words.peek() == Some("pbr-statistics") {
            return Ok(());
        }
        let last = head.dialect.rules.maps.last_number;
        let has_action = words.peek().is_some_and(|word| decimal(word).is_none());
        let permit = !has_action || words.action()?;
        let number =
            if words.is_empty() { Some(10) } else { words.optional(|word| decimal(word).filter(|&n| n <= last)) };
        let number = number.ok_or_else(|| words.expected(&format!("a sequence number from 0 to {last}")))?;
        if !words.is_empty() {
            return Err(words.expected("the end of the line"));
        }
        let map = self.maps.entry(name).or_default();
        if head.negated {
            map.remove(&number);
            if map.is_empty() {
                self.maps.remove(name);
            }
            return Ok(());
        }
        map.entry(number).or_default().enter(permit, node, head.dialect)
    }

    pub fn read_policy_list(&mut self, head: Head<'a>, node: &Node<'a>) -> Result<(), Problem> {
        let mut words = head.arguments;
        let name = words.name("the name of a policy-list")?;
        if head.negated {
            self.policy_lists.remove(name);
            return Ok(());
        }
        self.policy_lists.entry(name).or_default().enter(words.action()?, node, head.dialect)
    }

    pub fn defines(&self, name: &str) -> bool {
        self.maps.contains_key(name)
    }

    pub fn all_names(&self) -> impl Iterator<Item = &'a str> {
        self.maps.keys().chain(self.policy_lists.keys()).copied()
    }

    /// Those of the route-map and of the policy list that have this name.
    pub fn clauses_named(&self, name: &str) -> impl Iterator<Item = &Clause<'a>> {
        self.maps.get(name).into_iter().flat_map(BTreeMap::values).map(Box::as_ref).chain(self.policy_lists.get(name))
    }

    /// Sequence numbers count only where a line may refer to one.
    pub fn text_digest(&self, name: &str) -> Option<Fingerprint> {
        let clauses: Vec<_> = self.clauses_named(name).map(Clause::text_digest).collect();
        let has_jumps = self.clauses_named(name).any(|clause| {
            matches!(clause.onward, Some((Some(_), _)))
                || clause.unknown.iter().copied().flat_map(Words::of).any(|word| decimal(word).is_some())
        });
        let numbers: Option<Vec<_>> = self.maps.get(name).filter(|_| has_jumps).map(|map| map.keys().collect());
        (!clauses.is_empty()).then(|| Fingerprint::of(&(clauses, numbers)))
    }

    /// The words that the named maps hold, among which are the ACLs that they use.
    pub fn packet_map_words(&self, names: &FxHashSet<&'a str>) -> FxHashSet<&'a str> {
        names.iter().flat_map(|name| self.clauses_named(name)).flat_map(Clause::arguments).flatten().collect()
    }
}
