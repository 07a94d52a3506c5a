//! The layer-3 topology of one VRF and family, and who exchanges routes over it.

mod adjacency;
mod bgp;
mod control;
mod far_ends;
mod identities;
mod ospf;
mod rip;
mod wiring;

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::sync::Arc;

use routeproof_model::topology::Topology;
use routeproof_model::{
    Acl, AreaKind, Attachment, Bgp, Family, Feed, Interface, IpNet, Protocol, Router, Span, StaticNextHop, StaticRoute,
    Vrf,
};
use rustc_hash::FxHashMap;

use crate::Doubt;
pub(crate) use bgp::{Calls, Power, Session, Sessions};
pub(crate) use control::handshake;
pub(crate) use ospf::{Adjacency, Node, Ospfs, Process, UNKNOWN_COST};
pub(crate) use rip::{Listener, Rips};

/// The least is for a BGP route on another. Routers give up on a chain of static routes at about the greatest.
const DEPTHS: (u8, u8) = (2, 9);

/// One address of an interface that is not shut down.
pub(crate) struct Port<'a> {
    pub router: usize,
    pub interface: &'a Interface,
    /// With its host bits.
    pub address: IpNet,
    pub span: Span,
    pub is_primary: bool,
    pub segment: usize,
    /// A port that faces no other router cannot fail, unless a static route leads out of it.
    pub link: Option<usize>,
    /// By [`Side`]: each filter, and its place in [`Network::acls`].
    filters: [Vec<(&'a Attachment, usize)>; 3],
}

/// Which packets a port's filter sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Side {
    Out,
    In,
    /// Those to the port's own address, wherever they came in.
    Own,
}

impl Side {
    pub const ALL: [Side; 3] = [Side::Out, Side::In, Side::Own];
}

impl<'a> Port<'a> {
    pub fn filters(&self, side: Side) -> &[(&'a Attachment, usize)] {
        &self.filters[side as usize]
    }
}

/// A subnet, and the ports on it.
pub(crate) struct Segment {
    pub subnet: IpNet,
    pub ports: Vec<usize>,
}

/// What can fail: the wire between two routers, or else one router's attachment to a subnet.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Link {
    /// Two routers, or a router and a subnet.
    pub ends: [String; 2],
    pub subnet: IpNet,
    /// The lines of its addresses.
    pub lines: Vec<Span>,
}

/// From one router's port to another's, in the direction of packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Hop {
    pub out: usize,
    pub to: usize,
}

pub struct Network<'a> {
    pub(crate) routers: &'a [Router],
    pub(crate) vrf: String,
    pub(crate) family: Family,
    pub(crate) ports: Vec<Port<'a>>,
    /// Ascending by subnet.
    pub(crate) segments: Vec<Segment>,
    pub(crate) links: Vec<Link>,
    /// The distinct ACLs on the ports.
    pub(crate) acls: Vec<Arc<Acl>>,
    owners: FxHashMap<IpAddr, Vec<usize>>,
    /// The lines of the interfaces whose far ends are shut down.
    dark: BTreeSet<Span>,
    pub(crate) statics: FxHashMap<IpNet, Vec<(usize, &'a StaticRoute)>>,
    /// Every prefix that some router can have a route for.
    pub(crate) prefixes: BTreeSet<IpNet>,
    pub(crate) ospf: Ospfs<'a>,
    pub(crate) rip: Rips<'a>,
    pub(crate) bgp: Sessions<'a>,
    /// What may change any answer in the part of the network that holds this router.
    pub(crate) doubts: Vec<(usize, Doubt)>,
    /// What may change the routes for one prefix.
    pub(crate) doubts_of: FxHashMap<IpNet, Vec<Doubt>>,
    /// Why two routers that look like neighbors exchange no routes.
    pub(crate) faults: Vec<([usize; 2], Span, String)>,
    /// For each router, the lowest one that wires connect it to.
    pub(crate) parts: Vec<usize>,
    /// How many times a next hop or a session may rest on a route that itself needs another.
    pub(crate) depth: u8,
}

