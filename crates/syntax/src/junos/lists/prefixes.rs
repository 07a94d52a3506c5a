//! Prefix lists and route filters.

use std::cmp::Reverse;
use std::sync::Arc;

use routeproof_model::{
    Family, IpNet, Lookup, MaskedPrefix, PrefixEntry, PrefixList, PrefixRange, PrefixShape, Problem, address_bits,
};

use super::{Defined, Flaw};
use crate::junos::tree::{Node, matches_wildcard};
use crate::junos::values::{decimal, parse_prefix};

/// One `PREFIX MATCH-TYPE`, and the node that holds its own actions, if it has any.
#[derive(Clone)]
pub(in crate::junos) struct RouteFilter<'t> {
    pub entry: PrefixEntry,
    pub actions: Option<Node<'t>>,
}

pub(super) fn prefix_list<'t>(root: Node<'t>, list: Node<'t>) -> Result<Defined<'t, Arc<PrefixList>>, Problem> {
    let mut entries = Vec::new();
    let mut add = |net, node: Node| entries.push(PrefixEntry::range(true, PrefixRange::exact(net), node.span()));
    for node in list.children() {
        match parse_prefix(node.word()) {
            Some(net) => add(net, node),
            None if node.word() == "apply-path" => match apply_path(root, node.value()?.word()) {
                Some(nets) => nets.into_iter().for_each(|net| add(net, node)),
                None => return Ok(Err(Flaw::new(node, "the path has lost its wildcards, or leads into `groups`"))),
            },
            None if looks_like_prefix(node) => return Err(node.invalid("a prefix")),
            None => return Ok(Err(Flaw::new(node, "this statement is not known in a prefix list"))),
        }
    }
    // Order means nothing here, so lists with the same entries get the same fingerprint.
    entries.sort_unstable_by_key(|entry| (entry.net, entry.span));
    entries.dedup_by_key(|entry| entry.net);
    Ok(Ok(PrefixList::new(list.word(), Lookup::FirstMatch, entries)))
}

fn looks_like_prefix(node: Node) -> bool {
    node.word().starts_with(|c: char| c.is_ascii_digit()) || node.word().contains(':')
}

/// The addresses that the config has at a path.
fn apply_path(root: Node, path: &str) -> Option<Vec<IpNet>> {
    if path.contains("  ") || !path.ends_with('>') || path.starts_with("groups") {
        return None;
    }
    let mut reached = vec![root];
    for step in path.split_whitespace() {
        reached = if step.starts_with('<') {
            reached.into_iter().flat_map(Node::children).filter(|node| matches_wildcard(step, node.word())).collect()
        } else {
            reached.into_iter().filter_map(|node| node.get(step)).collect()
        };
    }
    Some(reached.into_iter().filter_map(|node| parse_prefix(node.word().split(' ').next()?)).collect())
}

pub(super) fn route_filter_list<'t>(list: Node<'t>) -> Result<Defined<'t, Vec<RouteFilter<'t>>>, Problem> {
    match list.children().find(|&node| !looks_like_prefix(node)) {
        Some(other) => Ok(Err(Flaw::new(other, "this statement is not known in a route-filter list"))),
        None => list.children().map(route_filter).collect::<Result<_, _>>().map(Ok),
    }
}

pub(in crate::junos) fn route_filter(node: Node<'_>) -> Result<RouteFilter<'_>, Problem> {
    // An array of one is searched for byte by byte, which is quicker for words this short.
    let mut words = node.word().split([' ']);
    let mut next = || words.next().unwrap_or_default();
    let (prefix, match_type, argument) = (next(), next(), next());
    let invalid = |word: &str, expected: &str| Problem::new(node.span(), format!("`{word}` is not {expected}"));
    let written = parse_prefix(prefix).ok_or_else(|| invalid(prefix, "a prefix"))?;
    let (mut net, shortest, longest) = (written.trunc(), written.prefix_len(), written.max_prefix_len());
    let length = |text: &str| {
        let length = decimal(text.strip_prefix('/').unwrap_or(text)).filter(|n| (shortest..=longest).contains(n));
        length.ok_or_else(|| invalid(text, &format!("a length from /{shortest} to /{longest}")))
    };
    let lengths = |min, max| PrefixShape::Lengths { min, max };
    let shape = match match_type {
        "exact" => lengths(shortest, shortest),
        "orlonger" => lengths(shortest, longest),
        "longer" => lengths(shortest + 1, longest),
        "upto" => lengths(shortest, length(argument)?),
        "prefix-length-range" => {
            let bad_range = || invalid(argument, "an ascending range of lengths, such as /20-/24");
            let (min, max) = argument.split_once('-').ok_or_else(bad_range)?;
            let (min, max) = (length(min)?, length(max)?);
            (min <= max).then(|| lengths(min, max)).ok_or_else(bad_range)?
        }
        "through" => {
            let inner = parse_prefix(argument).filter(|inner| net.contains(inner));
            PrefixShape::Through(inner.ok_or_else(|| invalid(argument, &format!("a prefix inside {net}")))?.trunc())
        }
        "address-mask" => {
            let family = Family::of(net.addr());
            let mask = argument.parse().ok().filter(|&mask| Family::of(mask) == family);
            let address_care = address_bits(mask.ok_or_else(|| invalid(argument, &format!("an {family} mask")))?);
            let (address, netmask) = (address_bits(written.addr()) & address_care, address_bits(net.netmask()));
            // The longest-match lookup goes by the mask's leading ones.
            net = family.net(address, (address_care.leading_ones() as u8).min(shortest));
            let netmask_care = address_bits(family.net(0, longest).netmask());
            PrefixShape::Masked(Box::new(MaskedPrefix { address, address_care, netmask, netmask_care }))
        }
        "" => return Err(Problem::new(node.span(), format!("`{prefix}` needs a match type, such as `exact`"))),
        other => {
            let known = ["exact", "orlonger", "longer", "upto", "prefix-length-range", "through", "address-mask"];
            return Err(invalid(other, "a match type").suggesting(other, known));
        }
    };
    let entry = PrefixEntry { permit: true, net, shape, span: node.span() };
    Ok(RouteFilter { entry, actions: (!node.is_leaf()).then_some(node) })
}

/// Only the longest prefix that covers a route is tested, unless `walkup` lets the shorter ones follow.
pub(in crate::junos) fn route_filters(name: &str, filters: &[RouteFilter], walkup: bool) -> Arc<PrefixList> {
    let mut entries: Vec<PrefixEntry> = filters.iter().map(|filter| filter.entry.clone()).collect();
    if walkup {
        entries.sort_by_key(|entry| (Reverse(entry.net.prefix_len()), entry.net));
    } else {
        entries.sort_by_key(|entry| entry.net);
    }
    PrefixList::new(name, if walkup { Lookup::FirstMatch } else { Lookup::LongestNetwork }, entries)
}
