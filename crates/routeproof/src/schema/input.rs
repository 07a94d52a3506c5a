//! Specs and waiver files, for editors. Names and expressions are only checked by `verify` itself.

use routeproof_diff::Kind;
use serde_json::{Value, json};

use super::{Field, either, list, map, named, number, object, or_null, words};

pub(super) fn closed<const N: usize>(fields: [Field; N]) -> Value {
    let mut schema = object(fields);
    schema["additionalProperties"] = false.into();
    schema
}

/// YAML reads some unquoted text as a number or a Boolean.
pub(super) fn text() -> Value {
    json!({"type": ["string", "number", "boolean"]})
}

/// One value may stand for a list of one.
pub(super) fn some(item: Value) -> Value {
    either([item.clone(), list(item)])
}

pub(super) fn texts() -> Value {
    named("texts")
}

fn version() -> Field<'static> {
    ("version", json!({"enum": [1, "1"]}), "The version of the format")
}

pub fn spec() -> Value {
    let selector = closed([
        ("as?", texts(), "A number, a range such as 64512-65534, or a set"),
        ("address?", texts(), "An address, a prefix, a glob or a set"),
        ("group?", texts(), "A glob"),
        ("description?", texts(), "A glob"),
        ("router?", texts(), "The routers that the peer is attached to"),
    ]);
    let source = closed([
        ("file?", text(), "A file with one member to a line"),
        ("router?", text(), "The router that has the list"),
        ("list?", text(), "The name of a prefix, AS-path or community list"),
    ]);
    let mut schema = closed([
        version(),
        ("configs?", texts(), "Config files or folders, relative to this file"),
        ("tables?", texts(), "Captured forwarding tables, or folders of them, relative to this file"),
        ("links?", texts(), "A file of links, where addresses do not show them"),
        ("rewrites?", or_null(some(super::forwarding::rewrite())), "Rules that change packets' headers"),
        ("neighbors?", or_null(map(some(named("selector")))), "Names for sets of external peers"),
        ("roles?", or_null(map(texts())), "Names for sets of routers"),
        ("sets?", or_null(map(either([texts(), source]))), "Names for sets of prefixes, communities or AS numbers"),
        ("ghosts?", or_null(map(ghost())), "Attributes that only the spec can see"),
        ("properties", some(named("property")), "What to prove"),
    ]);
    let clause = closed([("at", texts(), "A location"), ("holds", text(), "An expression")]);
    schema["definitions"] = json!({
        "texts": some(text()),
        "selector": selector,
        "clause": clause,
        "clauses": or_null(some(named("clause"))),
        "property": property(),
    });
    schema
}

fn ghost() -> Value {
    let rule = closed([
        ("import?", texts(), "Edges, as A -> B"),
        ("export?", texts(), "Edges, as A -> B"),
        ("originate?", texts(), "Routers"),
        ("when?", text(), "An expression"),
        ("value", text(), ""),
    ]);
    closed([
        ("from?", texts(), "True exactly on routes that entered from these neighbors"),
        ("through?", texts(), "True once the route has been at one of these routers"),
        ("values?", texts(), "Left out for a Boolean"),
        ("initial?", text(), "The value on every route that enters or is originated"),
        ("set?", some(rule), "The first rule that matches applies"),
    ])
}

fn traffic() -> Value {
    let [from, to, packets] = [
        ("from", texts(), "Attached subnets, or sets of them"),
        ("to", texts(), "Attached subnets, or sets of them"),
        ("packets?", text(), "An expression that narrows the traffic"),
    ];
    closed([
        from.clone(),
        to.clone(),
        packets.clone(),
        ("expect", words(&["blocked", "reachable", "waypoint", "isolated", "loop-free"]), ""),
        ("failures?", number(), "How many links may be down. By default none for reachable, and else any number"),
        ("via?", texts(), "For waypoint: one of these routers"),
        ("chain?", list(texts()), "For waypoint: one of each, in this order"),
        ("other?", closed([from, to, packets]), "For isolated: the traffic to share no link with"),
    ])
}

fn property() -> Value {
    let liveness =
        closed([("given", named("clause"), ""), ("at", texts(), "A location"), ("holds", text(), "An expression")]);
    closed([
        ("name", text(), ""),
        ("description?", text(), ""),
        ("safety?", named("clause"), "Every route that can ever be at the location satisfies the expression"),
        ("liveness?", liveness, "If the given neighbor sends such a route, a route for its prefix arrives"),
        ("no_transit?", closed([("among", texts(), "")]), "Nothing from one of these goes to one with another AS"),
        ("no_bogons?", closed([("from", texts(), "")]), "No router selects a bogon from these neighbors"),
        ("announce_only?", closed([("to", texts(), ""), ("prefixes", texts(), "")]), "Only these prefixes are sent"),
        ("prefer?", texts(), "Routes from earlier neighbors have a strictly higher local preference"),
        ("traffic?", traffic(), "What holds of packets under link failures"),
        ("forwarding?", super::forwarding::claim(), "What holds of the captured tables"),
        ("family?", words(&["ipv4", "ipv6"]), "By default both"),
        ("vrf?", text(), "By default the default VRF"),
        ("invariants?", named("clauses"), "Why the property holds. Without the key they are inferred"),
        ("assume?", named("clauses"), "What externals may send"),
        ("path?", named("clauses"), "For liveness: each router and edge after the given edge"),
        ("mesh?", named("clause"), "For liveness: the routers of an iBGP full mesh"),
        ("failures?", number(), "For liveness: how many internal peerings may be down"),
    ])
}

pub fn waivers() -> Value {
    let waiver = closed([
        ("reason", text(), "Why this difference is intended"),
        ("kind", words(&Kind::ALL.map(Kind::name)), ""),
        ("about?", text(), "The difference in words, for the reader only"),
        ("digest", text(), "Stands for the difference; --write-waivers drafts it"),
        ("subjects", some(text()), "The places where it is accepted"),
    ]);
    closed([version(), ("waivers?", or_null(list(waiver)), "")])
}
