//! Counterexamples under link failures, in words and as JSON.

use routeproof_failures::{Doubt, Ending, Met, Outcome, Stop, Trip, Witness};
use routeproof_model::{Sources, Span};
use routeproof_report::{Finding, Note, json, notes_of, packets, words};
use serde_json::{Value, json};

use super::doubts;

/// How many reasons for missing routes are quoted.
const QUOTED: usize = 8;

pub const QUIET_EXTERNALS: &str = "external neighbors announce nothing";

fn ending_words(ending: Ending) -> [&'static str; 2] {
    match ending {
        Ending::Delivered => ["delivered", "arrives"],
        Ending::Filtered => ["filtered", "is dropped by an ACL"],
        Ending::NoRoute => ["no-route", "has no route"],
        Ending::Discarded => ["discarded", "is discarded"],
        Ending::Leaves => ["leaves", "leaves the network"],
        Ending::DeadEnd => ["dead-end", "is sent to a next hop that is down"],
        Ending::Loops => ["loops", "loops"],
    }
}

pub fn path(trip: &Trip) -> Vec<&str> {
    trip.stops.iter().map(|stop| stop.name.as_str()).collect()
}

/// Such as `has no route at B`.
pub fn fate(trip: &Trip) -> String {
    let (path, what) = (path(trip), trip.ending.map_or("goes", |ending| ending_words(ending)[1]));
    match trip.ending {
        None | Some(Ending::Delivered | Ending::Loops) => format!("{what} by way of {}", path.join(", ")),
        Some(_) => format!("{what} at {}", path.last().unwrap_or(&"")),
    }
}

/// Such as `when A - B is down`.
pub fn circumstances(witness: &Witness) -> String {
    let links: Vec<String> = witness.failed.iter().map(|link| link.ends.join(" - ")).collect();
    match links.len() {
        0 => "with all links up".into(),
        count => format!("when {} {} down", words::some_of(&links, 3), if count == 1 { "is" } else { "are" }),
    }
}

/// States the failed links, and each trip under its label.
pub fn describe(witness: &Witness, labels: [&str; 2], finding: &mut Finding) {
    finding.facts("failed", witness.failed.iter().map(|link| format!("{} ({})", link.ends.join(" - "), link.subnet)));
    finding.facts(
        "note",
        witness
            .at_least
            .map(|size| format!("a set of only {} may do too; that could not be decided", words::count(size, "link"))),
    );
    finding.facts(
        "note",
        witness.is_one_of_several.then(|| "routing has several stable states here, and this is one of them".into()),
    );
    finding.unquoted.extend(witness.failed.iter().flat_map(|link| &link.lines));
    for (place, (trip, label)) in witness.trips.iter().zip(labels).enumerate() {
        finding.facts(
            "packet",
            (place == 0 || trip.packet != witness.trips[0].packet).then(|| packets::words(&trip.packet)),
        );
        let last = trip.stops.len().saturating_sub(1);
        finding.facts(
            label,
            trip.stops.iter().enumerate().map(|(place, stop)| stop_words(stop, trip.ending.filter(|_| place == last))),
        );
        finding.notes.extend(notes(trip));
    }
}

fn stop_words(stop: &Stop, ending: Option<Ending>) -> String {
    let mut parts =
        Vec::from_iter(stop.route.iter().map(|route| format!("{} route for {}", route.protocol, route.prefix)));
    parts.extend(stop.exit.iter().map(|(interface, next)| {
        format!("out of {interface}{}", next.map_or(String::new(), |address| format!(" to {address}")))
    }));
    parts.extend(
        stop.route.iter().filter(|route| route.ways > 1).map(|route| format!("one of {} equal ways", route.ways)),
    );
    parts.extend(
        ending.map(|ending| if ending == Ending::Loops { "again" } else { ending_words(ending)[1] }.to_owned()),
    );
    format!("{}: {}", stop.name, parts.join(", ")).trim_end_matches(": ").to_owned()
}

fn notes(trip: &Trip) -> Vec<Note> {
    let filter = |Met { name, span, steps, is_inbound, .. }: &Met| {
        let attached = Note::new(*span, format!("applies {name} {}", if *is_inbound { "inbound" } else { "outbound" }));
        [attached].into_iter().chain(notes_of(steps, None))
    };
    let mut notes = Vec::new();
    for stop in &trip.stops {
        let route =
            stop.route.iter().map(|it| Note::new(it.span, format!("{} uses this {} route", stop.name, it.protocol)));
        let filters = |is_inbound| stop.filters.iter().filter(move |it| it.is_inbound == is_inbound).flat_map(filter);
        notes.extend(filters(true).chain(route).chain(filters(false)));
    }
    notes.extend(trip.faults.iter().take(QUOTED).map(|(span, reason)| Note::new(*span, reason)));
    notes
}

/// The last line that the packet meets.
pub fn culprit(trip: &Trip) -> Span {
    notes(trip).iter().rev().map(|note| note.span).find(|span| span.is_somewhere()).unwrap_or_default()
}

pub fn trip_json(trip: &Trip, sources: &Sources) -> Value {
    json::pruned(json!({
        "path": path(trip),
        "ending": trip.ending.map(|ending| ending_words(ending)[0]),
        "lines": json::lines(notes(trip).iter().map(|note| note.span), sources),
    }))
}

/// Adds the fields that say which links are down, and which packet shows it.
pub fn add_witness_json(witness: &Witness, packet_field: &str, fields: &mut Value) {
    fields["failed_links"] = witness.failed.iter().map(|link| json!(link.ends)).collect();
    fields["failed_subnets"] = witness.failed.iter().map(|link| link.subnet.to_string()).collect();
    fields["smallest"] = witness.at_least.is_none().into();
    fields[packet_field] = packets::json(&witness.trips[0].packet);
}

pub fn doubts_json(doubts: &[Doubt], sources: &Sources) -> Value {
    doubts::json(doubts.iter().map(|it| (it.span, it.reason.as_str())), sources)
}

/// What keeps the answer open, other than lines.
pub fn limits(outcome: &Outcome) -> Vec<String> {
    let searched = outcome.gave_up_at.map(|size| {
        format!(
            "there are too many sets of failures to try them all; those of up to {} are covered",
            words::count(size - 1, "link")
        )
    });
    let placeless = outcome.doubts.iter().filter(|doubt| !doubt.span.is_somewhere()).map(|doubt| doubt.reason.clone());
    outcome.limit.iter().cloned().chain(searched).chain(placeless).collect()
}

/// `bound` says how to ask about fewer failures.
pub fn open_findings(outcome: &Outcome, bound: &str) -> Vec<Finding> {
    let mut findings = Vec::from_iter(doubts::finding(outcome.doubts.iter().map(|it| (it.span, it.reason.as_str()))));
    let help = outcome.gave_up_at.map(|size| format!("with {bound}{} it can be decided", size - 1));
    findings.extend(limits(outcome).into_iter().map(|limit| Finding { help: help.clone(), ..doubts::open(limit) }));
    findings
}
