//! JSON with the place of each value, so that a route can be quoted.

use std::borrow::Cow;

use routeproof_model::{FileId, Problem, Span};

use crate::Result;
use crate::builder::{Builder, truncated};
use crate::lines::{Line, lines};

const MAX_DEPTH: usize = 64;

pub struct Json<'a> {
    /// Its first token, or its key if it has one.
    pub span: Span,
    content: Content<'a>,
}

enum Content<'a> {
    /// A string, a number, `true` or `false`.
    Text(Cow<'a, str>),
    Null,
    List(Vec<Json<'a>>),
    Map(Vec<(Cow<'a, str>, Json<'a>)>),
}

impl<'a> Json<'a> {
    pub fn entries(&self) -> &[(Cow<'a, str>, Json<'a>)] {
        if let Content::Map(entries) = &self.content { entries } else { &[] }
    }

    pub fn is_list(&self) -> bool {
        matches!(self.content, Content::List(_))
    }

    /// The items of a list, or else the value alone.
    pub fn items(&self) -> &[Json<'a>] {
        if let Content::List(items) = &self.content { items } else { std::slice::from_ref(self) }
    }

    pub fn get(&self, key: &str) -> Option<&Json<'a>> {
        self.entries().iter().find(|(name, _)| name == key).map(|(_, value)| value)
    }

    /// The items under a key. Some routers write a list by repeating its key.
    pub fn each(&self, key: &str) -> Vec<&Json<'a>> {
        self.entries().iter().filter(|(name, _)| name == key).flat_map(|(_, value)| value.items()).collect()
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Content::Text(text) = &self.content { Some(text) } else { None }
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.get(key)?.as_text()
    }

    pub fn is(&self, key: &str) -> bool {
        self.text(key).is_some_and(|text| text.eq_ignore_ascii_case("true"))
    }

    /// The value of a Junos leaf, which is written `"key": [{"data": VALUE}]`.
    pub fn leaf(&self, key: &str) -> Option<&Json<'a>> {
        self.get(key)?.items().first()?.get("data")
    }

    pub fn data(&self, key: &str) -> Option<&str> {
        self.leaf(key)?.as_text().map(str::trim)
    }
}

struct Parser<'a> {
    text: &'a str,
    file: FileId,
    at: usize,
    line: u32,
    line_start: usize,
}

/// The documents of a capture, each with the last prompt before it.
pub fn documents<'a>(text: &'a str, file: FileId, builder: &mut Builder) -> Result<Vec<(Option<Line<'a>>, Json<'a>)>> {
    let (mut parser, mut documents) = (Parser { text, file, at: 0, line: 1, line_start: 0 }, Vec::new());
    let mut prompt = None;
    while parser.peek().is_some() {
        let rest = text[parser.at..].lines().next().unwrap_or_default();
        let line = Line { text: rest.trim(), span: parser.span(rest.len()) };
        if !opens(line) && builder.takes_noise(line)? {
            parser.at += rest.len();
            prompt = line.prompt().and(Some(line)).or(prompt);
        } else {
            documents.push((prompt, parser.value(0)?));
        }
    }
    Ok(documents)
}

/// Whether a document starts here. A banner may start with a bracket too.
pub fn opens(line: Line) -> bool {
    let inner = line.text.strip_prefix(['{', '[']).map(str::trim_start);
    inner.is_some_and(|it| it.is_empty() || it.starts_with(['{', '[', '"', ']', '}']))
}

pub fn is_json(text: &str) -> bool {
    lines(text, FileId(0)).find(|line| opens(*line) || !line.is_chatter() && line.prompt().is_none()).is_some_and(opens)
}

impl<'a> Parser<'a> {
    fn span(&self, length: usize) -> Span {
        Span::new(self.file, self.line, self.at - self.line_start..self.at - self.line_start + length)
    }

    /// The next byte that is no space.
    fn peek(&mut self) -> Option<u8> {
        loop {
            match *self.text.as_bytes().get(self.at)? {
                b'\n' => (self.line, self.line_start) = (self.line + 1, self.at + 1),
                b' ' | b'\t' | b'\r' => {}
                other => return Some(other),
            }
            self.at += 1;
        }
    }

    fn eat(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == Some(byte);
        self.at += usize::from(is_next);
        is_next
    }

    fn expected(&mut self, what: &str) -> Problem {
        match self.peek() {
            Some(_) => Problem::new(self.span(0), format!("this is not valid JSON: expected {what}")),
            None => {
                truncated(lines(self.text, self.file).last().map_or(self.span(0), |it| it.span), "the JSON breaks off")
            }
        }
    }

    fn value(&mut self, depth: usize) -> Result<Json<'a>> {
        let (first, mut span) = (self.peek(), self.span(1));
        let content = match first {
            _ if depth > MAX_DEPTH => {
                return Err(Problem::new(span, format!("the JSON nests more than {MAX_DEPTH} deep")));
            }
            Some(b'[') => Content::List(self.sequence(b']', |parser| parser.value(depth + 1))?),
            Some(b'{') => Content::Map(self.sequence(b'}', |parser| {
                let (key, span) = parser.string()?;
                if !parser.eat(b':') {
                    return Err(parser.expected("`:`"));
                }
                let value = parser.value(depth + 1)?;
                Ok((
                    key,
                    Json {
                        span: Span {
                            end: if value.span.line == span.line { value.span.end } else { span.end },
                            ..span
                        },
                        ..value
                    },
                ))
            })?),
            Some(b'"') => {
                let (text, whole) = self.string()?;
                span = whole;
                Content::Text(text)
            }
            _ => {
                let rest = &self.text[self.at..];
                let word = &rest
                    [..rest.find(|c: char| !c.is_ascii_alphanumeric() && !"+-.".contains(c)).unwrap_or(rest.len())];
                if word.len() == rest.len() && depth > 0 {
                    self.at = self.text.len();
                }
                if self.at == self.text.len()
                    || !["null", "true", "false"].contains(&word) && word.parse::<f64>().is_err()
                {
                    return Err(self.expected("a value"));
                }
                (span, self.at) = (self.span(word.len()), self.at + word.len());
                if word == "null" { Content::Null } else { Content::Text(word.into()) }
            }
        };
        Ok(Json { span, content })
    }

    fn sequence<T>(&mut self, close: u8, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.at += 1;
        let mut items = Vec::new();
        while !self.eat(close) {
            if !items.is_empty() && !self.eat(b',') {
                return Err(self.expected(&format!("`,` or `{}`", char::from(close))));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn string(&mut self) -> Result<(Cow<'a, str>, Span)> {
        if self.peek() != Some(b'"') {
            return Err(self.expected("a string"));
        }
        let (rest, mut end) = (&self.text[self.at..], 1);
        while let Some(&byte) = rest.as_bytes().get(end).filter(|byte| !b"\"\n".contains(byte)) {
            end += if byte == b'\\' { 2 } else { 1 };
        }
        let Some(quoted) = rest.get(..=end).filter(|it| it.ends_with('"')) else {
            self.at += if rest.get(end..).is_none_or(|it| it.trim().is_empty()) { rest.len() } else { 0 };
            return Err(self.expected("the end of this string"));
        };
        let text = match quoted.contains('\\') {
            true => serde_json::from_str::<String>(quoted).map_err(|_| self.expected("valid escapes"))?.into(),
            false => quoted[1..end].into(),
        };
        let span = self.span(quoted.len());
        self.at += quoted.len();
        Ok((text, span))
    }
}
