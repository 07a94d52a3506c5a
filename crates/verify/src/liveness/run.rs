//! Looks for one announcement that does not arrive, whichever routes the routers select.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use routeproof_model::{Cond, PrefixList, PrefixRange, Route, Span, Test, eval};
use routeproof_spec::Expr;

use super::Announcement;
use crate::graph::Hop;
use crate::query::{Query, Reason};
use crate::{Check, CheckKind, Failure};

/// The most copies of one announcement that are followed.
const MAX_COPIES: usize = 20_000;
const MAX_CANDIDATES: usize = 8;

impl<'a> Announcement<'_, 'a> {
    /// With all other neighbors silent, and the sessions of the edges in `down` failed. `failures` suggest routes to try.
    pub(super) fn lost_route(&self, failures: &[Failure], down: &[usize]) -> Option<Failure> {
        let (transfer, given) = (self.graph.transfer(&self.entry), &self.liveness.given.holds);
        let never = Arc::new(Expr::described(Cond::Const(false), String::new(), Span::default()));
        let any = Query { policy: None, ..Query::new(transfer, Some(given.clone()), never.clone()) };
        let Ok(Reason::Route(plain)) = any.reason(self.prover.cache) else { return None };
        let with_prefix = |failure: &Failure| {
            let mut route = plain.clone();
            route.prefix = failure.input.prefix;
            [failure.input.clone(), route]
        };
        let candidates = failures
            .iter()
            .flat_map(with_prefix)
            .chain(self.graph.lifelike(&self.entry, &plain))
            .chain([plain.clone()]);
        let mut announced =
            candidates.filter(|route| any.given().all(|cond| eval::holds(cond, route))).take(MAX_CANDIDATES);
        announced.find_map(|route| self.is_only_source(&route, &never).then(|| self.lost(route, down)).flatten())
    }

    /// Whether no router can originate the prefix itself.
    fn is_only_source(&self, route: &Route, never: &Arc<Expr>) -> bool {
        let prefix = Test::Prefix(PrefixList::of_ranges("", [(PrefixRange::exact(route.prefix), Span::default())]));
        let prefix = Arc::new(Expr::described(prefix.into(), String::new(), Span::default()));
        let own =
            self.graph.hops.iter().filter(|hop| hop.family == self.family && hop.way.kind() == CheckKind::Originate);
        let queries: Vec<Query> =
            own.map(|hop| Query::new(self.graph.transfer(hop), Some(prefix.clone()), never.clone())).collect();
        self.prover.all_hold(&queries).iter().all(|holds| *holds == Ok(true))
    }

    fn lost(&self, input: Route, down: &[usize]) -> Option<Failure> {
        let (graph, goal) = (self.graph, &self.liveness.goal.holds);
        let ends = |place: usize| {
            graph.edge(place).map(|edge| [edge.sender.min(edge.receiver), edge.sender.max(edge.receiver)])
        };
        let mut onward: BTreeMap<usize, Vec<Hop>> = BTreeMap::new();
        for hop in graph
            .hops
            .iter()
            .filter(|hop| hop.family == self.family && down.iter().all(|&edge| ends(edge) != ends(hop.site)))
        {
            hop.from.inspect(|&from| onward.entry(from).or_default().push(*hop));
        }
        // Every copy that any router could select, by any way that passes no router twice.
        let mut reached: BTreeMap<usize, Vec<Route>> = BTreeMap::new();
        let (mut pending, mut copies) = (VecDeque::from([(self.entry, input.clone(), Vec::new())]), 0);
        while let Some((hop, route, mut passed)) = pending.pop_front() {
            let (visit, is_certain) = graph.visit(&hop, &route);
            copies += 1;
            (is_certain && copies < MAX_COPIES).then_some(())?;
            let Some(route) = visit.route.filter(|_| !passed.contains(&hop.to)) else { continue };
            passed.push(hop.to);
            pending
                .extend(onward.get(&hop.to).into_iter().flatten().map(|next| (*next, route.clone(), passed.clone())));
            reached.entry(hop.to).or_default().push(route);
        }
        let is_served = |target: &&usize| {
            reached.get(target).is_some_and(|routes| routes.iter().any(|route| eval::holds(&goal.cond, route)))
        };
        let target = *self.targets.iter().find(|target| !is_served(target))?;
        let (visits, _) = graph.follow(&self.way_to(target, &onward), &input);
        let check = Check {
            kind: CheckKind::Propagation,
            place: graph.place(target),
            ..graph.check(&self.entry, None, goal.clone())
        };
        Some(Failure {
            check,
            result: visits.first()?.clone(),
            trace: graph.as_trace(&self.entry, &input, visits),
            input,
        })
    }

    /// The hops of a shortest way, or only the entry if there is none.
    fn way_to(&self, target: usize, onward: &BTreeMap<usize, Vec<Hop<'a>>>) -> Vec<Hop<'a>> {
        let (mut arrivals, mut pending) =
            (BTreeMap::from([(self.entry.to, self.entry)]), VecDeque::from([self.entry.to]));
        while let Some(here) = pending.pop_front() {
            for hop in onward.get(&here).into_iter().flatten() {
                arrivals.entry(hop.to).or_insert_with(|| {
                    pending.push_back(hop.to);
                    *hop
                });
            }
        }
        let last = arrivals.get(&target).copied().unwrap_or(self.entry);
        let mut hops: Vec<Hop> = std::iter::successors(Some(last), |hop| arrivals.get(&hop.from?).copied()).collect();
        hops.reverse();
        hops
    }
}
