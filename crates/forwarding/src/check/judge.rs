//! Goes through the classes, and gathers the packets that break a property by how they do.

use std::collections::{BTreeMap, BTreeSet};

use routeproof_model::{Packet, Vrf};
use routeproof_spec::forwarding::{Expect, Property};
use routeproof_symbolic::{GaveUp, PacketSpace, Result, Set};

use super::flow::{Flow, Mood, Packets};
use super::graph::{At, Graph, Setting};
use super::question::Question;
use super::trace::{self, Goal};
use super::{Classes, Ending, Outcome, Scope, Trip, Violation};
use crate::{Addresses, Doubt, Network};

/// What the packets of one violation share.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Cause {
    ending: Ending,
    /// Where they end, or the routers of their loop, or the two replicas.
    routers: Vec<usize>,
    /// Where they start, if the property is about pairs.
    source: Option<usize>,
}

/// The packets of one class that have one cause.
struct Piece {
    sources: Vec<usize>,
    addresses: Addresses,
    /// `None` for all the packets to the addresses.
    packets: Option<Set>,
}

struct Group {
    pieces: Vec<Piece>,
    example: (Packet, Vec<Trip>),
}

pub struct Judge<'a> {
    setting: Setting<'a>,
    groups: BTreeMap<Cause, Group>,
    outcome: Outcome,
    arrives: bool,
}

