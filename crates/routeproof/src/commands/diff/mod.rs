//! `diff`: two routers, or two folders of them.

mod findings;
mod json;
mod report;
mod unpaired;
mod waivers;

use std::collections::BTreeSet;
use std::path::PathBuf;

use routeproof_diff::{NotCompared, Options, Verdict};
use routeproof_model::{Problem, Span};

use crate::args::{Diff, Format};
use crate::files;
use crate::output::{Answer, Body, Status};
use crate::session::Session;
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
    };
    let mut waivers = Waivers::read(args, session)?;
    let sides = [(args.left.as_path(), args.vendor.first().copied()), (&args.right, args.vendor.last().copied())];
    let paths = sides.map(|(path, _)| path.display().to_string());
    let files = sides.map(|(path, _)| path.file_name().unwrap_or(path.as_os_str()).display().to_string());
    let (mut comparison, names) = if sides.iter().any(|(path, _)| path.is_dir()) {
        let [left, right] = sides.map(|(path, vendor)| session.network(&[(path.to_owned(), Span::default())], vendor));
        (routeproof_diff::compare_fleets([&left?, &right?], &session.sources, &options)?, first_usable([paths, files]))
    } else {
        let routers = session.routers(&sides)?;
        let names = first_usable([
            [0, 1].map(|side| routers[side].hostname.as_ref().unwrap_or(&files[side]).clone()),
            files,
            paths,
        ]);
        (routeproof_diff::compare([&routers[0], &routers[1]], &options)?, names)
    };
    comparison.not_compared.extend(changed_others(args, session));
    waivers.apply(&mut comparison, &options);
    waivers.draft(args, &comparison, |difference| findings::gist(difference, &names), session)?;
    session.lap("comparing");
    let body = match session.settings.format {
        Format::Text => Body::Report(report::of(&comparison, &waivers, &names, session)),
        Format::Json => Body::Json(json::of(&comparison, &waivers, &session.sources)),
    };
    let status = match comparison.verdict() {
        Verdict::Equivalent => Status::Good,
        Verdict::Different => Status::Faulty,
        Verdict::Inconclusive => Status::Inconclusive,
    };
    Ok(Answer { status, body })
}

/// The files that are no configs of a known vendor, and that differ between the folders.
fn changed_others(args: &Diff, session: &Session) -> Vec<NotCompared> {
    let inside = |path: &'_ PathBuf| {
        [&args.left, &args.right].iter().find_map(|it| Some(path.strip_prefix(it).ok()?.to_owned()))
    };
    let names: BTreeSet<PathBuf> = session.skipped.iter().filter_map(inside).collect();
    let changed = names.iter().filter(|name| {
        let [left, right] = [&args.left, &args.right].map(|folder| files::read_text(&folder.join(name)).ok());
        left != right
    });
    changed
        .map(|name| NotCompared { name: format!("file {}", name.display()), is_policy: false, spans: [None; 2] })
        .collect()
}

/// The first names that are short and tell the sides apart.
fn first_usable(candidates: impl IntoIterator<Item = Names>) -> Names {
    let is_usable = |names: &Names| names[0] != names[1] && names.iter().all(|name| name.len() <= 32);
    candidates.into_iter().find(is_usable).unwrap_or(["left", "right"].map(str::to_owned))
}
