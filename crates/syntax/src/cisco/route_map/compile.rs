//! Makes policies of route-maps.

use std::collections::BTreeMap;
use std::sync::Arc;

use routeproof_model::{Area, Cond, List, ListEntry, Policy, Problem, Scalar, Span, Stmt, Test, Unmodelled};

use super::{Clause, RouteMap};
use crate::cisco::resolver::Resolver;
use crate::cisco::words::{UNKNOWN_STATEMENT, Unread, Words};

/// Where a route-map is used. A few of its statements work only in some places.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::cisco) enum Purpose {
    /// Nowhere in particular: every statement works.
    Alone,
    Neighbor,
    /// On the way into the BGP table.
    Origination,
}

/// After a `continue`, the position of the first clause that may still apply. Zero before any.
const RESUME_AT: Scalar = Scalar::Register(0);

impl<'a> Resolver<'_, 'a> {
    /// Every route-map but those that only steer packets, which become sections. Call it when BGP has been built.
    pub fn named_policies(&mut self) -> Result<BTreeMap<String, Arc<Policy>>, Problem> {
        let (config, mut named) = (self.config, BTreeMap::new());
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

    /// The route-map that the line at `span` names, or what the router does without it.
    pub fn route_map(&mut self, name: &'a str, purpose: Purpose, span: Span) -> Result<Arc<Policy>, Problem> {
        let permit = self.dialect.undefined_route_map_permits;
        match self.find_map(name, span, if permit { "it permits every route" } else { "it denies every route" }) {
            Some(map) => self.compiled(name, map, purpose),
            None => {
                let verdict = Stmt::decide_because(permit, span, format!("route-map {name} is not defined"));
                Ok(Policy::new(name, span, vec![verdict]))
            }
        }
    }

    /// Whether the route-map permits a route, for statements that use it only to pick routes.
    pub fn selector(&mut self, name: &'a str, span: Span) -> Result<Option<Cond>, Problem> {
        let Some(map) = self.find_map(name, span, "the routes that it picks are not known") else { return Ok(None) };
        if let Some(known) = self.selectors.get(name) {
            return Ok(Some(known.clone()));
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

    /// A route-map whose `match` lines ask about the routing table, while its `set` lines act on another route.
    pub fn conditional_map(&mut self, name: &'a str, statement: Unread<'a>) -> Result<Arc<Policy>, Problem> {
        let span = statement.arguments.span();
        let Some(map) = self.find_map(name, span, "whether the route is sent is not known") else {
            let sent = Test::Unknown(self.unmodelled(statement));
            return Ok(Policy::new(
                name,
                span,
                vec![Stmt::when(sent.into(), vec![Stmt::decide(true, span)], span), Stmt::decide(false, span)],
            ));
        };
        let mut body = Vec::new();
        for (index, clause) in map.values().enumerate() {
            let cond = match clause.matches.is_empty() {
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

    fn compiled(&mut self, name: &'a str, map: &RouteMap<'a>, purpose: Purpose) -> Result<Arc<Policy>, Problem> {
        if let Some(known) = self.policies.get(&(name, purpose)) {
            return Ok(known.clone());
        }
        let policy = if purpose == Purpose::Alone || map.values().any(|clause| clause.depends_on(purpose)) {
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

    fn body(&mut self, name: &'a str, map: &RouteMap<'a>, purpose: Purpose) -> Result<Vec<Stmt>, Problem> {
        let numbers: Vec<u32> = map.keys().copied().collect();
        let (mut body, mut farthest) = (Vec::new(), 0);
        for (position, clause) in map.values().enumerate() {
            let mut cond = self.conditions(clause, purpose)?;
            if self.dialect.matches_read_original && !clause.matches.is_empty() {
                cond = cond.on_original();
            }
            if position < farthest {
                cond = Cond::All(vec![Cond::between(RESUME_AT, 0, position as u128), cond]);
            }
            let mut then = self.effects(name, clause, purpose)?;
            match self.jump(clause, position, &numbers)?.filter(|_| purpose != Purpose::Origination) {
                Some((target, span)) => {
                    farthest = farthest.max(target);
                    then.push(Stmt::set(RESUME_AT, target as u128, span));
                }
                None => then.push(Stmt::decide(clause.permit, clause.span)),
            }
            body.push(Stmt::when(cond, then, clause.span));
        }
        if farthest > 0 && self.dialect.continued_route_is_permitted {
            let reason = "an earlier clause permits the route and no later one matches";
            let permit = Stmt::decide_because(true, last_span(map), reason);
            body.push(Stmt::when(!Cond::equals(RESUME_AT, 0), vec![permit], Span::default()));
        }
        body.push(implicit_deny(map));
        Ok(body)
    }

    fn effects(&mut self, name: &'a str, clause: &Clause<'a>, purpose: Purpose) -> Result<Vec<Stmt>, Problem> {
        let mut effects = self.actions(clause, purpose)?;
        if !clause.permit {
            effects.clear();
        }
        effects.extend(self.unknown_lines(name, clause).iter().flat_map(Stmt::anything));
        Ok(effects)
    }

    /// Such a line may pass control to any other clause, so its key covers the whole map.
    fn unknown_lines(&mut self, name: &'a str, clause: &Clause<'a>) -> Vec<Arc<Unmodelled>> {
        let unread = |&line| Unread { head: "route-map", arguments: Words::of(line), reason: UNKNOWN_STATEMENT };
        let key = |unread| {
            let context = (self.map_digest(name), clause.text_digest());
            self.unmodelled_in(unread, context)
        };
        clause.unknown.iter().map(unread).map(key).collect()
    }

    /// The position of the clause that this one continues at.
    fn jump(&mut self, clause: &Clause, position: usize, numbers: &[u32]) -> Result<Option<(usize, Span)>, Problem> {
        let Some((target, span)) = clause.onward.filter(|_| clause.permit) else { return Ok(None) };
        let Some(target) = target else { return Ok((position + 1 < numbers.len()).then_some((position + 1, span))) };
        if target <= numbers[position] {
            let message = format!("`continue {target}` in clause {} does not lead forward", numbers[position]);
            return Err(Problem::new(span, message));
        }
        let found = numbers.binary_search(&target).ok();
        if found.is_none() {
            self.notes.warn(span, format!("there is no clause {target}, so this `continue` does nothing"));
        }
        Ok(found.map(|position| (position, span)))
    }
}

impl<'c, 'a> Resolver<'c, 'a> {
    fn find_map(&mut self, name: &'a str, span: Span, effect: &str) -> Option<&'c RouteMap<'a>> {
        let maps = &self.config.route_maps.maps;
        self.attached.insert(name);
        if !maps.contains_key(name) {
            self.warn_undefined(span, "route-map", name, effect, maps.keys().copied());
        }
        maps.get(name)
    }
}

impl Clause<'_> {
    fn depends_on(&self, purpose: Purpose) -> bool {
        self.matches.keys().any(|(kind, _)| kind.depends_on(purpose))
            || purpose == Purpose::Origination
                && (self.onward.is_some() || self.sets.keys().any(|&(kind, _)| kind == super::Set::MetricType))
    }
}

fn first_span(map: &RouteMap) -> Span {
    map.values().next().map(|clause| clause.span).unwrap_or_default()
}

fn last_span(map: &RouteMap) -> Span {
    map.values().next_back().map(|clause| clause.span).unwrap_or_default()
}

fn implicit_deny(map: &RouteMap) -> Stmt {
    Stmt::decide_because(false, last_span(map), "no clause matches")
}
