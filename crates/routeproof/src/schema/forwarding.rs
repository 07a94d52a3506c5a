//! The parts of the schemas that are about forwarding tables.

use serde_json::{Value, json};

use super::input::{self, closed, some, texts};
use super::output::{document, trip, verify};
use super::{Field, either, flag, list, named, number, object, text, words};

pub fn claim() -> Value {
    let place =
        closed([("router?", texts(), ""), ("interface?", texts(), "Names or globs"), ("vrf?", input::text(), "")]);
    let places = || some(either([input::text(), place.clone()]));
    closed([
        ("expect", words(&routeproof_spec::forwarding::EXPECTATIONS.map(|it| it.0)), ""),
        ("from?", places(), "Where packets start. By default at every router"),
        ("to?", places(), "Where they arrive"),
        ("packets?", input::text(), "An expression that narrows the packets"),
        ("except?", input::text(), "An expression for the packets to leave out, such as intended drops"),
        ("matches?", input::text(), "For path: a regular expression over routers"),
        ("via?", texts(), "For waypoint: one of these routers"),
        ("max_hops?", number(), "For path and waypoint: the most links to cross"),
        ("routers?", places(), "For consistent: the replicas"),
        ("down?", list(texts()), "A link that is taken to be down, as two routers, or a list of them"),
    ])
}

pub fn rewrite() -> Value {
    let headers = ["src?", "dst?", "src_port?", "dst_port?", "dscp?"].map(|name| (name, input::text(), ""));
    closed([
        ("at", texts(), "Routers"),
        ("in?", texts(), "The interfaces that a packet enters by"),
        ("out?", texts(), "The interfaces that it leaves by. Without them, the rule acts before the table"),
        ("packets?", input::text(), "An expression"),
        ("set", closed(headers), "New values. A prefix keeps the host bits"),
    ])
}

fn violations() -> Value {
    let way = || trip().into_iter().chain([("lines", named("lines"), "The lines that the packet meets")]);
    let fields = [
        ("from", list(text()), "The routers where some of these packets start"),
        ("destinations", list(text()), "As the fewest prefixes, before any rewrite"),
        ("approximate?", flag(), "True if the destinations had to be widened"),
        ("packets", named("traffic"), ""),
        ("packet", named("packet"), "One of them"),
        ("cycle?", list(text()), "The routers of its loop"),
        ("rewritten?", named("packet"), "The packet after its last rewrite"),
        ("other?", object(way()), "Its way from another replica"),
    ];
    list(object(fields.into_iter().chain(way())))
}

pub fn verdict_fields() -> [Field<'static>; 2] {
    [
        ("violations?", violations(), "For forwarding: all the packets that break it, by how they do"),
        ("families?", list(words(&["ipv4", "ipv6"])), "For forwarding: those that have tables"),
    ]
}

pub fn stream() -> Value {
    let (update, prefixes) =
        (("update", number(), "Its line, from 1"), ("prefixes", list(text()), "The fewest that are exact"));
    let rule = [
        ("prefix", text(), ""),
        ("from", text(), ""),
        ("to", text(), ""),
        ("priority", number(), ""),
        ("line", number(), ""),
    ];
    let cycle = ("cycle", list(text()), "The nodes that the first address passes, from the updated one on");
    let cycles = object([prefixes.clone(), cycle.clone(), ("rules", list(object(rule.clone())), "")]);
    let refused = ("refused?", flag(), "True if --refuse took the update back");
    let overlap = [update.clone(), ("rank", words(&["higher", "equal", "lower"]), "Of this rule, against the new one")];
    let change = [update.clone(), prefixes.clone(), ("before", list(text()), ""), ("after", list(text()), "")];
    let breach = [update.clone(), ("property", text(), ""), ("violations", violations(), ""), refused.clone()];
    let of_verify = verify();
    let mut schema = document([
        ("updates", number(), "How many were well formed"),
        ("loops", list(object([update.clone(), prefixes, cycle, ("cycles", list(cycles), ""), refused])), ""),
        ("breaches?", list(object(breach)), "With --spec: the updates that broke a property for some packets"),
        ("changes?", list(object(change)), "With --changes"),
        ("overlaps?", list(object(overlap.into_iter().chain(rule))), "With --overlaps"),
        ("errors", list(object([update, ("message", text(), "")])), "The first malformed lines"),
        ("malformed", number(), ""),
        ("ignored", number(), "Updates that inserted a rule that was there, or removed one that was not"),
        ("rules", number(), "At the end"),
        ("atoms", number(), ""),
        ("nodes", number(), ""),
        ("properties?", of_verify["properties"]["properties"].clone(), "With --spec: the verdicts at the end"),
    ]);
    schema["definitions"] = json!(of_verify["definitions"]);
    schema
}
