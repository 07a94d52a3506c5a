//! Pushes sets of packets backward through a graph.

use std::collections::BTreeSet;

use routeproof_symbolic::{PacketSpace, Result, Set};
use rustc_hash::FxHashMap;

use super::graph::{Edge, Graph, Step};
use crate::Doubt;
use crate::network::Filter;

/// Some of the packets that can be in a state. Most need no BDD.
#[derive(Clone, Default)]
pub enum Packets {
    #[default]
    None,
    All,
    Some(Set),
}

/// How unmodelled lines of ACLs are taken.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mood {
    /// A packet takes an edge if it does so whatever they mean.
    Must,
    May,
}

impl Packets {
    pub fn of(set: Set) -> Packets {
        if set.is_false() { Packets::None } else { Packets::Some(set) }
    }

    pub fn is_none(&self) -> bool {
        matches!(self, Packets::None)
    }

    pub fn and(&self, other: &Packets) -> Result<Packets> {
        Ok(match (self, other) {
            (Packets::None, _) | (_, Packets::None) => Packets::None,
            (Packets::All, only) | (only, Packets::All) => only.clone(),
            (Packets::Some(one), Packets::Some(other)) => Packets::of(one.and(other)?),
        })
    }

    /// Returns whether it may have grown.
    pub fn add(&mut self, more: &Packets) -> Result<bool> {
        *self = match (&*self, more) {
            (Packets::All, _) | (_, Packets::None) => return Ok(false),
            (Packets::None, _) | (_, Packets::All) => more.clone(),
            (Packets::Some(known), Packets::Some(more)) if more.without(known)?.is_false() => return Ok(false),
            (Packets::Some(known), Packets::Some(more)) => Packets::Some(known.or(more)?),
        };
        Ok(true)
    }
}

pub struct Flow<'g, 'a> {
    pub graph: &'g Graph<'a>,
    space: PacketSpace,
    /// For each state, the places of the edges that lead to it.
    incoming: Vec<Vec<usize>>,
    wholes: FxHashMap<Option<u32>, Set>,
    guards: FxHashMap<(usize, Mood), Packets>,
    /// The filters that some packets pass or not by an unmodelled line, with those packets.
    undecided: Vec<(&'a Filter, Set)>,
}

impl<'g, 'a> Flow<'g, 'a> {
    pub fn new(graph: &'g Graph<'a>) -> Flow<'g, 'a> {
        let mut incoming = vec![Vec::new(); graph.states.len()];
        graph.edges.iter().enumerate().for_each(|(place, edge)| incoming[edge.to].push(place));
        let (space, (wholes, guards, undecided)) = (PacketSpace::new(graph.setting.scope.family), Default::default());
        Flow { graph, space, incoming, wholes, guards, undecided }
    }

    /// The packets as a BDD, in a state of this class.
    pub fn set(&mut self, packets: &Packets, moved: Option<u32>) -> Set {
        match packets {
            Packets::None => Set::constant(false),
            Packets::All => self
                .wholes
                .entry(moved)
                .or_insert_with(|| self.space.toward(self.graph.addresses(moved).ranges()))
                .clone(),
            Packets::Some(set) => set.clone(),
        }
    }

    pub fn without(&mut self, packets: &Packets, others: &Packets, moved: Option<u32>) -> Result<Packets> {
        Ok(match (packets, others) {
            (Packets::None, _) | (_, Packets::All) => Packets::None,
            (_, Packets::None) => packets.clone(),
            (_, Packets::Some(others)) => Packets::of(self.set(packets, moved).without(others)?),
        })
    }

    /// Whether an answer so far may differ with the mood.
    pub fn is_moody(&self) -> bool {
        !self.undecided.is_empty()
    }

    pub fn doubts(&self, doubts: &mut BTreeSet<Doubt>) -> Result<()> {
        for (filter, packets) in &self.undecided {
            doubts.extend(
                filter.doubts(packets)?.iter().map(|it| Doubt { span: it.span, reason: it.reason.to_string() }),
            );
        }
        Ok(())
    }

