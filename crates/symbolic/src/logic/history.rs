//! What has been done to a route, on all ways through a policy at once.

use routeproof_model::{Action, Changes, Fingerprint, Scalar, Span};

use super::Formula;

/// The route at some point of a run, as a function of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct State(u32);

impl State {
    pub const INPUT: State = State(0);
}

#[derive(Clone)]
pub(super) enum Event {
    Input,
    Acted {
        before: State,
        action: Action,
        span: Span,
    },
    /// A verdict was given: this is its place among the exits.
    Decided {
        before: State,
        exit: usize,
    },
    Joined {
        test: Formula,
        then: State,
        otherwise: State,
    },
    EnteredFilter {
        before: State,
    },
    LeftFilter {
        entered: State,
        permitted: State,
        changes: Changes,
    },
}

pub(super) struct Histories {
    events: Vec<Event>,
    /// States with one meaning are the same route for every input, whichever policy they come from.
    meanings: Vec<Fingerprint>,
}

impl Histories {
    pub fn new() -> Histories {
        Histories { events: vec![Event::Input], meanings: vec![Fingerprint::default()] }
    }

    pub fn event(&self, state: State) -> &Event {
        &self.events[state.0 as usize]
    }

    pub fn events(&self) -> &[Event] {
        &self.events
    }

    pub fn meaning(&self, state: State) -> Fingerprint {
        self.meanings[state.0 as usize]
    }

    pub fn add(&mut self, event: Event) -> State {
        let meaning = match &event {
            Event::Input => return State::INPUT,
            Event::Acted { before, action: Action::Set(Scalar::Register(_), _), .. }
            | Event::Decided { before, .. }
            | Event::EnteredFilter { before }
            | Event::LeftFilter { permitted: before, changes: Changes::All, .. }
            | Event::LeftFilter { entered: before, changes: Changes::None, .. } => self.meaning(*before),
            Event::Acted { before, action, .. } => Fingerprint::of(&(0, self.meaning(*before), action)),
            Event::LeftFilter { entered, permitted, .. } => {
                Fingerprint::of(&(1, self.meaning(*entered), self.meaning(*permitted)))
            }
            Event::Joined { test, then, otherwise } => match (self.meaning(*then), self.meaning(*otherwise)) {
                (then, otherwise) if then == otherwise => then,
                meanings => Fingerprint::of(&(2, test, meanings)),
            },
        };
        self.events.push(event);
        self.meanings.push(meaning);
        State(self.events.len() as u32 - 1)
    }

    pub fn join(&mut self, test: Formula, then: State, otherwise: State) -> State {
        match test {
            Formula::FALSE => otherwise,
            _ if test == Formula::TRUE || then == otherwise => then,
            _ => self.add(Event::Joined { test, then, otherwise }),
        }
    }
}
