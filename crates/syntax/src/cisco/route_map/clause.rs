//! One clause of a route-map, as its lines leave it.

use routeproof_model::{Fingerprint, Problem, Span};

use super::{Match, RouteMaps, Set};
use crate::cisco::blocks::Node;
use crate::cisco::dialects::Dialect;
use crate::cisco::lines::Line;
use crate::cisco::small_map::SmallMap;
use crate::cisco::values::decimal;
use crate::cisco::words::Words;

#[derive(Default)]
pub(in crate::cisco) struct Clause<'a> {
    pub(super) permit: bool,
    pub(super) span: Span,
    /// Lines of one kind are alternatives; all kinds must hold.
    pub(super) matches: SmallMap<(Match, &'static str), Vec<Condition<'a>>>,
    /// In the order in which they act.
    pub(super) sets: SmallMap<(Set, &'static str), Vec<Words<'a>>>,
    /// `continue`, and its target if it has one.
    pub(super) onward: Option<(Option<u32>, Words<'a>)>,
    /// What follows `call` or `sub-route-map`.
    pub(super) subroutine: Option<Words<'a>>,
    pub(super) unknown: Vec<Line<'a>>,
}

/// One `match` line.
pub(super) struct Condition<'a> {
    pub(super) words: Words<'a>,
    /// The values that a later `no match` took away.
    pub(super) withdrawn: Vec<&'a str>,
}

impl<'a> Condition<'a> {
    pub(super) fn values(&self) -> impl Iterator<Item = &'a str> {
        self.words.filter(|word| !self.withdrawn.contains(word))
    }
}

impl<'a> Clause<'a> {
    pub(super) fn enter(&mut self, permit: bool, node: &Node<'a>, dialect: &Dialect) -> Result<(), Problem> {
        if self.permit != permit || !self.span.is_somewhere() {
            (self.permit, self.span) = (permit, node.line.span);
        }
        let subroutine = dialect.rules.maps.subroutine.map_or("", |(keyword, _)| keyword);
        for child in &node.children {
            let (negated, mut words) = child.line.command();
            match words.keyword(&["match", "set", "continue", "on-match", "description", subroutine]) {
                Some("match") => self.read_match(negated, words, dialect),
                Some("set") => self.read_set(negated, words, dialect),
                Some("continue" | "on-match") if negated => self.onward = None,
                Some(keyword @ ("continue" | "on-match")) => {
                    let (line, needs_target) =
                        (words, keyword == "on-match" && words.one_of(&["next", "goto"])? == "goto");
                    let target = words.optional(decimal);
                    if !words.is_empty() || needs_target && target.is_none() {
                        return Err(words.expected("a sequence number"));
                    }
                    self.onward = Some((target, line));
                }
                Some("description") => {}
                Some(_) => self.subroutine = (!negated).then_some(words),
                None => self.unknown.push(child.line),
            }
        }
        Ok(())
    }

    fn read_match(&mut self, negated: bool, mut words: Words<'a>, dialect: &Dialect) {
        let kind = Match::take(&mut words, dialect);
        let lines = self.matches.get_or_insert_with(kind, || Vec::with_capacity(1));
        if dialect.rules.maps.matches_replace && kind.0 != Match::Unknown {
            lines.clear();
        }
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

    fn read_set(&mut self, negated: bool, mut words: Words<'a>, dialect: &Dialect) {
        let kind = dialect.sets.take(&mut words).unwrap_or((Set::Unknown, ""));
        let replaces = dialect.rules.maps.sets_act_as_entered && !matches!(kind.0, Set::Unknown | Set::Unmodelled(_));
        // Both ways of prepending are forms of one command.
        let prepends = |kind: Set| matches!(kind, Set::Prepend | Set::RepeatFirstAs);
        if replaces && prepends(kind.0) {
            self.sets.retain(|other, _| !prepends(other.0));
        }
        let lines = self.sets.get_or_insert_with(kind, || Vec::with_capacity(1));
        if replaces || !kind.0.may_accumulate() {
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
        matches
            .chain(self.sets.values().flatten().copied())
            .chain(self.subroutine)
            .chain(self.unknown.iter().copied().map(Words::of))
    }

    pub fn may_name_a_map(&self, maps: &RouteMaps) -> bool {
        let is_open = |kind: &Match| matches!(kind, Match::Unknown | Match::PolicyList);
        let matches = self.matches.iter().filter(|((kind, _), _)| is_open(kind)).flat_map(|(_, lines)| lines);
        let sets = self.sets.get(&(Set::Unknown, "")).into_iter().flatten().copied();
        let lines = matches
            .map(|line| line.words)
            .chain(sets)
            .chain(self.subroutine)
            .chain(self.unknown.iter().copied().map(Words::of));
        lines.flatten().any(|word| maps.clauses_named(word).next().is_some())
    }

    pub(super) fn text_digest(&self) -> Fingerprint {
        let values =
            |lines: &[Condition<'a>]| lines.iter().map(|line| line.values().collect()).collect::<Vec<Vec<_>>>();
        let matches: Vec<_> = self.matches.iter().map(|(kind, lines)| (kind, values(lines))).collect();
        let negations: Vec<_> = self.sets.values().flatten().map(|words| words.line.command().0).collect();
        let unknown: Vec<_> = self.unknown.iter().copied().map(Words::of).collect();
        let mut order: Vec<_> = self.sets.values().flatten().map(Words::span).zip(0u32..).collect();
        order.sort_unstable();
        let flow = (self.onward.map(|(target, _)| target), self.subroutine);
        Fingerprint::of(&(self.permit, matches, &self.sets, order, negations, flow, unknown))
    }
}

fn starts_with(mut line: Words, mut start: Words) -> bool {
    start.all(|word| line.next() == Some(word))
}
