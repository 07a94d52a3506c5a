//! The values that statements take.

use std::net::{IpAddr, Ipv4Addr};
use std::ops::RangeInclusive;

use routeproof_model::{Family, IpNet, Problem, parse_asn};

use super::words::{Fault, Words, abbreviates};

pub(super) fn decimal(word: &str) -> Option<u32> {
    word.bytes().all(|byte| byte.is_ascii_digit()).then(|| word.parse().ok()).flatten()
}

/// Routers read leading zeros as decimal, which the standard library refuses to do.
pub(super) fn ipv4(word: &str) -> Option<Ipv4Addr> {
    let mut parts = word.split('.');
    let mut octet = || u8::try_from(decimal(parts.next()?)?).ok();
    let address = Ipv4Addr::new(octet()?, octet()?, octet()?, octet()?);
    parts.next().is_none().then_some(address)
}

pub(super) fn address(word: &str) -> Option<IpAddr> {
    ipv4(word).map(IpAddr::V4).or_else(|| word.parse().ok())
}

pub(super) fn prefix(word: &str) -> Option<IpNet> {
    let (network, length) = word.split_once('/')?;
    IpNet::new(address(network)?, u8::try_from(decimal(length)?).ok()?).ok()
}

/// A number, or the dotted form of one.
pub(super) fn tag(word: &str) -> Option<u32> {
    decimal(word).or_else(|| ipv4(word).map(u32::from))
}

impl Words<'_> {
    pub fn number(&mut self, what: &str, range: RangeInclusive<u32>) -> Result<u32, Fault> {
        match self.optional(|word| decimal(word).filter(|number| range.contains(number))) {
            Some(number) => Ok(number),
            None => self.value(&format!("{what} from {} to {}", range.start(), range.end()), |_| None),
        }
    }

    pub fn asn(&mut self) -> Result<u32, Fault> {
        self.value("an AS number from 1 to 4294967295", |word| parse_asn(word).filter(|&asn| asn != 0))
    }

    pub fn tag(&mut self) -> Result<u32, Fault> {
        self.value("a tag from 0 to 4294967295", tag)
    }

    pub fn address(&mut self, family: Family) -> Result<IpAddr, Fault> {
        let what = if family == Family::Ipv4 { "an IPv4 address" } else { "an IPv6 address" };
        self.value(what, |word| address(word).filter(|&address| Family::of(address) == family))
    }

    /// `ADDRESS/LENGTH`, with its host bits.
    pub fn prefix(&mut self, family: Family) -> Result<IpNet, Fault> {
        let what = match family {
            Family::Ipv4 => "an IPv4 prefix such as 192.0.2.0/24",
            Family::Ipv6 => "an IPv6 prefix such as 2001:db8::/32",
        };
        self.value(what, |word| prefix(word).filter(|net| Family::of(net.addr()) == family))
    }

    /// `ADDRESS MASK` or `ADDRESS/LENGTH`, with its host bits.
    pub fn subnet(&mut self, family: Family) -> Result<IpNet, Fault> {
        if family == Family::Ipv6 || self.peek().is_some_and(|word| word.contains('/')) {
            return self.prefix(family);
        }
        let address = self.address(family)?;
        self.netmask_for(address)
    }

    pub fn netmask_for(&mut self, address: IpAddr) -> Result<IpNet, Fault> {
        self.value("a netmask such as 255.255.255.0", |word| IpNet::with_netmask(address, ipv4(word)?.into()).ok())
    }

    /// An interface's name in full: `gi 0/1` is `GigabitEthernet0/1`.
    pub fn interface(&mut self) -> Result<String, Problem> {
        let word = self.name("an interface")?;
        let (kind, mut number) = word.split_at(word.find(|c: char| c.is_ascii_digit()).unwrap_or(word.len()));
        if number.is_empty() {
            let is_number = |word: &&str| word.starts_with(|c: char| c.is_ascii_digit()) && ipv4(word).is_none();
            number = self.optional(|word| Some(word).filter(is_number)).unwrap_or_default();
        }
        let kind = INTERFACE_KINDS.split_whitespace().find(|full| abbreviates(kind, full)).unwrap_or(kind);
        Ok(format!("{kind}{number}"))
    }
}

/// An abbreviation stands for the first kind that it fits.
const INTERFACE_KINDS: &str = "Ethernet FastEthernet GigabitEthernet Tunnel TenGigabitEthernet TwoGigabitEthernet \
    TwentyFiveGigE FiveGigabitEthernet FortyGigabitEthernet HundredGigE Loopback Null Port-channel POS Serial Vlan \
    Dialer BDI BVI ATM Multilink Cellular Virtual-Template VirtualPortGroup";
