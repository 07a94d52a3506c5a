//! Picks the few lines of a run that explain its part in a difference.

use std::collections::BTreeSet;

use routeproof_model::eval::{Role, Run, Step};
use routeproof_model::{Policy, Span};

use crate::{Outcome, Side};

const MAX_NEAR_MISSES: usize = 2;

/// The clauses in which `writers` acted, or else the one that decides. `with_first` adds the first that applied.
pub(super) fn clauses(run: &Run, writers: &BTreeSet<Span>, with_first: bool) -> BTreeSet<u32> {
    let written = run.steps.iter().filter(|step| writers.contains(&step.span) && matches!(step.role, Role::Changed(_)));
    let mut clauses: BTreeSet<u32> = written.map(|step| step.clause).collect();
    if clauses.is_empty() {
        clauses.extend(run.deciding_clause());
    }
    clauses.extend(run.steps.iter().find(|step| with_first && step.role == Role::Clause).map(|step| step.clause));
    clauses
}

/// With no clause to go by, as in a bare list, every line that applied counts.
pub(super) fn side(policy: &Policy, run: &Run, clauses: &BTreeSet<u32>) -> Side {
    let last = clauses.last().copied().unwrap_or(u32::MAX);
    let attached = run.steps.iter().rfind(|step| step.clause <= last && matches!(step.role, Role::Attached(_)));
    let applied = run.steps.iter().filter(|step| !matches!(step.role, Role::Missed(_) | Role::Attached(_)));
    let mut steps: Vec<Step> =
        applied.filter(|step| clauses.is_empty() || clauses.contains(&step.clause)).cloned().collect();
    if steps.is_empty() {
        let head = Step { span: policy.span(), role: Role::Attached("".into()), clause: 0 };
        steps.extend(attached.cloned().or(head.span.is_somewhere().then_some(head)));
    }
    let misses = run.steps.iter().filter(|step| matches!(step.role, Role::Missed(_))).take(MAX_NEAR_MISSES);
    let cited = steps.len();
    steps.extend(misses.cloned());
    let lines = steps.iter().take(if cited == 0 { MAX_NEAR_MISSES } else { cited }).map(|step| step.span).collect();
    let name = match attached {
        Some(Step { role: Role::Attached(name), .. }) => name,
        _ => policy.name(),
    };
    let (permit, reason) = (run.decision.permit, run.decision.reason.to_string());
    let outcome = Outcome { permit, output: run.output().cloned(), steps, reason };
    Side { name: name.to_string(), value: None, outcome: Some(outcome), lines }
}
