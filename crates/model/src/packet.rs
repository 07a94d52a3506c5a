//! One concrete packet, and tests of its header.

use std::hash::{Hash, Hasher};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::sync::Arc;

use ipnet::IpNet;

use crate::{Family, Fingerprint, Span, Unmodelled};

/// A number in a packet's header. Each is independent of the others: a packet has ports whatever its protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Header {
    Protocol,
    Dst,
    Src,
    DstPort,
    SrcPort,
    IcmpType,
    IcmpCode,
    /// Bit `n` is [`Header::TCP_FLAGS`]`[n]`.
    TcpFlags,
    Dscp,
    Ecn,
    Ttl,
    Length,
    /// A [`Fragment`].
    Fragment,
    /// 1 if an IPv4 header has any option.
    Options,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fragment {
    Whole,
    First,
    /// Not the first, and so without a transport header.
    Later,
}

impl Header {
    pub const ALL: [Header; 14] = {
        use Header::*;
        [Protocol, Dst, Src, DstPort, SrcPort, IcmpType, IcmpCode, TcpFlags, Dscp, Ecn, Ttl, Length, Fragment, Options]
    };
    pub const TCP_FLAGS: [&str; 8] = ["fin", "syn", "rst", "psh", "ack", "urg", "ece", "cwr"];
    pub const FRAGMENTS: [&str; 3] = ["no", "first", "later"];

    pub fn bits(self, family: Family) -> u32 {
        match self {
            Header::Dst | Header::Src => family.bits().into(),
            Header::DstPort | Header::SrcPort | Header::Length => 16,
            Header::Protocol | Header::IcmpType | Header::IcmpCode | Header::TcpFlags | Header::Ttl => 8,
            Header::Dscp => 6,
            Header::Ecn | Header::Fragment => 2,
            Header::Options => 1,
        }
    }

    /// The number with all its bits set.
    pub fn ones(self, family: Family) -> u128 {
        u128::MAX >> (128 - self.bits(family))
    }

    /// The name in JSON.
    pub fn name(self) -> &'static str {
        let names = ["protocol", "dst", "src", "dst_port", "src_port", "icmp_type", "icmp_code", "tcp_flags"];
        [&names[..], &["dscp", "ecn", "ttl", "length", "fragment", "ip_options"]].concat()[self as usize]
    }

    pub fn default_value(self) -> u128 {
        match self {
            Header::Ttl | Header::Length => 64,
            _ => 0,
        }
    }

    /// Whether it lies behind the IP header, where a later fragment has payload.
    pub fn is_transport(self) -> bool {
        (Header::DstPort..=Header::TcpFlags).contains(&self)
    }
}

/// An address as the value of [`Header::Src`] or [`Header::Dst`].
pub fn address_number(address: IpAddr) -> u128 {
    match address {
        IpAddr::V4(v4) => u32::from(v4).into(),
        IpAddr::V6(v6) => v6.into(),
    }
}

impl Family {
    /// The reverse of [`address_number`].
    pub fn address(self, number: u128) -> IpAddr {
        if self == Family::Ipv4 { Ipv4Addr::from(number as u32).into() } else { Ipv6Addr::from(number).into() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packet {
    pub family: Family,
    values: [u128; Header::ALL.len()],
}

impl Packet {
    pub fn new(family: Family) -> Packet {
        Packet { family, values: Header::ALL.map(Header::default_value) }
    }

    pub fn get(&self, header: Header) -> u128 {
        self.values[header as usize]
    }

    pub fn set(&mut self, header: Header, value: u128) {
        self.values[header as usize] = value;
    }

    pub fn is_later_fragment(&self) -> bool {
        self.get(Header::Fragment) == Fragment::Later as u128
    }
}

/// Some values of one header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Values {
    /// Inclusive. A subnet is written this way too.
    Between(u128, u128),
    /// Those that agree with `value` in the bits of `care`.
    Masked { value: u128, care: u128 },
}

impl Values {
    pub fn contains(self, number: u128) -> bool {
        match self {
            Values::Between(low, high) => (low..=high).contains(&number),
            Values::Masked { value, care } => (number ^ value) & care == 0,
        }
    }
}

/// A condition on a packet of a known family.
#[derive(Clone, Debug, Hash)]
pub enum Match {
    Is(Header, Values),
    Not(Box<Match>),
    All(Vec<Match>),
    Any(Vec<Match>),
    /// An object group or a list that several rules use.
    Group(Arc<Group>),
    /// Marks the line that states the condition, where that is not the rule's own. Reports cite it.
    At(Span, Box<Match>),
    /// May be true or false.
    Unknown(Arc<Unmodelled>),
}

#[derive(Debug)]
pub struct Group {
    pub members: Match,
    fingerprint: Fingerprint,
}

impl Group {
    pub fn new(members: Match) -> Arc<Group> {
        Arc::new(Group { fingerprint: Fingerprint::of(&members), members })
    }
}

impl Hash for Group {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.fingerprint.hash(state);
    }
}

impl Match {
    pub const ALWAYS: Match = Match::All(Vec::new());
    pub const NEVER: Match = Match::Any(Vec::new());

