//! The packets that break a `forwarding` property, and the way of one of them.

use routeproof_forwarding::{Ending, Met, Stop, Trip, Violation};
use routeproof_model::{Sources, Vrf};
use routeproof_report::{Finding, Note, Severity, json, notes_of, packets, words};
use routeproof_spec::forwarding::{Expect, Property};
use serde_json::{Value, json};

use crate::commands::sets;

/// Its name in JSON, what one packet does, and what several do at a router.
fn ending_words(ending: Ending) -> [&'static str; 3] {
    match ending {
        Ending::Loops => ["loops", "again", "loop at"],
        Ending::NoRoute => ["no-route", "has no route", "have no route at"],
        Ending::DeadEnd => ["dead-end", "the next hop has no route", "are sent to a next hop that has no route at"],
        Ending::Discarded => ["discarded", "discards it", "are discarded at"],
        Ending::Filtered => ["filtered", "an ACL drops it", "are dropped by an ACL at"],
        Ending::LinkDown => ["link-down", "the link is down", "lose their only way at"],
        Ending::Shifted => ["link-down", "the link is down", "lose one of their equal ways at"],
        Ending::Arrives => ["delivered", "arrives", "reach"],
        Ending::Accepted => ["delivered", "takes it as its own", "are taken by"],
        Ending::Delivered => ["delivered", "delivers it on the subnet", "are delivered on a subnet of"],
        Ending::Leaves => ["leaves", "leaves the network", "leave the network at"],
        Ending::Edge => ["leaves", "has no table", "come to a router without a table,"],
    }
}

fn names(stops: &[Stop]) -> Vec<&str> {
    stops.iter().map(|stop| stop.name.as_str()).collect()
}

fn title(property: &Property, Violation { trips, .. }: &Violation) -> String {
    let (trip, path) = (&trips[0], names(&trips[0].stops));
    let (first, last) = (path[0], path[path.len() - 1]);
    match (&property.expect, trips.get(1)) {
        (_, Some(other)) => format!("{first} and {} treat packets differently", other.stops[0].name),
        _ if trip.ending == Ending::Loops => format!("packets loop through {}", names(trip.cycle()).join(", ")),
        (Expect::Path { .. }, _) => format!("packets take the path {}", path.join(", ")),
        (Expect::Blocked | Expect::Isolated, _) => format!("packets from {first} reach {last}"),
        _ => format!("packets {} {last}", ending_words(trip.ending)[2]),
    }
}

fn stop_words(stop: &Stop, ending: Option<Ending>) -> String {
    let mut parts = Vec::from_iter(stop.routes.iter().map(|(vrf, route)| match vrf.as_str() {
        Vrf::DEFAULT => format!("route {}", route.prefix),
        _ => format!("route {} in VRF {vrf}", route.prefix),
    }));
    let next = stop.routes.last().and_then(|(_, route)| route.next_hop).map(|address| format!("to {address}"));
    let exit = Vec::from_iter(stop.exit.iter().map(|name| format!("out of {name}")).chain(next));
    parts.extend((!exit.is_empty()).then(|| exit.join(" ")));
    parts.extend((stop.ways > 1).then(|| format!("one of {} equal ways", stop.ways)));
    parts.extend((!stop.rewrites.is_empty()).then(|| "rewritten".into()));
    parts.extend(ending.map(|ending| ending_words(ending)[1].into()));
    format!("{}: {}", stop.name, parts.join(", "))
}

fn notes(trip: &Trip) -> Vec<Note> {
    let filter = |Met { name, span, is_inbound, steps }: &Met| {
        let attached = Note::new(*span, format!("applies {name} {}", if *is_inbound { "inbound" } else { "outbound" }));
        [attached].into_iter().chain(notes_of(steps, None))
    };
    let mut notes = Vec::new();
    for stop in &trip.stops {
        notes.extend(stop.filters.iter().filter(|it| it.is_inbound).flat_map(filter));
        for (_, route) in &stop.routes {
            notes.extend([
                Note::new(route.lines[0], ""),
                Note::new(route.lines[1], format!("{} uses this route", stop.name)),
            ]);
            notes.extend(route.resolvers.iter().map(|&span| Note::new(span, "leads to the next hop")));
        }
        notes.extend(
            stop.rewrites.iter().map(|(span, packet)| Note::new(*span, format!("makes it {}", packets::words(packet)))),
        );
        notes.extend(stop.filters.iter().filter(|it| !it.is_inbound).flat_map(filter));
    }
    notes.retain(|note| note.span.is_somewhere());
    notes
}

pub fn finding(property: &Property, violation: &Violation) -> Finding {
    let mut finding = Finding::new(Severity::Error, title(property, violation));
    finding.fact("from", words::some_of(&violation.sources, 6));
    finding.facts.extend(sets::traffic(&violation.traffic, violation.family, 2 * sets::FEW));
    finding.facts("note", (!violation.traffic.exact).then(|| "not every combination of these values".into()));
    finding.fact("example", packets::words(&violation.packet));
    for (trip, label) in violation.trips.iter().zip(["path", "other path"]) {
        let stops = trip.stops.iter().enumerate();
        finding.facts(
            label,
            stops.map(|(place, stop)| stop_words(stop, (place + 1 == trip.stops.len()).then_some(trip.ending))),
        );
        finding.notes.extend(notes(trip));
    }
    let focus = finding.notes.last().map_or(property.span, |note| note.span);
    let way = violation.trips[0].stops.iter().map(|stop| routeproof_report::Stop::Router(stop.router)).collect();
    Finding { rule: "forwarding", focus, way, down: Some(Vec::new()), unquoted: vec![property.span], ..finding }
}

pub fn json(violation: &Violation, sources: &Sources) -> Value {
    let way = |trip: &Trip| {
        let lines = json::lines(notes(trip).iter().map(|note| note.span), sources);
        json!({"path": names(&trip.stops), "ending": ending_words(trip.ending)[0], "lines": lines})
    };
    let (trip, mut fields) = (&violation.trips[0], way(&violation.trips[0]));
    fields["cycle"] = (trip.ending == Ending::Loops).then(|| names(trip.cycle())).into();
    fields["from"] = violation.sources.clone().into();
    fields["destinations"] =
        violation.destinations.prefixes(violation.family).iter().map(ToString::to_string).collect();
    fields["approximate"] = (!violation.is_exact).then_some(true).into();
    fields["packets"] = sets::traffic_json(&violation.traffic);
    fields["packet"] = packets::json(&violation.packet);
    fields["rewritten"] =
        trip.stops.iter().flat_map(|stop| &stop.rewrites).last().map(|it| packets::json(&it.1)).into();
    fields["other"] = violation.trips.get(1).map(way).into();
    json::pruned(fields)
}
