//! The filters on the routes that an IGP takes in and gives out.

use std::collections::BTreeMap;
use std::sync::Arc;

use routeproof_model::{Family, Filter, Policy, Protocol, Stmt};

use super::bgp::PROTOCOLS;
use super::dialects::Dialect;
use super::lists::ListKind;
use super::resolver::Resolver;
use super::route_map::Purpose;
use super::words::{Fault, UNKNOWN_OPTION, Unread, Words};
use crate::common::Extent;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Acl,
    Prefixes,
    Map,
}

/// The routes that a filter sees.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject<'a> {
    All,
    Interface(String),
    /// Those that are redistributed from a protocol, or from one process of it.
    Source(Protocol, Option<&'a str>),
}

/// By whether they are inbound.
#[derive(Clone, Default)]
pub(super) struct DistributeLists<'a>(BTreeMap<(bool, Subject<'a>, Kind), (&'a str, Words<'a>)>);

impl<'a> DistributeLists<'a> {
    /// `[KIND] NAME in|out [SUBJECT]`. `place` is the subject of one that names none.
    pub fn read(
        &mut self,
        negated: bool,
        mut words: Words<'a>,
        place: Subject<'a>,
        dialect: &Dialect,
    ) -> Result<(), Fault> {
        let kinds = [
            ("prefix", Kind::Prefixes),
            ("prefix-list", Kind::Prefixes),
            ("route-map", Kind::Map),
            ("route-policy", Kind::Map),
        ];
        let kind = kinds.into_iter().find(|(word, _)| words.eat_exactly(word)).map_or(Kind::Acl, |(_, kind)| kind);
        let name = words.policy()?;
        let inbound = words.keyword(&["in", "out"]).ok_or(Fault::Unknown(UNKNOWN_OPTION))? == "in";
        let source = if words.eat_exactly("bgp") { Some((Protocol::Bgp, "bgp")) } else { PROTOCOLS.take(&mut words) };
        let subject = match source {
            Some(_) if inbound => return Err(Fault::Unknown(UNKNOWN_OPTION)),
            Some((protocol, _)) => Subject::Source(protocol, words.next()),
            None if words.is_empty() => place,
            None => Subject::Interface(words.interface(dialect)?),
        };
        let slot = words.finish((inbound, subject, kind))?;
        self.0.remove(&slot);
        self.0.extend((!negated).then_some((slot, (name, words))));
        Ok(())
    }

    /// Each one's direction, subject and line.
    pub fn all(&self) -> impl Iterator<Item = (bool, &Subject<'a>, Words<'a>)> {
        self.0.iter().map(|((inbound, subject, _), &(_, words))| (*inbound, subject, words))
    }

    /// Those of one direction and subject. A route must pass them all.
    pub fn filters(
        &self,
        (inbound, subject): (bool, Subject<'a>),
        (vrf, family): (&str, Family),
        resolver: &mut Resolver<'_, 'a>,
    ) -> Vec<Stmt> {
        let stated = self.0.range((inbound, subject.clone(), Kind::Acl)..=(inbound, subject, Kind::Map));
        let filter = |(&(.., kind), &(name, words)): (&(_, _, Kind), &(&'a str, Words<'a>))| {
            let policy = resolver.igp_filter(kind, (name, words), (vrf, family))?;
            Some(Stmt::Filter(Filter::new(policy, words.span())))
        };
        stated.filter_map(filter).collect()
    }

    /// The outbound ones that are about the routes of one `redistribute` statement.
    pub fn filters_of_source(
        &self,
        (protocol, process): (Protocol, Option<&'a str>),
        table: (&str, Family),
        resolver: &mut Resolver<'_, 'a>,
    ) -> Vec<Stmt> {
        let is_meant = |subject: &&Subject| {
            let Subject::Source(named, name) = **subject else { return false };
            let is_alike = named == protocol || (named, protocol) == (Protocol::Ospf, Protocol::Ospf3);
            is_alike && name.zip(process).is_none_or(|(name, process)| name == process)
        };
        let subjects = self.all().map(|(_, subject, _)| subject).filter(is_meant);
        subjects.flat_map(|subject| self.filters((false, subject.clone()), table, resolver)).collect()
    }
}

impl<'a> Resolver<'_, 'a> {
    /// A list or a route-map as a policy. `None` makes the statement an obstacle.
    pub(super) fn igp_filter(
        &mut self,
        kind: Kind,
        (name, words): (&'a str, Words<'a>),
        (vrf, family): (&str, Family),
    ) -> Option<Arc<Policy>> {
        let statement = Unread { head: "distribute-list", arguments: words, reason: UNKNOWN_OPTION };
        let acl = self.config.lists.get(ListKind::Acl(family), name).filter(|_| self.rules.packets.filters_interfaces);
        let is_extended = acl.is_some_and(|acl| acl.rules().any(|rule| rule.expanded));
        let outcome = match kind {
            Kind::Acl if is_extended => {
                Err("in an IGP an extended ACL tests the neighbor, which is not modelled".into())
            }
            Kind::Acl => self.aside().list_policy(ListKind::Acl(family), name, statement).map_err(|it| it.message),
            Kind::Prefixes => {
                self.aside().list_policy(ListKind::Prefix(family), name, statement).map_err(|it| it.message)
            }
            Kind::Map => self.aside().route_map(name, Purpose::Origination, family, statement).map_err(|it| it.message),
        };
        let extent = Extent::table(vrf, family);
        outcome
            .map_err(|reason: String| self.notes.obstacles.of_routes(words.span(), words.line.text, &reason, extent))
            .ok()
    }
}
