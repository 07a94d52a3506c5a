//! RIP (RFC 2453): hop counts up to 15, passed on only by a router that uses the route.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use routeproof_model::{IpNet, Protocol, Scalar};

use super::feeds::{Offers, own_route};
use super::memo::RouteId;
use super::table::{Table, Update};
use super::{Entry, Exit, Source, State, Why};
use crate::Doubt;
use crate::network::Listener;

const INFINITY: u32 = 16;

/// The updates for one prefix so far.
struct Hearing<'a> {
    prefix: IpNet,
    /// By router: the best that it has heard, and what each of its equal ways rests on.
    heard: Vec<Option<(Entry<'a>, Vec<Why>)>>,
    /// The routers that have yet to send, by their metrics.
    queue: BinaryHeap<Reverse<(u32, usize)>>,
}

impl<'a> State<'_, 'a> {
    pub(super) fn add_rip(&mut self, prefix: IpNet, depth: u8, offers: &[Offers], table: &mut Table<'a>) {
        let net = self.net;
        let own = |(route, why)| Update { route, why, learned_on: Vec::new() };
        table.iter_mut().zip(offers).for_each(|(slot, offers)| slot.in_rip = offers.rip.map(own));
        for port in net.attached(prefix).filter(|&port| net.rip.links[port].is_some_and(|link| link.is_announced)) {
            if self.is_up(port) {
                let route = self.update(prefix, Protocol::Connected, 1);
                table[net.ports[port].router].in_rip = Some(own((route, self.on_port(port))));
            }
        }
        let queue = (0..table.len()).filter(|&it| table[it].in_rip.is_some()).map(|it| Reverse((0, it))).collect();
        let mut hearing = Hearing { prefix, heard: vec![None; table.len()], queue };
        if net.rip.summaries.contains(&prefix) {
            self.send_summaries(depth, &mut hearing);
        }
        let mut is_done = vec![false; table.len()];
        while let Some(Reverse((_, router))) = hearing.queue.pop() {
            if std::mem::replace(&mut is_done[router], true) {
                continue;
            }
            if let Some((entry, equals)) = hearing.heard[router].as_ref().filter(|_| table[router].in_rip.is_none()) {
                let is_used = table[router].best.as_ref().is_none_or(|rival| rival.distance > entry.distance);
                let port = |exit: &Exit| if let Exit::Hop(hop) = exit { Some(hop.out) } else { None };
                table[router].in_rip = is_used.then(|| Update {
                    route: self.update(prefix, Protocol::Rip, entry.metric + 1),
                    why: self.reasons.any(equals.iter().copied()),
                    learned_on: entry.exits.iter().filter_map(port).collect(),
                });
            }
            let Some(update) = &table[router].in_rip else { continue };
            for listener in net.rip.listeners[router].iter().filter(|it| it.carries(prefix)) {
                let receiver = net.ports[listener.hop.out].router;
                if !update.learned_on.contains(&listener.hop.to) {
                    self.send(listener, update.route, update.why, &mut hearing);
                } else if hearing.heard[receiver].is_none()
                    && net.attached(prefix).all(|it| net.ports[it].router != receiver)
                {
                    // It would be sent a route that was learned elsewhere.
                    self.pins.push(update.why);
                }
            }
        }
        for (router, found) in hearing.heard.into_iter().enumerate() {
            let Some((entry, equals)) = found else { continue };
            let why = self.reasons.any(equals);
            self.pins.extend(table[router].best.as_ref().map(|rival| rival.why));
            self.offer(table, router, Entry { why, ..entry });
        }
    }

    fn send(&mut self, listener: &Listener, route: RouteId, why: Why, hearing: &mut Hearing<'a>) {
        let (net, receiver) = (self.net, self.net.ports[listener.hop.out].router);
        if !self.is_open(listener.hop) || self.is_turned_down(listener, hearing.prefix) {
            return;
        }
        let mut policies = listener.sender.sends.iter().chain(&listener.receiver.takes);
        let taken = policies.try_fold(route, |route, it| self.memo.run(it, route, &mut self.doubts));
        let [before, metric] = [Some(route), taken].map(|it| it.map_or(INFINITY, |it| self.metric(it)));
        // Another route from this router might fare better.
        self.pins.extend((metric != before).then_some(why));
        let heard = &mut hearing.heard[receiver];
        if metric < heard.as_ref().map_or(INFINITY, |(known, _)| known.metric) {
            let distance = net.rip.processes[receiver].map_or(0, |rip| rip.distance.value);
            let first = Entry::new(Source::Rip, distance, Vec::new(), why, listener.receiver.span);
            *heard = Some((Entry { metric, ..first }, Vec::new()));
            hearing.queue.push(Reverse((metric, receiver)));
        }
        if let Some((known, equals)) = heard.as_mut().filter(|(known, _)| known.metric == metric) {
            let exit = Exit::Hop(listener.hop);
            known.exits.extend((!known.exits.contains(&exit)).then_some(exit));
            equals.push(self.over(listener.hop, why));
        }
    }

    /// In version 1, a router with a subnet of a classful network takes no route for that network from outside it.
    fn is_turned_down(&mut self, listener: &Listener, prefix: IpNet) -> bool {
        let net = self.net;
        if !listener.sender.versions.sends_first || !net.rip.summaries.contains(&prefix) {
            return false;
        }
        let mut ports = net.ports_of(net.ports[listener.hop.out].router);
        let inside = ports.find(|&port| prefix.contains(&net.ports[port].address.addr()) && self.is_up(port));
        self.pins.extend(inside.map(|port| self.on_port(port)));
        inside.is_some()
    }

    /// Where subnets leave their classful network, that is sent with the least of their metrics.
    fn send_summaries(&mut self, depth: u8, hearing: &mut Hearing<'a>) {
        let (net, network) = (self.net, hearing.prefix);
        let tables: Vec<_> = net.inside(network).map(|subnet| self.table(subnet, depth)).collect();
        for listener in net.rip.listeners.iter().flatten().filter(|it| it.gets_summary(network)) {
            let updates = tables.iter().filter_map(|table| table[net.ports[listener.hop.to].router].in_rip.as_ref());
            self.pins.extend(updates.clone().map(|it| it.why));
            let parts: Vec<&Update> = updates.filter(|it| !it.learned_on.contains(&listener.hop.to)).collect();
            let Some(least) = parts.iter().min_by_key(|it| self.metric(it.route)) else { continue };
            let summary = self.update(network, Protocol::Rip, self.metric(least.route));
            let mut is_sent =
                |route| listener.sender.sends.iter().all(|it| self.memo.run(it, route, &mut self.doubts).is_some());
            if is_sent(summary) != parts.iter().any(|it| is_sent(it.route)) {
                let reason =
                    format!("RIP summarises {network} here, and a filter treats it and its subnets differently");
                self.doubts.push(Doubt::new(listener.sender.span, reason));
            }
            self.send(listener, summary, least.why, hearing);
        }
    }

    fn metric(&self, route: RouteId) -> u32 {
        self.memo.route(route).get(Scalar::Med) as u32
    }

    fn update(&mut self, prefix: IpNet, protocol: Protocol, metric: u32) -> RouteId {
        let mut route = own_route(prefix, protocol, None);
        route.set(Scalar::Med, metric.into());
        self.memo.id(route)
    }
}
