//! The obstacles among interfaces, and among the actions of the filters that they apply.

use std::collections::BTreeSet;

use routeproof_model::{Family, Interface, OspfNetwork, Router, Setting};
use rustc_hash::FxHashMap;

use super::note;
use crate::common::{Extent, Keywords, Obstacles, why};
use crate::junos::firewall::leaves_path_alone;
use crate::junos::tree::Node;

static IN_PORT_OR_UNIT: Keywords = Keywords::new(
    "accounting accounting-profile aggregated-ether-options aggregated-sonet-options alias auto-negotiation bandwidth \
     clocking damping description disable e1-options enable encapsulation ether-options ethernet-switch-profile \
     family fastether-options flexible-vlan-tagging framing gigether-options gratuitous-arp-reply \
     hierarchical-scheduler hold-time inner-vlan-id-range input-vlan-map keepalives link-mode mac media-type mtu \
     native-vlan-id no-gratuitous-arp-reply no-gratuitous-arp-request no-keepalives no-traps number-of-sub-ports \
     optics-options otn-options output-vlan-map per-unit-scheduler point-to-point ppp-options proxy-arp \
     proxy-macip-advertisement redundant-ether-options sonet-options speed stacked-vlan-tagging t1-options t3-options \
     traceoptions traps unit unused virtual-gateway-accept-data virtual-gateway-v4-mac virtual-gateway-v6-mac vlan-id \
     vlan-id-list vlan-id-range vlan-tagging vlan-tags",
);
static IN_FAMILY: Keywords = Keywords::new(
    "accounting address dad-disable filter mtu nd6-stale-time no-neighbor-learn no-redirects policer primary sampling \
     targeted-broadcast",
);
static IN_ADDRESS: Keywords = Keywords::new("arp broadcast master-only ndp preferred primary");
/// The kinds of interface whose packets travel inside others, or through a service.
static TUNNELS: Keywords = Keywords::new("ams demux fti gr gre ip ipip lt ms pp ps si sp st ud vms vt vtep");
/// They carry the router's own packets, and no others.
const MANAGEMENT: [&str; 4] = ["em0.", "fxp0.", "me0.", "vme."];

pub(super) fn survey(root: Node, router: &Router, obstacles: &mut Obstacles) {
    let units: FxHashMap<&str, &Interface> = router.interfaces.iter().map(|it| (it.name.as_str(), it)).collect();
    let mut filters = BTreeSet::new();
    for port in root.each("interfaces").filter(|port| !port.has("disable")) {
        match port.word() {
            "interface-set" | "stacked-interface-set" | "traceoptions" => continue,
            "interface-range" => {
                let matters = |node: &Node| matches!(node.word(), "disable" | "filter" | "inet" | "inet6");
                port.subtree().filter(matters).for_each(|node| note(obstacles, node, why::UNEXPANDED, Extent::ALL));
                continue;
            }
            _ => all_but(port, &IN_PORT_OR_UNIT, Extent::ALL, obstacles),
        }
        let kind = port.word().split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
        for unit in port.each("unit").filter(|unit| !unit.has("disable")) {
            let Some(interface) = units.get(format!("{}.{}", port.word(), unit.word()).as_str()) else { continue };
            if TUNNELS.has(kind) {
                note(obstacles, unit, why::TUNNEL, Extent::vrf(&interface.vrf));
                continue;
            }
            all_but(unit, &IN_PORT_OR_UNIT, Extent::vrf(&interface.vrf), obstacles);
            unit.each("family").for_each(|block| family(block, &interface.vrf, &mut filters, obstacles));
        }
    }
    redirections(root, filters, obstacles);
    for ospf in &router.ospf {
        let is_management = |name: &str| MANAGEMENT.iter().any(|start| name.starts_with(start));
        for link in ospf.links.iter().filter(|link| !link.passive.value && is_management(&link.interface)) {
            let reason = "OSPF runs on a management port, which forwards no packets of others";
            obstacles.of_routes(link.area.span, &link.interface, reason, Extent::table(&ospf.vrf, ospf.family));
        }
        let loopbacks = ospf.links.iter().filter(|link| link.network.value == OspfNetwork::Loopback);
        for own in loopbacks.filter_map(|link| units.get(link.interface.as_str())).flat_map(|unit| &unit.addresses) {
            if own.net.prefix_len() < own.net.max_prefix_len() && Family::of(own.net.addr()) == ospf.family {
                let reason = "OSPF announces a loopback's subnet beside its address, which is not modelled";
                obstacles.of_routes(
                    own.span,
                    &format!("address {}", own.net),
                    reason,
                    Extent::route(&ospf.vrf, own.net),
                );
            }
        }
    }
}

fn all_but(block: Node, harmless: &Keywords, extent: Extent, obstacles: &mut Obstacles) {
    for node in block.children().filter(|&node| !harmless.has(node.word())) {
        let reason = match node.word() {
            "dhcp" | "dhcp-client" | "dhcpv6-client" | "eui-64" | "negotiate-address" | "unnumbered-address" => {
                why::ADDRESS
            }
            "rpf-check" => why::REVERSE_PATH,
            "esi" | "tunnel" => why::TUNNEL,
            "vrrp-group" | "vrrp-inet6-group" | "virtual-gateway-address" => {
                let shared = node.subtree().filter_map(|it| Some(Setting::new(it.word().parse().ok()?, it.span())));
                obstacles.virtual_addresses.extend(shared);
                continue;
            }
            _ => why::UNKNOWN,
        };
        note(obstacles, node, reason, extent);
    }
}

/// `filters` gets the names of those that it applies.
fn family<'t>(block: Node<'t>, vrf: &str, filters: &mut BTreeSet<&'t str>, obstacles: &mut Obstacles) {
    let extent = match block.word() {
        "inet" => Extent::table(vrf, Family::Ipv4),
        "inet6" => Extent::table(vrf, Family::Ipv6),
        // These carry nothing without a protocol, which is an obstacle itself.
        "iso" | "mpls" => return,
        _ => return block.get("filter").into_iter().for_each(|it| note(obstacles, it, why::FIREWALL, Extent::ALL)),
    };
    all_but(block, &IN_FAMILY, extent, obstacles);
    block.each("address").for_each(|address| all_but(address, &IN_ADDRESS, extent, obstacles));
    for statement in block.each("filter") {
        match statement.word() {
            "input" | "input-list" | "output" | "output-list" => filters.extend(statement.children().map(Node::word)),
            "group" => {}
            _ => note(obstacles, statement, why::FIREWALL, extent),
        }
    }
}

/// The actions that may send a packet elsewhere, in the filters that are applied or that another includes.
fn redirections<'t>(root: Node<'t>, mut used: BTreeSet<&'t str>, obstacles: &mut Obstacles) {
    let Some(firewall) = root.get("firewall").filter(|_| !used.is_empty()) else { return };
    let filters = || firewall.each("family").chain([firewall]).flat_map(|block| block.each("filter"));
    used.extend(filters().flat_map(|filter| filter.each("term")).flat_map(|term| term.each("filter")).map(Node::word));
    let terms = filters().filter(|filter| used.contains(filter.word())).flat_map(|filter| filter.each("term"));
    for action in terms.flat_map(|term| term.each("then")).filter(|&action| !leaves_path_alone(action)) {
        note(obstacles, action, why::STEERING, Extent::ALL);
    }
}
