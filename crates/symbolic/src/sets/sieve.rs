//! Whether some sets together hold all routes of another, without building their union.

use std::collections::BTreeSet;

use routeproof_model::{Route, address_bits};
use rustc_hash::FxHashMap;

use super::set::{ADDRESS, ATTRIBUTES, FAMILY, LENGTH};
use super::{Set, Space, Variable};
use crate::{Atom, GaveUp, Result};

/// One route, with a behaviour of the unmodelled lines. Variables get their values when they are first asked for.
struct Point {
    route: Route,
    classes: BTreeSet<usize>,
    values: FxHashMap<Variable, bool>,
}

impl Space<'_> {
    /// The numbers of some of `sets` that together hold every route of `wanted`, or `None` if all of them do not.
    ///
    /// It takes a route, removes the first set that holds it, and repeats. Most questions need one route.
    pub(crate) fn sift<'s>(
        &mut self,
        wanted: &Set,
        sets: impl Iterator<Item = (usize, &'s Set)> + Clone,
    ) -> Result<Option<Vec<usize>>> {
        let (mut rest, mut takers) = (wanted.clone(), Vec::<(usize, Set)>::new());
        while let Some(mut point) = self.point(&rest)? {
            let Some((number, set)) = sets.clone().find(|(_, set)| self.holds(set, &mut point)) else {
                return Ok(None);
            };
            if takers.iter().any(|&(known, _)| known == number) {
                return Err(GaveUp::Inconsistent("a route lies outside the set that it was taken from"));
            }
            rest = rest.without(set)?;
            takers.push((number, set.clone()));
        }
        crate::cover::needed(takers, |sets| self.is_empty(&wanted.without(sets)?)).map(Some)
    }

    fn point(&mut self, set: &Set) -> Result<Option<Point>> {
        let Some(route) = self.witness(set)? else { return Ok(None) };
        let mut values = FxHashMap::default();
        if self.logic.has_unknowns() {
            // These are the choices that the witness was built from.
            let attributes = self.attributes(&set.and(&Set::all_prefixes())?.exists(|it| it < ATTRIBUTES))?;
            let choices = attributes.into_iter().flat_map(|attributes| attributes.choices);
            values
                .extend(choices.filter(|&(variable, _)| matches!(self.atom_at(variable), Some(Atom::Unknown { .. }))));
        }
        let classes = route.communities.iter().filter_map(|&member| self.logic.classes.class_of(member)).collect();
        Ok(Some(Point { route, classes, values }))
    }

    fn holds(&self, set: &Set, point: &mut Point) -> bool {
        let mut at = set.root();
        while at > 1 {
            let node = set.node(at);
            at = if self.value(node.variable, point) { node.high } else { node.low };
        }
        at == 1
    }

    fn value(&self, variable: Variable, Point { route, classes, values }: &mut Point) -> bool {
        match variable {
            FAMILY => route.prefix.addr().is_ipv6(),
            ADDRESS..LENGTH => address_bits(route.prefix.addr()) >> (LENGTH - 1 - variable) & 1 == 1,
            LENGTH..ATTRIBUTES => route.prefix.prefix_len() >> (ATTRIBUTES - 1 - variable) & 1 == 1,
            _ => *values.entry(variable).or_insert_with(|| match self.atom_at(variable) {
                Some(Atom::Class(class)) => classes.contains(class),
                Some(Atom::Text(test)) => test.holds(&route.communities, &self.logic.classes),
                Some(Atom::Path(test)) => test.holds(&route.as_path),
                Some(_) => false,
                None => self.scalars.iter().any(|it| {
                    (it.first..it.first + it.width).contains(&variable)
                        && it.of_value(route.get(it.scalar)) >> (it.first + it.width - 1 - variable) & 1 == 1
                }),
            }),
        }
    }
}
