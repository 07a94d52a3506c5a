//! Questions about the routes that enter BGP or OSPF from elsewhere.

use std::sync::Arc;

use routeproof_model::origination::{self, exactly};
use routeproof_model::{
    Action, AsSet, Bgp, CommunityMatcher, Cond, Direction, Family, Filter, Origin, Origination, PathEdit, Policy,
    Protocol, RouteSource, Scalar, Span, Stmt, Vrf,
};

use super::questions::{Exchanges, Question, Questions, bgp_routes, is};
use super::suppliers::{Share, shares};
use crate::pairing::{Pairing, Tables, in_vrf};
use crate::{Comparison, Kind};

fn processes<'a>(tables: &Tables<'a>) -> [Option<&'a Bgp>; 2] {
    tables.vrfs.map(|vrf| vrf?.bgp.as_ref())
}

/// For routers that both put routes in their BGP table.
pub(super) fn into_bgp(pairing: &Pairing, tables: &Tables, questions: &mut Questions, comparison: &mut Comparison) {
    let processes = processes(tables);
    let [left, right] = processes.map(|bgp| bgp.map_or(&[][..], |bgp| &bgp.unknown_sources));
    let unshared = left
        .iter()
        .chain(right)
        .filter(|line| ![left, right].iter().all(|all| all.iter().any(|it| it.key == line.key)));
    let unshared: Vec<_> = unshared.cloned().collect();
    if !unshared.is_empty() {
        comparison.leave_open(&[tables.subject("routes that enter BGP")], Ok(unshared));
    }
    // Otherwise the routes are compared as they leave on each peering.
    if processes.iter().flatten().any(|bgp| bgp.exports_other_protocols) && !tables.peerings.pairs.is_empty() {
        return;
    }
    comparison.count("origination", processes.iter().flatten().map(|bgp| bgp.originations.len()).max().unwrap_or(0));
    // A router may make a route of `network` and another of `redistribute`. Vendors differ in that, to little effect.
    let orders: &[bool] = if pairing.routers[0].vendor == pairing.routers[1].vendor { &[true, false] } else { &[true] };
    for family in Family::ALL {
        for share in shares(pairing, tables, family, comparison) {
            for &networks_first in orders {
                let policies = [0, 1].map(|side| entering(processes[side], (&share, side), family, networks_first));
                let question = Question::new(Kind::Redistribution, share.subject(tables), policies, &[family]);
                let reach = no_default_of(&[Protocol::Connected, Protocol::Local], family);
                let domain = [!bgp_routes(), origination::fresh(), share.routes()];
                questions.ask(Question { reach, ..question }.within(domain));
            }
        }
    }
}

/// For one router that puts routes in its BGP table, and one that offers them straight to its export policies.
pub(super) fn onto_peering(pairing: &Pairing, exchanges: &Exchanges, share: &Share) -> Question {
    let (processes, family) = (processes(exchanges.tables), exchanges.both[0].family);
    let policies = [0, 1].map(|side| match processes[side] {
        Some(bgp) if bgp.exports_other_protocols => {
            let export = exchanges.export(side);
            let body =
                exchanges.tables.vrfs[side].into_iter().flat_map(own_origins).chain(export.body().iter().cloned());
            Policy::new(export.name().as_str(), export.span(), body.collect())
        }
        bgp => {
            let first = Filter::new(entering(bgp, (share, side), family, true), Span::default());
            let export = exchanges.export(side);
            let then = Filter::new(export.clone(), Span::default());
            Policy::new(
                "",
                export.span(),
                vec![Stmt::Filter(first), Stmt::Filter(then), Stmt::decide(true, Span::default())],
            )
        }
    });
    // `network` takes a prefix from any protocol, and a term names one: they agree on the routes that can be there.
    let mut reach = Vec::new();
    for (router, vrf) in pairing.routers.into_iter().zip(exchanges.tables.vrfs) {
        reach.extend(vrf.map(|vrf| origination::table(router, vrf, |protocol| protocol != Protocol::Local)));
    }
    for stated in processes.iter().flatten().flat_map(|bgp| &bgp.originations).filter(|it| it.family == family) {
        reach.extend(match stated.source {
            RouteSource::Network(_) => None,
            RouteSource::Aggregate(_) => Some(Cond::All(vec![source(stated), origination::fresh(), zeros()])),
            // Vendors differ on a default route, so one counts only if it can be in a table.
            RouteSource::Protocol(protocol) => {
                Some(Cond::All(vec![is(protocol), origination::fresh(), zeros(), !exactly(family.net(0, 0))]))
            }
        });
    }
    let question = exchanges.question(Kind::Redistribution, Direction::Export, policies);
    let mut statics = exchanges.tables.vrfs.iter().flatten().flat_map(|vrf| &vrf.static_routes);
    let are_plain = statics.all(|it| it.communities.is_empty() && it.as_path.as_ref().is_some_and(Vec::is_empty));
    let attributes = if are_plain { origination::fresh() } else { origination::own() };
    Question { reach: Cond::Any(reach), ..question }.within([!bgp_routes(), attributes, share.routes()])
}

/// Gives a route the origin that it would have in this table, whichever router's table it was taken from.
fn own_origins(vrf: &Vrf) -> Vec<Stmt> {
    let set = |origin: Origin, span| Stmt::set(Scalar::Origin, origin as u128, span);
    let stated = vrf.static_routes.iter().filter(|it| it.origin.value != Origin::Igp).map(|it| {
        Stmt::when(
            Cond::All(vec![is(it.protocol), exactly(it.prefix)]),
            vec![set(it.origin.value, it.origin.span)],
            Span::default(),
        )
    });
    [set(Origin::Igp, Span::default())].into_iter().chain(stated).collect()
}

