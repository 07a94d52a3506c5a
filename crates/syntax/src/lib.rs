//! Reads configuration text into the model. Every difference between vendors ends here.

mod cisco;
mod common;
mod detect;
mod junos;
mod outline;
mod text;
mod vendor;

use routeproof_model::outline::Outline;
use routeproof_model::{FileId, Problem, Router};

pub use detect::{Detection, detect};
pub use outline::routing_lines;
pub use text::decode;
pub use vendor::Vendor;

/// A router, and what was odd about its file.
#[derive(Debug)]
pub struct Reading {
    /// Its `stem` is left for the caller, who knows the file's name.
    pub router: Router,
    pub warnings: Vec<Problem>,
}

/// Reads `text` as a config of `vendor`. Spans point into `text`, as part of `file`.
pub fn read(text: &str, file: FileId, vendor: Vendor) -> Result<Reading, Problem> {
    match vendor {
        Vendor::Junos => junos::read(text, file),
        _ => cisco::read(text, file, vendor),
    }
}

/// What `text`, from which `router` was read, defines and names.
pub fn outline(text: &str, router: &Router) -> Result<Outline, Problem> {
    match Vendor::ALL.into_iter().find(|vendor| vendor.name() == router.vendor) {
        Some(Vendor::Junos) => junos::outline(text, router.file),
        Some(vendor) => cisco::outline(text, router, vendor),
        None => Ok(Outline::default()),
    }
}
