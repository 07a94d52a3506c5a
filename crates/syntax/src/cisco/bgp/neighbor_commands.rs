//! The commands that give options to a neighbor, a peer group or a template.

use routeproof_model::{CommunityKind, Knob};

use super::{Dial, Reach};
use crate::cisco::dialects::Dialect;
use crate::cisco::phrases::Phrases;
use crate::cisco::words::Words;

/// Among those that one neighbor inherits, a later kind beats an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::cisco) enum Template {
    /// For the session and each family.
    Neighbor,
    Session,
    Policy,
}

/// With the route-map at one end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::cisco) enum FilterKind {
    RouteMap,
    AsPath,
    Prefix,
    Acl,
}

/// An option that is on or off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::cisco) enum Flag {
    Active,
    Shutdown,
    Client,
    AsOverride,
    FirstAs,
    KeepsNextHop,
    KeepsPath,
    KeepsMed,
    Sends(CommunityKind),
    /// Paths that hold the peer's AS anywhere are not sent to it.
    DetectsLoops,
    IgnoresPeerAs,
    RequiresPolicy,
    NeedsNoPolicy,
    ChangesReflected,
    PreservesReflected,
    PreservesReflectedNextHop,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cisco) enum NeighborCommand {
    Group,
    /// The neighbor is whatever answers on the interface of its name.
    Interface,
    Inherit(Template),
    RemoteAs,
    LocalAs,
    Description,
    UpdateSource,
    Flag(Flag),
    Filter(FilterKind),
    MissingPolicy,
    /// With the kinds that it means when it names none.
    SendCommunity(&'static [CommunityKind]),
    NextHopSelf,
    Unchanged,
    AllowOwnAs,
    RemovePrivate,
    Weight,
    DefaultOriginate,
    UnsuppressMap,
    AdvertiseMap,
    /// Unmodelled, and off unless configured.
    Suspect(Reach),
    Tune(Dial),
    Outside,
    Unknown,
}

use NeighborCommand as Command;

pub(in crate::cisco) static NEIGHBOR_COMMANDS: Phrases<Command> = Phrases::new(&[
    (Command::Group, "peer-group"),
    (Command::Inherit(Template::Session), "inherit peer-session"),
    (Command::Inherit(Template::Policy), "inherit peer-policy"),
    (Command::RemoteAs, "remote-as"),
    (Command::LocalAs, "local-as"),
    (Command::Description, "description"),
    (Command::UpdateSource, "update-source"),
    (Command::Flag(Flag::Shutdown), "shutdown"),
    (Command::Flag(Flag::Active), "activate"),
    (Command::Flag(Flag::Client), "route-reflector-client"),
    (Command::Flag(Flag::KeepsNextHop), "next-hop-unchanged, next-hop-unchanged allpaths"),
    (Command::Flag(Flag::AsOverride), "as-override"),
    (Command::Flag(Flag::FirstAs), "enforce-first-as"),
    (Command::Filter(FilterKind::RouteMap), "route-map"),
    (Command::Filter(FilterKind::AsPath), "filter-list"),
    (Command::Filter(FilterKind::Prefix), "prefix-list"),
    (Command::Filter(FilterKind::Acl), "distribute-list"),
    (Command::SendCommunity(&[CommunityKind::Standard]), "send-community"),
    (Command::NextHopSelf, "next-hop-self"),
    (Command::AllowOwnAs, "allowas-in"),
    (Command::RemovePrivate, "remove-private-as"),
    (Command::Weight, "weight"),
    (Command::DefaultOriginate, "default-originate"),
    (Command::UnsuppressMap, "unsuppress-map"),
    (Command::AdvertiseMap, "advertise-map"),
    (Command::Suspect(Reach::WITHHOLDS_SENT), "capability orf prefix-list both, capability orf prefix-list receive"),
    (Command::Suspect(Reach::WITHHOLDS_RECEIVED), "path-attribute treat-as-withdraw"),
    (Command::Suspect(Reach::SITE_OF_ORIGIN), "soo"),
    (Command::Suspect(Reach::EXTENDED_COMMUNITIES), "announce rpki state, dmzlink-bw"),
    (Command::Suspect(Reach::SENT_METRICS), "aigp send"),
    (Command::Suspect(Reach::CHANGES_RECEIVED), "path-attribute discard"),
    (Command::Tune(Dial::Timers), "timers"),
    (Command::Tune(Dial::Multihop), "ebgp-multihop"),
    (Command::Tune(Dial::TtlSecurity), "ttl-security, ttl-security hops"),
    (Command::Tune(Dial::Switch(Knob::Authentication)), "ao, password"),
    (Command::Tune(Dial::Switch(Knob::Passive)), "transport connection-mode passive"),
    (Command::Tune(Dial::Switch(Knob::Bfd)), "bfd, fall-over bfd"),
    (Command::Tune(Dial::PrefixLimit), "maximum-prefix"),
    (Command::Tune(Dial::AddPath), "additional-paths"),
    (
        Command::Outside,
        "advertise additional-paths, advertise best-external, advertise diverse-path, advertisement-interval, aigp, \
         bfd interval, bfd minimum-interval, bfd multiplier, bmp-activate, capability orf prefix-list send, \
         cluster-id, disable-connected-check, dont-capability-negotiate, fall-over, ha-mode, log-neighbor-changes, \
         send-label, slow-peer, soft-reconfiguration, timers connect, timers delayopen, transport, version",
    ),
]);

impl NeighborCommand {
    pub(super) fn take(words: &mut Words, dialect: &Dialect) -> (Command, &'static str) {
        dialect.neighbor_commands.take(words).unwrap_or((Command::Unknown, ""))
    }

    /// Whether it is about the session, and so about every family.
    pub(super) fn is_of_session(self, head: &str) -> bool {
        match self {
            Command::Inherit(kind) => kind != Template::Policy,
            Command::Flag(flag) => matches!(flag, Flag::Shutdown | Flag::FirstAs | Flag::DetectsLoops),
            Command::RemoteAs | Command::LocalAs | Command::Description | Command::UpdateSource => true,
            Command::Suspect(_) => {
                ["path-attribute", "local-role", "graceful-shutdown"].iter().any(|it| head.starts_with(it))
            }
            Command::Tune(dial) => !dial.is_of_family(),
            _ => self == Command::Outside,
        }
    }

    /// Whether `disable` after it is a keyword, and not a name.
    pub(super) fn can_be_disabled(self) -> bool {
        use NeighborCommand::*;
        matches!(
            self,
            Flag(_)
                | LocalAs
                | SendCommunity(_)
                | NextHopSelf
                | AllowOwnAs
                | RemovePrivate
                | DefaultOriginate
                | Suspect(_)
        )
    }

    /// The most that it could do if its arguments are not understood.
    pub(super) fn reach(self) -> Reach {
        match self {
            Command::LocalAs => Reach::LOCAL_AS,
            Command::RemovePrivate => Reach::SENT_PATH,
            Command::AllowOwnAs | Command::Weight => Reach::ANY_IMPORT,
            Command::Flag(Flag::AsOverride) | Command::DefaultOriginate | Command::SendCommunity(_) => {
                Reach::ANY_EXPORT
            }
            Command::MissingPolicy => Reach::WITHHOLDS,
            _ => Reach::ANY_EXCHANGE,
        }
    }
}
