//! Decides what on one router corresponds to what on the other.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;
use std::sync::Arc;

use routeproof_model::{Cond, Filter, Node, Peer, Peering, Policy, Problem, Router, Stmt, Vrf};
use rustc_hash::FxHashMap;

use crate::{Options, Pair};

const BY_HAND: &str = "by hand";
const BY_NAME: &str = "by name";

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
    fn by_hand(&mut self, pairs: &[(String, String)], used: &mut [bool], is_called: impl Fn(T, &str) -> bool) {
        for ((left, right), used) in pairs.iter().zip(used) {
            let before = self.pairs.len();
            self.by(BY_HAND, |side, item| is_called(item, [left, right][side]).then_some(()));
            *used |= self.pairs.len() > before;
        }
    }

    pub fn singles(&self) -> impl Iterator<Item = (usize, T)> {
        self.single.iter().enumerate().flat_map(|(side, items)| items.iter().map(move |&item| (side, item)))
    }
}

pub(crate) type NamedPolicy<'a> = (&'a str, &'a Arc<Policy>);
pub(crate) type NamedList<'a> = (&'a str, &'a Cond);

/// The VRFs of one name.
pub(crate) struct Tables<'a> {
    pub name: &'a str,
    pub vrfs: [Option<&'a Vrf>; 2],
    pub peerings: Matched<&'a Peering>,
}

impl Tables<'_> {
    /// `what`, placed in this VRF.
    pub fn subject(&self, what: impl std::fmt::Display) -> String {
        if self.name == Vrf::DEFAULT { what.to_string() } else { format!("{what} in VRF {}", self.name) }
    }
}

pub(crate) struct Pairing<'a> {
    pub routers: [&'a Router; 2],
    pub tables: Vec<Tables<'a>>,
    /// Policies and lists that are compared on their own, and not through what uses them.
    pub policies: Matched<NamedPolicy<'a>>,
    pub lists: Matched<NamedList<'a>>,
    /// The policies that nothing compared leads to.
    pub unused: [Vec<NamedPolicy<'a>>; 2],
}

impl<'a> Pairing<'a> {
    pub fn new(routers: [&'a Router; 2], options: &Options) -> Result<Pairing<'a>, Problem> {
        let mut used = vec![false; options.pairs.len()];
        let mut names: Vec<&str> =
            routers.iter().flat_map(|router| &router.vrfs).map(|vrf| vrf.name.as_str()).collect();
        names.sort_by_key(|&name| (name != Vrf::DEFAULT, name));
        names.dedup();
        let mut tables = Vec::new();
        for name in names {
            let vrfs = routers.map(|router| router.vrf(name));
            tables.push(Tables { name, vrfs, peerings: pair_peerings(vrfs, options, &mut used) });
        }
        let named = |router: &'a Router| router.policies.iter().map(|(name, policy)| (name.as_str(), policy)).collect();
        let mut policies: Matched<NamedPolicy> = Matched::new(routers.map(named));
        policies.by_hand(&options.pairs, &mut used, |(name, _), wanted| name == wanted);
        let is_fragment = routers.iter().any(|router| router.peerings().next().is_none());
        let unused = settle_policies(routers, &mut policies, is_fragment);

        let listed = |router: &'a Router| router.lists.iter().map(|(name, cond)| (name.as_str(), cond)).collect();
        let mut lists: Matched<NamedList> = Matched::new(routers.map(listed));
        lists.by_hand(&options.pairs, &mut used, |(name, _), wanted| name == wanted);
        if is_fragment && routers.iter().all(|router| router.policies.is_empty()) {
            lists.by(BY_NAME, |_, (name, _)| Some(name));
            lists.by(BY_NAME, |_, (name, cond)| Some((name, crate::semantic::subject_matter(cond))));
        } else {
            lists.single = Default::default();
        }
        match options.pairs.iter().zip(used).find(|(_, used)| !used) {
            Some((pair, _)) => Err(unknown_pair(routers, pair)),
            None => Ok(Pairing { routers, tables, policies, lists, unused }),
        }
    }

    /// The pairs whose names do not already say that they belong together.
    pub fn described(&self) -> Vec<Pair> {
        let peerings = self.tables.iter().flat_map(|tables| {
            tables.peerings.pairs.iter().map(move |(pair, how)| (pair.map(|it| tables.subject(&it.peer)), *how))
        });
        let policies = self.policies.pairs.iter().map(|(pair, how)| (pair.map(|(name, _)| name.to_owned()), *how));
        let lists = self.lists.pairs.iter().map(|(pair, how)| (pair.map(|(name, _)| name.to_owned()), *how));
        let all = peerings.chain(policies).chain(lists).map(|(names, how)| Pair { names, how });
        all.filter(|pair| pair.names[0] != pair.names[1]).collect()
    }
}

fn pair_peerings<'a>(vrfs: [Option<&'a Vrf>; 2], options: &Options, used: &mut [bool]) -> Matched<&'a Peering> {
    let mut peerings = Matched::new(vrfs.map(|vrf| vrf.into_iter().flat_map(Vrf::peerings).collect()));
    peerings.by_hand(&options.pairs, used, |peering: &Peering, name| peering.peer.answers_to(name));
    peerings.by("by address", |_, peering| Some(&peering.peer));
    // Backup routers use other addresses, but of the same sort.
    let sort = |peering: &Peering| match peering.peer {
        Peer::Address(address) => (0, address.is_ipv4()),
        Peer::Range(net) => (1, net.addr().is_ipv4()),
        Peer::Interface(_) => (2, false),
    };
    let text = |text: &Option<String>| text.as_ref().map(|text| text.trim().to_lowercase());
    peerings.by("by remote AS and description", |_, it| Some((sort(it), it.remote_as.value?, text(&it.description)?)));
    peerings.by("by remote AS and group", |_, it| Some((sort(it), it.remote_as.value?, text(&it.group)?)));
    peerings.by("by remote AS", |_, it| Some((sort(it), it.remote_as.value?)));
    peerings.by("by description", |_, it| Some((sort(it), text(&it.description)?)));
    // Two members of a large group have little in common, so the group must be theirs alone.
    let members = vrfs.map(|vrf| {
        let mut members = BTreeMap::new();
        vrf.into_iter().flat_map(Vrf::peerings).for_each(|it| *members.entry((sort(it), &it.group)).or_insert(0) += 1);
        members
    });
    peerings.by("by group", |side, it| {
        (members[side][&(sort(it), &it.group)] == 1).then_some((sort(it), text(&it.group)?))
    });
    peerings
}

