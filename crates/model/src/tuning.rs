//! Settings that change no route's attributes, but decide which routes win or whether a session stays up.

use crate::{Family, Peer, Setting};

/// The administrative distance of one class of routes. A reader gives one for each class of a protocol that runs.
#[derive(Clone, Debug)]
pub struct Distance {
    pub vrf: String,
    pub family: Family,
    pub class: RouteClass,
    pub value: Setting<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum RouteClass {
    Ebgp,
    Ibgp,
    /// Left out where BGP has no routes of its own.
    LocalBgp,
    OspfIntraArea,
    OspfInterArea,
    OspfExternal,
    Rip,
}

/// The effective value of one BGP setting. One that is off is left out.
#[derive(Clone, Debug)]
pub struct Tuning {
    pub vrf: String,
    /// `None` for the process.
    pub peer: Option<Peer>,
    pub knob: Knob,
    /// In the form that the knob states; else `on`.
    pub value: Setting<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Knob {
    /// Of a peering, in seconds.
    HoldTime,
    Keepalive,
    /// The TTL of an external peering, if it is above 1.
    Multihop,
    /// The number of hops.
    TtlSecurity,
    Authentication,
    Passive,
    Bfd,
    /// The number, then `, warning only` if the session survives.
    PrefixLimit(Family),
    /// `send`, `receive` or `send, receive`.
    AddPath(Family),
    /// Of the process, dotted.
    ClusterId,
    /// The number of paths, if it is above 1.
    EbgpPaths(Family),
    IbgpPaths(Family),
    MultipathAcrossAs,
    AlwaysCompareMed,
    DeterministicMed,
    MissingMedIsWorst,
    IgnorePathLength,
    CompareRouterId,
    GracefulRestart,
    Dampening,
}
