//! Sets of routes, and policies as functions on them.
//!
//! A [`Logic`] compiles the policies of one query to [`Formula`]s over facts about the input route. A [`Space`] turns
//! those into BDDs, finds routes in them, and describes them. A solver can read the same formulas.

mod automata;
mod cache;
mod communities;
mod cover;
mod limit;
mod logic;
mod packets;
mod paths;
mod reach;
pub mod search;
mod sets;

pub use cache::Cache;
pub use limit::{GaveUp, LEMMAS, Result, until_limit};
pub use logic::{Aspect, Atom, Exit, Formula, Gate, Literal, Logic, Outcome, State, Theory, Unknowns};
pub use packets::{Addresses, Bounds, Extent, Index, Ladder, PacketSpace, Surveyor, Traffic};
pub use reach::{Reach, Unreached, reach};
pub use sets::{Case, Condition, Constants, Node, Ranges, Set, Space, Term, Variable, shadowed_entries};
