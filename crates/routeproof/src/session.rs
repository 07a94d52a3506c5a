//! The files of one run, and the routers in them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use routeproof_model::{FileId, Problem, Router, Sources, Span};
use routeproof_report::words;
use routeproof_syntax::{Detection, Reading, Vendor};

use crate::args::Shared;
use crate::files::{self, Unreadable};

/// A file to read as a config.
struct Candidate {
    path: PathBuf,
    vendor: Option<Vendor>,
    /// It was found in a folder, where other files may lie too.
    is_optional: bool,
}

pub struct Session {
    pub settings: Shared,
    pub sources: Sources,
    /// The paths behind `sources`, which must never be written.
    pub inputs: Vec<PathBuf>,
    pub warnings: Vec<Problem>,
    /// What a reader of the result must know about how the files were taken.
    pub notes: Vec<String>,
    /// The files in folders that are no configs.
    pub skipped: Vec<PathBuf>,
    pub timings: Vec<(&'static str, Duration)>,
    lap_start: Instant,
}

impl Session {
    pub fn new(settings: &Shared) -> Session {
        let (sources, lap_start) = (Sources::default(), Instant::now());
        let settings = settings.clone();
        Session {
            settings,
            sources,
            inputs: Vec::new(),
            warnings: Vec::new(),
            notes: Vec::new(),
            skipped: Vec::new(),
            timings: Vec::new(),
            lap_start,
        }
    }

    /// Ends a stage of the run, for `--stats`.
    pub fn lap(&mut self, stage: &'static str) {
        self.timings.push((stage, std::mem::replace(&mut self.lap_start, Instant::now()).elapsed()));
    }

    /// Reads a file that is not a config.
    pub fn text(&mut self, path: &Path) -> Result<FileId, Problem> {
        let text = files::read_text(path).map_err(|cause| unreadable(path, &cause))?;
        Ok(self.add(path, text))
    }

    fn add(&mut self, path: &Path, text: String) -> FileId {
        self.inputs.push(path.to_owned());
        self.sources.add(path.display().to_string(), text)
    }

    /// One router from each file.
    pub fn routers(&mut self, files: &[(&Path, Option<Vendor>)]) -> Result<Vec<Router>, Problem> {
        let candidate = |&(path, vendor): &(&Path, _)| Candidate { path: path.to_owned(), vendor, is_optional: false };
        self.read(files.iter().map(candidate).collect())
    }

    /// The routers in some files and folders. Each must have a name of its own.
    pub fn network(&mut self, paths: &[(PathBuf, Span)], vendor: Option<Vendor>) -> Result<Vec<Router>, Problem> {
        let (mut candidates, mut seen) = (Vec::new(), BTreeSet::new());
        for (path, span) in paths {
            if path.is_dir() {
                let found = files::below(path, &mut seen).map_err(|message| Problem::new(*span, message))?;
                candidates.extend(found.into_iter().map(|path| Candidate { path, vendor, is_optional: true }));
            } else if let Err(error) = path.metadata() {
                return Err(Problem { span: *span, ..unreadable(path, &Unreadable::Refused(files::cause(&error))) });
            } else if seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
                candidates.push(Candidate { path: path.clone(), vendor, is_optional: false });
            }
        }
        let mut routers = self.read(candidates)?;
        if let ([(path, span), ..], true) = (paths, routers.is_empty()) {
            return Err(Problem::new(*span, format!("{} holds no router config", path.display())));
        }
        self.tell_apart(&mut routers)?;
        Ok(routers)
    }

    fn read(&mut self, candidates: Vec<Candidate>) -> Result<Vec<Router>, Problem> {
        let texts: Vec<_> = candidates.par_iter().map(Candidate::identify).collect();
        let (mut configs, mut skipped, mut guessed) = (Vec::new(), Vec::new(), Vec::new());
        for (candidate, text) in candidates.iter().zip(texts) {
            let name = candidate.path.display().to_string();
            match text? {
                Some((text, detection)) => {
                    guessed.extend(detection.guessed.then_some(name));
                    configs.push((self.add(&candidate.path, text), detection.vendor, &candidate.path));
                }
                None => {
                    self.skipped.push(candidate.path.clone());
                    skipped.push(name);
                }
            }
        }
        if !skipped.is_empty() {
            self.notes.push(format!("skipped, not being configs: {}", words::some_of(&skipped, 10)));
        }
        if !guessed.is_empty() {
            self.notes.push(format!("read as ios, with no sign of a dialect: {}", words::some_of(&guessed, 4)));
        }
        let read = |&(file, vendor, _): &(FileId, Vendor, _)| {
            routeproof_syntax::read(&self.sources.get(file).text, file, vendor)
        };
        let readings: Vec<_> = configs.par_iter().with_max_len(1).map(read).collect();
        let mut routers = Vec::new();
        for (reading, (_, _, path)) in readings.into_iter().zip(configs) {
            let Reading { router, warnings } = reading.map_err(|problem| match problem.span.is_somewhere() {
                true => problem,
                false => Problem { message: format!("{}: {}", path.display(), problem.message), ..problem },
            })?;
            self.warnings.extend(warnings);
            routers
                .push(Router { stem: path.file_stem().unwrap_or_default().to_string_lossy().into_owned(), ..router });
        }
        self.lap("reading");
        Ok(routers)
    }

    fn tell_apart(&self, routers: &mut [Router]) -> Result<(), Problem> {
        let mut stems: BTreeMap<String, usize> = BTreeMap::new();
        routers.iter().for_each(|router| *stems.entry(router.stem.to_lowercase()).or_default() += 1);
        let mut names = BTreeMap::new();
        for router in routers {
            // With a folder for each router, as in r1/frr.conf, it is the folder that tells which.
            let folder = self.inputs[router.file.0 as usize].parent().and_then(Path::file_name);
            if let Some(folder) = folder.filter(|_| stems[&router.stem.to_lowercase()] > 1) {
                router.stem = folder.to_string_lossy().into_owned();
            }
            if let Some(other) = names.insert(router.name().to_lowercase(), router.file) {
                let [first, second] = [other, router.file].map(|file| &self.sources.get(file).name);
                return Err(Problem::general(format!(
                    "two routers are called {}: {first} and {second}",
                    router.name()
                ))
                .with_help("keep one config for each router; `routeproof diff` compares two versions"));
            }
        }
        Ok(())
    }
}

impl Candidate {
    /// The text and its dialect, or `None` to skip the file.
    fn identify(&self) -> Result<Option<(String, Detection)>, Problem> {
        let text = match files::read_text(&self.path) {
            Err(Unreadable::NotText(_)) if self.is_optional => return Ok(None),
            other => other.map_err(|cause| unreadable(&self.path, &cause))?,
        };
        let stated = self.vendor.map(|vendor| Detection { vendor, guessed: false });
        if let Some(stated) = stated.filter(|_| !self.is_optional) {
            return Ok(Some((text, stated)));
        }
        let name = self.path.display();
        match routeproof_syntax::detect(&text) {
            Some(detected) => Ok(Some((text, stated.unwrap_or(detected)))),
            None if self.is_optional => Ok(None),
            None if text.trim().is_empty() => Err(Problem::general(format!("{name} is empty"))),
            None => Err(Problem::general(format!("{name} does not look like a router config"))
                .with_help("if it is one, name its dialect with --vendor")),
        }
    }
}

fn unreadable(path: &Path, cause: &Unreadable) -> Problem {
    let others = if path.exists() { Vec::new() } else { files::siblings(path) };
    Problem::general(cause.message(path)).suggesting(&path.display().to_string(), others.iter().map(String::as_str))
}
