//! What the semantic rules call unreachable, the evaluator never reaches; and all else it does, on some input.

#![expect(clippy::unwrap_used, reason = "test support")]

use std::collections::BTreeMap;

use routeproof_lint::{Level, Options, RULES, check};
use routeproof_model::eval::{self, Role};
use routeproof_model::outline::{Definition, Outline};
use routeproof_model::{
    Acl, Action, Cond, Family, Header, LaterFragments, Lookup, Policy, PrefixEntry, PrefixList, Route, Router, Scalar,
    Span, Stmt, Test,
};
use routeproof_symbolic::search::{RouteQuestion, routes};
use routeproof_symbolic::{Cache, PacketSpace, Set};
use routeproof_testkit::Random;

/// Each line at fault, with the others that its finding cites.
fn faults(rule: &str, router: Router, outline: Outline) -> BTreeMap<Span, Vec<Span>> {
    let rule = RULES.into_iter().find(|it| it.name == rule).unwrap();
    let faults = check(&[router], &[outline], &[rule], Options::default());
    assert!(faults.iter().all(|fault| fault.level != Level::Unchecked), "{faults:?}");
    faults.iter().map(|fault| (fault.line(), fault.lines[1..].iter().map(|(line, _)| *line).collect())).collect()
}

fn applies(policy: &Policy, route: &Route, line: Span) -> bool {
    eval::run(policy, route).steps.iter().any(|step| step.span == line && step.role == Role::Clause)
}

/// A route that the clause at `place` applies to, found by having the clause mark it.
fn route_through(body: &[Stmt], place: usize, cond: &Cond, cache: &Cache) -> Option<Route> {
    let nowhere = Span::default();
    let mark = vec![Stmt::Do(Action::Set(Scalar::Weight, 7), nowhere), Stmt::decide(true, nowhere)];
    let probe = Policy::new("", nowhere, [&body[..place], &[Stmt::when(cond.clone(), mark, nowhere)]].concat());
    let [input, output] = [0, 7].map(|weight| Cond::equals(Scalar::Weight, weight));
    let all = || Cond::Const(true);
    let found = routes(
        &RouteQuestion { ways: vec![(probe, all(), all())], permit: true, input, output, typical: all() },
        cache,
    );
    found.matches.into_iter().next().map(|it| it.example)
}

#[test]
fn a_clause_is_reported_if_and_only_if_no_route_applies_it() {
    let (cache, mut counts) = (Cache::default(), [0; 2]);
    for (seed, mut random) in Random::seeds(40) {
        random.unknowns = seed % 3 == 0;
        let mut body = random.some(3, 6, |random| random.statement(1));
        // A repeated condition is the usual way to be shadowed.
        if let (Stmt::If { cond, .. }, Stmt::If { then, span, .. }) = (random.pick(&body), random.statement(0)) {
            body.push(Stmt::when(Cond::All(vec![cond, random.condition(1)]), then, span));
        }
        let policy = Policy::new("P", Span::default(), body.clone());
        let router = Router { policies: [("P".into(), policy.clone())].into(), ..Router::default() };
        let (dead, samples) =
            (faults("unreachable-clause", router, Outline::default()), random.some(60, 60, Random::route));
        for (place, stmt) in body.iter().enumerate() {
            let Stmt::If { cond, span, .. } = stmt else { continue };
            counts[usize::from(dead.contains_key(span))] += 1;
            let is_last_resort = place + 1 == body.len() && matches!(cond, Cond::All(parts) if parts.is_empty());
            if dead.contains_key(span) {
                assert!(!samples.iter().any(|route| applies(&policy, route, *span)), "seed {seed}, clause {place}");
                assert_eq!(route_through(&body, place, cond, &cache).filter(|it| applies(&policy, it, *span)), None);
            } else if !random.unknowns && !is_last_resort {
                let route = route_through(&body, place, cond, &cache);
                assert!(route.is_some_and(|route| applies(&policy, &route, *span)), "seed {seed}, clause {place}");
            }
        }
    }
    assert!(counts.iter().all(|&count| count >= 20), "{counts:?}");
}

