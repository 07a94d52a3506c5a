//! Executes one policy on one route.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::{Role, Run, Step};
use crate::{
    Action, Attribute, Changes, CommunityKind, Cond, Decision, Filter, Label, List, Policy, PrefixList, Route, Scalar,
    Span, Stmt, Test, Unmodelled,
};

/// A route in the middle of a run.
#[derive(Clone)]
struct State {
    route: Route,
    /// How many leading ASes came from the latest run of outermost prepends.
    outermost: usize,
    written: BTreeSet<Scalar>,
    /// Attributes that an unmodelled action may have changed.
    unknown: BTreeMap<Attribute, Arc<Unmodelled>>,
    met_unknown_action: bool,
}

/// What a run had to guess.
#[derive(Default)]
pub(super) struct Guesses {
    pub answers: Vec<bool>,
    pub lines: Vec<Arc<Unmodelled>>,
    pub changed_unknowably: bool,
}

enum Flow {
    Next,
    Return,
    Decided(Decision),
}

pub(super) struct Machine {
    state: State,
    original: State,
    registers: BTreeMap<u32, u128>,
    /// The first answers to give to unknowns; later ones are false. `None` ignores unmodelled lines altogether.
    script: Option<Vec<bool>>,
    guesses: Guesses,
    steps: Vec<Step>,
    clause: u32,
    clause_depth: u32,
    last_permit: Option<Decision>,
}

impl Machine {
    pub fn new(route: &Route, script: Option<Vec<bool>>) -> Machine {
        let state = State {
            route: route.clone(),
            outermost: 0,
            written: BTreeSet::new(),
            unknown: BTreeMap::new(),
            met_unknown_action: false,
        };
        Machine {
            original: state.clone(),
            state,
            registers: BTreeMap::new(),
            script,
            guesses: Guesses::default(),
            steps: Vec::new(),
            clause: 0,
            clause_depth: 0,
            last_permit: None,
        }
    }

    pub fn run(mut self, policy: &Policy) -> (Run, Guesses) {
        let mut decision = self.verdict(policy);
        if decision.permit && !decision.span.is_somewhere() {
            decision = self.last_permit.unwrap_or(decision);
        }
        self.guesses.changed_unknowably = self.state.met_unknown_action;
        (Run { decision, route: self.state.route, steps: self.steps }, self.guesses)
    }

    pub fn explain(mut self, cond: &Cond) -> Option<Vec<Step>> {
        self.cond(cond, false).then_some(self.steps)
    }

    fn note(&mut self, span: Span, role: Role) {
        if span.is_somewhere() {
            self.steps.push(Step { span, role, clause: self.clause });
        }
    }

    fn verdict(&mut self, policy: &Policy) -> Decision {
        match self.block(policy.body()) {
            Flow::Decided(decision) => decision,
            Flow::Next | Flow::Return => Decision { permit: false, span: policy.span(), reason: Label::default() },
        }
    }

    fn block(&mut self, stmts: &[Stmt]) -> Flow {
        for stmt in stmts {
            if self.clause_depth == 0 {
                self.clause += 1;
            }
            match self.stmt(stmt) {
                Flow::Next => {}
                flow => return flow,
            }
        }
        Flow::Next
    }

    fn stmt(&mut self, stmt: &Stmt) -> Flow {
        match stmt {
            Stmt::If { cond, then, otherwise, span } => self.branch(cond, then, otherwise, *span),
            Stmt::Do(action, span) => {
                self.act(action, *span);
                Flow::Next
            }
            Stmt::Decide(decision) => {
                self.note(decision.span, Role::Decided { permit: decision.permit, reason: decision.reason.clone() });
                Flow::Decided(decision.clone())
            }
            Stmt::Return(span) => {
                self.note(*span, Role::Returned);
                Flow::Return
            }
            Stmt::Call(policy) => match self.block(policy.body()) {
                Flow::Return => Flow::Next,
                flow => flow,
            },
            Stmt::Filter(filter) => self.filter(filter),
        }
    }

    fn branch(&mut self, cond: &Cond, then: &[Stmt], otherwise: &[Stmt], span: Span) -> Flow {
        let is_clause = u32::from(span.is_somewhere());
        self.clause_depth += is_clause;
        let first = self.steps.len();
        self.note(span, Role::Clause);
        let taken = self.cond(cond, false);
        if !taken {
            self.forget_matches(first);
        }
        let flow = self.block(if taken { then } else { otherwise });
        self.clause_depth -= is_clause;
        flow
    }

