//! Numbers for what two policies do to the routes of a difference, so that a waiver does not outlive a change to it.
//!
//! An example shows only what happens to one route. So each policy is run again with a number in place of each
//! action's line, which gives for each action the routes on which it has the last word. An action whose effect a later
//! one builds on also leaves a mark.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use routeproof_model::{Action, Cond, FileId, Filter, Fingerprint, Node, Policy, Scalar, Span, Stmt};
use routeproof_symbolic::{Aspect, Formula, Logic, Outcome, Result, Set, Space, State, Unknowns};
use rustc_hash::FxHashMap;

pub(super) struct Changes {
    /// Each action in words, with the routes on which it bears on a difference. An error stands for a limit.
    actions: Result<Vec<(String, Formula)>>,
    policies: [Fingerprint; 2],
}

impl Changes {
    pub fn new(logic: &mut Logic, policies: [&Policy; 2], outcomes: [Outcome; 2]) -> Changes {
        Changes { actions: actions(logic, policies, outcomes), policies: policies.map(Policy::fingerprint) }
    }

    /// If a limit is reached, the whole policies stand in, so that any edit ends the waiver.
    pub fn digest(&self, routes: &Set, space: &mut Space) -> Option<u64> {
        let mut exact = || {
            let mut parts = Vec::new();
            for (words, guard) in self.actions.as_ref().ok()? {
                let met = routes.and(&space.set(*guard).ok()?).ok()?;
                if !space.is_empty(&met).ok()? {
                    parts.push(format!("{words} {}", space.digest(&met)));
                }
            }
            parts.sort();
            Some(parts)
        };
        match exact() {
            Some(parts) => (!parts.is_empty()).then(|| Fingerprint::of_text(&parts.join("\n")).short()),
            None => Some(Fingerprint::of(&self.policies).short()),
        }
    }
}

fn actions(logic: &mut Logic, policies: [&Policy; 2], outcomes: [Outcome; 2]) -> Result<Vec<(String, Formula)>> {
    let differing: BTreeMap<Aspect, Formula> =
        logic.differences(outcomes[0].output, outcomes[1].output)?.into_iter().collect();
    let mut changed = Vec::new();
    for outcome in &outcomes {
        changed.push(logic.differences(State::INPUT, outcome.output)?);
    }
    let mut all = Vec::new();
    for (side, changed) in changed.into_iter().enumerate() {
        let (permits, other_denies) = (outcomes[side].permits, !outcomes[1 - side].permits);
        // All that is done to a route counts if the other side denies it, and else only what comes out differently.
        let counting = |aspect: Option<&Aspect>, guard: Formula, logic: &mut Logic| {
            let differs = aspect.and_then(|it| differing.get(it)).copied().unwrap_or(Formula::FALSE);
            let counts = logic.any(&[other_denies, differs]);
            logic.all(&[permits, counts, guard])
        };
        let mut numbering = Numbering::new(policies[side]);
        let output = logic.run(&numbering.policy(policies[side]), State::INPUT, Unknowns::Open)?.output;
        let mut last_words: BTreeMap<&str, Vec<Formula>> = BTreeMap::new();
        for (aspect, _) in &changed {
            for (guard, line) in logic.writers(output, aspect)? {
                let Some(words) = numbering.words_at(line) else { continue };
                last_words.entry(words).or_default().push(counting(Some(aspect), guard, logic));
            }
        }
        all.extend(last_words.into_iter().map(|(words, guards)| (format!("{side} {words}"), logic.any(&guards))));
        for (place, aspect) in numbering.marks.iter().enumerate() {
            for (guard, line) in logic.writers(output, &Aspect::Extra(mark(place)))? {
                let Some(words) = numbering.words_at(line) else { continue };
                all.push((format!("{side} ran {words}"), counting(aspect.as_ref(), guard, logic)));
            }
        }
    }
    Ok(all)
}

fn mark(place: usize) -> String {
    format!("mark {place}")
}

