//! Redistribution: what a router hands from the route that it uses to each of its protocols.

use std::net::IpAddr;

use routeproof_model::{
    Feed, FeedSource, IpNet, Learned, OspfKind, Protocol, Route, RouteSource, Scalar, Selection, Span, StaticNextHop,
    StaticRoute,
};

use super::memo::RouteId;
use super::table::{Slot, Table};
use super::{Entry, Exit, Source, State, Why};
use crate::Doubt;

/// OSPF's LSInfinity (RFC 2328, appendix B).
pub(crate) const UNREACHABLE_METRIC: u32 = 0xff_ffff;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Offers {
    pub ospf: Vec<External>,
    pub rip: Option<(RouteId, Why)>,
    /// Those that enter the BGP table, each with the line of an aggregate.
    pub bgp: Vec<(RouteId, Why, Option<Span>)>,
    /// The route that goes straight to the export policies of BGP.
    pub exported: Option<(RouteId, Why)>,
    /// The next hop of the route behind those two.
    pub gateway: Option<IpAddr>,
}

#[derive(Clone, PartialEq)]
pub(super) struct External {
    pub process: usize,
    pub kind: OspfKind,
    pub metric: u32,
    pub tag: u32,
    /// The exit that its forwarding address stands for, or the port that has it.
    pub via: Option<Exit>,
    pub enters_nssa: bool,
    pub why: Why,
    pub span: Span,
}

/// A route as a redistributing statement sees it.
#[derive(Clone, Copy)]
struct Held {
    route: RouteId,
    protocol: Protocol,
    ospf: Option<(usize, OspfKind)>,
}

/// A route that BGP has not given attributes to.
pub(crate) fn own_route(prefix: IpNet, protocol: Protocol, stated: Option<&StaticRoute>) -> Route {
    let mut route = Route::new(prefix);
    route.set(Scalar::Protocol, protocol as u128);
    route.set(Scalar::Learned, Learned::Local as u128);
    if let Some(stated) = stated {
        route.set(Scalar::Med, stated.metric.into());
        route.set(Scalar::Tag, stated.tag.into());
        route.set(Scalar::Origin, stated.origin.value as u128);
        route.communities.extend(&stated.communities);
        route.as_path = stated.as_path.clone().unwrap_or_default();
    }
    route
}

/// Whether a statement takes routes of this protocol and, for OSPF, of the process with this name.
pub(crate) fn takes(source: &FeedSource, prefix: IpNet, protocol: Protocol, process: Option<&str>) -> bool {
    match source {
        FeedSource::Protocol(own, Selection { process: named, .. }) => {
            *own == protocol && named.as_deref().zip(process).is_none_or(|(named, process)| named == process)
        }
        FeedSource::Any => true,
        FeedSource::Default { .. } => prefix.prefix_len() == 0,
    }
}

