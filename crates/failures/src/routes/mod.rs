//! The routes of every router under one set of failed links. They are computed a prefix at a time, as they are needed.

mod bgp;
mod feeds;
mod memo;
mod ospf;
mod own;
mod races;
mod reasons;
mod rip;
mod table;
mod transport;

use std::net::IpAddr;
use std::rc::Rc;

use routeproof_model::IpNet;
use rustc_hash::FxHashMap;

use crate::Doubt;
use crate::graph::Graph;
use crate::network::{Hop, Network};
use feeds::Offers;
pub(crate) use feeds::{UNREACHABLE_METRIC, own_route, takes};
pub use memo::Memo;
use races::{Guess, Race, Races};
use reasons::Reasons;
pub(crate) use reasons::Why;
pub(crate) use table::{Entry, Exit, Source};
use table::{Slot, Table};

/// The most combinations of what routers redistribute for one prefix.
const ROUNDS: usize = 300;

pub struct State<'s, 'a> {
    graph: &'s Graph<'a>,
    net: &'s Network<'a>,
    is_down: Vec<bool>,
    races: Races,
    memo: &'s mut Memo,
    reasons: Reasons,
    tables: FxHashMap<(IpNet, u8), Rc<Table<'a>>>,
    caches: (ospf::Cache, transport::Cache),
    /// If one of these routes goes, a router may announce something new or better.
    pins: Vec<Why>,
    pub(crate) doubts: Vec<Doubt>,
    /// How many more times the protocols have been run than one order of events would take.
    pub(crate) reruns: usize,
}

/// One row of a routing table.
#[derive(Debug)]
pub struct Row {
    pub prefix: IpNet,
    pub protocol: &'static str,
    pub distance: u32,
    pub metric: u32,
    /// Each interface, with the neighbor's address if that is one of the routers. Empty if the route discards.
    pub next_hops: Vec<(String, Option<IpAddr>)>,
    /// The router uses all of them, and not one that cannot be told.
    pub shares_load: bool,
}

impl<'s, 'a> State<'s, 'a> {
    /// `failed` are places in [`Graph::links`].
    pub fn new(graph: &'s Graph<'a>, failed: &[usize], memo: &'s mut Memo) -> State<'s, 'a> {
        let net = &graph.net;
        let mut is_down = vec![false; net.links.len()];
        failed.iter().for_each(|&link| is_down[link] = true);
        let (reasons, (races, tables, caches, pins, doubts)) = (Reasons::new(net.links.len()), Default::default());
        State { graph, net, is_down, races, memo, reasons, tables, caches, pins, doubts, reruns: 0 }
    }

    /// The router's whole table, for holding the computation against real routers.
    pub fn rows(&mut self, router: usize) -> Vec<Row> {
        let net = self.net;
        let next_hop = |exit: &Exit| match *exit {
            Exit::Hop(hop) => Some((net.ports[hop.out].interface.name.clone(), Some(net.ports[hop.to].address.addr()))),
            Exit::Attached(port) | Exit::Outside(port, _) => Some((net.ports[port].interface.name.clone(), None)),
            Exit::Discard => None,
        };
        let row = |&prefix| {
            let Entry { source, distance, metric, exits, shares_load, .. } =
                self.table(prefix, net.depth)[router].best.clone()?;
            let next_hops = exits.iter().filter_map(next_hop).collect();
            Some(Row { prefix, protocol: source.name(), distance, metric, next_hops, shares_load })
        };
        net.prefixes.iter().filter_map(row).collect()
    }

    /// What could make the routes so far other than they are.
    pub fn doubts(&self) -> impl Iterator<Item = &Doubt> {
        self.net.doubts.iter().map(|(_, doubt)| doubt).chain(&self.doubts)
    }

    pub(crate) fn is_up(&self, port: usize) -> bool {
        self.net.ports[port].link.is_none_or(|link| !self.is_down[link])
    }

    fn is_open(&self, hop: Hop) -> bool {
        self.is_up(hop.out) && self.is_up(hop.to)
    }

    fn on_port(&self, port: usize) -> Why {
        Reasons::link(self.net.ports[port].link)
    }

    /// What a route rests on that leads over `hop` to one that rests on `further`.
    fn over(&mut self, hop: Hop, further: Why) -> Why {
        self.reasons.all([self.on_port(hop.out), self.on_port(hop.to), further])
    }

