//! The statements outside the model: their digests, and the little in them that bears on routes.

use std::collections::BTreeSet;

use routeproof_model::{Area, Fingerprint, Problem, Protocol, Setting, Vrf};
use rustc_hash::FxHashSet;

use super::blocks::{Block, Head};
use super::config::Notes;
use super::dialects::Global;
use super::forwarding::Ranges;
use super::lines::Line;
use super::packets::is_attachment;
use super::phrases::Phrases;
use super::strays::refuse_strays;
use super::table_filters::TableFilter;
use super::tables::REPLICATED;
use super::words::{Unread, Words};

/// The global commands that filter packets in ways that the model does not hold.
static FILTERS: Phrases<bool> = Phrases::new(&[
    (
        true,
        "class-map type inspect, ethernet-services access-list, ip access-list, ip inspect, ipv6 inspect, \
         mac access-list, object-group, parameter-map type inspect, policy-map type inspect, time-range, \
         traffic-policies, vlan access-map, vlan filter, zone, zone-pair",
    ),
    (false, "ip access-list log-update, ip access-list logging"),
]);

/// With `no`, these stop routing, or a protocol whose config may still be in the file. `false` marks a mere option.
static SWITCHES: Phrases<bool> = Phrases::new(&[
    (true, "feature bgp, feature ospf, feature ospfv3, ip forwarding, ip routing"),
    (false, "ip routing protocol"),
]);

/// Statements of OSPF, which may stand in a block that is not expanded or may have lost their own.
static OF_OSPF: Phrases<()> = Phrases::new(&[(
    (),
    "area, auto-cost, ip ospf, ip router ospf, ipv6 ospf, ipv6 ospf6, ipv6 router ospfv3, ospfv3, passive-interface, \
     router ospf, router ospfv3",
)]);

/// The blocks that stand for several interfaces, and their statements that decide which subnets are connected.
static FOR_PORTS: Phrases<()> =
    Phrases::new(&[((), "interface defaults, interface profile, interface range, port-profile, template")]);
static OF_SUBNETS: Phrases<()> = Phrases::new(&[((), "ip address, ip vrf, ipv6 address, shutdown, vrf")]);

