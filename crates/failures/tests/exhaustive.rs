//! On seeded random networks, the graph's proofs and the pruned search must agree with trying every set of failures.

#![expect(clippy::unwrap_used, reason = "test support")]

use routeproof_failures::{Outcome, PathDifference, Prover, compare_paths};
use routeproof_model::topology::Topology;
use routeproof_model::{Family, FileId, Router, Vrf};
use routeproof_spec::Document;
use routeproof_syntax::{Vendor, read};
use routeproof_testkit::Random;
use routeproof_testkit::networks::Design;

fn routers(configs: &[String]) -> Vec<Router> {
    configs.iter().zip(0..).map(|(text, file)| read(text, FileId(file), Vendor::Ios).unwrap().router).collect()
}

/// One of each kind, about traffic between two routers' hosts or loopbacks.
fn claims(random: &mut Random, count: usize) -> Vec<String> {
    let mut stream = || {
        let (from, step) = (random.below(count), 1 + random.below(count - 1));
        let subnet =
            |it: usize| if random.below(6) == 0 { format!("10.255.0.{it}") } else { format!("10.{it}.0.0/24") };
        let [from, to] = [from + 1, (from + step) % count + 1].map(subnet);
        format!("from: {from}, to: {to}")
    };
    let (own, other) = (stream(), stream());
    let [first, second] = [(); 2].map(|()| 1 + random.below(count));
    [
        "blocked".into(),
        "loop-free".into(),
        "reachable, failures: 1".into(),
        "reachable, failures: 2, packets: protocol == udp".into(),
        format!("waypoint, via: [r{first}, r{second}]"),
        format!("waypoint, chain: [r{first}, r{second}], failures: 1"),
        format!("isolated, other: {{{other}}}, failures: 2"),
    ]
    .map(|claim: String| format!("{{{own}, expect: {claim}}}"))
    .into()
}

/// `None` if it is open, and else the size of the smallest counterexample, if there is one.
fn answer(outcome: &Outcome) -> Option<Option<usize>> {
    (!outcome.is_open() && outcome.witness.as_ref().is_none_or(|it| it.at_least.is_none()))
        .then(|| outcome.witness.as_ref().map(|witness| witness.failed.len()))
}

#[test]
fn properties() {
    let (mut proved, mut violated, mut open) = (0, 0, 0);
    for (seed, mut random) in Random::seeds(48) {
        let configs = random.network(Design::ALL[seed as usize % Design::ALL.len()], false).configs;
        let (routers, claims) = (routers(&configs), claims(&mut random, configs.len()));
        let properties =
            claims.iter().enumerate().map(|(name, claim)| format!("- {{name: p{name}, traffic: {claim}}}\n"));
        let text = format!("version: 1\nproperties:\n{}", properties.collect::<String>());
        let topology = Topology::new(&routers);
        let spec =
            Document::parse(&text, FileId(99)).unwrap().resolve(&topology, &[], &mut |_| Err(String::new())).unwrap();
        let provers =
            [false, true].map(|is_exhaustive| Prover::new(&topology, Vrf::DEFAULT, Family::Ipv4, is_exhaustive));
        for (property, claim) in spec.traffic.iter().zip(&claims) {
            let [own, exhaustive] = provers.each_ref().map(|prover| answer(&prover.prove(property).unwrap()));
            // The graph may prove what no single state can tell, but never what one refutes.
            let agrees = own == exhaustive || own == Some(None) && exhaustive.is_none();
            assert!(agrees, "seed {seed}: {claim}: {own:?}, but {exhaustive:?}\n{}", configs.join("!\n"));
            *own.map_or(&mut open, |size| if size.is_none() { &mut proved } else { &mut violated }) += 1;
        }
    }
    println!("{proved} proved, {violated} violated, {open} inconclusive");
    assert!(proved.min(violated) > 2 * open);
}

#[test]
fn paths_after_one_line_is_changed() {
    let (mut same, mut different) = (0, 0);
    for (seed, mut random) in Random::seeds(12) {
        let before = random.network(Design::ALL[seed as usize % Design::ALL.len()], false).configs;
        let (mut after, router) = (before.clone(), random.below(before.len()));
        let is_optional = |line: &&str| {
            ["cost", "redistribute", "ip route", "access-group", "network", " set "].iter().any(|it| line.contains(it))
        };
        let line = random.pick(&Vec::from_iter(before[router].lines().filter(is_optional)));
        after[router] = before[router].replacen(
            &format!("{line}\n"),
            if line.contains("cost") { " ip ospf cost 4\n" } else { "" },
            1,
        );
        let routers = [routers(&before), routers(&after)];
        let topologies = routers.each_ref().map(|routers| Topology::new(routers));
        let [own, exhaustive] =
            [false, true].map(|is_exhaustive| compare_paths(topologies.each_ref(), Some(1), is_exhaustive));
        let size = |difference: &PathDifference| match difference {
            PathDifference::Path { destination, witness, .. } => Some((*destination, witness.failed.len())),
            PathDifference::Attachment { .. } => None,
        };
        let [found, all] = [&own, &exhaustive].map(|it| Vec::from_iter(it.differences.iter().map(size)));
        assert_eq!(found, all, "seed {seed}: `{line}` of r{}\n{}", router + 1, before.join("!\n"));
        same += usize::from(found.is_empty() && !own.outcome.is_open());
        different += usize::from(!found.is_empty());
    }
    println!("{same} the same, {different} different");
    assert!(same > 0 && different > 0);
}
