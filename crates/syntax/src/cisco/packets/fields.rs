//! The tests of one header field, as entries and object groups write them.

use routeproof_model::{Family, Header, Match};

use crate::cisco::values::{decimal, ipv4};
use crate::cisco::words::{Fault, UNKNOWN_OPTION, Words, abbreviates};
use crate::common::names;

pub(super) const TCP: u32 = 6;
pub(super) const UDP: u32 = 17;

pub(super) const OPERATORS: [&str; 5] = ["eq", "neq", "lt", "gt", "range"];

const UNKNOWN_NAME: &str = "the number that a name stands for is not known";

pub(super) fn icmp_protocol(family: Family) -> u32 {
    if family == Family::Ipv4 { 1 } else { 58 }
}

pub(super) fn in_any_case<T>(word: &str, lookup: impl Fn(&str) -> Option<T>) -> Option<T> {
    lookup(word).or_else(|| word.contains(char::is_uppercase).then(|| lookup(&word.to_ascii_lowercase()))?)
}

/// A number up to `highest`, or a name for one.
pub(super) fn number(
    words: &mut Words,
    what: &str,
    highest: u32,
    names: fn(&str) -> Option<u32>,
) -> Result<u32, Fault> {
    if words.rest().starts_with(char::is_alphabetic) {
        return words.optional(|word| in_any_case(word, names)).ok_or(Fault::Unknown(UNKNOWN_NAME));
    }
    words.number(what, 0..=highest)
}

/// `None` for every protocol.
pub(super) fn protocol(words: &mut Words, family: Family) -> Result<Option<u32>, Fault> {
    if words.eat_exactly("ip") || words.eat_exactly(if family == Family::Ipv4 { "ipv4" } else { "ipv6" }) {
        return Ok(None);
    }
    if words.eat_exactly("icmp") {
        return Ok(Some(icmp_protocol(family)));
    }
    match number(words, "a protocol", 255, names::protocol)? {
        0 => Err(Fault::Unknown("a router may take protocol 0 for every protocol, or for an extension header")),
        43 | 44 | 60 if family == Family::Ipv6 => Err(Fault::Unknown("extension headers are not modelled")),
        number => Ok(Some(number)),
    }
}

pub(super) fn starts_address(words: Words) -> bool {
    words.peek().is_some_and(|word| {
        word.bytes().any(|byte| byte == b'.' || byte == b':') || abbreviates(word, "any") || abbreviates(word, "host")
    })
}

/// `None` for `any`. An address that `may_be_bare` is one host if no wildcard follows.
pub(super) fn address(
    words: &mut Words,
    header: Header,
    family: Family,
    may_be_bare: bool,
) -> Result<Option<Match>, Fault> {
    if words.eat("any") {
        return Ok(None);
    }
    let is_host = words.eat("host");
    if !is_host && words.peek().is_some_and(|word| word.contains('/')) {
        return Ok(Some(Match::within(header, words.prefix(family)?)));
    }
    let address = words.address(family)?;
    if is_host || may_be_bare && !words.peek().is_some_and(|word| word.contains(['.', ':'])) {
        return Ok(Some(Match::within(header, address.into())));
    }
    if words.rest().starts_with(char::is_alphabetic) {
        return Err(Fault::Unknown("a router may refuse an address without a wildcard, or take it for a host"));
    }
    if family == Family::Ipv6 {
        return Err(Fault::Unknown("masks of IPv6 addresses are not modelled"));
    }
    Ok(Some(Match::wildcard(header, address, words.value("a wildcard such as 0.0.0.255", ipv4)?.into())))
}

pub(super) fn ports(words: &mut Words, header: Header) -> Result<Option<Match>, Fault> {
    comparison(words, header, "a port", names::port)
}

/// An operator and its values, if one comes next. The result has no negation, so that it can be cut into ranges.
pub(super) fn comparison(
    words: &mut Words,
    header: Header,
    what: &str,
    names: fn(&str) -> Option<u32>,
) -> Result<Option<Match>, Fault> {
    // `e`, `l` and `r` are also the start of options.
    if words.peek().is_none_or(|word| word.len() < 2) {
        return Ok(None);
    }
    let Some(operator) = words.keyword(&OPERATORS) else { return Ok(None) };
    let highest = header.ones(Family::Ipv4) as u32;
    let first = number(words, what, highest, names)?;
    let range = |low: u32, end: u32| (low < end).then(|| Match::between(header, low, end - 1));
    let has_more =
        |words: &Words| words.peek().is_some_and(|word| decimal(word).or_else(|| in_any_case(word, names)).is_some());
    let ranges: Vec<Match> = match operator {
        "lt" => range(0, first).into_iter().collect(),
        "gt" => range(first + 1, highest + 1).into_iter().collect(),
        "range" => {
            let test = range(first, number(words, what, highest, names)? + 1);
            return test.map(Some).ok_or(Fault::Unknown("a router may refuse a range that runs backward, or turn it"));
        }
        "eq" if !has_more(words) => return Ok(Some(Match::equals(header, first))),
        _ => {
            let mut values = vec![first];
            while has_more(words) {
                values.push(number(words, what, highest, names)?);
            }
            values.sort_unstable();
            if operator == "eq" {
                values.into_iter().map(|value| Match::equals(header, value)).collect()
            } else {
                let starts = [0].into_iter().chain(values.iter().map(|value| value + 1));
                starts
                    .zip(values.iter().copied().chain([highest + 1]))
                    .filter_map(|(low, end)| range(low, end))
                    .collect()
            }
        }
    };
    Ok(Some(any_of(ranges)))
}

/// A comparison, or one value.
pub(super) fn value_test(
    words: &mut Words,
    header: Header,
    what: &str,
    names: fn(&str) -> Option<u32>,
) -> Result<Match, Fault> {
    match comparison(words, header, what, names)? {
        Some(test) => Ok(test),
        None if words.rest().starts_with("0x")
            || words.peek().is_some_and(|word| word.contains([',', '-']) && names(word).is_none()) =>
        {
            Err(Fault::Unknown(UNKNOWN_OPTION))
        }
        None => Ok(Match::equals(header, number(words, what, header.ones(Family::Ipv4) as u32, names)?)),
    }
}

pub(super) fn any_of(tests: Vec<Match>) -> Match {
    <[Match; 1]>::try_from(tests).map_or_else(Match::Any, |[only]| only)
}
