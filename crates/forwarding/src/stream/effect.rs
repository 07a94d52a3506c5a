//! What one update does.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use routeproof_model::{Family, IpNet};

use super::Options;
use super::walk::{Taken, Walker};
use crate::addresses::{Range, prefix_of};
use crate::atoms::{Atoms, Choice, Label};
use crate::{Addresses, Network, Violation};

#[derive(Debug, Default)]
pub struct Effect {
    /// It inserts a rule that is there, or removes one that is not.
    pub is_idle: bool,
    /// The addresses whose next hop it changes, and that then come back.
    pub looping: Addresses,
    /// The same addresses, by the nodes that they pass.
    pub cycles: Vec<Cycle>,
    pub changes: Vec<Change>,
    pub overlaps: Vec<Overlap>,
    pub breaches: Vec<Breach>,
    /// It has been taken back.
    pub is_refused: bool,
}

#[derive(Debug)]
pub struct Rule {
    pub prefix: IpNet,
    pub from: String,
    pub to: String,
    pub priority: u32,
    /// The line that inserted it.
    pub line: u32,
}

#[derive(Debug)]
pub struct Cycle {
    pub addresses: Addresses,
    /// Those that the first of the addresses meets, from the updated node on.
    pub rules: Vec<Rule>,
}

/// Addresses whose next hops change alike.
#[derive(Debug)]
pub struct Change {
    pub addresses: Addresses,
    pub before: Vec<String>,
    pub after: Vec<String>,
}

/// A rule of the same node that shares addresses with a new one.
#[derive(Debug)]
pub struct Overlap {
    pub rule: Rule,
    /// How it ranks against the new one.
    pub rank: Ordering,
}

/// Packets of which a property held until the update.
#[derive(Debug)]
pub struct Breach {
    /// Its place among the spec's `forwarding` properties.
    pub property: usize,
    pub violations: Vec<Violation>,
}

/// One rule that comes or goes. The network is without it.
pub(super) struct Subject<'a> {
    pub net: &'a Network,
    pub family: Family,
    pub block: Range,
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

    /// `chain` is that of the rule's prefix.
    pub fn effect(&self, chain: &mut Vec<u32>, walker: &mut Walker, options: Options) -> Effect {
        let (atoms, label, depth) = (self.atoms(), self.label, chain.len() - 1);
        let (mut cycles, mut changes) = (BTreeMap::new(), BTreeMap::<[Vec<u32>; 2], Vec<Range>>::new());
        atoms.visit(chain, self.block, &mut |chain, atom| {
            let rest = atoms.choice(chain, label.node);
            let rank = rest.rank().cmp(&Some((label.priority, depth)));
            // What outranks the rule here does so in every atom inside, too.
            if rank == Ordering::Greater {
                return false;
            }
            let (own, is_new) = (
                Choice { labels: std::slice::from_ref(&label), depth },
                rest.labels.iter().all(|it| it.way != label.way),
            );
            let gained = match self.is_insertion {
                true if is_new => own,
                false if rank == Ordering::Less => rest,
                _ => Choice::default(),
            };
            let graph = options.is_baseline.then(|| atoms.choices(chain));
            let choice = |node: u32| match &graph {
                Some(graph) => graph
                    .binary_search_by_key(&node, |it| it.labels[0].node)
                    .map_or(Choice::default(), |place| graph[place]),
                None => atoms.choice(chain, node),
            };
            let mut firsts = gained.labels.iter().filter(|it| self.is_insertion || it.way != label.way);
            let cycle = firsts.find_map(|&first| walker.cycle((first, gained.depth), self.net.nodes.len(), choice));
            if let Some(cycle) = cycle
                && let Some(first) = atoms.addresses_in(atom, self.block).next()
            {
                let rules = || Vec::from_iter(cycle.iter().map(|&taken| self.rule(taken, chain)));
                let (known, example, ranges) = cycles
                    .entry(Vec::from_iter(cycle.iter().map(|it| it.0.node)))
                    .or_insert_with(|| (first, rules(), Vec::new()));
                if first < *known {
                    (*known, *example) = (first, rules());
                }
                ranges.extend(atoms.addresses_in(atom, self.block));
            }
            if options.changes {
                let without = Vec::from_iter(rest.labels.iter().map(|it| it.way));
                let with =
                    Vec::from_iter(without.iter().copied().filter(|_| rank == Ordering::Equal).chain([label.way]));
                if with != without {
                    let key = if self.is_insertion { [without, with] } else { [with, without] };
                    changes.entry(key).or_default().extend(atoms.addresses_in(atom, self.block));
                }
            }
            true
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
        let (atoms, own, mut found) = (self.atoms(), (self.label.priority, chain.len() - 1), Vec::new());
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
