//! `traffic` properties: proving them, and their part of the report and of the JSON.

use std::collections::BTreeMap;

use rayon::prelude::*;
use routeproof_failures::{Outcome, Prover, Witness};
use routeproof_model::topology::Topology;
use routeproof_model::{Problem, Sources};
use routeproof_report::{Finding, Note, Report, Severity, Stop, json, packets, words};
use routeproof_spec::{Expectation, Stream, Traffic};
use routeproof_verify::Verdict;
use serde_json::{Value, json};

use super::{severity, verdict_word};
use crate::commands::trips;

pub fn prove<'s>(
    topology: &Topology,
    properties: &'s [Traffic],
    is_baseline: bool,
) -> Result<Vec<(&'s Traffic, Outcome)>, Problem> {
    let mut provers = BTreeMap::new();
    for Traffic { vrf, family, .. } in properties {
        provers.entry((vrf, *family)).or_insert_with(|| Prover::new(topology, vrf, *family, is_baseline));
    }
    let outcomes: Vec<_> = properties.par_iter().map(|it| provers[&(&it.vrf, it.family)].prove(it)).collect();
    properties.iter().zip(outcomes).map(|(property, outcome)| Ok((property, outcome?))).collect()
}

pub fn verdict(outcome: &Outcome) -> Verdict {
    match outcome.witness {
        Some(_) => Verdict::Violated,
        None if outcome.is_open() => Verdict::Inconclusive,
        None => Verdict::Proved,
    }
}

fn stream_words(Stream { from, to, packets, .. }: &Stream) -> String {
    let [from, to] = [from, to].map(|subnets| words::some_of(&Vec::from_iter(subnets.iter().map(|it| it.0)), 3));
    format!("from {from} to {to}{}", packets.as_ref().map_or(String::new(), |(_, text)| format!(" where {text}")))
}

fn claim_words(property: &Traffic) -> String {
    let claim = match &property.expect {
        Expectation::Blocked => "never arrives".into(),
        Expectation::Reachable => "arrives".into(),
        Expectation::LoopFree => "never loops".into(),
        Expectation::Waypoints { names, .. } => {
            format!("arrives only through {}", Vec::from_iter(names.iter().map(|it| it.join(" or "))).join(", then "))
        }
        Expectation::Isolated(other) => format!("shares no link with traffic {}", stream_words(other)),
    };
    let failures = match property.failures {
        None => "whichever links fail".into(),
        Some(0) => "with all links up".into(),
        Some(most) => format!("with up to {} down", words::count(most as usize, "link")),
    };
    format!("traffic {} {claim}, {failures}", stream_words(&property.stream))
}

fn is_vacuous(outcome: &Outcome) -> bool {
    verdict(outcome) == Verdict::Proved && !outcome.arrives
}

pub fn report(property: &Traffic, outcome: &Outcome, notes: &[String], report: &mut Report) {
    report.verdict(severity(verdict(outcome)), &property.name, verdict_word(verdict(outcome)));
    report.facts("property", [claim_words(property)]);
    report.facts("assuming", outcome.assumes_quiet_externals.then(|| trips::QUIET_EXTERNALS.into()));
    let is_proved = verdict(outcome) == Verdict::Proved;
    report.facts("classes", is_proved.then(|| format!("{} ({} distinct to solve)", outcome.classes, outcome.solved)));
    report.facts(
        "note",
        is_vacuous(outcome)
            .then(|| "none of this traffic ever arrives".into())
            .into_iter()
            .chain(notes.iter().cloned()),
    );
    let mut findings = trips::open_findings(outcome, "failures: ");
    findings.iter_mut().for_each(|finding| finding.unquoted.push(property.span));
    findings.extend(outcome.witness.iter().map(|witness| violation(property, witness)));
    report.numbered(findings);
}

fn violation(property: &Traffic, witness: &Witness) -> Finding {
    let what = match &witness.trips[..] {
        [only] => format!("the packet {}", trips::fate(only)),
        both => format!(
            "both packets cross {}",
            trips::path(&both[0]).iter().rev().take(2).rev().copied().collect::<Vec<_>>().join(" - ")
        ),
    };
    let mut finding = Finding::new(Severity::Error, format!("{}, {what}", trips::circumstances(witness)));
    trips::describe(witness, ["path", "other path"], &mut finding);
    finding.notes.push(Note::new(property.span, "false for this packet"));
    let way = witness.trips[0].stops.iter().map(|stop| Stop::Router(stop.router)).collect();
    let down = Some(witness.failed.iter().map(|link| link.ends.clone()).collect());
    Finding { rule: "traffic", focus: trips::culprit(&witness.trips[0]), way, down, ..finding }
}

pub fn json(property: &Traffic, outcome: &Outcome, sources: &Sources) -> Value {
    let limit = |reason| json!({"check": "traffic", "reason": reason});
    let assumed = outcome.assumes_quiet_externals.then(|| json!({"at": "externals", "holds": "false"}));
    let mut fields = json!({
        "name": property.name,
        "verdict": verdict_word(verdict(outcome)),
        "checks": outcome.classes,
        "solved": outcome.solved,
        "vacuous": is_vacuous(outcome).then_some(true),
        "failures": [],
        "undecided": trips::limits(outcome).into_iter().map(limit).collect::<Value>(),
        "invariants": [],
        "inferred": false,
        "assumptions": Vec::from_iter(assumed),
        "unmodelled": trips::doubts_json(&outcome.doubts, sources),
    });
    if let Some(witness) = &outcome.witness {
        trips::add_witness_json(witness, "packet", &mut fields);
        let own = trips::trip_json(&witness.trips[0], sources);
        ["path", "ending", "lines"].into_iter().for_each(|name| fields[name] = own[name].clone());
        if let Some(other) = witness.trips.get(1) {
            fields["other"] = trips::trip_json(other, sources);
            fields["other"]["packet"] = packets::json(&other.packet);
        }
    }
    json::pruned(fields)
}
