//! BGP: routers take turns to choose among what their neighbors send, until none changes its mind.

mod choice;
mod next_hop;

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use routeproof_model::{IpNet, Knob, NextHop, Protocol, RouteClass, Scalar, Span};

use super::feeds::{Offers, own_route};
use super::memo::RouteId;
use super::own::Resolved;
use super::races::Race;
use super::table::Table;
use super::{Entry, Exit, Source, State, Why};
use crate::Doubt;
use crate::network::{Power, Session};

/// The most equal routes that one router may hold.
const EQUALS: usize = 512;
/// How often each router may choose, on average, before the routes count as unsettled.
const TURNS: usize = 100;
/// Settings outside the model that cannot change which route wins or where it leads.
const HARMLESS: [&str; 5] = ["dampening", "damping", "metric-type", "destination-class", "source-class"];

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Path {
    route: RouteId,
    /// The routers of this AS that have passed it on, which stands for the originator and the cluster list.
    inside: Vec<usize>,
}

struct Candidate {
    path: Path,
    /// `None` for the router's own.
    session: Option<usize>,
    next_hop: Resolved,
    why: Why,
}

/// What a router has chosen. It has one of `paths`, and which cannot be told.
#[derive(Clone, Default)]
struct Chosen<'a> {
    paths: Vec<Path>,
    why: Why,
    /// A route that the router originates adds none.
    entry: Option<Entry<'a>>,
    is_sent: bool,
    /// The neighbors that sent `paths`.
    sources: Vec<usize>,
    doubt: Option<Doubt>,
}

impl Chosen<'_> {
    fn announced(&self) -> (&[Path], bool) {
        (&self.paths, self.is_sent)
    }
}

struct Round<'r, 'a> {
    prefix: IpNet,
    depth: u8,
    offers: &'r [Offers],
    table: &'r Table<'a>,
    /// What all the sessions that the prefix can pass may do.
    power: Power,
    chosen: Vec<Chosen<'a>>,
}

