//! What reports are made of, and a renderer for each output format.

mod excerpt;
mod finding;
pub mod html;
pub mod json;
pub mod junit;
pub mod markdown;
mod markup;
pub mod packets;
mod report;
pub mod sarif;
mod steps;
pub mod text;
pub mod words;

pub use finding::{Finding, INCONCLUSIVE, Note, Severity};
pub use report::{Headline, Network, Part, Report, Stop};
pub use steps::notes_of;
