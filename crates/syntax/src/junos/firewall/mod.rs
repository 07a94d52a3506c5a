//! `firewall`: the packet filters of IPv4 and IPv6, whose terms run in order until one gives a verdict.

mod actions;
mod addresses;
mod attachments;
mod conditions;
mod flags;
mod numbers;

use std::sync::Arc;

use routeproof_model::{Acl, Area, Attachment, Family, Fingerprint, LaterFragments, Match, Problem, Rule, Span};
use rustc_hash::FxHashMap;

pub(super) use actions::leaves_path_alone;

use super::lists::Lists;
use super::notes::Notes;
use super::tree::Node;

/// Nested filters and lists of filters multiply, so a small file can ask for any number of copies of its rules.
const MAX_COPIES: usize = 5_000_000;

/// Options of a filter that decide how it is counted or compiled, and not what it passes.
const NEUTRAL_OPTIONS: [&str; 8] = [
    "accounting-profile",
    "enhanced-mode",
    "enhanced-mode-override",
    "fast-lookup-filter",
    "instance-shared",
    "interface-shared",
    "interface-specific",
    "physical-interface-filter",
];

/// The section for what happens to a packet apart from passing or not.
const TREATMENT: &str = "firewall policers and marking";

struct Reader<'r, 't> {
    root: Node<'t>,
    lists: &'r Lists<'t>,
    notes: &'r mut Notes<'t>,
    definitions: FxHashMap<(Family, &'t str), Node<'t>>,
    /// The place in `acls` of each filter, and of each list of filters that is attached.
    places: FxHashMap<(Family, Vec<&'t str>), usize>,
    acls: Vec<Arc<Acl>>,
    address_sets: addresses::Cache<'t>,
    digests: FxHashMap<Node<'t>, Fingerprint>,
    copies_left: usize,
}

/// The term being read.
#[derive(Clone, Copy)]
struct Term<'t> {
    family: Family,
    node: Node<'t>,
}

impl<'t> Term<'t> {
    fn filter(self) -> Node<'t> {
        self.node.parent().parent()
    }
}

pub(super) fn read<'t>(
    root: Node<'t>,
    lists: &Lists<'t>,
    notes: &mut Notes<'t>,
) -> Result<(Vec<Arc<Acl>>, Vec<Attachment>), Problem> {
    let (definitions, places, acls, address_sets, digests) = Default::default();
    let mut reader =
        Reader { root, lists, notes, definitions, places, acls, address_sets, digests, copies_left: MAX_COPIES };
    let filters = reader.survey();
    for &(family, filter) in &filters {
        if let Some(other) = reader.definitions.insert((family, filter.word()), filter) {
            let message = format!("the filter `{}` is also defined on line {}", filter.word(), other.span().line);
            return Err(Problem::new(filter.span(), message).with_help("`firewall filter` means `family inet filter`"));
        }
    }
    for (family, filter) in filters {
        let rules = reader.rules(family, filter, false)?;
        reader.add(family, vec![filter.word()], filter.span(), rules);
    }
    let attachments = reader.attachments()?;
    Ok((reader.acls, attachments))
}

fn family_of(node: Node) -> Option<Family> {
    match node.word() {
        "inet" => Some(Family::Ipv4),
        "inet6" => Some(Family::Ipv6),
        _ => None,
    }
}

impl<'t> Reader<'_, 't> {
    /// Returns the filters that are modelled, and files all else.
    fn survey(&mut self) -> Vec<(Family, Node<'t>)> {
        let Some(firewall) = self.root.get("firewall") else { return Vec::new() };
        let (mut blocks, mut filters) = (vec![(Family::Ipv4, firewall)], Vec::new());
        for block in firewall.each("family") {
            match family_of(block) {
                Some(family) => blocks.push((family, block)),
                None => {
                    self.notes.outside_with_definitions(Area::Acl, &format!("firewall family {}", block.word()), block)
                }
            }
        }
        for (family, block) in blocks {
            for node in block.children() {
                match node.word() {
                    "filter" => filters.extend(node.children().map(|filter| (family, filter))),
                    "family" if block == firewall => {}
                    "policer" | "three-color-policer" | "hierarchical-policer" | "prefix-action" => {
                        self.notes.outside(Area::Other, TREATMENT, node);
                    }
                    word => self.notes.outside_with_definitions(Area::Acl, &format!("firewall {word}"), node),
                }
            }
        }
        filters
    }

    fn add(&mut self, family: Family, names: Vec<&'t str>, span: Span, rules: Vec<Rule>) -> Arc<Acl> {
        let otherwise = (false, "no term decides, and a filter discards by default");
        let acl = Acl::new(names.join(" "), span, family, rules, otherwise, LaterFragments::Blind);
        self.places.insert((family, names), self.acls.len());
        self.acls.push(acl.clone());
        acl
    }

    /// Without the final discard.
    fn rules(&mut self, family: Family, filter: Node<'t>, is_nested: bool) -> Result<Vec<Rule>, Problem> {
        let mut rules = Vec::new();
        for line in self.notes.gaps_in(filter) {
            rules.extend(Rule::undecided(&line, &Match::ALWAYS));
        }
        for node in filter.children().filter(|node| node.word() != "term") {
            if NEUTRAL_OPTIONS.contains(&node.word()) && node.subtree().count() <= 2 {
                self.notes.outside(Area::Other, TREATMENT, node);
            } else {
                rules.extend(self.undecided(node, "this statement is not known in a filter"));
            }
        }
        for node in filter.each("term") {
            for other in node.children().filter(|other| !matches!(other.word(), "from" | "then" | "filter")) {
                rules.extend(self.undecided(other, "this statement is not known in a term"));
            }
            match node.value_of("filter") {
                Some(name) => rules.extend(self.nested(Term { family, node }, name, is_nested)?),
                None => self.term(Term { family, node }, &mut rules)?,
            }
        }
        Ok(rules)
    }

    /// A term that is the name of another filter stands for that filter's terms.
    fn nested(&mut self, term: Term<'t>, name: Node<'t>, is_nested: bool) -> Result<Vec<Rule>, Problem> {
        let Some(&inner) = self.definitions.get(&(term.family, name.word())) else {
            return Ok(self.undefined(name).into());
        };
        if is_nested || term.node.has("from") || term.node.has("then") {
            let message = "a nested filter must be all of its term, and cannot nest another";
            return Err(Problem::new(name.span(), message));
        }
        self.spend(inner.subtree().count(), name)?;
        self.rules(term.family, inner, true)
    }

    fn undecided(&mut self, statement: Node<'t>, reason: &str) -> [Rule; 2] {
        Rule::undecided(&self.notes.unmodelled(statement, reason), &Match::ALWAYS)
    }

    fn undefined(&mut self, name: Node<'t>) -> [Rule; 2] {
        let (reason, text) = ("the filter is not defined, which Junos would refuse", name.text_from(name.parent()));
        Rule::undecided(&self.notes.unknowns.note(name.span(), &text, reason, ("filter", name.word())), &Match::ALWAYS)
    }

    fn spend(&mut self, copies: usize, at: Node) -> Result<(), Problem> {
        let exhausted = || Problem::new(at.span(), "the filters and their lists expand to too many tests");
        self.copies_left = self.copies_left.checked_sub(copies).ok_or_else(exhausted)?;
        Ok(())
    }
}

/// A union, without the wrapper if it has one part.
fn any(parts: Vec<Match>) -> Match {
    <[Match; 1]>::try_from(parts).map_or_else(Match::Any, |[only]| only)
}
