//! Reads the list of properties.

use std::collections::BTreeSet;
use std::sync::Arc;

use routeproof_model::topology::{Edge, Topology};
use routeproof_model::{Family, Problem, Span, Vrf};

use super::ready_made::Ghosts;
use super::{Claim, Clause, Property};
use crate::expr::Scope;
use crate::location::Bare;
use crate::yaml::{Fields, Node};
use crate::{Ghost, Location, Names, Place, Result, Traffic};

const KINDS: [&str; 6] = ["safety", "liveness", "no_transit", "no_bogons", "announce_only", "prefer"];
const OPTIONS: [&str; 6] = ["name", "description", "family", "vrf", "invariants", "assume"];
const LIVENESS_OPTIONS: [&str; 3] = ["path", "mesh", "failures"];

pub(crate) struct Context<'a> {
    pub scope: &'a Scope<'a>,
    pub names: &'a Names,
    pub ghosts: &'a [Arc<Ghost>],
    pub topology: &'a Topology<'a>,
}

/// The part of the network that a property is about.
pub(super) struct Area {
    pub places: Vec<Place>,
    /// Its family and VRF, to end a message with.
    pub words: String,
}

fn enters(place: &Place) -> bool {
    matches!(place, Place::Edge(Edge { sender: None, .. }))
}

