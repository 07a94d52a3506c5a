//! The Junos reader, tested through the model's evaluator. `case.rs` describes the files in `cases/`.
#![allow(clippy::unwrap_used, clippy::panic, reason = "a test's helpers fail by panicking")]

mod case;
#[path = "../cisco/checks.rs"]
mod checks;
mod forms;
mod limits;
#[path = "../cisco/routes.rs"]
mod routes;
mod settings;
mod sharing;

use routeproof_model::{FileId, Problem};
use routeproof_syntax::{Reading, Vendor};

fn read(text: &str) -> Result<Reading, Problem> {
    routeproof_syntax::read(text, FileId(0), Vendor::Junos)
}
