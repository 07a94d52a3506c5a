//! The Cisco IOS-XR dialect. Its policies are in `rpl`.

use routeproof_model::{Area, Changes, CommunityKind, Knob};

use super::ios::{self, RULES as IOS};
use super::modes::{self, Commands, NO_COMMANDS};
use super::*;
use crate::cisco::bgp::{self, Dial, FilterKind, Flag, Reach, Template};
use crate::cisco::route_map;

pub(super) static XR: Dialect = Dialect {
    vendor: Vendor::IosXr,
    layout: Layout::Closed,
    globals: &GLOBALS,
    mode_of,
    texts_end_in_eof: false,
    interface_kinds: "GigabitEthernet TenGigE TwentyFiveGigE FortyGigE FiftyGigE FourHundredGigE HundredGigE Loopback \
        Bundle-Ether BVI MgmtEth Null POS PW-Ether Serial tunnel-ip tunnel-te",
    matches: &route_map::MATCHES,
    sets: &route_map::SETS,
    process_commands: &PROCESS_COMMANDS,
    neighbor_commands: &NEIGHBOR_COMMANDS,
    rules: RULES,
    in_release: |_, _| {},
};

const RULES: Rules = Rules {
    lists: ListRules { remarks_are_numbered: true, ..IOS.lists },
    maps: MapRules { uses_rpl: true, ..IOS.maps },
    neighbors: NeighborRules {
        are_blocks: true,
        activation: Activation::None,
        outer_level_covers_all: true,
        ..IOS.neighbors
    },
    exchange: ExchangeRules {
        requires_policy: true,
        reflected_changes: Some(Changes::None),
        reflected_next_hop: ReflectedNextHop::WithChanges,
        sends_all_internally: true,
        ..IOS.exchange
    },
    table: TableRules {
        network_excludes: |has_policy| !has_policy,
        redistributions_add_up: false,
        options_are_removed_singly: false,
        vrf_change_drops_addresses: false,
        refuses_host_bits: false,
        ..IOS.table
    },
    packets: PacketRules { empty_permits: None, flags_are_alternatives: false, log_takes_tag: false, ..IOS.packets },
    ospf: defaults::XR_OSPF,
    rip: defaults::XR_RIP,
    tuning: defaults::XR_TUNING,
    forwarding: defaults::XR_FORWARDING,
};

static GLOBALS: Phrases<Global> = Phrases::extending(
    &ios::GLOBALS,
    &[
        (Global::Vrf, "vrf"),
        (Global::ResequenceAcl, "resequence access-list ipv4, resequence access-list ipv6"),
        (Global::DottedAs, "as-format asdot"),
        (Global::StaticRoutes, "router static"),
        (Global::List(ListKind::Acl(Family::Ipv4)), "ipv4 access-list"),
        (Global::Rpl(Definition::Policy), "route-policy"),
        (Global::Rpl(Definition::Globals), "policy-global"),
        (Global::Rpl(Definition::Prefixes), "prefix-set"),
        (Global::Rpl(Definition::Paths), "as-path-set"),
        (Global::Rpl(Definition::Communities), "community-set"),
        (Global::Rpl(Definition::LargeCommunities), "large-community-set"),
        (Global::Rpl(Definition::Targets), "extcommunity-set rt"),
        (Global::Rpl(Definition::Sites), "extcommunity-set soo"),
        (Global::Rpl(Definition::Colors), "extcommunity-set opaque"),
        (
            Global::Rpl(Definition::OtherSet),
            "as-set, esi-set, etag-set, extcommunity-set, mac-set, ospf-area-set, rd-set, tag-set",
        ),
        (Global::Group, "group"),
        (Global::Suspect, "apply-template"),
        (Global::ApplyGroup, "apply-group"),
        (Global::Definition, "ipv4 prefix-list, ipv6 prefix-list"),
        (Global::Shared, "ipv4"),
        (
            Global::Other,
            "ethernet-services, evpn, grpc, interface preconfigure, ipv4 access-list log-update, lpts, multicast-routing, pce, \
             router hsrp, router igmp, router mld, router msdp, router pim, router vrrp, rsvp, ssh, telemetry, xml",
        ),
    ],
);

fn mode_of(global: Global) -> Option<&'static Mode> {
    match global {
        Global::Bgp => Some(&BGP),
        Global::Interface => Some(&INTERFACE),
        Global::Vrf => Some(&VRF),
        Global::StaticRoutes => Some(&STATIC),
        Global::Igp(Protocol::Ospf | Protocol::Ospf3) => Some(&OSPF),
        Global::Igp(_) => Some(&IGP),
        _ => modes::usual(global),
    }
}

static VALUES: Mode = Mode::of_values();

static INTERFACE: Mode = Mode::new(&INTERFACE_COMMANDS, Appetite::Shared);
static INTERFACE_COMMANDS: Commands =
    Phrases::extending(&modes::INTERFACE_COMMANDS, &[(None, "flow, ipv4 access-group, ipv4 address, vrf")]);

