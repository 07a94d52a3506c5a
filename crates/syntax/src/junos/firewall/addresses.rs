//! Conditions on addresses. The prefixes and prefix lists for one end form one set, in which the longest match decides.

use std::cmp::Reverse;
use std::net::IpAddr;
use std::sync::Arc;

use routeproof_model::{Family, Group, Header, IpNet, Match, Problem, Span, Unmodelled, Values, address_number};
use rustc_hash::FxHashMap;

use super::{Reader, any};
use crate::junos::policy::resolve;
use crate::junos::tree::{Node, Order};
use crate::junos::values::parse_prefix;

/// The keyword for prefixes, the one for prefix lists, and the ends of which one must be in the set.
const KINDS: [(&str, &str, &[Header]); 3] = [
    ("source-address", "source-prefix-list", &[Header::Src]),
    ("destination-address", "destination-prefix-list", &[Header::Dst]),
    ("address", "prefix-list", &[Header::Src, Header::Dst]),
];

/// Sets that hold prefix lists: by the lists and then the prefixes, each with whether it is an exception.
pub(super) type Cache<'t> = FxHashMap<(Family, Header, [Vec<(&'t str, bool)>; 2]), Arc<Group>>;

pub(super) fn is_keyword(word: &str) -> bool {
    KINDS.iter().any(|&(prefixes, lists, _)| word == prefixes || word == lists)
}

#[derive(Clone, Copy)]
struct Entry {
    net: IpNet,
    is_exception: bool,
    span: Span,
}

