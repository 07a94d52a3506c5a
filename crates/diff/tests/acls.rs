//! On seeded random ACLs, a comparison must account for every packet that the evaluator treats differently.

#![expect(clippy::expect_used, reason = "test support")]

use std::collections::BTreeSet;
use std::sync::Arc;

use routeproof_diff::{Comparison, Detail, Options, Verdict, compare};
use routeproof_model::{Acl, Family, LaterFragments, Packet, Router, Span};
use routeproof_testkit::Random;

fn compared(acls: &[Arc<Acl>; 2], options: Options) -> Comparison {
    let routers = acls.clone().map(|acl| Router { acls: vec![acl], ..Router::default() });
    compare([&routers[0], &routers[1]], &options).expect("no pairs are given")
}

/// An ACL, and a copy with a few edits.
fn siblings(random: &mut Random) -> [Arc<Acl>; 2] {
    let family = random.pick(&Family::ALL);
    let rules = random.some(2, 12, |random| random.rule(family));
    let mut edited = rules.clone();
    for _ in 0..=random.below(2) {
        let [a, b] = [(); 2].map(|()| random.below(edited.len()));
        match random.below(4) {
            0 => drop(edited.remove(a)),
            1 => edited.insert(a, random.rule(family)),
            2 => edited[a].permit ^= true,
            _ => edited.swap(a, b),
        }
    }
    let head = Span::new(Default::default(), u32::MAX, 0..1);
    [rules, edited].map(|rules| {
        Acl::new("A", head, family, rules, (false, ""), random.pick(&[LaterFragments::Lenient, LaterFragments::Blind]))
    })
}

fn cited(comparison: &Comparison) -> BTreeSet<[Span; 2]> {
    comparison
        .differences
        .iter()
        .map(|it| it.sides.each_ref().map(|side| side.as_ref().expect("two sides").lines[0]))
        .collect()
}

#[test]
fn every_differing_packet_is_reported_with_its_two_rules() {
    let mut differing = 0;
    for (seed, mut random) in Random::seeds(40) {
        let acls = siblings(&mut random);
        let comparison = compared(&acls, Options { fragments: true, ..Options::default() });
        assert!(comparison.open.is_empty(), "seed {seed}: {:?}", comparison.open);
        for packet in random.some(300, 300, |random| random.packet(acls[0].family)) {
            let passages = acls.each_ref().map(|acl| acl.run(&packet));
            let lines = [0, 1].map(|side| acls[side].steps(passages[side].rule, &packet)[0].span);
            let differs = passages[0].permit != passages[1].permit;
            differing += usize::from(differs);
            assert!(!differs || cited(&comparison).contains(&lines), "seed {seed}: {packet:?}");
            for difference in comparison.differences.iter().filter(|_| !packet.is_later_fragment()) {
                let Detail::Packets(found) = &difference.detail else { panic!("seed {seed}: {difference:?}") };
                let is_its_own = differs && difference.sides.iter().flatten().map(|side| side.lines[0]).eq(lines);
                assert!(
                    if is_its_own {
                        found.traffic.allows(&packet)
                    } else {
                        !(found.traffic.exact && found.traffic.allows(&packet))
                    },
                    "seed {seed}: {packet:?}"
                );
            }
        }
    }
    assert!(differing > 0);
}

#[test]
fn alignment_finds_the_same_pairs_of_rules_as_trying_all_pairs() {
    for (seed, mut random) in Random::seeds(40) {
        let acls = siblings(&mut random);
        if !acls.iter().any(|acl| acl.mentions_fragments()) {
            let [quick, thorough] =
                [false, true].map(|all_pairs| cited(&compared(&acls, Options { all_pairs, ..Options::default() })));
            assert_eq!(quick, thorough, "seed {seed}");
        }
    }
}

#[test]
fn unmodelled_tests_neither_hide_nor_invent_a_difference() {
    for (seed, mut random) in Random::seeds(40) {
        random.unknowns = true;
        let acls = siblings(&mut random);
        let comparison = compared(&acls, Options { fragments: true, ..Options::default() });
        assert!(comparison.open.iter().all(|open| open.cause.is_ok()), "seed {seed}: {:?}", comparison.open);
        let differs = |packet: &Packet| acls[0].run(packet).permit != acls[1].run(packet).permit;
        for difference in &comparison.differences {
            assert!(matches!(&difference.detail, Detail::Packets(found) if differs(&found.example)), "seed {seed}");
        }
        if comparison.verdict() == Verdict::Equivalent {
            assert!(!random.some(300, 300, |random| random.packet(acls[0].family)).iter().any(differs), "seed {seed}");
        }
    }
}
