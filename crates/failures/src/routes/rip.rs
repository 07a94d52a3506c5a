//! RIP (RFC 2453): hop counts up to 15, passed on only by a router that uses the route.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use routeproof_model::{IpNet, Protocol, Scalar};

use super::feeds::{Offers, own_route};
use super::memo::RouteId;
use super::table::Table;
use super::{Entry, Exit, Source, State, Why};

const INFINITY: u32 = 16;

impl<'a> State<'_, 'a> {
    pub(super) fn add_rip(&mut self, prefix: IpNet, offers: &[Offers], table: &mut Table<'a>) {
        let net = self.net;
        let mut sent: Vec<Option<(RouteId, Why)>> = (0..table.len()).map(|router| offers.get(router)?.rip).collect();
        for port in net.attached(prefix).filter(|&port| net.rip.links[port].is_some_and(|link| link.is_announced)) {
            if self.is_up(port) {
                sent[net.ports[port].router] = Some((self.update(prefix, Protocol::Connected, 1), self.on_port(port)));
            }
        }
        let mut heard: Vec<Option<(Entry, Vec<Why>)>> = vec![None; table.len()];
        let mut is_done = vec![false; table.len()];
        let mut queue: BinaryHeap<_> =
            (0..table.len()).filter(|&it| sent[it].is_some()).map(|it| Reverse((0, it))).collect();
        while let Some(Reverse((_, router))) = queue.pop() {
            if std::mem::replace(&mut is_done[router], true) {
                continue;
            }
            if let Some((entry, equals)) = heard[router].as_mut().filter(|_| sent[router].is_none()) {
                entry.why = self.reasons.any(equals.iter().copied());
                let is_used = table[router].best.as_ref().is_none_or(|rival| rival.distance > entry.distance);
                sent[router] = is_used.then(|| (self.update(prefix, Protocol::Rip, entry.metric + 1), entry.why));
            }
            let Some((route, why)) = sent[router] else { continue };
            for listener in &net.rip.listeners[router] {
                let receiver = net.ports[listener.hop.out].router;
                let mut policies = listener.sender.sends.iter().chain(&listener.receiver.takes);
                let Some(taken) = self
                    .is_open(listener.hop)
                    .then(|| policies.try_fold(route, |route, it| self.memo.run(it, route, &mut self.doubts)))
                else {
                    continue;
                };
                let [before, metric] = [Some(route), taken]
                    .map(|it| it.map_or(INFINITY, |it| self.memo.route(it).get(Scalar::Med) as u32));
                // Another route from this router might fare better.
                self.pins.extend((metric != before).then_some(why));
                let distance = net.rip.processes[receiver].map_or(0, |rip| rip.distance.value);
                let first =
                    Entry { metric, ..Entry::new(Source::Rip, distance, Vec::new(), why, listener.receiver.span) };
                if metric < heard[receiver].as_ref().map_or(INFINITY, |(known, _)| known.metric) {
                    heard[receiver] = Some((first, Vec::new()));
                    queue.push(Reverse((metric, receiver)));
                }
                if let Some((known, equals)) = heard[receiver].as_mut().filter(|(known, _)| known.metric == metric) {
                    known.exits.push(Exit::Hop(listener.hop));
                    equals.push(self.over(listener.hop, why));
                }
            }
        }
        for (router, found) in heard.into_iter().enumerate() {
            let Some((entry, equals)) = found else { continue };
            let why = self.reasons.any(equals);
            self.pins.extend(table[router].best.as_ref().map(|rival| rival.why));
            self.offer(table, router, Entry { why, ..entry });
        }
    }

    fn update(&mut self, prefix: IpNet, protocol: Protocol, metric: u32) -> RouteId {
        let mut route = own_route(prefix, protocol, None);
        route.set(Scalar::Med, metric.into());
        self.memo.id(route)
    }
}
