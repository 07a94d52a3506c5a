//! Collects the lines outside the model that could change where a packet goes.

use std::net::IpAddr;
use std::sync::Arc;

use routeproof_model::{
    Action, Bearing, Family, Fingerprint, Interface, IpNet, Knob, Node, Obstacle, Policy, Router, Setting, Span, Stmt,
    Unmodelled, Vrf, hide_secrets,
};
use rustc_hash::FxHashMap;

/// The reasons that all vendors share.
pub(crate) mod why {
    pub const UNKNOWN: &str = "its effect on forwarding is not modelled";
    pub const PROTOCOL: &str = "the routes of this protocol are not computed";
    pub const MPLS: &str = "label switching and segment routing are not modelled";
    pub const NAT: &str = "address translation is not modelled";
    pub const STEERING: &str = "forwarding by policy is not modelled";
    pub const TUNNEL: &str = "tunnels and overlays are not modelled";
    pub const FIREWALL: &str = "it may drop packets in a way that is not modelled";
    pub const REVERSE_PATH: &str = "checks of a packet's source are not modelled";
    pub const ADDRESS: &str = "the config does not show the address, nor the routes that come with it";
    pub const LEAK: &str = "routes from other tables are not modelled";
    pub const STATIC: &str = "when and how this route forwards is not modelled";
    pub const OSPF: &str = "its effect on OSPF's routes is not modelled";
    pub const RIP: &str = "its effect on RIP's routes is not modelled";
    pub const BGP: &str = "its effect on BGP's sessions or choice of routes is not modelled";
    pub const DISTANCE: &str = "its effect on which route is installed is not modelled";
    pub const KEYS: &str = "whether the neighbors' keys agree cannot be told";
    pub const UNEXPANDED: &str = "it applies to interfaces in a way that is not expanded";
    pub const SCRIPT: &str = "it may change the config when a link fails";
    pub const GENERATED: &str = "the next hop of a generated route is not modelled";
    pub const BRIDGED: &str = "which packets cross a port without an address cannot be told";
    pub const GUARD: &str = "whether it guards the router in this VRF is not modelled";
    pub const ESCAPED_GUARD: &str = "an instance with a loopback of its own escapes this filter, which is not modelled";
    pub const OWN_PACKETS: &str = "a filter on all that the router itself sends is not modelled";
}

/// Any other reason is taken at its worst.
fn bearing(reason: &str) -> Bearing {
    use why::*;
    match reason {
        PROTOCOL | ADDRESS | LEAK | STATIC | OSPF | RIP | BGP | DISTANCE | KEYS | SCRIPT | GENERATED | OWN_PACKETS => {
            Bearing::Routes
        }
        MPLS => Bearing::Labels,
        GUARD | ESCAPED_GUARD => Bearing::Guards,
        FIREWALL | BRIDGED => Bearing::Drops,
        REVERSE_PATH => Bearing::DropsInbound,
        STEERING => Bearing::DivertsInbound,
        _ => Bearing::Diverts,
    }
}

const NEXT_HOP: &str = "its policy tests a next hop or a neighbor, which only BGP's routes have in the model";

/// What an obstacle is limited to.
#[derive(Clone, Copy)]
pub(crate) struct Extent<'a> {
    pub vrf: Option<&'a str>,
    pub family: Option<Family>,
    pub prefix: Option<IpNet>,
}

impl<'a> Extent<'a> {
    pub const ALL: Extent<'a> = Extent { vrf: None, family: None, prefix: None };

