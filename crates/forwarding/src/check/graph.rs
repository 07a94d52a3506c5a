//! All that can happen to the packets of one class.

use routeproof_model::Family;
use routeproof_spec::forwarding::{Expect, Pattern, Property};
use rustc_hash::FxHashMap;

use super::question::{Question, own_addresses};
use super::{Classes, Ending, Scope};
use crate::network::{Filter, Gate, Next, Rewrite, Way};
use crate::{Addresses, Network};

/// The most states of one graph.
const MAX_STATES: usize = 2_000_000;

/// Where in a router a packet is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum At {
    /// Before the inbound ACL of a port.
    Entry(Option<u32>),
    Translation,
    Table,
    /// Before the outbound rewrites, and then before the outbound ACL.
    Leaving(Option<u32>, Next),
    Exit(Option<u32>, Next),
    /// Before the filters that guard the router itself.
    Own,
    End {
        ending: Ending,
        is_bad: bool,
    },
    Unknown(u32),
    /// It may be for a router whose address on this subnet is not known.
    Nameless,
    /// Whether it gets through a target is up to a table that this router lacks.
    Uncaptured(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct State {
    pub node: u32,
    pub at: At,
    /// The class of its destination, if that has been rewritten.
    pub moved: Option<u32>,
    /// The port that it entered by, where a rewrite may ask.
    entry: Option<u32>,
    /// What the property remembers of the path: a pattern's state, or whether a target has been passed.
    run: u128,
    /// The links crossed, as far as the property counts them.
    hops: u16,
}

/// What a packet must do to take an edge.
pub enum Step<'a> {
    Plain,
    /// Use this way of its route, if it has one.
    Route(Option<u32>),
    Filter {
        filters: Vec<&'a Filter>,
        passes: bool,
    },
    /// Match none of the rules that are skipped, and the one that is taken.
    Rewrite {
        skipped: Vec<&'a Rewrite>,
        taken: Option<&'a Rewrite>,
    },
}

pub struct Edge<'a> {
    pub from: usize,
    pub to: usize,
    pub step: Step<'a>,
}

/// What does not change from class to class.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub net: &'a Network,
    pub property: &'a Property,
    pub scope: &'a Scope,
    pub classes: &'a Classes,
}

pub struct Graph<'a> {
    pub setting: Setting<'a>,
    question: &'a Question,
    class: u32,
    /// Those of the class that are asked about.
    addresses: &'a Addresses,
    /// The starts come first, in the question's order.
    pub states: Vec<State>,
    /// In the order of the states that they leave.
    pub edges: Vec<Edge<'a>>,
    places: FxHashMap<State, usize>,
}

