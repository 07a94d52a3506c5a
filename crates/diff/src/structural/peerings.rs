//! What a peering does apart from its filters.

use routeproof_model::pipeline::{self, Ends};
use routeproof_model::{
    AsSet, Changes, CommunityKind, Direction, Exchange, Export, Family, Fingerprint, HoldBack, Import, NextHopMode,
    Peering, PeeringKind, RemovePrivate, Router, Setting, Span, Test,
};
use routeproof_symbolic::Cache;
use rustc_hash::FxHashMap;

use super::{About, Findings, yes_or_no};
use crate::contents::{self, Contents};
use crate::difference::both_names;
use crate::pairing::{BY_HAND, Tables, is_same_router};
use crate::{Kind, Options, Side, semantic};

type Adopt = fn(&mut Exchange, &Exchange);

/// One setting of an exchange, in words that are equal exactly when the values are.
struct Stated {
    name: &'static str,
    value: Setting<String>,
    /// Takes the setting from another exchange, where it is a vendor's rule that often changes nothing.
    adopt: Option<(Direction, Adopt)>,
}

fn stated<T>(name: &'static str, setting: &Setting<T>, words: impl Fn(&T) -> String) -> Stated {
    Stated { name, value: Setting::new(words(&setting.value), setting.span), adopt: None }
}

impl Stated {
    fn adopted(self, direction: Direction, adopt: Adopt) -> Stated {
        Stated { adopt: Some((direction, adopt)), ..self }
    }
}

pub(super) fn unpaired(tables: &Tables, contents: &[Contents; 2], kind: Kind, findings: &mut Findings) {
    for (side, peering) in tables.peerings.singles() {
        let asn = peering.remote_as.value.map(|asn| format!("AS {asn}"));
        let about: Vec<String> = asn.into_iter().chain(peering.description.clone()).collect();
        let it = Side::named(&peering.peer, peering.span).with_value(about.join(", "));
        findings
            .comparison
            .unpaired(kind, "peering", tables.subject(format!("neighbor {}", peering.peer)), side, it)
            .holding(&contents[side].peering(tables.name, peering));
    }
}

pub(super) fn about(tables: &Tables, peerings: [&Peering; 2]) -> About {
    let subject = tables.subject(format!("neighbor {}", both_names(peerings.map(|it| &it.peer))));
    About { kind: Kind::Bgp, subject, names: peerings.map(|it| it.peer.to_string()), lines: peerings.map(|it| it.span) }
}

pub(super) fn compare(
    routers: [&Router; 2],
    tables: &Tables,
    options: &Options,
    cache: &Cache,
    findings: &mut Findings,
) {
    if let [Some(left), Some(right)] = tables.vrfs.map(|vrf| vrf?.bgp.as_ref())
        && left.asn != right.asn
    {
        let sides = [left, right].map(|bgp| Side::named("BGP", bgp.span).with_value(number(&bgp.asn)));
        findings.setting(Kind::Bgp, "AS number", tables.subject("BGP"), sides, [left.span, right.span]);
    }
    let mut matters = FxHashMap::default();
    for &(peerings, how) in &tables.peerings.pairs {
        let about = about(tables, peerings);
        if how != BY_HAND {
            addresses(routers, tables, peerings, &about, findings);
        }
        let mut report = |[left, right]: [Stated; 2]| {
            let difference = findings.compare(&about, left.name, [&left.value, &right.value], String::clone);
            if let Some(difference) = difference.filter(|_| [FAMILIES, DEFAULT_ROUTE].contains(&left.name)) {
                let [ours, theirs] = peerings.map(|it| it.exchanges.iter());
                let alone =
                    ours.chain(theirs).filter(|it| peerings.iter().any(|own| own.exchange(it.family).is_none()));
                let defaults = peerings.iter().flat_map(|it| &it.exchanges).flat_map(|it| &it.export.default_originate);
                difference.holding(&(contents::exchanges(alone), defaults.collect::<Vec<_>>()));
            }
        };
        let roles = [0, 1].map(|side| Roles {
            router: tables.vrfs[side].and_then(|vrf| vrf.bgp.as_ref()?.asn),
            peering: peerings[side],
        });
        let [left, right] = roles.each_ref().map(of_peering);
        left.into_iter().zip(right).for_each(|pair| report(pair.into()));
        for family in Family::ALL {
            let [Some(ours), Some(theirs)] = peerings.map(|peering| peering.exchange(family)) else { continue };
            for (left, right) in of_exchange(ours, &roles[0])
                .into_iter()
                .zip(of_exchange(theirs, &roles[1]))
                .filter(|(l, r)| l.value.value != r.value.value)
            {
                // The filters' own comparison then covers it.
                if options.wants(Kind::RoutePolicy) && is_left_to_filters(left.name, [ours, theirs]) {
                    continue;
                }
                let is_rule = !left.value.span.is_somewhere() && !right.value.span.is_somewhere();
                let mut changes_a_route = |own: &Exchange, other: &Exchange| {
                    let Some((direction, adopt)) = left.adopt.filter(|_| is_rule) else { return true };
                    let mut changed = own.clone();
                    adopt(&mut changed, other);
                    let policies = [own, &changed].map(|it| pipeline::whole(it, direction, Ends::default()));
                    let scope = Test::Family(family).into();
                    let decide = || semantic::may_differ([&policies[0], &policies[1]], &scope, cache);
                    *matters.entry(Fingerprint::of(&(&policies, family))).or_insert_with(decide)
                };
                if changes_a_route(ours, theirs) || changes_a_route(theirs, ours) {
                    report([left, right]);
                }
            }
        }
    }
}

