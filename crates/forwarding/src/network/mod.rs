//! Routers, their interfaces and their rules.

mod filters;
mod links;
mod names;
mod nat;
mod neighbors;
mod next_hops;
mod obstacles;
mod rewrites;
mod wiring;

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use routeproof_model::{Family, IpNet, Problem, Router, Sources, Span};
use routeproof_tables::{Capture, Link};

use crate::atoms::Atoms;
pub(crate) use filters::Filter;
pub(crate) use rewrites::Rewrite;

/// All that is known of a network at one moment.
pub struct Inputs<'a> {
    /// Every router. One without a config has only its name.
    pub routers: &'a [Router],
    /// Each with the place of its router.
    pub captures: &'a [(usize, Capture)],
    pub links: &'a [Link],
    pub rewrites: &'a [routeproof_spec::forwarding::Rewrite],
    pub sources: &'a Sources,
}

pub struct Network {
    pub(crate) devices: Vec<Device>,
    pub(crate) nodes: Vec<Node>,
    pub(crate) ports: Vec<Port>,
    pub(crate) ways: Vec<Way>,
    /// By family.
    pub(crate) atoms: [Atoms; 2],
    /// A label's origin is a place here, or in a stream the number of its line.
    pub(crate) entries: Vec<Entry>,
    pub(crate) doubts: Vec<Doubt>,
    pub(crate) owners: BTreeMap<IpAddr, Vec<Owner>>,
    strangers: BTreeSet<IpAddr>,
    /// The nodes that a route leads to, with a family that they have no table for.
    uncaptured: BTreeSet<(u32, Family)>,
    /// It is a stream's: rules only name the next node, and none delivers.
    pub(crate) is_live: bool,
}

#[derive(Default)]
pub(crate) struct Device {
    /// The first is the one to show.
    pub names: Vec<String>,
    pub nodes: Vec<u32>,
    pub ports: Vec<u32>,
    /// On packets to the router itself.
    pub guards: Vec<Filter>,
    /// The first that applies is taken, once before the table and once after it.
    pub rewrites: Vec<Rewrite>,
    /// The file of links names an interface of it that nothing else does, perhaps by mistake.
    pub has_unknown_link: bool,
    /// Only a link names it, so it stands for something outside the network.
    pub is_outside: bool,
    /// By family: it has tables, but neither they nor a config tell its addresses in this one.
    pub is_unseen: [bool; 2],
}

/// One VRF of one router.
#[derive(Default)]
pub(crate) struct Node {
    pub router: usize,
    pub vrf: String,
    /// By family.
    pub has_table: [bool; 2],
    /// For all packets, and for those to the router itself.
    pub gate: Gate,
    pub own: Gate,
}

/// What a packet must get past.
#[derive(Default)]
pub(crate) struct Gate {
    pub filters: Vec<Filter>,
    /// The doubts that may send it anywhere.
    pub diversions: Vec<(u32, Option<Family>)>,
}

#[derive(Default)]
pub(crate) struct Port {
    pub name: String,
    pub node: u32,
    pub subnets: Vec<IpNet>,
    pub addresses: Vec<IpAddr>,
    /// The ports of other nodes on the same wire.
    pub peers: Vec<u32>,
    /// The file of links names its peers.
    pub is_linked: bool,
    pub inbound: Gate,
    pub outbound: Gate,
}

/// Who answers for an address.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Owner {
    pub node: u32,
    pub port: Option<u32>,
    /// It is the router's own, and not one that it shares or translates.
    pub is_own: bool,
}

/// What a rule does with a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Way {
    Accept,
    Discard,
    NoRoute,
    /// The next hop has no route.
    DeadEnd,
    /// Looks it up in another node of the router.
    Lookup(u32),
    Unknown(u32),
    Send(Option<u32>, Next),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Next {
    /// With the port that the packet enters by.
    Node(u32, Option<u32>),
    /// A host on the port's subnet.
    Subnet,
    Outside,
}

/// A route, as it leads one way.
#[derive(Clone, Debug)]
pub struct Entry {
    pub prefix: IpNet,
    pub next_hop: Option<IpAddr>,
    /// Its line, and then that of the next hop if that is another.
    pub lines: [Span; 2],
    /// The routes that lead to the next hop.
    pub resolvers: Vec<Span>,
}