#[derive(Default)]
pub(super) struct Outside<'a> {
    /// Protocols that may supply any prefix, by VRF. `None` stands for every VRF.
    pub open_protocols: Vec<(Option<&'a str>, Setting<Protocol>)>,
    /// The IGPs' processes by name, which is empty for one that has none.
    pub processes: BTreeSet<(Protocol, &'a str)>,
    pub table_filters: Vec<TableFilter<'a>>,
    /// Words that may name an ACL.
    pub acl_uses: FxHashSet<&'a str>,
    /// Route-maps that steer or translate packets.
    pub packet_maps: FxHashSet<&'a str>,
    /// Words that may name a track, an object group, or something whose command is not known.
    pub defined: FxHashSet<&'a str>,
    /// Of all those definitions together, since they refer to each other.
    pub definitions: Fingerprint,
    /// What is said of several interfaces at once.
    pub ranges: Ranges<'a>,
    /// Lines that may do anything to BGP.
    suspects: Vec<Unread<'a>>,
    /// Lines that apply configuration groups, and whether any group is about routes.
    group_uses: Vec<Unread<'a>>,
    has_routing_group: bool,
}

impl<'a> Outside<'a> {
    pub fn read(&mut self, block: &Block<'a>, notes: &mut Notes) -> Result<(), Problem> {
        let (line, body, global) = (block.node.line, block.node.body(), block.head.map(|head| head.global));
        refuse_strays(block, &body)?;
        let (area, name) = section_of(block);
        let heading = Fingerprint::of(&(line.command().0, block.head.map_or(Words::of(line), |head| head.arguments)));
        let contents: Vec<Words> = body.iter().copied().map(Words::of).collect();
        match (global, block.head) {
            (Some(Global::Igp(protocol)), Some(head)) => {
                self.read_igp(protocol, head, &body);
                notes.sections.add(area, &name, line.span, heading);
                for &words in &contents {
                    let area = if { words }.eat_exactly("distance") { Area::AdminDistance } else { area };
                    self.acl_uses.extend(words.last().filter(|_| area == Area::AdminDistance));
                    notes.sections.add(area, &name, words.span(), (heading, words));
                }
                // Lines repeat under address families, where only their place tells them apart.
                if contents.iter().any(|words| { *words }.eat_exactly("address-family")) {
                    notes.sections.add(area, &name, line.span, (heading, &contents));
                }
            }
            _ => match TableFilter::global(line.command().0, line.command().1).filter(|_| contents.is_empty()) {
                Some(filter) => self.table_filters.push(filter),
                None => notes.sections.add(area, &name, line.span, (heading, &contents)),
            },
        }
        if block.head.is_some_and(|head| head.phrase == "interface range") {
            block.node.children.iter().for_each(|child| self.ranges.read(child.entry()));
        }
        // Ranges of interfaces, profiles and templates are not expanded, and what they attach must not be lost.
        if body.iter().chain([&line]).any(|line| is_attachment(line.command().1)) {
            let attachments: Vec<_> =
                body.iter().filter(|line| is_attachment(line.command().1)).map(|&line| Words::of(line)).collect();
            notes.sections.add(Area::Acl, &format!("ACLs of {name}"), line.span, (heading, attachments));
        }
        if FOR_PORTS.find(line.command().1).is_some() {
            for &inner in body.iter().filter(|it| OF_SUBNETS.find(it.command().1).is_some()) {
                let statement = (heading, Words::of(inner));
                notes.sections.add_in_order(Area::Ports, &format!("interfaces in {name}"), inner.span, statement);
            }
        }
        let is_of_ospf = |line: &Line| OF_OSPF.find(line.command().1).is_some() && !line.text.contains("name-lookup");
        if !matches!(global, Some(Global::Igp(_))) && body.iter().chain([&line]).any(is_of_ospf) {
            notes.sections.add(Area::Ospf, &format!("OSPF in {name}"), line.span, (heading, &contents));
        }
        if line.command().0 && SWITCHES.find(line.command().1) == Some(true) {
            notes.sections.add(Area::Sessions, "routing that is switched off", line.span, line.command().1);
        }
        if let Some(head) = block.head {
            self.read_suspect(head, &contents);
        }
        let defines = matches!(
            global,
            None | Some(
                Global::Definition | Global::Routing | Global::Group | Global::CommunityAlias | Global::ObjectGroup
            )
        );
        if defines || block.head.is_some_and(is_unknown_list) {
            self.define(block)?;
        }
        let holds_routes = ["interface", "global-address-family"].iter().any(|head| name.starts_with(head));
        body.into_iter().chain([line]).for_each(|line| self.scan_line(line, holds_routes));
        Ok(())
    }

    /// Notes what an IGP that has a reader of its own may supply.
    pub fn read_modelled_igp(&mut self, protocol: Protocol, head: Head<'a>, block: &Block<'a>) -> Result<(), Problem> {
        let body = block.node.body();
        self.read_igp(protocol, head, &body);
        refuse_strays(block, &body)
    }

    /// Notes a block that an unmodelled statement may refer to.
    pub fn define(&mut self, block: &Block<'a>) -> Result<(), Problem> {
        let (line, body) = (block.node.line, block.node.body());
        let arguments = block.head.map_or(Words::of(line), |head| head.arguments);
        let contents: Vec<Words> = body.iter().copied().map(Words::of).collect();
        self.defined.extend(arguments.take(4));
        self.definitions = Fingerprint::of(&(self.definitions, line.command().0, arguments, contents));
        refuse_strays(block, &body)
    }

    fn read_suspect(&mut self, head: Head<'a>, contents: &[Words]) {
        let unread =
            Unread { head: head.phrase, arguments: head.arguments, reason: "its effect on routes is not modelled" };
        let lines = match head.global {
            Global::Suspect => &mut self.suspects,
            Global::ApplyGroup => &mut self.group_uses,
            Global::Group => {
                let is_about_routes = |word: &str| ["bgp", "static", "address", "route-target"].contains(&word);
                self.has_routing_group |= contents.iter().any(|words| { *words }.any(is_about_routes));
                return;
            }
            _ => return,
        };
        lines.retain(|old| old.head != head.phrase);
        lines.extend((!head.negated).then_some(unread));
    }

    /// The lines that may do anything to BGP.
    pub fn suspects(&self) -> Vec<Unread<'a>> {
        let may_matter =
            |line: &&Unread| self.has_routing_group || { line.arguments }.any(|name| !self.defined.contains(name));
        self.suspects.iter().chain(self.group_uses.iter().filter(may_matter)).copied().collect()
    }

    fn read_igp(&mut self, protocol: Protocol, head: Head<'a>, body: &[Line<'a>]) {
        let process = (protocol, head.arguments.peek().unwrap_or_default());
        if head.negated {
            self.processes.remove(&process);
            return;
        }
        self.processes.insert(process);
        let vrf_in = |words: Words<'a>| words.skip_while(|word| !word.eq_ignore_ascii_case("vrf")).nth(1);
        let own = (vrf_in(head.arguments).unwrap_or(Vrf::DEFAULT), head.arguments.span());
        let others = body.iter().filter_map(|&line| {
            let words = Words::of(line);
            let enters = { words }.keyword(&["address-family", "vrf"]).is_some();
            Some((vrf_in(words).filter(|_| enters)?, line.span))
        });
        let tables = std::iter::once(own).chain(others);
        self.open_protocols.extend(tables.map(|(vrf, span)| (Some(vrf), Setting::new(protocol, span))));
    }

    /// Notes what a line refers to, and whether it makes routes that the config does not list.
    pub fn scan(&mut self, line: Line<'a>) {
        self.scan_line(line, false);
    }

    fn scan_line(&mut self, line: Line<'a>, holds_routes: bool) {
        let (negated, mut words) = line.command();
        if negated || words.keyword(&["description", "remark", "banner"]).is_some() {
            return;
        }
        let first_two: Vec<_> = words.take(2).map(str::to_ascii_lowercase).collect();
        let is_about_packets = first_two.get(1).is_some_and(|word| ["policy", "nat", "local"].contains(&word.as_str()));
        if first_two.first().is_some_and(|word| word == "snmp-server") {
            self.acl_uses.extend(words.last());
        }
        let opened = match first_two.join(" ").as_str() {
            "ip local" if words.nth(2).is_some_and(|word| word == "pool") => Some(Protocol::Connected),
            "ip default-network" => Some(Protocol::Static),
            // An address in a block that is not expanded, such as a range of interfaces.
            "ip address" | "ipv4 address" | "ipv6 address" if holds_routes => Some(Protocol::Connected),
            _ => None,
        };
        if holds_routes && first_two.first().is_some_and(|word| word == "route-replicate") {
            self.open_protocols.extend(REPLICATED.map(|protocol| (None, Setting::new(protocol, line.span))));
        }
        self.open_protocols.extend(opened.map(|protocol| (None, Setting::new(protocol, line.span))));
        let mut words = Words::of(line);
        while let Some(word) = words.next() {
            let word = word.to_ascii_lowercase();
            if word == "route-map" && is_about_packets {
                self.packet_maps.extend(words.peek());
            } else if word == "reverse-route" || word == "add-route" {
                self.open_protocols.push((None, Setting::new(Protocol::Static, line.span)));
            } else if word == "address"
                || ["access", "list", "acl", "filter", "boundary"].iter().any(|hint| word.contains(hint))
            {
                self.acl_uses.extend(words.take(2));
            }
        }
    }
}

fn is_unknown_list(head: Head) -> bool {
    matches!(head.phrase, "ip" | "ipv6") && head.arguments.peek().is_some_and(|word| word.ends_with("list"))
}

fn section_of(block: &Block) -> (Area, String) {
    let Some(head) = block.head else {
        // The first word of an unknown line could be a stray secret, unless it looks like a keyword.
        let first = block.node.line.command().1.peek().unwrap_or_default();
        let is_keyword = !first.is_empty() && first.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'-');
        return (Area::Other, if is_keyword { first } else { "other text" }.to_owned());
    };
    if let Some((true, phrase)) = FILTERS.take(&mut block.node.line.command().1) {
        return (Area::Acl, phrase.to_owned());
    }
    match (head.phrase, head.arguments.peek()) {
        ("ip" | "ipv6" | "router", Some(topic)) => {
            (Area::Other, format!("{} {}", head.phrase, topic.to_ascii_lowercase()))
        }
        (phrase, _) => (Area::Other, phrase.to_owned()),
    }
}
