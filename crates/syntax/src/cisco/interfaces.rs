//! Interfaces and their addresses.

use std::collections::BTreeMap;
use std::net::IpAddr;

use routeproof_model::{
    Area, Family, Fingerprint, Interface, InterfaceAddress, IpNet, Problem, Protocol, Setting, Span, Vrf,
};

use super::config::Notes;
use super::dialect::Global;
use super::outside::Outside;
use super::phrases::Phrases;
use super::tree::{Head, Node};
use super::words::{Fault, REDACTED, Unread, Words};

#[derive(Default)]
pub(super) struct Interfaces<'a>(BTreeMap<String, Port<'a>>);

#[derive(Default)]
pub(super) struct Port<'a> {
    span: Span,
    description: Option<&'a str>,
    vrf: Option<&'a str>,
    shutdown: bool,
    primary: Option<InterfaceAddress>,
    others: BTreeMap<IpNet, Span>,
    /// Routes that come with an address which the config does not show.
    pub open_protocols: Vec<Setting<Protocol>>,
    pub site_map: Option<Unread<'a>>,
}

#[derive(Clone, Copy)]
enum Command {
    Description,
    Shutdown,
    Vrf,
    Address(Family),
    SiteMap,
    Outside(Area),
}

static COMMANDS: Phrases<Command> = Phrases::new(&[
    (Command::Description, "description"),
    (Command::Shutdown, "shutdown"),
    (Command::Vrf, "vrf forwarding, ip vrf forwarding"),
    (Command::Address(Family::Ipv4), "ip address"),
    (Command::Address(Family::Ipv6), "ipv6 address"),
    (Command::SiteMap, "ip vrf sitemap"),
    (Command::Outside(Area::Acl), "ip access-group, ipv6 traffic-filter, mac access-group"),
    (Command::Outside(Area::Ospf), "ip ospf, ipv6 ospf, ospfv3"),
]);

impl<'a> Interfaces<'a> {
    pub fn read(
        &mut self,
        head: Head<'a>,
        node: &Node<'a>,
        outside: &mut Outside<'a>,
        notes: &mut Notes,
    ) -> Result<(), Problem> {
        let name = { head.arguments }.interface()?;
        if head.negated || head.global == Global::DefaultInterface {
            self.0.remove(&name);
            return Ok(());
        }
        let section = format!("interface {name}");
        let is_template = name.starts_with("Virtual-Template");
        let port = self.0.entry(name).or_insert_with(|| Port { span: node.line.span, ..Port::default() });
        if is_template {
            port.open(&[Protocol::Connected, Protocol::Static], node.line.span);
        }
        for child in &node.children {
            let (negated, mut words) = child.line.command();
            let (command, phrase) = COMMANDS.take(&mut words).unwrap_or((Command::Outside(Area::Other), ""));
            if let Some(area) = port.apply(command, negated, words, notes)? {
                let body: Vec<Words> = child.body().into_iter().map(Words::of).collect();
                notes.sections.add(area, &section, child.line.span, (negated, phrase, words, body));
                outside.scan(child.line);
                if area == Area::Acl {
                    outside.acl_uses.extend(words.peek());
                }
            }
        }
        Ok(())
    }

    pub fn ports(&self) -> impl Iterator<Item = &Port<'a>> {
        self.0.values()
    }

    pub fn get(&self, name: &str) -> Option<&Port<'a>> {
        self.0.get(name)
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
        let mut interfaces: Vec<Interface> = self.0.iter().map(build).collect();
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

    pub fn digest(&self) -> Fingerprint {
        Fingerprint::of(&(self.vrf, self.shutdown, self.addresses()))
    }

    fn addresses(&self) -> Vec<InterfaceAddress> {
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
        command: Command,
        negated: bool,
        mut words: Words<'a>,
        notes: &mut Notes,
    ) -> Result<Option<Area>, Problem> {
        match command {
            Command::Description => self.description = (!negated).then(|| words.rest()),
            Command::Shutdown => self.shutdown = !negated,
            Command::Vrf => {
                self.vrf = if negated { None } else { Some(words.name("the name of a VRF")?) };
                if self.primary.is_some() {
                    let message = "a router drops the interface's earlier addresses here; they are read as kept";
                    notes.warn(words.span(), message);
                }
            }
            Command::Address(family) => match self.read_address(family, negated, words) {
                Ok(modelled) => return Ok((!modelled).then_some(Area::Other)),
                Err(fault) => {
                    if fault.reason()? == REDACTED {
                        notes.warn(words.span(), REDACTED);
                    }
                    self.open(&[Protocol::Connected, Protocol::Local], words.span());
                    return Ok(Some(Area::Other));
                }
            },
            Command::SiteMap => {
                let reason = "it adds a site of origin to routes";
                self.site_map = (!negated).then_some(Unread { head: "ip vrf sitemap", arguments: words, reason });
            }
            Command::Outside(area) => return Ok(Some(area)),
        }
        Ok(None)
    }

    /// Returns whether the model holds all that the statement says.
    fn read_address(&mut self, family: Family, negated: bool, mut words: Words) -> Result<bool, Fault> {
        let span = words.span();
        if negated && words.is_empty() {
            self.primary.take_if(|_| family == Family::Ipv4);
            self.others.retain(|net, _| Family::of(net.addr()) != family);
            return Ok(true);
        }
        // A general prefix has a name where the address would be.
        let is_named = family == Family::Ipv6 && words.peek().is_some_and(|word| !word.contains(':'));
        if is_named || words.keyword(&["dhcp", "negotiated", "pool"]).is_some() {
            if !negated {
                self.open(&[Protocol::Connected, Protocol::Local, Protocol::Static], span);
            }
            return Ok(false);
        }
        if words.skip(1).any(|word| word.eq_ignore_ascii_case("link-local")) {
            return Ok(false);
        }
        let net = words.subnet(family)?;
        let option = words.keyword(&["secondary", "eui-64", "anycast"]);
        words.finish(())?;
        if negated {
            self.primary.take_if(|primary| primary.net == net);
            self.others.remove(&net);
        } else if family == Family::Ipv4 && option.is_none() {
            self.primary = Some(InterfaceAddress { net, span });
        } else {
            self.others.insert(net, span);
        }
        Ok(matches!(option, None | Some("secondary")))
    }
}
