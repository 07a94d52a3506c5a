//! What sets one Cisco-style dialect apart: where its commands belong, and the rules that no config states.

use routeproof_model::{Changes, CommunityKind, Family, Protocol};

use super::lists::ListKind;
use super::phrases::Phrases;
use crate::Vendor;

pub(super) struct Dialect {
    pub vendor: Vendor,
    pub globals: &'static Phrases<Global>,
    /// The mode that a global command enters.
    pub mode_of: fn(Global) -> Option<&'static Mode>,
    /// The mode that an unknown global command is taken to enter.
    pub unknown_mode: &'static Mode,
    /// Whether a neighbor's undefined route-map lets routes through.
    pub undefined_route_map_permits: bool,
    /// Whether an undefined prefix list or ACL holds every route.
    pub undefined_address_list_matches: bool,
    /// Whether a test of IPv4 addresses holds for an IPv6 route, and the reverse.
    pub other_family_matches: bool,
    /// Whether `match` reads the route as it came, without what earlier clauses have set.
    pub matches_read_original: bool,
    /// The verdict on a route that meets `continue` and then matches no later clause.
    pub continued_route_is_permitted: bool,
    pub reflected_changes: Changes,
    /// The kinds of community that are sent without `send-community`.
    pub sent_by_default: &'static [CommunityKind],
    pub local_weight: u32,
}

/// What a command of the global mode is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Global {
    Hostname,
    Interface,
    DefaultInterface,
    Vrf,
    StaticRoute(Family),
    /// One entry of a list, or the head of a block of them.
    List(ListKind),
    NumberedAcl,
    ResequenceAcl,
    RouteMap,
    PolicyList,
    Bgp,
    Igp(Protocol),
    /// Outside the model, but an unmodelled statement may refer to it.
    Definition,
    /// Outside the model, and valid only in the global mode.
    Other,
    /// Outside the model; interfaces have commands that start the same way.
    Shared,
    /// Typed to the router, and no part of its config.
    Exec,
}

/// A configuration mode.
pub(super) struct Mode {
    /// The commands that belong to it whatever their indentation, each with the mode that it enters.
    pub commands: &'static Phrases<Option<&'static Mode>>,
    /// Which other lines it takes where indentation has been lost.
    pub appetite: Appetite,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Appetite {
    /// None. Its own commands are not known, so it takes every line that is indented beneath it.
    Opaque,
    /// Those that are not known as global commands.
    Unknown,
    /// Also those of [`Global::Shared`].
    Shared,
}

impl Dialect {
    pub fn of(vendor: Vendor) -> Option<&'static Dialect> {
        [&super::ios::IOS].into_iter().find(|dialect| dialect.vendor == vendor)
    }
}
