//! A clause, term or branch of a routing policy that applies to no route.
//!
//! The check is exact for prefixes, communities, AS paths and numbers, and follows `continue`, `next policy` and what earlier
//! terms set. The finding names the earlier clauses that take the routes, also where it takes several together.
//!
//! ```text
//! set policy-options policy-statement FROM-PEER term rest then reject
//! set policy-options policy-statement FROM-PEER term site from route-filter 10.0.0.0/8 orlonger
//! set policy-options policy-statement FROM-PEER term site then accept
//! ```
//!
//! The rule also reports a clause whose conditions no route satisfies, and a policy of a Junos chain that follows one which
//! decides every route.
//!
//! A policy is judged on IPv4 and IPv6 routes, or on one family if all that uses it are peerings of that family. A clause is
//! reported only if it is unreachable whatever the unmodelled lines do. A last clause that denies all else is left alone,
//! unless one earlier clause takes every route: it may be there for routes of other families.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rayon::prelude::*;
use routeproof_model::outline::Definition;
use routeproof_model::{Cond, Family, Filter, Fingerprint, Node, Policy, PrefixShape, Span, Stmt, Test, Unmodelled};
use routeproof_symbolic::{Cache, Reach, Result, Unreached, reach};

use crate::{Config, Fault, Level, Network, words};

/// For each line that attaches a filter, the families of its peerings. `None` stands for those outside the model.
type Uses = BTreeMap<u32, BTreeSet<Option<Family>>>;

pub(super) fn check(network: &Network) -> Vec<Fault> {
    network.each_router(|config| {
        let mut uses = Uses::new();
        for (peering, exchange, filter) in config.filters() {
            let families = uses.entry(filter.span.line).or_default();
            families.extend([Some(exchange.family)].into_iter().chain(peering.other_families.first().map(|_| None)));
        }
        let mut faults = of_policies(config, &uses, &network.cache);
        faults.extend(of_chains(config, &uses, &network.cache));
        faults
    })
}

fn of_policies(config: Config, uses: &Uses, cache: &Cache) -> Vec<Fault> {
    let definitions: BTreeMap<&str, Vec<&Definition>> =
        config.outline.definitions.iter().fold(BTreeMap::new(), |mut all, it| {
            all.entry(it.name.as_str())
                .or_default()
                .extend(config.router.policies.contains_key(&it.name).then_some(it));
            all
        });
    let judge = |policy: &&Arc<Policy>| {
        let own = definitions.get(policy.name().as_str()).into_iter().flatten().filter(|it| it.is_attachable);
        let lines: Vec<_> = own.flat_map(|it| &it.mentions).map(|(line, _)| uses.get(&line.line)).collect();
        let is_of_bgp = !lines.is_empty() && lines.iter().all(Option::is_some);
        let family = only(lines.into_iter().flatten().flatten().filter(|_| is_of_bgp));
        let body = clauses(policy, config, is_of_bgp);
        (family, fates(&body, family, cache), body)
    };
    let policies: Vec<&Arc<Policy>> = config.router.policies.values().collect();
    let judged: Vec<_> = policies.par_iter().with_max_len(1).map(judge).collect();
    // A group can put one line in several policies, and one line can be several steps.
    let reached = judged.iter().flat_map(|(_, fates, _)| fates.iter().flatten()).filter(|it| it.unreached.is_none());
    let mut settled: BTreeSet<Span> = reached.map(|it| it.span).collect();
    settled.extend(config.router.unmodelled.iter().map(|line| line.span).filter(|line| !is_head(*line, config)));
    let mut faults = Vec::new();
    for (policy, (family, fates, body)) in policies.iter().zip(&judged) {
        match fates {
            Ok(fates) => {
                let dead = fates.iter().filter_map(|it| Some((it.span, it.unreached.as_ref()?)));
                let dead = dead.filter(|&(line, cause)| !is_excused(line, cause, body) && settled.insert(line));
                let dead: Vec<_> = dead.collect();
                let inner = within(body, &dead.iter().map(|it| it.0).collect());
                faults.extend(
                    dead.iter()
                        .filter(|it| !inner.contains(&it.0))
                        .map(|&(line, cause)| fault(config, policy, *family, line, cause)),
                );
            }
            Err(limit) => {
                faults.push(Fault::unchecked(config.router, &format!("policy {}", policy.name()), policy.span(), limit))
            }
        }
    }
    faults
}

