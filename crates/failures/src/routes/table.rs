//! What each router has for one prefix, and how it chooses among protocols.

use std::cmp::Ordering;
use std::net::IpAddr;

use routeproof_model::{OspfKind, Span, StaticRoute};

use super::memo::RouteId;
use super::reasons::{Reasons, Why};
use crate::network::Hop;

/// Where a router sends a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Exit {
    Hop(Hop),
    /// To the destination itself, on this port's subnet.
    Attached(usize),
    /// Through this port, to something that no config describes. With its address, if the subnet has room for several.
    Outside(usize, Option<IpAddr>),
    Discard,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Source<'a> {
    Connected,
    Static(&'a StaticRoute),
    /// Of this process; with the tag of an external route.
    Ospf(usize, OspfKind, u32),
    Rip,
    Bgp(RouteId),
    /// The route that discards what an OSPF range or a BGP aggregate draws in.
    Summary,
}

impl Source<'_> {
    pub fn name(self) -> &'static str {
        match self {
            Source::Connected => "connected",
            Source::Static(_) => "static",
            Source::Ospf(_, OspfKind::IntraArea, _) => "OSPF",
            Source::Ospf(_, OspfKind::InterArea, _) => "OSPF inter-area",
            Source::Ospf(..) => "OSPF external",
            Source::Rip => "RIP",
            Source::Bgp(_) => "BGP",
            Source::Summary => "summary",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Entry<'a> {
    pub source: Source<'a>,
    pub distance: u32,
    pub metric: u32,
    pub exits: Vec<Exit>,
    /// With several exits: the router uses all, and not one that cannot be told.
    pub shares_load: bool,
    pub why: Why,
    pub span: Span,
}

impl<'a> Entry<'a> {
    pub fn new(source: Source<'a>, distance: u32, exits: Vec<Exit>, why: Why, span: Span) -> Entry<'a> {
        Entry { source, distance, metric: 0, exits, shares_load: true, why, span }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Slot<'a> {
    pub best: Option<Entry<'a>>,
    /// Another route would take over if the best went.
    pub has_rival: bool,
    /// How many other protocols or processes tie with it. Whichever came first stays.
    pub ties: usize,
    /// What the route in its BGP table rests on, if it has one there.
    pub in_bgp: Option<Why>,
    /// The route that it puts in its RIP updates.
    pub in_rip: Option<Update>,
}

#[derive(Clone)]
pub(crate) struct Update {
    pub route: RouteId,
    pub why: Why,
    /// The ports that it was learned on, and by split horizon is not sent on.
    pub learned_on: Vec<usize>,
}

impl<'a> Slot<'a> {
    /// Of protocols that tie, the one that is offered in the place `winner` stays.
    pub fn offer(&mut self, new: Entry<'a>, winner: usize, reasons: &mut Reasons) {
        let Some(old) = &mut self.best else { return self.best = Some(new) };
        self.has_rival = true;
        // Static routes beat a protocol's of the same distance.
        let tier = |entry: &Entry| match entry.source {
            Source::Connected => (entry.distance, 0, 0),
            Source::Static(_) => (entry.distance, 1, entry.metric),
            Source::Summary => (entry.distance, 3, 0),
            _ => (entry.distance, 2, 0),
        };
        match tier(&new).cmp(&tier(old)) {
            Ordering::Greater => {}
            Ordering::Less => (*old, self.ties) = (new, 0),
            Ordering::Equal if tier(old).1 == 2 => {
                self.ties += 1;
                if self.ties <= winner {
                    *old = new;
                }
            }
            Ordering::Equal => {
                old.exits.extend(new.exits);
                old.exits.sort_unstable();
                old.exits.dedup();
                old.why = reasons.all([old.why, new.why]);
            }
        }
    }
}

/// By router.
pub(crate) type Table<'a> = Vec<Slot<'a>>;
