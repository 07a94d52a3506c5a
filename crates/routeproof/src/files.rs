//! Finds files and reads them as text.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use routeproof_model::Problem;

/// The largest file that is read.
const MAX_BYTES: u64 = 1 << 30;

pub enum Unreadable {
    /// The system would not give its content.
    Refused(String),
    /// It is not text, for this reason.
    NotText(String),
}

impl Unreadable {
    pub fn problem(&self, path: &Path) -> Problem {
        let (Unreadable::Refused(cause) | Unreadable::NotText(cause)) = self;
        let others = if path.exists() { Vec::new() } else { siblings(path) };
        let name = path.display().to_string();
        Problem::general(format!("cannot read {name}: {cause}")).suggesting(&name, others.iter().map(String::as_str))
    }
}

pub fn missing(path: &Path, error: &io::Error) -> Problem {
    Unreadable::Refused(cause(error)).problem(path)
}

pub fn read_text(path: &Path) -> Result<String, Unreadable> {
    let refused = |error| Unreadable::Refused(cause(&error));
    let file = File::open(path).map_err(refused)?;
    let size = file.metadata().map_err(refused)?.len();
    within_limit(size)?;
    // A pipe has no size, so the limit applies to the reading too.
    let mut bytes = Vec::with_capacity(size as usize + 1);
    file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(refused)?;
    decode(bytes)
}

pub fn decode(bytes: Vec<u8>) -> Result<String, Unreadable> {
    within_limit(bytes.len() as u64)?;
    routeproof_syntax::decode(bytes).map_err(Unreadable::NotText)
}

fn within_limit(size: u64) -> Result<(), Unreadable> {
    let too_large = || Unreadable::NotText(format!("it is larger than the limit of {} MiB", MAX_BYTES >> 20));
    if size > MAX_BYTES { Err(too_large()) } else { Ok(()) }
}

pub fn cause(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file or folder".into(),
        io::ErrorKind::IsADirectory => "it is a folder".into(),
        _ => error.to_string(),
    }
}

/// The names in the folder where `path` would be, for a suggestion.
fn siblings(path: &Path) -> Vec<String> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let entries = fs::read_dir(if folder.as_os_str().is_empty() { Path::new(".") } else { folder });
    let names =
        entries.into_iter().flatten().flatten().map(|entry| folder.join(entry.file_name()).display().to_string());
    names.collect::<BTreeSet<_>>().into_iter().collect()
}

/// The regular files below `folder`, in order, without hidden ones. `seen` keeps links from leading to one twice.
pub fn below(folder: &Path, seen: &mut BTreeSet<PathBuf>) -> Result<Vec<PathBuf>, String> {
    let (mut files, mut pending) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(path) = pending.pop() {
        let fail = |error| format!("cannot read {}: {}", path.display(), cause(&error));
        if !seen.insert(path.canonicalize().map_err(fail)?) {
            continue;
        }
        if path.is_dir() {
            let entries: Vec<fs::DirEntry> = fs::read_dir(&path).and_then(Iterator::collect).map_err(fail)?;
            let visible = entries.iter().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
            pending.extend(visible.map(fs::DirEntry::path).collect::<BTreeSet<_>>().into_iter().rev());
        } else if path.is_file() {
            files.push(path);
        }
    }
    Ok(files)
}

/// `path` as seen from the folder of `file`, without the detours that do not change where it leads.
pub fn beside(file: &Path, path: &str) -> PathBuf {
    let joined = file.parent().unwrap_or(Path::new("")).join(path);
    let mut short = PathBuf::new();
    for part in joined.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if short.file_name().is_some() => drop(short.pop()),
            _ => short.push(part),
        }
    }
    if short.as_os_str().is_empty() {
        short.push(".");
    }
    if short.canonicalize().ok() == joined.canonicalize().ok() { short } else { joined }
}
