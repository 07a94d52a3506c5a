//! The IOS and IOS-XE dialect.

use routeproof_model::{Changes, CommunityKind, Family, Protocol};

use super::dialect::{Appetite, Dialect, Global, Mode};
use super::lists::ListKind;
use super::phrases::Phrases;
use crate::Vendor;

pub(super) static IOS: Dialect = Dialect {
    vendor: Vendor::Ios,
    globals: &GLOBALS,
    mode_of,
    unknown_mode: &NESTED,
    undefined_route_map_permits: false,
    undefined_address_list_matches: true,
    other_family_matches: true,
    matches_read_original: true,
    continued_route_is_permitted: true,
    reflected_changes: Changes::NextHopOnly,
    sent_by_default: &[],
    local_weight: 32768,
};

static GLOBALS: Phrases<Global> = Phrases::new(&[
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
    (Global::ResequenceAcl, "ip access-list resequence"),
    (Global::RouteMap, "route-map"),
    (Global::PolicyList, "ip policy-list"),
    (Global::Bgp, "router bgp"),
    (Global::Igp(Protocol::Ospf), "router ospf"),
    (Global::Igp(Protocol::Ospf3), "router ospfv3, ipv6 router ospf"),
    (Global::Igp(Protocol::Eigrp), "router eigrp, ipv6 router eigrp"),
    (Global::Igp(Protocol::Isis), "router isis"),
    (Global::Igp(Protocol::Rip), "router rip, ipv6 router rip"),
    (Global::Igp(Protocol::Other), "router"),
    (Global::Definition, "track, object-group, time-range, route-tag, ip sla"),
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

fn mode_of(global: Global) -> Option<&'static Mode> {
    match global {
        Global::Interface => Some(&INTERFACE),
        Global::Vrf => Some(&VRF),
        Global::List(ListKind::Acl(_) | ListKind::Community(CommunityKind::Extended)) => Some(&LIST),
        Global::RouteMap | Global::PolicyList => Some(&ROUTE_MAP),
        Global::Bgp => Some(&BGP),
        Global::Igp(_) => Some(&IGP),
        Global::Definition | Global::Other | Global::Shared => Some(&OTHER),
        _ => None,
    }
}

type Commands = Phrases<Option<&'static Mode>>;

static NO_COMMANDS: Commands = Phrases::new(&[]);
static NESTED: Mode = Mode { commands: &NO_COMMANDS, appetite: Appetite::Opaque };

static OTHER: Mode = Mode { commands: &OTHER_COMMANDS, appetite: Appetite::Opaque };
static OTHER_COMMANDS: Commands =
    Phrases::new(&[(None, "class, deny, description, host, match, neighbor, network, permit, remark, set, shutdown")]);

static INTERFACE: Mode = Mode { commands: &INTERFACE_COMMANDS, appetite: Appetite::Shared };
static INTERFACE_COMMANDS: Commands = Phrases::new(&[
    (
        None,
        "description, ip access-group, ip address, ip policy, ip unnumbered, ip vrf forwarding, ipv6 address, \
         ipv6 traffic-filter, shutdown, switchport, vrf forwarding",
    ),
    (Some(&NESTED), "cem, frame-relay interface-dlci, pvc, service instance, vrrp, xconnect"),
]);

static VRF: Mode = Mode { commands: &VRF_COMMANDS, appetite: Appetite::Unknown };
static VRF_COMMANDS: Commands = Phrases::new(&[
    (None, "bgp next-hop, description, export, import, maximum, rd, route-replicate, route-target"),
    (Some(&VRF_FAMILY), "address-family"),
]);
static VRF_FAMILY: Mode = Mode { commands: &VRF_FAMILY_COMMANDS, appetite: Appetite::Unknown };
static VRF_FAMILY_COMMANDS: Commands =
    Phrases::new(&[(None, "bgp next-hop, export, import, maximum, route-replicate, route-target")]);

static LIST: Mode = Mode { commands: &LIST_COMMANDS, appetite: Appetite::Unknown };
static LIST_COMMANDS: Commands = Phrases::new(&[(None, "deny, dynamic, evaluate, permit, remark, sequence")]);

static ROUTE_MAP: Mode = Mode { commands: &ROUTE_MAP_COMMANDS, appetite: Appetite::Unknown };
static ROUTE_MAP_COMMANDS: Commands = Phrases::new(&[(None, "continue, description, match, set")]);

static IGP: Mode = Mode { commands: &IGP_COMMANDS, appetite: Appetite::Unknown };
static IGP_COMMANDS: Commands = Phrases::new(&[(
    None,
    "address-family, area, bfd all-interfaces, distance, distribute-list, mpls ldp autoconfig, mpls ldp sync, \
     neighbor, network, passive-interface, redistribute, router-id, version 1, version 2",
)]);

/// The commands that `router bgp` shares with its address families.
const BGP_TABLE: &str = "aggregate-address, auto-summary, bgp, default-information, default-metric, distance, \
    distribute-list, import, maximum-paths, neighbor, network, redistribute, snmp context, synchronization, table-map";

static BGP: Mode = Mode { commands: &BGP_COMMANDS, appetite: Appetite::Unknown };
static BGP_COMMANDS: Commands = Phrases::new(&[
    (None, BGP_TABLE),
    (None, "router-id, scope, timers bgp"),
    (Some(&BGP_FAMILY), "address-family"),
    (Some(&TEMPLATE), "template peer-policy, template peer-session"),
    (Some(&NESTED), "bmp"),
]);
static BGP_FAMILY: Mode = Mode { commands: &BGP_FAMILY_COMMANDS, appetite: Appetite::Unknown };
static BGP_FAMILY_COMMANDS: Commands = Phrases::new(&[(None, BGP_TABLE)]);

static TEMPLATE: Mode = Mode { commands: &TEMPLATE_COMMANDS, appetite: Appetite::Unknown };
static TEMPLATE_COMMANDS: Commands = Phrases::new(&[(
    None,
    "advertise, advertise-map, advertisement-interval, allowas-in, as-override, capability, default-originate, \
     description, distribute-list, ebgp-multihop, fall-over, filter-list, inherit, local-as, maximum-prefix, \
     next-hop-self, next-hop-unchanged, password, prefix-list, remote-as, remove-private-as, route-map, \
     route-reflector-client, send-community, shutdown, soft-reconfiguration, timers, transport, ttl-security, \
     unsuppress-map, update-source, version 4, weight",
)]);
