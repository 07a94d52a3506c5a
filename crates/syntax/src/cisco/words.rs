//! A cursor over the words of a statement, and the ways in which reading one can fail.

use std::hash::{Hash, Hasher};

use routeproof_model::{Problem, Span};

use super::lines::Line;

/// Why a statement could not be read.
#[derive(Debug)]
pub(super) enum Fault {
    /// No router would take it.
    Invalid(Problem),
    /// It may be valid, and is unmodelled for this reason.
    Unknown(&'static str),
}

pub(super) const UNKNOWN_STATEMENT: &str = "the statement is not known";
pub(super) const UNKNOWN_OPTION: &str = "an option of the statement is not modelled";
pub(super) const REDACTED: &str = "a value has been blanked out";

impl Fault {
    /// The reason to leave the statement unmodelled, or else the error.
    pub fn reason(self) -> Result<&'static str, Problem> {
        match self {
            Fault::Invalid(problem) => Err(problem),
            Fault::Unknown(reason) => Ok(reason),
        }
    }
}

impl From<Problem> for Fault {
    fn from(problem: Problem) -> Fault {
        Fault::Invalid(problem)
    }
}

fn is_space(byte: u8) -> bool {
    byte <= b' ' && byte != 3
}

pub(super) fn abbreviates(word: &str, keyword: &str) -> bool {
    let start = keyword.as_bytes().get(..word.len());
    !word.is_empty() && start.is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
}

/// Whether `word` stands where a value was taken out before publication, as in `10.1.x.x` or `<removed>`.
pub(super) fn is_redacted(word: &str) -> bool {
    let blanked =
        |part: &str| part.contains(['x', 'X', '*']) && part.chars().all(|c| c.is_ascii_digit() || "xX*".contains(c));
    let lower = word.to_ascii_lowercase();
    word.starts_with('<')
        || word.split(['.', ':', '/']).any(blanked)
        || lower.contains("redacted")
        || lower.contains("removed")
}

/// The words of a line that have not been read yet. A word that starts with `!` begins a comment.
#[derive(Clone, Copy, Debug)]
pub(super) struct Words<'a> {
    pub line: Line<'a>,
    /// Where the next word starts and ends.
    at: u32,
    end: u32,
}

impl<'a> Words<'a> {
    pub fn of(line: Line<'a>) -> Words<'a> {
        let mut words = Words { line, at: 0, end: 0 };
        words.skip_bytes(0);
        words
    }

    pub fn span(&self) -> Span {
        self.line.span
    }

    /// The unread text as it stands, for descriptions and regular expressions.
    pub fn rest(&self) -> &'a str {
        &self.line.text[self.at as usize..]
    }

    pub fn skip_bytes(&mut self, count: usize) {
        let bytes = self.line.text.as_bytes();
        let run = |from: usize, blank: bool| bytes[from..].iter().take_while(|&&byte| is_space(byte) == blank).count();
        let from = self.at as usize + count;
        let at = from + run(from, true);
        let end = if bytes.get(at) == Some(&b'!') { at } else { at + run(at, false) };
        (self.at, self.end) = (at as u32, end as u32);
    }

