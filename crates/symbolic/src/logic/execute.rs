//! Symbolic execution: the counterpart of the evaluator's machine.

use routeproof_model::{Action, Cond, Decision, Filter, Label, List, ListEntry, Policy, Span, Stmt, Test};

use super::history::Event;
use super::{Formula, Logic, State};
use crate::limit::GATES;
use crate::{GaveUp, Result};

/// Lists with more entries than this, or with a pattern of more characters, are named in descriptions.
const SHORT_LIST: usize = 4;
const SHORT_PATTERN: usize = 32;

/// How unmodelled lines are compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unknowns {
    /// As unknown atoms.
    Open,
    /// As [`routeproof_model::eval::run`] takes them: conditions are false, and actions do nothing.
    Ignored,
}

/// What a policy does to every input.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub permits: Formula,
    /// The resulting route, for the inputs that are permitted.
    pub output: State,
    pub(super) denied: State,
}

/// A place where a policy gives its verdict.
#[derive(Clone, Debug)]
pub struct Exit {
    pub decision: Decision,
    /// The condition of the clause that it stands in, whatever comes before that.
    pub clause: Formula,
}

/// One way to leave a block. The guard takes for granted that the block was entered.
#[derive(Clone, Copy)]
pub(super) struct Way {
    pub guard: Formula,
    pub state: State,
}

const NEVER: Way = Way { guard: Formula::FALSE, state: State::INPUT };
pub(super) const NEXT: usize = 0;
const RETURN: usize = 1;
const PERMIT: usize = 2;
const DENY: usize = 3;

type Ways = [Way; 4];

fn only(kind: usize, state: State) -> Ways {
    let mut ways = [NEVER; 4];
    ways[kind] = Way { guard: Formula::TRUE, state };
    ways
}

#[derive(Clone, Copy)]
pub(super) struct Scope {
    /// The route as it entered the current filter.
    pub original: State,
    pub reads_original: bool,
    pub unknowns: Unknowns,
    pub clause: Formula,
}

