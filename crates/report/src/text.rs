//! Reports for a terminal or a log.

use routeproof_model::Sources;

use crate::{Finding, Headline, Part, Report, Severity, excerpt};

/// Facts are wrapped to this width on every terminal, so that the output depends on the input alone.
const WIDTH: usize = 116;

/// With `color`, box-drawing characters are used too; without it the frames are ASCII.
pub fn render(report: &Report, sources: &Sources, color: bool) -> String {
    of_parts(&report.parts, sources, color)
}

pub(crate) fn of_parts(parts: &[Part], sources: &Sources, color: bool) -> String {
    let mut page = Page { text: String::new(), color };
    for part in parts {
        if !page.text.is_empty() && !matches!(part, Part::Facts(_) | Part::Way(_)) {
            page.text.push('\n');
        }
        match part {
            Part::Headline(Headline { severity, text, .. }) => {
                page.text += &format!("{}\n", page.paint(*severity, &printable(text)))
            }
            Part::Facts(facts) => page.facts("  ", facts),
            Part::Verbatim(text) => text.lines().for_each(|line| page.text += &format!("{}\n", printable(line))),
            Part::Way(_) => {}
            Part::Finding(finding) => page.finding(finding, sources),
        }
    }
    page.text
}

pub(crate) fn of_finding(finding: &Finding, sources: &Sources) -> String {
    let mut page = Page { text: String::new(), color: false };
    page.finding(finding, sources);
    page.text
}

/// The text with control characters spelled out, so that a name cannot drive the terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if is_control(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// Also the marks that turn the direction of writing, and the two code points that XML forbids.
pub(crate) fn is_control(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

struct Page {
    text: String,
    color: bool,
}

impl Page {
    fn paint(&self, severity: Severity, text: &str) -> String {
        let code = match severity {
            Severity::Error => 31,
            Severity::Warning => 33,
            Severity::Info => 32,
        };
        if self.color { format!("\x1b[1;{code}m{text}\x1b[0m") } else { text.to_owned() }
    }

    fn finding(&mut self, finding: &Finding, sources: &Sources) {
        let excerpts = excerpt::render(&finding.notes, sources, self.color);
        let mark = match finding.severity {
            Severity::Error => "x",
            Severity::Warning => "!",
            Severity::Info => "-",
        };
        self.text += &format!("  {} {}\n", self.paint(finding.severity, mark), printable(&finding.heading()));
        self.facts("    ", &finding.facts);
        if !excerpts.is_empty() {
            self.text += if finding.facts.is_empty() { "" } else { "\n" };
            self.text += &excerpts;
        }
        self.facts("    ", &Vec::from_iter(finding.help.clone().map(|help| ("help:".to_owned(), help))));
    }

    fn facts(&mut self, indent: &str, facts: &[(String, String)]) {
        let names: Vec<String> = facts.iter().map(|(name, _)| printable(name)).collect();
        let column = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
        for (name, (_, value)) in names.iter().zip(facts) {
            for (place, line) in wrap(&printable(value), WIDTH.saturating_sub(column + 6).max(40)).iter().enumerate() {
                let (name, hanging) = if place == 0 { (name.as_str(), "") } else { ("", "  ") };
                self.text += format!("{indent}{name:column$}  {hanging}{line}").trim_end();
                self.text.push('\n');
            }
        }
    }
}

/// Breaks after a comma where it can, so that a prefix range stays whole.
fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines = vec![String::new()];
    for phrase in text.split_inclusive(", ") {
        let pieces = if phrase.len() > width / 2 { phrase.split_inclusive(' ').collect() } else { vec![phrase] };
        for piece in pieces {
            match lines.last_mut() {
                Some(line) if line.is_empty() || line.len() + piece.trim_end().len() <= width => *line += piece,
                _ => lines.push(piece.to_owned()),
            }
        }
    }
    lines
}