/// Leaves out a default route of one of `protocols`.
fn no_default_of(protocols: &[Protocol], family: Family) -> Cond {
    !Cond::All(vec![Cond::Any(protocols.iter().copied().map(is).collect()), exactly(family.net(0, 0))])
}

pub(super) fn into_ospf(pairing: &Pairing, questions: &mut Questions, comparison: &mut Comparison) {
    let processes = crate::structural::ospf_processes(pairing);
    let nothing =
        Policy::new("", Span::default(), vec![Stmt::decide_because(false, Span::default(), "OSPF does not run")]);
    let alone = processes.singles().map(|(side, ospf)| [0, 1].map(|other| (other == side).then_some(ospf)));
    for both in processes.pairs.iter().map(|(pair, _)| pair.map(Some)).chain(alone) {
        let Some(first) = both[0].or(both[1]) else { continue };
        let policies = both.map(|ospf| ospf.map_or(nothing.clone(), |ospf| as_external(&ospf.redistribution)));
        comparison.count("OSPF redistribution", 1);
        let subject = in_vrf("routes that enter OSPF", &first.vrf);
        let of_other_protocols = Cond::Any(vec![bgp_routes(), origination::fresh()]);
        // Vendors differ on a static default route, which matters only if there is one.
        let mut statics = pairing.routers.iter().filter_map(|it| it.vrf(&first.vrf)).flat_map(|it| &it.static_routes);
        let counts =
            pairing.routers[0].vendor == pairing.routers[1].vendor || statics.any(|it| it.prefix.prefix_len() == 0);
        let absent = [Protocol::Connected, Protocol::Local, Protocol::Static];
        let reach = no_default_of(&absent[..if counts { 2 } else { 3 }], first.family);
        let question = Question::new(Kind::Redistribution, subject, policies, &[first.family]);
        questions.ask(Question { reach, ..question }.within([of_other_protocols]));
    }
}

/// `policy`, and then the loss of all that an external route of OSPF has no room for.
fn as_external(policy: &Arc<Policy>) -> Arc<Policy> {
    let lost = Scalar::WRITABLE.into_iter().filter(|scalar| ![Scalar::Med, Scalar::Tag].contains(scalar));
    let mut losses: Vec<Action> = lost.map(|scalar| Action::Set(scalar, scalar.default_value())).collect();
    losses.push(Action::DeleteCommunities(CommunityMatcher::everything()));
    losses.push(Action::EditPath(PathEdit::Replace(AsSet::all(), None)));
    let mut body = vec![Stmt::Filter(Filter::new(policy.clone(), Span::default()))];
    body.extend(
        losses.into_iter().map(|loss| Stmt::Do(loss, Span::default())).chain([Stmt::decide(true, Span::default())]),
    );
    Policy::new(policy.name().as_str(), policy.span(), body)
}

fn zeros() -> Cond {
    Cond::All([Scalar::Med, Scalar::Origin].map(|scalar| Cond::equals(scalar, 0)).into())
}

/// The routes that an origination starts from.
fn source(stated: &Origination) -> Cond {
    match stated.source {
        RouteSource::Protocol(protocol) => is(protocol),
        RouteSource::Network(prefix) => Cond::All(vec![!is(Protocol::Aggregate), exactly(prefix)]),
        RouteSource::Aggregate(prefix) => Cond::All(vec![is(Protocol::Aggregate), exactly(prefix)]),
    }
}

/// All that the process on one side originates of a share, as one policy on the routes of its other protocols.
fn entering(bgp: Option<&Bgp>, (share, side): (&Share, usize), family: Family, networks_first: bool) -> Arc<Policy> {
    let mut all: Vec<&Origination> = bgp
        .iter()
        .flat_map(|bgp| &bgp.originations)
        .filter(|it| it.family == family && share.is_open_to(it, side))
        .collect();
    let is_redistribution = |stated: &Origination| matches!(stated.source, RouteSource::Protocol(_));
    let is_network = |stated: &Origination| matches!(stated.source, RouteSource::Network(_));
    let is_mixed = all.iter().any(|it| is_redistribution(it)) && all.iter().any(|it| is_network(it));
    let is_later = |stated: &Origination| is_mixed && !networks_first && !is_redistribution(stated);
    all.sort_by_key(|stated| (is_later(stated), stated.source, stated.policy.fingerprint()));
    let mut body = Vec::new();
    for (place, stated) in all.iter().enumerate() {
        let (policy, span) = (stated.policy.clone(), stated.span);
        let has_second_chance = match stated.source {
            RouteSource::Network(_) if is_mixed && networks_first => true,
            RouteSource::Protocol(_) if is_mixed && !networks_first => true,
            source => all.get(place + 1).is_some_and(|next| next.source == source),
        };
        let then = match has_second_chance {
            true => vec![Stmt::when(Cond::Accepts(policy), vec![Stmt::decide(true, span)], Span::default())],
            false => vec![Stmt::Filter(Filter::new(policy, span)), Stmt::decide(true, Span::default())],
        };
        body.push(Stmt::when(source(stated), then, span));
    }
    body.push(Stmt::decide_because(false, Span::default(), "no statement originates the route"));
    Policy::new("", bgp.map_or(Span::default(), |bgp| bgp.span), body)
}
