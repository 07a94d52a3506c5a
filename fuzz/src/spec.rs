//! A spec or an expression is refused at a line, or else it can be evaluated.

use std::sync::LazyLock;

use routeproof_model::topology::Topology;
use routeproof_model::{Family, FileId, Packet, Problem, Router, Sources, eval};
use routeproof_spec::{Document, Query, Spec};
use routeproof_syntax::{Vendor, read};

use crate::{assert_within, routes};

const SPEC: &str = "
version: 1
sets: {P: [10.0.0.0/8 le 24], C: ['1:1', '2:*'], A: [64512-65534]}
ghosts: {seen: {from: externals}, tier: {values: [none, paid], initial: none, set: [{import: externals -> routers, value: paid}]}}
properties: [{name: p, safety: {at: routers, holds: 'true'}}]
";

static NETWORK: LazyLock<Vec<Router>> = LazyLock::new(|| {
    let configs = [
        (include_str!("../../examples/no-transit/access.cfg"), Vendor::Ios),
        (include_str!("../../examples/no-transit/east.conf"), Vendor::Junos),
        (include_str!("../../examples/no-transit/west.cfg"), Vendor::Ios),
    ];
    (1..).zip(configs).map(|(file, (text, vendor))| read(text, FileId(file), vendor).unwrap().router).collect()
});

thread_local! {
    static RESOLVED: Spec = resolve(SPEC).unwrap();
}

fn resolve(text: &str) -> Result<Spec, Problem> {
    Document::parse(text, FileId(0))?
        .resolve(&Topology::new(&NETWORK), &[], &mut |_| Err("there is no such file".into()))
}

pub fn check_document(text: &str) {
    let Ok(text) = routeproof_syntax::decode(text.into()) else { return };
    match resolve(&text) {
        Ok(spec) => assert!(spec.properties.len() + spec.traffic.len() + spec.forwarding.properties.len() > 0),
        Err(problem) => assert_within(problem.span, &text),
    }
}

/// The negation of an expression must give the opposite answer, whether it is about routes or packets.
pub fn check_expression(text: &str) {
    check_of_routes(text);
    check_of_packets(text);
}

fn check_of_routes(text: &str) {
    RESOLVED.with(|spec| {
        let parse = |text: &str| spec.expression(text, &spec.properties[0]);
        let Ok(expression) = parse(text) else { return };
        // The extra level may pass the limit on nesting.
        let Ok(negation) = parse(&format!("not ({text})")) else { return };
        for route in routes() {
            assert_ne!(eval::holds(&expression.cond, &route), eval::holds(&negation.cond, &route));
        }
    });
}

fn check_of_packets(text: &str) {
    let (query, mut sources) = (Query::about(&NETWORK[0]), Sources::default());
    let files = [text.to_owned(), format!("not ({text})")].map(|text| sources.add("", text));
    let [Ok(expression), Ok(negation)] = files.map(|file| query.packets(file, &sources)) else { return };
    for family in Family::ALL {
        let packet = Packet::new(family);
        assert_ne!(
            expression.for_family(family).holds(&packet, None),
            negation.for_family(family).holds(&packet, None)
        );
    }
}
