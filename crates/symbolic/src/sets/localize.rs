//! HeaderLocalize: a set of prefixes as included and excluded ranges, in the networks that the configs name.
//!
//! The named networks nest, and form a tree. Between a network and its children, the set depends on the length alone.
//! Going down the tree, a term starts where lengths come in, and gets an exclusion where they drop out.

use std::fmt;

use routeproof_model::{Family, PrefixRange};
use rustc_hash::FxHashMap;

use super::Set;
use super::lengths::Lengths;
use super::prefixes::{Block, pieces};
use super::set::{ADDRESS, FAMILY, LENGTH};

/// How often a network is halved because the set does not follow the named ones, as with a mask that has holes.
const MAX_SPLITS: usize = 4096;

/// A range, less some others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    pub include: PrefixRange,
    pub exclude: Vec<PrefixRange>,
}

/// The union of some terms.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ranges {
    pub terms: Vec<Term>,
    /// The terms cover more than the set, since stating it exactly would take too many.
    pub approximate: bool,
}

/// Exclusions that only trim the lengths of their own network are folded into the range.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut include, mut exclude) = (self.include, self.exclude.clone());
        exclude.retain(|other| match other.net == include.net {
            true if other.min <= include.min => std::mem::replace(&mut include.min, other.max + 1) > other.max,
            true if other.max >= include.max => std::mem::replace(&mut include.max, other.min - 1) < other.min,
            _ => true,
        });
        if include == Family::of(include.net.addr()).everything() {
            write!(f, "all {}", Family::of(include.net.addr()))?;
        } else {
            write!(f, "{include}")?;
        }
        let shown = f.precision().unwrap_or(usize::MAX).min(exclude.len());
        for (place, other) in exclude[..shown].iter().enumerate() {
            write!(f, "{}{other}", if place == 0 { " except " } else { ", " })?;
        }
        if shown < exclude.len() { write!(f, " and {} more", exclude.len() - shown) } else { Ok(()) }
    }
}

impl Ranges {
    /// The union, stated in the ranges that the parts use.
    pub fn union(parts: &[&Ranges]) -> crate::Result<Ranges> {
        let terms = || parts.iter().flat_map(|part| &part.terms);
        let of = |ranges: &[PrefixRange]| Set::union(&ranges.iter().copied().map(Set::of_range).collect::<Vec<_>>());
        let sets = terms().map(|term| Set::of_range(term.include).without(&of(&term.exclude)?));
        let set = Set::union(&sets.collect::<crate::Result<Vec<_>>>()?)?;
        let named = terms().flat_map(|term| term.exclude.iter().chain([&term.include]));
        let constants = Constants::of(named.map(|it| (Block::of(it.net), Lengths::between(it.min, it.max))).collect());
        let united = constants.localize(&set);
        Ok(Ranges { approximate: united.approximate || parts.iter().any(|part| part.approximate), ..united })
    }
}

/// The ranges that some configs name.
pub struct Constants(Vec<(Block, Lengths)>);

impl Constants {
    pub fn new<'a>(roots: impl IntoIterator<Item = routeproof_model::Node<'a>>) -> Constants {
        use routeproof_model::{Cond, Node, Test};
        let mut ranges = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        Node::walk(roots, |node| {
            if let Node::Cond(Cond::Test(Test::Prefix(list))) = node
                && seen.insert(list.fingerprint())
            {
                for entry in list.entries() {
                    ranges.push((Block::of(entry.net), Lengths::NONE));
                    ranges.extend(pieces(entry).into_iter().flatten());
                }
            }
        });
        Constants::of(ranges)
    }

    fn of(mut ranges: Vec<(Block, Lengths)>) -> Constants {
        ranges.extend(Family::ALL.map(Block::root).map(|root| (root, root.lengths())));
        ranges.sort_unstable();
        ranges.dedup();
        Constants(ranges)
    }

    /// `prefixes` must depend on nothing else.
    pub fn localize(&self, prefixes: &Set) -> Ranges {
        let leaf = |node| (prefixes.node(node).variable >= LENGTH).then(|| [Lengths::read(prefixes, node); 2]);
        let bounds = prefixes.fold(prefixes.root(), leaf, |_, low, high| [low[0] | high[0], low[1] & high[1]]);
        let mut walk = Walk { set: prefixes, bounds, ranges: Ranges::default(), splits: 0 };
        let (v4, v6) = self.0.split_at(self.0.partition_point(|(block, _)| block.family == Family::Ipv4));
        for (family, named) in Family::ALL.into_iter().zip([v4, v6]) {
            let node = prefixes.follow(prefixes.root(), FAMILY, family == Family::Ipv6);
            walk.visit(Place { block: Block::root(family), node, named }, Vec::new());
        }
        walk.ranges
    }
}

#[derive(Clone, Copy)]
struct Place<'a> {
    block: Block,
    node: usize,
    /// The named ranges inside the block, ascending.
    named: &'a [(Block, Lengths)],
}

impl<'a> Place<'a> {
    fn own(&self) -> &'a [(Block, Lengths)] {
        &self.named[..self.named.iter().take_while(|(block, _)| *block == self.block).count()]
    }
}

