//! Finds the policies that must be compared on their own.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use routeproof_model::{Cond, Filter, Node, Policy, Router, Stmt};

use super::{BY_NAME, Matched, NamedPolicy};

/// Pairs the policies of a fragment by name, and takes out of `policies` those that need no partner.
pub(super) fn settle<'a>(
    routers: [&'a Router; 2],
    policies: &mut Matched<NamedPolicy<'a>>,
    is_fragment: bool,
) -> [Vec<NamedPolicy<'a>>; 2] {
    let through_peerings = routers.map(|router| names_reached(attached(router)));
    let through_originations = routers.map(|router| {
        let originations = router.vrfs.iter().flat_map(|vrf| &vrf.bgp).flat_map(|bgp| &bgp.originations);
        let into_ospf = router.ospf.iter().map(|ospf| &ospf.redistribution);
        names_reached(originations.map(|origination| &origination.policy).chain(into_ospf))
    });
    for (single, reached) in policies.single.iter_mut().zip(&through_originations) {
        single.retain(|(name, _)| !reached.contains(name));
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
