//! Finds the terms in which it matters whether the longest match is taken over all lists together.

use routeproof_model::{IpNet, PrefixEntry, PrefixList, PrefixShape};

/// What holds of every entry of a list. It settles the common cases without a look at the entries.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    /// It matches all the prefixes inside it, so it fails none.
    whole: bool,
    /// It matches no longer prefix, so nothing can hide it.
    exact: bool,
}

impl Reach {
    pub fn of(list: &PrefixList) -> Reach {
        let from = |entry: &PrefixEntry, extra| lengths(entry.net.prefix_len() + extra, entry.net.max_prefix_len());
        Reach {
            whole: list.entries().iter().all(|entry| certain_lengths(entry) == from(entry, 0)),
            exact: list.entries().iter().all(|entry| possible_lengths(entry) & from(entry, 1) == 0),
        }
    }
}

/// Whether a longer prefix in one list could fail a route that a shorter prefix in another list matches.
pub(super) fn one_hides_another(lists: &[(&PrefixList, Reach)]) -> bool {
    if lists.len() < 2 || lists.iter().all(|(_, reach)| reach.whole) || lists.iter().all(|(_, reach)| reach.exact) {
        return false;
    }
    let entries = || {
        lists.iter().enumerate().flat_map(|(place, (list, _))| list.entries().iter().map(move |entry| (place, entry)))
    };
    let mut sorted: Vec<_> = entries().collect();
    sorted.sort_by_key(|(_, entry)| (entry.net.network(), entry.net.prefix_len()));
    let mut covering: Vec<(usize, IpNet, u128)> = Vec::new();
    sorted.chunk_by(|a, b| a.1.net == b.1.net).any(|same| {
        let net = same[0].1.net;
        while covering.last().is_some_and(|(_, outer, _)| !outer.contains(&net)) {
            covering.pop();
        }
        let matched = same.iter().fold(0, |all, (_, entry)| all | certain_lengths(entry));
        let failed = lengths(net.prefix_len(), net.max_prefix_len()) & !matched;
        let is_elsewhere = |place| same.iter().all(|&(own, _)| own != place);
        let hides = covering.iter().any(|&(place, _, outer)| outer & failed != 0 && is_elsewhere(place));
        covering.extend(same.iter().map(|&(place, entry)| (place, net, possible_lengths(entry))));
        hides
    })
}

/// A set of lengths as bits. Length 0 is left out: a prefix inside another never has it.
fn lengths(min: u8, max: u8) -> u128 {
    let up_to = |length: u8| u128::MAX.checked_shr(128 - u32::from(length.min(128))).unwrap_or(0);
    up_to(max) & !up_to(min.saturating_sub(1))
}

/// The lengths at which the entry matches every prefix inside it.
fn certain_lengths(entry: &PrefixEntry) -> u128 {
    if let PrefixShape::Lengths { min, max } = entry.shape { lengths(min, max) } else { 0 }
}

fn possible_lengths(entry: &PrefixEntry) -> u128 {
    if matches!(entry.shape, PrefixShape::Lengths { .. }) { certain_lengths(entry) } else { u128::MAX }
}
