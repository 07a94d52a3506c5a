//! Records what the model leaves out: unmodelled statements, and digests of the sections outside it.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;
use std::sync::Arc;

use routeproof_model::{Area, Fingerprint, Problem, Span, Unmodelled};
use rustc_hash::FxHashMap;

use super::instances::Instance;
use super::tree::{Gap, Node, Order};
use crate::Vendor;
use crate::common::{Extent, Obstacles, Sections, Unknowns};

/// All that is defined under one name, of whatever kind.
#[derive(Default)]
struct Definition<'t> {
    nodes: Vec<Node<'t>>,
    /// Its digest and the names that it mentions, once they are asked for.
    summary: Option<(Fingerprint, Vec<&'t str>)>,
}

pub(super) struct Notes<'t> {
    pub unknowns: Unknowns,
    pub sections: Sections,
    pub obstacles: Obstacles,
    pub warnings: Vec<Problem>,
    /// Lines that may bear on every policy and every peering.
    pub pervasive: Vec<Arc<Unmodelled>>,
    gaps: Vec<Gap<Node<'t>>>,
    /// Each unmodelled line, with the policy that it stands in.
    owners: Vec<(Span, Option<&'t str>)>,
    definitions: FxHashMap<&'t str, Definition<'t>>,
    /// What changes the meaning of every policy's text.
    policy_defaults: Option<Fingerprint>,
}

