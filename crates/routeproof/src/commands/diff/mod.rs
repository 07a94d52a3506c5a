//! `diff`: two routers.

mod json;
mod report;

use routeproof_diff::{Options, Verdict};
use routeproof_model::Problem;

use crate::args::{Diff, Format};
use crate::output::{Answer, Body, Status};
use crate::session::Session;

pub fn run(args: &Diff, session: &mut Session) -> Result<Answer, Problem> {
    if args.vendor.len() > 2 {
        return Err(Problem::general("--vendor takes one name, or two as LEFT,RIGHT"));
    }
    let files = [(args.left.as_path(), args.vendor.first().copied()), (&args.right, args.vendor.last().copied())];
    let routers = session.routers(&files)?;
    let routers = [&routers[0], &routers[1]];
    let comparison = routeproof_diff::compare(routers, &Options { only: args.only.clone(), pairs: args.pair.clone() })?;
    session.lap("comparing");
    let body = match session.settings.format {
        Format::Text => Body::Report(report::of(&comparison, routers, session)),
        Format::Json => Body::Json(json::of(&comparison, &session.sources)),
    };
    let status = match comparison.verdict() {
        Verdict::Equivalent => Status::Good,
        Verdict::Different => Status::Faulty,
        Verdict::Inconclusive => Status::Inconclusive,
    };
    Ok(Answer { status, body })
}

fn verdict_word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Equivalent => "equivalent",
        Verdict::Different => "different",
        Verdict::Inconclusive => "inconclusive",
    }
}
