//! `router bgp`: its blocks as entered, and the BGP of each VRF that they add up to.

mod exchange;
mod neighbors;
mod options;
mod origination;
mod peering;
mod process;
mod suppression;

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use routeproof_model::{Area, Bgp, Direction, Family, IpNet, Power, Problem, Setting, Span, Vrf};

use super::config::Notes;
use super::lists::Printing;
use super::resolver::Resolver;
use super::tree::{Head, Node};
use super::words::{REDACTED, UNKNOWN_OPTION, Unread, Words};
use neighbors::{Neighbor, Subject};
use options::{Options, Template};
use origination::Sources;

#[derive(Default)]
pub(super) struct Process<'a> {
    span: Span,
    asn: Option<u32>,
    no_default_ipv4: bool,
    dotted: bool,
    confederation: Option<Setting<u32>>,
    members: BTreeSet<u32>,
    local_pref: Option<Setting<u32>>,
    first_as: Option<Span>,
    longest_path: Option<Setting<u32>>,
    templates: BTreeMap<(Template, &'a str), Options<'a>>,
    instances: BTreeMap<&'a str, Instance<'a>>,
    /// They bear on every VRF and family.
    suspects: Vec<Suspect<'a>>,
}

/// The part of the process in one VRF.
#[derive(Default)]
struct Instance<'a> {
    span: Span,
    router_id: Option<IpAddr>,
    neighbors: BTreeMap<Subject<'a>, Neighbor<'a>>,
    /// Each with its peer group.
    ranges: BTreeMap<IpNet, (&'a str, Unread<'a>)>,
    tables: BTreeMap<Family, Table<'a>>,
}

/// The settings of one unicast family in one VRF.
#[derive(Default)]
struct Table<'a> {
    sources: Sources<'a>,
    no_client_to_client: Option<Span>,
    suspects: Vec<Suspect<'a>>,
}

/// An unmodelled line, and the most that it could do.
#[derive(Clone)]
struct Suspect<'a> {
    unread: Unread<'a>,
    import: Option<Power>,
    export: Option<Power>,
    /// It may put routes in the table.
    originates: bool,
}

