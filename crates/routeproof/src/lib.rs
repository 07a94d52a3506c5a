//! Compares router configurations, and proves properties of their routing and forwarding.
//!
//! A [`Request`] is one run of the `routeproof` command. It gives an [`Answer`] to read or render, or the command's JSON.
//!
//! ```
//! use routeproof::{Request, Status};
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//!
//! let request = Request::diff("examples/backup-pair/core-a.cfg", "examples/backup-pair/core-b.conf");
//! let answer = request.option("only", "route-policy").run()?;
//! assert_eq!(answer.status(), Status::Faulty);
//! for finding in answer.findings() {
//!     println!("{}:{}: {}", finding.lines[0].file, finding.lines[0].number, finding.title);
//! }
//!
//! assert_eq!(Request::verify("specs/no-transit.yaml").run()?.status(), Status::Good);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

mod api;
mod args;
mod captures;
mod cli;
mod commands;
mod configs;
mod files;
mod git;
mod output;
mod progress;
mod schema;
mod session;
mod watch;

pub use api::{Answer, Error, Finding, Line, Request};
#[doc(hidden)]
pub use cli::main;
pub use output::Status;
