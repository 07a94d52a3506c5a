//! One process: its arguments, its runs and its exit code.

use std::process::ExitCode;

use clap::Parser;

use crate::args::{Cli, Command};
use crate::commands;
use crate::output::{self, Status};
use crate::session::Session;
use crate::watch::Watch;

/// The body of the binary. It is no part of the library's API.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let is_watching = matches!(&cli.command, Command::Verify(args) if args.watch);
    loop {
        let mut session = Session::new(&cli.shared);
        (session.watch, session.is_last) = (is_watching.then(Watch::default), !is_watching);
        let answer = commands::run(&cli.command, &mut session);
        let status = answer.and_then(|answer| output::deliver(answer, &mut session)).unwrap_or_else(|problem| {
            output::error(&problem, &session);
            Status::BadInput
        });
        match session.watch.take().filter(|_| !session.is_last) {
            Some(watch) => watch.wait(&session.inputs),
            None => {
                std::mem::forget(session);
                return ExitCode::from(status as u8);
            }
        }
    }
}
