//! Sorts the statements outside the model, as they are entered, by what they mean for forwarding.

use std::collections::BTreeMap;

use routeproof_model::{Family, Setting, Vrf};
use rustc_hash::FxHashSet;

use super::commands::{Bearing, GLOBAL, PLAIN_POLICIES, PORT};
use crate::cisco::blocks::{Block, Entry, Node};
use crate::cisco::packets::is_attachment;
use crate::cisco::values::{address, prefix};
use crate::cisco::words::Words;
use crate::common::{Extent, Obstacles, why};

/// What the statements of one interface, or all the global ones, have left in force.
#[derive(Default)]
pub(in crate::cisco) struct Statements<'a> {
    /// By their words, so that a `no` can find those that it takes away.
    obstacles: BTreeMap<String, (Words<'a>, &'static str)>,
    shared_addresses: Vec<Words<'a>>,
    rip: Vec<Words<'a>>,
    /// The words of each `service-policy`.
    pub(super) service_policies: Vec<Words<'a>>,
}

/// The same for the global mode, with its switches.
#[derive(Default)]
pub(in crate::cisco) struct Globals<'a> {
    pub(super) statements: Statements<'a>,
    /// By VRF and family: whether routing is on, and the line that says so.
    pub(super) routing: BTreeMap<(&'a str, Family), (bool, Words<'a>)>,
    pub(super) host_gateway: Option<Words<'a>>,
    pub(super) filters_own_packets: bool,
    pub(super) ports_start_routed: bool,
    pub(super) has_router_id: bool,
    /// The lines that drop or redirect, each with the name of its policy-map.
    pub(super) harsh_actions: Vec<(&'a str, Words<'a>)>,
}

/// The family that a command's first word limits it to.
fn family_of(words: Words) -> Option<Family> {
    match { words }.keyword(&["ip", "ipv4", "ipv6"])? {
        "ipv6" => Some(Family::Ipv6),
        _ => Some(Family::Ipv4),
    }
}

fn key(words: Words) -> String {
    words.joined().to_ascii_lowercase() + " "
}

impl<'a> Statements<'a> {
    /// A statement of an interface.
    pub fn read(&mut self, entry: Entry<'_, 'a>) {
        if entry.negated {
            return self.undo(entry.words);
        }
        let mut arguments = entry.words;
        match PORT.take(&mut arguments).map(|(bearing, _)| bearing) {
            Some(Bearing::Obstacle(why::ADDRESS)) if arguments.last() == Some("link-local") => {}
            Some(Bearing::Obstacle(reason)) => self.add(entry.words, reason),
            None => self.add(entry.words, why::UNKNOWN),
            Some(Bearing::SharedAddress) => self.shared_addresses.extend(entry.body().into_iter().chain([arguments])),
            Some(Bearing::Rip) => self.rip.push(entry.words),
            Some(Bearing::ServicePolicy) => self.apply_policy(entry.words, arguments),
            Some(_) => self.read_nested(entry),
        }
    }

    /// A harmless block, such as a service instance, may still apply a filter or a policy.
    fn read_nested(&mut self, entry: Entry<'_, 'a>) {
        for inner in entry.body() {
            let mut arguments = inner;
            if is_attachment(inner) {
                self.add(inner, why::FIREWALL);
            } else if arguments.eat_exactly("service-policy") {
                self.apply_policy(inner, arguments);
            }
        }
    }

    fn apply_policy(&mut self, whole: Words<'a>, arguments: Words<'a>) {
        match arguments.skip_while(|&word| word != "type").nth(1) {
            Some(kind) if !PLAIN_POLICIES.contains(&kind) => self.add(whole, why::STEERING),
            _ => self.service_policies.push(arguments),
        }
    }

    pub fn add(&mut self, words: Words<'a>, reason: &'static str) {
        self.obstacles.insert(key(words), (words, reason));
    }

    /// Takes away the statements that start with these words.
    pub fn undo(&mut self, words: Words) {
        self.rip.retain(|&old| !key(old).starts_with(&key(words)));
        if self.obstacles.is_empty() {
            return;
        }
        let start = key(words);
        let undone =
            self.obstacles.range(start.clone()..).map(|(key, _)| key).take_while(|key| key.starts_with(&start));
        for key in undone.cloned().collect::<Vec<_>>() {
            self.obstacles.remove(&key);
        }
    }

