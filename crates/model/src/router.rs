//! One router.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::sync::Arc;

use ipnet::IpNet;

use crate::{
    Acl, Attachment, Bgp, Community, Cond, Distance, FileId, Fingerprint, Origin, Ospf, Peering, Policy, Protocol,
    Setting, Span, Spans, Tuning, Unmodelled,
};

/// All that was understood of one config file.
#[derive(Debug, Default)]
pub struct Router {
    pub hostname: Option<String>,
    /// The file's name without its folder and extension.
    pub stem: String,
    pub file: FileId,
    /// The dialect's name, for reports. Behaviour must never depend on which one it is.
    pub vendor: &'static str,
    pub interfaces: Vec<Interface>,
    /// The default VRF comes first.
    pub vrfs: Vec<Vrf>,
    /// Each named policy as it acts alone: it always reaches a verdict.
    pub policies: BTreeMap<String, Arc<Policy>>,
    /// Named prefix, community and AS-path lists, as the conditions that they stand for. Kinds may share a name.
    pub lists: Vec<(String, Cond)>,
    /// Every packet filter, attached or not. Families may share a name.
    pub acls: Vec<Arc<Acl>>,
    pub attachments: Vec<Attachment>,
    pub ospf: Vec<Ospf>,
    pub rip: Vec<crate::Rip>,
    pub forwarding: crate::Forwarding,
    pub distances: Vec<Distance>,
    pub tunings: Vec<Tuning>,
    /// Every unmodelled line, in order and once each.
    pub unmodelled: Vec<Arc<Unmodelled>>,
    /// The undefined names that the reader met. An outline has them all.
    pub undefined: Vec<crate::outline::Undefined>,
    /// The rest of the config.
    pub sections: Vec<Section>,
}

impl Router {
    /// The hostname, or else the file's stem.
    pub fn name(&self) -> &str {
        self.hostname.as_deref().unwrap_or(&self.stem)
    }

    pub fn answers_to(&self, name: &str) -> bool {
        self.name().eq_ignore_ascii_case(name) || self.stem.eq_ignore_ascii_case(name)
    }

    pub fn vrf(&self, name: &str) -> Option<&Vrf> {
        self.vrfs.iter().find(|vrf| vrf.name == name)
    }

    pub fn peerings(&self) -> impl Iterator<Item = (&Vrf, &Peering)> {
        self.vrfs.iter().flat_map(|vrf| vrf.peerings().iter().map(move |peering| (vrf, peering)))
    }

    /// The addresses of the interfaces in `vrf` that are not shut down.
    pub fn addresses<'a>(&'a self, vrf: &'a str) -> impl Iterator<Item = &'a InterfaceAddress> {
        let interfaces = self.interfaces.iter().filter(move |interface| interface.vrf == vrf && !interface.shutdown);
        interfaces.flat_map(|interface| &interface.addresses)
    }

    /// The router's own address on a peering, if the config shows it.
    pub fn local_address(&self, vrf: &Vrf, peering: &Peering) -> Option<IpAddr> {
        peering.local_address.or_else(|| {
            let peer = peering.peer.address()?;
            let toward = self.addresses(&vrf.name).filter(|own| own.net.contains(&peer) && own.net.addr() != peer);
            toward.min_by_key(|own| std::cmp::Reverse(own.net.prefix_len())).map(|own| own.net.addr())
        })
    }
}

/// A layer-3 interface, or one unit of it.
#[derive(Debug, Default)]
pub struct Interface {
    pub name: String,
    pub span: Span,
    pub description: Option<String>,
    pub vrf: String,
    pub shutdown: bool,
    /// The primary address of each family comes first.
    pub addresses: Vec<InterfaceAddress>,
}

#[derive(Clone, Copy, Debug, Hash)]
pub struct InterfaceAddress {
    /// With its host bits.
    pub net: IpNet,
    pub span: Span,
}

/// One routing table and what feeds it.
#[derive(Debug, Default)]
pub struct Vrf {
    pub name: String,
    pub static_routes: Vec<StaticRoute>,
    /// Protocols that may put any prefix in the table, each with the line that enables it: the IGPs, and also
    /// static or connected routes where the config does not list them all (DHCP, leaks from another table).
    pub open_protocols: Vec<Setting<Protocol>>,
    pub bgp: Option<Bgp>,
}

impl Vrf {
    pub const DEFAULT: &str = "default";

    pub fn peerings(&self) -> &[Peering] {
        self.bgp.as_ref().map_or(&[], |bgp| &bgp.peerings)
    }
}

/// A route that the config states, with one next hop.
#[derive(Clone, Debug, Hash)]
pub struct StaticRoute {
    pub prefix: IpNet,
    /// [`Protocol::Static`], or [`Protocol::Aggregate`] for an aggregate that is made outside BGP.
    pub protocol: Protocol,
    pub next_hop: StaticNextHop,
    pub distance: u32,
    pub metric: u32,
    pub tag: u32,
    /// False if no protocol may take the route.
    pub exportable: bool,
    pub communities: Vec<Community>,
    /// `None` if it comes from contributing routes, and so may be any path.
    pub as_path: Option<Vec<u32>>,
    pub origin: Setting<Origin>,
    pub span: Span,
    /// The other lines that state its next hop and attributes.
    pub further_lines: Spans,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum StaticNextHop {
    Via {
        address: Option<IpAddr>,
        interface: Option<String>,
    },
    Discard,
    Reject,
    /// Looked up again in this table.
    Table(String),
}

/// What a stretch of config outside the model is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Area {
    /// Packet filters, and where they are attached.
    Acl,
    Ospf,
    AdminDistance,
    /// When and how a static or aggregate route forwards.
    StaticRoute,
    /// Which process of a protocol is redistributed.
    Redistribution,
    /// Whether a BGP session can come up.
    Sessions,
    /// The state, table or addresses of several interfaces at once.
    Ports,
    /// Addresses that do not route for want of a line. Excerpts leave such lines out, so it counts only within a vendor.
    Idle,
    /// BGP statements that cannot change a route's attributes or whether a filter passes it: timers, limits,
    /// best-path choice, other address families.
    Bgp,
    Other,
}

/// Config text that is not modelled and cannot affect BGP policy. `diff` names it when it differs.
#[derive(Clone, Debug)]
pub struct Section {
    pub area: Area,
    /// Such as `snmp-server` or `protocols isis`. Unique within a router and an area.
    pub name: String,
    /// Of the statements, whatever their layout.
    pub digest: Fingerprint,
    pub span: Span,
}
