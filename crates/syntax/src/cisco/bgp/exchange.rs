//! What a peering does with the routes of one family.

use routeproof_model::{
    AsSet, CommunityKind, DefaultOriginate, Direction, Doubt, Exchange, Export, Family, Filter, Import, LoopCheck,
    NextHopMode, PathPattern, PeeringKind, Policy, Problem, RemovePrivate, Setting, Span, Stmt, Test,
};

use super::options::{FilterKind, Options, PrivateAs};
use super::suppression::{Suppression, conditional_advertisement, gate};
use super::{Process, Suspect};
use crate::cisco::lists::{ListKind, Reading};
use crate::cisco::resolver::Resolver;
use crate::cisco::route_map::Purpose;

/// What all the peerings of one family in one VRF share.
pub(super) struct Site<'p, 'a> {
    pub process: &'p Process<'a>,
    pub family: Family,
    pub no_client_to_client: Option<Span>,
    pub suppression: Option<Suppression>,
    pub suspects: Vec<Suspect<'a>>,
}

impl<'a> Site<'_, 'a> {
    pub fn exchange(&self, options: &Options<'a>, resolver: &mut Resolver<'_, 'a>) -> Result<Exchange, Problem> {
        let kind = self.kind(options, resolver);
        let import = self.import(options, kind.value, resolver)?;
        let export = self.export(options, kind.value, resolver)?;
        Ok(Exchange { family: self.family, kind, import, export })
    }

    fn kind(&self, options: &Options, resolver: &mut Resolver) -> Setting<PeeringKind> {
        let process = self.process;
        let Setting { value: remote, span } = options.remote_as.clone().unwrap_or_default();
        let is_internal = Some(remote) == process.opening_as(options).value || Some(remote) == process.asn;
        let kind = match options.client {
            Some(span) if is_internal => return Setting::new(PeeringKind::Client, span),
            _ if is_internal => PeeringKind::Internal,
            _ if process.members.contains(&remote) => PeeringKind::Confederation,
            _ => PeeringKind::External,
        };
        if let Some(span) = options.client {
            resolver.notes.warn(span, "only an internal neighbor can be a reflection client, so this does nothing");
        }
        Setting::new(kind, span)
    }

    fn import(
        &self,
        options: &Options<'a>,
        kind: PeeringKind,
        resolver: &mut Resolver<'_, 'a>,
    ) -> Result<Import, Problem> {
        let process = self.process;
        let local_as = options.local_as.as_ref().filter(|_| !kind.is_internal());
        let Setting { value: allowed, span } = options.allow_own_as.clone().unwrap_or_default();
        let prepend = local_as.filter(|local| !local.value.no_prepend);
        let own = [
            process.asn,
            process.confederation.as_ref().map(|whole| whole.value),
            local_as.map(|local| local.value.asn),
        ];
        let own: std::collections::BTreeSet<u32> = own.into_iter().flatten().collect();
        let first_as = process.first_as.zip(options.remote_as.as_ref()).filter(|_| kind == PeeringKind::External);
        let too_long = process.longest_path.iter().map(|limit| {
            let longer = Test::Path(PathPattern::containing(&AsSet::all(), limit.value + 1, "maxas-limit"));
            gate("maxas-limit", longer.into(), limit.span, &format!("the path is longer than {}", limit.value))
        });
        Ok(Import {
            doubts: self.doubts(options, Direction::Import, resolver),
            loop_checks: Setting::new(own.into_iter().map(|asn| LoopCheck { asn, allowed }).collect(), span),
            first_as: first_as.map(|(span, remote)| Setting::new(Some(remote.value), span)).unwrap_or_default(),
            prepend: prepend.map(|local| Setting::new(vec![local.value.asn], local.span)).unwrap_or_default(),
            local_pref: (process.local_pref.as_ref().filter(|preference| preference.value != 100))
                .map(|preference| Setting::new(Some(preference.value), preference.span))
                .unwrap_or_default(),
            weight: options.weight.clone().unwrap_or_default(),
            gates: too_long.collect(),
            filters: self.filters(options, Direction::Import, resolver)?,
            ..Import::default()
        })
    }

    fn export(
        &self,
        options: &Options<'a>,
        kind: PeeringKind,
        resolver: &mut Resolver<'_, 'a>,
    ) -> Result<Export, Problem> {
        let (process, dialect) = (self.process, resolver.dialect);
        let (opening, is_external) = (process.opening_as(options), kind == PeeringKind::External);
        let mut export = Export {
            doubts: self.doubts(options, Direction::Export, resolver),
            no_client_to_client: Setting::new(
                self.no_client_to_client.is_some(),
                self.no_client_to_client.unwrap_or_default(),
            ),
            reflected_changes: Setting::by_default(dialect.reflected_changes),
            filters: self.filters(options, Direction::Export, resolver)?,
            next_hop: next_hop(options),
            sends: sends(options).unwrap_or_else(|| Setting::by_default(dialect.sent_by_default.to_vec())),
            ..Export::default()
        };
        if let Some(suppression) = &self.suppression {
            suppression.apply(&mut export, options, resolver)?;
        }
        for (&name, &unread) in &options.advertise_maps {
            export.filters.insert(0, conditional_advertisement(name, unread, resolver)?);
        }
        if let Some((map, unread)) = options.default_originate {
            let policy = map.map(|name| resolver.conditional_map(name, unread)).transpose()?;
            export.default_originate = Some(DefaultOriginate { policy, span: unread.arguments.span() });
        }
        if !kind.is_internal() {
            let real = if is_external {
                process.confederation.as_ref().map(|whole| whole.value).or(process.asn)
            } else {
                process.asn
            };
            let behind = real.filter(|_| options.local_as.as_ref().is_some_and(|local| !local.value.replace_as));
            export.own_path = Setting::new(opening.value.into_iter().chain(behind).collect(), opening.span);
            if let Some((span, remote)) = options.as_override.zip(options.remote_as.as_ref()) {
                export.as_override = Setting::new(opening.value.map(|own| (remote.value, own)), span);
            }
        }
        if is_external && process.confederation.is_some() {
            export.hidden_members = AsSet::of(process.members.iter().copied().chain(process.asn));
        }
        if let Some(Setting { value, span }) = options.remove_private.clone().filter(|_| is_external) {
            let removal = match value {
                PrivateAs::IfAll => RemovePrivate::IfAll(AsSet::private()),
                PrivateAs::All => RemovePrivate::Everywhere(AsSet::private(), None),
                PrivateAs::Replace => RemovePrivate::Everywhere(AsSet::private(), opening.value),
            };
            export.remove_private = Setting::new(removal, span);
        }
        Ok(export)
    }

    fn doubts(&self, options: &Options<'a>, direction: Direction, resolver: &mut Resolver<'_, 'a>) -> Vec<Doubt> {
        let doubt = |suspect: &Suspect<'a>| {
            let power = suspect.power(direction)?.clone();
            Some(Doubt { line: resolver.unmodelled(suspect.unread), power })
        };
        let mut doubts: Vec<Doubt> = self.suspects.iter().chain(&options.suspects).filter_map(doubt).collect();
        // The order of the lines must not set two routers apart.
        doubts.sort_by_key(|doubt| doubt.line.key);
        doubts.dedup_by_key(|doubt| doubt.line.key);
        doubts
    }

    fn filters(
        &self,
        options: &Options<'a>,
        direction: Direction,
        resolver: &mut Resolver<'_, 'a>,
    ) -> Result<Vec<Filter>, Problem> {
        let mut filters = Vec::new();
        for (&(_, kind), &Setting { value: name, span }) in
            options.filters.iter().filter(|(slot, _)| slot.0 == direction)
        {
            let list = match kind {
                FilterKind::RouteMap => {
                    filters.push(Filter::new(resolver.route_map(name, Purpose::Neighbor, span)?, span));
                    continue;
                }
                FilterKind::AsPath => ListKind::AsPath,
                FilterKind::Prefix => ListKind::Prefix(self.family),
                FilterKind::Acl => ListKind::Acl(self.family),
            };
            let body = match resolver.list(list, name, Reading::Plain)? {
                Some(cond) => {
                    let refusal =
                        Stmt::decide_because(false, span, format!("{} {name} does not permit the route", list.name()));
                    vec![Stmt::when(cond.at(span), vec![Stmt::decide(true, span)], span), refusal]
                }
                None => {
                    resolver.warn_undefined_list(span, list, name, "it lets every route through");
                    vec![Stmt::decide_because(true, span, format!("{} {name} is not defined", list.name()))]
                }
            };
            filters.push(Filter::new(Policy::new(name, span, body), span));
        }
        if direction == Direction::Export {
            filters.reverse();
        }
        Ok(filters)
    }
}

fn next_hop(options: &Options) -> Setting<NextHopMode> {
    match (&options.next_hop_self, options.next_hop_unchanged) {
        (Some(all), _) => {
            Setting::new(if all.value { NextHopMode::OwnEvenIfReflected } else { NextHopMode::Own }, all.span)
        }
        (None, Some(span)) => Setting::new(NextHopMode::Unchanged, span),
        (None, None) => Setting::default(),
    }
}

/// Large communities go with the standard ones.
fn sends(options: &Options) -> Option<Setting<Vec<CommunityKind>>> {
    let Setting { value: (standard, extended), span } = options.sends.clone()?;
    let is_sent = |&kind: &CommunityKind| if kind == CommunityKind::Extended { extended } else { standard };
    Some(Setting::new(CommunityKind::ALL.into_iter().filter(is_sent).collect(), span))
}
