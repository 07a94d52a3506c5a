//! The command among other programs: git, pipes, editors and a browser.

#![expect(clippy::unwrap_used, clippy::expect_used, reason = "test support")]

mod browser;
mod generated;
mod git;
mod library;
mod output;
mod stream;
mod watch;
mod webdriver;

use std::path::{Path, PathBuf};
use std::process::Command;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").canonicalize().unwrap()
}

fn routeproof(folder: &Path, args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_routeproof"));
    command.current_dir(folder).args(args.split_whitespace());
    command
}

/// Standard output and then standard error, of a run that must end with `exit`.
#[track_caller]
fn finish(mut command: Command, exit: i32) -> String {
    let done = command.output().expect("the program is installed");
    let text = String::from_utf8([done.stdout, done.stderr].concat()).unwrap();
    assert_eq!(done.status.code(), Some(exit), "{command:?}\n{text}");
    text
}

/// A router that gives routes from its one neighbor this local preference.
fn config(hostname: &str, preference: u32) -> String {
    format!(
        "hostname {hostname}\nroute-map IN permit 10\n set local-preference {preference}\nrouter bgp 1\n \
         neighbor 192.0.2.2 remote-as 2\n neighbor 192.0.2.2 route-map IN in\n"
    )
}
