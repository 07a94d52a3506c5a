//! Lint findings for people: one fault on many routers is told once, and a long list is cut short.

use routeproof_lint::{Fault, Level};
use routeproof_model::{Router, Sources};
use routeproof_report::{Finding, INCONCLUSIVE, Note, Part, Report, Severity, words};

use crate::session::Session;

/// For each rule, further findings get one line each.
const QUOTED: usize = 8;
/// Further lines are only counted.
const LISTED: usize = 40;
/// The most lines that one finding quotes.
const NOTES: usize = 10;
const OTHER_ROUTERS: usize = 6;

pub fn of(found: &[Fault], unchecked: &[Fault], routers: &[Router], in_full: bool, session: &Session) -> Report {
    let (mut report, network) = (Report::default(), words::count(routers.len(), "router"));
    match found.iter().map(|fault| fault.level).min() {
        Some(worst) => {
            report.headline(severity(worst), format!("{} in {network}", words::count(found.len(), "finding")))
        }
        None if unchecked.is_empty() => report.headline(Severity::Info, format!("no findings in {network}")),
        None => report.headline(Severity::Warning, format!("inconclusive: not all of {network} could be checked")),
    }
    let by_rule = words::grouped(found, |fault| fault.rule);
    for (rule, faults) in &by_rule {
        report.facts(rule, [faults.len().to_string()]);
    }
    let unmodelled: usize = routers.iter().map(|router| router.unmodelled.len()).sum();
    let hidden =
        format!("{} may hide further faults; see `routeproof inspect`", words::count(unmodelled, "unmodelled line"));
    report.facts("note", session.notes.iter().cloned().chain((unmodelled > 0).then_some(hidden)));
    for (_, faults) in by_rule.into_iter().chain(words::grouped(unchecked, |fault| fault.rule)) {
        let findings = match in_full {
            true => faults.iter().map(|&fault| quoted(&[fault], &session.sources)).collect(),
            false => in_short(&faults, &session.sources),
        };
        report.parts.extend(findings.into_iter().map(Part::Finding));
    }
    report
}

fn severity(level: Level) -> Severity {
    if level == Level::Error { Severity::Error } else { Severity::Warning }
}

fn reported_as(rule: &'static str, level: Level) -> &'static str {
    if level == Level::Unchecked { INCONCLUSIVE } else { rule }
}

/// `faults` are of one rule.
fn in_short(faults: &[&Fault], sources: &Sources) -> Vec<Finding> {
    let text = |fault: &Fault| {
        let line = fault.line();
        line.is_somewhere().then(|| sources.get(line.file).line(line.line).trim())
    };
    let alike = words::grouped(faults, |fault| (fault.level, &fault.message, text(fault)));
    let mut alike: Vec<Vec<&Fault>> = alike.into_iter().map(|(_, it)| it.into_iter().copied().collect()).collect();
    alike.sort_by_key(|faults| faults[0].level);
    let rest = alike.split_off(if alike.len() > QUOTED + 1 { QUOTED } else { alike.len() });
    let mut findings: Vec<Finding> = alike.iter().map(|faults| quoted(faults, sources)).collect();
    if let Some(&&Fault { rule, level, .. }) = rest.first().and_then(|faults| faults.first()) {
        let title = format!("{} [{rule}]", words::count(rest.iter().map(Vec::len).sum(), "further finding"));
        let mut finding = Finding { rule: reported_as(rule, level), ..Finding::new(severity(level), title) };
        let line = |faults: &Vec<&Fault>| {
            let others = if faults.len() > 1 { format!(" (and {} like it)", faults.len() - 1) } else { String::new() };
            format!("{}: {}{others}", place(faults[0], sources), faults[0].message)
        };
        finding.facts("", words::first_lines(rest.iter().map(line).collect(), LISTED));
        finding.unquoted = rest.iter().flatten().map(|fault| fault.line()).collect();
        finding.help = Some(format!("`--only {rule} --all` quotes each"));
        findings.push(finding);
    }
    findings
}

fn place(fault: &Fault, sources: &Sources) -> String {
    if fault.line().is_somewhere() { sources.place(fault.line()) } else { fault.router.clone() }
}

/// The first of some faults that are alike.
fn quoted(alike: &[&Fault], sources: &Sources) -> Finding {
    let Fault { rule, level, router, message, lines, help } = alike[0];
    let mut finding = Finding::new(severity(*level), format!("{router}: {message} [{rule}]"));
    (finding.rule, finding.help, finding.focus) = (reported_as(rule, *level), help.clone(), alike[0].line());
    let others: Vec<String> = alike[1..].iter().map(|fault| place(fault, sources)).collect();
    finding.facts("also at", (!others.is_empty()).then(|| words::some_of(&others, OTHER_ROUTERS)));
    let (shown, further) = lines.split_at(lines.len().min(NOTES));
    finding.unquoted = further.iter().map(|(span, _)| *span).chain(alike[1..].iter().map(|it| it.line())).collect();
    let further: Vec<String> = further.iter().map(|(span, _)| sources.place(*span)).collect();
    finding.facts("see also", (!further.is_empty()).then(|| words::some_of(&further, OTHER_ROUTERS)));
    finding.notes = shown.iter().map(|(span, remark)| Note::new(*span, remark)).collect();
    finding
}
