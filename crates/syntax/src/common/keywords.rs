//! Sets of keywords, written as text.

use std::sync::OnceLock;

use rustc_hash::FxHashSet;

pub(crate) struct Keywords {
    text: &'static str,
    set: OnceLock<FxHashSet<&'static str>>,
}

impl Keywords {
    /// `text` has spaces between them.
    pub const fn new(text: &'static str) -> Keywords {
        Keywords { text, set: OnceLock::new() }
    }

    pub fn has(&self, word: &str) -> bool {
        self.set.get_or_init(|| self.text.split_ascii_whitespace().collect()).contains(word)
    }
}
