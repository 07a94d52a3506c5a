//! The documents of `--format json`. They stay open, since later versions may add fields.

use routeproof_diff::Kind;
use routeproof_syntax::Vendor;
use serde_json::{Value, json};

use super::{Field, either, flag, list, map, named, number, object, or_null, text, words};

pub(super) fn document<const N: usize>(fields: [Field; N]) -> Value {
    let version = ("schema", json!({"const": routeproof_report::json::SCHEMA}), "");
    object([version].into_iter().chain(fields).chain([("notes?", list(text()), "How the files were taken")]))
}

fn lines() -> Field<'static> {
    ("lines", named("lines"), "")
}

/// A set of routes or of packets.
fn set() -> [Field<'static>; 5] {
    [
        ("prefixes?", named("ranges"), ""),
        ("approximate?", flag(), "True if the ranges had to be widened"),
        ("conditions?", named("conditions"), ""),
        ("packets?", named("traffic"), ""),
        ("example?", either([named("route"), named("packet")]), ""),
    ]
}

/// A packet's way.
pub(super) fn trip() -> [Field<'static>; 2] {
    let endings = ["delivered", "filtered", "no-route", "discarded", "leaves", "dead-end", "loops", "link-down"];
    [("path?", list(text()), "Routers, in order"), ("ending?", words(&endings), "What becomes of the packet")]
}

fn failed_links() -> [Field<'static>; 3] {
    [
        ("failed_links?", list(list(text())), "Each is two routers, or a router and a subnet that more share"),
        ("failed_subnets?", list(text()), "The subnet of each failed link"),
        ("smallest?", flag(), "False if a smaller set of failed links may exist"),
    ]
}

pub fn diff() -> Value {
    let side = or_null(object(
        [
            ("name", text(), ""),
            ("action?", words(&["permit", "deny"]), ""),
            ("value?", text(), ""),
            lines(),
            ("output?", named("route"), ""),
        ]
        .into_iter()
        .chain(trip()),
    ));
    let fields = [
        ("kind", words(&[&Kind::ALL.map(Kind::name)[..], &["path"]].concat()), ""),
        ("subjects", list(text()), "Every place where it shows"),
        ("left", side.clone(), "Null where nothing corresponds"),
        ("right", side, "Null where nothing corresponds"),
        ("setting?", text(), "The setting that differs"),
        ("unpaired?", text(), "The sort of thing that one side lacks"),
        ("by_default?", flag(), "True if only the vendors' defaults cause it"),
    ];
    let mut schema = document([
        ("verdict", words(&["equivalent", "different", "inconclusive"]), ""),
        ("differences", list(named("difference")), ""),
        ("unmodelled", named("unmodelled"), ""),
        ("undecided", list(object([("subjects", list(text()), ""), ("reason?", text(), ""), lines()])), ""),
        ("compared", map(number()), "How many of each sort of thing"),
        ("pairs", list(object([("left", text(), ""), ("right", text(), ""), ("how", text(), "")])), ""),
        ("not_compared", list(object([("name", text(), ""), ("is_policy", flag(), ""), lines()])), ""),
        ("waived", list(object([("reason", text(), ""), ("difference", named("difference"), "")])), ""),
        ("stale_waivers", list(object([("reason", text(), ""), lines()])), ""),
    ]);
    schema["definitions"]["difference"] = object(fields.into_iter().chain(set()).chain(failed_links()));
    schema
}

