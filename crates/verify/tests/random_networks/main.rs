//! Verdicts on seeded random networks, against concrete propagation.

#![expect(clippy::unwrap_used, reason = "test support")]

mod generate;
mod propagate;

use std::collections::BTreeSet;

use routeproof_model::topology::{Edge, Party, Topology};
use routeproof_model::{FileId, Route, Router, eval};
use routeproof_spec::{Claim, Document, Place, Property, Spec, invariants_as_yaml};
use routeproof_syntax::Vendor;
use routeproof_testkit::Random;
use routeproof_verify::{Proof, Reuse, Verdict, Verifier};

use propagate::Network;

fn read(configs: &[String]) -> Vec<Router> {
    let each = |(text, file): (&String, u32)| routeproof_syntax::read(text, FileId(file), Vendor::Ios).unwrap().router;
    configs.iter().zip(1..).map(each).collect()
}

fn prove(property: &str, topology: &Topology) -> (Spec, Proof) {
    let text = format!(
        "version: 1\nghosts:\n  first: {{from: 192.0.2.1}}\nproperties:\n- name: p\n  {}\n",
        property.replace('\n', "\n  ")
    );
    let spec = Document::parse(&text, FileId(0)).unwrap().resolve(topology, &[], &mut |_| Err(String::new())).unwrap();
    let proof = Verifier::new(topology, &spec, Reuse::Everything).prove(&spec.properties[0]).unwrap();
    (spec, proof)
}

fn entering(route: &Route, edge: &Edge, property: &Property) -> Route {
    let mut route = route.clone();
    property.ghosts.iter().for_each(|ghost| route.set(ghost.scalar, ghost.initial(edge.from)));
    route
}

fn external(random: &mut Random) -> String {
    format!("192.0.2.{}", 1 + random.below(generate::EXTERNALS))
}

#[test]
fn inference_decides_as_exhaustive_propagation_does() {
    let mut verdicts = [0; 2];
    for (seed, mut random) in Random::seeds(25) {
        let routers = read(&generate::network(&mut random, 2));
        let (topology, test) =
            (Topology::new(&routers), format!("{}{}", random.pick(&["", "not "]), generate::test(&mut random)));
        let at = if random.coin() {
            format!("routers -> {}", external(&mut random))
        } else {
            format!("r{}", random.below(routers.len()))
        };
        let holds = random.pick(&[
            "not first".to_owned(),
            format!("first => {test}"),
            format!("{test} or not {}", generate::test(&mut Random::new(seed))),
        ]);
        let claim = format!("safety: {{at: \"{at}\", holds: \"{holds}\"}}");
        let ((spec, proof), network) = (prove(&claim, &topology), Network::new(&topology));
        let Claim::Safety(goal) = &spec.properties[0].claim else { unreachable!() };
        let leaks = |edge: &&Edge| {
            let reached = generate::announcements()
                .into_iter()
                .flat_map(|route| network.everywhere(edge, &entering(&route, edge, &spec.properties[0])));
            reached.into_iter().any(|(place, route)| goal.at.contains(place) && !eval::holds(&goal.holds.cond, &route))
        };
        let entries: BTreeSet<_> =
            network.edges.iter().filter(|edge| edge.sender.is_none()).filter(leaks).map(|edge| edge.receiver).collect();
        verdicts[usize::from(entries.is_empty())] += 1;
        // A route that harms only after a loop is the one case that invariants cannot decide.
        if proof.obstacles.iter().any(|obstacle| obstacle.text.contains("comes back")) && proof.violation.is_none() {
            continue;
        }
        assert_eq!(
            proof.verdict(),
            if entries.is_empty() { Verdict::Proved } else { Verdict::Violated },
            "seed {seed}: {proof:#?}"
        );
        let found: BTreeSet<_> = proof.failures.iter().map(|failure| failure.check.end).collect();
        let undecided: BTreeSet<_> = proof.open.iter().map(|open| open.check.end).collect();
        assert!(
            found.is_subset(&entries) && entries.is_subset(&(&found | &undecided)),
            "seed {seed}: {found:?} {entries:?}"
        );
        if let Some(inferred) = &proof.inferred {
            let (_, again) = prove(&format!("{claim}\n{}", invariants_as_yaml(inferred)), &topology);
            assert!(again.verdict() == Verdict::Proved && again.inferred.is_none(), "seed {seed}");
        }
    }
    assert!(verdicts.iter().all(|&count| count > 0), "{verdicts:?}");
}

