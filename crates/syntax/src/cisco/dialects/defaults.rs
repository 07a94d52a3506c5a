//! What each dialect assumes of OSPF, of RIP, of BGP's tuning and of forwarding where the config is silent.

use routeproof_model::{Family, ForwardingAddress, Knob, Protocol};

#[derive(Clone, Copy)]
pub(in crate::cisco) struct OspfRules {
    /// Interfaces are blocks within an area, and inherit from it and from the process.
    pub has_interface_blocks: bool,
    /// A process's name tells its VRF, which need not be repeated.
    pub names_are_global: bool,
    /// The settings for links, and the reference bandwidth, carry over to a process's VRFs.
    pub vrfs_inherit: bool,
    pub interfaces_start_processes: bool,
    /// Repeated statements add to each other's options, and `no` takes away only those that it names.
    pub options_add_up: bool,
    /// In Mb/s.
    pub reference_bandwidth: u64,
    /// The cost of every link until a reference bandwidth is stated.
    pub flat_cost: Option<u32>,
    pub loopback_cost: u32,
    pub rounds_cost: bool,
    /// In kb/s, for a kind of interface in lower case.
    pub speed_of: fn(&str) -> Option<u64>,
    /// The kb/s in one unit of `bandwidth`.
    pub bandwidth_unit: u64,
    /// The hello interval on a network without broadcast.
    pub slow_hello: u32,
    /// Otherwise the dead interval is 40 seconds.
    pub dead_follows_hello: bool,
    /// Without `subnets`, only classful networks and their supernets are redistributed.
    pub needs_subnets: bool,
    /// Of a redistributed route. `None` keeps its own.
    pub external_metric: fn(Protocol) -> Option<u32>,
    pub default_metric_covers_connected: bool,
    /// Of a default route that is announced only while there is one.
    pub default_route_metric: u32,
    /// Whether routes from internal BGP peers are redistributed. `None` if it is not known.
    pub takes_internal_bgp: Option<bool>,
    /// A route from BGP is tagged with the AS that it came from.
    pub tags_bgp_routes: bool,
    /// The policy of the default route runs on that route, and does not ask about others.
    pub default_route_map_filters: bool,
    /// In a VRF it is a border router of the VPN's backbone, unless it has `capability vrf-lite`.
    pub vrfs_border_a_backbone: bool,
    /// The default route is tagged with the number of its process.
    pub tags_default_route: bool,
    /// Of the default route into a stub area.
    pub stub_cost: u32,
    /// Whether `redistribute ospf` in BGP takes external routes without `match`. `None` if it is not known.
    pub gives_bgp_externals: Option<bool>,
    pub mtu: MtuStyle,
}

/// What an interface's `mtu` measures.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cisco) enum MtuStyle {
    Packet,
    /// The same, but a subinterface is not known to inherit it.
    PacketOfEach,
    /// With the layer-2 header.
    Frame,
}

#[derive(Clone, Copy)]
pub(in crate::cisco) struct RipRules {
    /// The families whose processes have names.
    pub named: &'static [Family],
    pub has_ripng: bool,
    pub starts_shut: bool,
    /// It sends version 1 and summarises unless it is told otherwise, and `network` takes static routes too.
    pub is_classful: bool,
    /// The families in which a route gains its hop when it is received, and not when it is sent.
    pub counts_on_receipt: &'static [Family],
    /// An inbound offset stands in for that hop.
    pub offset_replaces_hop: bool,
    /// It may pass on a route that has lost in the routing table.
    pub relays_unused: bool,
    /// The metric of `redistribute connected` goes on the subnets that `network` announces, too.
    pub metric_covers_networks: bool,
    /// Of a redistributed route, if it is known.
    pub external_metric: fn(Protocol) -> Option<u32>,
    /// `redistribute` is known to take a default route.
    pub redistributes_default: bool,
    pub default_route_needs_always: bool,
}

#[derive(Clone, Copy)]
pub(in crate::cisco) struct TuningRules {
    /// Keepalive and hold time.
    pub timers: (u32, u32),
    /// External, internal and local.
    pub distances: [u32; 3],
    pub paths: u32,
    pub on_by_default: &'static [Knob],
}

