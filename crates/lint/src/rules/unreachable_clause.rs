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
use routeproof_model::{
    Action, Cond, Decision, Family, Filter, Fingerprint, Node, Policy, PrefixShape, Span, Stmt, Test, Unmodelled,
};
use routeproof_symbolic::{Cache, Reach, Result, Unreached, reach};

use crate::{Config, Fault, Level, Network, words};

/// For each line that attaches a filter, the families of its peerings. `None` stands for those outside the model.
type Uses = BTreeMap<Span, BTreeSet<Option<Family>>>;

pub(super) fn check(network: &Network) -> Vec<Fault> {
    network.each_router(|config| {
        let mut uses = Uses::new();
        // A peering with no unicast family may inherit any filter.
        let has_foreign =
            config.router.peerings().any(|(_, it)| it.exchanges.is_empty() && !it.other_families.is_empty());
        for (peering, exchange, filter) in config.filters() {
            let families = uses.entry(filter.span).or_default();
            families.insert(Some(exchange.family));
            families.extend((has_foreign || !peering.other_families.is_empty()).then_some(None));
        }
        let mut faults = of_policies(config, &uses, &network.cache);
        faults.extend(of_chains(config, &uses, &network.cache));
        faults
    })
}

fn of_policies(config: Config, uses: &Uses, cache: &Cache) -> Vec<Fault> {
    let mut mentions: BTreeMap<&str, Vec<Span>> = BTreeMap::new();
    for it in config.outline.definitions.iter().filter(|it| it.is_attachable) {
        mentions.entry(&it.name).or_default().extend(it.mentions.iter().map(|&(line, _)| line));
    }
    let unicast_only: BTreeSet<Span> = config.outline.unicast_only.iter().copied().collect();
    let judge = |policy: &&Arc<Policy>| {
        let lines: Vec<_> = mentions.get(policy.name().as_str()).into_iter().flatten().map(|it| uses.get(it)).collect();
        let is_of_bgp = !lines.is_empty() && lines.iter().all(Option::is_some);
        let family = only(lines.into_iter().flatten().flatten().filter(|_| is_of_bgp));
        let body = clauses(policy, &unicast_only, is_of_bgp);
        (family, fates(&body, family, cache), body)
    };
    let policies: Vec<&Arc<Policy>> = config.router.policies.values().collect();
    let judged: Vec<_> = policies.par_iter().with_max_len(1).map(judge).collect();
    // A group can put one line in several policies, and one line can be several steps.
    let reached = judged.iter().flat_map(|(_, fates, _)| fates.iter().flatten()).filter(|it| it.unreached.is_none());
    let mut settled: BTreeSet<Span> = reached.map(|it| it.span).collect();
    let undefined: BTreeSet<u32> = config.outline.undefined.iter().map(|it| it.span.line).collect();
    let mut faults = Vec::new();
    for (policy, (family, fates, body)) in policies.iter().zip(&judged) {
        match fates {
            Ok(fates) if fates.iter().all(|it| it.unreached.is_none()) => {}
            Ok(fates) => {
                let dead = fates.iter().filter_map(|it| Some((it.span, it.unreached.as_ref()?)));
                let dead: BTreeMap<Span, &Unreached> = dead.filter(|(line, _)| !settled.contains(line)).collect();
                let mut clauses = BTreeMap::new();
                outermost(body, &dead, &mut clauses);
                for (line, cond) in clauses {
                    if !is_excused(line, cond, dead[&line], body, &undefined) && settled.insert(line) {
                        faults.push(fault(config, policy, *family, (line, cond), dead[&line]));
                    }
                }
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
fn clauses(policy: &Policy, unicast_only: &BTreeSet<Span>, is_of_bgp: bool) -> Vec<Stmt> {
    let own = policy.body().iter().find_map(|stmt| match stmt {
        Stmt::Call(inner) if inner.span() == policy.span() => Some(inner.body()),
        _ => None,
    });
    let loosened = |stmt: &Stmt| match stmt.clone() {
        Stmt::If { cond, then, otherwise, span }
            if unicast_only.contains(&span) || !is_of_bgp && tests_netmask(&cond) =>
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

/// The statements at `dead` lines, each with its condition. What lies inside one of them goes without saying, and what
/// stands for an unmodelled line may be no clause.
fn outermost<'a>(body: &'a [Stmt], dead: &BTreeMap<Span, &Unreached>, found: &mut BTreeMap<Span, &'a Cond>) {
    for stmt in body {
        match stmt {
            Stmt::If { cond: Cond::Test(Test::Unknown(_)), .. } | Stmt::Do(Action::Unknown { .. }, _) => {}
            Stmt::If { cond, span, .. } if dead.contains_key(span) => drop(found.insert(*span, cond)),
            Stmt::If { then, .. } => outermost(then, dead, found),
            Stmt::Do(_, span) | Stmt::Decide(Decision { span, .. }) if dead.contains_key(span) => {
                found.entry(*span).or_insert(&Cond::Const(true));
            }
            _ => {}
        }
        if let Stmt::If { otherwise, .. } = stmt {
            outermost(otherwise, dead, found);
        }
    }
}

/// The lines that `cond` cites, each with the condition that it states.
fn cited(cond: &Cond) -> Vec<(Span, &Cond)> {
    let mut lines = Vec::new();
    Node::walk([Node::Cond(cond)], |node| {
        if let Node::Cond(Cond::At(line, inner)) = node {
            lines.push((*line, &**inner));
        }
    });
    lines
}

/// A clause that an undefined name makes void has its finding already.
fn is_excused(line: Span, cond: &Cond, cause: &Unreached, body: &[Stmt], undefined: &BTreeSet<u32>) -> bool {
    match cause {
        Unreached::Contradiction => cited(cond).iter().any(|(line, _)| undefined.contains(&line.line)),
        Unreached::Shadowed(earlier) if earlier.len() > 1 && is_trivial(cond) => {
            let last = body.iter().rfind(|stmt| matches!(stmt, Stmt::If { span, .. } if span.is_somewhere()));
            matches!(last, Some(Stmt::If { then, span, .. })
                if *span == line && matches!(&then[..], [Stmt::Decide(it)] if !it.permit))
        }
        _ => false,
    }
}

fn is_trivial(cond: &Cond) -> bool {
    matches!(cond, Cond::Const(true)) || matches!(cond, Cond::All(parts) if parts.iter().all(is_trivial))
}

/// Whether it tests prefixes against lists that permit none.
fn is_hollow(cond: &Cond) -> bool {
    let mut lists = Vec::new();
    Node::walk([Node::Cond(cond)], |node| {
        if let Node::Cond(Cond::Test(Test::Prefix(list))) = node {
            lists.push(list);
        }
    });
    !lists.is_empty() && lists.iter().flat_map(|list| list.entries()).all(|entry| !entry.permit)
}

fn fault(
    config: Config,
    policy: &Policy,
    family: Option<Family>,
    (line, cond): (Span, &Cond),
    cause: &Unreached,
) -> Fault {
    let routes = family.map_or("route".into(), |family| format!("{family} route"));
    let new = |level, reason: &str| {
        let message = format!("a clause of policy {} never applies: {reason}", policy.name());
        Fault::new(level, config.router, message).at(line, "never applies")
    };
    let cite =
        |fault: Fault, lines: &[Span], remark: &str| lines.iter().fold(fault, |fault, &line| fault.at(line, remark));
    match cause {
        Unreached::Contradiction => {
            let (hollow, others): (Vec<_>, Vec<_>) = cited(cond).into_iter().partition(|(_, test)| is_hollow(test));
            let (lines, reason, remark) = match hollow.is_empty() {
                true => (others, "no route satisfies its conditions", ""),
                false => (hollow, "its list permits no prefix", "matches no route"),
            };
            cite(new(Level::Warning, reason), &Vec::from_iter(lines.into_iter().map(|(line, _)| line)), remark)
        }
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

fn members(filter: &Filter) -> impl Iterator<Item = &Arc<Policy>> {
    filter.policy.body().iter().map_while(|stmt| if let Stmt::Call(it) = stmt { Some(it) } else { None })
}

/// The policies of a list that come after others which decide every route.
fn of_chains(config: Config, uses: &Uses, cache: &Cache) -> Vec<Fault> {
    // Some vendors name a list by its members.
    let is_chain = |filter: &&Filter| {
        let names: Vec<&str> = members(filter).map(|it| it.name().as_str()).collect();
        names.len() > 1 && names.join(" ") == filter.policy.name().as_str()
    };
    let chains: BTreeMap<Span, &Filter> =
        config.filters().map(|(.., it)| it).filter(is_chain).map(|it| (it.span, it)).collect();
    let judge = |filter: &&Filter| {
        let families = uses.get(&filter.span).filter(|families| !families.contains(&None))?;
        let policies: Vec<&Arc<Policy>> = members(filter).collect();
        // The last policy can keep nothing from running.
        let (last, front) = policies.split_last()?;
        let body: Vec<Stmt> =
            front.iter().map(|&it| Stmt::Call(it.clone())).chain([Stmt::Return(last.span())]).collect();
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
