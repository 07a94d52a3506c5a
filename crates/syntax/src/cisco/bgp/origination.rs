//! `network`, `redistribute` and `aggregate-address`.

use std::collections::BTreeMap;
use std::net::IpAddr;

use routeproof_model::{
    Action, Area, Attribute, CommunityKind, Cond, Family, Filter, IpNet, Origin, Origination, Policy, PrefixList,
    PrefixRange, Problem, Protocol, RouteSource, Scalar, Setting, Span, Stmt, Test,
};

use super::Process;
use crate::cisco::config::Notes;
use crate::cisco::resolver::Resolver;
use crate::cisco::route_map::Purpose;
use crate::cisco::words::{Fault, Unread, Words};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Network,
    Redistribute,
    Aggregate,
    DefaultInformation,
    DefaultMetric,
}

/// What feeds one family's BGP table.
#[derive(Default)]
pub(super) struct Sources<'a> {
    /// Each with its route-map.
    networks: BTreeMap<IpNet, Setting<Option<&'a str>>>,
    /// By protocol and process.
    redistributions: BTreeMap<(Protocol, Option<&'a str>), Redistribution<'a>>,
    pub aggregates: BTreeMap<IpNet, Aggregate<'a>>,
    redistributes_default: bool,
    default_metric: Option<Setting<u32>>,
}

#[derive(Default)]
struct Redistribution<'a> {
    span: Span,
    map: Option<Setting<&'a str>>,
    metric: Option<Setting<u32>>,
    /// The line, if it takes only some types of route.
    narrowed: Option<Unread<'a>>,
    /// The line, if it also takes the subnets on which the protocol runs.
    with_connected: Option<Unread<'a>>,
}

pub(super) struct Aggregate<'a> {
    pub unread: Unread<'a>,
    pub summary_only: bool,
    pub suppress_map: Option<&'a str>,
    attribute_map: Option<&'a str>,
    as_set: bool,
}

const ROUTE_MAP: &str = "the name of a route-map";

