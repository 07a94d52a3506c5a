//! Tells a config's dialect from its content.

mod cisco;
mod junos;

use std::hash::Hasher;

use rustc_hash::{FxHashSet, FxHasher};

use crate::Vendor;
use crate::cisco::Prompt;

/// The dialect of a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Detection {
    pub vendor: Vendor,
    /// The text is Cisco-style but gives no hint of its dialect.
    pub guessed: bool,
}

/// A config shows what it is long before this many different statements.
const MAX_STATEMENTS: usize = 200_000;
/// After this many, lines like earlier ones are passed over, and a clear lead ends the search.
const SAMPLE: usize = 2000;

/// `None` if the text is not a router config.
pub fn detect(text: &str) -> Option<Detection> {
    let (mut cisco, mut junos) = (cisco::Evidence::default(), junos::Evidence::default());
    let (mut statements, mut prose, mut in_markdown) = (0, 0, false);
    let (mut previous, mut shapes) = ("", FxHashSet::default());
    for raw in text.lines() {
        let line = raw.trim_start_matches('\u{feff}').trim();
        if statements >= SAMPLE {
            if statements >= MAX_STATEMENTS || cisco.is_settled() && cisco.lines() > junos.lines() {
                break;
            }
            if start_alike(std::mem::replace(&mut previous, line), line)
                || !line.starts_with("end-") && !shapes.insert(shape(line))
            {
                continue;
            }
        }
        let is_typed = |prompt: &Prompt| prompt.configuring || prompt.command.starts_with("set ");
        let line = Prompt::at_start_of(line).filter(is_typed).map_or(line, |prompt| prompt.command);
        if line.starts_with(['!', '#']) {
            cisco.read_comment(line);
        } else if !line.is_empty() {
            statements += 1;
            prose += usize::from(is_prose(line));
            in_markdown |= line.starts_with("```");
            cisco.read(line, raw.len() - raw.trim_start().len());
            junos.read(line);
        }
    }
    let (detection, recognised) = if junos.lines() > cisco.lines() {
        (Detection { vendor: Vendor::Junos, guessed: false }, junos.lines())
    } else {
        (cisco.verdict(), cisco.lines())
    };
    // Documents quote configs, and other formats share the odd line with one.
    let is_document = in_markdown && prose > 0 || prose > recognised && !cisco.has_banner();
    let is_enough = recognised >= 10 || recognised > 0 && recognised * 8 >= statements;
    (is_enough && !is_document).then_some(detection)
}

/// Sentences, Markdown, and the keys of YAML and JSON.
fn is_prose(line: &str) -> bool {
    let first = line.split_whitespace().next().unwrap_or_default();
    let is_key = first.ends_with(':') && !["inactive:", "protect:", "replace:"].contains(&first);
    let is_sentence = line.starts_with(char::is_uppercase) && line.ends_with(['.', ':']) && line.contains(' ');
    is_key || is_sentence || ["-", "*", "|"].contains(&first) || line.starts_with("{%")
}

/// A digest of the line without its digits.
fn shape(line: &str) -> u64 {
    let mut hasher = FxHasher::default();
    line.bytes().filter(|byte| !byte.is_ascii_digit()).for_each(|byte| hasher.write_u8(byte));
    hasher.finish()
}

/// Whether two lines have the same first two words, apart from their digits.
fn start_alike(a: &str, b: &str) -> bool {
    fn start(line: &str) -> impl Iterator<Item = u8> {
        line.split(' ').take(2).flat_map(str::bytes).filter(|byte| !byte.is_ascii_digit())
    }
    start(a).eq(start(b))
}
