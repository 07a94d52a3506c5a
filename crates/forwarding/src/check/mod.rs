//! Answers a spec's properties.
//!
//! Atoms that every node treats alike form a class. For each class a graph holds all that can happen to its packets,
//! ACLs and rewrites aside. Only if that graph has a bad ending or a cycle are sets of whole headers pushed back from
//! there, to find the packets that really get so far.

mod classes;
mod flow;
mod graph;
mod judge;
mod question;
mod scope;
mod trace;

use std::collections::BTreeSet;
use std::sync::OnceLock;

use routeproof_model::{Family, Packet, Problem, Span};
use routeproof_spec::forwarding::{Expect, Property};
use routeproof_symbolic::{GaveUp, Traffic};

use crate::{Addresses, Doubt, Entry, Network};
pub(crate) use classes::Classes;
pub(crate) use judge::Judge;
use question::Question;
pub(crate) use scope::Scope;

/// What becomes of a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Ending {
    Loops,
    NoRoute,
    DeadEnd,
    Discarded,
    Filtered,
    /// Its only ways are links that are down.
    LinkDown,
    /// One of its ways is a link that is down.
    Shifted,
    /// It gets to where the property is about.
    Arrives,
    /// A router takes it as its own.
    Accepted,
    /// It is sent to a host on an attached subnet.
    Delivered,
    /// It is sent to a next hop that is no known router.
    Leaves,
    /// It comes to a router that has no table.
    Edge,
}

#[derive(Debug, Default)]
pub struct Outcome {
    pub violations: Vec<Violation>,
    /// The lines that could hide a violation.
    pub doubts: BTreeSet<Doubt>,
    pub limit: Option<GaveUp>,
    /// Those that have tables.
    pub families: Vec<Family>,
    pub atoms: usize,
    pub classes: usize,
    /// A property about paths is true because no packet arrives.
    pub is_vacuous: bool,
}

/// The packets that break a property in one way.
#[derive(Debug)]
pub struct Violation {
    pub family: Family,
    /// The routers where some of them start.
    pub sources: Vec<String>,
    /// Before any rewrite.
    pub destinations: Addresses,
    /// False if the destinations had to be widened.
    pub is_exact: bool,
    pub traffic: Traffic,
    /// One of them, and its way. For replicas, its way from each of two.
    pub packet: Packet,
    pub trips: Vec<Trip>,
}

#[derive(Debug)]
pub struct Trip {
    pub stops: Vec<Stop>,
    pub ending: Ending,
}

/// A packet's passage through one router.
#[derive(Debug, Default)]
pub struct Stop {
    pub router: usize,
    pub name: String,
    /// Each with its VRF. There are several if one table refers to another.
    pub routes: Vec<(String, Entry)>,
    /// How many equal ways the last route has.
    pub ways: usize,
    pub exit: Option<String>,
    pub filters: Vec<Met>,
    /// Each with the packet that it makes.
    pub rewrites: Vec<(Span, Packet)>,
}

/// An ACL that a packet meets.
#[derive(Debug)]
pub struct Met {
    pub name: String,
    /// The line that attaches it.
    pub span: Span,
    pub is_inbound: bool,
    pub steps: Vec<routeproof_model::eval::Step>,
}

impl Outcome {
    pub fn is_open(&self) -> bool {
        !self.doubts.is_empty() || self.limit.is_some()
    }
}

impl Trip {
    /// The routers that a looping packet goes round.
    pub fn cycle(&self) -> &[Stop] {
        let Some((last, earlier)) = self.stops.split_last().filter(|_| self.ending == Ending::Loops) else {
            return &[];
        };
        earlier
            .iter()
            .rposition(|stop| stop.router == last.router)
            .map_or(std::slice::from_ref(last), |start| &earlier[start..])
    }
}

pub struct Checker<'n> {
    net: &'n Network,
    /// By family.
    classes: [OnceLock<Classes>; 2],
}

impl<'n> Checker<'n> {
    pub fn new(net: &'n Network) -> Checker<'n> {
        Checker { net, classes: Default::default() }
    }

    pub fn check(&self, property: &Property) -> Result<Outcome, Problem> {
        let (net, mut outcome, mut has_packets) = (self.net, Outcome::default(), false);
        question::require_names(net, property)?;
        outcome.is_vacuous = matches!(property.expect, Expect::Path { .. });
        let (mut missing, mut names_destinations) = (None, false);
        for &family in &property.families {
            let scope =
                Scope::new(net, property, family).map_err(|limit| Problem::new(property.span, limit.to_string()))?;
            if scope.addresses.is_empty() {
                continue;
            }
            (has_packets, names_destinations) = (true, scope.names_destinations);
            let questions = Question::all(net, property, &scope);
            if net.is_live && net.atoms[family as usize].is_unused() && !scope.names_own_destinations {
                continue;
            }
            if questions.iter().all(|it| it.starts.is_empty()) {
                let doubt = Doubt {
                    span: scope.span,
                    reason: format!("no router that these packets start at has a table for {family}"),
                };
                outcome.doubts.extend(scope.names_own_destinations.then(|| doubt.clone()));
                missing = missing.or(Some(doubt));
                continue;
            }
            let atoms = &net.atoms[family as usize];
            let classes = self.classes[family as usize].get_or_init(|| Classes::new(atoms, atoms[0].block));
            let mut judge = Judge::new(net, property, &scope, classes);
            judge.run(questions, None);
            judge.finish(&mut outcome);
        }
        match missing {
            _ if !has_packets => {
                let span = property.packets.as_ref().or(property.except.as_ref()).map_or(property.span, |it| it.span);
                Err(Problem::new(span, "no unicast packet is left to check"))
            }
            Some(Doubt { span, reason }) if outcome.families.is_empty() => Err(Problem::new(span, reason)),
            _ if outcome.classes == 0 && !outcome.is_open() && !(net.is_live && outcome.families.is_empty()) => {
                let problem =
                    Problem::new(property.span, "no packet is left to check, for no address of `to` is known");
                Err(problem.with_help("name the destinations, as in `packets: dst in [192.0.2.0/24]`"))
            }
            _ => {
                let asks_addresses =
                    matches!(property.expect, Expect::Reachable) && !names_destinations && !net.is_live;
                outcome
                    .doubts
                    .extend(asks_addresses.then(|| question::unknown_targets(net, property)).into_iter().flatten());
                Ok(outcome)
            }
        }
    }
}
