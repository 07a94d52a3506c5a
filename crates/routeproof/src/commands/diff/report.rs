//! A comparison for people.

use routeproof_diff::{Comparison, Condition, Detail, Difference, Open, Outcome, Routes, Side, Verdict};
use routeproof_model::{Router, Sources};
use routeproof_report::{Finding, Note, Report, Severity, notes_of, words};
use routeproof_symbolic::Ranges;

use crate::session::Session;

/// How much of a long list is shown. JSON has all of it.
const RANGES: usize = 12;
const CONDITIONS: usize = 3;
const SUBJECTS: usize = 4;
const PAIRS: usize = 12;

type Names = [String; 2];

pub fn of(comparison: &Comparison, routers: [&Router; 2], session: &Session) -> Report {
    let names = names(routers, &session.sources);
    let mut report = Report::default();
    summary(comparison, &names, &mut report);
    report.facts("note", session.notes.iter().cloned());
    let mut findings = Vec::new();
    let is_listed = |it: &Difference| it.by_default || matches!(it.detail, Detail::Unpaired(_));
    let together = |a: &Difference, b: &Difference| match (&a.detail, &b.detail) {
        _ if a.by_default || b.by_default => a.by_default == b.by_default,
        (Detail::Unpaired(ours), Detail::Unpaired(theirs)) => {
            ours == theirs && a.sides[0].is_some() == b.sides[0].is_some()
        }
        _ => false,
    };
    let mut groups: Vec<Vec<&Difference>> = Vec::new();
    for difference in &comparison.differences {
        match groups.iter_mut().rev().take_while(|it| is_listed(it[0])).find(|it| together(it[0], difference)) {
            Some(group) => group.push(difference),
            None => groups.push(vec![difference]),
        }
    }
    for group in groups {
        findings.push(match &group[0].detail {
            _ if group[0].by_default => defaults(&group, &names),
            Detail::Routes(routes) => of_routes(group[0], routes, &names),
            Detail::Setting(setting) => of_setting(group[0], setting, &names),
            Detail::Unpaired(sort) => unpaired(&group, sort, &names, &session.sources),
        });
    }
    findings.extend(comparison.open.iter().map(undecided));
    report.numbered(findings);
    report
}

/// Hostnames, unless they do not tell the two apart.
fn names(routers: [&Router; 2], sources: &Sources) -> Names {
    let hostnames = routers.map(|router| router.hostname.as_ref().unwrap_or(&sources.get(router.file).name).clone());
    let files = routers.map(|router| sources.get(router.file).name.clone());
    let is_short = |names: &Names| names.iter().all(|name| name.len() <= 32);
    let usable = [hostnames, files].into_iter().find(|names| names[0] != names[1] && is_short(names));
    usable.unwrap_or(["left", "right"].map(str::to_owned))
}

fn summary(comparison: &Comparison, [left, right]: &Names, report: &mut Report) {
    let differences = words::count(comparison.differences.len(), "difference");
    match comparison.verdict() {
        Verdict::Equivalent => report.headline(Severity::Info, format!("{left} and {right} are equivalent")),
        Verdict::Different => {
            report.headline(Severity::Error, format!("{left} and {right} are different: {differences}"))
        }
        Verdict::Inconclusive if comparison.open.is_empty() => {
            report.headline(Severity::Warning, format!("inconclusive: {left} and {right} have nothing to compare"))
        }
        Verdict::Inconclusive => {
            report.headline(Severity::Warning, format!("inconclusive: {left} and {right} may differ"))
        }
    }
    let compared: Vec<String> = comparison.compared.iter().map(|(sort, &number)| words::count(number, sort)).collect();
    report.facts("compared", (!compared.is_empty()).then(|| compared.join(", ")));
    let pairs = comparison.pairs.iter().map(|pair| format!("{} with {}, {}", pair.names[0], pair.names[1], pair.how));
    report.facts("paired", words::first_lines(pairs.collect(), PAIRS));
    let skipped: Vec<&str> = comparison.not_compared.iter().map(|it| it.name.as_str()).collect();
    report.facts("not compared", (!skipped.is_empty()).then(|| words::some_of(&skipped, 20)));
}

fn headed(difference: &Difference, what: &str) -> Finding {
    let mut finding = Finding::new(Severity::Error, format!("{}: {what}", difference.subjects[0]));
    finding.facts("also", (difference.subjects.len() > 1).then(|| words::some_of(&difference.subjects[1..], SUBJECTS)));
    finding
}

fn outcomes(difference: &Difference) -> Option<[&Outcome; 2]> {
    let [left, right] = difference.sides.each_ref().map(|side| side.as_ref()?.outcome.as_ref());
    Some([left?, right?])
}

fn routes_title(outcomes: [&Outcome; 2], [left, right]: &Names) -> String {
    match outcomes.map(|outcome| outcome.permit) {
        [false, _] => format!("{left} rejects routes that {right} accepts"),
        [_, false] => format!("{left} accepts routes that {right} rejects"),
        _ => format!("{left} and {right} give routes different attributes"),
    }
}

