//! Splits a saved file into statements, leaving out comments, prompts and whatever else a terminal adds.

use routeproof_model::{FileId, Problem, Span};

use super::dialects::Dialect;
use super::words::{Words, abbreviates};

/// One statement. A banner's text runs on over all its lines, while its span covers only the first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl<'a> Line<'a> {
    /// Whether it starts with `no`, and the words after that.
    pub fn command(self) -> (bool, Words<'a>) {
        let mut words = Words::of(self);
        (words.eat_exactly("no"), words)
    }
}

pub(super) enum Item<'a> {
    /// With its indentation, unless a prompt or a pager hides it.
    Statement(Line<'a>, Option<usize>),
    /// A comment at this indentation, and whether it is a bare `!`.
    Comment(usize, bool),
    /// A prompt outside configuration mode.
    Break,
    /// The router's complaint about the command before it.
    Refusal(Span),
}

pub(super) struct Lines<'a> {
    rest: &'a str,
    file: FileId,
    dialect: &'static Dialect,
    number: u32,
    /// Within the output of a command that does not print the config.
    in_other_output: bool,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str, file: FileId, dialect: &'static Dialect) -> Lines<'a> {
        Lines { rest: text, file, dialect, number: 0, in_other_output: false }
    }

    pub fn next_item(&mut self) -> Result<Option<Item<'a>>, Problem> {
        while !self.rest.is_empty() {
            let from_here = self.rest;
            let (raw, rest) = from_here.split_once('\n').unwrap_or((from_here, ""));
            self.rest = rest;
            self.number = self.number.saturating_add(1);

            let after_pager = without_pager(raw);
            let mut text = after_pager.trim_ascii_start().trim_start_matches(is_blank);
            let mut indent = (after_pager.len() == raw.len()).then_some(raw.len() - text.len());
            if let Some(prompt) = Prompt::at_start_of(text) {
                self.in_other_output = !prompt.configuring && prints_something_else(prompt.command);
                if !prompt.configuring {
                    return Ok(Some(Item::Break));
                }
                (text, indent) = (prompt.command, None);
            }
            let start = raw.len() - text.len();
            let text = text.trim_end_matches(is_blank);
            self.in_other_output = self.in_other_output && !starts_config(text);
            if text.is_empty() || self.in_other_output || is_chatter(text) {
                continue;
            }
            let span = Span::new(self.file, self.number, start..start + text.len());
            if text.starts_with(['!', '#']) {
                return Ok(Some(Item::Comment(indent.unwrap_or(0), text == "!")));
            }
            if text.starts_with('%') {
                return Ok(Some(Item::Refusal(span)));
            }
            let line = self.with_free_text(Line { text, span }, &from_here[start..])?;
            if !(self.dialect.texts_end_in_eof && text == "comment") {
                return Ok(Some(Item::Statement(line, indent)));
            }
        }
        Ok(None)
    }

    /// Extends a banner or a macro over its body, which may look like any command. `onward` starts with the line.
    fn with_free_text(&mut self, line: Line<'a>, onward: &'a str) -> Result<Line<'a>, Problem> {
        if self.dialect.texts_end_in_eof && runs_to_eof(line.text) {
            return self.up_to_eof(line, onward);
        }
        let Some((body_start, delimiter)) = free_text_start(line) else { return Ok(line) };
        let Some(length) = onward[body_start..].find(delimiter) else {
            let message = format!("this text is never closed by `{}`", delimiter.trim().replace('\x03', "^C"));
            return Err(Problem::new(line.span, message).with_help("the file may be cut short"));
        };
        let (text, after) = onward.split_at(body_start + length + delimiter.len());
        self.number = self.number.saturating_add(text.matches('\n').count() as u32);
        self.rest = after.split_once('\n').map_or("", |(_, rest)| rest);
        Ok(Line { text, ..line })
    }

    fn up_to_eof(&mut self, line: Line<'a>, onward: &'a str) -> Result<Line<'a>, Problem> {
        while !self.rest.is_empty() {
            let (raw, rest) = self.rest.split_once('\n').unwrap_or((self.rest, ""));
            (self.rest, self.number) = (rest, self.number.saturating_add(1));
            if raw.trim() == "EOF" {
                return Ok(Line { text: onward[..onward.len() - rest.len()].trim_end(), ..line });
            }
        }
        Err(Problem::new(line.span, "this text is never closed by `EOF`").with_help("the file may be cut short"))
    }
}

fn runs_to_eof(text: &str) -> bool {
    matches!(text, "banner login" | "banner motd" | "comment" | "code") || text.starts_with("code unit ")
}

