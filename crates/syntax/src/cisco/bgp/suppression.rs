//! What keeps routes from neighbors besides their filters: aggregates and conditional advertisement.

use routeproof_model::{
    Action, Cond, Direction, Export, Family, Filter, Node, Policy, PrefixList, PrefixRange, Problem, Span, Stmt, Test,
};

use super::FilterKind;
use super::options::Options;
use super::sources::Sources;
use crate::cisco::resolver::Resolver;
use crate::cisco::route_map::Purpose;
use crate::cisco::words::Unread;

const REASON: &str = "an aggregate suppresses the route";

/// The more specific routes that the aggregates of one table hide.
pub(super) struct Suppression {
    hidden: Cond,
    gate: Filter,
}

impl Suppression {
    pub fn of<'a>(sources: &Sources<'a>, resolver: &mut Resolver<'_, 'a>) -> Result<Option<Suppression>, Problem> {
        let mut parts = Vec::new();
        for (net, aggregate) in &sources.aggregates {
            let span = aggregate.unread.arguments.span();
            let range = PrefixRange::new(*net, net.prefix_len() + 1, u8::MAX);
            let inside = Cond::from(Test::Prefix(PrefixList::of_ranges("aggregate-address", [(range, span)])));
            // A suppress-map takes the place of `summary-only`.
            if let Some(name) = aggregate.suppress_map {
                parts.push((Cond::All(vec![inside, picked_by(name, aggregate.unread, resolver)?]), span));
            } else if aggregate.summary_only {
                parts.push((inside, span));
            }
        }
        let Some(&(_, first)) = parts.first() else { return Ok(None) };
        let denials = parts.iter().map(|(cond, span)| deny_if(cond.clone(), *span, REASON));
        let gate = permitting("aggregate-address", denials.collect(), first);
        Ok(Some(Suppression { hidden: Cond::Any(parts.into_iter().map(|(cond, span)| cond.at(span)).collect()), gate }))
    }

    pub fn apply<'a>(
        &self,
        export: &mut Export,
        options: &Options<'a>,
        family: Family,
        purpose: Purpose,
        resolver: &mut Resolver<'_, 'a>,
    ) -> Result<(), Problem> {
        let Some((name, unread)) = options.unsuppress_map else {
            let gate = self.unless_policy_unsuppresses(export, options, resolver);
            export.gates.push(gate);
            return Ok(());
        };
        let span = unread.arguments.span();
        let map = Filter::new(resolver.route_map(name, purpose, family, unread)?, span);
        let only_by_map = Stmt::when(self.hidden.clone(), vec![Stmt::Filter(map)], Span::default());
        export.gates.push(permitting("unsuppress-map", vec![only_by_map], span));
        // The route-map is the last filter.
        if let Some(outbound) = export
            .filters
            .last_mut()
            .filter(|_| options.filters.contains_key(&(Direction::Export, FilterKind::RouteMap)))
        {
            let skips = match resolver.rules.exchange.unsuppress_replaces_map {
                true => self.hidden.clone(),
                false => Cond::All(vec![self.hidden.clone(), Test::Unknown(resolver.unmodelled(unread)).into()]),
            };
            let body =
                vec![Stmt::when(skips, vec![Stmt::decide(true, span)], span), Stmt::Call(outbound.policy.clone())];
            outbound.policy = Policy::new(outbound.policy.name().clone(), outbound.policy.span(), body);
        }
        Ok(())
    }

    /// A route-policy can let hidden routes out with `unsuppress-route`.
    fn unless_policy_unsuppresses<'a>(
        &self,
        export: &Export,
        options: &Options<'a>,
        resolver: &mut Resolver<'_, 'a>,
    ) -> Filter {
        let mut unsuppresses = false;
        if let Some(outbound) = export.filters.last().filter(|_| resolver.rules.maps.uses_rpl) {
            Node::walk(outbound.policy.body().iter().map(Node::Stmt), |node| {
                unsuppresses |=
                    matches!(node, Node::Stmt(Stmt::Do(Action::Extra { name, .. }, _)) if name == "unsuppress-route");
            });
        }
        match options.filters.get(&(Direction::Export, FilterKind::RouteMap)).filter(|_| unsuppresses) {
            Some((_, unread)) => {
                let line = resolver.unmodelled(unread.because("which routes its policy unsuppresses is not modelled"));
                gate(
                    "aggregate-address",
                    Cond::All(vec![self.hidden.clone(), Test::Unknown(line).into()]),
                    self.gate.span,
                    REASON,
                )
            }
            None => self.gate.clone(),
        }
    }
}

/// The routes that `advertise-map` picks are sent only while some other route is, or is not, in the table.
pub(super) fn conditional_advertisement<'a>(
    name: &'a str,
    unread: Unread<'a>,
    resolver: &mut Resolver<'_, 'a>,
) -> Result<Filter, Problem> {
    let withheld =
        Cond::All(vec![picked_by(name, unread, resolver)?, Test::Unknown(resolver.unmodelled(unread)).into()]);
    Ok(gate("advertise-map", withheld, unread.arguments.span(), "the condition for advertising the route is not met"))
}

fn picked_by<'a>(name: &'a str, unread: Unread<'a>, resolver: &mut Resolver<'_, 'a>) -> Result<Cond, Problem> {
    let reason = "the route-map that it names is not defined, or does more than test routes";
    let selector = resolver.selector(name, unread.arguments.span())?;
    Ok(selector
        .unwrap_or_else(|| Test::Unknown(resolver.unmodelled(Unread { reason, ..unread }).aspect("picks")).into()))
}

/// A filter that denies the routes for which `cond` holds.
pub(super) fn gate(name: &str, cond: Cond, span: Span, reason: &str) -> Filter {
    permitting(name, vec![deny_if(cond, span, reason)], span)
}

fn deny_if(cond: Cond, span: Span, reason: &str) -> Stmt {
    Stmt::when(cond, vec![Stmt::decide_because(false, span, reason)], span)
}

pub(super) fn permitting(name: &str, mut body: Vec<Stmt>, span: Span) -> Filter {
    body.push(Stmt::decide(true, Span::default()));
    Filter::new(Policy::new(name, span, body), span)
}
