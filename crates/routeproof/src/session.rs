//! The files of one run, and what is to be said about them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use routeproof_model::{FileId, Fingerprint, Problem, Sources};
use routeproof_syntax::Vendor;

use crate::args::Shared;
use crate::files;
use crate::watch::Watch;

pub struct Session {
    pub settings: Shared,
    pub sources: Sources,
    /// The paths behind `sources`, which must never be written.
    pub inputs: Vec<PathBuf>,
    /// The dialect of each source that is a config.
    pub vendors: BTreeMap<FileId, Vendor>,
    pub warnings: Vec<Problem>,
    /// What a reader of the result must know about how the files were taken.
    pub notes: Vec<String>,
    /// The files in folders that are no configs, and their text if they have one.
    pub skipped: BTreeMap<PathBuf, Option<Fingerprint>>,
    pub timings: Vec<(&'static str, Duration)>,
    pub watch: Option<Watch>,
    /// The process ends after this run, so a large network need not be freed, which takes a while.
    pub is_last: bool,
    lap_start: Instant,
}

impl Session {
    pub fn new(settings: &Shared) -> Session {
        Session {
            settings: settings.clone(),
            sources: Sources::default(),
            inputs: Vec::new(),
            vendors: BTreeMap::new(),
            warnings: Vec::new(),
            notes: Vec::new(),
            skipped: BTreeMap::new(),
            timings: Vec::new(),
            watch: None,
            is_last: false,
            lap_start: Instant::now(),
        }
    }

    /// Ends a stage of the run, for `--stats`.
    pub fn lap(&mut self, stage: &'static str) {
        self.timings.push((stage, std::mem::replace(&mut self.lap_start, Instant::now()).elapsed()));
    }

    /// Reads a file that is not a config.
    pub fn text(&mut self, path: &Path) -> Result<FileId, Problem> {
        self.watch.iter_mut().for_each(|watch| watch.add(path));
        let text = files::read_text(path).map_err(|cause| cause.problem(path))?;
        self.inputs.push(path.to_owned());
        Ok(self.sources.add(path.display().to_string(), text))
    }

    /// Frees `value`, unless the system is about to.
    pub fn release<T>(&self, value: T) {
        if self.is_last {
            std::mem::forget(value);
        }
    }
}