    /// The packets that may take an edge, before any rewrite.
    fn guard(&mut self, place: usize, mood: Mood) -> Result<Packets> {
        let Edge { from, step, .. } = &self.graph.edges[place];
        if matches!(step, Step::Plain | Step::Route(_)) {
            return Ok(Packets::All);
        }
        if let Some(known) = self.guards.get(&(place, mood)) {
            return Ok(known.clone());
        }
        let whole = self.set(&Packets::All, self.graph.states[*from].moved);
        let mut set = whole.clone();
        if let Step::Filter { filters, passes } = step {
            for filter in filters {
                let permitted = filter.permitted(self.graph.setting.scope.has_fragments)?;
                let open =
                    permitted.possible.as_ref().map(|it| whole.and(it)?.without(&permitted.certain)).transpose()?;
                self.undecided
                    .extend(open.filter(|open| !open.is_false() && mood == Mood::Must).map(|open| (*filter, open)));
                set = set.and(
                    permitted
                        .possible
                        .as_ref()
                        .filter(|_| *passes == (mood == Mood::May))
                        .unwrap_or(&permitted.certain),
                )?;
            }
            set = if *passes { set } else { whole.without(&set)? };
        } else if let Step::Rewrite { skipped, taken } = step {
            set = taken.map_or(Ok(set.clone()), |rule| set.and(&rule.matched.clone()?))?;
            set = skipped.iter().try_fold(set, |set, rule| set.without(&rule.matched.clone()?))?;
        }
        let guard = if !set.is_false() && whole.without(&set)?.is_false() { Packets::All } else { Packets::of(set) };
        self.guards.insert((place, mood), guard.clone());
        Ok(guard)
    }

    /// The packets that an edge turns into some of `after`.
    fn before(&mut self, place: usize, after: &Packets, mood: Mood) -> Result<Packets> {
        let edge = &self.graph.edges[place];
        if after.is_none() {
            return Ok(Packets::None);
        }
        let guard = self.guard(place, mood)?;
        let Step::Rewrite { taken: Some(rule), .. } = edge.step else { return guard.and(after) };
        let after = self.set(after, self.graph.states[edge.to].moved);
        let before = rule
            .writes
            .iter()
            .try_fold(after, |set, it| self.space.before_writing(&set, it.header, it.value, it.care))?;
        Ok(Packets::of(before.and(&self.set(&guard, self.graph.states[edge.from].moved))?))
    }

    /// For each start, the packets in scope that can come to be among some of `goals`.
    pub fn reaching(&mut self, goals: &[(usize, Packets)], mood: Mood) -> Result<Vec<Packets>> {
        let mut sets = vec![Packets::None; self.graph.states.len()];
        goals.iter().for_each(|(state, packets)| sets[*state] = packets.clone());
        // States are numbered outward from the starts, so the last first settles most of them at once.
        let mut pending: BTreeSet<usize> = goals.iter().map(|goal| goal.0).collect();
        while let Some(state) = pending.pop_last() {
            let after = sets[state].clone();
            for place in self.incoming[state].clone() {
                let from = self.graph.edges[place].from;
                if !matches!(sets[from], Packets::All) && sets[from].add(&self.before(place, &after, mood)?)? {
                    pending.insert(from);
                }
            }
        }
        sets.truncate(self.graph.starts().len());
        let Some(scope) = &self.graph.setting.scope.packets else { return Ok(sets) };
        sets.iter().map(|packets| Ok(Packets::of(self.set(packets, None).and(scope)?))).collect()
    }

    /// For each of some states, the packets that can stay among them for ever.
    pub fn circling(&mut self, states: &[usize], mood: Mood) -> Result<Vec<(usize, Packets)>> {
        let mut sets: FxHashMap<usize, Packets> = states.iter().map(|&state| (state, Packets::All)).collect();
        let mut pending: BTreeSet<usize> = states.iter().copied().collect();
        while let Some(state) = pending.pop_last() {
            let (mut staying, first) = (Packets::None, self.graph.edges.partition_point(|edge| edge.from < state));
            for (place, edge) in (first..).zip(self.graph.edges_from(state)) {
                staying.add(&self.before(place, sets.get(&edge.to).unwrap_or(&Packets::None), mood)?)?;
            }
            if !self.without(&sets[&state], &staying, self.graph.states[state].moved)?.is_none() {
                sets.insert(state, staying);
                pending.extend(
                    self.incoming[state].iter().map(|&it| self.graph.edges[it].from).filter(|it| sets.contains_key(it)),
                );
            }
        }
        Ok(states.iter().map(|state| (*state, sets[state].clone())).collect())
    }

    /// The sets of states that lie on a common cycle.
    pub fn cycles(&self) -> Vec<Vec<usize>> {
        let edges = self.graph.edges.iter().map(|edge| (edge.from as u32, edge.to as u32));
        let parts = petgraph::algo::kosaraju_scc(&petgraph::Graph::<(), ()>::from_edges(edges));
        let is_cycle =
            |part: &Vec<usize>| part.len() > 1 || self.graph.edges_from(part[0]).iter().any(|edge| edge.to == part[0]);
        parts.into_iter().map(|part| part.into_iter().map(|state| state.index()).collect()).filter(is_cycle).collect()
    }
}
