//! Pairs things by keys that leave no doubt.

use std::collections::BTreeSet;
use std::hash::Hash;

use rustc_hash::FxHashMap;

/// Things of one sort, in pairs and left over.
pub(crate) struct Matched<T> {
    pub pairs: Vec<([T; 2], &'static str)>,
    pub single: [Vec<T>; 2],
}

impl<T: Copy> Matched<T> {
    pub fn new(single: [Vec<T>; 2]) -> Matched<T> {
        Matched { pairs: Vec::new(), single }
    }

    /// Pairs those left over whose key is on each side exactly once. `key` is told the side.
    pub fn by<K: Hash + Eq>(&mut self, how: &'static str, key: impl Fn(usize, T) -> Option<K>) {
        let mut places: FxHashMap<K, [Vec<usize>; 2]> = FxHashMap::default();
        for (side, items) in self.single.iter().enumerate() {
            for (place, key) in items.iter().enumerate().filter_map(|(place, &item)| Some((place, key(side, item)?))) {
                places.entry(key).or_default()[side].push(place);
            }
        }
        let unique = places.values().filter(|[left, right]| left.len() == 1 && right.len() == 1);
        let unique: BTreeSet<[usize; 2]> = unique.map(|[left, right]| [left[0], right[0]]).collect();
        self.pairs.extend(unique.iter().map(|&[left, right]| ([self.single[0][left], self.single[1][right]], how)));
        for (side, items) in self.single.iter_mut().enumerate() {
            let taken: BTreeSet<usize> = unique.iter().map(|pair| pair[side]).collect();
            *items =
                items.iter().enumerate().filter(|(place, _)| !taken.contains(place)).map(|(_, &item)| item).collect();
        }
    }

    /// Makes the pairs that the user asked for, and notes which of them were `used`.
    pub fn by_hand(&mut self, pairs: &[(String, String)], used: &mut [bool], is_called: impl Fn(T, &str) -> bool) {
        for ((left, right), used) in pairs.iter().zip(used) {
            let before = self.pairs.len();
            self.by(super::BY_HAND, |side, item| is_called(item, [left, right][side]).then_some(()));
            *used |= self.pairs.len() > before;
        }
    }

    pub fn singles(&self) -> impl Iterator<Item = (usize, T)> {
        self.single.iter().enumerate().flat_map(|(side, items)| items.iter().map(move |&item| (side, item)))
    }
}
