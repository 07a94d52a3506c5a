//! Follows one thing about the route through a history, and gives each value that it can have with its guard.

use std::collections::BTreeMap;
use std::rc::Rc;

use routeproof_model::{Action, Attribute, Changes, CommunityKind, Fingerprint, Scalar, Span};
use rustc_hash::FxHashMap;

use super::history::Event;
use super::number::Number;
use super::{Aspect, Formula, Logic, State};
use crate::limit::{CASES, GATES};
use crate::paths::EditedPath;
use crate::{GaveUp, Result};

/// The thing that is followed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Track {
    Scalar(Scalar),
    Written(Scalar),
    Class(usize),
    /// All edits to the communities together.
    Communities,
    Path,
    Extra(Rc<str>),
    /// Whatever unmodelled actions do outside the model.
    Unseen,
    /// The last line that changed the aspect.
    Writer(Aspect),
    Exit,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Untouched,
    Number(Number),
    Flag(bool),
    Classes(BTreeMap<usize, bool>),
    Path(EditedPath),
    Text(String),
    /// Hashing the line keeps a policy's many writers apart, as a span does not.
    Line(Span, u32),
    Exit(usize),
    /// Up to the unmodelled line with this key. Equal names are equal values.
    Unknown {
        name: Fingerprint,
        line: Fingerprint,
    },
}

/// Guards that exclude each other and cover every input that reaches the state.
pub(super) type Cases = Rc<[(Formula, Value)]>;

impl Track {
    fn initial(&self) -> Value {
        match self {
            Track::Scalar(Scalar::Register(_)) => Value::Number(Number::constant(0)),
            Track::Scalar(scalar) => Value::Number(Number::input(*scalar)),
            Track::Written(_) => Value::Flag(false),
            Track::Communities => Value::Classes(BTreeMap::new()),
            Track::Path => Value::Path(EditedPath::default()),
            _ => Value::Untouched,
        }
    }

    fn is_register(&self) -> bool {
        matches!(self, Track::Scalar(Scalar::Register(_)))
    }

    /// Whether a filter's changes to it last.
    fn survives(&self, changes: Changes) -> bool {
        match self {
            Track::Exit => true,
            Track::Scalar(Scalar::NextHop) | Track::Written(Scalar::NextHop) => changes != Changes::None,
            Track::Writer(Aspect::Scalar(Scalar::NextHop)) => changes != Changes::None,
            _ => changes == Changes::All && !self.is_register(),
        }
    }
}