impl<'a> Sources<'a> {
    pub fn read(
        &mut self,
        source: Source,
        family: Family,
        negated: bool,
        unread: Unread<'a>,
        notes: &mut Notes,
    ) -> Result<(), Fault> {
        let mut words = unread.arguments;
        match source {
            Source::Network => return self.read_network(family, negated, words, notes),
            Source::Redistribute => return self.read_redistribution(family, negated, unread, notes),
            Source::Aggregate => return self.read_aggregate(family, negated, unread),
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
        mut words: Words<'a>,
        notes: &mut Notes,
    ) -> Result<(), Fault> {
        let net = if family == Family::Ipv6 || words.peek().is_some_and(|word| word.contains('/')) {
            words.prefix(family)?.trunc()
        } else {
            let address = words.address(family)?;
            if words.eat("mask") { words.netmask_for(address)? } else { classful(address) }
        };
        if net != net.trunc() {
            notes.warn(words.span(), format!("{net} has bits set outside its mask; it is read as {}", net.trunc()));
        }
        self.networks.remove(&net.trunc());
        let (mut map, mut is_backdoor) = (None, false);
        while let Some(option) = words.keyword(&["route-map", "backdoor"]).filter(|_| !negated) {
            if option == "backdoor" { is_backdoor = true } else { map = Some(words.name(ROUTE_MAP)?) }
        }
        if is_backdoor {
            notes.sections.add(Area::AdminDistance, "network backdoor", words.span(), net);
        } else if !negated {
            self.networks.insert(net.trunc(), words.finish(Setting::new(map, words.span()))?);
        }
        Ok(())
    }

    /// Lines for one protocol add up, and `no` with options takes away only those.
    fn read_redistribution(
        &mut self,
        family: Family,
        negated: bool,
        unread: Unread<'a>,
        notes: &mut Notes,
    ) -> Result<(), Fault> {
        const OPTIONS: [&str; 8] =
            ["route-map", "metric", "match", "level-1", "level-2", "level-1-2", "include-connected", "ip"];
        let (mut words, span) = (unread.arguments, unread.arguments.span());
        let protocol = protocol(family, &mut words)?;
        let has_process =
            !matches!(protocol, Protocol::Static | Protocol::Connected) && { words }.keyword(&OPTIONS).is_none();
        let key = (protocol, has_process.then(|| words.next()).flatten());
        if negated && words.is_empty() {
            self.redistributions.remove(&key);
            return Ok(());
        }
        if let Some(process) = key.1.filter(|_| !negated) {
            notes.sections.add(Area::Bgp, "redistributed processes", span, (protocol, process));
        }
        if negated && !self.redistributions.contains_key(&key) {
            return Ok(());
        }
        let entry =
            self.redistributions.entry(key).or_insert_with(|| Redistribution { span, ..Redistribution::default() });
        let because = |reason| (!negated).then_some(Unread { reason, ..unread });
        while let Some(option) = words.keyword(&OPTIONS) {
            match option {
                "route-map" => entry.map = Some(Setting::new(words.name(ROUTE_MAP)?, span)).filter(|_| !negated),
                "metric" => {
                    entry.metric =
                        Some(Setting::new(words.number("a metric", 0..=u32::MAX)?, span)).filter(|_| !negated)
                }
                "include-connected" => {
                    entry.with_connected = because("the interfaces on which an IGP runs are not modelled")
                }
                "ip" => {}
                _ => {
                    while words.keyword(&["internal", "external", "nssa-external", "1", "2"]).is_some() {}
                    entry.narrowed = because("the types of an IGP's routes are not modelled");
                }
            }
        }
        words.finish(())
    }

    fn read_aggregate(&mut self, family: Family, negated: bool, unread: Unread<'a>) -> Result<(), Fault> {
        const OPTIONS: [&str; 7] =
            ["summary-only", "suppress-map", "attribute-map", "route-map", "as-set", "as-confed-set", "advertise-map"];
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
                "suppress-map" => aggregate.suppress_map = Some(words.name(ROUTE_MAP)?),
                "attribute-map" | "route-map" => aggregate.attribute_map = Some(words.name(ROUTE_MAP)?),
                _ => {
                    aggregate.as_set = true;
                    if option == "advertise-map" {
                        words.name(ROUTE_MAP)?;
                    }
                }
            }
        }
        self.aggregates.insert(net, words.finish(aggregate)?);
        Ok(())
    }

    pub fn build(
        &self,
        process: &Process,
        family: Family,
        resolver: &mut Resolver<'_, 'a>,
    ) -> Result<Vec<Origination>, Problem> {
        let mut maker = Maker { process, family, resolver, made: Vec::new() };
        for (&net, &Setting { value: map, span }) in &self.networks {
            maker.add(RouteSource::Network(net), Vec::new(), map.map(|name| Setting::new(name, span)), span)?;
        }
        for (&net, aggregate) in &self.aggregates {
            let span = aggregate.unread.arguments.span();
            let inherited = aggregate.as_set.then(|| {
                let reason = "what an aggregate takes from its more specific routes is not modelled";
                let line = maker.resolver.unmodelled(Unread { reason, ..aggregate.unread });
                let communities = CommunityKind::ALL.map(Attribute::Communities);
                let touches = [Attribute::Path]
                    .into_iter()
                    .chain(communities)
                    .chain([Attribute::Scalar(Scalar::Origin)])
                    .collect();
                Stmt::Do(Action::Unknown { line, touches }, span)
            });
            let map = aggregate.attribute_map.map(|name| Setting::new(name, span));
            maker.add(RouteSource::Aggregate(net), inherited.into_iter().collect(), map, span)?;
        }
        let networks = self.networks.iter().map(|(&net, network)| (PrefixRange::exact(net), network.span));
        let networks = PrefixList::of_ranges("network", networks);
        for (&(protocol, _), redistribution) in &self.redistributions {
            let Redistribution { span, ref map, narrowed, with_connected, .. } = *redistribution;
            let connected = with_connected.map(|unread| (Protocol::Connected, Some(unread)));
            for (protocol, narrowed) in [(protocol, narrowed)].into_iter().chain(connected) {
                let mut steps = self.redistribution_steps(family, protocol, redistribution, &networks);
                if let Some(unread) = narrowed {
                    let left_out = Test::Unknown(maker.resolver.unmodelled_in(unread, protocol));
                    steps.push(deny_if(left_out.into(), span, "the route is not of a type that is redistributed"));
                }
                maker.add(RouteSource::Protocol(protocol), steps, map.clone(), span)?;
            }
        }
        Ok(maker.made)
    }

    fn redistribution_steps(
        &self,
        family: Family,
        protocol: Protocol,
        redistribution: &Redistribution,
        networks: &std::sync::Arc<PrefixList>,
    ) -> Vec<Stmt> {
        let (mut steps, span) = (Vec::new(), redistribution.span);
        if !self.redistributes_default {
            let default = PrefixList::of_ranges("", [(PrefixRange::exact(family.net(0, 0)), Span::default())]);
            steps.push(deny_if(
                Test::Prefix(default).into(),
                span,
                "a default route needs `default-information originate`",
            ));
        }
        if !self.networks.is_empty() {
            steps.push(deny_if(Test::Prefix(networks.clone()).into(), span, "a `network` statement covers the prefix"));
        }
        let metric =
            redistribution.metric.as_ref().or(self.default_metric.as_ref().filter(|_| protocol != Protocol::Connected));
        steps.extend(metric.map(|metric| Stmt::set(Scalar::Med, metric.value.into(), metric.span)));
        steps
    }
}

