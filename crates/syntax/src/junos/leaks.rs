//! `rib-group`: the routes that one table shares with others.

use routeproof_model::{Area, Family, Problem, Protocol, Setting, Vrf};
use rustc_hash::FxHashMap;

use super::instances::{Instance, open_protocols, unicast_table};
use super::notes::{Notes, place_of};
use super::tree::{Node, Order};

/// What enters an instance's unicast tables from elsewhere.
#[derive(Default)]
pub(super) struct Inflow<'t> {
    /// Protocols whose routes come without BGP attributes.
    pub protocols: Vec<Setting<Protocol>>,
    /// `static` blocks whose routes of one family are copied as they are.
    pub static_blocks: Vec<(Node<'t>, Family)>,
    /// Statements that may bring in any route.
    pub unknown: Vec<Node<'t>>,
}

pub(super) fn by_instance<'t>(root: Node<'t>, notes: &mut Notes<'t>) -> FxHashMap<&'t str, Inflow<'t>> {
    let mut inflows: FxHashMap<&str, Inflow> = FxHashMap::default();
    for instance in Instance::all(root) {
        let sections = instance.node.each("routing-options").chain(instance.node.each("protocols"));
        for section in sections.filter(|section| !matches!(section.word(), "pim" | "msdp" | "dvmrp")) {
            let uses = section.subtree().filter(|node| node.word() == "rib-group");
            for (statement, name) in uses.flat_map(|node| node.subtree().skip(1).map(move |name| (node, name))) {
                match root.at(&["routing-options", "rib-groups", name.word()]) {
                    Some(group) => {
                        share(instance, section, statement, group, &mut inflows);
                        note_offers(root, instance, statement, group, notes);
                    }
                    None if name.is_leaf() => {
                        let message = format!("the rib-group `{}` is not defined", name.word());
                        notes.warnings.push(Problem::new(name.span(), message));
                        Instance::all(root)
                            .for_each(|any| inflows.entry(any.name).or_default().unknown.push(statement));
                    }
                    None => {}
                }
            }
        }
    }
    inflows
}

fn share<'t>(
    source: Instance<'t>,
    section: Node<'t>,
    statement: Node<'t>,
    group: Node<'t>,
    inflows: &mut FxHashMap<&'t str, Inflow<'t>>,
) {
    let protocols = match section.word() {
        _ if group.has("import-policy") => Vec::new(),
        "interface-routes" => vec![Protocol::Connected, Protocol::Local],
        _ => open_protocols(section).into_iter().map(|protocol| protocol.value).collect(),
    };
    for (place, table) in group.each("import-rib").enumerate() {
        // The first table is the one that the routes would go to anyway.
        let target = unicast_table(table.word()).filter(|&(target, _)| place > 0 || target != source.name);
        let Some((target, family)) = target else { continue };
        let inflow = inflows.entry(target).or_default();
        if statement.parent().word() == "static" && !group.has("import-policy") {
            inflow.static_blocks.push((statement.parent(), family));
            continue;
        }
        inflow.protocols.extend(protocols.iter().map(|&protocol| Setting::new(protocol, statement.span())));
        inflow.unknown.extend(protocols.is_empty().then_some(statement));
    }
}

/// Files a use of a group that gives routes to a table whose BGP or OSPF may export them.
fn note_offers<'t>(root: Node<'t>, source: Instance<'t>, statement: Node<'t>, group: Node<'t>, notes: &mut Notes<'t>) {
    // These routes are copied into the model.
    if statement.parent().word() == "static" && !group.has("import-policy") {
        return;
    }
    let targets = group.each("import-rib").enumerate().filter_map(|(place, table)| {
        unicast_table(table.word()).filter(|&(target, _)| place > 0 || target != source.name)
    });
    for (target, family) in targets {
        let instance = if target == Vrf::DEFAULT { Some(root) } else { root.at(&["routing-instances", target]) };
        let mut protocols = instance.into_iter().flat_map(|node| node.each("protocols"));
        if protocols.any(|node| matches!(node.word(), "bgp" | "ospf" | "ospf3")) {
            let policy = group.get("import-policy").map(|it| (it.digest(Order::Everywhere), notes.definitions_in(it)));
            let meaning = (place_of(statement), target, family, policy);
            notes.sections.add(Area::Redistribution, "routes shared by rib-groups", statement.span(), meaning);
        }
    }
}
