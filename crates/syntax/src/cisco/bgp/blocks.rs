//! The blocks within `router bgp`: VRFs and address families.

use routeproof_model::{Family, Problem, Setting, Vrf};

use super::{AddressFamily, Process, Reach, Scope};
use crate::cisco::blocks::{Entry, Head, Node};
use crate::cisco::config::Notes;
use crate::cisco::dialects::Dialect;
use crate::cisco::words::{REDACTED, UNKNOWN_OPTION, Unread, Words};

/// Applies statements to a process.
pub(super) struct Reader<'r, 'a> {
    pub process: &'r mut Process<'a>,
    pub dialect: &'static Dialect,
    pub notes: &'r mut Notes,
}

impl<'a> Process<'a> {
    pub fn read(&mut self, head: Head<'a>, node: &Node<'a>, notes: &mut Notes) -> Result<(), Problem> {
        let (mut words, span, rules) = (head.arguments, node.line.span, head.dialect.rules.neighbors);
        let may_omit_asn = words.is_empty() && (head.negated || rules.vrfs_are_separate && !self.instances.is_empty());
        let asn = match words.asn() {
            Ok(asn) => Some(asn),
            Err(_) if may_omit_asn => None,
            Err(fault) => fault.reason().map(|_| words.next().and(None))?,
        };
        let has_vrf = rules.vrfs_are_separate && words.keyword(&["vrf", "view"]).is_some();
        let vrf = if has_vrf { words.name("the name of a VRF")? } else { Vrf::DEFAULT };
        let notation = words.eat_exactly("as-notation").then(|| words.one_of(&["dot", "dot+", "plain"])).transpose()?;
        if !words.is_empty() && (!rules.are_blocks || words.peek() == Some("instance")) {
            return Err(words.expected("the end of the line"));
        }
        let entry = Entry { negated: head.negated, words, children: &node.children };
        if entry.removes() {
            if rules.vrfs_are_separate {
                self.instances.remove(vrf);
            } else {
                *self = Process::default();
            }
            return Ok(());
        }
        let instance = self.instance(vrf, span);
        match (instance.settings.asn(), asn) {
            (Some(running), Some(asn)) if running != asn => {
                let problem = Problem::new(span, format!("BGP is already running as AS {running}"));
                return Err(problem.with_help("a router has one BGP process; put each router in a file of its own"));
            }
            (None, Some(asn)) => instance.settings.asn = Some(Setting::new(asn, span)),
            (None, None) => {
                let unread = Unread { head: head.phrase, arguments: head.arguments, reason: REDACTED };
                instance.suspects.push(Reach::ANYTHING.of(unread));
            }
            _ => {}
        }
        // Where the header can name a notation, an AS number written with a dot chooses one too.
        let is_dotted = rules.vrfs_are_separate && head.arguments.peek().is_some_and(|asn| asn.contains('.'));
        instance.settings.dotted |= notation.map_or(is_dotted, |notation| notation != "plain");
        let mut reader = Reader { process: self, dialect: head.dialect, notes };
        reader.read_all(&Scope { vrf, owner: vrf, family: None }, entry)
    }
}

impl<'a> Reader<'_, 'a> {
    fn read_all(&mut self, scope: &Scope<'a>, block: Entry<'_, 'a>) -> Result<(), Problem> {
        block.inner().try_for_each(|entry| self.read_statement(scope, entry))
    }

    pub fn read_vrf(&mut self, mut entry: Entry<'_, 'a>) -> Result<(), Problem> {
        let vrf = entry.words.name("the name of a VRF")?;
        if self.dialect.process_commands.find(entry.words) == Some(super::ProcessCommand::Vrf) {
            return Err(entry.words.expected("a statement of the VRF"));
        }
        if entry.removes() {
            self.process.instances.retain(|&name, _| name != vrf || name == Vrf::DEFAULT);
            return Ok(());
        }
        self.process.instance(vrf, entry.words.span());
        self.read_all(&Scope { vrf, owner: vrf, family: None }, entry)
    }

    pub fn read_family(&mut self, outer: &Scope<'a>, mut entry: Entry<'_, 'a>) -> Result<(), Problem> {
        let (arguments, span) = (entry.words, entry.words.span());
        let placed = address_family(&mut entry.words)?;
        let Some((family, vrf)) = placed.filter(|_| entry.words.is_empty() || self.dialect.rules.neighbors.are_blocks)
        else {
            let unread = |arguments| Unread { head: "address-family", arguments, reason: UNKNOWN_OPTION };
            let lines = [arguments].into_iter().chain(entry.body()).map(|words| Reach::ANYTHING.of(unread(words)));
            self.process.instance(outer.owner, span).suspects.extend(lines);
            return Ok(());
        };
        let vrf = vrf.unwrap_or(outer.vrf);
        if !entry.removes() {
            self.process.instance(vrf, span);
            return self.read_all(&Scope { vrf, owner: outer.owner, family: Some(family) }, entry);
        }
        if let Some(instance) = self.process.instances.get_mut(vrf) {
            instance.tables.retain(|&other, _| AddressFamily::Unicast(other) != family);
            instance.neighbors.values_mut().for_each(|neighbor| neighbor.leave(&family));
        }
        Ok(())
    }
}

/// A family, with its VRF if one is named. `None` if it is not known.
pub(super) fn address_family<'a>(words: &mut Words<'a>) -> Result<Option<(AddressFamily, Option<&'a str>)>, Problem> {
    const FAMILIES: [&str; 16] = [
        "ipv4",
        "ipv6",
        "vpnv4",
        "vpnv6",
        "l2vpn",
        "nsap",
        "rtfilter",
        "link-state",
        "evpn",
        "flow-spec",
        "rt-membership",
        "path-selection",
        "vpn-ipv4",
        "vpn-ipv6",
        "dps",
        "encap",
    ];
    const QUALIFIERS: [&str; 20] = [
        "vrf",
        "unicast",
        "multicast",
        "labeled-unicast",
        "mdt",
        "mvpn",
        "flowspec",
        "tunnel",
        "evpn",
        "vpls",
        "vpls-vpws",
        "vpn",
        "sr-te",
        "sr-policy",
        "rt-filter",
        "link-state",
        "mspw",
        "encap",
        "ipv4",
        "ipv6",
    ];
    let Some(name) = words.keyword(&FAMILIES) else {
        return if words.is_empty() { Err(words.expected("an address family")) } else { Ok(None) };
    };
    let (mut vrf, mut qualifiers) = (None, Vec::new());
    while let Some(qualifier) = words.keyword(&QUALIFIERS) {
        match qualifier {
            "vrf" => vrf = Some(words.name("the name of a VRF")?),
            _ if qualifier == "unicast" || qualifier == name => {}
            _ => qualifiers.push(qualifier),
        }
    }
    let other = |name: &str| AddressFamily::Other(name.to_owned());
    let family = match (name, &qualifiers[..]) {
        ("ipv4", []) => AddressFamily::Unicast(Family::Ipv4),
        ("ipv6", []) => AddressFamily::Unicast(Family::Ipv6),
        ("l2vpn", ["evpn"]) => other("evpn"),
        ("ipv4", ["vpn"]) | ("vpn-ipv4", []) => other("vpnv4"),
        ("ipv6", ["vpn"]) | ("vpn-ipv6", []) => other("vpnv6"),
        _ => other(&[&[name], &qualifiers[..]].concat().join(" ")),
    };
    Ok(Some((family, vrf)))
}
