//! What a peering does with the routes of one family.

use routeproof_model::{
    Action, Changes, Community, CommunityKind, Cond, DefaultOriginate, Direction, Doubt, Exchange, Export, Family,
    Import, NextHopMode, PeeringKind, PrefixList, PrefixRange, Problem, Scalar, Setting, Span, Stmt, Test,
};

use super::options::{Options, chosen};
use super::suppression::{Suppression, conditional_advertisement, gate};
use super::suspects::{self, Suspect};
use super::{Flag, Settings};
use crate::cisco::dialects::{ExchangeRules, ReflectedNextHop};
use crate::cisco::resolver::Resolver;

/// What all the peerings of one family in one VRF share.
pub(super) struct Site<'p> {
    pub settings: &'p Settings,
    pub family: Family,
    /// The router may have reflection clients.
    pub reflects: bool,
    pub no_client_to_client: Option<Span>,
    pub suppression: Option<Suppression>,
    /// By direction.
    pub doubts: [Vec<Doubt>; 2],
}

/// One neighbor at a site.
pub(super) struct Link<'l, 'a> {
    pub site: &'l Site<'l>,
    pub options: &'l Options<'a>,
    pub kind: PeeringKind,
    pub rules: ExchangeRules,
    /// Unmodelled lines that come to light while it is built.
    pub suspects: Vec<Suspect<'a>>,
}

impl Site<'_> {
    pub fn exchange<'a>(&self, options: &Options<'a>, resolver: &mut Resolver<'_, 'a>) -> Result<Exchange, Problem> {
        let kind = self.kind(options, resolver);
        let mut link =
            Link { site: self, options, kind: kind.value, rules: resolver.rules.exchange, suspects: Vec::new() };
        let (mut import, mut export) = (link.import(resolver)?, link.export(resolver)?);
        (import.doubts, export.doubts) =
            (link.doubts(Direction::Import, resolver), link.doubts(Direction::Export, resolver));
        Ok(Exchange { family: self.family, kind, import, export })
    }

    fn kind(&self, options: &Options, resolver: &mut Resolver) -> Setting<PeeringKind> {
        let (settings, remote) = (self.settings, self.settings.remote_as(options));
        let is_internal =
            remote.is_some() && (remote == settings.opening_as(options).value || remote == settings.asn());
        let kind = match options.is(Flag::Client) {
            Some(span) if is_internal => return Setting::new(PeeringKind::Client, span),
            _ if is_internal => PeeringKind::Internal,
            _ if remote.is_some_and(|asn| settings.members.contains(&asn)) => PeeringKind::Confederation,
            _ => PeeringKind::External,
        };
        if let Some(span) = options.is(Flag::Client) {
            resolver.notes.warn(span, "only an internal neighbor can be a reflection client, so this does nothing");
        }
        Setting::new(kind, options.remote_as.as_ref().map(|remote| remote.span).unwrap_or_default())
    }
}

