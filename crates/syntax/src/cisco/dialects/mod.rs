//! What sets one Cisco-style dialect apart: its commands and where they belong, and the rules that no config states.
//!
//! IOS is the base. Each other dialect lists only where it differs.

mod defaults;
mod eos;
mod frr;
mod ios;
mod modes;
mod nxos;
mod rules;
mod xr;

use routeproof_model::{Family, Protocol};

use super::bgp::{NeighborCommand, ProcessCommand};
use super::lists::ListKind;
use super::phrases::Phrases;
use super::route_map::{Match, Set};
use super::rpl::Definition;
use super::words::abbreviates;
use crate::Vendor;

pub(super) use defaults::{ForwardingRules, MtuStyle, OspfRules, RipRules, TuningRules};
pub(super) use modes::{Appetite, Mode, UNKNOWN_MODE};
pub(super) use rules::*;

pub(super) struct Dialect {
    pub vendor: Vendor,
    pub layout: Layout,
    pub globals: &'static Phrases<Global>,
    /// The mode that a global command enters.
    pub mode_of: fn(Global) -> Option<&'static Mode>,
    /// Banners and comments run to a line `EOF`.
    pub texts_end_in_eof: bool,
    /// An abbreviation stands for the first kind that it fits.
    pub interface_kinds: &'static str,
    pub matches: &'static Phrases<Match>,
    pub sets: &'static Phrases<Set>,
    pub process_commands: &'static Phrases<ProcessCommand>,
    pub neighbor_commands: &'static Phrases<NeighborCommand>,
    pub rules: Rules,
    /// Adjusts the rules to the release that the config names.
    pub in_release: fn(&mut Rules, Release),
}

/// How a config shows where a mode ends, when the same command is valid inside and outside it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    /// By `exit` and its kin alone.
    Exits,
    /// Also by indentation.
    Indented,
    /// Also by a `!` after each mode.
    Closed,
}

/// What a config says about the software that wrote it.
#[derive(Clone, Copy, Default)]
pub(super) struct Release {
    /// Major and minor.
    pub version: Option<(u32, u32)>,
    /// The major number of a plain `version` line.
    pub train: Option<u32>,
    /// Whether the profile of defaults is `datacenter`, if one is named.
    pub datacenter: Option<bool>,
}

/// What a command of the global mode is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Global {
    Hostname,
    Version,
    Profile,
    /// Expressions read AS numbers in dotted form.
    DottedAs,
    /// Expressions read a name in place of a community.
    CommunityAlias,
    Interface,
    DefaultInterface,
    Vrf,
    StaticRoute(Family),
    StaticRoutes,
    /// One entry of a list, or the head of a block of them.
    List(ListKind),
    NumberedAcl,
    ResequenceAcl,
    ObjectGroup,
    PathRegexMode,
    RouteMap,
    PolicyList,
    /// A block of the routing policy language, which runs to its closing word.
    Rpl(Definition),
    Bgp,
    Igp(Protocol),
    /// Settings of all routing protocols, among them leaks between VRFs.
    Routing,
    /// Configuration that `apply-group` brings in. It runs to `end-group`.
    Group,
    ApplyGroup,
    /// Unmodelled, and may do anything to BGP routes.
    Suspect,
    /// Outside the model, but an unmodelled statement may refer to it.
    Definition,
    /// Outside the model, and valid only in the global mode.
    Other,
    /// Outside the model; interfaces have commands that start the same way.
    Shared,
    /// Typed to the router, and no part of its config.
    Exec,
}

impl Global {
    /// Whether no reader accounts for what it does to packets.
    pub fn is_outside_the_model(self) -> bool {
        match self {
            Global::Igp(protocol) => !matches!(protocol, Protocol::Ospf | Protocol::Ospf3 | Protocol::Rip),
            Global::Routing | Global::Definition | Global::Other | Global::Shared | Global::ApplyGroup => true,
            _ => false,
        }
    }

    /// The word that ends its block, for blocks whose lines are not commands.
    pub fn closing_word(self) -> Option<&'static str> {
        match self {
            Global::Rpl(Definition::Policy) => Some("end-policy"),
            Global::Rpl(Definition::Globals) => Some("end-global"),
            Global::Rpl(_) => Some("end-set"),
            Global::Group => Some("end-group"),
            _ => None,
        }
    }
}

impl Dialect {
    /// The full name of a kind of interface.
    pub fn interface_kind<'k>(&self, written: &'k str) -> &'k str {
        self.interface_kinds.split_ascii_whitespace().find(|full| abbreviates(written, full)).unwrap_or(written)
    }

    /// Whether `1-4` in the name of an interface is a range. A host may give an interface such a name.
    pub fn has_ranges(&self) -> bool {
        !self.rules.table.is_shared_with_host
    }

    pub fn of(vendor: Vendor) -> Option<&'static Dialect> {
        [&ios::IOS, &frr::FRR, &eos::EOS, &nxos::NXOS, &xr::XR].into_iter().find(|dialect| dialect.vendor == vendor)
    }
}
