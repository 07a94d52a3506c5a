//! Two routers of one iBGP network, one of which never learns the other's routes.
//!
//! A route from an internal peer is not sent to another, unless a route reflector passes it on. So each router that has
//! routes of its own or external peers needs a session with every other router, or a chain of reflectors that leads there.
//!
//! ```text
//! hostname r1
//! interface Loopback0
//!  ip address 10.0.0.1 255.255.255.255
//! router bgp 65000
//!  network 203.0.113.0
//!  neighbor 10.0.0.2 remote-as 65000
//!  neighbor 10.0.0.2 update-source Loopback0
//! ```
//!
//! ```text
//! hostname r2
//! interface Loopback0
//!  ip address 10.0.0.2 255.255.255.255
//! router bgp 65000
//!  neighbor 10.0.0.1 remote-as 65000
//!  neighbor 10.0.0.3 remote-as 65000
//! ```
//!
//! ```text
//! hostname r3
//! interface Loopback0
//!  ip address 10.0.0.3 255.255.255.255
//! router bgp 65000
//!  neighbor 10.0.0.2 remote-as 65000
//!  neighbor 10.0.0.2 update-source Loopback0
//! ```
//!
//! The rule follows the rules of reflection (RFC 4456), for each unicast family and VRF, among routers that are joined by
//! internal peerings. It ignores policies; `verify` proves that a route really arrives. A session that is shut down,
//! one-sided or mismatched carries nothing. An internal peer with no config may be a reflector, so two routers that both
//! have one are taken to hear each other. Reflectors often have no session with each other on purpose, so a gap between
//! them alone is a warning.

use std::collections::{BTreeMap, BTreeSet};

use routeproof_model::{Exchange, Family, Peering, PeeringKind, Power};

use super::mismatched_peering::fatal;
use crate::sessions::{End, Far, Sessions};
use crate::{Fault, Level, Network, words};

/// A router's place, and one of its VRFs.
type Speaker<'a> = (usize, &'a str);

/// The sessions of one family.
#[derive(Default)]
struct Mesh<'a> {
    speakers: BTreeMap<Speaker<'a>, Member<'a>>,
}

struct Member<'a> {
    /// One of its internal peerings.
    end: End<'a>,
    /// The routers that it has an internal peering with, whether or not that works.
    intended: BTreeSet<Speaker<'a>>,
    /// The sessions that carry routes: the peer, this end's exchange, and whether the peer takes this end for a client.
    sessions: Vec<(Speaker<'a>, &'a Exchange, bool)>,
    /// Its exchanges with internal peers that have no config.
    unknown: Vec<&'a Exchange>,
}

/// How a router has come by a route, from the least free to pass it on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Learned {
    FromPeer,
    FromClient,
    Own,
}

pub(super) fn check(network: &Network) -> Vec<Fault> {
    // For a router and those that do not hear it: the families.
    let mut gaps: BTreeMap<_, (Vec<Family>, Vec<End>)> = BTreeMap::new();
    for family in Family::ALL {
        let mesh = Mesh::new(network.sessions(), family);
        for group in mesh.groups() {
            for &source in group.iter().filter(|&source| has_routes(&mesh.speakers[source].end, family)) {
                let heard = mesh.hearers(source, &group);
                let deaf: Vec<Speaker> = group.iter().copied().filter(|it| !heard.contains_key(it)).collect();
                let ends = || [source].iter().chain(&deaf).map(|it| mesh.speakers[it].end).collect();
                if !deaf.is_empty() {
                    gaps.entry((source, deaf.clone())).or_insert_with(|| (Vec::new(), ends())).0.push(family);
                }
            }
        }
    }
    gaps.into_values().map(|(families, ends)| fault(&families, &ends[0], &ends[1..])).collect()
}

fn fault(families: &[Family], source: &End, deaf: &[End]) -> Fault {
    let process = |end: &End| end.vrf.bgp.as_ref().map(|bgp| bgp.span).unwrap_or_default().or(end.peering.span);
    let names = words::list(deaf.iter().map(|end| end.config.router.name()));
    let message =
        format!("its {} routes{} never reach {names}", words::list(families), words::in_vrf(&source.vrf.name));
    let reflects = |end: &End| end.vrf.peerings().iter().flat_map(|it| &it.exchanges).any(is_client);
    let level = if reflects(source) && deaf.iter().all(reflects) { Level::Warning } else { Level::Error };
    let fault = Fault::new(level, source.config.router, message).at(process(source), "has routes to send");
    let fault =
        deaf.iter().fold(fault, |fault, end| fault.at(process(end), "no session or reflector brings them here"));
    fault.with_help("add the missing sessions, or make these routers clients of a route reflector")
}

