//! Checks a spec against tables that are given as text.

use routeproof_forwarding::{Checker, Inputs, Network, Outcome};
use routeproof_model::{FileId, Router, Sources};
use routeproof_spec::Document;
use routeproof_spec::forwarding::Section;

pub fn section(spec: &str) -> Section {
    Document::parse(spec, FileId(0)).unwrap().forwarding(&mut |_| Err(String::new())).unwrap()
}

/// The tables are those of the first routers.
pub fn outcomes(routers: &[Router], tables: &[String], spec: &str) -> Vec<Outcome> {
    let captures = tables.iter().map(|text| routeproof_tables::read(text, FileId(0)).unwrap().unwrap());
    let (captures, section) = (Vec::from_iter(captures.enumerate()), section(spec));
    let inputs =
        Inputs { routers, captures: &captures, links: &[], rewrites: &section.rewrites, sources: &Sources::default() };
    let network = Network::new(&inputs, &mut Vec::new()).unwrap();
    let checker = Checker::new(&network);
    section.properties.iter().map(|property| checker.check(property).unwrap()).collect()
}