/// A line that could change an answer.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Doubt {
    pub span: Span,
    pub reason: String,
}

impl Network {
    pub(crate) fn empty(is_live: bool) -> Network {
        Network {
            devices: Vec::new(),
            nodes: Vec::new(),
            ports: Vec::new(),
            ways: Vec::new(),
            atoms: Family::ALL.map(Atoms::new),
            entries: Vec::new(),
            doubts: Vec::new(),
            owners: BTreeMap::new(),
            strangers: BTreeSet::new(),
            uncaptured: BTreeSet::new(),
            is_live,
        }
    }

    pub fn new(inputs: &Inputs, warnings: &mut Vec<Problem>) -> Result<Network, Problem> {
        let mut network = Network::empty(false);
        network.find_ports(inputs);
        network.attach_filters(inputs.routers);
        for (router, config) in inputs.routers.iter().enumerate() {
            let hides_labels = inputs.captures.iter().any(|(owner, capture)| *owner == router && !capture.shows_labels);
            network.note_obstacles(router, config, hides_labels, inputs.sources);
        }
        network.wire(inputs, warnings);
        network.add_exits(inputs);
        network.bind_rewrites(inputs)?;
        network.install(inputs);
        Ok(network)
    }

    pub fn name(&self, router: usize) -> &str {
        self.devices[router].names.first().map_or("", String::as_str)
    }

    /// The routers that have no table at all, and then those that lack one which some route leads to.
    pub fn edges(&self) -> Vec<String> {
        let is_edge = |device: &Device| device.nodes.iter().all(|&node| self.node(node).has_table == [false; 2]);
        let whole = (0..self.devices.len()).filter(|&it| is_edge(&self.devices[it])).map(|it| self.name(it).to_owned());
        let partial = self.uncaptured.iter().filter(|it| !is_edge(self.device(it.0))).map(|&(node, family)| {
            format!("{} for {family} in VRF {}", self.name(self.node(node).router), self.node(node).vrf)
        });
        whole.chain(partial).collect()
    }

    /// The next hops that no router is known to have.
    pub fn strangers(&self) -> &BTreeSet<IpAddr> {
        &self.strangers
    }

    /// The pairs of routers that share a wire, or of which one sends to the other.
    pub fn wires(&self) -> BTreeSet<[usize; 2]> {
        let shared =
            self.ports.iter().flat_map(|port| port.peers.iter().map(|&peer| [port.node, self.port(peer).node]));
        let used = self.ways.iter().filter_map(|way| match *way {
            Way::Send(Some(port), Next::Node(next, _)) => Some([self.port(port).node, next]),
            _ => None,
        });
        let routers = shared.chain(used).map(|nodes| nodes.map(|node| self.node(node).router));
        routers.filter(|[a, b]| a != b).map(|[a, b]| [a.min(b), a.max(b)]).collect()
    }

    pub(crate) fn node(&self, node: u32) -> &Node {
        &self.nodes[node as usize]
    }

    pub(crate) fn port(&self, port: u32) -> &Port {
        &self.ports[port as usize]
    }

    pub(crate) fn device(&self, node: u32) -> &Device {
        &self.devices[self.node(node).router]
    }

    fn doubt(&mut self, span: Span, reason: impl Into<String>) -> u32 {
        self.doubts.push(Doubt { span, reason: reason.into() });
        self.doubts.len() as u32 - 1
    }
}

impl Gate {
    pub fn is_open(&self) -> bool {
        self.filters.is_empty() && self.diversions.is_empty()
    }
}

impl Port {
    pub fn has_address(&self, family: Family) -> bool {
        self.addresses.iter().any(|&address| Family::of(address) == family && !is_link_local(address))
    }
}

pub(crate) fn is_link_local(address: IpAddr) -> bool {
    match address {
        // FRR stands this address in for the neighbor on an unnumbered link.
        IpAddr::V4(v4) => v4.octets() == [169, 254, 0, 1],
        IpAddr::V6(v6) => v6.is_unicast_link_local(),
    }
}

/// Whether a subnet has room for two routers and no more.
pub(crate) fn is_point_to_point(subnet: IpNet) -> bool {
    subnet.prefix_len() + 2 >= subnet.max_prefix_len()
}