impl<'a> Network<'a> {
    pub fn new(topology: &Topology<'a>, vrf: &str, family: Family) -> Network<'a> {
        let mut network = Network {
            routers: topology.routers,
            vrf: vrf.to_owned(),
            family,
            ports: Vec::new(),
            segments: Vec::new(),
            links: Vec::new(),
            acls: Vec::new(),
            owners: FxHashMap::default(),
            dark: BTreeSet::new(),
            statics: FxHashMap::default(),
            prefixes: BTreeSet::new(),
            ospf: Ospfs::default(),
            rip: Rips::default(),
            bgp: Sessions::default(),
            doubts: Vec::new(),
            doubts_of: FxHashMap::default(),
            faults: Vec::new(),
            parts: Vec::new(),
            depth: DEPTHS.0,
        };
        network.follow_far_ends();
        network.wire();
        network.doubt_neighbor_discovery();
        network.ospf = network.find_ospf();
        network.rip = network.find_rip();
        network.bgp = network.find_sessions(topology);
        network.doubt_identities();
        (0..network.routers.len()).for_each(|router| network.survey(router));
        network.prefixes.extend(network.segments.iter().map(|segment| segment.subnet));
        network.prefixes.extend(network.statics.keys().chain(network.ospf.stubs.keys()));
        network.find_rip_summaries();
        network.doubt_prefix_limits();
        network
    }

    /// Notes a router's own routes, and what it does that is not modelled.
    fn survey(&mut self, router: usize) {
        let (Some(vrf), family) = (self.table_of(router), self.family) else { return };
        let is_ours = |prefix: &IpNet| Family::of(prefix.addr()) == family;
        for route in vrf.static_routes.iter().filter(|route| is_ours(&route.prefix)) {
            self.statics.entry(route.prefix).or_default().push((router, route));
        }
        let is_distant = |route: &&StaticRoute| match route.next_hop {
            StaticNextHop::Via { address: Some(it), interface: None } => self.toward(router, it).is_empty(),
            _ => false,
        };
        let distant = vrf.static_routes.iter().filter(|route| is_ours(&route.prefix)).filter(is_distant);
        self.depth = self.depth.max(DEPTHS.0 + distant.take(usize::from(DEPTHS.1 - DEPTHS.0)).count() as u8);
        let mut doubts = Vec::new();
        for obstacle in &self.routers[router].forwarding.obstacles {
            if obstacle.vrf.as_ref().is_none_or(|it| *it == self.vrf) && obstacle.family.is_none_or(|it| it == family) {
                match obstacle.prefix {
                    Some(prefix) => self.doubts_of.entry(prefix).or_default().push(Doubt::of(&obstacle.line)),
                    None => doubts.push(Doubt::of(&obstacle.line)),
                }
                self.prefixes.extend(obstacle.prefix.filter(is_ours));
            }
        }
        let runs_rip = self.routers[router].rip.iter().any(|rip| rip.vrf == self.vrf);
        // One without a line stands for what a host may add beside its routing daemon.
        for open in vrf.open_protocols.iter().filter(|open| open.span.is_somewhere()) {
            let reason = match open.value {
                Protocol::Ospf | Protocol::Ospf3 => continue,
                Protocol::Rip if runs_rip => continue,
                // Here a `redistribute` allows for a file that does not show the protocol. This one is taken as whole.
                _ if vrf.bgp.iter().flat_map(|bgp| &bgp.originations).any(|it| it.span == open.span) => continue,
                Protocol::Static | Protocol::Connected | Protocol::Local => {
                    "the config does not list all its routes".into()
                }
                other => {
                    format!("routes of {} are not computed", routeproof_model::Scalar::Protocol.show(other as u128))
                }
            };
            doubts.push(Doubt::new(open.span, reason));
        }
        for bgp in vrf.bgp.iter() {
            doubts.extend(bgp.unknown_sources.iter().map(|line| Doubt::of(line)));
            self.prefixes.extend(bgp.originations.iter().filter_map(|it| it.source.prefix()).filter(is_ours));
        }
        self.doubts.extend(doubts.into_iter().map(|doubt| (router, doubt)));
    }

    /// The pairs of routers that share a subnet.
    pub fn wires(&self) -> Vec<[usize; 2]> {
        let pairs = (0..self.ports.len())
            .flat_map(|out| self.facing(out).map(move |to| [out, to].map(|it| self.ports[it].router)));
        pairs.filter(|[first, second]| first < second).collect()
    }

    pub(crate) fn name(&self, router: usize) -> &'a str {
        self.routers[router].name()
    }