    /// The links whose failure could change the routes behind `roots`.
    pub(crate) fn links_under(&self, roots: &[Why], is_one_enough: bool) -> Vec<usize> {
        let mut links = self.reasons.links(roots, is_one_enough);
        links.extend(self.reasons.links(&self.pins, false));
        links.sort_unstable();
        links.dedup();
        links
    }

    /// The first of `prefixes` that the router has a route for.
    pub(crate) fn lookup(&mut self, router: usize, prefixes: &[IpNet], depth: u8) -> Option<(IpNet, Entry<'a>)> {
        prefixes.iter().find_map(|&prefix| Some((prefix, self.table(prefix, depth)[router].best.clone()?)))
    }

    fn table(&mut self, prefix: IpNet, depth: u8) -> Rc<Table<'a>> {
        if let Some(known) = self.tables.get(&(prefix, depth)) {
            return known.clone();
        }
        let is_flat = depth > 0 && !self.graph.spread(prefix).is_recursive;
        let table = if is_flat { self.table(prefix, 0) } else { Rc::new(self.converge(prefix, depth)) };
        self.tables.insert((prefix, depth), table.clone());
        table
    }

    fn offer(&mut self, table: &mut Table<'a>, router: usize, entry: Entry<'a>) {
        if entry.distance == 255 && self.net.routers[router].forwarding.has_unusable_distance {
            return;
        }
        table[router].offer(entry, self.races.picked(Race::Tie(router)), &mut self.reasons);
        self.races.pick(Race::Tie(router), table[router].ties + 1);
    }

    /// Protocols feed each other from the routes that win. An announcement may take any time, so every combination of
    /// what the routers come to redistribute is tried. It is stable if none would then change.
    fn converge(&mut self, prefix: IpNet, depth: u8) -> Table<'a> {
        let spread = self.graph.spread(prefix);
        let net = self.net;
        if !net.doubts_of.is_empty() {
            self.doubts.extend(net.covering(prefix).filter_map(|it| net.doubts_of.get(&it)).flatten().cloned());
        }
        let mut fixed = vec![Slot::default(); self.net.routers.len()];
        self.add_own(prefix, depth, &mut fixed);
        let internal = self.add_ospf_internal(prefix, &mut fixed);
        let mut first: Vec<Offers> = vec![Offers::default(); if spread.feeders.is_empty() { 0 } else { fixed.len() }];
        spread.feeders.iter().for_each(|&router| first[router] = self.offers(router, prefix, depth, &fixed[router]));
        let (mut rounds, mut stable) = (vec![first], Vec::new());
        for round in 0..ROUNDS {
            let Some(offers) = rounds.get(round).cloned() else { break };
            let mut table = if offers.is_empty() { std::mem::take(&mut fixed) } else { fixed.clone() };
            self.add_ospf_external(prefix, &offers, &internal, &mut table);
            if spread.has_rip {
                self.add_rip(prefix, depth, &offers, &mut table);
            }
            if spread.has_bgp {
                self.add_bgp(prefix, depth, &offers, &mut table);
            }
            let mut is_stable = true;
            for &router in &spread.feeders {
                let new = self.offers(router, prefix, depth, &table[router]);
                is_stable &= new == offers[router];
                if rounds.len() <= ROUNDS && rounds.iter().all(|known| known[router] != new) {
                    let alike = rounds.iter().filter(|known| known[router] == offers[router]);
                    let mut more: Vec<Vec<Offers>> = alike.cloned().collect();
                    more.iter_mut().for_each(|next| next[router] = new.clone());
                    rounds.append(&mut more);
                }
            }
            // A route that a router has only for a while may still decide where they all end.
            self.pin_feeders(&spread.feeders, &table);
            stable.extend(is_stable.then_some(table));
        }
        self.reruns += rounds.len().min(ROUNDS) - 1;
        if stable.is_empty() || rounds.len() > ROUNDS {
            let place = rounds.iter().flatten().flat_map(|it| &it.ospf).map(|it| it.span).next().unwrap_or_default();
            let reason = match rounds.len() > ROUNDS {
                true => format!("too many routers redistribute {prefix} to try every order of events"),
                false => format!("the routes for {prefix} do not settle"),
            };
            self.doubts.push(Doubt::new(place, reason));
            return stable.pop().unwrap_or(fixed);
        }
        stable.swap_remove(self.races.pick(Race::Feeds(prefix), stable.len()))
    }
}
