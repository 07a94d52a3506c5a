//! `search --policy`, `--import` and `--export`.

use std::collections::BTreeSet;

use routeproof_model::eval::{Role, Step};
use routeproof_model::{
    AsSet, Cond, Exchange, Family, Learned, Node, PathPattern, Policy, Problem, Protocol, Route, Router, Scalar,
    Sources, Test, origination,
};
use routeproof_report::{Finding, Severity, json, notes_of, words};
use routeproof_spec::Query;
use routeproof_symbolic::search::{self, Found, RouteMatch, RouteQuestion};
use routeproof_symbolic::{Cache, GaveUp, Logic, Space, State};
use serde_json::{Value, json};

use super::{Action, Search, Shown, expression};
use crate::commands::eval::subject::Subject;
use crate::commands::{quote_unmodelled, sets};
use crate::session::Session;

/// The answer, the subject's name, and which routes were searched.
pub fn search(
    router: &Router,
    args: &Search,
    session: &mut Session,
) -> Result<(Found<RouteMatch>, String, String), Problem> {
    let subject = Subject::find(router, &args.subject, args.vrf.as_deref(), &mut session.warnings)?;
    let query = Query::about(router);
    let mut read = |flag, text: &Option<String>| match expression(flag, text.as_deref(), session) {
        Some(file) => query.routes(file, &session.sources),
        None => Ok(Cond::Const(true)),
    };
    let (input, output) = (read("--where", &args.input)?, read("--then", &args.output_holds)?);
    let ((usual, scope), cache) = (domain(args, &subject, &input), Cache::default());
    let family = args.subject.policy.as_ref().and_then(|_| written_for(&subject.policies[0], router));
    let family = family.filter(|&family| !asks_beyond(family, [&input, &output], &cache));
    let scope = match family {
        Some(Family::Ipv4) => {
            format!("{scope} of IPv4, which the policy is written for; `ipv6` in --where asks for the rest")
        }
        Some(Family::Ipv6) => {
            format!("{scope} of IPv6, which the policy is written for; `ipv4` in --where asks for the rest")
        }
        None => scope.into(),
    };
    let (permit, [v4, v6]) = (args.action == Action::Permit, subject.policies.clone());
    let mut ways = if v4.fingerprint() == v6.fingerprint() && args.subject.policy.is_some() {
        vec![(v4, family.map_or(Cond::Const(true), |family| Test::Family(family).into()), usual)]
    } else {
        let way = |(policy, family)| (policy, Test::Family(family).into(), usual.clone());
        [v4, v6].into_iter().zip(Family::ALL).map(way).collect()
    };
    for (family, policy) in subject.default_routes.iter().filter(|_| permit) {
        ways.push((policy.clone(), origination::exactly(family.net(0, 0)), origination::bare(Protocol::Bgp)));
    }
    let first_as = subject.sender.map(|asn| PathPattern::starting_with(&AsSet::of([asn]), ""));
    let typical = first_as.map_or(Cond::Const(true), |pattern| Test::Path(pattern).into());
    let question = RouteQuestion { ways, permit, input, output, typical };
    let found = search::routes(&question, &cache);
    for (flag, cond) in [("--where", &question.input), ("--then", &question.output)] {
        if found.matches.is_empty() && is_void(cond, &cache) == Ok(true) {
            session.warnings.push(Problem::general(format!("no route satisfies {flag}, whatever the policy does")));
        }
    }
    Ok((found, subject.name, scope))
}

/// The one family that a policy is meant for, where a vendor lets routes of the other pass its tests of addresses.
/// There is none if a peering gives it such routes.
fn written_for(policy: &Policy, router: &Router) -> Option<Family> {
    let mut families = BTreeSet::new();
    Node::walk(policy.body().iter().map(Node::Stmt), |node| {
        if let Node::Cond(Cond::Not(inner)) = node
            && let Cond::Test(Test::Family(family)) = **inner
        {
            families.insert(family);
        }
    });
    let exchanges = router.peerings().flat_map(|(_, peering)| &peering.exchanges);
    let uses =
        |it: &&Exchange| it.import.filters.iter().chain(&it.export.filters).any(|it| it.policy.name() == policy.name());
    let own = families.first().copied()?;
    families.extend(exchanges.filter(uses).map(|exchange| exchange.family));
    (families.len() == 1).then_some(own)
}

