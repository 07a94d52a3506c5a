//! Fingerprints of subtrees, which do not depend on layout.

use routeproof_model::Fingerprint;

use super::{Id, NONE, Node, Slot, Tree};

/// Whether the order of statements counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::junos) enum Order {
    Everywhere,
    /// Only among terms, rules and the values of a list.
    WhereItMatters,
}

impl Node<'_> {
    /// Of this word and all under it.
    pub fn digest(self, order: Order) -> Fingerprint {
        let mut bytes = Vec::with_capacity(128);
        self.tree.spell(self.id, order, &mut bytes, &mut Vec::new());
        Fingerprint::of(&bytes)
    }

    /// Of the words above it too.
    pub fn digest_in_place(self) -> Fingerprint {
        let mut bytes = Vec::with_capacity(256);
        self.tree.spell(self.id, Order::WhereItMatters, &mut bytes, &mut Vec::new());
        for above in self.parent().ancestry() {
            bytes.extend_from_slice(above.word().as_bytes());
            bytes.push(0xfe);
        }
        Fingerprint::of(&bytes)
    }
}

impl Tree<'_> {
    /// The two markers are bytes that UTF-8 never holds.
    fn spell(&self, id: Id, order: Order, bytes: &mut Vec<u8>, pending: &mut Vec<Id>) {
        let word = &*self.slot(id).word;
        bytes.extend_from_slice(word.as_bytes());
        bytes.push(0xfe);
        let Slot { first: eldest, last: youngest, .. } = *self.slot(id);
        if eldest == youngest {
            if eldest != NONE {
                self.spell(eldest, order, bytes, pending);
            }
            return bytes.push(0xff);
        }
        let first = pending.len();
        pending.extend(self.children(id));
        let children = &mut pending[first..];
        let is_sequence = || {
            matches!(word, "term" | "rule" | "policy" | "rule-set")
                || children.iter().all(|&child| self.slot(child).first == NONE)
        };
        if order == Order::WhereItMatters && !is_sequence() {
            children.sort_unstable_by_key(|&child| &self.slot(child).word);
        }
        for place in first..pending.len() {
            self.spell(pending[place], order, bytes, pending);
        }
        pending.truncate(first);
        bytes.push(0xff);
    }
}