impl<'t> Reader<'_, 't> {
    pub(super) fn addresses(&mut self, family: Family, from: Node<'t>, tests: &mut Vec<Match>) -> Result<(), Problem> {
        for (prefixes, lists, ends) in KINDS {
            let statements = [from.get(lists), from.get(prefixes)];
            let set = |reader: &mut Self, end| reader.set(family, end, statements);
            match ends {
                _ if statements == [None, None] => {}
                &[end] => tests.push(set(self, end)?),
                _ => tests.push(Match::Any(ends.iter().map(|&end| set(self, end)).collect::<Result<_, _>>()?)),
            }
        }
        Ok(())
    }

    fn set(&mut self, family: Family, end: Header, statements: [Option<Node<'t>>; 2]) -> Result<Match, Problem> {
        let [lists, prefixes] = statements.map(|statement| statement.into_iter().flat_map(Node::children));
        let members = || lists.clone().chain(prefixes.clone());
        if let Some(option) = members().flat_map(Node::children).find(|option| option.word() != "except") {
            return Ok(self.unknown_set(option, "this option of an address is not known", end, statements));
        }
        let has_exceptions = members().any(|member| !member.is_leaf());
        let mut parts = Vec::new();
        for name in lists.clone() {
            let mut lines = self.flaws(name);
            match lines.pop() {
                Some(line) if has_exceptions => return Ok(self.unknown_as(&line, end, statements)),
                Some(line) => parts.push(Match::Unknown(line.aspect(end.name()))),
                None if has_exceptions => {}
                None => parts.push(self.shared(family, end, &[name], &[])?),
            }
        }
        for node in prefixes.clone() {
            let test = address(node, family, end)?;
            if has_exceptions && matches!(test, Match::Is(_, Values::Masked { .. })) {
                let reason = "the longest match among masks with holes is not modelled";
                return Ok(self.unknown_set(node, reason, end, statements));
            }
            parts.push(test.at(node.span()));
        }
        if !has_exceptions {
            return Ok(any(parts));
        }
        self.shared(family, end, &lists.collect::<Vec<_>>(), &prefixes.collect::<Vec<_>>())
    }

    /// The lines that keep a prefix list from being known.
    fn flaws(&mut self, name: Node<'t>) -> Vec<Arc<Unmodelled>> {
        match resolve(self.lists.prefix_lists.get(name.word()), name, self.notes) {
            Ok(_) => {
                let list = self.root.at(&["policy-options", "prefix-list", name.word()]);
                let gaps = list.map(|list| self.notes.gaps_in(list)).unwrap_or_default();
                gaps.iter().map(|gap| self.unknown_line(gap, [Some(name), None])).collect()
            }
            Err(line) => vec![line],
        }
    }

    /// The set of some known prefix lists and plain prefixes. Terms that name the same lists share it.
    fn shared(
        &mut self,
        family: Family,
        end: Header,
        lists: &[Node<'t>],
        prefixes: &[Node<'t>],
    ) -> Result<Match, Problem> {
        let words = |nodes: &[Node<'t>]| nodes.iter().map(|node| (node.word(), !node.is_leaf())).collect();
        let key = (family, end, [words(lists), words(prefixes)]);
        if let Some(group) = self.address_sets.get(&key) {
            return Ok(Match::Group(group.clone()));
        }
        let mut entries = Vec::new();
        for node in prefixes {
            // A shared set must not cite the lines of the term that came first.
            let span = if lists.is_empty() { node.span() } else { Span::default() };
            entries.push(Entry { net: node.as_prefix()?.trunc(), is_exception: !node.is_leaf(), span });
        }
        for name in lists {
            let list = self.lists.prefix_lists.get(name.word()).into_iter().flatten();
            let own = list.flat_map(|list| list.entries()).filter(|entry| Family::of(entry.net.addr()) == family);
            entries.extend(own.map(|entry| Entry { net: entry.net, is_exception: !name.is_leaf(), span: entry.span }));
        }
        entries.sort_by_key(|entry| (entry.net.network(), entry.net.prefix_len(), Reverse(entry.is_exception)));
        let is_contradiction =
            |pair: &[Entry]| pair[0].net == pair[1].net && pair[0].is_exception != pair[1].is_exception;
        if let Some(first) = lists.iter().chain(prefixes).next().filter(|_| entries.windows(2).any(is_contradiction)) {
            let statements = [lists, prefixes].map(|nodes| nodes.first().map(|node| node.parent()));
            return Ok(self.unknown_set(*first, "one prefix is both a member and an exception", end, statements));
        }
        let members = longest_match(&entries, end);
        let Some(&first) = lists.first() else { return Ok(members) };
        self.spend(entries.len(), first)?;
        Ok(Match::Group(self.address_sets.entry(key).or_insert(Group::new(members)).clone()))
    }

    fn unknown_set(&mut self, cause: Node<'t>, reason: &str, end: Header, statements: [Option<Node<'t>>; 2]) -> Match {
        let line = self.notes.unmodelled(cause, reason);
        self.unknown_as(&line, end, statements)
    }

    fn unknown_as(&mut self, line: &Unmodelled, end: Header, statements: [Option<Node<'t>>; 2]) -> Match {
        Match::Unknown(self.unknown_line(line, statements).aspect(end.name()))
    }

    /// `line`, as an unknown that stands for all that the statements say.
    fn unknown_line(&mut self, line: &Unmodelled, statements: [Option<Node<'t>>; 2]) -> Arc<Unmodelled> {
        let meaning = statements.map(|it| it.map(|it| (it.digest(Order::Everywhere), self.notes.definitions_in(it))));
        line.aspect(&format!("{meaning:?}"))
    }
}

/// A prefix, or an address with a mask that may have holes.
fn address(node: Node, family: Family, end: Header) -> Result<Match, Problem> {
    let is_ours = |address: &IpAddr| Family::of(*address) == family;
    let test = match parse_prefix(node.word()) {
        Some(net) => is_ours(&net.addr()).then(|| Match::within(end, net)),
        None => node.word().split_once('/').and_then(|(address, mask)| {
            let [address, mask] = [address, mask].map(|text| text.parse().ok().filter(is_ours).map(address_number));
            Some(Match::Is(end, Values::Masked { value: address? & mask?, care: mask? }))
        }),
    };
    test.ok_or_else(|| node.invalid(&format!("an {family} prefix")))
}

/// The addresses whose longest prefix is no exception. A prefix comes before those inside it.
fn longest_match(entries: &[Entry], end: Header) -> Match {
    let last = |entry: &Entry| address_number(entry.net.broadcast());
    let (mut parts, mut enclosing) = (Vec::new(), Vec::<&Entry>::new());
    let mut give = |entry: &Entry, low: Option<u128>, high: Option<u128>| {
        if let Some((low, high)) = low.zip(high).filter(|(low, high)| low <= high && !entry.is_exception) {
            let test = Match::Is(end, Values::Between(low, high));
            parts.push(if entry.span.is_somewhere() { test.at(entry.span) } else { test });
        }
    };
    if entries.iter().all(|entry| !entry.is_exception) {
        // Whole prefixes meet their lines in another vendor's ACL.
        entries.iter().for_each(|it| give(it, Some(address_number(it.net.network())), Some(last(it))));
        return any(parts);
    }
    // The lowest address that no entry has been asked about; `None` past the last one.
    let mut next = Some(0);
    for entry in entries.iter().map(Some).chain([None]) {
        while let Some(outer) = enclosing.pop_if(|outer| entry.is_none_or(|entry| !outer.net.contains(&entry.net))) {
            give(outer, next, Some(last(outer)));
            next = last(outer).checked_add(1);
        }
        let Some(entry) = entry else { break };
        let first = address_number(entry.net.network());
        enclosing.last().into_iter().for_each(|outer| give(outer, next, first.checked_sub(1)));
        next = Some(first);
        enclosing.push(entry);
    }
    any(parts)
}