impl<'a> Suspect<'a> {
    fn of_anything(unread: Unread<'a>) -> Suspect<'a> {
        Suspect { unread, import: Some(Power::Anything), export: Some(Power::Anything), originates: true }
    }

    fn power(&self, direction: Direction) -> Option<&Power> {
        if direction == Direction::Import { self.import.as_ref() } else { self.export.as_ref() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum AddressFamily {
    Unicast(Family),
    Other(String),
}

/// Where a statement stands. Outside any `address-family`, the statements of a family are about IPv4 unicast.
struct Scope<'a> {
    vrf: &'a str,
    family: AddressFamily,
    is_explicit: bool,
}

impl<'a> Process<'a> {
    pub fn read(
        process: &mut Option<Process<'a>>,
        head: Head<'a>,
        node: &Node<'a>,
        notes: &mut Notes,
    ) -> Result<(), Problem> {
        if head.negated {
            *process = None;
            return Ok(());
        }
        let (mut words, span) = (head.arguments, node.line.span);
        let asn = match words.asn() {
            Ok(_) if !words.is_empty() => return Err(words.expected("the end of the line")),
            Ok(asn) => Some(asn),
            Err(fault) => fault.reason().map(|_| None)?,
        };
        let process = process.get_or_insert_with(|| Process { span, asn, ..Process::default() });
        if let Some(running) = process.asn.filter(|_| process.asn != asn) {
            let problem = Problem::new(span, format!("BGP is already running as AS {running}"));
            return Err(problem.with_help("a router has one BGP process; put each router in a file of its own"));
        }
        if asn.is_none() {
            process.suspects.push(Suspect::of_anything(Unread {
                head: head.phrase,
                arguments: words,
                reason: REDACTED,
            }));
        }
        let outermost = Scope { vrf: Vrf::DEFAULT, family: AddressFamily::Unicast(Family::Ipv4), is_explicit: false };
        process.instance(Vrf::DEFAULT, span);
        node.children.iter().try_for_each(|child| process.read_block(&outermost, child, notes))
    }

    fn read_block(&mut self, outermost: &Scope<'a>, node: &Node<'a>, notes: &mut Notes) -> Result<(), Problem> {
        let (negated, mut words) = node.line.command();
        if words.eat_among_names("address-family") {
            let Some(scope) = family_scope(&mut words)? else {
                let body = node.body().into_iter().map(Words::of);
                let unread = |arguments| Unread { head: "address-family", arguments, reason: UNKNOWN_OPTION };
                self.suspects.extend([words].into_iter().chain(body).map(unread).map(Suspect::of_anything));
                return Ok(());
            };
            if negated {
                self.remove_family(&scope);
                return Ok(());
            }
            self.instance(scope.vrf, node.line.span);
            return node.body().into_iter().try_for_each(|line| self.read_line(&scope, line, notes));
        }
        if words.eat_among_names("template") {
            return self.read_template(negated, words, node);
        }
        if words.eat_exactly("bmp") {
            let lines: Vec<_> = node.body().into_iter().map(Words::of).collect();
            notes.sections.add(Area::Bgp, "bmp", node.line.span, (negated, words, lines));
            return Ok(());
        }
        self.read_line(outermost, node.line, notes)
    }

    fn instance(&mut self, vrf: &'a str, span: Span) -> &mut Instance<'a> {
        self.instances.entry(vrf).or_insert_with(|| Instance { span, ..Instance::default() })
    }

    fn remove_family(&mut self, scope: &Scope<'a>) {
        let Some(instance) = self.instances.get_mut(scope.vrf) else { return };
        if let AddressFamily::Unicast(family) = scope.family {
            instance.tables.remove(&family);
        }
        instance.neighbors.values_mut().for_each(|neighbor| neighbor.leave(&scope.family));
    }

    pub fn path_printing(&self) -> Printing {
        Printing { dotted: self.dotted, confederation: self.confederation.is_some() }
    }

    pub fn build(&self, resolver: &mut Resolver<'_, 'a>) -> Result<Vec<(&'a str, Bgp)>, Problem> {
        let mut built = Vec::new();
        for (&vrf, instance) in &self.instances {
            let mut bgp = Bgp {
                span: instance.span,
                asn: self.asn,
                router_id: instance.router_id.or(self.instances.get(Vrf::DEFAULT).and_then(|global| global.router_id)),
                peerings: peering::build_all(self, vrf, instance, resolver)?,
                ..Bgp::default()
            };
            for (&family, table) in &instance.tables {
                bgp.originations.extend(table.sources.build(self, family, resolver)?);
            }
            for suspect in self.suspects.iter().chain(instance.tables.values().flat_map(|table| &table.suspects)) {
                let line = resolver.unmodelled(suspect.unread);
                bgp.unknown_sources.extend(suspect.originates.then_some(line));
            }
            bgp.originations.sort_by_key(|origination| origination.span);
            built.push((vrf, bgp));
        }
        Ok(built)
    }
}

/// `None` if the block cannot be placed.
fn family_scope<'a>(arguments: &mut Words<'a>) -> Result<Option<Scope<'a>>, Problem> {
    const FAMILIES: [&str; 9] = ["ipv4", "ipv6", "vpnv4", "vpnv6", "l2vpn", "nsap", "rtfilter", "link-state", "evpn"];
    let mut words = *arguments;
    let Some(name) = words.keyword(&FAMILIES) else {
        return if words.is_empty() { Err(words.expected("an address family")) } else { Ok(None) };
    };
    let (mut vrf, mut qualifiers) = (Vrf::DEFAULT, Vec::new());
    while let Some(word) = words.peek() {
        match words.keyword(&["vrf", "unicast", "multicast", "mdt", "mvpn", "flowspec", "tunnel", "evpn", "vpls"]) {
            Some("vrf") => vrf = words.name("the name of a VRF")?,
            Some("unicast") => {}
            Some(qualifier) => qualifiers.push(qualifier),
            None if word == name => drop(words.next()),
            None => return Ok(None),
        }
    }
    let family = match (name, &qualifiers[..]) {
        ("ipv4", []) => AddressFamily::Unicast(Family::Ipv4),
        ("ipv6", []) => AddressFamily::Unicast(Family::Ipv6),
        ("l2vpn", ["evpn"]) => AddressFamily::Other("evpn".to_owned()),
        _ => AddressFamily::Other([&[name], &qualifiers[..]].concat().join(" ")),
    };
    Ok(Some(Scope { vrf, family, is_explicit: true }))
}
