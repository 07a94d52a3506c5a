//! The Cisco NX-OS dialect.

use routeproof_model::{Area, Attribute, Knob, Scalar};

use super::ios::{self, RULES as IOS};
use super::modes::{self, Commands, NO_COMMANDS};
use super::*;
use crate::cisco::bgp::{self, Dial, Flag, Reach, Template};
use crate::cisco::route_map;

pub(super) static NXOS: Dialect = Dialect {
    vendor: Vendor::Nxos,
    layout: Layout::Indented,
    globals: &GLOBALS,
    mode_of,
    texts_end_in_eof: false,
    interface_kinds: "Ethernet loopback mgmt port-channel Vlan nve Tunnel Null",
    matches: &MATCHES,
    sets: &SETS,
    process_commands: &PROCESS_COMMANDS,
    neighbor_commands: &NEIGHBOR_COMMANDS,
    rules: RULES,
    in_release: |_, _| {},
};

const RULES: Rules = Rules {
    lists: ListRules {
        remarks_are_numbered: true,
        numbers_give_style: false,
        undefined_matches: ios::only_prefix_lists,
        undefined_permits: ios::only_prefix_lists,
        acls: AclStyle::Unknown,
        internet_matches_all: None,
        ..IOS.lists
    },
    maps: MapRules {
        other_family_matches: None,
        denials_continue: true,
        continues_in_origination: true,
        missing_target: None,
        ..IOS.maps
    },
    neighbors: NeighborRules {
        are_blocks: true,
        activation: Activation::None,
        outer_level_covers_all: true,
        no_overrides: true,
        lowest_template_wins: true,
        undefined_templates_are_empty: true,
        ..IOS.neighbors
    },
    exchange: ExchangeRules {
        map_filters_first: None,
        reflected_changes: None,
        checks_peer_as: true,
        replacing_implies_all: true,
        ..IOS.exchange
    },
    table: TableRules {
        network_excludes: |_| false,
        redistributions_add_up: false,
        options_are_removed_singly: false,
        refuses_host_bits: false,
        ..IOS.table
    },
    packets: PacketRules {
        implicit_icmpv6: Some(Some((133, 136))),
        flags_are_alternatives: false,
        groups_use_wildcards: true,
        log_takes_tag: false,
        ..IOS.packets
    },
    ospf: defaults::NXOS_OSPF,
    rip: defaults::NXOS_RIP,
    tuning: defaults::NXOS_TUNING,
    forwarding: defaults::NXOS_FORWARDING,
};

static GLOBALS: Phrases<Global> = Phrases::extending(
    &ios::GLOBALS,
    &[
        (Global::Hostname, "switchname"),
        (Global::Vrf, "vrf context"),
        (Global::ResequenceAcl, "resequence ip access-list, resequence ipv6 access-list"),
        (Global::DottedAs, "as-format asdot"),
        (Global::List(ListKind::Acl(Family::Ipv4)), "ip access-list"),
        (
            Global::Other,
            "callhome, cli, copp, evpn, feature, hardware, icam, install, ip access-list match-local-traffic, nv, \
             nxapi, port-profile, role, ssh, vdc, vpc domain",
        ),
    ],
);

fn mode_of(global: Global) -> Option<&'static Mode> {
    match global {
        Global::Bgp => Some(&BGP),
        Global::Interface => Some(&INTERFACE),
        Global::Vrf => Some(&VRF),
        Global::Igp(Protocol::Ospf | Protocol::Ospf3) => Some(&OSPF),
        Global::Igp(Protocol::Rip) => Some(&RIP),
        Global::Igp(_) => Some(&IGP),
        _ => modes::usual(global),
    }
}

static INTERFACE: Mode = Mode::new(&INTERFACE_COMMANDS, Appetite::Shared);
static INTERFACE_COMMANDS: Commands =
    Phrases::extending(&modes::INTERFACE_COMMANDS, &[(None, "vrf member"), (Some(&UNKNOWN_MODE), "hsrp, member vni")]);

static IGP: Mode = Mode::new(&IGP_COMMANDS, Appetite::Unknown);
static IGP_COMMANDS: Commands = Phrases::extending(&modes::IGP_COMMANDS, &[(None, "vrf")]);

static RIP: Mode = Mode::new(&RIP_COMMANDS, Appetite::Unknown);
static RIP_COMMANDS: Commands = Phrases::extending(&modes::RIP_COMMANDS, &[(Some(&RIP_VRF), "vrf")]);
static RIP_VRF: Mode = Mode::new(&modes::RIP_COMMANDS, Appetite::Unknown);

static OSPF: Mode = Mode::new(&OSPF_COMMANDS, Appetite::Unknown);
static OSPF_COMMANDS: Commands = Phrases::extending(&modes::OSPF_COMMANDS, &[(Some(&OSPF_VRF), "vrf")]);
static OSPF_VRF: Mode = Mode::new(&modes::OSPF_COMMANDS, Appetite::Unknown);

static VRF: Mode = Mode::new(&VRF_COMMANDS, Appetite::Shared);
static VRF_COMMANDS: Commands =
    Phrases::extending(&modes::VRF_COMMANDS, &[(None, "ip domain-name, ip name-server, ip route, ipv6 route, vni")]);

