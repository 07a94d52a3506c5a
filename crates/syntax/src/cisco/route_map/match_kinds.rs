//! The kinds of `match` line.

use routeproof_model::{CommunityKind, Family, Scalar};

use super::Purpose;
use crate::cisco::dialects::{Dialect, MapRules};
use crate::cisco::lists::ListKind;
use crate::cisco::phrases::Phrases;
use crate::cisco::values::address;
use crate::cisco::words::Words;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::cisco) enum Match {
    /// Tests the prefix, or else this address of the route.
    Addresses(ListKind, Option<Scalar>),
    Communities(CommunityKind),
    AsPath,
    PathLength,
    Number(Scalar),
    Origin,
    /// The next hop is this very address.
    NextHop(Family),
    Rpki,
    RouteType,
    /// `route-type`, where `external` and `internal` are about BGP peerings.
    PeeringType,
    /// The test that follows, negated.
    Inverted,
    SourceProtocol,
    PolicyList,
    /// Known, and about something that the model's routes do not have.
    Unmodelled,
    Unknown,
}

const ACL4: ListKind = ListKind::Acl(Family::Ipv4);
const ACL6: ListKind = ListKind::Acl(Family::Ipv6);

pub(in crate::cisco) static MATCHES: Phrases<Match> = Phrases::new(&[
    (Match::Addresses(ACL4, None), "ip address"),
    (Match::Addresses(ACL6, None), "ipv6 address"),
    (Match::Addresses(ACL4, Some(Scalar::NextHop)), "ip next-hop"),
    (Match::Addresses(ACL6, Some(Scalar::NextHop)), "ipv6 next-hop"),
    (Match::Addresses(ACL4, Some(Scalar::Neighbor)), "ip route-source"),
    (Match::Addresses(ACL6, Some(Scalar::Neighbor)), "ipv6 route-source"),
    (Match::Communities(CommunityKind::Standard), "community"),
    (Match::Communities(CommunityKind::Extended), "extcommunity"),
    (Match::Communities(CommunityKind::Large), "large-community"),
    (Match::AsPath, "as-path"),
    (Match::Number(Scalar::Med), "metric"),
    (Match::Number(Scalar::LocalPref), "local-preference"),
    (Match::Number(Scalar::Tag), "tag"),
    (Match::Rpki, "rpki"),
    (Match::RouteType, "route-type"),
    (Match::SourceProtocol, "source-protocol"),
    (Match::PolicyList, "policy-list"),
    (
        Match::Unmodelled,
        "additional-paths, clns, interface, ip route-source redistribution-source, length, mdt-group, mpls-label, \
         omp-tag, security-group, tag list, track",
    ),
]);

impl Match {
    pub fn take(words: &mut Words, dialect: &Dialect) -> (Match, &'static str) {
        let (kind, phrase) = dialect.matches.take(words).unwrap_or((Match::Unknown, ""));
        let mut ahead = *words;
        match kind {
            Match::Addresses(ListKind::Acl(family), scalar) if ahead.eat_among_names("prefix-list") => {
                *words = ahead;
                (Match::Addresses(ListKind::Prefix(family), scalar), phrase)
            }
            Match::Addresses(ListKind::Acl(_), _) if ahead.eat_exactly("access-list") && !ahead.is_empty() => {
                *words = ahead;
                (kind, phrase)
            }
            Match::Addresses(ListKind::Acl(family), Some(Scalar::NextHop))
                if words.peek().and_then(address).is_some() =>
            {
                (Match::NextHop(family), phrase)
            }
            _ => (kind, phrase),
        }
    }

    /// The family whose addresses it tests.
    pub fn family(self) -> Option<Family> {
        match self {
            Match::Addresses(ListKind::Acl(family) | ListKind::Prefix(family), _) | Match::NextHop(family) => {
                Some(family)
            }
            _ => None,
        }
    }

    pub fn depends_on(self, purpose: Purpose, rules: &MapRules) -> bool {
        match self {
            Match::Number(Scalar::Tag) => purpose.is_neighbor() && !rules.neighbors_match_tags,
            Match::SourceProtocol => purpose.is_neighbor(),
            Match::Addresses(_, Some(Scalar::Neighbor)) | Match::PeeringType => purpose == Purpose::Origination,
            Match::PolicyList => true,
            _ => false,
        }
    }
}