    pub(crate) fn table_of(&self, router: usize) -> Option<&'a Vrf> {
        self.routers[router].vrf(&self.vrf)
    }

    /// Another VRF in which an interface that is up has addresses in `subnet`.
    pub(crate) fn other_vrf_with(&self, subnet: IpNet) -> Option<&'a str> {
        let has_it =
            |it: &Interface| it.addresses.iter().any(|own| own.net.contains(&subnet) || subnet.contains(&own.net));
        let mut interfaces = self.routers.iter().flat_map(|router| &router.interfaces);
        interfaces.find(|it| it.vrf != self.vrf && !it.shutdown && has_it(it)).map(|it| it.vrf.as_str())
    }

    pub(crate) fn bgp_of(&self, router: usize) -> Option<&'a Bgp> {
        self.table_of(router)?.bgp.as_ref()
    }

    pub(crate) fn default_route(&self) -> IpNet {
        self.family.net(0, 0)
    }

    pub(crate) fn ports_of(&self, router: usize) -> std::ops::Range<usize> {
        self.ports.partition_point(|port| port.router < router)
            ..self.ports.partition_point(|port| port.router <= router)
    }

    pub(crate) fn ports_named(&self, router: usize, interface: &str) -> impl Iterator<Item = usize> {
        self.ports_of(router).filter(move |&port| self.ports[port].interface.name.eq_ignore_ascii_case(interface))
    }

    /// The ports that have this very address.
    pub(crate) fn owners(&self, address: IpAddr) -> &[usize] {
        self.owners.get(&address).map_or(&[], Vec::as_slice)
    }

    /// The ports whose subnet is `prefix`.
    pub(crate) fn attached(&self, prefix: IpNet) -> impl Iterator<Item = usize> {
        let from = self.segments.partition_point(|segment| segment.subnet < prefix);
        self.segments[from..].iter().take_while(move |it| it.subnet == prefix).flat_map(|it| it.ports.iter().copied())
    }

    /// The ports of other routers on the segment of `port`.
    pub(crate) fn facing(&self, port: usize) -> impl Iterator<Item = usize> {
        let Port { router, segment, .. } = self.ports[port];
        self.segments[segment].ports.iter().copied().filter(move |&other| self.ports[other].router != router)
    }

    /// The router's ports whose subnets hold `address`, the longest first.
    pub(crate) fn toward(&self, router: usize, address: IpAddr) -> Vec<usize> {
        let mut ports: Vec<usize> =
            self.ports_of(router).filter(|&it| self.ports[it].address.contains(&address)).collect();
        ports.sort_by_key(|&port| std::cmp::Reverse(self.ports[port].address.prefix_len()));
        ports
    }

    /// Whether a prefix other than `own` holds `address` more narrowly than a subnet of the router does.
    pub(crate) fn is_shadowed(&self, router: usize, address: IpAddr, own: IpNet) -> bool {
        let longest =
            self.covering(address.into()).find(|&prefix| prefix != own).map_or(0, |prefix| prefix.prefix_len());
        self.toward(router, address).first().is_some_and(|&port| self.ports[port].address.prefix_len() < longest)
    }

    /// The port across the segment from `port` that has `address`.
    pub(crate) fn neighbor(&self, port: usize, address: IpAddr) -> Option<usize> {
        self.facing(port).find(|&other| self.ports[other].address.addr() == address)
    }

    /// Whether packets for the next hop `address` may go to `port`: it is its own, or a virtual one of its router.
    pub(crate) fn answers_for(&self, port: usize, address: IpAddr) -> bool {
        let Port { router, address: own, .. } = self.ports[port];
        own.addr() == address || self.routers[router].forwarding.virtual_addresses.iter().any(|it| it.value == address)
    }

    /// Whether the router of `port` has a next hop that lies outside the subnet. `None` if its config cannot show that.
    pub(crate) fn has_next_hop(&self, port: usize, address: IpAddr) -> Option<bool> {
        let Port { router, interface, .. } = self.ports[port];
        if !is_link_local(address) {
            return Some(self.owners(address).iter().any(|&it| self.ports[it].router == router));
        }
        let apart = self.routers[router].forwarding.link_locals.iter().filter(|it| it.0 == interface.name);
        let stated = interface.addresses.iter().map(|own| own.net.addr()).chain(apart.map(|it| it.1));
        let stated = Vec::from_iter(stated.filter(|&it| is_link_local(it)));
        (!stated.is_empty()).then(|| stated.contains(&address) || self.answers_for(port, address))
    }

    /// The prefixes that hold `net`, the longest first.
    pub(crate) fn covering(&self, net: IpNet) -> impl Iterator<Item = IpNet> {
        std::iter::successors(Some(net.trunc()), IpNet::supernet).filter(|prefix| self.prefixes.contains(prefix))
    }

    /// The prefixes strictly inside `net`, ascending.
    pub(crate) fn inside(&self, net: IpNet) -> impl Iterator<Item = IpNet> {
        self.prefixes.range(net..).copied().take_while(move |it| net.contains(it)).filter(move |&it| it != net)
    }

    /// The lists of feeds of a router: into each of its OSPF processes, and with `None` into RIP.
    pub(crate) fn feeds(&self, router: usize) -> impl Iterator<Item = (Option<usize>, &'a [Feed])> {
        let ospf =
            self.ospf.of_router(router).map(|process| (Some(process), &self.ospf.processes[process].config.feeds[..]));
        ospf.chain(self.rip.processes[router].map(|rip| (None, &rip.feeds[..])))
    }

    pub(crate) fn ospf_protocol(&self) -> Protocol {
        if self.family == Family::Ipv4 { Protocol::Ospf } else { Protocol::Ospf3 }
    }
}

/// Whether routes from outside OSPF are flooded into such an area.
pub(crate) fn takes_externals(kind: AreaKind) -> bool {
    kind == AreaKind::Plain
}

fn is_link_local(address: IpAddr) -> bool {
    matches!(address, IpAddr::V6(v6) if v6.is_unicast_link_local())
}
