//! Pushes the harmful routes backward from the goals, to a fixed point. There are finitely many sets, so it ends.

use std::sync::Arc;

use rayon::prelude::*;
use routeproof_model::Fingerprint;
use routeproof_spec::Expr;
use routeproof_symbolic::{Result, Set};
use rustc_hash::{FxHashMap, FxHashSet};

use super::vocabulary::Vocabulary;
use crate::graph::{Graph, Spread};
use crate::prover::Prover;
use crate::query::Query;

/// How many exits are followed before any is checked.
const FIRST_EXITS: usize = 8;

/// Which routes count as getting through a hop with unmodelled lines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Certainty {
    May,
    Must,
}

/// The number of a set in [`Backward::sets`]. Number 0 is the empty set.
pub(super) type SetId = u32;

/// Routes at one place that do harm by one way.
struct Layer {
    place: u32,
    set: SetId,
    /// The hop that they take, and the layer that it leads to. `None` where they break a goal.
    onward: Option<(u32, u32)>,
    /// The place's layer before this one.
    earlier: Option<u32>,
}

pub(super) struct Backward {
    certainty: Certainty,
    sets: Vec<Set>,
    numbers: FxHashMap<Fingerprint, SetId>,
    unions: FxHashMap<(SetId, SetId), SetId>,
    preimages: FxHashMap<(usize, SetId), SetId>,
    expressions: FxHashMap<SetId, Arc<Expr>>,
    layers: Vec<Layer>,
    /// For each place: the union of its layers, and the latest of them.
    pub harmful: Vec<SetId>,
    latest: Vec<Option<u32>>,
    /// Exports to externals that have not been followed. There may be very many, and most add nothing.
    exits: Vec<usize>,
}

impl Backward {
    pub fn new(graph: &Graph, goals: &Spread, vocabulary: &Vocabulary, certainty: Certainty) -> Result<Backward> {
        let (sets, numbers, unions, preimages, expressions, layers, exits) = Default::default();
        let (harmful, latest) = (vec![0; goals.len()], vec![None; goals.len()]);
        let mut backward =
            Backward { certainty, sets, numbers, unions, preimages, expressions, layers, harmful, latest, exits };
        backward.number(Set::constant(false));
        let mut seen = FxHashSet::default();
        let distinct: Vec<&Arc<Expr>> = goals.iter().flatten().filter(|goal| seen.insert(goal.fingerprint)).collect();
        let breaking =
            distinct.par_iter().map(|goal| vocabulary.breaking(&goal.cond, certainty)).collect::<Result<Vec<_>>>()?;
        let seeds: FxHashMap<_, _> =
            distinct.iter().zip(breaking).map(|(goal, set)| (goal.fingerprint, backward.number(set))).collect();
        for (place, goal) in goals.iter().enumerate().filter_map(|(place, goal)| Some((place, goal.as_ref()?))) {
            backward.add(place, seeds[&goal.fingerprint], None)?;
        }
        let mut steps = backward.steps_from(0, graph);
        let is_exit = |hop: usize| graph.edge(graph.hops[hop].to).is_some_and(|edge| edge.receiver.is_none());
        backward.exits = steps.extract_if(.., |(hop, _)| is_exit(*hop)).map(|(hop, _)| hop).collect();
        // A short policy tends to let most through, and so to stand for the others.
        backward.exits.sort_by_key(|&hop| graph.transfer(&graph.hops[hop]).policy.size());
        let first: Vec<usize> = backward.exits.drain(..FIRST_EXITS.min(backward.exits.len())).collect();
        steps.extend(backward.leaving_by(&first, graph));
        backward.settle(steps, graph, vocabulary)?;
        Ok(backward)
    }

    /// Follows those of the remaining exits that let out a route not yet known to be harmful.
    pub fn complete(&mut self, prover: &Prover, graph: &Graph, goals: &Spread, vocabulary: &Vocabulary) -> Result<()> {
        let mut size = FIRST_EXITS;
        while !self.exits.is_empty() {
            let batch: Vec<usize> = self.exits.drain(..size.min(self.exits.len())).collect();
            size *= 2;
            let (mut exits, mut queries) = (Vec::new(), Vec::new());
            for id in batch {
                let hop = &graph.hops[id];
                let (Some(from), Some(goal)) = (hop.from, &goals[hop.to]) else { continue };
                queries.push(Query::new(
                    graph.transfer(hop),
                    Some(self.invariant(self.harmful[from], vocabulary)?),
                    goal.clone(),
                ));
                exits.push(id);
            }
            let open: Vec<usize> = exits
                .into_iter()
                .zip(prover.all_hold(&queries))
                .filter(|(_, holds)| *holds != Ok(true))
                .map(|(id, _)| id)
                .collect();
            self.settle(self.leaving_by(&open, graph), graph, vocabulary)?;
        }
        Ok(())
    }

