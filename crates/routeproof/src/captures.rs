//! Finds the captured tables of a run, and the router that each is of.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use routeproof_model::{FileId, Problem, Router, Span, Vrf};
use routeproof_report::words;
use routeproof_tables::{Capture, FileName, Subject};

use crate::files::{self, Unreadable};
use crate::session::Session;

/// A file that may hold a table.
struct Candidate {
    path: PathBuf,
    /// It was found in a folder, where other files may lie too.
    is_optional: bool,
}

/// The place of the router with this name, which is added if it is new.
pub fn router_called(name: &str, routers: &mut Vec<Router>) -> usize {
    routers.iter().position(|router| router.answers_to(name)).unwrap_or_else(|| {
        let vrfs = vec![Vrf { name: Vrf::DEFAULT.into(), ..Vrf::default() }];
        routers.push(Router { stem: name.into(), vrfs, ..Router::default() });
        routers.len() - 1
    })
}

/// Whether a name is another with a domain after it.
fn extends(long: &str, short: &str) -> bool {
    let is_host = short.split('.').next().is_some_and(|it| !it.chars().all(|c| c.is_ascii_digit()));
    is_host
        && long
            .split_at_checked(short.len())
            .is_some_and(|(front, rest)| front.eq_ignore_ascii_case(short) && rest.starts_with('.'))
}

/// The one router whose name is this but for a domain, unless another of the names `in_use` could be it too.
pub fn router_in_domain(name: &str, in_use: &[String], routers: &[Router]) -> Option<usize> {
    let fits = |name: &str, it: &Router| extends(name, it.name()) || extends(it.name(), name);
    let [place] = Vec::from_iter((0..routers.len()).filter(|&it| fits(name, &routers[it])))[..] else { return None };
    let is_rival = |other: &String| {
        !other.eq_ignore_ascii_case(name) && (routers[place].answers_to(other) || fits(other, &routers[place]))
    };
    (!in_use.iter().any(is_rival)).then_some(place)
}

/// Lets the routers from `first` on, which only a file names, answer to their names without the domain too.
fn add_short_names(routers: &mut [Router], first: usize) {
    for place in first..routers.len() {
        let name = routers[place].name().to_owned();
        let Some((short, _)) = name.split_once('.').filter(|(short, _)| extends(&name, short)) else { continue };
        if routers.iter().filter(|it| it.answers_to(short) || extends(it.name(), short)).count() == 1 {
            (routers[place].stem, routers[place].hostname) = (short.into(), Some(name.clone()));
        }
    }
}

impl Candidate {
    /// The router's name, as the file or else its folder gives it.
    fn name(&self) -> String {
        let folder = || self.path.parent().and_then(Path::file_name).unwrap_or_default().to_string_lossy().into_owned();
        Some(FileName::new(&self.stem()).router.to_owned()).filter(|it| !it.is_empty()).unwrap_or_else(folder)
    }

