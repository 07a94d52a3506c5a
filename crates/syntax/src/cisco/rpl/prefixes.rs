//! The elements of prefix sets.

use routeproof_model::{Family, IpNet, MaskedPrefix, PrefixEntry, PrefixRange, PrefixShape, Problem, address_bits};

use super::scan::Scan;
use crate::cisco::values::{address, prefix};
use crate::cisco::words::Fault;

/// `ADDRESS[/LENGTH] [ge A] [le B] [eq C]`.
pub(super) fn element(scan: &mut Scan) -> Result<PrefixEntry, Fault> {
    let net =
        scan.value("a prefix such as 192.0.2.0/24", |word| prefix(word).or_else(|| address(word).map(IpNet::from)))?;
    let (length, longest) = (net.prefix_len(), net.max_prefix_len());
    let (mut ge, mut le) = (None, None);
    while let Some(bound) = scan.keyword(&["ge", "le", "eq"]) {
        let value = Some(scan.number("a prefix length", longest.into())? as u8);
        match bound {
            "ge" => ge = value,
            "le" => le = value,
            _ => (ge, le) = (value, value),
        }
    }
    let (min, max) = (ge.unwrap_or(length), le.unwrap_or(if ge.is_some() { longest } else { length }));
    if ge.is_some() && min > max {
        return Err(Problem::new(scan.span, format!("`ge {min}` is above `le {max}`, so no length fits")).into());
    }
    if min >= length && max >= length {
        return Ok(PrefixEntry::range(true, PrefixRange::new(net, min, max), scan.span));
    }
    if ge.is_none() || max >= length || min == max {
        return Err(Fault::Unknown("what this bound below the prefix's own length means is not known"));
    }
    // The length stays, and the bits between the bounds are free.
    let mask = |bits: u8| !u128::MAX.checked_shr(bits.into()).unwrap_or(0);
    let address_care = mask(length) & !(mask(max) & !mask(min));
    let address = address_bits(net.addr()) & address_care;
    let masked = MaskedPrefix { address, address_care, netmask: mask(length), netmask_care: mask(longest) };
    Ok(PrefixEntry::masked(true, Family::of(net.addr()), masked, scan.span))
}

/// Whether the entry matches the host routes of its subnet.
pub(super) fn is_hosts(entry: &PrefixEntry) -> bool {
    matches!(entry.shape, PrefixShape::Lengths { max, .. } if max == entry.net.max_prefix_len())
}
