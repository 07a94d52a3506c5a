//! Seeded random FRR route-maps, and routes that meet their edges.

use routeproof_model::{Route, Scalar};
use routeproof_testkit::Random;

pub const LISTS: &str = "ip prefix-list P0 seq 5 deny 20.0.0.0/8 ge 24
ip prefix-list P0 seq 10 permit 20.0.0.0/7 le 28
ip prefix-list P1 seq 5 permit 0.0.0.0/0 ge 17 le 24
bgp community-list standard C0 seq 5 permit 1:1
bgp community-list standard C1 seq 5 deny 1:2 2:1
bgp community-list standard C1 seq 10 permit 1:2
bgp community-list expanded C2 seq 5 permit _1:1.*_2:
bgp community-list expanded C3 seq 5 permit ^1:[0-9]+$
bgp large-community-list standard L0 seq 5 permit 1:1:1
bgp as-path access-list A0 seq 5 permit _7_
bgp as-path access-list A1 seq 5 deny 7$
bgp as-path access-list A1 seq 10 permit ^[0-9]+_[0-9]+
route-map SUB deny 10
 match community C0
route-map SUB permit 20
 set metric 77
";

const MATCHES: [&[&str]; 5] = [
    &["ip address prefix-list P0", "ip address prefix-list P1", "ip address prefix-list MISSING"],
    &["community C0", "community C1", "community C2", "community C3", "community C0 exact-match"],
    &["as-path A0", "as-path A1"],
    &["large-community L0"],
    &["metric 5", "metric 77"],
];
const SETS: [&[&str]; 6] = [
    &["community 1:1 additive", "community 2:1 1:2", "community none", "community no-export additive"],
    &["comm-list C0 delete", "comm-list C3 delete"],
    &["large-community 1:1:1 additive", "large-community 2:2:2"],
    &["as-path prepend 7", "as-path prepend 64999 8", "as-path exclude 7"],
    &["metric 5", "metric +3", "metric -2"],
    &["local-preference 250", "origin incomplete"],
];

/// The clauses of a route-map, each without the map's name.
pub fn clauses(random: &mut Random) -> Vec<String> {
    let mut sequence = 0;
    let mut clauses = random.some(1, 3, |random| {
        let permits = random.below(4) > 0;
        sequence += 10;
        let mut text = format!("{} {sequence}\n", if permits { "permit" } else { "deny" });
        let (first, second) = (random.below(MATCHES.len()), random.below(3 * MATCHES.len()));
        for (_, choices) in MATCHES.iter().enumerate().filter(|(kind, _)| [first, second].contains(kind)) {
            text += &format!(" match {}\n", random.pick(choices));
        }
        for choices in SETS.iter().filter(|_| permits) {
            text.extend((random.below(4) == 0).then(|| format!(" set {}\n", random.pick(choices))));
        }
        text + if permits {
            random.pick(&["", "", "", " on-match next\n", " on-match goto 30\n", " call SUB\n"])
        } else {
            ""
        }
    });
    // FRR refuses a jump that does not lead forward.
    clauses.iter_mut().skip(2).for_each(|last| *last = last.replace("goto 30", "next"));
    clauses.extend((random.below(4) > 0).then(|| "permit 90\n".to_owned()));
    clauses
}

pub fn route_map(name: &str, clauses: &[String]) -> String {
    clauses.iter().map(|clause| format!("route-map {name} {clause}")).collect()
}

/// Routes with different numbers have different prefixes.
pub fn route(number: usize, first_as: Option<u32>, random: &mut Random) -> Route {
    let (block, length) = (random.pick(&[20, 21, 30]), random.pick(&[16, 20, 24, 28]));
    let mut route = Route::new(format!("{block}.{number}.0.0/{length}").parse().unwrap());
    route.as_path =
        first_as.into_iter().chain(random.some(0, 2, |random| random.pick(&[7, 7, 17, 8, 64999, 65000]))).collect();
    let communities = ["1:1", "1:1", "1:2", "1:10", "2:1", "1:1:1", "3:3:3", "no-export"];
    route.communities = random.some(0, 3, |random| random.pick(&communities).parse().unwrap()).into_iter().collect();
    route.set(Scalar::Med, random.pick(&[0, 1, 5]));
    route.set(Scalar::LocalPref, if first_as.is_some() { 100 } else { random.pick(&[50, 100]) });
    route
}
