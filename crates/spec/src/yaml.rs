//! YAML as a tree whose scalars keep their text and their place.
//!
//! No scalar is typed here: `1.10` is an AS number and `no` may be a name, so only the reader of a key can tell.

use std::rc::Rc;

use routeproof_model::{FileId, Problem, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use saphyr_parser::{Event, Marker, Parser, ScalarStyle};

use crate::Result;

const MAX_DEPTH: usize = 32;
/// The most nodes that aliases may stand for, all together.
const MAX_ALIASED: usize = 1_000_000;
/// A long scalar counts as one more node for each so many bytes, since every alias has it parsed again.
const BYTES_PER_NODE: usize = 64;

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub span: Span,
    value: Value,
    /// With aliases expanded.
    size: usize,
    depth: usize,
}

#[derive(Clone, Debug)]
enum Value {
    Empty,
    Text(Rc<Text>),
    List(Rc<[Node]>),
    Map(Rc<[(Node, Node)]>),
}

/// A scalar.
#[derive(Debug)]
pub(crate) struct Text {
    pub value: String,
    pub span: Span,
    /// The file's lines that hold it, each from where it starts there.
    lines: Vec<(Span, String)>,
}

impl Text {
    /// Text that the file does not hold, but that follows from what stands at `span`.
    pub fn implied(value: String, span: Span) -> Text {
        Text { value, span, lines: Vec::new() }
    }

    /// Text that is the whole of a file of one line.
    pub fn alone(value: &str, file: FileId) -> Text {
        let span = Span::new(file, 1, 0..value.len());
        Text { value: value.into(), span, lines: vec![(span, value.into())] }
    }

    /// Where the bytes `part` of the value stand in the file. Quoting and folding move them, so they are searched for.
    pub fn locate(&self, part: std::ops::Range<usize>) -> Span {
        let Some(wanted) = self.value.get(part.clone()).filter(|wanted| !wanted.is_empty()) else { return self.span };
        let earlier = self.value[..part.start].matches(wanted).count();
        let mut places = self.lines.iter().flat_map(|(span, line)| {
            line.match_indices(wanted).map(|(at, _)| {
                let start = span.start as usize + at;
                Span::new(span.file, span.line, start..start + wanted.len())
            })
        });
        places.nth(earlier).unwrap_or(self.span)
    }
}

impl Node {
    pub fn problem(&self, message: impl Into<String>) -> Problem {
        Problem::new(self.span, message)
    }

    pub fn is_map(&self) -> bool {
        matches!(self.value, Value::Map(_))
    }

    /// `what` says what the text should be, for the error.
    pub fn text(&self, what: &str) -> Result<&Rc<Text>> {
        match &self.value {
            Value::Text(text) => Ok(text),
            _ => Err(self.expected(what)),
        }
    }

    /// A list's items. One value stands for a list of itself.
    pub fn items(&self) -> &[Node] {
        match &self.value {
            Value::List(items) => items,
            Value::Empty => &[],
            _ => std::slice::from_ref(self),
        }
    }

    pub fn some_items(&self, what: &str) -> Result<&[Node]> {
        Some(self.items())
            .filter(|items| !items.is_empty())
            .ok_or_else(|| self.problem(format!("expected {what}, found nothing")))
    }

    /// A map whose keys are names that the user chose.
    pub fn entries(&self, what: &str) -> Result<Vec<(&Rc<Text>, &Node)>> {
        match &self.value {
            Value::Map(entries) => entries.iter().map(|(key, value)| Ok((key.text("a name")?, value))).collect(),
            Value::Empty => Ok(Vec::new()),
            _ => Err(self.expected(what)),
        }
    }

    /// A map whose keys must be among `keys`.
    pub fn fields(&self, what: &'static str, keys: &[&str]) -> Result<Fields<'_>> {
        let entries = self.entries(&format!("{what}: a map with the keys {}", keys.join(", ")))?;
        if let Some((key, _)) = entries.iter().find(|(key, _)| !keys.contains(&key.value.as_str())) {
            let problem = Problem::new(key.span, format!("unknown key `{}` in {what}", key.value));
            return Err(problem
                .with_help(format!("the keys are {}", keys.join(", ")))
                .suggesting(&key.value, keys.iter().copied()));
        }
        Ok(Fields { node: self, what, entries })
    }

    fn expected(&self, what: &str) -> Problem {
        let found = match &self.value {
            Value::Empty => "nothing".into(),
            Value::Text(text) => format!("`{}`", text.value.lines().next().unwrap_or("")),
            Value::List(_) => "a list".into(),
            Value::Map(_) => "a map".into(),
        };
        self.problem(format!("expected {what}, found {found}"))
    }
}

pub(crate) struct Fields<'a> {
    node: &'a Node,
    what: &'static str,
    entries: Vec<(&'a Rc<Text>, &'a Node)>,
}

