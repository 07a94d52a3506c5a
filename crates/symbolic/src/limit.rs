//! The resource limits. Each is a count, so an answer never depends on the machine's speed.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

/// A limit was reached, or an answer failed its own check. The question stays open.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub enum GaveUp {
    #[error("the regular expression `{0}` needs more than {AUTOMATON_STATES} automaton states")]
    Regex(String),
    #[error("the regular expressions together need more than {PRODUCT_STATES} automaton states")]
    Product,
    #[error("a set of routes or packets passes the limits on a BDD's size and growth")]
    Bdd,
    #[error("the policy has more than {CASES} outcomes for one attribute, or more than {GATES} gates")]
    Formula,
    #[error("more than {LEMMAS} combinations of regular expressions had to be ruled out")]
    Lemmas,
    #[error("the ways of one class of packets have too many states")]
    Paths,
    #[error("the solver reached its resource limit")]
    Solver,
    #[error("internal check failed: {0}")]
    Inconsistent(&'static str),
}

pub type Result<T> = std::result::Result<T, GaveUp>;

pub(crate) const AUTOMATON_STATES: usize = 50_000;
pub(crate) const PRODUCT_STATES: usize = 200_000;
pub(crate) const BDD_NODES: usize = 16_000_000;
/// One operation may take this many steps, and some more for each node of its operands.
pub(crate) const BDD_STEPS: usize = 8_000_000;
pub(crate) const BDD_STEPS_PER_NODE: usize = 8;
pub(crate) const BDD_VARIABLES: u16 = 60_000;
pub(crate) const CASES: usize = 200_000;
pub(crate) const GATES: usize = 20_000_000;
pub const LEMMAS: usize = 20_000;

/// The results of `each` on all cores, up to the first item that reaches a limit. Reaching one is slow, and the items
/// after it would mostly reach it too.
pub fn until_limit<T: Sync, S, R: Send>(
    items: &[T],
    state: impl Fn() -> S + Sync + Send,
    each: impl Fn(&mut S, &T) -> Result<R> + Sync + Send,
) -> (Vec<R>, Option<GaveUp>) {
    let first = AtomicUsize::new(usize::MAX);
    let attempt = |state: &mut S, (place, item)| {
        let result = (place < first.load(Relaxed)).then(|| each(state, item))?;
        if result.is_err() {
            first.fetch_min(place, Relaxed);
        }
        Some(result)
    };
    let results: Vec<_> = items.par_iter().enumerate().map_init(state, attempt).collect();
    let mut limit = None;
    (results.into_iter().map_while(|result| result?.map_err(|cause| limit = Some(cause)).ok()).collect(), limit)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_end_at_the_first_limit_whichever_is_reached_first() {
        let each = |(): &mut (), &item: &usize| match item {
            300 => Err(GaveUp::Bdd),
            500.. => Err(GaveUp::Formula),
            _ => Ok(item),
        };
        assert_eq!(until_limit(&Vec::from_iter(0..1000), || (), each), (Vec::from_iter(0..300), Some(GaveUp::Bdd)));
    }
}