    pub fn rip_lines(&self, family: Family) -> impl Iterator<Item = Words<'a>> {
        self.rip.iter().copied().filter(move |&words| family_of(words) == Some(family))
    }

    pub fn report(&self, extent: Extent, obstacles: &mut Obstacles) {
        for &(words, reason) in self.obstacles.values() {
            // A label or a tunnel of one family may carry the other.
            let family = family_of(words).filter(|_| ![why::MPLS, why::TUNNEL, why::UNEXPANDED].contains(&reason));
            obstacles.add(words.span(), words.line.text, reason, Extent { family: extent.family.or(family), ..extent });
        }
        for &words in &self.shared_addresses {
            let addresses = words.filter_map(|word| address(word).or_else(|| Some(prefix(word)?.addr())));
            obstacles.virtual_addresses.extend(addresses.map(|address| Setting::new(address, words.span())));
        }
    }

    pub(super) fn policy_names(&self, names: &mut FxHashSet<&'a str>) {
        names.extend(self.service_policies.iter().copied().flatten());
    }
}

impl<'a> Globals<'a> {
    /// A block that no other reader takes.
    pub fn read(&mut self, block: &Block<'a>) {
        let entry = block.node.entry();
        let (Entry { negated, words, .. }, mut arguments) = (entry, entry.words);
        match GLOBAL.take(&mut arguments) {
            Some((Bearing::Routing, "ip classless")) if negated => self.statements.add(words, why::UNKNOWN),
            Some((Bearing::Routing, "ip classless")) => self.statements.undo(words),
            Some((Bearing::Routing, _)) => self.switch_routing(negated, words, arguments),
            Some((Bearing::HostGateway, _)) => self.host_gateway = (!negated).then_some(words),
            Some((Bearing::OwnPackets, _)) => self.filters_own_packets = !negated,
            Some((Bearing::RoutedPorts, _)) => self.ports_start_routed = !negated,
            Some((Bearing::RouterId, _)) => self.has_router_id = !negated,
            _ if negated => self.statements.undo(words),
            Some((Bearing::Harmless, _)) => {}
            Some((Bearing::Rip, _)) => self.statements.add(words, why::RIP),
            Some((Bearing::Obstacle(reason), _)) => self.statements.add(words, reason),
            Some((Bearing::Container, _)) => {
                let lines = block.node.body().into_iter().map(|line| Node { line, children: Vec::new() });
                lines.filter(|node| !node.entry().negated).for_each(|node| self.statements.read(node.entry()));
                for words in std::mem::take(&mut self.statements.rip) {
                    self.statements.add(words, why::UNEXPANDED);
                }
            }
            Some((Bearing::SharedAddress, _)) => self.statements.shared_addresses.extend(entry.body()),
            Some((Bearing::ServicePolicy, _)) => self.statements.apply_policy(words, arguments),
            Some((Bearing::PolicyMap, _)) => self.read_policy_map(arguments, entry),
            // Captured configs have headings and other prose, which no router would take.
            None if block.head.is_none() && !words.peek().is_some_and(is_keyword) => {}
            None => self.statements.add(words, why::UNKNOWN),
        }
    }

    fn switch_routing(&mut self, negated: bool, whole: Words<'a>, mut arguments: Words<'a>) {
        let is_detail = !arguments.is_empty() && arguments.peek() != Some("vrf");
        // `ip routing ipv6 interfaces` stands in place of `ip routing`. Other forms only tune the table.
        if is_detail && (negated || arguments.peek() != Some("ipv6")) {
            return;
        }
        let vrf = arguments.by_ref().skip_while(|&word| word != "vrf").nth(1).unwrap_or(Vrf::DEFAULT);
        self.routing.insert((vrf, family_of(whole).unwrap_or(Family::Ipv4)), (!negated, whole));
    }

    /// Policing is left out: it limits a rate, and some packets pass.
    fn read_policy_map(&mut self, arguments: Words<'a>, entry: Entry<'_, 'a>) {
        let name = arguments.last().unwrap_or_default();
        // These guard the control plane without being applied.
        if { arguments }.any(|word| word == "copp") {
            self.statements.service_policies.push(arguments);
        }
        self.statements.read_nested(entry);
        for words in entry.body() {
            let follows = |first: &str, second: &str| words.zip(words.skip(1)).any(|pair| pair == (first, second));
            let is_harsh = { words }.keyword(&["drop", "redirect"]).is_some()
                || follows("conform-action", "drop")
                || follows("conform", "drop")
                || words.peek() == Some("set") && { words }.any(|word| word.replace('-', "").starts_with("nexthop"));
            self.harsh_actions.extend(is_harsh.then_some((name, words)));
        }
    }
}

fn is_keyword(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_lowercase())
        && word.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit() || b"-_".contains(&byte))
}
