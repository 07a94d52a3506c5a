//! How the router handles packets, and the statements outside the model that could change it.

mod commands;
mod ranges;
mod sources;
mod statements;

use std::collections::BTreeSet;

use routeproof_model::{Area, Family, Router, Vrf};
use rustc_hash::FxHashSet;

use super::carrier::number_of;
use super::config::Config;
use super::dialects::ForwardingRules;
use super::resolver::Resolver;
use crate::common::{Extent, Obstacles, Sections, why};

pub(super) use ranges::Ranges;
pub(super) use sources::Source;
pub(super) use statements::{Globals, Statements};

const CONTROL_PLANE: &str = "control plane";

/// Call it when the rest of the router has been built.
pub(super) fn build(router: &mut Router, resolver: &mut Resolver) {
    let (config, rules) = (resolver.config, resolver.rules.forwarding);
    let mut obstacles = std::mem::take(&mut resolver.notes.obstacles);
    config.globals.statements.report(Extent::ALL, &mut obstacles);
    interfaces(config, &mut obstacles);
    routing_switches(config, router, rules, &mut obstacles, &mut resolver.notes.sections);
    switch_ports(config, rules, &mut obstacles, &mut resolver.notes.sections);
    guards(router, &mut obstacles);
    for line in config.outside.suspects() {
        obstacles.add(line.span(), line.arguments.line.text, why::UNKNOWN, Extent::ALL);
    }
    config.outside.ranges.report(&config.interfaces, &mut obstacles);
    router.forwarding.filters_own_packets = config.globals.filters_own_packets;
    router.forwarding.redistributes_attached = rules.redistributes_attached;
    router.forwarding.may_aggregate_any_route = rules.may_aggregate_any_route;
    router.forwarding.may_resolve_by_default = rules.may_resolve_by_default;
    router.forwarding.sends_peers_address = rules.sends_peers_address;
    router.forwarding.forwarding_address = rules.forwarding_address;
    router.forwarding.may_prefer_areas = rules.may_prefer_areas;
    router.forwarding.has_unusable_distance = true;
    router.forwarding.has_router_id = config.globals.has_router_id;
    router.forwarding.bgp_id_needs_loopback = rules.bgp_id_needs_loopback;
    for (name, port) in config.interfaces.named_ports() {
        router.forwarding.link_locals.extend(port.link_locals.iter().map(|&address| (name.to_owned(), address)));
    }
    obstacles.finish(router);
}

fn interfaces(config: &Config, obstacles: &mut Obstacles) {
    let mut applied = FxHashSet::default();
    config.globals.statements.policy_names(&mut applied);
    for (name, port) in config.interfaces.named_ports().filter(|(_, port)| !port.shutdown) {
        // A switch port may carry the packets of any VRF.
        let vrf = Some(port.vrf()).filter(|&vrf| vrf != Vrf::DEFAULT || port.has_address());
        port.statements.report(Extent { vrf, ..Extent::ALL }, obstacles);
        port.statements.policy_names(&mut applied);
        let is_of_kind = |kind: &&str| name.get(..kind.len()).is_some_and(|start| start.eq_ignore_ascii_case(kind));
        if commands::TUNNELS.iter().any(is_of_kind) {
            obstacles.add(port.span, &format!("interface {name}"), why::TUNNEL, Extent { vrf, ..Extent::ALL });
        }
    }
    for (_, words) in config.globals.harsh_actions.iter().filter(|(name, _)| applied.contains(name)) {
        let reason = "a policy-map that drops or redirects packets is not modelled";
        obstacles.add(words.span(), words.line.text, reason, Extent::ALL);
    }
}

/// A table with addresses in which the router acts as a host.
fn routing_switches(
    config: &Config,
    router: &Router,
    rules: ForwardingRules,
    obstacles: &mut Obstacles,
    sections: &mut Sections,
) {
    let (switches, mut seen) = (&config.globals.routing, BTreeSet::new());
    for interface in router.interfaces.iter().filter(|it| !it.shutdown) {
        for own in &interface.addresses {
            let (vrf, family) = (interface.vrf.as_str(), Family::of(own.net.addr()));
            if !seen.insert((vrf, family)) {
                continue;
            }
            let stated = switches.get(&(if rules.routing_is_by_vrf { vrf } else { Vrf::DEFAULT }, family));
            let gateway = config.globals.host_gateway.filter(|_| family == Family::Ipv4);
            let (reason, extent) = ("a router that does not route is not modelled", Extent::table(vrf, family));
            let is_on = stated.map_or(rules.routes_by_default.contains(&family), |&(is_on, _)| is_on);
            if !is_on {
                sections.add(Area::Idle, &format!("{family} routing that is not switched on"), own.span, vrf);
            }
            match stated.copied().or(gateway.map(|words| (false, words))) {
                Some((true, _)) => {}
                Some((false, words)) => obstacles.add(words.span(), words.line.text, reason, extent),
                None if is_on => {}
                None => {
                    let reason = format!("no line switches on {family} routing for this address");
                    obstacles.of_routes(own.span, &format!("address {}", own.net), &reason, extent);
                }
            }
        }
    }
}

/// A switch port keeps its address, but does not use it.
fn switch_ports(config: &Config, rules: ForwardingRules, obstacles: &mut Obstacles, sections: &mut Sections) {
    let starts_switched = rules.ports_start_switched && !config.globals.ports_start_routed;
    for (name, port) in config.interfaces.named_ports().filter(|(_, it)| it.has_address() && !it.shutdown) {
        let is_port =
            !name.contains('.') && ["ethernet", "port-channel"].iter().any(|it| number_of(name, it).is_some());
        if port.carrier.is_switched.unwrap_or(starts_switched && is_port) {
            let reason = "it has an address, but without `no switchport` it does not route";
            obstacles.of_routes(port.span, &format!("interface {name}"), reason, Extent::vrf(port.vrf()));
            sections.add(Area::Idle, "addresses on switch ports", port.span, name);
        }
    }
}

/// The model has one set of guards for all VRFs, and only for what comes in.
fn guards(router: &mut Router, obstacles: &mut Obstacles) {
    for attachment in &router.attachments {
        let (point, family) = (attachment.point.as_str(), attachment.acl.family);
        let mut add = |vrf, reason| {
            let extent = Extent { vrf, family: Some(family), prefix: None };
            obstacles.add(attachment.span, &format!("filter on {point}"), reason, extent)
        };
        if point == CONTROL_PLANE && attachment.inbound {
            router.forwarding.guards.push(attachment.clone());
            for vrf in router.vrfs.iter().filter(|vrf| vrf.name != Vrf::DEFAULT) {
                add(Some(&vrf.name), why::GUARD);
            }
        } else if point.starts_with(CONTROL_PLANE) {
            add(point.split_once(" in VRF ").map(|(_, vrf)| vrf), why::FIREWALL);
        } else if point.ends_with(" as a switch port") {
            add(None, why::FIREWALL);
        }
    }
}
