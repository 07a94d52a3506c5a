//! The IOS and IOS-XE dialect.

use routeproof_model::{Changes, CommunityKind, Family, Protocol};

use super::modes::{self, Commands, LIST};
use super::*;
use crate::cisco::{bgp, route_map};

pub(super) static IOS: Dialect = Dialect {
    vendor: Vendor::Ios,
    layout: Layout::Exits,
    globals: &GLOBALS,
    mode_of,
    texts_end_in_eof: false,
    interface_kinds: "Ethernet FastEthernet GigabitEthernet Tunnel TenGigabitEthernet TwoGigabitEthernet \
        TwentyFiveGigE FiveGigabitEthernet FortyGigabitEthernet HundredGigE Loopback Null Port-channel POS Serial \
        Vlan Dialer BDI BVI ATM Multilink Cellular Virtual-Template VirtualPortGroup",
    matches: &route_map::MATCHES,
    sets: &route_map::SETS,
    process_commands: &bgp::PROCESS_COMMANDS,
    neighbor_commands: &bgp::NEIGHBOR_COMMANDS,
    rules: RULES,
    // From release 16, `subnets` is implied.
    in_release: |rules, release| rules.ospf.needs_subnets = release.train.is_none_or(|major| major < 16),
};

pub(super) const RULES: Rules = Rules {
    lists: ListRules {
        steps: (5, 10),
        numbers_replace: None,
        remarks_are_numbered: false,
        numbers_give_style: true,
        zero_is_no_bound: false,
        ge_may_be_own_length: false,
        undefined_matches: |kind| matches!(kind, ListKind::Prefix(_) | ListKind::Acl(_)).then_some(true),
        undefined_permits: |_| Some(true),
        acls: AclStyle::Bitwise,
        internet_matches_all: Some(true),
        deletes_each_value: false,
        names_well_known: false,
        matches_no_communities: true,
        braces_repeat: false,
        strips_quotes: true,
        has_path_modes: false,
    },
    maps: MapRules {
        uses_rpl: false,
        last_number: 65535,
        undefined_permits: false,
        other_family_matches: Some(true),
        matches_read_original: true,
        matches_replace: false,
        community_lists_are_alternatives: true,
        neighbors_match_tags: false,
        sets_act_as_entered: false,
        extended_sets_add: false,
        highest_weight: 65535,
        continued_route_is_permitted: true,
        denials_continue: false,
        continues_in_origination: false,
        missing_target: Some(MissingTarget::Ignored),
        may_continue_backward: false,
        subroutine: None,
        default_route: DefaultRouteMap::AsksTable,
    },
    neighbors: NeighborRules {
        are_blocks: false,
        activation: Activation::WhereDeclared,
        outer_level_covers_all: false,
        no_overrides: false,
        names_are_groups: false,
        members_filter_outbound: false,
        lowest_template_wins: false,
        undefined_templates_are_empty: false,
        vrfs_are_separate: false,
        sending_replaces: false,
        large_goes_with_standard: true,
    },
    exchange: ExchangeRules {
        requires_policy: false,
        members_require_policy: false,
        profile_is_assumed: false,
        checks_first_as: false,
        map_filters_first: Some(true),
        reflected_changes: Some(Changes::NextHopOnly),
        reflected_next_hop: ReflectedNextHop::Never,
        sent_by_default: &[],
        sends_all_internally: false,
        checks_peer_as: false,
        med_restarts: false,
        edits_path_first: false,
        spares_peer_as: true,
        replacing_implies_all: false,
        honours_well_known: false,
        unsuppress_replaces_map: false,
        originated_default_is_the_only_one: false,
    },
    table: TableRules {
        local_weight: 32768,
        sends_only_active: false,
        network_needs_route: true,
        origin_by_protocol: false,
        guards_default_route: true,
        network_excludes: |_| true,
        redistributions_add_up: true,
        options_are_removed_singly: true,
        is_shared_with_host: false,
        vrf_change_drops_addresses: true,
        refuses_host_bits: true,
    },
    packets: PacketRules {
        filters_interfaces: true,
        empty_permits: Some(true),
        implicit_icmpv6: Some(Some((135, 136))),
        flags_are_alternatives: true,
        groups_use_wildcards: false,
        log_takes_tag: true,
    },
    ospf: defaults::IOS_OSPF,
    rip: defaults::IOS_RIP,
    tuning: defaults::IOS_TUNING,
    forwarding: defaults::IOS_FORWARDING,
};

