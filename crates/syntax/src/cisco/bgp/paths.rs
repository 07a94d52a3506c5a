//! What a peering checks in an AS path, and what it changes there.

use std::collections::BTreeSet;

use routeproof_model::regex::Regex;
use routeproof_model::{
    Action, AsSet, Attribute, Cond, Export, HoldBack, Import, LoopCheck, Node, PathEdit, PathPattern, PeeringKind,
    RemovePrivate, Setting, Span, Stmt, Test,
};

use super::exchange::Link;
use super::option_values::{AllowOwnAs, PrivateAs};
use super::options::chosen;
use super::suppression::{gate, permitting};
use super::{Flag, Reach};
use crate::cisco::resolver::Resolver;

impl<'a> Link<'_, 'a> {
    pub fn check_received_path(&mut self, import: &mut Import) {
        let (settings, options) = (self.site.settings, self.options);
        let local_as = chosen(&options.local_as).filter(|_| !self.kind.is_internal());
        let whole = settings.confederation.as_ref().map(|whole| whole.value);
        let mut own: BTreeSet<u32> =
            [settings.asn(), whole, local_as.map(|it| it.value.asn)].into_iter().flatten().collect();
        let Setting { value: allowance, span } =
            chosen(&options.allow_own_as).cloned().unwrap_or(Setting::by_default(AllowOwnAs::Times(0)));
        if let Some(asn) = settings.asn().filter(|asn| allowance == AllowOwnAs::AsOrigin && own.remove(asn)) {
            let passes = Test::Path(PathPattern::containing(&AsSet::of([asn]), 1, ""));
            let originates = Test::Path(PathPattern::whole([Regex::any().star(), Regex::symbol(asn)], "", span));
            let reason = format!("the path holds the router's own AS {asn}, and not as its origin");
            import.gates.push(gate(
                "allowas-in",
                Cond::All(vec![passes.into(), !Cond::from(originates)]),
                span,
                &reason,
            ));
        }
        let allowed = if let AllowOwnAs::Times(times) = allowance { times } else { 0 };
        import.loop_checks = Setting::new(own.into_iter().map(|asn| LoopCheck { asn, allowed }).collect(), span);
        if let Some(local) = local_as.filter(|local| !local.value.no_prepend) {
            import.prepend = Setting::new(vec![local.value.asn], local.span);
        }
        let first_as = options.flag_or(Flag::FirstAs, self.rules.checks_first_as);
        if let Some(remote) =
            settings.remote_as(options).filter(|_| first_as.value && self.kind == PeeringKind::External)
        {
            import.first_as = Setting::new(Some(remote), first_as.span);
        }
        import.gates.extend(settings.longest_path.iter().map(|limit| {
            let longer = Test::Path(PathPattern::containing(&AsSet::all(), limit.value + 1, "maxas-limit"));
            gate("maxas-limit", longer.into(), limit.span, &format!("the path is longer than {}", limit.value))
        }));
    }

    pub fn edit_sent_path(&mut self, export: &mut Export, resolver: &mut Resolver<'_, 'a>) {
        let (settings, options) = (self.site.settings, self.options);
        if self.kind.is_internal() {
            return;
        }
        let (opening, remote, is_external) =
            (settings.opening_as(options), settings.remote_as(options), self.kind == PeeringKind::External);
        let whole = settings.confederation.as_ref().filter(|_| is_external).map(|whole| whole.value);
        let behind =
            whole.or(settings.asn()).filter(|_| chosen(&options.local_as).is_some_and(|local| !local.value.replace_as));
        export.own_path = match options.is(Flag::KeepsPath) {
            Some(span) => Setting::new(Vec::new(), span),
            None => Setting::new(opening.value.into_iter().chain(behind).collect(), opening.span),
        };
        if whole.is_some() {
            export.hidden_members = AsSet::of(settings.members.iter().copied().chain(settings.asn()));
        }
        if let Some(span) = self.needing_peer_as(Flag::AsOverride, Reach::SENT_PATH) {
            export.as_override = Setting::new(remote.zip(opening.value), span);
        }
        let checks_first = self.rules.checks_peer_as
            && is_external
            && options.is(Flag::IgnoresPeerAs).or(options.is(Flag::AsOverride)).is_none();
        match (self.needing_peer_as(Flag::DetectsLoops, Reach::WITHHOLDS_SENT), remote) {
            (Some(span), Some(remote)) => export.hold_back = Setting::new(HoldBack::Containing(remote), span),
            (None, Some(remote)) if checks_first => {
                export.hold_back = Setting::by_default(HoldBack::StartingWith(remote))
            }
            _ => {}
        }
        if let Some(&Setting { value, span }) = chosen(&options.remove_private).filter(|_| is_external) {
            let private = AsSet::private().without(&AsSet::of(remote.filter(|_| self.rules.spares_peer_as)));
            let removal = match value {
                PrivateAs::IfAll => RemovePrivate::IfAll(private),
                PrivateAs::All => RemovePrivate::Everywhere(private, None),
                PrivateAs::Replace => RemovePrivate::Everywhere(private, opening.value),
            };
            export.remove_private = Setting::new(removal, span);
        }
        if self.rules.edits_path_first {
            self.edit_before_route_map(export, resolver);
        }
    }

    /// The line of a flag that is about the peer's AS. It is unmodelled if the config does not give the number.
    fn needing_peer_as(&mut self, flag: Flag, reach: Reach) -> Option<Span> {
        let &(_, statement) = self.options.flags.get(&flag).filter(|(on, _)| *on)?;
        if self.site.settings.remote_as(self.options).is_none() {
            self.suspects.push(reach.of(statement.because("the peer's AS number is not known")));
            return None;
        }
        Some(statement.span())
    }

    /// The model edits the path after the filters. That is the same, unless the route-map reads or changes it.
    fn edit_before_route_map(&self, export: &mut Export, resolver: &mut Resolver) {
        let has_edits = export.remove_private.value != RemovePrivate::No || export.as_override.value.is_some();
        let has_map =
            self.options.filters.contains_key(&(routeproof_model::Direction::Export, super::FilterKind::RouteMap));
        let Some(map) = export.filters.last().filter(|_| has_edits && has_map) else { return };
        let mut reads_path = false;
        Node::walk(map.policy.body().iter().map(Node::Stmt), |node| {
            reads_path |= matches!(node, Node::Cond(Cond::Test(Test::Path(_) | Test::Unknown(_))));
        });
        if !reads_path && !resolver.touched_by(&map.policy).contains(&Attribute::Path) {
            return;
        }
        let replace = |set, with, span| Stmt::Do(Action::EditPath(PathEdit::Replace(set, with)), span);
        let (Setting { value: removal, span }, replacement) =
            (std::mem::take(&mut export.remove_private), std::mem::take(&mut export.as_override));
        let mut edits = match removal {
            RemovePrivate::IfAll(private) => {
                let only_private = Test::Path(PathPattern::whole([private.regex().star()], "", Span::default()));
                vec![Stmt::when(only_private.into(), vec![replace(private, None, span)], Span::default())]
            }
            RemovePrivate::Everywhere(private, with) => vec![replace(private, with, span)],
            RemovePrivate::No | RemovePrivate::Leading(_) => Vec::new(),
        };
        edits.extend(replacement.value.map(|(peer, own)| replace(AsSet::of([peer]), Some(own), replacement.span)));
        export.filters.insert(export.filters.len() - 1, permitting("path edits", edits, span.or(replacement.span)));
    }
}