/// Whether the router can have a route that it has not learned from an internal peer.
fn has_routes(end: &End, family: Family) -> bool {
    let Some(bgp) = &end.vrf.bgp else { return false };
    let exchanges =
        || bgp.peerings.iter().filter(|it| !it.shutdown.value).filter_map(|it| Some((it, it.exchange(family)?)));
    let exports = |(peering, exchange): (&Peering, &Exchange)| {
        exchange.export.filters.iter().any(|filter| filter.policy.span() != peering.span)
    };
    bgp.originations.iter().any(|it| it.family == family)
        || exchanges().any(|(_, it)| !it.kind.value.is_internal())
        || bgp.exports_other_protocols && exchanges().any(exports)
}

impl<'a> Mesh<'a> {
    fn new(sessions: &Sessions<'a>, family: Family) -> Mesh<'a> {
        let mut mesh = Mesh::default();
        let exchange = |end: &End<'a>| end.peering.exchange(family).filter(|it| it.kind.value.is_internal());
        for (end, far) in sessions.ends.iter().zip(&sessions.far) {
            let Some(own) = exchange(end) else { continue };
            let member = mesh.member(end);
            match far {
                Far::End(other) => drop(member.intended.insert(speaker(&sessions.ends[*other]))),
                Far::Deaf(holder) => drop(member.intended.insert((holder.place, holder.vrf))),
                Far::Unknown => member.unknown.extend((!end.peering.shutdown.value).then_some(own)),
            }
        }
        for [a, b] in sessions.pairs() {
            if let Some((own, theirs)) = exchange(a).zip(exchange(b)).filter(|_| fatal([a, b]).is_empty()) {
                mesh.member(a).sessions.push((speaker(b), own, is_client(theirs)));
                mesh.member(b).sessions.push((speaker(a), theirs, is_client(own)));
            }
        }
        mesh
    }

    fn member(&mut self, end: &End<'a>) -> &mut Member<'a> {
        let (intended, sessions, unknown) = Default::default();
        self.speakers.entry(speaker(end)).or_insert(Member { end: *end, intended, sessions, unknown })
    }

    /// The routers that are joined by internal peerings. One whose config is not whole may have any sessions.
    fn groups(&self) -> Vec<Vec<Speaker<'a>>> {
        let mut joined: BTreeMap<Speaker, Vec<Speaker>> = self.speakers.keys().map(|&it| (it, Vec::new())).collect();
        for (&own, member) in &self.speakers {
            for &other in member.intended.iter().filter(|other| self.speakers.contains_key(other)) {
                joined.entry(own).or_default().push(other);
                joined.entry(other).or_default().push(own);
            }
        }
        let mut groups = Vec::new();
        while let Some((first, mut pending)) = joined.pop_first() {
            let mut group = vec![first];
            while let Some(next) = pending.pop() {
                if let Some(more) = joined.remove(&next) {
                    group.push(next);
                    pending.extend(more);
                }
            }
            group.sort_unstable();
            groups.push(group);
        }
        groups.retain(|group| group.iter().all(|it| !self.speakers[it].end.config.outline.is_partial));
        groups
    }

    fn hearers(&self, source: Speaker<'a>, group: &[Speaker<'a>]) -> BTreeMap<Speaker<'a>, Learned> {
        let (mut heard, mut pending, mut has_left) = (BTreeMap::new(), vec![(source, Learned::Own)], false);
        while let Some((at, learned)) = pending.pop().filter(|_| heard.len() < group.len()) {
            if heard.get(&at).is_some_and(|&known| known >= learned) {
                continue;
            }
            heard.insert(at, learned);
            let (member, from) =
                (&self.speakers[&at], |is_client| if is_client { Learned::FromClient } else { Learned::FromPeer });
            let onward = member.sessions.iter().filter(|(_, exchange, _)| sends(learned, exchange));
            pending.extend(onward.map(|&(peer, _, as_client)| (peer, from(as_client))));
            if !has_left && member.unknown.iter().any(|exchange| sends(learned, exchange)) {
                has_left = true;
                let unknown = group.iter().flat_map(|&it| self.speakers[&it].unknown.iter().map(move |own| (it, own)));
                pending.extend(unknown.map(|(other, exchange)| (other, from(is_client(exchange)))));
            }
        }
        heard
    }
}

fn speaker<'a>(end: &End<'a>) -> Speaker<'a> {
    (end.place, &end.vrf.name)
}

/// An unmodelled line may make the peer a client.
fn is_client(exchange: &Exchange) -> bool {
    exchange.kind.value == PeeringKind::Client || exchange.export.doubts.iter().any(|it| it.power == Power::Anything)
}

/// RFC 4456, 6.
fn sends(learned: Learned, to: &Exchange) -> bool {
    match learned {
        Learned::Own => true,
        Learned::FromClient => !(is_client(to) && to.export.no_client_to_client.value),
        Learned::FromPeer => is_client(to),
    }
}
