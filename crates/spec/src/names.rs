//! Names for routers and for external neighbors.

use std::collections::BTreeMap;
use std::rc::Rc;

use routeproof_model::topology::{Edge, End, Party, Topology};
use routeproof_model::{AsSet, IpNet, Peer, Problem, Span};

use crate::sets::{Sets, as_range, prefix_range};
use crate::yaml::{Node, Text};
use crate::{Place, Result};

const BUILT_IN: [&str; 3] = ["routers", "externals", "any"];

/// Some routers and external peers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Parties {
    routers: Vec<bool>,
    /// By end.
    externals: Vec<bool>,
}

impl Parties {
    fn such_that(topology: &Topology, router: impl Fn(usize) -> bool, external: impl Fn(&End) -> bool) -> Parties {
        let externals = topology.ends.iter().enumerate().map(|(id, end)| topology.is_external(id) && external(end));
        Parties { routers: (0..topology.routers.len()).map(router).collect(), externals: externals.collect() }
    }

    pub fn contains(&self, party: Party) -> bool {
        match party {
            Party::Router(router) => self.routers[router],
            Party::External(end) => self.externals.get(end) == Some(&true),
        }
    }

    pub fn of_routers(routers: Vec<bool>) -> Parties {
        Parties { routers, externals: Vec::new() }
    }

    pub fn has_routers(&self) -> bool {
        self.routers.contains(&true)
    }

    pub fn has_externals(&self) -> bool {
        self.externals.contains(&true)
    }

    fn join(mut self, other: &Parties, rule: impl Fn(bool, bool) -> bool) -> Parties {
        let others = other.routers.iter().chain(&other.externals);
        self.routers
            .iter_mut()
            .chain(&mut self.externals)
            .zip(others)
            .for_each(|(own, &other)| *own = rule(*own, other));
        self
    }
}

/// The spec's roles and neighbors.
pub struct Names {
    defined: Vec<(String, Parties)>,
    /// For each external end that has one, its narrowest name.
    external: BTreeMap<usize, usize>,
}

type Definitions<'a> = [(&'a Rc<Text>, &'a Node)];

impl Names {
    pub(crate) fn new(roles: &Definitions, neighbors: &Definitions, sets: &Sets, topology: &Topology) -> Result<Names> {
        let mut names = Names { defined: Vec::new(), external: BTreeMap::new() };
        for (name, node) in roles {
            let members = names.routers(node, topology)?;
            names.define(name, members, topology)?;
        }
        for (name, node) in neighbors {
            let mut members = Parties::such_that(topology, |_| false, |_| false);
            for selector in node.some_items("a selector such as {as: 65001}")? {
                members = members.join(&names.select(selector, sets, topology)?, |a, b| a || b);
            }
            names.define(name, members, topology)?;
        }
        let mut widest_first: Vec<usize> = (0..names.defined.len()).rev().collect();
        widest_first
            .sort_by_cached_key(|&name| names.defined[name].1.externals.iter().filter(|member| !**member).count());
        for name in widest_first {
            let members = names.defined[name].1.externals.iter().enumerate().filter(|(_, member)| **member);
            names.external.extend(members.map(|(end, _)| (end, name)));
        }
        Ok(names)
    }

    /// A router's name, or an external peer's name in the spec, or else its address.
    pub fn party(&self, party: Party, topology: &Topology) -> String {
        match party {
            Party::Router(router) => topology.routers[router].name().to_owned(),
            Party::External(end) => match self.external.get(&end) {
                Some(&name) => self.defined[name].0.clone(),
                None => topology.ends[end].peering.peer.to_string(),
            },
        }
    }

    pub fn place(&self, place: Place, topology: &Topology) -> String {
        match place {
            Place::Router(router) => self.party(Party::Router(router), topology),
            Place::Edge(Edge { from, to, .. }) => {
                format!("{} -> {}", self.party(from, topology), self.party(to, topology))
            }
        }
    }

