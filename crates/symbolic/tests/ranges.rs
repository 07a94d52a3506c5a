//! Printed ranges must denote exactly the prefixes of their BDD.

#![expect(clippy::unwrap_used, reason = "test support")]

use routeproof_model::{Cond, IpNet, Node, PrefixList, PrefixRange, Route, Span, Test, eval};
use routeproof_symbolic::{Cache, Constants, Logic, Ranges, Set, Space, State};
use routeproof_testkit::Random;

fn localize(cond: &Cond) -> (Set, Ranges) {
    let cache = Cache::default();
    let mut logic = Logic::new(&cache, [Node::Cond(cond)]).unwrap();
    let formula = logic.holds(cond, State::INPUT).unwrap();
    let mut space = Space::new(&logic).unwrap();
    let set = space.set(formula).unwrap();
    let prefixes = space.prefixes(&set).unwrap();
    let ranges = Constants::new([Node::Cond(cond)]).localize(&prefixes);
    (prefixes, ranges)
}

#[test]
fn ranges_denote_their_set() {
    for (seed, mut random) in Random::seeds(400) {
        let [a, b, c] = [(); 3].map(|()| Cond::from(Test::Prefix(random.prefix_list())));
        let cond = Cond::Any(vec![Cond::All(vec![if random.coin() { !a } else { a }, !b]), c]);
        let (prefixes, ranges) = localize(&cond);
        let terms = ranges.terms.iter().map(|term| {
            let excluded: Vec<Set> = term.exclude.iter().copied().map(Set::of_range).collect();
            Set::of_range(term.include).without(&Set::union(&excluded).unwrap()).unwrap()
        });
        let denoted = Set::union(&terms.collect::<Vec<_>>()).unwrap();
        assert!(!ranges.approximate && denoted.fingerprint() == prefixes.fingerprint(), "seed {seed}: {ranges:?}");
        for prefix in random.some(60, 60, Random::prefix) {
            let inside = |range: &PrefixRange| range.contains(prefix);
            let covered = ranges.terms.iter().any(|term| inside(&term.include) && !term.exclude.iter().any(inside));
            assert_eq!(covered, eval::holds(&cond, &Route::new(prefix)), "seed {seed}: {prefix}");
        }
    }
}

#[test]
fn ranges_use_the_configs_constants() {
    let list = |ranges: &[(&str, u8, u8)]| {
        let range = |&(net, min, max): &(&str, u8, u8)| {
            (PrefixRange::new(net.parse::<IpNet>().unwrap(), min, max), Span::default())
        };
        Cond::from(Test::Prefix(PrefixList::of_ranges("", ranges.iter().map(range))))
    };
    let but = |wide, narrow| localize(&Cond::All(vec![list(wide), !list(narrow)])).1.terms;

    let terms = but(&[("10.9.0.0/16", 16, 32)], &[("10.9.0.0/16", 16, 16)]);
    assert_eq!(
        (terms[0].include.to_string(), terms[0].exclude[0].to_string()),
        ("10.9.0.0/16 ge 16 le 32".into(), "10.9.0.0/16".into())
    );
    assert_eq!(terms.iter().map(ToString::to_string).collect::<Vec<_>>(), ["10.9.0.0/16 ge 17 le 32"]);

    let terms = but(&[("0.0.0.0/0", 0, 32)], &[("10.0.0.0/8", 8, 32), ("10.1.0.0/16", 16, 24), ("11.0.0.0/8", 8, 8)]);
    assert_eq!(
        terms.iter().map(ToString::to_string).collect::<Vec<_>>(),
        ["all IPv4 except 10.0.0.0/8 ge 8 le 32, 11.0.0.0/8"]
    );
}