pub fn verify() -> Value {
    let checks =
        ["import", "export", "originate", "implication", "propagation", "interference", "traffic", "forwarding"];
    let check = object([
        ("check", words(&checks), ""),
        ("router?", text(), ""),
        ("peer?", text(), "The neighbor's address"),
        ("at?", text(), ""),
        ("breaks?", object([("holds", text(), ""), lines()]), "In the spec"),
        ("lines?", named("lines"), ""),
        ("input?", named("route"), ""),
        ("output?", named("route"), ""),
        ("trace?", named("trace"), ""),
        ("reason?", text(), ""),
    ]);
    let property = object(
        [
            ("name", text(), ""),
            ("verdict", words(&["proved", "violated", "unproved", "inconclusive"]), ""),
            ("checks", number(), "The number of local checks"),
            ("solved", number(), "The number of distinct queries among them"),
            ("vacuous?", flag(), "True if a claim about paths is proved because no packet ever arrives"),
            ("failures", list(named("check")), ""),
            ("trace?", named("trace"), ""),
            ("undecided", list(named("check")), ""),
            ("invariants", named("clauses"), ""),
            ("inferred", flag(), "True if the invariants were found, and pass every check"),
            ("expansion?", named("clauses"), ""),
            ("assumptions", named("clauses"), ""),
            ("packet?", named("packet"), ""),
            ("lines?", named("lines"), "The lines that the packet meets"),
            ("other?", object(trip().into_iter().chain([("packet", named("packet"), ""), lines()])), "For isolation"),
            ("unmodelled", named("unmodelled"), ""),
        ]
        .into_iter()
        .chain(trip())
        .chain(failed_links())
        .chain(super::forwarding::verdict_fields()),
    );
    let mut schema = document([
        ("properties", list(property), ""),
        ("edges?", list(text()), "For forwarding: the routers that lack a table"),
    ]);
    schema["definitions"] = json!({
        "check": check,
        "trace": list(object([("at", text(), ""), ("route?", named("route"), ""), lines()])),
        "clauses": list(object([("at", text(), ""), ("holds", text(), "")])),
    });
    schema
}

pub fn inspect() -> Value {
    let peering = object([
        ("peer", text(), ""),
        ("remote_as", or_null(number()), ""),
        ("vrf", text(), ""),
        ("router", or_null(text()), "The peer's name, or null if it is external"),
        ("group", or_null(text()), ""),
        ("description", or_null(text()), ""),
        ("families", list(text()), ""),
        ("shutdown", flag(), ""),
        ("import", list(text()), ""),
        ("export", list(text()), ""),
        lines(),
    ]);
    let router = object([
        ("name", text(), ""),
        ("vendor", words(&Vendor::ALL.map(Vendor::name)), ""),
        ("file", text(), ""),
        ("as", or_null(number()), ""),
        ("policies", list(text()), ""),
        ("peerings", list(peering), ""),
        ("unmodelled", named("unmodelled"), ""),
        ("warnings", list(object([("line", number(), ""), ("message", text(), "")])), ""),
    ]);
    document([("routers", list(router), "")])
}

pub fn eval() -> Value {
    let result = object([
        ("action", words(&["permit", "deny", "unknown"]), ""),
        ("route?", named("route"), ""),
        lines(),
        ("unmodelled?", named("unmodelled"), ""),
    ]);
    document([("results", list(result), "One for each route or packet")])
}

pub fn search() -> Value {
    let fields = [
        ("parts?", list(named("traffic")), ""),
        ("after?", named("lines"), "Earlier rules that take some of these packets"),
        ("later_fragments?", flag(), ""),
        ("output?", named("route"), ""),
        lines(),
        ("reason?", text(), "The rule behind a verdict that no line states"),
        ("unmodelled?", named("unmodelled"), ""),
    ];
    document([
        ("matches", list(object(set().into_iter().chain(fields))), ""),
        ("complete", flag(), "False if an unmodelled line or a limit may hide further matches"),
        ("searched", text(), ""),
        ("unmodelled", named("unmodelled"), ""),
        ("limit?", text(), ""),
    ])
}

pub fn lint() -> Value {
    let mut schema = document([
        ("findings", list(named("finding")), ""),
        ("unchecked", list(named("finding")), "What a limit kept from being checked"),
    ]);
    schema["definitions"]["finding"] = object([
        ("rule", text(), ""),
        ("severity?", words(&["error", "warning"]), ""),
        ("router", text(), ""),
        ("message", text(), ""),
        ("at?", named("run"), ""),
        lines(),
        ("help?", text(), ""),
    ]);
    schema
}

pub fn init() -> Value {
    document([("spec", text(), "The text of the spec")])
}
