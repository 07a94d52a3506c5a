//! OSPF: its processes as entered, and the model that they add up to.

mod feeds;
mod handshake;
mod link_options;
mod links;
mod obstacles;
mod policy;
mod process;
mod redistribution;

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr};

use routeproof_model::{
    Area, AreaKind, Distance, Family, Fingerprint, IpNet, Ospf, OspfArea, Problem, RouteClass, Router, Setting, Span,
    Vrf,
};

use super::distribute_lists::DistributeLists;
use super::resolver::Resolver;
use super::words::Words;
use crate::common::Extent;
use link_options::LinkOptions;
use redistribution::DefaultRoute;

pub(super) use link_options::PortOspf;
pub(super) use policy::internal_bgp_guard;
pub(super) use redistribution::{Redistribution, Redistributions};

const CLASSES: [RouteClass; 3] = [RouteClass::OspfIntraArea, RouteClass::OspfInterArea, RouteClass::OspfExternal];
const DISTANCE: u32 = 110;

#[derive(Default)]
pub(super) struct Processes<'a>(BTreeMap<Id<'a>, Process<'a>>);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Id<'a> {
    family: Family,
    name: &'a str,
    vrf: &'a str,
}

#[derive(Default)]
struct Process<'a> {
    span: Span,
    router_id: Option<Setting<Ipv4Addr>>,
    /// For all its links.
    options: LinkOptions,
    /// For the interfaces that it names, with their area if it puts them in one.
    ports: BTreeMap<String, LinkOptions>,
    /// The area of each address, by wildcard.
    networks: BTreeMap<u32, BTreeMap<u32, Setting<u32>>>,
    areas: BTreeMap<u32, AreaSettings>,
    /// The prefix list of an area, by whether it is inbound.
    area_filters: BTreeMap<(u32, bool), (&'a str, Words<'a>)>,
    most_paths: Option<Setting<u32>>,
    reference_bandwidth: Option<Setting<u64>>,
    redistributions: Redistributions<'a>,
    default_metric: Option<Setting<u32>>,
    default_route: Option<DefaultRoute<'a>>,
    filters: DistributeLists<'a>,
    /// For all classes, and for each.
    distance: Option<Setting<u32>>,
    distances: BTreeMap<RouteClass, Setting<u32>>,
    leftovers: Leftovers<'a>,
    /// The leftovers that a route computation follows, though `diff` compares them as text.
    computed: BTreeSet<Span>,
}

#[derive(Default)]
struct AreaSettings {
    options: LinkOptions,
    kind: Setting<AreaKind>,
    ranges: BTreeMap<IpNet, Setting<bool>>,
    default_cost: Option<u32>,
}

/// Statements of which the model holds nothing, or not all. A `no` takes the place of the line that it repeats.
#[derive(Default)]
struct Leftovers<'a>(BTreeMap<Fingerprint, (Area, &'static str, Words<'a>)>);

impl<'a> Leftovers<'a> {
    /// `place` is whatever the statement stands beneath.
    fn add(&mut self, area: Area, topic: &'static str, place: &str, words: Words<'a>) {
        self.0.insert(Fingerprint::of(&(topic, place, words)), (area, topic, words));
    }

    fn digest(&self, section: impl Fn(&str) -> String, context: impl std::hash::Hash, resolver: &mut Resolver<'_, 'a>) {
        for (key, &(area, topic, words)) in &self.0 {
            // Only filters name other definitions. Elsewhere a number must not pass for an ACL's.
            let has_filter = area == Area::AdminDistance
                || words
                    .line
                    .text
                    .split_whitespace()
                    .any(|word| ["-list", "-map", "-policy", "filter"].iter().any(|end| word.ends_with(end)));
            let definitions = has_filter.then(|| resolver.definitions(words));
            let statement = (&context, key, words.line.command().0, definitions);
            resolver.notes.sections.add(area, &section(topic), words.span(), statement);
        }
    }
}

fn protocol_name(family: Family) -> &'static str {
    if family == Family::Ipv4 { "OSPF" } else { "OSPFv3" }
}

fn dotted(number: u32) -> IpAddr {
    Ipv4Addr::from(number).into()
}

impl<'a> Processes<'a> {
    /// Whether no other process of the family runs in the VRF of this one, or anywhere if it has no block.
    pub fn is_only_one(&self, family: Family, name: &str) -> bool {
        let all = || self.0.keys().filter(|id| id.family == family);
        let vrf = all().find(|id| id.name == name).map(|id| id.vrf);
        all().all(|id| id.name == name || vrf.is_some_and(|vrf| vrf != id.vrf))
    }

    pub fn runs(&self, vrf: &str, family: Family, name: &str) -> bool {
        self.0.contains_key(&Id { family, name, vrf })
    }

