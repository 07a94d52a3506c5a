//! Signs of a Cisco-style config, and of each of its dialects.
//!
//! A pattern gives the first words of a line, in any case. `*` is any word, `9` a word that starts with a digit,
//! `/` a prefix, `$` the end of the line, and `word~` a word that starts so.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::Detection;
use crate::Vendor;

#[derive(Clone, Copy)]
enum Sign {
    /// A statement of any Cisco-style dialect.
    Common,
    /// A statement of these dialects alone.
    Of(&'static [Vendor]),
    /// Usual in this dialect and rare in the others.
    Hint(Vendor),
    /// Names the dialect.
    Proof(Vendor),
}

use Sign::{Common, Hint, Of, Proof};
use Vendor::{Eos, Frr, Ios, IosXr, Nxos};

const STATEMENTS: &[(Sign, &str)] = &[
    (
        Common,
        "hostname * $, int~ * $, interface * 9 $, router bgp 9, router ospf~, router eigrp, router isis, router rip $, \
         route-m~ * per~, route-m~ * den~, route-map * $, route-map * 9 $, no route-map, ip pre~, ipv6 prefix-list, \
         no ip, ip community-list, ip extcommunity-list, ip large-community-list, ip as-path, ip access-list, \
         ip route 9, ip route vrf, ipv6 route, ipv6 access-list, access-list * permit, access-list * deny, \
         access-list * remark, ip add~ 9, ipv6 address, match ip~, match community, match as-path, set local-pref~, \
         set metric, set community, set as-path, neighbor * remote-as, neighbor * route-map, neighbor * activate, \
         address-family ipv~, permit ip, permit tcp, permit udp, deny ip, deny tcp, deny udp, 9 permit *, 9 deny *, \
         no shutdown $, switchport, vlan 9 $, snmp-server, ntp server, line vty, spanning-tree",
    ),
    (
        Proof(Ios),
        "boot-start-marker, current configuration : 9, service timestamps debug, \
         ip bgp-community new-format, ip forward-protocol nd, ip classless, ip subnet-zero, ip cef",
    ),
    (
        Hint(Ios),
        "version 11.~ $, version 12.~ $, version 15.~ $, version 16.~ $, version 17.~ $, line con 0, line vty 0, \
         ip address 9 255.~, ip route 9 255.~, ip route 0.0.0.0 0.0.0.0, network 9 mask, ip access-list extended, \
         no synchronization, no auto-summary, exit-peer-policy, exit-peer-session, \
         address-family ipv4 vrf, address-family vpnv4 $, interface gigabitethernet~, interface fastethernet~, \
         service password-encryption, ip http, no ip http, ip vrf forwarding, no ip address $, ip policy-list",
    ),
    (
        Proof(Nxos),
        "feature bgp, feature ospf, feature lacp, feature interface-vlan, feature nxapi, feature lldp, feature vpc, \
         feature telnet, feature ssh, feature scp-server, vdc * id, boot nxos, boot kickstart, vrf context, \
         version 9 bios:~, copp profile",
    ),
    (
        Hint(Nxos),
        "feature * $, vrf member, interface mgmt0, template peer *, inherit peer *, redistribute direct, switchname, \
         ip router ospf, log-neighbor-changes $, line console $, ip community-list * * seq, statistics per-entry, \
         ip as-path access-list * seq",
    ),
    (
        Proof(IosXr),
        "route-policy * $, route-policy * in, route-policy * out, end-policy, end-set, prefix-set * $, \
         community-set * $, as-path-set * $, ipv4 address 9, ipv4 access-list, use neighbor-group, router static $",
    ),
    (
        Hint(IosXr),
        "neighbor-group * $, interface mgmteth~, interface bundle-ether~, commit $, 9 permit ipv4, 9 deny ipv4",
    ),
    (
        Proof(Eos),
        "transceiver qsfp, service routing protocols model, management api, vrf instance, neighbor * peer group, \
         daemon terminattr, ip as-path regex-mode, neighbor * maximum-routes, boot system flash:~.swi, no aaa root",
    ),
    (
        Hint(Eos),
        "interface management1, interface management0, interface vxlan1, ip routing vrf, sub-route-map, mlag, \
         ip community-list regexp, maximum-paths 9 ecmp, address-family evpn, ip virtual-router, seq 9 permit /, \
         seq 9 deny /, bgp missing-policy, bgp advertise-inactive, ip as-path access-list * * * any $, \
         spanning-tree mode mstp, ip prefix-list * $, management ssh, management security",
    ),
    (
        Proof(Frr),
        "frr version, frr defaults, service integrated-vtysh-config, no service integrated-vtysh-config, on-match, \
         bgp community-list, bgp large-community-list, bgp extcommunity-list, bgp as-path access-list, \
         no bgp ebgp-requires-policy, bgp ebgp-requires-policy, no bgp network import-check, log syslog, log file, \
         log stdout, ip nht, ipv6 nht, password zebra, exit-vrf",
    ),
    (
        Hint(Frr),
        "router bgp 9 vrf, neighbor * interface, neighbor * remote-as external, neighbor * remote-as internal, \
         interface lo $, interface eth0, interface swp~, ip protocol, ipv6 protocol, set src, call * $, agentx, \
         ip prefix-list * permit any, ip prefix-list * deny any, ip prefix-list * seq 9 * any, \
         ipv6 prefix-list * seq 9 * any, set ipv6 next-hop prefer-global, set ipv6 next-hop global, log facility, \
         ip forwarding $, ipv6 forwarding $, no ipv6 forwarding, link-detect, set extcommunity bandwidth, \
         set large-comm-list, router ospf6, router ospf $, zebra",
    ),
    (Of(&[Ios, Frr]), "exit-address-family"),
    (Of(&[Nxos, Eos]), "ip access-list * $, ip prefix-list * * / eq, ip prefix-list * seq 9 * / eq"),
    (Of(&[Nxos, IosXr]), "neighbor 9 $"),
    (Of(&[Frr, Eos, Nxos]), "ip address /, ip route /"),
];

const COMMENTS: &[(Vendor, &[&str])] = &[
    (IosXr, &["!! IOS XR", "RANCID-CONTENT-TYPE: cisco-xr", "Cisco IOS XR Software"]),
    (Nxos, &["!Command: show", "RANCID-CONTENT-TYPE: cisco-nx", "NX-OS"]),
    (Eos, &["! Command: show", "RANCID-CONTENT-TYPE: arista", "EOS-"]),
    (Frr, &["Zebra configuration saved", "RANCID-CONTENT-TYPE: frr"]),
    (Ios, &["Cisco IOS Software", "Cisco IOS XE Software", "! NVRAM config last updated"]),
];

/// The patterns by the first three letters of their first word.
static INDEX: LazyLock<FxHashMap<String, Vec<(Sign, &str)>>> = LazyLock::new(|| {
    let mut index: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for &(sign, patterns) in STATEMENTS {
        for pattern in patterns.split(',').map(str::trim) {
            index.entry(index_key(pattern)).or_default().push((sign, pattern));
        }
    }
    index
});

fn index_key(line: &str) -> String {
    let word = line.split_whitespace().next().unwrap_or_default();
    if word.starts_with(|c: char| c.is_ascii_digit()) { "9".to_owned() } else { word.chars().take(3).collect() }
}

fn fits(pattern: &str, words: &[&str]) -> bool {
    pattern.split(' ').enumerate().all(|(index, part)| match (part, words.get(index)) {
        ("$", word) => word.is_none(),
        (_, None) => false,
        ("*", _) => true,
        ("9", Some(word)) => word.starts_with(|c: char| c.is_ascii_digit()) || word.contains("::"),
        ("/", Some(word)) => word.parse::<ipnet::IpNet>().is_ok(),
        (_, Some(word)) => match part.split_once('~') {
            Some((start, end)) => word.starts_with(start) && word.ends_with(end),
            None => part == *word,
        },
    })
}

#[derive(Default)]
pub(super) struct Evidence {
    lines: usize,
    has_banner: bool,
    /// Within a set or a route-policy, where every line counts.
    in_block: bool,
    /// Each pattern counts once, so that one long list does not outvote the rest.
    seen: BTreeSet<&'static str>,
    scores: FxHashMap<Vendor, u32>,
    /// How deep the first indented line is, which follows each vendor's habit.
    indent: Option<usize>,
}

impl Evidence {
    pub fn lines(&self) -> usize {
        self.lines
    }

