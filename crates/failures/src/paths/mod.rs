//! Whether two networks send all traffic the same way under all failures.

mod pairing;
mod shape;

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::ops::ControlFlow;

use rayon::prelude::*;
use routeproof_model::topology::Topology;
use routeproof_model::{Family, Fingerprint, IpNet, Match, Span};

use crate::case::acl_doubts;
use crate::classes::{Addresses, Classifier, Site, by_prefix};
use crate::destination::Destination;
use crate::flow::{Ending, Flow, Leg, Move, Wanted};
use crate::graph::Graph;
use crate::network::{Network, Side};
use crate::prove::{Origin, Tally};
use crate::routes::{Memo, State};
use crate::search::{self, Found, Judgement};
use crate::witness::{Trip, Witness};
use crate::{Doubt, Outcome};
use pairing::Pairing;
use shape::Shapes;

/// The most destinations that get a counterexample of their own.
const DIFFERENCES: usize = 50;

#[derive(Debug)]
pub enum PathDifference {
    /// Only one side, by its number, has this router on this subnet.
    Attachment { side: usize, router: String, subnet: IpNet, vrf: String, span: Span },
    /// Its two trips are those of the two sides.
    Path { destination: IpNet, vrf: String, witness: Witness },
}

#[derive(Debug, Default)]
pub struct PathComparison {
    pub differences: Vec<PathDifference>,
    /// Whether there may be further ones than are listed.
    pub is_cut_short: bool,
    /// All but the witnesses.
    pub outcome: Outcome,
}

/// Under any `most` failures, or under any at all. With `is_exhaustive`, every set of them is tried for every class.
pub fn compare_paths<'a>(topologies: [&Topology<'a>; 2], most: Option<usize>, is_exhaustive: bool) -> PathComparison {
    let vrfs = topologies.iter().flat_map(|it| it.routers).flat_map(|router| &router.vrfs).map(|vrf| vrf.name.as_str());
    let mut comparison = PathComparison::default();
    for vrf in vrfs.collect::<BTreeSet<_>>() {
        for family in Family::ALL {
            let graphs = topologies.map(|topology| Graph::new(Network::new(topology, vrf, family)));
            let nets = graphs.each_ref().map(|graph| &graph.net);
            let classifier = Classifier::new(family, nets.iter().flat_map(|net| net.acls.iter().cloned()).collect());
            let pairing = Pairing::new(nets);
            let shapes = [0, 1].map(|side| Shapes::new(nets[side], &pairing.ports[side]));
            Pair { graphs: &graphs, nets, pairing, shapes, classifier, is_exhaustive }.compare(most, &mut comparison);
        }
    }
    comparison
}

struct Pair<'p, 'a> {
    graphs: &'p [Graph<'a>; 2],
    nets: [&'p Network<'a>; 2],
    pairing: Pairing,
    shapes: [Shapes; 2],
    classifier: Classifier,
    is_exhaustive: bool,
}

/// Addresses that both networks route alike: within this prefix, and on these segments if they are attached.
type Target = (IpNet, Addresses, [Option<usize>; 2], [Option<usize>; 2]);

/// A move, by its paired ports and its next hop outside.
type Step = ([Option<usize>; 2], Option<IpAddr>);

/// What tells one router's handling of a flow: each step of a packet that is not simply dropped, whether some packets
/// are, and whether the load is shared.
type Handling = (BTreeSet<Step>, bool, bool);

