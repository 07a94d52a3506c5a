//! Interfaces and their addresses.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use routeproof_model::{
    Area, Family, Fingerprint, Interface, InterfaceAddress, IpNet, Problem, Protocol, Setting, Span, Vrf,
};

use super::blocks::{Entry, Head, Node};
use super::carrier::{self, Carrier};
use super::config::Notes;
use super::dialects::{Dialect, Global};
use super::forwarding::Statements;
use super::mtu::PortMtu;
use super::ospf::PortOspf;
use super::outside::Outside;
use super::packets::{Bindings, is_attachment};
use super::phrases::Phrases;
use super::values::rate;
use super::words::{Fault, REDACTED, Unread, Words};

#[derive(Default)]
pub(super) struct Interfaces<'a> {
    ports: BTreeMap<String, Port<'a>>,
    /// The interfaces that have ever had a site map.
    with_site_map: BTreeSet<String>,
    /// The VRFs that have ever had an IPv6 address.
    ipv6_vrfs: BTreeSet<&'a str>,
}

#[derive(Default)]
pub(super) struct Port<'a> {
    pub span: Span,
    description: Option<&'a str>,
    vrf: Option<&'a str>,
    pub shutdown: bool,
    pub carrier: Carrier<'a>,
    pub link_locals: Vec<IpAddr>,
    primary: Option<InterfaceAddress>,
    others: BTreeMap<IpNet, Span>,
    /// Routes that come with an address which the config does not show.
    pub open_protocols: Vec<Setting<Protocol>>,
    site_map: Option<Unread<'a>>,
    pub filters: Bindings<'a>,
    pub ospf: PortOspf<'a>,
    pub mtu: PortMtu,
    pub statements: Statements<'a>,
    /// The interface whose address it borrows.
    pub unnumbered: Option<String>,
    /// In kb/s.
    pub bandwidth: Option<Setting<u64>>,
    pub speed: Option<Setting<u64>>,
}

#[derive(Clone, Copy)]
enum Command {
    Description,
    Shutdown,
    Vrf,
    Address(Family),
    /// A shared address, which brings a subnet if it has a length.
    Gateway,
    SiteMap,
    Unnumbered,
    Bandwidth,
    Speed,
    Ospf,
    Outside(Area),
}

static COMMANDS: Phrases<Command> = Phrases::new(&[
    (Command::Description, "description"),
    (Command::Shutdown, "shutdown"),
    (Command::Vrf, "vrf, vrf forwarding, vrf member, ip vrf forwarding"),
    (Command::Address(Family::Ipv4), "ip address, ipv4 address, ip address virtual"),
    (Command::Gateway, "ip virtual-router address, ipv6 virtual-router address"),
    (Command::Outside(Area::Other), "ipv6 address use-link-local-only, vrf receive, vrf selection"),
    (Command::Address(Family::Ipv6), "ipv6 address, ipv6 address virtual"),
    (Command::SiteMap, "ip vrf sitemap"),
    (
        Command::Outside(Area::Acl),
        "ip access-group, ip port access-group, ipv4 access-group, ipv6 access-group, ipv6 traffic-filter, \
         ethernet-services access-group, ip inspect, ipv6 inspect, ipv6 port traffic-filter, mac access-group, \
         mac port access-group, traffic-policy, zone-member",
    ),
    (Command::Unnumbered, "ip address unnumbered, ip unnumbered"),
    (Command::Bandwidth, "bandwidth"),
    (Command::Speed, "speed, speed forced"),
    (Command::Ospf, "ip ospf, ip router ospf, ipv6 ospf, ipv6 ospf6, ipv6 router ospfv3, ospfv3"),
]);

