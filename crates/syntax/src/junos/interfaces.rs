//! `interfaces`: each unit, with its addresses and its routing instance.

use std::borrow::Cow;

use routeproof_model::{Area, Interface, InterfaceAddress, Problem, Span, Vrf};
use rustc_hash::FxHashMap;

use super::notes::Notes;
use super::outside::filters_in;
use super::tree::Node;
use super::values::decimal;
use crate::common::Members;

/// Statements that stand among the names of interfaces.
const NOT_PORTS: [&str; 4] = ["interface-range", "interface-set", "stacked-interface-set", "traceoptions"];

/// `ge-0/0/0` stands for its unit 0.
pub(super) fn unit_name(name: &str) -> Cow<'_, str> {
    if name.contains('.') { name.into() } else { format!("{name}.0").into() }
}

pub(super) fn read<'t>(root: Node<'t>, notes: &mut Notes<'t>) -> Result<Vec<Interface>, Problem> {
    let (instances, bundles) = (instances_by_unit(root), bundles(root));
    let mut interfaces = Vec::new();
    for port in root.each("interfaces") {
        if NOT_PORTS.contains(&port.word()) {
            if port.word() == "interface-range" {
                let decides_subnets = |range: &Node| ["address", "disable"].iter().any(|it| range.find(it).is_some());
                port.children()
                    .filter(decides_subnets)
                    .for_each(|it| notes.outside(Area::Ports, "interface-range", it));
            }
            leave_out(port, notes);
            continue;
        }
        record_the_rest(port, notes);
        let least = least_members(port);
        let is_down = port.has("disable") || bundles.get(port.word()).is_some_and(|it| it.are_too_few(least));
        for unit in port.each("unit") {
            record_the_rest(unit, notes);
            let name = format!("{}.{}", port.word(), unit.word());
            interfaces.push(Interface {
                span: unit.span(),
                description: unit.value_of("description").or(port.value_of("description")).map(Node::as_text),
                vrf: instances.get(name.as_str()).copied().unwrap_or(Vrf::DEFAULT).to_owned(),
                shutdown: is_down || unit.has("disable"),
                addresses: addresses(unit, notes)?,
                name,
            });
        }
    }
    Ok(interfaces)
}

/// By the name of the aggregated interface. A range is not expanded, and may hold any number that are up.
fn bundles(root: Node<'_>) -> FxHashMap<&str, Members> {
    let (ranges, ports): (Vec<_>, Vec<_>) = root.each("interfaces").partition(|it| it.word() == "interface-range");
    let mut bundles: FxHashMap<&str, Members> = FxHashMap::default();
    for port in ports {
        if let Some(bundle) = bundle_of(port) {
            bundles.entry(bundle).or_default().add(port.has("disable"));
        }
    }
    for node in ranges.into_iter().flat_map(Node::subtree) {
        bundles.remove(node.word());
    }
    bundles
}

fn bundle_of(port: Node<'_>) -> Option<&str> {
    let options = port.children().filter(|it| it.word().ends_with("ether-options"));
    let membership = options.flat_map(Node::subtree).filter(|it| matches!(it.word(), "802.3ad" | "ieee-802.3ad"));
    membership.flat_map(Node::subtree).map(Node::word).find(|word| word.starts_with("ae"))
}

fn least_members(port: Node) -> Option<u32> {
    let least = port.get("aggregated-ether-options")?.find("minimum-links")?;
    least.children().find_map(|it| decimal(it.word()))
}

/// For each instance, a line that gives one of its interfaces an address that the config does not show.
pub(super) fn hidden_addresses<'t>(root: Node<'t>) -> FxHashMap<&'t str, Span> {
    let (instances, mut found) = (instances_by_unit(root), FxHashMap::default());
    let is_dynamic =
        |node: &Node| matches!(node.word(), "dhcp" | "dhcp-client" | "dhcpv6-client" | "negotiate-address");
    for port in root.each("interfaces") {
        // Ranges are not expanded.
        if port.word() == "interface-range"
            && let Some(node) = port.find("address")
        {
            for instance in instances.values().copied().chain([Vrf::DEFAULT]) {
                found.entry(instance).or_insert(node.span());
            }
        }
        for unit in port.each("unit") {
            if let Some(node) = unit.each("family").flat_map(Node::children).find(is_dynamic) {
                let instance = instances.get(format!("{}.{}", port.word(), unit.word()).as_str());
                found.entry(instance.copied().unwrap_or(Vrf::DEFAULT)).or_insert(node.span());
            }
        }
    }
    found
}

fn instances_by_unit(root: Node<'_>) -> FxHashMap<Cow<'_, str>, &str> {
    let instances = root.each("routing-instances");
    instances.flat_map(|vrf| vrf.each("interface").map(move |unit| (unit_name(unit.word()), vrf.word()))).collect()
}

fn addresses<'t>(unit: Node<'t>, notes: &mut Notes<'t>) -> Result<Vec<InterfaceAddress>, Problem> {
    let mut addresses = Vec::new();
    for family in unit.each("family") {
        if !matches!(family.word(), "inet" | "inet6") {
            leave_out(family, notes);
            continue;
        }
        record_the_rest(family, notes);
        for address in family.each("address") {
            record_the_rest(address, notes);
            let net = address.as_prefix()?;
            if net.addr().is_ipv4() != (family.word() == "inet") {
                return Err(address.invalid(&format!("an address of the family `{}`", family.word())));
            }
            addresses.push((!address.has("primary"), InterfaceAddress { net, span: address.span() }));
        }
    }
    // Unless one is marked, the lowest address is the primary one.
    addresses.sort_by_key(|&(is_secondary, own)| (own.net.addr().is_ipv6(), is_secondary, own.net.addr()));
    Ok(addresses.into_iter().map(|(_, address)| address).collect())
}

fn record_the_rest<'t>(block: Node<'t>, notes: &mut Notes<'t>) {
    let rest = block.children().filter(|node| node.is_outside() || matches!(node.word(), "description" | "preferred"));
    rest.for_each(|node| leave_out(node, notes));
}

fn leave_out<'t>(statement: Node<'t>, notes: &mut Notes<'t>) {
    notes.outside(Area::Other, "interfaces", statement);
    if statement.word() != "description" {
        filters_in(statement, notes);
    }
}