#[test]
fn an_acl_entry_is_reported_if_and_only_if_it_decides_no_packet() {
    let mut counts = [0; 2];
    for (seed, mut random) in Random::seeds(100) {
        random.unknowns = seed % 3 == 0;
        let (family, later) =
            (random.pick(&Family::ALL), random.pick(&[LaterFragments::Lenient, LaterFragments::Blind]));
        let rules = random.some(4, 14, |random| random.rule(family));
        let acl = Acl::new("A", Span::default(), family, rules.clone(), (false, ""), later);
        let dead = faults("shadowed-rule", Router { acls: vec![acl.clone()], ..Router::default() }, Outline::default());
        let mut packets = random.some(200, 200, |random| random.packet(family));
        packets.iter_mut().for_each(|packet| packet.set(Header::Fragment, packet.get(Header::Fragment) % 2));
        let mut space = PacketSpace::new(family);
        let mut rest = space.fragments(false);
        for (place, rule) in rules.iter().enumerate() {
            let matched = space.set(&rule.matches).unwrap();
            let own = space.witness(&space.plainly(&matched).and(&rest).unwrap()).unwrap();
            rest = rest.without(&space.plainly(&matched)).unwrap();
            counts[usize::from(dead.contains_key(&rule.span))] += 1;
            if let Some(cited) = dead.get(&rule.span) {
                assert_eq!(own, None, "seed {seed}, rule {place}");
                let takers: Vec<_> = rules[..place].iter().filter(|it| cited.contains(&it.span)).collect();
                for packet in packets.iter().filter(|packet| rule.matches.holds(packet, None) != Some(false)) {
                    assert!(takers.iter().any(|it| it.matches.holds(packet, None) == Some(true)), "seed {seed}");
                }
            } else if !random.unknowns && !acl.mentions_fragments() && later == LaterFragments::Blind {
                assert_eq!(own.map(|packet| acl.run(&packet).rule), Some(place), "seed {seed}");
            }
        }
    }
    assert!(counts.iter().all(|&count| count >= 50), "{counts:?}");
}

#[test]
fn a_prefix_list_entry_is_reported_if_and_only_if_it_decides_no_prefix() {
    let (cache, mut shadowed) = (Cache::default(), 0);
    for (seed, mut random) in Random::seeds(100) {
        let entries: Vec<PrefixEntry> = (0..3).flat_map(|_| random.prefix_list().entries().to_vec()).collect();
        let list = PrefixList::new("L", Lookup::FirstMatch, entries.clone());
        let router = Router { lists: vec![("L".into(), Test::Prefix(list.clone()).into())], ..Router::default() };
        let (name, span, mentions) = ("L".into(), Span::default(), Vec::new());
        let definition = Definition { kind: "list", name, span, is_attachable: false, is_built_in: false, mentions };
        let dead = faults("shadowed-rule", router, Outline { definitions: vec![definition], ..Outline::default() });
        for prefix in random.some(200, 200, Random::prefix) {
            assert!(list.find(prefix).is_none_or(|entry| !dead.contains_key(&entry.span)), "seed {seed}: {prefix}");
            for cited in entries.iter().filter(|it| it.matches(prefix)).filter_map(|it| dead.get(&it.span)) {
                assert!(entries.iter().any(|it| cited.contains(&it.span) && it.matches(prefix)), "seed {seed}");
            }
        }
        let permitted = |entries: Vec<PrefixEntry>| {
            Set::of_list(&PrefixList::new("", Lookup::FirstMatch, entries), &cache).unwrap()
        };
        for entry in entries.iter().filter(|entry| entries.len() > 1 && !dead.contains_key(&entry.span)) {
            let decided =
                permitted(entries.iter().map(|it| PrefixEntry { permit: it == entry, ..it.clone() }).collect());
            let is_void = permitted(vec![PrefixEntry { permit: true, ..entry.clone() }]).is_false();
            assert!(is_void || !decided.is_false(), "seed {seed}: {entry:?}");
        }
        shadowed += dead.len();
    }
    assert!(shadowed >= 50, "{shadowed}");
}
