//! The routes of every router under one set of failed links. They are computed a prefix at a time, as they are needed.

mod bgp;
mod feeds;
mod memo;
mod ospf;
mod own;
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
pub(crate) use feeds::{own_route, takes};
pub use memo::Memo;
use reasons::Reasons;
pub(crate) use reasons::Why;
pub(crate) use table::{Entry, Exit, Source};
use table::{Slot, Table};

/// How many times a next hop or a session may rest on a route that itself needs another.
pub(crate) const DEPTH: u8 = 2;

pub struct State<'s, 'a> {
    graph: &'s Graph<'a>,
    net: &'s Network<'a>,
    is_down: Vec<bool>,
    /// Routers act in descending order, which may lead to another stable state.
    is_reversed: bool,
    memo: &'s mut Memo,
    reasons: Reasons,
    tables: FxHashMap<(IpNet, u8), Rc<Table<'a>>>,
    caches: (ospf::Cache, transport::Cache),
    /// If one of these routes goes, a router may announce something new or better.
    pins: Vec<Why>,
    pub(crate) doubts: Vec<Doubt>,
    /// The order in which routers act may matter.
    pub(crate) is_racy: bool,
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
    pub fn new(graph: &'s Graph<'a>, failed: &[usize], is_reversed: bool, memo: &'s mut Memo) -> State<'s, 'a> {
        let net = &graph.net;
        let mut is_down = vec![false; net.links.len()];
        failed.iter().for_each(|&link| is_down[link] = true);
        let (reasons, (tables, caches, pins, doubts)) = (Reasons::new(net.links.len()), Default::default());
        State { graph, net, is_down, is_reversed, memo, reasons, tables, caches, pins, doubts, is_racy: false }
    }

    /// The router's whole table, for holding the computation against real routers.
    pub fn rows(&mut self, router: usize) -> Vec<Row> {
        let net = self.net;
        let next_hop = |exit: &Exit| match *exit {
            Exit::Hop(hop) => Some((net.ports[hop.out].interface.name.clone(), Some(net.ports[hop.to].address.addr()))),
            Exit::Attached(port) | Exit::Outside(port) => Some((net.ports[port].interface.name.clone(), None)),
            Exit::Discard => None,
        };
        let row = |&prefix| {
            let Entry { source, distance, metric, exits, shares_load, .. } =
                self.table(prefix, DEPTH)[router].best.clone()?;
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
        table[router].offer(entry, self.is_reversed, &mut self.reasons);
    }

    fn in_order(&self, mut routers: Vec<usize>) -> Vec<usize> {
        if self.is_reversed {
            routers.reverse();
        }
        routers
    }

    /// Protocols feed each other from the routes that win, so they are run until those stay the same.
    fn converge(&mut self, prefix: IpNet, depth: u8) -> Table<'a> {
        let spread = self.graph.spread(prefix);
        self.doubts.extend(self.net.doubts_of.get(&prefix).into_iter().flatten().cloned());
        let mut fixed = vec![Slot::default(); self.net.routers.len()];
        self.add_own(prefix, depth, &mut fixed);
        let internal = self.add_ospf_internal(prefix, &mut fixed);
        let feeders = self.in_order(spread.feeders.clone());
        let mut offers: Vec<Offers> = vec![Offers::default(); if feeders.is_empty() { 0 } else { fixed.len() }];
        feeders.iter().for_each(|&router| offers[router] = self.offers(router, prefix, depth, &fixed[router]));
        for _ in 0..4 * feeders.len() + 8 {
            let mut table = if feeders.is_empty() { std::mem::take(&mut fixed) } else { fixed.clone() };
            self.add_ospf_external(prefix, &offers, &internal, &mut table);
            if spread.has_rip {
                self.add_rip(prefix, &offers, &mut table);
            }
            if spread.has_bgp {
                self.add_bgp(prefix, depth, &offers, &mut table);
            }
            // One router at a time changes what it redistributes, since all at once could swing for ever.
            let (mut has_changed, mut has_moved) = (false, false);
            for &router in &feeders {
                let new = self.offers(router, prefix, depth, &table[router]);
                let moves = !new.feeds_alike(&offers[router]);
                self.is_racy |= moves && (has_moved || offers.iter().filter(|it| it.is_dynamic).count() > 1);
                if new != offers[router] && !(moves && has_moved) {
                    (offers[router], has_changed, has_moved) = (new, true, has_moved || moves);
                }
            }
            if !has_changed {
                self.pin_feeders(&feeders, &table);
                self.is_racy |= table.iter().any(|slot| slot.is_tied);
                return table;
            }
        }
        let place = offers.iter().flat_map(|it| &it.ospf).map(|it| it.span).next().unwrap_or_default();
        self.doubts.push(Doubt::new(place, format!("the routes for {prefix} do not settle")));
        fixed
    }
}
