//! A `traffic` property: all its classes, from every router where they can enter.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;
use routeproof_model::topology::Topology;
use routeproof_model::{Family, Fingerprint, IpNet, Match, Problem, Span};
use routeproof_spec::{Expectation, Stream, Traffic};

use crate::case::Case;
use crate::classes::{Addresses, Class, Classifier, Site};
use crate::destination::Destination;
use crate::flow::Leg;
use crate::graph::Graph;
use crate::network::{Network, Side};
use crate::routes::Memo;
use crate::search::Found;
use crate::shared::Shared;
use crate::witness::{Trip, Witness};
use crate::{Doubt, Outcome};

/// One search may compute about this many routers' routes.
const WORK: usize = 20_000_000;
/// Once one search has given up, those of further classes get this share of that.
const SHARE: usize = 800;
/// How many destinations are decided side by side. Later ones need only look for fewer failures than these have found.
const WAVE: usize = 8;

/// Those in one site.
type Destinations = Arc<Vec<Destination>>;

/// The properties of one VRF and family. It keeps what they have in common.
pub struct Prover<'a> {
    graph: Graph<'a>,
    classifier: Classifier,
    destinations: Shared<Site, Destinations>,
    /// Whether the graph proves a case, and what a search finds, by all that each depends on.
    proofs: Shared<Fingerprint, bool>,
    answers: Shared<Fingerprint, Found>,
    is_exhaustive: bool,
}

/// The ports where a site's packets enter, and their addresses.
pub(crate) struct Origin {
    pub site: Site,
    pub ports: Vec<usize>,
    pub is_own: bool,
    pub addresses: Addresses,
}

impl Origin {
    pub fn all_in(net: &Network, site: Site) -> Vec<Origin> {
        let addresses = net.hosts(site);
        if addresses.is_empty() {
            let own = |port: usize| Addresses::of(net.ports[port].address.addr().into());
            return net
                .routers_in(site)
                .map(|it| Origin { site, ports: vec![it], is_own: true, addresses: own(it) })
                .collect();
        }
        vec![Origin { site, ports: net.segments[site.segment].ports.clone(), is_own: false, addresses }]
    }

    /// Ascending.
    pub fn acls(&self, net: &Network, destination: &Destination) -> Vec<usize> {
        let mut acls = destination.acls.clone();
        acls.extend(self.ports.iter().flat_map(|&port| net.ports[port].filters(Side::In)).map(|it| it.1));
        acls.sort_unstable();
        acls.dedup();
        acls
    }
}

/// What the classes so far have shown.
#[derive(Default)]
pub(crate) struct Tally {
    pub outcome: Outcome,
    pub distinct: BTreeSet<Fingerprint>,
}

impl Tally {
    /// How many failures are still worth looking at, if any.
    pub fn most(&self, most: usize) -> Option<usize> {
        self.outcome.witness.as_ref().map_or(Some(most), |it| it.failed.len().checked_sub(1))
    }

    pub fn budget(&self, routers: usize) -> usize {
        (WORK / routers.max(25) / if self.outcome.gave_up_at.is_some() { SHARE } else { 1 }).max(50)
    }

    pub fn add(&mut self, key: Fingerprint, found: Found, witness: impl FnOnce(&[usize]) -> Option<Witness>) {
        let Found { broken_by, doubts, doubted_at, gave_up_at } = found;
        self.distinct.insert(key);
        let outcome = Outcome {
            classes: 1,
            witness: broken_by.and_then(|it| witness(&it)),
            doubts,
            doubted_at,
            gave_up_at,
            ..Outcome::default()
        };
        self.outcome.join(outcome);
    }

    pub fn join(&mut self, other: Tally) {
        self.distinct.extend(other.distinct);
        self.outcome.join(other.outcome);
    }

    /// Runs `each` on `items` in waves. It gets how many failures to look at, and how many sets to try.
    pub fn of<T: Sync>(
        items: &[T],
        most: usize,
        routers: usize,
        each: impl Fn(&T, usize, usize) -> Tally + Sync,
    ) -> Outcome {
        let mut tally = Tally::default();
        for wave in items.chunks(WAVE) {
            let (Some(most), budget) = (tally.most(most), tally.budget(routers)) else { break };
            let tallies: Vec<Tally> = match wave {
                [only] => vec![each(only, most, budget)],
                _ => wave.par_iter().map(|item| each(item, most, budget)).collect(),
            };
            tallies.into_iter().for_each(|other| tally.join(other));
        }
        tally.finish()
    }

    pub fn finish(self) -> Outcome {
        let mut outcome = Outcome { solved: self.distinct.len(), ..self.outcome };
        if let Some(witness) = &mut outcome.witness {
            witness.at_least = outcome
                .gave_up_at
                .take()
                .into_iter()
                .chain(outcome.doubted_at)
                .min()
                .filter(|&size| size < witness.failed.len());
            (outcome.doubts, outcome.limit) = (Vec::new(), None);
        }
        outcome
    }
}

