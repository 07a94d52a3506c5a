//! The statements that attach an ACL to an interface, a terminal line or the control plane.

use std::collections::BTreeMap;

use routeproof_model::{Family, Vrf};

use crate::cisco::blocks::{Block, Head};
use crate::cisco::lists::{ListKind, Lists};
use crate::cisco::phrases::Phrases;
use crate::cisco::values::decimal;
use crate::cisco::words::Words;

/// No router has more terminal lines.
const MAX_LINES: u32 = 2048;

/// With whether it filters what a switch port bridges.
static COMMANDS: Phrases<(Family, bool)> = Phrases::new(&[
    ((Family::Ipv4, false), "access-class, ip access-class, ip access-group, ipv4 access-group"),
    ((Family::Ipv6, false), "ipv6 access-class, ipv6 access-group, ipv6 traffic-filter"),
    ((Family::Ipv4, true), "ip port access-group"),
    ((Family::Ipv6, true), "ipv6 port traffic-filter"),
]);

pub(in crate::cisco) fn is_attachment(words: Words) -> bool {
    COMMANDS.find(words).is_some()
}

/// What one ACL can occupy at a place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Slot<'a> {
    family: Family,
    inbound: bool,
    vrf: Option<&'a str>,
    is_switched: bool,
}

#[derive(Clone, Copy)]
struct Binding<'a> {
    name: &'a str,
    line: Words<'a>,
    in_every_vrf: bool,
    /// It names the ACLs of both families.
    is_dual: bool,
}

/// An attachment whose ACL is still a name.
pub(super) struct Placed<'a> {
    pub point: String,
    pub family: Family,
    pub inbound: bool,
    pub name: &'a str,
    pub line: Words<'a>,
}

/// The ACLs of one place.
#[derive(Default)]
pub(in crate::cisco) struct Bindings<'a>(BTreeMap<Slot<'a>, Binding<'a>>);

impl<'a> Bindings<'a> {
    /// Returns whether the statement attaches or detaches an ACL, and has been understood in full.
    pub fn read(&mut self, negated: bool, line: Words<'a>) -> bool {
        let mut words = line;
        let Some(((family, is_switched), phrase)) = COMMANDS.take(&mut words) else { return false };
        let mut slot = Slot { family, inbound: true, vrf: None, is_switched };
        let leading = direction(&mut { words })
            .filter(|_| negated && words.count() == 1 || phrase == "access-class" && words.rest().contains("gress "));
        let mut inbound = leading.and_then(|_| direction(&mut words));
        let name = words.next().unwrap_or_default();
        let mut binding = Binding { name, line, in_every_vrf: false, is_dual: leading.is_some() };
        while !words.is_empty() {
            if let Some(stated) = direction(&mut words) {
                inbound = Some(stated);
                continue;
            }
            match words.keyword(&["vrf", "vrfname", "vrf-also", "hardware-count", "interface-statistics", "compress"]) {
                Some("vrf" | "vrfname") => slot.vrf = words.next().filter(|&vrf| vrf != Vrf::DEFAULT),
                Some("vrf-also") => binding.in_every_vrf = true,
                Some("compress") => drop(words.nth(1)),
                Some(_) => {}
                None => return false,
            }
        }
        // A terminal's ACL needs no direction in dialects where it can only be inbound.
        let Some(inbound) = inbound.or(phrase.ends_with("access-class").then_some(true)) else { return false };
        slot.inbound = inbound;
        match self.0.get(&slot) {
            _ if !negated => drop(self.0.insert(slot, binding)),
            // Routers differ on whether this detaches the other ACL.
            Some(old) if !name.is_empty() && old.name != name => return false,
            _ => drop(self.0.remove(&slot)),
        }
        true
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn list(&self, place: &str) -> impl Iterator<Item = Placed<'a>> {
        self.0.iter().map(move |(&slot, binding)| {
            let shares_port = slot.is_switched && self.0.contains_key(&Slot { is_switched: false, ..slot });
            binding.placed(slot, &if shares_port { format!("{place} as a switch port") } else { place.to_owned() })
        })
    }
}

impl<'a> Binding<'a> {
    fn placed(&self, slot: Slot, place: &str) -> Placed<'a> {
        let point = match slot.vrf {
            Some(vrf) => format!("{place} in VRF {vrf}"),
            None if self.in_every_vrf => format!("{place} in every VRF"),
            None => place.to_owned(),
        };
        Placed { point, family: slot.family, inbound: slot.inbound, name: self.name, line: self.line }
    }
}

/// Whether it is inbound.
fn direction(words: &mut Words) -> Option<bool> {
    let ways = [("in", true), ("ingress", true), ("out", false), ("egress", false)];
    ways.into_iter().find(|(word, _)| words.eat_exactly(word)).map(|(_, inbound)| inbound)
}

