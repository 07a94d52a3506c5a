//! The commands of `router bgp`, its VRFs and its address families.

use routeproof_model::{Area, Family};

use super::{Flag, NeighborCommand, Reach, Template};
use crate::cisco::phrases::Phrases;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cisco) enum ProcessCommand {
    AddressFamily,
    Vrf,
    Neighbor,
    Template(Template),
    Listen,
    /// Neighbors on a range of interfaces.
    Ports,
    /// An option for every neighbor.
    ForAll(NeighborCommand),
    RouterId,
    DefaultFamily(Family),
    /// IPv4 is active, also on sessions over IPv6.
    DefaultTransport,
    LocalPref,
    Confederation,
    Members,
    Notation,
    LongestPath,
    Reflection,
    /// The same, in every family.
    ReflectionAnywhere,
    Source(Source),
    /// Part of the definition of the VRF, such as a route target.
    OfVrf,
    /// Unmodelled, and off unless configured.
    Suspect(Reach),
    /// The same, in every family.
    SuspectAnywhere(Reach),
    /// With all that is beneath it.
    Outside(Area),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cisco) enum Source {
    Network,
    Redistribute,
    Aggregate,
    DefaultInformation,
    DefaultMetric,
}

use ProcessCommand as Command;

pub(in crate::cisco) static PROCESS_COMMANDS: Phrases<Command> = Phrases::new(&[
    (Command::AddressFamily, "address-family"),
    (Command::Neighbor, "neighbor"),
    (Command::Template(Template::Policy), "template peer-policy"),
    (Command::Template(Template::Session), "template peer-session"),
    (Command::Listen, "bgp listen range"),
    (Command::ForAll(NeighborCommand::Flag(Flag::FirstAs)), "bgp enforce-first-as"),
    (Command::RouterId, "bgp router-id, router-id"),
    (Command::DefaultFamily(Family::Ipv4), "bgp default ipv4-unicast"),
    (Command::LocalPref, "bgp default local-preference"),
    (Command::Confederation, "bgp confederation identifier"),
    (Command::Members, "bgp confederation peers"),
    (Command::Notation, "bgp asnotation dot"),
    (Command::LongestPath, "bgp maxas-limit"),
    (Command::Reflection, "bgp client-to-client reflection"),
    (Command::Source(Source::Network), "network"),
    (Command::Source(Source::Redistribute), "redistribute"),
    (Command::Source(Source::Aggregate), "aggregate-address"),
    (Command::Source(Source::DefaultInformation), "default-information originate"),
    (Command::Source(Source::DefaultMetric), "default-metric"),
    (Command::Suspect(Reach::WITHHOLDS_SENT), "synchronization, bgp suppress-inactive"),
    (Command::Suspect(Reach::WITHHOLDS), "distribute-list"),
    (
        Command::SuspectAnywhere(Reach::WITHHOLDS),
        "bgp safe-ebgp-policy, bgp maxcommunity-limit, bgp maxextcommunity-limit, bgp listen block",
    ),
    (Command::SuspectAnywhere(Reach::DRAINS), "bgp graceful-shutdown"),
    (Command::Suspect(Reach::ORIGINATES), "auto-summary, bgp inject-map, advertise l2vpn"),
    (Command::Outside(Area::AdminDistance), "distance"),
    (
        Command::Outside(Area::Bgp),
        "bgp additional-paths, bgp advertise-best-external, bgp aggregate-timer, bgp always-compare-med, \
         bgp bestpath, bgp cluster-id, bgp consistency-checker, bgp dampening, bgp default route-target, \
         bgp deterministic-med, bgp dmzlink-bw, bgp enhanced-error, bgp fast-external-fallover, \
         bgp graceful-restart, bgp listen limit, bgp log-neighbor-changes, bgp mpls-local-label, bgp nexthop, \
         bgp nopeerup-delay, bgp recursion, bgp redistribute-internal, bgp refresh, bgp regexp, \
         bgp route-map priority, bgp router-id interface, bgp router-id vrf, bgp rpki server, bgp scan-time, \
         bgp slow-peer, bgp soft-reconfig-backup, bgp sso, bgp transport, bgp update-delay, bgp update-group, \
         bgp upgrade-cli, bmp, import path, maximum-paths, snmp context, table-map, timers bgp",
    ),
]);
