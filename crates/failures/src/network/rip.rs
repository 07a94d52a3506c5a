//! Who hears whose RIP updates, and what classful updates leave out.

use std::collections::BTreeSet;

use routeproof_model::{FeedSource, IpNet, Rip, RipLink, Router, classful};

use super::control::Igp;
use super::{Hop, Network, Port};
use crate::Doubt;

/// A router that hears another's updates.
pub(crate) struct Listener<'a> {
    pub hop: Hop,
    pub sender: &'a RipLink,
    pub receiver: &'a RipLink,
    /// The subnet between them, if the sender summarises.
    pub classful_on: Option<IpNet>,
}

#[derive(Default)]
pub(crate) struct Rips<'a> {
    /// These two are by router.
    pub processes: Vec<Option<&'a Rip>>,
    pub listeners: Vec<Vec<Listener<'a>>>,
    /// By port.
    pub links: Vec<Option<&'a RipLink>>,
    /// The classful networks that some router may send in place of their subnets.
    pub summaries: BTreeSet<IpNet>,
}

fn network_of(prefix: IpNet) -> IpNet {
    classful(prefix.addr()).trunc()
}

impl Listener<'_> {
    /// Whether updates have room for the prefix itself (RFC 1058, 3.2).
    pub fn carries(&self, prefix: IpNet) -> bool {
        let Some(subnet) = self.classful_on.filter(|_| prefix.prefix_len() > 0) else { return true };
        let (network, has_masks) = (network_of(prefix), !self.sender.versions.sends_first);
        if prefix.prefix_len() < network.prefix_len() {
            has_masks
        } else if network.contains(&subnet.addr()) {
            has_masks || [subnet.prefix_len(), 32].contains(&prefix.prefix_len())
        } else {
            prefix == network
        }
    }

    /// Whether it is sent this classful network in place of its subnets.
    pub fn gets_summary(&self, network: IpNet) -> bool {
        self.classful_on.is_some_and(|subnet| !network.contains(&subnet.addr()))
    }
}

impl<'a> Network<'a> {
    pub(super) fn find_rip(&mut self) -> Rips<'a> {
        let process = |router: &'a Router| router.rip.iter().find(|it| it.vrf == self.vrf && it.family == self.family);
        let processes: Vec<Option<&Rip>> = self.routers.iter().map(process).collect();
        let link = |port: &Port| processes[port.router]?.links.iter().find(|it| it.interface == port.interface.name);
        let links: Vec<Option<&RipLink>> = self.ports.iter().map(link).collect();
        let mut listeners: Vec<Vec<Listener>> = processes.iter().map(|_| Vec::new()).collect();
        for to in 0..self.ports.len() {
            let Some(sender) = links[to].filter(|link| link.sends.is_some()) else { continue };
            for out in self.facing(to).collect::<Vec<_>>() {
                let Some(receiver) = links[out].filter(|link| link.takes.is_some()) else { continue };
                if self.is_understood(Hop { out: to, to: out }, sender, receiver) {
                    let classful_on = sender.summarises.map(|_| self.ports[to].address.trunc());
                    let listener = Listener { hop: Hop { out, to }, sender, receiver, classful_on };
                    listeners[self.ports[to].router].push(listener);
                }
            }
        }
        let mut feeds = processes.iter().flatten().flat_map(|rip| &rip.feeds);
        self.prefixes
            .extend(feeds.any(|it| matches!(it.source, FeedSource::Default { .. })).then(|| self.default_route()));
        Rips { processes, listeners, links, summaries: BTreeSet::new() }
    }

    /// `hop` is that of the updates.
    fn is_understood(&mut self, hop: Hop, sender: &RipLink, receiver: &RipLink) -> bool {
        let (routers, is_first) = ([hop.out, hop.to].map(|port| self.ports[port].router), sender.versions.sends_first);
        match if is_first { receiver.versions.takes_first } else { Some(receiver.versions.takes_second) } {
            Some(true) => {}
            Some(false) => {
                let reason = "one sends a version of RIP that the other does not take";
                self.faults.push((routers, sender.summarises.unwrap_or(sender.span), reason.to_owned()));
                return false;
            }
            None => {
                let reason = "a neighbor sends RIP version 1, and it is not known whether this router takes that";
                self.doubts.push((routers[1], Doubt::new(receiver.span, reason)));
            }
        }
        self.is_heard(hop, if is_first { Igp::BroadcastRip } else { Igp::Rip })
    }

    /// Call it when all other prefixes are known.
    pub(super) fn find_rip_summaries(&mut self) {
        let listeners: Vec<_> = self.rip.listeners.iter().flatten().filter(|it| it.classful_on.is_some()).collect();
        let subnets =
            self.prefixes.iter().filter(|it| !listeners.is_empty() && it.prefix_len() > network_of(**it).prefix_len());
        let mut summaries: BTreeSet<IpNet> =
            subnets.map(|&it| network_of(it)).filter(|it| it.prefix_len() > 0).collect();
        summaries.retain(|&network| listeners.iter().any(|it| it.gets_summary(network)));
        self.prefixes.extend(&summaries);
        self.rip.summaries = summaries;
    }
}
