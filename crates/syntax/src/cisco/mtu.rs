//! The IP MTU of an interface, on which OSPF's neighbors must agree.

use routeproof_model::{Family, Mtu, Setting, Span};

use super::blocks::{Block, Entry};
use super::dialects::MtuStyle;
use super::interfaces::Port;
use super::resolver::Resolver;
use super::values::decimal;
use super::words::Words;

const ETHERNET_HEADER: u32 = 14;
const VLAN_TAG: u32 = 4;
/// Of SONET and ATM.
const OPTICAL: u32 = 4470;

/// What one interface states.
#[derive(Default)]
pub(super) struct PortMtu {
    link: Option<Setting<Mtu>>,
    /// By family.
    ip: [Option<Setting<Mtu>>; 2],
    has_two_tags: bool,
    /// It takes settings from a profile or a template.
    inherits: bool,
}

/// What is stated for several interfaces at once.
#[derive(Default)]
pub(super) struct SharedMtu {
    system: Option<Setting<Mtu>>,
    routed: Option<Setting<Mtu>>,
    /// These two are not expanded.
    in_profile: Option<Span>,
    in_range: Option<Span>,
}

fn size(negated: bool, mut words: Words) -> Option<Setting<Mtu>> {
    (!negated).then(|| Setting::new(words.optional(decimal).map_or(Mtu::Unknown, Mtu::Bytes), words.span()))
}

/// The line, if it sets an MTU.
pub(super) fn line(mut words: Words) -> Option<Span> {
    words.keyword(&["ip", "ipv4", "ipv6"]);
    words.eat_exactly("mtu").then(|| words.span())
}

impl PortMtu {
    /// Any statement of the interface.
    pub fn read(&mut self, Entry { negated, mut words, .. }: Entry) {
        let slot = match words.keyword(&["ip", "ipv4", "ipv6", "encapsulation", "inherit", "source"]) {
            None => &mut self.link,
            Some("encapsulation") => return self.has_two_tags = words.skip(2).any(|word| word.ends_with("dot1q")),
            Some("inherit" | "source") => return self.inherits = !negated,
            Some(word) => &mut self.ip[if word == "ipv6" { Family::Ipv6 } else { Family::Ipv4 } as usize],
        };
        if words.eat_exactly("mtu") {
            *slot = size(negated, words);
        }
    }
}

impl SharedMtu {
    /// Any global block.
    pub fn read(&mut self, block: &Block) {
        let entry @ Entry { negated, mut words, .. } = block.node.entry();
        let stated = || entry.body().into_iter().find(|&words| line(words).is_some());
        match [words.next(), words.next()] {
            [Some("system"), Some("mtu")] if words.eat("routing") => self.routed = size(negated, words),
            [Some("system"), Some("mtu")] if !words.rest().starts_with(char::is_alphabetic) => {
                self.system = size(negated, words)
            }
            [Some("port-profile" | "template"), _] => self.in_profile = self.in_profile.or(stated().and_then(line)),
            [Some("group"), _] | [Some("interface"), Some("range")] => {
                self.in_range = self.in_range.or(stated().and_then(line))
            }
            _ => {}
        }
    }
}

pub(super) fn of((name, port): (&str, &Port), family: Family, resolver: &Resolver) -> Setting<Mtu> {
    let (config, own, style) = (resolver.config, &port.mtu, resolver.rules.ospf.mtu);
    if let Some(stated) = &own.ip[family as usize] {
        return stated.clone();
    }
    let parent = name.split_once('.').and_then(|(parent, _)| config.interfaces.get(parent)).map(|it| &it.mtu);
    let is_optical = name.get(..3).is_some_and(|kind| ["pos", "atm"].contains(&kind.to_ascii_lowercase().as_str()));
    let net = |stated: &Setting<Mtu>, tags: u32| {
        let value = match (stated.value, style) {
            (Mtu::Bytes(_), MtuStyle::Frame) if is_optical || name.starts_with("Serial") => Mtu::Unknown,
            (Mtu::Bytes(bytes), MtuStyle::Frame) => Mtu::Bytes(bytes.saturating_sub(ETHERNET_HEADER + tags * VLAN_TAG)),
            (other, _) => other,
        };
        Setting::new(value, stated.span)
    };
    if let Some(stated) = &own.link {
        return net(stated, u32::from(name.contains('.')) + u32::from(own.has_two_tags));
    }
    let shared = &config.shared_mtu;
    let inherits = own.inherits || parent.is_some_and(|parent| parent.inherits);
    let unexpanded = shared.in_profile.filter(|_| inherits).or(shared.in_range).or(config.outside.ranges.mtu);
    match (parent.and_then(|parent| parent.link.as_ref()), unexpanded) {
        (Some(stated), _) if style == MtuStyle::PacketOfEach && stated.value != Mtu::Bytes(Mtu::USUAL) => {
            Setting::new(Mtu::Unknown, stated.span)
        }
        (Some(stated), _) => net(stated, 0),
        (None, Some(span)) => Setting::new(Mtu::Unknown, span),
        (None, None) if resolver.rules.table.is_shared_with_host => Setting::by_default(Mtu::OfHost),
        (None, None) => {
            let usual = Setting::by_default(Mtu::Bytes(if is_optical { OPTICAL } else { Mtu::USUAL }));
            // `interface defaults` is read as an interface of that name.
            let of_all = config.interfaces.get("defaults").and_then(|it| it.mtu.link.clone());
            of_all.or(shared.routed.clone()).or(shared.system.clone()).unwrap_or(usual)
        }
    }
}
