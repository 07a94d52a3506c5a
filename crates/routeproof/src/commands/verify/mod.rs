//! `verify`: the properties of a spec.

mod drawing;
mod findings;
mod json;
mod report;

use routeproof_model::eval::{Role, Step};
use routeproof_model::topology::Topology;
use routeproof_model::{Problem, Route, Span};
use routeproof_spec::{Clause, Document, Ghost, Property, Spec};
use routeproof_verify::{CheckKind, Proof, Reuse, Verdict, Verifier, Visit};

use crate::args::{Format, Verify};
use crate::output::{Answer, Body, Status};
use crate::session::Session;
use crate::{files, progress};
use routeproof_report::text::printable;

/// All that the presenters need.
struct Results<'a> {
    topology: &'a Topology<'a>,
    spec: &'a Spec,
    proofs: Vec<(&'a Property, Proof)>,
}

pub fn run(args: &Verify, session: &mut Session) -> Result<Answer, Problem> {
    let file = session.text(&args.spec)?;
    let document = Document::parse(&session.sources.get(file).text, file)?;
    let paths: Vec<_> = match &args.configs[..] {
        [] => document.configs()?.iter().map(|(path, span)| (files::beside(&args.spec, path), *span)).collect(),
        given => given.iter().map(|path| (path.clone(), Span::default())).collect(),
    };
    let routers = session.network(&paths, args.dialect.vendor)?;
    let topology = Topology::new(&routers);
    let mut spec = document.resolve(&topology, &args.property, &mut |path| {
        let file = session.text(&files::beside(&args.spec, path)).map_err(|problem| problem.message)?;
        Ok((file, session.sources.get(file).text.clone()))
    })?;
    session.warnings.append(&mut spec.warnings);

    let verifier = Verifier::new(&topology, &spec, if args.baseline { Reuse::Nothing } else { Reuse::Everything });
    let mut proofs = Vec::new();
    for property in &spec.properties {
        let status = || format!("{}: {} queries answered", printable(&property.name), verifier.progress());
        proofs.push((property, progress::watching(status, || verifier.prove(property))?));
    }
    let results = Results { topology: &topology, spec: &spec, proofs };
    session.lap("proving");
    let body = match session.settings.format {
        Format::Json => Body::Json(json::of(&results, &session.sources)),
        _ => Body::Report(report::of(&results, args.show_invariants, session)),
    };
    let verdicts: Vec<Verdict> = results.proofs.iter().map(|(_, proof)| proof.verdict()).collect();
    let status = match verdicts.iter().all(|&verdict| verdict == Verdict::Proved) {
        true => Status::Good,
        false if verdicts.contains(&Verdict::Unproved) || verdicts.contains(&Verdict::Violated) => Status::Faulty,
        false => Status::Inconclusive,
    };
    drop((results, verifier));
    session.release(topology);
    session.release((routers, spec));
    Ok(Answer { status, body })
}

fn verdict_word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Proved => "proved",
        Verdict::Violated => "violated",
        Verdict::Unproved => "unproved",
        Verdict::Inconclusive => "inconclusive",
    }
}

fn check_word(kind: CheckKind) -> &'static str {
    match kind {
        CheckKind::Originate => "originate",
        CheckKind::Import => "import",
        CheckKind::Export => "export",
        CheckKind::Implication => "implication",
        CheckKind::Propagation => "propagation",
        CheckKind::Interference => "interference",
    }
}

/// The steps that let the route through, stopped it or changed it.
fn taken(visit: &Visit) -> impl Iterator<Item = &Step> {
    visit.steps.iter().filter(|step| !matches!(step.role, Role::Missed(_)))
}

/// Those that pass every check if there are any, or else the spec's own.
fn invariants<'a>(property: &'a Property, proof: &'a Proof) -> &'a [Clause] {
    proof.inferred.as_ref().or(property.invariants.as_ref()).map_or(&[], Vec::as_slice)
}

/// The name of a ghost's value on `route`, unless the ghost is a Boolean.
fn ghost_value<'a>(ghost: &'a Ghost, route: &Route) -> Result<&'a str, bool> {
    let value = route.get(ghost.scalar);
    ghost.values.get(value as usize).map(String::as_str).ok_or(value != 0)
}
