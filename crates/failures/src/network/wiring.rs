//! Works out segments and links from the interfaces' subnets.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use petgraph::unionfind::UnionFind;
use routeproof_model::{Family, Fingerprint, IpNet};
use rustc_hash::FxHashMap;

use super::far_ends::leads_out;
use super::{Link, Network, Port, Segment, is_link_local};
use crate::Doubt;

/// Whether the subnet has room for just two.
pub(super) fn is_point_to_point(net: IpNet) -> bool {
    matches!(net.max_prefix_len() - net.prefix_len(), 1 | 2)
}

impl Port<'_> {
    pub fn is_point_to_point(&self) -> bool {
        is_point_to_point(self.address)
    }

    pub fn is_loopback(&self) -> bool {
        let is_host = self.address.prefix_len() == self.address.max_prefix_len();
        is_host || self.interface.name.get(..2).is_some_and(|start| start.eq_ignore_ascii_case("lo"))
    }
}

impl Network<'_> {
    pub(super) fn wire(&mut self) {
        self.list_ports();
        let mut segments: BTreeMap<(IpNet, Option<usize>), Vec<usize>> = BTreeMap::new();
        for (id, port) in self.ports.iter().enumerate() {
            segments.entry((port.address.trunc(), port.is_loopback().then_some(port.router))).or_default().push(id);
            self.owners.entry(port.address.addr()).or_default().push(id);
        }
        self.segments = segments.into_iter().map(|((subnet, _), ports)| Segment { subnet, ports }).collect();
        for (id, segment) in self.segments.iter().enumerate() {
            segment.ports.iter().for_each(|&port| self.ports[port].segment = id);
        }
        self.find_links();
        self.doubt_mismatched_masks();
        let mut parts = UnionFind::new(self.routers.len());
        for pair in self.segments.iter().flat_map(|segment| segment.ports.windows(2)) {
            parts.union(self.ports[pair[0]].router, self.ports[pair[1]].router);
        }
        self.parts = parts.into_labeling();
    }

    fn list_ports(&mut self) {
        let mut distinct = FxHashMap::default();
        let is_routed = |address: IpAddr| Family::of(address) == self.family && !is_link_local(address);
        for (router, config) in self.routers.iter().enumerate() {
            let (mut attached, mut guards): (FxHashMap<&str, [Vec<_>; 2]>, _) = (FxHashMap::default(), Vec::new());
            let mut places = FxHashMap::default();
            let all = config
                .attachments
                .iter()
                .map(|it| (it, false))
                .chain(config.forwarding.guards.iter().map(|it| (it, true)));
            for (attachment, is_guard) in all.filter(|(it, _)| it.acl.family == self.family) {
                let acl = &attachment.acl;
                let place = *places.entry(std::sync::Arc::as_ptr(acl)).or_insert_with(|| {
                    *distinct.entry(Fingerprint::of(acl)).or_insert_with(|| {
                        self.acls.push(acl.clone());
                        self.acls.len() - 1
                    })
                });
                let sides = attached.entry(&attachment.point).or_default();
                if is_guard { &mut guards } else { &mut sides[usize::from(attachment.inbound)] }
                    .push((attachment, place));
            }
            let up = Vec::from_iter(config.interfaces.iter().filter(|it| it.vrf == self.vrf && !self.is_down(it)));
            for interface in up {
                for (place, own) in interface.addresses.iter().filter(|own| is_routed(own.net.addr())).enumerate() {
                    let [outbound, inbound] = attached.get(interface.name.as_str()).cloned().unwrap_or_default();
                    self.ports.push(Port {
                        router,
                        interface,
                        address: own.net,
                        span: own.span,
                        is_primary: place == 0,
                        segment: 0,
                        link: None,
                        filters: [outbound, inbound, guards.clone()],
                    });
                }
            }
        }
    }

    /// The subnets of one interface fail together.
    fn find_links(&mut self) {
        let mut together = UnionFind::new(self.ports.len());
        for id in (1..self.ports.len()).filter(|&id| !self.ports[id].is_primary) {
            together.union(id - 1, id);
        }
        let routers =
            |segment: &Segment| segment.ports.iter().map(|&it| self.ports[it].router).collect::<BTreeSet<_>>();
        let is_uplink = |&port: &usize| {
            let port = &self.ports[port];
            let mut routes = self.table_of(port.router).into_iter().flat_map(|vrf| &vrf.static_routes);
            !port.is_loopback() && routes.any(|route| leads_out(route, port.interface, port.address))
        };
        let (mut shared, alone): (Vec<_>, Vec<_>) =
            self.segments.iter().map(|it| (it, routers(it))).partition(|(_, all)| all.len() > 1);
        shared.extend(alone.into_iter().filter(|(it, _)| it.ports.iter().any(is_uplink)));
        for (segment, _) in shared.iter().filter(|(_, routers)| routers.len() == 2) {
            for pair in segment.ports.windows(2) {
                together.union(pair[0], pair[1]);
            }
        }
        let mut places = FxHashMap::default();
        for (Segment { subnet, ports }, routers) in &shared {
            let names: Vec<&str> = routers.iter().map(|&router| self.routers[router].name()).collect();
            for &port in ports {
                let ends = match names[..] {
                    [first, second] => [first.to_owned(), second.to_owned()],
                    _ => [self.routers[self.ports[port].router].name().to_owned(), subnet.to_string()],
                };
                let link = *places.entry(together.find(port)).or_insert(self.links.len());
                self.links.extend((link == self.links.len()).then(|| Link {
                    ends,
                    subnet: *subnet,
                    lines: Vec::new(),
                }));
                self.links[link].lines.push(self.ports[port].span);
            }
        }
        for (id, port) in self.ports.iter_mut().enumerate() {
            port.link = places.get(&together.find(id)).copied();
        }
    }

    /// Two ports that each take the other for a neighbor may share a wire that the subnets do not show.
    fn doubt_mismatched_masks(&mut self) {
        let mut doubts = Vec::new();
        for inner in self.ports.iter().filter(|port| !port.is_loopback()) {
            let wider = std::iter::successors(inner.address.trunc().supernet(), IpNet::supernet);
            for outer in wider.flat_map(|net| self.attached(net)).map(|port| &self.ports[port]) {
                if outer.router != inner.router && !outer.is_loopback() && inner.address.contains(&outer.address.addr())
                {
                    let reason = format!("{} has this subnet with another mask", self.name(outer.router));
                    doubts.extend([inner.router, outer.router].map(|router| (router, Doubt::new(inner.span, &reason))));
                }
            }
        }
        self.doubts.extend(doubts);
    }
}