impl Logic<'_> {
    pub(super) fn cases(&mut self, state: State, track: &Track) -> Result<Cases> {
        // Histories are as deep as policies are long, so this does not recurse.
        let mut pending = vec![state];
        while let Some(&at) = pending.last() {
            match self.derive(at, track)? {
                Ok(cases) if at == state => return Ok(self.cases.entry((at, track.clone())).or_insert(cases).clone()),
                Ok(cases) => {
                    self.cases.insert((at, track.clone()), cases);
                    pending.pop();
                }
                Err(needed) => pending.push(needed),
            }
        }
        Err(GaveUp::Inconsistent("a history has no beginning"))
    }

    /// The cases at `state`, or an earlier state whose cases are needed first.
    fn derive(&mut self, state: State, track: &Track) -> Result<std::result::Result<Cases, State>> {
        let known = |state: State| self.cases.get(&(state, track.clone())).cloned().ok_or(state);
        let always = |value| Ok(Ok(Rc::from([(Formula::TRUE, value)])));
        if let Ok(cases) = known(state) {
            return Ok(Ok(cases));
        }
        let guarded = match self.histories.event(state) {
            Event::Input => return always(track.initial()),
            Event::EnteredFilter { .. } if track.is_register() => return always(track.initial()),
            Event::Decided { exit, .. } if *track == Track::Exit => return always(Value::Exit(*exit)),
            Event::EnteredFilter { before } | Event::Decided { before, .. } => return Ok(known(*before)),
            Event::LeftFilter { entered, permitted, changes } => {
                return Ok(known(if track.survives(*changes) { *permitted } else { *entered }));
            }
            Event::Acted { before, action, span } => match self.effect(track, action, *span, state)? {
                Effect::None => return Ok(known(*before)),
                Effect::Sets(value) => return always(value),
                Effect::Updates(classes) => match known(*before) {
                    Ok(cases) => {
                        cases.iter().map(|(guard, value)| (*guard, updated(value, action, &classes))).collect()
                    }
                    Err(needed) => return Ok(Err(needed)),
                },
            },
            &Event::Joined { test, then, otherwise } => match (known(then), known(otherwise)) {
                (Err(needed), _) | (_, Err(needed)) => return Ok(Err(needed)),
                (Ok(then), Ok(otherwise)) if Rc::ptr_eq(&then, &otherwise) || then == otherwise => return Ok(Ok(then)),
                (Ok(then), Ok(otherwise)) => {
                    let sides = then.iter().map(|case| (test, case)).chain(otherwise.iter().map(|case| (!test, case)));
                    sides.map(|(side, (guard, value))| (self.formulas.and(side, *guard), value.clone())).collect()
                }
            },
        };
        self.merged(guarded).map(Ok)
    }

    fn merged(&mut self, guarded: Vec<(Formula, Value)>) -> Result<Cases> {
        let mut places = FxHashMap::default();
        let mut cases: Vec<(Formula, Value)> = Vec::new();
        for (guard, value) in guarded.into_iter().filter(|(guard, _)| *guard != Formula::FALSE) {
            let place = *places.entry(value.clone()).or_insert(cases.len());
            match cases.get_mut(place) {
                Some((known, _)) => *known = self.formulas.or(*known, guard),
                None => cases.push((guard, value)),
            }
        }
        if let [(guard, _)] = &mut cases[..] {
            *guard = Formula::TRUE;
        }
        if cases.len() > CASES || self.formulas.gates.len() > GATES { Err(GaveUp::Formula) } else { Ok(cases.into()) }
    }

    fn effect(&self, track: &Track, action: &Action, span: Span, after: State) -> Result<Effect> {
        let sets = |applies: bool, value| if applies { Effect::Sets(value) } else { Effect::None };
        let assigned = match action {
            Action::Set(scalar, _) | Action::Add { to: scalar, .. } => Some(scalar),
            _ => None,
        };
        Ok(match (track, action) {
            (_, Action::Unknown { line, touches }) => {
                let value = Value::Unknown { name: self.histories.meaning(after), line: line.key };
                sets(self.is_touched(track, touches), value)
            }
            (Track::Scalar(scalar), Action::Set(to, value)) => {
                sets(scalar == to, Value::Number(Number::constant(*value)))
            }
            (Track::Scalar(scalar), Action::Add { to, from, .. }) if scalar == to && to == from => {
                Effect::Updates(vec![])
            }
            (Track::Scalar(scalar), Action::Add { to, from, offset }) => {
                sets(scalar == to, Value::Number(Number::input(*from).plus(*offset)))
            }
            (Track::Written(_), Action::ForgetWrites) => Effect::Sets(Value::Flag(false)),
            (Track::Written(scalar), _) => sets(assigned == Some(scalar), Value::Flag(true)),
            (Track::Class(class), Action::AddCommunities(added)) => {
                sets(added.contains(&self.classes.member(*class)), Value::Flag(true))
            }
            (Track::Class(class), Action::DeleteCommunities(matcher)) => {
                sets(self.classes.is_matched(*class, matcher)?, Value::Flag(false))
            }
            (Track::Communities, Action::AddCommunities(added)) => {
                Effect::Updates(added.iter().filter_map(|&community| self.classes.class_of(community)).collect())
            }
            (Track::Communities, Action::DeleteCommunities(matcher)) => Effect::Updates(self.classes.select(matcher)?),
            (Track::Path, _) if edits_path(action) => Effect::Updates(Vec::new()),
            (Track::Extra(wanted), Action::Extra { name, value }) => {
                sets(**wanted == **name, Value::Text(value.clone()))
            }
            (Track::Writer(aspect), _) => sets(self.writes(action, aspect)?, Value::Line(span, span.line)),
            _ => Effect::None,
        })
    }

    fn is_touched(&self, track: &Track, touches: &[Attribute]) -> bool {
        match track {
            Track::Scalar(scalar) | Track::Written(scalar) => touches.contains(&Attribute::Scalar(*scalar)),
            Track::Class(class) => touches.contains(&Attribute::Communities(self.classes.member(*class).kind())),
            Track::Communities => {
                CommunityKind::ALL.iter().any(|&kind| touches.contains(&Attribute::Communities(kind)))
            }
            Track::Path => touches.contains(&Attribute::Path),
            Track::Extra(_) | Track::Unseen => true,
            Track::Writer(_) | Track::Exit => false,
        }
    }

    fn writes(&self, action: &Action, aspect: &Aspect) -> Result<bool> {
        Ok(match (aspect, action) {
            (Aspect::Scalar(scalar), Action::Set(to, _) | Action::Add { to, .. }) => scalar == to,
            (Aspect::Path, _) => edits_path(action),
            (Aspect::Class(class), Action::AddCommunities(added)) => added.contains(&self.classes.member(*class)),
            (Aspect::Class(class), Action::DeleteCommunities(matcher)) => self.classes.is_matched(*class, matcher)?,
            (Aspect::Extra(wanted), Action::Extra { name, .. }) => wanted == name,
            _ => false,
        })
    }
}

enum Effect {
    None,
    Sets(Value),
    /// The new value follows from the old one. These are the classes that the action adds or deletes.
    Updates(Vec<usize>),
}

fn edits_path(action: &Action) -> bool {
    matches!(action, Action::EditPath(_) | Action::PrependOutermost(_) | Action::EditPathBeneath(_))
}

fn updated(value: &Value, action: &Action, classes: &[usize]) -> Value {
    match (value, action) {
        (Value::Unknown { name, line }, _) => Value::Unknown { name: Fingerprint::of(&(name, action)), line: *line },
        (Value::Number(number), Action::Add { offset, .. }) => Value::Number(number.plus(*offset)),
        (Value::Path(path), _) => Value::Path(path.after(action)),
        (Value::Classes(edits), _) => {
            let mut edits = edits.clone();
            edits.extend(classes.iter().map(|&class| (class, matches!(action, Action::AddCommunities(_)))));
            Value::Classes(edits)
        }
        _ => value.clone(),
    }
}