/// Pairs the policies of a fragment by name, and takes out of `policies` those that need no partner.
fn settle_policies<'a>(
    routers: [&'a Router; 2],
    policies: &mut Matched<NamedPolicy<'a>>,
    is_fragment: bool,
) -> [Vec<NamedPolicy<'a>>; 2] {
    let through_peerings = routers.map(|router| names_reached(attached(router)));
    let through_originations = routers.map(|router| {
        let originations = router.vrfs.iter().flat_map(|vrf| &vrf.bgp).flat_map(|bgp| &bgp.originations);
        names_reached(originations.map(|origination| &origination.policy))
    });
    for side in 0..2 {
        policies.single[side].retain(|(name, _)| !through_originations[side].contains(name));
    }
    if is_fragment {
        policies.by(BY_NAME, |_, (name, _)| Some(name));
    }
    for side in 0..2 {
        let through_pairs = names_reached(policies.pairs.iter().map(|(pair, _)| pair[side].1));
        policies.single[side]
            .retain(|(name, _)| !through_pairs.contains(name) && !through_peerings[side].contains(name));
    }
    if is_fragment { Default::default() } else { std::mem::take(&mut policies.single) }
}

/// The policies that a router's peerings run.
pub(crate) fn attached(router: &Router) -> impl Iterator<Item = &Arc<Policy>> {
    router.peerings().flat_map(|(_, peering)| &peering.exchanges).flat_map(|exchange| {
        let (import, export) = (&exchange.import, &exchange.export);
        let filters = [&import.gates, &import.filters, &export.gates, &export.filters].into_iter().flatten();
        filters.map(|filter| &filter.policy).chain(export.default_originate.iter().flat_map(|it| &it.policy))
    })
}

fn names_reached<'a>(roots: impl Iterator<Item = &'a Arc<Policy>>) -> BTreeSet<&'a str> {
    let roots: BTreeMap<*const Policy, &Arc<Policy>> = roots.map(|policy| (Arc::as_ptr(policy), policy)).collect();
    let mut names: BTreeSet<&str> = roots.values().map(|policy| policy.name().as_str()).collect();
    Node::walk(roots.values().flat_map(|policy| policy.body()).map(Node::Stmt), |node| {
        if let Node::Stmt(Stmt::Call(policy) | Stmt::Filter(Filter { policy, .. }))
        | Node::Cond(Cond::Accepts(policy)) = node
        {
            names.insert(policy.name().as_str());
        }
    });
    names
}

fn unknown_pair(routers: [&Router; 2], (left, right): &(String, String)) -> Problem {
    for (router, name) in routers.into_iter().zip([left, right]) {
        let peers = router.peerings().map(|(_, peering)| peering.peer.to_string());
        let lists = router.lists.iter().map(|(name, _)| name.clone());
        let known: Vec<String> = peers.chain(router.policies.keys().cloned()).chain(lists).collect();
        if !known.contains(name) {
            let message = format!("--pair {left}={right}: {} has no peer, policy or list `{name}`", router.name());
            return Problem::general(message).suggesting(name, known.iter().map(String::as_str));
        }
    }
    Problem::general(format!("--pair {left}={right}: the two cannot be paired"))
        .with_help("they must be of one sort and in VRFs of one name, and each can be in one pair only")
}
