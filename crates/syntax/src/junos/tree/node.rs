//! Reading the finished tree.

use std::hash::{Hash, Hasher};

use routeproof_model::{Problem, Span};

use super::schema::Shape;
use super::{Id, NONE, ROOT, Tree};

/// One word, and all that stands under it.
#[derive(Clone, Copy)]
pub(in crate::junos) struct Node<'t> {
    pub(super) tree: &'t Tree<'t>,
    pub(super) id: Id,
}

/// Nodes are of one tree.
impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Node<'_> {}

impl Hash for Node<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

impl<'t> Node<'t> {
    /// Without its quotes. An entry that takes several words to name, such as `10.0.0.0/8 upto /24`, has them all.
    pub fn word(self) -> &'t str {
        &self.tree.slot(self.id).word
    }

    /// The statement that first wrote the word.
    pub fn span(self) -> Span {
        self.tree.slot(self.id).span(self.tree.file)
    }

    /// Whether this is a keyword that is known not to bear on the model.
    pub fn is_outside(self) -> bool {
        self.tree.slot(self.id).is_outside
    }

    /// False for a value, and for the name of an entry.
    pub fn is_keyword(self) -> bool {
        matches!(self.tree.slot(self.parent().id).shape, Shape::Block(_) | Shape::Free)
    }

    pub fn is_leaf(self) -> bool {
        self.tree.slot(self.id).first == NONE
    }

    pub fn parent(self) -> Node<'t> {
        self.tree.node(self.tree.slot(self.id).parent)
    }

    pub fn children(self) -> impl Iterator<Item = Node<'t>> + Clone {
        self.tree.children(self.id).map(|id| self.tree.node(id))
    }

    pub fn get(self, word: &str) -> Option<Node<'t>> {
        self.tree.find(self.id, word).map(|id| self.tree.node(id))
    }

    pub fn has(self, word: &str) -> bool {
        self.get(word).is_some()
    }

    pub fn at(self, path: &[&str]) -> Option<Node<'t>> {
        path.iter().try_fold(self, |node, word| node.get(word))
    }

    /// The values or named entries under a keyword, if it is there.
    pub fn each(self, keyword: &str) -> impl Iterator<Item = Node<'t>> + Clone + use<'t> {
        self.get(keyword).into_iter().flat_map(Node::children)
    }

    /// The first word under this one.
    pub fn value(self) -> Result<Node<'t>, Problem> {
        self.children().next().ok_or_else(|| Problem::new(self.span(), format!("`{}` needs a value", self.word())))
    }

    /// The value of a keyword, if it is there.
    pub fn value_of(self, keyword: &str) -> Option<Node<'t>> {
        self.each(keyword).next()
    }

    /// This node and those above it, without the root.
    pub fn ancestry(self) -> impl Iterator<Item = Node<'t>> {
        std::iter::successors(Some(self), |node| Some(node.parent())).take_while(|node| node.id != ROOT)
    }

    /// Whether this is `other` or stands under it.
    pub fn is_within(self, other: Node<'t>) -> bool {
        other.id == ROOT || self.ancestry().any(|node| node == other)
    }

    /// This node and all under it, in order.
    pub fn subtree(self) -> impl Iterator<Item = Node<'t>> {
        let slot = |id| self.tree.slot(id);
        let after = move |&id: &Id| {
            if slot(id).first != NONE {
                return Some(slot(id).first);
            }
            let upward = std::iter::successors(Some(id), |&id| Some(slot(id).parent)).take_while(|&id| id != self.id);
            upward.map(|id| slot(id).next).find(|&next| next != NONE)
        };
        std::iter::successors(Some(self.id), after).map(|id| self.tree.node(id))
    }

    /// The first with this word, at any depth.
    pub fn find(self, word: &str) -> Option<Node<'t>> {
        self.subtree().find(|node| node.word() == word)
    }

    /// The words from `top` down to this node.
    pub fn text_from(self, top: Node) -> String {
        let below = self.ancestry().take_while(|node| node.id != top.id).map(Node::word);
        let mut words: Vec<&str> = below.chain([top.word()]).filter(|word| !word.is_empty()).collect();
        words.reverse();
        words.join(" ")
    }
}