impl<'a> Fields<'a> {
    pub fn get(&self, key: &str) -> Option<&'a Node> {
        self.entries.iter().find(|(name, _)| name.value == key).map(|&(_, value)| value)
    }

    pub fn require(&self, key: &str) -> Result<&'a Node> {
        self.get(key).ok_or_else(|| self.node.problem(format!("{} needs `{key}`", self.what)))
    }

    pub fn items(&self, key: &str) -> &'a [Node] {
        self.get(key).map_or(&[], Node::items)
    }

    pub fn entries(&self, key: &str) -> Result<Vec<(&'a Rc<Text>, &'a Node)>> {
        self.get(key).map_or(Ok(Vec::new()), |node| node.entries("a map from names to their definitions"))
    }

    /// The one of `keys` that is present.
    pub fn one_of(&self, keys: &[&str]) -> Result<(&'a Text, &'a Node)> {
        let mut present = self.entries.iter().filter(|(name, _)| keys.contains(&name.value.as_str()));
        match (present.next(), present.next()) {
            (Some(&(key, value)), None) => Ok((key, value)),
            (Some((first, _)), Some((second, _))) => {
                Err(Problem::new(second.span, format!("`{}` cannot be used with `{}`", second.value, first.value)))
            }
            (None, _) => Err(self.node.problem(format!("{} needs one of: {}", self.what, keys.join(", ")))),
        }
    }
}

pub(crate) fn parse(text: &str, file: FileId) -> Result<Node> {
    let mut reader = Reader {
        events: Parser::new_from_str(text),
        lines: text.lines().map(Line::new).collect(),
        file,
        anchors: FxHashMap::default(),
        aliased: 0,
    };
    let mut root = None;
    loop {
        match reader.next()? {
            (Event::StreamEnd, _) => {
                return root.ok_or_else(|| Problem::new(Span::new(file, 1, 0..0), "the file is empty"));
            }
            (Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd, _) => {}
            (event, at) => match reader.node(event, at, 0)? {
                Node { value: Value::Empty, .. } => {}
                node if root.is_some() => {
                    return Err(node.problem("the file must be one YAML document, but another starts here"));
                }
                node => root = Some(node),
            },
        }
    }
}

/// The parser's columns count characters, and spans count bytes. A generated spec may be one long line.
struct Line<'a> {
    text: &'a str,
    /// Where each character starts, unless all are ASCII.
    starts: Option<Vec<usize>>,
}

impl<'a> Line<'a> {
    fn new(text: &'a str) -> Line<'a> {
        Line { text, starts: (!text.is_ascii()).then(|| text.char_indices().map(|(at, _)| at).collect()) }
    }

    fn offset(&self, column: usize) -> usize {
        let end = self.text.len();
        self.starts.as_ref().map_or(column.min(end), |starts| starts.get(column).copied().unwrap_or(end))
    }
}

struct Reader<'a> {
    events: Parser<'a, saphyr_parser::StrInput<'a>>,
    lines: Vec<Line<'a>>,
    file: FileId,
    anchors: FxHashMap<usize, Node>,
    aliased: usize,
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Result<(Event<'a>, saphyr_parser::Span)> {
        match self.events.next() {
            Some(Ok(event)) => Ok(event),
            None => Ok((Event::StreamEnd, saphyr_parser::Span::default())),
            Some(Err(error)) => {
                let problem =
                    Problem::new(self.rest_of_line(*error.marker(), None).0, format!("invalid YAML: {}", error.info()));
                Err(problem.with_help(
                    "indent with spaces, and quote text that starts with `*` or holds `[`, `{`, `,` or `: `",
                ))
            }
        }
    }

    /// From `start` to `end`, or to the end of its line.
    fn rest_of_line(&self, start: Marker, end: Option<Marker>) -> (Span, &'a str) {
        let number = start.line().clamp(1, self.lines.len().max(1));
        let empty = Line::new("");
        let line = self.lines.get(number - 1).unwrap_or(&empty);
        let from = line.offset(start.col());
        let to =
            line.offset(end.filter(|end| end.line() == start.line()).map_or(usize::MAX, |end| end.col())).max(from);
        (Span::new(self.file, number as u32, from..to), &line.text[from..to])
    }

