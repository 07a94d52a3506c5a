//! The Arista EOS dialect.

use routeproof_model::{Area, Attribute, Changes, CommunityKind, Knob, Scalar};

use super::ios::{self, RULES as IOS};
use super::modes::{self, Commands, LIST};
use super::*;
use crate::cisco::bgp::{self, Dial, Flag, Reach};
use crate::cisco::route_map;

pub(super) static EOS: Dialect = Dialect {
    vendor: Vendor::Eos,
    layout: Layout::Indented,
    globals: &GLOBALS,
    mode_of,
    texts_end_in_eof: true,
    interface_kinds: "Ethernet Loopback Management Port-Channel Vlan Vxlan Tunnel Null Dps Fabric Recirc-Channel",
    matches: &MATCHES,
    sets: &SETS,
    process_commands: &PROCESS_COMMANDS,
    neighbor_commands: &NEIGHBOR_COMMANDS,
    rules: RULES,
    in_release: |_, _| {},
};

const RULES: Rules = Rules {
    lists: ListRules {
        steps: (10, 10),
        remarks_are_numbered: true,
        numbers_give_style: false,
        ge_may_be_own_length: true,
        undefined_matches: ios::only_prefix_lists,
        undefined_permits: ios::only_prefix_lists,
        acls: AclStyle::StandardOnly,
        internet_matches_all: None,
        braces_repeat: true,
        has_path_modes: true,
        ..IOS.lists
    },
    maps: MapRules {
        last_number: 16_777_215,
        undefined_permits: true,
        other_family_matches: Some(false),
        matches_replace: true,
        community_lists_are_alternatives: false,
        neighbors_match_tags: true,
        denials_continue: true,
        continues_in_origination: true,
        may_continue_backward: true,
        subroutine: Some(("sub-route-map", Subroutine::Condition)),
        default_route: DefaultRouteMap::Nothing,
        ..IOS.maps
    },
    neighbors: NeighborRules {
        activation: Activation::Defaults,
        outer_level_covers_all: true,
        no_overrides: true,
        names_are_groups: true,
        members_filter_outbound: true,
        sending_replaces: true,
        large_goes_with_standard: false,
        ..IOS.neighbors
    },
    exchange: ExchangeRules {
        map_filters_first: None,
        reflected_changes: Some(Changes::All),
        reflected_next_hop: ReflectedNextHop::WithChanges,
        ..IOS.exchange
    },
    table: TableRules {
        local_weight: 0,
        sends_only_active: true,
        origin_by_protocol: true,
        guards_default_route: false,
        network_excludes: |_| false,
        redistributions_add_up: false,
        options_are_removed_singly: false,
        refuses_host_bits: false,
        ..IOS.table
    },
    packets: PacketRules { implicit_icmpv6: None, flags_are_alternatives: false, log_takes_tag: false, ..IOS.packets },
    ospf: defaults::EOS_OSPF,
    rip: defaults::EOS_RIP,
    tuning: defaults::EOS_TUNING,
    forwarding: defaults::EOS_FORWARDING,
};

static GLOBALS: Phrases<Global> = Phrases::extending(
    &ios::GLOBALS,
    &[
        (Global::Vrf, "vrf instance"),
        (Global::List(ListKind::Acl(Family::Ipv4)), "ip access-list"),
        (Global::List(ListKind::Acl(Family::Ipv6)), "ipv6 access-list standard"),
        (Global::PathRegexMode, "ip as-path regex-mode"),
        (Global::Routing, "router general"),
        // A unit in maintenance has its routes changed to draw no traffic.
        (Global::Suspect, "quiesce"),
        (Global::Shared, "interface unnumbered"),
        (Global::Definition, "dynamic prefix-list, maintenance, peer-filter"),
        (
            Global::Other,
            "agent, daemon, event-handler, hardware, management, mlag configuration, router adaptive-virtual-topology, \
             router bfd, router msdp, router multicast, router path-selection, router pim, \
             router traffic-engineering, traffic-policies",
        ),
    ],
);

