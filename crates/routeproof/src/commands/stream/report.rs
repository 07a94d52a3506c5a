//! A stream's results for people.

use std::collections::BTreeMap;

use routeproof_forwarding::{Addresses, Rule};
use routeproof_model::{Family, FileId, Span};
use routeproof_report::text::printable;
use routeproof_report::{Finding, Note, Part, Report, Severity, words};

use super::json::rank_word;
use super::{Counts, Event, Results, is_fault};
use crate::commands::{forwarding, sets};
use crate::output::say;
use crate::session::Session;

/// How many malformed lines are shown, and how many cycles of one update.
const SHOWN: usize = 10;

pub fn say_errors(results: &Results, name: &str) {
    for (line, _, message) in results.errors.iter().take(SHOWN) {
        say(&format!("error: {}\n", printable(&format!("{name}:{line}: {message}"))));
    }
}

pub fn of(results: &Results, name: &str, session: &mut Session) -> Report {
    let Counts { updates, loops, breaches, refused, malformed, left_out, .. } = results.counts;
    let file = cited_lines(results, name, session);
    let mut report = Report::default();
    let faults = [(loops, ["makes a loop", "make a loop"]), (breaches, ["breaks a property", "break a property"])];
    let faults =
        faults.iter().filter(|it| it.0 > 0).map(|(count, what)| format!("{count} {}", what[usize::from(*count > 1)]));
    let faults = Vec::from_iter(
        faults.chain((malformed > 0).then(|| format!("{} skipped", words::count(malformed, "malformed line")))),
    );
    match faults.is_empty() {
        true => report.headline(Severity::Info, format!("{}: no loops", words::count(updates, "update"))),
        false => {
            report.headline(Severity::Error, format!("{}: {}", words::count(updates, "update"), faults.join("; ")))
        }
    }
    let size = results.size.into_iter().zip(["rule", "atom", "node"]).map(|(count, noun)| words::count(count, noun));
    report.facts("at the end", [Vec::from_iter(size).join(", ")]);
    report.facts("refused", (refused > 0).then(|| words::count(refused, "update")));
    let cut = (left_out > 0).then(|| format!("{left_out} more are not shown; --format json lists all"));
    report.facts("note", cut.into_iter().chain(session.notes.iter().cloned()));
    let listed = Vec::from_iter(results.events.iter().flat_map(listing));
    report.parts.extend((!listed.is_empty()).then(|| Part::Verbatim(listed.concat())));
    let errors = results.errors.iter().take(SHOWN).map(|(line, text, message)| {
        let notes = vec![Note::new(Span::new(file, *line, 0..text.len()), "skipped")];
        Finding {
            rule: "malformed-update",
            notes,
            ..Finding::new(Severity::Error, format!("{name}:{line}: {message}"))
        }
    });
    report.numbered(errors.chain(results.events.iter().flat_map(|event| findings(event, results, file))).collect());
    for (property, outcome) in results.properties.iter().zip(&results.outcomes) {
        forwarding::report(property, outcome, &[], session.settings.format, &mut report);
    }
    // Nodes come and go, so there is no one network to draw.
    for part in &mut report.parts {
        if let Part::Finding(finding) = part {
            finding.way.clear();
        }
    }
    report
}

/// The stream has not been kept, so its source has only the lines that are quoted.
fn cited_lines(results: &Results, name: &str, session: &mut Session) -> FileId {
    let faults = results.events.iter().filter(|it| is_fault(&it.effect)).map(|it| (it.line, &it.text));
    let lines: BTreeMap<u32, &String> =
        faults.chain(results.errors.iter().take(SHOWN).map(|it| (it.0, &it.1))).collect();
    let (mut text, mut at) = (String::new(), 1);
    for (line, content) in lines {
        text.extend(std::iter::repeat_n('\n', (line - std::mem::replace(&mut at, line)) as usize));
        text += content;
    }
    session.sources.add(name, text + "\n")
}

fn addresses(addresses: &Addresses, family: Family) -> String {
    words::some_of(&addresses.prefixes(family), sets::MANY)
}

fn rule_words(Rule { prefix, from, to, priority, line }: &Rule) -> String {
    format!("{from} -> {to} for {prefix}, priority {priority} (line {line})")
}

/// What `--changes` and `--overlaps` ask for.
fn listing(Event { line, family, effect, .. }: &Event) -> impl Iterator<Item = String> {
    let hops = |nodes: &[String]| if nodes.is_empty() { "nowhere".into() } else { nodes.join(" or ") };
    let changes = effect.changes.iter().map(move |it| {
        format!("sends {} to {}, not {}", addresses(&it.addresses, *family), hops(&it.after), hops(&it.before))
    });
    let overlaps = effect
        .overlaps
        .iter()
        .map(|it| format!("overlaps {}, which ranks {}", rule_words(&it.rule), rank_word(it.rank)));
    changes.chain(overlaps).map(move |text| format!("update {line} {}\n", printable(&text)))
}

fn findings(Event { line, text, family, effect }: &Event, results: &Results, file: FileId) -> Vec<Finding> {
    let span = Span::new(file, *line, 0..text.len());
    let note = Note::new(span, if effect.is_refused { "refused" } else { "" });
    let mut findings = Vec::from_iter(effect.cycles.first().map(|first| {
        let nodes = Vec::from_iter(first.rules.iter().map(|rule| rule.from.as_str()));
        let mut finding =
            Finding::new(Severity::Error, format!("update {line} makes a loop through {}", nodes.join(", ")));
        for cycle in effect.cycles.iter().take(SHOWN) {
            finding.fact("addresses", addresses(&cycle.addresses, *family));
            finding.facts("cycle", cycle.rules.iter().map(rule_words));
        }
        finding.facts(
            "note",
            (effect.cycles.len() > SHOWN).then(|| format!("JSON lists all {} cycles", effect.cycles.len())),
        );
        Finding { rule: "loop", notes: vec![note.clone()], ..finding }
    }));
    for breach in &effect.breaches {
        let property = &results.properties[breach.property];
        findings.extend(breach.violations.iter().take(SHOWN).map(|violation| {
            let finding = forwarding::violation(property, violation);
            let title = format!("update {line} breaks {}: {}", property.name, finding.title);
            Finding { title, notes: vec![note.clone()], focus: span, ..finding }
        }));
    }
    findings
}