/// The one family of some peerings, if they have just one.
fn only<'a>(families: impl Iterator<Item = &'a Option<Family>>) -> Option<Family> {
    let families: BTreeSet<_> = families.collect();
    families.first().filter(|_| families.len() == 1).and_then(|&&family| family)
}

fn domain(family: Option<Family>) -> Cond {
    family.map_or(Cond::Const(true), |family| Test::Family(family).into())
}

/// A clause for the other family is no fault of a policy that serves both.
fn fates(body: &[Stmt], family: Option<Family>, cache: &Cache) -> Result<Vec<Reach>> {
    let mut fates = reach(body, &domain(family), cache)?;
    let is_void = |it: &Reach| it.unreached == Some(Unreached::Contradiction);
    if family.is_some() && fates.iter().any(is_void) {
        let in_general = reach(body, &domain(None), cache)?;
        fates.iter_mut().zip(in_general).filter(|(own, _)| is_void(own)).for_each(|(own, general)| *own = general);
    }
    Ok(fates)
}

/// The policy's own statements. A clause that may match other routes than the model says may match any.
fn clauses(policy: &Policy, config: Config, is_of_bgp: bool) -> Vec<Stmt> {
    let own = policy.body().iter().find_map(|stmt| match stmt {
        Stmt::Call(inner) if inner.span() == policy.span() => Some(inner.body()),
        _ => None,
    });
    let loosened = |stmt: &Stmt| match stmt.clone() {
        Stmt::If { cond, then, otherwise, span }
            if config.outline.unicast_only.contains(&span) || !is_of_bgp && tests_netmask(&cond) =>
        {
            let line =
                Unmodelled { span, text: "".into(), reason: "".into(), key: Fingerprint::of(&(span.line, span.start)) };
            let maybe = |aspect| Cond::from(Test::Unknown(line.aspect(aspect)));
            Stmt::If {
                cond: Cond::Any(vec![Cond::All(vec![cond, maybe("holds")]), maybe("is wider")]),
                then,
                otherwise,
                span,
            }
        }
        other => other,
    };
    own.unwrap_or(policy.body()).iter().map(loosened).collect()
}

/// An extended ACL tests the netmask in BGP, and something else in other places.
fn tests_netmask(cond: &Cond) -> bool {
    let mut found = false;
    Node::walk([Node::Cond(cond)], |node| {
        if let Node::Cond(Cond::Test(Test::Prefix(list))) = node {
            found |=
                list.entries().iter().any(|it| matches!(&it.shape, PrefixShape::Masked(it) if it.netmask_care != 0));
        }
    });
    found
}

/// Whether an unmodelled line also heads a clause, as the first line of a term in set form does.
fn is_head(line: Span, config: Config) -> bool {
    let heads = |stmt: &Stmt| matches!(stmt, Stmt::If { cond: Cond::All(_), span, .. } if *span == line);
    let calls = |stmt: &Stmt| matches!(stmt, Stmt::Call(inner) if inner.body().iter().any(heads));
    config.router.policies.values().any(|policy| policy.body().iter().any(calls))
}

fn is_excused(line: Span, cause: &Unreached, body: &[Stmt]) -> bool {
    let last = body.iter().rfind(|stmt| matches!(stmt, Stmt::If { span, .. } if span.is_somewhere()));
    let is_last_resort = matches!(last, Some(Stmt::If { cond, then, span, .. })
        if *span == line && is_trivial(cond) && matches!(&then[..], [Stmt::Decide(it)] if !it.permit));
    is_last_resort && matches!(cause, Unreached::Shadowed(earlier) if earlier.len() > 1)
}

fn is_trivial(cond: &Cond) -> bool {
    matches!(cond, Cond::Const(true)) || matches!(cond, Cond::All(parts) if parts.iter().all(is_trivial))
}