struct Maker<'m, 'c, 'p, 'a> {
    process: &'m Process<'p>,
    family: Family,
    resolver: &'m mut Resolver<'c, 'a>,
    made: Vec<Origination>,
}

impl<'a> Maker<'_, '_, '_, 'a> {
    /// `steps` run between the defaults of a local route and the route-map.
    fn add(
        &mut self,
        source: RouteSource,
        steps: Vec<Stmt>,
        map: Option<Setting<&'a str>>,
        span: Span,
    ) -> Result<(), Problem> {
        let (name, origin) = match source {
            RouteSource::Network(_) => ("network", Origin::Igp),
            RouteSource::Aggregate(_) => ("aggregate-address", Origin::Igp),
            RouteSource::Protocol(_) => ("redistribute", Origin::Incomplete),
        };
        let weight = self.resolver.dialect.local_weight;
        let mut body = vec![
            Stmt::set(Scalar::Origin, origin as u128, Span::default()),
            Stmt::set(Scalar::Weight, weight.into(), Span::default()),
        ];
        body.extend(
            self.process
                .local_pref
                .iter()
                .map(|preference| Stmt::set(Scalar::LocalPref, preference.value.into(), preference.span)),
        );
        body.extend(steps);
        if let Some(Setting { value: name, span }) = map {
            body.push(Stmt::Filter(Filter::new(self.resolver.route_map(name, Purpose::Origination, span)?, span)));
        }
        body.push(Stmt::decide(true, span));
        self.made.push(Origination { family: self.family, source, policy: Policy::new(name, span, body), span });
        Ok(())
    }
}

fn deny_if(cond: Cond, span: Span, reason: &str) -> Stmt {
    Stmt::when(cond, vec![Stmt::decide_because(false, span, reason)], Span::default())
}

fn classful(address: IpAddr) -> IpNet {
    let length = match routeproof_model::address_bits(address) >> 120 {
        _ if address.is_unspecified() => 0,
        0..128 => 8,
        128..192 => 16,
        _ => 24,
    };
    IpNet::new_assert(address, length)
}

fn protocol(family: Family, words: &mut Words) -> Result<Protocol, Fault> {
    let name = words.keyword(&["connected", "static", "ospf", "ospfv3", "eigrp", "isis", "rip"]);
    Ok(match name.ok_or(Fault::Unknown("routes of this source are not modelled"))? {
        "connected" => Protocol::Connected,
        "static" => Protocol::Static,
        "ospf" if family == Family::Ipv4 => Protocol::Ospf,
        "ospf" | "ospfv3" => Protocol::Ospf3,
        "eigrp" => Protocol::Eigrp,
        "isis" => Protocol::Isis,
        _ => Protocol::Rip,
    })
}
