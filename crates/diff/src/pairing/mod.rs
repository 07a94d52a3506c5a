//! Decides what on one router corresponds to what on the other.

mod filters;
mod matched;
mod peerings;
mod policies;

use std::sync::Arc;

use routeproof_model::{Acl, Cond, Interface, Peering, PeeringKind, Policy, Problem, Router, Vrf};

use crate::{Options, Pair, Subject};
pub(crate) use filters::Point;
pub(crate) use matched::Matched;
pub(crate) use policies::attached;

pub(crate) const BY_HAND: &str = "by hand";
const BY_NAME: &str = "by name";

pub(crate) type NamedPolicy<'a> = (&'a str, &'a Arc<Policy>);
pub(crate) type NamedList<'a> = (&'a str, &'a Cond);

/// The VRFs of one name.
pub(crate) struct Tables<'a> {
    pub name: &'a str,
    pub vrfs: [Option<&'a Vrf>; 2],
    pub peerings: Matched<&'a Peering>,
    /// Either side has a reflector's client.
    pub reflects: bool,
}

impl Tables<'_> {
    /// `what`, placed in this VRF.
    pub fn subject(&self, what: impl std::fmt::Display) -> Subject {
        in_vrf(what, self.name)
    }
}

pub(crate) fn in_vrf(what: impl std::fmt::Display, vrf: &str) -> Subject {
    Subject::place(if vrf == Vrf::DEFAULT { what.to_string() } else { format!("{what} in VRF {vrf}") })
}

pub(crate) struct Pairing<'a> {
    pub routers: [&'a Router; 2],
    pub tables: Vec<Tables<'a>>,
    /// Policies and lists that are compared on their own, and not through what uses them.
    pub policies: Matched<NamedPolicy<'a>>,
    pub lists: Matched<NamedList<'a>>,
    /// The policies that nothing compared leads to.
    pub unused: [Vec<NamedPolicy<'a>>; 2],
    pub interfaces: Matched<&'a Interface>,
    pub points: Vec<Point<'a>>,
    pub acls: Matched<&'a Arc<Acl>>,
}

impl<'a> Pairing<'a> {
    /// `used` is set for each of the options' pairs that applies here.
    pub fn new(routers: [&'a Router; 2], options: &Options, used: &mut [bool]) -> Pairing<'a> {
        let mut names: Vec<&str> =
            routers.iter().flat_map(|router| &router.vrfs).map(|vrf| vrf.name.as_str()).collect();
        names.sort_by_key(|&name| (name != Vrf::DEFAULT, name));
        names.dedup();
        let mut tables = Vec::new();
        for name in names {
            let vrfs = routers.map(|router| router.vrf(name));
            let mut exchanges = vrfs.iter().flatten().flat_map(|vrf| vrf.peerings()).flat_map(|it| &it.exchanges);
            let reflects = exchanges.any(|it| it.kind.value == PeeringKind::Client);
            tables.push(Tables { name, vrfs, reflects, peerings: peerings::pair(routers, vrfs, options, used) });
        }
        let named = |router: &'a Router| router.policies.iter().map(|(name, policy)| (name.as_str(), policy)).collect();
        let mut policies: Matched<NamedPolicy> = Matched::new(routers.map(named));
        policies.by_hand(&options.pairs, used, |(name, _), wanted| name == wanted);
        let is_fragment = routers.iter().any(|router| router.peerings().next().is_none());
        let unused = policies::settle(routers, &mut policies, is_fragment);

        let listed = |router: &'a Router| router.lists.iter().map(|(name, cond)| (name.as_str(), cond)).collect();
        let mut lists: Matched<NamedList> = Matched::new(routers.map(listed));
        lists.by_hand(&options.pairs, used, |(name, _), wanted| name == wanted);
        if is_fragment && routers.iter().all(|router| router.policies.is_empty()) {
            lists.by(BY_NAME, |_, (name, _)| Some(name));
            lists.by(BY_NAME, |_, (name, cond)| Some((name, crate::semantic::subject_matter(cond))));
        } else {
            lists.single = Default::default();
        }
        let interfaces = filters::pair_interfaces(routers, options, used);
        let points = filters::points(routers, &interfaces);
        let acls = filters::pair_acls(routers, &points, options, used);
        Pairing { routers, tables, policies, lists, unused, interfaces, points, acls }
    }

    /// The pairs whose names do not already say that they belong together.
    pub fn described(&self) -> Vec<Pair> {
        let peerings = self.tables.iter().flat_map(|tables| {
            tables.peerings.pairs.iter().map(move |(pair, how)| (pair.map(|it| it.peer.to_string()), *how))
        });
        let policies = self.policies.pairs.iter().map(|(pair, how)| (pair.map(|(name, _)| name.to_owned()), *how));
        let lists = self.lists.pairs.iter().map(|(pair, how)| (pair.map(|(name, _)| name.to_owned()), *how));
        let acls = self.acls.pairs.iter().map(|(pair, how)| (pair.map(|acl| acl.name.to_string()), *how));
        let interfaces = self.interfaces.pairs.iter().map(|(pair, how)| (pair.map(|it| it.name.clone()), *how));
        let all =
            peerings.chain(policies).chain(lists).chain(acls).chain(interfaces).map(|(names, how)| Pair { names, how });
        all.filter(|pair| pair.names[0] != pair.names[1]).collect()
    }
}

/// Whether the two are versions of one router, which must keep its addresses.
pub(crate) fn is_same_router(routers: [&Router; 2]) -> bool {
    let names = routers.map(|router| router.hostname.as_ref().map(|name| name.to_lowercase()));
    names[0].is_some() && names[0] == names[1]
}

/// Says why a pair that the user asked for was not made.
pub(crate) fn unknown_pair(sides: [&[Router]; 2], (left, right): &(String, String)) -> Problem {
    for ((routers, name), side) in sides.into_iter().zip([left, right]).zip(["left", "right"]) {
        let mut known: Vec<String> = Vec::new();
        for router in routers {
            known.extend(router.peerings().map(|(_, peering)| peering.peer.to_string()));
            known.extend(router.policies.keys().chain(router.lists.iter().map(|(name, _)| name)).cloned());
            known.extend(router.acls.iter().map(|acl| acl.name.to_string()));
            known.extend(router.interfaces.iter().map(|it| it.name.clone()).chain([router.name().to_owned()]));
        }
        if !known.contains(name) {
            let message = format!("--pair {left}={right}: nothing on the {side} is called `{name}`");
            return Problem::general(message).suggesting(name, known.iter().map(String::as_str));
        }
    }
    Problem::general(format!("--pair {left}={right}: the two cannot be paired"))
        .with_help("they must be of one sort, VRF and family, and each can be in one pair only")
}
