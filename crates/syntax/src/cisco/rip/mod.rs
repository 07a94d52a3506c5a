//! RIP and RIPng, for route computations. Their text also stays a section, which `diff` names when it differs.

mod distances;
mod feeds;
mod links;
mod obstacles;
mod statements;

use std::collections::BTreeMap;

use routeproof_model::{Family, IpNet, Rip, Router, Setting, Span, Vrf};

use super::distribute_lists::DistributeLists;
use super::forwarding::Statements;
use super::ospf::Redistributions;
use super::resolver::Resolver;
use super::words::Words;
use crate::common::Extent;

pub(super) use distances::Distances;

const DISTANCE: u32 = 120;

#[derive(Default)]
pub(super) struct Processes<'a>(BTreeMap<Id<'a>, Process<'a>>);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Id<'a> {
    vrf: &'a str,
    family: Family,
    name: &'a str,
}

#[derive(Default)]
struct Process<'a> {
    span: Span,
    /// These four are `None` until a line states them.
    is_shut: Option<bool>,
    version: Option<Setting<u32>>,
    summarises: Option<Setting<bool>>,
    distance: Option<Setting<u32>>,
    networks: BTreeMap<IpNet, Span>,
    /// The interfaces that it names as its own.
    members: BTreeMap<String, Span>,
    /// `None` stands for all the others.
    passive: BTreeMap<Option<String>, bool>,
    redistributions: Redistributions<'a>,
    default_metric: Option<Setting<u32>>,
    /// Whether it says `always`.
    default_route: Option<Setting<bool>>,
    filters: DistributeLists<'a>,
    /// By whether they are inbound, and by interface.
    offsets: BTreeMap<(bool, Option<String>), Offset<'a>>,
    leftovers: Statements<'a>,
}

#[derive(Clone, Copy)]
struct Offset<'a> {
    /// `None` for every route.
    acl: Option<&'a str>,
    hops: u32,
    line: Words<'a>,
}

impl<'a> Id<'a> {
    fn extent(self) -> Extent<'a> {
        Extent::table(self.vrf, self.family)
    }
}

impl<'a> Processes<'a> {
    /// Call it when OSPF and BGP have been built.
    pub fn build(&self, router: &mut Router, resolver: &mut Resolver<'_, 'a>) {
        for (&id, process) in &self.0 {
            let mut rip = Rip {
                vrf: id.vrf.to_owned(),
                family: id.family,
                span: process.span,
                distance: process.distance.clone().unwrap_or(Setting::by_default(DISTANCE)),
                links: Vec::new(),
                feeds: Vec::new(),
            };
            let parent = self.0.get(&Id { vrf: Vrf::DEFAULT, ..id }).filter(|_| id.vrf != Vrf::DEFAULT);
            let version = process.version.clone().or(parent.and_then(|parent| parent.version.clone()));
            if !process.is_shut.unwrap_or(resolver.rules.rip.starts_shut) {
                rip.links = process.links(id, version, resolver);
            }
            if !rip.links.is_empty() {
                rip.feeds = process.feeds(id, resolver);
            }
            process.note_obstacles(id, parent, &rip, router, resolver);
            // A router may have several, of which most are idle.
            match router.rip.last_mut().filter(|last| last.vrf == id.vrf && last.family == id.family) {
                None => router.rip.push(rip),
                Some(last) if last.links.is_empty() => *last = rip,
                Some(_) if rip.links.is_empty() => {}
                Some(_) => {
                    let reason = "several RIP processes in one table are not modelled";
                    resolver.notes.obstacles.of_routes(process.span, "router rip", reason, id.extent())
                }
            }
        }
    }
}
