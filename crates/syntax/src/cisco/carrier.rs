//! Interfaces that are down although no line of their own shuts them.

use std::collections::BTreeMap;

use super::blocks::Entry;
use super::config::Notes;
use super::dialects::ForwardingRules;
use super::interfaces::Port;
use super::values::decimal;
use crate::common::Members;

/// What an interface's lines say about its state, beside `shutdown`.
#[derive(Default)]
pub(super) struct Carrier<'a> {
    /// It has `no shutdown`.
    pub is_enabled: bool,
    /// It has a profile, which may say so.
    inherits: bool,
    /// By `switchport`, or `no switchport`.
    pub is_switched: Option<bool>,
    /// The number of the bundle that it is a member of.
    pub bundle: Option<&'a str>,
    /// Of a bundle: how many members must be up.
    least_members: Option<u32>,
}

impl<'a> Carrier<'a> {
    pub fn read(&mut self, Entry { negated, mut words, .. }: Entry<'_, 'a>) {
        match words.keyword(&["switchport", "channel-group", "bundle", "inherit", "lacp", "port-channel"]) {
            Some("switchport") if words.is_empty() => self.is_switched = Some(!negated),
            Some("channel-group") => self.bundle = words.next().filter(|_| !negated),
            Some("bundle") if words.eat_exactly("id") => self.bundle = words.next().filter(|_| !negated),
            Some("bundle" | "lacp" | "port-channel") => {
                let is_about_members = words.keyword(&["min-links", "min-bundle"]).is_some()
                    || words.eat_exactly("minimum-active") && words.eat_exactly("links");
                if is_about_members {
                    self.least_members = words.optional(decimal).filter(|_| !negated);
                }
            }
            Some("inherit") => self.inherits = !negated,
            _ => {}
        }
    }
}

/// What follows the kind in an interface's name, if it is of that kind.
pub(super) fn number_of<'n>(name: &'n str, kind: &str) -> Option<&'n str> {
    let (start, number) = name.split_at_checked(kind.len())?;
    Some(number).filter(|it| start.eq_ignore_ascii_case(kind) && it.starts_with(|c: char| c.is_ascii_digit()))
}

/// A running config leaves out `shutdown` where that is the default. For Ethernet that depends on the platform, which
/// shows in whether other routed ports say `no shutdown`.
pub(super) fn shut_by_default(ports: &mut BTreeMap<String, Port>, rules: ForwardingRules, notes: &mut Notes) {
    if !rules.routed_ports_start_shut {
        return;
    }
    let is_port =
        |name: &str, port: &Port| number_of(name, "ethernet").is_some_and(|it| !it.contains('.')) && port.has_address();
    let ports_say_so = ports.iter().any(|(name, port)| is_port(name, port) && port.carrier.is_enabled);
    for (name, port) in
        ports.iter_mut().filter(|(_, it)| !it.shutdown && !it.carrier.is_enabled && !it.carrier.inherits)
    {
        if number_of(name, "vlan").is_some() && port.has_address() || ports_say_so && is_port(name, port) {
            port.shutdown = true;
            notes.warn(port.span, "this interface is shut down, since it lacks `no shutdown`");
        }
    }
}

/// A bundle is down with its members, and a subinterface with its port. The members of the bundles in `uncounted` are not
/// all known.
pub(super) fn follow_ports(ports: &mut BTreeMap<String, Port>, uncounted: &[&str]) {
    let mut bundles: BTreeMap<&str, Members> = BTreeMap::new();
    for (bundle, port) in ports.values().filter_map(|port| Some((port.carrier.bundle?, port))) {
        bundles.entry(bundle).or_default().add(port.shutdown);
    }
    for &bundle in uncounted {
        bundles.remove(bundle);
    }
    for (name, port) in ports.iter_mut() {
        let number = ["port-channel", "bundle-ether"].iter().find_map(|kind| number_of(name, kind));
        port.shutdown |=
            number.and_then(|it| bundles.get(it)).is_some_and(|it| it.are_too_few(port.carrier.least_members));
    }
    let is_cut_off = |name: &&String| name.split_once('.').and_then(|it| ports.get(it.0)).is_some_and(|it| it.shutdown);
    for name in Vec::from_iter(ports.keys().filter(is_cut_off).cloned()) {
        ports.entry(name).and_modify(|port| port.shutdown = true);
    }
}
