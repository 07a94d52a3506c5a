//! Sets of routes as BDDs, and the way back from them to examples and words.

mod builder;
mod condition;
mod describe;
mod digest;
mod entries;
mod lengths;
mod localize;
mod prefixes;
mod project;
mod set;
mod sieve;
mod space;
mod witness;

pub(crate) use builder::Builder;
pub use condition::Condition;
pub use describe::Case;
pub use entries::shadowed_entries;
pub use localize::{Constants, Ranges, Term};
pub use set::{Node, Set, Variable};
pub use space::Space;
pub(crate) use witness::first_prefix;
