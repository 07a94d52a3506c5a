//! Looks up names, once each, and makes the keys of unmodelled statements.

use std::hash::Hash;
use std::sync::Arc;

use routeproof_model::{Cond, Fingerprint, Policy, Problem, Span, Unmodelled};
use rustc_hash::{FxHashMap, FxHashSet};

use super::config::{Config, Notes};
use super::dialect::Dialect;
use super::lists::{ListKind, Reading};
use super::route_map::Purpose;
use super::words::{Unread, Words};

/// Comparing each undefined name with each defined one would take quadratic time on a broken file.
const MAX_SUGGESTIONS: usize = 50;

pub(super) struct Resolver<'c, 'a> {
    pub config: &'c Config<'a>,
    pub dialect: &'static Dialect,
    pub notes: Notes,
    pub lists: FxHashMap<(ListKind, &'a str, Reading), Cond>,
    pub policies: FxHashMap<(&'a str, Purpose), Arc<Policy>>,
    pub selectors: FxHashMap<&'a str, Cond>,
    /// The route-maps that BGP refers to.
    pub attached: FxHashSet<&'a str>,
    list_digests: FxHashMap<&'a str, Option<Fingerprint>>,
    map_digests: FxHashMap<&'a str, Option<Fingerprint>>,
    all_maps_digest: Option<Fingerprint>,
    suggestions: usize,
}

impl<'c, 'a> Resolver<'c, 'a> {
    pub fn new(config: &'c Config<'a>, dialect: &'static Dialect, notes: Notes) -> Self {
        Resolver {
            config,
            dialect,
            notes,
            lists: FxHashMap::default(),
            policies: FxHashMap::default(),
            selectors: FxHashMap::default(),
            attached: FxHashSet::default(),
            list_digests: FxHashMap::default(),
            map_digests: FxHashMap::default(),
            all_maps_digest: None,
            suggestions: 0,
        }
    }

    pub fn unmodelled(&mut self, unread: Unread<'a>) -> Arc<Unmodelled> {
        self.unmodelled_in(unread, ())
    }

    /// `context` is whatever else the statement's effect depends on.
    pub fn unmodelled_in(&mut self, unread: Unread<'a>, context: impl Hash) -> Arc<Unmodelled> {
        let Unread { head, arguments, reason } = unread;
        let (line, definitions) = (arguments.line, self.definitions(arguments));
        let meaning = (line.command().0, head, arguments, definitions, context);
        self.notes.unknowns.note(line.span, line.text, reason, meaning)
    }

    pub fn warn_undefined(
        &mut self,
        span: Span,
        what: &str,
        name: &str,
        effect: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) {
        let problem = Problem::new(span, format!("{what} `{name}` is not defined, so {effect}"));
        self.suggestions += 1;
        let problem = if self.suggestions <= MAX_SUGGESTIONS { problem.suggesting(name, known) } else { problem };
        self.notes.warnings.push(problem);
    }

    /// A digest of everything that any of the words could name.
    pub fn definitions(&mut self, mut words: Words<'a>) -> Fingerprint {
        let mut digests = Vec::new();
        while let Some(word) = words.peek() {
            let port = { words }.interface().ok().and_then(|name| self.config.interfaces.get(&name));
            digests.push((self.list_digest(word), self.map_digest(word), port.map(|port| port.digest())));
            words.next();
        }
        Fingerprint::of(&digests)
    }

    fn list_digest(&mut self, name: &'a str) -> Option<Fingerprint> {
        let Config { lists, outside, .. } = self.config;
        *self.list_digests.entry(name).or_insert_with(|| {
            let named: Vec<_> = ListKind::ALL.iter().filter_map(|&kind| Some((kind, lists.get(kind, name)?))).collect();
            let mut words = named.iter().flat_map(|(_, list)| list.rules()).flat_map(|rule| rule.words).chain([name]);
            let others = words.any(|word| outside.defined.contains(word)).then_some(outside.definitions);
            (!named.is_empty() || others.is_some()).then(|| Fingerprint::of(&(named, others)))
        })
    }

    /// Of the route-map or policy list of this name, and all that it refers to.
    pub fn map_digest(&mut self, name: &'a str) -> Option<Fingerprint> {
        if let Some(&known) = self.map_digests.get(name) {
            return known;
        }
        let maps = &self.config.route_maps;
        let digest = self.own_digest(name).map(|own| {
            // Maps seldom name each other, and may do so in circles; a digest of them all covers every such case.
            let names_a_map = maps.clauses_named(name).any(|clause| clause.may_name_a_map(maps));
            Fingerprint::of(&(own, names_a_map.then(|| self.all_maps_digest())))
        });
        self.map_digests.insert(name, digest);
        digest
    }

    fn own_digest(&mut self, name: &'a str) -> Option<Fingerprint> {
        let maps = &self.config.route_maps;
        let text = maps.text_digest(name)?;
        let words = maps.clauses_named(name).flat_map(|clause| clause.arguments()).flatten();
        let lists: Vec<_> = words.map(|word| self.list_digest(word)).collect();
        Some(Fingerprint::of(&(text, lists)))
    }

    fn all_maps_digest(&mut self) -> Fingerprint {
        if let Some(known) = self.all_maps_digest {
            return known;
        }
        let maps = &self.config.route_maps;
        let digests: Vec<_> = maps.all_names().map(|name| (name, self.own_digest(name))).collect();
        *self.all_maps_digest.insert(Fingerprint::of(&digests))
    }
}