/// Copies a policy. The line of each action in the copy is its number, from 1.
#[derive(Default)]
struct Numbering {
    words: Vec<String>,
    /// What each marked action changes, if that is known.
    marks: Vec<Option<Aspect>>,
    /// The scalars that some action adds to.
    sums: BTreeSet<Scalar>,
    copies: FxHashMap<*const Policy, Arc<Policy>>,
}

impl Numbering {
    fn new(policy: &Policy) -> Numbering {
        let mut numbering = Numbering::default();
        Node::walk(policy.body().iter().map(Node::Stmt), |node| {
            if let Node::Stmt(Stmt::Do(Action::Add { to, .. }, _)) = node {
                numbering.sums.insert(*to);
            }
        });
        numbering
    }

    fn words_at(&self, line: Span) -> Option<&str> {
        self.words.get((line.line as usize).checked_sub(1)?).map(String::as_str)
    }

    fn policy(&mut self, policy: &Policy) -> Arc<Policy> {
        if let Some(copy) = self.copies.get(&std::ptr::from_ref(policy)) {
            return copy.clone();
        }
        let copy = Policy::new("", policy.span(), self.block(policy.body()));
        self.copies.insert(policy, copy.clone());
        copy
    }

    fn block(&mut self, block: &[Stmt]) -> Vec<Stmt> {
        let mut copy = Vec::new();
        for stmt in block {
            match stmt {
                Stmt::If { cond, then, otherwise, span } => {
                    let (cond, then, otherwise) = (self.cond(cond), self.block(then), self.block(otherwise));
                    copy.push(Stmt::If { cond, then, otherwise, span: *span });
                }
                Stmt::Do(action, _) => copy.extend(self.action(action)),
                Stmt::Call(policy) => copy.push(Stmt::Call(self.policy(policy))),
                Stmt::Filter(it) => copy.push(Stmt::Filter(Filter { policy: self.policy(&it.policy), ..*it })),
                Stmt::Decide(_) | Stmt::Return(_) => copy.push(stmt.clone()),
            }
        }
        copy
    }

    fn cond(&mut self, cond: &Cond) -> Cond {
        match cond {
            Cond::Accepts(policy) => Cond::Accepts(self.policy(policy)),
            Cond::Not(inner) => Cond::Not(Box::new(self.cond(inner))),
            Cond::At(line, inner) => Cond::At(*line, Box::new(self.cond(inner))),
            Cond::All(parts) => Cond::All(parts.iter().map(|part| self.cond(part)).collect()),
            Cond::Any(parts) => Cond::Any(parts.iter().map(|part| self.cond(part)).collect()),
            Cond::Const(_) | Cond::Test(_) | Cond::List(_) | Cond::Original(_) => cond.clone(),
        }
    }

    fn action(&mut self, action: &Action) -> Vec<Stmt> {
        self.words.push(words(action));
        let line = Span::new(FileId::default(), self.words.len() as u32, 0..0);
        let aspect = match action {
            Action::Set(to, _) | Action::Add { to, .. } if self.sums.contains(to) => Some(Aspect::Scalar(*to)),
            Action::EditPath(_) | Action::PrependOutermost(_) | Action::EditPathBeneath(_) => Some(Aspect::Path),
            Action::Unknown { .. } => None,
            _ => return vec![Stmt::Do(action.clone(), line)],
        };
        let mark = Action::Extra { name: mark(self.marks.len()), value: String::new() };
        self.marks.push(aspect);
        vec![Stmt::Do(action.clone(), line), Stmt::Do(mark, line)]
    }
}

/// Spelt out for the common actions, so that their digests stay the same from release to release.
fn words(action: &Action) -> String {
    match action {
        Action::Set(scalar, value) => format!("{} = {value}", scalar.name()),
        Action::Add { to, from, offset } => format!("{} = {} + {offset}", to.name(), from.name()),
        Action::AddCommunities(added) => {
            added.iter().collect::<BTreeSet<_>>().iter().map(|it| format!("+{it}")).collect()
        }
        Action::Extra { name, value } => format!("{name} = {value}"),
        Action::Unknown { line, .. } => format!("unknown {}", line.key.short()),
        _ => Fingerprint::of(action).short().to_string(),
    }
}
