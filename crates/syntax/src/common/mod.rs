//! What the readers of all vendors share.

mod secrets;
mod sections;
mod unknowns;

pub(crate) use secrets::redact;
pub(crate) use sections::Sections;
pub(crate) use unknowns::Unknowns;
