//! The behaviour that differs between dialects. Where a rule is an `Option`, `None` means that it is not known, and
//! the statements that depend on it are unmodelled.

use routeproof_model::{Changes, CommunityKind};

use super::{ForwardingRules, OspfRules, RipRules, TuningRules};
use crate::cisco::lists::ListKind;

#[derive(Clone, Copy)]
pub(in crate::cisco) struct Rules {
    pub lists: ListRules,
    pub maps: MapRules,
    pub neighbors: NeighborRules,
    pub exchange: ExchangeRules,
    pub table: TableRules,
    pub packets: PacketRules,
    pub ospf: OspfRules,
    pub rip: RipRules,
    pub tuning: TuningRules,
    pub forwarding: ForwardingRules,
}

#[derive(Clone, Copy)]
pub(in crate::cisco) struct ListRules {
    /// How far after the last entry one without a number goes: in a prefix list, and in other lists.
    pub steps: (u64, u64),
    /// Whether an entry replaces one of the same number. If not known, it may also be refused.
    pub numbers_replace: Option<bool>,
    /// A remark in an ACL takes a sequence number.
    pub remarks_are_numbered: bool,
    /// A community list numbered 100 or more is an expanded one.
    pub numbers_give_style: bool,
    /// `ge 0` and `le 0` are no bounds at all.
    pub zero_is_no_bound: bool,
    /// Whether `ge` may equal the prefix's own length without a warning.
    pub ge_may_be_own_length: bool,
    /// Whether `match` on an undefined list holds.
    pub undefined_matches: fn(ListKind) -> Option<bool>,
    /// Whether an undefined list on a neighbor lets routes through.
    pub undefined_permits: fn(ListKind) -> Option<bool>,
    pub acls: AclStyle,
    /// Whether `internet` in a standard list matches every route.
    pub internet_matches_all: Option<bool>,
    /// A standard entry with several values deletes each of them, and not none.
    pub deletes_each_value: bool,
    /// Expressions always read well-known communities by name.
    pub names_well_known: bool,
    /// An expression can match a route without communities.
    pub matches_no_communities: bool,
    /// `{m,n}` is known to count repeats.
    pub braces_repeat: bool,
    /// Quotes around an expression are not part of it.
    pub strips_quotes: bool,
    /// A path expression may be followed by an origin, and reads whole AS numbers unless the mode is `string`.
    pub has_path_modes: bool,
}

/// Which access lists can filter routes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cisco) enum AclStyle {
    /// Standard and extended ones, bit by bit.
    Bitwise,
    /// The same, and an entry `P/L` matches that prefix and all longer ones.
    WithPrefixes,
    StandardOnly,
    Unknown,
}

#[derive(Clone, Copy)]
pub(in crate::cisco) struct MapRules {
    /// Policies are written in the routing policy language, and not as route-maps.
    pub uses_rpl: bool,
    pub last_number: u32,
    /// Whether an undefined route-map lets routes through.
    pub undefined_permits: bool,
    /// Whether a test of IPv4 addresses holds for an IPv6 route, and the reverse.
    pub other_family_matches: Option<bool>,
    /// Whether `match` reads the route as it came, without what earlier clauses have set.
    pub matches_read_original: bool,
    /// A second `match` of one kind replaces the first, and is not an alternative to it.
    pub matches_replace: bool,
    /// Several community lists on one line are known to be alternatives.
    pub community_lists_are_alternatives: bool,
    /// `match tag` is known to work in a neighbor's route-map.
    pub neighbors_match_tags: bool,
    /// Sets act in the order of their lines, and each replaces an earlier one of its kind.
    pub sets_act_as_entered: bool,
    /// `set extcommunity` adds to the values that are there, even without `additive`.
    pub extended_sets_add: bool,
    pub highest_weight: u32,
    /// The verdict on a route that meets `continue` and then matches no later clause.
    pub continued_route_is_permitted: bool,
    /// `continue` in a `deny` clause lets a later clause permit the route.
    pub denials_continue: bool,
    pub continues_in_origination: bool,
    pub missing_target: Option<MissingTarget>,
    /// A router may accept a `continue` that leads backward.
    pub may_continue_backward: bool,
    /// The command that runs another route-map.
    pub subroutine: Option<(&'static str, Subroutine)>,
    pub default_route: DefaultRouteMap,
}

/// What `continue N` does when there is no clause N.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cisco) enum MissingTarget {
    Ignored,
    NextHigher,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cisco) enum Subroutine {
    /// Runs after the clause's sets, and its denial is final.
    Call,
    /// One more condition of the clause.
    Condition,
}

/// What the route-map of `default-originate` does besides setting attributes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cisco) enum DefaultRouteMap {
    Nothing,
    /// Its `match` lines ask about the routing table.
    AsksTable,
    /// It must permit some route of the BGP table, even if it has no `match`.
    NeedsBgpRoute,
}

