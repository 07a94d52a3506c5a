//! The configuration as a tree of words, the same for the curly form and the set form.
//!
//! [`schema`] gives the modelled statements their structure. Elsewhere each word simply hangs from the one before it.

mod abbreviations;
mod commands;
mod digest;
mod groups;
mod history;
mod keywords;
mod lexer;
mod node;
mod parser;
mod schema;
mod terminal;
mod vocabulary;
mod walk;
mod wildcard;

use std::borrow::Cow;
use std::hash::BuildHasher;

use routeproof_model::{FileId, Problem, Span};
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(super) use digest::Order;
pub(super) use node::Node;
use schema::{Level, Shape};
pub(super) use wildcard::matches_wildcard;

type Id = u32;

const ROOT: Id = 0;
/// The root is nobody's child or sibling, so its number is free to mean "none".
const NONE: Id = 0;
/// The most words on a path from the root. It bounds every recursion over the tree.
const MAX_DEPTH: u8 = 200;
/// A node with more children than this finds them through the index.
const SCANNED: u8 = 8;

struct Slot<'a> {
    word: Cow<'a, str>,
    line: u32,
    start: u32,
    end: u32,
    parent: Id,
    first: Id,
    last: Id,
    previous: Id,
    next: Id,
    shape: Shape,
    depth: u8,
    /// How many children it has ever had, up to 255.
    births: u8,
    state: State,
    /// Known to lie outside the model.
    is_outside: bool,
    has_wildcards: bool,
    /// A word that starts with `apply-` stands, or once stood, somewhere under it.
    leads_to_apply: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Active,
    Inactive,
    /// It exists only as the start of an inactive statement.
    Dormant,
}

/// A place where text is missing.
#[derive(Clone, Copy)]
pub(super) struct Gap<N> {
    /// The line that shows it.
    pub cause: N,
    /// The block that lacks the text.
    pub holder: N,
    pub reason: &'static str,
    pub bears_on_bgp: bool,
}

pub(super) struct Tree<'a> {
    text: &'a str,
    file: FileId,
    slots: Vec<Slot<'a>>,
    /// By parent, then by hash of the word. A table for each parent stays in the cache while its block is read.
    index: FxHashMap<Id, FxHashMap<u64, Id>>,
    /// Two words have shared an index entry, so a miss proves nothing.
    has_collision: bool,
    gaps: Vec<Gap<Id>>,
    /// Groups whose text does not show in what they are applied to.
    idle_groups: Vec<Id>,
    /// Each group that has lost a name, with each block that applies it.
    damaged_uses: Vec<(Id, Id)>,
    /// The `deactivate` commands.
    deactivations: Vec<(Id, Span)>,
}

impl<'a> Tree<'a> {
    /// The configuration in effect: edits made, inactive statements dropped and groups inherited.
    pub fn read(text: &'a str, file: FileId, warnings: &mut Vec<Problem>) -> Result<Tree<'a>, Problem> {
        let mut slots = Vec::with_capacity(text.len() / 16);
        slots.push(Slot::new(Cow::Borrowed(""), Span::default(), Shape::Block(Level::Top)));
        let (index, gaps, idle_groups, damaged_uses, deactivations) = Default::default();
        let mut tree =
            Tree { text, file, slots, index, has_collision: false, gaps, idle_groups, damaged_uses, deactivations };
        parser::parse(&mut tree, warnings)?;
        tree.prune(ROOT);
        groups::inherit(&mut tree, warnings)?;
        Ok(tree)
    }

    pub fn root(&self) -> Node<'_> {
        self.node(ROOT)
    }

