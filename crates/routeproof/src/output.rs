//! Results go to standard output or a file; all else goes to standard error.

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use routeproof_model::{FileId, Problem, Sources};
use routeproof_report::text::{self, printable};
use routeproof_report::{Finding, Part, Report, Severity, html, json, junit, markdown, sarif, words};
use serde_json::Value;

use crate::args::{Color, Format};
use crate::files;
use crate::session::Session;

/// Further warnings are only counted. `inspect` has them all in its JSON.
const WARNINGS: usize = 10;

/// The outcome of a run. Its number is the command's exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Equivalent, all proved, no findings, or answered.
    Good = 0,
    /// A difference, a property that is not proved, or a lint finding.
    Faulty = 1,
    /// Bad usage or input. The library gives an [`Error`](crate::Error) in its place.
    BadInput = 2,
    /// Nothing definite was found, but an unmodelled line or a limit could change the answer.
    Inconclusive = 3,
}

pub enum Body {
    Report(Report),
    Json(Value),
    /// A file for the user to keep.
    Text(String),
}

pub struct Answer {
    pub status: Status,
    pub body: Body,
}

pub fn deliver(Answer { status, body }: Answer, session: &mut Session) -> Result<Status, Problem> {
    warn(session);
    let path = session.settings.output.clone();
    let color = wants_color(session, path.is_none() && io::stdout().is_terminal());
    let text = text_of(body, color, session);
    match path {
        Some(path) => write_file(&path, &text, session)?,
        None => match io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()) {
            Ok(()) => {}
            // The reader has seen enough.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => session.is_last = true,
            Err(error) => return Err(Problem::general(format!("cannot write the result: {error}"))),
        },
    }
    session.lap("reporting");
    for (stage, time) in session.timings.iter().filter(|_| session.settings.stats) {
        say(&format!("{stage:10} {:8.3} s\n", time.as_secs_f64()));
    }
    Ok(status)
}

pub fn text_of(body: Body, color: bool, session: &Session) -> String {
    match body {
        Body::Report(report) => render(&report, session.settings.format, color, session),
        Body::Json(fields) => json::document(fields, &session.notes),
        Body::Text(text) => text,
    }
}

pub fn render(report: &Report, format: Format, color: bool, Session { sources, vendors, .. }: &Session) -> String {
    let may_show = |file: FileId| match (&sources.get(file).text, vendors.get(&file)) {
        (text, Some(&vendor)) => routeproof_syntax::routing_lines(text, vendor),
        (text, None) => vec![true; text.lines().count()],
    };
    match format {
        Format::Text | Format::Json | Format::Jsonl => text::render(report, sources, color),
        Format::Markdown => markdown::render(report, sources),
        Format::Sarif => sarif::render(report, sources),
        Format::Junit => junit::render(report, sources),
        Format::Html => html::render(report, sources, &may_show),
    }
}

pub fn error(problem: &Problem, session: &Session) {
    let report =
        Report { parts: vec![Part::Finding(Finding::of_problem(Severity::Error, problem))], ..Report::default() };
    say(&text::render(&report, &session.sources, wants_color(session, io::stderr().is_terminal())));
}

fn warn(session: &Session) {
    let alike = words::grouped(&session.warnings, |warning| &warning.message);
    let line = |(_, alike): (_, Vec<&Problem>)| {
        let more = if alike.len() > 1 { format!(" (and {} like it)", alike.len() - 1) } else { String::new() };
        one_line(alike[0], &session.sources) + &more
    };
    for line in words::first_lines(alike.into_iter().map(line).collect(), WARNINGS) {
        say(&format!("warning: {}\n", printable(&line)));
    }
}

pub fn one_line(Problem { span, message, help }: &Problem, sources: &Sources) -> String {
    let place = if span.is_somewhere() { format!("{}: ", sources.place(*span)) } else { String::new() };
    format!("{place}{message}{}", help.as_ref().map_or(String::new(), |help| format!("; {help}")))
}

/// If standard error is closed, there is nobody to tell.
pub fn say(text: &str) {
    drop(io::stderr().write_all(text.as_bytes()));
}

fn wants_color(session: &Session, is_terminal: bool) -> bool {
    match session.settings.color {
        Color::Auto => is_terminal && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()),
        choice => choice == Color::Always,
    }
}

pub fn require_no_input(path: &Path, session: &Session) -> Result<(), Problem> {
    let is_it = |target: std::path::PathBuf| {
        session.inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target))
    };
    match path.canonicalize().is_ok_and(is_it) {
        true => Err(Problem::general(format!("cannot write {}: it is one of the inputs", path.display()))),
        false => Ok(()),
    }
}

/// A reader of `path` sees the old content or the new, and never a part.
pub fn write_file(path: &Path, text: &str, session: &Session) -> Result<(), Problem> {
    let fail = |cause: String| Problem::general(format!("cannot write {}: {cause}", path.display()));
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    require_no_input(path, session)?;
    if target.exists() && !target.is_file() {
        return fs::write(&target, text).map_err(|error| fail(files::cause(&error)));
    }
    let draft = target.with_file_name(format!(".routeproof-{}.tmp", std::process::id()));
    let write = || {
        fs::write(&draft, text)?;
        target.metadata().map_or(Ok(()), |old| fs::set_permissions(&draft, old.permissions()))?;
        fs::rename(&draft, &target)
    };
    write().map_err(|error| {
        drop(fs::remove_file(&draft));
        fail(files::cause(&error))
    })
}