    fn stem(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    fn subject(&self, routers: &[Router]) -> Subject {
        let stem = self.stem();
        if routers.iter().any(|router| router.name().eq_ignore_ascii_case(&stem)) {
            Subject::Unstated
        } else {
            FileName::new(&stem).subject
        }
    }

    /// The router whose config it goes with, or else a name for a new one.
    fn owner(&self, hostname: Option<&str>, routers: &[Router]) -> Result<usize, String> {
        let (stem, folder) =
            (self.stem(), self.path.parent().and_then(Path::file_name).unwrap_or_default().to_string_lossy());
        let (own, whole) = (FileName::new(&stem).router, self.path.file_name().unwrap_or_default().to_string_lossy());
        let named = |name: &str| {
            routers
                .iter()
                .position(|it| it.answers_to(name) || FileName::new(&it.stem).router.eq_ignore_ascii_case(name))
        };
        let names = [Some(&*whole), Some(&stem), Some(own), Some(&folder), hostname];
        let known = names.into_iter().flatten().filter(|name| !name.is_empty()).find_map(named);
        known.ok_or_else(|| {
            [own, hostname.unwrap_or_default(), &folder].into_iter().find(|it| !it.is_empty()).unwrap_or(&stem).into()
        })
    }
}

impl Session {
    /// The tables in some files and folders, each with the place of its router. One that has no config is added.
    pub fn captures(
        &mut self,
        paths: &[(PathBuf, Span)],
        routers: &mut Vec<Router>,
    ) -> Result<Vec<(usize, Capture)>, Problem> {
        // A config without a hostname in `r1_config.txt` is r1's.
        for router in routers.iter_mut().filter(|router| router.hostname.is_none()) {
            router.hostname = Some(FileName::new(&router.stem).router.to_owned()).filter(|name| !name.is_empty());
        }
        let (candidates, configured) = (self.candidates(paths)?, routers.len());
        let (others, candidates): (Vec<_>, Vec<_>) =
            candidates.into_iter().partition(|it| it.is_optional && it.subject(routers) == Subject::Other);
        let mut read = Vec::new();
        for Candidate { path, is_optional } in &candidates {
            read.push(match files::read_text(path) {
                Err(Unreadable::NotText(_)) if *is_optional => None,
                text => Some(self.sources.add(path.display().to_string(), text.map_err(|cause| cause.problem(path))?)),
            });
        }
        let parse = |file: &Option<FileId>| {
            file.map_or(Ok(None), |file| routeproof_tables::read(&self.sources.get(file).text, file))
        };
        let parsed: Vec<_> = read.par_iter().with_max_len(1).map(parse).collect();
        let (mut captures, mut unread) = (Vec::new(), Vec::new());
        let in_use = Vec::from_iter(candidates.iter().map(Candidate::name));
        for (candidate, capture) in candidates.iter().zip(parsed) {
            let Some(mut capture) = capture? else {
                unread.push(candidate);
                continue;
            };
            let owner = candidate.owner(capture.hostname.as_deref(), &routers[..configured]);
            let router = owner.unwrap_or_else(|name| {
                router_in_domain(&candidate.name(), &in_use, &routers[..configured])
                    .unwrap_or_else(|| router_called(&name, routers))
            });
            self.warnings.append(&mut capture.warnings);
            self.inputs.push(candidate.path.clone());
            self.drop_repeated(&mut capture, router, &captures, routers[router].name())?;
            captures.push((router, capture));
        }
        add_short_names(routers, configured);
        // Only among files of other kinds is an unknown one that names no router taken for one of them.
        let is_foreign = |it: &Candidate| {
            it.is_optional
                && !others.is_empty()
                && it.subject(routers) != Subject::Table
                && it.owner(None, routers).is_err()
        };
        if let Some(Candidate { path, .. }) = unread.iter().find(|it| !is_foreign(it)) {
            let problem =
                Problem::general(format!("{} is not a routing or forwarding table in a known format", path.display()));
            return Err(
                problem.with_help("capture `show ip route`, `show ip cef`, `show route` or `ip -j route` whole")
            );
        }
        if let ([], [(path, span), ..]) = (&captures[..], paths) {
            return Err(Problem::new(*span, format!("{} holds no forwarding table", path.display())));
        }
        let skipped = Vec::from_iter(others.iter().chain(unread).map(|it| it.path.display()));
        self.notes.extend(
            (!skipped.is_empty()).then(|| format!("skipped, not being tables: {}", words::some_of(&skipped, 3))),
        );
        let bare = Vec::from_iter(routers[configured..].iter().map(Router::name).filter(|_| configured > 0));
        self.notes.extend((!bare.is_empty()).then(|| format!("no config, so no ACLs: {}", words::some_of(&bare, 10))));
        self.lap("tables");
        Ok(captures)
    }

    /// Without the files that the run has read as something else.
    fn candidates(&mut self, paths: &[(PathBuf, Span)]) -> Result<Vec<Candidate>, Problem> {
        let mut seen: BTreeSet<PathBuf> = self.inputs.iter().filter_map(|path| path.canonicalize().ok()).collect();
        let mut candidates = Vec::new();
        for (path, span) in paths {
            self.watch.iter_mut().for_each(|watch| watch.add(path));
            if path.is_dir() {
                let found = files::below(path, &mut seen).map_err(|message| Problem::new(*span, message))?;
                candidates.extend(found.into_iter().map(|path| Candidate { path, is_optional: true }));
            } else {
                path.metadata().map_err(|error| Problem { span: *span, ..files::missing(path, &error) })?;
                candidates.push(Candidate { path: path.clone(), is_optional: false });
            }
        }
        Ok(candidates)
    }

    /// A table may be captured twice, as text and as JSON, but the two must agree.
    fn drop_repeated(
        &self,
        capture: &mut Capture,
        router: usize,
        earlier: &[(usize, Capture)],
        name: &str,
    ) -> Result<(), Problem> {
        let known = || earlier.iter().filter(|it| it.0 == router).flat_map(|it| &it.1.tables);
        let mut kept = Vec::new();
        for table in std::mem::take(&mut capture.tables) {
            let Some(twin) = known().find(|it| (&it.vrf, it.family) == (&table.vrf, table.family)) else {
                kept.push(table);
                continue;
            };
            if let Some(route) = table.difference(twin) {
                let [first, second] = [twin, &table].map(|it| &self.sources.get(it.routes[0].span.file).name);
                let message = format!(
                    "{name} has two tables for VRF {}, which differ on {}: {first} and {second}",
                    table.vrf, route.prefix
                );
                return Err(Problem::new(route.span, message).with_help("keep one of them"));
            }
        }
        capture.tables = kept;
        Ok(())
    }
}
