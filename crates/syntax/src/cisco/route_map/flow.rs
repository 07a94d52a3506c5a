//! The way a route takes through the clauses of a route-map: `continue`, `on-match`, `call` and `sub-route-map`.

use routeproof_model::{Cond, Filter, Policy, Problem, Scalar, Span, Stmt};

use super::compile::{implicit_deny, last_span};
use super::{Clause, Purpose, RouteMap};
use crate::cisco::dialects::{MissingTarget, Subroutine};
use crate::cisco::resolver::Resolver;
use crate::cisco::words::{UNKNOWN_OPTION, Unread, Words};

/// A map's scratch values. Maps of one height in the graph of calls never run inside each other, so they share them.
#[derive(Clone, Copy)]
struct Registers {
    /// After a `continue`, the position of the first clause that may still apply. Zero before any.
    resume_at: Scalar,
    /// Whether the latest clause that continued was a `deny`.
    denied: Scalar,
}

impl Registers {
    fn at(height: u32) -> Registers {
        Registers { resume_at: Scalar::Register(2 * height), denied: Scalar::Register(2 * height + 1) }
    }
}

/// What follows a clause that has matched.
enum Next {
    Decide,
    /// The clause at this position.
    Resume(usize, Span),
    Unknown(Vec<Stmt>),
}

impl<'a> Resolver<'_, 'a> {
    pub(super) fn body(&mut self, name: &'a str, map: &RouteMap<'a>, purpose: Purpose) -> Result<Vec<Stmt>, Problem> {
        let (rules, numbers) = (self.rules.maps, map.keys().copied().collect::<Vec<u32>>());
        let Registers { resume_at, denied } = Registers::at(self.call_height(name, 0, last_span(map))?);
        let may_be_denied =
            rules.denials_continue && map.values().any(|clause| !clause.permit && clause.onward.is_some());
        let (mut body, mut farthest) = (Vec::with_capacity(map.len() + 2), 0);
        for (position, clause) in map.values().enumerate() {
            let mut cond = self.conditions(clause, purpose)?;
            if rules.matches_read_original && !clause.matches.is_empty() {
                cond = cond.on_original();
            }
            if position < farthest {
                cond = Cond::All(vec![Cond::between(resume_at, 0, position as u128), cond]);
            }
            let mut then = self.effects(name, clause, purpose)?;
            match clause.subroutine.zip(rules.subroutine) {
                Some((words, (_, Subroutine::Call))) if clause.permit => then.extend(self.call(words, purpose)?),
                Some((words, (head, Subroutine::Condition))) => {
                    cond = Cond::All(vec![cond, self.sub_route_map(head, words, purpose)?.at(words.span())]);
                }
                _ => {}
            }
            let decide = Stmt::decide(clause.permit, clause.span);
            match self.next(name, clause, position, &numbers, purpose)? {
                Next::Decide => then.push(decide),
                Next::Unknown(anything) => then.extend(anything.into_iter().chain([decide])),
                Next::Resume(target, span) => {
                    farthest = farthest.max(target);
                    then.push(Stmt::set(resume_at, target as u128, span));
                    then.extend(may_be_denied.then(|| Stmt::set(denied, (!clause.permit).into(), span)));
                }
            }
            body.push(Stmt::when(cond, then, clause.span));
        }
        if farthest > 0 && rules.continued_route_is_permitted {
            let reason = "an earlier clause permits the route and no later one matches";
            let permit = Stmt::decide_because(true, last_span(map), reason);
            let is_pending = Cond::All(vec![!Cond::equals(resume_at, 0), Cond::equals(denied, 0)]);
            body.push(Stmt::when(is_pending, vec![permit], Span::default()));
        }
        body.push(implicit_deny(map));
        Ok(body)
    }

    fn next(
        &mut self,
        name: &'a str,
        clause: &Clause<'a>,
        position: usize,
        numbers: &[u32],
        purpose: Purpose,
    ) -> Result<Next, Problem> {
        let rules = self.rules.maps;
        let Some((target, arguments)) = clause.onward else { return Ok(Next::Decide) };
        let span = arguments.span();
        if !clause.permit && !rules.denials_continue {
            self.notes.warn(span, "a `deny` clause ends the route-map, so this line does nothing");
            return Ok(Next::Decide);
        }
        if purpose == Purpose::Origination && !rules.continues_in_origination {
            return Ok(Next::Decide);
        }
        let resume = |position| if position < numbers.len() { Next::Resume(position, span) } else { Next::Decide };
        let Some(target) = target else { return Ok(resume(position + 1)) };
        let reason = match (numbers.binary_search(&target), rules.missing_target) {
            (Ok(found), _) if found < position && rules.may_continue_backward => "a jump backward is not modelled",
            _ if target <= numbers[position] && (target == numbers[position] || !rules.may_continue_backward) => {
                let message = format!("a jump to {target} in clause {} does not lead forward", numbers[position]);
                return Err(Problem::new(span, message));
            }
            (Ok(found), _) | (Err(found), Some(MissingTarget::NextHigher)) => return Ok(resume(found)),
            (Err(_), Some(MissingTarget::Ignored)) => {
                self.notes.warn(span, format!("there is no clause {target}, so this `continue` does nothing"));
                return Ok(Next::Decide);
            }
            (Err(_), None) => "what a jump to a missing clause does is not known",
        };
        let context = (self.map_digest(name), position);
        Ok(Next::Unknown(Stmt::anything(&self.unmodelled_in(Unread { head: "continue", arguments, reason }, context))))
    }

    fn call(&mut self, mut words: Words<'a>, purpose: Purpose) -> Result<Option<Stmt>, Problem> {
        let (span, name) = (words.span(), words.name("the name of a route-map")?);
        if !words.is_empty() {
            return Err(words.expected("the end of the line"));
        }
        let Some(map) = self.find_map(name, span, "the call is skipped") else { return Ok(None) };
        Ok(Some(Stmt::Filter(Filter::new(self.compiled(name, map, purpose)?, span))))
    }

    fn sub_route_map(&mut self, head: &'static str, arguments: Words<'a>, purpose: Purpose) -> Result<Cond, Problem> {
        let (mut words, span) = (arguments, arguments.span());
        let inverted = words.eat_exactly("invert-result");
        let name = words.name("the name of a route-map")?;
        let reason = match self.find_map(name, span, "what it matches is not known") {
            None => "the route-map that it names is not defined",
            Some(_) if !words.is_empty() => UNKNOWN_OPTION,
            Some(map) => {
                let callee = self.compiled(name, map, purpose)?;
                if !inverted || self.touched_by(&callee).is_empty() {
                    let Registers { resume_at, denied } = Registers::at(self.call_height(name, 0, span)?);
                    let body = vec![Stmt::set(resume_at, 0, span), Stmt::set(denied, 0, span), Stmt::Call(callee)];
                    let accepts = Cond::Accepts(Policy::new(name, span, body));
                    return Ok(if inverted { !accepts } else { accepts });
                }
                "whether the sets of an inverted route-map apply is not known"
            }
        };
        let line = self.unmodelled(Unread { head, arguments, reason });
        let mut body = Stmt::anything(&line);
        body.push(Stmt::decide(false, span));
        Ok(Cond::Accepts(Policy::new(name, span, body)))
    }
}