impl<'a> Interfaces<'a> {
    pub fn read(
        &mut self,
        head: Head<'a>,
        node: &Node<'a>,
        outside: &mut Outside<'a>,
        notes: &mut Notes,
    ) -> Result<(), Problem> {
        let mut block = Entry { negated: head.negated, words: head.arguments, children: &node.children };
        let name = block.words.interface(head.dialect)?;
        // What follows the name may be a statement, or the rest of a list of names.
        let is_flat = block.words.rest().starts_with(char::is_alphabetic);
        let other_names = Some(block.words).filter(|words| !is_flat && !words.is_empty());
        while !is_flat && block.words.next().is_some() {}
        if block.removes() || head.global == Global::DefaultInterface {
            self.ports.remove(&name);
            return Ok(());
        }
        let continues = |pair: &[u8]| pair[0].is_ascii_digit() && b"-,".contains(&pair[1]);
        let is_range = other_names.is_some() || head.dialect.has_ranges() && name.as_bytes().windows(2).any(continues);
        let section = format!("interface {name}");
        let port = self.ports.entry(name.clone()).or_insert_with(|| Port { span: node.line.span, ..Port::default() });
        if name.starts_with("Virtual-Template") {
            port.open(&[Protocol::Connected, Protocol::Static], node.line.span);
        }
        for entry in (Entry { children: &[], ..block }).inner().chain(node.children.iter().map(Node::entry)) {
            let Entry { negated, mut words, .. } = entry;
            let (command, phrase) = COMMANDS.take(&mut words).unwrap_or((Command::Outside(Area::Other), ""));
            if is_range {
                outside.ranges.read(entry);
            }
            if matches!(command, Command::Outside(Area::Acl)) && port.filters.read(negated, entry.words) {
                continue;
            }
            if let Some(area) = port.apply((command, phrase), negated, words, head.dialect, notes)? {
                // A service instance may have ACLs of its own.
                let area = if entry.body().into_iter().any(is_attachment) { Area::Acl } else { area };
                notes.sections.add(area, &section, words.span(), (negated, phrase, words, entry.body()));
                outside.scan(words.line);
                port.statements.read(entry);
                port.mtu.read(entry);
                port.carrier.read(entry);
                if area == Area::Acl {
                    outside.acl_uses.extend(words.chain(entry.body().into_iter().flatten()));
                }
            }
        }
        for (area, is_used) in [(Area::Acl, !port.filters.is_empty()), (Area::Ospf, port.ospf.is_used())] {
            if let Some(names) = other_names.filter(|_| is_used) {
                notes.sections.add(area, &section, node.line.span, names);
            }
        }
        self.ipv6_vrfs.extend(port.others.keys().any(|net| net.addr().is_ipv6()).then(|| port.vrf()));
        self.with_site_map.extend(port.site_map.map(|_| name));
        Ok(())
    }

    /// Call it when all lines have been read. A range may bring up any port, and is an obstacle then.
    pub fn settle(&mut self, dialect: &Dialect, outside: &Outside, notes: &mut Notes) {
        if !outside.ranges.wakes_ports() {
            carrier::shut_by_default(&mut self.ports, dialect.rules.forwarding, notes);
        }
        carrier::follow_ports(&mut self.ports, &outside.ranges.bundles);
    }

    pub fn has_ipv6(&self, vrf: &str) -> bool {
        self.ipv6_vrfs.contains(vrf)
    }

    pub fn site_maps(&self, vrf: &str) -> impl Iterator<Item = Unread<'a>> {
        let ports = self.with_site_map.iter().filter_map(|name| self.ports.get(name));
        ports.filter(move |port| port.vrf() == vrf).filter_map(|port| port.site_map)
    }

    pub fn ports(&self) -> impl Iterator<Item = &Port<'a>> {
        self.ports.values()
    }

    pub fn named_ports(&self) -> impl Iterator<Item = (&str, &Port<'a>)> {
        self.ports.iter().map(|(name, port)| (name.as_str(), port))
    }

    pub fn get(&self, name: &str) -> Option<&Port<'a>> {
        self.ports.get(name)
    }

    /// In the order of the file.
    pub fn build(&self) -> Vec<Interface> {
        let build = |(name, port): (&String, &Port)| Interface {
            name: name.clone(),
            span: port.span,
            description: port.description.map(str::to_owned),
            vrf: port.vrf().to_owned(),
            shutdown: port.shutdown,
            addresses: port.addresses(),
        };
        let mut interfaces: Vec<Interface> = self.ports.iter().map(build).collect();
        interfaces.sort_by_key(|interface| interface.span);
        interfaces
    }
}

