//! Waits for the files of a run to change. It polls, which works alike on every system and on network drives.

use std::collections::{BTreeMap, BTreeSet};
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use routeproof_report::text::printable;

use crate::files;
use crate::output::say;

const PAUSE: Duration = Duration::from_millis(200);

/// The time and size of each file that exists.
type Stamps = BTreeMap<PathBuf, (Option<SystemTime>, u64)>;

#[derive(Default)]
pub struct Watch {
    /// Files and folders, whether they exist or not.
    roots: Vec<PathBuf>,
    stamps: Stamps,
}

impl Watch {
    /// To be called before `path` is read, so that a change during the run is not lost.
    pub fn add(&mut self, path: &Path) {
        self.roots.push(path.to_owned());
        self.stamps.extend(stamps(path));
    }

    /// Returns once one of `inputs` has changed or a config has appeared, and the writing has stopped.
    pub fn wait(mut self, inputs: &[PathBuf]) {
        say("watching for changes; Ctrl-C stops\n");
        let mut changed = None;
        loop {
            std::thread::sleep(PAUSE);
            let now: Stamps = self.roots.iter().flat_map(|root| stamps(root)).collect();
            let mut fresh =
                now.keys().chain(self.stamps.keys()).filter(|path| now.get(*path) != self.stamps.get(*path));
            // A log or a report in a watched folder must not start another run.
            let matters = |path: &&PathBuf| {
                inputs.contains(path)
                    || self.roots.contains(path)
                    || files::read_text(path).is_ok_and(|text| routeproof_syntax::detect(&text).is_some())
            };
            match (fresh.find(matters), &changed) {
                (Some(path), _) => changed = Some(path.display().to_string()),
                (None, Some(name)) => {
                    let clear = if std::io::stderr().is_terminal() { "\x1b[H\x1b[2J" } else { "" };
                    return say(&format!("{clear}{} has changed\n", printable(name)));
                }
                (None, None) => {}
            }
            self.stamps = now;
        }
    }
}

fn stamps(root: &Path) -> Stamps {
    let paths = if root.is_dir() { files::below(root, &mut BTreeSet::new()).ok() } else { None };
    let stamp = |path: PathBuf| path.metadata().ok().map(|it| (path, (it.modified().ok(), it.len())));
    paths.unwrap_or_else(|| vec![root.to_owned()]).into_iter().filter_map(stamp).collect()
}
