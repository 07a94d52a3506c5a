//! A set of addresses as the fewest included and excluded networks.

use routeproof_model::{Family, IpNet};
use rustc_hash::FxHashMap;

use crate::{Set, Variable};

/// The most networks that are listed.
const MAX_NETWORKS: u64 = 4096;

/// The union of some networks, each less some others.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Addresses {
    pub terms: Vec<(IpNet, Vec<IpNet>)>,
    /// The terms cover more than the set, which follows no networks, as under a wildcard with holes.
    pub approximate: bool,
}

struct Tree<'s> {
    set: &'s Set,
    family: Family,
    first: Variable,
    /// For a node at a depth: the networks that it takes, where the enclosing one says out, and where it says in.
    costs: FxHashMap<(usize, u8), [u64; 2]>,
    addresses: Addresses,
}

/// `set` depends only on the address whose bits start at `first`.
pub(super) fn of(set: &Set, family: Family, first: Variable) -> Addresses {
    let mut tree = Tree { set, family, first, costs: FxHashMap::default(), addresses: Addresses::default() };
    if tree.costs(set.root(), 0)[0] <= MAX_NETWORKS {
        tree.list(set.root(), 0, 0, None);
        return tree.addresses;
    }
    let (mut node, mut bits, mut depth) = (set.root(), 0, 0);
    while let Some(side) = tree.halves(node, depth).iter().position(|&half| half == 0) {
        (node, bits, depth) =
            (tree.halves(node, depth)[1 - side], bits | (1 - side as u128) << (127 - depth), depth + 1);
    }
    Addresses { terms: vec![(family.net(bits, depth), Vec::new())], approximate: true }
}

impl Tree<'_> {
    fn halves(&self, node: usize, depth: u8) -> [usize; 2] {
        [false, true].map(|value| self.set.follow(node, self.first + usize::from(depth), value))
    }

    /// The costs if no network is named here.
    fn passing(&mut self, node: usize, depth: u8) -> [u64; 2] {
        if node < 2 {
            return [0, 1].map(|inherited| if inherited == node { 0 } else { u64::MAX });
        }
        let [low, high] = self.halves(node, depth).map(|half| self.costs(half, depth + 1));
        [0, 1].map(|inherited| low[inherited].saturating_add(high[inherited]))
    }

    fn costs(&mut self, node: usize, depth: u8) -> [u64; 2] {
        if let Some(known) = self.costs.get(&(node, depth)) {
            return *known;
        }
        let passing = self.passing(node, depth);
        let costs = [0, 1].map(|inherited| passing[inherited].min(passing[1 - inherited].saturating_add(1)));
        self.costs.insert((node, depth), costs);
        costs
    }

    /// `term` is the one that covers this network, if any does.
    fn list(&mut self, node: usize, bits: u128, depth: u8, mut term: Option<usize>) {
        let (passing, inherited) = (self.passing(node, depth), usize::from(term.is_some()));
        if passing[1 - inherited].saturating_add(1) < passing[inherited] {
            let (net, terms) = (self.family.net(bits, depth), &mut self.addresses.terms);
            match term.take() {
                Some(outer) => terms[outer].1.push(net),
                None => {
                    term = Some(terms.len());
                    terms.push((net, Vec::new()));
                }
            }
        }
        if node >= 2 {
            for (side, half) in self.halves(node, depth).into_iter().enumerate() {
                self.list(half, bits | (side as u128) << (127 - depth), depth + 1, term);
            }
        }
    }
}
