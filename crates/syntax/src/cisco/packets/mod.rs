//! ACLs as filters of packets, and where they are attached. Their entries are kept with the other lists.

mod attachments;
mod entry;
mod fields;
mod groups;
mod icmp;
mod options;

use std::collections::BTreeMap;
use std::sync::Arc;

use routeproof_model::{
    Acl, Area, Attachment, Family, Fragment, Header, LaterFragments, Match, Problem, Router, Rule, Scalar, Span,
};

use super::lists::{Entries, ListKind, Reading};
use super::resolver::Resolver;
use super::words::{UNKNOWN_STATEMENT, Unread};
use attachments::Placed;

pub(super) use attachments::{Bindings, Places, is_attachment};
pub(super) use groups::{CompiledGroups, ObjectGroups};

/// Router and neighbor solicitations and advertisements (RFC 4861).
const NEIGHBOR_DISCOVERY: (u32, u32) = (133, 136);

impl<'a> Resolver<'_, 'a> {
    /// Call it when all policies have been made, since an ACL that only filters routes is left out.
    pub fn packet_filters(&mut self, router: &mut Router) -> Result<(), Problem> {
        let config = self.config;
        let mut placed = config.places.list(&config.lists);
        config.interfaces.named_ports().for_each(|(name, port)| placed.extend(port.filters.list(name)));
        placed.sort_by_key(|it| it.line.span());
        let mut acls: BTreeMap<_, Option<Arc<Acl>>> = placed.iter().map(|it| ((it.family, it.name), None)).collect();

        let readings = [Reading::Plain, Reading::Address(Scalar::NextHop), Reading::Address(Scalar::Neighbor)];
        let steered = config.route_maps.packet_map_words(&config.outside.packet_maps);
        for (family, kind) in Family::ALL.map(|family| (family, ListKind::Acl(family))) {
            for name in config.lists.names(kind) {
                let Some(entries) = config.lists.declared(kind, name) else { continue };
                let filters_routes = readings.iter().any(|&reading| self.lists.contains_key(&(kind, name, reading)));
                let stands_alone = config.outside.acl_uses.contains(name) || steered.contains(name) || !filters_routes;
                if acls.contains_key(&(family, name)) || stands_alone && self.rules.packets.filters_interfaces {
                    let acl = self.acl(family, name, entries)?;
                    router.acls.push(acl.clone());
                    acls.insert((family, name), Some(acl));
                } else if stands_alone {
                    self.notes.sections.add(Area::Other, &format!("{} {name}", kind.name()), entries.span, entries);
                }
            }
        }
        router.acls.sort_by_key(|acl| acl.span);
        for Placed { point, family, inbound, name, line } in placed {
            let acl = acls.get(&(family, name)).cloned().flatten().unwrap_or_else(|| {
                let effect = match self.rules.packets.empty_permits {
                    Some(true) => "it permits every packet",
                    Some(false) => "it denies every packet",
                    None => "what it permits is not known",
                };
                self.warn_undefined_list(line.span(), ListKind::Acl(family), name, effect);
                self.hollow_acl(family, name, line.span(), "is not defined")
            });
            router.attachments.push(Attachment { acl, point, inbound, span: line.span() });
        }
        self.digest_unused_groups();
        Ok(())
    }

    fn acl(&mut self, family: Family, name: &'a str, entries: &Entries<'a>) -> Result<Arc<Acl>, Problem> {
        let head = ListKind::Acl(family).name();
        if entries.is_empty() && entries.settings.is_empty() {
            return Ok(self.hollow_acl(family, name, entries.span, "has no entries"));
        }
        let mut rules = Vec::new();
        for &arguments in entries.settings.values() {
            let line = self.unmodelled_in(Unread { head, arguments, reason: UNKNOWN_STATEMENT }, family);
            let is_about_fragments = arguments.rest().starts_with("fragment");
            let later = is_about_fragments.then(|| Match::equals(Header::Fragment, Fragment::Later as u32));
            rules.extend(Rule::undecided(&line, &later.unwrap_or(Match::ALWAYS)));
        }
        for (number, entry) in entries.numbered() {
            let first = rules.len();
            self.add_entry(family, name, entry, &mut rules)?;
            let Some(rival) = entries.rivals.get(&number) else { continue };
            let reason = "a router may refuse an entry whose number is taken, or replace the old one";
            let replaces = Match::Unknown(self.unmodelled_in(Unread { head, arguments: rival.words, reason }, entry));
            let first_rival = rules.len();
            self.add_entry(family, name, rival, &mut rules)?;
            for (place, rule) in rules.iter_mut().enumerate().skip(first) {
                let stands = if place < first_rival { !replaces.clone() } else { replaces.clone() };
                rule.matches = Match::All(vec![rule.matches.clone(), stands]);
            }
        }
        if family == Family::Ipv6 {
            rules.extend(self.neighbor_discovery(name, entries.span));
        }
        Ok(Acl::new(
            name,
            entries.span,
            family,
            rules,
            (false, "no entry of this list matches"),
            LaterFragments::Lenient,
        ))
    }

    fn hollow_acl(&mut self, family: Family, name: &str, span: Span, state: &str) -> Arc<Acl> {
        let kind = ListKind::Acl(family).name();
        let (permit, reason) = (self.rules.packets.empty_permits, format!("{kind} {name} {state}"));
        let mut rules = Vec::new();
        if permit.is_none() {
            let why = format!("what a router does with an ACL that {state} is not known");
            let line = self.notes.unknowns.note(span, &format!("{kind} {name}"), &why, (kind, state));
            rules.push(Rule::new(true, Match::Unknown(line), span));
        }
        Acl::new(name, span, family, rules, (permit == Some(true), &reason), LaterFragments::Lenient)
    }

    /// The entries that stand before the implicit deny of an IPv6 ACL.
    fn neighbor_discovery(&self, name: &str, span: Span) -> Option<Rule> {
        let known = self.rules.packets.implicit_icmpv6;
        let (low, high) = known.unwrap_or(Some(NEIGHBOR_DISCOVERY))?;
        let mut tests = vec![Match::equals(Header::Protocol, 58), Match::between(Header::IcmpType, low, high)];
        if known.is_none() {
            let reason = "whether it permits neighbor discovery without an entry is not known";
            tests.push(Match::Unknown(self.notes.unknowns.unlisted(
                span,
                &format!("ipv6 access-list {name}"),
                reason,
                reason,
            )));
        }
        Some(Rule::implicit(true, Match::All(tests), "neighbor discovery is permitted without an entry"))
    }
}