impl<'a> State<'_, 'a> {
    /// The route in use, and on some routers a connected one again for each IGP that its interface is in.
    fn held(&mut self, router: usize, prefix: IpNet, entry: &Entry) -> Vec<Held> {
        let net = self.net;
        let mut of = |protocol, ospf, stated, metric: u32, tag: u32| {
            let mut route = own_route(prefix, protocol, stated);
            if stated.is_none() {
                for (scalar, value) in [(Scalar::Med, metric), (Scalar::IgpMetric, metric), (Scalar::Tag, tag)] {
                    route.set(scalar, value.into());
                }
            }
            Held { route: self.memo.id(route), protocol, ospf }
        };
        match entry.source {
            Source::Static(stated) => {
                Vec::from_iter(stated.exportable.then(|| of(stated.protocol, None, Some(stated), 0, 0)))
            }
            Source::Ospf(process, kind, tag) => {
                vec![of(net.ospf_protocol(), Some((process, kind)), None, entry.metric, tag)]
            }
            Source::Rip => vec![of(Protocol::Rip, None, None, entry.metric, 0)],
            Source::Bgp(route) => vec![Held { route, protocol: Protocol::Bgp, ospf: None }],
            Source::Summary => Vec::new(),
            Source::Connected => {
                let mut all = vec![of(Protocol::Connected, None, None, 0, 0)];
                for port in net.attached(prefix).filter(|&port| net.ports[port].router == router) {
                    let nodes =
                        net.ospf.of_router(router).flat_map(|process| net.ospf.processes[process].nodes.clone());
                    let nodes = nodes.map(|node| &net.ospf.nodes[node]).filter(|node| node.ports.contains(&port));
                    all.extend(
                        nodes.map(|it| of(net.ospf_protocol(), Some((it.process, OspfKind::IntraArea)), None, 0, 0)),
                    );
                    all.extend(net.rip.links[port].map(|_| of(Protocol::Rip, None, None, 0, 0)));
                }
                all.truncate(if net.routers[router].forwarding.redistributes_attached { all.len() } else { 1 });
                all
            }
        }
    }

    fn selects(&self, source: &FeedSource, prefix: IpNet, held: Held) -> bool {
        let process = held.ospf.map(|(process, _)| self.net.ospf.processes[process].config.name.as_str());
        let is_of_kind = match (source, held.ospf) {
            (FeedSource::Protocol(_, Selection { kinds, .. }), Some((_, kind))) => {
                kinds.is_empty() || kinds.contains(&kind)
            }
            _ => true,
        };
        is_of_kind && takes(source, prefix, held.protocol, process)
    }

    /// What the first of `feeds` to permit one of `held` makes of it.
    fn feed(&mut self, feeds: &[Feed], prefix: IpNet, held: &[Held]) -> Option<(RouteId, Span)> {
        feeds.iter().find_map(|feed| {
            let routes: Vec<RouteId> = match feed.source {
                FeedSource::Default { always: true } if prefix.prefix_len() == 0 => {
                    vec![self.memo.id(own_route(prefix, Protocol::Static, None))]
                }
                _ => held.iter().filter(|&&it| self.selects(&feed.source, prefix, it)).map(|it| it.route).collect(),
            };
            routes
                .into_iter()
                .find_map(|route| Some((self.memo.run(&feed.policy, route, &mut self.doubts)?, feed.span)))
        })
    }

    pub(super) fn offers(&mut self, router: usize, prefix: IpNet, depth: u8, slot: &Slot) -> Offers {
        let net = self.net;
        let held = slot.best.as_ref().map_or(Vec::new(), |entry| self.held(router, prefix, entry));
        let why = slot.best.as_ref().map_or(Why::default(), |entry| entry.why);
        let mut offers = Offers::default();
        for (process, feeds) in net.feeds(router) {
            let is_own = |it: &&Held| {
                if process.is_some() { it.ospf.map(|it| it.0) == process } else { it.protocol == Protocol::Rip }
            };
            let foreign: Vec<Held> = held.iter().filter(|it| !is_own(it)).copied().collect();
            let Some((id, span)) = self.feed(feeds, prefix, &foreign) else { continue };
            let route = self.memo.route(id);
            let is_first_type = route.extras.get("metric-type").is_some_and(|it| it == "1");
            let kind = if is_first_type { OspfKind::External1 } else { OspfKind::External2 };
            let [metric, tag] = [Scalar::Med, Scalar::Tag].map(|it| route.get(it) as u32);
            match process {
                Some(process) => {
                    self.doubt_metric(metric, span);
                    // A default route that is made up has no next hop.
                    let default = default_feed(feeds, span);
                    let from = slot.best.as_ref().filter(|_| default != Some(true));
                    let via = from.and_then(|entry| self.forwarding_address(process, &entry.exits, span));
                    let enters_nssa = self.enters_nssa(process, default.is_some(), span);
                    let via = via.or_else(|| enters_nssa.then(|| self.own_address(process, span))?);
                    offers.ospf.push(External { process, kind, metric, tag, via, enters_nssa, why, span });
                }
                None => offers.rip = Some((id, why)),
            }
        }
        let foreign: Vec<Held> = held.into_iter().filter(|it| it.protocol != Protocol::Bgp).collect();
        self.originate(router, prefix, depth, (&foreign, why), &mut offers);
        let is_taken = !foreign.is_empty() && (offers.exported.is_some() || offers.bgp.iter().any(|it| it.2.is_none()));
        offers.gateway =
            slot.best.as_ref().filter(|_| is_taken).and_then(|entry| match (entry.source, entry.exits.first()?) {
                (Source::Static(StaticRoute { next_hop: StaticNextHop::Via { address, .. }, .. }), _) => *address,
                (_, Exit::Hop(hop)) => Some(net.ports[hop.to].address.addr()),
                _ => None,
            });
        offers
    }

    fn originate(&mut self, router: usize, prefix: IpNet, depth: u8, (held, why): (&[Held], Why), offers: &mut Offers) {
        let net = self.net;
        let Some(bgp) = net.bgp_of(router) else { return };
        offers.exported = held.first().filter(|_| bgp.exports_other_protocols).map(|it| (it.route, why));
        for stated in bgp
            .originations
            .iter()
            .filter(|it| it.family == net.family && it.source.prefix().is_none_or(|it| it == prefix))
        {
            let (routes, why): (Vec<RouteId>, Why) = match stated.source {
                RouteSource::Network(_) if held.is_empty() && stated.is_unconditional => {
                    (vec![self.memo.id(own_route(prefix, Protocol::Static, None))], Why::default())
                }
                RouteSource::Network(_) => (held.iter().take(1).map(|it| it.route).collect(), why),
                RouteSource::Protocol(protocol) => {
                    let source = FeedSource::Protocol(protocol, stated.only.clone());
                    (held.iter().filter(|&&it| self.selects(&source, prefix, it)).map(|it| it.route).collect(), why)
                }
                RouteSource::Aggregate(_) => {
                    match net.inside(prefix).find_map(|it| self.table(it, depth)[router].in_bgp) {
                        Some(why) => (vec![self.memo.id(own_route(prefix, Protocol::Aggregate, None))], why),
                        None => {
                            self.doubt_other_parts(router, prefix, depth, stated.span);
                            continue;
                        }
                    }
                }
            };
            let aggregate = matches!(stated.source, RouteSource::Aggregate(_)).then_some(stated.span);
            let made = routes.into_iter().find_map(|route| self.memo.run(&stated.selected, route, &mut self.doubts));
            offers.bgp.extend(made.map(|route| (route, why, aggregate)));
        }
    }

    pub(super) fn doubt_metric(&mut self, metric: u32, span: Span) {
        let reason = "OSPF takes so high a metric for unreachable, unless the router lowers it";
        self.doubts.extend((metric >= UNREACHABLE_METRIC).then(|| Doubt::new(span, reason)));
    }

    fn doubt_other_parts(&mut self, router: usize, aggregate: IpNet, depth: u8, span: Span) {
        let net = self.net;
        let may_count = net.routers[router].forwarding.may_aggregate_any_route;
        if may_count && net.inside(aggregate).any(|part| self.table(part, depth)[router].best.is_some()) {
            self.doubts.push(Doubt::new(span, "releases differ on whether a route outside BGP activates an aggregate"));
        }
    }

    /// Where a router's announcements follow the route that it uses, losing that route may bring out a new one.
    pub(super) fn pin_feeders(&mut self, feeders: &[usize], table: &Table) {
        for &router in feeders {
            let Slot { best: Some(entry), has_rival, .. } = &table[router] else { continue };
            let is_fed_onward = match entry.source {
                Source::Bgp(_) => self.net.feeds(router).any(|(_, feeds)| !feeds.is_empty()),
                _ => is_learned(entry),
            };
            self.pins.extend((*has_rival || is_fed_onward).then_some(entry.why));
        }
    }
}

fn is_learned(entry: &Entry) -> bool {
    matches!(entry.source, Source::Ospf(..) | Source::Rip | Source::Bgp(_))
}

/// If the statement at `span` is for the default route: whether it says `always`.
fn default_feed(feeds: &[Feed], span: Span) -> Option<bool> {
    feeds.iter().find_map(|feed| match feed.source {
        FeedSource::Default { always } if feed.span == span => Some(always),
        _ => None,
    })
}
