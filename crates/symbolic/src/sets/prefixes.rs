//! Prefix lists as BDDs, in time linear in their length.

use std::sync::LazyLock;

use routeproof_model::{
    Family, IpNet, Lookup, MaskedPrefix, PrefixEntry, PrefixList, PrefixRange, PrefixShape, address_bits,
};
use rustc_hash::FxHashMap;

use super::Set;
use super::builder::Builder;
use super::lengths::Lengths;
use super::set::{ADDRESS, FAMILY};
use crate::{Cache, Result};

/// A network, in the order of a walk through the address tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Block {
    pub family: Family,
    pub bits: u128,
    pub length: u8,
}

impl Block {
    pub fn of(net: IpNet) -> Block {
        Block { family: Family::of(net.addr()), bits: address_bits(net.network()), length: net.prefix_len() }
    }

    pub fn root(family: Family) -> Block {
        Block { family, bits: 0, length: 0 }
    }

    pub fn net(self) -> IpNet {
        self.family.net(self.bits, self.length)
    }

    pub fn bit(self, index: u8) -> bool {
        self.bits >> (127 - index) & 1 == 1
    }

    pub fn half(self, upper: bool) -> Block {
        Block { bits: self.bits | u128::from(upper) << (127 - self.length), length: self.length + 1, ..self }
    }

    /// The lengths of the prefixes inside it.
    pub fn lengths(self) -> Lengths {
        Lengths::between(self.length, self.family.bits())
    }
}

/// The prefixes that an entry matches, as lengths within networks. `None` if its mask has holes.
pub(super) fn pieces(entry: &PrefixEntry) -> Option<Vec<(Block, Lengths)>> {
    let block = Block::of(entry.net);
    let exactly = |bits, length| (Block::of(block.family.net(bits, length)), Lengths::between(length, length));
    Some(match &entry.shape {
        PrefixShape::Lengths { min, max } => vec![(block, Lengths::between(*min, *max) & block.lengths())],
        PrefixShape::Through(inner) if !entry.net.contains(inner) => Vec::new(),
        PrefixShape::Through(inner) => {
            (block.length..=inner.prefix_len()).map(|length| exactly(address_bits(inner.network()), length)).collect()
        }
        PrefixShape::Masked(masked) => {
            let cared = masked.address_care.leading_ones() as u8;
            if masked.address_care.count_ones() != cared.into() || cared > block.family.bits() || block.length > 0 {
                return None;
            }
            let inner = Block::of(block.family.net(masked.address, cared));
            // A shorter prefix matches too if its own network address lies in the block.
            let shorter =
                (0..cared).map(|length| exactly(inner.bits, length)).filter(|(outer, _)| outer.bits == inner.bits);
            let allowed = Lengths::such_that(|length| masked.allows_length(length));
            shorter.chain([(inner, inner.lengths())]).map(|(block, lengths)| (block, lengths & allowed)).collect()
        }
    })
}

impl Set {
    /// The prefixes that `list` permits.
    pub fn of_list(list: &PrefixList, cache: &Cache) -> Result<Set> {
        cache.prefix_lists.get(list.fingerprint(), || {
            let runs = runs(list);
            if let [Run::Rules(rules)] = &runs[..] { Ok(tree(rules, false)) } else { Ok(first_match(&runs)?.1) }
        })
    }

    pub fn of_range(range: PrefixRange) -> Set {
        let block = Block::of(range.net);
        tree(
            &[Rule { block, lengths: Lengths::between(range.min, range.max) & block.lengths(), rank: 0, permit: true }],
            false,
        )
    }

    /// Every prefix whose length its family has.
    pub fn all_prefixes() -> Set {
        static ALL: LazyLock<Set> = LazyLock::new(|| {
            let rule = |block: Block| Rule { block, lengths: block.lengths(), rank: 0, permit: true };
            tree(&Family::ALL.map(Block::root).map(rule), false)
        });
        ALL.clone()
    }
}

#[derive(Clone, Copy)]
struct Rule {
    block: Block,
    lengths: Lengths,
    /// The lowest wins.
    rank: u32,
    permit: bool,
}

enum Run<'a> {
    Rules(Vec<Rule>),
    Holes(&'a PrefixEntry, &'a MaskedPrefix),
}

