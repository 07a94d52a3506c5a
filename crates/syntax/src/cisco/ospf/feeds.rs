//! What a route computation needs of a process: its statements one by one, and its filters.

use std::collections::BTreeSet;
use std::sync::Arc;

use routeproof_model::{
    Action, AreaFilter, AreaKind, AsSet, Attribute, Cond, Feed, FeedSource, Filter, Ospf, PathPattern, Policy,
    Protocol, Router, Scalar, Span, Stmt, Test,
};

use super::policy::{Statement, internal_bgp_guard, with_metric_as_med};
use super::{Id, Process};
use crate::cisco::distribute_lists::{Kind, Subject};
use crate::cisco::resolver::Resolver;
use crate::cisco::values::decimal;
use crate::common::{Extent, why};

impl<'a> Process<'a> {
    pub(super) fn feeds(
        &self,
        id: Id,
        statements: Vec<Statement<'_, 'a>>,
        router: &Router,
        resolver: &mut Resolver<'_, 'a>,
    ) -> Vec<Feed> {
        let (table, mut feeds) = ((id.vrf, id.family), Vec::new());
        for Statement { protocol, stated, steps, is_tagged_by_path } in statements {
            let mut body = self.filters.filters((false, Subject::All), table, resolver);
            body.extend(self.filters.filters_of_source((protocol, stated.process), table, resolver));
            body.extend(steps);
            body.extend(is_tagged_by_path.then(|| tag_by_path(id.vrf, stated.span, router, resolver)));
            body.push(Stmt::decide(true, stated.span));
            let selection = resolver.selection(&self.redistributions.source(protocol, stated), id.vrf, id.family);
            let policy = Policy::new("redistribute", stated.span, body);
            feeds.push(Feed { source: FeedSource::Protocol(protocol, selection), policy, span: stated.span });
        }
        feeds.extend(self.default_feed(id, resolver));
        feeds
    }

    fn default_feed(&self, id: Id, resolver: &mut Resolver<'_, 'a>) -> Option<Feed> {
        let route = self.default_route.as_ref()?;
        let span = route.span;
        let kind = Action::Extra { name: "metric-type".to_owned(), value: route.metric_type.to_string() };
        let mut body = vec![Stmt::Do(kind, span), Stmt::set(Scalar::Med, route.metric(resolver).into(), span)];
        let tag = decimal(id.name).filter(|_| resolver.rules.ospf.tags_default_route).unwrap_or(0);
        body.push(Stmt::set(Scalar::Tag, tag.into(), Span::default()));
        if !route.always {
            // Whether such a route counts is not confirmed, even where it is known not to be redistributed.
            let is_bgp = Cond::equals(Scalar::Protocol, Protocol::Bgp as u128);
            let takes = resolver.rules.ospf.takes_internal_bgp.filter(|&takes| takes);
            let guard = internal_bgp_guard(takes, id.vrf, (span, "default-information originate"), resolver);
            body.push(Stmt::when(is_bgp, Vec::from_iter(guard), Span::default()));
        }
        match route.policy {
            Some(named) if resolver.rules.ospf.default_route_map_filters => {
                let policy = resolver.igp_filter(Kind::Map, named, (id.vrf, id.family))?;
                body.push(Stmt::Filter(Filter::new(with_metric_as_med(&policy), span)));
            }
            Some((_, words)) => {
                let reason = "a default route that depends on other routes is not modelled";
                resolver.notes.obstacles.of_routes(
                    span,
                    words.line.text,
                    reason,
                    Extent::route(id.vrf, id.family.net(0, 0)),
                );
            }
            None => {}
        }
        body.push(Stmt::decide(true, span));
        let policy = Policy::new("default-information originate", span, body);
        Some(Feed { source: FeedSource::Default { always: route.always }, policy, span })
    }

    pub(super) fn area_filters(&self, id: Id, resolver: &mut Resolver<'_, 'a>) -> Vec<AreaFilter> {
        let mut filters = Vec::new();
        for (&(area, is_inbound), &(name, words)) in &self.area_filters {
            // Vendors differ on whether it sees a range or its parts, and on a stub area's default route.
            let ranges = self.areas.get(&area).into_iter().flat_map(|it| it.ranges.keys()).filter(|_| !is_inbound);
            let has_default = self.areas.iter().any(|(&other, it)| {
                it.kind.value != AreaKind::Plain && if is_inbound { other == area } else { area == 0 }
            });
            for prefix in ranges.copied().chain(has_default.then(|| id.family.net(0, 0))) {
                resolver.notes.obstacles.of_routes(
                    words.span(),
                    words.line.text,
                    why::OSPF,
                    Extent::route(id.vrf, prefix),
                );
            }
            let policy = resolver.igp_filter(Kind::Prefixes, (name, words), (id.vrf, id.family));
            filters.extend(policy.map(|policy| AreaFilter { area, is_inbound, policy }));
        }
        filters
    }

    /// `ospf` is the process as it has been built so far.
    pub(super) fn table_filter(&self, id: Id, ospf: &Ospf, resolver: &mut Resolver<'_, 'a>) -> Option<Arc<Policy>> {
        let is_border = ospf.links.windows(2).any(|pair| pair[0].area.value != pair[1].area.value);
        for (inbound, subject, words) in self.filters.all() {
            // A border router may announce to other areas only what its own table holds.
            if matches!(subject, Subject::Interface(_)) || inbound && is_border {
                resolver.notes.obstacles.of_routes(
                    words.span(),
                    words.line.text,
                    why::OSPF,
                    Extent::table(id.vrf, id.family),
                );
            }
        }
        let mut body = self.filters.filters((true, Subject::All), (id.vrf, id.family), resolver);
        (!body.is_empty()).then(|| {
            body.push(Stmt::decide(true, Span::default()));
            Policy::new("distribute-list", self.span, body)
        })
    }
}

/// Unless a tag has been set, the route gets the first AS of its path.
fn tag_by_path(vrf: &str, span: Span, router: &Router, resolver: &Resolver) -> Stmt {
    let peerings = router.vrf(vrf).into_iter().flat_map(|vrf| vrf.peerings());
    let neighbors: BTreeSet<u32> = peerings.filter_map(|peering| peering.remote_as.value).collect();
    let starts_with = |set: &AsSet| Cond::from(Test::Path(PathPattern::starting_with(set, "")));
    let tag =
        |asn: u32| Stmt::when(starts_with(&AsSet::of([asn])), vec![Stmt::set(Scalar::Tag, asn.into(), span)], span);
    let mut steps: Vec<Stmt> = neighbors.iter().copied().map(tag).collect();
    let reason = "the tag of a route from an AS that is no neighbor's is not modelled";
    let line = resolver.notes.unknowns.unlisted(span, "redistribute bgp", reason, reason);
    let unknown = Stmt::Do(Action::Unknown { line, touches: vec![Attribute::Scalar(Scalar::Tag)] }, span);
    steps.push(Stmt::when(starts_with(&AsSet::of(neighbors).complement()), vec![unknown], span));
    Stmt::when(!Cond::from(Test::Written(Scalar::Tag)), steps, Span::default())
}
