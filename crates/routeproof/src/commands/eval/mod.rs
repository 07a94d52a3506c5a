//! `eval`: concrete routes through one policy.

mod routes;
mod subject;

use rayon::prelude::*;
use routeproof_model::eval::{self, Evaluation, Role, Step};
use routeproof_model::{Problem, Route, Sources};
use routeproof_report::{Finding, Part, Report, Severity, json, notes_of, words};
use serde_json::{Value, json};

use crate::args::{Eval, Format};
use crate::output::{Answer, Body, Status};
use crate::session::Session;
use subject::Subject;

pub fn run(args: &Eval, session: &mut Session) -> Result<Answer, Problem> {
    let routers = session.routers(&[(&args.config, args.dialect.vendor)])?;
    let subject = Subject::find(&routers[0], args, &mut session.warnings)?;
    let mut routes = match &args.routes {
        Some(path) => routes::from_file(session.text(path)?, &session.sources)?,
        None => vec![routes::from_flags(&args.route)?],
    };
    routes.iter_mut().for_each(|route| subject.complete(route));
    let results: Vec<Evaluation> =
        routes.par_iter().map(|route| eval::evaluate(subject.policy(route), route)).collect();
    session.lap("running");
    let body = match session.settings.format {
        Format::Text => {
            let mut report = Report::default();
            report.headline(Severity::Info, format!("{}: {}", routers[0].name(), subject.name));
            report.facts("note", session.notes.iter().cloned());
            report
                .parts
                .extend(routes.iter().zip(&results).map(|(route, result)| Part::Finding(finding(route, result))));
            Body::Report(report)
        }
        Format::Json => {
            Body::Json(json!({"results": results.iter().map(|it| as_json(it, &session.sources)).collect::<Value>()}))
        }
    };
    let is_certain = results.iter().all(|result| result.doubts.is_empty());
    Ok(Answer { status: if is_certain { Status::Good } else { Status::Inconclusive }, body })
}

fn action(result: &Evaluation) -> &'static str {
    match (result.doubts.is_empty(), result.run.decision.permit) {
        (false, _) => "unknown",
        (true, true) => "permit",
        (true, false) => "deny",
    }
}

fn as_json(result: &Evaluation, sources: &Sources) -> Value {
    let taken = result.run.steps.iter().filter(|step: &&Step| !matches!(step.role, Role::Missed(_)));
    let is_certain = result.doubts.is_empty();
    json::pruned(json!({
        "action": action(result),
        "route": result.run.output().filter(|_| is_certain).map(json::route),
        "lines": json::lines(taken.map(|step| step.span).chain(result.doubts.iter().map(|line| line.span)), sources),
        "unmodelled": (!is_certain).then(|| json::unmodelled(&result.doubts, sources)),
    }))
}

fn finding(input: &Route, result: &Evaluation) -> Finding {
    let Evaluation { run, doubts } = result;
    let severity = if doubts.is_empty() { Severity::Info } else { Severity::Warning };
    let mut finding = Finding::new(severity, format!("{}: {}", input.prefix, action(result)));
    finding.fact("in", words::route(input));
    if !doubts.is_empty() {
        finding.fact("because", "the outcome depends on what is not modelled");
        super::quote_unmodelled(&mut finding, doubts);
        return finding;
    }
    finding.facts("out", run.output().map(words::route));
    if !run.decision.span.is_somewhere() && !run.decision.reason.as_str().is_empty() {
        finding.fact("because", run.decision.reason.as_str());
    }
    finding.notes = notes_of(&run.steps, run.output());
    finding
}
