//! The routes that a router has before BGP, as conditions that each of them satisfies.

use std::collections::BTreeMap;
use std::net::IpAddr;

use crate::{
    Community, CommunityMatcher, Cond, Family, Fingerprint, IpNet, Learned, NextHop, PathPattern, PrefixList,
    PrefixRange, Protocol, RouteSource, Router, Scalar, Span, StaticRoute, Test, Vrf,
};

/// The routes that an origination starts from.
pub fn of_source(router: &Router, vrf: &Vrf, source: RouteSource) -> Cond {
    match source {
        // Any protocol may supply the prefix, and its metric and tag with it.
        RouteSource::Network(prefix) => local(Some(&[]), &[], [exactly(prefix)]),
        RouteSource::Aggregate(prefix) => Cond::All(vec![bare(Protocol::Aggregate), exactly(prefix)]),
        RouteSource::Protocol(protocol) => table(router, vrf, |other| other == protocol),
    }
}

/// The route that `default-originate` starts from.
pub fn default_route(family: Family) -> Cond {
    Cond::All(vec![bare(Protocol::Bgp), exactly(family.net(0, 0))])
}

/// A route of the router's own that has no BGP attributes yet.
pub fn fresh() -> Cond {
    local(Some(&[]), &[], [])
}

/// The routes of the `wanted` protocols, other than BGP, that can be in the VRF's table.
pub fn table(router: &Router, vrf: &Vrf, wanted: impl Fn(Protocol) -> bool) -> Cond {
    let mut kinds = Vec::new();
    let mut alike: BTreeMap<Fingerprint, Vec<&StaticRoute>> = BTreeMap::new();
    for route in vrf.static_routes.iter().filter(|route| route.exportable && wanted(route.protocol)) {
        let attributes = (route.protocol, route.metric, route.tag, &route.communities, &route.as_path, &route.origin);
        alike.entry(Fingerprint::of(&attributes)).or_default().push(route);
    }
    for routes in alike.values() {
        let StaticRoute { protocol, metric, tag, communities, as_path, origin, .. } = routes[0];
        let attributes = [
            is(*protocol),
            Cond::equals(Scalar::Med, (*metric).into()),
            Cond::equals(Scalar::Tag, (*tag).into()),
            Cond::equals(Scalar::Origin, origin.value as u128),
            prefixes(routes.iter().map(|route| (route.prefix, route.span))),
        ];
        kinds.push(local(as_path.as_deref(), communities, attributes));
    }
    let subnet = |net: IpNet| net.trunc();
    let host = |net: IpNet| IpNet::from(net.addr());
    for (protocol, prefix) in [(Protocol::Connected, &subnet as &dyn Fn(IpNet) -> IpNet), (Protocol::Local, &host)] {
        if wanted(protocol) && router.addresses(&vrf.name).next().is_some() {
            let own = prefixes(router.addresses(&vrf.name).map(|own| (prefix(own.net), own.span)));
            kinds.push(local(
                Some(&[]),
                &[],
                [Scalar::Med, Scalar::Tag, Scalar::Origin].map(zero).into_iter().chain([is(protocol), own]),
            ));
        }
    }
    for open in vrf.open_protocols.iter().filter(|open| wanted(open.value)) {
        // A static route that could not be read need not be for any given prefix.
        let unread =
            router.unmodelled.iter().filter(|_| open.value == Protocol::Static).find(|it| it.span == open.span);
        let unread = unread.map(|line| Test::Unknown(line.clone()).into());
        kinds.push(local(Some(&[]), &[], [is(open.value).at(open.span)].into_iter().chain(unread)));
    }
    Cond::Any(kinds)
}

/// What holds of every route that the router's BGP can select: how it can have learned it, and from whom.
pub fn selectable(vrf: &Vrf, family: Family, with_neighbors: bool) -> Cond {
    let Some(bgp) = &vrf.bgp else { return Cond::Const(false) };
    if !bgp.unknown_sources.is_empty() {
        return Cond::Const(true);
    }
    let mut senders: BTreeMap<Learned, Vec<Option<IpAddr>>> = BTreeMap::new();
    for peering in &bgp.peerings {
        if let Some(exchange) = peering.exchange(family) {
            senders.entry(crate::pipeline::learned_from(exchange.kind.value)).or_default().push(peering.peer.address());
        }
    }
    let learned = senders.into_iter().map(|(how, peers)| {
        let from = |peer: Option<IpAddr>| Some(Cond::equals(Scalar::Neighbor, NextHop::Address(peer?).number()));
        let peers = with_neighbors.then(|| peers.into_iter().map(from).collect::<Option<_>>()).flatten();
        let peers = peers.map_or(Cond::Const(true), Cond::Any);
        Cond::All(vec![Cond::equals(Scalar::Learned, how as u128), is(Protocol::Bgp), peers])
    });
    let originates = bgp.originations.iter().any(|origination| origination.family == family);
    Cond::Any(learned.chain(originates.then(|| Cond::equals(Scalar::Learned, Learned::Local as u128))).collect())
}

fn is(protocol: Protocol) -> Cond {
    Cond::equals(Scalar::Protocol, protocol as u128)
}

fn zero(scalar: Scalar) -> Cond {
    Cond::equals(scalar, 0)
}

fn prefixes(prefixes: impl IntoIterator<Item = (IpNet, Span)>) -> Cond {
    let ranges = prefixes.into_iter().map(|(prefix, span)| (PrefixRange::exact(prefix), span));
    Test::Prefix(PrefixList::of_ranges("", ranges)).into()
}

/// Holds for the routes with this very prefix.
pub fn exactly(prefix: IpNet) -> Cond {
    prefixes([(prefix, Span::default())])
}

/// A route that the router makes from nothing, whatever its prefix.
pub fn bare(protocol: Protocol) -> Cond {
    let zeros = [Scalar::Med, Scalar::Tag, Scalar::Origin, Scalar::NextHop].map(zero);
    local(Some(&[]), &[], zeros.into_iter().chain([is(protocol)]))
}

/// What holds of every route of the router's own before BGP takes it.
pub fn own() -> Cond {
    Cond::All(vec![
        Cond::equals(Scalar::Learned, Learned::Local as u128),
        Cond::equals(Scalar::LocalPref, Scalar::LocalPref.default_value()),
        zero(Scalar::Weight),
        zero(Scalar::Neighbor),
    ])
}

fn local(path: Option<&[u32]>, communities: &[Community], more: impl IntoIterator<Item = Cond>) -> Cond {
    let mut parts = vec![own(), Cond::has_exactly(CommunityMatcher::everything(), communities)];
    parts.extend(path.map(|path| Test::Path(PathPattern::exactly(path)).into()));
    parts.extend(more);
    Cond::All(parts)
}
