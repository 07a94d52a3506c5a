//! An OSPF process, with all inheritance and vendor defaults resolved.

use std::net::Ipv4Addr;
use std::sync::Arc;

use ipnet::IpNet;

use crate::{Family, Feed, Fingerprint, Policy, Setting, Span};

#[derive(Debug)]
pub struct Ospf {
    pub vrf: String,
    /// Of the routes that it carries.
    pub family: Family,
    /// The process's number or tag. It means nothing to other routers.
    pub name: String,
    pub span: Span,
    /// If a line states it.
    pub router_id: Option<Setting<Ipv4Addr>>,
    pub links: Vec<OspfLink>,
    /// Only those that are not plain, or that summarise.
    pub areas: Vec<OspfArea>,
    /// In Mb/s.
    pub reference_bandwidth: Setting<u64>,
    /// Decides which routes of other protocols become external routes. It leaves their metric in
    /// [`crate::Scalar::Med`], their tag in [`crate::Scalar::Tag`], and the extra `metric-type` at `1` or `2`.
    pub redistribution: Arc<Policy>,
    /// How a default route is announced, in words such as `always, metric 1, type 2`; empty if it is not.
    pub default_route: Setting<String>,
    /// `redistribution` and `default_route` statement by statement, with the process that each takes routes from.
    pub feeds: Vec<Feed>,
    /// Of this process's routes within an area, between areas, and from outside.
    pub distances: [u32; 3],
    /// A route that it denies stays out of this router's table, though other routers still count on it.
    pub table_filter: Option<Arc<Policy>>,
    pub area_filters: Vec<AreaFilter>,
    /// The most equal paths that it uses, if a line says so.
    pub most_paths: Option<Setting<u32>>,
}

/// A border router announces into the area, or from it into others, only the prefixes that the policy permits.
#[derive(Debug, Hash)]
pub struct AreaFilter {
    pub area: u32,
    pub is_inbound: bool,
    pub policy: Arc<Policy>,
}

/// An interface that is in the process.
#[derive(Clone, Debug)]
pub struct OspfLink {
    /// The name of an [`crate::Interface`].
    pub interface: String,
    /// Its span is the line that puts the interface in the process.
    pub area: Setting<u32>,
    /// `None` if it follows from a bandwidth that the config does not show.
    pub cost: Setting<Option<u32>>,
    pub passive: Setting<bool>,
    pub network: Setting<OspfNetwork>,
    /// In seconds.
    pub hello: Setting<u32>,
    pub dead: Setting<u32>,
    pub priority: Setting<u32>,
    pub authenticated: Setting<bool>,
    /// What it authenticates with. Empty if the config does not show that.
    pub keys: Vec<OspfKey>,
    pub bfd: Setting<bool>,
    pub mtu: Setting<Mtu>,
    /// It takes a neighbor whose MTU is greater than its own.
    pub ignores_mtu: bool,
}

/// The size of the largest IP packet that an interface sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mtu {
    Bytes(u32),
    /// The host sets it, and not the config.
    OfHost,
    Unknown,
}

impl Mtu {
    /// Of Ethernet.
    pub const USUAL: u32 = 1500;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OspfKey {
    /// The number of an MD5 key. A simple password has none.
    pub id: Option<u32>,
    /// Of the key as it is written, with any reversible encoding undone.
    pub whole: Fingerprint,
    /// Of the part that OSPF has room for. `None` if the key is encrypted.
    pub used: Option<Fingerprint>,
}

impl OspfKey {
    /// RFC 2328, D.2 and D.3.
    pub fn plain(id: Option<u32>, key: &[u8]) -> OspfKey {
        let room = if id.is_some() { 16 } else { 8 };
        OspfKey { id, whole: Fingerprint::of(&key), used: Some(Fingerprint::of(&&key[..key.len().min(room)])) }
    }

    pub fn encrypted(id: Option<u32>, text: &str) -> OspfKey {
        OspfKey { id, whole: Fingerprint::of(&text), used: None }
    }

    /// `None` if it cannot be told.
    pub fn agrees_with(&self, other: &OspfKey) -> Option<bool> {
        let differs = self.id != other.id || self.used.zip(other.used).is_some_and(|(own, other)| own != other);
        (differs || self == other).then_some(!differs)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OspfNetwork {
    Broadcast,
    PointToPoint,
    NonBroadcast,
    PointToMultipoint,
    Loopback,
}

#[derive(Clone, Debug, Hash)]
pub struct OspfArea {
    pub id: u32,
    pub kind: Setting<AreaKind>,
    /// Each summary, and whether it is announced.
    pub ranges: Vec<Setting<(IpNet, bool)>>,
    /// The cost of the default route that a border router sends into the area, if it sends one.
    pub default_cost: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum AreaKind {
    #[default]
    Plain,
    Stub {
        summaries: bool,
    },
    Nssa {
        summaries: bool,
    },
}
