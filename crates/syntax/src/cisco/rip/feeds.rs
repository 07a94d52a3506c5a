//! `redistribute` and `default-information originate` in RIP.

use routeproof_model::{
    Cond, Feed, FeedSource, Filter, Policy, PrefixList, PrefixRange, Protocol, Scalar, Setting, Span, Stmt, Test,
};

use super::{Id, Process};
use crate::cisco::distribute_lists::Kind;
use crate::cisco::ospf::{Redistribution, internal_bgp_guard};
use crate::cisco::resolver::Resolver;
use crate::common::{hops, why};

impl<'a> Process<'a> {
    pub(super) fn feeds(&self, id: Id, resolver: &mut Resolver<'_, 'a>) -> Vec<Feed> {
        let mut feeds = Vec::new();
        if let Some(Setting { value, span }) = self.default_route {
            let always = value || !resolver.rules.rip.default_route_needs_always;
            let policy = Policy::new(
                "default-information originate",
                span,
                vec![Stmt::set(Scalar::Med, 1, span), Stmt::decide(true, span)],
            );
            feeds.push(Feed { source: FeedSource::Default { always }, policy, span });
        }
        for (&protocol, alike) in &self.redistributions.0 {
            for stated in alike.values() {
                let selection = resolver.selection(&self.redistributions.source(protocol, stated), id.vrf, id.family);
                let policy = Policy::new("redistribute", stated.span, self.steps(id, protocol, stated, resolver));
                feeds.push(Feed { source: FeedSource::Protocol(protocol, selection), policy, span: stated.span });
            }
        }
        feeds
    }

    fn steps(
        &self,
        id: Id,
        protocol: Protocol,
        stated: &Redistribution<'a>,
        resolver: &mut Resolver<'_, 'a>,
    ) -> Vec<Stmt> {
        let (table, span, rules) = ((id.vrf, id.family), stated.span, resolver.rules.rip);
        let unknown = |reason, resolver: &Resolver| resolver.notes.unknowns.unlisted(span, stated.text, reason, reason);
        let mut steps = self.filters.filters_of_source((protocol, stated.process), table, resolver);
        if protocol == Protocol::Bgp {
            let takes = resolver.rules.ospf.takes_internal_bgp;
            steps.extend(internal_bgp_guard(takes, id.vrf, (span, stated.text), resolver));
        }
        if !rules.redistributes_default {
            let default = PrefixList::of_ranges("", [(PrefixRange::exact(id.family.net(0, 0)), Span::default())]);
            let line = unknown("whether it takes a default route is not known", resolver);
            let is_left_out = Cond::All(vec![Test::Prefix(default).into(), Test::Unknown(line).into()]);
            steps.push(Stmt::when(is_left_out, vec![Stmt::decide(false, span)], Span::default()));
        }
        let map = stated.map.and_then(|(name, line)| resolver.igp_filter(Kind::Map, (name, line.arguments), table));
        steps.extend(map.map(|policy| Stmt::Filter(Filter::new(policy, span))));
        if stated.metric.as_ref().is_some_and(|metric| metric.value == 0) {
            resolver.notes.obstacles.add(span, stated.text, why::RIP, id.extent());
        }
        let is_covered = protocol != Protocol::Connected || !rules.is_classful;
        let metric = stated.metric.clone().or(self.default_metric.clone().filter(|_| is_covered));
        let set = match metric.or((rules.external_metric)(protocol).map(Setting::by_default)) {
            Some(metric) => Stmt::set(Scalar::Med, metric.value.into(), metric.span),
            None => hops::unknown(unknown("the metric of these routes is not known", resolver)),
        };
        steps.push(Stmt::when(!Cond::from(Test::Written(Scalar::Med)), vec![set], Span::default()));
        steps.push(Stmt::decide(true, span));
        steps
    }
}