/// Its blocks are followed only so that each `!` closes the right one.
static IGP: Mode = Mode::new(&IGP_COMMANDS, Appetite::Shared);
static IGP_COMMANDS: Commands =
    Phrases::extending(&AREA_COMMANDS, &[(Some(&AREA), "vrf"), (Some(&IGP_PART), "address-family, flex-algo")]);
static AREA: Mode = Mode::new(&AREA_COMMANDS, Appetite::Shared);
static AREA_COMMANDS: Commands =
    Phrases::new(&[(None, "network, redistribute, router-id, segment-routing mpls"), (Some(&IGP_PORT), "interface")]);
static IGP_PORT: Mode = Mode::new(&IGP_PORT_COMMANDS, Appetite::Shared);
static IGP_PORT_COMMANDS: Commands = Phrases::new(&[(Some(&IGP_PART), "address-family")]);
static IGP_PART: Mode = Mode::new(&IGP_PART_COMMANDS, Appetite::Shared);
static IGP_PART_COMMANDS: Commands =
    Phrases::new(&[(None, "segment-routing mpls"), (Some(&SRV6), "segment-routing srv6")]);

static OSPF: Mode = Mode::new(&OSPF_COMMANDS, Appetite::Shared);
static OSPF_COMMANDS: Commands = Phrases::extending(&OSPF_VRF_COMMANDS, &[(Some(&OSPF_VRF), "vrf")]);
static OSPF_VRF: Mode = Mode::new(&OSPF_VRF_COMMANDS, Appetite::Shared);
static OSPF_VRF_COMMANDS: Commands = Phrases::new(&[
    (None, "network, redistribute, router-id, segment-routing mpls"),
    (Some(&OSPF_AREA), "area"),
    (Some(&OSPF_LINK), "interface"),
    (Some(&IGP_PART), "flex-algo"),
]);
static OSPF_AREA: Mode = Mode::new(&OSPF_AREA_COMMANDS, Appetite::Shared);
static OSPF_AREA_COMMANDS: Commands = Phrases::new(&[
    (None, "network, segment-routing mpls"),
    (Some(&OSPF_LINK), "interface, multi-area-interface, sham-link, virtual-link"),
]);
static OSPF_LINK: Mode = Mode::new(&OSPF_LINK_COMMANDS, Appetite::Shared);
static OSPF_LINK_COMMANDS: Commands = Phrases::new(&[(None, "network, segment-routing mpls")]);

static VRF: Mode = Mode::new(&VRF_COMMANDS, Appetite::Unknown);
static VRF_COMMANDS: Commands = Phrases::extending(&modes::VRF_COMMANDS, &[(Some(&VRF_FAMILY), "address-family")]);
static VRF_FAMILY: Mode = Mode::new(&VRF_FAMILY_COMMANDS, Appetite::Unknown);
static VRF_FAMILY_COMMANDS: Commands =
    Phrases::extending(&modes::VRF_FAMILY_COMMANDS, &[(Some(&VALUES), "export route-target, import route-target")]);

static STATIC: Mode = Mode::new(&STATIC_COMMANDS, Appetite::Unknown);
static STATIC_COMMANDS: Commands = Phrases::extending(&STATIC_VRF_COMMANDS, &[(Some(&STATIC_VRF), "vrf")]);
static STATIC_VRF: Mode = Mode::new(&STATIC_VRF_COMMANDS, Appetite::Unknown);
static STATIC_VRF_COMMANDS: Commands = Phrases::new(&[(Some(&STATIC_FAMILY), "address-family")]);
static STATIC_FAMILY: Mode = Mode { appetite: Appetite::Unknown, ..Mode::of_values() };

static BGP: Mode = Mode::of_process(&BGP_COMMANDS);
static BGP_COMMANDS: Commands = Phrases::extending(
    &BGP_VRF_COMMANDS,
    &[
        (Some(&BGP_VRF), "vrf"),
        (Some(&NEIGHBOR), "af-group, neighbor-group, session-group"),
        (Some(&VALUES), "bgp confederation peers"),
        (Some(&SERVER), "rpki server"),
        (Some(&UNKNOWN_MODE), "attribute-filter group, peer-set"),
    ],
);
static BGP_VRF: Mode = Mode::of_process(&BGP_VRF_COMMANDS);
static BGP_VRF_COMMANDS: Commands = Phrases::new(&[
    (Some(&BGP_FAMILY), "address-family"),
    (Some(&NEIGHBOR), "neighbor"),
    (Some(&SRV6), "segment-routing srv6"),
    (Some(&UNKNOWN_MODE), "mpls activate"),
]);
static BGP_FAMILY: Mode = Mode::of_process(&BGP_FAMILY_COMMANDS);
static BGP_FAMILY_COMMANDS: Commands = Phrases::new(&[(Some(&SRV6), "segment-routing srv6")]);
static SRV6: Mode = Mode::new(&SRV6_COMMANDS, Appetite::Opaque);
static SRV6_COMMANDS: Commands = Phrases::new(&[(None, "alloc, locator")]);
static SERVER: Mode = Mode::new(&SERVER_COMMANDS, Appetite::Opaque);
static SERVER_COMMANDS: Commands = Phrases::new(&[(
    None,
    "bind-source, password, preference, purge-time, refresh-time, response-time, shutdown, transport, username",
)]);

