//! Configuration modes, and those that all dialects have.

use routeproof_model::Protocol;

use super::{Dialect, Global};
use crate::cisco::lists::ListKind;
use crate::cisco::phrases::Phrases;
use crate::cisco::values::decimal;
use crate::cisco::words::Words;

/// Commands, each with the mode that it enters.
pub(super) type Commands = Phrases<Option<&'static Mode>>;

pub(in crate::cisco) struct Mode {
    /// The commands that belong to it whatever their indentation.
    pub commands: &'static Commands,
    /// Finds more such commands, which enter no mode, and gives their keywords in full.
    pub also: fn(&Dialect, Words) -> Option<&'static str>,
    /// Which other lines it takes where indentation has been lost.
    pub appetite: Appetite,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cisco) enum Appetite {
    /// None. Its own commands are not known, so it takes every line that is indented beneath it.
    Opaque,
    /// Those that are not known as global commands.
    Unknown,
    /// Also those of [`Global::Shared`].
    Shared,
}

impl Mode {
    pub(super) const fn new(commands: &'static Commands, appetite: Appetite) -> Mode {
        Mode { commands, also: |_, _| None, appetite }
    }

    /// A mode of `router bgp`, which has the dialect's commands for the process.
    pub(super) const fn of_process(commands: &'static Commands) -> Mode {
        let also = |dialect: &Dialect, mut words: Words| {
            words.eat_exactly("default");
            Some(dialect.process_commands.take(&mut words)?.1)
        };
        Mode { commands, also, appetite: Appetite::Unknown }
    }

    /// A mode that has the dialect's options for a neighbor.
    pub(super) const fn of_neighbor(commands: &'static Commands) -> Mode {
        let also = |dialect: &Dialect, mut words: Words| {
            words.eat_exactly("default");
            Some(dialect.neighbor_commands.take(&mut words)?.1)
        };
        Mode { commands, also, appetite: Appetite::Unknown }
    }

    /// A mode whose lines are numbers, addresses or route targets.
    pub(super) const fn of_values() -> Mode {
        let also = |_: &Dialect, words: Words| {
            words
                .peek()
                .filter(|word| word.starts_with(|c: char| c.is_ascii_digit()) || word.contains(':'))
                .and(Some(""))
        };
        Mode { commands: &NO_COMMANDS, also, appetite: Appetite::Opaque }
    }
}

pub(super) static NO_COMMANDS: Commands = Phrases::new(&[]);

/// The mode that an unknown command is taken to enter.
pub(in crate::cisco) static UNKNOWN_MODE: Mode = Mode::new(&NO_COMMANDS, Appetite::Opaque);

pub(super) static OTHER: Mode = Mode::new(&OTHER_COMMANDS, Appetite::Opaque);
static OTHER_COMMANDS: Commands = Phrases::new(&[(
    None,
    "access-class, class, deny, description, group, host, ip access-class, ip access-group, ip ospf, \
     ipv6 access-class, ipv6 access-group, match, neighbor, network, permit, remark, set, shutdown",
)]);

static INTERFACE: Mode = Mode::new(&INTERFACE_COMMANDS, Appetite::Shared);
pub(super) static INTERFACE_COMMANDS: Commands = Phrases::new(&[
    (
        None,
        "description, ip access-group, ip address, ip policy, ip unnumbered, ip vrf forwarding, ipv6 address, \
         ipv6 traffic-filter, shutdown, switchport, vrf forwarding",
    ),
    (Some(&UNKNOWN_MODE), "cem, frame-relay interface-dlci, pvc, service instance, vrrp, xconnect"),
]);

static VRF: Mode = Mode::new(&VRF_COMMANDS, Appetite::Unknown);
pub(super) static VRF_COMMANDS: Commands = Phrases::new(&[
    (None, "bgp next-hop, description, export, import, maximum, rd, route-replicate, route-target"),
    (Some(&VRF_FAMILY), "address-family"),
]);
static VRF_FAMILY: Mode = Mode::new(&VRF_FAMILY_COMMANDS, Appetite::Unknown);
pub(super) static VRF_FAMILY_COMMANDS: Commands =
    Phrases::new(&[(None, "bgp next-hop, export, import, maximum, route-replicate, route-target")]);

