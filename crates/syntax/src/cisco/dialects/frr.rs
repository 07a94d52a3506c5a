//! The FRRouting dialect.

use routeproof_model::{Area, Attribute, Changes, CommunityKind, Knob, Scalar};

use super::ios::{self, RULES as IOS};
use super::modes::{self, Commands};
use super::*;
use crate::cisco::bgp::{self, Dial, Flag, Reach};
use crate::cisco::route_map;

pub(super) static FRR: Dialect = Dialect {
    vendor: Vendor::Frr,
    layout: Layout::Exits,
    globals: &GLOBALS,
    mode_of,
    texts_end_in_eof: false,
    interface_kinds: "",
    matches: &MATCHES,
    sets: &SETS,
    process_commands: &PROCESS_COMMANDS,
    neighbor_commands: &NEIGHBOR_COMMANDS,
    rules: RULES,
    in_release,
};

const RULES: Rules = Rules {
    lists: ListRules {
        steps: (5, 5),
        numbers_replace: Some(true),
        zero_is_no_bound: true,
        ge_may_be_own_length: true,
        undefined_matches: |_| Some(false),
        undefined_permits: |_| Some(false),
        acls: AclStyle::WithPrefixes,
        deletes_each_value: true,
        names_well_known: true,
        braces_repeat: true,
        strips_quotes: false,
        ..IOS.lists
    },
    maps: MapRules {
        other_family_matches: Some(false),
        matches_read_original: false,
        matches_replace: true,
        community_lists_are_alternatives: false,
        neighbors_match_tags: true,
        sets_act_as_entered: true,
        extended_sets_add: true,
        highest_weight: u32::MAX,
        continued_route_is_permitted: false,
        continues_in_origination: true,
        missing_target: Some(MissingTarget::NextHigher),
        subroutine: Some(("call", Subroutine::Call)),
        default_route: DefaultRouteMap::NeedsBgpRoute,
        ..IOS.maps
    },
    neighbors: NeighborRules {
        activation: Activation::DefaultsSoFar,
        members_filter_outbound: true,
        vrfs_are_separate: true,
        large_goes_with_standard: false,
        ..IOS.neighbors
    },
    exchange: ExchangeRules {
        requires_policy: true,
        map_filters_first: Some(false),
        reflected_changes: Some(Changes::None),
        sent_by_default: &CommunityKind::ALL,
        med_restarts: true,
        spares_peer_as: true,
        honours_well_known: true,
        unsuppress_replaces_map: true,
        originated_default_is_the_only_one: true,
        ..IOS.exchange
    },
    table: TableRules {
        guards_default_route: false,
        network_excludes: |_| false,
        options_are_removed_singly: false,
        is_shared_with_host: true,
        vrf_change_drops_addresses: false,
        refuses_host_bits: false,
        ..IOS.table
    },
    packets: PacketRules {
        filters_interfaces: false,
        empty_permits: None,
        implicit_icmpv6: Some(None),
        log_takes_tag: false,
        ..IOS.packets
    },
    ospf: defaults::FRR_OSPF,
    rip: defaults::FRR_RIP,
    tuning: defaults::FRR_TUNING,
    forwarding: defaults::FRR_FORWARDING,
};

fn in_release(rules: &mut Rules, release: Release) {
    let before = |version| release.version.is_some_and(|own| own < version);
    let from = |version| release.version.is_some_and(|own| own >= version);
    if release.datacenter == Some(true) {
        rules.tuning = defaults::FRR_DATACENTER_TUNING;
    }
    rules.table.network_needs_route = release.datacenter == Some(true) || !before((7, 4));
    rules.forwarding.may_resolve_by_default = release.datacenter != Some(true) && !before((9, 0));
    let Rules { lists, exchange, .. } = rules;
    exchange.requires_policy = release.datacenter != Some(true) && !before((7, 4));
    exchange.profile_is_assumed = release.datacenter.is_none();
    exchange.members_require_policy = before((8, 2));
    exchange.checks_first_as = from((9, 1));
    exchange.edits_path_first = before((9, 1));
    lists.internet_matches_all = Some(!from((9, 1)));
    lists.matches_no_communities = !from((10, 3));
}

