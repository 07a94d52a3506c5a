//! VRF definitions, wherever a dialect writes them.

use std::collections::BTreeMap;

use routeproof_model::{Family, Problem, Vrf};

use super::blocks::{Entry, Head, Node};
use super::config::Notes;
use super::phrases::Phrases;
use super::static_routes::StaticRoutes;
use super::words::{UNKNOWN_STATEMENT, Unread, Words};

#[derive(Default)]
pub(super) struct Vrfs<'a>(BTreeMap<&'a str, Vec<Statement<'a>>>);

pub(super) struct Statement<'a> {
    pub command: Command,
    /// The address family that it stands under, if any.
    pub family: Option<&'a str>,
    pub unread: Unread<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Command {
    ImportTarget,
    ExportTarget,
    BothTargets,
    /// Puts routes in the VRF's BGP table, or may do.
    Import,
    ExportToGlobal,
    Replicate,
    /// Takes routes from EVPN, by a target that need not be stated.
    Vni,
    StaticRoute(Family),
    Description,
    Other,
}

static COMMANDS: Phrases<Command> = Phrases::new(&[
    (Command::ImportTarget, "route-target import, import route-target"),
    (Command::ExportTarget, "route-target export, export route-target"),
    (Command::BothTargets, "route-target, route-target both, route-target import export"),
    (Command::Import, "import ipv4, import ipv6, import vrf, import vpn, import from"),
    (Command::ExportToGlobal, "export ipv4, export ipv6, export vrf default, export to default-vrf"),
    (Command::Replicate, "route-replicate, leak routes"),
    (Command::Vni, "vni"),
    (Command::StaticRoute(Family::Ipv4), "ip route"),
    (Command::StaticRoute(Family::Ipv6), "ipv6 route"),
    (Command::Description, "description"),
    (
        Command::Other,
        "bgp next-hop, default-route export, evpn, export map, export route-policy, export to vrf, export vpn, \
         export vrf, import map, import route-policy, import vrf advertise-vpn, import vrf route-map, \
         inter-as-hybrid, ip auto-discard, ip dns, ip domain-list, ip domain-name, ip igmp, ip mroute, ip msdp, \
         ip multicast, ip name-server, ip nht, ip pim, ip protocol, ip route static, ip router-id, ipv6 mld, \
         ipv6 nht, ipv6 pim, ipv6 protocol, ipv6 route static, ipv6 router-id, label vpn, maximum, mdt, mode, \
         mvpn, netns, nexthop vpn, protection, rd, remote-route-filtering, route-map vpn, rpki, rt, shutdown, \
         sid vpn, snmp, vnet, vpn",
    ),
]);

impl<'a> Vrfs<'a> {
    pub fn read(
        &mut self,
        head: Head<'a>,
        node: &Node<'a>,
        routes: &mut StaticRoutes<'a>,
        notes: &mut Notes,
    ) -> Result<(), Problem> {
        let mut block = Entry { negated: head.negated, words: head.arguments, children: &node.children };
        let name = block.words.name("the name of a VRF")?;
        if name == Vrf::DEFAULT && head.phrase == "vrf definition" {
            notes.warn(node.line.span, "a VRF of this name is read as the global table");
        }
        if block.removes() {
            self.0.remove(name);
            return Ok(());
        }
        self.0.entry(name).or_default();
        for mut entry in block.inner() {
            let mut route = entry;
            if let Some((Command::StaticRoute(family), _)) = COMMANDS.take(&mut route.words) {
                routes.read(Some(name), family, route, head.dialect, notes)?;
            } else if entry.words.eat("address-family") {
                let family = entry.words.next();
                entry.words.keyword(&["unicast", "multicast", "flowspec"]);
                entry.inner().for_each(|inner| self.apply_all(name, family, inner));
            } else {
                self.apply_all(name, None, entry);
            }
        }
        Ok(())
    }

    /// The leaks in a block of settings for all protocols.
    pub fn read_leaks(&mut self, node: &Node<'a>) {
        let mut vrf = Vrf::DEFAULT;
        for line in node.body() {
            let (negated, mut words) = line.command();
            if words.eat_exactly("vrf") {
                vrf = words.next().unwrap_or(vrf);
            } else if COMMANDS.find(words) == Some(Command::Replicate) || words.rest().starts_with("routes dynamic") {
                self.apply(vrf, None, negated, words);
            }
        }
    }

    /// The lines beneath a statement are its values.
    fn apply_all(&mut self, vrf: &'a str, family: Option<&'a str>, entry: Entry<'_, 'a>) {
        let mut arguments = entry.words;
        match COMMANDS.take(&mut arguments).filter(|_| !entry.children.is_empty()) {
            Some(kind) => entry
                .children
                .iter()
                .map(Node::entry)
                .for_each(|value| self.record(vrf, family, value.negated, Some(kind), value.words)),
            None => self.apply(vrf, family, entry.negated, entry.words),
        }
    }

    pub fn apply(&mut self, vrf: &'a str, family: Option<&'a str>, negated: bool, mut words: Words<'a>) {
        let kind = COMMANDS.take(&mut words);
        self.record(vrf, family, negated, kind, words);
    }

    fn record(
        &mut self,
        vrf: &'a str,
        family: Option<&'a str>,
        negated: bool,
        kind: Option<(Command, &'static str)>,
        arguments: Words<'a>,
    ) {
        let reason = if kind.is_some() { "routes from other tables are not modelled" } else { UNKNOWN_STATEMENT };
        let (command, head) = kind.unwrap_or((Command::Replicate, ""));
        let statements = self.0.entry(vrf).or_default();
        if negated {
            statements
                .retain(|old| (old.family, old.unread.head) != (family, head) || old.unread.arguments.ne(arguments));
        } else if command != Command::Description {
            statements.push(Statement { command, family, unread: Unread { head, arguments, reason } });
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.0.keys().copied()
    }

    pub fn statements(&self) -> impl Iterator<Item = (&'a str, &Statement<'a>)> {
        self.0.iter().flat_map(|(&name, statements)| statements.iter().map(move |statement| (name, statement)))
    }
}
