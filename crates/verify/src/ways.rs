//! The ways in which a route can come into being or move on, each as a policy.

use std::sync::Arc;

use routeproof_model::pipeline::{self, Ends};
use routeproof_model::topology::Edge;
use routeproof_model::{Direction, Exchange, Filter, Fingerprint, Origination, Policy, Span, Stmt, Unmodelled};
use routeproof_spec::{Event, Ghost};

use crate::CheckKind;

#[derive(Clone, Copy)]
pub(crate) enum Way<'a> {
    /// An external neighbor puts a route on its edge.
    Announce,
    Import(&'a Exchange),
    Export(&'a Exchange),
    /// `default-originate`.
    DefaultRoute(&'a Exchange),
    /// A route of another protocol goes straight through an export policy.
    OtherProtocol(&'a Exchange),
    Originate(&'a Origination),
    UnknownSource(&'a Arc<Unmodelled>),
}

/// The ghost rules that run before a way's own policy, and after it.
pub(crate) type Updates = [Vec<Stmt>; 2];

impl Way<'_> {
    pub fn kind(self) -> CheckKind {
        match self {
            Way::Announce => CheckKind::Implication,
            Way::Import(_) => CheckKind::Import,
            Way::Export(_) => CheckKind::Export,
            _ => CheckKind::Originate,
        }
    }

    pub fn updates(self, ghosts: &[Arc<Ghost>], router: usize, edge: Option<Edge>) -> Updates {
        let on =
            |event: Option<Event>| ghosts.iter().flat_map(|ghost| event.map(|it| ghost.update(it))).flatten().collect();
        let (made, sent) = (Some(Event::Originate(router)), edge.map(Event::Export));
        match self {
            Way::Announce => [None, None],
            Way::Import(_) => [edge.map(Event::Import), None],
            Way::Export(_) => [None, sent],
            Way::DefaultRoute(_) | Way::OtherProtocol(_) => [made, sent],
            Way::Originate(_) | Way::UnknownSource(_) => [None, made],
        }
        .map(on)
    }

    /// Ways with one key have the same policy, apart from its lines and addresses.
    pub fn key(self, updates: &Updates) -> Fingerprint {
        match self {
            Way::Import(it) => Fingerprint::of(&(0, &it.kind, &it.import, updates)),
            Way::Export(it) | Way::OtherProtocol(it) => Fingerprint::of(&(1, &it.kind, &it.export, updates)),
            Way::DefaultRoute(it) => Fingerprint::of(&(2, &it.kind, &it.export, updates)),
            Way::Originate(stated) => Fingerprint::of(&(3, &stated.policy, updates)),
            Way::Announce | Way::UnknownSource(_) => Fingerprint::of(&(4, updates)),
        }
    }

    pub fn policy(self, ends: Ends, [mut body, after]: Updates) -> Arc<Policy> {
        let own = match self {
            Way::Import(it) => Some(pipeline::whole(it, Direction::Import, ends)),
            Way::Export(it) | Way::OtherProtocol(it) => Some(pipeline::whole(it, Direction::Export, ends)),
            Way::DefaultRoute(it) => {
                it.export.default_originate.as_ref().map(|how| pipeline::default_route(it, how, ends))
            }
            Way::Originate(stated) => Some(stated.policy.clone()),
            Way::Announce | Way::UnknownSource(_) => None,
        };
        body.extend(own.map(|policy| Stmt::Filter(Filter::new(policy, Span::default()))));
        body.extend(after);
        body.push(Stmt::decide(true, Span::default()));
        Policy::new("", Span::default(), body)
    }
}