/// A backup router has addresses of its own, but the same router with another address has lost the session.
fn addresses(routers: [&Router; 2], tables: &Tables, peerings: [&Peering; 2], about: &About, findings: &mut Findings) {
    let is_same_router = is_same_router(routers);
    let stated = |side: usize, value: String| Setting::new(value, peerings[side].span);
    if is_same_router {
        let peers = [0, 1].map(|side| stated(side, peerings[side].peer.to_string()));
        findings.compare(about, "neighbor address", peers.each_ref(), String::clone);
    }
    let sources = [0, 1].map(|side| routers[side].local_address(tables.vrfs[side]?, peerings[side]));
    // An excerpt may lack the interface that would give the address.
    let is_known = |side: usize| {
        sources[side].is_some()
            || routers[side].addresses(tables.name).next().is_some() && peerings[side].peer.address().is_some()
    };
    let is_one_fixed =
        sources[0].is_some() != sources[1].is_some() && peerings.iter().any(|it| it.local_address.is_some());
    if is_known(0) && is_known(1) && (is_one_fixed || is_same_router && sources.iter().all(Option::is_some)) {
        let words = |side: usize| sources[side].map_or("that of the outgoing interface".into(), |it| it.to_string());
        findings.compare(
            about,
            "source address",
            [0, 1].map(|side| stated(side, words(side))).each_ref(),
            String::clone,
        );
    }
}

fn is_left_to_filters(setting: &str, exchanges: [&Exchange; 2]) -> bool {
    match setting {
        NEXT_HOP => semantic::decides_next_hop(exchanges),
        WEIGHT => semantic::decides_weight(exchanges),
        _ => false,
    }
}

const WEIGHT: &str = "weight";
const NEXT_HOP: &str = "next hop";
const FAMILIES: &str = "address families";
const DEFAULT_ROUTE: &str = "default-originate";

/// Calls an AS by its part in the peering, so that one changed number is one difference and not one for each use.
struct Roles<'a> {
    router: Option<u32>,
    peering: &'a Peering,
}

impl Roles<'_> {
    fn name(&self, asn: &u32) -> String {
        let roles = [
            (self.router, "the router's AS"),
            (self.peering.local_as.value, "the local AS"),
            (self.peering.remote_as.value, "the peer's AS"),
        ];
        roles
            .into_iter()
            .find(|(number, _)| *number == Some(*asn))
            .map_or_else(|| format!("AS {asn}"), |(_, role)| role.to_owned())
    }

    fn path(&self, path: &[u32]) -> String {
        list(&path.iter().map(|asn| self.name(asn)).collect::<Vec<_>>(), "none")
    }
}

fn of_peering(&Roles { router, peering }: &Roles) -> Vec<Stated> {
    let unless_own =
        |asn: &Option<u32>| if asn.is_some() && *asn == router { "the router's own".into() } else { number(asn) };
    let active = peering.exchanges.iter().map(|exchange| exchange.family.to_string());
    let mut families: Vec<String> = active.chain(peering.other_families.iter().cloned()).collect();
    families.sort();
    vec![
        stated(
            "remote AS",
            &Setting::new(peering.remote_as.value, peering.remote_as.span.or(peering.span)),
            unless_own,
        ),
        stated("local AS", &peering.local_as, unless_own),
        stated("state", &peering.shutdown, |&down| if down { "shut down" } else { "enabled" }.into()),
        stated(FAMILIES, &Setting::new(families, peering.span), |all| list(all, "none")),
    ]
}

