//! Turns a test of the route at some state into a formula over the input.

use std::sync::Arc;

use routeproof_model::{
    CommunityMatcher, CommunityPattern, Cond, Family, Fingerprint, Node, PathPattern, PathUnit, Scalar, Test,
};

use super::execute::Scope;
use super::values::{Track, Value};
use super::{Atom, Formula, Logic, State, Unknowns};
use crate::communities::{TextTest, is_word_by_word};
use crate::paths::{self, Edits, PathTest};
use crate::{GaveUp, Result};

/// A test of more classes than this says little about which atoms belong together.
const NARROW_TEST: usize = 4;
/// How many patterns of the other dialect a new one is compared with.
const TWIN_CANDIDATES: usize = 8;

const MISMATCH: GaveUp = GaveUp::Inconsistent("an attribute has a value of the wrong type");

impl Logic<'_> {
    pub(super) fn test(&mut self, test: &Test, current: State, scope: Scope) -> Result<Formula> {
        let state = if scope.reads_original { scope.original } else { current };
        match test {
            Test::Family(family) => {
                let ipv6 = self.formulas.atom(Atom::Ipv6);
                Ok(if *family == Family::Ipv6 { ipv6 } else { !ipv6 })
            }
            Test::Prefix(list) if list.entries().is_empty() => Ok(Formula::FALSE),
            Test::Prefix(list) => Ok(self.formulas.atom(Atom::Prefix(list.clone()))),
            Test::Community(matcher) => self.has_community(matcher, state),
            Test::CommunityText(pattern) => self.community_text(pattern, state),
            Test::Path(pattern) => self.by_cases(state, Track::Path, test, |logic, value| match value {
                Value::Path(path) => logic.path_atom(pattern, path.edits()),
                _ => Err(MISMATCH),
            }),
            Test::Range { scalar, low, high } => {
                let state = if matches!(scalar, Scalar::Register(_)) { current } else { state };
                self.by_cases(state, Track::Scalar(*scalar), test, |logic, value| match value {
                    Value::Number(number) => Ok(logic.within(*number, *low, *high)),
                    _ => Err(MISMATCH),
                })
            }
            Test::Written(scalar) => self.by_cases(current, Track::Written(*scalar), test, |_, value| {
                Ok(Formula::constant(*value == Value::Flag(true)))
            }),
            Test::Unknown(_) if scope.unknowns == Unknowns::Ignored => Ok(Formula::FALSE),
            Test::Unknown(line) => {
                self.remember(line);
                // Nobody knows whether the line reads the original route or the current one.
                let routes = [current, scope.original].map(|state| self.histories.meaning(state));
                Ok(self.unknown((line.key, routes), vec![line.key]))
            }
        }
    }

    /// Joins the answers for each value of `track`. On an unknown value, `question` gets an unknown answer.
    fn by_cases(
        &mut self,
        state: State,
        track: Track,
        question: impl std::hash::Hash,
        mut answer: impl FnMut(&mut Self, &Value) -> Result<Formula>,
    ) -> Result<Formula> {
        let mut answers = Vec::new();
        for (guard, value) in self.cases(state, &track)?.iter() {
            answers.push(match value {
                Value::Unknown { name, line } => (*guard, self.unknown((name, &question), vec![*line])),
                value => (*guard, answer(self, value)?),
            });
        }
        Ok(match answers[..] {
            [(_, first), ..] if answers.iter().all(|&(_, answer)| answer == first) => first,
            _ => {
                let ways: Vec<_> = answers.iter().map(|&(guard, answer)| self.formulas.and(guard, answer)).collect();
                self.formulas.any(&ways)
            }
        })
    }

    pub(super) fn has_class(&mut self, class: usize, state: State) -> Result<Formula> {
        self.by_cases(state, Track::Class(class), class, |logic, value| match value {
            Value::Flag(present) => Ok(Formula::constant(*present)),
            _ => Ok(logic.formulas.atom(Atom::Class(class))),
        })
    }

    fn has_community(&mut self, matcher: &CommunityMatcher, state: State) -> Result<Formula> {
        let classes = self.classes.select(matcher)?;
        let present = classes.iter().map(|&class| self.has_class(class, state)).collect::<Result<Vec<_>>>()?;
        if classes.len() <= NARROW_TEST {
            self.tested.extend(classes.iter().filter_map(|&class| self.formulas.known(&Atom::Class(class))));
        }
        Ok(self.formulas.any(&present))
    }

    fn community_text(&mut self, pattern: &Arc<CommunityPattern>, state: State) -> Result<Formula> {
        if is_word_by_word(pattern, self.cache)? {
            return self.has_community(&CommunityMatcher::Pattern(pattern.clone()), state);
        }
        self.by_cases(state, Track::Communities, pattern, |logic, value| {
            let Value::Classes(edits) = value else { return Err(MISMATCH) };
            let mut edits = edits.clone();
            edits.retain(|&class, _| pattern.kinds.contains(&logic.classes.member(class).kind()));
            let atom = logic.formulas.atom(Atom::Text(TextTest { pattern: pattern.clone(), edits }));
            logic.tested.push(atom);
            Ok(atom)
        })
    }

    fn path_atom(&mut self, pattern: &Arc<PathPattern>, edits: Edits) -> Result<Formula> {
        let test = PathTest::Matches(pattern.clone(), edits.clone());
        let atom = Atom::Path(test.clone());
        if let Some(known) = self.formulas.known(&atom) {
            return Ok(known);
        }
        // Without this, the twins of two translated policies lie far apart in the BDD, which then explodes.
        let first = self.mixes_path_units.then(|| paths::first_match(pattern, self.cache)).transpose()?;
        let key =
            |same_unit: bool| Fingerprint::of(&((pattern.unit == PathUnit::AsNumber) == same_unit, &first, &edits));
        for &twin in self
            .path_atoms
            .get(&key(false))
            .filter(|_| self.mixes_path_units)
            .into_iter()
            .flatten()
            .take(TWIN_CANDIDATES)
        {
            if let Some(Atom::Path(other)) = self.atom(twin.gate())
                && paths::equivalent(&test, other, self.cache)?
            {
                self.formulas.alias(&atom, twin);
                return Ok(twin);
            }
        }
        let formula = self.formulas.atom(atom);
        self.path_atoms.entry(key(true)).or_default().push(formula);
        self.tested.push(formula);
        Ok(formula)
    }
}

/// Whether the user's own patterns come in both dialects.
pub(super) fn mixes_path_units<'a>(roots: impl IntoIterator<Item = Node<'a>>) -> bool {
    let mut units = [false; 2];
    Node::walk(roots, |node| {
        if let Node::Cond(Cond::Test(Test::Path(pattern))) = node {
            units[usize::from(pattern.unit == PathUnit::AsNumber)] |= pattern.span.is_somewhere();
        }
    });
    units == [true; 2]
}
