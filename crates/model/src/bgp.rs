//! A BGP process and its peerings, with all inheritance and vendor defaults resolved.
//!
//! [`crate::pipeline`] turns these settings into policies, and is where their order is defined.

use std::fmt;
use std::net::IpAddr;
use std::sync::Arc;

use ipnet::IpNet;

use crate::{AsSet, Attribute, Changes, CommunityKind, Family, Filter, Policy, Protocol, Span, Stmt, Unmodelled};

/// A value and the line that sets it. A vendor's default has no line.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Setting<T> {
    pub value: T,
    pub span: Span,
}

impl<T> Setting<T> {
    pub fn new(value: T, span: Span) -> Setting<T> {
        Setting { value, span }
    }

    pub fn by_default(value: T) -> Setting<T> {
        Setting { value, span: Span::default() }
    }
}

/// BGP in one VRF.
#[derive(Debug, Default)]
pub struct Bgp {
    pub span: Span,
    pub asn: Option<u32>,
    pub router_id: Option<IpAddr>,
    pub peerings: Vec<Peering>,
    pub originations: Vec<Origination>,
    /// Routes of other protocols are offered straight to each export policy, and never enter the BGP table.
    pub exports_other_protocols: bool,
    /// A BGP route is sent only while no route of another protocol has displaced it.
    pub sends_only_active: Setting<bool>,
    /// Lines that may put any route in the BGP table, such as an import from a VPN or another VRF.
    pub unknown_sources: Vec<Arc<Unmodelled>>,
}

/// A statement that puts routes in the BGP table.
#[derive(Debug, Hash)]
pub struct Origination {
    pub family: Family,
    pub source: RouteSource,
    /// Which of the protocol's processes it takes, if it names one.
    pub supplier: Option<Supplier>,
    pub only: crate::Selection,
    /// A [`RouteSource::Network`] is originated even if the router has no route for it.
    pub is_unconditional: bool,
    /// Decides each route of the source and gives it its BGP attributes.
    pub policy: Arc<Policy>,
    /// `policy` for the routes that `only` takes: it lacks the unmodelled test that stands for that choice.
    pub selected: Arc<Policy>,
    pub span: Span,
}

/// One process of a protocol, or one of the sources that [`Protocol::Other`] stands for. A route comes from only one.
#[derive(Clone, Debug, Hash)]
pub struct Supplier {
    /// Such as `2` for a process, or `table 10`.
    pub name: String,
    pub standing: Standing,
}

/// What a config shows of a [`Supplier`] and the others of its protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Standing {
    /// It runs, and no other does.
    Sole,
    /// The config shows none, as in an excerpt.
    Unseen,
    /// Routes of the protocol may come from another.
    Rivalled,
}

/// The routes that an [`Origination`] starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum RouteSource {
    /// This prefix, from whichever protocol has it.
    Network(IpNet),
    /// A new route with no attributes.
    Aggregate(IpNet),
    Protocol(Protocol),
}

impl RouteSource {
    pub fn prefix(self) -> Option<IpNet> {
        match self {
            RouteSource::Network(prefix) | RouteSource::Aggregate(prefix) => Some(prefix),
            RouteSource::Protocol(_) => None,
        }
    }
}

/// How a config names the other end of a peering.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Peer {
    Address(IpAddr),
    /// Any host in a listen range.
    Range(IpNet),
    Interface(String),
}

impl Peer {
    pub fn address(&self) -> Option<IpAddr> {
        if let Peer::Address(address) = self { Some(*address) } else { None }
    }

    /// Whether `name` is this address, range or interface, however it is spelled.
    pub fn answers_to(&self, name: &str) -> bool {
        match self {
            Peer::Address(address) => name.parse() == Ok(*address),
            Peer::Range(net) => name.parse() == Ok(*net),
            Peer::Interface(interface) => interface.eq_ignore_ascii_case(name),
        }
    }
}

impl fmt::Display for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Peer::Address(address) => address.fmt(f),
            Peer::Range(net) => net.fmt(f),
            Peer::Interface(name) => name.fmt(f),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum PeeringKind {
    External,
    /// To another member AS of the same confederation (RFC 5065).
    Confederation,
    Internal,
    /// Internal, and the peer is a route-reflection client (RFC 4456).
    Client,
}

impl PeeringKind {
    pub fn is_internal(self) -> bool {
        matches!(self, PeeringKind::Internal | PeeringKind::Client)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    Import,
    Export,
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Direction::Import { "import" } else { "export" })
    }
}

/// One configured neighbor.
#[derive(Clone, Debug)]
pub struct Peering {
    pub peer: Peer,
    /// The line that declares the neighbor.
    pub span: Span,
    pub group: Option<String>,
    pub description: Option<String>,
    pub remote_as: Setting<Option<u32>>,
    /// The AS that this router opens the session with.
    pub local_as: Setting<Option<u32>>,
    /// The configured source address. Without one it is that of the interface toward the peer.
    pub local_address: Option<IpAddr>,
    /// A digest of its password, if the config shows one.
    pub password: Option<u32>,
    pub shutdown: Setting<bool>,
    /// At most one for each family.
    pub exchanges: Vec<Exchange>,
    /// The active families outside the model, such as `vpnv4` or `evpn`.
    pub other_families: Vec<String>,
}