/// The branches inside those at `lines`, which go without saying.
fn within(body: &[Stmt], lines: &BTreeSet<Span>) -> BTreeSet<Span> {
    let mut inner = BTreeSet::new();
    for stmt in body {
        let Stmt::If { then, otherwise, span, .. } = stmt else { continue };
        inner.extend(within(otherwise, lines));
        if !lines.contains(span) {
            inner.extend(within(then, lines));
            continue;
        }
        Node::walk(then.iter().map(Node::Stmt), |node| {
            if let Node::Stmt(Stmt::If { span: own, .. }) = node {
                inner.extend(Some(*own).filter(|own| own != span));
            }
        });
    }
    inner
}

fn fault(config: Config, policy: &Policy, family: Option<Family>, line: Span, cause: &Unreached) -> Fault {
    let routes = family.map_or("route".into(), |family| format!("{family} route"));
    let new = |level, reason: &str| {
        let message = format!("a clause of policy {} never applies: {reason}", policy.name());
        Fault::new(level, config.router, message).at(line, "never applies")
    };
    let cite =
        |fault: Fault, lines: &[Span], remark: &str| lines.iter().fold(fault, |fault, &line| fault.at(line, remark));
    match cause {
        Unreached::Contradiction => new(Level::Warning, "no route satisfies its conditions")
            .with_help("look for a list that is empty or undefined, or for conditions that exclude each other"),
        Unreached::Shadowed(lines) => {
            let reason = format!("{} every {routes} that it matches", words::earlier(lines, "clause", "clauses"));
            let remark = words::by_number(lines.len(), "takes them first", "takes some of them first");
            cite(new(Level::Error, &reason), lines, remark)
                .with_help("move it up if it is meant to apply; else remove it")
        }
        Unreached::Diverted(lines) => {
            let reason = format!("every {routes} that it matches is changed, decided or sent past it earlier");
            cite(new(Level::Error, &reason), lines, "acts on them first")
        }
    }
}

/// The policies of a list that come after others which decide every route.
fn of_chains(config: Config, uses: &Uses, cache: &Cache) -> Vec<Fault> {
    let is_chain = |filter: &&Filter| {
        let calls = filter
            .policy
            .body()
            .iter()
            .map_while(|stmt| if let Stmt::Call(it) = stmt { Some(it.name().as_str()) } else { None });
        let calls: Vec<&str> = calls.collect();
        calls.len() > 1 && calls.join(" ") == filter.policy.name().as_str()
    };
    let chains: BTreeMap<Span, &Filter> =
        config.filters().map(|(.., it)| it).filter(is_chain).map(|it| (it.span, it)).collect();
    let judge = |filter: &&Filter| {
        let families = uses.get(&filter.span.line).filter(|families| !families.contains(&None))?;
        let calls = filter.policy.body().iter().take_while(|stmt| matches!(stmt, Stmt::Call(_))).count();
        // The last policy can keep nothing from running.
        let mut body = filter.policy.body()[..calls].to_vec();
        let called = |stmt: &Stmt| if let Stmt::Call(it) = stmt { Some(it.clone()) } else { None };
        let policies: Vec<Arc<Policy>> = body.iter().filter_map(called).collect();
        body[calls - 1] = Stmt::Return(policies[calls - 1].span());
        let fates = match reach(&body, &domain(only(families.iter())), cache) {
            Ok(fates) => fates,
            Err(limit) => return Some(Fault::unchecked(config.router, "a list of policies", filter.span, &limit)),
        };
        let first = fates.iter().position(|it| it.unreached.is_some())?;
        let (last, dead) = (policies.get(first.checked_sub(1)?)?, &policies[first..]);
        let (names, verb) = (words::list(dead.iter().map(|it| it.name())), words::by_number(dead.len(), "runs", "run"));
        let message = format!(
            "{} {names} never {verb}: no route gets past {}",
            words::by_number(dead.len(), "policy", "policies"),
            last.name()
        );
        let fault = Fault::new(Level::Error, config.router, message).at(filter.span, "the list of policies");
        Some(fault.at(last.span(), "decides every route that is left"))
    };
    chains.into_values().collect::<Vec<_>>().par_iter().filter_map(judge).collect()
}
