//! Digests of the things that only one side has. A waiver of one must not outlive a change to what is in it.

use std::collections::BTreeMap;

use routeproof_model::{Area, Exchange, Fingerprint, Interface, Ospf, OspfLink, Peer, Peering, Router};

/// Whatever their order in the config.
fn all(parts: impl IntoIterator<Item = Fingerprint>) -> Fingerprint {
    let mut parts: Vec<_> = parts.into_iter().collect();
    parts.sort_unstable();
    Fingerprint::of(&parts)
}

pub(crate) fn exchanges<'a>(exchanges: impl Iterator<Item = &'a Exchange>) -> Fingerprint {
    Fingerprint::of(&exchanges.map(|it| (it.family, it.kind.value, &it.import, &it.export)).collect::<Vec<_>>())
}

/// One router, with its settings filed under what they belong to.
pub(crate) struct Contents<'a> {
    router: &'a Router,
    tunings: BTreeMap<(&'a str, Option<&'a Peer>), Vec<Fingerprint>>,
    /// The packet filters and OSPF settings of each interface.
    ports: BTreeMap<&'a str, Vec<Fingerprint>>,
}

impl<'a> Contents<'a> {
    pub fn new(router: &'a Router) -> Contents<'a> {
        let mut contents = Contents { router, tunings: BTreeMap::new(), ports: BTreeMap::new() };
        for it in &router.tunings {
            let own = contents.tunings.entry((&it.vrf, it.peer.as_ref())).or_default();
            own.push(Fingerprint::of_text(&format!("{:?} {}", it.knob, it.value.value)));
        }
        let mut acls = BTreeMap::new();
        for it in &router.attachments {
            let acl = *acls.entry(std::sync::Arc::as_ptr(&it.acl)).or_insert_with(|| Fingerprint::of(&it.acl));
            contents.ports.entry(&it.point).or_default().push(Fingerprint::of(&(it.inbound, acl)));
        }
        for it in router.ospf.iter().flat_map(|ospf| &ospf.links) {
            contents.ports.entry(&it.interface).or_default().push(link(it));
        }
        contents
    }

    fn tuning(&self, vrf: &str, peer: Option<&Peer>) -> Fingerprint {
        all(self.tunings.get(&(vrf, peer)).into_iter().flatten().copied())
    }

    /// The password is left out, since a waiver file is no place for its digest. That there is one is a tuning.
    pub fn peering(&self, vrf: &str, peering: &Peering) -> Fingerprint {
        let Peering {
            peer,
            span: _,
            group: _,
            description: _,
            remote_as,
            local_as,
            local_address,
            password: _,
            shutdown,
            exchanges: own,
            other_families,
        } = peering;
        let session = (remote_as, local_as, local_address, shutdown, other_families);
        Fingerprint::of(&(session, exchanges(own.iter()), self.tuning(vrf, Some(peer))))
    }

    pub fn interface(&self, it: &Interface) -> Fingerprint {
        all(self.ports.get(it.name.as_str()).into_iter().flatten().copied())
    }

    pub fn router(&self) -> Fingerprint {
        let (router, mut parts) = (self.router, Vec::new());
        for vrf in &router.vrfs {
            let routes = all(vrf.static_routes.iter().map(Fingerprint::of));
            let peerings = vrf.peerings().iter().map(|it| Fingerprint::of(&(&it.peer, self.peering(&vrf.name, it))));
            let bgp = vrf.bgp.as_ref().map(|bgp| {
                let originations = all(bgp.originations.iter().map(Fingerprint::of));
                (bgp.asn, bgp.router_id, &bgp.sends_only_active, originations, self.tuning(&vrf.name, None))
            });
            parts.push(Fingerprint::of(&(&vrf.name, routes, all(peerings), bgp)));
        }
        let ports = router.interfaces.iter().map(|it| (&it.vrf, it.shutdown, &it.addresses, self.interface(it)));
        parts.extend(ports.map(|it| Fingerprint::of(&it)));
        parts.push(all(self.ports.values().flatten().copied()));
        parts.extend(router.ospf.iter().map(ospf));
        parts.extend(
            router.distances.iter().map(|it| Fingerprint::of(&(&it.vrf, it.family, it.class as u8, &it.value))),
        );
        parts.extend(router.unmodelled.iter().map(|line| line.key));
        let bears_on_a_kind = |area| !matches!(area, Area::Bgp | Area::Other);
        parts.extend(router.sections.iter().filter(|it| bears_on_a_kind(it.area)).map(|it| it.digest));
        all(parts)
    }
}

pub(crate) fn ospf(it: &Ospf) -> Fingerprint {
    let links = all(it.links.iter().map(|own| Fingerprint::of(&(&own.interface, link(own)))));
    let filters = (&it.redistribution, &it.table_filter, &it.area_filters);
    Fingerprint::of(&(&it.vrf, links, &it.areas, &it.reference_bandwidth, &it.default_route, it.distances, filters))
}

pub(crate) fn link(it: &OspfLink) -> Fingerprint {
    let neighborly = (&it.hello, &it.dead, &it.priority, &it.authenticated, &it.bfd);
    Fingerprint::of(&(&it.area, &it.cost, &it.passive, it.network.value as u8, neighborly))
}