impl Logic<'_> {
    /// Runs `policy` on the route `from`.
    pub fn run(&mut self, policy: &Policy, from: State, unknowns: Unknowns) -> Result<Outcome> {
        let scope = Scope { original: from, reads_original: false, unknowns, clause: Formula::TRUE };
        let (permit, deny) = self.verdict(policy, from, scope)?;
        Ok(Outcome { permits: permit.guard, output: permit.state, denied: deny.state })
    }

    /// The inputs for which `cond` holds on the route `at`.
    pub fn holds(&mut self, cond: &Cond, at: State) -> Result<Formula> {
        let scope = Scope { original: at, reads_original: false, unknowns: Unknowns::Open, clause: Formula::TRUE };
        Ok(self.cond(cond, at, scope)?.guard)
    }

    /// Joins two ways that exclude each other.
    fn either(&mut self, a: Way, b: Way) -> Way {
        let state = if b.guard == Formula::FALSE { a.state } else { self.histories.join(a.guard, a.state, b.state) };
        Way { guard: self.formulas.or(a.guard, b.guard), state }
    }

    fn verdict(&mut self, policy: &Policy, from: State, scope: Scope) -> Result<(Way, Way)> {
        let scope = Scope { clause: Formula::TRUE, ..scope };
        let ways = self.block(policy.body(), from, scope)?;
        let mut undecided = self.either(ways[NEXT], ways[RETURN]);
        if undecided.guard != Formula::FALSE {
            let decision = Decision { permit: false, span: policy.span(), reason: Label::default() };
            undecided.state = self.decide(decision, undecided.state, scope);
        }
        Ok((ways[PERMIT], self.either(ways[DENY], undecided)))
    }

    fn decide(&mut self, decision: Decision, before: State, scope: Scope) -> State {
        self.exits.push(Exit { decision, clause: scope.clause });
        self.histories.add(Event::Decided { before, exit: self.exits.len() - 1 })
    }

    /// Halving the block keeps the formulas balanced.
    fn block(&mut self, stmts: &[Stmt], from: State, scope: Scope) -> Result<Ways> {
        let (front, back) = match stmts {
            [] => return Ok(only(NEXT, from)),
            [stmt] => return self.stmt(stmt, from, scope),
            _ => stmts.split_at(stmts.len() / 2),
        };
        let mut ways = self.block(front, from, scope)?;
        let through = std::mem::replace(&mut ways[NEXT], NEVER);
        if through.guard != Formula::FALSE {
            let later = self.block(back, through.state, scope)?;
            for (way, later) in ways.iter_mut().zip(later) {
                let guard = self.formulas.and(through.guard, later.guard);
                *way = self.either(*way, Way { guard, ..later });
            }
        }
        Ok(ways)
    }

    pub(super) fn stmt(&mut self, stmt: &Stmt, before: State, scope: Scope) -> Result<Ways> {
        if self.formulas.gates.len() > GATES {
            return Err(GaveUp::Formula);
        }
        Ok(match stmt {
            Stmt::If { cond, then, otherwise, .. } => self.branch(cond, then, otherwise, before, scope)?,
            Stmt::Do(action, span) => only(NEXT, self.act(action, *span, before, scope)),
            // A permit that no line states leaves the credit with the last filter.
            Stmt::Decide(decision) if decision.permit && !decision.span.is_somewhere() => only(PERMIT, before),
            Stmt::Decide(decision) => {
                only(if decision.permit { PERMIT } else { DENY }, self.decide(decision.clone(), before, scope))
            }
            Stmt::Return(_) => only(RETURN, before),
            Stmt::Call(policy) => {
                let ways = self.block(policy.body(), before, scope)?;
                [self.either(ways[NEXT], ways[RETURN]), NEVER, ways[PERMIT], ways[DENY]]
            }
            Stmt::Filter(filter) => self.filter(filter, before, scope)?,
        })
    }

    fn act(&mut self, action: &Action, span: Span, before: State, scope: Scope) -> State {
        if let Action::Unknown { line, .. } = action {
            if scope.unknowns == Unknowns::Ignored {
                return before;
            }
            self.remember(line);
        }
        self.histories.add(Event::Acted { before, action: action.clone(), span })
    }

    fn branch(&mut self, cond: &Cond, then: &[Stmt], otherwise: &[Stmt], from: State, scope: Scope) -> Result<Ways> {
        let Way { guard: test, state } = self.cond(cond, from, scope)?;
        let mut side = |stmts, taken| match taken {
            Formula::FALSE => Ok([NEVER; 4]),
            _ => {
                let clause = self.formulas.and(scope.clause, taken);
                self.block(stmts, state, Scope { clause, ..scope })
            }
        };
        let (mut ways, others) = (side(then, test)?, side(otherwise, !test)?);
        for (way, other) in ways.iter_mut().zip(others) {
            way.state = match (way.guard, other.guard) {
                (Formula::FALSE, _) => other.state,
                (_, Formula::FALSE) => way.state,
                _ => self.histories.join(test, way.state, other.state),
            };
            way.guard = self.formulas.choose(test, way.guard, other.guard);
        }
        Ok(ways)
    }

    fn filter(&mut self, filter: &Filter, entered: State, scope: Scope) -> Result<Ways> {
        let inside = self.histories.add(Event::EnteredFilter { before: entered });
        let (permit, deny) = self.verdict(&filter.policy, inside, Scope { original: entered, ..scope })?;
        let state = self.histories.add(Event::LeftFilter { entered, permitted: permit.state, changes: filter.changes });
        Ok([Way { guard: permit.guard, state }, NEVER, NEVER, deny])
    }

    /// Where the condition holds, and the route after it, whether or not it does.
    pub(super) fn cond(&mut self, cond: &Cond, state: State, scope: Scope) -> Result<Way> {
        let guard = match cond {
            Cond::Const(value) => Formula::constant(*value),
            Cond::Test(test) => self.test(test, state, scope)?,
            Cond::List(list) => self.list(list, state, scope)?,
            Cond::Not(inner) => return self.cond(inner, state, scope).map(|way| Way { guard: !way.guard, ..way }),
            Cond::All(parts) => return self.until(false, parts, state, scope),
            Cond::Any(parts) => return self.until(true, parts, state, scope),
            Cond::Original(inner) => return self.cond(inner, state, Scope { reads_original: true, ..scope }),
            Cond::At(_, inner) => return self.cond(inner, state, scope),
            Cond::Accepts(policy) => {
                let (permit, deny) = self.verdict(policy, state, scope)?;
                return Ok(Way { guard: permit.guard, state: self.either(permit, deny).state });
            }
        };
        Ok(Way { guard, state })
    }

    /// Evaluates `parts` until one has the value `stop`, which is then the result.
    fn until(&mut self, stop: bool, parts: &[Cond], state: State, scope: Scope) -> Result<Way> {
        let (front, back) = match parts {
            [] => return Ok(Way { guard: Formula::constant(!stop), state }),
            [part] => return self.cond(part, state, scope),
            _ => parts.split_at(parts.len() / 2),
        };
        let front = self.until(stop, front, state, scope)?;
        let stopped = if stop { front.guard } else { !front.guard };
        if stopped == Formula::TRUE {
            return Ok(front);
        }
        let back = self.until(stop, back, front.state, scope)?;
        let guard = self.formulas.choose(stopped, Formula::constant(stop), back.guard);
        Ok(Way { guard, state: self.histories.join(stopped, front.state, back.state) })
    }

    fn list(&mut self, list: &List, state: State, scope: Scope) -> Result<Formula> {
        let mode = (scope.reads_original, scope.unknowns == Unknowns::Open);
        let key = (routeproof_model::Fingerprint::of(&(list, mode)), state, scope.original);
        if let Some(&known) = self.lists.get(&key) {
            return Ok(known);
        }
        let (_, permits) = self.first_match(list.entries(), state, scope)?;
        self.lists.insert(key, permits);
        let is_wordy = |entry: &ListEntry| matches!(&entry.cond, Cond::Test(Test::Path(it)) if it.text.as_str().len() > SHORT_PATTERN);
        if (list.entries().len() > SHORT_LIST || list.entries().iter().any(is_wordy))
            && self.named.iter().all(|&(_, other)| other != permits)
        {
            self.named.push((list.name().clone(), permits));
        }
        Ok(permits)
    }

    /// Where some entry matches, and where the first that does is a permit.
    fn first_match(&mut self, entries: &[ListEntry], state: State, scope: Scope) -> Result<(Formula, Formula)> {
        let (front, back) = match entries {
            [] => return Ok((Formula::FALSE, Formula::FALSE)),
            [entry] => {
                let matches = self.cond(&entry.cond, state, scope)?.guard;
                return Ok((matches, if entry.permit { matches } else { Formula::FALSE }));
            }
            _ => entries.split_at(entries.len() / 2),
        };
        let (front, back) = (self.first_match(front, state, scope)?, self.first_match(back, state, scope)?);
        let later = if front.0 == front.1 { back.1 } else { self.formulas.and(!front.0, back.1) };
        Ok((self.formulas.or(front.0, back.0), self.formulas.or(front.1, later)))
    }
}
