//! VRF definitions, and the assembly of each routing table with all that feeds it.

use std::collections::BTreeMap;

use routeproof_model::{Area, Fingerprint, Problem, Protocol, Setting, Vrf};
use rustc_hash::FxHashMap;

use super::config::Notes;
use super::phrases::Phrases;
use super::resolver::Resolver;
use super::tree::{Head, Node};
use super::words::{UNKNOWN_STATEMENT, Unread, Words};

#[derive(Default)]
pub(super) struct Vrfs<'a>(BTreeMap<&'a str, Vec<Statement<'a>>>);

struct Statement<'a> {
    command: Command,
    /// The address family that it stands under, if any.
    family: Option<&'a str>,
    unread: Unread<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Command {
    ImportTarget,
    ExportTarget,
    BothTargets,
    /// Puts routes in the VRF's BGP table, or may do.
    Import,
    ExportToGlobal,
    Replicate,
    Description,
    Other,
}

static COMMANDS: Phrases<Command> = Phrases::new(&[
    (Command::ImportTarget, "route-target import"),
    (Command::ExportTarget, "route-target export"),
    (Command::BothTargets, "route-target, route-target both"),
    (Command::Import, "import ipv4, import ipv6"),
    (Command::ExportToGlobal, "export ipv4, export ipv6"),
    (Command::Replicate, "route-replicate"),
    (Command::Description, "description"),
    (
        Command::Other,
        "rd, import map, export map, maximum, mdt, vpn, vnet, bgp next-hop, inter-as-hybrid, protection, snmp",
    ),
]);

/// What `route-replicate` can bring.
const REPLICATED: [Protocol; 8] = {
    use Protocol::*;
    [Static, Connected, Ospf, Ospf3, Isis, Rip, Eigrp, Other]
};

impl<'a> Vrfs<'a> {
    pub fn read(&mut self, head: Head<'a>, node: &Node<'a>, notes: &mut Notes) -> Result<(), Problem> {
        let name = { head.arguments }.name("the name of a VRF")?;
        if name == Vrf::DEFAULT {
            notes.warn(node.line.span, "a VRF of this name is read as the global table");
        }
        if head.negated {
            self.0.remove(name);
            return Ok(());
        }
        let statements = self.0.entry(name).or_default();
        for child in &node.children {
            let mut words = child.line.command().1;
            let family = words.eat("address-family").then(|| words.next()).flatten();
            for line in if family.is_some() { child.body() } else { vec![child.line] } {
                let (negated, mut arguments) = line.command();
                let (command, head, reason) = match COMMANDS.take(&mut arguments) {
                    Some((command, head)) => (command, head, "routes from other tables are not modelled"),
                    None => (Command::Import, "", UNKNOWN_STATEMENT),
                };
                if negated {
                    statements.retain(|old| {
                        (old.family, old.unread.head) != (family, head) || old.unread.arguments.ne(arguments)
                    });
                } else if command != Command::Description {
                    statements.push(Statement { command, family, unread: Unread { head, arguments, reason } });
                }
            }
        }
        Ok(())
    }

    fn statements(&self) -> impl Iterator<Item = (&'a str, &Statement<'a>)> {
        self.0.iter().flat_map(|(&name, statements)| statements.iter().map(move |statement| (name, statement)))
    }
}

/// The default VRF first, then the others by name.
pub(super) fn build(resolver: &mut Resolver) -> Result<Vec<Vrf>, Problem> {
    let config = resolver.config;
    let mut tables = Tables::default();
    for name in config.vrfs.0.keys().chain([&Vrf::DEFAULT]) {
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
        resolver.notes.sections.add(Area::Other, "static route options", line.span, line.key);
        tables.get(name).open_protocols.push(Setting::new(Protocol::Static, line.span));
    }
    if let Some(process) = &config.bgp {
        for (name, bgp) in process.build(resolver)? {
            tables.get(name).bgp = Some(bgp);
        }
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
            exporters.entry(unread.arguments.peek()).or_default().push(name);
        }
        // An export map can attach any target.
        has_export_map |= unread.head == "export map";
        let statement =
            Fingerprint::of(&(family, unread.head, unread.arguments, resolver.definitions(unread.arguments)));
        resolver.notes.sections.add(Area::Bgp, &format!("vrf {name}"), unread.arguments.span(), statement);
        // Paired routers differ in their route distinguishers, which decide nothing about imports.
        if unread.head != "rd" {
            let digest = digests.entry(name).or_default();
            *digest = Fingerprint::of(&(*digest, statement));
        }
    }
    let is_exported = |target: Words, importer| {
        exporters.get(&target.peek()).is_some_and(|names| names.iter().any(|&name| name != importer))
    };
    for (name, Statement { command, unread, .. }) in vrfs.statements() {
        let receiver = match command {
            Command::ImportTarget | Command::BothTargets => {
                (has_vpn_peer || has_export_map || is_exported(unread.arguments, name)).then_some(name)
            }
            Command::Import | Command::Replicate => Some(name),
            Command::ExportToGlobal => Some(Vrf::DEFAULT),
            _ => None,
        };
        let Some(table) = receiver.map(|receiver| tables.get(receiver)) else { continue };
        if *command == Command::Replicate {
            table.open_protocols.extend(REPLICATED.map(|protocol| Setting::new(protocol, unread.arguments.span())));
        }
        if let Some(bgp) = &mut table.bgp {
            bgp.unknown_sources.push(resolver.unmodelled_in(*unread, digests.get(name)));
        }
    }
}
