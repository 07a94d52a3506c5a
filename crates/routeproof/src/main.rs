//! The `routeproof` command: arguments, files, threads and exit codes.

mod args;
mod commands;
mod files;
mod output;
mod progress;
mod session;

use std::process::ExitCode;

use clap::Parser;
use routeproof_model::Problem;

use args::{Cli, Command};
use output::Status;
use session::Session;

/// Policies nest, and so do the calls that read and run them. Readers limit the depth; this leaves room for it.
const STACK_BYTES: usize = 256 << 20;

/// Queries make many small allocations, on which the system's allocator spends a third of the time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let cli = Cli::parse();
    let mut session = Session::new(&cli.shared);
    let status = run(&cli, &mut session).unwrap_or_else(|problem| {
        output::error(&problem, &session);
        Status::BadInput
    });
    // Freeing a large network takes longer than leaving it to the system.
    std::mem::forget(session);
    ExitCode::from(status as u8)
}

fn run(cli: &Cli, session: &mut Session) -> Result<Status, Problem> {
    let threads = rayon::ThreadPoolBuilder::new().num_threads(cli.shared.jobs.map_or(0, usize::from));
    let threads = threads.stack_size(STACK_BYTES).build();
    let threads = threads.map_err(|error| Problem::general(format!("cannot start threads: {error}")))?;
    let answer = threads.install(|| match &cli.command {
        Command::Diff(args) => commands::diff::run(args, session),
        Command::Verify(args) => commands::verify::run(args, session),
        Command::Inspect(args) => commands::inspect::run(args, session),
        Command::Eval(args) => commands::eval::run(args, session),
        Command::Search(args) => commands::search::run(args, session),
        Command::Lint(args) => commands::lint::run(args, session),
        Command::Init(args) => commands::init::run(args, session),
    })?;
    output::deliver(answer, session)
}
