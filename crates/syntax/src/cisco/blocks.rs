//! Statements with the statements beneath them, as the readers of each section get them.

use super::dialects::{Dialect, Global};
use super::lines::Line;
use super::words::Words;

/// A statement, and those of the mode that it enters. The depth is bounded by the dialect's modes.
#[derive(Debug)]
pub(super) struct Node<'a> {
    pub line: Line<'a>,
    pub children: Vec<Node<'a>>,
}

impl<'a> Node<'a> {
    pub fn entry(&self) -> Entry<'_, 'a> {
        let (negated, words) = self.line.command();
        Entry { negated, words, children: &self.children }
    }

    pub fn last_line(&self) -> Line<'a> {
        self.children.last().map_or(self.line, Node::last_line)
    }

    /// Every line beneath this one, in order.
    pub fn body(&self) -> Vec<Line<'a>> {
        self.children.iter().flat_map(|child| std::iter::once(child.line).chain(child.body())).collect()
    }
}

/// A global command as it was recognised.
#[derive(Clone, Copy)]
pub(super) struct Head<'a> {
    pub dialect: &'static Dialect,
    pub global: Global,
    pub phrase: &'static str,
    pub negated: bool,
    pub arguments: Words<'a>,
}

/// A top-level statement with all that is beneath it.
pub(super) struct Block<'a> {
    pub head: Option<Head<'a>>,
    pub node: Node<'a>,
}

/// A statement within a block. It may be the rest of the line that heads the block, as in `neighbor X remote-as 1`.
#[derive(Clone, Copy)]
pub(super) struct Entry<'n, 'a> {
    pub negated: bool,
    pub words: Words<'a>,
    pub children: &'n [Node<'a>],
}

impl<'n, 'a> Entry<'n, 'a> {
    /// The statements of the block that this one heads, once its own words have been read.
    pub fn inner(self) -> impl Iterator<Item = Entry<'n, 'a>> {
        const HEADS: [&str; 8] =
            ["address-family", "vrf", "area", "interface", "neighbor", "neighbor-group", "session-group", "af-group"];
        let goes_deeper = self.words.peek().is_some_and(|word| HEADS.contains(&word));
        let (deeper, own) = if goes_deeper { (self.children, &[][..]) } else { (&[][..], self.children) };
        let rest = (!self.words.is_empty()).then_some(Entry { children: deeper, ..self });
        rest.into_iter().chain(own.iter().map(Node::entry))
    }

    /// Whether it takes away the whole block that it heads.
    pub fn removes(&self) -> bool {
        self.negated && self.words.is_empty()
    }

    /// The words of every line beneath it.
    pub fn body(&self) -> Vec<Words<'a>> {
        self.children.iter().flat_map(|child| std::iter::once(child.line).chain(child.body())).map(Words::of).collect()
    }
}
