//! Where packets go, by the routers' forwarding tables.
//!
//! A [`Network`] keeps every rule in one graph whose edges are labelled with atoms of addresses. It is built from
//! captured tables, or kept up to date by a [`Stream`]. A [`Checker`] answers a spec's properties about either.

mod addresses;
mod atoms;
mod check;
mod network;
mod stream;

pub use addresses::Addresses;
pub use check::{Checker, Ending, Met, Outcome, Stop, Trip, Violation};
pub use network::{Doubt, Entry, Inputs, Network};
pub use stream::{Breach, Change, Cycle, Effect, Options, Overlap, Rule, Stream, Update};
