//! What a config's text says beyond the model: what it defines, what it names, and what it has switched off.

use std::net::IpAddr;

use crate::{Protocol, Span};

/// It covers the whole file, also the sections that are not modelled.
#[derive(Debug, Default)]
pub struct Outline {
    /// In the order of the file.
    pub definitions: Vec<Definition>,
    pub undefined: Vec<Undefined>,
    pub emptied: Vec<EmptiedTerm>,
    pub router_ids: Vec<RouterId>,
    /// The lines of interface addresses that other routers may have too: shared ones, and those of management ports.
    pub shared_addresses: Vec<Span>,
    /// The heads of clauses that the model has right only for IPv4 and IPv6 unicast routes in BGP.
    pub unicast_only: Vec<Span>,
    /// A session with no configured source may still be opened from a loopback's address.
    pub may_call_from_loopback: bool,
    /// The vendor has several sets of defaults, and the config names none.
    pub assumes_defaults: bool,
    /// Text is missing or not expanded, and may declare neighbors or name definitions.
    pub is_partial: bool,
}

/// A named policy, filter, list or group of neighbors.
#[derive(Debug)]
pub struct Definition {
    /// In the vendor's words, such as `route-map`.
    pub kind: &'static str,
    pub name: String,
    /// Its first line.
    pub span: Span,
    /// Whether it is attached to something, where a list is named by a policy.
    pub is_attachable: bool,
    /// The router uses it without being told to.
    pub is_built_in: bool,
    /// Every other line that may name it, with the place of the definition that the line is part of.
    pub mentions: Vec<(Span, Option<usize>)>,
}

/// A line that names what is not defined.
#[derive(Clone, Debug)]
pub struct Undefined {
    pub kind: String,
    pub name: String,
    pub span: Span,
    /// What the router then does, to follow "so".
    pub effect: String,
    /// The line of a definition that does not count, and why, as in "is deactivated".
    pub void: Option<(Span, &'static str)>,
}

/// A term with a block of conditions in which none is in force.
#[derive(Debug)]
pub struct EmptiedTerm {
    /// Such as `term A of policy B`.
    pub name: String,
    pub span: Span,
    pub is_about_packets: bool,
    /// The verdict that it states, if any.
    pub permits: Option<bool>,
    /// The lines that switch its conditions off. If there are none, the block is simply empty.
    pub deactivated: Vec<Span>,
}

/// One that a line states.
#[derive(Debug)]
pub struct RouterId {
    pub protocol: Protocol,
    pub vrf: String,
    pub id: IpAddr,
    pub span: Span,
}