/// Where in the line a delimited text begins, and what ends it.
fn free_text_start(line: Line<'_>) -> Option<(usize, &str)> {
    // Most lines are ruled out without being split into words.
    let initial = line.text.bytes().next()?.to_ascii_lowercase();
    if !b"abimrv".contains(&initial) || line.text.starts_with("ip ") && !line.text.contains(['^', '\x03']) {
        return None;
    }
    let mut words = Words::of(line);
    if words.eat_exactly("macro") && words.eat_exactly("name") {
        return Some((line.text.len(), "\n@"));
    }
    let mut words = Words::of(line);
    let first = words.next()?;
    let takes_text = if first.len() >= 3 && abbreviates(first, "banner") {
        // The kind of banner is optional.
        if words.peek().is_some_and(|kind| kind.starts_with(|c: char| c.is_ascii_alphabetic())) {
            let kind = words.rest().find(|c: char| !c.is_ascii_alphabetic() && c != '-')?;
            words.skip_bytes(kind);
        }
        true
    } else if matches!(first, "aaa" | "menu" | "ip" | "vacant-message" | "refuse-message") {
        let mark = words.rest().find('\x03').or_else(|| words.rest().find(" ^C").map(|space| space + 1))?;
        words.skip_bytes(mark);
        true
    } else {
        false
    };
    let rest = words.rest();
    let width = if rest.starts_with("^C") { 2 } else { rest.chars().next()?.len_utf8() };
    takes_text.then(|| (line.text.len() - rest.len() + width, &rest[..width]))
}

/// Control-C is not blank: it delimits banners.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || c == '\u{feff}' || c.is_control() && c != '\x03'
}

fn without_pager(mut raw: &str) -> &str {
    const PROMPTS: [&str; 3] = ["--More--", "-- More --", "<--- More --->"];
    if raw.trim_ascii_start().starts_with(|c: char| c.is_ascii_alphanumeric()) {
        return raw;
    }
    while let Some(rest) = PROMPTS.iter().find_map(|prompt| raw.trim_start_matches(is_blank).strip_prefix(prompt)) {
        raw = rest;
        // Some logs spell out the backspaces that erase the prompt.
        while let Some(rest) = raw.trim_start_matches(is_blank).strip_prefix("^H") {
            raw = rest;
        }
    }
    raw
}

/// The bytes that may stand before a prompt's `#` or `>`.
const IS_IN_PROMPT: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0u8);
    while byte.is_ascii() {
        table[byte as usize] =
            byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'.' | b'/' | b':' | b'@' | b'(' | b')');
        byte += 1;
    }
    table
};

/// Such as `core1#` or `core1(config-router)#`.
pub(crate) struct Prompt<'a> {
    pub configuring: bool,
    pub command: &'a str,
}

impl<'a> Prompt<'a> {
    pub fn at_start_of(text: &'a str) -> Option<Prompt<'a>> {
        let end = text.bytes().position(|byte| !IS_IN_PROMPT[usize::from(byte)])?;
        let command = text[end..].strip_prefix(['#', '>'])?.trim_start_matches(is_blank);
        let is_prompt = text.starts_with(|c: char| c.is_ascii_alphanumeric());
        is_prompt.then(|| Prompt { configuring: text[..end].contains("(conf") && !command.starts_with("do "), command })
    }
}

fn prints_something_else(command: &str) -> bool {
    let mut words = command.split_whitespace().skip_while(|&word| word == "do");
    let mut next_is =
        |keywords: &[&str]| words.next().is_some_and(|word| keywords.iter().any(|keyword| abbreviates(word, keyword)));
    next_is(&["show", "ping", "traceroute", "dir"]) && !next_is(&["running-config", "startup-config", "configuration"])
}

fn starts_config(text: &str) -> bool {
    text == "!" || ["Building configuration", "Current configuration", "hostname "].iter().any(|s| text.starts_with(s))
}

/// What the router prints around a config, and the log messages that interrupt it.
fn is_chatter(text: &str) -> bool {
    const STARTS: [&str; 13] = [
        "=~=~=~=",
        "Connection closed",
        "Last login:",
        "Password:",
        "Username:",
        "Building configuration",
        "Current configuration",
        "Enter configuration commands",
        "Load for five secs",
        "Time source is",
        "No time source",
        "[OK]",
        "```",
    ];
    let is_log =
        |tag: &str| tag.split_once(':').is_some_and(|(tag, _)| tag.matches('-').count() >= 2 && !tag.contains(' '));
    if text.starts_with(|c: char| c.is_ascii_lowercase()) {
        return text == "commit" || text == "wr" || text.starts_with("wr ") || text.starts_with("login as:");
    }
    if text.starts_with(|c: char| c.is_ascii_digit()) && !text.contains('%') {
        return false;
    }
    let is_date = ["Mon ", "Tue ", "Wed ", "Thu ", "Fri ", "Sat ", "Sun "].iter().any(|day| text.starts_with(day));
    STARTS.iter().any(|start| text.starts_with(start))
        || text == "^"
        || text.starts_with("Using ") && text.contains(" bytes")
        || text.strip_prefix('%').is_some_and(is_log)
        || is_date && text.matches(':').count() == 2
        || text.contains('%')
            && text.split_once(": %").is_some_and(|(start, tag)| is_log(tag) && !start.contains("escription "))
}