    fn leaving_by(&self, exits: &[usize], graph: &Graph) -> Vec<(usize, u32)> {
        exits.iter().filter_map(|&hop| Some((hop, self.latest[graph.hops[hop].to]?))).collect()
    }

    /// The hops inside the network that lead to the layers from `first` on.
    fn steps_from(&self, first: usize, graph: &Graph) -> Vec<(usize, u32)> {
        let into = |layer: usize| graph.incoming(self.layers[layer].place as usize).map(move |hop| (hop, layer as u32));
        (first..self.layers.len()).flat_map(into).filter(|(hop, _)| graph.hops[*hop].from.is_some()).collect()
    }

    /// Goes back a hop at a time, so that each layer has a shortest way.
    fn settle(&mut self, mut steps: Vec<(usize, u32)>, graph: &Graph, vocabulary: &Vocabulary) -> Result<()> {
        while !steps.is_empty() {
            let key =
                |layers: &[Layer], &(hop, layer): &(usize, u32)| (graph.hops[hop].transfer, layers[layer as usize].set);
            let mut seen = FxHashSet::default();
            let keys = steps.iter().map(|step| key(&self.layers, step));
            let missing: Vec<_> = keys.filter(|key| !self.preimages.contains_key(key) && seen.insert(*key)).collect();
            let before = |&(transfer, set): &(usize, SetId)| {
                vocabulary.before(&graph.transfers[transfer], &self.sets[set as usize], self.certainty)
            };
            let sets = missing.par_iter().with_max_len(4).map(before).collect::<Result<Vec<_>>>()?;
            for (key, set) in missing.into_iter().zip(sets) {
                let number = self.number(set);
                self.preimages.insert(key, number);
            }
            let first = self.layers.len();
            for step @ (hop, layer) in steps {
                let set = self.preimages[&key(&self.layers, &step)];
                graph.hops[hop].from.map_or(Ok(()), |from| self.add(from, set, Some((hop as u32, layer))))?;
            }
            steps = self.steps_from(first, graph);
        }
        Ok(())
    }

    fn add(&mut self, place: usize, set: SetId, onward: Option<(u32, u32)>) -> Result<()> {
        let union = self.union(self.harmful[place], set)?;
        if std::mem::replace(&mut self.harmful[place], union) != union {
            let earlier = self.latest[place].replace(self.layers.len() as u32);
            self.layers.push(Layer { place: place as u32, set, onward, earlier });
        }
        Ok(())
    }

    fn number(&mut self, set: Set) -> SetId {
        *self.numbers.entry(set.fingerprint()).or_insert_with(|| {
            self.sets.push(set);
            self.sets.len() as SetId - 1
        })
    }

    pub fn union(&mut self, a: SetId, b: SetId) -> Result<SetId> {
        if let Some(&known) = self.unions.get(&(a, b)) {
            return Ok(known);
        }
        let union = self.number(self.sets[a as usize].or(&self.sets[b as usize])?);
        Ok(*self.unions.entry((a, b)).or_insert(union))
    }

    /// The expression for the routes outside a set.
    pub fn invariant(&mut self, set: SetId, vocabulary: &Vocabulary) -> Result<Arc<Expr>> {
        if !self.expressions.contains_key(&set) {
            self.expressions.insert(set, vocabulary.excluding(&self.sets[set as usize])?);
        }
        Ok(self.expressions[&set].clone())
    }

    /// The layers of `place`, nearest to a goal first: each one's set, and its hops to the goal.
    pub fn ways(&self, place: usize) -> impl Iterator<Item = (&Set, Vec<usize>)> {
        let layers: Vec<u32> =
            std::iter::successors(self.latest[place], |&layer| self.layers[layer as usize].earlier).collect();
        layers.into_iter().rev().map(|layer| {
            let layer = &self.layers[layer as usize];
            let hops = std::iter::successors(layer.onward, |&(_, next)| self.layers[next as usize].onward);
            (&self.sets[layer.set as usize], hops.map(|(hop, _)| hop as usize).collect())
        })
    }
}
