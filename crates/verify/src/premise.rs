//! Conditions that many checks share.

use std::sync::Arc;

use routeproof_model::{Cond, Fingerprint};

/// A condition with its fingerprint, which would be slow to take for every check.
#[derive(Debug)]
pub(crate) struct Premise {
    pub cond: Cond,
    pub fingerprint: Fingerprint,
}

impl Premise {
    pub fn all(parts: impl IntoIterator<Item = Cond>) -> Arc<Premise> {
        let cond = Cond::All(parts.into_iter().collect());
        Arc::new(Premise { fingerprint: Fingerprint::of(&cond), cond })
    }
}