impl<'t> Notes<'t> {
    pub fn new(root: Node<'t>, warnings: Vec<Problem>) -> Notes<'t> {
        let mut definitions: FxHashMap<&str, Definition> = FxHashMap::default();
        let kinds = root.each("policy-options").chain(root.at(&["routing-options", "rib-groups"]));
        for node in kinds.flat_map(Node::children) {
            definitions.entry(node.word()).or_default().nodes.push(node);
        }
        Notes {
            unknowns: Unknowns::new(Vendor::Junos),
            sections: Sections::default(),
            obstacles: Obstacles::default(),
            warnings,
            pervasive: Vec::new(),
            gaps: Vec::new(),
            owners: Vec::new(),
            definitions,
            policy_defaults: root.at(&["policy-options", "defaults"]).map(|node| node.digest(Order::Everywhere)),
        }
    }

    pub fn unmodelled(&mut self, statement: Node<'t>, reason: &str) -> Arc<Unmodelled> {
        self.unmodelled_given(statement, reason, ())
    }

    /// Lists each line of the statement. `context` is what else its meaning depends on.
    pub fn unmodelled_given(&mut self, statement: Node<'t>, reason: &str, context: impl Hash) -> Arc<Unmodelled> {
        let keyword = if statement.is_keyword() { statement } else { statement.parent() };
        let in_term = matches!(keyword.parent().word(), "from" | "to" | "then");
        let top = if in_term { keyword.parent() } else { keyword };
        let key = Fingerprint::of(&(
            statement.text_from(top),
            statement.digest(Order::Everywhere),
            self.definitions_in(statement),
            self.policy_defaults,
            context,
        ));
        let mut leaves = statement.subtree().filter(|node| node.is_leaf());
        let policy = statement.ancestry().find(|node| node.parent().word() == "policy-statement").map(Node::word);
        let mut note = |leaf: Node| {
            self.owners.push((leaf.span(), policy));
            self.unknowns.note(leaf.span(), &leaf.text_from(top), reason, key)
        };
        let first = note(leaves.next().unwrap_or(statement));
        leaves.for_each(|leaf| drop(note(leaf)));
        first
    }

    /// A statement that may change any policy or peering.
    pub fn suspect_everything(&mut self, statement: Node<'t>, reason: &str) {
        let line = self.unmodelled_given(statement, reason, place_of(statement));
        self.obstacle(statement, reason, Extent::ALL);
        self.pervasive.push(line);
    }

    pub fn obstacle(&mut self, statement: Node<'t>, reason: &str, extent: Extent) {
        super::forwarding::note(&mut self.obstacles, statement, reason, extent);
    }

    pub fn gap(&mut self, gap: Gap<Node<'t>>) {
        if gap.bears_on_bgp {
            self.suspect_everything(gap.cause, gap.reason);
        } else {
            self.hidden_text(gap.cause, gap.holder);
        }
        self.gaps.push(gap);
    }

    /// The lines that stand for text that is missing from a statement.
    pub fn gaps_in(&mut self, statement: Node<'t>) -> Vec<Arc<Unmodelled>> {
        let near = |gap: &&Gap<Node<'t>>| gap.holder.is_within(statement) || statement.is_within(gap.holder);
        let gaps: Vec<_> = self.gaps.iter().filter(near).copied().collect();
        gaps.into_iter().map(|gap| self.unmodelled_given(gap.cause, gap.reason, place_of(gap.cause))).collect()
    }

    /// Notes that `holder` should have inherited from `cause`, if that could be about packet filters or OSPF.
    pub fn hidden_text(&mut self, cause: Node<'t>, holder: Node<'t>) {
        let mentions = |words: &[&str]| cause.subtree().chain(holder.ancestry()).any(|it| words.contains(&it.word()));
        let routing = ["firewall", "interfaces", "protocols", "routing-instances", "routing-options", "security"];
        if mentions(&routing) || cause.is_leaf() && holder.ancestry().next().is_none() {
            self.obstacle(cause, "text that may bear on forwarding is missing here", Extent::ALL);
        }
        let is_about_filters = mentions(&["firewall", "filter"]) || cause.is_leaf() && mentions(&["interfaces"]);
        let areas = [(Area::Acl, "filters", is_about_filters), (Area::Ospf, "OSPF", mentions(&["ospf", "ospf3"]))];
        for (area, subject, _) in areas.into_iter().filter(|&(.., applies)| applies) {
            let meaning = (place_of(holder), holder.word(), cause.digest(Order::WhereItMatters));
            self.sections.add(area, &format!("missing text about {subject}"), cause.span(), meaning);
        }
    }

    /// Adds a statement that names no policy or list to a section.
    pub fn outside(&mut self, area: Area, name: &str, statement: Node<'t>) {
        self.sections.add(area, name, statement.span(), statement.digest_in_place());
    }

    /// Adds a statement to a section, with the policies and lists that it names.
    pub fn outside_with_definitions(&mut self, area: Area, name: &str, statement: Node<'t>) {
        let meaning = (statement.digest_in_place(), self.definitions_in(statement));
        self.sections.add(area, name, statement.span(), meaning);
    }

    /// The unmodelled lines of the policies that are in use, but not by BGP or OSPF. The statement that uses one is
    /// outside the model or unmodelled itself, and answers for the policy's text.
    pub fn lines_of_foreign_policies(&mut self, root: Node<'t>) -> BTreeSet<Span> {
        if self.owners.iter().all(|(_, policy)| policy.is_none()) {
            return BTreeSet::new();
        }
        let is_modelled = |node: &Node| matches!(node.word(), "bgp" | "ospf" | "ospf3");
        let protocols = Instance::all(root).flat_map(|instance| instance.node.each("protocols"));
        let ours = self.reached(protocols.filter(is_modelled));
        let sections = Instance::all(root)
            .flat_map(|instance| instance.node.children())
            .filter(|section| matches!(section.word(), "protocols" | "routing-options" | "vrf-import" | "vrf-export"));
        let used = self.reached(sections.flat_map(Node::children).filter(|node| !is_modelled(node)));
        let is_foreign = |policy: &str| used.contains_key(policy) && !ours.contains_key(policy);
        let lines = |foreign| -> BTreeSet<Span> {
            self.owners.iter().filter(|(_, policy)| policy.is_some_and(is_foreign) == foreign).map(|it| it.0).collect()
        };
        // A group can put one line in several policies.
        &lines(true) - &lines(false)
    }

    /// The digests of every definition that a word of the statement may name, directly or through others.
    pub fn definitions_in(&mut self, statement: Node<'t>) -> BTreeSet<Fingerprint> {
        self.reached([statement]).into_values().collect()
    }

    fn reached(&mut self, statements: impl IntoIterator<Item = Node<'t>>) -> BTreeMap<&'t str, Fingerprint> {
        let mut pending: Vec<_> = statements.into_iter().flat_map(|statement| self.names_in(statement)).collect();
        let mut digests = BTreeMap::new();
        while let Some(name) = pending.pop() {
            if digests.contains_key(name) {
                continue;
            }
            self.summarise(name);
            if let Some((digest, names)) = self.definitions.get(name).and_then(|found| found.summary.as_ref()) {
                digests.insert(name, *digest);
                pending.extend(names);
            }
        }
        digests
    }

    fn summarise(&mut self, name: &'t str) {
        let Some(Definition { nodes, summary: None }) = self.definitions.get(name) else { return };
        let digests: BTreeSet<_> =
            nodes.iter().map(|node| (node.parent().word(), node.digest(Order::Everywhere))).collect();
        // Lists of prefixes are most of a large config, and name nothing.
        let naming = nodes.iter().filter(|node| node.parent().word() != "prefix-list");
        let names = naming.flat_map(|node| node.children()).flat_map(|child| self.names_in(child));
        let summary = (Fingerprint::of(&digests), names.collect::<BTreeSet<_>>().into_iter().collect());
        self.definitions.entry(name).or_default().summary = Some(summary);
    }

    /// A word may be a name, or hold names as an expression or a two-word entry does.
    fn names_in(&self, statement: Node<'t>) -> Vec<&'t str> {
        let mut names = Vec::new();
        let is_address = |node: &Node| node.is_leaf() && node.parent().word() == "route-filter";
        for word in statement.subtree().filter(|node| !is_address(node)).map(Node::word) {
            let mut offer = |name: &'t str| names.extend(self.definitions.contains_key(name).then_some(name));
            offer(word);
            if word.bytes().any(|byte| matches!(byte, b' ' | b'(' | b'!' | b'&' | b'|')) {
                word.split([' ', '\t', '(', ')', '!', '&', '|']).for_each(&mut offer);
                word.split_once(' ').into_iter().for_each(|(_, name)| offer(name));
                word.rsplit_once(' ').into_iter().for_each(|(name, _)| offer(name));
            }
        }
        names
    }
}

/// The words above a statement.
pub(super) fn place_of(statement: Node<'_>) -> Vec<&str> {
    statement.parent().ancestry().map(Node::word).collect()
}
