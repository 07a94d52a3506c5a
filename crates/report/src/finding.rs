//! A report, before it has a format.

use routeproof_model::{Problem, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// A definite fault.
    Error,
    /// Something that may be one.
    Warning,
    /// A plain answer.
    Info,
}

/// A line to quote, and what to say about it. Lines that only set the scene have no text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    pub span: Span,
    pub text: String,
}

impl Note {
    pub fn new(span: Span, text: impl Into<String>) -> Note {
        Note { span, text: text.into() }
    }
}

/// One thing that was found, with the lines behind it.
#[derive(Clone, Debug)]
pub struct Finding {
    pub severity: Severity,
    /// What tools group findings by: a lint rule, a kind of difference or a kind of check.
    pub rule: &'static str,
    pub title: String,
    /// Names and values. An empty name continues the fact above.
    pub facts: Vec<(String, String)>,
    /// In the order in which they are to be read.
    pub notes: Vec<Note>,
    pub help: Option<String>,
}

impl Finding {
    pub fn new(severity: Severity, title: impl Into<String>) -> Finding {
        Finding { severity, rule: "", title: title.into(), facts: Vec::new(), notes: Vec::new(), help: None }
    }

    pub fn of_problem(severity: Severity, problem: &Problem) -> Finding {
        let notes = vec![Note::new(problem.span, "")];
        Finding { notes, help: problem.help.clone(), ..Finding::new(severity, &problem.message) }
    }

    pub fn fact(&mut self, name: impl Into<String>, value: impl Into<String>) {
        self.facts.push((name.into(), value.into()));
    }

    /// A fact with several values, one to a line.
    pub fn facts(&mut self, name: &str, values: impl IntoIterator<Item = String>) {
        for (place, value) in values.into_iter().enumerate() {
            self.fact(if place == 0 { name } else { "" }, value);
        }
    }
}

#[derive(Clone, Debug)]
pub enum Part {
    /// A verdict, and whether it is the good one, a bad one or neither.
    Headline(Severity, String),
    /// Names and values under a headline.
    Facts(Vec<(String, String)>),
    /// Text whose layout must be kept.
    Verbatim(String),
    Finding(Finding),
}

#[derive(Clone, Debug, Default)]
pub struct Report {
    pub parts: Vec<Part>,
}

impl Report {
    pub fn headline(&mut self, severity: Severity, text: impl Into<String>) {
        self.parts.push(Part::Headline(severity, text.into()));
    }

    /// Adds a fact, with one line for each value, to those under the last headline.
    pub fn facts(&mut self, name: &str, values: impl IntoIterator<Item = String>) {
        for (place, value) in values.into_iter().enumerate() {
            let fact = (if place == 0 { name } else { "" }.to_owned(), value);
            match self.parts.last_mut() {
                Some(Part::Facts(facts)) => facts.push(fact),
                _ => self.parts.push(Part::Facts(vec![fact])),
            }
        }
    }

    /// Adds the findings, numbered if there are several.
    pub fn numbered(&mut self, findings: Vec<Finding>) {
        let total = findings.len();
        for (place, mut finding) in findings.into_iter().enumerate() {
            if total > 1 {
                finding.title = format!("{} of {total}: {}", place + 1, finding.title);
            }
            self.parts.push(Part::Finding(finding));
        }
    }
}