/// The patterns name every field, so that a new one cannot be overlooked. Those left out are compared semantically.
fn of_exchange(Exchange { family: _, kind, import, export }: &Exchange, roles: &Roles) -> Vec<Stated> {
    let Import { doubts: _, gates: _, filters: _, afterwards: _, loop_checks, first_as, prepend, local_pref, weight } =
        import;
    let Export {
        doubts: _,
        gates: _,
        presets: _,
        filters: _,
        no_client_to_client,
        reflected_changes,
        filters_can_lift_no_export,
        hold_back,
        next_hop,
        hidden_members,
        remove_private,
        as_override,
        own_path,
        sends,
        default_originate,
    } = export;
    let (inbound, outbound) = (Direction::Import, Direction::Export);
    let default_route =
        Setting::new(default_originate.is_some(), default_originate.as_ref().map_or(Span::default(), |it| it.span));
    vec![
        stated("kind of peering", kind, |kind| kind_words(*kind).into()),
        stated("loop check", loop_checks, |checks| {
            let mut checks: Vec<_> =
                checks.iter().map(|it| format!("{} allowed {} times", roles.name(&it.asn), it.allowed)).collect();
            checks.sort();
            list(&checks, "none")
        }),
        stated("required first AS", first_as, |asn| roles.path(asn.as_slice()))
            .adopted(inbound, |own, other| own.import.first_as = other.import.first_as.clone()),
        stated("prepend on import", prepend, |path| roles.path(path)),
        stated("default local preference", local_pref, |value| value.unwrap_or(100).to_string()),
        stated(WEIGHT, weight, u32::to_string),
        stated("reflection between clients", no_client_to_client, |&off| yes_or_no(&!off)),
        stated("filters change reflected routes", reflected_changes, |changes| changes_words(*changes).into())
            .adopted(outbound, |own, other| own.export.reflected_changes = other.export.reflected_changes.clone()),
        stated("filters can lift no-export", &Setting::by_default(*filters_can_lift_no_export), yes_or_no)
            .adopted(outbound, |own, other| {
                own.export.filters_can_lift_no_export = other.export.filters_can_lift_no_export
            }),
        stated("paths held back", hold_back, |it| hold_back_words(it, roles))
            .adopted(outbound, |own, other| own.export.hold_back = other.export.hold_back.clone()),
        stated(NEXT_HOP, next_hop, |mode| next_hop_words(*mode).into())
            .adopted(outbound, |own, other| own.export.next_hop = other.export.next_hop.clone()),
        stated("confederation members", &Setting::by_default(hidden_members), |set| as_set(set)),
        stated("removal of private AS numbers", remove_private, removal_words),
        stated("AS override", as_override, |it| {
            it.map_or("no".into(), |(peer, own)| format!("{} becomes {}", roles.name(&peer), roles.name(&own)))
        }),
        stated("own AS on sent paths", own_path, |path| roles.path(path)),
        stated("communities sent", sends, |kinds| list(&kinds.iter().map(community_words).collect::<Vec<_>>(), "none"))
            .adopted(outbound, |own, other| own.export.sends = other.export.sends.clone()),
        stated(DEFAULT_ROUTE, &default_route, yes_or_no),
    ]
}

fn number(value: &Option<u32>) -> String {
    value.map_or("none".into(), |value| value.to_string())
}

fn list(items: &[impl ToString], empty: &str) -> String {
    if items.is_empty() { empty.into() } else { items.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ") }
}

fn as_set(set: &AsSet) -> String {
    let range = |&(low, high): &(u32, u32)| if low == high { low.to_string() } else { format!("{low}-{high}") };
    list(&set.ranges().iter().map(range).collect::<Vec<_>>(), "none")
}

fn kind_words(kind: PeeringKind) -> &'static str {
    match kind {
        PeeringKind::External => "eBGP",
        PeeringKind::Confederation => "confederation eBGP",
        PeeringKind::Internal => "iBGP",
        PeeringKind::Client => "iBGP to a reflection client",
    }
}

fn changes_words(changes: Changes) -> &'static str {
    match changes {
        Changes::All => "yes",
        Changes::NextHopOnly => "the next hop only",
        Changes::None => "no",
    }
}

fn hold_back_words(hold_back: &HoldBack, roles: &Roles) -> String {
    match hold_back {
        HoldBack::Nothing => "none".into(),
        HoldBack::StartingWith(asn) => format!("those that start with {}", roles.name(asn)),
        HoldBack::Containing(asn) => format!("those that contain {}", roles.name(asn)),
    }
}

fn next_hop_words(mode: NextHopMode) -> &'static str {
    match mode {
        NextHopMode::Standard => "standard",
        NextHopMode::Unchanged => "unchanged",
        NextHopMode::Own => "self",
        NextHopMode::OwnEvenIfReflected => "self, on reflected routes too",
    }
}

fn removal_words(removal: &RemovePrivate) -> String {
    match removal {
        RemovePrivate::No => "no".into(),
        RemovePrivate::IfAll(set) => format!("{} from paths that have no other AS", as_set(set)),
        RemovePrivate::Leading(set) => format!("{} from the front of the path", as_set(set)),
        RemovePrivate::Everywhere(set, None) => format!("{} from anywhere in the path", as_set(set)),
        RemovePrivate::Everywhere(set, Some(own)) => format!("{} replaced by {own}", as_set(set)),
    }
}

fn community_words(kind: &CommunityKind) -> &'static str {
    match kind {
        CommunityKind::Standard => "standard",
        CommunityKind::Extended => "extended",
        CommunityKind::Large => "large",
    }
}
