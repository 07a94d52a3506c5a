//! `eval`: concrete routes through one policy, or packets through one ACL.

mod acl;
mod given;
pub(super) mod subject;

use std::sync::Arc;

use rayon::prelude::*;
use routeproof_model::eval::{self, Evaluation, Role};
use routeproof_model::{Problem, Route, Sources, Unmodelled};
use routeproof_report::{Finding, Part, Report, Severity, json, notes_of, words};
use serde_json::{Value, json};

use crate::args::{Eval, Format};
use crate::output::{Answer, Body, Status};
use crate::session::Session;
use subject::Subject;

/// What became of one route or packet.
struct Answered {
    finding: Finding,
    json: Value,
}

pub fn run(args: &Eval, session: &mut Session) -> Result<Answer, Problem> {
    if args.subject.acl.is_some() && args.packets.is_none() {
        return Err(Problem::general("--acl takes packets, not routes").with_help("give them with --packets FILE"));
    }
    let routers = session.routers(&[(&args.config, args.dialect.vendor)])?;
    let (name, results) = if let (Some(name), Some(path)) = (&args.subject.acl, &args.packets) {
        let packets = given::packets(session.text(path)?, &session.sources)?;
        (format!("ACL {name}"), acl::run(&routers[0], name, &packets, session)?)
    } else {
        let subject = Subject::find(&routers[0], &args.subject, args.vrf.as_deref(), &mut session.warnings)?;
        let routes = match &args.routes {
            Some(path) => given::routes(session.text(path)?, &session.sources)?,
            None => vec![given::route_from_flags(&args.route)?],
        };
        let results = routes.into_par_iter().map(|route| answer(&subject, route, &session.sources)).collect();
        (subject.name, results)
    };
    session.lap("running");
    let is_certain = results.iter().all(|result| result.finding.severity == Severity::Info);
    let body = match session.settings.format {
        Format::Json => {
            Body::Json(json!({"results": results.into_iter().map(|result| result.json).collect::<Value>()}))
        }
        _ => {
            let mut report = Report::default();
            report.headline(Severity::Info, format!("{}: {name}", routers[0].name()));
            report.facts("note", session.notes.iter().cloned());
            report.parts.extend(results.into_iter().map(|result| Part::Finding(result.finding)));
            Body::Report(report)
        }
    };
    Ok(Answer { status: if is_certain { Status::Good } else { Status::Inconclusive }, body })
}

fn action(permit: bool, doubts: &[Arc<Unmodelled>]) -> &'static str {
    match (doubts.is_empty(), permit) {
        (false, _) => "unknown",
        (true, true) => "permit",
        (true, false) => "deny",
    }
}

fn answer(subject: &Subject, mut input: Route, sources: &Sources) -> Answered {
    subject.complete(&mut input);
    let Evaluation { run, doubts } = eval::evaluate(subject.policy(&input), &input);
    let (action, output) = (action(run.decision.permit, &doubts), run.output().filter(|_| doubts.is_empty()));
    let taken = run.steps.iter().filter(|step| !matches!(step.role, Role::Missed(_)));
    let json = json::pruned(json!({
        "action": action,
        "route": output.map(json::route),
        "lines": json::lines(taken.map(|step| step.span).chain(doubts.iter().map(|line| line.span)), sources),
        "unmodelled": (!doubts.is_empty()).then(|| json::unmodelled(&doubts, sources)),
    }));
    let severity = if doubts.is_empty() { Severity::Info } else { Severity::Warning };
    let mut finding = Finding::new(severity, format!("{}: {action}", input.prefix));
    finding.fact("in", words::route(&input));
    finding.facts("out", output.map(words::route));
    if doubts.is_empty() {
        let unstated = Some(&run.decision).filter(|it| !it.span.is_somewhere() && !it.reason.as_str().is_empty());
        finding.facts("because", unstated.map(|decision| decision.reason.to_string()));
        finding.notes = notes_of(&run.steps, output);
    } else {
        finding.fact("because", "the outcome depends on what is not modelled");
        super::quote_unmodelled(&mut finding, &doubts);
    }
    Answered { finding, json }
}
