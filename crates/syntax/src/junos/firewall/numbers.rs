//! Conditions on a number in the header, whose values are numbers, names and ranges.

use routeproof_model::{Family, Header, Match, Problem};

use super::any;
use crate::common::names;
use crate::junos::tree::Node;

#[derive(Clone, Copy)]
pub(super) enum Field {
    Plain(Header),
    EitherPort,
    Precedence,
    FragmentOffset,
}

impl Field {
    pub fn named(keyword: &str, family: Family) -> Option<Field> {
        use Family::{Ipv4, Ipv6};
        Some(Field::Plain(match (keyword, family) {
            ("port", _) => return Some(Field::EitherPort),
            ("precedence", Ipv4) => return Some(Field::Precedence),
            ("fragment-offset", Ipv4) => return Some(Field::FragmentOffset),
            ("protocol", Ipv4) | ("next-header" | "payload-protocol", Ipv6) => Header::Protocol,
            ("source-port", _) => Header::SrcPort,
            ("destination-port", _) => Header::DstPort,
            ("icmp-type", _) => Header::IcmpType,
            ("icmp-code", _) => Header::IcmpCode,
            ("dscp", Ipv4) | ("traffic-class", Ipv6) => Header::Dscp,
            ("ttl", Ipv4) | ("hop-limit", Ipv6) => Header::Ttl,
            ("packet-length", _) => Header::Length,
            _ => return None,
        }))
    }

    pub fn largest(self) -> u32 {
        match self {
            Field::Plain(header) => header.ones(Family::Ipv4) as u32,
            Field::EitherPort => 65535,
            Field::Precedence => 7,
            Field::FragmentOffset => 8191,
        }
    }

    /// `None` if a name is not known, since releases keep adding them.
    pub fn values(self, statement: Node, family: Family) -> Result<Option<Ranges>, Problem> {
        let mut ranges = Vec::new();
        for value in statement.children() {
            let (word, one) = (value.word(), |text| number(text).or_else(|| self.by_name(text, family)));
            let range = one(word).map(|only| (only, only)).or_else(|| {
                word.match_indices('-').take(4).find_map(|(at, _)| one(&word[..at]).zip(one(&word[at + 1..])))
            });
            match range {
                Some((low, high)) if low <= high && high <= self.largest() => ranges.push((low, high)),
                // The manual also gives precedences as whole bytes.
                Some((_, 8..=255)) if matches!(self, Field::Precedence) => return Ok(None),
                None if word.starts_with(char::is_alphabetic) => return Ok(None),
                _ => return Err(value.invalid(&format!("a number or an ascending range from 0 to {}", self.largest()))),
            }
        }
        ranges.sort_unstable();
        Ok(Some(Ranges(ranges)))
    }

    fn by_name(self, name: &str, family: Family) -> Option<u32> {
        match self {
            Field::EitherPort | Field::Plain(Header::SrcPort | Header::DstPort) => names::port(name),
            Field::Precedence => names::precedence(name),
            Field::Plain(Header::Protocol) => names::protocol(name),
            Field::Plain(Header::IcmpType) => names::icmp_type(family, name),
            Field::Plain(Header::IcmpCode) => icmp_code(family, name),
            Field::Plain(Header::Dscp) => names::dscp(name),
            _ => None,
        }
    }
}

/// Decimal, hexadecimal after `0x`, or binary after `b`.
pub(super) fn number(text: &str) -> Option<u32> {
    let (digits, radix) = match (text.strip_prefix("0x"), text.strip_prefix('b')) {
        (Some(digits), _) => (digits, 16),
        (_, Some(digits)) => (digits, 2),
        _ => (text, 10),
    };
    u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))
}

/// Inclusive, in order of their starts. They are not merged, so that each still meets its line in another vendor's ACL.
pub(super) struct Ranges(Vec<(u32, u32)>);

impl Ranges {
    pub fn test(&self, header: Header) -> Match {
        any(self.0.iter().map(|&(low, high)| Match::between(header, low, high)).collect())
    }

    pub fn complement(&self, largest: u32) -> Ranges {
        let (mut gaps, mut next) = (Vec::new(), 0);
        for &(low, high) in self.0.iter().chain(&[(largest + 1, largest + 1)]) {
            if next < low {
                gaps.push((next, low - 1));
            }
            next = next.max(high + 1);
        }
        Ranges(gaps)
    }

    pub fn covers(&self, low: u32, high: u32) -> bool {
        self.complement(high).0.iter().all(|&(start, end)| end < low || start > high)
    }

    /// The values of a wider field, whose top bits these are.
    pub fn scaled(&self, factor: u32) -> Ranges {
        Ranges(self.0.iter().map(|&(low, high)| (low * factor, (high + 1) * factor - 1)).collect())
    }
}

/// The name does not imply the type that it belongs to.
fn icmp_code(family: Family, name: &str) -> Option<u32> {
    const TIME_EXCEEDED: &str = "ttl-eq-zero-during-transit ttl-eq-zero-during-reassembly";
    const IPV4: [&str; 4] = [
        "network-unreachable host-unreachable protocol-unreachable port-unreachable fragmentation-needed \
         source-route-failed destination-network-unknown destination-host-unknown source-host-isolated \
         destination-network-prohibited destination-host-prohibited network-unreachable-for-tos \
         host-unreachable-for-tos communication-prohibited-by-filtering host-precedence-violation \
         precedence-cutoff-in-effect",
        "redirect-for-network redirect-for-host redirect-for-tos-and-net redirect-for-tos-and-host",
        "ip-header-bad required-option-missing",
        TIME_EXCEEDED,
    ];
    const IPV6: [&str; 3] = [
        "no-route-to-destination administratively-prohibited beyond-scope address-unreachable port-unreachable",
        "ip6-header-bad unrecognized-next-header unrecognized-option",
        TIME_EXCEEDED,
    ];
    // Each type's names, from code 0 up.
    let types = if family == Family::Ipv4 { &IPV4[..] } else { &IPV6[..] };
    types.iter().find_map(|codes| codes.split(' ').position(|code| code == name)).map(|code| code as u32)
}
