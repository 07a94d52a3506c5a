//! Deterministic automata over ranges of symbols.

use std::sync::Arc;

use routeproof_model::regex::Regex;
use routeproof_model::{Fingerprint, Label};
use rustc_hash::FxHashMap;

use super::nfa::{Nfa, State};
use crate::limit::AUTOMATON_STATES;
use crate::{Cache, GaveUp, Result};

/// How many characters of an expression a message quotes.
const QUOTED: usize = 100;

/// Bounds the total size of the subsets, which a small number of states does not.
const MAX_WORK: usize = 1000 * AUTOMATON_STATES;

/// Accepts the inputs in which a regex is found.
pub(crate) struct Dfa {
    /// For each state, the first symbol of each range with its target, ascending from 0.
    edges: Vec<Vec<(u32, u32)>>,
    accepting: Vec<bool>,
    start: u32,
}

impl Dfa {
    /// No continuation is accepted.
    pub const DEAD: u32 = 0;
    /// Every continuation is accepted.
    pub const SURE: u32 = 1;

    pub fn of(regex: &Regex, text: &Label, cache: &Cache) -> Result<Arc<Dfa>> {
        let built =
            cache.automata.get(Fingerprint::of(regex), || Dfa::build(regex).map(Arc::new).ok_or(GaveUp::Product));
        built.map_err(|_| {
            let text = text.to_string();
            GaveUp::Regex(
                text.char_indices().nth(QUOTED).map_or(text.clone(), |(end, _)| format!("{}...", &text[..end])),
            )
        })
    }

    pub fn start(&self) -> u32 {
        self.start
    }

    pub fn accepts(&self, state: u32) -> bool {
        self.accepting[state as usize]
    }

    pub fn step(&self, state: u32, symbol: u32) -> u32 {
        let edges = &self.edges[state as usize];
        edges[edges.partition_point(|&(first, _)| first <= symbol) - 1].1
    }

    pub fn read(&self, state: u32, text: &str) -> u32 {
        text.bytes().fold(state, |state, byte| self.step(state, byte.into()))
    }

    /// The symbols at which some state's target changes.
    pub fn cuts(&self) -> impl Iterator<Item = u32> {
        self.edges.iter().flatten().map(|&(first, _)| first)
    }

    fn build(regex: &Regex) -> Option<Dfa> {
        let mut nfa = Nfa::new(regex)?;
        let mut dfa =
            Dfa { edges: vec![vec![(0, Dfa::DEAD)], vec![(0, Dfa::SURE)]], accepting: vec![false, true], start: 2 };
        let mut subsets = vec![Vec::new(), Vec::new(), nfa.closure(&[nfa.start], true, false)];
        let mut by_subset = FxHashMap::default();
        let mut by_targets = FxHashMap::default();
        let mut work = 0;
        while let Some(subset) = subsets.get(dfa.edges.len()).cloned() {
            let at_start = dfa.edges.len() == dfa.start as usize;
            dfa.accepting.push(nfa.closure(&subset, at_start, true).contains(&Nfa::FINAL));
            let mut edges = Vec::new();
            for (first, targets) in moves(&nfa, &subset) {
                work += targets.len();
                let target = *by_targets.entry(targets).or_insert_with_key(|targets| {
                    let reached = nfa.closure(targets, false, false);
                    work += reached.len();
                    if reached.contains(&Nfa::FINAL) {
                        return Dfa::SURE;
                    }
                    *by_subset.entry(reached).or_insert_with_key(|reached| {
                        subsets.push(reached.clone());
                        subsets.len() as u32 - 1
                    })
                });
                edges.push((first, target));
                if subsets.len() > AUTOMATON_STATES || work > MAX_WORK {
                    return None;
                }
            }
            dfa.edges.push(edges);
        }
        dfa.collapse_sinks();
        Some(dfa)
    }

    /// Sends all that is already decided to the two sinks, which keeps products small.
    fn collapse_sinks(&mut self) {
        let mut sources = vec![Vec::new(); self.edges.len()];
        for (state, edges) in self.edges.iter().enumerate() {
            edges.iter().for_each(|&(_, target)| sources[target as usize].push(state));
        }
        let [may_accept, may_reject] = [true, false].map(|verdict| {
            let mut reaches: Vec<bool> = self.accepting.iter().map(|&accepts| accepts == verdict).collect();
            let mut pending: Vec<usize> = (0..reaches.len()).filter(|&state| reaches[state]).collect();
            while let Some(state) = pending.pop() {
                pending.extend(sources[state].iter().filter(|&&source| !std::mem::replace(&mut reaches[source], true)));
            }
            reaches
        });
        let collapse = |state: u32| match (may_accept[state as usize], may_reject[state as usize]) {
            (false, _) => Dfa::DEAD,
            (_, false) => Dfa::SURE,
            _ => state,
        };
        self.start = collapse(self.start);
        for edges in &mut self.edges {
            edges.iter_mut().for_each(|(_, target)| *target = collapse(*target));
            edges.dedup_by_key(|&mut (_, target)| target);
        }
    }
}

/// Where each range of symbols leads from `subset`. A search may also begin again after any symbol.
fn moves(nfa: &Nfa, subset: &[u32]) -> Vec<(u32, Vec<u32>)> {
    let mut reads = Vec::new();
    let mut always = vec![nfa.start];
    for &id in subset {
        match nfa.states[id as usize] {
            State::Read(ranges, next) => reads.extend(ranges.iter().map(|&(low, high)| (low, high, next))),
            State::Final => always.push(id),
            _ => {}
        }
    }
    let mut cuts: Vec<u32> = reads.iter().flat_map(|&(low, high, _)| [low, high.wrapping_add(1)]).chain([0]).collect();
    cuts.sort_unstable();
    cuts.dedup();
    let mut moves: Vec<_> = cuts.iter().map(|&first| (first, always.clone())).collect();
    for (low, high, next) in reads {
        let covered =
            moves[cuts.partition_point(|&cut| cut < low)..].iter_mut().take_while(|(first, _)| *first <= high);
        covered.for_each(|(_, targets)| targets.push(next));
    }
    moves
}
