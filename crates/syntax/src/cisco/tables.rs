//! The assembly of each routing table with all that feeds it.

use std::collections::BTreeMap;

use routeproof_model::{Area, Fingerprint, Problem, Protocol, RouteSource, Setting, Vrf};
use rustc_hash::FxHashMap;

use super::resolver::Resolver;
use super::vrfs::{Command, Statement};
use super::words::Words;
use crate::common::{Extent, why};

/// What a leak from another table can bring.
pub(super) const REPLICATED: [Protocol; 8] = {
    use Protocol::*;
    [Static, Connected, Ospf, Ospf3, Isis, Rip, Eigrp, Other]
};

/// The statements of a VRF that bring in no routes, but bear on those that it has.
const OBSTACLES: [&str; 11] = [
    "ip auto-discard",
    "ip nht",
    "ip protocol",
    "ip route static",
    "ipv6 nht",
    "ipv6 protocol",
    "ipv6 route static",
    "maximum",
    "shutdown",
    "vnet",
    "vni",
];

/// The default VRF first, then the others by name.
pub(super) fn build(resolver: &mut Resolver) -> Result<Vec<Vrf>, Problem> {
    let config = resolver.config;
    let mut tables = Tables::default();
    for name in config.vrfs.names().chain([Vrf::DEFAULT]) {
        tables.get(name);
    }
    for port in config.interfaces.ports() {
        tables.get(port.vrf()).open_protocols.extend(port.open_protocols.iter().cloned());
    }
    for ((name, _), routes) in &config.static_routes.routes {
        tables.get(name).static_routes.extend(routes.iter().cloned());
    }
    for (name, unread) in &config.static_routes.unread {
        let line = resolver.unmodelled(*unread);
        resolver.notes.sections.add(Area::StaticRoute, "static route options", line.span, line.key);
        resolver.notes.obstacles.of_routes(line.span, line.text.as_str(), why::STATIC, Extent::vrf(name));
        tables.get(name).open_protocols.push(Setting::new(Protocol::Static, line.span));
    }
    let suspects = config.outside.suspects();
    for (name, bgp) in config.bgp.build(&suspects, resolver)? {
        tables.get(name).bgp = Some(bgp);
    }
    let mut everywhere: Vec<Setting<Protocol>> = Vec::new();
    for (name, protocol) in &config.outside.open_protocols {
        match name {
            Some(name) => tables.get(name).open_protocols.push(protocol.clone()),
            None if everywhere.iter().all(|known| known.value != protocol.value) => everywhere.push(protocol.clone()),
            None => {}
        }
    }
    add_leaks(&mut tables, resolver);

    let mut vrfs: Vec<Vrf> = tables.0.into_values().collect();
    vrfs.sort_by_key(|vrf| vrf.name != Vrf::DEFAULT);
    for vrf in &mut vrfs {
        vrf.static_routes.sort_by_key(|route| route.span);
        open_unlisted(vrf, resolver.rules.table.is_shared_with_host);
        vrf.open_protocols.extend(everywhere.iter().cloned());
        vrf.open_protocols.sort_by_key(|protocol| (protocol.value, protocol.span));
        vrf.open_protocols.dedup_by_key(|protocol| protocol.value);
    }
    Ok(vrfs)
}

#[derive(Default)]
struct Tables(BTreeMap<String, Vrf>);

impl Tables {
    fn get(&mut self, name: &str) -> &mut Vrf {
        self.0.entry(name.to_owned()).or_insert_with(|| Vrf { name: name.to_owned(), ..Vrf::default() })
    }
}

/// Marks the tables that take routes from a VPN or from each other.
fn add_leaks(tables: &mut Tables, resolver: &mut Resolver) {
    let vrfs = &resolver.config.vrfs;
    let peerings = tables.0.values().flat_map(Vrf::peerings);
    let has_vpn_peer = peerings.flat_map(|peering| &peering.other_families).any(|family| family.contains("vpn"));
    let mut exporters: FxHashMap<Option<&str>, Vec<&str>> = FxHashMap::default();
    let mut digests: FxHashMap<&str, Fingerprint> = FxHashMap::default();
    let mut has_export_map = false;
    for (name, Statement { command, family, unread }) in vrfs.statements() {
        if matches!(command, Command::ExportTarget | Command::BothTargets) {
            exporters.entry(target(unread.arguments)).or_default().push(name);
        }
        // An export map can attach any target.
        has_export_map |= matches!(unread.head, "export map" | "export route-policy")
            || *command == Command::ExportTarget && target(unread.arguments).is_none();
        let statement =
            Fingerprint::of(&(family, unread.head, unread.arguments, resolver.definitions(unread.arguments)));
        resolver.notes.sections.add(Area::Bgp, &format!("vrf {name}"), unread.arguments.span(), statement);
        // Paired routers differ in their route distinguishers, which decide nothing about imports.
        if unread.head != "rd" {
            let digest = digests.entry(name).or_default();
            *digest = Fingerprint::of(&(*digest, statement));
        }
    }
    let is_exported = |words: Words, importer| {
        exporters.get(&target(words)).is_some_and(|names| names.iter().any(|&name| name != importer))
    };
    for (name, Statement { command, unread, .. }) in vrfs.statements() {
        let receiver = match command {
            Command::ImportTarget | Command::BothTargets => {
                (has_vpn_peer || has_export_map || is_exported(unread.arguments, name)).then_some(name)
            }
            Command::Vni => has_vpn_peer.then_some(name),
            Command::Import | Command::Replicate => Some(name),
            Command::ExportToGlobal => Some(Vrf::DEFAULT),
            _ => None,
        };
        let hindered = receiver.map(|vrf| (vrf, why::LEAK));
        if let Some((vrf, reason)) = hindered.or(OBSTACLES.contains(&unread.head).then_some((name, why::UNKNOWN))) {
            resolver.notes.obstacles.of_routes(unread.span(), unread.arguments.line.text, reason, Extent::vrf(vrf));
        }
        let Some(table) = receiver.map(|receiver| tables.get(receiver)) else { continue };
        if *command == Command::Replicate {
            table.open_protocols.extend(REPLICATED.map(|protocol| Setting::new(protocol, unread.arguments.span())));
        }
        if let Some(bgp) = &mut table.bgp {
            bgp.unknown_sources.push(resolver.unmodelled_in(*unread, digests.get(name)));
        }
    }
}

/// The target that a statement names, among its other words.
fn target<'a>(mut words: Words<'a>) -> Option<&'a str> {
    words.find(|word| word.contains(':'))
}

/// Opens the protocols that BGP redistributes and whose routes the config cannot show.
fn open_unlisted(vrf: &mut Vrf, is_shared_with_host: bool) {
    for origination in vrf.bgp.iter().flat_map(|bgp| &bgp.originations) {
        let RouteSource::Protocol(protocol) = origination.source else { continue };
        // The host's addresses, and the other daemons' configs, may be in other files.
        let is_listed = protocol == Protocol::Static && !vrf.static_routes.is_empty();
        // So may the IGP's, in an excerpt.
        let is_in_config =
            matches!(protocol, Protocol::Static | Protocol::Connected | Protocol::Local | Protocol::Aggregate);
        if !is_in_config || is_shared_with_host && !is_listed {
            vrf.open_protocols.push(Setting::new(protocol, origination.span));
        }
    }
}
