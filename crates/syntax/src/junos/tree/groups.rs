//! `apply-groups`: copies what groups supply into the tree. A copy keeps the place where it was written.

use routeproof_model::Problem;
use rustc_hash::FxHashSet;

use super::schema::{Level, Shape};
use super::wildcard::{is_wildcard, matches_wildcard};
use super::{Gap, Id, NONE, ROOT, Slot, Tree};

const MAX_NESTING: usize = 32;
/// Wildcards multiply, so a small file can ask for any amount of work. This much is allowed, beside the file's size.
const MAX_STEPS: usize = 10_000_000;

/// The part of a group that corresponds to the node being filled.
#[derive(Clone, Copy)]
struct Source {
    node: Id,
    group: Id,
    /// The group that the config itself applied, which may have applied `group`.
    outermost: Id,
}

struct Inheritance<'i, 'a> {
    tree: &'i mut Tree<'a>,
    warnings: &'i mut Vec<Problem>,
    groups: Option<Id>,
    /// From the root down to the node being filled.
    path: Vec<Id>,
    /// The groups that are being applied, outermost first.
    entered: Vec<Id>,
    /// Each group, with a block that applies it.
    applied: FxHashSet<(Id, Id)>,
    reported: FxHashSet<Id>,
    steps_left: usize,
}

pub(super) fn inherit(tree: &mut Tree, warnings: &mut Vec<Problem>) -> Result<(), Problem> {
    let groups = tree.find(ROOT, "groups");
    groups.into_iter().for_each(|groups| tree.remove(groups));
    let steps_left = MAX_STEPS + 20 * tree.slots.len();
    let (path, entered, applied, reported) = Default::default();
    let mut inheritance = Inheritance { tree, warnings, groups, path, entered, applied, reported, steps_left };
    inheritance.fill(ROOT, Vec::new())?;
    let mut uses: Vec<(Id, Id)> = inheritance.applied.into_iter().collect();
    let applied: FxHashSet<Id> = uses.iter().map(|&(group, _)| group).collect();
    let is_idle = |&id: &Id| !applied.contains(&id) || tree.node(id).subtree().any(|node| node.word().is_empty());
    tree.idle_groups = groups.iter().flat_map(|&groups| tree.children(groups)).filter(is_idle).collect();
    let idle: FxHashSet<Id> = tree.idle_groups.iter().copied().collect();
    uses.retain(|(group, _)| idle.contains(group));
    tree.damaged_uses = uses;
    Ok(())
}

impl Inheritance<'_, '_> {
    /// `inherited` is in order of precedence. The groups that the node applies itself come before them.
    fn fill(&mut self, node: Id, inherited: Vec<Source>) -> Result<(), Problem> {
        let mut sources = self.applied_by(node, None, self.path.len())?;
        sources.extend(self.with_nested(inherited, self.path.len())?);
        if !sources.is_empty() {
            let holders = sources.iter().map(|source| source.node).chain([node]);
            let names = holders.flat_map(|holder| self.tree.node(holder).each("apply-groups-except"));
            let excepted: Vec<Id> = names.filter_map(|name| self.tree.find(self.groups?, name.word())).collect();
            sources.retain(|source| !excepted.contains(&source.group) && !excepted.contains(&source.outermost));
        }
        for keyword in ["apply-groups", "apply-groups-except"] {
            self.tree.find(node, keyword).into_iter().for_each(|id| self.tree.remove(id));
        }
        for source in &sources {
            self.copy_children(source.node, node)?;
        }
        let mut child = self.tree.slot(node).first;
        while child != NONE {
            if !sources.is_empty() || self.tree.slot(child).leads_to_apply {
                let below = self.descend(&sources, child)?;
                self.path.push(child);
                self.fill(child, below)?;
                self.path.pop();
            }
            child = self.tree.slot(child).next;
        }
        Ok(())
    }

    /// What the groups that `holder` applies have at the first `depth` nodes of the path.
    fn applied_by(&mut self, holder: Id, outermost: Option<Id>, depth: usize) -> Result<Vec<Source>, Problem> {
        let Some(list) = self.tree.find(holder, "apply-groups") else { return Ok(Vec::new()) };
        let mut sources = Vec::new();
        for name in self.tree.children(list).collect::<Vec<_>>() {
            let Some(group) = self.group_named(name).filter(|group| !self.entered.contains(group)) else { continue };
            if self.entered.len() >= MAX_NESTING {
                let message = format!("groups apply each other more than {MAX_NESTING} deep");
                return Err(Problem::new(self.tree.node(name).span(), message));
            }
            self.applied.insert((group, holder));
            let whole = Source { node: group, group, outermost: outermost.unwrap_or(group) };
            let mut found = self.with_nested(vec![whole], 0)?;
            for level in 0..depth {
                let below = self.descend(&found, self.path[level])?;
                found = self.with_nested(below, level + 1)?;
            }
            sources.extend(found);
        }
        Ok(sources)
    }

