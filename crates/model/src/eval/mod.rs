//! The concrete evaluator: the definition of what a policy means.

mod machine;

use std::sync::Arc;

use crate::{Attribute, Cond, Decision, Label, Policy, Route, Span, Unmodelled};
use machine::Machine;

/// The most ways of resolving unmodelled lines that [`evaluate`] tries for one route.
const MAX_RESOLUTIONS: usize = 4096;

/// The part that a line played in a run.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// It attaches the named filter.
    Attached(Label),
    /// The head of a clause or term that applied.
    Clause,
    /// A condition that held.
    Matched,
    /// The entry of the named list that made a condition hold.
    Entry(Label),
    /// The entry of the named list that came closest in a condition that failed.
    Missed(Label),
    /// It changed this attribute, or something outside the model.
    Changed(Option<Attribute>),
    /// It left a policy without a verdict.
    Returned,
    /// It gave a verdict, with the rule behind it if no line states it.
    Decided { permit: bool, reason: Label },
}

/// One line that a run took.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub span: Span,
    pub role: Role,
    /// Steps of one top-level clause or term share this number.
    pub clause: u32,
}

/// One run of a policy on a route.
#[derive(Clone, Debug)]
pub struct Run {
    /// For a route that passed several filters, the verdict of the last one.
    pub decision: Decision,
    /// The route as the run left it.
    pub route: Route,
    pub steps: Vec<Step>,
}

impl Run {
    /// The resulting route, if it is permitted.
    pub fn output(&self) -> Option<&Route> {
        self.decision.permit.then_some(&self.route)
    }

    /// The number that the steps of the deciding clause share, if a line decides.
    pub fn deciding_clause(&self) -> Option<u32> {
        let decides = |step: &&Step| step.span == self.decision.span && matches!(step.role, Role::Decided { .. });
        self.steps.iter().rfind(decides).map(|step| step.clause)
    }
}

/// The answer of [`evaluate`].
#[derive(Clone, Debug)]
pub struct Evaluation {
    /// As [`run`] gives it.
    pub run: Run,
    /// The unmodelled lines that could change the outcome. If there are none, `run` is certain.
    pub doubts: Vec<Arc<Unmodelled>>,
}

/// Runs `policy`, taking each unmodelled condition as false and each unmodelled action as doing nothing.
pub fn run(policy: &Policy, route: &Route) -> Run {
    Machine::new(route, None).run(policy).0
}

/// Whether `cond` holds for `route`, and if so the lines that make it hold. Unmodelled lines are taken as in [`run`].
pub fn explain(cond: &Cond, route: &Route) -> Option<Vec<Step>> {
    Machine::new(route, None).explain(cond)
}

pub fn holds(cond: &Cond, route: &Route) -> bool {
    explain(cond, route).is_some()
}

/// Runs `policy` under every resolution of the unmodelled lines that the route meets.
pub fn evaluate(policy: &Policy, route: &Route) -> Evaluation {
    let quiet = run(policy, route);
    let mut met: Vec<Arc<Unmodelled>> = Vec::new();
    let mut certain = true;
    let mut pending = vec![Vec::new()];
    for _ in 0..MAX_RESOLUTIONS {
        let Some(given) = pending.pop() else { break };
        let (other, guesses) = Machine::new(route, Some(given.clone())).run(policy);
        certain &= other.output() == quiet.output() && !(other.decision.permit && guesses.changed_unknowably);
        for fork in given.len()..guesses.answers.len() {
            pending.push(guesses.answers[..fork].iter().copied().chain([true]).collect());
        }
        for line in guesses.lines {
            if !met.iter().any(|known| known.span == line.span) {
                met.push(line);
            }
        }
    }
    met.sort_by_key(|line| line.span);
    Evaluation { run: quiet, doubts: if certain && pending.is_empty() { Vec::new() } else { met } }
}
