//! POSIX extended regular expressions, as routers apply them to printed paths and communities.

use super::Regex;
use crate::AsSet;

/// The deepest nesting of groups and repeats in a regular expression.
pub const MAX_NESTING: usize = 50;
/// The largest count in `{m,n}`.
pub const MAX_REPEAT: u32 = 1000;

/// What `_` means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Underscore {
    /// The start, the end, a space, a comma, a brace or a parenthesis.
    Boundary,
    Literal,
}

/// Parses `text`. Anything whose meaning varies between regex libraries (`\d`, back-references, `(?`) is an error.
pub fn parse(text: &str, underscore: Underscore) -> Result<Regex, String> {
    let mut parser = Parser { rest: text, underscore };
    let regex = parser.alternatives(0)?;
    if parser.rest.is_empty() { Ok(regex) } else { Err("`)` closes no group".into()) }
}

struct Parser<'a> {
    rest: &'a str,
    underscore: Underscore,
}

impl Parser<'_> {
    fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    fn next(&mut self) -> Option<char> {
        let c = self.rest.chars().next()?;
        self.rest = &self.rest[c.len_utf8()..];
        Some(c)
    }

    fn alternatives(&mut self, depth: usize) -> Result<Regex, String> {
        let mut branches = Vec::new();
        loop {
            let mut parts = Vec::new();
            while !self.rest.is_empty() && !self.rest.starts_with(['|', ')']) {
                parts.push(self.repeated(depth)?);
            }
            branches.push(Regex::Sequence(parts));
            if !self.eat("|") {
                return Ok(if branches.len() == 1 { branches.remove(0) } else { Regex::Either(branches) });
            }
        }
    }

    fn repeated(&mut self, depth: usize) -> Result<Regex, String> {
        let mut regex = self.atom(depth)?;
        for depth in depth.. {
            check_depth(depth)?;
            let (min, max) = match () {
                () if self.eat("*") => (0, None),
                () if self.eat("+") => (1, None),
                () if self.eat("?") => (0, Some(1)),
                () if self.eat("{") => self.counts()?,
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
            let count = text.parse().ok().filter(|&count| count <= MAX_REPEAT);
            count.ok_or_else(|| format!("`{{{inside}}}` is not a repeat count up to {MAX_REPEAT}"))
        };
        let (min, max) = match inside.split_once(',') {
            None => (count(inside)?, Some(count(inside)?)),
            Some((min, "")) => (count(min)?, None),
            Some((min, max)) => (count(min)?, Some(count(max)?)),
        };
        if max.is_some_and(|max| max < min) { Err(format!("`{{{inside}}}` counts downward")) } else { Ok((min, max)) }
    }

    fn atom(&mut self, depth: usize) -> Result<Regex, String> {
        Ok(match self.next().ok_or("the expression ends early")? {
            '(' => {
                check_depth(depth)?;
                let inner = self.alternatives(depth + 1)?;
                if !self.eat(")") {
                    return Err("`(` is not closed".into());
                }
                inner
            }
            '[' => self.class()?,
            '.' => Regex::any(),
            '^' => Regex::Start,
            '$' => Regex::End,
            '_' if self.underscore == Underscore::Boundary => {
                Regex::Either(vec![Regex::Start, Regex::End, AsSet::of(" ,{}()".chars().map(u32::from)).regex()])
            }
            c @ ('*' | '+' | '?' | '{') => return Err(format!("`{c}` has nothing to repeat")),
            '\\' => match self.next().ok_or("the expression ends in `\\`")? {
                c if c.is_alphanumeric() || "<>`'".contains(c) => return Err(format!("`\\{c}` is not supported")),
                c => Regex::symbol(c.into()),
            },
            c => Regex::symbol(c.into()),
        })
    }

    fn class(&mut self) -> Result<Regex, String> {
        let negated = self.eat("^");
        let mut ranges = Vec::new();
        while ranges.is_empty() || !self.eat("]") {
            if self.eat("[:digit:]") {
                ranges.push((u32::from('0'), u32::from('9')));
                continue;
            }
            if self.eat("[:space:]") || self.eat("[:blank:]") {
                ranges.push((u32::from(' '), u32::from(' ')));
                continue;
            }
            let low = self.next().ok_or("`[` is not closed")?;
            let vendor_specific = low == '\\' || low == '_' && self.underscore == Underscore::Boundary;
            if vendor_specific || low == '[' && self.rest.starts_with([':', '.', '=']) {
                return Err(format!("`{low}` inside `[...]` is not supported"));
            }
            let is_range = !self.rest.starts_with("-]") && self.eat("-");
            let high = if is_range { self.next().ok_or("`[` is not closed")? } else { low };
            if high < low {
                return Err(format!("the range `{low}-{high}` runs backward"));
            }
            ranges.push((low.into(), high.into()));
        }
        let set = AsSet::new(ranges);
        Ok(if negated { set.complement() } else { set }.regex())
    }
}

fn check_depth(depth: usize) -> Result<(), String> {
    if depth < MAX_NESTING { Ok(()) } else { Err(format!("it is nested more than {MAX_NESTING} deep")) }
}

#[cfg(test)]
mod tests {
    use super::{Underscore, parse};

    #[test]
    fn searches_like_a_router() {
        for (pattern, text, found) in [
            ("100", "1100 2", true),
            ("_100_", "1100 2", false),
            ("_100_", "100", true),
            ("^$", "", true),
            ("^$", "1", false),
            ("^(65001_)+$", "65001 65001", true),
            ("_6451[2-9]$", "1 64511", false),
            ("^[^ ]+( [0-9]+){2,3}$", "1 2 3", true),
            ("^[^ ]+( [0-9]+){2,3}$", "1 2 3 4 5", false),
            ("^(1|)$", "", true),
        ] {
            assert_eq!(parse(pattern, Underscore::Boundary).unwrap().is_found_in(text), found, "{pattern} on {text}");
        }
    }

    #[test]
    fn refuses_what_it_cannot_read() {
        for pattern in ["(1", "1)", "[1", "*1", r"(1)\1", r"\d", "1{2,1}", "1{9999}", "[9-0]", &"(".repeat(999)] {
            assert!(parse(pattern, Underscore::Boundary).is_err(), "{pattern}");
        }
    }
}
