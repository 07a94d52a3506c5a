//! Reports as one page that loads nothing and runs nothing.

mod drawing;
mod layout;
mod listing;

use routeproof_model::{FileId, Sources};

use crate::finding::by_name;
use crate::markup::escaped;
use crate::{Finding, Headline, Part, Report, Severity};
use listing::Listings;

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";
/// With fewer headlines and findings than this, the page needs no table of contents.
const CONTENTS_FROM: usize = 4;

/// `may_show` tells for each line of a file whether it may be shown without being cited.
pub fn render(report: &Report, sources: &Sources, may_show: &dyn Fn(FileId) -> Vec<bool>) -> String {
    let listings = Listings::new(report, sources, may_show);
    let (mut body, mut contents) = (String::new(), Vec::new());
    for (id, part) in report.parts.iter().enumerate() {
        let mut list = |class: &str, severity, text: &str| {
            contents.push(format!(r##"<a class="{class} {}" href="#p{id}">{text}</a>"##, class_of(severity)));
        };
        body += &match part {
            Part::Headline(Headline { severity, text, .. }) => {
                list("headline", *severity, &escaped(text));
                format!("<h1 id=\"p{id}\" class=\"{}\">{}</h1>\n", class_of(*severity), escaped(text))
            }
            Part::Facts(pairs) => facts(pairs),
            Part::Verbatim(text) => format!("<pre>\n{}</pre>\n", escaped(text)),
            Part::Way(way) => drawing::of(&report.network, way, None),
            Part::Finding(it) => {
                list("finding", it.severity, &escaped(&it.heading()));
                finding(id, it, report, &listings)
            }
        };
    }
    if !report.network.routers.is_empty() && !body.contains("<svg") {
        body += &format!(
            "<h1>Topology</h1>\n{}",
            drawing::of(&report.network, &[], (!report.network.wires.is_empty()).then_some(&[]))
        );
    }
    let contents = if contents.len() < CONTENTS_FROM {
        String::new()
    } else {
        format!("<nav>\n{}\n</nav>\n", contents.join("\n"))
    };
    let headlines: Vec<&str> = report.sections().filter_map(|it| Some(it.headline?.text.as_str())).collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>routeproof {}: {}</title>\n<style>\n{}</style>\n</head>\n\
         <body>\n{contents}<main>\n{body}{}</main>\n</body>\n</html>\n",
        report.command,
        escaped(&crate::words::some_of(&headlines, 2)),
        include_str!("style.css"),
        listings.whole_files(),
    )
}

fn class_of(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Info => "info",
    }
}

fn facts(facts: &[(String, String)]) -> String {
    let row = |(name, values): (&str, Vec<&str>)| {
        format!("<dt>{}</dt><dd>{}</dd>\n", escaped(name), escaped(&values.join("\n")))
    };
    if facts.is_empty() {
        String::new()
    } else {
        format!("<dl>\n{}</dl>\n", by_name(facts).map(row).collect::<String>())
    }
}

fn finding(id: usize, finding: &Finding, report: &Report, listings: &Listings) -> String {
    let drawing = if finding.way.is_empty() {
        String::new()
    } else {
        drawing::of(&report.network, &finding.way, finding.down.as_deref())
    };
    let help = finding.help.as_ref().map_or(String::new(), |help| format!("<p>Help: {}</p>\n", escaped(help)));
    format!(
        "<article id=\"p{id}\" class=\"{}\">\n<h2>{}</h2>\n{}{drawing}{}{help}</article>\n",
        class_of(finding.severity),
        escaped(&finding.heading()),
        facts(&finding.facts),
        listings.excerpts(finding),
    )
}
