//! What the readers of all vendors share.

pub(crate) mod names;
mod sections;
mod unknowns;

pub(crate) use sections::Sections;
pub(crate) use unknowns::Unknowns;
