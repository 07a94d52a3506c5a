//! A module for each command. It runs an analysis, and presents the result as a report or as JSON.

pub mod diff;
mod doubts;
pub mod eval;
mod forwarding;
pub mod init;
pub mod inspect;
pub mod lint;
mod manual;
pub mod search;
mod sets;
pub mod stream;
mod trips;
pub mod verify;

use std::sync::Arc;

use routeproof_model::{Problem, Unmodelled};
use routeproof_report::{Finding, Note};

use crate::args::{Command, Format};
use crate::output::{Answer, Body, Status};
use crate::session::Session;

/// Policies nest, and so do the calls that read and run them. Readers limit the depth; this leaves room for it.
const STACK_BYTES: usize = 256 << 20;

/// More unmodelled lines than this are counted, and listed in JSON only.
const QUOTED_UNMODELLED: usize = 8;

pub fn run(command: &Command, session: &mut Session) -> Result<Answer, Problem> {
    if session.settings.format == Format::Jsonl && !matches!(command, Command::Stream(_)) {
        return Err(Problem::general("only `stream` has the format jsonl").with_help("use --format json"));
    }
    let threads = rayon::ThreadPoolBuilder::new().num_threads(session.settings.jobs.map_or(0, usize::from));
    let threads = threads.stack_size(STACK_BYTES).build();
    let threads = threads.map_err(|error| Problem::general(format!("cannot start threads: {error}")))?;
    let plain = |text| Ok(Answer { status: Status::Good, body: Body::Text(text) });
    let (name, answer) = threads.install(|| match command {
        Command::Diff(args) => ("diff", diff::run(args, session)),
        Command::Verify(args) => ("verify", verify::run(args, session)),
        Command::Inspect(args) => ("inspect", inspect::run(args, session)),
        Command::Eval(args) => ("eval", eval::run(args, session)),
        Command::Search(args) => ("search", search::run(args, session)),
        Command::Lint(args) => ("lint", lint::run(args, session)),
        Command::Stream(args) => ("stream", stream::run(args, session)),
        Command::Init(args) => ("init", init::run(args, session)),
        Command::Schema(args) => ("schema", plain(args.of.text())),
        Command::Completions(args) => ("completions", plain(manual::completions(args.shell))),
        Command::Man => ("man", plain(manual::man_page())),
    });
    let mut answer = answer?;
    match &mut answer.body {
        Body::Report(report) => report.command = name,
        Body::Text(_) if !matches!(session.settings.format, Format::Text | Format::Json | Format::Jsonl) => {
            return Err(Problem::general(format!("`{name}` prints a file and no report, so it has no such format")));
        }
        _ => {}
    }
    Ok(answer)
}

fn quote_unmodelled(finding: &mut Finding, lines: &[Arc<Unmodelled>]) {
    let note = |line: &Arc<Unmodelled>| Note::new(line.span, format!("not modelled: {}", line.reason));
    finding.notes.extend(lines.iter().take(QUOTED_UNMODELLED).map(note));
    finding.unquoted.extend(lines.iter().skip(QUOTED_UNMODELLED).map(|line| line.span));
    if lines.len() > QUOTED_UNMODELLED {
        finding.help = Some(format!("--format json lists all {} lines", lines.len()));
    }
}
