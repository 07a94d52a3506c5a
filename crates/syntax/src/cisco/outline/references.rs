//! The names that are not defined: those that the reader met, and those in the statements that it leaves out.

use routeproof_model::outline::Undefined;
use routeproof_model::{Family, Router, Span};
use rustc_hash::FxHashSet;

use super::definitions::{Definitions, Sort, defined_by, is_built_in};
use super::{Stanza, statement};
use crate::cisco::dialects::{Dialect, Global};
use crate::cisco::lists::ListKind;
use crate::cisco::words::{Words, is_redacted};

/// Words that stand where a name could.
const OPTIONS: [&str; 12] = [
    "both",
    "delay-timer",
    "in",
    "ipv4",
    "ipv6",
    "name",
    "out",
    "prefix-list",
    "priority",
    "receive",
    "send",
    "dynamic",
];

pub(super) fn undefined(
    stanzas: &[Stanza],
    definitions: &Definitions,
    router: &Router,
    dialect: &Dialect,
) -> Vec<Undefined> {
    let lines = || stanzas.iter().flat_map(|stanza| &stanza.lines);
    // Names that may be defined in a form that is not known, or whose use is taken back.
    let mut doubtful: FxHashSet<&str> = FxHashSet::default();
    for stanza in stanzas.iter().filter(|stanza| stanza.block.head.and_then(defined_by).is_none()) {
        let heads = if stanza.global() == Some(Global::Group) { &stanza.lines[..] } else { &stanza.lines[..1] };
        let is_list = |word: &str| word.ends_with("access-list") || word.ends_with("prefix-list");
        let lists = heads.iter().map(|line| line.command().1).filter(|words| words.take(2).any(is_list));
        doubtful.extend(lists.flat_map(|words| words.take(5)));
    }
    let mut found: Vec<Undefined> = router.undefined.clone();
    found.retain(|it| !is_built_in(&it.name) && !is_redacted(&it.name));
    let refusal = lines().find(|line| line.text.contains("missing-policy") && line.text.contains("action deny"));
    for it in &mut found {
        let mut known = definitions.named(&it.name).iter().map(|&place| &definitions.all[place].1);
        it.void = known.find(|known| known.kind == it.kind).map(|known| (known.span, "has no entries"));
        let is_filter = || lines().any(|line| line.span.line == it.span.line && line.text.starts_with("neighbor"));
        if let Some(line) = refusal.filter(|_| it.kind == "route-map" && it.effect.contains("permits") && is_filter()) {
            it.effect += &format!(", except where `missing-policy` on line {} makes it deny them", line.span.line);
        }
    }
    doubtful.extend(lines().map(|line| line.command()).filter(|(negated, _)| *negated).flat_map(|(_, words)| words));
    for stanza in stanzas {
        for words in stanza.lines.iter().filter_map(|&line| statement(line)) {
            for (sort, kind, name) in references(words, stanza.global()) {
                let is_defined = definitions.named(name).iter().any(|&place| definitions.all[place].0 == sort);
                let is_name = !OPTIONS.contains(&name) && !name.starts_with('$') && !is_redacted(name);
                if is_name && !is_defined && !is_built_in(name) && !doubtful.contains(name) {
                    let effect = effect(sort, words, stanza.global(), dialect);
                    let (kind, span) = (kind.into(), word_span(words, name));
                    found.push(Undefined { kind, name: name.into(), span, effect: effect.into(), void: None });
                }
            }
        }
    }
    // The reader's own findings come first, and know the effect.
    let mut seen = FxHashSet::default();
    found.retain(|it| seen.insert((it.span.line, it.name.clone())));
    found
}

/// The effect is known for a neighbor's filter, even one that no modelled peering uses.
fn effect(sort: Sort, words: Words, within: Option<Global>, dialect: &Dialect) -> &'static str {
    let is_filter = within == Some(Global::Bgp) && matches!(words.last(), Some("in" | "out"));
    let permits = match sort {
        Sort::Policy if dialect.rules.maps.uses_rpl => return "a router would refuse to use it",
        Sort::Policy => Some(dialect.rules.maps.undefined_permits),
        _ => (dialect.rules.lists.undefined_permits)(ListKind::Prefix(Family::Ipv4)),
    };
    match permits.filter(|_| is_filter) {
        Some(true) => "it permits every route, wherever this line applies",
        Some(false) => "it denies every route, wherever this line applies",
        None => "the line cannot work as written",
    }
}

fn word_span(words: Words, word: &str) -> Span {
    let start = words.span().start + (word.as_ptr().addr() - words.line.text.as_ptr().addr()) as u32;
    if words.line.text.contains('\n') {
        words.span()
    } else {
        Span { start, end: start + word.len() as u32, ..words.span() }
    }
}

/// The names that a statement of a well-known form refers to.
fn references(words: Words<'_>, within: Option<Global>) -> Vec<(Sort, &'static str, &str)> {
    if matches!(within, Some(Global::List(_) | Global::NumberedAcl | Global::Rpl(_) | Global::Group | Global::Exec)) {
        return Vec::new();
    }
    let words: Vec<&str> = words.take_while(|&word| word != "description").collect();
    let is_routing = matches!(within, Some(Global::Bgp | Global::Igp(_) | Global::Vrf | Global::Interface))
        || matches!(words[..], ["ip" | "ipv6", "local" | "msdp" | "nat" | "nht" | "pim" | "protocol", ..]);
    let acl = |name| (Sort::Acl, "access-list", name);
    let mut found = match words[..] {
        ["match", "ip", "address", "prefix-list", ref names @ ..] if within == Some(Global::RouteMap) => {
            names.iter().map(|&name| (Sort::Prefixes, "prefix-list", name)).collect()
        }
        ["match", "ip" | "ipv6", "address", name]
        | ["match", "access-group", name]
        | ["match", "access-group", "name" | "ipv4" | "ipv6", name]
        | ["match", "address", name]
        | ["ip", "nat", "inside" | "outside", "source", "list", name, ..]
        | ["ip" | "ipv6", "access-group" | "access-class" | "traffic-filter", name, "in" | "out"]
        | ["ntp", "access-group", "peer" | "query-only" | "serve" | "serve-only", name]
        | ["snmp-server", "community", _, "use-acl" | "use-ipv4acl" | "use-ipv6acl", name] => vec![acl(name)],
        ["snmp-server", "community", _, .., "RO" | "RW" | "ro" | "rw", name] if !name.ends_with("Owner") => {
            vec![acl(name)]
        }
        ["import" | "export", .., "map", name] if within == Some(Global::Vrf) => {
            vec![(Sort::Policy, "route-map", name)]
        }
        _ => Vec::new(),
    };
    for pair in words.windows(2).filter(|_| is_routing) {
        found.extend(match *pair {
            ["route-map" | "advertise-map" | "exist-map" | "non-exist-map" | "unsuppress-map", name] => {
                Some((Sort::Policy, "route-map", name))
            }
            ["route-policy", call] => call.split('(').next().map(|name| (Sort::Policy, "route-policy", name)),
            ["prefix-list", name] => Some((Sort::Prefixes, "prefix-list", name)),
            _ => None,
        });
    }
    found
}