fn mode_of(global: Global) -> Option<&'static Mode> {
    match global {
        Global::Bgp => Some(&BGP),
        Global::Interface => Some(&INTERFACE),
        Global::Routing => Some(&ROUTING),
        Global::List(ListKind::Prefix(_)) => Some(&LIST),
        _ => modes::usual(global),
    }
}

static INTERFACE: Mode = Mode::new(&INTERFACE_COMMANDS, Appetite::Shared);
static INTERFACE_COMMANDS: Commands = Phrases::extending(&modes::INTERFACE_COMMANDS, &[(None, "flow tracker, vrf")]);

static ROUTING: Mode = Mode::new(&ROUTING_COMMANDS, Appetite::Unknown);
static ROUTING_COMMANDS: Commands = Phrases::new(&[(None, "leak routes, router-id, vrf")]);

static BGP: Mode = Mode::of_process(&BGP_COMMANDS);
static BGP_COMMANDS: Commands = Phrases::new(&[
    (Some(&BGP_FAMILY), "address-family"),
    (Some(&BGP_VRF), "vrf"),
    (Some(&BRIDGE), "session tracker, vlan, vpws"),
    (Some(&BUNDLE), "vlan-aware-bundle"),
]);
static BGP_VRF: Mode = Mode::of_process(&BGP_VRF_COMMANDS);
static BGP_VRF_COMMANDS: Commands =
    Phrases::new(&[(Some(&BGP_FAMILY), "address-family"), (Some(&UNKNOWN_MODE), "evpn multicast")]);
static BGP_FAMILY: Mode = Mode::of_process(&BGP_FAMILY_COMMANDS);
static BGP_FAMILY_COMMANDS: Commands =
    Phrases::new(&[(None, "domain identifier, mpls label, route export, route import")]);

/// Layer-2 services, whose `redistribute` is about MAC addresses.
static BRIDGE: Mode = Mode::new(&BRIDGE_COMMANDS, Appetite::Opaque);
static BRIDGE_COMMANDS: Commands = Phrases::new(&[(
    None,
    "evpn vpws, label flow, mpls control-word, mtu, pseudowire, rd, recovery, redistribute dot1x, \
     redistribute host-route, redistribute igmp, redistribute learned, redistribute link-local, \
     redistribute router-mac, route-target",
)]);
static BUNDLE: Mode = Mode::new(&BUNDLE_COMMANDS, Appetite::Opaque);
static BUNDLE_COMMANDS: Commands = Phrases::extending(&BRIDGE_COMMANDS, &[(None, "vlan")]);

static MATCHES: Phrases<Match> = Phrases::extending(
    &route_map::MATCHES,
    &[
        (Match::PathLength, "as-path length"),
        (Match::Rpki, "origin-as validity"),
        (Match::PeeringType, "route-type"),
        (Match::Origin, "origin"),
        (Match::Inverted, "invert-result"),
        (
            Match::Unmodelled,
            "aggregate-role, as, ip address dynamic, ip resolved-next-hop, ipv6 address dynamic, \
             ipv6 resolved-next-hop, isis, metric-type, origin-as, router-id",
        ),
    ],
);

static SETS: Phrases<Set> = Phrases::extending(
    &route_map::SETS,
    &[
        (Set::Communities(CommunityKind::Extended), "extcommunity color, extcommunity none"),
        (Set::Exclude, "as-path match all replacement none"),
        (Set::Extra, "bgp bestpath, evpn, isis, next-hop resolution, ospf, segment-index"),
        (Set::Unmodelled(Attribute::Scalar(Scalar::NextHop)), "ip next-hop unchanged, ipv6 next-hop unchanged"),
    ],
);