    pub fn vrf(vrf: &'a str) -> Extent<'a> {
        Extent { vrf: Some(vrf), ..Extent::ALL }
    }

    pub fn table(vrf: &'a str, family: Family) -> Extent<'a> {
        Extent { family: Some(family), ..Extent::vrf(vrf) }
    }

    pub fn route(vrf: &'a str, prefix: IpNet) -> Extent<'a> {
        Extent { prefix: Some(prefix.trunc()), ..Extent::table(vrf, Family::of(prefix.addr())) }
    }
}

#[derive(Default)]
pub(crate) struct Obstacles {
    found: Vec<Obstacle>,
    pub virtual_addresses: Vec<Setting<IpAddr>>,
}

impl Obstacles {
    pub fn add(&mut self, span: Span, text: &str, reason: &str, extent: Extent) {
        self.push(span, text, (reason, bearing(reason)), extent);
    }

    /// One that only decides which routes there are.
    pub fn of_routes(&mut self, span: Span, text: &str, reason: &str, extent: Extent) {
        self.push(span, text, (reason, Bearing::Routes), extent);
    }

    fn push(&mut self, span: Span, text: &str, (reason, bearing): (&str, Bearing), extent: Extent) {
        // No two obstacles are taken to behave alike.
        let key = Fingerprint::of(&(span.file, span.line, reason));
        let line = Arc::new(Unmodelled { span, text: hide_secrets(text).into(), reason: reason.into(), key });
        let Extent { vrf, family, prefix } = extent;
        self.found.push(Obstacle { line, bearing, vrf: vrf.map(str::to_owned), prefix, family });
    }

    /// Adds those that the finished model shows, and gives them all to the router, in the order of the file.
    pub fn finish(mut self, router: &mut Router) {
        self.filters_off_the_map(router);
        self.policies_of_igps(router);
        for tuning in router.tunings.iter().filter(|tuning| tuning.value.value.starts_with("send")) {
            if let Knob::AddPath(family) = tuning.knob {
                let reason = "sending more than the best path is not modelled";
                self.of_routes(tuning.value.span, "additional paths", reason, Extent::table(&tuning.vrf, family));
            }
        }
        let place = |it: &Obstacle| (it.line.span, it.vrf.clone(), it.family, it.prefix);
        // Of two reasons for one line, the graver stays.
        self.found.sort_by_cached_key(|it| (place(it), std::cmp::Reverse(it.bearing)));
        self.found.dedup_by(|a, b| a.line.span == b.line.span && place(a) == place(b));
        router.forwarding.obstacles = self.found;
        router.forwarding.virtual_addresses = self.virtual_addresses;
    }

    /// An IGP's routes have no next hop in the model, and no attributes beside their metric, type and tag.
    fn policies_of_igps(&mut self, router: &Router) {
        for ospf in &router.ospf {
            let policies = ospf.feeds.iter().map(|feed| &feed.policy).chain(&ospf.table_filter);
            self.beyond_igps(policies, Extent::table(&ospf.vrf, ospf.family));
        }
        for rip in &router.rip {
            let of_links = rip.links.iter().flat_map(|link| link.takes.iter().chain(&link.sends));
            let policies = rip.feeds.iter().map(|feed| &feed.policy).chain(of_links);
            self.beyond_igps(policies, Extent::table(&rip.vrf, rip.family));
        }
        for vrf in &router.vrfs {
            for it in vrf.bgp.iter().flat_map(|bgp| &bgp.originations).filter(|it| it.policy.reads_addresses()) {
                self.of_routes(it.span, it.policy.name().as_str(), NEXT_HOP, Extent::table(&vrf.name, it.family));
            }
        }
    }

    fn beyond_igps<'p>(&mut self, policies: impl Iterator<Item = &'p Arc<Policy>> + Clone, extent: Extent) {
        for policy in policies.clone().filter(|policy| policy.reads_addresses()) {
            self.of_routes(policy.span(), policy.name().as_str(), NEXT_HOP, extent);
        }
        Node::walk(policies.flat_map(|policy| policy.body()).map(Node::Stmt), |node| {
            if let Node::Stmt(Stmt::Do(Action::Extra { name, .. }, span)) = node
                && !["metric-type", "priority", "trace"].contains(&name.as_str())
            {
                self.of_routes(*span, name, "its effect on an IGP's route is not modelled", extent);
            }
        });
    }

    /// A port without an address is on no path of the model, but packets may be bridged through it.
    fn filters_off_the_map(&mut self, router: &Router) {
        let is_bridged = |it: &&Interface| it.addresses.is_empty() && !it.shutdown;
        let bridged: FxHashMap<&str, &Interface> =
            router.interfaces.iter().filter(is_bridged).map(|it| (it.name.as_str(), it)).collect();
        for attachment in &router.attachments {
            let Some(port) = bridged.get(attachment.point.as_str()) else { continue };
            let vrf = Some(port.vrf.as_str()).filter(|&vrf| vrf != Vrf::DEFAULT);
            let extent = Extent { vrf, family: Some(attachment.acl.family), prefix: None };
            self.add(attachment.span, &format!("filter on {}", port.name), why::BRIDGED, extent);
        }
    }
}