static GLOBALS: Phrases<Global> = Phrases::extending(
    &ios::GLOBALS,
    &[
        (Global::Version, "frr version"),
        (Global::Profile, "frr defaults"),
        (Global::Vrf, "vrf"),
        (Global::List(ListKind::Acl(Family::Ipv4)), "access-list"),
        (Global::List(ListKind::Community(CommunityKind::Standard)), "bgp community-list"),
        (Global::List(ListKind::Community(CommunityKind::Extended)), "bgp extcommunity-list"),
        (Global::List(ListKind::Community(CommunityKind::Large)), "bgp large-community-list"),
        (Global::List(ListKind::AsPath), "bgp as-path access-list"),
        (Global::CommunityAlias, "bgp community alias"),
        (Global::Igp(Protocol::Ospf3), "router ospf6"),
        (Global::Igp(Protocol::Rip), "router ripng"),
        (Global::Suspect, "bgp graceful-shutdown"),
        (Global::Shared, "bgp"),
        (Global::Other, "agentx, debug, domainname, fpm, log, nexthop-group, password, pbr-map, rpki, vni, zebra"),
    ],
);

fn mode_of(global: Global) -> Option<&'static Mode> {
    match global {
        Global::Bgp => Some(&BGP),
        Global::Vrf => Some(&VRF),
        Global::List(_) => None,
        _ => modes::usual(global),
    }
}

static VRF: Mode = Mode::new(&VRF_COMMANDS, Appetite::Shared);
static VRF_COMMANDS: Commands = Phrases::new(&[(None, "ip route, ipv6 route, vni"), (Some(&UNKNOWN_MODE), "rpki")]);

static BGP: Mode = Mode::of_process(&BGP_COMMANDS);
static BGP_COMMANDS: Commands = Phrases::new(&[
    (None, ios::BGP_TABLE),
    (Some(&BGP_FAMILY), "address-family"),
    (Some(&INNER), "bmp targets, segment-routing srv6, vnc defaults, vnc l2-group, vnc nve-group, vrf-policy"),
]);
static BGP_FAMILY: Mode = Mode::of_process(&BGP_FAMILY_COMMANDS);
static BGP_FAMILY_COMMANDS: Commands =
    Phrases::new(&[(None, ios::BGP_TABLE), (None, "rd, route-target"), (Some(&INNER), "vni")]);
/// Blocks that end in an `exit` of their own.
static INNER: Mode = Mode::new(&INNER_COMMANDS, Appetite::Opaque);
static INNER_COMMANDS: Commands = Phrases::new(&[(
    None,
    "advertise-default-gw, advertise-subnet, advertise-svi-ip, bmp connect, bmp listener, bmp mirror, bmp monitor, \
     bmp stats, locator, rd, route-target",
)]);

static MATCHES: Phrases<Match> = Phrases::extending(
    &route_map::MATCHES,
    &[
        (Match::Origin, "origin"),
        (Match::NextHop(Family::Ipv4), "ip next-hop address"),
        (Match::NextHop(Family::Ipv6), "ipv6 next-hop address"),
        (
            Match::Unmodelled,
            "alias, community-limit, evpn, extcommunity-limit, ip address prefix-len, ip next-hop prefix-len, \
             ip next-hop type, ipv6 address prefix-len, ipv6 next-hop type, mac address, peer, probability, \
             rpki-extcommunity, source-instance, source-vrf, src-peer, vpn",
        ),
    ],
);

static SETS: Phrases<Set> = Phrases::extending(
    &route_map::SETS,
    &[
        (Set::DeleteCommunities(CommunityKind::Extended), "extended-comm-list"),
        (Set::Communities(CommunityKind::Extended), "extcommunity none"),
        (Set::Exclude, "as-path exclude"),
        (Set::NextHop(Family::Ipv6), "ipv6 next-hop global"),
        (
            Set::Extra,
            "aggregator, atomic-aggregate, evpn, ipv4 vpn, ipv6 next-hop local, ipv6 next-hop prefer-global, \
             ipv6 vpn, l3vpn, label-index, max-metric, min-metric, originator-id, src, table",
        ),
        (Set::Unmodelled(Attribute::Scalar(Scalar::NextHop)), "ip next-hop unchanged"),
    ],
);

