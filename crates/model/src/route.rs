//! One concrete route.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::net::{IpAddr, Ipv6Addr};
use std::str::FromStr;

use ipnet::IpNet;

use crate::{Community, CommunityKind};

/// A route attribute whose value is one number. Enumerations and addresses are numbered too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Scalar {
    LocalPref,
    Med,
    Weight,
    Tag,
    /// An [`Origin`].
    Origin,
    /// A [`NextHop`].
    NextHop,
    /// A [`Learned`].
    Learned,
    /// A [`Protocol`].
    Protocol,
    /// An [`Rpki`].
    Rpki,
    /// The IGP's distance to the next hop. Policies read it and never write it.
    IgpMetric,
    /// The address of the peer that sent the route, numbered as a [`NextHop`].
    Neighbor,
    /// A spec's ghost attribute: the index of its value, with `false` as 0.
    Ghost(u16),
    /// A policy's scratch value, for control flow such as `continue`. It is 0 when each [`crate::Filter`] starts.
    Register(u32),
}

impl Scalar {
    /// The scalars that policies can set on a route.
    pub const WRITABLE: [Scalar; 7] =
        [Scalar::LocalPref, Scalar::Med, Scalar::Weight, Scalar::Tag, Scalar::Origin, Scalar::NextHop, Scalar::Rpki];

    pub fn default_value(self) -> u128 {
        if self == Scalar::LocalPref { 100 } else { 0 }
    }

    pub fn max_value(self) -> u128 {
        match (self, self.value_names()) {
            (Scalar::NextHop | Scalar::Neighbor, _) => u128::MAX,
            (_, []) => u32::MAX.into(),
            (_, names) => names.len() as u128 - 1,
        }
    }

    /// The name in specs and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Scalar::LocalPref => "local_pref",
            Scalar::Med => "med",
            Scalar::Weight => "weight",
            Scalar::Tag => "tag",
            Scalar::Origin => "origin",
            Scalar::NextHop => "next_hop",
            Scalar::Learned => "learned",
            Scalar::Protocol => "protocol",
            Scalar::Rpki => "rpki",
            Scalar::IgpMetric => "igp_metric",
            Scalar::Neighbor => "neighbor",
            Scalar::Ghost(_) => "ghost",
            Scalar::Register(_) => "register",
        }
    }

    /// The names of an enumeration's values, in order; empty for other scalars.
    pub fn value_names(self) -> &'static [&'static str] {
        match self {
            Scalar::Origin => &["igp", "egp", "incomplete"],
            Scalar::Learned => &["ebgp", "ibgp", "client", "local"],
            Scalar::Protocol => &[
                "bgp",
                "static",
                "connected",
                "local",
                "aggregate",
                "ospf",
                "ospf3",
                "isis",
                "rip",
                "eigrp",
                "other",
                "evpn",
            ],
            Scalar::Rpki => &["not-found", "valid", "invalid"],
            _ => &[],
        }
    }

    pub fn show(self, value: u128) -> String {
        match self {
            Scalar::NextHop | Scalar::Neighbor => NextHop::from_number(value).to_string(),
            _ => self.value_names().get(value as usize).map_or_else(|| value.to_string(), |name| (*name).to_owned()),
        }
    }

    /// The reverse of [`Scalar::show`].
    pub fn parse(self, text: &str) -> Option<u128> {
        match (self, self.value_names()) {
            (Scalar::NextHop | Scalar::Neighbor, _) => text.parse().ok().map(NextHop::number),
            (_, []) => text.parse::<u32>().ok().map(u128::from),
            (_, names) => names.iter().position(|name| name.eq_ignore_ascii_case(text)).map(|index| index as u128),
        }
    }
}

/// The ORIGIN attribute. Cast it to get its [`Scalar`] value, as for the other enumerations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Igp,
    Egp,
    Incomplete,
}

/// How the router that holds a route came by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Learned {
    Ebgp,
    /// From an internal peer that is not a reflection client.
    Ibgp,
    Client,
    Local,
}

/// The protocol that put a route in the routing table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Protocol {
    Bgp,
    Static,
    /// An interface's subnet.
    Connected,
    /// An interface's own address.
    Local,
    Aggregate,
    Ospf,
    Ospf3,
    Isis,
    Rip,
    Eigrp,
    Other,
    /// An IP prefix that EVPN has learned (RFC 9136).
    Evpn,
}