    /// Each source, followed by the groups that it applies. None comes twice.
    fn with_nested(&mut self, sources: Vec<Source>, depth: usize) -> Result<Vec<Source>, Problem> {
        let mut all: Vec<Source> = Vec::new();
        for source in sources {
            self.entered.push(source.group);
            let nested = self.applied_by(source.node, Some(source.outermost), depth)?;
            self.entered.pop();
            for source in [source].into_iter().chain(nested) {
                self.spend(1 + all.len() / 16, source.node)?;
                if all.iter().all(|known| known.node != source.node) {
                    all.push(source);
                }
            }
        }
        Ok(all)
    }

    /// A router takes the group of its own routing engine or cluster node; the first one is assumed.
    fn group_named(&mut self, name: Id) -> Option<Id> {
        let node = self.tree.node(name);
        let word = if node.word() == "${node}" { "node0" } else { node.word() };
        let group = self.groups.and_then(|groups| self.tree.find(groups, word));
        if word == "re1" && node.parent().has("re0") {
            return None;
        }
        if group.is_none() && !matches!(word, "re0" | "re1" | "node0" | "junos-defaults") {
            let warning = Problem::new(node.span(), format!("the group `{word}` is not defined"));
            let holder = node.parent().parent().id;
            if self.note_gap(name, holder, "the group is not defined") {
                self.warnings.push(warning);
            }
        }
        group
    }

    /// Records that `holder` lacks something. Returns false for a repeat.
    fn note_gap(&mut self, cause: Id, holder: Id, reason: &'static str) -> bool {
        let is_aside = |id: Id| {
            let slot = self.tree.slot(id);
            slot.is_outside
                || matches!(slot.shape, Shape::Block(Level::System | Level::Firewall | Level::Ospf))
                || matches!(slot.shape, Shape::Entries(_, Level::Interface))
        };
        let is_new = self.reported.insert(cause);
        if is_new {
            let bears_on_bgp = !self.tree.node(holder).ancestry().any(|node| is_aside(node.id));
            self.tree.gaps.push(Gap { cause, holder, reason, bears_on_bgp });
        }
        is_new
    }

    /// What is stated already wins. A wildcard creates nothing.
    fn copy_children(&mut self, source: Id, node: Id) -> Result<(), Problem> {
        let mut next = self.tree.slot(source).first;
        while next != NONE {
            let (id, slot) = (next, self.tree.slot(next));
            next = slot.next;
            if slot.word.is_empty() && slot.first != NONE {
                self.note_gap(id, node, "the block has lost its name");
            } else if !is_wildcard(&slot.word)
                && !slot.word.starts_with("apply-groups")
                && self.tree.find(node, &slot.word).or_else(|| self.tree.rival(node, &slot.word)).is_none()
                && self.supplies_something(id)
            {
                let mut copy = Slot::new(slot.word.clone(), slot.span(self.tree.file), slot.shape);
                copy.is_outside = slot.is_outside;
                self.tree.add(node, copy)?;
            }
            self.spend(1, id)?;
        }
        Ok(())
    }

    /// False for the mere way to a wildcard, such as `neighbor` in `neighbor <*> passive`.
    fn supplies_something(&self, id: Id) -> bool {
        let slot = self.tree.slot(id);
        let is_entry = matches!(self.tree.slot(slot.parent).shape, Shape::Entries(..));
        let is_real = |child| !is_wildcard(&self.tree.slot(child).word) && self.supplies_something(child);
        is_entry || slot.first == NONE || self.tree.children(id).any(is_real)
    }

    /// The children of `sources` that correspond to `child`.
    fn descend(&mut self, sources: &[Source], child: Id) -> Result<Vec<Source>, Problem> {
        let (word, mut below, mut steps) = (&*self.tree.slot(child).word, Vec::new(), sources.len());
        for &source in sources {
            below.extend(self.tree.find(source.node, word).map(|node| Source { node, ..source }));
            if self.tree.slot(source.node).has_wildcards {
                for node in self.tree.children(source.node) {
                    let pattern = &*self.tree.slot(node).word;
                    below.extend(matches_wildcard(pattern, word).then_some(Source { node, ..source }));
                    steps += 1;
                }
            }
        }
        self.spend(steps, child).map(|()| below)
    }

    fn spend(&mut self, steps: usize, at: Id) -> Result<(), Problem> {
        let exhausted = || Problem::new(self.tree.node(at).span(), "the groups expand to too many statements");
        self.steps_left = self.steps_left.checked_sub(steps).ok_or_else(exhausted)?;
        Ok(())
    }
}
