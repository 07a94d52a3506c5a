//! The names that a config defines.

use routeproof_model::Span;
use routeproof_model::outline::Definition;
use rustc_hash::FxHashMap;

use super::Stanza;
use crate::cisco::blocks::Head;
use crate::cisco::dialects::Global;
use crate::cisco::lists::ListKind;
use crate::cisco::rpl::Definition as Rpl;
use crate::cisco::words::Words;

/// How the names of ACLs start that a router makes and applies by itself.
const BUILT_IN: [&str; 9] = [
    "AutoQos-",
    "CISCO-CWA-URL-REDIRECT-ACL",
    "copp-system-",
    "default-control-plane-acl",
    "implicit_deny",
    "implicit_permit",
    "meraki-fqdn-dns",
    "preauth_",
    "sl_def_acl",
];

pub(super) fn is_built_in(name: &str) -> bool {
    BUILT_IN.iter().any(|start| name.starts_with(start))
}

/// The kinds that a line can be seen to name. Address families are not told apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Policy,
    Prefixes,
    Acl,
    Communities,
    Paths,
    Neighbors,
    Other,
}

#[derive(Default)]
pub(super) struct Definitions<'a> {
    /// With those that a later line removes.
    pub all: Vec<(Sort, Definition)>,
    /// The places of those in force.
    by_name: FxHashMap<&'a str, Vec<usize>>,
    /// For each stanza, the definition that it is part of.
    pub owners: Vec<Option<usize>>,
}

impl<'a> Definitions<'a> {
    pub fn of(stanzas: &[Stanza<'a>]) -> Definitions<'a> {
        let mut definitions = Definitions::default();
        for stanza in stanzas {
            let owner = stanza.block.head.and_then(|head| {
                let (sort, kind, mut words) = defined_by(head)?;
                let name = words.next()?.split('(').next()?;
                let removes = words.is_empty() || head.global == Global::NumberedAcl;
                definitions.enter((sort, kind, name), stanza.block.node.line.span, head.negated.then_some(removes))
            });
            definitions.owners.push(owner);
            for line in stanza.lines.iter().filter(|_| stanza.global() == Some(Global::Bgp)) {
                let (negated, words) = line.command();
                if let Some((kind, name)) = group_defined_by(words) {
                    definitions.enter((Sort::Neighbors, kind, name), line.span, negated.then_some(true));
                }
            }
        }
        definitions
    }

    /// `negation` is whether a `no` takes away the whole definition.
    fn enter(&mut self, what: (Sort, &'static str, &'a str), span: Span, negation: Option<bool>) -> Option<usize> {
        let (sort, kind, name) = what;
        let places = self.by_name.entry(name).or_default();
        let known = places.iter().copied().find(|&place| self.all[place].1.kind == kind);
        if negation == Some(true) {
            places.retain(|&place| Some(place) != known);
        }
        if known.is_some() || negation.is_some() {
            return known;
        }
        places.push(self.all.len());
        let (is_attachable, is_built_in) = (matches!(sort, Sort::Policy | Sort::Acl), is_built_in(name));
        let mentions = Vec::new();
        self.all.push((sort, Definition { kind, name: name.into(), span, is_attachable, is_built_in, mentions }));
        Some(self.all.len() - 1)
    }

    pub fn named(&self, name: &str) -> &[usize] {
        self.by_name.get(name).map_or(&[], Vec::as_slice)
    }

    /// Leaves out those that were removed.
    pub fn finish(self) -> Vec<Definition> {
        let mut places = vec![None; self.all.len()];
        self.by_name.values().flatten().for_each(|&place| places[place] = Some(0));
        places.iter_mut().flatten().zip(0..).for_each(|(place, new)| *place = new);
        let kept = self.all.into_iter().zip(&places).filter(|(_, place)| place.is_some());
        let renumbered = |((_, mut definition), _): ((Sort, Definition), _)| {
            definition.mentions.iter_mut().for_each(|(_, owner)| *owner = owner.and_then(|owner| places[owner]));
            definition
        };
        kept.map(renumbered).collect()
    }
}

/// What a global command defines, and its words from the name on.
pub(super) fn defined_by(head: Head<'_>) -> Option<(Sort, &'static str, Words<'_>)> {
    let mut words = head.arguments;
    let mut skip = |fillers: &[&str]| {
        while words.count() > 1 && words.peek().is_some_and(|word| fillers.contains(&word)) {
            words.next();
        }
    };
    let (sort, kind) = match head.global {
        Global::RouteMap => (Sort::Policy, "route-map"),
        Global::PolicyList => (Sort::Other, "policy-list"),
        Global::NumberedAcl if head.arguments.peek()?.parse::<u32>().is_ok() => (Sort::Acl, "access-list"),
        Global::List(ListKind::Prefix(_)) if head.arguments.peek()? == "sequence-number" => return None,
        Global::List(kind @ ListKind::Prefix(_)) => (Sort::Prefixes, kind.name()),
        Global::List(kind @ ListKind::Acl(_)) => (Sort::Acl, kind.name()),
        Global::List(kind @ ListKind::AsPath) => (Sort::Paths, kind.name()),
        Global::List(kind @ ListKind::Community(_)) => {
            skip(&["standard", "expanded", "regexp"]);
            (Sort::Communities, kind.name())
        }
        Global::ObjectGroup if head.arguments.peek()? != "security" => {
            skip(&["network", "v6-network", "service", "v6-service", "ip", "ipv4", "ipv6", "address", "port"]);
            (Sort::Other, Some("object group").filter(|_| words.count() == 1)?)
        }
        Global::Rpl(Rpl::Globals | Rpl::OtherSet) => return None,
        Global::Rpl(Rpl::Policy) => (Sort::Policy, "route-policy"),
        Global::Rpl(_) => (Sort::Other, head.phrase),
        _ => return None,
    };
    Some((sort, kind, words))
}

/// The kind and name of the group of neighbors that a line of BGP declares.
pub(super) fn group_defined_by(words: Words<'_>) -> Option<(&'static str, &str)> {
    Some(match words.take(5).collect::<Vec<_>>()[..] {
        ["neighbor", name, "peer-group"] | ["neighbor", name, "peer", "group"] => ("peer-group", name),
        ["template", "peer", name] => ("peer template", name),
        ["template", "peer-policy", name] => ("peer-policy template", name),
        ["template", "peer-session", name] => ("peer-session template", name),
        ["neighbor-group", name, ..] => ("neighbor-group", name),
        ["session-group", name, ..] => ("session-group", name),
        ["af-group", name, ..] => ("af-group", name),
        _ => return None,
    })
}