impl<'a> Prover<'a> {
    /// With `is_exhaustive`, no graph argument is used and no set of failures is skipped.
    pub fn new(topology: &Topology<'a>, vrf: &str, family: Family, is_exhaustive: bool) -> Prover<'a> {
        let graph = Graph::new(Network::new(topology, vrf, family));
        let classifier = Classifier::new(family, graph.net.acls.clone());
        Prover {
            graph,
            classifier,
            destinations: Shared::default(),
            proofs: Shared::default(),
            answers: Shared::default(),
            is_exhaustive,
        }
    }

    fn sites(&self, subnets: &[(IpNet, Span)]) -> Result<BTreeSet<Site>, Problem> {
        let (net, mut all) = (&self.graph.net, BTreeSet::new());
        for &(subnet, span) in subnets {
            let sites = net.sites(subnet);
            if sites.is_empty() {
                let known: Vec<String> = net.segments.iter().map(|segment| segment.subnet.to_string()).collect();
                let place = if net.vrf == routeproof_model::Vrf::DEFAULT {
                    String::new()
                } else {
                    format!(" of VRF {}", net.vrf)
                };
                let problem = Problem::new(span, format!("{subnet} is attached to no interface{place} that is up"));
                if let Some(vrf) = net.other_vrf_with(subnet) {
                    return Err(
                        problem.with_help(format!("it is attached in another VRF: give the property `vrf: {vrf}`"))
                    );
                }
                return Err(problem.suggesting(&subnet.to_string(), known.iter().map(String::as_str)));
            }
            all.extend(sites);
        }
        Ok(all)
    }

    fn ends(&self, stream: &Stream) -> Result<(Vec<Origin>, Vec<Destinations>), Problem> {
        let origins = self.sites(&stream.from)?.into_iter().flat_map(|site| Origin::all_in(&self.graph.net, site));
        let destinations = |site| self.destinations.get(site, || Arc::new(Destination::all_in(&self.graph, site)));
        Ok((origins.collect(), self.sites(&stream.to)?.into_iter().map(destinations).collect()))
    }

    /// Traffic within one subnet passes no router, and has no class.
    fn classes(&self, stream: &Stream, origin: &Origin, destination: &Destination) -> Result<Vec<Class>, String> {
        let net = &self.graph.net;
        if Some(origin.site.segment) == destination.segment {
            return Ok(Vec::new());
        }
        let always = Match::ALWAYS;
        let wanted = stream.packets.as_ref().map_or(&always, |(test, _)| test.for_family(net.family));
        self.classifier.classes([&origin.addresses, &destination.addresses], wanted, &origin.acls(net, destination))
    }

    pub fn prove(&self, property: &Traffic) -> Result<Outcome, Problem> {
        let net = &self.graph.net;
        let (origins, destinations) = self.ends(&property.stream)?;
        let other =
            if let Expectation::Isolated(other) = &property.expect { Some((other, self.ends(other)?)) } else { None };
        let mut others = Vec::new();
        for (stream, (origins, destinations)) in other.iter() {
            for (origin, destination) in destinations
                .iter()
                .flat_map(|it| it.iter())
                .flat_map(|it| origins.iter().map(move |origin| (origin, it)))
            {
                match self.classes(stream, origin, destination) {
                    Ok(classes) => others.extend(classes.into_iter().map(|class| (origin, destination, class))),
                    Err(limit) => return Ok(Outcome { limit: Some(limit), ..Outcome::default() }),
                }
            }
            if others.is_empty() {
                return Err(no_packets(stream));
            }
        }
        let others: Vec<Leg> =
            others.iter().flat_map(|(origin, destination, class)| legs(origin, destination, class)).collect();

        let ports =
            origins.iter().flat_map(|origin| origin.ports.iter().copied()).chain(others.iter().map(|leg| leg.port));
        let doubts = net.doubts_near(ports);
        if !doubts.is_empty() {
            return Ok(Outcome { doubts, ..Outcome::default() });
        }
        let destinations: Vec<&Destination> = destinations.iter().flat_map(|it| it.iter()).collect();
        let most = property.failures.map_or(net.links.len(), |most| most as usize);
        let each = |destination: &&Destination, most, budget| {
            self.toward(property, &origins, destination, &others, most, budget)
        };
        let mut outcome = Tally::of(&destinations, most, net.routers.len(), each);
        outcome.assumes_quiet_externals = net.bgp.has_externals;
        if outcome.classes == 0 && outcome.limit.is_none() { Err(no_packets(&property.stream)) } else { Ok(outcome) }
    }

    fn toward(
        &self,
        property: &Traffic,
        origins: &[Origin],
        destination: &Destination,
        others: &[Leg],
        most: usize,
        budget: usize,
    ) -> Tally {
        let (net, mut tally) = (&self.graph.net, Tally::default());
        // A route that is not modelled may lead anywhere, so not even the graph holds all ways.
        let ends = others.iter().map(|leg| leg.destination).chain([destination]);
        let obstacles = ends.flat_map(|it| &it.prefixes).filter_map(|prefix| net.doubts_of.get(prefix)).flatten();
        tally.outcome.doubts = obstacles.cloned().collect();
        if !tally.outcome.doubts.is_empty() {
            (tally.outcome.classes, tally.outcome.doubted_at) = (1, Some(0));
            return tally;
        }
        for origin in origins {
            let classes = self.classes(&property.stream, origin, destination).unwrap_or_else(|limit| {
                tally.outcome.limit = Some(limit);
                Vec::new()
            });
            for leg in classes.iter().flat_map(|class| legs(origin, destination, class)) {
                for other in others.iter().map(Some).chain(others.is_empty().then_some(None)) {
                    let (Some(most), budget) = (tally.most(most), budget.min(tally.budget(net.routers.len()))) else {
                        return tally;
                    };
                    let case = Case {
                        graph: &self.graph,
                        expect: &property.expect,
                        legs: [leg].into_iter().chain(other.copied()).collect(),
                    };
                    self.decide(&case, most, budget, &mut tally);
                }
            }
        }
        tally
    }

    fn decide(&self, case: &Case, most: usize, budget: usize, tally: &mut Tally) {
        let net = &self.graph.net;
        let alike = |leg: &Leg| {
            let stops: Vec<_> =
                leg.class.stops.iter().filter(|(acl, _)| leg.destination.acls.binary_search(acl).is_ok()).collect();
            Fingerprint::of(&(
                leg.router(net),
                leg.is_own,
                leg.fate(net, leg.port, Side::In),
                stops,
                leg.spared(net),
                leg.destination.shape,
            ))
        };
        let shape = Fingerprint::of(&(case.expect.key(), most, case.legs.iter().map(alike).collect::<Vec<_>>()));
        let (key, found) = if self.is_exhaustive {
            (shape, case.decide_exhaustively(most))
        } else if self.proofs.get(shape, || case.holds_by_graph(most)) {
            (shape, Found::default())
        } else {
            // Routes are not told by the graph alone.
            let prefixes: Vec<_> =
                case.legs.iter().map(|leg| (&leg.destination.prefixes, leg.destination.segment)).collect();
            let key = Fingerprint::of(&(shape, prefixes));
            let packets =
                case.legs.iter().filter(|leg| leg.class.is_doubtful()).map(|leg| format!("{:?}", leg.class.packet));
            (
                key,
                self.answers
                    .get(Fingerprint::of(&(key, budget, packets.collect::<Vec<_>>())), || case.decide(most, budget)),
            )
        };
        let is_telling = matches!(case.expect, Expectation::Waypoints { .. }) && !tally.outcome.arrives;
        tally.outcome.arrives |= !is_telling || !case.never_arrives();
        tally.add(key, found, |failed| {
            let offence = case.replay(failed, &mut Memo::default()).1?;
            let trips =
                case.legs.iter().zip(&offence.ways).map(|(leg, (flow, way))| Trip::new(net, leg, flow, way)).collect();
            let mut failed: Vec<_> = failed.iter().map(|&link| net.links[link].clone()).collect();
            failed.sort();
            Some(Witness { failed, at_least: None, is_one_of_several: offence.is_one_of_several, trips })
        });
    }
}

fn legs<'l>(origin: &'l Origin, destination: &'l Destination, class: &'l Class) -> impl Iterator<Item = Leg<'l>> {
    origin.ports.iter().map(move |&port| Leg { port, is_own: origin.is_own, class, first_acl: 0, destination })
}

fn no_packets(stream: &Stream) -> Problem {
    match &stream.packets {
        Some((_, text)) => {
            Problem::new(stream.span, format!("no packet between two of these subnets satisfies `{text}`"))
        }
        None => Problem::new(stream.span, "`from` and `to` are one subnet, so the traffic passes no router"),
    }
}

impl Network<'_> {
    /// What is not modelled on the routers that wires connect to `ports`.
    pub(crate) fn doubts_near(&self, ports: impl Iterator<Item = usize>) -> Vec<Doubt> {
        let parts: BTreeSet<usize> = ports.map(|port| self.parts[self.ports[port].router]).collect();
        let near = self.doubts.iter().filter(|(router, _)| parts.contains(&self.parts[*router]));
        near.map(|(_, doubt)| doubt.clone()).collect::<BTreeSet<_>>().into_iter().collect()
    }
}
