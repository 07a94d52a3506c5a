//! A network that changes one rule at a time.

mod effect;
mod names;
mod subject;
mod update;
mod walk;
mod watch;

use routeproof_model::{Family, Problem};
use routeproof_spec::forwarding::Property;

use crate::addresses::{Range, range_of};
use crate::atoms::Label;
use crate::{Checker, Network, Outcome};
pub use effect::{Breach, Change, Cycle, Effect, Overlap, Rule};
use names::Names;
use subject::Subject;
pub use update::Update;
use walk::Walker;
use watch::Watch;

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// List the next hops that each update changes.
    pub changes: bool,
    /// List the rules that each new one overlaps.
    pub overlaps: bool,
    /// Take back an update that makes a loop or breaks a property.
    pub refuses: bool,
    /// Build the whole graph of each atom that an update touches, as VeriFlow does.
    pub is_baseline: bool,
}

pub struct Stream<'p> {
    net: Network,
    names: Names,
    watch: Watch<'p>,
    options: Options,
    walker: Walker,
    chain: Vec<u32>,
    rules: usize,
}

impl<'p> Stream<'p> {
    pub fn new(properties: &'p [Property], options: Options) -> Result<Stream<'p>, Problem> {
        let net = Network::empty(true);
        let (watch, (names, walker, chain)) = (Watch::new(&net, properties)?, Default::default());
        Ok(Stream { net, names, watch, options, walker, chain, rules: 0 })
    }

    /// How many rules, atoms and nodes it holds.
    pub fn size(&self) -> [usize; 3] {
        [
            self.rules,
            self.net.atoms.iter().filter(|atoms| !atoms.is_unused()).map(|atoms| atoms.count()).sum(),
            self.names.len(),
        ]
    }

    /// What holds of the rules as they now stand, for each property.
    pub fn outcomes(&self) -> Result<Vec<Outcome>, Problem> {
        let checker = Checker::new(&self.net);
        self.watch.properties.iter().map(|property| checker.check(property)).collect()
    }

    pub fn apply(&mut self, update: &Update, line: u32) -> Effect {
        let [node, way] =
            [update.from, update.to].map(|name| self.names.intern(name, &mut self.net, |name| self.watch.names(name)));
        let (family, block) = (Family::of(update.prefix.addr()), range_of(update.prefix));
        let atom = self.net.atoms[family as usize].open(block, &mut self.chain);
        let label = Label { node, priority: update.priority, way, origin: line };
        let effect = match (self.net.atoms[family as usize].place(atom, &label), update.is_insertion) {
            (Err(place), true) => self.change(family, block, (atom, place), label, true),
            (Ok(place), false) => self.change(family, block, (atom, place), label, false),
            _ => Effect { is_idle: true, ..Effect::default() },
        };
        self.net.atoms[family as usize].reclaim(&self.chain);
        [node, way].into_iter().for_each(|id| self.names.release(id, &mut self.net));
        effect
    }

    fn change(
        &mut self,
        family: Family,
        block: Range,
        slot: (u32, usize),
        mut label: Label,
        is_insertion: bool,
    ) -> Effect {
        let had_table = self.net.node(label.node).has_table;
        if !is_insertion {
            self.toggle(family, slot, &mut label, false);
        }
        let subject = Subject { net: &self.net, family, block, depth: self.chain.len() - 1, label, is_insertion };
        let mut effect = subject.effect(&mut self.chain, &mut self.walker, self.options);
        if is_insertion {
            self.toggle(family, slot, &mut label, true);
        }
        // A node's first rule makes it drop what it has no rule for, whatever the address.
        let touched = (had_table == self.net.node(label.node).has_table).then_some((family, block));
        let after = self.watch.faults(&self.net, touched);
        if after.iter().any(|faults| !faults.is_empty()) {
            self.toggle(family, slot, &mut label, !is_insertion);
            let before = self.watch.faults(&self.net, touched);
            self.toggle(family, slot, &mut label, is_insertion);
            effect.breaches = self.watch.breaches(&self.net, touched, &before, &after);
        }
        effect.is_refused = self.options.refuses && !(effect.cycles.is_empty() && effect.breaches.is_empty());
        if effect.is_refused {
            self.toggle(family, slot, &mut label, !is_insertion);
        }
        effect
    }

    /// Puts a rule in its slot, or takes it out of there into `label`.
    fn toggle(&mut self, family: Family, (atom, place): (u32, usize), label: &mut Label, is_in: bool) {
        let atoms = &mut self.net.atoms[family as usize];
        if is_in {
            atoms.insert(atom, place, *label);
        } else {
            *label = atoms.remove(atom, place);
        }
        let change = if is_in { 1 } else { -1 };
        self.rules = self.rules.saturating_add_signed(change);
        self.names.count(label.node, label.way, change, &mut self.net);
    }
}
