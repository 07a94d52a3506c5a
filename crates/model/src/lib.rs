//! The vendor-independent model of a router, the peering topology, and the concrete evaluator.
//!
//! The evaluator ([`eval`]) defines what a [`Policy`] means; the symbolic readers are tested against it.
//!
//! Across this crate, `Hash` covers meaning alone: [`Span`] and [`Label`] hash to nothing. Two values with one
//! [`Fingerprint`] therefore behave alike, wherever they were written and whatever they are called.

mod acl;
mod as_path;
mod bgp;
mod community;
mod condition;
mod fingerprint;
mod ospf;
mod packet;
mod policy;
mod prefix;
mod protocols;
mod route;
mod router;
mod routing;
mod secrets;
mod source;
mod suggest;
mod tuning;

pub mod eval;
pub mod origination;
pub mod outline;
pub mod pipeline;
pub mod regex;
pub mod topology;

pub use acl::{Acl, Attachment, LaterFragments, Passage, Rule};
pub use as_path::{AsSet, PathEdit, PathPattern, PathUnit, parse_asn};
pub use bgp::{
    Bgp, DefaultOriginate, Direction, Doubt, Exchange, Export, HoldBack, Import, LoopCheck, NextHopMode, Origination,
    Peer, Peering, PeeringKind, Power, RemovePrivate, RouteSource, Setting, Standing, Supplier,
};
pub use community::{Community, CommunityKind, CommunityMatcher, CommunityPattern, Field, Form, Spelling};
pub use condition::{Cond, List, ListEntry, Test};
pub use fingerprint::Fingerprint;
pub use ipnet::IpNet;
pub use ospf::{AreaFilter, AreaKind, Mtu, Ospf, OspfArea, OspfKey, OspfLink, OspfNetwork};
pub use packet::{Fragment, Group, Header, Match, Packet, Values, address_number};
pub use policy::{Action, Attribute, Changes, Decision, Filter, Node, Policy, Stmt, Unmodelled};
pub use prefix::{
    Family, Lookup, MaskedPrefix, PrefixEntry, PrefixList, PrefixRange, PrefixShape, address_bits, classful,
};
pub use protocols::{PROTOCOLS, protocol_number};
pub use route::{Learned, NextHop, Origin, Protocol, Route, Rpki, Scalar};
pub use router::{Area, Interface, InterfaceAddress, Router, Section, StaticNextHop, StaticRoute, Vrf};
pub use routing::{
    Bearing, Feed, FeedSource, Forwarding, ForwardingAddress, Obstacle, OspfKind, Rip, RipLink, RipVersions, Selection,
};
pub use secrets::hide_secrets;
pub use source::{FileId, Label, Problem, Source, Sources, Span, Spans};
pub use suggest::nearest;
pub use tuning::{Distance, Knob, RouteClass, Tuning};
