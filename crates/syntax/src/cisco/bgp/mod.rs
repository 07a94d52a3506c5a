//! `router bgp`: its blocks as entered, and the BGP of each VRF that they add up to.

mod blocks;
mod dials;
mod exchange;
mod filters;
mod inheritance;
mod neighbor_commands;
mod neighbors;
mod obstacles;
mod option_values;
mod options;
mod origination;
mod paths;
mod peering;
mod process;
mod process_commands;
mod sources;
mod suppression;
mod suspects;
mod tuning;

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use routeproof_model::{Bgp, Family, Problem, Setting, Span, Vrf};

use super::resolver::Resolver;
use super::table_filters::TableFilter;
use super::words::{Unread, Words};
use dials::Dials;
use neighbors::{Neighbor, Subject};
use sources::Sources;
use suspects::Suspect;

pub(super) use dials::Dial;
pub(super) use neighbor_commands::{FilterKind, Flag, NEIGHBOR_COMMANDS, NeighborCommand, Template};
pub(super) use process_commands::{PROCESS_COMMANDS, ProcessCommand, Source};
pub(super) use sources::{PROTOCOLS, ROUTE_TYPES};
pub(super) use suspects::Reach;

#[derive(Default)]
pub(super) struct Process<'a> {
    /// By VRF. Empty while BGP is not running.
    instances: BTreeMap<&'a str, Instance<'a>>,
    templates: BTreeMap<(Template, &'a str), Neighbor<'a>>,
    /// Some neighbor, group or template is a reflection client.
    reflects: bool,
    /// Statements that belong to the definition of a VRF, for the caller to take.
    pub vrf_statements: Vec<VrfStatement<'a>>,
    pub table_filters: Vec<TableFilter<'a>>,
}

pub(super) struct VrfStatement<'a> {
    pub vrf: &'a str,
    pub family: Option<&'a str>,
    pub negated: bool,
    pub words: Words<'a>,
}

/// The part of the process in one VRF.
#[derive(Default)]
struct Instance<'a> {
    span: Span,
    settings: Settings,
    dials: Dials,
    /// The options that the process gives all its neighbors.
    defaults: Neighbor<'a>,
    neighbors: BTreeMap<Subject<'a>, Neighbor<'a>>,
    tables: BTreeMap<Family, Table<'a>>,
    /// They bear on every family.
    suspects: Vec<Suspect<'a>>,
}

/// What a VRF does not set, it may take from the default one.
#[derive(Clone, Default)]
struct Settings {
    asn: Option<Setting<u32>>,
    router_id: Option<IpAddr>,
    /// What `bgp default` says of each family.
    default_families: BTreeMap<Family, bool>,
    dotted: bool,
    advertises_inactive: Option<Span>,
    confederation: Option<Setting<u32>>,
    members: BTreeSet<u32>,
    local_pref: Option<Setting<u32>>,
    longest_path: Option<Setting<u32>>,
    network_needs_route: Option<bool>,
}

impl Settings {
    fn asn(&self) -> Option<u32> {
        self.asn.as_ref().map(|asn| asn.value)
    }

    fn active_by_default(&self) -> Vec<AddressFamily> {
        let is_on = |family: &Family| self.default_families.get(family).copied().unwrap_or(*family == Family::Ipv4);
        Family::ALL.into_iter().filter(is_on).map(AddressFamily::Unicast).collect()
    }

    fn over(self, weaker: &Settings) -> Settings {
        let weaker = weaker.clone();
        Settings {
            asn: self.asn.or(weaker.asn),
            router_id: self.router_id.or(weaker.router_id),
            default_families: weaker.default_families.into_iter().chain(self.default_families).collect(),
            dotted: self.dotted || weaker.dotted,
            advertises_inactive: self.advertises_inactive.or(weaker.advertises_inactive),
            confederation: self.confederation.or(weaker.confederation),
            members: if self.members.is_empty() { weaker.members } else { self.members },
            local_pref: self.local_pref.or(weaker.local_pref),
            longest_path: self.longest_path.or(weaker.longest_path),
            network_needs_route: self.network_needs_route.or(weaker.network_needs_route),
        }
    }
}