impl<'a> Pair<'_, 'a> {
    fn compare(&self, most: Option<usize>, comparison: &mut PathComparison) {
        let (vrf, outcome) = (&self.nets[0].vrf, &mut comparison.outcome);
        outcome.assumes_quiet_externals |= self.nets.iter().any(|net| net.bgp.has_externals);
        comparison.differences.extend(self.pairing.unpaired.iter().map(|&(side, port)| {
            let (net, port) = (self.nets[side], &self.nets[side].ports[port]);
            let (router, subnet) = (net.name(port.router).to_owned(), port.address.trunc());
            PathDifference::Attachment { side, router, subnet, vrf: vrf.clone(), span: port.span }
        }));
        let doubts: Vec<Doubt> = self.nets.iter().flat_map(|net| net.doubts_near(0..net.ports.len())).collect();
        if !doubts.is_empty() {
            return outcome.join(Outcome { doubts, ..Outcome::default() });
        }
        let origins: Vec<[Origin; 2]> =
            self.pairing.segments.iter().flat_map(|&segments| self.origins(segments)).collect();
        let (targets, most) = (self.targets(), most.unwrap_or(self.pairing.links.len()));
        for wave in targets.chunks(8) {
            if comparison.differences.len() >= DIFFERENCES {
                return comparison.is_cut_short = true;
            }
            let budget =
                Tally { outcome: Outcome { gave_up_at: outcome.gave_up_at, ..Outcome::default() }, ..Tally::default() };
            let budget = budget.budget(2 * self.nets[0].routers.len());
            let tallies: Vec<Tally> =
                wave.par_iter().map(|target| self.toward(target, &origins, most, budget)).collect();
            for (&(destination, ..), tally) in wave.iter().zip(tallies) {
                let mut own = tally.finish();
                outcome.solved += own.solved;
                comparison.differences.extend(own.witness.take().map(|witness| PathDifference::Path {
                    destination,
                    vrf: vrf.clone(),
                    witness,
                }));
                outcome.join(own);
            }
        }
    }

    fn site(&self, side: usize, segment: usize) -> Site {
        Site { segment, net: self.nets[side].segments[segment].subnet }
    }

    /// Each enters at one port.
    fn origins(&self, segments: [usize; 2]) -> Vec<[Origin; 2]> {
        let [left, right] = [0, 1].map(|side| Origin::all_in(self.nets[side], self.site(side, segments[side])));
        let each = |origins: Vec<Origin>, side: usize| -> BTreeMap<usize, Origin> {
            let alone = |it: &Origin, port: usize| {
                (self.pairing.ports[side][port], Origin { ports: vec![port], addresses: it.addresses.clone(), ..*it })
            };
            origins.iter().flat_map(|it| it.ports.iter().map(move |&port| alone(it, port))).collect()
        };
        let mut right = each(right, 1);
        each(left, 0).into_iter().filter_map(|(port, left)| Some([left, right.remove(&port)?])).collect()
    }

    /// The hosts of each subnet, the routers' own addresses where it has none, and all that is routed to the outside.
    fn targets(&self) -> Vec<Target> {
        let [left, right] = self.nets;
        let inside = |net: IpNet| Vec::from_iter(left.inside(net).chain(right.inside(net)).collect::<BTreeSet<_>>());
        let mut targets = Vec::new();
        for &segments in &self.pairing.segments {
            let site = self.site(0, segments[0]);
            let hosts = by_prefix(&left.hosts(site), site.net, &inside(site.net));
            for [own, other] in self.origins(segments).iter().filter(|_| hosts.is_empty()) {
                let host = left.ports[own.ports[0]].address.addr().into();
                targets.push((
                    host,
                    Addresses::of(host),
                    segments.map(Some),
                    [Some(own.ports[0]), Some(other.ports[0])],
                ));
            }
            targets.extend(
                hosts.into_iter().map(|(within, addresses)| (within, addresses, segments.map(Some), [None; 2])),
            );
        }
        let all = left.default_route();
        let attached = self.nets.iter().flat_map(|net| &net.segments).map(|segment| segment.subnet);
        let outside = by_prefix(&Addresses::of(all).without(attached), all, &inside(all));
        let is_routed = |prefix: &IpNet| self.nets.iter().any(|net| net.prefixes.contains(prefix));
        targets.extend(
            outside.into_iter().filter(|it| is_routed(&it.0)).map(|(within, it)| (within, it, [None; 2], [None; 2])),
        );
        targets
    }

    fn toward(
        &self,
        (within, addresses, segments, ports): &Target,
        origins: &[[Origin; 2]],
        most: usize,
        budget: usize,
    ) -> Tally {
        let ends = [0, 1]
            .map(|side| Destination::new(&self.graphs[side], segments[side], ports[side], *within, addresses.clone()));
        let (mut tally, first_acl) = (Tally::default(), [0, self.nets[0].acls.len()]);
        let obstacles =
            |side: usize| ends[side].prefixes.iter().filter_map(move |it| self.nets[side].doubts_of.get(it)).flatten();
        tally.outcome.doubts = obstacles(0).chain(obstacles(1)).cloned().collect();
        let routes_alike = self.shapes[0].of(self.nets[0], &ends[0]) == self.shapes[1].of(self.nets[1], &ends[1]);
        for origin in origins.iter().filter(|it| Some(it[0].site.segment) != segments[0]) {
            let acls = |side: usize| {
                origin[side].acls(self.nets[side], &ends[side]).into_iter().map(move |acl| first_acl[side] + acl)
            };
            let classes = self.classifier.classes(
                [&origin[0].addresses, addresses],
                &Match::ALWAYS,
                &Vec::from_iter(acls(0).chain(acls(1))),
            );
            let classes = classes.map_err(|limit| tally.outcome.limit = Some(limit)).unwrap_or_default();
            for class in &classes {
                let legs = [0, 1].map(|side| {
                    let (port, is_own) = (origin[side].ports[0], origin[side].is_own);
                    Leg { port, is_own, class, first_acl: first_acl[side], destination: &ends[side] }
                });
                let stops = [0, 1].map(|side| self.stops(side, &legs[side]));
                let key = Fingerprint::of(&(legs[0].router(self.nets[0]), legs[0].is_own, &stops, self.spared(&legs)));
                let (Some(most), budget) = (tally.most(most), budget.min(tally.budget(2 * self.nets[0].routers.len())))
                else {
                    return tally;
                };
                let is_known =
                    tally.distinct.contains(&key) || routes_alike && stops[0] == stops[1] && !class.is_doubtful();
                let judge = |failed: &[usize], memo: &mut Memo| self.replay(&legs, failed, memo).0;
                let found = match () {
                    () if self.is_exhaustive => {
                        search::exhaustive(&judge, &self.spared(&legs), most, self.pairing.links.len())
                    }
                    () if is_known => Found::default(),
                    () => search::smallest(&judge, &self.spared(&legs), most, budget),
                };
                tally.add(key, found, |failed| self.replay(&legs, failed, &mut Memo::default()).1);
            }
        }
        tally
    }

    fn spared(&self, legs: &[Leg; 2]) -> Vec<usize> {
        [0, 1]
            .iter()
            .flat_map(|&side| {
                legs[side].spared(self.nets[side]).into_iter().map(move |it| self.pairing.link_places[side][it])
            })
            .collect()
    }

    /// Where filters do not pass the leg, by paired port and direction. Its entry has no port.
    fn stops(&self, side: usize, leg: &Leg) -> BTreeSet<(Option<usize>, Side, crate::classes::Fate)> {
        let net = self.nets[side];
        let own = leg.destination.port.map(|port| (port, Side::Own));
        let filtered = self.shapes[side].filtered.iter().copied().chain(own).map(|(port, way)| (Some(port), port, way));
        let fates = filtered.chain((!leg.is_own).then_some((None, leg.port, Side::In))).map(|(place, port, way)| {
            (place.map(|port| self.pairing.ports[side][port]), way, leg.fate(net, port, way))
        });
        fates.filter(|it| it.2 != crate::classes::Fate::Passes).collect()
    }

    fn step(&self, side: usize, made: &Move) -> Step {
        ([made.out, made.to].map(|port| port.map(|port| self.pairing.ports[side][port])), made.beyond)
    }

    /// For each router from which some packets arrive, leave the network or loop, by the place of its name. Where the
    /// others are dropped does not count.
    fn handlings(&self, side: usize, flow: &Flow) -> BTreeMap<usize, Handling> {
        let net = self.nets[side];
        let mut useful = BTreeSet::from_iter(flow.moves.keys().copied());
        let leads = |made: &Move, useful: &BTreeSet<usize>| {
            matches!(made.ending, Some(Ending::Delivered | Ending::Leaves))
                || made.next(net).is_some_and(|it| useful.contains(&it))
        };
        while let Some(&router) = useful.iter().find(|it| !flow.moves[it].iter().any(|it| leads(it, &useful))) {
            useful.remove(&router);
        }
        let handling = |&router: &usize| {
            let (kept, lost): (Vec<&Move>, Vec<&Move>) =
                flow.moves[&router].iter().partition(|made| leads(made, &useful));
            let steps = kept.iter().map(|made| self.step(side, made)).collect();
            let shares_load =
                flow.routes.get(&router).is_some_and(|(_, entry)| entry.shares_load && entry.exits.len() > 1);
            (self.pairing.routers[side][router], (steps, !lost.is_empty(), shares_load))
        };
        useful.iter().map(handling).collect()
    }

    /// `failed` are places among the links of both.
    fn replay(&self, legs: &[Leg; 2], failed: &[usize], memo: &mut Memo) -> (Judgement, Option<Witness>) {
        let mut judgement = Judgement::default();
        let flows = [0, 1].map(|side| {
            let (net, leg, places) = (self.nets[side], &legs[side], &self.pairing.link_places[side]);
            let own: Vec<usize> = (0..places.len()).filter(|&link| failed.contains(&places[link])).collect();
            let mut first: Option<Flow> = None;
            State::each(&self.graphs[side], &own, memo, |state| {
                let flow = leg.flow(net, state);
                let roots: Vec<_> = flow.routes.values().map(|(_, entry)| entry.why).collect();
                judgement.hot.extend(state.links_under(&roots, false).into_iter().map(|link| places[link]));
                judgement.doubts.append(&mut state.doubts);
                judgement.reruns += state.reruns + usize::from(state.is_one_of_several());
                if first.as_ref().is_some_and(|first| first.moves != flow.moves) {
                    let several = Doubt::new(net.ports[leg.port].span, "routing can settle in several states");
                    judgement.doubts.push(state.guesses().pop().unwrap_or(several));
                }
                first.get_or_insert(flow);
                ControlFlow::<()>::Continue(())
            });
            let flow = first.unwrap_or_default();
            judgement.doubts.extend(acl_doubts(
                net,
                leg,
                &Vec::from_iter(flow.moves.values().flatten().chain(&flow.entries).copied()),
            ));
            flow
        });
        judgement.hot.sort_unstable();
        judgement.hot.dedup();
        let handlings = [0, 1].map(|side| self.handlings(side, &flows[side]));
        judgement.is_broken = handlings[0] != handlings[1] && judgement.doubts.is_empty();
        let trip = |side: usize| {
            let (net, leg, flow) = (self.nets[side], &legs[side], &flows[side]);
            // The moves that the other side lacks are tried first.
            let is_shared = |router: usize, made: &Move| {
                let step = self.step(side, made);
                handlings[1 - side].get(&self.pairing.routers[side][router]).is_some_and(|it| it.0.contains(&step))
            };
            let mut moves = flow.moves.clone();
            moves.iter_mut().for_each(|(&router, moves)| moves.sort_by_key(|made| is_shared(router, made)));
            let wanted = Wanted { ends: &|made, _| made.ending.is_some(), stages: &[], loops: true, doubtful: true };
            let way = Flow { entries: flow.entries.clone(), moves, routes: Default::default() }.find(net, &wanted);
            Trip::new(net, leg, flow, &way.unwrap_or_default())
        };
        let links =
            || BTreeSet::from_iter(failed.iter().map(|&link| self.pairing.links[link].clone())).into_iter().collect();
        let witness = judgement.is_broken.then(|| Witness {
            failed: links(),
            at_least: None,
            is_one_of_several: false,
            trips: vec![trip(0), trip(1)],
        });
        (judgement, witness)
    }
}