    /// Whether one dialect is so far ahead that more lines would not change the verdict.
    pub fn is_settled(&self) -> bool {
        let best = self.scores.values().copied().max().unwrap_or(0);
        self.lines >= 10 && best >= 20 && self.scores.values().filter(|&&score| score + 16 > best).count() == 1
    }

    pub fn has_banner(&self) -> bool {
        self.has_banner
    }

    /// Only the header of a file says what printed it.
    pub fn read_comment(&mut self, line: &str) {
        for &(vendor, marks) in COMMENTS.iter().filter(|_| self.lines == 0) {
            if let Some(mark) = marks.iter().find(|mark| line.contains(**mark)).filter(|mark| self.seen.insert(mark)) {
                *self.scores.entry(vendor).or_default() += if mark.contains("RANCID") { 100 } else { 20 };
            }
        }
    }

    pub fn read(&mut self, line: &str, indent: usize) {
        let line: String = line.chars().take(200).map(|c| c.to_ascii_lowercase()).collect();
        self.has_banner |= line.starts_with("banner ");
        self.in_block &= !line.starts_with("end-");
        if self.in_block {
            self.lines += 1;
            return;
        }
        let Some(patterns) = INDEX.get(&index_key(&line)).filter(|_| !line.ends_with([';', '{'])) else { return };
        let words: Vec<&str> = line.split_whitespace().take(8).collect();
        let mut is_known = false;
        for &(sign, pattern) in patterns.iter().filter(|(_, pattern)| fits(pattern, &words)) {
            is_known = true;
            self.in_block |= pattern.ends_with("-set * $") || pattern == "route-policy * $";
            let (vendors, weight) = match &sign {
                Common => continue,
                Of(vendors) => (*vendors, 2),
                Hint(vendor) => (std::slice::from_ref(vendor), 4),
                Proof(vendor) => (std::slice::from_ref(vendor), 20),
            };
            if self.seen.insert(pattern) {
                vendors.iter().for_each(|&vendor| *self.scores.entry(vendor).or_default() += weight);
            }
        }
        self.lines += usize::from(is_known);
        self.indent = self.indent.or((is_known && indent > 0).then_some(indent));
    }

    pub fn verdict(&self) -> Detection {
        let habit = |vendor| match vendor {
            Nxos => 2,
            Eos => 3,
            _ => 1,
        };
        let score = |vendor| self.scores.get(&vendor).copied().unwrap_or(0);
        let best = Vendor::ALL.into_iter().map(score).max().unwrap_or(0);
        let leaders: Vec<Vendor> =
            [Ios, Frr, Eos, Nxos, IosXr].into_iter().filter(|&vendor| score(vendor) == best).collect();
        let by_habit = leaders.iter().find(|&&vendor| best > 0 && self.indent == Some(habit(vendor)));
        Detection { vendor: by_habit.or(leaders.first()).copied().unwrap_or(Ios), guessed: leaders.len() > 1 }
    }
}
