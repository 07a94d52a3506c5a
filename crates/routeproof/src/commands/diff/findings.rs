//! Each sort of difference, in words.

use routeproof_diff::{Condition, Detail, Difference, Open, Outcome, Packets, Routes, Side, Subject};
use routeproof_model::eval::Role;
use routeproof_model::{Header, IpNet, Sources};
use routeproof_report::{Finding, Note, Severity, notes_of, packets, words};
use routeproof_symbolic::{Extent, Ranges};

use super::Names;

/// How much of a long list is shown. JSON has all of it.
pub const MANY: usize = 12;
pub const FEW: usize = 3;

fn outcomes(difference: &Difference) -> Option<[&Outcome; 2]> {
    let [left, right] = difference.sides.each_ref().map(|side| side.as_ref()?.outcome.as_ref());
    Some([left?, right?])
}

fn title(difference: &Difference, [left, right]: &Names) -> String {
    let things = if matches!(difference.detail, Detail::Packets(_)) { "packets" } else { "routes" };
    match (&difference.detail, outcomes(difference).map(|both| both.map(|it| it.permit))) {
        (Detail::Setting(setting), _) => format!("they differ in {setting}"),
        (Detail::Unpaired(_), _) => format!("only on {}", if difference.sides[0].is_some() { left } else { right }),
        (Detail::Routes(routes), _) if routes.is_remainder => {
            "further routes differ, for too many causes to list".into()
        }
        (_, Some([false, _])) => format!("{left} rejects {things} that {right} accepts"),
        (_, Some([_, false])) => format!("{left} accepts {things} that {right} rejects"),
        _ => format!("{left} and {right} give routes different attributes"),
    }
}

/// The difference in one line, without its subjects.
pub fn gist(difference: &Difference, names: &Names) -> String {
    gist_within(difference, names, FEW)
}

fn gist_within(difference: &Difference, names: &Names, most: usize) -> String {
    let value = |side: usize| difference.sides[side].as_ref().and_then(|it| it.value.as_deref()).unwrap_or_default();
    let detail = match &difference.detail {
        Detail::Routes(routes) => prefixes(&routes.prefixes, most).join("; "),
        Detail::Packets(packets) => traffic(packets, most)
            .iter()
            .map(|(name, values)| format!("{name} {values}"))
            .collect::<Vec<_>>()
            .join("; "),
        Detail::Setting(setting) => {
            return format!("{setting}: {} on {}, but {} on {}", value(0), names[0], value(1), names[1]);
        }
        Detail::Unpaired(_) => [value(0), value(1)].concat(),
    };
    format!("{}: {detail}", title(difference, names)).trim_end_matches(": ").to_owned()
}

fn headed(severity: Severity, subjects: &[Subject], what: &str) -> Finding {
    let mut finding = Finding::new(severity, format!("{}: {what}", subjects[0]));
    finding.facts("also", words::first_lines(subjects[1..].iter().map(ToString::to_string).collect(), FEW));
    finding
}

/// One difference, with its lines.
pub fn quoted(difference: &Difference, names: &Names) -> Finding {
    let mut finding = headed(Severity::Error, &difference.subjects, &title(difference, names));
    match &difference.detail {
        Detail::Routes(routes) => state_routes(routes, &mut finding),
        Detail::Packets(packets) => {
            finding.facts.extend(traffic(packets, MANY));
            finding.facts("note", (!packets.traffic.exact).then(|| "not every combination of these values".into()));
            finding.fact("example", packets::words(&packets.example));
        }
        Detail::Setting(_) | Detail::Unpaired(_) => {}
    }
    let outputs = outcomes(difference).and_then(|[left, right]| Some([left.output.as_ref()?, right.output.as_ref()?]));
    for (side, Side { value, outcome, lines, .. }) in
        difference.sides.iter().enumerate().filter_map(|(side, it)| Some((side, it.as_ref()?)))
    {
        finding.facts(
            &names[side],
            value.clone().or(outputs.map(|both| words::contrast(both[side], both[1 - side]).join(", "))),
        );
        let Some(Outcome { permit, output, steps, reason }) = outcome else {
            let own = if difference.subjects.len() == 1 { MANY } else { 1 };
            finding.notes.extend(lines.iter().take(own).map(|&line| Note::new(line, "")));
            continue;
        };
        if outputs.is_none()
            && !reason.is_empty()
            && !steps.iter().any(|step| matches!(step.role, Role::Decided { .. }))
        {
            finding.fact(&names[side], format!("{}: {reason}", if *permit { "accepts" } else { "rejects" }));
        }
        finding.notes.extend(notes_of(steps, output.as_ref()));
    }
    finding
}

