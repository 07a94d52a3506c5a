//! What one update does.

use std::cmp::Ordering;

use routeproof_model::IpNet;

use crate::{Addresses, Violation};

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
