//! Properties, with their invariants and assumptions.

use routeproof_model::topology::{Edge, Party, Topology};
use routeproof_model::{Family, Problem, Span, Vrf};
use serde_yaml::{Mapping, Value};

use crate::expr::Scope;
use crate::location::Bare;
use crate::yaml::{Fields, Node};
use crate::{Expr, Location, Names, Place, Result};

/// The kinds of property that the language reserves.
const KINDS: [&str; 8] =
    ["safety", "liveness", "no_transit", "no_bogons", "announce_only", "prefer", "traffic", "forwarding"];
const OPTIONS: [&str; 6] = ["name", "description", "family", "vrf", "invariants", "assume"];

/// Every route at a location satisfies an expression.
#[derive(Debug)]
pub struct Clause {
    pub at: Location,
    pub holds: Expr,
}

/// A safety property.
#[derive(Debug)]
pub struct Property {
    pub name: String,
    pub span: Span,
    pub vrf: String,
    pub families: Vec<Family>,
    /// The routers that run BGP in the VRF, and the edges that carry one of the families.
    pub places: Vec<Place>,
    pub goal: Clause,
    pub invariants: Vec<Clause>,
    pub assumptions: Vec<Clause>,
}

impl Property {
    /// The clause that constrains a router, or an edge from one. `None` stands for `true`.
    pub fn invariant(&self, place: Place) -> Option<&Clause> {
        let own = self.invariants.iter().chain([&self.goal]).find(|clause| clause.at.contains(place));
        own.or_else(|| match place {
            Place::Edge(Edge { from: Party::Router(sender), to: Party::Router(_), .. }) => {
                self.invariant(Place::Router(sender))
            }
            _ => None,
        })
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

pub(crate) struct Context<'a> {
    pub scope: &'a Scope<'a>,
    pub names: &'a Names,
    pub topology: &'a Topology<'a>,
}

impl Context<'_> {
    pub fn properties(&self, list: &Node, selected: &[String], warnings: &mut Vec<Problem>) -> Result<Vec<Property>> {
        let (mut properties, mut names) = (Vec::new(), Vec::new());
        for node in list.some_items("a list of properties")? {
            let entries = node.entries("a property: a map with `name` and `safety`")?;
            let unnamed = || {
                node.fields("a property", &[&OPTIONS[..], &KINDS].concat())
                    .err()
                    .unwrap_or_else(|| node.problem("a property needs `name`"))
            };
            let name = entries.iter().find(|(key, _)| key.value == "name").ok_or_else(unnamed)?.1.text("a name")?;
            if names.contains(&name.value.as_str()) {
                return Err(Problem::new(name.span, format!("two properties are called `{}`", name.value)));
            }
            names.push(&name.value);
            if !selected.is_empty() && !selected.contains(&name.value) {
                continue;
            }
            if let Some((kind, _)) = entries.iter().find(|(key, _)| KINDS[1..].contains(&key.value.as_str())) {
                let problem = Problem::new(kind.span, format!("`{}` properties cannot be checked yet", kind.value));
                return Err(problem.with_help("pick the `safety` properties with --property"));
            }
            let fields = node.fields("a property", &[&OPTIONS[..], &KINDS[..1]].concat())?;
            properties.push(self.property(name.value.clone(), name.span, &fields, warnings)?);
        }
        match selected.iter().find(|wanted| !names.contains(&wanted.as_str())) {
            Some(wanted) => Err(list.problem(format!("no property is called `{wanted}`")).suggesting(wanted, names)),
            None => Ok(properties),
        }
    }

    fn property(&self, name: String, span: Span, fields: &Fields, warnings: &mut Vec<Problem>) -> Result<Property> {
        let (vrf, families) = (self.vrf(fields)?, families(fields)?);
        let speakers = self
            .topology
            .routers
            .iter()
            .enumerate()
            .filter(|(_, router)| router.vrf(&vrf).is_some_and(|vrf| vrf.bgp.is_some()));
        let edges = self
            .topology
            .edges(&vrf)
            .into_iter()
            .filter(|edge| families.iter().any(|&family| self.topology.carries(edge, family)));
        let places: Vec<Place> =
            speakers.map(|(router, _)| Place::Router(router)).chain(edges.map(Place::Edge)).collect();
        let enters = |place: &Place| matches!(place, Place::Edge(Edge { sender: None, .. }));
        let scope = match (&families[..], vrf.as_str()) {
            ([family], Vrf::DEFAULT) => format!(" that carries {family}"),
            ([family], _) => format!(" that carries {family} in VRF {vrf}"),
            (_, Vrf::DEFAULT) => String::new(),
            _ => format!(" in VRF {vrf}"),
        };
        let anywhere = |node: &Node| {
            let clause = self.clause(node, Bare::EdgesToIt)?;
            clause.at.require_some(places.iter().copied(), &format!("BGP router or peering{scope}"))?;
            Ok(clause)
        };
        let goal = anywhere(fields.require("safety")?)?;
        let invariants = fields.items("invariants").iter().map(anywhere).collect::<Result<Vec<_>>>()?;
        for (clause, node) in invariants.iter().zip(fields.items("invariants")) {
            if clause.holds.text != "true"
                && places.iter().copied().filter(enters).any(|place| clause.at.contains(place))
            {
                let problem = node.problem("an invariant does not constrain the edges from external neighbors");
                warnings.push(problem.with_help("state what they send under `assume`"));
            }
        }
        let mut assumptions = Vec::new();
        for node in fields.items("assume") {
            let clause = self.clause(node, Bare::EdgesFromIt)?;
            clause.at.require_some(
                places.iter().copied().filter(enters),
                &format!("edge from an external neighbor{scope}"),
            )?;
            assumptions.push(clause);
        }
        Ok(Property { name, span, vrf, families, places, goal, invariants, assumptions })
    }

    fn clause(&self, node: &Node, bare: Bare) -> Result<Clause> {
        let fields = node.fields("a clause", &["at", "holds"]).map_err(|problem| match problem.help.as_deref() {
            Some(help) if help.starts_with("the keys") => {
                problem.with_help("the keys are at and holds; inside `{...}`, quote text that holds a comma")
            }
            _ => problem,
        })?;
        let at = Location::parse(fields.require("at")?, bare, self.names, self.topology)?;
        Ok(Clause { at, holds: self.scope.parse(fields.require("holds")?)? })
    }

    fn vrf(&self, fields: &Fields) -> Result<String> {
        let Some(node) = fields.get("vrf") else { return Ok(Vrf::DEFAULT.into()) };
        let name = &node.text("a VRF's name")?.value;
        let known = || self.topology.routers.iter().flat_map(|router| &router.vrfs).map(|vrf| vrf.name.as_str());
        if known().any(|known| known == name) {
            return Ok(name.clone());
        }
        Err(node.problem(format!("no router has a VRF called `{name}`")).suggesting(name, known()))
    }
}

fn families(fields: &Fields) -> Result<Vec<Family>> {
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
