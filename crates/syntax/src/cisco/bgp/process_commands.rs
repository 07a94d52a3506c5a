//! The commands of `router bgp`, its VRFs and its address families.

use routeproof_model::{Area, Family, Knob};

use super::{Dial, Flag, NeighborCommand, Reach, Template};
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
    AdvertiseInactive,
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
    Tune(Dial),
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
    (Command::Suspect(Reach::WITHHOLDS_SENT), "bgp suppress-inactive"),
    (Command::Suspect(Reach::WITHHOLDS), "distribute-list, synchronization"),
    (
        Command::SuspectAnywhere(Reach::WITHHOLDS),
        "bgp safe-ebgp-policy, bgp maxcommunity-limit, bgp maxextcommunity-limit, bgp listen block",
    ),
    (Command::SuspectAnywhere(Reach::DRAINS), "bgp graceful-shutdown"),
    (Command::Suspect(Reach::ORIGINATES), "auto-summary, bgp inject-map, advertise l2vpn"),
    (Command::Tune(Dial::Distance), "distance bgp"),
    (Command::Tune(Dial::Timers), "timers bgp"),
    (Command::Tune(Dial::ClusterId), "bgp cluster-id"),
    (Command::Tune(Dial::RedistributesInternal), "bgp redistribute-internal"),
    (Command::Tune(Dial::AddPath), "bgp additional-paths"),
    (Command::Tune(Dial::EbgpPaths), "maximum-paths, maximum-paths ebgp"),
    (Command::Tune(Dial::IbgpPaths), "maximum-paths ibgp"),
    (Command::Tune(Dial::Paths), "maximum-paths eibgp"),
    (Command::Tune(Dial::Switch(Knob::MultipathAcrossAs)), "bgp bestpath as-path multipath-relax"),
    (Command::Tune(Dial::Switch(Knob::AlwaysCompareMed)), "bgp always-compare-med"),
    (Command::Tune(Dial::Switch(Knob::DeterministicMed)), "bgp deterministic-med"),
    (Command::Tune(Dial::Switch(Knob::MissingMedIsWorst)), "bgp bestpath med missing-as-worst"),
    (Command::Tune(Dial::Switch(Knob::IgnorePathLength)), "bgp bestpath as-path ignore"),
    (Command::Tune(Dial::Switch(Knob::CompareRouterId)), "bgp bestpath compare-routerid"),
    (Command::Tune(Dial::Switch(Knob::GracefulRestart)), "bgp graceful-restart"),
    (Command::Tune(Dial::Switch(Knob::Dampening)), "bgp dampening"),
    (Command::Outside(Area::AdminDistance), "distance, table-map"),
    (
        Command::Outside(Area::Bgp),
        "bgp advertise-best-external, bgp aggregate-timer, bgp bestpath, bgp consistency-checker, \
         bgp default route-target, bgp dmzlink-bw, bgp enhanced-error, bgp fast-external-fallover, bgp listen limit, \
         bgp log-neighbor-changes, bgp mpls-local-label, bgp nexthop, bgp nopeerup-delay, bgp recursion, bgp refresh, \
         bgp regexp, bgp route-map priority, bgp router-id interface, bgp router-id vrf, bgp rpki server, \
         bgp scan-time, bgp slow-peer, bgp soft-reconfig-backup, bgp sso, bgp transport, bgp update-delay, \
         bgp update-group, bgp upgrade-cli, bmp, import path, snmp context",
    ),
]);
