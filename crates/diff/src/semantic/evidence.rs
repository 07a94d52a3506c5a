//! Picks the few lines of a run that explain its part in a difference.

use std::collections::BTreeSet;

use routeproof_model::eval::{Role, Run, Step};
use routeproof_model::{Policy, Span};

use crate::{Outcome, Side};

const MAX_NEAR_MISSES: usize = 2;

/// The clauses of `writers` if the run met any, or else the clause that decides.
pub(super) fn side(policy: &Policy, run: &Run, writers: &BTreeSet<Span>) -> Side {
    let written = run.steps.iter().filter(|step| writers.contains(&step.span) && matches!(step.role, Role::Changed(_)));
    let mut clauses: BTreeSet<u32> = written.map(|step| step.clause).collect();
    if clauses.is_empty() {
        clauses.extend(run.deciding_clause());
    }
    let last = clauses.last().copied().unwrap_or(u32::MAX);
    let attached = run.steps.iter().rfind(|step| step.clause <= last && matches!(step.role, Role::Attached(_)));
    let is_miss = |step: &&Step| matches!(step.role, Role::Missed(_));
    let is_attachment = |step: &&Step| matches!(step.role, Role::Attached(_));
    // A list or an origination has no clause around it; there, all that matched decides.
    let decides = |step: &&Step| {
        clauses.contains(&step.clause)
            || matches!(&step.role, Role::Entry(list) if list.as_str().is_empty() && !run.steps.iter().any(|it| it.clause == step.clause && it.role == Role::Clause))
    };
    let mut steps: Vec<Step> = run
        .steps
        .iter()
        .filter(|step| clauses.is_empty() || decides(step))
        .filter(|step| !is_miss(step) && !is_attachment(step))
        .cloned()
        .collect();
    let misses: Vec<Step> = run.steps.iter().filter(is_miss).take(MAX_NEAR_MISSES).cloned().collect();
    if steps.is_empty() {
        let head = Step { span: policy.span(), role: Role::Attached("".into()), clause: 0 };
        steps.extend(attached.cloned().or(head.span.is_somewhere().then_some(head)));
    }
    let lines = if steps.is_empty() { &misses } else { &steps };
    let lines = lines.iter().map(|step| step.span).collect();
    steps.extend(misses);
    let name = match attached {
        Some(Step { role: Role::Attached(name), .. }) => name,
        _ => policy.name(),
    };
    let (permit, reason) = (run.decision.permit, run.decision.reason.to_string());
    let outcome = Outcome { permit, output: run.output().cloned(), steps, reason };
    Side { name: name.to_string(), value: None, outcome: Some(outcome), lines }
}
