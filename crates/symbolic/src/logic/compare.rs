//! Where two resulting routes differ, and which lines are responsible.

use std::collections::BTreeSet;

use routeproof_model::{Action, Decision, Label, Scalar, Span};

use super::history::Event;
use super::values::{Track, Value};
use super::{Atom, Exit, Formula, Logic, Outcome, State};
use crate::Result;
use crate::paths::PathTest;

/// One respect in which routes can differ.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Aspect {
    Scalar(Scalar),
    Path,
    /// The communities of one class.
    Class(usize),
    /// What [`Action::Extra`] sets under this name.
    Extra(String),
}

impl Logic<'_> {
    /// For each aspect, the inputs for which the two routes differ in it.
    pub fn differences(&mut self, left: State, right: State) -> Result<Vec<(Aspect, Formula)>> {
        if self.histories.meaning(left) == self.histories.meaning(right) {
            return Ok(Vec::new());
        }
        let mut aspects: BTreeSet<Aspect> = Scalar::WRITABLE.map(Aspect::Scalar).into();
        aspects.extend((0..self.classes.len()).map(Aspect::Class).chain([Aspect::Path]));
        for event in self.histories.events() {
            if let Event::Acted { action: Action::Extra { name, .. }, .. } = event {
                aspects.insert(Aspect::Extra(name.clone()));
            }
        }
        let mut differences = Vec::new();
        for aspect in aspects {
            let track = match &aspect {
                Aspect::Scalar(scalar) => Track::Scalar(*scalar),
                Aspect::Path => Track::Path,
                Aspect::Class(class) => Track::Class(*class),
                Aspect::Extra(name) => Track::Extra(name.as_str().into()),
            };
            let differs = self.differs(left, right, track)?;
            differences.extend((differs != Formula::FALSE).then_some((aspect, differs)));
        }
        Ok(differences)
    }

    /// The inputs for which unmodelled actions may leave the two routes different outside the model.
    pub fn unseen_difference(&mut self, left: State, right: State) -> Result<Formula> {
        self.differs(left, right, Track::Unseen)
    }

    /// Every place where the run can give its verdict, with the inputs that get it there.
    pub fn exits(&mut self, outcome: &Outcome) -> Result<Vec<(Formula, Exit)>> {
        let mut exits = Vec::new();
        for (permit, reached, state) in
            [(true, outcome.permits, outcome.output), (false, !outcome.permits, outcome.denied)]
        {
            for (guard, value) in self.cases(state, &Track::Exit)?.iter() {
                let exit = match value {
                    Value::Exit(exit) if self.exits[*exit].decision.permit == permit => self.exits[*exit].clone(),
                    _ => {
                        let decision = Decision { permit, span: Span::default(), reason: Label::default() };
                        Exit { decision, clause: Formula::TRUE }
                    }
                };
                exits.push((self.formulas.and(reached, *guard), exit));
            }
        }
        exits.retain(|(guard, _)| *guard != Formula::FALSE);
        Ok(exits)
    }

    /// Every line that can be the last to change `aspect`, or no line, with the inputs for which it is.
    pub fn writers(&mut self, state: State, aspect: &Aspect) -> Result<Vec<(Formula, Span)>> {
        let span = |value: &Value| if let Value::Line(span, _) = value { *span } else { Span::default() };
        let cases = self.cases(state, &Track::Writer(aspect.clone()))?;
        Ok(cases.iter().map(|(guard, value)| (*guard, span(value))).collect())
    }

    fn differs(&mut self, left: State, right: State, track: Track) -> Result<Formula> {
        let (left, right) = (self.cases(left, &track)?, self.cases(right, &track)?);
        if left == right {
            return Ok(Formula::FALSE);
        }
        // Most pairs of values are plainly different, so it is the few ways to be equal that are listed.
        let mut ways = Vec::new();
        for (left_guard, left) in left.iter() {
            for (right_guard, right) in right.iter() {
                let same = self.same(&track, left, right);
                if same != Formula::FALSE {
                    ways.push(self.formulas.all(&[same, *left_guard, *right_guard]));
                }
            }
        }
        Ok(!self.formulas.any(&ways))
    }

    fn same(&mut self, track: &Track, left: &Value, right: &Value) -> Formula {
        match (track, left, right) {
            _ if left == right => Formula::TRUE,
            (_, Value::Unknown { .. }, _) | (_, _, Value::Unknown { .. }) => {
                let line = |value: &Value| if let Value::Unknown { line, .. } = value { Some(*line) } else { None };
                self.unknown((track, left, right), line(left).into_iter().chain(line(right)).collect())
            }
            (_, Value::Number(left), Value::Number(right)) => self.equal(*left, *right),
            (Track::Class(class), Value::Untouched, Value::Flag(present))
            | (Track::Class(class), Value::Flag(present), Value::Untouched) => {
                let had = self.formulas.atom(Atom::Class(*class));
                if *present { had } else { !had }
            }
            (_, Value::Path(left), Value::Path(right)) => match (left.edits(), right.edits()) {
                (left, right) if left == right => Formula::TRUE,
                (left, right) if left.only_prepends() && right.only_prepends() => Formula::FALSE,
                (left, right) => !self.formulas.atom(Atom::Path(PathTest::Differs(left, right))),
            },
            _ => Formula::FALSE,
        }
    }
}
