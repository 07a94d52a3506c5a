//! The numbered entries of one list.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{Hash, Hasher};

use routeproof_model::{Fingerprint, Span};
use rustc_hash::FxHashMap;

use super::numbered::Numbered;
use crate::cisco::words::{Fault, UNKNOWN_STATEMENT, Words};

/// An entry whose values are still text.
#[derive(Clone, Copy, Debug)]
pub(in crate::cisco) struct Rule<'a> {
    /// Whether it permits. `None` for a line that is neither `permit` nor `deny`.
    pub action: Option<bool>,
    /// Of an expanded community list or an extended ACL.
    pub expanded: bool,
    pub words: Words<'a>,
}

impl Rule<'_> {
    pub fn permit(&self) -> bool {
        self.action == Some(true)
    }

    pub fn readable(&self) -> Result<&Self, Fault> {
        self.action.map(|_| self).ok_or(Fault::Unknown(UNKNOWN_STATEMENT))
    }

    /// What a `no` command must repeat to remove it.
    pub fn identity(&self) -> Fingerprint {
        Fingerprint::of(&(self.action, self.words.joined().to_ascii_lowercase()))
    }
}

impl Hash for Rule<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.action, self.expanded, self.words).hash(state);
    }
}

#[derive(Default)]
pub(in crate::cisco) struct Entries<'a> {
    pub span: Span,
    /// A description keeps a list defined while it has no entries.
    pub is_described: bool,
    by_number: Numbered<Rule<'a>>,
    /// The numbers that remarks have taken.
    remarks: BTreeSet<u64>,
    /// Lines about the whole list that are not modelled, by their first word.
    pub settings: BTreeMap<&'static str, Words<'a>>,
    /// Later entries that asked for a number which was taken.
    pub rivals: BTreeMap<u64, Rule<'a>>,
    /// Made by the first removal by content, which most lists never see. It may hold stale numbers.
    by_identity: Option<FxHashMap<Fingerprint, Vec<u64>>>,
}

impl<'a> Entries<'a> {
    pub fn new(span: Span) -> Entries<'a> {
        Entries { span, ..Entries::default() }
    }

    pub fn rules(&self) -> impl Iterator<Item = &Rule<'a>> {
        self.by_number.iter().map(|(_, rule)| rule)
    }

    pub fn numbered(&self) -> impl Iterator<Item = (u64, &Rule<'a>)> {
        self.by_number.iter()
    }

    /// The entries if each rival has replaced the entry of its number.
    pub fn rules_with_rivals(&self) -> impl Iterator<Item = &Rule<'a>> {
        self.by_number.iter().map(|(number, rule)| self.rivals.get(&number).unwrap_or(rule))
    }

    pub fn is_empty(&self) -> bool {
        self.by_number.last().is_none()
    }

    fn number(&self, stated: Option<u32>, step: u64) -> u64 {
        stated.map_or_else(|| self.by_number.last().max(self.remarks.last().copied()).unwrap_or(0) + step, u64::from)
    }

    pub fn insert_remark(&mut self, number: Option<u32>, step: u64) {
        self.remarks.insert(self.number(number, step));
    }

    /// Without a number, the entry goes `step` after the last. Returns false if another entry has the number.
    pub fn insert(&mut self, number: Option<u32>, step: u64, rule: Rule<'a>) -> bool {
        let number = self.number(number, step);
        if let Some(holder) = self.by_number.get(number) {
            let is_repeat = holder.identity() == rule.identity();
            if is_repeat {
                self.rivals.remove(&number);
            } else {
                self.rivals.insert(number, rule);
            }
            return is_repeat;
        }
        if let Some(index) = &mut self.by_identity {
            index.entry(rule.identity()).or_default().push(number);
        }
        self.by_number.insert(number, rule);
        true
    }

    /// Returns whether there was such an entry.
    pub fn remove_number(&mut self, number: u64) -> bool {
        self.rivals.remove(&number);
        self.remarks.remove(&number) | self.by_number.remove(number)
    }

    /// Returns whether there was such an entry.
    pub fn remove_like(&mut self, rule: &Rule) -> bool {
        let index = self.by_identity.get_or_insert_with(|| {
            let mut index: FxHashMap<_, Vec<u64>> = FxHashMap::default();
            self.by_number.iter().for_each(|(number, rule)| index.entry(rule.identity()).or_default().push(number));
            index
        });
        let identity = rule.identity();
        let mut numbers = index.remove(&identity).unwrap_or_default();
        numbers.retain(|&number| self.by_number.get(number).is_some_and(|rule| rule.identity() == identity));
        numbers.into_iter().filter(|&number| self.remove_number(number)).count() > 0
    }

    pub fn renumber(&mut self, first: u32, step: u32) {
        let old: BTreeSet<u64> =
            self.numbered().map(|(number, _)| number).chain(self.remarks.iter().copied()).collect();
        let mut new = Entries { settings: std::mem::take(&mut self.settings), ..Entries::new(self.span) };
        for (old, number) in old.into_iter().zip((0..).map(|index| u64::from(first) + index * u64::from(step))) {
            match self.by_number.get(old) {
                Some(&rule) => new.by_number.insert(number, rule),
                None => drop(new.remarks.insert(number)),
            }
            new.rivals.extend(self.rivals.get(&old).map(|&rival| (number, rival)));
        }
        *self = new;
    }
}

/// Covers the entries and their order, and not their numbers.
impl Hash for Entries<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let chain = |digest, rule| Fingerprint::of(&(digest, rule));
        self.rules().fold(Fingerprint::default(), chain).hash(state);
        self.settings.values().for_each(|words| Words::of(words.line).hash(state));
        if !self.rivals.is_empty() {
            self.rules_with_rivals().fold(Fingerprint::default(), chain).hash(state);
        }
    }
}
