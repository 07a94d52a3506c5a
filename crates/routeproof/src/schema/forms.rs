//! The forms that several documents share.

use routeproof_model::{Header, Scalar};
use serde_json::Value;

use super::{either, flag, list, map, named, number, object, text, words};

/// A form comes before those that it refers to.
pub fn all() -> [(&'static str, Value); 8] {
    let run =
        object([("file", text(), "As it was named"), ("start", number(), "From 1"), ("end", number(), "Inclusive")]);
    let unmodelled =
        object([("file", text(), ""), ("line", number(), ""), ("text", text(), ""), ("reason", text(), "")]);
    let condition = object([
        ("prefixes", named("ranges"), ""),
        ("any_of", list(list(text())), "Alternatives, each a list of facts; empty if the prefix alone decides"),
        ("exact", flag(), "False if the facts are only an outline"),
    ]);
    [
        ("conditions", list(condition)),
        ("traffic", traffic()),
        ("ranges", list(object([("include", text(), ""), ("exclude", list(text()), "")]))),
        ("route", route()),
        ("packet", packet()),
        ("unmodelled", list(unmodelled)),
        ("lines", list(named("run"))),
        ("run", run),
    ]
}

fn route() -> Value {
    let communities = ["communities", "large_communities", "ext_communities"].map(|name| (name, list(text()), ""));
    let numbers = [Scalar::LocalPref, Scalar::Med, Scalar::Weight, Scalar::Tag].map(|it| (it.name(), number(), ""));
    let others = [
        ("origin", words(&["igp", "egp", "incomplete"]), ""),
        ("learned", words(&["ebgp", "ibgp", "client", "local"]), ""),
        ("next_hop?", text(), ""),
        ("protocol?", text(), "The protocol that the route came from, if not BGP"),
        ("rpki?", text(), ""),
        ("igp_metric?", number(), ""),
        ("neighbor?", text(), "The peer that sent the route"),
        ("other?", map(text()), "Settings such as dampening"),
        ("ghosts?", map(either([flag(), text()])), ""),
    ];
    object(
        [("prefix", text(), ""), ("as_path", list(number()), "")]
            .into_iter()
            .chain(communities)
            .chain(numbers)
            .chain(others),
    )
}

/// An object with an optional field for each header.
fn by_header(schema: fn(Header) -> Value, more: Option<super::Field>) -> Value {
    let names = Header::ALL.map(|header| format!("{}?", header.name()));
    object(names.iter().zip(Header::ALL).map(|(name, header)| (name.as_str(), schema(header), "")).chain(more))
}

fn packet() -> Value {
    let schema = |header| match header {
        Header::Src | Header::Dst => text(),
        Header::TcpFlags => list(words(&Header::TCP_FLAGS)),
        Header::Fragment => words(&Header::FRAGMENTS),
        _ => number(),
    };
    by_header(schema, None)
}

fn traffic() -> Value {
    let schema =
        |header| if matches!(header, Header::Src | Header::Dst) { named("ranges") } else { list(list(number())) };
    by_header(schema, Some(("exact", flag(), "Whether every combination of these values belongs to the set")))
}
