//! `network`, `redistribute` and `aggregate-address`, as entered.

use std::collections::BTreeMap;

use routeproof_model::{Area, Family, IpNet, Protocol, Setting, Span, classful};

use super::Source;
use super::options::Named;
use crate::cisco::config::Notes;
use crate::cisco::dialects::Dialect;
use crate::cisco::phrases::Phrases;
use crate::cisco::words::{Fault, UNKNOWN_OPTION, Unread, Words};
use crate::common::{Extent, why};

/// What feeds one family's BGP table.
#[derive(Default)]
pub(super) struct Sources<'a> {
    /// Each with its route-map.
    pub networks: BTreeMap<IpNet, Setting<Option<Named<'a>>>>,
    /// By protocol, and whatever else tells two statements for it apart.
    pub redistributions: BTreeMap<(Protocol, String), Redistribution<'a>>,
    pub aggregates: BTreeMap<IpNet, Aggregate<'a>>,
    pub redistributes_default: bool,
    pub default_metric: Option<Setting<u32>>,
}

#[derive(Default)]
pub(super) struct Redistribution<'a> {
    pub span: Span,
    /// It is for every family, and this one is IPv6.
    pub is_implied: bool,
    pub map: Option<Named<'a>>,
    pub metric: Option<Setting<u32>>,
    /// The line, if it takes only some types of route.
    pub narrowed: Option<Unread<'a>>,
    /// The words from each `match` on.
    pub types: Vec<&'static str>,
    /// The line, if it also takes the subnets on which the protocol runs.
    pub with_connected: Option<Unread<'a>>,
}

pub(super) struct Aggregate<'a> {
    pub unread: Unread<'a>,
    pub summary_only: bool,
    pub suppress_map: Option<&'a str>,
    pub attribute_map: Option<&'a str>,
    pub as_set: bool,
}

pub(in crate::cisco) static PROTOCOLS: Phrases<Protocol> = Phrases::new(&[
    (Protocol::Connected, "connected, direct"),
    (Protocol::Local, "local"),
    (Protocol::Static, "static"),
    (Protocol::Ospf, "ospf"),
    (Protocol::Ospf3, "ospf3, ospf6, ospfv3"),
    (Protocol::Eigrp, "eigrp"),
    (Protocol::Isis, "isis"),
    (Protocol::Rip, "rip, ripng"),
    (
        Protocol::Other,
        "am, attached-host, babel, dhcp, dynamic, hmm, kernel, nhrp, openfabric, subscriber, table, user",
    ),
]);

const REDISTRIBUTION_OPTIONS: [&str; 12] = [
    "route-map",
    "route-policy",
    "metric",
    "match",
    "level",
    "level-1",
    "level-2",
    "level-1-2",
    "include-connected",
    "ip",
    "include",
    "rcf",
];

pub(in crate::cisco) const ROUTE_TYPES: [&str; 6] = ["internal", "external", "nssa-external", "1", "2", "1-inter-area"];

impl<'a> Sources<'a> {
    /// `family` comes with whether it is only implied.
    pub fn read(
        &mut self,
        source: Source,
        family: (Family, bool),
        negated: bool,
        unread: Unread<'a>,
        dialect: &Dialect,
        notes: &mut Notes,
    ) -> Result<(), Fault> {
        let mut words = unread.arguments;
        match source {
            Source::Network => return self.read_network(family.0, negated, unread, notes),
            Source::Redistribute => return self.read_redistribution(family, negated, unread, dialect),
            Source::Aggregate => return self.read_aggregate(family.0, negated, unread, notes),
            Source::DefaultInformation => self.redistributes_default = !negated,
            Source::DefaultMetric if negated => self.default_metric = None,
            Source::DefaultMetric => {
                self.default_metric = Some(Setting::new(words.number("a metric", 0..=u32::MAX)?, words.span()))
            }
        }
        if negated { Ok(()) } else { words.finish(()) }
    }

    fn read_network(
        &mut self,
        family: Family,
        negated: bool,
        unread: Unread<'a>,
        notes: &mut Notes,
    ) -> Result<(), Fault> {
        let mut words = unread.arguments;
        let net = if family == Family::Ipv6 || words.peek().is_some_and(|word| word.contains('/')) {
            words.prefix(family)?.trunc()
        } else {
            let address = words.address(family)?;
            let has_mask = words.eat("mask") || words.peek().is_some_and(|word| word.starts_with("255."));
            if has_mask { words.netmask_for(address)? } else { classful(address) }
        };
        if net != net.trunc() {
            notes.warn(words.span(), format!("{net} has bits set outside its mask; it is read as {}", net.trunc()));
        }
        self.networks.remove(&net.trunc());
        let (mut map, mut is_backdoor) = (None, false);
        while !negated && !words.is_empty() {
            let unread = Unread { arguments: words, ..unread };
            match words
                .keyword(&["route-map", "route-policy", "backdoor", "label-index"])
                .ok_or(Fault::Unknown(UNKNOWN_OPTION))?
            {
                "backdoor" => is_backdoor = true,
                "label-index" => {
                    notes.sections.add(Area::Bgp, "network label-index", words.span(), (net, words.next()))
                }
                _ => map = Some((words.policy()?, unread)),
            }
        }
        if is_backdoor {
            notes.sections.add(Area::AdminDistance, "network backdoor", words.span(), net);
            notes.obstacles.add(words.span(), words.line.text, why::DISTANCE, in_any_vrf(net));
        } else if !negated {
            self.networks.insert(net.trunc(), Setting::new(map, words.span()));
        }
        Ok(())
    }

