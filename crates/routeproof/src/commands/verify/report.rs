//! Proofs for people: for each property a summary, and then its findings.

use routeproof_report::{Part, Report, words};
use routeproof_spec::{Claim, Clause, Place, Property, invariants_as_yaml};
use routeproof_verify::{Proof, Verdict};

use super::findings::Writer;
use super::{Answered, Results, drawing, invariants, severity, traffic, verdict_word};
use crate::args::Format;
use crate::session::Session;

/// How much of the inferred invariants the summary shows.
const CLAUSES: usize = 4;
const CHARACTERS: usize = 300;

pub fn of(results: &Results, show_invariants: bool, session: &Session) -> Report {
    let mut report = Report::default();
    for (place, answered) in results.answers.iter().enumerate() {
        let notes = if place == 0 { &session.notes[..] } else { &[] };
        let (property, proof) = match answered {
            Answered::Routes(property, proof) => (*property, &**proof),
            Answered::Forwarding(property, outcome) => {
                crate::commands::forwarding::report(property, outcome, notes, session.settings.format, &mut report);
                continue;
            }
            Answered::Traffic(property, outcome) => {
                traffic::report(property, outcome, notes, &mut report);
                continue;
            }
        };
        summary(property, proof, results, &mut report);
        report.facts("note", notes.iter().cloned());
        let invariants = invariants(property, proof);
        if show_invariants && !invariants.is_empty() {
            report.parts.push(Part::Verbatim(invariants_as_yaml(invariants)));
        } else if proof.inferred.is_some()
            && (proof.verdict() == Verdict::Proved || !matches!(property.claim, Claim::Liveness(_)))
        {
            let name = if proof.verdict() == Verdict::Proved { "inferred" } else { "would work" };
            report.facts(name, words::first_lines(invariants.iter().map(shortened).collect(), CLAUSES));
        }
        if !proof.path.is_empty() {
            report.parts.push(Part::Way(drawing::way(proof.path.iter().copied().map(Place::Router), results)));
        }
        report.numbered(Writer { results, property, sources: &session.sources }.findings(proof));
    }
    if session.settings.format == Format::Html {
        report.network = drawing::network(results);
    }
    report
}

fn stated(clause: &Clause) -> String {
    format!("at {}: {}", clause.at.text(), clause.holds.text)
}

fn shortened(clause: &Clause) -> String {
    let text = stated(clause);
    text.char_indices()
        .nth(CHARACTERS)
        .map_or(text.clone(), |(cut, _)| format!("{}... (see --show-invariants)", &text[..cut]))
}

fn summary(property: &Property, proof: &Proof, results: &Results, report: &mut Report) {
    let name = |router: &usize| results.topology.routers[*router].name();
    report.verdict(severity(proof.verdict()), &property.name, verdict_word(proof.verdict()));
    let mut assumed: Vec<String> = property.assumptions.iter().map(stated).collect();
    match &property.claim {
        Claim::Safety(goal) => report.facts("property", [stated(goal)]),
        Claim::Prefer { ghost, .. } => {
            report.facts("property", [format!("local preference: {}", ghost.values[1..].join(" > "))]);
            report.facts("checked as", words::first_lines(proof.expansion.iter().map(stated).collect(), CLAUSES));
        }
        Claim::Liveness(liveness) => {
            report.facts("given", [stated(&liveness.given)]);
            report.facts("arrives", [stated(&liveness.goal)]);
            report.facts(
                "by way of",
                (!proof.path.is_empty()).then(|| proof.path.iter().map(name).collect::<Vec<_>>().join(", ")),
            );
            let links = proof.failed_links.iter().map(|link| format!("{} - {}", name(&link[0]), name(&link[1])));
            report.facts("fails without", links);
            let except = if liveness.failures > 0 {
                format!(", but for any {} internal", liveness.failures)
            } else {
                String::new()
            };
            assumed.push(format!(
                "peerings are up{except}; next hops resolve; no IGP has the prefix, and it is no martian nor refused by RPKI; \
                 BGP converges"
            ));
        }
    }
    report.facts("assuming", assumed);
    let mut counts = vec![format!("{} ({} distinct to solve)", proof.checks, proof.solved)];
    let failed = proof.failures.len() + proof.obstacles.len();
    counts.extend((failed > 0).then(|| format!("{failed} failed")));
    counts.extend((!proof.open.is_empty()).then(|| format!("{} undecided", proof.open.len())));
    report.facts("checks", [counts.join(", ")]);
    if proof.verdict() != Verdict::Proved && proof.inferred.is_some() && matches!(property.claim, Claim::Safety(_)) {
        report.facts("meaning", ["the property holds, but not by the invariants in the spec".to_owned()]);
    }
}
