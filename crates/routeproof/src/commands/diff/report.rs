//! A comparison for people: a summary, and then the findings by weight.

use std::collections::BTreeMap;

use routeproof_diff::{Comparison, Detail, Difference, Kind, Verdict};
use routeproof_model::Fingerprint;
use routeproof_report::{Finding, Note, Report, Severity, words};

use super::waivers::Waivers;
use super::{Names, findings, unpaired};
use crate::session::Session;

/// How much of a long list is shown. JSON has all of it.
const LISTED: usize = 8;
const NOT_COMPARED: usize = 20;
/// Further differences of one policy or ACL get one line each.
const QUOTED_FOR_A_SUBJECT: usize = 10;

/// How differences are gathered into findings.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Group<'a> {
    Alone(usize),
    Further(String),
    /// The sort of thing, and whether the left has it.
    Unpaired(&'a str, bool),
    /// ACL differences that one list causes.
    List(Option<Fingerprint>),
    Renumbered,
    Defaults,
}

pub fn of(comparison: &Comparison, waivers: &Waivers, names: &Names, session: &Session) -> Report {
    let mut report = Report::default();
    summary(comparison, waivers, names, &mut report);
    report.facts("note", session.notes.iter().cloned());
    let mut seen: BTreeMap<String, usize> = BTreeMap::new();
    let numbered: Vec<(usize, &Difference)> = comparison.differences.iter().enumerate().collect();
    let groups = words::grouped(&numbered, |&(place, difference)| match &difference.detail {
        _ if difference.by_default => Group::Defaults,
        _ if difference.link.as_ref().is_some_and(|link| link.is_renumbered) => Group::Renumbered,
        Detail::Packets(packets) if packets.list.is_some() => Group::List(packets.list),
        Detail::Unpaired(sort) => Group::Unpaired(sort, difference.sides[0].is_some()),
        Detail::Setting(_) => Group::Alone(place),
        Detail::Routes(_) | Detail::Packets(_) => {
            let subject = difference.subjects[0].to_string();
            let earlier = seen.entry(subject.clone()).and_modify(|count| *count += 1).or_insert(0);
            if *earlier < QUOTED_FOR_A_SUBJECT { Group::Alone(place) } else { Group::Further(subject) }
        }
    });
    let mut all = Vec::new();
    for (group, members) in groups {
        let members: Vec<&Difference> = members.into_iter().map(|(_, difference)| *difference).collect();
        let rule = if group == Group::Defaults { "vendor-default" } else { members[0].kind.name() };
        let finding = match group {
            Group::Alone(_) => findings::quoted(members[0], names),
            Group::Further(_) => findings::further(&members, names, &session.sources),
            Group::Unpaired(sort, _) => unpaired::lacking(&members, sort, names, &session.sources),
            Group::List(_) => findings::of_list(&members, names),
            Group::Renumbered => unpaired::renumbered(&members, names),
            Group::Defaults => findings::defaults(&members, names),
        };
        all.push(located(Finding { rule, ..finding }, &members));
    }
    all.extend(comparison.open.iter().map(findings::undecided));
    all.extend(waivers.stale.iter().map(|entry| {
        let mut finding = Finding::new(Severity::Warning, "a waiver is stale: its difference is gone, or has changed");
        finding.facts("was", (!entry.about.is_empty()).then(|| entry.about.clone()));
        Finding { rule: "stale-waiver", notes: vec![Note::new(entry.span, "")], ..finding }
    }));
    report.numbered(all);
    report
}

/// The right side is the new one, which a reviewer has in front of them.
fn located(finding: Finding, members: &[&Difference]) -> Finding {
    let lines = |side: usize| members.iter().filter_map(move |it| it.sides[side].as_ref()).flat_map(|it| &it.lines);
    let own = || finding.notes.iter().filter(|note| lines(1).next().is_some_and(|line| line.file == note.span.file));
    let focus = own().find(|note| !note.text.is_empty()).map(|note| &note.span).or(lines(1).next());
    Finding {
        focus: focus.copied().unwrap_or_default(),
        unquoted: lines(0).chain(lines(1)).copied().collect(),
        ..finding
    }
}

fn summary(comparison: &Comparison, waivers: &Waivers, [left, right]: &Names, report: &mut Report) {
    let waived = words::count(waivers.applied.len(), "waived difference");
    let (severity, headline) = match comparison.verdict() {
        Verdict::Equivalent if waivers.applied.is_empty() => {
            (Severity::Info, format!("{left} and {right} are equivalent"))
        }
        Verdict::Equivalent => (Severity::Info, format!("{left} and {right} are equivalent apart from {waived}")),
        Verdict::Different => (Severity::Error, format!("{left} and {right} are different")),
        Verdict::Inconclusive if comparison.open.is_empty() => {
            (Severity::Warning, format!("inconclusive: {left} and {right} have nothing to compare"))
        }
        Verdict::Inconclusive => (Severity::Warning, format!("inconclusive: {left} and {right} may differ")),
    };
    report.headline(severity, headline);
    let mut kinds: BTreeMap<Option<Kind>, usize> = BTreeMap::new();
    comparison.differences.iter().for_each(|it| *kinds.entry((!it.by_default).then_some(it.kind)).or_default() += 1);
    let defaults = kinds.remove(&None).map(|number| format!("{number} by the vendors' defaults"));
    let kinds: Vec<String> = kinds
        .iter()
        .filter_map(|(kind, number)| Some(format!("{number} {}", kind.as_ref()?.name())))
        .chain(defaults)
        .collect();
    let compared: Vec<String> = comparison.compared.iter().map(|(sort, &number)| words::count(number, sort)).collect();
    let skipped = [(false, "", NOT_COMPARED), (true, "policies and lists on no IPv4 or IPv6 peering: ", LISTED)].map(
        |(is_policy, lead, most)| {
            let names: Vec<_> =
                comparison.not_compared.iter().filter(|it| it.is_policy == is_policy).map(|it| &it.name).collect();
            (!names.is_empty()).then(|| format!("{lead}{}", words::some_of(&by_sort(&names), most)))
        },
    );
    let pairs = comparison.pairs.iter().map(|pair| format!("{} with {}, {}", pair.names[0], pair.names[1], pair.how));
    let waived =
        waivers.applied.iter().map(|(entry, difference)| format!("{}: {}", difference.subjects[0], entry.reason));
    report.facts("differences", (!kinds.is_empty()).then(|| kinds.join(", ")));
    report.facts("compared", (!compared.is_empty()).then(|| compared.join(", ")));
    report.facts("not compared", skipped.into_iter().flatten());
    report.facts("paired", words::first_lines(pairs.collect(), LISTED));
    report.facts("waived", words::first_lines(waived.collect(), LISTED));
}

/// Many sections of one sort, such as `interface X`, are named by the first.
fn by_sort(names: &[&String]) -> Vec<String> {
    let sorts = words::grouped(names, |name| name.rsplit_once(' ').map_or(name.as_str(), |(sort, _)| sort));
    let shown = |(_, alike): (_, Vec<&&String>)| match alike.len() {
        ..=4 => alike.iter().map(|name| name.to_string()).collect(),
        many => vec![format!("{} and {} like it", alike[0], many - 1)],
    };
    sorts.into_iter().flat_map(shown).collect()
}