impl<'a> Port<'a> {
    pub fn vrf(&self) -> &'a str {
        self.vrf.unwrap_or(Vrf::DEFAULT)
    }

    pub fn address(&self, family: Family) -> Option<IpAddr> {
        self.addresses().into_iter().map(|own| own.net.addr()).find(|&address| Family::of(address) == family)
    }

    pub fn has_address(&self) -> bool {
        self.primary.is_some() || !self.others.is_empty() || !self.open_protocols.is_empty()
    }

    pub fn digest(&self) -> Fingerprint {
        Fingerprint::of(&(self.vrf, self.shutdown, self.addresses()))
    }

    pub fn addresses(&self) -> Vec<InterfaceAddress> {
        let mut others: Vec<_> = self.others.iter().map(|(&net, &span)| InterfaceAddress { net, span }).collect();
        others.sort_by_key(|address| address.span);
        self.primary.into_iter().chain(others).collect()
    }

    fn open(&mut self, protocols: &[Protocol], span: Span) {
        self.open_protocols.extend(protocols.iter().map(|&protocol| Setting::new(protocol, span)));
    }

    /// Returns the area of a statement that lies outside the model.
    fn apply(
        &mut self,
        (command, phrase): (Command, &'static str),
        negated: bool,
        mut words: Words<'a>,
        dialect: &Dialect,
        notes: &mut Notes,
    ) -> Result<Option<Area>, Problem> {
        match command {
            Command::Description => self.description = (!negated).then(|| words.rest()),
            Command::Shutdown => (self.shutdown, self.carrier.is_enabled) = (!negated, negated),
            Command::Vrf => {
                self.vrf = if negated { None } else { Some(words.name("the name of a VRF")?) };
                if self.primary.is_some() && dialect.rules.table.vrf_change_drops_addresses {
                    let message = "a router drops the interface's earlier addresses here; they are read as kept";
                    notes.warn(words.span(), message);
                }
            }
            Command::Address(family) => match self.read_address(family, negated, words, dialect) {
                Ok(modelled) => return Ok((!modelled).then_some(Area::Other)),
                Err(fault) => {
                    if fault.reason()? == REDACTED {
                        notes.warn(words.span(), REDACTED);
                    }
                    self.open(&[Protocol::Connected, Protocol::Local], words.span());
                    return Ok(Some(Area::Other));
                }
            },
            Command::Gateway => {
                if !negated && words.rest().contains('/') {
                    self.open(&[Protocol::Connected], words.span());
                }
                return Ok(Some(Area::Other));
            }
            Command::SiteMap => {
                let reason = "it adds a site of origin to routes";
                self.site_map = (!negated).then_some(Unread { head: "ip vrf sitemap", arguments: words, reason });
            }
            Command::Unnumbered => {
                self.unnumbered = words.interface(dialect).ok().filter(|_| !negated);
                return Ok(Some(Area::Other));
            }
            Command::Bandwidth | Command::Speed => {
                let unit = if phrase == "bandwidth" { dialect.rules.ospf.bandwidth_unit } else { 1000 };
                let rate = words.peek().and_then(|word| rate(word, unit)).map(|rate| Setting::new(rate, words.span()));
                if rate.is_some() || words.is_empty() || words.eat_exactly("auto") {
                    *if phrase == "bandwidth" { &mut self.bandwidth } else { &mut self.speed } =
                        rate.filter(|_| !negated);
                }
                return Ok(Some(Area::Other));
            }
            Command::Ospf => self.ospf.read(phrase, negated, words, &dialect.rules.ospf)?,
            Command::Outside(area) => return Ok(Some(area)),
        }
        Ok(None)
    }

    /// Returns whether the model holds all that the statement says.
    fn read_address(
        &mut self,
        family: Family,
        negated: bool,
        mut words: Words,
        dialect: &Dialect,
    ) -> Result<bool, Fault> {
        let span = words.span();
        if negated && words.is_empty() {
            self.primary.take_if(|_| family == Family::Ipv4);
            self.others.retain(|net, _| Family::of(net.addr()) != family);
            return Ok(true);
        }
        // A general prefix has a name where the address would be.
        let is_named = family == Family::Ipv6 && words.peek().is_some_and(|word| !word.contains(':'));
        // With a far end, the route is to that and not to a subnet of its own.
        let has_peer = { words }.nth(1) == Some("peer");
        if is_named || has_peer || words.keyword(&["dhcp", "negotiated", "pool"]).is_some() {
            if !negated {
                self.open(&[Protocol::Connected, Protocol::Local, Protocol::Static], span);
            }
            return Ok(false);
        }
        if words.skip(1).any(|word| word.eq_ignore_ascii_case("link-local")) {
            let stated = words.peek().and_then(|word| word.split('/').next()?.parse().ok());
            self.link_locals.retain(|&it| Some(it) != stated);
            self.link_locals.extend(stated.filter(|_| !negated));
            return Ok(false);
        }
        let net = words.subnet(family)?;
        let option = words.keyword(&["secondary", "eui-64", "anycast"]);
        // A connected route of the model has no tag, so one with a tag stands among those that are not listed.
        let is_plain = words.is_empty();
        if !is_plain && !negated {
            self.open(&[Protocol::Connected, Protocol::Local], span);
        }
        let replaces = self.primary.is_none() || !dialect.rules.table.is_shared_with_host;
        if negated {
            self.primary.take_if(|primary| primary.net == net);
            self.others.remove(&net);
        } else if family == Family::Ipv4 && option.is_none() && replaces {
            self.primary = Some(InterfaceAddress { net, span });
        } else {
            self.others.insert(net, span);
        }
        Ok(is_plain && matches!(option, None | Some("secondary")))
    }
}
