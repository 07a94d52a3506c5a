//! ICMP messages, by number or by Cisco's names.

use routeproof_model::{Family, Header, Match};

use super::fields::in_any_case;
use crate::cisco::values::decimal;
use crate::cisco::words::{Fault, Words};
use crate::common::names;

/// The tests of a type and perhaps a code. Empty if no message comes next.
pub(super) fn message(words: &mut Words, family: Family) -> Result<Vec<Match>, Fault> {
    let is_number = |words: &Words| words.peek().and_then(decimal).is_some();
    let named = |name: &str| match with_code(family, name) {
        Some((kind, code)) => Some((kind, Some(code))),
        None => Some((names::icmp_type(family, name)?, None)),
    };
    let (kind, mut code) = match words.optional(|word| in_any_case(word, named)) {
        Some(found) => found,
        None if is_number(words) => (words.number("an ICMP type", 0..=255)?, None),
        None => return Ok(Vec::new()),
    };
    if code.is_none() && is_number(words) {
        code = Some(words.number("an ICMP code", 0..=255)?);
    }
    let code = code.map(|code| Match::equals(Header::IcmpCode, code));
    Ok([Match::equals(Header::IcmpType, kind)].into_iter().chain(code).collect())
}

/// The names that fix both a type and a code.
fn with_code(family: Family, name: &str) -> Option<(u32, u32)> {
    use Family::{Ipv4, Ipv6};
    Some(match (family, name) {
        (Ipv4, "net-unreachable") => (3, 0),
        (Ipv4, "host-unreachable") => (3, 1),
        (Ipv4, "protocol-unreachable") => (3, 2),
        (Ipv4, "port-unreachable") => (3, 3),
        (Ipv4, "packet-too-big") => (3, 4),
        (Ipv4, "source-route-failed") => (3, 5),
        (Ipv4, "network-unknown") => (3, 6),
        (Ipv4, "host-unknown") => (3, 7),
        (Ipv4, "host-isolated") => (3, 8),
        (Ipv4, "dod-net-prohibited") => (3, 9),
        (Ipv4, "dod-host-prohibited") => (3, 10),
        (Ipv4, "net-tos-unreachable") => (3, 11),
        (Ipv4, "host-tos-unreachable") => (3, 12),
        (Ipv4, "administratively-prohibited") => (3, 13),
        (Ipv4, "host-precedence-unreachable") => (3, 14),
        (Ipv4, "precedence-unreachable") => (3, 15),
        (Ipv4, "net-redirect") => (5, 0),
        (Ipv4, "host-redirect") => (5, 1),
        (Ipv4, "net-tos-redirect") => (5, 2),
        (Ipv4, "host-tos-redirect") => (5, 3),
        (Ipv4, "ttl-exceeded") => (11, 0),
        (Ipv4, "reassembly-timeout") => (11, 1),
        (Ipv4, "general-parameter-problem") => (12, 0),
        (Ipv4, "option-missing") => (12, 1),
        (Ipv4, "no-room-for-option") => (12, 2),
        (Ipv6, "no-route") => (1, 0),
        (Ipv6, "no-admin") => (1, 1),
        (Ipv6, "beyond-scope") => (1, 2),
        // The whole type is `unreachable`.
        (Ipv6, "destination-unreachable" | "address-unreachable") => (1, 3),
        (Ipv6, "port-unreachable") => (1, 4),
        (Ipv6, "source-policy" | "source-address-failed") => (1, 5),
        (Ipv6, "reject-route") => (1, 6),
        (Ipv6, "hop-limit" | "hop-limit-exceeded") => (3, 0),
        (Ipv6, "reassembly-timeout" | "fragment-reassembly-exceeded") => (3, 1),
        (Ipv6, "header" | "erroneous-header") => (4, 0),
        (Ipv6, "next-header" | "unrecognized-next-header") => (4, 1),
        (Ipv6, "parameter-option" | "unrecognized-ipv6-option") => (4, 2),
        (Ipv6, "renum-command") => (138, 0),
        (Ipv6, "renum-result") => (138, 1),
        (Ipv6, "renum-seq-number") => (138, 255),
        _ => return None,
    })
}
