//! Each sort of difference, in words.

use routeproof_diff::{Detail, Difference, Open, Outcome, Side, Subject};
use routeproof_model::Sources;
use routeproof_model::eval::Role;
use routeproof_report::{Finding, INCONCLUSIVE, Note, Severity, notes_of, packets, words};

use super::Names;
pub use crate::commands::sets::{FEW, MANY};
use crate::commands::sets::{prefixes, state_routes, traffic};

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
        Detail::Packets(packets) => traffic(&packets.traffic, packets.example.family, most)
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
        Detail::Routes(routes) => {
            state_routes(&routes.prefixes, &routes.conditions, &mut finding);
            finding.fact("example", words::route(&routes.example));
        }
        Detail::Packets(packets) => {
            finding.facts.extend(traffic(&packets.traffic, packets.example.family, MANY));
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
    Finding { rule: INCONCLUSIVE, ..finding }
}
