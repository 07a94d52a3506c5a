//! Liveness properties.

use std::sync::Arc;

use routeproof_model::Problem;

use super::read::Area;
use super::{Argument, Clause, Context, Liveness};
use crate::location::Bare;
use crate::yaml::{Fields, Node};
use crate::{Location, Place, Result};

/// The sets of failed peerings grow too fast to go beyond this.
const MAX_FAILURES: u32 = 4;

impl Context<'_> {
    /// `property` has the keys that stand beside `liveness`.
    pub(super) fn liveness(&self, node: &Node, property: &Fields, area: &Area) -> Result<Liveness> {
        let fields = node.fields("`liveness`", &["given", "at", "holds"])?;
        let given = self.entering(fields.require("given")?, area)?;
        let at = Location::parse(fields.require("at")?, Bare::EdgesToIt, self.names, self.topology)?;
        let is_inside = |place: &Place| !matches!(place, Place::Edge(edge) if edge.sender.is_none());
        at.require_some(
            area.places.iter().copied().filter(is_inside),
            &format!("BGP router or edge from one{}", area.words),
        )?;
        let goal = Clause { at, holds: Arc::new(self.scope.parse(fields.require("holds")?)?) };
        let argument = match (property.get("path"), property.get("mesh")) {
            (Some(path), Some(_)) => return Err(path.problem("a property has `path` or `mesh`, not both")),
            (Some(path), None) => {
                let steps = path.some_items("a list of {at, holds}")?.iter().map(|step| self.anywhere(step, area));
                Argument::Path(steps.collect::<Result<_>>()?)
            }
            (None, Some(mesh)) => {
                let clause = self.anywhere(mesh, area)?;
                if area.places.iter().any(|&place| matches!(place, Place::Edge(_)) && clause.at.contains(place)) {
                    return Err(mesh.problem("a mesh is a set of routers, not of edges"));
                }
                Argument::Mesh(clause)
            }
            (None, None) => Argument::Search,
        };
        let number = |node: &Node| {
            let number = node.text("a number")?.value.parse().ok().filter(|&number| number <= MAX_FAILURES);
            number.ok_or_else(|| Problem::new(node.span, format!("`failures` is a number from 0 to {MAX_FAILURES}")))
        };
        Ok(Liveness { given, goal, argument, failures: property.get("failures").map_or(Ok(0), number)? })
    }
}
