//! Makes one policy of all the `redistribute` statements of a process.

use std::sync::Arc;

use routeproof_model::{
    Action, Area, Cond, Family, Filter, Learned, Policy, PrefixList, PrefixRange, Problem, Protocol, Scalar, Setting,
    Span, Stmt, Test,
};
use rustc_hash::FxHashMap;

use super::redistribution::Redistribution;
use super::{Id, Process, protocol_name};
use crate::cisco::resolver::Resolver;
use crate::cisco::route_map::Purpose;
use crate::cisco::values::decimal;

/// What one statement does to a route, short of permitting it.
pub(super) struct Statement<'p, 'a> {
    pub protocol: Protocol,
    pub stated: &'p Redistribution<'a>,
    pub steps: Vec<Stmt>,
    /// Unless the steps set a tag, it follows from the AS path.
    pub is_tagged_by_path: bool,
}

impl<'a> Process<'a> {
    pub(super) fn redistribution(
        &self,
        id: Id,
        resolver: &mut Resolver<'_, 'a>,
    ) -> Result<(Arc<Policy>, Vec<Statement<'_, 'a>>), Problem> {
        let (mut body, mut statements) = (Vec::new(), Vec::new());
        for (&protocol, alike) in &self.redistributions.0 {
            for (source, stated) in alike {
                let mut tests = vec![Cond::equals(Scalar::Protocol, protocol as u128)];
                if alike.len() > 1 || !stated.types.is_empty() {
                    let reason = "the process that a route comes from, and its type there, are not modelled";
                    let line = resolver.notes.unknowns.note(stated.span, stated.text, reason, (source, &stated.types));
                    tests.push(Test::Unknown(line).into());
                } else if stated.names_process {
                    let section = format!("processes redistributed into {}", protocol_name(id.family));
                    resolver.notes.sections.add(Area::Ospf, &section, stated.span, (id.vrf, source));
                }
                let mut steps = guards(protocol, id, stated, resolver);
                steps.extend(self.attributes(protocol, id.family, stated, resolver)?);
                let is_tagged_by_path =
                    protocol == Protocol::Bgp && resolver.rules.ospf.tags_bgp_routes && stated.tag.is_none();
                statements.push(Statement { protocol, stated, steps: steps.clone(), is_tagged_by_path });
                if is_tagged_by_path {
                    let tag =
                        Action::Extra { name: "automatic-tag".to_owned(), value: "the neighboring AS".to_owned() };
                    steps.push(unless_written(Scalar::Tag, Stmt::Do(tag, Span::default())));
                }
                steps.push(Stmt::decide(true, stated.span));
                body.push(Stmt::when(Cond::All(tests), steps, stated.span));
            }
        }
        body.push(Stmt::decide_because(false, self.span, "no statement redistributes the route"));
        Ok((Policy::new("redistribute", self.span, body), statements))
    }

    /// The route-map, and what the statement and the defaults set where it does not.
    fn attributes(
        &self,
        protocol: Protocol,
        family: Family,
        stated: &Redistribution<'a>,
        resolver: &mut Resolver<'_, 'a>,
    ) -> Result<Vec<Stmt>, Problem> {
        let rules = resolver.rules.ospf;
        let extra = |name: &str, value: String, span| Stmt::Do(Action::Extra { name: name.to_owned(), value }, span);
        let metric_type = stated.metric_type.clone().unwrap_or(Setting::by_default(2));
        let mut steps = vec![extra("metric-type", metric_type.value.to_string(), metric_type.span)];
        if let Some((name, statement)) = stated.map {
            let mut policy = resolver.route_map(name, Purpose::Origination, family, statement)?;
            if resolver.rules.maps.uses_rpl {
                policy = with_metric_as_med(&policy);
            }
            steps.push(Stmt::Filter(Filter::new(policy, statement.span())));
        }
        let of_process = self
            .default_metric
            .clone()
            .filter(|_| protocol != Protocol::Connected || rules.default_metric_covers_connected);
        let metric =
            stated.metric.clone().or(of_process).or((rules.external_metric)(protocol).map(Setting::by_default));
        for (scalar, setting) in [(Scalar::Med, metric), (Scalar::Tag, stated.tag.clone())] {
            steps.extend(setting.map(|it| unless_written(scalar, Stmt::set(scalar, it.value.into(), it.span))));
        }
        Ok(steps)
    }
}