impl<'a> Link<'_, 'a> {
    fn import(&mut self, resolver: &mut Resolver<'_, 'a>) -> Result<Import, Problem> {
        let local_pref = self.site.settings.local_pref.as_ref().filter(|preference| preference.value != 100);
        let honours_well_known = self.rules.honours_well_known && self.kind == PeeringKind::External;
        let mut import = Import {
            local_pref: local_pref.map(|it| Setting::new(Some(it.value), it.span)).unwrap_or_default(),
            weight: chosen(&self.options.weight).cloned().unwrap_or_default(),
            filters: self.filters(Direction::Import, resolver)?,
            afterwards: if honours_well_known { well_known() } else { Vec::new() },
            ..Import::default()
        };
        self.check_received_path(&mut import);
        Ok(import)
    }

    fn export(&mut self, resolver: &mut Resolver<'_, 'a>) -> Result<Export, Problem> {
        let (site, options) = (self.site, self.options);
        let keeps_med = options.is(Flag::KeepsMed).filter(|_| self.kind == PeeringKind::External);
        // A MED that has been written is sent.
        let rewrite_med = |span| Stmt::Do(Action::Add { to: Scalar::Med, from: Scalar::Med, offset: 0 }, span);
        let mut export = Export {
            no_client_to_client: site.no_client_to_client.map(|span| Setting::new(true, span)).unwrap_or_default(),
            reflected_changes: self.reflected_changes(),
            presets: keeps_med.map(rewrite_med).into_iter().collect(),
            filters: self.filters(Direction::Export, resolver)?,
            next_hop: self.next_hop(),
            sends: self.sends(),
            ..Export::default()
        };
        if let Some(suppression) = &site.suppression {
            suppression.apply(&mut export, options, site.family, self.purpose(Direction::Export), resolver)?;
        }
        self.doubt_reflected_changes(&mut export, resolver);
        self.edit_sent_path(&mut export, resolver);
        for (&name, &unread) in &options.advertise_maps {
            export.filters.insert(0, conditional_advertisement(name, unread, resolver)?);
        }
        if let Some(&(map, unread)) = chosen(&options.default_originate) {
            let policy = map.map(|name| resolver.default_route_map(name, site.family, unread)).transpose()?;
            export.default_originate = Some(DefaultOriginate { policy, span: unread.span() });
            if self.rules.originated_default_is_the_only_one {
                let default = PrefixList::of_ranges("", [(PrefixRange::exact(site.family.net(0, 0)), Span::default())]);
                let reason = "the neighbor gets only the default route that is originated for it";
                export.gates.push(gate("default-originate", Test::Prefix(default).into(), unread.span(), reason));
            }
        }
        Ok(export)
    }

    fn doubts(&self, direction: Direction, resolver: &mut Resolver<'_, 'a>) -> Vec<Doubt> {
        let shared = self.site.doubts[direction as usize].clone();
        suspects::doubts(shared, self.options.suspects.iter().chain(&self.suspects), direction, resolver)
    }

    fn reflected_changes(&self) -> Setting<Changes> {
        let stated = |flag, changes| self.options.is(flag).map(|span| Setting::new(changes, span));
        stated(Flag::ChangesReflected, Changes::All)
            .or(stated(Flag::PreservesReflected, Changes::None))
            .unwrap_or(Setting::by_default(self.rules.reflected_changes.unwrap_or(Changes::All)))
    }

    fn next_hop(&self) -> Setting<NextHopMode> {
        let covers_reflected = self.rules.reflected_next_hop == ReflectedNextHop::WithChanges
            && self.reflected_changes().value == Changes::All
            && self.options.is(Flag::PreservesReflectedNextHop).is_none()
            && self.kind.is_internal()
            && self.site.reflects;
        match (chosen(&self.options.next_hop_self), self.options.is(Flag::KeepsNextHop)) {
            (Some(all), _) if all.value || covers_reflected => Setting::new(NextHopMode::OwnEvenIfReflected, all.span),
            (Some(own), _) => Setting::new(NextHopMode::Own, own.span),
            (None, Some(span)) => Setting::new(NextHopMode::Unchanged, span),
            (None, None) => Setting::default(),
        }
    }

    fn sends(&self) -> Setting<Vec<CommunityKind>> {
        if self.rules.sends_all_internally && self.kind != PeeringKind::External {
            return Setting::by_default(CommunityKind::ALL.into());
        }
        let mut sends = Setting::by_default(Vec::new());
        for kind in CommunityKind::ALL {
            let sent = self.options.flag_or(Flag::Sends(kind), self.rules.sent_by_default.contains(&kind));
            sends.value.extend(sent.value.then_some(kind));
            sends.span = sends.span.or(sent.span);
        }
        sends
    }
}

/// RFC 7999, 3.2, and RFC 8326, 4.
fn well_known() -> Vec<Stmt> {
    let nowhere = Span::default();
    let on =
        |low, action| Stmt::when(Cond::has(Community::standard(65535, low)), vec![Stmt::Do(action, nowhere)], nowhere);
    vec![on(666, Action::AddCommunities(vec![Community::NO_EXPORT])), on(0, Action::Set(Scalar::LocalPref, 0))]
}
