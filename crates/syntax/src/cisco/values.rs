//! The values that statements take.

use std::net::{IpAddr, Ipv4Addr};
use std::ops::RangeInclusive;

use routeproof_model::{Family, IpNet, Problem, parse_asn};

use super::dialects::Dialect;
use super::words::{Fault, Words};

pub(super) fn decimal(word: &str) -> Option<u32> {
    let push = |number: u32, byte: u8| number.checked_mul(10)?.checked_add(char::from(byte).to_digit(10)?);
    word.bytes().try_fold(0, push).filter(|_| !word.is_empty())
}

/// Routers read leading zeros as decimal, which the standard library refuses to do.
pub(super) fn ipv4(word: &str) -> Option<Ipv4Addr> {
    let (mut address, mut dots, mut octet) = (0u32, 0, None);
    for byte in word.bytes() {
        match byte {
            b'0'..=b'9' => {
                octet = Some(Some(octet.unwrap_or(0) * 10 + u32::from(byte - b'0')).filter(|&it| it <= 255)?)
            }
            b'.' if dots < 3 => (address, dots) = (address << 8 | octet.take()?, dots + 1),
            _ => return None,
        }
    }
    (dots == 3).then_some(Ipv4Addr::from(address << 8 | octet?))
}

pub(super) fn address(word: &str) -> Option<IpAddr> {
    ipv4(word).map(IpAddr::V4).or_else(|| word.parse().ok())
}

pub(super) fn prefix(word: &str) -> Option<IpNet> {
    let slash = word.bytes().rposition(|byte| byte == b'/')?;
    let (network, length) = (&word[..slash], &word[slash + 1..]);
    IpNet::new(address(network)?, u8::try_from(decimal(length)?).ok()?).ok()
}

/// A number, or the dotted form of one.
pub(super) fn tag(word: &str) -> Option<u32> {
    decimal(word).or_else(|| ipv4(word).map(u32::from))
}

/// In kb/s, from a number of `unit`s or from a form such as `1000full` or `100g-4`.
pub(super) fn rate(word: &str, unit: u64) -> Option<u64> {
    let (digits, suffix) = word.split_at(word.find(|c: char| !c.is_ascii_digit()).unwrap_or(word.len()));
    let unit = if suffix.starts_with(['g', 'G']) { 1_000_000 } else { unit };
    decimal(digits).filter(|_| !suffix.starts_with('.')).map(|number| u64::from(number) * unit)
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

    /// One AS number, or a short range of them such as `65001-65009`.
    pub fn asn_range(&mut self) -> Result<RangeInclusive<u32>, Fault> {
        let range = |word: &str| word.split_once('-').and_then(|(low, high)| parse_asn(low).zip(parse_asn(high)));
        match self.optional(range) {
            Some((low, high)) if high.checked_sub(low).is_some_and(|width| width < 2048) => Ok(low..=high),
            Some(_) => Err(Fault::Unknown("a range of so many AS numbers is not modelled")),
            None => self.asn().map(|asn| asn..=asn),
        }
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
    pub fn interface(&mut self, dialect: &Dialect) -> Result<String, Problem> {
        let word = self.name("an interface")?;
        let (kind, mut number) = word.split_at(word.find(|c: char| c.is_ascii_digit()).unwrap_or(word.len()));
        // Only a host's interfaces, such as `lo`, go without a number.
        if number.is_empty() && !dialect.rules.table.is_shared_with_host {
            let is_number = |word: &&str| word.starts_with(|c: char| c.is_ascii_digit()) && ipv4(word).is_none();
            number = self.optional(|word| Some(word).filter(is_number)).unwrap_or_default();
        }
        Ok(format!("{}{number}", dialect.interface_kind(kind)))
    }
}
