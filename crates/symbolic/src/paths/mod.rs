//! Questions about the input's AS path, and a search for a path that answers them in a given way.

mod alphabet;
mod edits;
mod search;
mod words;

use std::sync::Arc;

use routeproof_model::{Fingerprint, PathPattern};

use crate::{Cache, Result};
pub(crate) use edits::{EditedPath, Edits};
pub(crate) use words::as_expression;

/// A question about the input's AS path.
#[derive(Clone, Debug, Hash)]
pub enum PathTest {
    Matches(Arc<PathPattern>, Edits),
    /// The two series of edits give different paths.
    Differs(Edits, Edits),
}

impl PathTest {
    pub(crate) fn holds(&self, path: &[u32]) -> bool {
        match self {
            PathTest::Matches(pattern, edits) => pattern.matches(&edits.apply(path)),
            PathTest::Differs(left, right) => left.apply(path) != right.apply(path),
        }
    }
}

/// The product of this many tests is searched at once.
const FEW: usize = 6;

/// The first path that gives each test its value. The test that is most likely to conflict should come last.
pub(crate) fn first_path(tests: &[(&PathTest, bool)], cache: &Cache) -> Result<Option<Vec<u32>>> {
    // Ruling a path out takes the whole product, although the cause is usually in two of the tests.
    if let Some((&last, others)) = tests.split_last().filter(|_| tests.len() > FEW) {
        for &other in others {
            if first_path(&[other, last], cache)?.is_none() {
                return Ok(None);
            }
        }
    }
    cache.paths.get(Fingerprint::of(tests), || search::find(tests, cache))
}

/// The first path that `pattern` matches. It is the same for all patterns of one meaning.
pub(crate) fn first_match(pattern: &Arc<PathPattern>, cache: &Cache) -> Result<Option<Vec<u32>>> {
    first_path(&[(&PathTest::Matches(pattern.clone(), Edits::default()), true)], cache)
}

pub(crate) fn equivalent(left: &PathTest, right: &PathTest, cache: &Cache) -> Result<bool> {
    let apart = |value: bool| first_path(&[(left, value), (right, !value)], cache);
    Ok(apart(true)?.is_none() && apart(false)?.is_none())
}
