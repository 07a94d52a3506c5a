//! A captured table, whatever its format was.

use std::net::IpAddr;

use routeproof_model::{Family, IpNet, Problem, Span};

/// All that one file says.
#[derive(Debug, Default)]
pub struct Capture {
    /// The router's name, if a prompt shows it.
    pub hostname: Option<String>,
    pub tables: Vec<Table>,
    /// Its format would show the MPLS labels of a next hop.
    pub shows_labels: bool,
    /// What is not understood and may bear on any address, with the reason.
    pub strays: Vec<(Span, &'static str)>,
    pub warnings: Vec<Problem>,
}

/// The routes in use in one VRF and family. Each prefix occurs once.
#[derive(Debug)]
pub struct Table {
    pub vrf: String,
    pub family: Family,
    pub routes: Vec<Route>,
}

#[derive(Clone, Debug)]
pub struct Route {
    pub prefix: IpNet,
    pub span: Span,
    /// A packet may take any of them. There is at least one.
    pub hops: Vec<Hop>,
}

#[derive(Clone, Debug)]
pub struct Hop {
    pub action: Action,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Action {
    /// The router takes the packet itself. With the interface that has the address.
    Local(Option<String>),
    /// The prefix is the subnet of this interface.
    Connected(String),
    /// It has an address, an interface or both. The address is looked up in `vrf`, if that is another.
    Via {
        address: Option<IpAddr>,
        interface: Option<String>,
        vrf: Option<String>,
    },
    /// Looked up again in this VRF.
    Table(String),
    Discard,
    /// The entry by which a forwarding table says that it has no route.
    NoRoute,
    /// It may do anything, for this reason.
    Unknown(&'static str),
}

impl Action {
    pub(crate) const UNREAD: Action = Action::Unknown("this next hop is not understood");
    pub(crate) const LABELLED: Action = Action::Unknown("MPLS labels are not followed");
    pub(crate) const TUNNELLED: Action = Action::Unknown("encapsulated packets are not followed");
    pub(crate) const TURNED_OFF: Action = Action::Unknown("routing is turned off in this VRF");

    /// The action of a next hop with these parts.
    pub(crate) fn via(address: Option<IpAddr>, interface: Option<&str>, vrf: Option<&str>) -> Action {
        let address = address.filter(|address| !address.is_unspecified());
        match (address, interface) {
            (_, Some(name)) if crate::interfaces::is_null(name) => Action::Discard,
            (_, Some(name)) if crate::interfaces::is_overlay(name) => Action::TUNNELLED,
            (Some(IpAddr::V6(v6)), _) if v6.to_ipv4_mapped().is_some() => Action::LABELLED,
            (None, None) => vrf.map_or(Action::UNREAD, |vrf| Action::Table(vrf.into())),
            _ => Action::Via { address, interface: interface.map(Into::into), vrf: vrf.map(Into::into) },
        }
    }

    /// As [`Action::via`], where the address is still text.
    pub(crate) fn via_text(address: Option<&str>, interface: Option<&str>, vrf: Option<&str>) -> Action {
        address.map(str::parse).transpose().map_or(Action::UNREAD, |address| Action::via(address, interface, vrf))
    }

    /// The same next hop, on a route that is known to be a connected one.
    pub(crate) fn connected(self) -> Action {
        match self {
            Action::Via { interface: Some(name), .. } => Action::Connected(name),
            other => other,
        }
    }

    /// The same next hop, on a route for one of the router's own addresses.
    pub(crate) fn local(self) -> Action {
        match self {
            Action::Via { interface, .. } => Action::Local(interface),
            other => other,
        }
    }
}

impl Table {
    /// The first route for a prefix that `other` lacks or sends elsewhere, or else the reverse.
    pub fn difference<'a>(&'a self, other: &'a Table) -> Option<&'a Route> {
        let meaning = |route: &'a Route| {
            (route.prefix, route.hops.iter().map(|hop| &hop.action).collect::<std::collections::BTreeSet<_>>())
        };
        [(self, other), (other, self)].into_iter().find_map(|(one, another)| {
            let known: std::collections::BTreeSet<_> = another.routes.iter().map(meaning).collect();
            one.routes.iter().find(|route| !known.contains(&meaning(route)))
        })
    }
}
