//! Makes originations of `network`, `redistribute` and `aggregate-address`.

use std::sync::Arc;

use routeproof_model::{
    Action, Attribute, CommunityKind, Cond, Family, Filter, Origin, Origination, OspfKind, Policy, PrefixList,
    PrefixRange, Problem, Protocol, RouteSource, Scalar, Selection, Span, Standing, Stmt, Supplier, Test,
};

use super::Settings;
use super::options::Named;
use super::sources::{Redistribution, Sources};
use crate::cisco::config::Config;
use crate::cisco::dialects::TableRules;
use crate::cisco::forwarding::Source;
use crate::cisco::resolver::Resolver;
use crate::cisco::route_map::Purpose;
use crate::cisco::words::Unread;
use crate::common::Extent;

impl<'a> Sources<'a> {
    /// `is_in_use` is whether the VRF has anything of the family, which a statement for all families then covers.
    pub fn build(
        &self,
        settings: &Settings,
        (vrf, family): (&str, Family),
        is_in_use: bool,
        resolver: &mut Resolver<'_, 'a>,
    ) -> Result<Vec<Origination>, Problem> {
        let rules = resolver.rules.table;
        let mut maker = Maker { settings, family, resolver, made: Vec::new() };
        let needs_route = settings.network_needs_route.unwrap_or(rules.network_needs_route);
        for (&net, network) in &self.networks {
            maker.add(RouteSource::Network(net), Vec::new(), network.value, network.span)?.is_unconditional =
                !needs_route;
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
            let map = aggregate.attribute_map.map(|name| (name, aggregate.unread));
            maker.add(RouteSource::Aggregate(net), inherited.into_iter().collect(), map, span)?;
        }
        let excluding = self.networks.iter().filter(|(_, network)| (rules.network_excludes)(network.value.is_some()));
        let networks = excluding.map(|(&net, network)| (PrefixRange::exact(net), network.span));
        let networks = PrefixList::of_ranges("network", networks);
        for (&(protocol, ref source), redistribution) in
            self.redistributions.iter().filter(|(_, it)| is_in_use || !it.is_implied)
        {
            let Redistribution { span, map, narrowed, with_connected, .. } = *redistribution;
            let process = source.split(' ').nth(1).filter(|name| !name.is_empty());
            let steps = self.redistribution_steps(family, protocol, redistribution, &networks, &rules);
            let only = self.selection((protocol, process), redistribution, (vrf, family), maker.resolver);
            let supplier = supplier((protocol, process), source, (vrf, family), maker.resolver.config);
            let made = maker.add_redistribution(protocol, steps, (map, narrowed), span)?;
            (made.only, made.supplier) = (only, supplier);
            if with_connected.is_some() {
                let steps = self.redistribution_steps(family, Protocol::Connected, redistribution, &networks, &rules);
                maker.add_redistribution(Protocol::Connected, steps, (map, with_connected), span)?;
            }
        }
        Ok(maker.made)
    }

    fn selection(
        &self,
        (protocol, process): (Protocol, Option<&str>),
        Redistribution { span, types, .. }: &Redistribution,
        (vrf, family): (&str, Family),
        resolver: &mut Resolver,
    ) -> Selection {
        let mut connected = self.redistributions.iter().filter(|((protocol, _), _)| *protocol == Protocol::Connected);
        let has_filtered_connected = connected.any(|(_, it)| it.map.is_some());
        let source = Source { protocol, process, types, span: *span, has_filtered_connected };
        let mut only = resolver.selection(&source, vrf, family);
        if matches!(protocol, Protocol::Ospf | Protocol::Ospf3) && types.is_empty() {
            match resolver.rules.ospf.gives_bgp_externals {
                Some(true) => {}
                Some(false) => only.kinds = vec![OspfKind::IntraArea, OspfKind::InterArea],
                None => {
                    let reason = "whether it takes OSPF's external routes is not known";
                    resolver.notes.obstacles.of_routes(*span, "redistribute", reason, Extent::table(vrf, family));
                }
            }
        }
        only
    }

    fn redistribution_steps(
        &self,
        family: Family,
        protocol: Protocol,
        redistribution: &Redistribution,
        networks: &Arc<PrefixList>,
        rules: &TableRules,
    ) -> Vec<Stmt> {
        let (mut steps, span) = (Vec::new(), redistribution.span);
        if rules.guards_default_route && !self.redistributes_default {
            let default = PrefixList::of_ranges("", [(PrefixRange::exact(family.net(0, 0)), Span::default())]);
            steps.push(deny_if(
                Test::Prefix(default).into(),
                span,
                "a default route needs `default-information originate`",
            ));
        }
        if !networks.entries().is_empty() {
            steps.push(deny_if(Test::Prefix(networks.clone()).into(), span, "a `network` statement covers the prefix"));
        }
        let metric =
            redistribution.metric.as_ref().or(self.default_metric.as_ref().filter(|_| protocol != Protocol::Connected));
        steps.extend(metric.map(|metric| Stmt::set(Scalar::Med, metric.value.into(), metric.span)));
        steps
    }
}