    /// A short way to write exactly these routers: a built-in name, a role, a glob, or else a list.
    pub(crate) fn of_routers(&self, members: &[bool], topology: &Topology) -> String {
        let roles = || self.defined.iter().filter(|(_, parties)| !parties.has_externals());
        let is_rest = |parties: &Parties| parties.routers.iter().zip(members).all(|(named, member)| named != member);
        let names: Vec<&str> =
            topology.routers.iter().zip(members).filter(|(_, member)| **member).map(|(it, _)| it.name()).collect();
        let shared = |length: &usize| {
            names[0].is_char_boundary(*length)
                && names.iter().all(|name| name.get(..*length) == names[0].get(..*length))
        };
        let glob = names
            .first()
            .and_then(|first| (1..=first.len()).rfind(shared))
            .map(|length| format!("{}*", &names[0][..length]));
        let is_exact = |glob: &String| {
            let mut routers = topology.routers.iter().zip(members);
            routers.all(|(it, &member)| (matches_glob(glob, it.name()) || matches_glob(glob, &it.stem)) == member)
        };
        match &names[..] {
            _ if names.len() == members.len() => Some("routers".to_owned()),
            [only] => Some((*only).to_owned()),
            _ => roles().find(|(_, parties)| parties.routers == members).map(|(name, _)| name.clone()),
        }
        .or_else(|| roles().find(|(_, parties)| is_rest(parties)).map(|(name, _)| format!("not {name}")))
        .or_else(|| glob.filter(|glob| names.len() > 3 && is_exact(glob)))
        .unwrap_or_else(|| format!("[{}]", names.join(", ")))
    }

    fn define(&mut self, name: &Text, members: Parties, topology: &Topology) -> Result<()> {
        let value = name.value.as_str();
        let taken = match value {
            _ if BUILT_IN.contains(&value) => "is built in",
            _ if self.defined.iter().any(|(other, _)| other == value) => "is defined twice",
            _ if topology.routers.iter().any(|router| router.answers_to(value)) => "is already the name of a router",
            _ if value.contains(['*', '?', ',', '[', ']']) || value.contains("->") || value.starts_with("not ") => {
                "cannot be told from a location"
            }
            _ => {
                self.defined.push((value.to_owned(), members));
                return Ok(());
            }
        };
        Err(Problem::new(name.span, format!("the name `{value}` {taken}")))
    }

    /// One name or a list of them, which must be routers.
    pub(crate) fn routers(&self, node: &Node, topology: &Topology) -> Result<Parties> {
        let parties = self.union(node, topology)?;
        if parties.has_externals() {
            Err(node.problem("expected routers, found external neighbors"))
        } else {
            Ok(parties)
        }
    }

    pub(crate) fn union(&self, node: &Node, topology: &Topology) -> Result<Parties> {
        let mut all = Parties::such_that(topology, |_| false, |_| false);
        for item in node.some_items("a name")? {
            let text = item.text("a name")?;
            all = all.join(&self.parties(text, 0..text.value.len(), topology)?, |a, b| a || b);
        }
        Ok(all)
    }

    /// The bytes `part` of `text`: `NAME` or `[NAME, ...]`, perhaps after `not`.
    pub(crate) fn parties(&self, text: &Text, part: std::ops::Range<usize>, topology: &Topology) -> Result<Parties> {
        let whole = text.value[part.clone()].trim();
        let negated = whole.strip_prefix("not ").map(str::trim);
        let list = negated.unwrap_or(whole);
        let list = list.strip_prefix('[').and_then(|list| list.strip_suffix(']')).unwrap_or(list);
        let mut all = Parties::such_that(topology, |_| false, |_| false);
        for name in list.split(',').map(str::trim) {
            let start = part.start + text.value[part.clone()].find(name).unwrap_or(0);
            all = all.join(&self.lookup(name, text.locate(start..start + name.len()), topology)?, |a, b| a || b);
        }
        if negated.is_none() {
            return Ok(all);
        }
        let (routers, externals) = (all.has_routers(), all.has_externals());
        let others = Parties::such_that(topology, |_| routers, |_| externals).join(&all, |kind, named| kind && !named);
        if others.has_routers() || others.has_externals() {
            Ok(others)
        } else {
            Err(Problem::new(text.locate(part), format!("`{whole}` matches nothing")))
        }
    }

