//! Results go to standard output or a file; all else goes to standard error.

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use routeproof_model::Problem;
use routeproof_report::text::{self, printable};
use routeproof_report::{Finding, Part, Report, Severity, json, words};
use serde_json::Value;

use crate::args::Color;
use crate::files;
use crate::session::Session;

/// Further warnings are only counted. `inspect` has them all in its JSON.
const WARNINGS: usize = 10;

/// The exit code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Good = 0,
    Faulty = 1,
    BadInput = 2,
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
    let text = match body {
        Body::Report(report) => {
            let is_terminal = path.is_none() && io::stdout().is_terminal();
            text::render(&report, &session.sources, wants_color(session, is_terminal))
        }
        Body::Text(text) => text,
        Body::Json(mut fields) => {
            if !session.notes.is_empty() {
                fields["notes"] = session.notes.clone().into();
            }
            json::document(fields)
        }
    };
    match path {
        Some(path) => write_file(&path, &text, session)?,
        None => match io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                return Err(Problem::general(format!("cannot write the result: {error}")));
            }
            _ => {}
        },
    }
    session.lap("reporting");
    for (stage, time) in session.timings.iter().filter(|_| session.settings.stats) {
        say(&format!("{stage:10} {:8.3} s\n", time.as_secs_f64()));
    }
    Ok(status)
}

pub fn error(problem: &Problem, session: &Session) {
    let report = Report { parts: vec![Part::Finding(Finding::of_problem(Severity::Error, problem))] };
    say(&text::render(&report, &session.sources, wants_color(session, io::stderr().is_terminal())));
}

fn warn(session: &Session) {
    let alike = words::grouped(&session.warnings, |warning| &warning.message);
    let line = |(_, alike): (_, Vec<&Problem>)| {
        let Problem { span, message, help } = alike[0];
        let place = if span.is_somewhere() { format!("{}: ", session.sources.place(*span)) } else { String::new() };
        let help = help.as_ref().map_or(String::new(), |help| format!("; {help}"));
        let more = if alike.len() > 1 { format!(" (and {} like it)", alike.len() - 1) } else { String::new() };
        format!("{place}{message}{help}{more}")
    };
    for line in words::first_lines(alike.into_iter().map(line).collect(), WARNINGS) {
        say(&format!("warning: {}\n", printable(&line)));
    }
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

/// A reader of `path` sees the old content or the new, and never a part.
pub fn write_file(path: &Path, text: &str, session: &Session) -> Result<(), Problem> {
    let fail = |cause: String| Problem::general(format!("cannot write {}: {cause}", path.display()));
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if session.inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        return Err(fail("it is one of the inputs".into()));
    }
    if target.exists() && !target.is_file() {
        return fs::write(&target, text).map_err(|error| fail(files::cause(&error)));
    }
    let draft = target.with_file_name(format!(".routeproof-{}.tmp", std::process::id()));
    fs::write(&draft, text).and_then(|()| fs::rename(&draft, &target)).map_err(|error| {
        drop(fs::remove_file(&draft));
        fail(files::cause(&error))
    })
}
