//! `redistribute` and `default-information originate`, as entered.

use std::collections::BTreeMap;

use routeproof_model::{Area, Family, Protocol, Setting, Span};

use super::link_options::amount;
use crate::cisco::bgp::{PROTOCOLS, ROUTE_TYPES};
use crate::cisco::dialects::OspfRules;
use crate::cisco::forwarding::Source;
use crate::cisco::resolver::Resolver;
use crate::cisco::words::{Fault, UNKNOWN_OPTION, Unread, Words};

const OPTIONS: [&str; 12] = [
    "include",
    "level-1",
    "level-1-2",
    "level-2",
    "match",
    "metric",
    "metric-type",
    "nssa-only",
    "route-map",
    "route-policy",
    "subnets",
    "tag",
];

/// By protocol and by the words that name the source, such as `ospf 2`.
#[derive(Default)]
pub(in crate::cisco) struct Redistributions<'a>(pub BTreeMap<Protocol, BTreeMap<String, Redistribution<'a>>>);

#[derive(Default)]
pub(in crate::cisco) struct Redistribution<'a> {
    pub span: Span,
    pub text: &'a str,
    /// The model's protocol does not say all that its source does.
    pub names_process: bool,
    pub process: Option<&'a str>,
    pub map: Option<(&'a str, Unread<'a>)>,
    pub metric: Option<Setting<u32>>,
    pub metric_type: Option<Setting<u32>>,
    pub tag: Option<Setting<u32>>,
    pub subnets: bool,
    /// The types of route that it takes, if not all.
    pub types: Vec<&'static str>,
}

impl<'a> Redistributions<'a> {
    pub fn source<'s>(&self, protocol: Protocol, stated: &'s Redistribution) -> Source<'s> {
        let mut connected = self.0.get(&Protocol::Connected).into_iter().flat_map(BTreeMap::values);
        let has_filtered_connected = connected.any(|it| it.map.is_some());
        Source { protocol, process: stated.process, types: &stated.types, span: stated.span, has_filtered_connected }
    }

    pub fn read(&mut self, family: Family, negated: bool, unread: Unread<'a>, rules: &OspfRules) -> Result<(), Fault> {
        let (mut words, span) = (unread.arguments, unread.span());
        let (protocol, name) = match PROTOCOLS.take(&mut words) {
            Some((Protocol::Ospf, name)) if family == Family::Ipv6 => (Protocol::Ospf3, name),
            Some(found) => found,
            None if words.eat_exactly("bgp") => (Protocol::Bgp, "bgp"),
            None => return Err(Fault::Unknown(UNKNOWN_OPTION)),
        };
        let is_listed = matches!(protocol, Protocol::Static | Protocol::Connected);
        let process = (!is_listed && { words }.keyword(&OPTIONS).is_none()).then(|| words.next()).flatten();
        let process = process.filter(|_| protocol != Protocol::Bgp);
        let mut source = format!("{name} {} ", process.unwrap_or_default());
        let alike = self.0.entry(protocol).or_default();
        if negated && (words.is_empty() || !rules.options_add_up) && words.peek() != Some("match") {
            alike.retain(|other, _| !other.starts_with(&source));
            return Ok(());
        }
        if !rules.options_add_up {
            // Each type of route may have a statement of its own.
            let types = words.skip_while(|&word| word != "match").skip(1);
            source.extend(types.take_while(|word| ROUTE_TYPES.contains(word)));
            alike.remove(&source);
        }
        if negated && !alike.contains_key(&source) {
            return Ok(());
        }
        let names_process = process.is_some() || protocol == Protocol::Other;
        let new =
            || Redistribution { span, text: words.line.text, names_process, process, ..Redistribution::default() };
        alike.entry(source).or_insert_with(new).read_options(negated, unread, words)
    }
}

impl<'a> Redistribution<'a> {
    /// `no` takes away the options that it names. One that is not modelled does not hide those after it.
    fn read_options(&mut self, negated: bool, unread: Unread<'a>, mut words: Words<'a>) -> Result<(), Fault> {
        let (mut outcome, stated) = (Ok(()), |value| (!negated).then_some(Setting::new(value, unread.span())));
        while !words.is_empty() {
            match words.keyword(&OPTIONS) {
                Some("route-map" | "route-policy") => self.map = Some((words.policy()?, unread)).filter(|_| !negated),
                Some("metric") => self.metric = stated(amount(&mut words, "a metric", 0..=16_777_215)?),
                Some("metric-type") => self.metric_type = stated(amount(&mut words, "a type of metric", 1..=2)?),
                Some("tag") => self.tag = stated(words.tag()?),
                Some("subnets") => self.subnets = !negated,
                Some(option @ ("match" | "level-1" | "level-1-2" | "level-2")) => {
                    self.types.extend(negated.then_some("no").into_iter().chain([option]));
                    self.types.extend(std::iter::from_fn(|| words.keyword(&ROUTE_TYPES)));
                }
                other => {
                    outcome = Err(Fault::Unknown(UNKNOWN_OPTION));
                    other.or_else(|| words.next().and(None));
                }
            }
        }
        outcome
    }
}

pub(super) struct DefaultRoute<'a> {
    pub span: Span,
    pub always: bool,
    metric: Option<u32>,
    pub metric_type: u32,
    pub policy: Option<(&'a str, Words<'a>)>,
}

impl<'a> DefaultRoute<'a> {
    /// Returns the area of the statement if it says more than the model holds.
    pub fn read(slot: &mut Option<Self>, negated: bool, mut words: Words<'a>) -> Result<Option<Area>, Fault> {
        if negated {
            // With options, a router may take away only those.
            let is_unclear = slot.take().is_some() && !words.is_empty();
            return Ok(is_unclear.then_some(Area::Ospf));
        }
        let route =
            slot.insert(DefaultRoute { span: words.span(), always: false, metric: None, metric_type: 2, policy: None });
        while let Some(option) = words.keyword(&["always", "metric", "metric-type", "route-map", "route-policy"]) {
            match option {
                "always" => route.always = true,
                "metric" => route.metric = Some(amount(&mut words, "a metric", 0..=16_777_215)?),
                "metric-type" => route.metric_type = amount(&mut words, "a type of metric", 1..=2)?,
                _ => route.policy = Some((words.policy()?, words)),
            }
        }
        words.finish(route.policy.map(|_| Area::Ospf))
    }

    pub fn metric(&self, resolver: &Resolver) -> u32 {
        self.metric.unwrap_or(if self.always { 1 } else { resolver.rules.ospf.default_route_metric })
    }

    pub fn describe(&self, resolver: &Resolver) -> Setting<String> {
        let metric = self.metric(resolver);
        let when = if self.always { "always" } else { "if there is one" };
        let policy = if self.policy.is_some() { ", under a policy" } else { "" };
        Setting::new(format!("{when}, metric {metric}, type {}{policy}", self.metric_type), self.span)
    }
}