impl<'a> State<'_, 'a> {
    pub(super) fn add_bgp(&mut self, prefix: IpNet, depth: u8, offers: &[Offers], table: &mut Table<'a>) {
        let spread = self.graph.spread(prefix);
        let mut round =
            Round { prefix, depth, offers, table, power: spread.power, chosen: vec![Chosen::default(); table.len()] };
        let speakers = &spread.speakers;
        self.settle(speakers.clone(), None, &mut round);
        let is_reflected = round.chosen.iter().flat_map(|it| &it.paths).any(|path| path.inside.len() > 1);
        if spread.is_ranked || is_reflected {
            self.race(&mut round);
        }
        self.renew_reasons(speakers, &mut round);
        for &router in speakers {
            let pins = round.power >= Power::Prefer || self.may_do_better(router, &round);
            self.pins.extend(pins.then_some(round.chosen[router].why));
            self.pins.extend(round.table[router].best.as_ref().map(|rival| rival.why));
        }
        for (router, chosen) in round.chosen.into_iter().enumerate() {
            self.doubts.extend(chosen.doubt);
            table[router].in_bgp = (!chosen.paths.is_empty()).then_some(chosen.why);
            chosen.entry.into_iter().for_each(|entry| self.offer(table, router, entry));
            for &(_, why, span) in offers.get(router).iter().flat_map(|it| &it.bgp) {
                let distance = self.distance(router, RouteClass::LocalBgp);
                span.into_iter().for_each(|span| {
                    self.offer(table, router, Entry::new(Source::Summary, distance, vec![Exit::Discard], why, span))
                });
            }
        }
    }

    /// Lets `routers` choose, and then each whose neighbors have changed their minds. The `silent` one has no route.
    fn settle(&mut self, routers: Vec<usize>, silent: Option<usize>, round: &mut Round<'_, 'a>) {
        let (net, spread) = (self.net, self.graph.spread(round.prefix));
        let mut is_idle = vec![false; round.chosen.len()];
        spread.speakers.iter().for_each(|&router| is_idle[router] = true);
        routers.iter().for_each(|&router| is_idle[router] = false);
        let mut queue = VecDeque::from(routers);
        for turn in 0.. {
            let Some(router) = queue.pop_front() else { break };
            if turn > TURNS * spread.speakers.len() {
                let span = net.bgp_of(router).map_or(Span::default(), |bgp| bgp.span);
                return self
                    .doubts
                    .push(Doubt::new(span, format!("BGP does not settle on a route for {}", round.prefix)));
            }
            is_idle[router] = true;
            let new = if Some(router) == silent { Chosen::default() } else { self.choose(router, round) };
            let old = std::mem::replace(&mut round.chosen[router], new);
            if old.announced() != round.chosen[router].announced() {
                let receivers = net.bgp.from[router].iter().map(|&session| net.bgp.all[session].routers[1]);
                queue.extend(receivers.filter(|&it| std::mem::take(&mut is_idle[it])));
            }
        }
    }

    /// Preferences can leave BGP with several stable states (RFC 4264). It looks for those that the restart of one
    /// router leads to.
    fn race(&mut self, round: &mut Round<'_, 'a>) {
        let mut states = vec![round.chosen.clone()];
        let sources: BTreeSet<usize> = round.chosen.iter().flat_map(|it| it.sources.iter().copied()).collect();
        self.reruns += sources.len();
        for router in sources {
            self.settle(vec![router], Some(router), round);
            self.settle(vec![router], None, round);
            let reached = std::mem::replace(&mut round.chosen, states[0].clone());
            let is_known =
                |known: &Vec<Chosen>| known.iter().map(Chosen::announced).eq(reached.iter().map(Chosen::announced));
            states.extend((!states.iter().any(is_known)).then_some(reached));
        }
        round.chosen = states.swap_remove(self.races.pick(Race::Bgp(round.prefix), states.len()));
    }

    /// A neighbor may have changed what its route rests on and not the route, so each chooses again after its sources.
    fn renew_reasons(&mut self, speakers: &[usize], round: &mut Round<'_, 'a>) {
        let mut whys: Vec<Why> = Vec::new();
        for &router in speakers {
            round.chosen[router].why = self.reasons.reserve();
            whys.push(round.chosen[router].why);
        }
        for (&router, why) in speakers.iter().zip(whys) {
            let renewed = self.choose(router, round);
            self.reasons.fill(why, renewed.why);
            round.chosen[router] = Chosen { why, ..renewed };
        }
    }

    /// Where the shortest path wins: whether a neighbor that passes over this router's route might take its next.
    fn may_do_better(&mut self, router: usize, round: &Round) -> bool {
        let length = |state: &Self, path: &Path| state.memo.route(path.route).as_path.len();
        let Some(own) = round.chosen[router].paths.first().map(|path| length(self, path)) else { return false };
        self.net.bgp.from[router].iter().any(|&id| {
            let session = &self.net.bgp.all[id];
            let theirs = round.chosen[session.routers[1]].paths.first().map_or(usize::MAX, |path| length(self, path));
            own < theirs
                && self
                    .sent(session, round)
                    .0
                    .iter()
                    .any(|path| path.as_ref().is_none_or(|it| length(self, it) > own + 1))
        })
    }

    fn distance(&self, router: usize, class: RouteClass) -> u32 {
        let mut all = self.net.routers[router].distances.iter();
        let stated = all.find(|it| it.class == class && it.family == self.net.family && it.vrf == self.net.vrf);
        stated.map_or(if class == RouteClass::Ebgp { 20 } else { 200 }, |it| it.value.value)
    }

    /// What becomes of each route that the sender may have, once the receiver has imported it.
    fn sent(&mut self, session: &Session, round: &Round) -> (Vec<Option<Path>>, Why) {
        let ([sender, receiver], policies) = (session.routers, session.policies());
        let (chosen, exported) = (&round.chosen[sender], round.offers.get(sender).and_then(|it| it.exported));
        let own = |route| Path { route, inside: Vec::new() };
        let mut sources = Vec::new();
        if let Some(policy) = policies.default_route.as_ref().filter(|_| round.prefix.prefix_len() == 0) {
            sources.push((
                policy,
                vec![own(self.memo.id(own_route(round.prefix, Protocol::Bgp, None)))],
                Why::default(),
            ));
        }
        sources.extend(exported.map(|(route, why)| (&policies.export, vec![own(route)], why)));
        sources.extend(chosen.is_sent.then(|| (&policies.export, chosen.paths.clone(), chosen.why)));
        let mut last = (Vec::new(), Why::default());
        for (export, paths, why) in sources {
            let is_made_up = !Arc::ptr_eq(export, &policies.export);
            let gateway = round.offers.get(sender).and_then(|it| it.gateway).filter(|_| !is_made_up);
            let send = |path: &Path| {
                let sent = self.memo.run(export, path.route, &mut self.doubts)?;
                Some(self.with_next_hop(session, [path.route, sent], gateway))
            };
            let on_wire: Vec<Option<RouteId>> = paths.iter().map(send).collect();
            let import = |(path, route): (Path, &Option<RouteId>)| {
                let inside = if session.is_internal() { [&path.inside[..], &[sender]].concat() } else { Vec::new() };
                let route = route.filter(|_| !self.has_looped(receiver, &inside))?;
                Some(Path { route: self.memo.run(&policies.import, route, &mut self.doubts)?, inside })
            };
            last = (paths.into_iter().zip(&on_wire).map(import).collect(), why);
            if on_wire.iter().any(Option::is_some) {
                break;
            }
        }
        last
    }

    /// RFC 4456, 8.
    fn has_looped(&self, router: usize, inside: &[usize]) -> bool {
        let cluster = |router| self.net.tuning(router, None, Knob::ClusterId);
        inside.contains(&router)
            || inside.iter().skip(1).any(|&it| cluster(it).is_some() && cluster(it) == cluster(router))
    }

    fn next_hop(&mut self, router: usize, route: RouteId, round: &Round) -> Option<Resolved> {
        match NextHop::from_number(self.memo.route(route).get(Scalar::NextHop)) {
            NextHop::Address(address) => self.resolve(router, address, round.prefix, round.depth),
            _ => Some(Resolved { exits: vec![Exit::Discard], metric: 0, why: Why::default(), is_by_default: false }),
        }
    }

    fn choose(&mut self, router: usize, round: &Round<'_, 'a>) -> Chosen<'a> {
        let net = self.net;
        let own = round.offers.get(router).into_iter().flat_map(|it| &it.bgp).map(|&(route, why, _)| {
            let next_hop = Resolved { exits: Vec::new(), metric: 0, why, is_by_default: false };
            Candidate { path: Path { route, inside: Vec::new() }, session: None, next_hop, why }
        });
        let (mut candidates, mut counts): (Vec<Candidate>, Vec<(usize, usize)>) = (own.collect(), Vec::new());
        for &id in &net.bgp.to[router] {
            let (paths, source) = self.sent(&net.bgp.all[id], round);
            let Some(transport) = paths.iter().any(Option::is_some).then(|| self.transport(id, round.depth)).flatten()
            else {
                continue;
            };
            counts.push((id, paths.len()));
            for path in paths.into_iter().flatten() {
                let Some(next_hop) = self.next_hop(router, path.route, round) else { continue };
                let why = self.reasons.all([source, transport, next_hop.why]);
                candidates.push(Candidate { path, session: Some(id), next_hop, why });
            }
        }
        self.shortlist(router, &mut candidates);
        let contenders: Vec<Why> = candidates.iter().map(|it| it.why).collect();
        let shares_load = self.decide(router, &mut candidates);
        // A neighbor's route is sure to be among the best only if each that it may have is.
        let is_sure = |it: &Candidate| {
            it.session.is_none_or(|id| {
                counts.contains(&(id, candidates.iter().filter(|other| other.session == it.session).count()))
            })
        };
        let Some(first) = candidates.iter().find(|it| is_sure(it)).or(candidates.first()) else {
            return Chosen::default();
        };
        let all = self.reasons.all(contenders);
        let why = self.reasons.any([first.why, all]);
        let mut paths: Vec<Path> = candidates.iter().map(|it| it.path.clone()).collect();
        paths.sort_unstable();
        paths.dedup();
        // Nothing then tells one such path from another.
        if round.power == Power::Filter && net.bgp.has_distinct_ases {
            paths = vec![first.path.clone()];
        }
        let span = first.session.map_or(Span::default(), |id| net.bgp.all[id].spans[1]);
        let doubt = self.doubt_about(&candidates, is_sure(first) && paths.len() <= EQUALS, span);
        paths.truncate(EQUALS);
        let entry = first.session.map(|id| {
            let mut exits: Vec<Exit> = candidates.iter().flat_map(|it| it.next_hop.exits.iter().copied()).collect();
            exits.sort_unstable();
            exits.dedup();
            let class = if net.bgp.all[id].is_internal() { RouteClass::Ibgp } else { RouteClass::Ebgp };
            let entry = Entry::new(Source::Bgp(first.path.route), self.distance(router, class), exits, why, span);
            let shares_load = shares_load || candidates.iter().all(|it| it.next_hop.exits == first.next_hop.exits);
            Entry { metric: self.memo.route(first.path.route).get(Scalar::Med) as u32, shares_load, ..entry }
        });
        let is_displaced = entry
            .as_ref()
            .zip(round.table[router].best.as_ref())
            .is_some_and(|(own, rival)| rival.distance <= own.distance);
        let is_sent = !(is_displaced && net.bgp_of(router).is_some_and(|bgp| bgp.sends_only_active.value));
        let sources = candidates.iter().filter_map(|it| Some(net.bgp.all[it.session?].routers[0])).collect();
        Chosen { paths, why, entry, is_sent, sources, doubt }
    }

    fn doubt_about(&self, best: &[Candidate], is_sure: bool, span: Span) -> Option<Doubt> {
        let mut settings = best.iter().flat_map(|it| self.memo.route(it.path.route).extras.keys());
        let reason = match settings.find(|name| !HARMLESS.contains(&name.as_str())) {
            Some(name) => format!("a policy sets `{name}` on this neighbor's route, and its effect is not modelled"),
            None if !is_sure => {
                "it matters which of several equal routes this neighbor chooses, and that cannot be told".into()
            }
            None if best.iter().any(|it| it.next_hop.is_by_default) => {
                "vendors differ on whether a default route makes a next hop usable".into()
            }
            None => return None,
        };
        Some(Doubt::new(span, reason))
    }
}