static BGP: Mode = Mode::of_process(&BGP_COMMANDS);
static BGP_COMMANDS: Commands = Phrases::extending(
    &BGP_VRF_COMMANDS,
    &[(Some(&BGP_VRF), "vrf"), (Some(&NEIGHBOR), "template"), (Some(&UNKNOWN_MODE), "bmp server")],
);
static BGP_VRF: Mode = Mode::of_process(&BGP_VRF_COMMANDS);
static BGP_VRF_COMMANDS: Commands =
    Phrases::new(&[(Some(&BGP_FAMILY), "address-family"), (Some(&NEIGHBOR), "neighbor")]);
static BGP_FAMILY: Mode = Mode::of_process(&NO_COMMANDS);

static NEIGHBOR: Mode = Mode::of_neighbor(&NEIGHBOR_MODES);
static NEIGHBOR_MODES: Commands = Phrases::new(&[(Some(&NEIGHBOR_FAMILY), "address-family")]);
static NEIGHBOR_FAMILY: Mode = Mode::of_neighbor(&NO_COMMANDS);

static MATCHES: Phrases<Match> = Phrases::extending(
    &route_map::MATCHES,
    &[(Match::Unmodelled, "as-number, evpn, ip multicast, ipv6 multicast, mac-list, ospf-area, vlan")],
);

static SETS: Phrases<Set> = Phrases::extending(
    &route_map::SETS,
    &[
        (Set::Extra, "evpn, forwarding-address, label-index, nssa-only, path-selection"),
        (Set::Unmodelled(Attribute::Scalar(Scalar::NextHop)), "ip next-hop unchanged, ipv6 next-hop unchanged"),
    ],
);

static PROCESS_COMMANDS: Phrases<ProcessCommand> = Phrases::extending(
    &bgp::PROCESS_COMMANDS,
    &[
        (ProcessCommand::Vrf, "vrf"),
        (ProcessCommand::Template(Template::Neighbor), "template peer"),
        (ProcessCommand::Confederation, "confederation identifier"),
        (ProcessCommand::Members, "confederation peers"),
        (ProcessCommand::LongestPath, "maxas-limit"),
        (ProcessCommand::Reflection, "client-to-client reflection"),
        (ProcessCommand::ForAll(NeighborCommand::Flag(Flag::FirstAs)), "enforce-first-as"),
        (ProcessCommand::ForAll(NeighborCommand::Flag(Flag::Shutdown)), "shutdown"),
        (ProcessCommand::Suspect(Reach::WITHHOLDS_SENT), "suppress-inactive"),
        (ProcessCommand::SuspectAnywhere(Reach::WITHHOLDS_SENT), "isolate"),
        (ProcessCommand::SuspectAnywhere(Reach::ANYTHING), "local-as"),
        (ProcessCommand::SuspectAnywhere(Reach::DRAINS), "graceful-shutdown activate"),
        (ProcessCommand::Tune(Dial::Distance), "distance"),
        (ProcessCommand::Tune(Dial::ClusterId), "cluster-id"),
        (ProcessCommand::Tune(Dial::AddPath), "additional-paths"),
        (ProcessCommand::Tune(Dial::Switch(Knob::MultipathAcrossAs)), "bestpath as-path multipath-relax"),
        (ProcessCommand::Tune(Dial::Switch(Knob::AlwaysCompareMed)), "bestpath always-compare-med"),
        (ProcessCommand::Tune(Dial::Inverse(Knob::DeterministicMed)), "bestpath med non-deterministic"),
        (ProcessCommand::Tune(Dial::Switch(Knob::MissingMedIsWorst)), "bestpath med missing-as-worst"),
        (ProcessCommand::Tune(Dial::Switch(Knob::IgnorePathLength)), "bestpath as-path ignore"),
        (ProcessCommand::Tune(Dial::Switch(Knob::CompareRouterId)), "bestpath compare-routerid"),
        (ProcessCommand::Tune(Dial::Switch(Knob::GracefulRestart)), "graceful-restart"),
        (ProcessCommand::Tune(Dial::Switch(Knob::Dampening)), "dampening"),
        (
            ProcessCommand::Outside(Area::Bgp),
            "advertise l2vpn, allocate-label, bestpath, dampen-igp-metric, event-history, fast-external-fallover, \
             flush-routes, graceful-restart-helper, log-neighbor-changes, neighbor-down, nexthop, reconnect-interval, \
             retain, suppress-fib-pending, timers, wait-igp-convergence",
        ),
    ],
);

static NEIGHBOR_COMMANDS: Phrases<NeighborCommand> = Phrases::extending(
    &bgp::NEIGHBOR_COMMANDS,
    &[
        (NeighborCommand::Inherit(Template::Neighbor), "inherit peer"),
        (NeighborCommand::Flag(Flag::IgnoresPeerAs), "disable-peer-as-check"),
        (NeighborCommand::Suspect(Reach::WITHHOLDS_SENT), "suppress-inactive"),
        (NeighborCommand::Suspect(Reach::DRAINS), "graceful-shutdown activate"),
        (NeighborCommand::Tune(Dial::AddPath), "capability additional-paths"),
        (
            NeighborCommand::Outside,
            "capability suppress, dscp, dynamic-capability, low-memory, maximum-peers, next-hop-third-party, \
             peer-type",
        ),
    ],
);