    pub fn gaps(&self) -> impl Iterator<Item = Gap<Node<'_>>> {
        self.gaps.iter().map(|&Gap { cause, holder, reason, bears_on_bgp }| Gap {
            cause: self.node(cause),
            holder: self.node(holder),
            reason,
            bears_on_bgp,
        })
    }

    pub fn damaged_uses(&self) -> impl Iterator<Item = (Node<'_>, Node<'_>)> {
        self.damaged_uses.iter().map(|&(group, holder)| (self.node(group), self.node(holder)))
    }

    pub fn idle_groups(&self) -> impl Iterator<Item = Node<'_>> {
        self.idle_groups.iter().map(|&id| self.node(id))
    }

    fn node(&self, id: Id) -> Node<'_> {
        Node { tree: self, id }
    }

    fn slot(&self, id: Id) -> &Slot<'a> {
        &self.slots[id as usize]
    }

    fn slot_mut(&mut self, id: Id) -> &mut Slot<'a> {
        &mut self.slots[id as usize]
    }

    fn children(&self, parent: Id) -> impl Iterator<Item = Id> + Clone {
        let some = |id| (id != NONE).then_some(id);
        std::iter::successors(some(self.slot(parent).first), move |&id| some(self.slot(id).next))
    }

    fn find(&self, parent: Id, word: &str) -> Option<Id> {
        let is_it = |&id: &Id| self.slot(id).word == word;
        if self.slot(parent).births > SCANNED {
            let indexed = self.index.get(&parent).and_then(|index| index.get(&FxBuildHasher.hash_one(word)));
            let indexed = indexed.copied().filter(is_it);
            if indexed.is_some() || !self.has_collision {
                return indexed;
            }
        }
        self.children(parent).find(is_it)
    }

    /// Appends a child that `parent` does not have yet.
    fn add(&mut self, parent: Id, mut slot: Slot<'a>) -> Result<Id, Problem> {
        let span = slot.span(self.file);
        let id = Id::try_from(self.slots.len()).map_err(|_| Problem::new(span, "the config is too large"))?;
        let above = self.slot_mut(parent);
        if above.depth >= MAX_DEPTH {
            return Err(Problem::new(span, format!("this is nested more than {MAX_DEPTH} words deep")));
        }
        above.births = above.births.saturating_add(1);
        above.has_wildcards |= slot.word.starts_with('<');
        (slot.parent, slot.depth) = (parent, above.depth + 1);
        let (births, last) = (above.births, above.last);
        let mut marked = slot.word.starts_with("apply-").then_some(parent);
        while let Some(above) = marked.map(|id| self.slot_mut(id)).filter(|above| !above.leads_to_apply) {
            above.leads_to_apply = true;
            marked = Some(above.parent);
        }
        self.slots.push(slot);
        self.link(id, last, NONE);
        if births == SCANNED + 1 {
            self.children(parent).collect::<Vec<_>>().into_iter().for_each(|child| self.enter(child));
        } else if births > SCANNED {
            self.enter(id);
        }
        Ok(id)
    }

    fn index_key(&self, id: Id) -> (Id, u64) {
        (self.slot(id).parent, FxBuildHasher.hash_one(&*self.slot(id).word))
    }

    /// Returns whether it was in the index.
    fn leave(&mut self, id: Id) -> bool {
        let (parent, hash) = self.index_key(id);
        self.index.get_mut(&parent).is_some_and(|index| index.remove(&hash).is_some())
    }

    fn enter(&mut self, id: Id) {
        let (parent, hash) = self.index_key(id);
        self.has_collision |= self.index.entry(parent).or_default().insert(hash, id).is_some();
    }

    /// Puts a detached node between two neighboring children of its parent.
    fn link(&mut self, id: Id, previous: Id, next: Id) {
        let parent = self.slot(id).parent;
        self.join(parent, previous, id);
        self.join(parent, id, next);
    }

    fn detach(&mut self, id: Id) {
        let Slot { parent, previous, next, .. } = *self.slot(id);
        self.join(parent, previous, next);
    }

    fn join(&mut self, parent: Id, left: Id, right: Id) {
        *if left == NONE { &mut self.slot_mut(parent).first } else { &mut self.slot_mut(left).next } = right;
        *if right == NONE { &mut self.slot_mut(parent).last } else { &mut self.slot_mut(right).previous } = left;
    }

    /// Does nothing to a node that is already removed.
    fn remove(&mut self, id: Id) {
        let Slot { parent, previous, .. } = *self.slot(id);
        let in_its_place = if previous == NONE { self.slot(parent).first } else { self.slot(previous).next };
        if id == in_its_place {
            self.detach(id);
            self.slot_mut(id).previous = NONE;
            if self.slot(parent).births > SCANNED {
                self.leave(id);
            }
        }
    }

    /// Gives `id` the word of its sibling `donor`, which is removed.
    fn take_name(&mut self, id: Id, donor: Id) {
        self.remove(donor);
        let is_indexed = self.leave(id);
        self.slot_mut(id).word = self.slot(donor).word.clone();
        if is_indexed {
            self.enter(id);
        }
    }

    fn clear(&mut self, id: Id) {
        while self.slot(id).first != NONE {
            self.remove(self.slot(id).first);
        }
    }

    /// Drops inactive statements, display hints, and keywords that are left without a value.
    fn prune(&mut self, id: Id) {
        let mut child = self.slot(id).first;
        while child != NONE {
            if self.slot(child).first != NONE {
                self.prune(child);
            }
            let slot = self.slot(child);
            let is_emptied = slot.first == NONE && slot.shape.needs_children(slot.births > 0);
            let is_hint =
                self.slot(id).leads_to_apply && matches!(&*slot.word, "apply-flags" | "apply-macro" | "apply-lock");
            let next = slot.next;
            if slot.state != State::Active || is_emptied || is_hint {
                self.remove(child);
            }
            child = next;
        }
    }
}

impl<'a> Slot<'a> {
    fn new(word: Cow<'a, str>, Span { line, start, end, .. }: Span, shape: Shape) -> Slot<'a> {
        Slot {
            word,
            line,
            start,
            end,
            parent: NONE,
            first: NONE,
            last: NONE,
            previous: NONE,
            next: NONE,
            shape,
            depth: 0,
            births: 0,
            state: State::Active,
            is_outside: false,
            has_wildcards: false,
            leads_to_apply: false,
        }
    }

    fn span(&self, file: FileId) -> Span {
        Span { file, line: self.line, start: self.start, end: self.end }
    }
}
