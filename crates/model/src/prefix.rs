//! Prefixes, ranges of them, and the lists that match them.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::sync::Arc;

use ipnet::IpNet;

use crate::{Fingerprint, Label, Span};

/// A unicast address family.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Family {
    Ipv4,
    Ipv6,
}

impl Family {
    pub const ALL: [Family; 2] = [Family::Ipv4, Family::Ipv6];

    pub fn of(address: IpAddr) -> Family {
        if address.is_ipv4() { Family::Ipv4 } else { Family::Ipv6 }
    }

    /// The width of an address.
    pub fn bits(self) -> u8 {
        match self {
            Family::Ipv4 => 32,
            Family::Ipv6 => 128,
        }
    }

    /// The prefix of `length` bits at the left-aligned address `bits`.
    pub fn net(self, bits: u128, length: u8) -> IpNet {
        let address = match self {
            Family::Ipv4 => IpAddr::V4(Ipv4Addr::from((bits >> 96) as u32)),
            Family::Ipv6 => IpAddr::V6(Ipv6Addr::from(bits)),
        };
        IpNet::new_assert(address, length.min(self.bits())).trunc()
    }

    /// Every prefix of the family.
    pub fn everything(self) -> PrefixRange {
        PrefixRange { net: self.net(0, 0), min: 0, max: self.bits() }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Family::Ipv4 { "IPv4" } else { "IPv6" })
    }
}

/// An address with its first bit in the top bit, whatever its family.
pub fn address_bits(address: IpAddr) -> u128 {
    match address {
        IpAddr::V4(v4) => u128::from(u32::from(v4)) << 96,
        IpAddr::V6(v6) => u128::from(v6),
    }
}

/// The network of class A, B or C that holds an IPv4 address, with its host bits.
pub fn classful(address: IpAddr) -> IpNet {
    let length = match address_bits(address) >> 120 {
        _ if address.is_unspecified() => 0,
        0..128 => 8,
        128..192 => 16,
        _ => 24,
    };
    IpNet::new_assert(address, length)
}

/// The prefixes inside `net` whose length is in `min..=max`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PrefixRange {
    pub net: IpNet,
    pub min: u8,
    pub max: u8,
}

impl PrefixRange {
    /// Drops host bits, and lengths that no prefix inside `net` has. The range may be empty.
    pub fn new(net: IpNet, min: u8, max: u8) -> PrefixRange {
        PrefixRange { net: net.trunc(), min: min.max(net.prefix_len()), max: max.min(net.max_prefix_len()) }
    }

    pub fn exact(net: IpNet) -> PrefixRange {
        PrefixRange::new(net, net.prefix_len(), net.prefix_len())
    }

    pub fn or_longer(net: IpNet) -> PrefixRange {
        PrefixRange::new(net, 0, u8::MAX)
    }

    pub fn contains(&self, prefix: IpNet) -> bool {
        self.net.contains(&prefix) && (self.min..=self.max).contains(&prefix.prefix_len())
    }
}

impl fmt::Display for PrefixRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.max == self.net.prefix_len() {
            write!(f, "{}", self.net)
        } else {
            write!(f, "{} ge {} le {}", self.net, self.min, self.max)
        }
    }
}

/// A bitwise test of a prefix's network address and netmask, as an ACL used for routes makes it.
/// All four numbers are left-aligned, like [`address_bits`]; a set `care` bit must match.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct MaskedPrefix {
    pub address: u128,
    pub address_care: u128,
    pub netmask: u128,
    pub netmask_care: u128,
}

impl MaskedPrefix {
    /// Whether the netmask test passes for a prefix of this length.
    pub fn allows_length(&self, length: u8) -> bool {
        let netmask = !u128::MAX.checked_shr(length.into()).unwrap_or(0);
        (netmask ^ self.netmask) & self.netmask_care == 0
    }
}

/// Which of the prefixes inside an entry's network it matches.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum PrefixShape {
    Lengths {
        min: u8,
        max: u8,
    },
    /// Those that contain this prefix.
    Through(IpNet),
    Masked(Box<MaskedPrefix>),
}

/// One line of a [`PrefixList`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PrefixEntry {
    pub permit: bool,
    /// Without host bits. An entry matches only prefixes inside it.
    pub net: IpNet,
    pub shape: PrefixShape,
    pub span: Span,
}

impl PrefixEntry {
    pub fn range(permit: bool, range: PrefixRange, span: Span) -> PrefixEntry {
        PrefixEntry { permit, net: range.net, shape: PrefixShape::Lengths { min: range.min, max: range.max }, span }
    }

    pub fn masked(permit: bool, family: Family, masked: MaskedPrefix, span: Span) -> PrefixEntry {
        PrefixEntry { permit, net: family.net(0, 0), shape: PrefixShape::Masked(Box::new(masked)), span }
    }

    pub fn matches(&self, prefix: IpNet) -> bool {
        self.net.contains(&prefix)
            && match &self.shape {
                PrefixShape::Lengths { min, max } => (*min..=*max).contains(&prefix.prefix_len()),
                PrefixShape::Through(inner) => prefix.contains(inner),
                PrefixShape::Masked(masked) => {
                    (address_bits(prefix.network()) ^ masked.address) & masked.address_care == 0
                        && masked.allows_length(prefix.prefix_len())
                }
            }
    }
}

/// Which entries of a list get to test a prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lookup {
    /// All of them, in order.
    FirstMatch,
    /// Only those with the longest network that contains the prefix, in order.
    LongestNetwork,
}

/// An ordered list of prefix tests, of either or both families. A prefix that no entry matches is not permitted.
#[derive(Debug)]
pub struct PrefixList {
    name: Label,
    lookup: Lookup,
    entries: Vec<PrefixEntry>,
    fingerprint: Fingerprint,
}

impl PrefixList {
    pub fn new(name: impl Into<Label>, lookup: Lookup, entries: Vec<PrefixEntry>) -> Arc<PrefixList> {
        let fingerprint = Fingerprint::of(&(lookup, &entries));
        Arc::new(PrefixList { name: name.into(), lookup, entries, fingerprint })
    }

    /// A list that permits the union of `ranges`.
    pub fn of_ranges(name: impl Into<Label>, ranges: impl IntoIterator<Item = (PrefixRange, Span)>) -> Arc<PrefixList> {
        let entries = ranges.into_iter().map(|(range, span)| PrefixEntry::range(true, range, span));
        PrefixList::new(name, Lookup::FirstMatch, entries.collect())
    }

    pub fn name(&self) -> &Label {
        &self.name
    }

    pub fn lookup(&self) -> Lookup {
        self.lookup
    }

    pub fn entries(&self) -> &[PrefixEntry] {
        &self.entries
    }

    pub fn fingerprint(&self) -> Fingerprint {
        self.fingerprint
    }

    /// The entry that decides `prefix`.
    pub fn find(&self, prefix: IpNet) -> Option<&PrefixEntry> {
        match self.lookup {
            Lookup::FirstMatch => self.entries.iter().find(|entry| entry.matches(prefix)),
            Lookup::LongestNetwork => {
                let longest = self.closest(prefix)?.net;
                self.entries.iter().find(|entry| entry.net == longest && entry.matches(prefix))
            }
        }
    }

    /// The first entry with the longest network that contains `prefix`, whether or not it matches.
    pub fn closest(&self, prefix: IpNet) -> Option<&PrefixEntry> {
        self.entries.iter().rev().filter(|entry| entry.net.contains(&prefix)).max_by_key(|entry| entry.net.prefix_len())
    }
}

impl Hash for PrefixList {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.fingerprint.hash(state);
    }
}
