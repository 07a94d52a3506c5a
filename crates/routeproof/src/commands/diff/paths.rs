//! `diff --paths`: whether two networks send all traffic the same way under all link failures.

use routeproof_failures::{Ending, PathComparison, PathDifference, Trip, compare_paths};
use routeproof_model::topology::Topology;
use routeproof_model::{Sources, Vrf};
use routeproof_report::{Finding, Note, Report, Severity, json, words};
use serde_json::{Value, json};

use super::Names;
use super::sides::Sides;
use crate::args::{Diff, Format};
use crate::commands::trips;
use crate::output::{Answer, Body, Status};
use crate::session::Session;

/// How many further destinations or attachments of one finding are named.
const LISTED: usize = 12;

pub fn run(args: &Diff, Sides { routers, names, .. }: &Sides, session: &mut Session) -> Answer {
    let topologies = routers.each_ref().map(|routers| Topology::new(routers));
    let comparison = crate::progress::watching(
        || "trying link failures".into(),
        || compare_paths(topologies.each_ref(), args.failures, args.baseline),
    );
    session.lap("comparing");
    let (status, verdict) = match () {
        () if !comparison.differences.is_empty() => (Status::Faulty, "different"),
        () if comparison.outcome.is_open() || comparison.outcome.classes == 0 => (Status::Inconclusive, "inconclusive"),
        () => (Status::Good, "equivalent"),
    };
    let body = match session.settings.format {
        Format::Json => Body::Json(as_json(&comparison, verdict, names, &session.sources)),
        _ => Body::Report(report(&comparison, status, args.failures, names, session)),
    };
    Answer { status, body }
}

fn subject(difference: &PathDifference) -> String {
    let (text, vrf) = match difference {
        PathDifference::Attachment { router, subnet, vrf, .. } => (format!("{subnet} at {router}"), vrf),
        PathDifference::Path { destination, vrf, .. } => (format!("traffic to {destination}"), vrf),
    };
    if vrf == Vrf::DEFAULT { text } else { format!("{text} in VRF {vrf}") }
}

fn report(
    comparison: &PathComparison,
    status: Status,
    most: Option<usize>,
    names: &Names,
    session: &Session,
) -> Report {
    let (mut report, outcome, [left, right]) = (Report::default(), &comparison.outcome, names);
    let failures =
        most.map_or("whichever links fail".into(), |most| format!("with up to {} down", words::count(most, "link")));
    match status {
        Status::Good => report.headline(Severity::Info, format!("{left} and {right} take the same paths, {failures}")),
        Status::Faulty => report.headline(Severity::Error, format!("{left} and {right} take different paths")),
        _ if outcome.is_open() => {
            report.headline(Severity::Warning, format!("inconclusive: {left} and {right} may take different paths"))
        }
        _ => report
            .headline(Severity::Warning, format!("inconclusive: {left} and {right} have no traffic between subnets")),
    }
    report.facts(
        "compared",
        (outcome.classes > 0).then(|| format!("{} classes of traffic from attached subnets", outcome.classes)),
    );
    report.facts("assuming", outcome.assumes_quiet_externals.then(|| trips::QUIET_EXTERNALS.into()));
    let rest = comparison.is_cut_short.then(|| "further destinations were not compared".into());
    report.facts("note", rest.into_iter().chain(session.notes.iter().cloned()));
    let groups = words::grouped(&comparison.differences, |difference| match difference {
        PathDifference::Attachment { side, .. } => Err(*side),
        PathDifference::Path { witness, .. } => {
            Ok((&witness.failed, Vec::from_iter(witness.trips.iter().map(trips::fate))))
        }
    });
    let mut findings: Vec<Finding> = groups.iter().map(|(_, group)| finding(group, names)).collect();
    findings.extend(trips::open_findings(outcome, "--failures "));
    report.numbered(findings);
    report
}

fn finding(group: &[&PathDifference], names: &Names) -> Finding {
    let others: Vec<String> = group[1..].iter().map(|it| subject(it)).collect();
    let title = match group[0] {
        PathDifference::Attachment { side, .. } => format!("{}: attached only in {}", subject(group[0]), names[*side]),
        PathDifference::Path { witness, .. } => {
            let [left, right] =
                [0, 1].map(|side| format!("in {} it {}", names[side], trips::fate(&witness.trips[side])));
            let is_alike = trips::fate(&witness.trips[0]) == trips::fate(&witness.trips[1]);
            let what =
                if is_alike { "the links that it may take differ".into() } else { format!("{left}, but {right}") };
            format!("{}, {}: {what}", subject(group[0]), trips::circumstances(witness))
        }
    };
    let mut finding = Finding { rule: "path", ..Finding::new(Severity::Error, title) };
    finding.facts("also", words::first_lines(others, LISTED));
    match group[0] {
        PathDifference::Attachment { span, .. } => finding.notes.push(Note::new(*span, "")),
        PathDifference::Path { witness, .. } => {
            trips::describe(witness, [&names[0], &names[1]], &mut finding);
            finding.focus = trips::culprit(&witness.trips[1]);
        }
    }
    finding
}

fn as_json(comparison: &PathComparison, verdict: &str, names: &Names, sources: &Sources) -> Value {
    let side = |name: &str, trip: &Trip| {
        let mut fields = trips::trip_json(trip, sources);
        (fields["name"], fields["action"]) =
            (name.into(), if trip.ending == Some(Ending::Delivered) { "permit" } else { "deny" }.into());
        fields
    };
    let difference = |difference: &PathDifference| {
        let mut fields = json!({"kind": "path", "subjects": [subject(difference)], "left": null, "right": null});
        match difference {
            PathDifference::Attachment { side, span, .. } => {
                fields[["left", "right"][*side]] =
                    json!({"name": names[*side], "lines": json::lines([*span], sources)});
                fields["unpaired"] = "attachment".into();
            }
            PathDifference::Path { witness, .. } => {
                (fields["left"], fields["right"]) =
                    (side(&names[0], &witness.trips[0]), side(&names[1], &witness.trips[1]));
                trips::add_witness_json(witness, "example", &mut fields);
            }
        }
        fields
    };
    let limit = |reason| json!({"subjects": [], "reason": reason, "lines": []});
    let unseen = comparison
        .outcome
        .assumes_quiet_externals
        .then(|| json!({"name": "routes from external neighbors", "is_policy": false, "lines": []}));
    json!({
        "verdict": verdict,
        "differences": comparison.differences.iter().map(difference).collect::<Value>(),
        "unmodelled": trips::doubts_json(&comparison.outcome.doubts, sources),
        "undecided": trips::limits(&comparison.outcome).into_iter().map(limit).collect::<Value>(),
        "compared": {"traffic class": comparison.outcome.classes},
        "pairs": [],
        "not_compared": Vec::from_iter(unseen),
        "waived": [],
        "stale_waivers": [],
    })
}
