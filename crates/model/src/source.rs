//! Places in the user's files, and problems found at them.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

/// Identifies a file in [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub u32);

/// A stretch of one line. The default span is no place at all.
///
/// It hashes to nothing, so key maps on it with `BTreeMap`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    /// 1-based.
    pub line: u32,
    /// Byte offsets within the line.
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, line: u32, bytes: std::ops::Range<usize>) -> Span {
        let narrow = |offset| u32::try_from(offset).unwrap_or(u32::MAX);
        Span { file, line, start: narrow(bytes.start), end: narrow(bytes.end) }
    }

    pub fn is_somewhere(self) -> bool {
        self.line != 0
    }

    /// This span, or `fallback` if it is no place.
    pub fn or(self, fallback: Span) -> Span {
        if self.is_somewhere() { self } else { fallback }
    }
}

impl Hash for Span {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// Several places. Like a [`Span`], it hashes to nothing.
#[derive(Clone, Debug, Default)]
pub struct Spans(pub Vec<Span>);

impl Hash for Spans {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// A name or remark for people. It hashes to nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Label(Arc<str>);

impl Label {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl<T: AsRef<str>> From<T> for Label {
    fn from(text: T) -> Label {
        Label(text.as_ref().into())
    }
}

impl Hash for Label {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// An error or a warning about the user's input.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Problem {
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
}

impl Problem {
    pub fn new(span: Span, message: impl Into<String>) -> Problem {
        Problem { span, message: message.into(), help: None }
    }

    /// A problem that belongs to no line.
    pub fn general(message: impl Into<String>) -> Problem {
        Problem::new(Span::default(), message)
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Problem {
        self.help = Some(help.into());
        self
    }

    /// Offers the candidate nearest to `word`, if one is near.
    pub fn suggesting<'a>(self, word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Problem {
        match crate::nearest(word, candidates) {
            Some(near) => self.with_help(format!("did you mean `{near}`?")),
            None => self,
        }
    }
}

/// A decoded file, named as the user named it.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    /// The 1-based line without its terminator; empty if there is none.
    pub fn line(&self, line: u32) -> &str {
        let starts = self
            .line_starts
            .get_or_init(|| std::iter::once(0).chain(self.text.match_indices('\n').map(|(at, _)| at + 1)).collect());
        let start = (line as usize).checked_sub(1).and_then(|index| starts.get(index));
        start.and_then(|&start| self.text[start..].lines().next()).unwrap_or("")
    }
}

/// Every file of one run.
#[derive(Debug, Default)]
pub struct Sources(Vec<Source>);

impl Sources {
    pub fn add(&mut self, name: impl Into<String>, text: String) -> FileId {
        self.0.push(Source { name: name.into(), text, line_starts: OnceLock::new() });
        FileId(self.0.len() as u32 - 1)
    }

    pub fn get(&self, file: FileId) -> &Source {
        &self.0[file.0 as usize]
    }

    /// `file:line`.
    pub fn place(&self, span: Span) -> String {
        format!("{}:{}", self.get(span.file).name, span.line)
    }
}