/// `source` starts with the statement's word for the protocol.
fn supplier(
    (protocol, process): (Protocol, Option<&str>),
    source: &str,
    (vrf, family): (&str, Family),
    config: &Config,
) -> Option<Supplier> {
    if protocol == Protocol::Other {
        let name = source.split(' ').take(1).chain(process).collect::<Vec<_>>().join(" ");
        return Some(Supplier { name, standing: Standing::Rivalled });
    }
    let (name, processes) = (process?, &config.outside.processes);
    let (runs, is_alone) = match protocol {
        Protocol::Ospf | Protocol::Ospf3 => {
            (config.ospf.runs(vrf, family, name), config.ospf.is_only_one(family, name))
        }
        _ => (processes.contains(&(protocol, name)), processes.iter().all(|it| it.0 != protocol || it.1 == name)),
    };
    let standing = match (is_alone, runs) {
        (false, _) => Standing::Rivalled,
        (true, true) => Standing::Sole,
        (true, false) => Standing::Unseen,
    };
    Some(Supplier { name: name.to_owned(), standing })
}

struct Maker<'m, 'c, 'a> {
    settings: &'m Settings,
    family: Family,
    resolver: &'m mut Resolver<'c, 'a>,
    made: Vec<Origination>,
}

impl<'a> Maker<'_, '_, 'a> {
    /// `narrowed` is the line, if it takes only some of the protocol's routes.
    fn add_redistribution(
        &mut self,
        protocol: Protocol,
        mut steps: Vec<Stmt>,
        (map, narrowed): (Option<Named<'a>>, Option<Unread<'a>>),
        span: Span,
    ) -> Result<&mut Origination, Problem> {
        let Some(unread) = narrowed else { return self.add(RouteSource::Protocol(protocol), steps, map, span) };
        let left_out = Test::Unknown(self.resolver.unmodelled_in(unread, protocol));
        steps.push(deny_if(left_out.into(), span, "the route is not of a type that is redistributed"));
        let made = self.add(RouteSource::Protocol(protocol), steps, map, span)?;
        if matches!(protocol, Protocol::Ospf | Protocol::Ospf3) {
            let is_choice = |stmt: &&Stmt| matches!(stmt, Stmt::If { cond: Cond::Test(Test::Unknown(_)), .. });
            let body = made.policy.body().iter().filter(|stmt| !is_choice(stmt)).cloned().collect();
            made.selected = Policy::new("redistribute", span, body);
        }
        Ok(made)
    }

    /// `steps` run between the defaults of a local route and the route-map.
    fn add(
        &mut self,
        source: RouteSource,
        steps: Vec<Stmt>,
        map: Option<Named<'a>>,
        span: Span,
    ) -> Result<&mut Origination, Problem> {
        let rules = self.resolver.rules.table;
        let (name, origin) = match source {
            RouteSource::Network(_) => ("network", Origin::Igp),
            RouteSource::Aggregate(_) => ("aggregate-address", Origin::Igp),
            RouteSource::Protocol(Protocol::Connected) if rules.origin_by_protocol => ("redistribute", Origin::Igp),
            RouteSource::Protocol(_) => ("redistribute", Origin::Incomplete),
        };
        let mut body = vec![
            Stmt::set(Scalar::Origin, origin as u128, Span::default()),
            Stmt::set(Scalar::Weight, rules.local_weight.into(), Span::default()),
        ];
        body.extend(
            self.settings
                .local_pref
                .iter()
                .map(|preference| Stmt::set(Scalar::LocalPref, preference.value.into(), preference.span)),
        );
        if rules.origin_by_protocol && matches!(source, RouteSource::Network(_)) {
            let incomplete = Stmt::set(Scalar::Origin, Origin::Incomplete as u128, Span::default());
            body.push(Stmt::when(
                Cond::equals(Scalar::Protocol, Protocol::Static as u128),
                vec![incomplete],
                Span::default(),
            ));
        }
        body.extend(steps);
        if let Some((name, statement)) = map {
            let policy = self.resolver.route_map(name, Purpose::Origination, self.family, statement)?;
            body.push(Stmt::Filter(Filter::new(policy, statement.span())));
        }
        body.push(Stmt::decide(true, span));
        let (policy, only, place) = (Policy::new(name, span, body), Selection::default(), self.made.len());
        let (family, selected) = (self.family, policy.clone());
        self.made.push(Origination {
            family,
            source,
            supplier: None,
            only,
            is_unconditional: false,
            policy,
            selected,
            span,
        });
        Ok(&mut self.made[place])
    }
}

fn deny_if(cond: Cond, span: Span, reason: &str) -> Stmt {
    Stmt::when(cond, vec![Stmt::decide_because(false, span, reason)], Span::default())
}
