//! The names that a config defines, the lines that may name each, and the names that it lacks.

use routeproof_model::Span;
use routeproof_model::outline::{Definition, Undefined};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::junos::tree::{Node, Tree, matches_wildcard};

const POLICY: &str = "policy-statement";
const FILTER: &str = "filter";
const OF_POLICY_OPTIONS: [&str; 7] =
    [POLICY, "prefix-list", "route-filter-list", "community", "as-path", "as-path-group", "condition"];
const OF_FIREWALL: [&str; 2] = [FILTER, "policer"];
const REFUSED: &str = "Junos refuses to commit the configuration";

/// The kind of definition whose name this is, in the configuration or in a group.
fn defined_by(node: Node) -> Option<&'static str> {
    let (keyword, holder) = (node.parent().word(), node.parent().parent());
    let is_family = holder.parent().word() == "family" && holder.parent().parent().word() == "firewall";
    let kinds: &[&str] = match holder.word() {
        "policy-options" => &OF_POLICY_OPTIONS,
        word if word == "firewall" || is_family => &OF_FIREWALL,
        _ => return None,
    };
    kinds.iter().copied().find(|&kind| kind == keyword)
}

/// The kind of definition that this word is certain to name.
fn expected(node: Node) -> Option<&'static str> {
    let (keyword, holder) = (node.parent().word(), node.parent().parent().word());
    let is_under = |words: &[&str]| node.parent().ancestry().any(|above| words.contains(&above.word()));
    Some(match (holder, keyword) {
        (_, "vrf-import" | "vrf-export" | "instance-import" | "import-policy") | ("forwarding-table", "export") => {
            POLICY
        }
        ("from", "policy") if is_under(&[POLICY]) => POLICY,
        (_, "import" | "export") if node.is_leaf() && !is_under(&["traffic-engineering", "vrf-target"]) => {
            let protocols = ["bgp", "isis", "ldp", "msdp", "ospf", "ospf3", "pim", "rip", "ripng"];
            is_under(&protocols).then_some(POLICY).filter(|_| is_under(&["protocols"]))?
        }
        ("from", "prefix-list" | "prefix-list-filter" | "source-prefix-list" | "destination-prefix-list") => {
            "prefix-list"
        }
        ("from" | "then", "community") if is_under(&[POLICY]) => "community",
        ("from", _) if is_under(&[POLICY]) => OF_POLICY_OPTIONS.into_iter().find(|&kind| kind == keyword)?,
        ("filter", "input" | "output" | "input-list" | "output-list") if is_under(&["interfaces"]) => FILTER,
        (_, "filter") if node.parent().parent().parent().word() == "term" && is_under(&["firewall"]) => FILTER,
        ("then", "policer") if is_under(&["firewall"]) => "policer",
        _ => return None,
    })
}

/// The names in a word that is certain to hold some.
fn names<'t>(node: Node<'t>, kind: &str) -> Vec<&'t str> {
    let word = node.word();
    match (node.parent().parent().word(), node.parent().word()) {
        ("then", "community") => Vec::from_iter(word.split_once(' ').map(|(_, name)| name)),
        (_, "prefix-list-filter") => Vec::from_iter(word.rsplit_once(' ').map(|(name, _)| name)),
        _ if kind == POLICY && word.contains(['(', '!', '&', '|']) => parts(word).collect(),
        _ => vec![word],
    }
}

fn parts(word: &str) -> impl Iterator<Item = &str> {
    word.split([' ', '\t', '(', ')', '!', '&', '|']).filter(|part| !part.is_empty())
}

/// Whether the word stands in the configuration of another router.
fn is_foreign(node: Node) -> bool {
    node.ancestry().last().is_some_and(|top| matches!(top.word(), "logical-systems" | "tenants" | "dynamic-profiles"))
}

#[derive(Default)]
struct Names<'t> {
    definitions: Vec<Definition>,
    by_name: FxHashMap<&'t str, Vec<usize>>,
}