fn state_routes(routes: &Routes, finding: &mut Finding) {
    if routes.conditions.len() > FEW {
        finding.facts("prefixes", prefixes(&routes.prefixes, MANY));
        finding
            .fact("when", format!("one of {} conditions holds, by prefix; JSON lists them", routes.conditions.len()));
    } else {
        for condition in &routes.conditions {
            finding.facts("prefixes", prefixes(&condition.prefixes, MANY));
            finding.facts("when", alternatives(condition));
        }
    }
    finding.fact("example", words::route(&routes.example));
}

fn prefixes(ranges: &Ranges, most: usize) -> Vec<String> {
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

fn traffic(Packets { traffic, example, .. }: &Packets, most: usize) -> Vec<(String, String)> {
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
    facts.extend(facts.is_empty().then(|| ("packets".into(), format!("all {}", example.family))));
    facts
}

/// Differences of one subject, beyond those that are quoted.
pub fn further(group: &[&Difference], names: &Names, sources: &Sources) -> Finding {
    let mut finding =
        headed(Severity::Error, &group[0].subjects[..1], &words::count(group.len(), "further difference"));
    for difference in group {
        let line = |side: &Option<Side>| {
            side.as_ref().and_then(|it| it.lines.first()).map_or("-".into(), |line| line.line.to_string())
        };
        finding.fact(
            format!("lines {} / {}", line(&difference.sides[0]), line(&difference.sides[1])),
            gist(difference, names),
        );
    }
    let files = group[0]
        .sides
        .iter()
        .flatten()
        .filter_map(|side| side.lines.first())
        .map(|line| sources.get(line.file).name.as_str());
    finding.fact("in", files.collect::<Vec<_>>().join(" / "));
    finding
}

/// The differences that one list causes. The first is quoted.
pub fn of_list(group: &[&Difference], names: &Names) -> Finding {
    let mut finding = quoted(group[0], names);
    finding.fact("cause", "both have the rule, but a list in it has other members");
    let further = group[1..].iter().map(|it| format!("{}: {}", it.subjects[0], gist_within(it, names, 1)));
    finding.facts("same cause", words::first_lines(further.collect(), FEW));
    finding
}

pub fn defaults(group: &[&Difference], names: &Names) -> Finding {
    let mut finding = Finding::new(Severity::Error, "the vendors' defaults differ");
    for difference in group {
        let reason = outcomes(difference).into_iter().flatten().map(|it| it.reason.as_str()).find(|it| !it.is_empty());
        let (reason, places) =
            (reason.map_or(String::new(), |it| format!("; {it}")), words::some_of(&difference.subjects, 1));
        finding.fact(difference.kind.name(), format!("{}{reason} ({places})", gist(difference, names)));
    }
    finding
}

pub fn undecided(open: &Open) -> Finding {
    let what = open.cause.as_ref().map_or_else(String::as_str, |_| "the answer depends on what is not modelled");
    let mut finding = headed(Severity::Warning, &open.subjects, what);
    crate::commands::quote_unmodelled(&mut finding, open.cause.as_deref().unwrap_or_default());
    finding.notes.extend(open.lines.iter().map(|&line| Note::new(line, "")));
    finding
}