    fn node(&mut self, event: Event<'a>, at: saphyr_parser::Span, depth: usize) -> Result<Node> {
        let span = self.rest_of_line(at.start, Some(at.end).filter(|_| matches!(event, Event::Scalar(..)))).0;
        let too_deep = || Problem::new(span, format!("the YAML is nested more than {MAX_DEPTH} deep"));
        let (anchor, value, children) = match event {
            _ if depth > MAX_DEPTH => return Err(too_deep()),
            Event::Scalar(.., Some(tag)) | Event::SequenceStart(_, Some(tag)) | Event::MappingStart(_, Some(tag))
                if !tag.is_yaml_core_schema() =>
            {
                return Err(Problem::new(span, "YAML tags are not supported").with_help("for negation, write `not`"));
            }
            Event::Alias(anchor) => {
                let node =
                    self.anchors.get(&anchor).ok_or_else(|| Problem::new(span, "this alias refers to itself"))?;
                self.aliased += node.size;
                if self.aliased > MAX_ALIASED {
                    return Err(Problem::new(span, format!("aliases expand to more than {MAX_ALIASED} values")));
                }
                return if depth + node.depth > MAX_DEPTH { Err(too_deep()) } else { Ok(node.clone()) };
            }
            Event::Scalar(value, ScalarStyle::Plain, anchor, _) if matches!(&*value, "" | "~" | "null") => {
                (anchor, Value::Empty, Vec::new())
            }
            Event::Scalar(value, _, anchor, _) => {
                let starts =
                    (at.start.line() + 1..=at.end.line().min(self.lines.len())).map(|line| Marker::new(0, line, 0));
                let lines = [at.start].into_iter().chain(starts).map(|start| self.rest_of_line(start, Some(at.end)));
                let lines = lines.map(|(span, line)| (span, line.to_owned())).collect();
                (anchor, Value::Text(Rc::new(Text { value: value.trim().into(), span, lines })), Vec::new())
            }
            Event::SequenceStart(anchor, _) => {
                let items = self.children(depth)?;
                (anchor, Value::List(items.as_slice().into()), items)
            }
            Event::MappingStart(anchor, _) => {
                let parts = self.children(depth)?;
                (anchor, Value::Map(pairs(&parts)?.into()), parts)
            }
            _ => return Err(Problem::new(span, "invalid YAML: a value is missing")),
        };
        let bytes = if let Value::Text(text) = &value { text.value.len() } else { 0 };
        let size = 1 + bytes / BYTES_PER_NODE + children.iter().map(|child| child.size).sum::<usize>();
        let node = Node { span, value, size, depth: children.iter().map(|child| child.depth + 1).max().unwrap_or(0) };
        if anchor != 0 {
            self.anchors.insert(anchor, node.clone());
        }
        Ok(node)
    }

    fn children(&mut self, depth: usize) -> Result<Vec<Node>> {
        let mut children = Vec::new();
        loop {
            match self.next()? {
                (Event::SequenceEnd | Event::MappingEnd, _) => return Ok(children),
                (event, at) => children.push(self.node(event, at, depth + 1)?),
            }
        }
    }
}

/// A map's entries, with those of `<<` merged in. A repeated key would silently replace a property or a set.
fn pairs(parts: &[Node]) -> Result<Vec<(Node, Node)>> {
    let (mut entries, mut merged, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
    for pair in parts.chunks_exact(2) {
        let (key, mut value) = (pair[0].text("a name")?, pair[1].clone());
        if !seen.insert(key.value.clone()) {
            return Err(pair[0].problem(format!("`{}` is given twice", key.value)));
        }
        if matches!(value.value, Value::Empty) {
            value.span = key.span;
        }
        if key.value == "<<" {
            merged.extend_from_slice(value.items());
        } else {
            entries.push((pair[0].clone(), value));
        }
    }
    for source in merged {
        let Value::Map(more) = &source.value else { return Err(source.expected("a map to merge")) };
        entries.extend(
            more.iter().filter(|(key, _)| key.text("").is_ok_and(|key| seen.insert(key.value.clone()))).cloned(),
        );
    }
    Ok(entries)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn aliases_of_a_long_scalar_count_by_its_length() {
        let text = format!("a: &long {}\nb: [{}]", "x".repeat(64_000), "*long, ".repeat(1000));
        let problem = parse(&text, FileId(0)).unwrap_err();
        assert!(problem.message.contains("aliases expand") && problem.span.line == 2, "{problem}");
    }

    #[test]
    fn the_items_of_one_long_line_know_their_bytes() {
        let text = format!("[{}last]", "é, ".repeat(50_000));
        let span = parse(&text, FileId(0)).unwrap().items()[50_000].span;
        assert_eq!(&text[span.start as usize..span.end as usize], "last");
    }
}
