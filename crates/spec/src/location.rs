//! Locations: sets of routers and edges.

use routeproof_model::topology::{Edge, Party, Topology};
use routeproof_model::{Problem, Span};

use crate::names::Parties;
use crate::yaml::Node;
use crate::{Names, Result};

/// Somewhere that a route can be.
#[derive(Clone, Copy, Debug)]
pub enum Place {
    Router(usize),
    Edge(Edge),
}

/// What a neighbor's name stands for when it has no arrow.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Bare {
    EdgesToIt,
    EdgesFromIt,
}

#[derive(Clone, Debug)]
enum Shape {
    Parties(Parties),
    Edges(Parties, Parties),
}

#[derive(Clone, Debug)]
struct Part {
    shape: Shape,
    text: String,
    span: Span,
}

/// A union of routers and edges.
#[derive(Clone, Debug)]
pub struct Location {
    parts: Vec<Part>,
    inbound: bool,
}

impl Location {
    pub(crate) fn parse(node: &Node, bare: Bare, names: &Names, topology: &Topology) -> Result<Location> {
        let mut parts = Vec::new();
        for item in node.some_items("a location")? {
            let text = item.text("a location")?;
            let side = |part| names.parties(text, part, topology);
            let shape = match text.value.match_indices("->").map(|(at, _)| at).collect::<Vec<_>>()[..] {
                [] => Shape::Parties(side(0..text.value.len())?),
                [arrow] => Shape::Edges(side(0..arrow)?, side(arrow + 2..text.value.len())?),
                _ => return Err(item.problem("a location has at most one `->`").with_help("write a list of edges")),
            };
            parts.push(Part { shape, text: text.value.clone(), span: item.span });
        }
        Ok(Location { parts, inbound: bare == Bare::EdgesFromIt })
    }

    /// The edges from any router to `externals`, which are written as `text`.
    pub(crate) fn toward(externals: Parties, text: &str, span: Span, topology: &Topology) -> Location {
        let shape = Shape::Edges(Parties::of_routers(vec![true; topology.routers.len()]), externals);
        Location { parts: vec![Part { shape, text: format!("routers -> {text}"), span }], inbound: false }
    }

    /// Some routers, or with `receivers` the edges from them to those. Each is given for every router of the network.
    pub fn of_routers(
        members: Vec<bool>,
        receivers: Option<Vec<bool>>,
        names: &Names,
        topology: &Topology,
    ) -> Location {
        let mut text = names.of_routers(&members, topology);
        text.extend(receivers.iter().map(|receivers| format!(" -> {}", names.of_routers(receivers, topology))));
        let shape = match receivers {
            Some(receivers) => Shape::Edges(Parties::of_routers(members), Parties::of_routers(receivers)),
            None => Shape::Parties(Parties::of_routers(members)),
        };
        Location { parts: vec![Part { shape, text, span: Span::default() }], inbound: false }
    }

    /// The location as it was written.
    pub fn text(&self) -> String {
        match &self.parts[..] {
            [only] => only.text.clone(),
            _ => format!("[{}]", self.texts().collect::<Vec<_>>().join(", ")),
        }
    }

    pub(crate) fn texts(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().map(|part| part.text.as_str())
    }

    pub fn contains(&self, place: Place) -> bool {
        self.parts.iter().any(|part| self.part_contains(part, place))
    }

    fn part_contains(&self, part: &Part, place: Place) -> bool {
        match (&part.shape, place) {
            (Shape::Edges(from, to), Place::Edge(edge)) => from.contains(edge.from) && to.contains(edge.to),
            (Shape::Edges(..), Place::Router(_)) => false,
            (Shape::Parties(parties), Place::Router(router)) => parties.contains(Party::Router(router)),
            (Shape::Parties(parties), Place::Edge(edge)) => match if self.inbound { edge.from } else { edge.to } {
                external @ Party::External(_) => parties.contains(external),
                Party::Router(_) => part.text == "any" && edge.sender.is_some(),
            },
        }
    }

    /// Nothing is proved of nowhere: each part must hold one of `places`, which are `what`.
    pub(crate) fn require_some(&self, places: impl Iterator<Item = Place> + Clone, what: &str) -> Result<()> {
        match self.parts.iter().find(|part| !places.clone().any(|place| self.part_contains(part, place))) {
            Some(part) => Err(Problem::new(part.span, format!("`{}` matches no {what}", part.text))
                .with_help("`routeproof inspect` lists the peerings; those that are shut down do not count")),
            None => Ok(()),
        }
    }
}
