//! Words and punctuation. Comments and a pager's prompts are skipped.

use routeproof_model::{FileId, Problem, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Quoted,
    OpenBlock,
    CloseBlock,
    OpenList,
    CloseList,
    Semicolon,
    Newline,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    text: &'a str,
    file: FileId,
    at: usize,
    line: u32,
    line_start: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, file: FileId) -> Lexer<'a> {
        Lexer { text, file, at: text.len() - text.trim_start_matches('\u{feff}').len(), line: 1, line_start: 0 }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// What is left of the current line.
    pub fn rest_of_line(&self) -> &'a str {
        self.rest().split('\n').next().unwrap_or_default()
    }

    /// The word that starts here; empty at punctuation. A quoted word keeps its opening quote.
    pub fn bare_word(&self) -> &'a str {
        let rest = self.rest();
        if rest.is_empty() { rest } else { &rest[..word_length(rest.as_bytes())] }
    }

    /// The place of the next `length` bytes.
    pub fn span(&self, length: usize) -> Span {
        let start = self.at - self.line_start;
        Span { file: self.file, line: self.line, start: start as u32, end: (start + length) as u32 }
    }

    /// Whether the next line that is not blank starts with one of `marks`.
    pub fn next_line_starts_with(&self, marks: &[char]) -> bool {
        self.rest().split_once('\n').is_some_and(|(_, rest)| rest.trim_start().starts_with(marks))
    }

    /// The width of the current line's indentation.
    pub fn indent(&self) -> usize {
        let line = &self.text.as_bytes()[self.line_start..self.text.len().min(self.line_start + 400)];
        let spaces = 4 * line.chunks_exact(4).take_while(|&chunk| chunk == b"    ").count();
        spaces + line[spaces..].iter().take_while(|&&byte| byte == b' ' || byte == b'\t').count()
    }

    /// Moves on by `length` bytes, which may span lines.
    pub fn skip(&mut self, length: usize) {
        for (offset, _) in self.rest()[..length].match_indices('\n') {
            (self.line, self.line_start) = (self.line.saturating_add(1), self.at + offset + 1);
        }
        self.at += length;
    }

    /// Moves past blanks and the letters after them.
    pub fn skip_word(&mut self) {
        let rest = self.rest().trim_start_matches([' ', '\t']).trim_start_matches(char::is_alphabetic);
        self.at = self.text.len() - rest.len();
    }

    /// Moves to the next token, and returns its first byte.
    #[inline]
    pub fn peek(&mut self) -> Result<Option<u8>, Problem> {
        self.skip_blanks();
        match self.text.as_bytes().get(self.at) {
            Some(b'#' | b'/' | b'-') => self.peek_past_comments(),
            other => Ok(other.copied()),
        }
    }

    #[inline]
    fn skip_blanks(&mut self) {
        let mut rest = &self.text.as_bytes()[self.at..];
        while let Some((b"    ", after)) = rest.split_first_chunk() {
            rest = after;
        }
        while let [b' ' | b'\t' | b'\r', after @ ..] = rest {
            rest = after;
        }
        self.at = self.text.len() - rest.len();
    }

    #[cold]
    fn peek_past_comments(&mut self) -> Result<Option<u8>, Problem> {
        let bytes = self.text.as_bytes();
        loop {
            self.skip_blanks();
            match bytes.get(self.at) {
                Some(b'#') => self.at += self.rest_of_line().len(),
                Some(b'/') if self.rest().starts_with("/*") => {
                    let unclosed = || Problem::new(self.span(2), "this comment is never closed");
                    self.skip(self.rest()[2..].find("*/").ok_or_else(unclosed)? + 4);
                }
                Some(b'-') if pager_length(self.rest()) > 0 => self.at += pager_length(self.rest()),
                other => return Ok(other.copied()),
            }
        }
    }

    /// The next token if it is an ordinary word. Most are, and they cannot fail.
    #[inline(always)]
    pub fn plain_word(&mut self) -> Option<Token<'a>> {
        self.skip_blanks();
        let rest = &self.text.as_bytes()[self.at..];
        matches!(rest, [b'a'..=b'z' | b'0'..=b'9', ..] | [b'/', b'0'..=b'9', ..])
            .then(|| self.take(Kind::Word, word_length(rest)))
    }

    #[inline(always)]
    fn take(&mut self, kind: Kind, length: usize) -> Token<'a> {
        let token = Token { kind, text: &self.text[self.at..self.at + length], span: self.span(length) };
        self.at += length;
        token
    }

    #[inline(always)]
    pub fn next(&mut self) -> Result<Token<'a>, Problem> {
        let (kind, length) = match self.peek()? {
            None => (Kind::End, 0),
            Some(b'\n') => (Kind::Newline, 1),
            Some(b'{') => (Kind::OpenBlock, 1),
            Some(b'}') => (Kind::CloseBlock, 1),
            Some(b'[') => (Kind::OpenList, 1),
            Some(b']') => (Kind::CloseList, 1),
            Some(b';') => (Kind::Semicolon, 1),
            Some(b'"') => return self.quoted(),
            Some(_) => (Kind::Word, word_length(&self.text.as_bytes()[self.at..])),
        };
        let token = self.take(kind, length);
        if kind == Kind::Newline {
            (self.line, self.line_start) = (self.line.saturating_add(1), self.at);
        }
        Ok(token)
    }

    fn quoted(&mut self) -> Result<Token<'a>, Problem> {
        let inside = &self.rest()[1..];
        let mut escaped = false;
        let closes = |byte| {
            let is_end = byte == b'"' && !escaped;
            escaped = byte == b'\\' && !escaped;
            is_end
        };
        let unclosed = || Problem::new(self.span(1), "this quote is never closed");
        let text = &inside[..inside.bytes().position(closes).ok_or_else(unclosed)?];
        let first_line = text.find('\n');
        // A string may span lines, but one that swallows statements, or ends where another opens, has lost its quote.
        let opens_another =
            || inside[text.len() + 1..].bytes().next().is_some_and(|byte| !b" \t\r\n;]{}".contains(&byte));
        if first_line.is_some()
            && (opens_another() || text.contains("\nset ") || text.lines().any(|line| line.trim() == "}"))
        {
            return Err(unclosed());
        }
        let span = self.span(first_line.map_or(text.len() + 2, |end| end + 1));
        self.skip(text.len() + 2);
        Ok(Token { kind: Kind::Quoted, text, span })
    }
}