static PROCESS_COMMANDS: Phrases<ProcessCommand> = Phrases::extending(
    &bgp::PROCESS_COMMANDS,
    &[
        (ProcessCommand::Vrf, "vrf"),
        (ProcessCommand::Ports, "neighbor interface"),
        (ProcessCommand::DefaultFamily(Family::Ipv6), "bgp default ipv6-unicast"),
        (ProcessCommand::DefaultTransport, "bgp default ipv4-unicast transport ipv6"),
        (ProcessCommand::Notation, "bgp asn notation asdot"),
        (ProcessCommand::ForAll(NeighborCommand::MissingPolicy), "bgp missing-policy"),
        (ProcessCommand::ForAll(NeighborCommand::Flag(Flag::Shutdown)), "shutdown"),
        (ProcessCommand::ForAll(NeighborCommand::Flag(Flag::KeepsNextHop)), "bgp next-hop-unchanged"),
        (
            ProcessCommand::ForAll(NeighborCommand::Flag(Flag::PreservesReflectedNextHop)),
            "bgp route-reflector preserve-attributes",
        ),
        (
            ProcessCommand::ForAll(NeighborCommand::Flag(Flag::PreservesReflected)),
            "bgp route-reflector preserve-attributes always",
        ),
        (ProcessCommand::AdvertiseInactive, "bgp advertise-inactive"),
        (ProcessCommand::Outside(Area::AdminDistance), "bgp route install-map"),
        (ProcessCommand::OfVrf, "default-route export, rd, route-target"),
        (ProcessCommand::SuspectAnywhere(Reach::ANYTHING), "local-as"),
        (ProcessCommand::Tune(Dial::Paths), "maximum-paths"),
        (ProcessCommand::Tune(Dial::Switch(Knob::GracefulRestart)), "graceful-restart"),
        (ProcessCommand::Tune(Dial::Switch(Knob::CompareRouterId)), "bgp bestpath tie-break router-id"),
        (
            ProcessCommand::Outside(Area::Bgp),
            "bgp asn notation asplain, bgp auto-local-addr, bgp control-plane-filter, \
             bgp convergence, bgp fec, bgp host-routes, bgp labeled-unicast, bgp next-hop address-family, \
             bgp peer-mac-resolution-timeout, dynamic peer, evpn multicast, \
             graceful-restart-helper, ip access-group, ipv6 access-group, monitoring, next-hop resolution, \
             session tracker, ucmp, update, vlan, vlan-aware-bundle, vpws",
        ),
    ],
);

static NEIGHBOR_COMMANDS: Phrases<NeighborCommand> = Phrases::extending(
    &bgp::NEIGHBOR_COMMANDS,
    &[
        (NeighborCommand::Group, "peer group"),
        (NeighborCommand::SendCommunity(&CommunityKind::ALL), "send-community"),
        (NeighborCommand::MissingPolicy, "missing-policy"),
        (NeighborCommand::Flag(Flag::AsOverride), "as-path remote-as replace out"),
        (NeighborCommand::Flag(Flag::KeepsPath), "as-path prepend-own disabled"),
        (NeighborCommand::Suspect(Reach::RECEIVED_PATH), "remove-private-as ingress"),
        (NeighborCommand::Suspect(Reach::LOCAL_PREF), "export-localpref, import-localpref"),
        (NeighborCommand::Suspect(Reach::SENT_METRICS), "metric-out"),
        (NeighborCommand::Suspect(Reach::NEXT_HOP), "next-hop-peer, next-hop-v6-addr"),
        (NeighborCommand::Suspect(Reach::EXTENDED_COMMUNITIES), "link-bandwidth"),
        (NeighborCommand::Suspect(Reach::WITHHOLDS_SENT), "maximum-advertised-routes"),
        (NeighborCommand::Suspect(Reach::ANY_IMPORT), "rcf in"),
        (NeighborCommand::Suspect(Reach::ANY_EXPORT), "rcf out"),
        (NeighborCommand::Tune(Dial::PrefixLimit), "maximum-routes"),
        (NeighborCommand::Tune(Dial::TtlSecurity), "ttl maximum-hops"),
        (NeighborCommand::Tune(Dial::Switch(Knob::Passive)), "passive"),
        (
            NeighborCommand::Outside,
            "aigp-session, auto-local-addr, graceful-restart, graceful-restart-helper, idle-restart-timer, \
             local-v4-addr, local-v6-addr, maximum-accepted-routes, monitoring, multi-path, next-hop address-family, \
             out-delay, rib-in, route-to-peer, session tracker, ttl",
        ),
    ],
);
