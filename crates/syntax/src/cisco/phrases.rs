//! Tables of commands, looked up as a router does: in any case, and by any unambiguous abbreviation.

use std::sync::OnceLock;

use super::words::{Words, abbreviates};

/// Each row gives a meaning to some phrases, which are in lower case and separated by commas.
///
/// A table must also hold the real keywords that are the start of one of its own, or they pass for abbreviations.
pub(super) struct Phrases<T: 'static> {
    base: Option<&'static Phrases<T>>,
    rows: &'static [(T, &'static str)],
    root: OnceLock<Branch<T>>,
}

struct Branch<T> {
    meaning: Option<(T, &'static str)>,
    /// Sorted.
    next: Vec<(&'static str, Branch<T>)>,
}

impl<T: Copy> Phrases<T> {
    pub const fn new(rows: &'static [(T, &'static str)]) -> Phrases<T> {
        Phrases { base: None, rows, root: OnceLock::new() }
    }

    /// All of `base`, except where `rows` give a phrase another meaning.
    pub const fn extending(base: &'static Phrases<T>, rows: &'static [(T, &'static str)]) -> Phrases<T> {
        Phrases { base: Some(base), rows, root: OnceLock::new() }
    }

    /// Takes the longest phrase that `words` start with, and gives its meaning and its full spelling.
    pub fn take(&self, words: &mut Words) -> Option<(T, &'static str)> {
        let (mut branch, mut ahead, mut found) = (self.root.get_or_init(|| self.build()), *words, None);
        let mut is_first = true;
        while let Some(word) = ahead.next() {
            // In `ip vrf F`, the last word is a name and not `forwarding`.
            let may_be_short =
                || is_first || !ahead.is_empty() || found.is_none() && !word.contains(char::is_uppercase);
            let Some(next) = branch.follow(word, may_be_short) else { break };
            if next.meaning.is_some() {
                (found, *words) = (next.meaning, ahead);
            }
            if next.next.is_empty() {
                break;
            }
            (branch, is_first) = (next, false);
        }
        found
    }

    pub fn find(&self, mut words: Words) -> Option<T> {
        self.take(&mut words).map(|(meaning, _)| meaning)
    }

    fn build(&self) -> Branch<T> {
        let mut root = self.base.map_or(Branch { meaning: None, next: Vec::new() }, Phrases::build);
        for &(meaning, phrases) in self.rows {
            for phrase in phrases.split(',').map(str::trim) {
                phrase.split(' ').fold(&mut root, Branch::grow).meaning = Some((meaning, phrase));
            }
        }
        root
    }
}

impl<T> Branch<T> {
    fn grow<'b>(&'b mut self, keyword: &'static str) -> &'b mut Branch<T> {
        let at = self.next.binary_search_by_key(&keyword, |(known, _)| known).unwrap_or_else(|at| {
            self.next.insert(at, (keyword, Branch { meaning: None, next: Vec::new() }));
            at
        });
        &mut self.next[at].1
    }

    fn follow(&self, word: &str, may_be_short: impl FnOnce() -> bool) -> Option<&Branch<T>> {
        let initial = word.as_bytes().first()?.to_ascii_lowercase();
        let first = self.next.partition_point(|(keyword, _)| keyword.as_bytes()[0] < initial);
        let alike = self.next[first..].iter().take_while(|(keyword, _)| keyword.as_bytes()[0] == initial);
        let mut fitting = alike.filter(|(keyword, _)| abbreviates(word, keyword));
        let (keyword, branch) = fitting.next()?;
        (keyword.len() == word.len() || may_be_short() && fitting.next().is_none()).then_some(branch)
    }
}
