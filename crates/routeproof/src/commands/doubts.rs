//! The lines that keep an answer about packets open, each with its reason.

use routeproof_model::{Sources, Span, hide_secrets};
use routeproof_report::{Finding, INCONCLUSIVE, Note, Severity, words};
use serde_json::{Value, json};

/// How many reasons are quoted. JSON has all lines.
const QUOTED: usize = 8;

pub fn open(title: String) -> Finding {
    Finding { rule: INCONCLUSIVE, ..Finding::new(Severity::Warning, title) }
}

pub fn finding<'a>(doubts: impl Iterator<Item = (Span, &'a str)>) -> Option<Finding> {
    let doubts = Vec::from_iter(doubts.filter(|doubt| doubt.0.is_somewhere()));
    // One line for each reason comes first, so that a common one does not hide the rest.
    let note = |(reason, alike): (&str, Vec<&(Span, &str)>)| {
        let more = if alike.len() > 1 { format!(" (and {} like it)", alike.len() - 1) } else { String::new() };
        Note::new(alike[0].0, format!("{reason}{more}"))
    };
    let notes = words::grouped(&doubts, |doubt| doubt.1).into_iter().take(QUOTED).map(note).collect();
    let unquoted = doubts.iter().map(|doubt| doubt.0).collect();
    (!doubts.is_empty()).then(|| Finding {
        notes,
        unquoted,
        ..open("the answer depends on what is not modelled".into())
    })
}

pub fn json<'a>(doubts: impl Iterator<Item = (Span, &'a str)>, sources: &Sources) -> Value {
    /// A table in JSON may be one long line, of which only the part that is meant is shown.
    const LONG: usize = 400;
    let line = |(span, reason): (Span, &str)| {
        let (source, part) = (sources.get(span.file), span.start as usize..span.end as usize);
        let whole = source.line(span.line);
        let text = whole.get(part).filter(|_| whole.len() > LONG).unwrap_or(whole);
        json!({"file": source.name, "line": span.line, "text": hide_secrets(text.trim()), "reason": reason})
    };
    doubts.filter(|doubt| doubt.0.is_somewhere()).map(line).collect()
}