#[test]
fn a_proved_route_arrives_whatever_the_routers_prefer_and_a_lost_one_does_not() {
    let mut verdicts = [0; 2];
    for (seed, mut random) in Random::seeds(25) {
        let routers = read(&generate::network(&mut random, 9));
        let (topology, failures) = (Topology::new(&routers), usize::from(seed % 3 == 0));
        let at = if random.below(3) == 0 {
            "routers -> 192.0.2.2".to_owned()
        } else {
            random.pick(&["routers", "r0", "r1"]).into()
        };
        let given = "prefix == 10.1.0.0/16 and communities == {} and as_path == [9] and med == 0";
        let others =
            random.pick(&["not prefix == 10.1.0.0/16", "communities - {1:1, 1:2} == {} and as_path == [7, 9]"]);
        let claim = format!(
            "liveness: {{given: {{at: 192.0.2.1, holds: \"{given}\"}}, at: \"{at}\", holds: ipv4}}\nfailures: {failures}\n\
             assume: [{{at: [192.0.2.2, 192.0.2.3], holds: \"{others}\"}}, {{at: 192.0.2.1, holds: \"{given}\"}}]"
        );
        let (spec, proof) = prove(&claim, &topology);
        let (property, whole) = (&spec.properties[0], Network::new(&topology));
        let Claim::Liveness(liveness) = &property.claim else { unreachable!() };
        let arrives = |network: &Network, announced: &[(Edge, Route)], salt| {
            let selected = network.converge(announced, salt)?;
            let has_route = |place: &Place| match *place {
                Place::Router(router) => selected[router].is_some(),
                Place::Edge(edge) => {
                    matches!(edge.from, Party::Router(it) if selected[it].as_ref().is_some_and(|(route, _)| network.send(&edge, route).is_some()))
                }
            };
            Some(property.places.iter().filter(|&&place| liveness.goal.at.contains(place)).all(has_route))
        };
        let without = |link: Option<[usize; 2]>| {
            let is_down = |edge: &Edge| {
                link.is_some_and(|link| [[edge.from, edge.to], [edge.to, edge.from]].contains(&link.map(Party::Router)))
            };
            Network { topology: &topology, edges: whole.edges.iter().copied().filter(|edge| !is_down(edge)).collect() }
        };
        let entries: Vec<Edge> = whole.edges.iter().copied().filter(|edge| edge.sender.is_none()).collect();
        if let Some(lost) = &proof.violation {
            let entry = entries.iter().find(|edge| edge.receiver == lost.check.end).unwrap();
            assert_ne!(
                arrives(&without(proof.failed_links.first().copied()), &[(*entry, lost.input.clone())], 0),
                Some(true),
                "seed {seed}"
            );
        }
        verdicts[usize::from(proof.verdict() == Verdict::Proved)] += 1;
        for salt in (0..24).filter(|_| proof.verdict() == Verdict::Proved) {
            let mut choose = |edge: &Edge| {
                let routes = generate::announcements().into_iter().take(16);
                let allowed: Vec<Route> = routes
                    .filter(|route| property.assumed(*edge).all(|it| eval::holds(&it.holds.cond, route)))
                    .collect();
                (!allowed.is_empty()).then(|| (*edge, random.pick(&allowed)))
            };
            let announced: Vec<_> = entries.iter().filter_map(&mut choose).collect();
            let link = (failures > 0).then(|| [(); 2].map(|()| random.below(routers.len())));
            assert_ne!(arrives(&without(link), &announced, salt), Some(false), "seed {seed}");
        }
    }
    assert!(verdicts.iter().all(|&count| count > 0), "{verdicts:?}");
}
