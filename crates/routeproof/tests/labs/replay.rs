//! Sends what each router held over each of its sessions, and looks for it in the neighbor's table.

use std::collections::BTreeSet;

use routeproof_model::eval::{evaluate, run};
use routeproof_model::pipeline::{self, Ends};
use routeproof_model::topology::End;
use routeproof_model::{Direction, Family, IpNet, Learned, NextHop, Protocol, Route, RouteSource, Router, Scalar, Vrf};

use crate::lab::Lab;
use crate::tables::Row;

#[derive(PartialEq, Eq)]
pub enum Outcome {
    /// The model delivers the route, and the neighbor held it with the same attributes.
    Arrived,
    /// The model denies it, and the neighbor held no path to the prefix that is unaccounted for.
    Stopped,
    Inconclusive,
    Disagrees(String),
}

/// One route on one session, or one row that no session accounts for.
pub struct Case {
    pub lab: String,
    pub receiver: String,
    pub vendors: [&'static str; 2],
    pub prefix: IpNet,
    pub outcome: Outcome,
}

/// A row with the attributes that its table hides, as the replay of the hop before gave them.
#[derive(Clone)]
struct Held {
    route: Route,
    /// The peer that it came from, and the routers of the AS that it has passed. It does not return to them: a sender
    /// spares its source, and ORIGINATOR_ID and CLUSTER_LIST stop the rest (RFC 4456, 8). No policy has a part in that.
    trail: BTreeSet<usize>,
}

/// The routers and rows that a route has been found in. One row stands for one route.
type Claims = BTreeSet<(usize, usize)>;

enum Prediction {
    Arrives(Route),
    Stops,
    Unknown,
}

/// What became of one route on one session.
struct Sent<'a> {
    session: [End<'a>; 2],
    prefix: IpNet,
    prediction: Prediction,
    /// The receiver's row that shows the predicted route.
    row: Option<usize>,
}

pub fn cases(lab: &Lab) -> Vec<Case> {
    let sessions = lab.sessions();
    let tables = lab.routers.iter().zip(&lab.tables);
    let mut held: Vec<Vec<Held>> =
        tables.map(|(router, rows)| rows.iter().map(|row| start(router, row)).collect()).collect();
    let mut sent = Vec::new();
    // Hidden attributes travel at least one hop in each round.
    for _ in 0..=lab.routers.len() {
        let mut claims = Claims::new();
        sent = sessions.iter().flat_map(|&session| send_all(lab, session, &mut held, &mut claims)).collect();
    }
    judge(lab, &sent)
}

fn start(router: &Router, row: &Row) -> Held {
    let mut route = row.imprint(Route::new(row.prefix));
    let vrf = router.vrf(&row.vrf).unwrap();
    if let Some(protocol) = row.own {
        complete_own(&mut route, protocol, vrf);
    } else if row.is_internal == Some(true) {
        route.set(Scalar::Learned, Learned::Ibgp as u128);
    }
    Held { route, trail: BTreeSet::new() }
}

/// Takes what no table shows of a router's own route from the statement that makes it.
fn complete_own(route: &mut Route, protocol: Protocol, vrf: &Vrf) {
    let prefix = route.prefix;
    route.set(Scalar::Learned, Learned::Local as u128);
    route.set(Scalar::Protocol, protocol as u128);
    if let Some(stated) = vrf.static_routes.iter().find(|it| it.prefix == prefix && it.protocol == protocol) {
        route.communities.extend(&stated.communities);
        route.set(Scalar::Tag, stated.tag.into());
        route.set(Scalar::Med, stated.metric.into());
    }
    let mut originations = vrf.bgp.iter().flat_map(|bgp| &bgp.originations);
    let sources = [RouteSource::Network(prefix), RouteSource::Aggregate(prefix)];
    if let Some(origination) = originations.find(|it| sources.contains(&it.source)) {
        route.communities = run(&origination.policy, route).route.communities;
    }
}

fn send_all<'a>(lab: &Lab, session: [End<'a>; 2], held: &mut [Vec<Held>], claims: &mut Claims) -> Vec<Sent<'a>> {
    let [sender, receiver] = session;
    let asn = |router: usize| lab.routers[router].vrfs[0].bgp.as_ref().map(|bgp| bgp.asn);
    let mut all = Vec::new();
    for (index, row) in lab.tables[sender.router].iter().enumerate() {
        let Held { route, mut trail } = held[sender.router][index].clone();
        let Some(exchange) = sender.peering.exchange(Family::of(row.prefix.addr())) else { continue };
        let is_internal = exchange.kind.value.is_internal();
        let is_offered = row.vrf == sender.vrf.name && (row.is_best || row.is_additional && is_internal);
        if !is_offered || trail.contains(&receiver.router) {
            continue;
        }
        let prediction = predict(lab, session, route);
        let mut found = None;
        if let Prediction::Arrives(route) = &prediction {
            let rows = lab.tables[receiver.router].iter().enumerate();
            let showing = rows.filter(|(_, row)| may_be_from(row, receiver) && row.shows(route));
            found = showing.map(|(index, _)| index).find(|&index| claims.insert((receiver.router, index)));
            trail.retain(|&router| is_internal && asn(router) == asn(receiver.router));
            trail.insert(sender.router);
            if let Some(found) = found {
                held[receiver.router][found] = Held { route: route.clone(), trail };
            }
        }
        all.push(Sent { session, prefix: row.prefix, prediction, row: found });
    }
    all
}