/// The list as first-match rules, interrupted by the entries that are no union of ranges.
fn runs(list: &PrefixList) -> Vec<Run<'_>> {
    let mut entries: Vec<&PrefixEntry> = list.entries().iter().collect();
    let longest = list.lookup() == Lookup::LongestNetwork;
    if longest {
        entries.sort_by_key(|entry| (std::cmp::Reverse(entry.net.prefix_len()), entry.net));
    }
    let (mut runs, mut rules) = (Vec::new(), Vec::new());
    for (place, entry) in entries.iter().enumerate() {
        let (rank, permit) = (2 * place as u32, entry.permit);
        match (pieces(entry), &entry.shape) {
            (None, PrefixShape::Masked(masked)) => {
                runs.extend([Run::Rules(std::mem::take(&mut rules)), Run::Holes(entry, masked)])
            }
            (pieces, _) => {
                rules.extend(pieces.into_iter().flatten().map(|(block, lengths)| Rule { block, lengths, rank, permit }))
            }
        }
        // After the last entry of a network, nothing inside it goes on to a shorter one.
        if longest && entries.get(place + 1).is_none_or(|next| next.net != entry.net) {
            let block = Block::of(entry.net);
            rules.push(Rule { block, lengths: block.lengths(), rank: rank + 1, permit: false });
        }
    }
    runs.push(Run::Rules(rules));
    runs
}

/// What the runs match, and what they permit.
fn first_match(runs: &[Run]) -> Result<(Set, Set)> {
    match runs {
        [] => Ok((Set::constant(false), Set::constant(false))),
        [Run::Rules(rules)] => Ok((tree(rules, true), tree(rules, false))),
        [Run::Holes(entry, masked)] => {
            let matched = with_holes(Block::of(entry.net), masked)?;
            Ok((matched.clone(), if entry.permit { matched } else { Set::constant(false) }))
        }
        _ => {
            let (front, back) = (first_match(&runs[..runs.len() / 2])?, first_match(&runs[runs.len() / 2..])?);
            Ok((front.0.or(&back.0)?, front.1.or(&back.1.without(&front.0)?)?))
        }
    }
}

fn with_holes(block: Block, masked: &MaskedPrefix) -> Result<Set> {
    let wanted = Block { bits: masked.address & masked.address_care, ..block };
    let cared = Block { bits: masked.address_care, ..block };
    // Host bits count as zero, so the prefix must be long enough to hold every one that is wanted.
    let shortest = 128 - wanted.bits.trailing_zeros() as u8;
    let lengths = (shortest..=block.family.bits()).filter(|&length| masked.allows_length(length));
    let sets = lengths.map(|length| {
        let mut builder = Builder::new();
        let mut node = Lengths::between(length, length).build(&mut builder);
        for index in (0..length).rev().filter(|&index| cared.bit(index)) {
            let (low, high) = if wanted.bit(index) { (0, node) } else { (node, 0) };
            node = builder.node(ADDRESS + usize::from(index), low, high);
        }
        builder.finish(node)
    });
    Set::union(&sets.collect::<Vec<_>>())?.and(&Set::of_range(PrefixRange::or_longer(block.net())))
}

/// The prefixes whose best rule permits, or with `any_verdict` those that have a rule at all.
fn tree(rules: &[Rule], any_verdict: bool) -> Set {
    let mut rules: Vec<Rule> = rules.iter().map(|rule| Rule { permit: rule.permit || any_verdict, ..*rule }).collect();
    rules.sort_unstable_by_key(|rule| rule.block);
    let mut walk = Walk { builder: Builder::new(), leaves: FxHashMap::default() };
    let (v4, v6) = rules.split_at(rules.partition_point(|rule| rule.block.family == Family::Ipv4));
    let [low, high] =
        [v4, v6].map(|rules| walk.subtree(rules, 0, &Best { ranks: [u32::MAX; 129], permitted: Lengths::NONE }));
    let root = walk.builder.node(FAMILY, low, high);
    walk.builder.finish(root)
}

/// For each length, the best rule among the networks above.
#[derive(Clone)]
struct Best {
    ranks: [u32; 129],
    permitted: Lengths,
}

impl Best {
    fn add(&mut self, rule: &Rule) {
        for length in rule.lengths.runs().flat_map(|(min, max)| min..=max) {
            if rule.rank < self.ranks[usize::from(length)] {
                self.ranks[usize::from(length)] = rule.rank;
                let only = Lengths::between(length, length);
                self.permitted = if rule.permit { self.permitted | only } else { self.permitted - only };
            }
        }
    }
}

struct Walk {
    builder: Builder,
    leaves: FxHashMap<Lengths, usize>,
}

impl Walk {
    /// `rules` are ascending, and all lie inside one network of `depth` bits.
    fn subtree(&mut self, rules: &[Rule], depth: u8, above: &Best) -> usize {
        let (here, deeper) = rules.split_at(rules.iter().take_while(|rule| rule.block.length == depth).count());
        if !here.is_empty() {
            let mut best = above.clone();
            here.iter().for_each(|rule| best.add(rule));
            return self.subtree(deeper, depth, &best);
        }
        if rules.is_empty() {
            return *self.leaves.entry(above.permitted).or_insert_with(|| above.permitted.build(&mut self.builder));
        }
        let (low, high) = rules.split_at(rules.partition_point(|rule| !rule.block.bit(depth)));
        let (low, high) = (self.subtree(low, depth + 1, above), self.subtree(high, depth + 1, above));
        self.builder.node(ADDRESS + usize::from(depth), low, high)
    }
}
