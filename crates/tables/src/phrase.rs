//! A next hop as the Cisco-style tables word it, such as `[110/2] via 10.0.0.1, 00:13:22, Ethernet1`.

use std::net::IpAddr;

use crate::Action;

/// `00:13:22`, `1d02h` or `never`.
pub fn is_age(word: &str) -> bool {
    let is_made_of = |others: &str| word.chars().all(|c| c.is_ascii_digit() || others.contains(c));
    let is_timed = word.matches(':').count() == 2 && !word.contains("::") && is_made_of(":");
    let has_units = word.ends_with(char::is_alphabetic) && is_made_of("ywdhms");
    word == "never" || word.starts_with(|c: char| c.is_ascii_digit()) && (is_timed || has_units)
}

/// `[110/2]`.
pub fn is_metric(word: &str) -> bool {
    let inner = word.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    inner.is_some_and(|inner| inner.chars().all(|c| c.is_ascii_digit() || c == '/'))
}

pub fn action(phrase: &str) -> Action {
    let (mut address, mut interface, mut vrf, mut is_local) = (None, None, None, false);
    let mut plain = Vec::new();
    for (place, part) in phrase.split(['(', ')']).enumerate() {
        let words: Vec<&str> = part.split([' ', '\t', ',']).filter(|word| !word.is_empty()).collect();
        match words[..] {
            _ if place % 2 == 0 => plain.extend(words),
            ["recursive" | "blackhole"] | ["ICMP", _] | ["source", "VRF", _] => {}
            ["nexthop", "in", "vrf", name] | ["egress", "VRF", name] | ["vrf", name] | [name] => vrf = Some(name),
            _ => return Action::UNREAD,
        }
    }
    let mut words = plain.into_iter();
    while let Some(word) = words.next() {
        let (word, scope) = word.split_once('%').map_or((word, None), |(word, scope)| (word, Some(scope)));
        vrf = scope.and_then(|scope| scope.split(':').next()).or(vrf);
        match word {
            "via" | "is" | "directly" | "indirectly" | "connected" | "a" | "summary" | "onlink" => {}
            "weight" | "src" | "rmapsrc" => drop(words.next()),
            "receive" => is_local = true,
            "unreachable" | "blackhole" | "bh" | "rej" => return Action::Discard,
            "label" if matches!(words.next(), Some("implicit-null" | "imp-null(3)" | "imp-null")) => {}
            "label" => return Action::LABELLED,
            "VTEP" | "seg6" | "seg6local" => return Action::TUNNELLED,
            _ if is_age(word) || is_metric(word) => {}
            _ => match word.parse::<IpAddr>() {
                Ok(next) if address.is_none() => address = Some(next),
                Err(_) if interface.is_none() && word.starts_with(char::is_alphabetic) => interface = Some(word),
                _ => return Action::UNREAD,
            },
        }
    }
    let action = Action::via(address, interface, vrf);
    if is_local { action.local() } else { action }
}
