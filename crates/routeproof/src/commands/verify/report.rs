//! Proofs for people.

use routeproof_model::eval::Role;
use routeproof_model::topology::{Edge, Party};
use routeproof_model::{Route, Sources};
use routeproof_report::{Finding, Note, Part, Report, Severity, notes_of, words};
use routeproof_spec::{Place, Property, invariants_as_yaml};
use routeproof_verify::{Check, CheckKind, Failure, Open, Proof, Verdict};

use super::{Results, ghost_value, taken, verdict_word};
use crate::session::Session;

/// How many further places of one finding are named. JSON has them all.
const PLACES: usize = 8;

pub fn of(results: &Results, show_invariants: bool, session: &Session) -> Report {
    let mut report = Report::default();
    for (place, (property, proof)) in results.proofs.iter().enumerate() {
        summary(property, proof, &mut report);
        report.facts("note", session.notes.iter().filter(|_| place == 0).cloned());
        if show_invariants {
            report.parts.push(Part::Verbatim(invariants_as_yaml(&property.invariants)));
        }
        let failures = words::grouped(&proof.failures, |failure| cause(failure, &session.sources));
        let open = words::grouped(&proof.open, |open| match &open.cause {
            Ok(lines) => lines.iter().map(|line| line.text.to_string()).collect(),
            Err(limit) => vec![limit.to_string()],
        });
        let failures = failures.iter().map(|(_, group)| failed(group, property, results));
        report.numbered(failures.chain(open.iter().map(|(_, group)| undecided(group, results))).collect());
    }
    report
}

fn summary(property: &Property, proof: &Proof, report: &mut Report) {
    let severity = match proof.verdict() {
        Verdict::Proved => Severity::Info,
        Verdict::Unproved => Severity::Error,
        Verdict::Inconclusive => Severity::Warning,
    };
    report.headline(severity, format!("{}: {}", property.name, verdict_word(proof.verdict())));
    report.facts("property", [format!("at {}: {}", property.goal.at.text(), property.goal.holds.text)]);
    report.facts("assuming", property.assumptions.iter().map(|it| format!("at {}: {}", it.at.text(), it.holds.text)));
    let mut counts = vec![format!("{} ({} distinct to solve)", proof.checks, proof.solved)];
    counts.extend((!proof.failures.is_empty()).then(|| format!("{} failed", proof.failures.len())));
    counts.extend((!proof.open.is_empty()).then(|| format!("{} undecided", proof.open.len())));
    report.facts("checks", [counts.join(", ")]);
    if proof.verdict() == Verdict::Unproved {
        let advice = if property.invariants.is_empty() {
            "the property needs `invariants`"
        } else {
            "the invariants are too weak"
        };
        report.facts("meaning", [format!("either the routes below can occur and the configs are wrong, or {advice}")]);
    }
}

/// Failures through the same policy text, on whichever router, are mended by the same edit.
fn cause<'a>(failure: &Failure, sources: &'a Sources) -> impl Ord + use<'a> {
    let in_policy = taken(failure)
        .filter(|step| matches!(step.role, Role::Clause | Role::Decided { .. }) && step.span != failure.line);
    let mut text: Vec<&str> = in_policy.map(|step| sources.get(step.span.file).line(step.span.line).trim()).collect();
    if failure.check.end.is_none() && failure.line.is_somewhere() {
        text.push(sources.get(failure.line.file).line(failure.line.line).trim());
    }
    let policies: Vec<_> =
        taken(failure).filter(|step| matches!(step.role, Role::Attached(_))).map(|step| step.role.clone()).collect();
    (failure.check.kind, failure.check.owed.holds.span, text, policies)
}

fn check_words(check: &Check, Results { topology, spec, .. }: &Results) -> String {
    let router = topology.routers[check.router].name();
    let peer = check.end.map(|end| {
        let address = topology.ends[end].peering.peer.to_string();
        let party = match check.place {
            Place::Edge(Edge { to, .. }) if check.kind != CheckKind::Implication => to,
            _ => topology.peer_of(end).map_or(Party::External(end), Party::Router),
        };
        let name = spec.names.party(party, topology);
        if name == address { address } else { format!("{name} ({address})") }
    });
    match (check.kind, peer) {
        (CheckKind::Import, Some(peer)) => format!("{router}'s import from {peer}"),
        (CheckKind::Export, Some(peer)) => format!("{router}'s export to {peer}"),
        (CheckKind::Originate, Some(peer)) => format!("{router}'s origination toward {peer}"),
        (CheckKind::Originate, None) => format!("{router}'s origination"),
        _ => format!("the invariant at {}", spec.names.place(check.place, topology)),
    }
}

fn others<'a>(checks: impl Iterator<Item = &'a Check<'a>>, results: &Results) -> Vec<String> {
    words::first_lines(checks.skip(1).map(|check| check_words(check, results)).collect(), PLACES)
}

fn route_words(route: &Route, results: &Results) -> String {
    let ghosts = results.spec.ghosts.iter().map(|ghost| match ghost_value(ghost, route) {
        Ok(value) => format!(", {} {value}", ghost.name),
        Err(true) => format!(", {}", ghost.name),
        Err(false) => format!(", not {}", ghost.name),
    });
    words::route(route) + &ghosts.collect::<String>()
}

fn failed(group: &[&Failure], property: &Property, results: &Results) -> Finding {
    let failure @ Failure { check, input, output, line, .. } = group[0];
    let is_goal = std::ptr::eq(check.owed, &property.goal);
    let what = match check.kind {
        CheckKind::Implication => "does not imply the property",
        _ if is_goal => "lets through a route that breaks the property",
        _ => "lets through a route that breaks an invariant",
    };
    let mut finding = Finding::new(Severity::Error, format!("{} {what}", check_words(check, results)));
    finding.facts("also", others(group.iter().map(|failure| &failure.check), results));
    finding.facts("given", check.granted.map(|granted| granted.holds.text.clone()).filter(|text| text != "true"));
    if check.kind == CheckKind::Implication {
        finding.fact("route", route_words(input, results));
    } else {
        finding.fact("route in", route_words(input, results));
        finding.fact("route out", route_words(output, results));
    }
    let steps: Vec<_> = taken(failure).cloned().collect();
    let is_unfiltered = check.end.is_some() && !steps.iter().any(|step| matches!(step.role, Role::Attached(_)));
    finding.notes.push(Note::new(*line, if is_unfiltered { "no policy is attached" } else { "" }));
    finding.notes.extend(notes_of(&steps, Some(output)));
    finding.notes.push(Note::new(check.owed.holds.span, "false for this route"));
    finding
}

fn undecided(group: &[&Open], results: &Results) -> Finding {
    let Open { check, cause } = group[0];
    let why = cause.as_ref().map_or_else(ToString::to_string, |_| "the answer depends on what is not modelled".into());
    let mut finding = Finding::new(Severity::Warning, format!("{}: {why}", check_words(check, results)));
    finding.facts("also", others(group.iter().map(|open| &open.check), results));
    crate::commands::quote_unmodelled(&mut finding, cause.as_deref().unwrap_or_default());
    finding.notes.push(Note::new(check.owed.holds.span, "may or may not hold"));
    finding
}
