//! The ways in which BGP statements use a route-map.

use std::sync::Arc;

use routeproof_model::{Cond, Family, List, ListEntry, Policy, Problem, Span, Stmt, Test, Unmodelled};

use super::compile::{first_span, implicit_deny};
use super::{Match, Purpose};
use crate::cisco::dialects::DefaultRouteMap;
use crate::cisco::resolver::Resolver;
use crate::cisco::words::{Unread, Words};

const OTHER_FAMILY: &str = "what this test does to a route of the other address family is not known";

impl<'a> Resolver<'_, 'a> {
    /// The route-map that a statement names, or what the router does without it.
    pub fn route_map(
        &mut self,
        name: &'a str,
        purpose: Purpose,
        family: Family,
        statement: Unread<'a>,
    ) -> Result<Arc<Policy>, Problem> {
        if self.rules.maps.uses_rpl {
            return self.route_policy(name, statement);
        }
        let (permit, span) = (self.rules.maps.undefined_permits, statement.span());
        match self.find_map(name, span, if permit { "it permits every route" } else { "it denies every route" }) {
            Some(map) => {
                let policy = self.compiled(name, map, purpose)?;
                self.note_other_family(name, family);
                Ok(policy)
            }
            None => {
                let verdict = Stmt::decide_because(permit, span, format!("route-map {name} is not defined"));
                Ok(Policy::new(name, span, vec![verdict]))
            }
        }
    }

    /// Whether the route-map permits a route, for statements that use it only to pick routes. `None` if it is
    /// undefined, or is more than a list of tests.
    pub fn selector(&mut self, name: &'a str, span: Span) -> Result<Option<Cond>, Problem> {
        let Some(map) = self.find_map(name, span, "the routes that it picks are not known") else { return Ok(None) };
        if let Some(known) = self.selectors.get(name) {
            return Ok(Some(known.clone()));
        }
        if map.values().any(|clause| {
            clause.subroutine.is_some() || clause.onward.is_some() && self.rules.maps.continues_in_origination
        }) {
            return Ok(None);
        }
        let mut entries = Vec::new();
        for clause in map.values() {
            let (cond, span) = (self.conditions(clause, Purpose::Origination)?, clause.span);
            for (index, line) in self.unknown_lines(name, clause).into_iter().enumerate() {
                let overrules = Test::Unknown(line.aspect(&format!("overrules {index}")));
                entries.push(ListEntry {
                    permit: !clause.permit,
                    cond: Cond::All(vec![cond.clone(), overrules.into()]),
                    span,
                });
            }
            entries.push(ListEntry { permit: clause.permit, cond, span });
        }
        let cond = Cond::List(List::new(name, entries));
        self.selectors.insert(name, cond.clone());
        Ok(Some(cond))
    }

    /// The route-map of `default-originate`. Its `set` lines act on the default route, while its `match` lines may
    /// ask about others.
    pub fn default_route_map(
        &mut self,
        name: &'a str,
        family: Family,
        statement: Unread<'a>,
    ) -> Result<Arc<Policy>, Problem> {
        let (span, rules) = (statement.span(), self.rules.maps);
        if rules.uses_rpl {
            return self.default_route_policy(name, statement);
        }
        if rules.default_route == DefaultRouteMap::Nothing {
            let sets = Cond::Accepts(self.route_map(name, Purpose::Origination, family, statement)?);
            let body = vec![Stmt::when(sets, Vec::new(), Span::default()), Stmt::decide(true, span)];
            return Ok(Policy::new(name, span, body));
        }
        let map = self.find_map(name, span, "whether the route is sent is not known");
        let is_plain = |clause: &super::Clause| clause.subroutine.is_none() && clause.onward.is_none();
        let Some(map) = map.filter(|map| map.values().map(Box::as_ref).all(is_plain)) else {
            return Ok(self.unknown_policy(name, statement));
        };
        let mut body = Vec::new();
        for (index, clause) in map.values().enumerate() {
            let cond = match clause.matches.is_empty() && rules.default_route == DefaultRouteMap::AsksTable {
                true => Cond::Const(true),
                false => Test::Unknown(self.unmodelled(statement).aspect(&format!("clause {index}"))).into(),
            };
            let mut then = self.effects(name, clause, Purpose::Origination)?;
            then.push(Stmt::decide(clause.permit, clause.span));
            body.push(Stmt::when(cond, then, clause.span));
        }
        body.push(implicit_deny(map));
        Ok(Policy::new(name, first_span(map), body))
    }

    /// Whether a test of one family's addresses holds for a route of the other. It is listed among the unmodelled
    /// lines only if BGP gives it such routes, and its key is the same whichever list it names.
    pub(super) fn on_other_family(&self, kind: Match, words: Words) -> Arc<Unmodelled> {
        self.notes.unknowns.unlisted(words.span(), words.line.text, OTHER_FAMILY, kind)
    }

    /// Lists the tests of the other family in a map that gets routes of this one.
    fn note_other_family(&mut self, name: &'a str, family: Family) {
        if self.rules.maps.other_family_matches.is_some() || !self.attached_in.insert((name, family)) {
            return;
        }
        for clause in self.config.route_maps.clauses_named(name) {
            let foreign = clause.matches.iter().filter(|((kind, _), _)| kind.family().is_some_and(|own| own != family));
            for (&(kind, _), lines) in foreign {
                for words in lines.iter().map(|line| line.words) {
                    self.notes.unknowns.note(words.span(), words.line.text, OTHER_FAMILY, kind);
                }
            }
            if let Some(callee) = clause.subroutine.and_then(Words::last) {
                self.note_other_family(callee, family);
            }
        }
    }
}
