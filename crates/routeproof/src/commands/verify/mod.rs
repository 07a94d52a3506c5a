//! `verify`: the properties of a spec.

mod drawing;
mod findings;
mod json;
mod report;
mod tables;
mod traffic;

use routeproof_failures::Outcome;
use routeproof_model::eval::{Role, Step};
use routeproof_model::topology::Topology;
use routeproof_model::{Problem, Route, Span};
use routeproof_report::Severity;
use routeproof_report::text::printable;
use routeproof_spec::{Clause, Document, Ghost, Property, Spec, Traffic};
use routeproof_verify::{CheckKind, Proof, Reuse, Verdict, Verifier, Visit};

use crate::args::{Format, Verify};
use crate::output::{Answer, Body, Status};
use crate::session::Session;
use crate::{files, progress};

/// All that the presenters need.
struct Results<'a> {
    topology: &'a Topology<'a>,
    spec: &'a Spec,
    network: Option<&'a routeproof_forwarding::Network>,
    answers: Vec<Answered<'a>>,
}

enum Answered<'a> {
    Routes(&'a Property, Box<Proof>),
    Traffic(&'a Traffic, Outcome),
    Forwarding(&'a routeproof_spec::forwarding::Property, routeproof_forwarding::Outcome),
}

impl Answered<'_> {
    fn verdict(&self) -> Verdict {
        match self {
            Answered::Routes(_, proof) => proof.verdict(),
            Answered::Traffic(_, outcome) => traffic::verdict(outcome),
            Answered::Forwarding(_, outcome) => super::forwarding::verdict(outcome),
        }
    }
}

pub fn run(args: &Verify, session: &mut Session) -> Result<Answer, Problem> {
    let file = session.text(&args.spec)?;
    let document = Document::parse(&session.sources.get(file).text, file)?;
    let paths: Vec<_> = match &args.configs[..] {
        [] if !args.tables.is_empty() && document.paths("configs")?.is_empty() => Vec::new(),
        [] => document.configs()?.iter().map(|(path, span)| (files::beside(&args.spec, path), *span)).collect(),
        given => given.iter().map(|path| (path.clone(), Span::default())).collect(),
    };
    let mut routers = session.network(&paths, args.dialect.vendor)?;
    let captured = tables::read(args, &document, &mut routers, session)?;
    let topology = Topology::new(&routers);
    let mut spec = document.resolve(&topology, &args.property, &mut |path| {
        let file = session.text(&files::beside(&args.spec, path)).map_err(|problem| problem.message)?;
        Ok((file, session.sources.get(file).text.clone()))
    })?;
    session.warnings.append(&mut spec.warnings);

    let verifier = Verifier::new(&topology, &spec, if args.baseline { Reuse::Nothing } else { Reuse::Everything });
    let (mut answers, mut of_routes) = (Vec::new(), spec.properties.iter());
    let of_traffic = progress::watching(
        || "trying link failures".into(),
        || traffic::prove(&topology, &spec.traffic, args.baseline),
    )?;
    for (property, outcome) in of_traffic {
        for earlier in of_routes.by_ref().take(property.position - answers.len()) {
            answers.push(prove(&verifier, earlier)?);
        }
        answers.push(Answered::Traffic(property, outcome));
    }
    for property in of_routes {
        answers.push(prove(&verifier, property)?);
    }
    let network = tables::network(&captured, &routers, &spec.forwarding, session)?;
    for (property, outcome) in tables::check(network.as_ref(), &spec.forwarding)? {
        answers.insert(property.position, Answered::Forwarding(property, outcome));
    }
    let results = Results { topology: &topology, spec: &spec, network: network.as_ref(), answers };
    session.lap("proving");
    let body = match session.settings.format {
        Format::Json => Body::Json(json::of(&results, &session.sources)),
        _ => Body::Report(report::of(&results, args.show_invariants, session)),
    };
    let verdicts: Vec<Verdict> = results.answers.iter().map(Answered::verdict).collect();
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

fn prove<'a>(verifier: &Verifier<'a>, property: &'a Property) -> Result<Answered<'a>, Problem> {
    let status = || format!("{}: {} queries answered", printable(&property.name), verifier.progress());
    Ok(Answered::Routes(property, Box::new(progress::watching(status, || verifier.prove(property))?)))
}

pub(super) fn severity(verdict: Verdict) -> Severity {
    match verdict {
        Verdict::Proved => Severity::Info,
        Verdict::Violated | Verdict::Unproved => Severity::Error,
        Verdict::Inconclusive => Severity::Warning,
    }
}

pub(super) fn verdict_word(verdict: Verdict) -> &'static str {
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
