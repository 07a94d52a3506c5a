//! Rules that change headers, bound to a router's ports.

use routeproof_model::{Family, Header, Match, Packet, Problem, Span};
use routeproof_spec::forwarding::{self as spec, Write};
use routeproof_symbolic::{PacketSpace, Result, Set};

use super::Network;
use crate::addresses::{Addresses, Range};

pub struct Rewrite {
    pub family: Family,
    pub test: Match,
    pub matched: Result<Set>,
    /// No packet to another address is matched.
    pub destinations: Addresses,
    pub writes: Vec<Write>,
    /// The ports that a packet must have entered by, if that matters.
    pub entries: Option<Vec<u32>>,
    /// The ports that it must leave by, or `None` if the rule acts before the table.
    pub exits: Option<Vec<u32>>,
    pub span: Span,
}

impl Rewrite {
    pub(super) fn new(
        family: Family,
        test: Match,
        writes: Vec<Write>,
        [entries, exits]: [Option<Vec<u32>>; 2],
        span: Span,
    ) -> Rewrite {
        let mut space = PacketSpace::new(family);
        let matched = space.set(&test);
        let ranges = matched.as_ref().ok().and_then(|set| space.destinations(set));
        let destinations = ranges.map_or_else(|| Addresses::all(family), Addresses::from_iter);
        Rewrite { family, test, matched, destinations, writes, entries, exits, span }
    }

    pub fn applied(&self, mut packet: Packet) -> Packet {
        self.writes.iter().for_each(|it| packet.set(it.header, packet.get(it.header) & !it.care | it.value));
        packet
    }

    /// Where its packets are then addressed to, if it changes that.
    pub fn new_destinations(&self) -> Option<Range> {
        let write = self.writes.iter().find(|write| write.header == Header::Dst)?;
        Some((write.value, write.value | !write.care & Header::Dst.ones(self.family)))
    }
}

impl Network {
    pub(super) fn bind_rewrites(&mut self, rewrites: &[spec::Rewrite]) -> std::result::Result<(), Problem> {
        for rule in rewrites {
            self.require_names(&rule.at, &[&rule.inbound[..], &rule.outbound].concat())?;
            for router in Vec::from_iter(self.routers_in(&rule.at)) {
                for family in Family::ALL.into_iter().filter(|&it| rule.family.is_none_or(|family| family == it)) {
                    let ports = [&rule.inbound, &rule.outbound]
                        .map(|globs| (!globs.is_empty()).then(|| self.ports_matching(router, globs)));
                    let test = rule.packets.as_ref().map_or(Match::ALWAYS, |it| it.cond.for_family(family).clone());
                    self.devices[router].rewrites.push(Rewrite::new(
                        family,
                        test,
                        rule.writes.clone(),
                        ports,
                        rule.span,
                    ));
                }
            }
        }
        Ok(())
    }
}
