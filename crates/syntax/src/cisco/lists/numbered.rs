//! A map from sequence numbers that is as fast as a vector while they arrive in order.

use std::collections::BTreeMap;

/// At most one of the two holds anything.
pub(super) struct Numbered<T> {
    ascending: Vec<(u64, T)>,
    edited: BTreeMap<u64, T>,
}

impl<T> Default for Numbered<T> {
    fn default() -> Numbered<T> {
        Numbered { ascending: Vec::new(), edited: BTreeMap::new() }
    }
}

impl<T> Numbered<T> {
    pub fn iter(&self) -> impl Iterator<Item = (u64, &T)> {
        let ascending = self.ascending.iter().map(|(number, value)| (*number, value));
        ascending.chain(self.edited.iter().map(|(number, value)| (*number, value)))
    }

    pub fn last(&self) -> Option<u64> {
        self.ascending.last().map(|last| last.0).or_else(|| self.edited.keys().next_back().copied())
    }

    pub fn get(&self, number: u64) -> Option<&T> {
        self.last().filter(|&last| number <= last)?;
        let found = self.ascending.binary_search_by_key(&number, |entry| entry.0);
        found.map_or_else(|_| self.edited.get(&number), |index| Some(&self.ascending[index].1))
    }

    pub fn insert(&mut self, number: u64, value: T) {
        if self.edited.is_empty() && self.last().is_none_or(|last| last < number) {
            // Many lists have one entry.
            self.ascending.reserve_exact(usize::from(self.ascending.is_empty()));
            self.ascending.push((number, value));
        } else {
            self.editable().insert(number, value);
        }
    }

    /// Returns whether the number was there.
    pub fn remove(&mut self, number: u64) -> bool {
        self.get(number).is_some() && self.editable().remove(&number).is_some()
    }

    fn editable(&mut self) -> &mut BTreeMap<u64, T> {
        self.edited.extend(std::mem::take(&mut self.ascending));
        &mut self.edited
    }
}
