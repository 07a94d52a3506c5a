//! Reads a stream line by line, keeping only the present one.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use routeproof_model::Problem;

use crate::files;
use crate::session::Session;

/// The most bytes of one update.
const MAX_LINE: usize = 4096;
/// A longer line is not skipped, since it may never end.
const MAX_SKIPPED: usize = 1 << 26;

pub struct Input {
    pub name: String,
    reader: BufReader<Box<dyn Read>>,
    text: Vec<u8>,
    line: u32,
}

/// A line's number, and its text or why it has none.
type Line<'a> = (u32, Result<&'a str, String>);

impl Input {
    pub fn open(path: &Path, session: &mut Session) -> Result<Input, Problem> {
        let (name, source): (_, Box<dyn Read>) = match path.to_str() {
            Some("-") => ("<stdin>".into(), Box::new(io::stdin())),
            _ => {
                (path.display().to_string(), Box::new(File::open(path).map_err(|error| files::missing(path, &error))?))
            }
        };
        session.inputs.push(path.to_owned());
        let mut reader = BufReader::with_capacity(1 << 16, source);
        match reader.fill_buf().map_err(|error| files::missing(path, &error))? {
            [0xef, 0xbb, 0xbf, ..] => reader.consume(3),
            // UTF-16 is decoded whole.
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [b'+' | b'-', 0, ..] | [0, b'+' | b'-', ..] => {
                let mut bytes = Vec::new();
                reader.by_ref().take(1 << 31).read_to_end(&mut bytes).map_err(|error| files::missing(path, &error))?;
                reader =
                    BufReader::new(Box::new(Cursor::new(files::decode(bytes).map_err(|cause| cause.problem(path))?)));
            }
            _ => {}
        }
        Ok(Input { name, reader, text: Vec::new(), line: 0 })
    }

    /// `before_waiting` is called whenever the next bytes may take time to come.
    pub fn next(
        &mut self,
        mut before_waiting: impl FnMut() -> Result<(), Problem>,
    ) -> Result<Option<Line<'_>>, Problem> {
        self.text.clear();
        let mut seen = 0;
        loop {
            if self.reader.buffer().is_empty() {
                before_waiting()?;
            }
            let bytes = match self.reader.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                other => other.map_err(|error| {
                    Problem::general(format!("cannot read {}: {}", self.name, files::cause(&error)))
                })?,
            };
            if bytes.is_empty() && self.text.is_empty() {
                return Ok(None);
            }
            let end = bytes.iter().position(|&byte| byte == b'\n');
            let (length, is_whole) = (end.unwrap_or(bytes.len()), end.is_some() || bytes.is_empty());
            self.text.extend_from_slice(&bytes[..length.min(MAX_LINE + 1 - self.text.len())]);
            self.reader.consume(length + usize::from(end.is_some()));
            if is_whole {
                break;
            }
            seen += length;
            if seen > MAX_SKIPPED {
                let line = u64::from(self.line) + 1;
                return Err(Problem::general(format!(
                    "{}:{line}: this is no update: the line does not end",
                    self.name
                )));
            }
        }
        self.line = self
            .line
            .checked_add(1)
            .ok_or_else(|| Problem::general(format!("{} has more than {} lines", self.name, u32::MAX)))?;
        let text = match std::str::from_utf8(&self.text) {
            _ if self.text.trim_ascii_start().starts_with(b"#") => Ok(""),
            _ if self.text.len() > MAX_LINE => Err(format!("the line is longer than {MAX_LINE} bytes")),
            text => text.map(str::trim_ascii_end).map_err(|_| "the line is not UTF-8 text".into()),
        };
        Ok(Some((self.line, text)))
    }
}
