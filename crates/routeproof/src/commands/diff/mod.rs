//! `diff`: two routers, or two folders of them.

mod findings;
mod json;
mod paths;
mod report;
mod sides;
mod unpaired;
mod waivers;

use routeproof_diff::{Options, Verdict};
use routeproof_model::Problem;
use routeproof_report::Report;

use crate::args::{Diff, Format};
use crate::output::{Answer, Body, Status};
use crate::session::Session;
use sides::Sides;
use waivers::Waivers;

/// What the report calls the two sides.
type Names = [String; 2];

pub fn run(args: &Diff, session: &mut Session) -> Result<Answer, Problem> {
    if args.vendor.len() > 2 {
        return Err(Problem::general("--vendor takes one name, or two as LEFT,RIGHT"));
    }
    let options = Options {
        only: args.only.clone(),
        pairs: args.pair.clone(),
        fragments: args.fragments,
        all_pairs: args.baseline,
        for_waivers: args.waivers.is_some() || args.write_waivers.is_some(),
    };
    let mut waivers = Waivers::read(args, session)?;
    let sides = Sides::read(args, session)?;
    if args.paths {
        return Ok(paths::run(args, &sides, session));
    }
    let Sides { routers: [left, right], names, .. } = &sides;
    let mut comparison = match sides.is_fleet {
        true => routeproof_diff::compare_fleets([left, right], &session.sources, &options)?,
        false => routeproof_diff::compare([&left[0], &right[0]], &options)?,
    };
    comparison.not_compared.extend(sides.changed_others());
    waivers.apply(&mut comparison, &options);
    waivers.draft(args, &comparison, |difference| findings::gist(difference, names), session)?;
    session.lap("comparing");
    let body = match session.settings.format {
        Format::Json => Body::Json(json::of(&comparison, &waivers, &session.sources)),
        _ => {
            let files = if sides.is_fleet { Vec::new() } else { vec![left[0].file, right[0].file] };
            Body::Report(Report { sides: files, ..report::of(&comparison, &waivers, names, session) })
        }
    };
    let status = match comparison.verdict() {
        Verdict::Equivalent => Status::Good,
        Verdict::Different => Status::Faulty,
        Verdict::Inconclusive => Status::Inconclusive,
    };
    session.release((comparison, sides));
    Ok(Answer { status, body })
}
