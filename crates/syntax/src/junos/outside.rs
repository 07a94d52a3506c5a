//! Sorts the upper levels of the config into what is read, what lies outside the model, and what is out of place.

use routeproof_model::{Area, nearest};

use super::notes::Notes;
use super::tree::{Node, Order};

const READ_AT_TOP: [&str; 6] =
    ["firewall", "interfaces", "policy-options", "protocols", "routing-instances", "routing-options"];
const READ_IN_INSTANCE: [&str; 6] =
    ["instance-type", "interface", "protocols", "routing-options", "vrf-import", "vrf-target"];
/// Sections that can apply a packet filter.
const FILTERING: [&str; 4] = ["bridge-domains", "dynamic-profiles", "forwarding-options", "vlans"];
/// An unknown section that holds one of these is routing config that is misspelt, abbreviated or misplaced.
const ROUTING_WORDS: [&str; 11] =
    ["bgp", "neighbor", "peer-as", "import", "export", "policy-statement", "term", "from", "then", "route", "members"];

pub(super) fn survey<'t>(root: Node<'t>, notes: &mut Notes<'t>) {
    for node in root.children() {
        match node.word() {
            word if READ_AT_TOP.contains(&word) => {}
            "system" => {
                let rest = node.children().filter(|child| child.word() != "host-name");
                rest.for_each(|child| notes.outside(Area::Other, "system", child));
            }
            word @ ("logical-systems" | "logical-routers" | "tenants") => {
                for system in node.children() {
                    let reason = "it is a router of its own, and is not read";
                    notes.unknowns.note(
                        system.span(),
                        &system.text_from(node),
                        reason,
                        system.digest(Order::Everywhere),
                    );
                    notes.outside(Area::Other, word, system);
                }
            }
            word => section(node, Area::Other, word, &READ_AT_TOP, notes),
        }
    }
    for node in root.each("policy-options") {
        match node.word() {
            "policy-statement" | "prefix-list" | "route-filter-list" | "community" | "as-path" | "as-path-group" => {}
            word if node.is_outside() => notes.outside(Area::Other, &format!("policy-options {word}"), node),
            "defaults" if is_only_walkup(node) => {}
            _ => notes.suspect_everything(node, "this statement is not known in `policy-options`"),
        }
    }
    for instance in [root].into_iter().chain(root.each("routing-instances")) {
        for node in instance.each("protocols").filter(|node| !matches!(node.word(), "bgp" | "ospf" | "ospf3")) {
            let area = if node.word().starts_with("ospf") { Area::Ospf } else { Area::Other };
            section(node, area, &format!("protocols {}", node.word()), &["bgp"], notes);
        }
        for node in FILTERING.into_iter().filter_map(|word| instance.get(word)) {
            filters_in(node, notes);
        }
        let misplaced = |node: &Node| matches!(node.word(), "bgp" | "protocols" | "policy-options" | "group");
        for node in instance.each("routing-options").filter(misplaced) {
            notes.suspect_everything(node, "this statement does not belong here");
        }
    }
    for node in root.each("routing-instances").flat_map(Node::children) {
        if !["protocols", "routing-options"].contains(&node.word()) {
            section(node, Area::Other, "routing-instances", &READ_IN_INSTANCE, notes);
        }
    }
}

/// Files the packet filters that a statement outside the model applies.
pub(super) fn filters_in<'t>(statement: Node<'t>, notes: &mut Notes<'t>) {
    for node in statement.subtree().filter(|node| matches!(node.word(), "filter" | "simple-filter" | "fail-filter")) {
        notes.outside(Area::Acl, "other uses of filters", node);
    }
}

/// Whether a `defaults` statement says `route-filter walkup` or its opposite, and no more.
pub(super) fn is_only_walkup(defaults: Node) -> bool {
    defaults.subtree().skip(1).all(|node| matches!(node.word(), "route-filter" | "walkup" | "no-walkup"))
}

/// `modelled` are the keywords of this level that are read.
fn section<'t>(node: Node<'t>, area: Area, name: &str, modelled: &[&str], notes: &mut Notes<'t>) {
    let word = node.word();
    let is_known = node.is_outside() || modelled.contains(&word) || word == "description";
    let is_astray = || {
        modelled.iter().any(|keyword| keyword.starts_with(word))
            || nearest(word, modelled.iter().copied()).is_some()
            || node.subtree().any(|node| ROUTING_WORDS.contains(&node.word()))
    };
    if !is_known && is_astray() {
        notes.suspect_everything(node, "this looks like routing config, but is not known at this level");
    } else {
        notes.outside_with_definitions(area, name, node);
    }
}
