//! The resource limits. Each is a count, so an answer never depends on the machine's speed.

/// A limit was reached, or an answer failed its own check. The question stays open.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub enum GaveUp {
    #[error("the regular expression `{0}` needs more than {AUTOMATON_STATES} automaton states")]
    Regex(String),
    #[error("the regular expressions together need more than {PRODUCT_STATES} automaton states")]
    Product,
    #[error("a set of routes needs more than {BDD_NODES} BDD nodes or {BDD_VARIABLES} variables")]
    Bdd,
    #[error("the policy has more than {CASES} outcomes for one attribute, or more than {GATES} gates")]
    Formula,
    #[error("more than {LEMMAS} combinations of regular expressions had to be ruled out")]
    Lemmas,
    #[error("the solver reached its resource limit")]
    Solver,
    #[error("internal check failed: {0}")]
    Inconsistent(&'static str),
}

pub type Result<T> = std::result::Result<T, GaveUp>;

pub(crate) const AUTOMATON_STATES: usize = 50_000;
pub(crate) const PRODUCT_STATES: usize = 200_000;
pub(crate) const BDD_NODES: usize = 16_000_000;
pub(crate) const BDD_VARIABLES: u16 = 60_000;
pub(crate) const CASES: usize = 200_000;
pub(crate) const GATES: usize = 20_000_000;
pub const LEMMAS: usize = 20_000;
