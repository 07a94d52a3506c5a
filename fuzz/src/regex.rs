//! A regular expression means the same to the automata of `diff` as to the evaluator. The first byte picks its dialect.

use routeproof_diff::{Options, compare};
use routeproof_model::{FileId, eval};
use routeproof_syntax::{Vendor, read};

use crate::routes;

/// Each has a policy `P` that permits what `REGEX` matches.
const DIALECTS: [(Vendor, &str); 8] = [
    (Vendor::Ios, "ip as-path access-list 1 permit REGEX\nroute-map P permit 10\n match as-path 1"),
    (Vendor::Ios, "ip community-list expanded C permit REGEX\nroute-map P permit 10\n match community C"),
    (Vendor::Frr, "bgp as-path access-list A permit REGEX\nroute-map P permit 10\n match as-path A"),
    (Vendor::Frr, "bgp large-community-list expanded C permit REGEX\nroute-map P permit 10\n match large-community C"),
    (Vendor::Eos, "ip as-path access-list A permit REGEX any\nroute-map P permit 10\n match as-path A"),
    (Vendor::IosXr, "route-policy P\nif community matches-any (ios-regex 'REGEX') then\npass\nendif\nend-policy"),
    (Vendor::Junos, "as-path A \"REGEX\"; policy-statement P { term t { from as-path A; then accept; } then reject; }"),
    (
        Vendor::Junos,
        "community C members \"REGEX\"; policy-statement P { term t { from community C; then accept; } then reject; }",
    ),
];

pub fn check(text: &str) {
    let mut letters = text.chars();
    let Some(choice) = letters.next().filter(|_| !text.contains(['\n', '"', '\''])) else { return };
    let (vendor, template) = DIALECTS[choice as usize % DIALECTS.len()];
    let Ok(reading) = read(&template.replace("REGEX", letters.as_str()), FileId(0), vendor) else { return };
    for (action, permit) in [("accept", true), ("reject", false)] {
        let constant = read(&format!("policy-statement P {{ then {action}; }}"), FileId(1), Vendor::Junos).unwrap();
        // It fails if an example does not replay.
        let comparison = compare([&reading.router, &constant.router], &Options::default()).unwrap();
        if comparison.differences.is_empty() && comparison.open.is_empty() {
            let [route, _] = routes();
            assert_eq!(eval::run(&reading.router.policies["P"], &route).decision.permit, permit);
        }
    }
}
