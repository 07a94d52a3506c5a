//! The obstacles among instances, their protocols and their `routing-options`.

use routeproof_model::{Family, Vrf};

use super::{note, section};
use crate::common::{Extent, Keywords, Obstacles, why};
use crate::junos::instances::{Instance, unicast_table};
use crate::junos::tree::Node;

static IN_INSTANCE: Keywords = Keywords::new(
    "access access-profile description instance-type interface multicast-snooping-options no-vrf-advertise protocols \
     route-distinguisher routing-options system vlan-id vrf-advertise-selective vrf-export vrf-table-label",
);
/// With those that have readers of their own.
static IN_PROTOCOLS: Keywords = Keywords::new(
    "amt bfd bgp dcbx dot1x dvmrp iccp igmp igmp-snooping l2-learning lacp layer2-control link-management lldp \
     lldp-med mld mld-snooping msdp mstp mvpn mvrp neighbor-discovery oam ospf ospf3 pim ppp ptp rip ripng \
     router-advertisement router-discovery rstp sflow stp vrrp vstp",
);
static IN_OPTIONS: Keywords = Keywords::new(
    "autonomous-system bfd bgp-orf-cisco-mode bmp confederation graceful-restart instance-export interface-routes \
     maximum-ecmp med-igp-update-interval multicast no-bfd-triggered-local-repair nonstop-routing \
     nonstop-routing-options nsr-phantom-holdtime options ppm protect rib rib-groups route-distinguisher-id \
     route-record router-id srlg traceoptions validation warm-standby",
);
static IN_FORWARDING_TABLE: Keywords = Keywords::new(
    "chained-composite-next-hop dynamic-list-next-hop ecmp-fast-reroute indirect-next-hop \
     indirect-next-hop-change-acknowledgements krt-nexthop-ack-timeout no-ecmp-fast-reroute no-indirect-next-hop \
     no-indirect-next-hop-change-acknowledgements remnant-holdtime traceoptions unicast-reverse-path",
);
static IN_ROUTE: Keywords = Keywords::new(
    "active as-path brief color color2 community description discard full install interface mac-address metric \
     metric2 metric3 metric4 next-hop next-table no-readvertise no-resolve no-retain preference qualified-next-hop \
     readvertise receive reject retain tag tag2",
);
/// What a policy of the forwarding table may do without changing where a packet can go.
static BALANCING: Keywords = Keywords::new("accept destination-class forwarding-class load-balance next source-class");

pub(super) fn survey(root: Node, obstacles: &mut Obstacles) {
    for instance in Instance::all(root) {
        let extent = Extent::vrf(instance.name);
        if instance.name != Vrf::DEFAULT {
            heading(instance, obstacles);
        }
        for node in
            instance.node.each("protocols").filter(|&node| !IN_PROTOCOLS.has(node.word()) && !node.has("disable"))
        {
            let (reason, extent) = match node.word() {
                "isis" | "isis-instance" => (why::PROTOCOL, extent),
                "connections"
                | "l2circuit"
                | "l2vpn"
                | "ldp"
                | "mpls"
                | "pcep"
                | "rsvp"
                | "source-packet-routing"
                | "vpls" => (why::MPLS, Extent::ALL),
                "evpn" | "ovsdb" => (why::TUNNEL, Extent::ALL),
                _ => (why::UNKNOWN, Extent::ALL),
            };
            note(obstacles, node, reason, extent);
        }
        for (table, family) in instance.tables() {
            for node in table.children().filter(|&node| !IN_OPTIONS.has(node.word())) {
                match node.word() {
                    "static" | "aggregate" | "generate" => routes(node, instance.name, obstacles),
                    "forwarding-table" => forwarding_table(root, node, obstacles),
                    "instance-import" | "auto-export" => note(obstacles, node, why::LEAK, extent),
                    "martians" => note(obstacles, node, why::DISTANCE, Extent::table(instance.name, family)),
                    _ => note(obstacles, node, why::UNKNOWN, extent),
                }
            }
        }
        rib_groups(root, instance, obstacles);
    }
}

fn heading(instance: Instance, obstacles: &mut Obstacles) {
    let extent = Extent::vrf(instance.name);
    // Its interfaces stay in the main forwarding table.
    if let Some(kind) = instance.node.value_of("instance-type").filter(|kind| kind.word() == "no-forwarding") {
        note(obstacles, kind, why::UNKNOWN, Extent::ALL);
    }
    for node in instance.node.children().filter(|&node| !IN_INSTANCE.has(node.word())) {
        match node.word() {
            "vrf-import" | "vrf-target" => note(obstacles, node, why::LEAK, extent),
            _ => section(node, extent, obstacles),
        }
    }
}

fn routes(block: Node, vrf: &str, obstacles: &mut Obstacles) {
    let is_odd = |node: &Node| !IN_ROUTE.has(node.word());
    for node in block.children().filter(|node| !matches!(node.word(), "route" | "rib-group")) {
        let odd: Vec<Node> =
            if node.word() == "defaults" { node.children().filter(is_odd).collect() } else { vec![node] };
        odd.into_iter().for_each(|node| note(obstacles, node, why::STATIC, Extent::vrf(vrf)));
    }
    let discards = block.at(&["defaults", "discard"]).is_some();
    for route in block.each("route") {
        let extent = || Extent::route(vrf, route.as_prefix().unwrap_or(Family::Ipv4.net(0, 0)));
        if block.word() == "generate" && !discards && !route.has("discard") {
            note(obstacles, route, why::GENERATED, extent());
        }
        let options = route.children().chain(route.each("qualified-next-hop").flat_map(Node::children));
        options.filter(is_odd).for_each(|node| note(obstacles, node, why::STATIC, extent()));
    }
}

fn forwarding_table(root: Node, block: Node, obstacles: &mut Obstacles) {
    for node in block.children().filter(|&node| !IN_FORWARDING_TABLE.has(node.word())) {
        let is_plain =
            |name: Node| root.at(&["policy-options", "policy-statement", name.word()]).is_some_and(only_balances);
        if node.word() != "export" || !node.subtree().skip(1).all(is_plain) {
            note(obstacles, node, "it may keep routes out of the forwarding table, or change them", Extent::ALL);
        }
    }
}

fn only_balances(policy: Node) -> bool {
    policy.each("term").chain([policy]).all(|term| {
        let filters = ["route-filter", "prefix-list-filter"].into_iter().filter_map(|word| term.at(&["from", word]));
        let mut actions = term.each("then").chain(filters.flat_map(Node::children).flat_map(Node::children));
        actions.all(|action| BALANCING.has(action.word())) && term.at(&["from", "policy"]).is_none()
    })
}

/// Each use of a group bears on the tables that it copies routes to.
fn rib_groups(root: Node, instance: Instance, obstacles: &mut Obstacles) {
    let sections = instance.node.each("routing-options").chain(instance.node.each("protocols"));
    let unicast = sections.filter(|section| !matches!(section.word(), "pim" | "msdp" | "dvmrp"));
    for statement in unicast.flat_map(Node::subtree).filter(|node| node.word() == "rib-group") {
        for name in statement.subtree().filter(|node| node.is_leaf()) {
            let Some(group) = root.at(&["routing-options", "rib-groups", name.word()]) else {
                note(obstacles, statement, why::LEAK, Extent::ALL);
                continue;
            };
            let tables = group.each("import-rib").filter_map(|table| unicast_table(table.word()));
            for (target, family) in tables.filter(|&(target, _)| target != instance.name || group.has("import-policy"))
            {
                note(obstacles, statement, why::LEAK, Extent::table(target, family));
            }
        }
    }
}