    pub fn equals(header: Header, value: u32) -> Match {
        Match::between(header, value, value)
    }

    pub fn between(header: Header, low: u32, high: u32) -> Match {
        Match::Is(header, Values::Between(low.into(), high.into()))
    }

    pub fn within(header: Header, net: IpNet) -> Match {
        Match::Is(header, Values::Between(address_number(net.network()), address_number(net.broadcast())))
    }

    /// The bits that are set in `wildcard` may have any value.
    pub fn wildcard(header: Header, address: IpAddr, wildcard: IpAddr) -> Match {
        let (free, ones) = (address_number(wildcard), header.ones(Family::of(address)));
        let value = address_number(address) & !free;
        let has_holes = free & free.wrapping_add(1) != 0;
        Match::Is(
            header,
            if has_holes { Values::Masked { value, care: !free & ones } } else { Values::Between(value, value | free) },
        )
    }

    /// The TCP flag of this name is set. `None` if there is no such flag.
    pub fn flag(name: &str) -> Option<Match> {
        let bit = 1 << Header::TCP_FLAGS.iter().position(|flag| flag.eq_ignore_ascii_case(name))?;
        Some(Match::Is(Header::TcpFlags, Values::Masked { value: bit, care: bit }))
    }

    pub fn established() -> Match {
        Match::Any(["ack", "rst"].into_iter().filter_map(Match::flag).collect())
    }

    pub fn at(self, span: Span) -> Match {
        Match::At(span, Box::new(self))
    }

    pub fn parts(&self) -> &[Match] {
        match self {
            Match::Is(..) | Match::Unknown(_) => &[],
            Match::Not(inner) | Match::At(_, inner) => std::slice::from_ref(inner),
            Match::All(parts) | Match::Any(parts) => parts,
            Match::Group(group) => std::slice::from_ref(&group.members),
        }
    }

    /// Visits it and all that is in it, entering a group only if `visit` returns true for it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Match) -> bool) {
        if visit(self) {
            self.parts().iter().for_each(|part| part.walk(visit));
        }
    }

    /// Whether it holds, or `None` if that is up to an unmodelled line, which `assumed` may settle.
    pub fn holds(&self, packet: &Packet, assumed: Option<bool>) -> Option<bool> {
        let until = |stop: bool, parts: &[Match]| {
            let mut answer = Some(!stop);
            for part in parts {
                match part.holds(packet, assumed) {
                    Some(value) if value == stop => return Some(stop),
                    Some(_) => {}
                    None => answer = None,
                }
            }
            answer
        };
        match self {
            Match::Is(header, values) => Some(values.contains(packet.get(*header))),
            Match::Unknown(_) => assumed,
            Match::Not(inner) => inner.holds(packet, assumed).map(|value| !value),
            Match::Any(parts) => until(true, parts),
            _ => until(false, self.parts()),
        }
    }

    /// The marked lines that make it hold for `packet`.
    pub fn explain(&self, packet: &Packet, lines: &mut Vec<Span>) {
        match self {
            Match::Not(_) => {}
            Match::Any(parts) => {
                parts
                    .iter()
                    .find(|part| part.holds(packet, Some(false)) == Some(true))
                    .inspect(|part| part.explain(packet, lines));
            }
            _ => {
                if let Match::At(span, _) = self {
                    lines.push(*span);
                }
                self.parts().iter().for_each(|part| part.explain(packet, lines));
            }
        }
    }
}

impl std::ops::Not for Match {
    type Output = Match;

    fn not(self) -> Match {
        Match::Not(Box::new(self))
    }
}
