//! Route-maps and policy lists: their clauses as entered. `compile` makes policies of them.

mod compile;
mod matches;
mod sets;

use std::collections::BTreeMap;

use routeproof_model::{Fingerprint, Problem, Span};
use rustc_hash::FxHashSet;

use super::lines::Line;
use super::tree::{Head, Node};
use super::values::decimal;
use super::words::Words;
use matches::Match;
use sets::Set;

pub(super) use compile::Purpose;

#[derive(Default)]
pub(super) struct RouteMaps<'a> {
    maps: BTreeMap<&'a str, RouteMap<'a>>,
    policy_lists: BTreeMap<&'a str, Clause<'a>>,
}

type RouteMap<'a> = BTreeMap<u32, Clause<'a>>;

#[derive(Default)]
pub(super) struct Clause<'a> {
    permit: bool,
    span: Span,
    /// Lines of one kind are alternatives; all kinds must hold.
    matches: BTreeMap<(Match, &'static str), Vec<Condition<'a>>>,
    /// In the order in which they act.
    sets: BTreeMap<(Set, &'static str), Vec<Words<'a>>>,
    /// `continue`, and its target if it has one.
    onward: Option<(Option<u32>, Span)>,
    unknown: Vec<Line<'a>>,
}

/// One `match` line.
struct Condition<'a> {
    words: Words<'a>,
    /// The values that a later `no match` took away.
    withdrawn: Vec<&'a str>,
}

impl<'a> Condition<'a> {
    fn values(&self) -> impl Iterator<Item = &'a str> {
        self.words.filter(|word| !self.withdrawn.contains(word))
    }
}

impl<'a> RouteMaps<'a> {
    pub fn read(&mut self, head: Head<'a>, node: &Node<'a>) -> Result<(), Problem> {
        let mut words = head.arguments;
        let name = words.name("the name of a route-map")?;
        if head.negated && words.is_empty() {
            self.maps.remove(name);
            return Ok(());
        }
        let has_action = words.peek().is_some_and(|word| decimal(word).is_none());
        let permit = !has_action || words.action()?;
        let number =
            if words.is_empty() { Some(10) } else { words.optional(|word| decimal(word).filter(|&n| n <= 65535)) };
        let number = number.ok_or_else(|| words.expected("a sequence number from 0 to 65535"))?;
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
        map.entry(number).or_default().enter(permit, node)
    }

    pub fn read_policy_list(&mut self, head: Head<'a>, node: &Node<'a>) -> Result<(), Problem> {
        let mut words = head.arguments;
        let name = words.name("the name of a policy-list")?;
        if head.negated {
            self.policy_lists.remove(name);
            return Ok(());
        }
        self.policy_lists.entry(name).or_default().enter(words.action()?, node)
    }

    pub fn all_names(&self) -> impl Iterator<Item = &'a str> {
        self.maps.keys().chain(self.policy_lists.keys()).copied()
    }

    /// Those of the route-map and of the policy list that have this name.
    pub fn clauses_named(&self, name: &str) -> impl Iterator<Item = &Clause<'a>> {
        self.maps.get(name).into_iter().flat_map(BTreeMap::values).chain(self.policy_lists.get(name))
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

impl<'a> Clause<'a> {
    fn enter(&mut self, permit: bool, node: &Node<'a>) -> Result<(), Problem> {
        if self.permit != permit || !self.span.is_somewhere() {
            (self.permit, self.span) = (permit, node.line.span);
        }
        for child in &node.children {
            let (negated, mut words) = child.line.command();
            match words.keyword(&["match", "set", "continue", "description"]) {
                Some("match") => self.read_match(negated, words),
                Some("set") => self.read_set(negated, words),
                Some("continue") if negated => self.onward = None,
                Some("continue") => {
                    self.onward = Some((words.optional(decimal), child.line.span));
                    if !words.is_empty() {
                        return Err(words.expected("a sequence number"));
                    }
                }
                Some(_) => {}
                None => self.unknown.push(child.line),
            }
        }
        Ok(())
    }

    fn read_match(&mut self, negated: bool, mut words: Words<'a>) {
        let kind = Match::take(&mut words);
        let lines = self.matches.entry(kind).or_default();
        if !negated {
            lines.push(Condition { words, withdrawn: Vec::new() });
        } else if kind.0 == Match::Unknown {
            lines.retain(|line| !starts_with(line.words, words));
        } else {
            lines.iter_mut().for_each(|line| line.withdrawn.extend(words.filter(|&word| word != "exact-match")));
            lines.retain(|line| !words.is_empty() && line.values().any(|word| word != "exact-match"));
        }
        if lines.is_empty() {
            self.matches.remove(&kind);
        }
    }

    fn read_set(&mut self, negated: bool, mut words: Words<'a>) {
        let kind = Set::take(&mut words);
        let lines = self.sets.entry(kind).or_default();
        if !kind.0.may_accumulate() {
            lines.clear();
        }
        if !negated {
            lines.push(words);
        } else if words.is_empty() || lines.iter().any(|&line| starts_with(line, words)) {
            lines.retain(|&line| !starts_with(line, words));
        } else if !lines.is_empty() && kind.0 != Set::Unknown {
            // It may remove some of the values or the whole line. It stays, and makes the result unmodelled.
            lines.push(words);
        }
        if lines.is_empty() {
            self.sets.remove(&kind);
        }
    }

    /// What follows the keywords of each line.
    pub fn arguments(&self) -> impl Iterator<Item = Words<'a>> {
        let matches = self.matches.values().flatten().map(|condition| condition.words);
        matches.chain(self.sets.values().flatten().copied()).chain(self.unknown.iter().copied().map(Words::of))
    }

    pub fn may_name_a_map(&self, maps: &RouteMaps) -> bool {
        let is_open = |kind: &Match| matches!(kind, Match::Unknown | Match::PolicyList);
        let matches = self.matches.iter().filter(|((kind, _), _)| is_open(kind)).flat_map(|(_, lines)| lines);
        let sets = self.sets.get(&(Set::Unknown, "")).into_iter().flatten().copied();
        let lines = matches.map(|line| line.words).chain(sets).chain(self.unknown.iter().copied().map(Words::of));
        lines.flatten().any(|word| maps.clauses_named(word).next().is_some())
    }

    fn text_digest(&self) -> Fingerprint {
        let values =
            |lines: &[Condition<'a>]| lines.iter().map(|line| line.values().collect()).collect::<Vec<Vec<_>>>();
        let matches: Vec<_> = self.matches.iter().map(|(kind, lines)| (kind, values(lines))).collect();
        let negations: Vec<_> = self.sets.values().flatten().map(|words| words.line.command().0).collect();
        let unknown: Vec<_> = self.unknown.iter().copied().map(Words::of).collect();
        Fingerprint::of(&(self.permit, matches, &self.sets, negations, self.onward, unknown))
    }
}

fn starts_with(mut line: Words, mut start: Words) -> bool {
    start.all(|word| line.next() == Some(word))
}
