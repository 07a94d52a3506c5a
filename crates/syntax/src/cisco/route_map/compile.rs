//! Makes policies of route-maps.

use std::collections::BTreeMap;
use std::sync::Arc;

use routeproof_model::{Area, Policy, Problem, Span, Stmt, Unmodelled};

use super::{Clause, RouteMap, Set};
use crate::cisco::dialects::MapRules;
use crate::cisco::resolver::Resolver;
use crate::cisco::words::{UNKNOWN_STATEMENT, Unread, Words};

/// Where a route-map is used. A few of its statements work only in some places.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::cisco) enum Purpose {
    /// Nowhere in particular: every statement works.
    Alone,
    Neighbor {
        /// `set metric +N` adds to 0, and not to a learned MED.
        med_restarts: bool,
    },
    /// On the way into the BGP table.
    Origination,
}

impl Purpose {
    pub(super) fn is_neighbor(self) -> bool {
        matches!(self, Purpose::Neighbor { .. })
    }

    pub(super) fn restarts_med(self) -> bool {
        self == Purpose::Neighbor { med_restarts: true }
    }
}

/// Routers refuse or deny at about this depth.
const MAX_CALL_DEPTH: u32 = 10;

impl<'a> Resolver<'_, 'a> {
    /// Every route-map but those that only steer packets, which become sections. Call it when BGP has been built.
    pub fn named_policies(&mut self) -> Result<BTreeMap<String, Arc<Policy>>, Problem> {
        let (config, mut named) = (self.config, self.named_route_policies()?);
        for (&name, map) in &config.route_maps.maps {
            if config.outside.packet_maps.contains(name) {
                let digest = self.map_digest(name);
                self.notes.sections.add(Area::Other, &format!("route-map {name}"), first_span(map), digest);
                if !self.attached.contains(name) {
                    continue;
                }
            }
            named.insert(name.to_owned(), self.compiled(name, map, Purpose::Alone)?);
        }
        Ok(named)
    }

    pub(super) fn compiled(
        &mut self,
        name: &'a str,
        map: &RouteMap<'a>,
        purpose: Purpose,
    ) -> Result<Arc<Policy>, Problem> {
        if let Some(known) = self.policies.get(&(name, purpose)) {
            return Ok(known.clone());
        }
        let policy =
            if purpose == Purpose::Alone || map.values().any(|clause| clause.depends_on(purpose, &self.rules.maps)) {
                Policy::new(name, first_span(map), self.body(name, map, purpose)?)
            } else {
                self.compiled(name, map, Purpose::Alone)?
            };
        if policy.size() > Policy::MAX_SIZE {
            let message = format!("route-map `{name}` has more than {} tests and actions", Policy::MAX_SIZE);
            return Err(Problem::new(policy.span(), message));
        }
        self.policies.insert((name, purpose), policy.clone());
        Ok(policy)
    }

    /// The length of the longest chain of calls from a route-map, which is `depth` calls down from another.
    pub(super) fn call_height(&mut self, name: &'a str, depth: u32, span: Span) -> Result<u32, Problem> {
        let known = self.call_heights.get(name).copied();
        if depth + known.unwrap_or(0) > MAX_CALL_DEPTH {
            let message = format!("route-maps call each other in a circle, or more than {MAX_CALL_DEPTH} deep");
            return Err(Problem::new(span, message));
        }
        if let Some(known) = known {
            return Ok(known);
        }
        let mut height = 0;
        let clauses = self.config.route_maps.maps.get(name).into_iter().flat_map(BTreeMap::values);
        for words in clauses.filter_map(|clause| clause.subroutine) {
            height = height.max(1 + self.call_height(words.last().unwrap_or_default(), depth + 1, words.span())?);
        }
        self.call_heights.insert(name, height);
        Ok(height)
    }

    pub(super) fn effects(
        &mut self,
        name: &'a str,
        clause: &Clause<'a>,
        purpose: Purpose,
    ) -> Result<Vec<Stmt>, Problem> {
        let mut effects = self.actions(clause, purpose)?;
        let may_be_permitted = clause.permit || self.rules.maps.denials_continue && clause.onward.is_some();
        if !may_be_permitted {
            effects.clear();
        }
        effects.extend(self.unknown_lines(name, clause).iter().flat_map(Stmt::anything));
        Ok(effects)
    }

    /// Such a line may pass control to any other clause, so its key covers the whole map.
    pub(super) fn unknown_lines(&mut self, name: &'a str, clause: &Clause<'a>) -> Vec<Arc<Unmodelled>> {
        let unread = |&line| Unread { head: "route-map", arguments: Words::of(line), reason: UNKNOWN_STATEMENT };
        let context = (!clause.unknown.is_empty()).then(|| (self.map_digest(name), clause.text_digest()));
        clause.unknown.iter().map(|line| self.unmodelled_in(unread(line), context)).collect()
    }
}

impl<'c, 'a> Resolver<'c, 'a> {
    pub(super) fn find_map(&mut self, name: &'a str, span: Span, effect: &str) -> Option<&'c RouteMap<'a>> {
        let maps = &self.config.route_maps.maps;
        self.attached.insert(name);
        if !maps.contains_key(name) {
            self.warn_undefined(span, "route-map", name, effect, maps.keys().copied());
        }
        maps.get(name)
    }
}

impl Clause<'_> {
    fn depends_on(&self, purpose: Purpose, rules: &MapRules) -> bool {
        let stops_early = self.onward.is_some() && !rules.continues_in_origination;
        self.subroutine.is_some()
            || self.matches.keys().any(|(kind, _)| kind.depends_on(purpose, rules))
            || purpose.restarts_med() && self.sets.keys().any(|key| key.0 == Set::Metric)
            || purpose == Purpose::Origination && (stops_early || self.sets.keys().any(|key| key.0 == Set::MetricType))
    }
}

pub(super) fn first_span(map: &RouteMap) -> Span {
    map.values().next().map(|clause| clause.span).unwrap_or_default()
}

pub(super) fn last_span(map: &RouteMap) -> Span {
    map.values().next_back().map(|clause| clause.span).unwrap_or_default()
}

pub(super) fn implicit_deny(map: &RouteMap) -> Stmt {
    Stmt::decide_because(false, last_span(map), "no clause matches")
}