impl Peering {
    pub fn exchange(&self, family: Family) -> Option<&Exchange> {
        self.exchanges.iter().find(|exchange| exchange.family == family)
    }
}

/// What a peering does with the routes of one family.
#[derive(Clone, Debug)]
pub struct Exchange {
    pub family: Family,
    /// The span is the line that makes the peer a client, if it is one.
    pub kind: Setting<PeeringKind>,
    pub import: Import,
    pub export: Export,
}

impl Exchange {
    /// The attached filters, in the order in which they run.
    pub fn filters(&self, direction: Direction) -> &[Filter] {
        if direction == Direction::Import { &self.import.filters } else { &self.export.filters }
    }

    pub fn doubts(&self, direction: Direction) -> &[Doubt] {
        if direction == Direction::Import { &self.import.doubts } else { &self.export.doubts }
    }
}

/// An unmodelled line that bears on a peering.
#[derive(Clone, Debug, Hash)]
pub struct Doubt {
    pub line: Arc<Unmodelled>,
    pub power: Power,
}

/// The most that an unmodelled line could do to the routes of a peering.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Power {
    Withhold,
    /// Change these attributes, before the filters and after them.
    Change(Vec<Attribute>),
    /// Withhold or change routes, or let them past every filter.
    Anything,
}

/// Drops a received path in which `asn` occurs more than `allowed` times.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LoopCheck {
    pub asn: u32,
    pub allowed: u32,
}

/// What happens to a received route.
#[derive(Clone, Debug, Default, Hash)]
pub struct Import {
    pub doubts: Vec<Doubt>,
    pub loop_checks: Setting<Vec<LoopCheck>>,
    /// Drops a path that does not start with this AS.
    pub first_as: Setting<Option<u32>>,
    /// Added to the path before the filters, by `local-as`.
    pub prepend: Setting<Vec<u32>>,
    /// The local preference of a route from an external peer, if it is not 100.
    pub local_pref: Setting<Option<u32>>,
    pub weight: Setting<u32>,
    /// Filters of the whole process, such as martians. They run before `filters`.
    pub gates: Vec<Filter>,
    /// With the vendor's default, where that is not to permit.
    pub filters: Vec<Filter>,
    /// What the vendor does to a route that the filters have permitted.
    pub afterwards: Vec<Stmt>,
}

/// Which paths a sender keeps from an external peer because the peer's AS is in them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum HoldBack {
    #[default]
    Nothing,
    StartingWith(u32),
    Containing(u32),
}

/// What becomes of the next hop when no filter sets it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum NextHopMode {
    /// The router's own toward external peers and on its own routes; otherwise unchanged.
    #[default]
    Standard,
    Unchanged,
    /// The router's own, except on reflected routes.
    Own,
    OwnEvenIfReflected,
}

/// How private AS numbers are removed. Each set holds the numbers that count as private.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum RemovePrivate {
    #[default]
    No,
    /// Only from a path that has no other AS.
    IfAll(AsSet),
    Leading(AsSet),
    /// Wherever they are; replaced by the given AS, if any.
    Everywhere(AsSet, Option<u32>),
}

/// A default route that is sent without passing the export filters.
#[derive(Clone, Debug, Hash)]
pub struct DefaultOriginate {
    /// Sets the route's attributes. It may deny, where the route depends on a condition.
    pub policy: Option<Arc<Policy>>,
    pub span: Span,
}

/// What happens to a route that is about to be sent.
#[derive(Clone, Debug, Default, Hash)]
pub struct Export {
    pub doubts: Vec<Doubt>,
    /// Routes from one client are not reflected to another.
    pub no_client_to_client: Setting<bool>,
    /// Which of the filters' changes apply to reflected routes.
    pub reflected_changes: Setting<Changes>,
    /// A filter that deletes `no-export` or its kin lets the route out.
    pub filters_can_lift_no_export: bool,
    pub hold_back: Setting<HoldBack>,
    /// Filters of the whole process, such as an aggregate's suppression. They run before `filters`.
    pub gates: Vec<Filter>,
    /// Per-peer changes made before the filters, such as a fixed MED.
    pub presets: Vec<Stmt>,
    /// With the vendor's default, where that is not to permit.
    pub filters: Vec<Filter>,
    pub next_hop: Setting<NextHopMode>,
    /// The member ASes of the confederation, which are hidden from an external peer.
    pub hidden_members: AsSet,
    pub remove_private: Setting<RemovePrivate>,
    /// Replaces the first AS with the second.
    pub as_override: Setting<Option<(u32, u32)>>,
    /// The router's own AS numbers as it adds them to the path. Empty on an internal peering.
    pub own_path: Setting<Vec<u32>>,
    /// The kinds of community that are sent, ascending.
    pub sends: Setting<Vec<CommunityKind>>,
    pub default_originate: Option<DefaultOriginate>,
}
