//! Questions about the routes that enter BGP from elsewhere.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use routeproof_model::{
    Bgp, Cond, Direction, Family, Filter, Fingerprint, Origination, Policy, PrefixList, PrefixRange, Protocol,
    RouteSource, Scalar, Span, Stmt, Test, origination,
};

use super::questions::{Exchanges, Question, Questions, bgp_routes, is};
use crate::pairing::{Pairing, Tables};
use crate::{Comparison, Kind};

fn processes<'a>(tables: &Tables<'a>) -> [Option<&'a Bgp>; 2] {
    tables.vrfs.map(|vrf| vrf?.bgp.as_ref())
}

/// For routers that both put routes in their BGP table.
pub(super) fn into_bgp(tables: &Tables, questions: &mut Questions, comparison: &mut Comparison) {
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
    for family in Family::ALL {
        let policies = processes.map(|bgp| entering(bgp, family));
        let question =
            Question::new(Kind::Redistribution, tables.subject("routes that enter BGP"), policies, &[family]);
        questions.ask(question.within([!bgp_routes(), origination::fresh()]));
    }
}

/// For one router that puts routes in its BGP table, and one that offers them straight to its export policies.
pub(super) fn onto_peering(pairing: &Pairing, exchanges: &Exchanges) -> Question {
    let (processes, family) = (processes(exchanges.tables), exchanges.both[0].family);
    let policies = [0, 1].map(|side| match processes[side] {
        Some(bgp) if bgp.exports_other_protocols => exchanges.export(side),
        bgp => {
            let (first, export) = (Filter::new(entering(bgp, family), Span::default()), exchanges.export(side));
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
            RouteSource::Aggregate(_) => Some(Cond::All(vec![source(&[stated]), origination::fresh(), zeros()])),
            RouteSource::Protocol(protocol) => Some(Cond::All(vec![is(protocol), origination::fresh(), zeros()])),
        });
    }
    let question = exchanges.question(Kind::Redistribution, Direction::Export, policies);
    Question { reach: Cond::Any(reach), ..question }.within([!bgp_routes(), super::questions::is_local()])
}

fn zeros() -> Cond {
    Cond::All([Scalar::Med, Scalar::Origin].map(|scalar| Cond::equals(scalar, 0)).into())
}

/// The routes that some originations of one sort start from.
fn source(alike: &[&Origination]) -> Cond {
    let mut protocols = Vec::new();
    let mut prefixes = Vec::new();
    for stated in alike {
        match stated.source {
            RouteSource::Protocol(protocol) => return is(protocol).at(stated.span),
            RouteSource::Network(prefix) => prefixes.push((PrefixRange::exact(prefix), stated.span)),
            RouteSource::Aggregate(prefix) => {
                protocols = vec![is(Protocol::Aggregate)];
                prefixes.push((PrefixRange::exact(prefix), stated.span));
            }
        }
    }
    let protocol = protocols.pop().unwrap_or_else(|| !is(Protocol::Aggregate));
    Cond::All(vec![protocol, Test::Prefix(PrefixList::of_ranges("", prefixes)).into()])
}

/// All that a process originates, as one policy on the routes of its other protocols.
fn entering(bgp: Option<&Bgp>, family: Family) -> Arc<Policy> {
    // `network` wins over `redistribute`. Statements that treat their routes alike make one clause.
    let mut groups: BTreeMap<(u8, Option<Protocol>, Fingerprint), Vec<&Origination>> = BTreeMap::new();
    for stated in bgp.iter().flat_map(|bgp| &bgp.originations).filter(|stated| stated.family == family) {
        let (rank, protocol) = match stated.source {
            RouteSource::Aggregate(_) => (0, None),
            RouteSource::Network(_) => (1, None),
            RouteSource::Protocol(protocol) => (2, Some(protocol)),
        };
        groups.entry((rank, protocol, stated.policy.fingerprint())).or_default().push(stated);
    }
    let mut later = BTreeSet::new();
    let mut body = vec![Stmt::decide_because(false, Span::default(), "no statement originates the route")];
    for (&(rank, protocol, _), alike) in groups.iter().rev() {
        let (policy, span) = (alike[0].policy.clone(), alike[0].span);
        let is_last_chance = if rank == 1 { later.is_empty() } else { rank == 0 || later.insert(protocol) };
        let then = match is_last_chance {
            true => vec![Stmt::Filter(Filter::new(policy, Span::default())), Stmt::decide(true, Span::default())],
            false => vec![Stmt::when(Cond::Accepts(policy), vec![Stmt::decide(true, span)], Span::default())],
        };
        body.push(Stmt::when(source(alike), then, Span::default()));
    }
    body.reverse();
    Policy::new("", bgp.map_or(Span::default(), |bgp| bgp.span), body)
}
