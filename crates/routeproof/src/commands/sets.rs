//! Sets of routes and of packets, in words and as JSON.

use routeproof_model::{Family, Header, IpNet};
use routeproof_report::{Finding, packets, words};
use routeproof_symbolic::{Condition, Extent, Ranges, Term, Traffic};
use serde_json::{Value, json};

/// How much of a long list is shown. JSON has all of it.
pub const MANY: usize = 12;
pub const FEW: usize = 3;

pub fn state_routes(all: &Ranges, conditions: &[Condition], finding: &mut Finding) {
    if conditions.len() > FEW {
        finding.facts("prefixes", prefixes(all, MANY));
        finding.fact("when", format!("one of {} conditions holds, by prefix; JSON lists them", conditions.len()));
    } else {
        for condition in conditions {
            finding.facts("prefixes", prefixes(&condition.prefixes, MANY));
            finding.facts("when", alternatives(condition));
        }
    }
}

pub fn prefixes(ranges: &Ranges, most: usize) -> Vec<String> {
    let terms = ranges.terms.iter().map(|term| format!("{term:.most$}"));
    let mut lines = with_exceptions_apart(terms, most);
    lines.extend(ranges.approximate.then(|| "(not all of these: the exact set follows no ranges)".into()));
    lines
}

/// Terms with exceptions get a line each, since their commas would run together.
fn with_exceptions_apart(terms: impl Iterator<Item = String>, most: usize) -> Vec<String> {
    let (excepting, plain): (Vec<_>, Vec<_>) = terms.partition(|text| text.contains("except"));
    let mut lines = words::first_lines(excepting, FEW);
    lines.extend((!plain.is_empty()).then(|| words::some_of(&plain, most)));
    lines
}

/// What all alternatives share is said once.
fn alternatives(Condition { alternatives, exact, .. }: &Condition) -> Vec<String> {
    let is_common = |fact: &String| alternatives.iter().all(|facts| facts.contains(fact));
    let joined = |facts: &[String], common: bool| {
        let (denied, mut stated): (Vec<_>, Vec<_>) =
            facts.iter().filter(|it| is_common(it) == common).cloned().partition(|it| it.starts_with("not "));
        stated.extend(denied);
        stated.join(" and ")
    };
    let mut lines: Vec<String> =
        alternatives.first().map(|first| joined(first, true)).filter(|it| !it.is_empty()).into_iter().collect();
    for (place, facts) in alternatives.iter().enumerate().take(FEW + 1).filter(|_| alternatives.len() > 1) {
        let lead = if place > 0 {
            "or "
        } else if lines.is_empty() {
            ""
        } else {
            "and either "
        };
        lines.push(format!("{lead}{}", joined(facts, false)));
    }
    let is_whole = *exact && alternatives.len() <= FEW + 1;
    lines.extend((!is_whole).then(|| "(in outline: the exact condition is longer, or varies with the prefix)".into()));
    lines
}

pub fn traffic(traffic: &Traffic, family: Family, most: usize) -> Vec<(String, String)> {
    let name = |net: &IpNet| if net.prefix_len() == 0 { "any".to_owned() } else { net.to_string() };
    let term = |(net, except): &(IpNet, Vec<IpNet>)| match except.is_empty() {
        true => name(net),
        false => format!("{} except {}", name(net), words::some_of(except, most)),
    };
    let mut headers: Vec<_> = traffic.headers.iter().collect();
    headers.sort_by_key(|(header, _)| {
        [Header::Src, Header::Dst, Header::Protocol, Header::SrcPort].iter().take_while(|it| *it != header).count()
    });
    let mut facts = Vec::new();
    for (header, extent) in headers {
        facts.push((
            header.name().to_owned(),
            match extent {
                Extent::Addresses(addresses) => {
                    with_exceptions_apart(addresses.terms.iter().map(term), most).join("; ")
                }
                Extent::Numbers(ranges) => packets::ranges(*header, ranges),
            },
        ));
    }
    facts.extend(facts.is_empty().then(|| ("packets".into(), format!("all {family}"))));
    facts
}

/// Adds `prefixes`, `approximate` and `conditions` to an object.
pub fn add_routes_json(all: &Ranges, conditions: &[Condition], fields: &mut Value) {
    let condition =
        |it: &Condition| json!({"prefixes": ranges_json(&it.prefixes), "any_of": it.alternatives, "exact": it.exact});
    fields["prefixes"] = ranges_json(all);
    if all.approximate {
        fields["approximate"] = true.into();
    }
    fields["conditions"] = conditions.iter().map(condition).collect();
}

fn ranges_json(ranges: &Ranges) -> Value {
    let term = |term: &Term| json!({"include": term.include.to_string(), "exclude": term.exclude.iter().map(ToString::to_string).collect::<Value>()});
    ranges.terms.iter().map(term).collect()
}

pub fn traffic_json(traffic: &Traffic) -> Value {
    let term = |(net, except): &(IpNet, Vec<IpNet>)| json!({"include": net.to_string(), "exclude": except.iter().map(ToString::to_string).collect::<Value>()});
    let values = |extent: &Extent| match extent {
        Extent::Addresses(addresses) => addresses.terms.iter().map(term).collect(),
        Extent::Numbers(ranges) => json!(ranges),
    };
    traffic
        .headers
        .iter()
        .map(|(header, extent)| (header.name(), values(extent)))
        .chain([("exact", traffic.exact.into())])
        .collect()
}
