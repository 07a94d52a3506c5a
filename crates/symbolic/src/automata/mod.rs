//! Regular expressions as deterministic automata, and searches over the numbers that they read.

mod dfa;
mod digits;
mod nfa;

pub(crate) use dfa::Dfa;
pub(crate) use digits::numbers;
