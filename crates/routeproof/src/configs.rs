//! Finds the configs of a run, on disk or in git, and reads their routers.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use routeproof_model::{FileId, Fingerprint, Problem, Router, Span};
use routeproof_report::words;
use routeproof_syntax::{Detection, Reading, Vendor};

use crate::files::{self, Unreadable};
use crate::git;
use crate::session::Session;

/// A file to read as a config.
struct Candidate {
    path: PathBuf,
    /// What reports call it.
    name: String,
    vendor: Option<Vendor>,
    /// It was found in a folder, where other files may lie too.
    is_optional: bool,
    /// Its text, if that is not on disk.
    given: Option<Result<String, Unreadable>>,
}

enum Content {
    Config(String, Detection),
    Other(Option<Fingerprint>),
}

impl Session {
    /// One router from each file.
    pub fn routers(&mut self, files: &[(&Path, Option<Vendor>)]) -> Result<Vec<Router>, Problem> {
        self.read(files.iter().map(|&(path, vendor)| Candidate::new(path.to_owned(), vendor, false)).collect())
    }

    /// The routers in some files and folders. Each must have a name of its own.
    pub fn network(&mut self, paths: &[(PathBuf, Span)], vendor: Option<Vendor>) -> Result<Vec<Router>, Problem> {
        let (mut candidates, mut seen) = (Vec::new(), BTreeSet::new());
        for (path, span) in paths {
            self.watch.iter_mut().for_each(|watch| watch.add(path));
            if path.is_dir() {
                let found = files::below(path, &mut seen).map_err(|message| Problem::new(*span, message))?;
                candidates.extend(found.into_iter().map(|path| Candidate::new(path, vendor, true)));
            } else if let Err(error) = path.metadata() {
                return Err(Problem { span: *span, ..files::missing(path, &error) });
            } else if seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
                candidates.push(Candidate::new(path.clone(), vendor, false));
            }
        }
        match (self.read_apart(candidates)?, paths) {
            (routers, [(path, span), ..]) if routers.is_empty() => {
                Err(Problem::new(*span, format!("{} holds no router config", path.display())))
            }
            (routers, _) => Ok(routers),
        }
    }

    /// The routers that a file or folder held in a git revision.
    pub fn committed(&mut self, revision: &str, path: &Path, vendor: Option<Vendor>) -> Result<Vec<Router>, Problem> {
        let candidate = |(file, content): (PathBuf, Option<Vec<u8>>)| Candidate {
            name: format!("{revision}:{}", file.display()),
            given: Some(content.map_or(Err(Unreadable::NotText("it is no file there".into())), files::decode)),
            ..Candidate::new(file, vendor, path.is_dir())
        };
        let routers = self.read_apart(git::files(revision, path)?.into_iter().map(candidate).collect())?;
        match routers.is_empty() {
            true => Err(Problem::general(format!("{} holds no router config in {revision}", path.display()))),
            false => Ok(routers),
        }
    }

    fn read(&mut self, mut candidates: Vec<Candidate>) -> Result<Vec<Router>, Problem> {
        let contents: Vec<_> = candidates.par_iter_mut().map(Candidate::identify).collect();
        let (mut configs, mut skipped, mut guessed) = (Vec::new(), Vec::new(), Vec::new());
        for (Candidate { path, name, .. }, content) in candidates.into_iter().zip(contents) {
            match content? {
                Content::Config(text, detection) => {
                    guessed.extend(detection.guessed.then(|| name.clone()));
                    let file = self.sources.add(name, text);
                    configs.push((file, path.file_stem().unwrap_or_default().to_string_lossy().into_owned()));
                    self.vendors.insert(file, detection.vendor);
                    self.inputs.push(path);
                }
                Content::Other(text) => {
                    self.skipped.insert(path, text);
                    skipped.push(name);
                }
            }
        }
        self.note("skipped, not being configs", &skipped, 10);
        self.note("read as ios, with no sign of a dialect", &guessed, 4);
        let read =
            |(file, _): &(FileId, _)| routeproof_syntax::read(&self.sources.get(*file).text, *file, self.vendors[file]);
        let readings: Vec<_> = configs.par_iter().with_max_len(1).map(read).collect();
        let mut routers = Vec::new();
        for (reading, (file, stem)) in readings.into_iter().zip(configs) {
            let Reading { router, warnings } = reading.map_err(|problem| match problem.span.is_somewhere() {
                true => problem,
                false => {
                    Problem { message: format!("{}: {}", self.sources.get(file).name, problem.message), ..problem }
                }
            })?;
            self.warnings.extend(warnings);
            routers.push(Router { stem, ..router });
        }
        self.lap("reading");
        Ok(routers)
    }

    fn note(&mut self, what: &str, names: &[String], most: usize) {
        self.notes.extend((!names.is_empty()).then(|| format!("{what}: {}", words::some_of(names, most))));
    }

    /// As `read`, and sees to it that no two routers share a name.
    fn read_apart(&mut self, candidates: Vec<Candidate>) -> Result<Vec<Router>, Problem> {
        let earlier = self.inputs.len();
        let mut routers = self.read(candidates)?;
        let mut stems: BTreeMap<String, usize> = BTreeMap::new();
        routers.iter().for_each(|router| *stems.entry(router.stem.to_lowercase()).or_default() += 1);
        let mut names = BTreeMap::new();
        for (router, path) in routers.iter_mut().zip(&self.inputs[earlier..]) {
            // With a folder for each router, as in r1/frr.conf, it is the folder that tells which.
            let folder = path.parent().and_then(Path::file_name);
            if let Some(folder) = folder.filter(|_| stems[&router.stem.to_lowercase()] > 1) {
                router.stem = folder.to_string_lossy().into_owned();
            }
            if let Some(other) = names.insert(router.name().to_lowercase(), router.file) {
                let [first, second] = [other, router.file].map(|file| &self.sources.get(file).name);
                let message = format!("two routers are called {}: {first} and {second}", router.name());
                return Err(Problem::general(message)
                    .with_help("keep one config for each router; `routeproof diff` compares two versions"));
            }
        }
        Ok(routers)
    }
}

impl Candidate {
    fn new(path: PathBuf, vendor: Option<Vendor>, is_optional: bool) -> Candidate {
        Candidate { name: path.display().to_string(), path, vendor, is_optional, given: None }
    }

    fn identify(&mut self) -> Result<Content, Problem> {
        let name = &self.name;
        let text = match self.given.take().unwrap_or_else(|| files::read_text(&self.path)) {
            Err(Unreadable::NotText(_)) if self.is_optional => return Ok(Content::Other(None)),
            Err(Unreadable::NotText(cause)) => return Err(Problem::general(format!("cannot read {name}: {cause}"))),
            other => other.map_err(|cause| cause.problem(&self.path))?,
        };
        let stated = self.vendor.map(|vendor| Detection { vendor, guessed: false });
        if let Some(stated) = stated.filter(|_| !self.is_optional) {
            return Ok(Content::Config(text, stated));
        }
        match routeproof_syntax::detect(&text) {
            Some(detected) => Ok(Content::Config(text, stated.unwrap_or(detected))),
            None if self.is_optional => Ok(Content::Other(Some(Fingerprint::of(&text)))),
            None if text.trim().is_empty() => Err(Problem::general(format!("{name} is empty"))),
            None => Err(Problem::general(format!("{name} does not look like a router config"))
                .with_help("if it is one, name its dialect with --vendor")),
        }
    }
}
