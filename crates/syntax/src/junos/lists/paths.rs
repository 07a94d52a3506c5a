//! AS-path regular expressions. Their unit is a whole AS number, and they must match the whole path.

use routeproof_model::regex::{MAX_NESTING, MAX_REPEAT, Regex};
use routeproof_model::{AsSet, Cond, List, ListEntry, PathPattern, Problem, Test};

use super::{Defined, Flaw};
use crate::junos::tree::Node;
use crate::junos::values::decimal;

/// Any of the named expressions.
pub(super) fn read<'t>(name: &str, paths: impl IntoIterator<Item = Node<'t>>) -> Result<Defined<'t, Cond>, Problem> {
    let mut entries = Vec::new();
    for path in paths {
        let value = path.value()?;
        let (text, span) = (value.as_text(), value.span());
        match parse(&text) {
            Ok(regex) => {
                let cond = Test::Path(PathPattern::whole([regex], text, span)).into();
                entries.push(ListEntry { permit: true, cond, span });
            }
            Err(why) => return Ok(Err(Flaw::new(path, format!("the regular expression cannot be read: {why}")))),
        }
    }
    Ok(Ok(Cond::List(List::new(name, entries))))
}

fn parse(text: &str) -> Result<Regex, String> {
    if text.trim().is_empty() {
        return Err("it is empty".into());
    }
    let mut parser = Parser { rest: text };
    let regex = parser.alternatives(0)?;
    if parser.peek().is_none() { Ok(regex) } else { Err("`)` closes no group".into()) }
}

struct Parser<'a> {
    rest: &'a str,
}

impl Parser<'_> {
    fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start();
        self.rest.chars().next()
    }

    fn eat(&mut self, mark: char) -> bool {
        let is_next = self.peek() == Some(mark);
        self.rest = &self.rest[usize::from(is_next)..];
        is_next
    }

    fn alternatives(&mut self, depth: usize) -> Result<Regex, String> {
        let mut branches = Vec::new();
        loop {
            let mut parts = Vec::new();
            while !matches!(self.peek(), None | Some('|' | ')')) {
                parts.push(self.repeated(depth)?);
            }
            branches.push(if parts.len() == 1 { parts.remove(0) } else { Regex::Sequence(parts) });
            if !self.eat('|') {
                return Ok(either(branches));
            }
        }
    }

    fn repeated(&mut self, depth: usize) -> Result<Regex, String> {
        let mut regex = self.atom(depth)?;
        for depth in depth.. {
            check_depth(depth)?;
            let (min, max) = match () {
                () if self.eat('*') => (0, None),
                () if self.eat('+') => (1, None),
                () if self.eat('?') => (0, Some(1)),
                () if self.eat('{') => self.counts()?,
                () => break,
            };
            regex = regex.repeat(min, max);
        }
        Ok(regex)
    }

    fn counts(&mut self) -> Result<(u32, Option<u32>), String> {
        let (inside, rest) = self.rest.split_once('}').ok_or("`{` is not closed")?;
        self.rest = rest;
        let count = |text: &str| {
            let count = decimal(text.trim()).filter(|&count| count <= MAX_REPEAT);
            count.ok_or_else(|| format!("`{{{inside}}}` is not a repeat count up to {MAX_REPEAT}"))
        };
        let (min, max) = match inside.split_once(',') {
            None => (count(inside)?, Some(count(inside)?)),
            Some((min, max)) if max.trim().is_empty() => (count(min)?, None),
            Some((min, max)) => (count(min)?, Some(count(max)?)),
        };
        if max.is_some_and(|max| max < min) { Err(format!("`{{{inside}}}` counts downward")) } else { Ok((min, max)) }
    }

    fn atom(&mut self, depth: usize) -> Result<Regex, String> {
        Ok(match () {
            () if self.eat('.') => Regex::any(),
            () if self.eat('^') => Regex::Start,
            () if self.eat('$') => Regex::End,
            () if self.eat('(') => {
                check_depth(depth)?;
                let inner = self.alternatives(depth + 1)?;
                self.eat(')').then_some(inner).ok_or("`(` is not closed")?
            }
            () if self.eat('[') => {
                let (negated, mut ranges) = (self.eat('^'), Vec::new());
                while ranges.is_empty() || !self.eat(']') {
                    ranges.push(self.range()?);
                }
                let set = AsSet::new(ranges);
                if negated { set.complement() } else { set }.regex()
            }
            () => Regex::Symbols(vec![self.range()?]),
        })
    }

    fn range(&mut self) -> Result<(u32, u32), String> {
        let low = self.number()?;
        let high = if self.eat('-') { self.number()? } else { low };
        if low <= high { Ok((low, high)) } else { Err(format!("the range `{low}-{high}` runs backward")) }
    }

    fn number(&mut self) -> Result<u32, String> {
        let found = self.peek().ok_or("it ends early")?;
        let rest = self.rest.trim_start_matches(|c: char| c.is_ascii_digit());
        let digits = &self.rest[..self.rest.len() - rest.len()];
        self.rest = rest;
        if rest.strip_prefix('.').is_some_and(|after| after.starts_with(|c: char| c.is_ascii_digit())) {
            return Err("a dot between digits may be a wildcard or part of an AS number".into());
        }
        match digits {
            "" => Err(format!("`{found}` stands where an AS number should")),
            _ => digits.parse().map_err(|_| format!("`{digits}` is not an AS number")),
        }
    }
}

/// A choice among single AS numbers is one set, which keeps automata small.
fn either(mut branches: Vec<Regex>) -> Regex {
    let ranges = |branch: &Regex| if let Regex::Symbols(ranges) = branch { Some(ranges.clone()) } else { None };
    match branches.iter().map(ranges).collect::<Option<Vec<_>>>() {
        Some(ranges) => AsSet::new(ranges.concat()).regex(),
        None if branches.len() == 1 => branches.remove(0),
        None => Regex::Either(branches),
    }
}

fn check_depth(depth: usize) -> Result<(), String> {
    if depth < MAX_NESTING { Ok(()) } else { Err(format!("it is nested more than {MAX_NESTING} deep")) }
}