#[derive(Clone, Copy)]
pub(in crate::cisco) struct ForwardingRules {
    /// The families that are routed without a line that says so.
    pub routes_by_default: &'static [Family],
    /// Each VRF needs its own such line.
    pub routing_is_by_vrf: bool,
    /// Redistributing an IGP takes the subnets of its interfaces too.
    pub redistributes_attached: bool,
    pub may_aggregate_any_route: bool,
    pub sends_peers_address: bool,
    pub may_resolve_by_default: bool,
    pub forwarding_address: ForwardingAddress,
    /// A VLAN interface needs `no shutdown`, and on some platforms a routed port does.
    pub routed_ports_start_shut: bool,
    /// An Ethernet port or a bundle needs `no switchport` to route.
    pub ports_start_switched: bool,
    pub may_prefer_areas: bool,
    /// Without a stated router ID, BGP takes only a loopback's address.
    pub bgp_id_needs_loopback: bool,
}

pub(super) const IOS_OSPF: OspfRules = OspfRules {
    mtu: MtuStyle::Packet,
    has_interface_blocks: false,
    names_are_global: true,
    vrfs_inherit: true,
    interfaces_start_processes: true,
    options_add_up: true,
    reference_bandwidth: 100,
    flat_cost: None,
    loopback_cost: 1,
    rounds_cost: false,
    speed_of: speed_by_name,
    bandwidth_unit: 1,
    slow_hello: 30,
    dead_follows_hello: true,
    needs_subnets: true,
    external_metric: |protocol| match protocol {
        Protocol::Ospf | Protocol::Ospf3 => None,
        Protocol::Bgp => Some(1),
        _ => Some(20),
    },
    default_metric_covers_connected: false,
    default_route_metric: 1,
    takes_internal_bgp: Some(false),
    tags_bgp_routes: true,
    default_route_map_filters: false,
    vrfs_border_a_backbone: true,
    tags_default_route: true,
    stub_cost: 1,
    gives_bgp_externals: Some(false),
};

pub(super) const XR_OSPF: OspfRules = OspfRules {
    mtu: MtuStyle::Frame,
    has_interface_blocks: true,
    names_are_global: false,
    interfaces_start_processes: false,
    options_add_up: false,
    needs_subnets: false,
    default_route_map_filters: true,
    gives_bgp_externals: Some(true),
    ..IOS_OSPF
};

pub(super) const NXOS_OSPF: OspfRules = OspfRules {
    mtu: MtuStyle::PacketOfEach,
    has_interface_blocks: false,
    vrfs_inherit: false,
    reference_bandwidth: 40_000,
    // `Ethernet` is of any speed.
    speed_of: |kind| (kind == "vlan").then_some(1_000_000),
    takes_internal_bgp: None,
    default_route_map_filters: false,
    vrfs_border_a_backbone: false,
    tags_default_route: false,
    gives_bgp_externals: None,
    ..XR_OSPF
};

pub(super) const EOS_OSPF: OspfRules = OspfRules {
    mtu: MtuStyle::Packet,
    names_are_global: true,
    reference_bandwidth: 100,
    flat_cost: Some(10),
    loopback_cost: 10,
    speed_of: |_| None,
    dead_follows_hello: false,
    external_metric: |_| Some(1),
    takes_internal_bgp: Some(true),
    tags_bgp_routes: false,
    stub_cost: 10,
    gives_bgp_externals: Some(false),
    ..NXOS_OSPF
};

pub(super) const FRR_OSPF: OspfRules = OspfRules {
    names_are_global: false,
    flat_cost: None,
    loopback_cost: 0,
    rounds_cost: true,
    bandwidth_unit: 1000,
    slow_hello: 10,
    dead_follows_hello: true,
    external_metric: |_| Some(20),
    default_metric_covers_connected: true,
    default_route_metric: 10,
    default_route_map_filters: true,
    stub_cost: 1,
    gives_bgp_externals: Some(true),
    ..EOS_OSPF
};

fn speed_by_name(kind: &str) -> Option<u64> {
    let megabits = match kind {
        "serial" => return Some(1544),
        "ethernet" => 10,
        "fastethernet" => 100,
        "gigabitethernet" | "vlan" => 1000,
        "twogigabitethernet" => 2500,
        "fivegigabitethernet" => 5000,
        "tengigabitethernet" | "tengige" => 10_000,
        "twentyfivegige" => 25_000,
        "fortygigabitethernet" | "fortygige" => 40_000,
        "fiftygige" => 50_000,
        "hundredgige" => 100_000,
        "fourhundredgige" => 400_000,
        _ => return None,
    };
    Some(1000 * megabits)
}

