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
    /// The [`initials`] of each of `next`, which rule out most keywords at a glance.
    initials: Vec<u32>,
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
        let mut root = self.base.map_or(Branch::EMPTY, Phrases::build);
        for &(meaning, phrases) in self.rows {
            for phrase in phrases.split(',').map(str::trim) {
                phrase.split(' ').fold(&mut root, Branch::grow).meaning = Some((meaning, phrase));
            }
        }
        root
    }
}

impl<T> Branch<T> {
    const EMPTY: Branch<T> = Branch { meaning: None, next: Vec::new(), initials: Vec::new() };

    fn grow<'b>(&'b mut self, keyword: &'static str) -> &'b mut Branch<T> {
        let at = self.next.binary_search_by_key(&keyword, |(known, _)| known).unwrap_or_else(|at| {
            self.next.insert(at, (keyword, Branch::EMPTY));
            self.initials.insert(at, initials(keyword, 0));
            at
        });
        &mut self.next[at].1
    }

    fn follow(&self, word: &str, may_be_short: impl FnOnce() -> bool) -> Option<&Branch<T>> {
        let (lowest, highest) = (initials(word, 0), initials(word, u8::MAX));
        let first = self.initials.partition_point(|&initials| initials < lowest);
        let count = self.initials[first..].iter().take_while(|&&initials| initials <= highest).count();
        let mut fitting = self.next[first..first + count].iter().filter(|(keyword, _)| abbreviates(word, keyword));
        let (keyword, branch) = fitting.next()?;
        (keyword.len() == word.len() || may_be_short() && fitting.next().is_none()).then_some(branch)
    }
}

/// The first four bytes in lower case, as a number that sorts as they do.
fn initials(word: &str, padding: u8) -> u32 {
    u32::from_be_bytes(std::array::from_fn(|at| word.as_bytes().get(at).map_or(padding, u8::to_ascii_lowercase)))
}
