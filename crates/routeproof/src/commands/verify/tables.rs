//! `forwarding` properties: reading the tables that they are about, and checking them.

use rayon::prelude::*;
use routeproof_forwarding::{Checker, Inputs, Network, Outcome};
use routeproof_model::{Problem, Router, Span};
use routeproof_report::words;
use routeproof_spec::Document;
use routeproof_spec::forwarding::{Property, Section};
use routeproof_tables::{Capture, Link};

use crate::args::Verify;
use crate::session::Session;
use crate::{captures, files};

#[derive(Default)]
pub struct Captured {
    captures: Vec<(usize, Capture)>,
    links: Vec<Link>,
}

/// Adds the routers that only a table or a link names.
pub fn read(
    args: &Verify,
    document: &Document,
    routers: &mut Vec<Router>,
    session: &mut Session,
) -> Result<Captured, Problem> {
    let beside = |key| {
        Ok(Vec::from_iter(document.paths(key)?.iter().map(|(path, span)| (files::beside(&args.spec, path), *span))))
    };
    let paths = match &args.tables[..] {
        [] => beside("tables")?,
        given => given.iter().map(|path| (path.clone(), Span::default())).collect(),
    };
    if paths.is_empty() {
        return Ok(Captured::default());
    }
    let mut links = Vec::new();
    for (path, span) in beside("links")? {
        let file = session.text(&path).map_err(|problem: Problem| Problem { span, ..problem })?;
        links.extend(routeproof_tables::read_links(&session.sources.get(file).text, file)?);
    }
    let captures = session.captures(&paths, routers)?;
    let (in_use, known) =
        (Vec::from_iter(links.iter().flat_map(|it| &it.ends).map(|it| it.router.clone())), routers.len());
    for end in links.iter_mut().flat_map(|link| &mut link.ends) {
        if !routers.iter().any(|it| it.answers_to(&end.router))
            && let Some(router) = captures::router_in_domain(&end.router, &in_use, &routers[..known])
        {
            end.router = routers[router].name().into();
        }
        captures::router_called(&end.router, routers);
    }
    Ok(Captured { captures, links })
}

/// `None` if no property needs it.
pub fn network(
    Captured { captures, links }: &Captured,
    routers: &[Router],
    section: &Section,
    session: &mut Session,
) -> Result<Option<Network>, Problem> {
    let Some(first) = section.properties.first() else { return Ok(None) };
    if captures.is_empty() {
        let problem = Problem::new(first.span, "a `forwarding` property is about captured tables");
        return Err(problem.with_help("add `tables: FOLDER` to the spec, or pass --tables"));
    }
    let inputs = Inputs { routers, captures, links, rewrites: &section.rewrites, sources: &session.sources };
    let network = Network::new(&inputs, &mut session.warnings)?;
    let edges = network.edges();
    session.notes.extend(
        (!edges.is_empty())
            .then(|| format!("no table, so taken as an edge of the network: {}", words::some_of(&edges, 10))),
    );
    let strangers = Vec::from_iter(network.strangers());
    let note = || format!("next hops of no known router, where packets leave: {}", words::some_of(&strangers, 4));
    session.notes.extend((!strangers.is_empty()).then(note));
    session.lap("wiring");
    Ok(Some(network))
}

pub fn check<'s>(network: Option<&Network>, section: &'s Section) -> Result<Vec<(&'s Property, Outcome)>, Problem> {
    let Some(checker) = network.map(Checker::new) else { return Ok(Vec::new()) };
    let outcomes: Vec<_> = section.properties.par_iter().map(|property| checker.check(property)).collect();
    section.properties.iter().zip(outcomes).map(|(property, outcome)| Ok((property, outcome?))).collect()
}
