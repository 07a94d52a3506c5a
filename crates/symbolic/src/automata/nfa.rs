//! Thompson's construction.

use routeproof_model::regex::Regex;

use crate::limit::AUTOMATON_STATES;

/// A regex's states are cheap beside a deterministic automaton's, so more are allowed.
const MAX_STATES: usize = 20 * AUTOMATON_STATES;

pub(super) enum State<'a> {
    Final,
    Read(&'a [(u32, u32)], u32),
    Fork(Vec<u32>),
    AtStart(u32),
    AtEnd(u32),
}

pub(super) struct Nfa<'a> {
    pub states: Vec<State<'a>>,
    pub start: u32,
    visited: Vec<u32>,
    visit: u32,
}

impl<'a> Nfa<'a> {
    pub const FINAL: u32 = 0;

    /// `None` if it is too large.
    pub fn new(regex: &'a Regex) -> Option<Nfa<'a>> {
        let mut nfa = Nfa { states: vec![State::Final], start: 0, visited: Vec::new(), visit: 0 };
        nfa.start = nfa.build(regex, Nfa::FINAL)?;
        nfa.visited = vec![0; nfa.states.len()];
        Some(nfa)
    }

    fn add(&mut self, state: State<'a>) -> Option<u32> {
        self.states.push(state);
        (self.states.len() <= MAX_STATES).then_some(self.states.len() as u32 - 1)
    }

    /// Returns the state that matches `regex` and goes on to `next`.
    fn build(&mut self, regex: &'a Regex, next: u32) -> Option<u32> {
        match regex {
            Regex::Symbols(ranges) => self.add(State::Read(ranges, next)),
            Regex::Start => self.add(State::AtStart(next)),
            Regex::End => self.add(State::AtEnd(next)),
            Regex::Sequence(parts) if parts.is_empty() => self.add(State::Fork(vec![next])),
            Regex::Sequence(parts) => parts.iter().rev().try_fold(next, |next, part| self.build(part, next)),
            Regex::Either(parts) => {
                let branches = parts.iter().map(|part| self.build(part, next)).collect::<Option<_>>()?;
                self.add(State::Fork(branches))
            }
            Regex::Repeat { inner, min, max } => {
                let optional = match *max {
                    Some(max) => (*min..max).try_fold(next, |rest, _| {
                        let once = self.build(inner, rest)?;
                        self.add(State::Fork(vec![once, next]))
                    })?,
                    None => {
                        let head = self.add(State::Final)?;
                        self.states[head as usize] = State::Fork(vec![self.build(inner, head)?, next]);
                        head
                    }
                };
                (0..*min).try_fold(optional, |next, _| self.build(inner, next))
            }
        }
    }

    /// The states that wait for a symbol or for the end, among those reached from `from` without reading. Ascending.
    pub fn closure(&mut self, from: &[u32], at_start: bool, at_end: bool) -> Vec<u32> {
        self.visit += 1;
        let (mut pending, mut waiting) = (from.to_vec(), Vec::new());
        while let Some(id) = pending.pop() {
            if std::mem::replace(&mut self.visited[id as usize], self.visit) == self.visit {
                continue;
            }
            match &self.states[id as usize] {
                State::Fork(targets) => pending.extend(targets),
                State::AtStart(next) => pending.extend(at_start.then_some(next)),
                State::AtEnd(next) if at_end => pending.push(*next),
                _ => waiting.push(id),
            }
        }
        waiting.sort_unstable();
        waiting
    }
}
