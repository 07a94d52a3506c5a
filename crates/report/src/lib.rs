//! What reports are made of, and a renderer for each output format.

mod excerpt;
mod finding;
pub mod json;
pub mod packets;
mod steps;
pub mod text;
pub mod words;

pub use finding::{Finding, Note, Part, Report, Severity};
pub use steps::notes_of;
