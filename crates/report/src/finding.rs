//! One thing that was found, before it has a format.

use routeproof_model::{Problem, Span};

use crate::Stop;

/// The rule of findings that leave a question open.
pub const INCONCLUSIVE: &str = "inconclusive";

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
    /// Further lines behind it, too many to quote.
    pub unquoted: Vec<Span>,
    /// The line to mend first, if that is not the first one with a remark.
    pub focus: Span,
    /// Where its route goes.
    pub way: Vec<Stop>,
    /// If it is a packet that goes that way: the ends of the links that are down, by name.
    pub down: Option<Vec<[String; 2]>>,
    /// Its place among others, from 1, and their number.
    pub number: Option<(usize, usize)>,
}

impl Finding {
    pub fn new(severity: Severity, title: impl Into<String>) -> Finding {
        Finding {
            severity,
            rule: "",
            title: title.into(),
            facts: Vec::new(),
            notes: Vec::new(),
            help: None,
            unquoted: Vec::new(),
            focus: Span::default(),
            way: Vec::new(),
            down: None,
            number: None,
        }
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

    /// The title, with the number.
    pub(crate) fn heading(&self) -> String {
        self.number.map_or_else(|| self.title.clone(), |(place, total)| format!("{place} of {total}: {}", self.title))
    }

    /// All the lines behind it, the quoted ones first.
    pub fn spans(&self) -> impl Iterator<Item = Span> {
        self.notes.iter().map(|note| note.span).chain(self.unquoted.iter().copied()).filter(|span| span.is_somewhere())
    }

    /// The one line that stands for it.
    pub(crate) fn place(&self) -> Option<Span> {
        let remarked = self.notes.iter().filter(|note| !note.text.is_empty()).map(|note| note.span);
        [self.focus].into_iter().chain(remarked).chain(self.spans()).find(|span| span.is_somewhere())
    }
}

/// Each name with its values.
pub(crate) fn by_name(facts: &[(String, String)]) -> impl Iterator<Item = (&str, Vec<&str>)> {
    let runs = facts.chunk_by(|_, (name, _)| name.is_empty());
    runs.map(|run| (run[0].0.as_str(), run.iter().map(|(_, value)| value.as_str()).collect()))
}