fn may_be_from(row: &Row, receiver: End) -> bool {
    let peers = row.peer.zip(receiver.peering.peer.address());
    let is_internal = receiver.peering.remote_as.value == receiver.peering.local_as.value;
    row.own.is_none()
        && row.vrf == receiver.vrf.name
        && row.is_internal.is_none_or(|marked| marked == is_internal)
        && peers.is_none_or(|(shown, named)| shown == named)
}

fn predict(lab: &Lab, [sender, receiver]: [End; 2], mut route: Route) -> Prediction {
    for (end, direction) in [(sender, Direction::Export), (receiver, Direction::Import)] {
        let Some(exchange) = end.peering.exchange(Family::of(route.prefix.addr())) else { return Prediction::Stops };
        let policy = pipeline::whole(exchange, direction, Ends::of(&lab.routers[end.router], end.vrf, end.peering));
        let evaluation = evaluate(&policy, &route);
        match evaluation.run.output() {
            _ if !evaluation.doubts.is_empty() => return Prediction::Unknown,
            Some(output) => route = output.clone(),
            None => return Prediction::Stops,
        }
        // The sender's config may lack the address that its neighbor knows it by.
        if direction == Direction::Export && route.get(Scalar::NextHop) == NextHop::Own.number() {
            let address = receiver.peering.peer.address().map_or(NextHop::Unspecified, NextHop::Address);
            route.set(Scalar::NextHop, address.number());
        }
    }
    Prediction::Arrives(route)
}

fn judge(lab: &Lab, sent: &[Sent]) -> Vec<Case> {
    let case = |ends: [usize; 2], prefix, outcome| Case {
        lab: lab.name.clone(),
        receiver: lab.routers[ends[1]].stem.clone(),
        vendors: ends.map(|router| lab.routers[router].vendor),
        prefix,
        outcome,
    };
    let mut strays: Vec<(usize, &Row)> = Vec::new();
    for (router, rows) in lab.tables.iter().enumerate() {
        for (index, row) in rows.iter().enumerate().filter(|(_, row)| row.own.is_none()) {
            let mut offers = sent.iter().filter(|it| it.session[1].router == router && it.prefix == row.prefix);
            let is_open = |it: &Sent| matches!(it.prediction, Prediction::Unknown) && may_be_from(row, it.session[1]);
            if !offers.any(|it| it.row == Some(index) || is_open(it)) {
                strays.push((router, row));
            }
        }
    }
    let mut cases = Vec::new();
    for Sent { session: [sender, receiver], prefix, prediction, row } in sent {
        let is_its = |&(router, row): &(usize, &Row)| {
            router == receiver.router && row.prefix == *prefix && may_be_from(row, *receiver)
        };
        let stray = strays.iter().position(is_its);
        let from = &lab.routers[sender.router].stem;
        let outcome = match (prediction, stray) {
            (Prediction::Unknown, _) => Outcome::Inconclusive,
            (Prediction::Arrives(_), _) if row.is_some() => Outcome::Arrived,
            (Prediction::Stops, None) => Outcome::Stopped,
            (Prediction::Stops, Some(stray)) => {
                Outcome::Disagrees(format!("from {from}, denied; held {}", shown(strays.remove(stray).1)))
            }
            (Prediction::Arrives(route), _) => {
                let instead = stray.map_or("nothing".into(), |stray| shown(strays.remove(stray).1));
                Outcome::Disagrees(format!("from {from}, expected {}; held {instead}", words(route)))
            }
        };
        cases.push(case([sender.router, receiver.router], *prefix, outcome));
    }
    let unsent = |(router, row): (usize, &Row)| {
        case([router; 2], row.prefix, Outcome::Disagrees(format!("no neighbor sends {}", shown(row))))
    };
    cases.extend(strays.into_iter().map(unsent));
    cases
}

fn shown(row: &Row) -> String {
    words(&row.imprint(Route::new(row.prefix)))
}

fn words(route: &Route) -> String {
    routeproof_report::words::route(route)
}
