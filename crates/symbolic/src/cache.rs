//! Results that many queries need, shared among threads.

use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use routeproof_model::{Community, Fingerprint};
use rustc_hash::FxHashMap;

use crate::Result;
use crate::automata::Dfa;
use crate::sets::Set;

/// Automata and BDDs, by the meaning of what they were built from. It changes no answer.
#[derive(Default)]
pub struct Cache {
    pub(crate) automata: Memo<Arc<Dfa>>,
    pub(crate) prefix_lists: Memo<Set>,
    pub(crate) regions: Memo<Arc<Vec<Community>>>,
    pub(crate) word_by_word: Memo<bool>,
    pub(crate) paths: Memo<Option<Vec<u32>>>,
}

pub(crate) struct Memo<T>(RwLock<FxHashMap<Fingerprint, Arc<OnceLock<Result<T>>>>>);

impl<T> Default for Memo<T> {
    fn default() -> Memo<T> {
        Memo(RwLock::default())
    }
}

impl<T: Clone> Memo<T> {
    pub fn get(&self, key: Fingerprint, compute: impl FnOnce() -> Result<T>) -> Result<T> {
        let known = self.0.read().unwrap_or_else(PoisonError::into_inner).get(&key).cloned();
        let cell = known
            .unwrap_or_else(|| self.0.write().unwrap_or_else(PoisonError::into_inner).entry(key).or_default().clone());
        cell.get_or_init(compute).clone()
    }
}