pub(super) const IOS_RIP: RipRules = RipRules {
    metric_covers_networks: false,
    named: &[Family::Ipv6],
    has_ripng: true,
    starts_shut: false,
    is_classful: true,
    counts_on_receipt: &[Family::Ipv6],
    offset_replaces_hop: false,
    relays_unused: false,
    external_metric: |protocol| Some(if matches!(protocol, Protocol::Connected | Protocol::Static) { 1 } else { 16 }),
    redistributes_default: true,
    default_route_needs_always: false,
};

pub(super) const XR_RIP: RipRules = RipRules {
    has_ripng: false,
    is_classful: false,
    relays_unused: true,
    external_metric: |protocol| (protocol == Protocol::Connected).then_some(1),
    redistributes_default: false,
    ..IOS_RIP
};

pub(super) const NXOS_RIP: RipRules = RipRules {
    named: &Family::ALL,
    counts_on_receipt: &Family::ALL,
    external_metric: |_| Some(1),
    default_route_needs_always: true,
    ..XR_RIP
};

pub(super) const EOS_RIP: RipRules = RipRules { named: &[], starts_shut: true, ..NXOS_RIP };

pub(super) const FRR_RIP: RipRules = RipRules {
    metric_covers_networks: true,
    named: &[],
    has_ripng: true,
    offset_replaces_hop: true,
    redistributes_default: true,
    default_route_needs_always: false,
    ..NXOS_RIP
};

pub(super) const IOS_TUNING: TuningRules =
    TuningRules { timers: (60, 180), distances: [20, 200, 200], paths: 1, on_by_default: &[] };
pub(super) const XR_TUNING: TuningRules = TuningRules { on_by_default: &[Knob::DeterministicMed], ..IOS_TUNING };
pub(super) const NXOS_TUNING: TuningRules = TuningRules {
    distances: [20, 200, 220],
    on_by_default: &[Knob::DeterministicMed, Knob::GracefulRestart],
    ..IOS_TUNING
};
pub(super) const EOS_TUNING: TuningRules = TuningRules {
    distances: [200; 3],
    on_by_default: &[Knob::DeterministicMed, Knob::MultipathAcrossAs],
    ..IOS_TUNING
};
pub(super) const FRR_TUNING: TuningRules = TuningRules { paths: 64, ..IOS_TUNING };
pub(super) const FRR_DATACENTER_TUNING: TuningRules =
    TuningRules { timers: (3, 9), on_by_default: &[Knob::DeterministicMed], ..FRR_TUNING };

pub(super) const IOS_FORWARDING: ForwardingRules = ForwardingRules {
    routes_by_default: &[Family::Ipv4],
    routing_is_by_vrf: false,
    redistributes_attached: true,
    may_aggregate_any_route: false,
    sends_peers_address: false,
    may_resolve_by_default: false,
    forwarding_address: ForwardingAddress::OnBroadcast,
    routed_ports_start_shut: false,
    ports_start_switched: false,
    may_prefer_areas: false,
    bgp_id_needs_loopback: false,
};
const LATER_FORWARDING: ForwardingRules = ForwardingRules {
    routes_by_default: &Family::ALL,
    redistributes_attached: false,
    may_prefer_areas: true,
    ..IOS_FORWARDING
};
pub(super) const XR_FORWARDING: ForwardingRules =
    ForwardingRules { redistributes_attached: true, bgp_id_needs_loopback: true, ..LATER_FORWARDING };
pub(super) const NXOS_FORWARDING: ForwardingRules =
    ForwardingRules { routed_ports_start_shut: true, ..LATER_FORWARDING };
pub(super) const FRR_FORWARDING: ForwardingRules = ForwardingRules {
    forwarding_address: ForwardingAddress::OnAnySubnet,
    sends_peers_address: true,
    may_resolve_by_default: true,
    ..LATER_FORWARDING
};
pub(super) const EOS_FORWARDING: ForwardingRules = ForwardingRules {
    routes_by_default: &[],
    routing_is_by_vrf: true,
    ports_start_switched: true,
    may_aggregate_any_route: true,
    may_resolve_by_default: true,
    forwarding_address: ForwardingAddress::Unknown,
    ..LATER_FORWARDING
};