/// The result of origin validation (RFC 6811).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rpki {
    NotFound,
    Valid,
    Invalid,
}

/// A route's next hop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NextHop {
    Unspecified,
    /// The router's own address on the peering.
    Own,
    /// The peer's address on import, the router's own on export.
    PeerAddress,
    Discard,
    Reject,
    Address(IpAddr),
}

impl NextHop {
    /// These take the numbers of `::` to `::4`, which are never next hops.
    const SPECIAL: [(NextHop, &str); 5] = [
        (NextHop::Unspecified, "unspecified"),
        (NextHop::Own, "self"),
        (NextHop::PeerAddress, "peer-address"),
        (NextHop::Discard, "discard"),
        (NextHop::Reject, "reject"),
    ];

    /// The [`Scalar`] value. IPv4 addresses are mapped into IPv6, so a subnet is a range of numbers.
    pub fn number(self) -> u128 {
        match self {
            NextHop::Address(IpAddr::V4(v4)) => v4.to_ipv6_mapped().into(),
            NextHop::Address(IpAddr::V6(v6)) => v6.into(),
            special => NextHop::SPECIAL.iter().take_while(|(other, _)| *other != special).count() as u128,
        }
    }

    pub fn from_number(number: u128) -> NextHop {
        match usize::try_from(number).ok().and_then(|index| NextHop::SPECIAL.get(index)) {
            Some(&(special, _)) => special,
            None => NextHop::Address(Ipv6Addr::from(number).to_canonical()),
        }
    }

    /// The numbers of the addresses in `net`, as inclusive ranges.
    pub fn ranges_in(net: IpNet) -> Vec<(u128, u128)> {
        let bounds =
            |net: IpNet| (NextHop::Address(net.network()).number(), NextHop::Address(net.broadcast()).number());
        let (low, high) = bounds(net);
        if net.addr().is_ipv4() {
            return vec![(low, high)];
        }
        let (v4_low, v4_high) = bounds(crate::Family::Ipv4.net(0, 0));
        let parts = [(low.max(NextHop::SPECIAL.len() as u128), high.min(v4_low - 1)), (low.max(v4_high + 1), high)];
        parts.into_iter().filter(|(low, high)| low <= high).collect()
    }
}

impl fmt::Display for NextHop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            NextHop::Address(address) => address.fmt(f),
            special => f.write_str(NextHop::SPECIAL[special.number() as usize].1),
        }
    }
}

impl FromStr for NextHop {
    type Err = std::net::AddrParseError;

    fn from_str(text: &str) -> Result<NextHop, Self::Err> {
        match NextHop::SPECIAL.iter().find(|(_, name)| *name == text) {
            Some(&(special, _)) => Ok(special),
            None => text.parse().map(NextHop::Address),
        }
    }
}

/// A route with all its attributes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Route {
    pub prefix: IpNet,
    pub as_path: Vec<u32>,
    pub communities: BTreeSet<Community>,
    /// What [`crate::Action::Extra`] has set.
    pub extras: BTreeMap<String, String>,
    /// Only values that differ from the default, so that equal routes compare equal.
    scalars: BTreeMap<Scalar, u128>,
}

impl Route {
    /// A route learned by eBGP with an empty path, local preference 100 and nothing else.
    pub fn new(prefix: IpNet) -> Route {
        Route {
            prefix: prefix.trunc(),
            as_path: Vec::new(),
            communities: BTreeSet::new(),
            extras: BTreeMap::new(),
            scalars: BTreeMap::new(),
        }
    }

    pub fn get(&self, scalar: Scalar) -> u128 {
        self.scalars.get(&scalar).copied().unwrap_or(scalar.default_value())
    }

    pub fn set(&mut self, scalar: Scalar, value: u128) {
        if value == scalar.default_value() {
            self.scalars.remove(&scalar);
        } else {
            self.scalars.insert(scalar, value);
        }
    }

    /// The scalars that do not have their default value.
    pub fn scalars(&self) -> impl Iterator<Item = (Scalar, u128)> {
        self.scalars.iter().map(|(&scalar, &value)| (scalar, value))
    }

    pub fn communities_of(&self, kind: CommunityKind) -> impl Iterator<Item = Community> {
        self.communities.iter().copied().filter(move |community| community.kind() == kind)
    }
}