static NEIGHBOR: Mode = Mode::of_neighbor(&NEIGHBOR_MODES);
static NEIGHBOR_MODES: Commands = Phrases::new(&[
    (Some(&NEIGHBOR_FAMILY), "address-family"),
    (Some(&UNKNOWN_MODE), "graceful-maintenance, update in filtering"),
]);
static NEIGHBOR_FAMILY: Mode = Mode::of_neighbor(&NO_COMMANDS);

static PROCESS_COMMANDS: Phrases<ProcessCommand> = Phrases::extending(
    &bgp::PROCESS_COMMANDS,
    &[
        (ProcessCommand::Vrf, "vrf"),
        (ProcessCommand::Template(Template::Neighbor), "neighbor-group"),
        (ProcessCommand::Template(Template::Session), "session-group"),
        (ProcessCommand::Template(Template::Policy), "af-group"),
        (ProcessCommand::ForAll(NeighborCommand::Flag(Flag::NeedsNoPolicy)), "bgp unsafe-ebgp-policy"),
        (
            ProcessCommand::ForAll(NeighborCommand::Flag(Flag::ChangesReflected)),
            "ibgp policy out enforce-modifications",
        ),
        (ProcessCommand::OfVrf, "rd"),
        (ProcessCommand::Outside(Area::AdminDistance), "table-policy"),
        (ProcessCommand::Suspect(Reach::EXTENDED_COMMUNITIES), "bgp origin-as validation signal"),
        (ProcessCommand::Tune(Dial::AddPath), "additional-paths"),
        (ProcessCommand::Tune(Dial::Switch(Knob::AlwaysCompareMed)), "bgp bestpath med always"),
        (
            ProcessCommand::Outside(Area::Bgp),
            "advertise best-external, allocate-label, as-path-loopcheck, bfd, bgp attribute-download, \
             bgp auto-policy-soft-reset, bgp import-delay, bgp label-delay, bgp log, bgp maximum neighbor, \
             bgp multipath, bgp origin-as validation, dynamic-med, label, mpls activate, mvpn, nexthop, nsr, peer-set, \
             retain, rpki, segment-routing, socket, update limit, update wait-install",
        ),
    ],
);

static NEIGHBOR_COMMANDS: Phrases<NeighborCommand> = Phrases::extending(
    &bgp::NEIGHBOR_COMMANDS,
    &[
        (NeighborCommand::Inherit(Template::Neighbor), "use neighbor-group"),
        (NeighborCommand::Inherit(Template::Session), "use session-group"),
        (NeighborCommand::Inherit(Template::Policy), "use af-group"),
        (NeighborCommand::Filter(FilterKind::RouteMap), "route-policy"),
        (NeighborCommand::SendCommunity(&[CommunityKind::Standard]), "send-community-ebgp"),
        (NeighborCommand::SendCommunity(&[CommunityKind::Extended]), "send-extended-community-ebgp"),
        (NeighborCommand::Suspect(Reach::RECEIVED_PATH), "remove-private-as inbound"),
        (NeighborCommand::Suspect(Reach::SITE_OF_ORIGIN), "site-of-origin"),
        (
            NeighborCommand::Suspect(Reach::EXTENDED_COMMUNITIES),
            "dmz-link-bandwidth, ebgp-recv-extcommunity-dmz, ebgp-send-extcommunity-dmz",
        ),
        (NeighborCommand::Suspect(Reach::ANY_EXCHANGE), "graceful-maintenance"),
        (NeighborCommand::Tune(Dial::AddPath), "capability additional-paths"),
        (NeighborCommand::Tune(Dial::Switch(Knob::Authentication)), "keychain"),
        (NeighborCommand::Tune(Dial::Switch(Knob::Passive)), "session-open-mode passive-only"),
        (NeighborCommand::Tune(Dial::Switch(Knob::Bfd)), "bfd fast-detect"),
        (
            NeighborCommand::Outside,
            "bestpath origin-as, capability suppress, dscp, egress-engineering, graceful-restart, idle-watch-time, \
             ignore-connected-check, local address, log, long-lived-graceful-restart, maximum-peers, multipath, origin-as validation, \
             peer-node-sid, peer-set, precedence, receive-buffer-size, send-buffer-size, session-open-mode, tcp mss, \
             tcp mtu-discovery",
        ),
    ],
);
