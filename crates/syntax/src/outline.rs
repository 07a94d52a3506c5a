//! Which lines of a config are about routing and filtering.
//!
//! A report that shows whole files shows only these. Accounts, SNMP, keys and certificates all live elsewhere, and
//! listing what is safe also covers the secrets that nobody thought of.

use crate::Vendor;

const JUNOS: &str = "interfaces routing-options routing-instances protocols policy-options firewall apply-groups \
                     policy-statement prefix-list bgp";
/// With the commands inside their sections, for files that have lost their indentation.
const CISCO: &str = "hostname interface router vrf route-map route-policy access-list object-group object bgp frr \
                     prefix-set as-path-set community-set extcommunity-set large-community-set end-set end-policy \
                     peer-filter exit exit-vrf exit-address-family address-family neighbor network redistribute \
                     aggregate-address match set continue permit deny remark description shutdown";
const AFTER_IP: &str = "route routing unicast-routing vrf address access-list access-group prefix-list as-path \
                        community-list extcommunity-list large-community-list ospf";

/// For each line of `text`, whether it is.
pub fn routing_lines(text: &str, vendor: Vendor) -> Vec<bool> {
    if vendor == Vendor::Junos { junos(text) } else { cisco(text) }
}

fn is_among(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

fn cisco(text: &str) -> Vec<bool> {
    let (mut depth, mut is_shown) = (usize::MAX, false);
    let each = |line: &str| {
        let indent = line.len() - line.trim_start().len();
        let is_filler = |word: &&str| *word == "no" || word.bytes().all(|byte| byte.is_ascii_digit());
        let mut words = line.split_whitespace().skip_while(is_filler);
        match words.next() {
            None | Some("!") if indent <= depth => return is_shown && line.trim().len() <= 1,
            Some(first) if indent <= depth => {
                let is_ip = is_among("ip ipv4 ipv6", first) && words.next().is_some_and(|it| is_among(AFTER_IP, it));
                (depth, is_shown) = (indent, is_ip || is_among(CISCO, first));
            }
            _ => {}
        }
        is_shown
    };
    text.lines().map(each).collect()
}

fn junos(text: &str) -> Vec<bool> {
    // The words of the open blocks and of the statement so far, and where each block's words end.
    let (mut path, mut ends) = (Vec::new(), Vec::new());
    let mut lines = Vec::new();
    for line in text.lines() {
        let is_remark = ["#", "/*"].iter().any(|mark| line.trim_start().starts_with(mark));
        let mut is_shown = is_routing(&path) && !(is_remark && path.len() < 2);
        // Quoted text may hold braces.
        let pieces = line.split('"').step_by(2).flat_map(|part| part.split_inclusive(['{', '}', ';']));
        for piece in pieces.filter(|_| !is_remark) {
            path.extend(piece.trim_end_matches(['{', '}', ';']).split_whitespace().filter(|it| !it.ends_with(':')));
            is_shown &= is_routing(&path);
            match piece.chars().next_back() {
                Some('{') => ends.push(path.len()),
                Some('}') => drop(ends.pop()),
                _ => {}
            }
            if piece.ends_with(['}', ';']) {
                path.truncate(ends.last().copied().unwrap_or(0));
            }
        }
        if ends.is_empty() {
            is_shown &= !line.trim_start().starts_with('"');
            path.clear();
        }
        lines.push(is_shown);
    }
    lines
}

fn is_routing(path: &[&str]) -> bool {
    match path {
        ["set" | "delete" | "activate" | "deactivate", rest @ ..] | ["groups" | "logical-systems", _, rest @ ..] => {
            is_routing(rest)
        }
        [] | ["groups" | "logical-systems"] => true,
        [first, ..] => is_among(JUNOS, first),
    }
}

#[cfg(test)]
mod tests {
    use super::{Vendor, routing_lines};

    /// The lines that must be shown end in a blank.
    fn check(vendor: Vendor, lines: &[&str]) {
        let expected: Vec<bool> = lines.iter().map(|line| line.ends_with(' ')).collect();
        assert_eq!(routing_lines(&lines.join("\n"), vendor), expected, "{lines:#?}");
    }

    #[test]
    fn only_routing_is_shown() {
        let ios = [
            "hostname r ",
            "! hunter2",
            "line vty 0",
            " set x",
            "router bgp 1 ",
            " timers 1 3 ",
            "! ",
            "ip ftp user u",
        ];
        check(Vendor::Ios, &ios);
        check(Vendor::Ios, &["crypto pki chain c", "30820330 30820218", "10 permit ip any any ", "no ip route x "]);
        check(Vendor::Junos, &["set snmp community c", "set groups g system x", "set groups g protocols bgp ", "# x"]);
        let curly =
            ["snmp {", "  community c {", "  }", "}", "protocols { ", "  description \"}\"; ", "} ", "system { x; }"];
        check(Vendor::Junos, &curly);
        check(Vendor::Junos, &["groups { ", "  g { ", "    system {", "      x;", "    }", "    firewall { "]);
        check(Vendor::Junos, &["protocols { bgp; } snmp { community c; }"]);
    }
}
