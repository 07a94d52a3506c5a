//! The statements that decide which routes enter the routing table, and at what distance, where the model does not.
//!
//! They are compared as text, together with the policies and lists that they name.

use routeproof_model::{Area, Family, Fingerprint, Vrf};

use super::resolver::Resolver;
use super::route_map::Purpose;
use super::words::{UNKNOWN_OPTION, Unread, Words};

pub(super) struct TableFilter<'a> {
    pub head: &'static str,
    pub arguments: Words<'a>,
    /// Of its VRF and family, and whether it is negated.
    pub place: Fingerprint,
}

impl<'a> TableFilter<'a> {
    /// `ip protocol NAME route-map MAP`, outside any VRF.
    pub fn global(negated: bool, mut words: Words<'a>) -> Option<TableFilter<'a>> {
        let head = OF_PROTOCOLS.into_iter().find(|head| words.take(2).eq(head.split(' ')))?;
        words.nth(1);
        Some(TableFilter { head, arguments: words, place: Fingerprint::of(&(Vrf::DEFAULT, negated)) })
    }
}

const OF_PROTOCOLS: [&str; 2] = ["ip protocol", "ipv6 protocol"];

pub(super) fn note(resolver: &mut Resolver) {
    let config = resolver.config;
    for filter in &config.bgp.table_filters {
        resolver.note_filter(Area::AdminDistance, filter);
    }
    // A route that is kept out of the table is not redistributed either.
    for filter in &config.outside.table_filters {
        resolver.note_filter(Area::Redistribution, filter);
    }
    for (vrf, statement) in config.vrfs.statements().filter(|(_, it)| OF_PROTOCOLS.contains(&it.unread.head)) {
        let Unread { head, arguments, .. } = statement.unread;
        let place = Fingerprint::of(&(vrf, false));
        resolver.note_filter(Area::Redistribution, &TableFilter { head, arguments, place });
    }
}

impl<'a> Resolver<'_, 'a> {
    /// A policy counts by its meaning, so that it and its lists can be renamed.
    fn note_filter(&mut self, area: Area, &TableFilter { head, arguments, place }: &TableFilter<'a>) {
        let (mut rest, statement) = (arguments, Unread { head, arguments, reason: UNKNOWN_OPTION });
        let skipped = if OF_PROTOCOLS.contains(&head) { 2 } else { 0 };
        let before: Vec<_> = rest.by_ref().take(skipped).collect();
        let name = rest.policy().ok().filter(|_| !head.starts_with("distance"));
        let policy = name.and_then(|name| self.aside().route_map(name, Purpose::Alone, Family::Ipv4, statement).ok());
        let meaning = match policy {
            Some(policy) => Fingerprint::of(&(before, policy, rest, self.definitions(rest))),
            None => Fingerprint::of(&(arguments, self.definitions(arguments))),
        };
        self.notes.sections.add(area, head, arguments.span(), (place, meaning));
    }
}
