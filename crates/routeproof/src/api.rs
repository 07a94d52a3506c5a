//! The library's front door.

use std::ffi::OsString;
use std::fmt;
use std::path::Path;

use clap::Parser;
use routeproof_model::Span;
use routeproof_report::Report;

use crate::args::{Cli, Format};
use crate::commands;
use crate::output::{self, Body, Status};
use crate::session::Session;

/// A question about configs on disk.
#[derive(Clone, Debug)]
pub struct Request {
    command: &'static str,
    options: Vec<OsString>,
    paths: Vec<OsString>,
}

/// The report of a [`Request`].
pub struct Answer {
    status: Status,
    report: Report,
    session: Session,
}

/// One difference, failure or fault.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The kind of difference or check, the lint rule, or `inconclusive`.
    pub rule: String,
    /// What was found, in one line. The wording may change.
    pub title: String,
    /// The lines behind it, in the order in which they are to be read.
    pub lines: Vec<Line>,
}

/// A line of an input file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// The file, as it was named.
    pub file: String,
    /// Counted from 1.
    pub number: u32,
}

/// A bad option, or input that cannot be read. Its text gives the file, the line and the cause.
#[derive(Clone, Debug)]
pub struct Error(String);

impl Request {
    /// Compares two routers, or two folders of routers.
    pub fn diff(left: impl AsRef<Path>, right: impl AsRef<Path>) -> Request {
        Request::new("diff", &[left.as_ref(), right.as_ref()])
    }

    /// Proves the properties of a spec.
    pub fn verify(spec: impl AsRef<Path>) -> Request {
        Request::new("verify", &[spec.as_ref()])
    }

    /// Finds the faults of a config, or of a folder of them, that need no spec.
    pub fn lint(path: impl AsRef<Path>) -> Request {
        Request::new("lint", &[path.as_ref()])
    }

    fn new(command: &'static str, paths: &[&Path]) -> Request {
        Request { command, options: Vec::new(), paths: paths.iter().map(Into::into).collect() }
    }

    /// Adds the command's option `--NAME VALUE`, such as `vendor`, `waivers` or `jobs`.
    #[must_use]
    pub fn option(mut self, name: &str, value: impl Into<OsString>) -> Request {
        self.options.push([format!("--{name}=").into(), value.into()].into_iter().collect::<OsString>());
        self
    }

    /// Adds the command's flag `--NAME`, such as `fragments`.
    #[must_use]
    pub fn flag(mut self, name: &str) -> Request {
        self.options.push(format!("--{name}").into());
        self
    }

    /// Gives the report, which shortens long lists as the command's does.
    pub fn run(&self) -> Result<Answer, Error> {
        // The page is the format that needs the most.
        match self.answer(Format::Html)? {
            (output::Answer { status, body: Body::Report(report) }, session) => Ok(Answer { status, report, session }),
            _ => Err(Error(format!("{} gives no report", self.command))),
        }
    }

    /// Gives the complete result, as `--format json` prints it.
    pub fn json(&self) -> Result<(Status, String), Error> {
        let (answer, session) = self.answer(Format::Json)?;
        Ok((answer.status, output::text_of(answer.body, false, &session)))
    }

    fn answer(&self, format: Format) -> Result<(output::Answer, Session), Error> {
        let front = ["routeproof".into(), self.command.into()].into_iter().chain(self.options.iter().cloned());
        let cli = Cli::try_parse_from(front.chain(["--".into()]).chain(self.paths.iter().cloned()));
        let cli =
            cli.map_err(|error| Error(error.to_string().lines().next().unwrap_or_default().replace("error: ", "")))?;
        let mut session = Session::new(&cli.shared);
        session.settings.format = format;
        match commands::run(&cli.command, &mut session) {
            Ok(answer) => Ok((answer, session)),
            Err(problem) => Err(Error(output::one_line(&problem, &session.sources))),
        }
    }
}

impl Answer {
    /// The overall outcome.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The findings, in the report's order.
    pub fn findings(&self) -> Vec<Finding> {
        let line = |span: Span| Line { file: self.session.sources.get(span.file).name.clone(), number: span.line };
        let finding = |it: &routeproof_report::Finding| {
            let mut lines: Vec<Line> = it.spans().map(line).collect();
            lines.dedup();
            Finding { rule: it.rule.to_owned(), title: it.title.clone(), lines }
        };
        self.report.findings().map(finding).collect()
    }

    /// What was odd about the input, one line each.
    pub fn warnings(&self) -> Vec<String> {
        self.session.warnings.iter().map(|problem| output::one_line(problem, &self.session.sources)).collect()
    }

    /// The report for a log.
    pub fn to_text(&self) -> String {
        output::render(&self.report, Format::Text, false, &self.session)
    }

    /// The report for a pull-request comment.
    pub fn to_markdown(&self) -> String {
        output::render(&self.report, Format::Markdown, false, &self.session)
    }

    /// The report as one self-contained page.
    pub fn to_html(&self) -> String {
        output::render(&self.report, Format::Html, false, &self.session)
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Answer").field("status", &self.status).field("findings", &self.findings()).finish()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
