//! Regular expressions over the routers of a path, as Glushkov automata.

use routeproof_model::Problem;

use super::{Roles, Routers};
use crate::Result;
use crate::yaml::Text;

/// A state is a set of positions, of which the first is the start.
const MAX_POSITIONS: usize = u128::BITS as usize;
const MAX_DEPTH: usize = 50;
const OPERATORS: &str = "()[]|*+?^${},";

/// It must match a whole path.
#[derive(Debug)]
pub struct Pattern {
    pub text: String,
    /// For each position: the routers that it takes, and the positions that may follow.
    positions: Vec<(Routers, u128)>,
    accepting: u128,
}

/// The positions that a part of the pattern starts and ends with.
#[derive(Clone, Copy)]
struct Part {
    first: u128,
    last: u128,
    is_optional: bool,
}

struct Parser<'a> {
    source: &'a Text,
    rest: &'a str,
    roles: &'a Roles,
    positions: Vec<(Routers, u128)>,
}

impl Pattern {
    pub const START: u128 = 1;

    /// The state after a router that answers to `names`.
    pub fn step(&self, state: u128, names: &[String]) -> u128 {
        let within = |set: u128| self.positions.iter().enumerate().filter(move |(place, _)| set >> place & 1 == 1);
        let next = within(state).fold(0, |all, (_, (_, follow))| all | follow);
        within(next).filter(|(_, (routers, _))| routers.contains(names)).fold(0, |all, (place, _)| all | 1 << place)
    }

    pub fn accepts(&self, state: u128) -> bool {
        state & self.accepting != 0
    }

    pub fn routers(&self) -> impl Iterator<Item = &Routers> {
        self.positions.iter().map(|position| &position.0)
    }

    pub(super) fn through(waypoints: Routers) -> Pattern {
        let text = format!(".* [{}] .*", waypoints.text);
        let positions =
            vec![(Routers::all(), 0b0110), (Routers::all(), 0b0110), (waypoints, 0b1000), (Routers::all(), 0b1000)];
        Pattern { text, positions, accepting: 0b1100 }
    }

    pub(super) fn parse(source: &Text, roles: &Roles) -> Result<Pattern> {
        let mut parser = Parser { source, rest: &source.value, roles, positions: vec![(Routers::all(), 0)] };
        parser.eat('^');
        let whole = parser.alternatives(0)?;
        parser.eat('$');
        if !parser.rest.trim().is_empty() {
            return Err(parser.expected("a router, `.`, `[` or `(`"));
        }
        parser.link(Pattern::START, whole.first);
        Ok(Pattern { text: source.value.clone(), positions: parser.positions, accepting: whole.last })
    }
}

impl Parser<'_> {
    fn eat(&mut self, operator: char) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(operator).map(|rest| self.rest = rest).is_some()
    }

    fn here(&self, length: usize) -> routeproof_model::Span {
        let start = self.source.value.len() - self.rest.len();
        self.source.locate(start..start + length)
    }

    fn expected(&self, what: &str) -> Problem {
        Problem::new(
            self.here(self.rest.chars().next().map_or(0, char::len_utf8)),
            format!("expected {what} in this pattern"),
        )
    }

    fn link(&mut self, from: u128, to: u128) {
        self.positions
            .iter_mut()
            .enumerate()
            .filter(|(place, _)| from >> place & 1 == 1)
            .for_each(|(_, it)| it.1 |= to);
    }

    fn alternatives(&mut self, depth: usize) -> Result<Part> {
        let mut all = self.sequence(depth)?;
        while self.eat('|') {
            let Part { first, last, is_optional } = self.sequence(depth)?;
            all = Part { first: all.first | first, last: all.last | last, is_optional: all.is_optional || is_optional };
        }
        Ok(all)
    }

    fn sequence(&mut self, depth: usize) -> Result<Part> {
        let mut all = self.repeated(depth)?;
        while self.rest.trim_start().starts_with(|c| !")|$".contains(c)) {
            let next = self.repeated(depth)?;
            self.link(all.last, next.first);
            all = Part {
                first: all.first | if all.is_optional { next.first } else { 0 },
                last: next.last | if next.is_optional { all.last } else { 0 },
                is_optional: all.is_optional && next.is_optional,
            };
        }
        Ok(all)
    }

    fn repeated(&mut self, depth: usize) -> Result<Part> {
        let mut part = self.single(depth)?;
        while let Some(operator) = ['*', '+', '?'].into_iter().find(|&operator| self.eat(operator)) {
            self.link(part.last, if operator == '?' { 0 } else { part.first });
            part.is_optional |= operator != '+';
        }
        Ok(part)
    }

    fn single(&mut self, depth: usize) -> Result<Part> {
        if depth > MAX_DEPTH || self.positions.len() == MAX_POSITIONS {
            return Err(Problem::new(
                self.source.span,
                format!("a pattern has fewer than {MAX_POSITIONS} names, nested at most {MAX_DEPTH} deep"),
            ));
        }
        let routers = if self.eat('(') {
            let inner = self.alternatives(depth + 1)?;
            return if self.eat(')') { Ok(inner) } else { Err(self.expected("`)`")) };
        } else if self.eat('[') {
            let (is_negated, mut members) = (self.eat('^'), vec![self.name(true)?]);
            while !self.eat(']') {
                self.eat(',');
                members.push(self.name(true)?);
            }
            if is_negated { Routers::any(members).others() } else { Routers::any(members) }
        } else if self.eat('.') {
            Routers::all()
        } else {
            self.name(false)?
        };
        self.positions.push((routers, 0));
        let own = 1 << (self.positions.len() - 1);
        Ok(Part { first: own, last: own, is_optional: false })
    }

    /// In brackets, `*` and `?` belong to a glob.
    fn name(&mut self, is_glob: bool) -> Result<Routers> {
        self.rest = self.rest.trim_start();
        let ends = |c: char| c.is_whitespace() || OPERATORS.contains(c) && !(is_glob && "*?".contains(c));
        let name = self.rest.split(ends).next().unwrap_or_default().trim_end_matches('.');
        if name.is_empty() {
            return Err(self.expected(if is_glob { "a router or `]`" } else { "a router, `.`, `[` or `(`" }));
        }
        let routers = self.roles.named(name, self.here(name.len()));
        self.rest = &self.rest[name.len()..];
        Ok(routers)
    }
}
