//! The filters of a peering, and what stands in for those that are missing.

use routeproof_model::{
    Attribute, Changes, Cond, Direction, Export, Filter, Learned, PeeringKind, Policy, Problem, Scalar, Span, Stmt,
    Test,
};

use super::exchange::Link;
use super::option_values::MissingPolicy;
use super::options::Named;
use super::{FilterKind, Flag, Reach};
use crate::cisco::lists::ListKind;
use crate::cisco::resolver::Resolver;
use crate::cisco::route_map::Purpose;

impl<'a> Link<'_, 'a> {
    /// In the order in which they run. Outbound, the route-map is the last.
    pub fn filters(&mut self, direction: Direction, resolver: &mut Resolver<'_, 'a>) -> Result<Vec<Filter>, Problem> {
        let (mut filters, family) = (Vec::new(), self.site.family);
        for (&(_, kind), &named) in self.options.filters.iter().filter(|(slot, _)| slot.0 == direction) {
            filters.push(match kind {
                FilterKind::RouteMap => self.route_map(direction, named, resolver)?,
                FilterKind::AsPath => list_filter(ListKind::AsPath, named, resolver)?,
                FilterKind::Prefix => list_filter(ListKind::Prefix(family), named, resolver)?,
                FilterKind::Acl => list_filter(ListKind::Acl(family), named, resolver)?,
            });
        }
        if direction == Direction::Export || self.rules.map_filters_first != Some(true) {
            filters.reverse();
        }
        if let Some(refusal) =
            self.missing_policy(direction, resolver).or_else(|| self.required_policy(direction, resolver))
        {
            filters.insert(0, refusal);
        }
        Ok(filters)
    }

    pub fn purpose(&self, direction: Direction) -> Purpose {
        let drops_med = self.kind == PeeringKind::External && self.options.is(Flag::KeepsMed).is_none();
        Purpose::Neighbor { med_restarts: self.rules.med_restarts && direction == Direction::Export && drops_med }
    }

    fn route_map(
        &mut self,
        direction: Direction,
        (name, statement): Named<'a>,
        resolver: &mut Resolver<'_, 'a>,
    ) -> Result<Filter, Problem> {
        let policy = resolver.route_map(name, self.purpose(direction), self.site.family, statement)?;
        let by_path = self.options.filters.get(&(direction, FilterKind::AsPath));
        if let Some((_, list)) = by_path.filter(|_| self.rules.map_filters_first.is_none())
            && resolver.touched_by(&policy).contains(&Attribute::Path)
        {
            let reach = if direction == Direction::Import { Reach::ANY_IMPORT } else { Reach::ANY_EXPORT };
            self.suspects
                .push(reach.of(list.because("whether it reads the path before the route-map changes it is not known")));
        }
        Ok(Filter::new(policy, statement.span()))
    }

    /// `missing-policy`. It is known to cover a route-map that is not defined, and may cover one that is not named.
    fn missing_policy(&mut self, direction: Direction, resolver: &Resolver) -> Option<Filter> {
        for (&lacking, &(action, statement)) in &self.options.missing_policy {
            if action == MissingPolicy::Permit || action == MissingPolicy::Deny && lacking != direction {
                continue;
            }
            match self.options.filters.get(&(lacking, FilterKind::RouteMap)) {
                Some((name, _)) if resolver.config.route_maps.defines(name) => {}
                Some((name, _)) => {
                    return Some(denial(name, statement.span(), &format!("route-map {name} is not defined")));
                }
                None => {
                    let reach =
                        if direction == Direction::Import { Reach::WITHHOLDS_RECEIVED } else { Reach::WITHHOLDS_SENT };
                    self.suspects.push(
                        reach.of(statement.because("whether it covers a neighbor without a route-map is not known")),
                    );
                }
            }
        }
        None
    }

    /// RFC 8212.
    fn required_policy(&self, direction: Direction, resolver: &mut Resolver) -> Option<Filter> {
        let required = self.options.flag_or(Flag::RequiresPolicy, self.rules.requires_policy);
        let is_external = self.kind == PeeringKind::External
            || self.kind == PeeringKind::Confederation && self.rules.members_require_policy;
        let has_policy = self.options.filters.keys().any(|slot| slot.0 == direction)
            || direction == Direction::Export && self.options.unsuppress_map.is_some();
        if !required.value || !is_external || has_policy || self.options.is(Flag::NeedsNoPolicy).is_some() {
            return None;
        }
        if let Some(asn) =
            self.site.settings.asn.as_ref().filter(|_| self.rules.profile_is_assumed && !required.span.is_somewhere())
        {
            let message =
                "there is no `frr defaults` line, so external neighbors without a filter are taken to exchange nothing";
            resolver.notes.warn(asn.span, message);
        }
        let span = required.span.or(self.options.remote_as.as_ref().map(|remote| remote.span).unwrap_or_default());
        Some(denial("no policy", span, &format!("an external neighbor needs an {direction} policy (RFC 8212)")))
    }

    /// Where it is not known whether the route-map's sets apply to reflected routes, they may or may not.
    pub fn doubt_reflected_changes(&self, export: &mut Export, resolver: &mut Resolver<'_, 'a>) {
        let is_open = self.rules.reflected_changes.is_none() && self.kind.is_internal() && self.site.reflects;
        let attached = self.options.filters.get(&(Direction::Export, FilterKind::RouteMap)).filter(|_| is_open);
        let Some(((_, statement), map)) = attached.zip(export.filters.last_mut()) else { return };
        if resolver.touched_by(&map.policy).is_empty() {
            return;
        }
        let line = resolver.unmodelled(statement.because("whether its sets apply to reflected routes is not known"));
        let is_reflected = Cond::between(Scalar::Learned, Learned::Ibgp as u128, Learned::Client as u128);
        let either = Stmt::If {
            cond: Cond::All(vec![is_reflected, Test::Unknown(line).into()]),
            then: vec![Stmt::Filter(Filter { changes: Changes::None, ..map.clone() })],
            otherwise: vec![Stmt::Filter(map.clone())],
            span: Span::default(),
        };
        let body = vec![either, Stmt::decide(true, Span::default())];
        map.policy = Policy::new(map.policy.name().clone(), map.policy.span(), body);
    }
}

fn denial(name: &str, span: Span, reason: &str) -> Filter {
    Filter::new(Policy::new(name, span, vec![Stmt::decide_because(false, span, reason)]), span)
}

fn list_filter<'a>(
    kind: ListKind,
    (name, statement): Named<'a>,
    resolver: &mut Resolver<'_, 'a>,
) -> Result<Filter, Problem> {
    Ok(Filter::new(resolver.list_policy(kind, name, statement)?, statement.span()))
}
