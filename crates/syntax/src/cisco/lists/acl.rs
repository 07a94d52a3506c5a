//! Access lists as filters of routes.

use routeproof_model::{Family, MaskedPrefix, PrefixEntry, PrefixRange, address_bits};

use super::Reading;
use super::entries::Rule;
use crate::cisco::dialects::AclStyle;
use crate::cisco::values::{ipv4, prefix};
use crate::cisco::words::{Fault, Words};

const ABOUT_PACKETS: &str = "what this packet test means for a route is not known";

/// The bits of an address that must match, and their values.
#[derive(Clone, Copy)]
struct Pattern {
    bits: u32,
    care: u32,
}

const ANY: Pattern = Pattern { bits: 0, care: 0 };

/// A standard entry tests the network address alone. An extended one tests the netmask too, as its destination.
pub(super) fn entry(family: Family, rule: &Rule, reading: Reading, style: AclStyle) -> Result<PrefixEntry, Fault> {
    let (mut words, permit, span) = (rule.words, rule.permit(), rule.words.span());
    let mut is_extended = rule.expanded;
    match style {
        AclStyle::WithPrefixes if words.peek().is_some_and(|word| word.contains('/') || word == "any") => {
            let net = if words.eat("any") { family.net(0, 0) } else { words.prefix(family)? };
            let range = if words.eat("exact-match") { PrefixRange::exact(net) } else { PrefixRange::or_longer(net) };
            return words.finish(PrefixEntry::range(permit, range, span));
        }
        AclStyle::WithPrefixes => is_extended = words.peek() == Some("ip"),
        AclStyle::StandardOnly if !is_extended && family == Family::Ipv4 => {}
        AclStyle::StandardOnly | AclStyle::Unknown => return Err(Fault::Unknown(ABOUT_PACKETS)),
        AclStyle::Bitwise => {}
    }
    let (address, netmask) = if family == Family::Ipv6 {
        words.eat_exactly("ipv6");
        (words.eat("any") && words.eat("any")).then_some((ANY, ANY)).ok_or(Fault::Unknown(ABOUT_PACKETS))?
    } else if !is_extended {
        (pattern(&mut words)?, ANY)
    } else if words.eat_exactly("ip") {
        (pattern(&mut words)?, pattern(&mut words)?)
    } else {
        return Err(Fault::Unknown(ABOUT_PACKETS));
    };
    if !words.is_empty() && words.keyword(&["log", "log-input"]).is_none() {
        return Err(Fault::Unknown(ABOUT_PACKETS));
    }
    let left = |bits: u32| u128::from(bits) << 96;
    let is_subnet = address.care.leading_ones() == address.care.count_ones() && netmask.care == 0;
    // A short prefix has zeros where a subnet has its last bits, so only `any` is a plain range of prefixes.
    if is_subnet && (address.care == 0 || reading != Reading::Plain) {
        let net = family.net(left(address.bits), address.care.leading_ones() as u8);
        return Ok(PrefixEntry::range(permit, PrefixRange::or_longer(net), span));
    }
    if reading != Reading::Plain {
        return Err(Fault::Unknown("only subnets are modelled in a test of a next hop or a route's source"));
    }
    let masked = MaskedPrefix {
        address: left(address.bits & address.care),
        address_care: left(address.care),
        netmask: left(netmask.bits & netmask.care),
        netmask_care: left(netmask.care),
    };
    Ok(PrefixEntry::masked(permit, family, masked, span))
}

fn pattern(words: &mut Words) -> Result<Pattern, Fault> {
    match words.keyword(&["any", "host", "object-group", "addrgroup"]) {
        Some("any") => return Ok(ANY),
        Some("host") => return Ok(Pattern { bits: words.value("an IPv4 address", ipv4)?.into(), care: u32::MAX }),
        Some(_) => return Err(Fault::Unknown("object groups are not modelled in route filters")),
        None => {}
    }
    if let Some(net) = words.optional(|word| prefix(word).filter(|net| net.addr().is_ipv4())) {
        let right = |address| (address_bits(address) >> 96) as u32;
        return Ok(Pattern { bits: right(net.addr()), care: right(net.netmask()) });
    }
    let bits = words.value("an IPv4 address", ipv4)?.into();
    let has_wildcard = words.peek().is_some_and(|word| word.contains('.'));
    let wildcard = if has_wildcard { words.value("a wildcard such as 0.0.0.255", ipv4)?.into() } else { 0u32 };
    Ok(Pattern { bits, care: !wildcard })
}
