//! Expressions over one route or one packet. This file has the connectives; the tests on each attribute are beside it.

mod attributes;
mod communities;
mod lexer;
mod packets;
mod path;

use routeproof_model::regex::{self, Regex, Underscore};
use routeproof_model::{Cond, Fingerprint, Node as Part, Problem, Span};

use crate::Result;
use crate::sets::{Member, Set, Sets};
use crate::yaml::{Node, Text};
use lexer::{Kind, Token};
pub use packets::PacketCond;

const MAX_DEPTH: usize = 100;
const KEYWORDS: [&str; 8] = ["not", "and", "or", "in", "true", "false", "contains", "matches"];

/// A condition, with its text in the spec.
#[derive(Clone, Debug)]
pub struct Expr {
    pub cond: Cond,
    pub text: String,
    pub span: Span,
    /// Of `cond`.
    pub fingerprint: Fingerprint,
    /// Whether it tests the next hop, which differs on every peering.
    pub reads_addresses: bool,
    /// The text of each test in it.
    pub tests: Vec<String>,
    /// Whether `text` is the expression itself, and not a description.
    pub is_stated: bool,
}

impl Expr {
    /// A condition that the language cannot state. `text` says what it means.
    pub fn described(cond: Cond, text: String, span: Span) -> Expr {
        let mut reads_addresses = false;
        Part::walk([Part::Cond(&cond)], |part| reads_addresses |= part.reads_addresses());
        Expr {
            fingerprint: Fingerprint::of(&cond),
            cond,
            text,
            span,
            reads_addresses,
            tests: Vec::new(),
            is_stated: false,
        }
    }
}

/// A ghost's name, and its values if it is not a Boolean.
#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub name: String,
    pub values: Vec<String>,
}

impl Declaration {
    pub fn value(&self, text: &str, span: Span) -> Result<u128> {
        let names: Vec<&str> = if self.values.is_empty() {
            vec!["false", "true"]
        } else {
            self.values.iter().map(String::as_str).collect()
        };
        let found =
            names.iter().position(|name| *name == text || self.values.is_empty() && name.eq_ignore_ascii_case(text));
        found.map(|place| place as u128).ok_or_else(|| {
            let problem = Problem::new(span, format!("`{text}` is not a value of `{}`", self.name));
            problem.with_help(format!("its values are {}", names.join(", "))).suggesting(text, names)
        })
    }
}

/// Whether an expression would read `name` as a ghost.
pub(crate) fn is_free_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c))
        && !KEYWORDS.iter().chain(&attributes::NAMES).any(|word| word.eq_ignore_ascii_case(name))
}

/// The names that expressions can use.
pub(crate) struct Scope<'a> {
    pub sets: &'a Sets,
    pub ghosts: &'a [Declaration],
}

impl Scope<'_> {
    pub fn parse(&self, node: &Node) -> Result<Expr> {
        self.parse_text(node.text("an expression")?)
    }

    pub fn parse_text(&self, source: &Text) -> Result<Expr> {
        let (cond, tests) = self.whole(source)?;
        Ok(Expr { tests, is_stated: true, ..Expr::described(cond, one_line(&source.value), source.span) })
    }

    pub fn parse_packets(&self, source: &Text) -> Result<PacketCond> {
        Ok(self.whole(source)?.0)
    }

    /// The condition, and the text of each test in it.
    fn whole<C: Condition>(&self, source: &Text) -> Result<(C, Vec<String>)> {
        let mut parser = Parser { scope: self, source, tokens: lexer::tokens(source)?, at: 0, tests: Vec::new() };
        let cond = parser.implication(0)?;
        if parser.peek().kind != Kind::End {
            return Err(parser.expected("`and`, `or`, `=>` or the end"));
        }
        Ok((cond, parser.tests))
    }
}

/// What an expression becomes: a condition on a route, or one on a packet.
trait Condition: Sized + std::ops::Not<Output = Self> {
    fn all(parts: Vec<Self>) -> Self;
    fn any(parts: Vec<Self>) -> Self;
    /// Takes the test that comes next.
    fn test(parser: &mut Parser) -> Result<Self>;

    fn constant(value: bool) -> Self {
        if value { Self::all(Vec::new()) } else { Self::any(Vec::new()) }
    }
}

impl Condition for Cond {
    fn all(parts: Vec<Cond>) -> Cond {
        Cond::All(parts)
    }

    fn any(parts: Vec<Cond>) -> Cond {
        Cond::Any(parts)
    }

    fn test(parser: &mut Parser) -> Result<Cond> {
        parser.test()
    }

    fn constant(value: bool) -> Cond {
        Cond::Const(value)
    }
}

fn one_line(text: &str) -> String {
    text.lines().map(str::trim).collect::<Vec<_>>().join(" ")
}

