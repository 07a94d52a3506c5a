//! Named and inline sets. A named one is compiled once.

use std::borrow::Cow;
use std::rc::Rc;

use routeproof_model::{CommunityMatcher, Cond, List, ListEntry, Lookup, PrefixList, Problem, Scalar, Span, Test};
use rustc_hash::FxHashMap;

use super::parameters::{NEEDS_ARGUMENT, needs_argument};
use super::scan::{Scan, items};
use super::{Block, Definition, WILDCARD, communities, paths, prefixes};
use crate::cisco::lists::holds_address;
use crate::cisco::resolver::Resolver;
use crate::cisco::words::Fault;

/// By the line that heads each set.
#[derive(Default)]
pub(super) struct Cache {
    conds: FxHashMap<(u32, Option<Scalar>), Cond>,
    communities: FxHashMap<u32, Result<Rc<CommunitySet>, &'static str>>,
}

pub(super) struct CommunitySet {
    pub elements: Vec<(CommunityMatcher, Span)>,
    /// Some element matches some community of the route.
    pub any: Cond,
}

#[derive(Clone, Copy)]
enum Set<'s, 'a> {
    Named(&'s str, &'s Block<'a>),
    Inline(&'s str, Span),
}

impl<'s> Set<'s, '_> {
    fn name(self) -> &'s str {
        if let Set::Named(name, _) = self { name } else { "inline set" }
    }

    fn line(self) -> Option<u32> {
        if let Set::Named(_, block) = self { Some(block.span.line) } else { None }
    }

    fn elements(self) -> impl Iterator<Item = (&'s str, Span)> {
        let (block, inline) = match self {
            Set::Named(_, block) => (Some(block), None),
            Set::Inline(text, span) => (None, Some((text, span))),
        };
        let lines = block.into_iter().flat_map(Block::lines).map(|line| (line.text, line.span)).chain(inline);
        lines.flat_map(|(text, span)| items(text).map(move |item| (item, span)))
    }
}

impl<'c, 'a> Resolver<'c, 'a> {
    /// The prefix, path and community sets, as the conditions that they stand for.
    pub fn named_sets(&mut self) -> Result<Vec<(String, Cond)>, Problem> {
        use Definition::{Communities, LargeCommunities, Paths, Prefixes, Sites, Targets};
        let mut named = Vec::new();
        for kind in [Prefixes, Paths, Communities, LargeCommunities, Targets, Sites] {
            for (name, block) in self.config.rpl.all(kind) {
                let set = Set::Named(name, block);
                let cond = match kind {
                    Prefixes => Ok(self.prefixes_of(set, None)?),
                    Paths => Ok(self.paths_of(set)?),
                    _ => self.communities_of(kind, set).map(|set| set.any.clone()),
                };
                let cond = cond.or_else(|fault| {
                    fault.reason().map(|reason| Test::Unknown(self.unread(name, block.span, reason)).into())
                })?;
                named.push((name.to_owned(), cond));
            }
        }
        Ok(named)
    }