impl Context<'_> {
    pub fn properties(
        &self,
        list: &Node,
        selected: &[String],
        warnings: &mut Vec<Problem>,
    ) -> Result<(Vec<Property>, Vec<Traffic>)> {
        let (mut properties, mut traffic, mut names) = (Vec::new(), Vec::new(), BTreeSet::new());
        for node in list.some_items("a list of properties")? {
            let entries = node.entries("a property: a map with `name` and `safety`")?;
            let unnamed = || {
                node.fields("a property", &[&OPTIONS[..], &KINDS, &["traffic", "forwarding"]].concat())
                    .err()
                    .unwrap_or_else(|| node.problem("a property needs `name`"))
            };
            let name = entries.iter().find(|(key, _)| key.value == "name").ok_or_else(unnamed)?.1.text("a name")?;
            if !names.insert(name.value.as_str()) {
                return Err(Problem::new(name.span, format!("two properties are called `{}`", name.value)));
            }
            if !selected.is_empty() && !selected.contains(&name.value) {
                continue;
            }
            if entries.iter().any(|(key, _)| key.value == "forwarding") {
                continue;
            }
            if entries.iter().any(|(key, _)| key.value == "traffic") {
                traffic.push(self.traffic(name.value.clone(), properties.len() + traffic.len(), node)?);
                continue;
            }
            let fields = node.fields(
                "a property",
                &[&OPTIONS[..], &KINDS, &["traffic", "forwarding"], &LIVENESS_OPTIONS].concat(),
            )?;
            properties.push(self.property(name.value.clone(), name.span, &fields, warnings)?);
        }
        match selected.iter().find(|wanted| !names.contains(&wanted.as_str())) {
            Some(wanted) => Err(list.problem(format!("no property is called `{wanted}`")).suggesting(wanted, names)),
            None => Ok((properties, traffic)),
        }
    }

    fn property(&self, name: String, span: Span, fields: &Fields, warnings: &mut Vec<Problem>) -> Result<Property> {
        let (vrf, families) = (self.vrf(fields)?, families(fields)?);
        let area = self.area(&vrf, &families);
        let mut ghosts = Ghosts { defined: self.ghosts.to_vec(), declarations: self.scope.ghosts.to_vec() };
        let (kind, body) = fields.one_of(&KINDS)?;
        let claim = match kind.value.as_str() {
            "safety" => Claim::Safety(self.anywhere(body, &area)?),
            "liveness" => Claim::Liveness(Box::new(self.liveness(body, fields, &area)?)),
            _ => self.ready_made(kind, body, &area, &mut ghosts)?,
        };
        if let Claim::Safety(goal) = &claim {
            area.require(goal)?;
        }
        let stray = LIVENESS_OPTIONS.iter().find_map(|key| Some((key, fields.get(key)?)));
        if let Some((key, node)) = stray.filter(|_| kind.value != "liveness") {
            return Err(node.problem(format!("only a `liveness` property has `{key}`")));
        }
        // Invariants and assumptions can read the ghosts that the claim has brought.
        let inner = Context { scope: &Scope { sets: self.scope.sets, ghosts: &ghosts.declarations }, ..*self };
        let mut invariants = Vec::new();
        for node in fields.items("invariants") {
            let clause = inner.anywhere(node, &area)?;
            if clause.holds.text != "true"
                && area.places.iter().copied().filter(enters).any(|place| clause.at.contains(place))
            {
                let problem = node.problem("an invariant does not constrain the edges from external neighbors");
                warnings.push(problem.with_help("state what they send under `assume`"));
            }
            invariants.push(clause);
        }
        let invariants = fields.get("invariants").map(|_| invariants);
        let assumptions =
            fields.items("assume").iter().map(|node| inner.entering(node, &area)).collect::<Result<_>>()?;
        let (Ghosts { defined: ghosts, declarations }, places) = (ghosts, area.places);
        Ok(Property { name, span, vrf, families, places, ghosts, claim, invariants, assumptions, declarations })
    }

    fn area(&self, vrf: &str, families: &[Family]) -> Area {
        let runs_bgp = |router: &usize| self.topology.routers[*router].vrf(vrf).is_some_and(|vrf| vrf.bgp.is_some());
        let routers = (0..self.topology.routers.len()).filter(runs_bgp).map(Place::Router);
        let is_used = |edge: &Edge| families.iter().any(|&family| self.topology.carries(edge, family));
        let edges = self.topology.edges(vrf).into_iter().filter(is_used).map(Place::Edge);
        let family = if let [only] = families { format!(" that carries {only}") } else { String::new() };
        let words = if vrf == Vrf::DEFAULT { family } else { format!("{family} in VRF {vrf}") };
        Area { places: routers.chain(edges).collect(), words }
    }

    pub(super) fn anywhere(&self, node: &Node, area: &Area) -> Result<Clause> {
        let clause = self.clause(node, Bare::EdgesToIt)?;
        area.require(&clause).map(|()| clause)
    }

    /// A clause about edges from external neighbors.
    pub(super) fn entering(&self, node: &Node, area: &Area) -> Result<Clause> {
        let clause = self.clause(node, Bare::EdgesFromIt)?;
        let what = format!("edge from an external neighbor{}", area.words);
        clause.at.require_some(area.places.iter().copied().filter(enters), &what).map(|()| clause)
    }

    fn clause(&self, node: &Node, bare: Bare) -> Result<Clause> {
        let fields = node.fields("a clause", &["at", "holds"]).map_err(|problem| match problem.help.as_deref() {
            Some(help) if help.starts_with("the keys") => {
                problem.with_help("the keys are at and holds; inside `{...}`, quote text that holds a comma")
            }
            _ => problem,
        })?;
        let at = Location::parse(fields.require("at")?, bare, self.names, self.topology)?;
        Ok(Clause { at, holds: Arc::new(self.scope.parse(fields.require("holds")?)?) })
    }

    pub(crate) fn vrf(&self, fields: &Fields) -> Result<String> {
        let Some(node) = fields.get("vrf") else { return Ok(Vrf::DEFAULT.into()) };
        let name = &node.text("a VRF's name")?.value;
        let known = || self.topology.routers.iter().flat_map(|router| &router.vrfs).map(|vrf| vrf.name.as_str());
        if known().any(|known| known == name) {
            return Ok(name.clone());
        }
        Err(node.problem(format!("no router has a VRF called `{name}`")).suggesting(name, known()))
    }
}

impl Area {
    fn require(&self, clause: &Clause) -> Result<()> {
        clause.at.require_some(self.places.iter().copied(), &format!("BGP router or peering{}", self.words))
    }
}

pub(crate) fn families(fields: &Fields) -> Result<Vec<Family>> {
    let Some(node) = fields.get("family") else { return Ok(Family::ALL.into()) };
    let family = |item: &Node| match item.text("`ipv4` or `ipv6`")?.value.to_ascii_lowercase().as_str() {
        "ipv4" => Ok(Family::Ipv4),
        "ipv6" => Ok(Family::Ipv6),
        other => Err(item.problem(format!("expected `ipv4` or `ipv6`, found `{other}`"))),
    };
    let families =
        node.some_items("`ipv4` or `ipv6`")?.iter().map(family).collect::<Result<std::collections::BTreeSet<_>>>()?;
    Ok(families.into_iter().collect())
}
