//! Prefix lists, ACLs, community lists and AS-path lists: how their entries are kept, and what a name stands for.

mod acl;
mod as_path;
mod community;
mod entries;
mod filter;
mod numbered;
mod prefix;
mod regex;
mod store;
mod whole_numbers;

use std::sync::Arc;

use routeproof_model::{CommunityKind, Cond, Family, List, ListEntry, Problem, Scalar, Span, Test, Unmodelled};

use super::resolver::Resolver;
use super::words::{Fault, Unread};

pub(super) use as_path::{Printing, path_pattern};
pub(super) use community::{community_pattern, extended_community, read_community};
pub(super) use entries::{Entries, Rule};
pub(super) use prefix::holds_address;
pub(super) use store::Lists;

/// Each kind of list has names of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum ListKind {
    Prefix(Family),
    Acl(Family),
    Community(CommunityKind),
    AsPath,
}

impl ListKind {
    pub const ALL: [ListKind; 8] = [
        ListKind::Prefix(Family::Ipv4),
        ListKind::Prefix(Family::Ipv6),
        ListKind::Acl(Family::Ipv4),
        ListKind::Acl(Family::Ipv6),
        ListKind::Community(CommunityKind::Standard),
        ListKind::Community(CommunityKind::Extended),
        ListKind::Community(CommunityKind::Large),
        ListKind::AsPath,
    ];

    pub fn name(self) -> &'static str {
        match self {
            ListKind::Prefix(Family::Ipv4) => "prefix-list",
            ListKind::Prefix(Family::Ipv6) => "IPv6 prefix-list",
            ListKind::Acl(Family::Ipv4) => "access-list",
            ListKind::Acl(Family::Ipv6) => "IPv6 access-list",
            ListKind::Community(CommunityKind::Standard) => "community-list",
            ListKind::Community(CommunityKind::Extended) => "extcommunity-list",
            ListKind::Community(CommunityKind::Large) => "large-community-list",
            ListKind::AsPath => "as-path access-list",
        }
    }
}

/// The question that a statement asks of a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Reading {
    Plain,
    /// `exact-match` on a community list.
    Exact,
    /// A prefix list or an ACL as a test of an address, such as the next hop.
    Address(Scalar),
}

/// Holds if all of `readings` do, fails if none does, and otherwise depends on the unmodelled `line`.
pub(super) fn one_of_readings(readings: Vec<Cond>, line: Arc<Unmodelled>) -> Cond {
    Cond::Any(vec![Cond::All(readings.clone()), Cond::All(vec![Cond::Any(readings), Test::Unknown(line).into()])])
}

impl<'a> Resolver<'_, 'a> {
    /// The condition that a list stands for, or `None` if it is undefined or empty.
    pub fn list(&mut self, kind: ListKind, name: &'a str, reading: Reading) -> Result<Option<Cond>, Problem> {
        if let Some(known) = self.lists.get(&(kind, name, reading)) {
            return Ok(Some(known.clone()));
        }
        let Some(entries) = self.config.lists.get(kind, name) else {
            let is_hollow = matches!(kind, ListKind::Prefix(_)) && self.config.lists.is_hollow(kind, name);
            return Ok(is_hollow.then_some(Cond::Const(true)));
        };
        let mut cond = self.compile_list(kind, name, entries.rules(), reading)?;
        if let Some(rival) = entries.rivals.values().next() {
            let replaced = self.compile_list(kind, name, entries.rules_with_rivals(), reading)?;
            let reason = "a router may refuse an entry whose number is taken, or replace the old one";
            let unread = Unread { head: kind.name(), arguments: rival.words, reason };
            cond = one_of_readings(vec![cond, replaced], self.unmodelled_in(unread, (entries, reading)));
        }
        self.lists.insert((kind, name, reading), cond.clone());
        Ok(Some(cond))
    }

    fn compile_list<'r>(
        &mut self,
        kind: ListKind,
        name: &str,
        entries: impl Iterator<Item = &'r Rule<'a>>,
        reading: Reading,
    ) -> Result<Cond, Problem>
    where
        'a: 'r,
    {
        let (rules, printing) = (self.rules.lists, self.printing);
        match kind {
            ListKind::Prefix(family) => prefix::address_list(self, kind, name, entries, reading, |rule, notes| {
                prefix::entry(family, rule, &rules, notes)
            }),
            ListKind::Acl(family) => prefix::address_list(self, kind, name, entries, reading, |rule, _| {
                acl::entry(family, rule, reading, rules.acls)
            }),
            ListKind::Community(of) => self.first_match(kind, name, entries, reading, |rule| {
                community::entry(of, rule, reading == Reading::Exact, &rules, printing)
            }),
            ListKind::AsPath => {
                self.first_match(kind, name, entries, reading, |rule| as_path::entry(rule, &rules, printing))
            }
        }
    }

    pub fn warn_undefined_list(&mut self, span: Span, kind: ListKind, name: &str, effect: &str) {
        let config = self.config;
        // One number is no misspelling of another.
        let known = name.parse::<u32>().is_err().then_some(kind).into_iter().flat_map(|kind| config.lists.names(kind));
        self.warn_undefined(span, kind.name(), name, effect, known);
    }

    /// Every list but the ACLs, most of which are not about routes.
    pub fn named_lists(&mut self) -> Result<Vec<(String, Cond)>, Problem> {
        let (config, mut named) = (self.config, Vec::new());
        for kind in ListKind::ALL.into_iter().filter(|kind| !matches!(kind, ListKind::Acl(_))) {
            for name in config.lists.names(kind) {
                named.extend(self.list(kind, name, Reading::Plain)?.map(|cond| (name.to_owned(), cond)));
            }
        }
        Ok(named)
    }

    fn first_match<'r>(
        &mut self,
        kind: ListKind,
        name: &str,
        entries: impl Iterator<Item = &'r Rule<'a>>,
        reading: Reading,
        read: impl Fn(&Rule<'a>) -> Result<Cond, Fault>,
    ) -> Result<Cond, Problem>
    where
        'a: 'r,
    {
        let mut list = Vec::new();
        for rule in entries {
            match rule.readable().and_then(&read) {
                Ok(cond) => list.push(ListEntry { permit: rule.permit(), cond, span: rule.words.span() }),
                Err(fault) => list.extend(self.unknown_entries(kind, rule, reading, fault.reason()?)),
            }
        }
        Ok(Cond::List(List::new(name, list)))
    }

    /// Entries that may hold for any route. A line that states no action gets one for each.
    fn unknown_entries(
        &mut self,
        kind: ListKind,
        rule: &Rule<'a>,
        reading: Reading,
        reason: &'static str,
    ) -> Vec<ListEntry> {
        let printing = matches!(kind, ListKind::AsPath | ListKind::Community(_)).then_some(self.printing);
        let unread = Unread { head: kind.name(), arguments: rule.words, reason };
        let line = self.unmodelled_in(unread, (reading, rule.expanded, rule.words.rest(), printing));
        let entry = |permit, line| ListEntry { permit, cond: Test::Unknown(line).into(), span: rule.words.span() };
        match rule.action {
            Some(permit) => vec![entry(permit, line)],
            None => vec![entry(true, line.aspect("permit")), entry(false, line.aspect("deny"))],
        }
    }
}
