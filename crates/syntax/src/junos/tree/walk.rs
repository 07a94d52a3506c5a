//! Follows the words of one statement through the tree, creating what is missing.

use std::borrow::Cow;
use std::net::{IpAddr, Ipv4Addr};

use routeproof_model::{Problem, Span};

use super::lexer::{Kind, Token};
use super::schema::{Key, Level, Shape, is_numeric};
use super::{Id, NONE, ROOT, Slot, State, Tree, abbreviations, vocabulary};
use crate::junos::interfaces::unit_name;
use crate::junos::values::parse_prefix;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Create,
    /// As `Create`, for an inactive statement: it wakes nothing and displaces nothing.
    CreateInactive,
    Find,
}

/// The child that the next words name.
struct Step<'a> {
    word: Cow<'a, str>,
    used: usize,
    shape: Shape,
    is_outside: bool,
}

impl<'a> Step<'a> {
    fn plain(word: &'a str, shape: Shape) -> Step<'a> {
        Step { word: Cow::Borrowed(word), used: 1, shape, is_outside: false }
    }
}

/// One statement on its way down from `base`.
pub(super) struct Walk<'w, 'a> {
    pub tree: &'w mut Tree<'a>,
    pub base: Id,
    pub mode: Mode,
    /// The statement's extent on its first line.
    pub span: Span,
}

impl<'a> Walk<'_, 'a> {
    /// Adds to `ends` the last node of the statement, or one for each item of its list. [`Mode::Find`] may add none.
    pub fn follow(&mut self, mut tokens: &[Token<'a>], ends: &mut Vec<Id>) -> Result<(), Problem> {
        let mut at = self.base;
        while let Some(first) = tokens.first() {
            if first.kind != Kind::OpenList {
                let words = tokens.iter().take_while(|token| token.kind != Kind::OpenList).count();
                let Some(end) = self.words(at, &tokens[..words])? else { return Ok(()) };
                (at, tokens) = (end, &tokens[words..]);
                continue;
            }
            let count = tokens[1..].iter().take_while(|token| token.kind != Kind::CloseList).count();
            let (items, shape) = (&tokens[1..=count], self.tree.slot(at).shape);
            if count > 1 && matches!(shape, Shape::Value | Shape::Block(Level::Amount | Level::Expand)) {
                return Err(Problem::new(self.span, format!("`{}` takes one value", self.tree.slot(at).word)));
            }
            for item in items {
                ends.extend(self.words(at, std::slice::from_ref(item))?);
            }
            tokens = tokens.get(count + 2..).unwrap_or_default();
            if tokens.is_empty() {
                return Ok(());
            }
            ends.clear();
            if shape != Shape::Free {
                at = self.enclosing_block(at);
            }
        }
        ends.push(at);
        Ok(())
    }

    fn words(&mut self, mut at: Id, mut tokens: &[Token<'a>]) -> Result<Option<Id>, Problem> {
        while !tokens.is_empty() {
            let Some((next, used)) = self.advance(at, tokens)? else { return Ok(None) };
            (at, tokens) = (next, &tokens[used..]);
        }
        Ok(Some(at))
    }

    /// Takes one step from `at`, and says how many of the tokens it used.
    pub fn advance(&mut self, mut at: Id, tokens: &[Token<'a>]) -> Result<Option<(Id, usize)>, Problem> {
        let Token { text: word, span, .. } = tokens[0];
        let span = if span.line == self.span.line { self.span } else { span };
        if let Some((section, level)) = (at == ROOT).then(|| implied_section(word)).flatten() {
            return Ok(self.child(at, Step::plain(section, Shape::Block(level)), span)?.map(|id| (id, 0)));
        }
        let step = loop {
            match self.step(at, tokens) {
                Some(step) => break step,
                None if at == self.base => return Err(Problem::new(span, format!("`{word}` cannot stand here"))),
                None => at = self.enclosing_block(at),
            }
        };
        // `ge-0/0/0.5` is short for `ge-0/0/0 unit 5`.
        let halves = (step.shape == Shape::Block(Level::Interface)).then(|| word.split_once('.')).flatten();
        if let Some((port, unit)) = halves.filter(|(_, unit)| unit.parse::<u32>().is_ok()) {
            let units = Shape::Entries(Key::Name, Level::Unit);
            for (word, shape) in [(port, step.shape), ("unit", units), (unit, Shape::Block(Level::Unit))] {
                let Some(next) = self.child(at, Step::plain(word, shape), span)? else { return Ok(None) };
                at = next;
            }
            return Ok(Some((at, 1)));
        }
        let used = step.used;
        Ok(self.child(at, step, span)?.map(|id| (id, used)))
    }

    /// Where a statement goes on once a value has ended.
    fn enclosing_block(&self, mut at: Id) -> Id {
        while at != self.base {
            at = self.tree.slot(at).parent;
            if matches!(self.tree.slot(at).shape, Shape::Block(_)) {
                break;
            }
        }
        at
    }

    /// `None` if the word cannot stand under `at`.
    fn step(&self, at: Id, tokens: &[Token<'a>]) -> Option<Step<'a>> {
        let word = tokens[0].text;
        let plain = |shape| Some(Step::plain(word, shape));
        let entry = |key, shape| {
            let (word, used) = entry_name(key, tokens, self.tree.text);
            Some(Step { word, used, shape, is_outside: false })
        };
        match self.tree.slot(at).shape {
            Shape::Flag if at == self.base && self.tree.slot(at).is_outside => plain(Shape::Free),
            Shape::Flag => None,
            Shape::Offset if !is_numeric(word) => None,
            Shape::Value | Shape::Values | Shape::Offset => plain(Shape::Flag),
            _ if matches!(word, "apply-groups" | "apply-groups-except") => plain(Shape::Values),
            _ if matches!(word, "apply-flags" | "apply-lock") => plain(Shape::Value),
            _ if word == "apply-macro" => plain(Shape::Free),
            Shape::Free => plain(Shape::Free),
            Shape::Table => plain(Shape::Value),
            Shape::Entries(key, level) => entry(key, Shape::Block(level)),
            Shape::Block(Level::PrefixList) if is_address(word) => entry(Key::Address, Shape::Flag),
            Shape::Block(Level::RouteFilterList) if is_address(word) => {
                entry(Key::RouteFilter, Shape::Block(Level::Then))
            }
            Shape::Block(level) => {
                if let Some(shape) = level.shape_of(word) {
                    return plain(shape);
                }
                if let Some(known) = self.tree.find(at, word).filter(|_| !level.is_inline()) {
                    return plain(self.tree.slot(known).shape);
                }
                if let Some((keyword, shape)) = abbreviations::complete(level, word) {
                    return Some(Step::plain(keyword, shape));
                }
                match vocabulary::outside(level, word) {
                    Some(shape) => Some(Step { is_outside: true, ..Step::plain(word, shape) }),
                    None if level.is_inline() && self.is_known_above(at, word) => None,
                    None => plain(Shape::Free),
                }
            }
        }
    }

    fn is_known_above(&self, at: Id, word: &str) -> bool {
        let above = self.enclosing_block(at);
        let Shape::Block(level) = self.tree.slot(above).shape else { return false };
        above != at
            && (level.shape_of(word).or_else(|| vocabulary::outside(level, word)).is_some()
                || level.is_inline() && self.is_known_above(above, word))
    }

    fn child(&mut self, parent: Id, step: Step<'a>, span: Span) -> Result<Option<Id>, Problem> {
        let found = self.tree.find(parent, &step.word);
        if let Some(id) = found.filter(|&id| self.mode == Mode::Create && self.tree.slot(id).state == State::Dormant) {
            self.tree.slot_mut(id).state = State::Active;
        }
        if found.is_some() || self.mode == Mode::Find {
            return Ok(found);
        }
        while let Some(rival) = self.tree.rival(parent, &step.word).filter(|_| self.mode == Mode::Create) {
            self.tree.remove(rival);
        }
        let mut slot = Slot::new(step.word, span, step.shape);
        slot.is_outside = step.is_outside;
        if self.mode == Mode::CreateInactive && step.shape == Shape::Free {
            slot.state = State::Dormant;
        }
        self.tree.add(parent, slot).map(Some)
    }
}

impl Tree<'_> {
    /// A child of `parent` that cannot stand beside `word`.
    pub(super) fn rival(&self, parent: Id, word: &str) -> Option<Id> {
        match self.slot(parent).shape {
            Shape::Value | Shape::Offset => Some(self.slot(parent).first).filter(|&id| id != NONE),
            Shape::Block(level) => {
                let choice = level.choice_of(word)?;
                self.children(parent).find(|&id| level.choice_of(&self.slot(id).word) == Some(choice))
            }
            _ => None,
        }
    }
}

/// The section that a fragment leaves out when it starts with `word`.
fn implied_section(word: &str) -> Option<(&'static str, Level)> {
    match word {
        "bgp" => Some(("protocols", Level::Protocols)),
        _ => Level::PolicyOptions.shape_of(word).map(|_| ("policy-options", Level::PolicyOptions)),
    }
}

fn is_address(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_digit()) || word.contains(':')
}

fn entry_name<'a>(key: Key, tokens: &[Token<'a>], text: &'a str) -> (Cow<'a, str>, usize) {
    let first = tokens[0].text;
    let (head, wanted) = match key {
        Key::Name => (first.into(), 1),
        Key::Address => (canonical(first), 1),
        Key::Area => (first.parse::<u32>().map_or(first.into(), |id| Ipv4Addr::from(id).to_string().into()), 1),
        Key::Unit if first == "all" || first.starts_with('<') => (first.into(), 1),
        Key::Unit => (unit_name(first), 1),
        Key::TwoWords => (first.into(), 2),
        Key::RouteFilter => match tokens.get(1).map(|token| token.text) {
            Some("upto" | "prefix-length-range" | "through" | "address-mask") => (canonical(first), 3),
            _ => (canonical(first), 2),
        },
    };
    let used = wanted.min(tokens.len());
    if used == 1 {
        return (head, 1);
    }
    if let Some(written) = spaced(&tokens[..used], text).filter(|_| matches!(head, Cow::Borrowed(_))) {
        return (written.into(), used);
    }
    let rest = &tokens[1..used];
    let mut name = String::with_capacity(head.len() + rest.iter().map(|token| token.text.len() + 1).sum::<usize>());
    name += &head;
    rest.iter().for_each(|token| name.extend([" ", token.text]));
    (name.into(), used)
}

/// The part of `text` that holds the tokens, if just one space stands between each two.
fn spaced<'a>(tokens: &[Token<'a>], text: &'a str) -> Option<&'a str> {
    let offset = |token: &Token| token.text.as_ptr().addr().wrapping_sub(text.as_ptr().addr());
    let end = |token: &Token| offset(token).wrapping_add(token.text.len());
    let adjoins = |pair: &[Token]| text.get(end(&pair[0])..offset(&pair[1])) == Some(" ");
    text.get(offset(tokens.first()?)..end(tokens.last()?)).filter(|_| tokens.windows(2).all(adjoins))
}

/// The spelling in which Junos shows an address or a prefix, so that an edit finds what it names.
pub(super) fn canonical(word: &str) -> Cow<'_, str> {
    let count = |mark| word.bytes().filter(|&byte| byte == mark).count();
    if count(b'.') == 3 && count(b':') == 0 {
        return word.into();
    }
    let spelled = if word.contains('/') {
        parse_prefix(word).map(|net| net.to_string())
    } else {
        word.parse::<IpAddr>().ok().map(|address| address.to_string())
    };
    spelled.filter(|spelled| spelled != word).map_or(word.into(), Cow::Owned)
}