/// The bytes that may end a word, or change what ends it.
const IS_PUNCTUATION: [bool; 256] = {
    let (mut table, mut marks) = ([false; 256], b"\n\r\t ;{}()[]".as_slice());
    while let [mark, rest @ ..] = marks {
        (table[*mark as usize], marks) = (true, rest);
    }
    table
};

/// Spaces inside parentheses belong to the word, which keeps a policy expression whole.
fn word_length(bytes: &[u8]) -> usize {
    let is_expression = matches!(bytes[0], b'(' | b'!');
    let (mut parentheses, mut brackets) = (0usize, 0usize);
    let plain = bytes.iter().position(|&byte| IS_PUNCTUATION[usize::from(byte)]).unwrap_or(bytes.len());
    for (at, &byte) in (plain..).zip(&bytes[plain..]) {
        match byte {
            b'\n' | b'\r' | b';' | b'{' | b'}' => return at,
            b' ' | b'\t' if parentheses == 0 => return at,
            b'(' if is_expression => parentheses += 1,
            b')' => parentheses = parentheses.saturating_sub(1),
            b'[' => brackets += 1,
            b']' if brackets == 0 => return at,
            b']' => brackets -= 1,
            _ => {}
        }
    }
    bytes.len()
}

/// The length of `---(more 45%)---` or `--More--` at the start of `text`, or 0.
fn pager_length(text: &str) -> usize {
    if text.starts_with("--More--") {
        return "--More--".len();
    }
    let rest = text.strip_prefix("---(more").map(|rest| rest.trim_start_matches(|c| " %0123456789".contains(c)));
    rest.and_then(|rest| rest.strip_prefix(")---")).map_or(0, |rest| text.len() - rest.len())
}
