//! The ways on which a route may leave BGP's known peerings and come back. Its ghosts may then have any value.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use routeproof_model::topology::{End, Topology};
use routeproof_model::{
    Cond, Family, Feed, FeedSource, Fingerprint, Origination, OspfKind, Peer, Protocol, Scalar, Test, Unmodelled,
};
use routeproof_spec::Property;
use routeproof_symbolic::Cache;
use routeproof_symbolic::search::{self, RouteQuestion};

#[derive(Clone, Default)]
pub(super) struct Returns {
    /// The external ends that may face another of the routers, although no address shows it.
    twins: BTreeSet<usize>,
    /// For each family: the routers that put BGP's routes into an IGP, with the line.
    leaks: [Vec<(usize, Arc<Unmodelled>)>; 2],
}

pub(super) fn is_igp(protocol: Protocol) -> bool {
    matches!(protocol, Protocol::Ospf | Protocol::Ospf3 | Protocol::Rip | Protocol::Isis | Protocol::Eigrp)
}

/// What came into OSPF from BGP is an external route there.
pub(super) fn takes_externals(origination: &Origination) -> bool {
    let kinds = &origination.only.kinds;
    kinds.is_empty() || kinds.iter().any(|&kind| kind >= OspfKind::External1)
}

impl Returns {
    pub fn new(topology: &Topology, property: &Property, cache: &Cache) -> Returns {
        if property.ghosts.is_empty() {
            return Returns::default();
        }
        let leaks = |family: Family| {
            let leak = |(id, router): (usize, &routeproof_model::Router)| {
                let is_ours = |vrf: &str, own: Family| vrf == property.vrf && own == family;
                let ospf = router.ospf.iter().filter(|it| is_ours(&it.vrf, it.family)).flat_map(|it| &it.feeds);
                let rip = router.rip.iter().filter(|it| is_ours(&it.vrf, it.family)).flat_map(|it| &it.feeds);
                let span = ospf.chain(rip).find(|feed| takes_bgp(feed, family, cache))?.span;
                let reason = "another router may take these routes back into BGP, and they are not followed there";
                let key = Fingerprint::of(&(reason, span.file, span.line));
                let text = "redistribution from BGP".into();
                Some((id, Arc::new(Unmodelled { span, text, reason: reason.into(), key })))
            };
            topology.routers.iter().enumerate().filter_map(leak).collect()
        };
        Returns { twins: twins(topology, &property.vrf), leaks: Family::ALL.map(leaks) }
    }

    /// The unknown on which it rests whether a route that an external end receives has been in the network.
    pub fn by_peering(&self, topology: &Topology, end: usize) -> Option<Cond> {
        let reason = match topology.peer_of(end) {
            Some(_) => "the peer is one of the routers, but routes are not followed through its VRF or session",
            None if self.twins.contains(&end) => "the peer may be one of the routers, but no address shows which",
            None => return None,
        };
        Some(Test::Unknown(super::about(topology.ends[end].peering, reason)).into())
    }

    /// The same for the routes that a router has from an IGP.
    pub fn by_igp(&self, router: usize, family: Family) -> Option<Cond> {
        let (_, line) = self.leaks[family as usize].iter().find(|(other, _)| *other != router)?;
        Some(Test::Unknown(line.clone()).into())
    }
}

fn takes_bgp(feed: &Feed, family: Family, cache: &Cache) -> bool {
    if !matches!(feed.source, FeedSource::Protocol(Protocol::Bgp, _) | FeedSource::Any) {
        return false;
    }
    let gets = Cond::All(vec![Test::Family(family).into(), Cond::equals(Scalar::Protocol, Protocol::Bgp as u128)]);
    let [usual, input, output, typical] = [true; 4].map(Cond::Const);
    let ways = vec![(feed.policy.clone(), gets, usual)];
    let found = search::routes(&RouteQuestion { ways, permit: true, input, output, typical }, cache);
    !found.matches.is_empty() || !found.doubts.is_empty() || found.limit.is_some()
}

/// Of the ends that show neither their peer nor their own address, those that fit one on another router.
fn twins(topology: &Topology, vrf: &str) -> BTreeSet<usize> {
    let is_adrift = |&id: &usize| {
        let End { router, vrf: own, peering } = topology.ends[id];
        topology.peer_of(id).is_none()
            && own.name == vrf
            && !peering.shutdown.value
            && !matches!(peering.peer, Peer::Range(_))
            && topology.routers[router].local_address(own, peering).is_none()
    };
    let sort = |end: &End| {
        let is_internal = end.peering.exchanges.iter().any(|it| it.kind.value.is_internal());
        (is_internal, end.peering.peer.address().map(Family::of))
    };
    let mut adrift: BTreeMap<_, BTreeMap<Option<u32>, Vec<usize>>> = BTreeMap::new();
    for (id, end) in (0..topology.ends.len()).filter(is_adrift).map(|id| (id, &topology.ends[id])) {
        adrift.entry(sort(end)).or_default().entry(end.peering.local_as.value).or_default().push(id);
    }
    let mut twins = BTreeSet::new();
    for (&(is_internal, _), by_as) in &adrift {
        for (&id, own) in by_as.iter().flat_map(|(own, ends)| ends.iter().map(move |id| (id, own))) {
            let End { router, peering, .. } = topology.ends[id];
            let named = if is_internal { *own } else { peering.remote_as.value };
            let fits = |&other: &usize| {
                let other = &topology.ends[other];
                other.router != router
                    && (is_internal || other.peering.remote_as.value.is_none_or(|it| Some(it) == *own))
            };
            let is_twin = match named {
                Some(_) => by_as.get(&named).is_some_and(|ends| ends.iter().any(fits)),
                None => by_as.iter().any(|(asn, ends)| (is_internal || asn != own) && ends.iter().any(fits)),
            };
            twins.extend(is_twin.then_some(id));
        }
    }
    twins
}