    /// Drops the steps since `first` that turned out not to matter.
    fn forget_matches(&mut self, first: usize) {
        let mut tail = self.steps.split_off(first);
        tail.retain(|step| matches!(step.role, Role::Missed(_) | Role::Changed(_)));
        self.steps.append(&mut tail);
    }

    fn filter(&mut self, filter: &Filter) -> Flow {
        self.note(filter.span, Role::Attached(filter.policy.name().clone()));
        let first = self.steps.len();
        let outer_original = std::mem::replace(&mut self.original, self.state.clone());
        let outer_registers = std::mem::take(&mut self.registers);
        let decision = self.verdict(&filter.policy);
        self.registers = outer_registers;
        let entered = std::mem::replace(&mut self.original, outer_original);
        if !decision.permit {
            return Flow::Decided(decision);
        }
        self.last_permit = Some(decision);
        if filter.changes != Changes::All {
            self.undo(entered, filter.changes, first);
        }
        Flow::Next
    }

    fn undo(&mut self, entered: State, changes: Changes, first_step: usize) {
        let changed = std::mem::replace(&mut self.state, entered);
        let next_hop = Attribute::Scalar(Scalar::NextHop);
        let keeps_next_hop = changes == Changes::NextHopOnly;
        if keeps_next_hop {
            self.state.route.set(Scalar::NextHop, changed.route.get(Scalar::NextHop));
            self.state.written.extend(changed.written.get(&Scalar::NextHop));
            self.state.unknown.remove(&next_hop);
            if let Some(line) = changed.unknown.get(&next_hop) {
                self.state.unknown.insert(next_hop, line.clone());
                self.state.met_unknown_action = true;
            }
        }
        let mut tail = self.steps.split_off(first_step);
        tail.retain(|step| match step.role {
            Role::Changed(attribute) => keeps_next_hop && attribute == Some(next_hop),
            _ => true,
        });
        self.steps.append(&mut tail);
    }

    fn act(&mut self, action: &Action, span: Span) {
        let changed: Vec<Option<Attribute>> = match action {
            Action::Set(Scalar::Register(register), value) => {
                self.registers.insert(*register, *value);
                return;
            }
            Action::Set(scalar, value) => {
                self.state.unknown.remove(&Attribute::Scalar(*scalar));
                vec![self.state.assign(*scalar, *value)]
            }
            Action::Add { to, from, offset } => {
                if to != from {
                    self.state.unknown.remove(&Attribute::Scalar(*to));
                }
                let sum = self.state.route.get(*from).saturating_add_signed((*offset).into());
                vec![self.state.assign(*to, sum.min(u32::MAX.into()))]
            }
            Action::AddCommunities(added) => {
                self.state.route.communities.extend(added);
                kinds(added.iter().map(|community| community.kind()))
            }
            Action::DeleteCommunities(matcher) => {
                let (gone, kept): (BTreeSet<_>, _) =
                    self.state.route.communities.iter().partition(|&&c| matcher.matches(c));
                self.state.route.communities = kept;
                kinds(gone.iter().map(|community| community.kind()))
            }
            Action::EditPath(_) | Action::PrependOutermost(_) | Action::EditPathBeneath(_) => {
                self.state.edit_path(action).then_some(Some(Attribute::Path)).into_iter().collect()
            }
            Action::ForgetWrites => return self.state.written.clear(),
            Action::Extra { name, value } => {
                self.state.route.extras.insert(name.clone(), value.clone());
                vec![None]
            }
            Action::Unknown { line, touches } => {
                if self.script.is_some() {
                    self.state.unknown.extend(touches.iter().map(|&attribute| (attribute, line.clone())));
                    self.state.met_unknown_action = true;
                    self.guesses.lines.push(line.clone());
                }
                return;
            }
        };
        for attribute in changed {
            self.note(span, Role::Changed(attribute));
        }
    }

    fn cond(&mut self, cond: &Cond, original: bool) -> bool {
        match cond {
            Cond::Const(value) => *value,
            Cond::Test(test) => self.test(test, original),
            Cond::Not(inner) => !self.cond(inner, original),
            Cond::All(parts) => parts.iter().all(|part| self.cond(part, original)),
            Cond::Any(parts) => parts.iter().any(|part| {
                let first = self.steps.len();
                self.cond(part, original) || {
                    self.forget_matches(first);
                    false
                }
            }),
            Cond::List(list) => self.list(list, original),
            Cond::Accepts(policy) => {
                let first = self.steps.len();
                let permit = self.verdict(policy).permit;
                // A subroutine's verdict is only the answer to a test.
                for step in &mut self.steps[first..] {
                    if matches!(step.role, Role::Decided { .. }) {
                        step.role = Role::Matched;
                    }
                }
                permit
            }
            Cond::Original(inner) => self.cond(inner, true),
            Cond::At(span, inner) => {
                let holds = self.cond(inner, original);
                if holds {
                    self.note(*span, Role::Matched);
                }
                holds
            }
        }
    }