    fn lookup(&self, name: &str, span: Span, topology: &Topology) -> Result<Parties> {
        if let Some((_, parties)) = self.defined.iter().find(|(defined, _)| defined == name) {
            return Ok(parties.clone());
        }
        let is_router = |router: usize| {
            let router = &topology.routers[router];
            matches!(name, "routers" | "any") || matches_glob(name, router.name()) || matches_glob(name, &router.stem)
        };
        let address = name.parse().ok().map(Peer::Address);
        let is_external =
            |end: &End| matches!(name, "externals" | "any") || address.as_ref() == Some(&end.peering.peer);
        let mut parties = Parties::such_that(topology, is_router, is_external);
        // A glob is about routers if it matches any, so that `*` and `R*` do not take in neighbors.
        if !parties.has_routers() {
            for (_, members) in self.defined.iter().filter(|(defined, _)| matches_glob(name, defined)) {
                parties = parties.join(members, |a, b| a || b);
            }
        }
        if parties.has_routers() || parties.has_externals() {
            return Ok(parties);
        }
        if name == "externals" {
            return Err(Problem::new(span, "the network has no external neighbors"));
        }
        let known = self
            .defined
            .iter()
            .map(|(name, _)| name.as_str())
            .chain(topology.routers.iter().map(|router| router.name()));
        Err(Problem::new(span, format!("no router, role or neighbor is called `{name}`"))
            .suggesting(name, known.chain(BUILT_IN)))
    }

    fn select(&self, node: &Node, sets: &Sets, topology: &Topology) -> Result<Parties> {
        let keys = ["as", "address", "group", "description", "router"];
        let fields = node.fields("a neighbor selector", &keys)?;
        if keys.iter().all(|key| fields.get(key).is_none()) {
            return Err(node.problem(format!("a neighbor selector needs one of: {}", keys.join(", "))));
        }
        let texts = |key: &str| match fields.get(key) {
            Some(node) => node.some_items("a value")?.iter().map(|item| item.text("a value")).collect(),
            None => Ok(Vec::new()),
        };
        let (mut numbers, mut networks) = (Vec::new(), Vec::new());
        for text in texts("as")? {
            match sets.get(&text.value) {
                Some(set) => numbers.extend(set.as_numbers(text.span)?.ranges()),
                None => numbers.push(as_range(&text.value).map_err(|cause| Problem::new(text.span, cause))?),
            }
        }
        for text in texts("address")? {
            match sets.get(&text.value) {
                Some(set) => networks.extend(set.networks(text.span)?),
                None if text.value.contains(['*', '?']) => {}
                None => networks.push(prefix_range(&text.value).map_err(|cause| Problem::new(text.span, cause))?.net),
            }
        }
        let (numbers, addresses, groups, descriptions) =
            (AsSet::new(numbers), texts("address")?, texts("group")?, texts("description")?);
        let routers = fields.get("router").map(|node| self.routers(node, topology)).transpose()?;
        let any_matches = |globs: &[&Rc<Text>], text: Option<&str>| {
            globs.is_empty() || text.is_some_and(|text| globs.iter().any(|glob| matches_glob(&glob.value, text)))
        };
        let parties = Parties::such_that(
            topology,
            |_| false,
            |End { router, peering, .. }| {
                let net = match peering.peer {
                    Peer::Address(address) => Some(IpNet::from(address)),
                    Peer::Range(net) => Some(net),
                    Peer::Interface(_) => None,
                };
                let is_inside = net.is_some_and(|net| networks.iter().any(|outer| outer.contains(&net)));
                (numbers.is_empty() || peering.remote_as.value.is_some_and(|asn| numbers.contains(asn)))
                    && (addresses.is_empty() || is_inside || any_matches(&addresses, Some(&peering.peer.to_string())))
                    && any_matches(&groups, peering.group.as_deref())
                    && any_matches(&descriptions, peering.description.as_deref())
                    && routers.as_ref().is_none_or(|routers| routers.contains(Party::Router(*router)))
            },
        );
        let nobody = node.problem("no external neighbor matches this selector");
        if parties.has_externals() {
            Ok(parties)
        } else {
            Err(nobody.with_help("`routeproof inspect` lists the peerings"))
        }
    }
}

/// `*` is any text and `?` any character. Case does not count.
pub(crate) fn matches_glob(glob: &str, text: &str) -> bool {
    if !glob.contains(['*', '?']) {
        return glob.eq_ignore_ascii_case(text);
    }
    let [glob, text] = [glob, text].map(|text| text.to_lowercase().chars().collect::<Vec<_>>());
    let (mut g, mut t, mut star) = (0, 0, None);
    while t < text.len() {
        match (glob.get(g), star) {
            (Some('*'), _) => (g, star) = (g + 1, Some((g + 1, t))),
            (Some(&c), _) if c == '?' || c == text[t] => (g, t) = (g + 1, t + 1),
            (_, Some((after, from))) => (g, t, star) = (after, from + 1, Some((after, from + 1))),
            (_, None) => return false,
        }
    }
    glob[g..].iter().all(|&c| c == '*')
}