struct Parser<'a> {
    scope: &'a Scope<'a>,
    source: &'a Text,
    tokens: Vec<Token<'a>>,
    at: usize,
    tests: Vec<String>,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &Token<'a> {
        &self.tokens[self.at]
    }

    fn span(&self, token: &Token) -> Span {
        self.source.locate(token.bytes.clone())
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek().kind != Kind::Quoted && self.peek().text.eq_ignore_ascii_case(text);
        self.at += usize::from(found);
        found
    }

    fn expected(&self, what: &str) -> Problem {
        let token = self.peek();
        let found =
            if token.kind == Kind::End { "the end of the expression".into() } else { format!("`{}`", token.text) };
        Problem::new(self.span(token), format!("expected {what}, found {found}"))
    }

    /// Takes a quoted regular expression, if one comes next.
    fn regex(&mut self) -> Result<Option<(Regex, &'a str)>> {
        let token = self.peek().clone();
        if token.kind != Kind::Quoted {
            return Ok(None);
        }
        self.at += 1;
        let invalid = |cause| Problem::new(self.span(&token), format!("invalid regular expression: {cause}"));
        Ok(Some((regex::parse(token.text, Underscore::Boundary).map_err(invalid)?, token.text)))
    }

    fn word(&mut self, what: &str) -> Result<Token<'a>> {
        if self.peek().kind != Kind::Word {
            return Err(self.expected(what));
        }
        self.at += 1;
        Ok(self.tokens[self.at - 1].clone())
    }

    fn implication<C: Condition>(&mut self, depth: usize) -> Result<C> {
        let premise: C =
            self.series("or", C::any, |parser| parser.series("and", C::all, |parser| parser.unary(depth)))?;
        Ok(if self.eat("=>") { C::any(vec![!premise, self.implication(depth + 1)?]) } else { premise })
    }

    fn series<C>(&mut self, joint: &str, join: fn(Vec<C>) -> C, part: impl Fn(&mut Self) -> Result<C>) -> Result<C> {
        let mut parts = vec![part(self)?];
        while self.eat(joint) {
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { join(parts) })
    }

    fn unary<C: Condition>(&mut self, depth: usize) -> Result<C> {
        if depth > MAX_DEPTH {
            return Err(Problem::new(
                self.span(self.peek()),
                format!("the expression is nested more than {MAX_DEPTH} deep"),
            ));
        }
        if self.eat("not") {
            return Ok(!self.unary::<C>(depth + 1)?);
        }
        if !self.eat("(") {
            let (start, test) = (self.peek().bytes.start, C::test(self)?);
            self.tests.push(one_line(&self.source.value[start..self.tokens[self.at - 1].bytes.end]));
            return Ok(test);
        }
        let inner = self.implication(depth + 1)?;
        if self.eat(")") { Ok(inner) } else { Err(self.expected("`)`")) }
    }

    /// Takes `in` or `not in`, and says which.
    fn membership(&mut self) -> Option<bool> {
        let before = self.at;
        let positive = !self.eat("not");
        let found = self.eat("in");
        self.at = if found { self.at } else { before };
        found.then_some(positive)
    }

    /// Takes `==` or `!=`, and says which.
    fn equality(&mut self) -> Option<bool> {
        [("==", true), ("!=", false)].into_iter().find(|(symbol, _)| self.eat(symbol)).map(|(_, equal)| equal)
    }

    /// The members between brackets or braces, if some come next.
    fn members(&mut self) -> Result<Option<Vec<Member>>> {
        let Some((_, close)) = [("[", "]"), ("{", "}")].into_iter().find(|(open, _)| self.eat(open)) else {
            return Ok(None);
        };
        let mut members = Vec::new();
        while !self.eat(close) {
            members.push(self.member()?);
            if !self.eat(",") && self.peek().text != close {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(Some(members))
    }

    /// One value, with its `ge` and `le` if it is a prefix.
    fn member(&mut self) -> Result<Member> {
        let mut bytes = self.word("a value")?.bytes;
        while self.eat("ge") || self.eat("le") {
            bytes.end = self.word("a prefix length")?.bytes.end;
        }
        // Searching the source for each of very many members would take quadratic time.
        let span = if self.tokens.len() < 1000 { self.source.locate(bytes.clone()) } else { self.source.span };
        Ok(Member { text: self.source.value[bytes].into(), span })
    }

    /// Gives `read` the set that comes next: a name, a list, or a single member.
    fn set<T>(&mut self, read: impl FnOnce(&Set, Span) -> Result<T>) -> Result<T> {
        let (token, span) = (self.peek().clone(), self.span(self.peek()));
        if let Some(members) = self.members()? {
            return read(&Set::of("", members), span);
        }
        let is_value = token.text.starts_with(|c: char| c.is_ascii_digit())
            || token.text.contains(':')
            || routeproof_model::Community::parse_standard(token.text).is_some();
        if is_value && self.scope.sets.get(token.text).is_none() {
            return read(&Set::of("", vec![self.member()?]), span);
        }
        read(self.scope.sets.require(self.word("a set")?.text, span)?, span)
    }
}

fn signed<C: Condition>(positive: bool, cond: C) -> C {
    if positive { cond } else { !cond }
}