    pub fn peek(&self) -> Option<&'a str> {
        (!self.is_empty()).then(|| &self.line.text[self.at as usize..self.end as usize])
    }

    pub fn is_empty(&self) -> bool {
        self.at == self.end
    }

    /// The place of the next word, or of the whole line if there is none.
    pub fn next_span(&self) -> Span {
        let Span { file, line, start, .. } = self.span();
        let start = start as usize + self.at as usize;
        self.peek().map_or(self.span(), |word| Span::new(file, line, start..start + word.len()))
    }

    fn eat_if(&mut self, wanted: impl FnOnce(&str) -> bool) -> bool {
        self.peek().is_some_and(wanted) && self.next().is_some()
    }

    /// Takes `keyword` or any abbreviation of it.
    pub fn eat(&mut self, keyword: &str) -> bool {
        self.eat_if(|word| abbreviates(word, keyword))
    }

    pub fn eat_exactly(&mut self, keyword: &str) -> bool {
        self.eat_if(|word| word.eq_ignore_ascii_case(keyword))
    }

    /// Takes `keyword` where a name could stand instead, so that a list called `P` is not read as `prefix-list`.
    pub fn eat_among_names(&mut self, keyword: &str) -> bool {
        let is_plain = |word: &str| word.len() >= 3 && !word.contains(char::is_uppercase);
        self.eat_exactly(keyword) || self.eat_if(|word| is_plain(word) && abbreviates(word, keyword))
    }

    /// Takes the keyword that the next word is, or the only one that it abbreviates.
    pub fn keyword(&mut self, keywords: &[&'static str]) -> Option<&'static str> {
        let word = self.peek()?;
        let mut fitting = keywords.iter().filter(|keyword| abbreviates(word, keyword));
        let found = match fitting.clone().find(|keyword| keyword.len() == word.len()) {
            Some(exact) => exact,
            None => fitting.next().filter(|_| fitting.next().is_none())?,
        };
        self.next();
        Some(found)
    }

    /// As [`Words::keyword`], where nothing else is valid.
    pub fn one_of(&mut self, keywords: &[&'static str]) -> Result<&'static str, Problem> {
        self.keyword(keywords).ok_or_else(|| {
            let what = keywords.iter().map(|keyword| format!("`{keyword}`")).collect::<Vec<_>>().join(" or ");
            self.expected(&what).suggesting(self.peek().unwrap_or_default(), keywords.iter().copied())
        })
    }

    /// Whether the next word is `permit`, as opposed to `deny`.
    pub fn action(&mut self) -> Result<bool, Problem> {
        Ok(self.one_of(&["permit", "deny"])? == "permit")
    }

    pub fn name(&mut self, what: &str) -> Result<&'a str, Problem> {
        self.next().ok_or_else(|| self.expected(what))
    }

    /// The name of a route-map, or of a route-policy with its arguments.
    pub fn policy(&mut self) -> Result<&'a str, Problem> {
        let start = *self;
        let name = self.name("the name of a policy")?;
        let has_arguments = name.contains('(') || self.rest().starts_with('(');
        let Some(close) = start.rest().find(')').filter(|&close| has_arguments && close >= name.len()) else {
            return Ok(name);
        };
        *self = start;
        self.skip_bytes(close + 1);
        Ok(&start.rest()[..=close])
    }

    /// Takes the next word if `parse` accepts it.
    pub fn optional<T>(&mut self, parse: impl FnOnce(&'a str) -> Option<T>) -> Option<T> {
        let value = parse(self.peek()?)?;
        self.next();
        Some(value)
    }

    pub fn value<T>(&mut self, what: &str, parse: impl FnOnce(&'a str) -> Option<T>) -> Result<T, Fault> {
        self.optional(parse).ok_or_else(|| match self.peek() {
            Some(word) if is_redacted(word) => Fault::Unknown(REDACTED),
            _ => self.expected(what).into(),
        })
    }

    pub fn expected(&self, what: &str) -> Problem {
        let message = match self.peek() {
            Some(word) => format!("expected {what}, found `{}`", word.chars().take(60).collect::<String>()),
            None => format!("expected {what}, but the line ends"),
        };
        Problem::new(self.next_span(), message)
    }

    /// `value`, provided that the whole line has been read.
    pub fn finish<T>(&self, value: T) -> Result<T, Fault> {
        if self.is_empty() { Ok(value) } else { Err(Fault::Unknown(UNKNOWN_OPTION)) }
    }

    /// The unread words with single spaces.
    pub fn joined(self) -> String {
        self.collect::<Vec<_>>().join(" ")
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let word = self.peek()?;
        self.skip_bytes(word.len());
        Some(word)
    }
}

/// Covers the unread text, whatever its spacing.
impl Hash for Words<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.rest().split_ascii_whitespace().for_each(|word| word.hash(state));
        state.write_u8(0);
    }
}

/// A statement that is left unmodelled. Its key can be made only when all definitions have been read.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unread<'a> {
    /// Its keywords in full.
    pub head: &'static str,
    pub arguments: Words<'a>,
    pub reason: &'static str,
}

impl<'a> Unread<'a> {
    pub fn span(&self) -> Span {
        self.arguments.span()
    }

    pub fn because(self, reason: &'static str) -> Unread<'a> {
        Unread { reason, ..self }
    }
}