/// The places other than interfaces, each with its number if it is a terminal line.
#[derive(Default)]
pub(in crate::cisco) struct Places<'a>(BTreeMap<(String, Option<u32>), Bindings<'a>>);

impl<'a> Places<'a> {
    /// Takes the attachments out of a block that is otherwise outside the model.
    pub fn take_from(&mut self, block: &mut Block<'a>) {
        let Some(head) = block.head else { return };
        self.read_service(head);
        let Some((place, numbers)) = place_of(head).filter(|_| !head.negated) else { return };
        block.node.children.retain(|child| {
            let (negated, words) = child.line.command();
            let mut read =
                |&number: &Option<u32>| self.0.entry((place.clone(), number)).or_default().read(negated, words);
            !is_attachment(words) || numbers.iter().filter(|number| !read(number)).count() > 0
        });
    }

    /// `ip receive access-list NAME`, and `ssh server vrf VRF ipv4 access-list NAME`.
    fn read_service(&mut self, head: Head<'a>) {
        let mut words = head.arguments;
        let place = match head.phrase {
            "ip" if words.eat_exactly("receive") => "control plane",
            "ssh" if words.eat_exactly("server") => {
                if words.eat_exactly("netconf") {
                    "NETCONF server"
                } else {
                    "SSH server"
                }
            }
            _ => return,
        };
        let vrf = words.eat_exactly("vrf").then(|| words.next()).flatten().filter(|&vrf| vrf != Vrf::DEFAULT);
        while !words.is_empty() {
            let family = if words.keyword(&["ipv4", "ipv6"]) == Some("ipv6") { Family::Ipv6 } else { Family::Ipv4 };
            let Some(name) = words.keyword(&["access-list", "acl"]).and_then(|_| words.next()) else { return };
            let bindings = &mut self.0.entry((place.to_owned(), None)).or_default().0;
            let slot = Slot { family, inbound: true, vrf, is_switched: false };
            bindings.remove(&slot);
            let binding = Binding { name, line: head.arguments, in_every_vrf: false, is_dual: false };
            bindings.extend((!head.negated).then_some((slot, binding)));
        }
    }

    pub(super) fn list(&self, lists: &Lists<'a>) -> Vec<Placed<'a>> {
        // The numbered lines that one statement still covers.
        let mut runs: Vec<(&str, Slot, &Binding, _)> = Vec::new();
        let mut all: Vec<_> =
            self.0.iter().flat_map(|(place, it)| it.0.iter().map(move |(slot, it)| (place, *slot, it))).collect();
        all.sort_by_key(|((place, number), slot, _)| (place, *slot, *number));
        for ((place, number), slot, binding) in all {
            match runs.last_mut() {
                Some((_, _, old, Some((_, last))))
                    if old.line.span() == binding.line.span() && *number == Some(*last + 1) =>
                {
                    *last += 1
                }
                _ => runs.push((place, slot, binding, number.map(|number| (number, number)))),
            }
        }
        let mut placed = Vec::new();
        for (place, slot, binding, numbers) in runs {
            let place = match numbers {
                Some((first, last)) if first < last => format!("{place} {first} {last}"),
                Some((only, _)) => format!("{place} {only}"),
                None => place.to_owned(),
            };
            let is_declared = |family| lists.declared(ListKind::Acl(family), binding.name).is_some();
            let has_ipv6 = binding.is_dual && is_declared(Family::Ipv6);
            placed.extend((!has_ipv6 || is_declared(Family::Ipv4)).then(|| binding.placed(slot, &place)));
            placed.extend(has_ipv6.then(|| binding.placed(Slot { family: Family::Ipv6, ..slot }, &place)));
        }
        placed
    }
}

fn place_of(head: Head) -> Option<(String, Vec<Option<u32>>)> {
    let mut words = head.arguments;
    let place = match head.phrase {
        "control-plane" if words.is_empty() => "control plane".to_owned(),
        "system" if words.rest() == "control-plane" => "control plane".to_owned(),
        "management" if words.rest() == "ssh" => "SSH server".to_owned(),
        "line" if words.eat("vty") => {
            let Some(first) = words.optional(decimal) else { return Some(("line vty".to_owned(), vec![None])) };
            let last = words.optional(decimal).unwrap_or(first);
            return (first <= last && last < MAX_LINES)
                .then(|| ("line vty".to_owned(), (first..=last).map(Some).collect()));
        }
        "line" if { words }.keyword(&["default", "template"]).is_some() => format!("line {}", words.joined()),
        _ => return None,
    };
    Some((place, vec![None]))
}
