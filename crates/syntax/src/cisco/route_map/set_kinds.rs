//! The kinds of `set` line.

use routeproof_model::{Attribute, CommunityKind, Family, Scalar};

use crate::cisco::phrases::Phrases;

/// The order is the one in which they act, whatever the order of the lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::cisco) enum Set {
    DeleteCommunities(CommunityKind),
    Communities(CommunityKind),
    /// Takes AS numbers out of the path.
    Exclude,
    RepeatFirstAs,
    Prepend,
    MetricType,
    Metric,
    Number(Scalar),
    Origin,
    NextHop(Family),
    /// Something that no test reads.
    Extra,
    /// Known to change no more than this.
    Unmodelled(Attribute),
    Unknown,
}

const EXTENDED: Attribute = Attribute::Communities(CommunityKind::Extended);

pub(in crate::cisco) static SETS: Phrases<Set> = Phrases::new(&[
    (Set::DeleteCommunities(CommunityKind::Standard), "comm-list"),
    (Set::DeleteCommunities(CommunityKind::Extended), "extcomm-list"),
    (Set::DeleteCommunities(CommunityKind::Large), "large-comm-list, largecomm-list"),
    (Set::Communities(CommunityKind::Standard), "community"),
    (Set::Communities(CommunityKind::Extended), "extcommunity rt, extcommunity soo"),
    (Set::Communities(CommunityKind::Large), "large-community"),
    (Set::RepeatFirstAs, "as-path prepend last-as"),
    (Set::Prepend, "as-path prepend"),
    (Set::MetricType, "metric-type"),
    (Set::Metric, "metric"),
    (Set::Number(Scalar::LocalPref), "local-preference"),
    (Set::Number(Scalar::Weight), "weight"),
    (Set::Number(Scalar::Tag), "tag"),
    (Set::Origin, "origin"),
    (Set::NextHop(Family::Ipv4), "ip next-hop"),
    (Set::NextHop(Family::Ipv6), "ipv6 next-hop"),
    (
        Set::Extra,
        "aigp-metric, dampening, default interface, distance, global, interface, ip default, ip df, ip global, \
         ip precedence, ip qos-group, ip tos, ip vrf, ipv6 default, ipv6 global, ipv6 precedence, ipv6 vrf, level, \
         mpls-label, omp-tag, traffic-index, vrf",
    ),
    (Set::Unmodelled(Attribute::Path), "as-path"),
    (Set::Unmodelled(EXTENDED), "extcommunity"),
    (Set::Unmodelled(Attribute::Scalar(Scalar::Tag)), "automatic-tag"),
]);

impl Set {
    /// Whether a second line may add to the first, and not simply replace it.
    pub fn may_accumulate(self) -> bool {
        matches!(self, Set::Communities(_) | Set::Prepend | Set::Unmodelled(_) | Set::Unknown)
    }

    pub(super) fn touches(self) -> Vec<Attribute> {
        vec![match self {
            Set::DeleteCommunities(kind) | Set::Communities(kind) => Attribute::Communities(kind),
            Set::Exclude | Set::RepeatFirstAs | Set::Prepend => Attribute::Path,
            Set::MetricType | Set::Metric => Attribute::Scalar(Scalar::Med),
            Set::Number(scalar) => Attribute::Scalar(scalar),
            Set::Origin => Attribute::Scalar(Scalar::Origin),
            Set::NextHop(_) => Attribute::Scalar(Scalar::NextHop),
            Set::Unmodelled(attribute) => attribute,
            Set::Extra | Set::Unknown => return Attribute::all(),
        }]
    }
}
