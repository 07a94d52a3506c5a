//! The verdict on a `forwarding` property, in a report and as JSON.

mod violations;

use routeproof_forwarding::Outcome;
use routeproof_model::{Sources, Span, Vrf};
use routeproof_report::{Finding, Note, Report, json, words};
use routeproof_spec::forwarding::{Endpoint, Expect, Property};
use routeproof_verify::Verdict;
use serde_json::{Value, json};

use super::doubts;
use super::verify::{severity, verdict_word};
use crate::args::Format;
pub use violations::{finding as violation, json as violation_json};

/// How many findings a report for people shows. The formats for tools have all.
pub fn most_findings(format: Format) -> usize {
    if matches!(format, Format::Text | Format::Markdown | Format::Html) { 20 } else { usize::MAX }
}

pub fn verdict(outcome: &Outcome) -> Verdict {
    match outcome.violations.is_empty() {
        false => Verdict::Violated,
        true if outcome.is_open() => Verdict::Inconclusive,
        true => Verdict::Proved,
    }
}

fn is_vacuous(outcome: &Outcome) -> bool {
    outcome.is_vacuous && verdict(outcome) == Verdict::Proved
}

fn open_lines(outcome: &Outcome) -> impl Iterator<Item = (Span, &str)> {
    outcome.doubts.iter().map(|doubt| (doubt.span, doubt.reason.as_str()))
}

fn claim_words(property: &Property) -> String {
    let list = |endpoints: &[Endpoint]| words::some_of(endpoints, 6);
    let (from, to) =
        (list(&property.from), if property.to.is_empty() { "every router".into() } else { list(&property.to) });
    let links = Vec::from_iter(property.down.iter().map(|([one, other], _)| format!("{} - {}", one.text, other.text)))
        .join(", ");
    let mut packets = if property.vrf == Vrf::DEFAULT { String::new() } else { format!(" in VRF {}", property.vrf) };
    if !from.is_empty() && !matches!(property.expect, Expect::Consistent | Expect::Isolated) {
        packets += &format!(" from {from}");
    }
    packets.extend(property.packets.iter().map(|it| format!(" where {}", it.text)));
    let mut claim = match &property.expect {
        Expect::LoopFree => format!("no packet{packets} loops"),
        Expect::NoBlackHoles => format!("no table drops a packet{packets}"),
        Expect::Reachable if property.packets.is_none() => format!("packets{packets} reach the addresses of {to}"),
        Expect::Reachable => format!("every packet{packets} reaches {to}"),
        Expect::Blocked => format!("no packet{packets} reaches {to}"),
        Expect::Isolated => format!("no packet{packets} passes between {from} and {to}"),
        Expect::Consistent => format!("each packet{packets} meets the same fate from {from}"),
        Expect::Unaffected => format!("no packet{packets} uses {links}"),
        Expect::Path { pattern, max_hops } => {
            let shape = pattern.iter().map(|it| format!("matches `{}`", it.text));
            let length = max_hops.iter().map(|&most| format!("has at most {}", words::count(most.into(), "hop")));
            let goal = if property.to.is_empty() { "gets through".into() } else { format!("reaches {to}") };
            format!(
                "the path of every packet{packets} that {goal} {}",
                Vec::from_iter(shape.chain(length)).join(" and ")
            )
        }
    };
    claim.extend(
        (!links.is_empty() && !matches!(property.expect, Expect::Unaffected)).then(|| format!(", with {links} down")),
    );
    claim + &property.except.as_ref().map_or(String::new(), |it| format!(", except where {}", it.text))
}

pub fn report(property: &Property, outcome: &Outcome, notes: &[String], format: Format, report: &mut Report) {
    let verdict = verdict(outcome);
    report.verdict(severity(verdict), &property.name, verdict_word(verdict));
    report.facts("property", [claim_words(property)]);
    let families = Vec::from_iter(outcome.families.iter().map(ToString::to_string)).join(" and ");
    let classes = format!("{} class{}", outcome.classes, if outcome.classes == 1 { "" } else { "es" });
    report.facts(
        "covers",
        (outcome.classes > 0).then(|| format!("{families}: {} in {classes}", words::count(outcome.atoms, "atom"))),
    );
    let (all, most) = (outcome.violations.len(), most_findings(format));
    let remarks = [
        is_vacuous(outcome).then(|| "none of these packets ever arrives".into()),
        (all > most).then(|| format!("{most} of {all} violations are shown; --format json lists all")),
    ];
    report.facts("note", remarks.into_iter().flatten().chain(notes.iter().cloned()));
    let mut findings = Vec::from_iter(outcome.violations.iter().take(most).map(|it| violation(property, it)));
    let title = (verdict == Verdict::Violated).then(|| "what is not modelled may hide more".to_owned());
    findings.extend(
        doubts::finding(open_lines(outcome)).map(|it| Finding { title: title.unwrap_or(it.title.clone()), ..it }),
    );
    findings.extend(
        outcome
            .limit
            .iter()
            .map(|it| Finding { notes: vec![Note::new(property.span, "")], ..doubts::open(it.to_string()) }),
    );
    report.numbered(findings);
}

pub fn json(property: &Property, outcome: &Outcome, sources: &Sources) -> Value {
    let violations = Vec::from_iter(outcome.violations.iter().map(|it| violation_json(it, sources)));
    let first = |field: &str| violations.first().map(|it| it[field].clone());
    json::pruned(json!({
        "name": property.name,
        "verdict": verdict_word(verdict(outcome)),
        "checks": outcome.atoms,
        "solved": outcome.classes,
        "families": outcome.families.iter().map(|it| it.to_string().to_lowercase()).collect::<Value>(),
        "vacuous": is_vacuous(outcome).then_some(true),
        "failures": [],
        "undecided": outcome.limit.iter().map(|it| json!({"check": "forwarding", "reason": it.to_string()})).collect::<Value>(),
        "invariants": [],
        "inferred": false,
        "assumptions": [],
        "packet": first("packet"),
        "path": first("path"),
        "ending": first("ending"),
        "lines": first("lines"),
        "violations": violations,
        "unmodelled": doubts::json(open_lines(outcome), sources),
    }))
}