pub(super) fn read(tree: &Tree, is_partial: bool) -> (Vec<Definition>, Vec<Undefined>) {
    let (mut known, in_effect) = (Names::default(), || tree.root().subtree().skip(1));
    let mut defining: Vec<_> = in_effect().filter_map(|node| Some((node, defined_by(node)?))).collect();
    defining.retain(|&(node, _)| !is_foreign(node));
    defining.sort_by_key(|(node, _)| node.span());
    for (node, kind) in defining {
        known.by_name.entry(node.word()).or_default().push(known.definitions.len());
        let (name, is_attachable) = (node.word().to_owned(), kind == POLICY || kind == FILTER);
        let mentions = Vec::new();
        known.definitions.push(Definition {
            kind,
            name,
            span: node.span(),
            is_attachable,
            is_built_in: false,
            mentions,
        });
    }
    tree.every_word().for_each(|node| known.note_mentions(node));

    let mut undefined = Vec::new();
    let mut lack = |kind: &str, name: &str, span, void| {
        undefined.push(Undefined { kind: kind.into(), name: name.into(), span, effect: REFUSED.into(), void });
    };
    for gap in tree.gaps().filter(|gap| gap.cause.parent().word() == "apply-groups") {
        lack("group", gap.cause.word(), gap.cause.span(), None);
    }
    let inactive = tree.deactivated().filter_map(|(node, line)| Some(((defined_by(node)?, node.word()), line)));
    let inactive: FxHashMap<_, Span> = inactive.collect();
    let mut seen = FxHashSet::default();
    // What is missing from the text may hold any definition.
    for node in in_effect().filter(|_| !is_partial) {
        let Some(kind) = expected(node).filter(|_| !is_foreign(node) && !node.word().is_empty()) else { continue };
        for name in names(node, kind).into_iter().filter(|&name| known.of_kind(name, kind).next().is_none()) {
            if known.of_kind(node.word(), kind).next().is_none() && seen.insert((node.span().line, name)) {
                lack(kind, name, node.span(), inactive.get(&(kind, name)).map(|&line| (line, "is deactivated")));
            }
        }
    }
    (known.definitions, undefined)
}

impl Names<'_> {
    fn of_kind(&self, name: &str, kind: &str) -> impl Iterator<Item = usize> {
        self.by_name.get(name).into_iter().flatten().copied().filter(move |&place| self.definitions[place].kind == kind)
    }

    /// Any word counts, unless its place shows that it means something else.
    fn note_mentions(&mut self, node: Node) {
        let word = node.word();
        let mut places: Vec<usize> = Vec::new();
        let pieces = parts(word).chain(word.split_once(' ').map(|it| it.1)).chain(word.rsplit_once(' ').map(|it| it.0));
        places.extend(pieces.chain([word]).filter_map(|name| self.by_name.get(name)).flatten());
        if node.parent().word() == "apply-path" && word.starts_with("policy-options") {
            let pattern = word.split(' ').nth(2).unwrap_or_default();
            let fits = |&place: &usize| matches_wildcard(pattern, &self.definitions[place].name);
            places.extend((0..self.definitions.len()).filter(fits));
        }
        let is_label = matches!(node.parent().word(), "term" | "description" | "count" | "group" | "routing-instances");
        if places.is_empty() || is_label || defined_by(node).is_some() {
            return;
        }
        let holder = node.ancestry().find_map(|above| Some((above.word(), defined_by(above)?)));
        let owner = holder.and_then(|(name, kind)| self.of_kind(name, kind).next());
        let expected = expected(node);
        places.sort_unstable();
        places.dedup();
        for place in places.into_iter().filter(|&place| Some(place) != owner) {
            let definition = &mut self.definitions[place];
            if expected.is_none_or(|kind| kind == definition.kind) {
                definition.mentions.push((node.span(), owner));
            }
        }
    }
}
