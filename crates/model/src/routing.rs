//! What a route computation needs beyond policy: how protocols feed each other, RIP, and how packets are handled.

use std::net::IpAddr;
use std::sync::Arc;

use crate::{Attachment, Family, IpNet, Policy, Protocol, Setting, Span, Unmodelled};

/// How OSPF came by a route.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum OspfKind {
    IntraArea,
    InterArea,
    External1,
    External2,
}

/// Which of a protocol's routes a statement takes. The default takes all.
#[derive(Clone, Debug, Default, Hash)]
pub struct Selection {
    /// The name of an [`crate::Ospf`] process.
    pub process: Option<String>,
    /// Empty for all kinds.
    pub kinds: Vec<OspfKind>,
}

/// A statement that puts the routes that the router uses into OSPF or RIP. Of several, the first that permits applies.
#[derive(Clone, Debug, Hash)]
pub struct Feed {
    pub source: FeedSource,
    /// It leaves the metric in [`crate::Scalar::Med`], the tag in [`crate::Scalar::Tag`], and for OSPF the extra
    /// `metric-type` at `1` or `2`. A route comes to it with its own protocol's metric in `Med`.
    pub policy: Arc<Policy>,
    pub span: Span,
}

#[derive(Clone, Debug, Hash)]
pub enum FeedSource {
    Protocol(Protocol, Selection),
    /// The routes of every other protocol and process.
    Any,
    /// A default route: `always`, or else while the router uses one from another protocol or process.
    Default {
        always: bool,
    },
}

#[derive(Debug, Hash)]
pub struct Rip {
    pub vrf: String,
    pub family: Family,
    pub span: Span,
    pub distance: Setting<u32>,
    pub links: Vec<RipLink>,
    pub feeds: Vec<Feed>,
}

/// An interface that is in the process.
#[derive(Clone, Debug, Hash)]
pub struct RipLink {
    /// The name of an [`crate::Interface`].
    pub interface: String,
    pub span: Span,
    /// Whether its subnets are RIP routes without a feed.
    pub is_announced: bool,
    /// The policies on routes that are taken and sent, or `None` where none are. [`crate::Scalar::Med`] holds the
    /// metric in the update, and [`crate::Scalar::Protocol`] says where a route that is sent came from.
    pub takes: Option<Arc<Policy>>,
    pub sends: Option<Arc<Policy>>,
    pub versions: RipVersions,
    /// The line by which it sends the subnets of other classful networks as those networks, if it does.
    pub summarises: Option<Span>,
}

#[derive(Clone, Copy, Debug, Hash)]
pub struct RipVersions {
    /// Version 1 carries no masks.
    pub sends_first: bool,
    /// `None` if it is not known.
    pub takes_first: Option<bool>,
    pub takes_second: bool,
}

impl RipVersions {
    pub const SECOND: RipVersions = RipVersions { sends_first: false, takes_first: None, takes_second: true };
}

/// How a router turns routes into forwarding, where vendors differ.
#[derive(Debug, Default)]
pub struct Forwarding {
    /// Outbound ACLs see the packets that the router itself sends.
    pub filters_own_packets: bool,
    /// The filters on packets to the router itself, whichever interface they arrive on.
    pub guards: Vec<Attachment>,
    /// Redistributing an IGP also takes the connected subnets of its interfaces.
    pub redistributes_attached: bool,
    /// A static route's next hop must lie in a connected subnet.
    pub needs_direct_next_hops: bool,
    /// A default route may be enough to reach a static route's next hop.
    pub may_resolve_by_default: bool,
    /// The addresses of HSRP, VRRP and their kin. Any router that has one may be the one that answers for it.
    pub virtual_addresses: Vec<Setting<IpAddr>>,
    /// An own route that leads to an eBGP neighbor goes there with that next hop, and so is of no use to it.
    pub sends_peers_address: bool,
    /// A route outside BGP may be enough to activate an aggregate.
    pub may_aggregate_any_route: bool,
    pub forwarding_address: ForwardingAddress,
    /// OSPF may prefer a way to an external route that stays in an area other than the backbone (RFC 2328, 16.4.1).
    pub may_prefer_areas: bool,
    /// A route at distance 255 is never used.
    pub has_unusable_distance: bool,
    /// A line outside the protocols' own gives them a router ID.
    pub has_router_id: bool,
    /// Without a stated router ID, BGP takes only a loopback's address.
    pub bgp_id_needs_loopback: bool,
    /// The link-local addresses that are stated apart from an interface's others, with its name.
    pub link_locals: Vec<(String, IpAddr)>,
    /// Every line outside the model that could change where a packet goes, or whether it does.
    pub obstacles: Vec<Obstacle>,
}

/// When OSPF announces a redistributed route with its next hop, if that lies on a subnet of the process.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ForwardingAddress {
    /// Perhaps as `OnBroadcast`, and perhaps never.
    #[default]
    Unknown,
    /// If the interface is a broadcast one, and not passive.
    OnBroadcast,
    OnAnySubnet,
}

#[derive(Clone, Debug)]
pub struct Obstacle {
    pub line: Arc<Unmodelled>,
    pub bearing: Bearing,
    /// `None` if it may bear on any VRF.
    pub vrf: Option<String>,
    /// If it bears only on the routes for addresses in this prefix.
    pub prefix: Option<IpNet>,
    /// `None` if it may bear on both.
    pub family: Option<Family>,
}

/// What an obstacle may do to a packet that the router forwards, once its table is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bearing {
    /// Nothing: it acts on routing, and the table shows the result.
    Routes,
    /// It bears on the packets to the router itself.
    Guards,
    /// It adds labels, which only some tables show.
    Labels,
    /// It may drop what enters an interface.
    DropsInbound,
    Drops,
    /// It may send what enters an interface anywhere.
    DivertsInbound,
    Diverts,
}