fn of_routes(difference: &Difference, routes: &Routes, names: &Names) -> Finding {
    let Some(outcomes) = outcomes(difference) else { return headed(difference, "routes differ") };
    let title = if routes.is_remainder {
        "further routes differ, for too many causes to list".into()
    } else {
        routes_title(outcomes, names)
    };
    let mut finding = headed(difference, &title);
    let has_few = routes.conditions.len() <= CONDITIONS;
    if !has_few {
        finding.facts("prefixes", prefixes(&routes.prefixes));
    }
    for condition in routes.conditions.iter().take(if has_few { CONDITIONS } else { 0 }) {
        finding.facts("prefixes", prefixes(&condition.prefixes));
        finding.facts("when", alternatives(condition));
    }
    finding.facts(
        "when",
        (!has_few).then(|| {
            format!("{} hold, by prefix; --format json lists them", words::count(routes.conditions.len(), "condition"))
        }),
    );
    finding.fact("example", words::route(&routes.example));
    for (side, outcome) in outcomes.iter().enumerate() {
        if let (Some(own), Some(other)) = (&outcome.output, &outcomes[1 - side].output) {
            finding.fact(&names[side], words::contrast(own, other).join(", "));
        } else if !outcome.reason.is_empty()
            && !outcome.steps.iter().any(|step| matches!(step.role, routeproof_model::eval::Role::Decided { .. }))
        {
            finding.fact(
                &names[side],
                format!("{}: {}", if outcome.permit { "accepts" } else { "rejects" }, outcome.reason),
            );
        }
        finding.notes.extend(notes_of(&outcome.steps, outcome.output.as_ref()));
    }
    finding
}

fn prefixes(ranges: &Ranges) -> Vec<String> {
    let (plain, excepting): (Vec<_>, Vec<_>) =
        ranges.terms.iter().map(|term| format!("{term:.RANGES$}")).partition(|text| !text.contains("except"));
    let mut lines = words::first_lines(excepting, CONDITIONS);
    lines.extend((!plain.is_empty()).then(|| words::some_of(&plain, RANGES)));
    lines.extend(ranges.approximate.then(|| "(not all of these: the exact set follows no ranges)".into()));
    lines
}

fn alternatives(condition: &Condition) -> Vec<String> {
    let line = |(place, facts): (usize, &Vec<String>)| {
        format!("{}{}", if place > 0 { "or " } else { "" }, facts.join(" and "))
    };
    let mut lines: Vec<String> = condition.alternatives.iter().enumerate().take(SUBJECTS).map(line).collect();
    let is_whole = condition.exact && condition.alternatives.len() <= SUBJECTS;
    lines.extend((!is_whole).then(|| "(in outline: the exact condition is longer, or varies with the prefix)".into()));
    lines
}

fn of_setting(difference: &Difference, setting: &str, names: &Names) -> Finding {
    let mut finding = headed(difference, &format!("{setting} differs"));
    for (side, name) in difference.sides.iter().zip(names) {
        if let Some(Side { value, lines, .. }) = side {
            finding.facts(name, value.clone());
            finding.notes.extend(lines.iter().take(RANGES).map(|&line| Note::new(line, "")));
        }
    }
    finding
}

fn unpaired(group: &[&Difference], sort: &str, names: &Names, sources: &Sources) -> Finding {
    let side = usize::from(group[0].sides[0].is_none());
    let title = format!("{} has {} that {} lacks", names[side], words::count(group.len(), sort), names[1 - side]);
    let mut finding = Finding::new(Severity::Error, title);
    let mut lines = Vec::new();
    for (difference, it) in group.iter().filter_map(|difference| Some((difference, difference.sides[side].as_ref()?))) {
        let name = difference.subjects[0].strip_prefix(sort).unwrap_or(&difference.subjects[0]).trim_start();
        let value =
            it.value.as_ref().filter(|value| !value.is_empty()).map_or(String::new(), |value| format!(" ({value})"));
        match it.lines.first() {
            Some(&line) if group.len() > CONDITIONS => lines.push(format!("{name}{value}, line {}", line.line)),
            line => {
                lines.push(format!("{name}{value}"));
                finding.notes.extend(line.map(|&line| Note::new(line, "")));
            }
        }
    }
    let file =
        group[0].sides[side].iter().flat_map(|it| it.lines.first()).map(|line| sources.get(line.file).name.clone());
    finding.facts("in", file.filter(|_| group.len() > CONDITIONS));
    finding.facts("missing", words::first_lines(lines, RANGES));
    if ["peering", "policy", "list"].contains(&sort) {
        finding.help = Some(format!("if {} has it under another name, add --pair LEFT=RIGHT", names[1 - side]));
    }
    finding
}

fn defaults(group: &[&Difference], names: &Names) -> Finding {
    let mut finding = Finding::new(Severity::Error, "the vendors' defaults differ");
    for difference in group {
        let places = words::some_of(&difference.subjects, 1);
        let value = |side: usize| difference.sides[side].as_ref().and_then(|it| it.value.clone()).unwrap_or_default();
        match (&difference.detail, outcomes(difference)) {
            (Detail::Routes(routes), Some(outcomes)) => {
                let reason =
                    outcomes.iter().map(|it| it.reason.as_str()).find(|it| !it.is_empty()).unwrap_or("by default");
                finding.fact(
                    "routes",
                    format!(
                        "{} ({reason}): {}; {places}",
                        routes_title(outcomes, names),
                        prefixes(&routes.prefixes).join("; ")
                    ),
                );
            }
            (Detail::Setting(setting) | Detail::Unpaired(setting), _) => {
                finding.fact(*setting, format!("{}: {}; {}: {}; {places}", names[0], value(0), names[1], value(1)));
            }
            _ => {}
        }
    }
    finding
}

fn undecided(open: &Open) -> Finding {
    let what = open.cause.as_ref().map_or_else(String::as_str, |_| "the answer depends on what is not modelled");
    let mut finding = Finding::new(Severity::Warning, format!("{}: {what}", open.subjects[0]));
    finding.facts("also", (open.subjects.len() > 1).then(|| words::some_of(&open.subjects[1..], SUBJECTS)));
    crate::commands::quote_unmodelled(&mut finding, open.cause.as_deref().unwrap_or_default());
    finding
}
