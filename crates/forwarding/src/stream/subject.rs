//! Works out the effect of one rule, on the atoms inside its prefix.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use routeproof_model::Family;

use super::walk::{Taken, Walk, Walker};
use super::{Change, Cycle, Effect, Options, Overlap, Rule};
use crate::Network;
use crate::addresses::{Range, prefix_of};
use crate::atoms::{Atoms, Choice, Label, Nodes};

/// One rule that comes or goes. The network is without it.
pub(super) struct Subject<'a> {
    pub net: &'a Network,
    pub family: Family,
    pub block: Range,
    /// The place of its atom in a chain.
    pub depth: usize,
    pub label: Label,
    pub is_insertion: bool,
}

impl Subject<'_> {
    fn atoms(&self) -> &Atoms {
        &self.net.atoms[self.family as usize]
    }

    fn rule(&self, (label, depth): Taken, chain: &[u32]) -> Rule {
        let [from, to] = [label.node, label.way].map(|node| self.net.name(node as usize).to_owned());
        Rule {
            prefix: prefix_of(self.atoms()[chain[depth]].block, self.family),
            from,
            to,
            priority: label.priority,
            line: label.origin,
        }
    }

    /// Searches one atom's graph from the next hops that it gains. `rest` is what the node does without the rule.
    fn search(&self, chain: &[u32], rest: Choice, walker: &mut Walker, is_baseline: bool) -> Walk {
        let (atoms, label) = (self.atoms(), self.label);
        let gained = match self.is_insertion {
            true if rest.labels.iter().all(|it| it.way != label.way) => {
                Choice { labels: std::slice::from_ref(&label), depth: self.depth }
            }
            false if self.rank_of(rest) == Ordering::Less => rest,
            _ => Choice::default(),
        };
        let (graph, mut consulted) = (is_baseline.then(|| atoms.choices(chain)), Nodes::of(label.node));
        let mut choice = |node: u32| {
            consulted.insert(node);
            let Some(graph) = &graph else { return atoms.choice(chain, node) };
            graph.binary_search_by_key(&node, |it| it.labels[0].node).map_or(Choice::default(), |place| graph[place])
        };
        let mut firsts = gained.labels.iter().filter(|it| self.is_insertion || it.way != label.way);
        let cycle = firsts.find_map(|&first| walker.cycle((first, gained.depth), self.net.nodes.len(), &mut choice));
        Walk { consulted, cycle }
    }

    fn rank_of(&self, rest: Choice) -> Ordering {
        rest.rank().cmp(&Some((self.label.priority, self.depth)))
    }

    /// The node's next hops before and after, if they differ.
    fn change(&self, rest: Choice) -> Option<[Vec<u32>; 2]> {
        let without = Vec::from_iter(rest.labels.iter().map(|it| it.way));
        let with = Vec::from_iter(
            without.iter().copied().filter(|_| self.rank_of(rest) == Ordering::Equal).chain([self.label.way]),
        );
        (with != without).then_some(if self.is_insertion { [without, with] } else { [with, without] })
    }

    /// `chain` is that of the rule's prefix.
    pub fn effect(&self, chain: &mut Vec<u32>, walker: &mut Walker, options: Options) -> Effect {
        let (atoms, mut walks) = (self.atoms(), Vec::<Walk>::new());
        let (mut cycles, mut changes) = (BTreeMap::new(), BTreeMap::<[Vec<u32>; 2], Vec<Range>>::new());
        atoms.visit(chain, self.block, &mut |chain, atom| {
            // An atom with no rule on the way of the one around it goes the same way.
            walks.truncate(chain.len() - 1 - self.depth);
            let is_alike =
                |outer: &&Walk| !options.is_baseline && !options.changes && atoms[atom].plainly_avoids(outer.consulted);
            let walk = walks.last().filter(is_alike).cloned().or_else(|| {
                // What outranks the rule here does so in every atom inside, too.
                let rest =
                    Some(atoms.choice(chain, self.label.node)).filter(|&it| self.rank_of(it) != Ordering::Greater)?;
                if let Some(change) = options.changes.then(|| self.change(rest)).flatten() {
                    changes.entry(change).or_default().extend(atoms.addresses_in(atom, self.block));
                }
                Some(self.search(chain, rest, walker, options.is_baseline))
            });
            let Some(walk) = walk else { return false };
            if let Some(cycle) = &walk.cycle
                && let Some(first) = atoms.addresses_in(atom, self.block).next()
            {
                let rules = || Vec::from_iter(cycle.iter().map(|&taken| self.rule(taken, chain)));
                let nodes = Vec::from_iter(cycle.iter().map(|it| it.0.node));
                let (known, example, ranges) = cycles.entry(nodes).or_insert_with(|| (first, rules(), Vec::new()));
                if first < *known {
                    (*known, *example) = (first, rules());
                }
                ranges.extend(atoms.addresses_in(atom, self.block));
            }
            walks.extend(atoms[atom].has_inner().then_some(walk));
            atoms[atom].has_inner()
        });
        let mut effect = Effect::default();
        effect.cycles.extend(
            cycles.into_values().map(|(_, rules, ranges)| Cycle { addresses: ranges.into_iter().collect(), rules }),
        );
        effect.cycles.sort_by_key(|cycle| cycle.addresses.ranges()[0]);
        effect.looping = effect.cycles.iter().flat_map(|cycle| cycle.addresses.ranges()).copied().collect();
        for (ways, ranges) in changes.into_iter().filter(|(_, ranges)| !ranges.is_empty()) {
            let names = |ways: Vec<u32>| {
                std::collections::BTreeSet::from_iter(ways.into_iter().map(|it| self.net.name(it as usize).to_owned()))
            };
            let [before, after] = ways.map(|ways| Vec::from_iter(names(ways)));
            effect.changes.push(Change { addresses: ranges.into_iter().collect(), before, after });
        }
        effect.changes.sort_by_key(|change| change.addresses.ranges()[0]);
        if options.overlaps && self.is_insertion {
            effect.overlaps = self.overlaps(chain);
        }
        effect
    }

    fn overlaps(&self, chain: &mut Vec<u32>) -> Vec<Overlap> {
        let (atoms, own, mut found) = (self.atoms(), (self.label.priority, self.depth), Vec::new());
        let mut add = |chain: &[u32], depth: usize| {
            let labels = atoms[chain[depth]].labels_of(self.label.node).iter();
            found.extend(
                labels.map(|&it| Overlap { rule: self.rule((it, depth), chain), rank: (it.priority, depth).cmp(&own) }),
            );
        };
        (0..own.1).for_each(|depth| add(chain, depth));
        atoms.visit(chain, self.block, &mut |chain, _| {
            add(chain, chain.len() - 1);
            true
        });
        found
    }
}
