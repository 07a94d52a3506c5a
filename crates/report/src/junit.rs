//! Reports as JUnit XML: a test case for each property, or else for each finding.

use std::collections::BTreeMap;

use routeproof_model::Sources;

use crate::markup::escaped;
use crate::report::Section;
use crate::{Finding, INCONCLUSIVE, Report, Severity, text};

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Passed,
    Failed,
    /// An error and not a skip, since CI shows a skipped test as good.
    Inconclusive,
}

struct Case<'a> {
    name: &'a str,
    rule: &'a str,
    outcome: Outcome,
    message: &'a str,
    details: String,
    /// The finding whose line it points at.
    cause: Option<&'a Finding>,
}

pub fn render(report: &Report, sources: &Sources) -> String {
    let cases: Vec<Case> = report.sections().flat_map(|section| cases(&section, sources)).collect();
    let count = |outcome| cases.iter().filter(|case| case.outcome == outcome).count();
    let (failures, errors) = (count(Outcome::Failed), count(Outcome::Inconclusive));
    let counts = format!(r#"tests="{}" failures="{failures}" errors="{errors}""#, cases.len());
    let suite = format!("routeproof.{}", report.command);
    let mut xml = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"routeproof\" {counts}>\n");
    xml += &format!("  <testsuite name=\"{suite}\" {counts} skipped=\"0\">\n");
    let mut seen: BTreeMap<&str, usize> = BTreeMap::new();
    for Case { name, rule, outcome, message, details, cause } in &cases {
        // CI systems merge cases of one name.
        let repeat = *seen.entry(name).and_modify(|times| *times += 1).or_insert(1);
        let name = if repeat > 1 { format!("{name} ({repeat})") } else { (*name).to_owned() };
        let class = if rule.is_empty() { suite.clone() } else { format!("{suite}.{rule}") };
        let place = cause.and_then(Finding::place).map_or(String::new(), |span| {
            format!(r#" file="{}" line="{}""#, escaped(&sources.get(span.file).name), span.line)
        });
        let (message, details) = (escaped(message), escaped(details));
        let body = match outcome {
            Outcome::Passed => format!("<system-out>{details}</system-out>"),
            Outcome::Failed => format!(r#"<failure message="{message}">{details}</failure>"#),
            Outcome::Inconclusive => format!(r#"<error type="{INCONCLUSIVE}" message="{message}">{details}</error>"#),
        };
        xml += &format!("    <testcase classname=\"{class}\" name=\"{}\"{place}>\n", escaped(&name));
        xml += &format!("      {body}\n    </testcase>\n");
    }
    xml + "  </testsuite>\n</testsuites>\n"
}

fn cases<'a>(section: &Section<'a>, sources: &Sources) -> Vec<Case<'a>> {
    let faults = || section.findings().filter(|finding| finding.severity != Severity::Info);
    let is_whole = |headline: &&crate::Headline| {
        headline.property.is_some() || headline.severity == Severity::Info || faults().next().is_none()
    };
    if let Some(headline) = section.headline.filter(is_whole) {
        let outcome = match headline.severity {
            Severity::Info => Outcome::Passed,
            Severity::Error => Outcome::Failed,
            Severity::Warning => Outcome::Inconclusive,
        };
        let (name, message) = (headline.property.as_ref().unwrap_or(&headline.text), &headline.text);
        let details = text::of_parts(section.parts, sources, false);
        return vec![Case { name, rule: "", outcome, message, details, cause: faults().next() }];
    }
    let case = |finding: &'a Finding| Case {
        name: &finding.title,
        rule: finding.rule,
        outcome: if finding.rule == INCONCLUSIVE { Outcome::Inconclusive } else { Outcome::Failed },
        message: &finding.title,
        details: text::of_finding(finding, sources),
        cause: Some(finding),
    };
    faults().map(case).collect()
}