/// The prefixes inside a network and outside its children.
#[derive(Default)]
struct Cell<'a> {
    /// The lengths at which some are in the set, and at which some are not.
    wanted: Lengths,
    unwanted: Lengths,
    children: Vec<Place<'a>>,
}

struct Walk<'a> {
    set: &'a Set,
    /// For each node, the lengths that some address has below it, and those that all have.
    bounds: FxHashMap<usize, [Lengths; 2]>,
    ranges: Ranges,
    splits: usize,
}

impl<'a> Walk<'a> {
    fn halves(&self, place: Place<'a>) -> [Place<'a>; 2] {
        let deeper = &place.named[place.own().len()..];
        let (low, high) = deeper.split_at(deeper.partition_point(|(block, _)| !block.bit(place.block.length)));
        [(false, low), (true, high)].map(|(upper, named)| {
            let node = self.set.follow(place.node, ADDRESS + usize::from(place.block.length), upper);
            Place { block: place.block.half(upper), node, named }
        })
    }

    fn survey(&self, place: Place<'a>, cell: &mut Cell<'a>) {
        let is_leaf = place.named.len() == place.own().len();
        let [some, all] = self.bounds[&place.node];
        let lengths =
            if is_leaf { place.block.lengths() } else { Lengths::between(place.block.length, place.block.length) };
        cell.wanted = cell.wanted | (lengths & some);
        cell.unwanted = cell.unwanted | (lengths - all);
        for half in (!is_leaf).then(|| self.halves(place)).into_iter().flatten() {
            if half.own().is_empty() { self.survey(half, cell) } else { cell.children.push(half) }
        }
    }

    /// `open` are the terms that reach into this network, with the lengths that each still covers.
    fn visit(&mut self, place: Place<'a>, mut open: Vec<(usize, Lengths)>) {
        let inside = place.block.lengths();
        open.retain_mut(|(_, lengths)| {
            *lengths = *lengths & inside;
            !lengths.is_empty()
        });
        let covered = |open: &[(usize, Lengths)]| open.iter().fold(Lengths::NONE, |all, &(_, lengths)| all | lengths);
        if self.bounds[&place.node].iter().all(|&bound| bound & inside == covered(&open)) {
            return;
        }
        let cell = self.cell(place);
        let named: Vec<Lengths> =
            place.own().iter().map(|&(_, lengths)| lengths).filter(|l| l.runs().count() == 1).collect();
        while let Some((min, max)) = (cell.wanted - covered(&open)).runs().next() {
            let include =
                inclusion(Lengths::between(min, max), cell.wanted - covered(&open), inside - cell.unwanted, &named);
            open.push((self.ranges.terms.len(), include));
            self.ranges.terms.push(Term { include: range(place.block, include), exclude: Vec::new() });
        }
        for (term, lengths) in &mut open {
            while let Some((min, max)) = (*lengths & cell.unwanted).runs().next() {
                let harmless = inside - (*lengths & cell.wanted);
                let exclude = widened(Lengths::between(min, max), *lengths & cell.unwanted, harmless, &named);
                self.ranges.terms[*term].exclude.push(range(place.block, exclude));
                *lengths = *lengths - exclude;
            }
        }
        for child in cell.children {
            self.visit(child, open.clone());
        }
    }

    fn cell(&mut self, place: Place<'a>) -> Cell<'a> {
        let mut cell = Cell::default();
        self.survey(place, &mut cell);
        let mixed = cell.wanted & cell.unwanted;
        if !mixed.is_empty() && self.splits < MAX_SPLITS {
            self.splits += 1;
            let own = Lengths::between(place.block.length, place.block.length);
            let settled = |lengths: Lengths| (lengths - mixed) | (lengths & own & self.bounds[&place.node][0]);
            let wanted = settled(cell.wanted);
            return Cell {
                wanted,
                unwanted: (cell.wanted | cell.unwanted) - wanted,
                children: self.halves(place).into(),
            };
        }
        self.ranges.approximate |= !mixed.is_empty();
        Cell { unwanted: cell.unwanted - mixed, ..cell }
    }
}

fn range(block: Block, lengths: Lengths) -> PrefixRange {
    let (min, max) = lengths.runs().next().unwrap_or_default();
    PrefixRange::new(block.net(), min, max)
}

/// A run that holds `run`, stays within `allowed`, and takes in all of `needed` that it can. A named one is preferred.
fn widened(run: Lengths, needed: Lengths, allowed: Lengths, named: &[Lengths]) -> Lengths {
    let room = allowed.runs().map(|(min, max)| Lengths::between(min, max)).find(|room| room.covers(run)).unwrap_or(run);
    let reach: Vec<(u8, u8)> = (needed & room).runs().collect();
    let least = reach.first().zip(reach.last()).map_or(run, |(first, last)| Lengths::between(first.0, last.1));
    named.iter().copied().find(|named| named.covers(least) && room.covers(*named)).unwrap_or(least)
}

/// As [`widened`], but a named range also serves if one other named range takes away its excess.
fn inclusion(run: Lengths, needed: Lengths, allowed: Lengths, named: &[Lengths]) -> Lengths {
    let plain = widened(run, needed, allowed, named);
    let serves = |wider: &&Lengths| wider.covers(plain) && named.contains(&(**wider - allowed));
    if named.contains(&plain) { plain } else { named.iter().find(serves).copied().unwrap_or(plain) }
}
