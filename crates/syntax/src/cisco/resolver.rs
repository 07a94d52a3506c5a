//! Looks up names, once each, and makes the keys of unmodelled statements.

use std::hash::Hash;
use std::sync::Arc;

use routeproof_model::outline::Undefined;
use routeproof_model::{
    Action, Attribute, Cond, Distance, Family, Fingerprint, Node, Policy, Problem, Scalar, Span, Stmt, Tuning,
    Unmodelled,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::config::{Config, Notes};
use super::dialects::{Dialect, Rules};
use super::lists::{ListKind, Printing, Reading};
use super::packets::CompiledGroups;
use super::route_map::Purpose;
use super::rpl::Compiled;
use super::words::{Unread, Words};

/// Comparing each undefined name with each defined one would take quadratic time on a broken file.
const MAX_SUGGESTIONS: usize = 50;

pub(super) struct Resolver<'c, 'a> {
    pub config: &'c Config<'a>,
    pub dialect: &'static Dialect,
    /// Those of the dialect, in the release that the config names.
    pub rules: Rules,
    pub printing: Printing,
    pub notes: Notes,
    pub lists: FxHashMap<(ListKind, &'a str, Reading), Cond>,
    pub policies: FxHashMap<(&'a str, Purpose), Arc<Policy>>,
    pub selectors: FxHashMap<&'a str, Cond>,
    /// The route-maps that BGP refers to.
    pub attached: FxHashSet<&'a str>,
    pub attached_in: FxHashSet<(&'a str, Family)>,
    pub call_heights: FxHashMap<&'a str, u32>,
    pub rpl: Compiled,
    pub groups: CompiledGroups<'a>,
    /// The lines that activate labeled routes in the VRF that is being built.
    pub labeled_sources: Vec<Arc<Unmodelled>>,
    pub tunings: Vec<Tuning>,
    pub distances: Vec<Distance>,
    touched: FxHashMap<Fingerprint, Vec<Attribute>>,
    all_lists_digest: Option<Fingerprint>,
    list_digests: FxHashMap<&'a str, Option<Fingerprint>>,
    map_digests: FxHashMap<&'a str, Option<Fingerprint>>,
    all_maps_digest: Option<Fingerprint>,
    suggestions: usize,
    aside: Option<Box<Resolver<'c, 'a>>>,
}

impl<'c, 'a> Resolver<'c, 'a> {
    pub fn new(config: &'c Config<'a>, dialect: &'static Dialect, notes: Notes) -> Self {
        let mut rules = dialect.rules;
        (dialect.in_release)(&mut rules, config.release);
        let printing = Printing {
            dotted: config.lists.paths_are_dotted || config.bgp.prints_dotted(),
            confederation: config.bgp.has_confederation(),
            whole_numbers: rules.lists.has_path_modes && !config.lists.paths_are_text,
            aliases: config.lists.has_aliases,
        };
        Resolver {
            config,
            dialect,
            rules,
            printing,
            attached_in: FxHashSet::default(),
            call_heights: FxHashMap::default(),
            rpl: Compiled::default(),
            groups: CompiledGroups::default(),
            labeled_sources: Vec::new(),
            tunings: Vec::new(),
            distances: Vec::new(),
            touched: FxHashMap::default(),
            all_lists_digest: None,
            notes,
            lists: FxHashMap::default(),
            policies: FxHashMap::default(),
            selectors: FxHashMap::default(),
            attached: FxHashSet::default(),
            list_digests: FxHashMap::default(),
            map_digests: FxHashMap::default(),
            all_maps_digest: None,
            suggestions: 0,
            aside: None,
        }
    }

    /// For the policies that only a route computation runs. What it notes is dropped, since their statements are
    /// also compared as text.
    pub fn aside(&mut self) -> &mut Resolver<'c, 'a> {
        let (config, dialect) = (self.config, self.dialect);
        self.aside.get_or_insert_with(|| Box::new(Resolver::new(config, dialect, Notes::new(dialect.vendor))))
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

    /// A policy that may do anything, in place of one that `statement` names.
    pub fn unknown_policy(&mut self, name: &str, statement: Unread<'a>) -> Arc<Policy> {
        let mut body = Stmt::anything(&self.unmodelled(statement));
        body.push(Stmt::decide(false, statement.span()));
        Policy::new(name, statement.span(), body)
    }

    /// The attributes that a policy may change.
    pub fn touched_by(&mut self, policy: &Policy) -> &[Attribute] {
        self.touched.entry(policy.fingerprint()).or_insert_with(|| {
            let mut touched = std::collections::BTreeSet::new();
            Node::walk(policy.body().iter().map(Node::Stmt), |node| {
                let Node::Stmt(Stmt::Do(action, _)) = node else { return };
                touched.extend(match action {
                    Action::Set(Scalar::Register(_), _) => Vec::new(),
                    Action::Set(scalar, _) | Action::Add { to: scalar, .. } => vec![Attribute::Scalar(*scalar)],
                    Action::EditPath(_) | Action::PrependOutermost(_) | Action::EditPathBeneath(_) => {
                        vec![Attribute::Path]
                    }
                    Action::Unknown { touches, .. } => touches.clone(),
                    _ => routeproof_model::CommunityKind::ALL.map(Attribute::Communities).into(),
                });
            });
            touched.into_iter().collect()
        })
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
        self.notes.undefined.push(Undefined {
            kind: what.into(),
            name: name.into(),
            span,
            effect: effect.into(),
            void: None,
        });
        self.suggestions += 1;
        let problem = if self.suggestions <= MAX_SUGGESTIONS { problem.suggesting(name, known) } else { problem };
        self.notes.warnings.push(problem);
    }

    /// A digest of everything that any of the words could name.
    pub fn definitions(&mut self, mut words: Words<'a>) -> Fingerprint {
        let (mut digests, mut functions, text) = (Vec::new(), None, words.rest());
        while let Some(word) = words.peek() {
            let port = { words }.interface(self.dialect).ok().and_then(|name| self.config.interfaces.get(&name));
            digests.push((self.list_digest(word), self.map_digest(word), port.map(|port| port.digest())));
            // A function's code is not read, and may name any list.
            functions = functions.or_else(|| word.ends_with("()").then(|| self.all_lists_digest()));
            words.next();
        }
        Fingerprint::of(&(digests, functions, self.config.rpl.digest_of_names(text)))
    }

    fn all_lists_digest(&mut self) -> Fingerprint {
        let Config { lists, outside, .. } = self.config;
        *self.all_lists_digest.get_or_insert_with(|| {
            let of_kind =
                |kind| lists.names(kind).into_iter().map(|name| (name, lists.get(kind, name))).collect::<Vec<_>>();
            Fingerprint::of(&(outside.definitions, ListKind::ALL.map(of_kind)))
        })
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