fn unless_written(scalar: Scalar, step: Stmt) -> Stmt {
    Stmt::when(!Cond::from(Test::Written(scalar)), vec![step], Span::default())
}

/// Denies the routes that the statement never takes.
fn guards(protocol: Protocol, Id { family, vrf, .. }: Id, stated: &Redistribution, resolver: &Resolver) -> Vec<Stmt> {
    let (rules, span) = (resolver.rules.ospf, stated.span);
    let deny_if = |cond, reason| Stmt::when(cond, vec![Stmt::decide_because(false, span, reason)], Span::default());
    let within = |ranges: &[PrefixRange]| {
        Cond::from(Test::Prefix(PrefixList::of_ranges("", ranges.iter().map(|&range| (range, Span::default())))))
    };
    let default = within(&[PrefixRange::exact(family.net(0, 0))]);
    let mut steps = vec![deny_if(default, "a default route needs `default-information originate`")];
    if rules.needs_subnets && !stated.subnets && family == Family::Ipv4 {
        let class =
            |(bits, fixed, length): (u128, u8, u8)| PrefixRange::new(family.net(bits << 120, fixed), length + 1, 32);
        steps.push(deny_if(within(&[(0, 1, 8), (128, 2, 16), (192, 3, 24)].map(class)), "a subnet needs `subnets`"));
    }
    if protocol == Protocol::Bgp {
        steps.extend(internal_bgp_guard(rules.takes_internal_bgp, vrf, (span, stated.text), resolver));
    }
    steps
}

/// Denies the routes of internal peers, unless BGP or else `by_default` lets an IGP take them.
pub(in crate::cisco) fn internal_bgp_guard(
    by_default: Option<bool>,
    vrf: &str,
    (span, text): (Span, &str),
    resolver: &Resolver,
) -> Option<Stmt> {
    let is_internal = Cond::between(Scalar::Learned, Learned::Ibgp as u128, Learned::Client as u128);
    let (cond, reason) = match resolver.config.bgp.redistributes_internal(vrf).or(by_default) {
        Some(true) => return None,
        Some(false) => (is_internal, "an internal route needs `bgp redistribute-internal`"),
        None => {
            let reason = "whether it takes routes from internal peers is not known";
            let line = resolver.notes.unknowns.unlisted(span, text, reason, reason);
            (Cond::All(vec![is_internal, Test::Unknown(line).into()]), "the route is internal")
        }
    };
    Some(Stmt::when(cond, vec![Stmt::decide_because(false, span, reason)], Span::default()))
}

/// `set ospf-metric` means nothing to BGP, and here sets the metric.
pub(super) fn with_metric_as_med(policy: &Arc<Policy>) -> Arc<Policy> {
    rewritten(policy, &mut FxHashMap::default())
}

/// `done` keeps shared policies shared.
fn rewritten(policy: &Arc<Policy>, done: &mut FxHashMap<*const Policy, Arc<Policy>>) -> Arc<Policy> {
    fn rewrite(body: &mut [Stmt], done: &mut FxHashMap<*const Policy, Arc<Policy>>) {
        for stmt in body {
            match stmt {
                Stmt::If { then, otherwise, .. } => {
                    [then, otherwise].into_iter().for_each(|branch| rewrite(branch, done))
                }
                Stmt::Call(policy) | Stmt::Filter(Filter { policy, .. }) => *policy = rewritten(policy, done),
                Stmt::Do(Action::Extra { name, value }, span) if name == "ospf-metric" => {
                    if let Some(metric) = decimal(value) {
                        *stmt = Stmt::set(Scalar::Med, metric.into(), *span);
                    }
                }
                _ => {}
            }
        }
    }
    if let Some(known) = done.get(&Arc::as_ptr(policy)) {
        return known.clone();
    }
    let mut body = policy.body().to_vec();
    rewrite(&mut body, done);
    let rewritten = Policy::new(policy.name().clone(), policy.span(), body);
    done.insert(Arc::as_ptr(policy), rewritten.clone());
    rewritten
}