    pub fn build(&self, router: &mut Router, resolver: &mut Resolver<'_, 'a>) -> Result<(), Problem> {
        let mut links = self.links(resolver);
        // An interface may start a process that has no block of its own.
        let implied: BTreeMap<Id, Process> = links
            .iter()
            .filter(|(id, _)| !self.0.contains_key(id))
            .map(|(&id, links)| (id, Process { span: links[0].area.span, ..Process::default() }))
            .collect();
        let mut tables: BTreeMap<_, Vec<(Id, &Process)>> = BTreeMap::new();
        for (&id, process) in self.0.iter().chain(&implied) {
            tables.entry((id.vrf, id.family)).or_default().push((id, process));
        }
        for processes in tables.values() {
            for (place, &(id, process)) in processes.iter().enumerate() {
                // The name of a lone process means nothing.
                let context = (id.vrf, (processes.len() > 1).then_some(id.name));
                let section = |topic: &str| format!("{} {topic}", protocol_name(id.family));
                process.leftovers.digest(section, context, resolver);
                for layer in self.layers(id, resolver).collect::<Vec<_>>() {
                    // What a VRF inherits is not computed.
                    let is_computed = |span| std::ptr::eq(layer, process) && layer.computed.contains(&span);
                    layer.leftovers.report(
                        Extent::table(id.vrf, id.family),
                        is_computed,
                        &mut resolver.notes.obstacles,
                    );
                }
                if place == 0 {
                    router.distances.extend(process.distances(id));
                } else {
                    for it in process.distances(id).filter(|it| it.value.value != DISTANCE) {
                        let statement = (context, it.class as u8, it.value.value);
                        resolver.notes.sections.add(
                            Area::AdminDistance,
                            &section("distance"),
                            it.value.span,
                            statement,
                        );
                    }
                }
                let default_reference = Setting::by_default(resolver.rules.ospf.reference_bandwidth);
                let (redistribution, statements) = process.redistribution(id, resolver)?;
                let distances: Vec<u32> = process.distances(id).map(|it| it.value.value).collect();
                let mut ospf = Ospf {
                    vrf: id.vrf.to_owned(),
                    family: id.family,
                    name: id.name.to_owned(),
                    span: process.span,
                    router_id: process.router_id.clone(),
                    links: links.remove(&id).unwrap_or_default(),
                    areas: process.areas(resolver.rules.ospf.stub_cost),
                    reference_bandwidth: self.reference_bandwidth(id, resolver).unwrap_or(default_reference),
                    feeds: process.feeds(id, statements, router, resolver),
                    distances: [0, 1, 2].map(|class| distances[class]),
                    table_filter: None,
                    area_filters: process.area_filters(id, resolver),
                    most_paths: process.most_paths.clone(),
                    redistribution,
                    default_route: process.default_route.as_ref().map(|it| it.describe(resolver)).unwrap_or_default(),
                };
                ospf.table_filter = process.table_filter(id, &ospf, resolver);
                if resolver.rules.ospf.vrfs_border_a_backbone {
                    process.leftovers.report_vpn_border(&ospf, &mut resolver.notes.obstacles);
                }
                router.ospf.push(ospf);
            }
        }
        router.ospf.sort_by_key(|ospf| ospf.span);
        Ok(())
    }

    /// The process, then the one whose settings it inherits.
    fn layers(&self, id: Id<'a>, resolver: &Resolver) -> impl Iterator<Item = &Process<'a>> + Clone + use<'_, 'a> {
        let inherits = id.vrf != Vrf::DEFAULT && resolver.rules.ospf.vrfs_inherit;
        let parent = self.0.get(&Id { vrf: Vrf::DEFAULT, ..id }).filter(|_| inherits);
        self.0.get(&id).into_iter().chain(parent)
    }

    fn reference_bandwidth(&self, id: Id<'a>, resolver: &Resolver) -> Option<Setting<u64>> {
        self.layers(id, resolver).find_map(|process| process.reference_bandwidth.clone())
    }
}

impl Process<'_> {
    fn distances(&self, id: Id) -> impl Iterator<Item = Distance> {
        CLASSES.into_iter().map(move |class| {
            let value = self.distances.get(&class).or(self.distance.as_ref()).cloned();
            Distance {
                vrf: id.vrf.to_owned(),
                family: id.family,
                class,
                value: value.unwrap_or(Setting::by_default(DISTANCE)),
            }
        })
    }

    fn areas(&self, usual_cost: u32) -> Vec<OspfArea> {
        let special =
            self.areas.iter().filter(|(_, area)| area.kind.value != AreaKind::Plain || !area.ranges.is_empty());
        let build = |(&id, area): (&u32, &AreaSettings)| {
            let ranges = area.ranges.iter().map(|(&net, shown)| Setting::new((net, shown.value), shown.span));
            let default_cost = matches!(area.kind.value, AreaKind::Stub { .. } | AreaKind::Nssa { summaries: false })
                .then(|| area.default_cost.unwrap_or(usual_cost));
            OspfArea { id, kind: area.kind.clone(), ranges: ranges.collect(), default_cost }
        };
        special.map(build).collect()
    }
}
