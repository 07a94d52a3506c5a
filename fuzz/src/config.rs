//! A config is refused at a line, or else its policies run, it equals itself, and it can be compared with another.

use routeproof_diff::{Options, compare};
use routeproof_model::pipeline::{self, Ends};
use routeproof_model::{Direction, FileId, Router, eval};
use routeproof_syntax::{Vendor, decode, detect, read};

use crate::{assert_within, routes};

pub fn check(bytes: &[u8], vendor: Vendor) {
    let Ok(text) = decode(bytes.to_vec()) else { return };
    detect(&text);
    let reading = match read(&text, FileId(0), vendor) {
        Ok(reading) => reading,
        Err(problem) => return assert_within(problem.span, &text),
    };
    let unmodelled = reading.router.unmodelled.iter().map(|line| line.span);
    unmodelled.chain(reading.warnings.iter().map(|it| it.span)).for_each(|span| assert_within(span, &text));
    run_policies(&reading.router);

    let again = read(&text, FileId(1), vendor).unwrap().router;
    let comparison = compare([&reading.router, &again], &Options::default()).unwrap();
    assert!(comparison.differences.is_empty() && comparison.open.is_empty(), "{comparison:?}");

    // Equal policies are never looked into, so compare unequal ones too. It fails if an example does not replay.
    let mut lines: Vec<&str> = text.split('\n').collect();
    lines.remove(bytes.len() % lines.len());
    if let Ok(shorter) = read(&lines.join("\n"), FileId(1), vendor) {
        compare([&reading.router, &shorter.router], &Options::default()).unwrap();
    }
}

fn run_policies(router: &Router) {
    let mut policies: Vec<_> = router.policies.values().cloned().collect();
    for (vrf, peering) in router.peerings() {
        for exchange in &peering.exchanges {
            let ends = Ends::of(router, vrf, peering);
            policies.extend([Direction::Import, Direction::Export].map(|way| pipeline::whole(exchange, way, ends)));
        }
    }
    for route in routes() {
        for policy in &policies {
            assert_eq!(eval::run(policy, &route).route.prefix, route.prefix);
        }
    }
}