/// Whether the question names a family or a prefix of the other one, or has no answer within `family`.
fn asks_beyond(family: Family, conds: [&Cond; 2], cache: &Cache) -> bool {
    let mut is_named = false;
    Node::walk(conds.map(Node::Cond), |node| match node {
        Node::Cond(Cond::Test(Test::Family(named))) => is_named |= *named != family,
        // Tests of the length, and the built-in set, cover both families unasked.
        Node::Cond(Cond::Test(Test::Prefix(list))) if list.name().as_str() != "bogons" => {
            is_named |= list.entries().iter().any(|it| Family::of(it.net.addr()) != family && it.net.prefix_len() > 0)
        }
        _ => {}
    });
    let within = Cond::All(vec![Test::Family(family).into(), conds[0].clone(), conds[1].clone()]);
    is_named || is_void(&within, cache) != Ok(false)
}

fn is_void(cond: &Cond, cache: &Cache) -> Result<bool, GaveUp> {
    let mut logic = Logic::new(cache, [Node::Cond(cond)])?;
    let formula = logic.holds(cond, State::INPUT)?;
    let mut space = Space::new(&logic)?;
    let set = space.set(formula)?;
    space.is_empty(&set)
}

/// The routes that can reach the subject, and the same in words.
fn domain(args: &Search, subject: &Subject, input: &Cond) -> (Cond, &'static str) {
    let is_bgp = Cond::equals(Scalar::Protocol, Protocol::Bgp as u128);
    let is_local = Cond::equals(Scalar::Learned, Learned::Local as u128);
    let mut names_protocol = false;
    Node::walk([Node::Cond(input)], |node| {
        names_protocol |= matches!(node, Node::Cond(Cond::Test(Test::Range { scalar: Scalar::Protocol, .. })));
    });
    if args.subject.import.is_some() {
        (is_bgp, "every route that the peer could send")
    } else if args.subject.export.is_some() {
        let scope = "every BGP route and every route of the router's own, whether or not it has them now";
        let (learned, own) = (vec![is_bgp.clone(), !is_local.clone()], vec![!is_bgp.clone(), is_local.clone()]);
        let kinds = if subject.takes_other_protocols { [learned, own].map(Cond::All) } else { [is_bgp, is_local] };
        (Cond::Any(kinds.into()), scope)
    } else if names_protocol {
        (Cond::Const(true), "every route")
    } else {
        (is_bgp, "every BGP route")
    }
}

fn output(found: &RouteMatch) -> Option<&Route> {
    found.replay.run.output().filter(|_| found.replay.doubts.is_empty())
}

/// The lines that the example takes.
fn taken(found: &RouteMatch) -> Vec<Step> {
    found.replay.run.steps.iter().filter(|step| !matches!(step.role, Role::Missed(_))).cloned().collect()
}

impl Shown for RouteMatch {
    const THING: &str = "route";

    fn finding(&self, title: String) -> Finding {
        let mut finding = Finding::new(Severity::Info, title);
        sets::state_routes(&self.prefixes, &self.conditions, &mut finding);
        finding.fact("example", words::route(&self.example));
        finding.notes = notes_of(&taken(self), output(self));
        match (self.replay.run.output(), output(self)) {
            (_, Some(route)) if *route == self.example => finding.fact("becomes", "the same"),
            (_, Some(route)) => finding.fact("becomes", words::route(route)),
            (Some(_), None) => {
                finding.fact("becomes", "not known: it passes what is not modelled");
                quote_unmodelled(&mut finding, &self.replay.doubts);
            }
            (None, None) => {}
        }
        finding
    }

    fn json(&self, sources: &Sources) -> Value {
        let (mut fields, doubts, reason) = (json!({}), &self.replay.doubts, self.replay.run.decision.reason.as_str());
        sets::add_routes_json(&self.prefixes, &self.conditions, &mut fields);
        fields["example"] = json::route(&self.example);
        fields["output"] = output(self).map(json::route).into();
        fields["lines"] = json::lines(taken(self).iter().map(|step| step.span), sources);
        fields["reason"] = Some(reason).filter(|reason| !reason.is_empty()).into();
        fields["unmodelled"] = (!doubts.is_empty()).then(|| json::unmodelled(doubts, sources)).into();
        json::pruned(fields)
    }

    fn decider(&self) -> String {
        let decision = &self.replay.run.decision;
        match decision.reason.as_str() {
            "" if decision.span.is_somewhere() => format!("by line {}", decision.span.line),
            "" => "since no filter applies".into(),
            reason => format!("since {reason}"),
        }
    }

    fn gist(&self) -> String {
        let is_plain = self.conditions.iter().all(|condition| condition.alternatives.is_empty());
        sets::prefixes(&self.prefixes, sets::FEW).join("; ") + if is_plain { "" } else { ", under conditions" }
    }
}
