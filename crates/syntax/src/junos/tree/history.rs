//! What the text holds beyond the configuration in effect.

use routeproof_model::Span;
use rustc_hash::FxHashMap;

use super::{Id, Node, State, Tree};

impl Tree<'_> {
    /// Every word that was written or inherited, also in groups and in what is deactivated or deleted.
    pub fn every_word(&self) -> impl Iterator<Item = Node<'_>> {
        (1..self.slots.len() as Id).map(|id| self.node(id))
    }

    /// Each deactivated statement, with the line that deactivates it.
    pub fn deactivated(&self) -> impl Iterator<Item = (Node<'_>, Span)> {
        let commands: FxHashMap<Id, Span> = self.deactivations.iter().copied().collect();
        let inactive = self.every_word().filter(|node| self.slot(node.id).state == State::Inactive);
        inactive.map(move |node| (node, commands.get(&node.id).copied().unwrap_or(node.span())))
    }
}