pub(super) static GLOBALS: Phrases<Global> = Phrases::new(&[
    (Global::Hostname, "hostname"),
    (Global::Interface, "interface"),
    (Global::DefaultInterface, "default interface"),
    (Global::Vrf, "vrf definition, ip vrf"),
    (Global::StaticRoute(Family::Ipv4), "ip route"),
    (Global::StaticRoute(Family::Ipv6), "ipv6 route"),
    (Global::List(ListKind::Prefix(Family::Ipv4)), "ip prefix-list"),
    (Global::List(ListKind::Prefix(Family::Ipv6)), "ipv6 prefix-list"),
    (Global::List(ListKind::Acl(Family::Ipv4)), "ip access-list standard, ip access-list extended"),
    (Global::List(ListKind::Acl(Family::Ipv6)), "ipv6 access-list"),
    (Global::List(ListKind::Community(CommunityKind::Standard)), "ip community-list"),
    (Global::List(ListKind::Community(CommunityKind::Extended)), "ip extcommunity-list"),
    (Global::List(ListKind::Community(CommunityKind::Large)), "ip large-community-list"),
    (Global::List(ListKind::AsPath), "ip as-path access-list"),
    (Global::NumberedAcl, "access-list"),
    (Global::ResequenceAcl, "ip access-list resequence, ipv6 access-list resequence"),
    (Global::RouteMap, "route-map"),
    (Global::PolicyList, "ip policy-list"),
    (Global::Bgp, "router bgp"),
    (Global::Igp(Protocol::Ospf), "router ospf"),
    (Global::Igp(Protocol::Ospf3), "router ospfv3, ipv6 router ospf"),
    (Global::Igp(Protocol::Eigrp), "router eigrp, ipv6 router eigrp"),
    (Global::Igp(Protocol::Isis), "router isis"),
    (Global::Igp(Protocol::Rip), "router rip, ipv6 router rip"),
    (Global::Igp(Protocol::Other), "router"),
    (Global::ObjectGroup, "object-group"),
    (Global::Definition, "track, time-range, route-tag, ip sla"),
    (
        Global::Other,
        "aaa, alias, archive, arp access-list, banner, boot, boot-end-marker, boot-start-marker, bridge-domain, \
         call-home, class-map, control-plane, controller, diagnostic, dial-peer, domain, enable, errdisable, event, \
         exception, file, flow, gatekeeper, hw-module, interface range, ip access-list, ip bgp-community, \
         ip classless, ip dhcp pool, ip domain, ip domain-name, ip forward-protocol, ip ftp, ip host, ip http, \
         ip local, ip name-server, ip route profile, ip route static, ip routing, ip scp, ip ssh, ip subnet-zero, \
         ip tftp, ipv6 access-list log-update, ipv6 route static, ipv6 unicast-routing, key chain, kron, l2, l2vpn, \
         license, line, login, mac access-list, memory, memory-size, mgcp, mmi, monitor, multilink, netconf-yang, \
         oer, parameter-map, parser, pfr, policy-map, privilege, pseudowire-class, radius, radius-server, \
         redundancy, restconf, scheduler, segment-routing, snmp-server, subscriber, system, tacacs, tacacs-server, \
         template, transceiver, username, version, virtual-service, vlan, voice, voice-port, vpdn, vpdn-group, \
         vtp, zone, zone-pair",
    ),
    (
        Global::Shared,
        "arp, bfd, bridge, cdp, clock, crypto, cts, dot1x, ethernet, ip, ip policy, ip route-cache, ip router, \
         ip vrf forwarding, ip vrf receive, ip vrf select, ip vrf sitemap, ipv6, ipv6 router isis, lldp, logging, \
         mac, macro, mls, mpls, ntp, platform, power, qos, rmon, service, snmp, spanning-tree, switch, udld, vrf",
    ),
    (Global::Exec, "configure, copy, do, end, show, terminal, write"),
]);

/// An undefined prefix list holds every route. What other lists do is not known.
pub(super) fn only_prefix_lists(kind: ListKind) -> Option<bool> {
    matches!(kind, ListKind::Prefix(_)).then_some(true)
}

fn mode_of(global: Global) -> Option<&'static Mode> {
    match global {
        Global::Bgp => Some(&BGP),
        Global::List(ListKind::Community(CommunityKind::Extended)) => Some(&LIST),
        _ => modes::usual(global),
    }
}

/// The commands that `router bgp` shares with its address families.
pub(super) const BGP_TABLE: &str = "aggregate-address, auto-summary, bgp, default-information, default-metric, \
    distance, distribute-list, import, maximum-paths, neighbor, network, redistribute, snmp context, synchronization, \
    table-map";

static BGP: Mode = Mode::new(&BGP_COMMANDS, Appetite::Unknown);
static BGP_COMMANDS: Commands = Phrases::new(&[
    (None, BGP_TABLE),
    (None, "router-id, scope, timers bgp"),
    (Some(&BGP_FAMILY), "address-family"),
    (Some(&TEMPLATE), "template peer-policy, template peer-session"),
    (Some(&UNKNOWN_MODE), "bmp"),
]);
static BGP_FAMILY: Mode = Mode::new(&BGP_FAMILY_COMMANDS, Appetite::Unknown);
static BGP_FAMILY_COMMANDS: Commands = Phrases::new(&[(None, BGP_TABLE)]);

static TEMPLATE: Mode = Mode::new(&TEMPLATE_COMMANDS, Appetite::Unknown);
static TEMPLATE_COMMANDS: Commands = Phrases::new(&[(
    None,
    "advertise, advertise-map, advertisement-interval, allowas-in, as-override, capability, default-originate, \
     description, distribute-list, ebgp-multihop, fall-over, filter-list, inherit, local-as, maximum-prefix, \
     next-hop-self, next-hop-unchanged, password, prefix-list, remote-as, remove-private-as, route-map, \
     route-reflector-client, send-community, shutdown, soft-reconfiguration, timers, transport, ttl-security, \
     unsuppress-map, update-source, version 4, weight",
)]);
