//! The settings of a link, which an interface, an area or a whole process may give.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use routeproof_model::{Area, Family, OspfNetwork, Problem, Setting};

use super::Leftovers;
use super::handshake::Handshake;
use crate::cisco::dialects::OspfRules;
use crate::cisco::phrases::Phrases;
use crate::cisco::values::{decimal, tag};
use crate::cisco::words::{Fault, UNKNOWN_OPTION, Words};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum LinkOption {
    Area,
    Cost,
    Passive,
    /// A place in [`NETWORKS`].
    Network,
    Hello,
    Dead,
    Priority,
    Authentication,
    Bfd,
}

pub(super) const NETWORKS: [OspfNetwork; 4] =
    [OspfNetwork::Broadcast, OspfNetwork::PointToPoint, OspfNetwork::NonBroadcast, OspfNetwork::PointToMultipoint];

/// `None` for a statement that `diff` does not compare.
static OPTIONS: Phrases<Option<LinkOption>> = Phrases::new(&[
    (Some(LinkOption::Cost), "cost"),
    (Some(LinkOption::Passive), "passive, passive-interface"),
    (Some(LinkOption::Network), "network"),
    (Some(LinkOption::Hello), "hello-interval"),
    (Some(LinkOption::Dead), "dead-interval"),
    (Some(LinkOption::Priority), "priority"),
    (Some(LinkOption::Authentication), "authentication"),
    (Some(LinkOption::Bfd), "bfd, bfd all-interfaces, bfd default, bfd fast-detect, neighbor bfd"),
    (
        None,
        "authentication-key, bfd minimum-interval, bfd multiplier, fast-reroute, lls, message-digest-key, mpls ldp, \
         mpls traffic-eng, mtu-ignore, prefix-sid, retransmit-interval, segment-routing, transmit-delay",
    ),
]);

/// A switch is 0 or 1.
#[derive(Default)]
pub(super) struct LinkOptions(pub BTreeMap<LinkOption, Setting<u32>>, pub Handshake);

/// A number. A keyword in its place is a form that is not modelled.
pub(super) fn amount(words: &mut Words, what: &str, range: RangeInclusive<u32>) -> Result<u32, Fault> {
    if words.rest().starts_with(char::is_alphabetic) {
        Err(Fault::Unknown(UNKNOWN_OPTION))
    } else {
        words.number(what, range)
    }
}

pub(super) fn area_id(words: &mut Words) -> Result<u32, Fault> {
    words.value("an area, as a number or in dotted form", tag)
}

/// The area of the section for a statement that the model does not hold in full.
pub(super) fn leftover(outcome: Result<Option<Area>, Fault>) -> Result<Option<Area>, Problem> {
    outcome.or_else(|fault| fault.reason().map(|_| Some(Area::Ospf)))
}

impl LinkOptions {
    /// Returns the area of the statement if it says more than the model holds.
    pub fn read(&mut self, negated: bool, mut words: Words, rules: &OspfRules) -> Result<Option<Area>, Fault> {
        let (option, phrase) = OPTIONS.take(&mut words).ok_or(Fault::Unknown(UNKNOWN_OPTION))?;
        self.1.read(phrase, negated, words);
        let Some(option) = option else { return Ok(Some(Area::Other)) };
        self.0.remove(&option);
        let value = match option {
            // This is how an interface leaves `passive-interface default`.
            LinkOption::Passive if negated && !rules.has_interface_blocks => 0,
            _ if negated => return Ok(None),
            LinkOption::Area => area_id(&mut words)?,
            LinkOption::Cost => amount(&mut words, "a cost", 0..=65535)?,
            LinkOption::Hello | LinkOption::Dead => amount(&mut words, "a number of seconds", 1..=65535)?,
            LinkOption::Priority => amount(&mut words, "a priority", 0..=255)?,
            LinkOption::Network => {
                let names = ["broadcast", "point-to-point", "non-broadcast", "point-to-multipoint"];
                let name = words.keyword(&names);
                names.iter().position(|&known| Some(known) == name).ok_or(Fault::Unknown(UNKNOWN_OPTION))? as u32
            }
            LinkOption::Passive | LinkOption::Authentication | LinkOption::Bfd => {
                words.eat_exactly("enable");
                u32::from(!words.eat_exactly("disable") && !words.eat_exactly("null"))
            }
        };
        self.0.insert(option, Setting::new(value, words.span()));
        let is_detail = matches!(option, LinkOption::Authentication | LinkOption::Bfd);
        Ok((!words.is_empty()).then_some(if is_detail { Area::Other } else { Area::Ospf }))
    }
}

/// What an interface itself says about OSPF.
#[derive(Default)]
pub(in crate::cisco) struct PortOspf<'a> {
    /// By family.
    pub(super) options: [LinkOptions; 2],
    /// The process that goes with its area, if one is named.
    pub(super) process: [Option<&'a str>; 2],
    pub(super) leftovers: Leftovers<'a>,
}

impl<'a> PortOspf<'a> {
    pub fn is_used(&self) -> bool {
        self.options.iter().any(|options| !options.0.is_empty())
    }

    /// `arguments` follow `phrase`, which is `ip ospf` or one of its kin.
    pub fn read(
        &mut self,
        phrase: &'static str,
        negated: bool,
        arguments: Words<'a>,
        rules: &OspfRules,
    ) -> Result<(), Problem> {
        if let Some(area) = leftover(self.apply(phrase, negated, arguments, rules))? {
            self.leftovers.add(area, phrase, "", arguments);
        }
        Ok(())
    }

    fn apply(
        &mut self,
        phrase: &str,
        negated: bool,
        mut words: Words<'a>,
        rules: &OspfRules,
    ) -> Result<Option<Area>, Fault> {
        let family = if phrase.starts_with("ip ") { Family::Ipv4 } else { Family::Ipv6 } as usize;
        let has_name = phrase.contains("router") || words.peek().and_then(decimal).is_some();
        let name = has_name.then(|| words.next()).flatten();
        words.eat_exactly("ipv6");
        if !words.eat("area") {
            return self.options[family].read(negated, words, rules);
        }
        // Taking away an option, or the link of another process, leaves this one.
        if negated && (words.count() > 1 || name.is_some() && name != self.process[family]) {
            return Err(Fault::Unknown(UNKNOWN_OPTION));
        }
        self.options[family].0.remove(&LinkOption::Area);
        if !negated {
            self.options[family].0.insert(LinkOption::Area, Setting::new(area_id(&mut words)?, words.span()));
            self.process[family] = name;
            words.finish(())?;
        }
        Ok(None)
    }
}