/// The settings of one unicast family in one VRF.
#[derive(Default)]
struct Table<'a> {
    sources: Sources<'a>,
    dials: Dials,
    no_client_to_client: Option<Span>,
    suspects: Vec<Suspect<'a>>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum AddressFamily {
    Unicast(Family),
    Other(String),
}

/// Where a statement stands.
#[derive(Clone)]
struct Scope<'a> {
    vrf: &'a str,
    /// The VRF whose block it is in. Under `address-family ipv4 vrf`, that is still the default one.
    owner: &'a str,
    family: Option<AddressFamily>,
}

/// One instance with all that it takes from the default VRF.
struct View<'p, 'a> {
    process: &'p Process<'a>,
    vrf: &'a str,
    /// Its own instance, then any that it inherits from.
    layers: Vec<&'p Instance<'a>>,
    settings: Settings,
}

impl<'a> Process<'a> {
    fn instance(&mut self, vrf: &'a str, span: Span) -> &mut Instance<'a> {
        self.instances.entry(vrf).or_insert_with(|| Instance { span, ..Instance::default() })
    }

    pub fn prints_dotted(&self) -> bool {
        self.instances.values().any(|instance| instance.settings.dotted)
    }

    pub fn has_confederation(&self) -> bool {
        self.instances.values().any(|instance| instance.settings.confederation.is_some())
    }

    /// Whether an IGP may take the routes of internal peers, if the config says.
    pub fn redistributes_internal(&self, vrf: &str) -> Option<bool> {
        Some(self.instances.get(vrf)?.dials.get(Dial::RedistributesInternal)?.value.is_some())
    }

    /// `outer` are the unmodelled lines outside `router bgp` that may do anything to it.
    pub fn build(&self, outer: &[Unread<'a>], resolver: &mut Resolver<'_, 'a>) -> Result<Vec<(&'a str, Bgp)>, Problem> {
        let mut built = Vec::new();
        for (&vrf, instance) in &self.instances {
            let inherits = vrf != Vrf::DEFAULT && !resolver.rules.neighbors.vrfs_are_separate;
            let parent = self.instances.get(Vrf::DEFAULT).filter(|_| inherits);
            let settings = parent.iter().fold(instance.settings.clone(), |own, parent| own.over(&parent.settings));
            let view = View { process: self, vrf, layers: [instance].into_iter().chain(parent).collect(), settings };
            let mut suspects: Vec<_> = view.layers.iter().flat_map(|layer| &layer.suspects).copied().collect();
            suspects.extend(outer.iter().map(|&unread| Reach::ANYTHING.of(unread)));
            let mut bgp = Bgp {
                span: instance.span,
                asn: view.settings.asn(),
                router_id: view.settings.router_id,
                sends_only_active: match view.settings.advertises_inactive {
                    Some(span) => Setting::new(false, span),
                    None => Setting::by_default(resolver.rules.table.sends_only_active),
                },
                peerings: view.peerings(&suspects, resolver)?,
                ..Bgp::default()
            };
            let has_ipv6 = resolver.config.has_ipv6(vrf)
                || bgp.peerings.iter().any(|peering| peering.exchange(Family::Ipv6).is_some());
            for (&family, table) in &instance.tables {
                let is_in_use = family == Family::Ipv4 || has_ipv6;
                bgp.originations.extend(table.sources.build(&view.settings, (vrf, family), is_in_use, resolver)?);
            }
            for suspect in suspects.iter().chain(instance.tables.values().flat_map(|table| &table.suspects)) {
                let line = resolver.unmodelled(suspect.unread);
                bgp.unknown_sources.extend(suspect.reach.originates.then_some(line));
            }
            bgp.unknown_sources.append(&mut resolver.labeled_sources);
            bgp.unknown_sources.sort_by_key(|line| line.span);
            bgp.unknown_sources.dedup();
            bgp.originations.sort_by_key(|origination| origination.span);
            view.tune_process(&bgp, resolver);
            built.push((vrf, bgp));
        }
        Ok(built)
    }
}
