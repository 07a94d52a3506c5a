//! A cursor over the text of one statement, whose words may touch parentheses, commas and quotes.

use routeproof_model::{Problem, Span};

use crate::cisco::values::decimal;
use crate::cisco::words::{Fault, REDACTED, UNKNOWN_OPTION, is_redacted};

#[derive(Clone, Copy)]
pub(super) struct Scan<'t> {
    pub rest: &'t str,
    /// The whole line, since parameters move the words within it.
    pub span: Span,
}

impl<'t> Scan<'t> {
    pub fn new(text: &'t str, span: Span) -> Scan<'t> {
        Scan { rest: text.trim_ascii(), span }
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    fn take(&mut self, length: usize) -> &'t str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_ascii_start();
        taken
    }

    /// Empty at the end, and at a parenthesis, a comma or a quote.
    pub fn peek(&self) -> &'t str {
        let end = self.rest.bytes().position(|byte| matches!(byte, 0..=b' ' | b'(' | b')' | b',' | b'\''));
        &self.rest[..end.unwrap_or(self.rest.len())]
    }

    pub fn word(&mut self) -> &'t str {
        self.take(self.peek().len())
    }

    pub fn eat(&mut self, keyword: &str) -> bool {
        self.keyword(&[keyword]).is_some()
    }

    pub fn eat_mark(&mut self, mark: char) -> bool {
        self.rest.starts_with(mark) && !self.take(1).is_empty()
    }

    pub fn keyword<'k>(&mut self, keywords: &[&'k str]) -> Option<&'k str> {
        let word = self.peek();
        let found = keywords.iter().find(|keyword| keyword.eq_ignore_ascii_case(word))?;
        self.take(word.len());
        Some(found)
    }

    /// As [`Scan::keyword`], where any other word is an option that is not modelled.
    pub fn known<'k>(&mut self, keywords: &[&'k str]) -> Result<&'k str, Fault> {
        self.keyword(keywords).ok_or(Fault::Unknown(UNKNOWN_OPTION))
    }

    pub fn name(&mut self, what: &str) -> Result<&'t str, Problem> {
        if self.peek().is_empty() { Err(self.expected(what)) } else { Ok(self.word()) }
    }

    pub fn value<T>(&mut self, what: &str, parse: impl FnOnce(&'t str) -> Option<T>) -> Result<T, Fault> {
        let word = self.peek();
        match parse(word) {
            Some(value) => {
                self.take(word.len());
                Ok(value)
            }
            None if is_redacted(word) => Err(Fault::Unknown(REDACTED)),
            None => Err(self.expected(what).into()),
        }
    }

    pub fn number(&mut self, what: &str, max: u32) -> Result<u32, Fault> {
        match decimal(self.peek()).filter(|&number| number <= max) {
            Some(number) => self.value(what, |_| Some(number)),
            None => self.value(&format!("{what} from 0 to {max}"), |_| None),
        }
    }

    /// What stands in the parentheses that come next, if any do.
    pub fn group(&mut self) -> Result<Option<&'t str>, Problem> {
        if !self.rest.starts_with('(') {
            return Ok(None);
        }
        let close = marks(self.rest).find(|&(_, byte, depth)| byte == b')' && depth == 0);
        let (at, ..) = close.ok_or_else(|| Problem::new(self.span, "a `(` is not closed"))?;
        Ok(Some(&self.take(at + 1)[1..at]))
    }

    pub fn quoted(&mut self) -> Result<&'t str, Problem> {
        let length = self.rest.strip_prefix('\'').and_then(|inside| inside.find('\''));
        let length = length.ok_or_else(|| self.expected("text in single quotes"))?;
        Ok(&self.take(length + 2)[1..=length])
    }

    /// Passes over a word, a group, a quotation or a stray mark.
    pub fn skip(&mut self) -> Result<(), Problem> {
        match self.rest.as_bytes().first() {
            Some(b'(') => self.group().map(drop),
            Some(b'\'') => self.quoted().map(drop),
            Some(_) => {
                self.take(self.peek().len().max(1));
                Ok(())
            }
            None => Ok(()),
        }
    }

    pub fn finish<T>(&self, value: T) -> Result<T, Fault> {
        if self.is_empty() { Ok(value) } else { Err(Fault::Unknown(UNKNOWN_OPTION)) }
    }

    pub fn expected(&self, what: &str) -> Problem {
        let message = match self.rest.split_ascii_whitespace().next() {
            Some(word) => format!("expected {what}, found `{}`", word.chars().take(60).collect::<String>()),
            None => format!("expected {what}, but the statement ends"),
        };
        Problem::new(self.span, message)
    }
}

/// The parentheses and commas outside quotes, each with its offset and the depth after it.
pub(super) fn marks(text: &str) -> impl Iterator<Item = (usize, u8, isize)> {
    let (mut depth, mut is_quoted) = (0, false);
    text.bytes().enumerate().filter_map(move |(at, byte)| {
        match byte {
            b'\'' => is_quoted = !is_quoted,
            b'(' if !is_quoted => depth += 1,
            b')' if !is_quoted => depth -= 1,
            _ => {}
        }
        (matches!(byte, b'(' | b')' | b',') && !is_quoted).then_some((at, byte, depth))
    })
}

/// The pieces of a list between its commas.
pub(super) fn items(text: &str) -> impl Iterator<Item = &str> {
    let commas = marks(text).filter(|&(_, byte, depth)| byte == b',' && depth == 0).map(|(at, ..)| at);
    let mut start = 0;
    let pieces =
        commas.chain([text.len()]).map(move |end| text[std::mem::replace(&mut start, end + 1)..end].trim_ascii());
    pieces.filter(|piece| !piece.is_empty())
}
