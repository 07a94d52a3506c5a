//! A module for each command. It runs an analysis, and presents the result as a report or as JSON.

pub mod diff;
pub mod eval;
pub mod init;
pub mod inspect;
pub mod lint;
pub mod search;
mod sets;
pub mod verify;

use std::sync::Arc;

use routeproof_model::Unmodelled;
use routeproof_report::{Finding, Note};

/// More unmodelled lines than this are counted, and listed in JSON only.
const QUOTED_UNMODELLED: usize = 8;

fn quote_unmodelled(finding: &mut Finding, lines: &[Arc<Unmodelled>]) {
    let note = |line: &Arc<Unmodelled>| Note::new(line.span, format!("not modelled: {}", line.reason));
    finding.notes.extend(lines.iter().take(QUOTED_UNMODELLED).map(note));
    if lines.len() > QUOTED_UNMODELLED {
        finding.help = Some(format!("--format json lists all {} lines", lines.len()));
    }
}