#[derive(Clone, Copy)]
pub(in crate::cisco) struct NeighborRules {
    /// A neighbor is a block of options, and not a prefix of each line.
    pub are_blocks: bool,
    pub activation: Activation,
    /// Statements outside any address family apply to all of them, and not just to IPv4.
    pub outer_level_covers_all: bool,
    /// `no` turns an option off even if it is inherited.
    pub no_overrides: bool,
    /// A name that is not an address is a peer group, declared or not.
    pub names_are_groups: bool,
    /// A member of a peer group may have outbound filters of its own.
    pub members_filter_outbound: bool,
    /// Among inherited templates the lowest number wins, and not the highest.
    pub lowest_template_wins: bool,
    /// An undefined template is known to give nothing.
    pub undefined_templates_are_empty: bool,
    /// `router bgp` is repeated for each VRF, and they share no settings.
    pub vrfs_are_separate: bool,
    /// `send-community` replaces the kinds of an earlier one.
    pub sending_replaces: bool,
    /// Large communities are sent with the standard ones.
    pub large_goes_with_standard: bool,
}

/// Which families are active without `activate`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cisco) enum Activation {
    /// The one under which the neighbor is declared, or else as `DefaultsSoFar`.
    WhereDeclared,
    /// Those that `bgp default` names when the neighbor is declared.
    DefaultsSoFar,
    Defaults,
    None,
}

#[derive(Clone, Copy)]
pub(in crate::cisco) struct ExchangeRules {
    /// RFC 8212: nothing passes to or from an external peer without a filter.
    pub requires_policy: bool,
    /// The same for the other members of a confederation.
    pub members_require_policy: bool,
    /// The config leaves `requires_policy` to a profile that it does not name.
    pub profile_is_assumed: bool,
    pub checks_first_as: bool,
    /// Whether a received route meets the route-map before the lists. A sent one meets it last.
    pub map_filters_first: Option<bool>,
    pub reflected_changes: Option<Changes>,
    pub reflected_next_hop: ReflectedNextHop,
    /// The kinds of community that are sent unless the config says otherwise.
    pub sent_by_default: &'static [CommunityKind],
    /// Internal peers get every kind, whatever the config says.
    pub sends_all_internally: bool,
    /// A path that starts with the peer's AS is not sent to it.
    pub checks_peer_as: bool,
    /// Toward an external peer, `set metric +N` adds to 0, and not to a learned MED.
    pub med_restarts: bool,
    /// Private AS numbers are removed, and the peer's replaced, before the outbound route-map.
    pub edits_path_first: bool,
    /// The peer's own AS is not removed as a private one.
    pub spares_peer_as: bool,
    /// `remove-private-as replace-as` implies `all`.
    pub replacing_implies_all: bool,
    /// `blackhole` and `graceful-shutdown` act on routes from external peers.
    pub honours_well_known: bool,
    /// An `unsuppress-map` is known to run instead of the outbound route-map.
    pub unsuppress_replaces_map: bool,
    /// A neighbor with `default-originate` gets no other default route.
    pub originated_default_is_the_only_one: bool,
}

/// When `next-hop-self`, without `all` or `force`, covers reflected routes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cisco) enum ReflectedNextHop {
    Never,
    /// Whenever outbound sets do.
    WithChanges,
}

#[derive(Clone, Copy)]
pub(in crate::cisco) struct TableRules {
    pub local_weight: u32,
    /// BGP does not send a route that another protocol's has displaced.
    pub sends_only_active: bool,
    /// `network` needs a route for its prefix, unless the config says otherwise.
    pub network_needs_route: bool,
    /// The origin follows the route's protocol, and not the statement that brings it in.
    pub origin_by_protocol: bool,
    /// A default route is redistributed only with `default-information originate`.
    pub guards_default_route: bool,
    /// Whether a `network` statement keeps its prefix out of redistribution, given whether it has a policy.
    pub network_excludes: fn(bool) -> bool,
    /// Lines of `redistribute` for one protocol add up, and do not replace each other.
    pub redistributions_add_up: bool,
    /// `no redistribute` with options takes away only those.
    pub options_are_removed_singly: bool,
    /// Addresses and routes may be set on the host, where the config does not show them.
    pub is_shared_with_host: bool,
    /// Moving an interface to a VRF takes away its addresses.
    pub vrf_change_drops_addresses: bool,
    /// A static route with bits set outside its mask is refused.
    pub refuses_host_bits: bool,
}

#[derive(Clone, Copy)]
pub(in crate::cisco) struct PacketRules {
    /// Otherwise ACLs are for routes, and filter only the source of a terminal session.
    pub filters_interfaces: bool,
    /// Whether an ACL that is undefined or empty lets packets through.
    pub empty_permits: Option<bool>,
    /// The first and the last ICMP type that an IPv6 ACL permits before its implicit deny, if any.
    pub implicit_icmpv6: Option<Option<(u32, u32)>>,
    /// Several TCP flags without `match-any` are known to be alternatives.
    pub flags_are_alternatives: bool,
    /// An address in an object group has a wildcard, and not a netmask.
    pub groups_use_wildcards: bool,
    /// A word after `log` is a tag for the message.
    pub log_takes_tag: bool,
}
