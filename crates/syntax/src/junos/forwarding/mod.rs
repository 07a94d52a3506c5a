//! How the router handles packets, and the statements outside the model that could change it.
//!
//! Each level lists its harmless keywords. Any other is an obstacle.

mod interfaces;
mod routing;

use routeproof_model::{Attachment, Router, Vrf};

use super::tree::Node;
use crate::common::{Extent, Keywords, Obstacles, why};

/// Read by other parts, or about the box itself.
static AT_TOP: Keywords = Keywords::new(
    "access access-profile accounting-options applications chassis class-of-service diameter \
     ethernet-switching-options fabric firewall interfaces logical-routers logical-systems multi-chassis \
     multicast-snooping-options poe policy-options protocols routing-instances routing-options schedulers smtp snmp \
     system tenants version virtual-chassis vmhost wlan",
);
static IN_SECURITY: Keywords =
    Keywords::new("authentication-key-chains certificates log macsec pki ssh-known-hosts traceoptions");
static IN_SERVICES: Keywords = Keywords::new("analytics flow-monitoring monitoring rpm ssl");
static IN_FORWARDING_OPTIONS: Keywords = Keywords::new(
    "accounting analyzer cut-through dhcp-relay enhanced-hash-key hash-key helpers hyper-mode load-balance monitoring \
     multicast-replication port-mirroring sampling storm-control-profiles",
);

pub(super) fn note(obstacles: &mut Obstacles, statement: Node, reason: &str, extent: Extent) {
    let keyword = if statement.is_keyword() { statement } else { statement.parent() };
    obstacles.add(statement.span(), &statement.text_from(keyword), reason, extent);
}

/// Call it when the rest of the router has been built.
pub(super) fn build(root: Node, router: &mut Router, mut obstacles: Obstacles) {
    for node in root.children().filter(|&node| !AT_TOP.has(node.word())) {
        section(node, Extent::ALL, &mut obstacles);
    }
    routing::survey(root, &mut obstacles);
    interfaces::survey(root, router, &mut obstacles);
    guards(router, &mut obstacles);
    router.forwarding.filters_own_packets = true;
    router.forwarding.needs_direct_next_hops = true;
    obstacles.finish(router);
}

/// One that the top level or an instance may have.
fn section(node: Node, extent: Extent, obstacles: &mut Obstacles) {
    let (harmless, reason) = match node.word() {
        "security" => (&IN_SECURITY, why::FIREWALL),
        "services" => (&IN_SERVICES, why::UNKNOWN),
        "forwarding-options" => (&IN_FORWARDING_OPTIONS, why::UNKNOWN),
        "bridge-domains" | "switch-options" | "vlans" | "event-options" => {
            for inner in node.subtree() {
                match inner.word() {
                    "filter" | "isolated-vlan" | "no-local-switching" => {
                        note(obstacles, inner, why::FIREWALL, Extent::ALL)
                    }
                    "vxlan" | "vtep-source-interface" => note(obstacles, inner, why::TUNNEL, Extent::ALL),
                    "change-configuration" | "event-script" => note(obstacles, inner, why::SCRIPT, Extent::ALL),
                    _ => {}
                }
            }
            return;
        }
        // What a terminal prints around a config is no keyword.
        word if !word.starts_with(|c: char| c.is_ascii_lowercase()) => return,
        _ => return note(obstacles, node, why::UNKNOWN, extent),
    };
    node.children()
        .filter(|&inner| !harmless.has(inner.word()))
        .for_each(|inner| note(obstacles, inner, reason, extent));
}

/// A filter on `lo0` sees the router's own packets. That of the main instance also guards those without a unit there.
fn guards(router: &mut Router, obstacles: &mut Obstacles) {
    let is_loopback = |name: &str| name.starts_with("lo0.");
    let units: Vec<_> = router.interfaces.iter().filter(|it| is_loopback(&it.name)).collect();
    for attachment @ Attachment { point, acl, inbound, span } in &router.attachments {
        let Some(unit) = units.iter().find(|unit| unit.name == *point) else { continue };
        let mut add =
            |vrf, reason| obstacles.add(*span, &format!("filter on {point}"), reason, Extent::table(vrf, acl.family));
        if !inbound {
            add(&unit.vrf, why::OWN_PACKETS);
        } else if unit.vrf != Vrf::DEFAULT {
            add(&unit.vrf, why::GUARD);
        } else {
            router.forwarding.guards.push(attachment.clone());
            for other in units.iter().filter(|other| other.vrf != Vrf::DEFAULT) {
                add(&other.vrf, why::ESCAPED_GUARD);
            }
        }
    }
}
