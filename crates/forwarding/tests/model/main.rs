//! Seeded random networks, held against models that follow one address or one packet at a time.

#![expect(clippy::unwrap_used, reason = "test support")]

mod streams;
#[path = "../support/mod.rs"]
mod support;
mod tables;