static PROCESS_COMMANDS: Phrases<ProcessCommand> = Phrases::extending(
    &bgp::PROCESS_COMMANDS,
    &[
        (ProcessCommand::ReflectionAnywhere, "bgp client-to-client reflection"),
        (ProcessCommand::DefaultFamily(Family::Ipv6), "bgp default ipv6-unicast"),
        (ProcessCommand::ForAll(NeighborCommand::Flag(Flag::RequiresPolicy)), "bgp ebgp-requires-policy"),
        (ProcessCommand::ForAll(NeighborCommand::Flag(Flag::Shutdown)), "bgp shutdown"),
        (
            ProcessCommand::ForAll(NeighborCommand::Flag(Flag::ChangesReflected)),
            "bgp route-reflector allow-outbound-policy",
        ),
        (
            ProcessCommand::OfVrf,
            "export vpn, import vpn, import vrf, label vpn, nexthop vpn, rd vpn, route-map vpn, rt, sid vpn",
        ),
        (ProcessCommand::SuspectAnywhere(Reach::SENT_METRICS), "bgp max-med"),
        (ProcessCommand::Outside(Area::Sessions), "bgp minimum-holdtime"),
        (
            ProcessCommand::Outside(Area::Bgp),
            "bgp allow-martian-nexthop, bgp conditional-advertisement, bgp default dynamic-capability, \
             bgp default show-hostname, bgp default show-nexthop-hostname, bgp default shutdown, \
             bgp default software-version-capability, bgp default subgroup-pkt-queue-max, \
             bgp default-originate timer, bgp disable-ebgp-connected-route-check, bgp fast-convergence, \
             bgp fast-external-failover, bgp graceful-restart-disable, bgp hard-administrative-reset, \
             bgp long-lived-graceful-restart, bgp network import-check, bgp reject-as-sets, \
             bgp route-map delay-timer, bgp suppress-duplicates, bgp suppress-fib-pending, bgp tcp-keepalive, \
             coalesce-time, read-quanta, segment-routing, update-delay, write-quanta",
        ),
    ],
);

static NEIGHBOR_COMMANDS: Phrases<NeighborCommand> = Phrases::extending(
    &bgp::NEIGHBOR_COMMANDS,
    &[
        (NeighborCommand::Interface, "interface"),
        (NeighborCommand::Unchanged, "attribute-unchanged"),
        (NeighborCommand::Flag(Flag::DetectsLoops), "sender-as-path-loop-detection"),
        (NeighborCommand::Suspect(Reach::TRANSPARENT), "route-server-client"),
        (NeighborCommand::Suspect(Reach::WITHHOLDS), "local-role"),
        (NeighborCommand::Suspect(Reach::WITHHOLDS_SENT), "maximum-prefix-out"),
        (NeighborCommand::Suspect(Reach::DRAINS), "graceful-shutdown"),
        (NeighborCommand::Suspect(Reach::EXTENDED_COMMUNITIES), "send-community extended rpki"),
        (
            NeighborCommand::Tune(Dial::SendsPaths),
            "addpath-tx-all-paths, addpath-tx-best-selected, addpath-tx-bestpath-per-as",
        ),
        (NeighborCommand::Tune(Dial::Switch(Knob::Passive)), "passive"),
        (
            NeighborCommand::Outside,
            "addpath-rx-paths-limit, capability dynamic, capability extended-nexthop, capability fqdn, \
             capability link-local, capability software-version, dampening, disable-addpath-rx, \
             disable-link-bw-encoding-ieee, enforce-multihop, extended-link-bandwidth, extended-optional-parameters, \
             graceful-restart, graceful-restart-disable, graceful-restart-helper, nexthop-local, override-capability, \
             port, solo, strict-capability-match, tcp-mss",
        ),
    ],
);