    /// The name of a set, or its elements in parentheses.
    fn set<'s, 't: 's>(&mut self, kind: Definition, scan: &mut Scan<'t>) -> Result<Set<'s, 'a>, Fault>
    where
        'c: 's,
    {
        if let Some(text) = scan.group()? {
            return Ok(Set::Inline(text, scan.span));
        }
        let (name, definitions) = (scan.name("a set")?, &self.config.rpl);
        if name.contains('*') {
            return Err(Fault::Unknown(WILDCARD));
        }
        definitions.get(kind, name).map(|block| Set::Named(name, block)).ok_or_else(|| {
            let known = definitions.all(kind).map(|(name, _)| name);
            self.warn_undefined(scan.span, "set", name, "a router would refuse to use it", known);
            Fault::Unknown("the set that it names is not defined")
        })
    }

    /// Reads one element, which may use global parameters.
    fn element<T>(
        &self,
        (text, span): (&str, Span),
        read: impl FnOnce(&mut Scan) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let text = if text.contains('$') { self.substitute(text, |_| None) } else { Cow::Borrowed(text) };
        let mut scan = Scan::new(&text, span);
        if matches!(text, Cow::Owned(_)) && needs_argument(&text) {
            return Err(Fault::Unknown(NEEDS_ARGUMENT));
        }
        read(&mut scan).and_then(|value| scan.finish(value))
    }

    fn unknown_element(
        &mut self,
        (text, span): (&str, Span),
        fault: Fault,
        reading: Option<Scalar>,
    ) -> Result<Cond, Problem> {
        let line = self.unread(&self.substitute(text, |_| None), span, fault.reason()?);
        Ok(Test::Unknown(line.aspect(reading.map_or("", Scalar::name))).into())
    }

    /// Tests the route's prefix, or else this address of it.
    pub(super) fn prefix_set(&mut self, scan: &mut Scan, address: Option<Scalar>) -> Result<Cond, Fault> {
        let set = self.set(Definition::Prefixes, scan)?;
        Ok(self.prefixes_of(set, address)?)
    }

    fn prefixes_of(&mut self, set: Set, address: Option<Scalar>) -> Result<Cond, Problem> {
        if let Some(known) = set.line().and_then(|line| self.rpl.sets.conds.get(&(line, address))) {
            return Ok(known.clone());
        }
        let (mut entries, mut others) = (Vec::new(), Vec::new());
        for element in set.elements() {
            let cond = match (self.element(element, prefixes::element), address) {
                (Ok(entry), None) => {
                    entries.push(entry);
                    continue;
                }
                (Ok(entry), Some(scalar)) if prefixes::is_hosts(&entry) => holds_address(&entry, scalar),
                (Ok(_), Some(_)) => self.unknown_element(
                    element,
                    Fault::Unknown("how a subnet matches an address is not known"),
                    address,
                )?,
                (Err(fault), _) => self.unknown_element(element, fault, address)?,
            };
            others.push(ListEntry { permit: true, cond, span: element.1 });
        }
        let mut cond = Test::Prefix(PrefixList::new(set.name(), Lookup::FirstMatch, entries)).into();
        if !others.is_empty() {
            let others = Cond::List(List::new(set.name(), others));
            cond = if address.is_some() { others } else { Cond::Any(vec![cond, others]) };
        }
        self.rpl.sets.conds.extend(set.line().map(|line| ((line, address), cond.clone())));
        Ok(cond)
    }

    pub(super) fn path_set(&mut self, scan: &mut Scan) -> Result<Cond, Fault> {
        let set = self.set(Definition::Paths, scan)?;
        Ok(self.paths_of(set)?)
    }

    fn paths_of(&mut self, set: Set) -> Result<Cond, Problem> {
        if let Some(known) = set.line().and_then(|line| self.rpl.sets.conds.get(&(line, None))) {
            return Ok(known.clone());
        }
        let mut entries = Vec::new();
        for element in set.elements() {
            let read = self.element(element, |scan| paths::test(scan, &self.rules.lists, self.printing));
            let cond = read.or_else(|fault| self.unknown_element(element, fault, None))?;
            entries.push(ListEntry { permit: true, cond, span: element.1 });
        }
        let cond = Cond::List(List::new(set.name(), entries));
        self.rpl.sets.conds.extend(set.line().map(|line| ((line, None), cond.clone())));
        Ok(cond)
    }

    pub(super) fn community_set(&mut self, kind: Definition, scan: &mut Scan) -> Result<Rc<CommunitySet>, Fault> {
        let set = self.set(kind, scan)?;
        self.communities_of(kind, set)
    }

    fn communities_of(&mut self, kind: Definition, set: Set) -> Result<Rc<CommunitySet>, Fault> {
        if let Some(known) = set.line().and_then(|line| self.rpl.sets.communities.get(&line)) {
            return known.clone().map_err(Fault::Unknown);
        }
        let read = |element: (&str, Span)| {
            Ok((self.element(element, |scan| communities::element(kind, scan, &self.rules.lists))?, element.1))
        };
        let compiled = match set.elements().map(read).collect::<Result<Vec<_>, Fault>>() {
            Ok(elements) => {
                let entry = |(matcher, span): &(CommunityMatcher, Span)| ListEntry {
                    permit: true,
                    cond: Test::Community(matcher.clone()).into(),
                    span: *span,
                };
                let any = Cond::List(List::new(set.name(), elements.iter().map(entry).collect()));
                Ok(Rc::new(CommunitySet { elements, any }))
            }
            Err(fault) => Err(fault.reason()?),
        };
        self.rpl.sets.communities.extend(set.line().map(|line| (line, compiled.clone())));
        compiled.map_err(Fault::Unknown)
    }
}
