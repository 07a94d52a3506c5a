//! States the conditions of a set, other than on the prefix, in the configs' own terms.

use std::collections::{BTreeMap, BTreeSet};

use routeproof_model::{Family, PathUnit};

use super::set::ATTRIBUTES;
use super::space::Segments;
use super::{Set, Space, Variable};
use crate::paths::PathTest;
use crate::{Atom, Result};

const MAX_CASES: usize = 4;
const MAX_ALTERNATIVES: usize = 8;

/// Some prefixes, and what else their routes must satisfy.
#[derive(Clone, Debug)]
pub struct Case {
    pub prefixes: Set,
    /// One of these must hold, and each is a list of facts that all must. Empty if there is no condition.
    pub alternatives: Vec<Vec<String>>,
    /// If false, the alternatives leave some routes out, or do not all apply to every prefix.
    pub exact: bool,
}

/// Something that can be said of a route, with the words for it and for its opposite.
struct Fact {
    set: Set,
    words: [String; 2],
}

impl Space<'_> {
    /// `set` as a union of cases. Only routes in `domain`, which must not depend on the prefix, need be told apart.
    pub fn describe(&mut self, set: &Set, domain: &Set) -> Result<Vec<Case>> {
        let set = set.and(&Set::all_prefixes())?;
        let conditions = self.possible_conditions(&set)?;
        if conditions.len() > MAX_CASES {
            let prefixes = set.prefixes_with(|node| conditions.contains(&node));
            let (alternatives, _) = self.cover(&set.exists(|variable| variable < ATTRIBUTES), domain)?;
            return Ok(vec![Case { prefixes, alternatives, exact: false }]);
        }
        let mut cases: Vec<Case> = Vec::new();
        for condition in set.conditions().into_iter().filter(|node| conditions.contains(node)) {
            let (alternatives, exact) = self.cover(&set.below(condition), domain)?;
            let prefixes = set.prefixes_with(|node| node == condition);
            match cases.iter_mut().find(|case| case.alternatives == alternatives && case.exact == exact) {
                Some(case) => case.prefixes = case.prefixes.or(&prefixes)?,
                None => cases.push(Case { prefixes, alternatives, exact }),
            }
        }
        Ok(cases)
    }

    /// Takes a route that is not yet covered, says all there is to say of it, and drops what is not needed.
    fn cover(&mut self, condition: &Set, domain: &Set) -> Result<(Vec<Vec<String>>, bool)> {
        let outside = domain.without(condition)?;
        if self.attributes(&outside)?.is_none() {
            return Ok((Vec::new(), true));
        }
        let support = condition.support();
        let atoms = self.facts(&support)?;
        let all_variables = atoms.iter().flat_map(|fact| fact.set.support()).collect();
        let (mut alternatives, mut rest) = (Vec::new(), condition.clone());
        while let Some(attributes) = self.attributes(&rest)? {
            if alternatives.len() == MAX_ALTERNATIVES {
                return Ok((alternatives, false));
            }
            let route = self.route(Family::Ipv4.net(0, 0), &attributes);
            let values = self.values(&route, &all_variables, &attributes);
            let mut facts = Vec::new();
            for segments in self.scalars.iter().filter(|s| support.range(s.first..s.first + s.width).next().is_some()) {
                let segment = segments.of_value(route.get(segments.scalar));
                facts.push(Stated::Scalar(segments.scalar, segment));
            }
            facts.extend(atoms.iter().map(|fact| Stated::Fact(fact, holds(&fact.set, &values))));
            let (words, cube) = self.essentials(&facts, &outside)?;
            alternatives.push(words);
            rest = rest.without(&cube)?;
        }
        Ok((alternatives, true))
    }

    /// The fewest of `facts` that keep a route from `outside`. Early ones are dropped first.
    fn essentials(&mut self, facts: &[Stated], outside: &Set) -> Result<(Vec<String>, Set)> {
        let mut later = vec![Set::constant(true)];
        for fact in facts.iter().rev() {
            let set = match *fact {
                Stated::Fact(fact, true) => fact.set.clone(),
                Stated::Fact(fact, false) => fact.set.complement(),
                Stated::Scalar(scalar, segment) => self.segments(scalar).between(segment, segment),
            };
            later.push(set.and(&later[later.len() - 1])?);
        }
        let (mut words, mut kept) = (Vec::new(), Set::constant(true));
        for (fact, later) in facts.iter().zip(later.iter().rev().skip(1)) {
            let escapes = outside.and(&kept)?.and(later)?;
            if self.attributes(&escapes)?.is_none() {
                continue;
            }
            let (text, set) = match *fact {
                Stated::Fact(fact, true) => (fact.words[0].clone(), fact.set.clone()),
                Stated::Fact(fact, false) => (fact.words[1].clone(), fact.set.complement()),
                Stated::Scalar(scalar, segment) => self.widest(scalar, segment, &escapes)?,
            };
            words.push(text);
            kept = kept.and(&set)?;
        }
        Ok((words, kept))
    }

    fn segments(&self, scalar: routeproof_model::Scalar) -> &Segments {
        &self.scalars[self.scalars.partition_point(|segments| segments.scalar < scalar)]
    }

    /// The most values around `segment` that keep clear of `escapes`.
    fn widest(&mut self, scalar: routeproof_model::Scalar, segment: usize, escapes: &Set) -> Result<(String, Set)> {
        let mut clear = Vec::new();
        for other in 0..self.segments(scalar).starts.len() {
            clear.push(self.attributes(&escapes.and(&self.segments(scalar).between(other, other))?)?.is_none());
        }
        let (segments, name) = (self.segments(scalar), scalar.name());
        let end = |segment: usize| segments.starts.get(segment + 1).map_or(scalar.max_value(), |next| next - 1);
        let blocked: Vec<usize> = (0..clear.len()).filter(|&other| !clear[other]).collect();
        let low = blocked.iter().rfind(|&&other| other < segment).map_or(0, |other| other + 1);
        let high = blocked.iter().find(|&&other| other > segment).map_or(clear.len(), |&other| other) - 1;
        let (least, most) = (segments.starts[low], end(high));
        if let [only] = blocked[..]
            && segments.starts[only] == end(only)
        {
            return Ok((format!("{name} != {}", scalar.show(end(only))), segments.between(only, only).complement()));
        }
        let (from, to) = (scalar.show(least), scalar.show(most));
        let text = if least == most {
            format!("{name} == {from}")
        } else if !scalar.value_names().is_empty() {
            format!("{name} in [{}]", scalar.value_names()[least as usize..=most as usize].join(", "))
        } else if least == 0 {
            format!("{name} <= {to}")
        } else if most == scalar.max_value() {
            format!("{name} >= {from}")
        } else {
            format!("{name} >= {from} and {name} <= {to}")
        };
        Ok((text, segments.between(low, high)))
    }

    /// What can be said about `support`, from the least telling to the most.
    fn facts(&mut self, support: &BTreeSet<Variable>) -> Result<Vec<Fact>> {
        let (logic, classes) = (self.logic, &self.logic.classes);
        let fact = |set, text: String| Fact { set, words: [text.clone(), format!("not {text}")] };
        let (mut regions, mut singles, mut groups) = (Vec::new(), Vec::new(), Vec::new());
        let mut class_sets = BTreeMap::new();
        for (&variable, &gate) in &self.gates {
            let set = self.literal(gate, true);
            if let Some(Atom::Class(class)) = logic.atom(gate) {
                class_sets.insert(*class, set.clone());
            }
            match logic.atom(gate).filter(|_| support.contains(&variable)) {
                Some(Atom::Class(class)) if *class >= classes.literals().len() => {
                    let (member, name) = (classes.member(*class), classes.member(*class).kind().attribute_name());
                    regions.push(fact(set, format!("some value like {member} in {name}")));
                }
                Some(Atom::Class(class)) => {
                    let member = classes.member(*class);
                    singles.push(fact(set, format!("{member} in {}", member.kind().attribute_name())));
                }
                Some(Atom::Text(test)) => {
                    let edited = if test.edits.is_empty() { "" } else { "edited " };
                    singles.push(fact(set, format!("{edited}communities match \"{}\"", test.pattern.text)));
                }
                Some(Atom::Path(test)) => singles.push(fact(set, path_words(test))),
                Some(_) => regions.push(fact(set, "an unmodelled line holds".into())),
                None => {}
            }
        }
        let any_of = |members: &[usize]| {
            let sets: Option<Vec<Set>> = members.iter().map(|class| class_sets.get(class).cloned()).collect();
            sets.filter(|sets| !sets.is_empty()).map(|sets| Set::union(&sets)).transpose()
        };
        for (pattern, members) in classes.patterns() {
            groups
                .extend(any_of(members)?.map(|set| fact(set, format!("some community matches \"{}\"", pattern.text))));
        }
        for kind in routeproof_model::CommunityKind::ALL {
            let (members, name) =
                (classes.select(&routeproof_model::CommunityMatcher::Kind(kind))?, kind.attribute_name());
            groups.extend(
                any_of(&members)?
                    .map(|set| Fact { set, words: [format!("{name} != {{}}"), format!("{name} == {{}}")] }),
            );
        }
        for (name, formula) in &logic.named {
            groups.push(fact(self.set(*formula)?, format!("list {name} matches")));
        }
        groups.retain(|fact| fact.set.support().is_subset(support) && !fact.set.is_true() && !fact.set.is_false());
        Ok(regions.into_iter().chain(singles).chain(groups).collect())
    }
}

enum Stated<'a> {
    Fact(&'a Fact, bool),
    Scalar(routeproof_model::Scalar, usize),
}

fn holds(set: &Set, values: &BTreeMap<Variable, bool>) -> bool {
    let mut at = set.root();
    while at > 1 {
        let node = set.node(at);
        at = if values.get(&node.variable) == Some(&true) { node.high } else { node.low };
    }
    at == 1
}

fn path_words(test: &PathTest) -> String {
    match test {
        PathTest::Matches(pattern, edits) => {
            if let Some(stated) = crate::paths::as_expression(pattern) {
                return if edits.steps().is_empty() { stated } else { format!("{stated} once edited") };
            }
            let path = if edits.steps().is_empty() { "as_path" } else { "edited as_path" };
            let dialect = if pattern.unit == PathUnit::AsNumber { " (whole AS numbers)" } else { "" };
            format!("{path} matches \"{}\"{dialect}", pattern.text)
        }
        PathTest::Differs(..) => "the two edits of as_path differ".into(),
    }
}
