//! Reads the two sides of a comparison, and names them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use routeproof_diff::NotCompared;
use routeproof_model::{Fingerprint, Problem, Router, Span};

use super::Names;
use crate::args::Diff;
use crate::session::Session;

pub struct Sides {
    /// One router each, unless they are fleets.
    pub routers: [Vec<Router>; 2],
    pub is_fleet: bool,
    pub names: Names,
    /// The files that are no configs, by their paths within the folder.
    others: [BTreeMap<PathBuf, Option<Fingerprint>>; 2],
}

impl Sides {
    pub fn read(args: &Diff, session: &mut Session) -> Result<Sides, Problem> {
        let paths = [args.left.as_path(), args.right.as_ref().unwrap_or(&args.left)];
        let vendors = [args.vendor.first().copied(), args.vendor.last().copied()];
        let is_fleet = args.paths || paths.iter().any(|path| path.is_dir());
        let mut others = [BTreeMap::new(), BTreeMap::new()];
        let mut read = |side: usize| -> Result<Vec<Router>, Problem> {
            let routers = match args.git.as_ref().filter(|_| side == 0) {
                Some(revision) => session.committed(revision, paths[side], vendors[side])?,
                None => session.network(&[(paths[side].to_owned(), Span::default())], vendors[side])?,
            };
            let within = |(path, text): (PathBuf, _)| Some((path.strip_prefix(paths[side]).ok()?.to_owned(), text));
            others[side] = std::mem::take(&mut session.skipped).into_iter().filter_map(within).collect();
            Ok(routers)
        };
        let routers = if is_fleet || args.git.is_some() {
            [read(0)?, read(1)?]
        } else {
            // Both at once, on a core each.
            let mut left = session.routers(&[0, 1].map(|side| (paths[side], vendors[side])))?;
            let right = left.split_off(1);
            [left, right]
        };
        if let Some(prefix) = args.git.as_ref().map(|revision| format!("{revision}:")) {
            // What holds of both sides is said once.
            let all = session.notes.clone();
            session.notes.retain(|note| !note.contains(&prefix) || !all.contains(&note.replace(&prefix, "")));
        }
        let whole = paths.map(|path| path.display().to_string());
        let files = paths.map(|path: &Path| path.file_name().unwrap_or(path.as_os_str()).display().to_string());
        let hostname = |side: usize| routers[side][0].hostname.as_ref().unwrap_or(&files[side]).clone();
        let names = match &args.git {
            Some(revision) => {
                first_usable([revision.as_str(), "the revision"].map(|it| [it, "the working tree"].map(str::to_owned)))
            }
            None if is_fleet => first_usable([whole, files]),
            None => first_usable([[0, 1].map(hostname), files.clone(), whole]),
        };
        Ok(Sides { routers, is_fleet, names, others })
    }

    /// The files that are no configs of a known vendor, and that differ between the folders.
    pub fn changed_others(&self) -> impl Iterator<Item = NotCompared> {
        let text = |side: usize, name: &PathBuf| self.others[side].get(name).copied().flatten();
        let names: BTreeSet<&PathBuf> = self.others.iter().flat_map(BTreeMap::keys).collect();
        let changed = names.into_iter().filter(move |name| text(0, name) != text(1, name));
        changed.map(|name| NotCompared { name: format!("file {}", name.display()), is_policy: false, spans: [None; 2] })
    }
}

/// The first names that are short and tell the sides apart.
fn first_usable(candidates: impl IntoIterator<Item = Names>) -> Names {
    let is_usable = |names: &Names| names[0] != names[1] && names.iter().all(|name| name.len() <= 32);
    candidates.into_iter().find(is_usable).unwrap_or(["left", "right"].map(str::to_owned))
}
