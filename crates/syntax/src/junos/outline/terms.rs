//! The terms that have lost their conditions, and those that the model has right only in part.

use std::collections::BTreeMap;

use routeproof_model::Span;
use routeproof_model::outline::EmptiedTerm;

use crate::junos::tree::{Node, Tree};

/// Each policy's terms. A policy is its own unnamed term.
fn policy_terms(root: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let policies = root.get("policy-options").into_iter().flat_map(|options| options.each("policy-statement"));
    policies.flat_map(|policy| policy.each("term").chain([policy]))
}

/// The words that lead to a statement, apart from the group that holds it.
fn path(node: Node<'_>) -> Vec<&str> {
    let mut words: Vec<&str> = node.ancestry().map(Node::word).collect();
    words.reverse();
    if words.first() == Some(&"groups") { words.split_off(words.len().min(2)) } else { words }
}

pub(super) fn emptied(tree: &Tree) -> Vec<EmptiedTerm> {
    let mut deactivated: BTreeMap<Vec<&str>, Vec<Span>> = BTreeMap::new();
    for (node, line) in tree.deactivated() {
        if let Some(block) = node.ancestry().find(|it| it.is_keyword() && matches!(it.word(), "from" | "to")) {
            deactivated.entry(path(block.parent())).or_default().push(line);
        }
    }
    let (root, firewall) = (tree.root(), tree.root().get("firewall"));
    let families = firewall.into_iter().flat_map(|firewall| firewall.each("family").chain([firewall]));
    let filter_terms = families.flat_map(|family| family.each("filter")).flat_map(|filter| filter.each("term"));
    let terms = policy_terms(root).map(|term| (term, false)).chain(filter_terms.map(|term| (term, true)));
    let emptied = |(term, is_about_packets): (Node, bool)| {
        let has_conditions = term.each("from").chain(term.each("to")).next().is_some();
        let mut deactivated = deactivated.get(&path(term)).cloned().unwrap_or_default();
        deactivated.dedup();
        let actions: Vec<&str> = term.each("then").map(Node::word).collect();
        let is_idle = !is_about_packets && actions.is_empty();
        if has_conditions || is_idle || deactivated.is_empty() && !term.has("from") {
            return None;
        }
        let permits = match actions.iter().any(|&word| word == "reject" || word == "discard") {
            _ if actions.contains(&"next") => None,
            true => Some(false),
            false => (is_about_packets || actions.contains(&"accept")).then_some(true),
        };
        let name = match (term.parent().word(), if is_about_packets { "filter" } else { "policy" }) {
            ("term", holder) => format!("term {} of {holder} {}", term.word(), term.parent().parent().word()),
            _ => format!("the unnamed term of policy {}", term.word()),
        };
        Some(EmptiedTerm { name, span: term.span(), is_about_packets, permits, deactivated })
    };
    terms.filter_map(emptied).collect()
}

pub(super) fn unicast_only(root: Node) -> Vec<Span> {
    let is_wider = |condition: Node| match condition.word() {
        "family" => condition.children().any(|family| !matches!(family.word(), "inet" | "inet6")),
        // A subroutine that decides nothing answers with the default of the protocol that runs it.
        "rib" | "interface" | "policy" => true,
        "neighbor" => condition.parent().word() == "to",
        _ => false,
    };
    let wider = policy_terms(root).filter(|term| term.each("from").chain(term.each("to")).any(is_wider));
    let head = |term: Node| match term.parent().word() {
        "term" => Some(term.span()),
        _ => term.get("from").or(term.get("to")).map(Node::span),
    };
    wider.filter_map(head).collect()
}
