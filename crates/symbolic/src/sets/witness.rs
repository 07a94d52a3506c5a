//! Finds a plain route in a set. The choice depends only on the set, so reports are repeatable.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use routeproof_model::{Community, Family, IpNet, PrefixRange, Route};

use super::lengths::Lengths;
use super::set::{ADDRESS, ATTRIBUTES, FAMILY, LENGTH};
use super::{Set, Space, Variable};
use crate::{Atom, GaveUp, Result};

/// Where examples come from, best first: documentation space, then ordinary lengths in unicast space.
static PLAIN_PREFIXES: LazyLock<Vec<Set>> = LazyLock::new(|| {
    let ranges = [("198.51.100.0/24", 24, 24), ("8.0.0.0/5", 8, 24), ("0.0.0.0/0", 8, 24), ("0.0.0.0/0", 0, 32)];
    let ranges = ranges.into_iter().chain([("2001:db8::/32", 32, 48), ("2000::/3", 16, 48), ("::/0", 0, 128)]);
    ranges.filter_map(|(net, min, max)| Some(Set::of_range(PrefixRange::new(net.parse().ok()?, min, max)))).collect()
});

/// All of a route but its prefix.
pub(super) struct Attributes {
    /// The variables that had to be decided. The others may have any value.
    pub choices: BTreeMap<Variable, bool>,
    path: Vec<u32>,
    communities: BTreeSet<Community>,
}

impl Space<'_> {
    /// A route of `set` with as few attributes as can be, or `None` if it holds no route.
    pub fn witness(&mut self, set: &Set) -> Result<Option<Route>> {
        let set = set.and(&Set::all_prefixes())?;
        let Some(attributes) = self.attributes(&set.exists(|variable| variable < ATTRIBUTES))? else { return Ok(None) };
        // What was left open was left open by some prefix's condition, but not by every one.
        let route = self.route(Family::Ipv4.net(0, 0), &attributes);
        let values = self.values(&route, &set.support(), &attributes);
        let reached = set.fold(
            set.root(),
            |node| (node < 2).then_some(node == 1),
            |variable, &low, &high| if values.get(&variable) == Some(&true) { high } else { low },
        );
        let prefix = first_prefix(&set.prefixes_with(|node| reached[&node]))?;
        Ok(Some(self.route(prefix, &attributes)))
    }

    pub fn is_empty(&mut self, set: &Set) -> Result<bool> {
        Ok(self.attributes(&set.and(&Set::all_prefixes())?.exists(|variable| variable < ATTRIBUTES))?.is_none())
    }

    /// The prefixes that some route of `set` has.
    pub fn prefixes(&mut self, set: &Set) -> Result<Set> {
        let set = set.and(&Set::all_prefixes())?;
        let possible = self.possible_conditions(&set)?;
        Ok(set.prefixes_with(|node| possible.contains(&node)))
    }

    pub(super) fn possible_conditions(&mut self, set: &Set) -> Result<BTreeSet<usize>> {
        let mut possible = BTreeSet::new();
        for node in set.conditions() {
            possible.extend(self.attributes(&set.below(node))?.map(|_| node));
        }
        Ok(possible)
    }

    /// Satisfies a condition that does not depend on the prefix.
    pub(super) fn attributes(&mut self, condition: &Set) -> Result<Option<Attributes>> {
        let mut condition = condition.clone();
        while !condition.is_false() {
            let choices = self.cheapest(&self.with_defaults(&condition)?);
            let atoms = choices.iter().filter_map(|(variable, &value)| Some((*self.gates.get(variable)?, value)));
            match self.theory.solve(&atoms.collect::<Vec<_>>())? {
                Ok((path, communities)) => return Ok(Some(Attributes { choices, path, communities })),
                Err(conflict) => {
                    let mut literals = conflict.iter().map(|&(gate, value)| self.literal(gate, value));
                    condition =
                        condition.without(&literals.try_fold(Set::constant(true), |all, one| all.and(&one))?)?;
                }
            }
        }
        Ok(None)
    }

    /// Keeps each scalar at its default value where the condition allows it.
    fn with_defaults(&self, condition: &Set) -> Result<Set> {
        let mut condition = condition.clone();
        for segments in &self.scalars {
            let default = segments.of_value(segments.scalar.default_value());
            let narrower = condition.and(&segments.between(default, default))?;
            if !narrower.is_false() {
                condition = narrower;
            }
        }
        Ok(condition)
    }

    /// The way to true on which the fewest atoms hold.
    fn cheapest(&self, condition: &Set) -> BTreeMap<Variable, bool> {
        let price = |variable: Variable, high: u32| high.saturating_add(self.gates.contains_key(&variable).into());
        let leaf = |node: usize| [u32::MAX, 0].get(node).copied();
        let costs = condition.fold(condition.root(), leaf, |variable, &low, &high| low.min(price(variable, high)));
        let mut choices = BTreeMap::new();
        let mut at = condition.root();
        while at > 1 {
            let node = condition.node(at);
            let value = price(node.variable, costs[&node.high]) < costs[&node.low];
            choices.insert(node.variable, value);
            at = if value { node.high } else { node.low };
        }
        choices
    }

    pub(super) fn route(&self, prefix: IpNet, attributes: &Attributes) -> Route {
        let mut route = Route::new(prefix);
        route.as_path.clone_from(&attributes.path);
        route.communities.clone_from(&attributes.communities);
        for segments in &self.scalars {
            let bits = (0..segments.width).map(|bit| attributes.choices.get(&(segments.first + bit)) == Some(&true));
            let segment = bits.fold(0, |number, bit| 2 * number + usize::from(bit)).min(segments.starts.len() - 1);
            if segment != segments.of_value(segments.scalar.default_value()) {
                route.set(segments.scalar, segments.starts[segment]);
            }
        }
        route
    }

    /// The choices, completed with what `route` makes of the other `variables`.
    pub(super) fn values(
        &self,
        route: &Route,
        variables: &BTreeSet<Variable>,
        attributes: &Attributes,
    ) -> BTreeMap<Variable, bool> {
        let classes = &self.logic.classes;
        let present: BTreeSet<usize> =
            route.communities.iter().filter_map(|&member| classes.class_of(member)).collect();
        let mut values = attributes.choices.clone();
        for &variable in variables.range(ATTRIBUTES..) {
            values.entry(variable).or_insert_with(|| match self.atom_at(variable) {
                Some(Atom::Class(class)) => present.contains(class),
                Some(Atom::Text(test)) => test.holds(&route.communities, classes),
                Some(Atom::Path(test)) => test.holds(&route.as_path),
                _ => false,
            });
        }
        values
    }
}

pub(crate) fn first_prefix(prefixes: &Set) -> Result<IpNet> {
    for plain in PLAIN_PREFIXES.iter() {
        let set = prefixes.and(plain)?;
        let (mut at, mut family, mut bits) = (set.root(), Family::Ipv4, 0u128);
        while set.node(at).variable < LENGTH {
            let node = set.node(at);
            at = if node.low != 0 { node.low } else { node.high };
            match node.variable {
                _ if node.low != 0 => {}
                FAMILY => family = Family::Ipv6,
                variable => bits |= 1 << (127 - (variable - ADDRESS)),
            }
        }
        if let Some((length, _)) = Lengths::read(&set, at).runs().next() {
            return Ok(family.net(bits, length));
        }
    }
    Err(GaveUp::Inconsistent("a set with routes has no prefix"))
}
