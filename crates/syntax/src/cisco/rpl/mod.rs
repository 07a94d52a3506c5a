//! The routing policy language of IOS-XR: its definitions as entered. `compile` makes policies of them.

mod actions;
mod communities;
mod compile;
mod conditions;
mod parameters;
mod parse;
mod paths;
mod prefixes;
mod scan;
mod sets;
mod statements;

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::ops::Bound;

use routeproof_model::{Fingerprint, Problem, Span};

use super::blocks::{Head, Node};
use super::lines::Line;
use parse::Statement;
use scan::Scan;

pub(super) use compile::Compiled;

const WILDCARD: &str = "a name with a wildcard is not modelled";

/// Each kind has names of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Definition {
    Policy,
    Globals,
    Prefixes,
    Paths,
    Communities,
    LargeCommunities,
    Targets,
    Sites,
    Colors,
    /// A set that only unmodelled statements name.
    OtherSet,
}

/// The kinds of `OtherSet` differ by their phrase.
type Kind = (Definition, &'static str);

#[derive(Default)]
pub(super) struct Definitions<'a> {
    /// By name.
    blocks: BTreeMap<&'a str, Vec<(Kind, Block<'a>)>>,
    globals: BTreeMap<&'a str, &'a str>,
    digest_of_all: OnceCell<Fingerprint>,
}

struct Block<'a> {
    span: Span,
    /// The line that closes it.
    end: Span,
    lines: Vec<Node<'a>>,
    /// Those of a policy.
    parameters: Vec<&'a str>,
    statements: Vec<Statement<'a>>,
    digest: OnceCell<Fingerprint>,
}

impl<'a> Definitions<'a> {
    /// A definition replaces any earlier one of its name.
    pub fn read(&mut self, kind: Definition, head: Head<'a>, node: Node<'a>) -> Result<(), Problem> {
        let (span, mut lines) = (node.line.span, node.children);
        let end = lines.pop().map_or(span, |closing| closing.line.span);
        if kind == Definition::Globals {
            self.globals = lines.iter().flat_map(|node| scan::items(node.line.text)).filter_map(global).collect();
            return Ok(());
        }
        let (mut words, phrase) = (head.arguments, if kind == Definition::OtherSet { head.phrase } else { "" });
        if phrase == "extcommunity-set" {
            words.next();
        }
        let mut header = Scan::new(words.rest(), span);
        let name = header.name("a name")?;
        let alike = self.blocks.entry(name).or_insert_with(|| Vec::with_capacity(1));
        alike.retain(|(key, _)| *key != (kind, phrase));
        if head.negated {
            return Ok(());
        }
        let parameters: Vec<_> = header.group()?.into_iter().flat_map(scan::items).collect();
        if !header.is_empty() || parameters.iter().any(|parameter| !parameter.starts_with('$')) {
            return Err(Problem::new(span, "expected a name, and for a policy its parameters such as `($a, $b)`"));
        }
        lines.shrink_to_fit();
        let statements = if kind == Definition::Policy { parse::policy(&lines)? } else { Vec::new() };
        let block = Block { span, end, lines, parameters, statements, digest: OnceCell::new() };
        alike.push(((kind, phrase), block));
        Ok(())
    }

    fn get(&self, kind: Definition, name: &str) -> Option<&Block<'a>> {
        self.blocks.get(name)?.iter().find(|(key, _)| key.0 == kind).map(|(_, block)| block)
    }

    fn all(&self, kind: Definition) -> impl Iterator<Item = (&'a str, &Block<'a>)> {
        let blocks =
            self.blocks.iter().flat_map(|(&name, alike)| alike.iter().map(move |(key, block)| (key.0, name, block)));
        blocks.filter(move |found| found.0 == kind).map(|(_, name, block)| (name, block))
    }

    /// The definitions of this name. With a `*`, all that start as it does, which is no fewer than a router takes.
    fn named<'s>(&'s self, name: &'s str) -> impl Iterator<Item = &'s (Kind, Block<'a>)> {
        // `*:100` is a pattern of communities.
        let start = name.split_once('*').filter(|(_, rest)| !rest.starts_with(':')).map(|(start, _)| start);
        let later = self.blocks.range::<str, _>((Bound::Included(start.unwrap_or(name)), Bound::Unbounded));
        let fitting = later.take_while(move |(own, _)| start.map_or(**own == name, |start| own.starts_with(start)));
        fitting.flat_map(|(_, alike)| alike)
    }

    /// A digest of everything that any word of `text` could name.
    pub fn digest_of_names(&self, text: &str) -> Option<Fingerprint> {
        let mut digests = Vec::new();
        for name in text.split(|c: char| c.is_whitespace() || "(),".contains(c)) {
            for (key, block) in self.named(name) {
                // A policy may lead on to anything else.
                let own = if key.0 == Definition::Policy { self.digest_of_all() } else { block.digest() };
                digests.push((key, own, &self.globals));
            }
        }
        (!digests.is_empty()).then(|| Fingerprint::of(&digests))
    }

    fn digest_of_all(&self) -> Fingerprint {
        *self.digest_of_all.get_or_init(|| {
            let digests = |(name, alike): (_, &Vec<(_, Block)>)| {
                (name, alike.iter().map(|(key, block)| (*key, block.digest())).collect::<Vec<_>>())
            };
            Fingerprint::of(&self.blocks.iter().map(digests).collect::<Vec<_>>())
        })
    }
}

impl<'a> Block<'a> {
    fn lines(&self) -> impl Iterator<Item = Line<'a>> {
        self.lines.iter().map(|node| node.line)
    }

    fn digest(&self) -> Fingerprint {
        *self.digest.get_or_init(|| {
            let words: Vec<_> = self.lines().flat_map(|line| line.text.split_ascii_whitespace()).collect();
            Fingerprint::of(&(&self.parameters, words))
        })
    }
}

/// `NAME 'VALUE'`.
fn global(item: &str) -> Option<(&str, &str)> {
    item.split_once([' ', '\t']).map(|(name, value)| (name, value.trim().trim_matches('\'')))
}
