//! The entries of a prefix list that decide no prefix.

use routeproof_model::{IpNet, Lookup, PrefixEntry, PrefixList, PrefixShape};
use rustc_hash::FxHashMap;

use super::{Set, first_prefix};
use crate::{Cache, Result};

/// The place of each such entry, with those of earlier ones that together match all that it does. Those are none if
/// it matches nothing.
pub fn shadowed_entries(entries: &[PrefixEntry], lookup: Lookup, cache: &Cache) -> Result<Vec<(usize, Vec<usize>)>> {
    let alone = |entry: &PrefixEntry| {
        let list = PrefixList::new("", Lookup::FirstMatch, vec![PrefixEntry { permit: true, ..entry.clone() }]);
        Set::of_list(&list, cache)
    };
    let mut earlier: FxHashMap<IpNet, Vec<usize>> = FxHashMap::default();
    let mut shadowed = Vec::new();
    for (place, entry) in entries.iter().enumerate() {
        let first_for = |prefix: IpNet| {
            let around = std::iter::successors(Some(prefix), IpNet::supernet);
            let rivals = around.filter(|&net| lookup == Lookup::FirstMatch || net == entry.net);
            let first = |net| earlier.get(&net)?.iter().copied().find(|&other| entries[other].matches(prefix));
            rivals.filter_map(first).min()
        };
        // Most entries are the first to match their own shortest prefix, and need no set.
        if shortest(entry).is_none_or(|prefix| first_for(prefix).is_some()) {
            let own = alone(entry)?;
            let (mut rest, mut takers) = (own.clone(), Vec::new());
            while !rest.is_false()
                && let Some(taker) = first_for(first_prefix(&rest)?)
            {
                takers.push((taker, alone(&entries[taker])?));
                rest = rest.without(&takers[takers.len() - 1].1)?;
            }
            if rest.is_false() {
                shadowed.push((place, crate::cover::needed(takers, |sets| Ok(own.without(sets)?.is_false()))?));
                continue;
            }
        }
        earlier.entry(entry.net).or_default().push(place);
    }
    Ok(shadowed)
}

fn shortest(entry: &PrefixEntry) -> Option<IpNet> {
    let PrefixShape::Lengths { min, .. } = entry.shape else { return None };
    IpNet::new(entry.net.addr(), min).ok().filter(|&prefix| entry.matches(prefix))
}