impl<'a> Graph<'a> {
    /// `None` if it is too large.
    pub fn new(
        setting: Setting<'a>,
        question: &'a Question,
        class: u32,
        addresses: &'a Addresses,
    ) -> Option<Graph<'a>> {
        let mut graph = Graph {
            setting,
            question,
            class,
            addresses,
            states: Vec::new(),
            edges: Vec::new(),
            places: FxHashMap::default(),
        };
        let run = if graph.pattern().is_some() { Pattern::START } else { 0 };
        for &(node, port) in &question.starts {
            graph.place(graph.entering(
                State { node, at: At::Table, moved: None, entry: None, run, hops: 0 },
                node,
                port,
            ));
        }
        let mut from = 0;
        while let Some(&state) = graph.states.get(from) {
            for (step, next) in graph.successors(state) {
                let to = graph.place(next);
                graph.edges.push(Edge { from, to, step });
            }
            from += 1;
            if graph.states.len() > MAX_STATES {
                return None;
            }
        }
        Some(graph)
    }

    pub fn starts(&self) -> std::ops::Range<usize> {
        0..self.question.starts.len()
    }

    pub fn router(&self, state: usize) -> usize {
        self.setting.net.node(self.states[state].node).router
    }

    pub fn edges_from(&self, state: usize) -> &[Edge<'a>] {
        &self.edges[self.edges.partition_point(|edge| edge.from < state)
            ..self.edges.partition_point(|edge| edge.from <= state)]
    }

    /// The destinations that a packet in such a state can have.
    pub fn addresses(&self, moved: Option<u32>) -> &'a Addresses {
        moved.map_or(self.addresses, |class| &self.setting.classes.all[class as usize].addresses)
    }

    fn family(&self) -> Family {
        self.setting.scope.family
    }

    fn pattern(&self) -> Option<&'a Pattern> {
        if let Expect::Path { pattern, .. } = &self.setting.property.expect { pattern.as_ref() } else { None }
    }

    fn place(&mut self, state: State) -> usize {
        *self.places.entry(state).or_insert_with(|| {
            self.states.push(state);
            self.states.len() - 1
        })
    }

    fn entering(&self, state: State, node: u32, port: Option<u32>) -> State {
        let device = self.setting.net.device(node);
        let run = self.pattern().map_or(state.run, |pattern| pattern.step(state.run, &device.names));
        State { node, at: At::Entry(port), entry: port.filter(|_| !device.rewrites.is_empty()), run, ..state }
    }

    fn successors(&self, state: State) -> Vec<(Step<'a>, State)> {
        let (net, at) = (self.setting.net, |at| State { at, ..state });
        let (node, device) = (net.node(state.node), net.device(state.node));
        match state.at {
            At::Entry(port) => {
                let is_target = self.question.targets.contains(&(state.node, None));
                let next = match node.has_table[self.family() as usize] {
                    true if !(net.is_live && is_target) => {
                        at(if device.rewrites.is_empty() { At::Table } else { At::Translation })
                    }
                    _ => self.at_edge(state, is_target),
                };
                self.through(state, &[Some(&node.gate), port.map(|it| &net.port(it).inbound)], next)
            }
            At::Translation => self.rewritten(state, None, At::Table),
            At::Table => self.routed(state),
            At::Leaving(port, next) => self.rewritten(state, port, At::Exit(port, next)),
            At::Exit(port, next) => {
                self.through(state, &[port.map(|it| &net.port(it).outbound)], self.sent(state, port, next))
            }
            At::Own if self.diversions(&node.own).next().is_some() => self.through(state, &[Some(&node.own)], state),
            At::Own => {
                let is_target = self.question.targets.contains(&(state.node, None));
                self.filtered(
                    state,
                    device.guards.iter(),
                    self.end(state, if is_target { Ending::Arrives } else { Ending::Accepted }),
                )
            }
            At::End { .. } | At::Unknown(_) | At::Nameless | At::Uncaptured(_) => Vec::new(),
        }
    }

    /// The state of a packet that has come to a node with no table for it.
    fn at_edge(&self, state: State, is_target: bool) -> State {
        let Setting { net, property, .. } = self.setting;
        let (router, is_owed) = (net.node(state.node).router, matches!(property.expect, Expect::Reachable));
        let is_own = || self.addresses(state.moved).without(&own_addresses(net, state.node, self.family())).is_empty();
        let has_target = || self.question.targets.iter().any(|site| net.node(site.0).router == router);
        match is_target {
            _ if net.is_live || is_owed && state.run == 1 => {}
            true if !is_owed || net.devices[router].is_outside => {}
            true if is_own() => return State { at: At::Own, ..state },
            _ if has_target() => return State { at: At::Uncaptured(router), ..state },
            _ => {}
        }
        self.end(state, if is_target { Ending::Arrives } else { Ending::Edge })
    }

    /// A target that any unknown next hop may belong to.
    fn unseen_target(&self) -> Option<usize> {
        let Setting { net, property, .. } = self.setting;
        let mut routers = self.question.targets.iter().map(|site| net.node(site.0).router);
        let is_unseen = |router: &usize| net.devices[*router].is_unseen[self.family() as usize];
        (!matches!(property.expect, Expect::Reachable)).then(|| routers.find(is_unseen))?
    }

    fn diversions(&self, gate: &Gate) -> impl Iterator<Item = u32> {
        gate.diversions.iter().filter(|it| it.1.is_none_or(|it| it == self.family())).map(|it| it.0)
    }

    fn through(&self, state: State, gates: &[Option<&'a Gate>], next: State) -> Vec<(Step<'a>, State)> {
        let diversions = gates.iter().flatten().flat_map(|gate| self.diversions(gate));
        match Vec::from_iter(diversions.map(|doubt| (Step::Plain, State { at: At::Unknown(doubt), ..state }))) {
            none if none.is_empty() => {
                self.filtered(state, gates.iter().flatten().flat_map(|gate| &gate.filters), next)
            }
            unknown => unknown,
        }
    }

    fn filtered(&self, state: State, filters: impl Iterator<Item = &'a Filter>, next: State) -> Vec<(Step<'a>, State)> {
        match Vec::from_iter(filters.filter(|filter| filter.acl().family == self.family())) {
            none if none.is_empty() => vec![(Step::Plain, next)],
            filters => vec![
                (Step::Filter { filters: filters.clone(), passes: true }, next),
                (Step::Filter { filters, passes: false }, self.end(state, Ending::Filtered)),
            ],
        }
    }

    fn rewritten(&self, state: State, exit: Option<u32>, at: At) -> Vec<(Step<'a>, State)> {
        let holds = |ports: &Vec<u32>, port: Option<u32>| port.is_some_and(|port| ports.contains(&port));
        let applies = |rule: &&Rewrite| {
            rule.family == self.family()
                && rule.entries.as_ref().is_none_or(|it| holds(it, state.entry))
                && rule.exits.as_ref().map_or(at == At::Table, |it| holds(it, exit))
                && !rule.destinations.and(self.addresses(state.moved)).is_empty()
        };
        let (mut skipped, mut steps) = (Vec::new(), Vec::new());
        for rule in self.setting.net.device(state.node).rewrites.iter().filter(applies) {
            let classes = rule
                .new_destinations()
                .map(|range| self.setting.classes.touching(&[range]).into_iter().map(Some).collect());
            for moved in classes.unwrap_or(vec![state.moved]) {
                steps.push((
                    Step::Rewrite { skipped: skipped.clone(), taken: Some(rule) },
                    State { at, moved, ..state },
                ));
            }
            skipped.push(rule);
        }
        steps.push((
            if skipped.is_empty() { Step::Plain } else { Step::Rewrite { skipped, taken: None } },
            State { at, ..state },
        ));
        steps
    }

    fn routed(&self, state: State) -> Vec<(Step<'a>, State)> {
        let Setting { net, property, classes, .. } = self.setting;
        let is_down = |way: &u32| {
            let Way::Send(_, Next::Node(next, _)) = net.ways[*way as usize] else { return false };
            let joins = |a, b| property.down.iter().any(|([one, other], _)| one.contains(a) && other.contains(b));
            let (here, there) = (&net.device(state.node).names, &net.device(next).names);
            joins(here, there) || joins(there, here)
        };
        let (down, up): (Vec<u32>, Vec<u32>) =
            classes.all[state.moved.unwrap_or(self.class) as usize].ways(state.node).partition(is_down);
        let lost = match (down.first(), up.is_empty()) {
            (None, true) => Some(Ending::NoRoute),
            (Some(_), true) => Some(Ending::LinkDown),
            (Some(_), false) if matches!(property.expect, Expect::Unaffected) => Some(Ending::Shifted),
            _ => None,
        };
        let follow = |way: u32| match net.ways[way as usize] {
            Way::Accept => State { at: At::Own, ..state },
            Way::Discard => self.end(state, Ending::Discarded),
            Way::NoRoute => self.end(state, Ending::NoRoute),
            Way::DeadEnd => self.end(state, Ending::DeadEnd),
            Way::Lookup(node) => State { node, ..state },
            Way::Unknown(doubt) => State { at: At::Unknown(doubt), ..state },
            Way::Send(port, next) if net.device(state.node).rewrites.is_empty() => {
                State { at: At::Exit(port, next), ..state }
            }
            Way::Send(port, next) => State { at: At::Leaving(port, next), ..state },
        };
        let lost = lost.map(|ending| (Step::Route(down.first().copied()), self.end(state, ending)));
        lost.into_iter().chain(up.into_iter().map(|way| (Step::Route(Some(way)), follow(way)))).collect()
    }

    /// The state of a packet that a router has let out.
    fn sent(&self, mut state: State, port: Option<u32>, next: Next) -> State {
        let (Setting { net, property, .. }, targets) = (self.setting, &self.question.targets);
        let is_target = targets.contains(&(state.node, None))
            || port.is_some_and(|it| targets.contains(&(net.port(it).node, port)));
        match property.expect {
            // It must not be lost further on either.
            Expect::Reachable => state.run |= u128::from(is_target),
            _ if is_target => return self.end(state, Ending::Arrives),
            _ => {}
        }
        let counted = match property.expect {
            Expect::Path { max_hops: Some(most), .. } => u16::from(most) + 1,
            Expect::NoBlackHoles => 1,
            _ => 0,
        };
        let could_arrive = |peer: u32| targets.contains(&(net.port(peer).node, None));
        match next {
            Next::Node(node, entry) => self.entering(State { hops: counted.min(state.hops + 1), ..state }, node, entry),
            Next::Subnet
                if !is_target && port.is_some_and(|it| net.nameless_peers(it, self.family()).any(could_arrive)) =>
            {
                State { at: At::Nameless, ..state }
            }
            Next::Subnet => self.end(state, Ending::Delivered),
            Next::Outside => match self.unseen_target() {
                Some(router) => State { at: At::Uncaptured(router), ..state },
                None => self.end(state, Ending::Leaves),
            },
        }
    }

    fn end(&self, state: State, ending: Ending) -> State {
        let Setting { property, scope, .. } = self.setting;
        let gets_through = ending >= Ending::Arrives;
        let is_bad = match property.expect {
            Expect::LoopFree | Expect::Consistent => false,
            Expect::NoBlackHoles if ending == Ending::NoRoute => state.hops > 0 || scope.names_destinations,
            Expect::NoBlackHoles => matches!(ending, Ending::DeadEnd | Ending::Discarded | Ending::LinkDown),
            Expect::Reachable => ending != Ending::Arrives && !(gets_through && state.run == 1),
            Expect::Blocked | Expect::Isolated => ending == Ending::Arrives,
            Expect::Path { max_hops, .. } => {
                let is_right = self.pattern().is_none_or(|it| it.accepts(state.run))
                    && max_hops.is_none_or(|most| state.hops <= most.into());
                !is_right && (ending == Ending::Arrives || gets_through && property.to.is_empty())
            }
            Expect::Unaffected => matches!(ending, Ending::LinkDown | Ending::Shifted),
        };
        State { at: At::End { ending, is_bad }, entry: None, run: 0, hops: 0, ..state }
    }
}
