//! Rules that change headers, bound to a router's ports.

use std::collections::BTreeSet;
use std::net::IpAddr;

use routeproof_model::{Family, Header, IpNet, Match, Packet, Problem, Span};
use routeproof_spec::forwarding::Write;
use routeproof_symbolic::{PacketSpace, Result, Set};
use routeproof_tables::Action;

use super::wiring::actions;
use super::{Inputs, Network, Owner};
use crate::addresses::{Addresses, Range, range_of};

/// A rule for more destinations than this is taken to intercept packets, and not to stand in for hosts.
const MAX_ANSWERED: u128 = 4096;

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
    pub(super) fn bind_rewrites(&mut self, inputs: &Inputs) -> std::result::Result<(), Problem> {
        let mut answered = Vec::new();
        for rule in inputs.rewrites {
            self.require_names(&rule.at, &[&rule.inbound[..], &rule.outbound].concat())?;
            for router in Vec::from_iter(self.routers_in(&rule.at)) {
                for family in Family::ALL.into_iter().filter(|&it| rule.family.is_none_or(|family| family == it)) {
                    let ports = [&rule.inbound, &rule.outbound]
                        .map(|globs| (!globs.is_empty()).then(|| self.ports_matching(router, globs)));
                    let test = rule.packets.as_ref().map_or(Match::ALWAYS, |it| it.cond.for_family(family).clone());
                    let rewrite = Rewrite::new(family, test, rule.writes.clone(), ports, rule.span);
                    answered.extend(self.answered(&rewrite));
                    self.devices[router].rewrites.push(rewrite);
                }
            }
        }
        // A next hop is some router's address, even if no table says whose.
        let tables = inputs.captures.iter().flat_map(|it| &it.1.tables).filter(|_| !answered.is_empty());
        let next_hops = BTreeSet::from_iter(tables.flat_map(actions).filter_map(|(_, action)| match action {
            Action::Via { address, .. } => *address,
            _ => None,
        }));
        for (address, port) in answered.into_iter().filter(|it| !next_hops.contains(&it.0)) {
            self.own(address, Owner { node: self.port(port).node, port: Some(port), is_own: false });
        }
        Ok(())
    }

    /// The free addresses that a rule translates on the subnets that its packets come from. They would never come
    /// unless the router answered for them.
    fn answered(&self, rule: &Rewrite) -> Vec<(IpAddr, u32)> {
        let ranges = rule.destinations.ranges();
        let count = ranges.iter().fold(0u128, |sum, (first, last)| sum.saturating_add(last - first).saturating_add(1));
        if rule.exits.is_some() || rule.new_destinations().is_none() || count > MAX_ANSWERED {
            return Vec::new();
        }
        let all = || ranges.iter().flat_map(|&(first, last)| first..=last).map(|it| rule.family.address(it));
        let mut answered = Vec::new();
        for &port in rule.entries.iter().flatten() {
            // A rule for a whole subnet does not say which of its addresses other hosts have.
            let is_covered =
                |subnet: IpNet| Addresses::from_iter([range_of(subnet)]).without(&rule.destinations).is_empty();
            for subnet in self.port(port).subnets.iter().filter(|it| !is_covered(**it)) {
                answered.extend(
                    all().filter(|it| subnet.contains(it) && !self.owners.contains_key(it)).map(|it| (it, port)),
                );
            }
        }
        answered
    }
}
