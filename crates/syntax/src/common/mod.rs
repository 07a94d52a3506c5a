//! What the readers of all vendors share.

mod bundles;
pub(crate) mod hops;
mod keywords;
pub(crate) mod names;
mod obstacles;
mod secrets;
mod sections;
mod unknowns;

pub(crate) use bundles::Members;
pub(crate) use keywords::Keywords;
pub(crate) use obstacles::{Extent, Obstacles, why};
pub(crate) use secrets::Secret;
pub(crate) use sections::Sections;
pub(crate) use unknowns::Unknowns;