    fn read_redistribution(
        &mut self,
        (family, is_implied): (Family, bool),
        negated: bool,
        unread: Unread<'a>,
        dialect: &Dialect,
    ) -> Result<(), Fault> {
        let (mut words, span, rules) = (unread.arguments, unread.span(), dialect.rules.table);
        let (protocol, name) = match PROTOCOLS.take(&mut words) {
            Some((Protocol::Ospf | Protocol::Rip, _)) if is_implied => return Ok(()),
            Some((Protocol::Ospf, name)) if family == Family::Ipv6 => (Protocol::Ospf3, name),
            Some(found) => found,
            None if negated => return Ok(()),
            None => return Err(Fault::Unknown("routes of this source are not modelled")),
        };
        let has_process = !matches!(protocol, Protocol::Static | Protocol::Connected) && { words }
            .keyword(&REDISTRIBUTION_OPTIONS)
            .is_none();
        let process = has_process.then(|| words.next()).flatten();
        let mut key = (protocol, format!("{name} {} ", process.unwrap_or_default()));
        if negated && (words.is_empty() || !rules.options_are_removed_singly) && words.peek() != Some("match") {
            let alike = self.redistributions.range(key.clone()..).map(|(other, _)| other.clone());
            for other in alike.take_while(|other| other.1.starts_with(&key.1)).collect::<Vec<_>>() {
                self.redistributions.remove(&other);
            }
            return Ok(());
        }
        if !rules.redistributions_add_up {
            // Each type of route has a statement of its own.
            let types = words.skip_while(|&word| word != "match").skip(1);
            key.1.extend(types.take_while(|word| ROUTE_TYPES.contains(word)));
            self.redistributions.remove(&key);
        }
        if negated && !self.redistributions.contains_key(&key) {
            return Ok(());
        }
        let new = || Redistribution { span, is_implied, ..Redistribution::default() };
        self.redistributions.entry(key).or_insert_with(new).read_options(negated, unread, words)
    }

    fn read_aggregate(
        &mut self,
        family: Family,
        negated: bool,
        unread: Unread<'a>,
        notes: &mut Notes,
    ) -> Result<(), Fault> {
        const OPTIONS: [&str; 8] = [
            "summary-only",
            "suppress-map",
            "attribute-map",
            "route-map",
            "as-set",
            "as-confed-set",
            "advertise-map",
            "advertise-only",
        ];
        let mut words = unread.arguments;
        let net = words.subnet(family)?.trunc();
        self.aggregates.remove(&net);
        if negated {
            return Ok(());
        }
        let mut aggregate =
            Aggregate { unread, summary_only: false, suppress_map: None, attribute_map: None, as_set: false };
        while let Some(option) = words.keyword(&OPTIONS) {
            match option {
                "summary-only" => aggregate.summary_only = true,
                "suppress-map" => aggregate.suppress_map = Some(words.policy()?),
                "attribute-map" | "route-map" => aggregate.attribute_map = Some(words.policy()?),
                "advertise-only" => {
                    notes.sections.add(Area::Bgp, "aggregate-address advertise-only", words.span(), net);
                    notes.obstacles.add(words.span(), words.line.text, why::DISTANCE, in_any_vrf(net));
                }
                _ => {
                    aggregate.as_set = true;
                    if option == "advertise-map" {
                        words.policy()?;
                    }
                }
            }
        }
        self.aggregates.insert(net, words.finish(aggregate)?);
        Ok(())
    }
}

impl<'a> Redistribution<'a> {
    /// `no` takes away the options that it names.
    fn read_options(&mut self, negated: bool, unread: Unread<'a>, mut words: Words<'a>) -> Result<(), Fault> {
        let because = |reason| (!negated).then_some(unread.because(reason));
        while let Some(option) = words.keyword(&REDISTRIBUTION_OPTIONS) {
            match option {
                "route-map" | "route-policy" => self.map = Some((words.policy()?, unread)).filter(|_| !negated),
                "metric" => {
                    self.metric =
                        Some(Setting::new(words.number("a metric", 0..=u32::MAX)?, unread.span())).filter(|_| !negated)
                }
                "include-connected" => {
                    self.with_connected = because("the interfaces on which an IGP runs are not modelled")
                }
                "include" => return Err(Fault::Unknown("routes from other tables are not modelled")),
                "rcf" => return Err(Fault::Unknown("routing control functions are not modelled")),
                "ip" => {}
                _ => {
                    self.types.extend(negated.then_some("no").into_iter().chain([option]));
                    self.types.extend(std::iter::from_fn(|| words.keyword(&ROUTE_TYPES)));
                    self.narrowed = because("the types of an IGP's routes are not modelled");
                }
            }
        }
        words.finish(())
    }
}

fn in_any_vrf(net: IpNet) -> Extent<'static> {
    Extent { vrf: None, ..Extent::route("", net) }
}
