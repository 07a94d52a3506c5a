//! Properties, with their invariants and assumptions.

mod liveness;
mod read;
mod ready_made;

use std::sync::Arc;

use routeproof_model::topology::Edge;
use routeproof_model::{Family, Span};
use serde_yaml::{Mapping, Value};

use crate::expr::Declaration;
use crate::{Expr, Ghost, Location, Place};
pub(crate) use read::{Context, families};

/// Every route at a location satisfies an expression.
#[derive(Clone, Debug)]
pub struct Clause {
    pub at: Location,
    pub holds: Arc<Expr>,
}

#[derive(Debug)]
pub struct Property {
    pub name: String,
    pub span: Span,
    pub vrf: String,
    pub families: Vec<Family>,
    /// The routers that run BGP in the VRF, and the edges that carry one of the families.
    pub places: Vec<Place>,
    /// The spec's, and then any that a ready-made property brings. Number `n` is `Scalar::Ghost(n)`.
    pub ghosts: Vec<Arc<Ghost>>,
    pub claim: Claim,
    /// `None` if they are to be inferred.
    pub invariants: Option<Vec<Clause>>,
    pub assumptions: Vec<Clause>,
    pub(crate) declarations: Vec<Declaration>,
}

#[derive(Debug)]
pub enum Claim {
    Safety(Clause),
    /// At every router, routes with an earlier value of this ghost have a higher local preference. Value 0 has no rank.
    Prefer {
        ghost: Arc<Ghost>,
        span: Span,
    },
    Liveness(Box<Liveness>),
}

/// If an external neighbor sends a route of `given`, a route for the same prefix comes to satisfy `goal`.
#[derive(Debug)]
pub struct Liveness {
    pub given: Clause,
    pub goal: Clause,
    pub argument: Argument,
    /// How many internal peerings may be down.
    pub failures: u32,
}

#[derive(Debug)]
pub enum Argument {
    /// The routers and edges after the given one, each with what holds of the route there.
    Path(Vec<Clause>),
    /// The routers of an iBGP full mesh, and what holds of the route in it.
    Mesh(Clause),
    Search,
}

impl Property {
    /// Whether its goal is about next hops.
    pub fn reads_addresses(&self) -> bool {
        match &self.claim {
            Claim::Safety(goal) => goal.holds.reads_addresses,
            Claim::Liveness(liveness) => liveness.goal.holds.reads_addresses,
            Claim::Prefer { .. } => false,
        }
    }

    /// What is assumed of the routes on an edge from an external peer.
    pub fn assumed(&self, edge: Edge) -> impl Iterator<Item = &Clause> {
        self.assumptions.iter().filter(move |clause| clause.at.contains(Place::Edge(edge)))
    }
}

/// The clauses as the value of an `invariants` key, to paste into a spec.
pub fn invariants_as_yaml<'a>(clauses: impl IntoIterator<Item = &'a Clause>) -> String {
    let entry = |clause: &Clause| {
        let mut places: Vec<Value> = clause.at.texts().map(Value::from).collect();
        let at = if places.len() == 1 { places.remove(0) } else { Value::Sequence(places) };
        Value::Mapping(Mapping::from_iter([("at".into(), at), ("holds".into(), clause.holds.text.as_str().into())]))
    };
    let entries = Value::Sequence(clauses.into_iter().map(entry).collect());
    serde_yaml::to_string(&Mapping::from_iter([("invariants".into(), entries)])).unwrap_or_default()
}
