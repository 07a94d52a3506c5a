//! A search must find what the evaluator accepts, under the line that decides it, and nothing else.

use routeproof_model::{Acl, Cond, Family, IpNet, LaterFragments, Packet, Route, Span, eval};
use routeproof_symbolic::search::{Found, RouteMatch, RouteQuestion, packets, routes};
use routeproof_symbolic::{Cache, Ranges};
use routeproof_testkit::{Random, exactly};

fn covers(ranges: &Ranges, prefix: IpNet) -> bool {
    ranges.terms.iter().any(|term| term.include.contains(prefix) && !term.exclude.iter().any(|it| it.contains(prefix)))
}

#[test]
fn a_route_is_found_if_and_only_if_it_matches() {
    let (cache, mut counts) = (Cache::default(), [0; 2]);
    for (seed, mut random) in Random::seeds(40) {
        random.unknowns = seed % 3 == 0;
        let (policy, permit) = (random.policy(1), random.coin());
        random.unknowns = false;
        let input = Cond::Any(random.some(2, 2, |random| random.condition(1)));
        let output = if permit && random.coin() { !random.condition(1) } else { Cond::Const(true) };
        let search = |input: Cond| -> Found<RouteMatch> {
            let all = || Cond::Const(true);
            let ways = vec![(policy.clone(), all(), all())];
            routes(&RouteQuestion { ways, permit, input, output: output.clone(), typical: all() }, &cache)
        };
        let fits = |route: &Route| {
            let run = eval::run(&policy, route);
            run.decision.permit == permit && eval::holds(&input, route) && eval::holds(&output, &run.route)
        };
        let found = search(input.clone());
        assert_eq!(found.limit, None, "seed {seed}");
        assert!(
            found.matches.iter().all(|it| fits(&it.example) && covers(&it.prefixes, it.example.prefix)),
            "seed {seed}"
        );
        for (number, route) in random.some(40, 40, Random::route).iter().enumerate() {
            let decision = eval::run(&policy, route).decision;
            let is_listed =
                found.matches.iter().any(|it| it.replay.run.decision == decision && covers(&it.prefixes, route.prefix));
            assert!(is_listed || !fits(route) || !found.doubts.is_empty(), "seed {seed}: {route:?}");
            counts[usize::from(fits(route))] += 1;
            if number < 2 {
                let alone = search(Cond::All(vec![input.clone(), exactly(route)]));
                assert!(
                    alone.matches.len() == usize::from(fits(route))
                        || alone.matches.is_empty() && !alone.doubts.is_empty(),
                    "seed {seed}"
                );
            }
        }
    }
    assert!(counts.iter().all(|&count| count >= 200), "{counts:?}");
}

#[test]
fn a_packet_is_found_if_and_only_if_it_matches() {
    let mut counts = [0; 2];
    for (seed, mut random) in Random::seeds(50) {
        let (family, permit) = (random.pick(&Family::ALL), random.coin());
        let wanted = !random.rule(family).matches;
        random.unknowns = seed % 3 == 0;
        let (rules, later) =
            (random.some(1, 6, |it| it.rule(family)), random.pick(&[LaterFragments::Lenient, LaterFragments::Blind]));
        let acl = Acl::new("", Span::default(), family, rules, (false, "no entry matches"), later);
        let found = packets(&acl, permit, &wanted, true);
        assert_eq!(found.limit, None, "seed {seed}");
        let examples: Vec<Packet> = found.matches.iter().map(|it| it.example).collect();
        for packet in random.some(100, 100, |random| random.packet(family)).iter().chain(&examples) {
            let (passage, is_wanted) = (acl.run(packet), wanted.holds(packet, None) == Some(true));
            let fits = is_wanted && passage.permit == permit;
            let own = found.matches.iter().find(|it| it.rule == passage.rule);
            counts[usize::from(fits)] += 1;
            assert!(fits || !examples.contains(packet), "seed {seed}");
            if fits && (passage.doubts.is_empty() || found.doubts.is_empty()) {
                let is_listed = |it: &routeproof_symbolic::search::PacketMatch| match packet.is_later_fragment() {
                    true => it.with_later_fragments || it.example.is_later_fragment(),
                    false => {
                        it.traffic.allows(packet)
                            && (it.parts.is_empty() || it.parts.iter().any(|part| part.allows(packet)))
                    }
                };
                assert!(own.is_some_and(is_listed), "seed {seed}: {packet:?}");
            }
            for it in found.matches.iter().filter(|it| it.example.is_later_fragment() == packet.is_later_fragment()) {
                let is_claimed = it.parts.iter().chain([&it.traffic]).any(|part| part.exact && part.allows(packet));
                assert!(!is_claimed || fits && it.rule == passage.rule, "seed {seed}: {packet:?}");
            }
        }
    }
    assert!(counts.iter().all(|&count| count >= 500), "{counts:?}");
}