pub(super) static LIST: Mode = Mode {
    also: |_, words| words.peek().and_then(decimal).and(Some("")),
    ..Mode::new(&LIST_COMMANDS, Appetite::Unknown)
};
static LIST_COMMANDS: Commands = Phrases::new(&[(
    None,
    "counters per-entry, deny, dynamic, evaluate, fragment-rules, fragments, permit, remark, sequence, statistics",
)]);

static OBJECT_GROUP: Mode = Mode {
    also: |_, mut words| match (words.next()?, words.count()) {
        ("ip", 0) => Some("ip"),
        // With a kind before the name, it starts the next group.
        ("object-group", 1) => Some("object-group"),
        (first, _) => (first.starts_with(|c: char| c.is_ascii_digit()) || first.contains(':')).then_some(""),
    },
    ..Mode::new(&OBJECT_GROUP_COMMANDS, Appetite::Unknown)
};
static OBJECT_GROUP_COMMANDS: Commands =
    Phrases::new(&[(None, "any, description, eq, group-object, gt, host, icmp, lt, neq, range, tcp, tcp-udp, udp")]);

static ROUTE_MAP: Mode = Mode::new(&ROUTE_MAP_COMMANDS, Appetite::Unknown);
static ROUTE_MAP_COMMANDS: Commands =
    Phrases::new(&[(None, "call, continue, description, match, on-match, set, sub-route-map")]);

static IGP: Mode = Mode::new(&IGP_COMMANDS, Appetite::Unknown);
pub(super) static IGP_COMMANDS: Commands = Phrases::new(&[(
    None,
    "address-family, area, bfd all-interfaces, distance, distribute-list, interface unnumbered, mpls ldp autoconfig, \
     mpls ldp sync, neighbor, network, passive-interface, redistribute, router-id, version 1, version 2",
)]);

static RIP: Mode = Mode::new(&RIP_COMMANDS, Appetite::Unknown);
pub(super) static RIP_COMMANDS: Commands =
    Phrases::extending(&RIP_FAMILY_COMMANDS, &[(Some(&RIP_FAMILY), "address-family")]);
static RIP_FAMILY: Mode = Mode::new(&RIP_FAMILY_COMMANDS, Appetite::Unknown);
static RIP_FAMILY_COMMANDS: Commands = Phrases::new(&[(
    None,
    "auto-summary, bfd all-interfaces, default-information, default-metric, distance, distribute-list, neighbor, \
     network, offset-list, passive-interface, redistribute, version 1, version 2",
)]);

static OSPF: Mode = Mode::new(&OSPF_COMMANDS, Appetite::Unknown);
pub(super) static OSPF_COMMANDS: Commands =
    Phrases::extending(&OSPF_PART_COMMANDS, &[(Some(&OSPF_PART), "address-family")]);
/// An address family or a VRF.
static OSPF_PART: Mode = Mode::new(&OSPF_PART_COMMANDS, Appetite::Unknown);
static OSPF_PART_COMMANDS: Commands = Phrases::new(&[(
    None,
    "area, auto-cost, bfd all-interfaces, bfd default, default-information, default-metric, distance, \
     distribute-list, interface unnumbered, log-adjacency-changes, max-metric, maximum-paths, mpls ldp autoconfig, \
     mpls ldp sync, neighbor, network, passive-interface, redistribute, router-id, summary-address",
)]);

/// The mode of a global command, where the dialect has none of its own. Each has its own for `router bgp`.
pub(super) fn usual(global: Global) -> Option<&'static Mode> {
    match global {
        Global::Interface => Some(&INTERFACE),
        Global::Vrf => Some(&VRF),
        Global::List(ListKind::Acl(_)) => Some(&LIST),
        Global::ObjectGroup => Some(&OBJECT_GROUP),
        Global::RouteMap | Global::PolicyList => Some(&ROUTE_MAP),
        Global::Igp(Protocol::Ospf | Protocol::Ospf3) => Some(&OSPF),
        Global::Igp(Protocol::Rip) => Some(&RIP),
        Global::Igp(_) => Some(&IGP),
        Global::Definition | Global::Other | Global::Shared | Global::Routing | Global::Suspect => Some(&OTHER),
        _ => None,
    }
}