    fn list(&mut self, list: &List, original: bool) -> bool {
        for entry in list.entries() {
            let first = self.steps.len();
            if self.cond(&entry.cond, original) {
                let role = if entry.permit { Role::Entry } else { Role::Missed };
                self.note(entry.span, role(list.name().clone()));
                return entry.permit;
            }
            self.forget_matches(first);
        }
        false
    }

    fn test(&mut self, test: &Test, original: bool) -> bool {
        let state = if original { &self.original } else { &self.state };
        if let Some(line) = state.doubt_about(test).cloned() {
            return self.guess(line);
        }
        let route = &state.route;
        match test {
            Test::Family(family) => crate::Family::of(route.prefix.addr()) == *family,
            Test::Prefix(list) => self.prefix(list),
            Test::Community(matcher) => route.communities.iter().any(|&community| matcher.matches(community)),
            Test::CommunityText(pattern) => pattern.matches_all_of(route.communities.iter().copied()),
            Test::Path(pattern) => pattern.matches(&route.as_path),
            Test::Range { scalar: Scalar::Register(register), low, high } => {
                (*low..=*high).contains(self.registers.get(register).unwrap_or(&0))
            }
            Test::Range { scalar, low, high } => (*low..=*high).contains(&route.get(*scalar)),
            Test::Written(scalar) => self.state.written.contains(scalar),
            Test::Unknown(line) => self.guess(line.clone()),
        }
    }

    fn prefix(&mut self, list: &PrefixList) -> bool {
        let prefix = self.state.route.prefix;
        let found = list.find(prefix);
        let permit = found.is_some_and(|entry| entry.permit);
        // A default route contains everything, so it is no near miss.
        let near = || list.closest(prefix).filter(|entry| entry.permit && entry.net.prefix_len() > 0);
        if let Some(entry) = found.or_else(near) {
            let role = if permit { Role::Entry } else { Role::Missed };
            self.note(entry.span, role(list.name().clone()));
        }
        permit
    }

    fn guess(&mut self, line: Arc<Unmodelled>) -> bool {
        let Some(script) = &self.script else { return false };
        let answer = script.get(self.guesses.answers.len()).copied().unwrap_or(false);
        self.guesses.answers.push(answer);
        self.guesses.lines.push(line);
        answer
    }
}

fn kinds(kinds: impl Iterator<Item = CommunityKind>) -> Vec<Option<Attribute>> {
    kinds.collect::<BTreeSet<_>>().into_iter().map(|kind| Some(Attribute::Communities(kind))).collect()
}

impl State {
    fn assign(&mut self, scalar: Scalar, value: u128) -> Option<Attribute> {
        self.route.set(scalar, value);
        self.written.insert(scalar);
        Some(Attribute::Scalar(scalar))
    }

    /// Returns whether the path changed.
    fn edit_path(&mut self, action: &Action) -> bool {
        let path = &self.route.as_path;
        let (edited, outermost) = match action {
            Action::EditPath(edit) => (edit.apply(path), 0),
            Action::PrependOutermost(front) => ([front.as_slice(), path].concat(), self.outermost + front.len()),
            Action::EditPathBeneath(edit) => {
                let (front, rest) = path.split_at(self.outermost);
                ([front, &edit.apply(rest)].concat(), self.outermost)
            }
            _ => return false,
        };
        self.outermost = outermost;
        std::mem::replace(&mut self.route.as_path, edited) != self.route.as_path
    }

    /// The unmodelled action that may have changed what `test` reads.
    fn doubt_about(&self, test: &Test) -> Option<&Arc<Unmodelled>> {
        let reads = |attribute: &Attribute| match (test, attribute) {
            (Test::Community(_) | Test::CommunityText(_), Attribute::Communities(_)) => true,
            (Test::Path(_), Attribute::Path) => true,
            (Test::Range { scalar, .. } | Test::Written(scalar), Attribute::Scalar(other)) => scalar == other,
            _ => false,
        };
        self.unknown.iter().find(|(attribute, _)| reads(attribute)).map(|(_, line)| line)
    }
}
