//! The spec language: YAML with expressions over routes. Every error points at its line.
//!
//! [`Document::parse`] reads the file; [`Document::resolve`] binds its names to a network.

mod builtin;
mod document;
mod expr;
pub mod forwarding;
mod ghosts;
mod location;
mod names;
mod property;
mod query;
mod sets;
mod traffic;
mod waivers;
mod yaml;

pub use document::{Document, ReadFile, Spec};
pub use expr::{Expr, PacketCond};
pub use ghosts::{Event, Ghost};
pub use location::{Location, Place};
pub use names::Names;
pub use property::{Argument, Claim, Clause, Liveness, Property, invariants_as_yaml};
pub use query::Query;
pub use traffic::{Expectation, Stream, Traffic};
pub use waivers::{WaiverEntry, read_waivers, waivers_as_yaml};

type Result<T> = std::result::Result<T, routeproof_model::Problem>;
