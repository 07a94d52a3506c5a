//! Formulas and BDDs must mean what the evaluator says, on seeded random policies.

use routeproof_model::{Cond, Node, Route, eval};
use routeproof_symbolic::{Cache, Logic, Space, State, Unknowns};
use routeproof_testkit::{Random, exactly};

#[test]
fn a_policy_has_the_evaluators_verdict_and_output() {
    let cache = Cache::default();
    for (seed, mut random) in Random::seeds(150) {
        random.unknowns = seed % 4 == 0;
        let policy = random.policy(2);
        let runs: Vec<(Route, eval::Run)> =
            random.some(4, 4, Random::route).into_iter().map(|r| (r.clone(), eval::run(&policy, &r))).collect();
        let pins: Vec<[Cond; 2]> = runs.iter().map(|(input, run)| [exactly(input), exactly(&run.route)]).collect();
        let roots = policy.body().iter().map(Node::Stmt).chain(pins.iter().flatten().map(Node::Cond));
        let mut logic = Logic::new(&cache, roots).unwrap();
        let outcome = logic.run(&policy, State::INPUT, Unknowns::Ignored).unwrap();
        let exits = logic.exits(&outcome).unwrap();
        let mut claims = Vec::new();
        for ((input, run), [before, after]) in runs.iter().zip(&pins) {
            let (before, after) =
                (logic.holds(before, State::INPUT).unwrap(), logic.holds(after, outcome.output).unwrap());
            let expected = if run.decision.permit { logic.all(&[outcome.permits, after]) } else { !outcome.permits };
            claims.push((logic.all(&[before, expected]), logic.all(&[before, !expected])));
            let taken = logic.evaluate(&exits.iter().map(|(guard, _)| *guard).collect::<Vec<_>>(), input);
            let taken: Vec<_> =
                exits.iter().zip(taken).filter(|(_, taken)| *taken).map(|((_, exit), _)| &exit.decision).collect();
            assert_eq!(taken, [&run.decision], "seed {seed}");
        }
        let mut space = Space::new(&logic).unwrap();
        for ((right, wrong), (input, _)) in claims.into_iter().zip(&runs) {
            let (right, wrong) = (space.set(right).unwrap(), space.set(wrong).unwrap());
            assert_eq!(space.witness(&right).unwrap().as_ref(), Some(input), "seed {seed}");
            assert_eq!(space.witness(&wrong).unwrap(), None, "seed {seed}");
        }
    }
}

#[test]
fn a_condition_has_a_witness_if_any_route_satisfies_it() {
    let cache = Cache::default();
    for (seed, mut random) in Random::seeds(300) {
        let cond = Cond::All(random.some(
            1,
            4,
            |random| if random.coin() { random.condition(2) } else { !random.condition(2) },
        ));
        let mut logic = Logic::new(&cache, [Node::Cond(&cond)]).unwrap();
        let formula = logic.holds(&cond, State::INPUT).unwrap();
        let mut space = Space::new(&logic).unwrap();
        let set = space.set(formula).unwrap();
        match space.witness(&set).unwrap() {
            Some(route) => assert!(eval::holds(&cond, &route), "seed {seed}: {route:?}"),
            None => assert!(
                random.some(100, 100, Random::route).iter().all(|route| !eval::holds(&cond, route)),
                "seed {seed}"
            ),
        }
    }
}

#[test]
fn what_is_certain_holds_whatever_unmodelled_lines_do() {
    let cache = Cache::default();
    for (seed, mut random) in Random::seeds(200) {
        random.unknowns = true;
        let policy = random.policy(1);
        let mut logic = Logic::new(&cache, policy.body().iter().map(Node::Stmt)).unwrap();
        let permits = logic.run(&policy, State::INPUT, Unknowns::Open).unwrap().permits;
        let mut space = Space::new(&logic).unwrap();
        for (formula, verdict) in [(permits, true), (!permits, false)] {
            let set = space.set(formula).unwrap();
            if let Some(route) = space.witness(&space.certain(&set)).unwrap() {
                assert_eq!(eval::run(&policy, &route).decision.permit, verdict, "seed {seed}");
            }
        }
    }
}