impl<'a> Judge<'a> {
    pub fn new(net: &'a Network, property: &'a Property, scope: &'a Scope, classes: &'a Classes) -> Judge<'a> {
        let arrives = !matches!(property.expect, Expect::Path { .. });
        Judge {
            setting: Setting { net, property, scope, classes },
            groups: BTreeMap::new(),
            outcome: Outcome::default(),
            arrives,
        }
    }

    /// Asks all that the property does, perhaps only about some addresses.
    pub fn ask(&mut self, within: Option<&Addresses>) {
        let Setting { net, property, scope, .. } = self.setting;
        self.run(Question::all(net, property, scope), within);
    }

    pub(super) fn run(&mut self, questions: Vec<Question>, within: Option<&Addresses>) {
        let (setting, mut seen) = (self.setting, BTreeSet::new());
        for question in &questions {
            let asked = within.map_or(question.addresses.clone(), |within| within.and(&question.addresses));
            self.outcome.doubts.extend(question.doubts.iter().filter(|_| !asked.is_empty()).cloned());
            for id in setting.classes.touching(asked.ranges()) {
                let class = &setting.classes.all[id as usize];
                if seen.insert(id) {
                    (self.outcome.classes, self.outcome.atoms) =
                        (self.outcome.classes + 1, self.outcome.atoms + class.atoms);
                }
                let addresses = class.addresses.and(&asked);
                let graph = Graph::new(setting, question, id, &addresses).ok_or(GaveUp::Paths);
                let judged = graph.and_then(|graph| self.judge(&mut Flow::new(&graph)));
                self.outcome.limit = self.outcome.limit.take().or(judged.err());
            }
        }
    }

    fn judge(&mut self, flow: &mut Flow) -> Result<()> {
        let (graph, Setting { net, property, .. }) = (flow.graph, self.setting);
        let (mut goals, mut unknown) = (BTreeMap::<_, Vec<usize>>::new(), BTreeMap::<Doubt, Vec<usize>>::new());
        let (mut arrivals, target) = (Vec::new(), property.to.first().map_or(property.span, |it| it.span));
        for (id, state) in graph.states.iter().enumerate() {
            match state.at {
                At::End { ending, is_bad } => {
                    is_bad.then(|| goals.entry((ending, graph.router(id))).or_default().push(id));
                    arrivals.extend(
                        (ending == Ending::Arrives || ending > Ending::Arrives && property.to.is_empty()).then_some(id),
                    );
                }
                At::Unknown(doubt) => unknown.entry(net.doubts[doubt as usize].clone()).or_default().push(id),
                At::Nameless => {
                    let reason = "the tables do not show which addresses this router has; add `configs`".into();
                    unknown.entry(Doubt { span: target, reason }).or_default().push(id);
                }
                At::Uncaptured(router) => {
                    let (name, family, node) = (net.name(router), self.setting.scope.family, net.node(state.node));
                    let vrf = Some(&node.vrf).filter(|it| node.router == router && *it != Vrf::DEFAULT);
                    let vrf = vrf.map_or(String::new(), |vrf| format!(" in VRF {vrf}"));
                    let reason = format!("packets may come to {name}, which has no table for {family}{vrf}");
                    unknown.entry(Doubt { span: target, reason }).or_default().push(id);
                }
                _ => {}
            }
        }
        for (doubt, states) in &unknown {
            if !self.outcome.doubts.contains(doubt) && is_any(&Goal::Ends(states.clone()).packets(flow, Mood::May)?) {
                self.outcome.doubts.insert(doubt.clone());
            }
        }
        self.arrives = self.arrives || is_any(&Goal::Ends(arrivals).packets(flow, Mood::May)?);
        let mut goals = Vec::from_iter(
            goals.into_iter().map(|((ending, router), states)| (ending, vec![router], Goal::Ends(states))),
        );
        match property.expect {
            Expect::Consistent => return self.compare(flow, unknown.into_values().flatten().collect()),
            Expect::Path { max_hops: Some(_), .. } if !property.to.is_empty() => {}
            Expect::LoopFree | Expect::Reachable | Expect::Path { max_hops: Some(_), .. } => {
                let routers =
                    |states: &[usize]| Vec::from_iter(BTreeSet::from_iter(states.iter().map(|&it| graph.router(it))));
                goals.extend(
                    flow.cycles().into_iter().map(|states| (Ending::Loops, routers(&states), Goal::Cycle(states))),
                );
            }
            _ => {}
        }
        for (ending, routers, goal) in goals {
            let certain = goal.packets(flow, Mood::Must)?;
            if flow.is_moody() {
                let possible = goal.packets(flow, Mood::May)?;
                self.doubt_difference(flow, &possible, &certain)?;
            }
            let is_paired = matches!(property.expect, Expect::Blocked | Expect::Isolated | Expect::Path { .. });
            let mut by_source: BTreeMap<_, Vec<(usize, &Packets)>> = BTreeMap::new();
            for (start, packets) in certain.iter().enumerate().filter(|(_, packets)| !packets.is_none()) {
                by_source.entry(is_paired.then(|| graph.router(start))).or_default().push((start, packets));
            }
            for (source, starts) in by_source {
                // A loop shows best from inside, and any other ending from afar.
                let tells_most =
                    |it: &&(usize, &Packets)| routers.contains(&graph.router(it.0)) == (ending == Ending::Loops);
                let (start, packets) = *starts.iter().find(tells_most).unwrap_or(&starts[0]);
                self.record(
                    flow,
                    Cause { ending, routers: routers.clone(), source },
                    &starts,
                    packets,
                    &[(start, &goal)],
                )?;
            }
        }
        Ok(())
    }

    fn doubt_difference(&mut self, flow: &mut Flow, possible: &[Packets], certain: &[Packets]) -> Result<()> {
        for (possible, certain) in possible.iter().zip(certain) {
            if !flow.without(possible, certain, None)?.is_none() {
                let mut doubts = BTreeSet::new();
                flow.doubts(&mut doubts)?;
                let unexplained = doubts.is_empty() && self.outcome.doubts.is_empty();
                self.outcome.doubts.append(&mut doubts);
                return if unexplained { Err(GaveUp::Inconsistent("no line explains an open answer")) } else { Ok(()) };
            }
        }
        Ok(())
    }

    /// Finds the packets that can meet a fate from one replica, and cannot from another.
    fn compare(&mut self, flow: &mut Flow, unknown: Vec<usize>) -> Result<()> {
        let graph = flow.graph;
        let replicas: Vec<usize> = graph.starts().map(|start| graph.router(start)).collect();
        let mut fates: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (id, state) in graph.states.iter().enumerate() {
            let At::End { ending, .. } = state.at else { continue };
            let place = Some(graph.router(id))
                .filter(|it| ending > Ending::Arrives && ending != Ending::Delivered && !replicas.contains(it));
            fates
                .entry((if ending > Ending::Arrives { ending } else { Ending::Discarded }, place))
                .or_default()
                .push(id);
        }
        let loops = Goal::Cycle(flow.cycles().concat());
        let goals = Vec::from_iter(fates.into_values().rev().map(Goal::Ends).chain([loops]));
        let anything = Goal::Ends(unknown).packets(flow, Mood::May)?;
        for goal in &goals {
            let (certain, mut possible) = (goal.packets(flow, Mood::Must)?, goal.packets(flow, Mood::May)?);
            self.doubt_difference(flow, &possible, &certain)?;
            possible.iter_mut().zip(&anything).try_for_each(|(known, more)| known.add(more).map(drop))?;
            for (one, other) in graph.starts().flat_map(|one| graph.starts().map(move |other| (one, other))) {
                let packets = flow.without(&certain[one], &possible[other], None)?;
                if !packets.is_none() {
                    let routers = vec![replicas[one.min(other)], replicas[one.max(other)]];
                    let (cause, starts) = (
                        Cause { ending: Ending::Arrives, routers, source: None },
                        [(one, &packets), (other, &packets)],
                    );
                    self.record(flow, cause, &starts, &packets, &[(one, goal), (other, &Goal::Any)])?;
                }
            }
        }
        Ok(())
    }

    /// Adds what some starts send to a group. A new group gets one of `examples`, traced from some starts.
    fn record(
        &mut self,
        flow: &mut Flow,
        cause: Cause,
        starts: &[(usize, &Packets)],
        examples: &Packets,
        traces: &[(usize, &Goal)],
    ) -> Result<()> {
        let (graph, mut all) = (flow.graph, Packets::None);
        starts.iter().try_for_each(|(_, packets)| all.add(packets).map(drop))?;
        let piece = Piece {
            sources: starts.iter().map(|(start, _)| graph.router(*start)).collect(),
            addresses: graph.addresses(None).clone(),
            packets: if let Packets::Some(set) = all { Some(set) } else { None },
        };
        if let Some(group) = self.groups.get_mut(&cause) {
            group.pieces.push(piece);
            return Ok(());
        }
        let packet = PacketSpace::new(self.setting.scope.family).witness(&flow.set(examples, None))?;
        let trips =
            |packet| traces.iter().map(|(start, goal)| trace::trip(graph, *start, packet, goal)).collect::<Option<_>>();
        let example = packet
            .and_then(|packet| Some((packet, trips(packet)?)))
            .ok_or(GaveUp::Inconsistent("a packet did not replay"))?;
        self.groups.insert(cause, Group { pieces: vec![piece], example });
        Ok(())
    }

    /// The addresses that break the property from each router. It is exact where nothing but the destination counts.
    pub fn by_source(&self) -> BTreeMap<usize, Addresses> {
        let mut ranges: BTreeMap<usize, Vec<_>> = BTreeMap::new();
        for piece in self.groups.values().flat_map(|group| &group.pieces) {
            piece.sources.iter().for_each(|&source| ranges.entry(source).or_default().extend(piece.addresses.ranges()));
        }
        ranges.into_iter().map(|(source, ranges)| (source, ranges.into_iter().collect())).collect()
    }

    pub fn finish(mut self, outcome: &mut Outcome) {
        for group in std::mem::take(&mut self.groups).into_values() {
            outcome.violations.push(self.violation(group));
        }
        outcome.families.push(self.setting.scope.family);
        outcome.doubts.append(&mut self.outcome.doubts);
        outcome.limit = outcome.limit.take().or(self.outcome.limit);
        (outcome.atoms, outcome.classes) = (outcome.atoms + self.outcome.atoms, outcome.classes + self.outcome.classes);
        outcome.is_vacuous &= !self.arrives;
    }

    fn violation(&self, Group { pieces, example: (packet, trips) }: Group) -> Violation {
        let (family, net) = (self.setting.scope.family, self.setting.net);
        let space = PacketSpace::new(family);
        let addresses = |is_wanted: fn(&&Piece) -> bool| {
            Addresses::from_iter(pieces.iter().filter(is_wanted).flat_map(|it| it.addresses.ranges()).copied())
        };
        let wholes = space.toward(addresses(|piece| piece.packets.is_none()).ranges());
        let set = Set::union(&Vec::from_iter(pieces.iter().filter_map(|piece| piece.packets.clone()).chain([wholes])));
        let exact = set.as_ref().ok().and_then(|set| space.destinations(set));
        let traffic = set.and_then(|set| space.describe(&set, &space.fragments(false)));
        Violation {
            family,
            sources: BTreeSet::from_iter(pieces.iter().flat_map(|piece| &piece.sources))
                .into_iter()
                .map(|&it| net.name(it).to_owned())
                .collect(),
            is_exact: exact.is_some(),
            destinations: exact.map_or_else(|| addresses(|_| true), Addresses::from_iter),
            traffic: traffic.unwrap_or(routeproof_symbolic::Traffic { headers: Vec::new(), exact: false }),
            packet,
            trips,
        }
    }
}

fn is_any(sets: &[Packets]) -> bool {
    sets.iter().any(|packets| !packets.is_none())
}

impl Goal {
    /// For each start, the packets that can meet it.
    fn packets(&self, flow: &mut Flow, mood: Mood) -> Result<Vec<Packets>> {
        let goals = match self {
            Goal::Ends(states) => states.iter().map(|&state| (state, Packets::All)).collect(),
            Goal::Cycle(states) => flow.circling(states, mood)?,
            Goal::Any => flow.graph.starts().map(|state| (state, Packets::All)).collect(),
        };
        flow.reaching(&goals, mood)
    }
}
