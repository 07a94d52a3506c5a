//! On seeded random policies, a comparison must account for every route that the evaluator treats differently.

#![expect(clippy::expect_used, reason = "test support")]

use std::sync::Arc;

use routeproof_diff::{Comparison, Detail, Options, Verdict, compare};
use routeproof_model::{Cond, Family, Policy, PrefixList, Route, Router, Span, Stmt, Test, eval};
use routeproof_testkit::Random;

fn compared(policies: &[Arc<Policy>; 2]) -> Comparison {
    let routers =
        policies.clone().map(|policy| Router { policies: [("P".into(), policy)].into(), ..Router::default() });
    compare([&routers[0], &routers[1]], &Options::default()).expect("no pairs are given")
}

/// Two policies that share most statements, and name both families.
fn siblings(random: &mut Random) -> [Arc<Policy>; 2] {
    let everything = PrefixList::of_ranges("", Family::ALL.map(|family| (family.everything(), Span::default())));
    let mut body = vec![Stmt::when(Cond::from(Test::Prefix(everything)), Vec::new(), Span::default())];
    body.extend(random.policy(2).body().iter().cloned());
    let mut edited = body.clone();
    let place = 1 + random.below(body.len() - 1);
    match random.below(3) {
        0 => drop(edited.remove(place)),
        1 => edited.insert(place, random.statement(1)),
        _ => edited.swap(place, 1 + random.below(body.len() - 1)),
    }
    [body, edited].map(|body| Policy::new("P", Span::default(), body))
}

fn differs(policies: &[Arc<Policy>; 2], route: &Route) -> bool {
    eval::run(&policies[0], route).output() != eval::run(&policies[1], route).output()
}

#[test]
fn every_differing_route_lies_in_a_reported_range() {
    let mut verdicts = [0; 2];
    for (seed, mut random) in Random::seeds(100) {
        let policies = siblings(&mut random);
        let comparison = compared(&policies);
        assert!(comparison.open.is_empty(), "seed {seed}: {:?}", comparison.open);
        let mut terms = Vec::new();
        for difference in &comparison.differences {
            let Detail::Routes(routes) = &difference.detail else { panic!("seed {seed}: {difference:?}") };
            assert!(differs(&policies, &routes.example), "seed {seed}");
            terms.extend(&routes.prefixes.terms);
        }
        for route in random.some(60, 60, Random::route).iter().filter(|route| differs(&policies, route)) {
            let holds = |range: &routeproof_model::PrefixRange| range.contains(route.prefix);
            assert!(
                terms.iter().any(|term| holds(&term.include) && !term.exclude.iter().any(holds)),
                "seed {seed}: {route:?}"
            );
        }
        verdicts[usize::from(comparison.verdict() == Verdict::Equivalent)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 0), "{verdicts:?}");
}

#[test]
fn unmodelled_lines_never_hide_a_difference() {
    for (seed, mut random) in Random::seeds(80) {
        random.unknowns = true;
        let policies = siblings(&mut random);
        let comparison = compared(&policies);
        assert!(
            comparison.open.iter().all(|open| open.cause.as_ref().is_ok_and(|it| !it.is_empty())),
            "seed {seed}: {:?}",
            comparison.open
        );
        if comparison.verdict() == Verdict::Equivalent {
            assert!(!random.some(60, 60, Random::route).iter().any(|route| differs(&policies, route)), "seed {seed}");
        }
    }
}
