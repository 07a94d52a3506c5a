//! Ghost attributes: facts about a route's past that travel with it, unseen by policies.

use std::rc::Rc;
use std::sync::Arc;

use routeproof_model::topology::{Edge, Party, Topology};
use routeproof_model::{Cond, Problem, Scalar, Span, Stmt};

use crate::expr::{self, Declaration, Scope};
use crate::location::Bare;
use crate::names::Parties;
use crate::yaml::{Node, Text};
use crate::{Expr, Location, Names, Place, Result};

const KEYS: [&str; 5] = ["from", "through", "values", "initial", "set"];

/// A moment at which a ghost can change.
#[derive(Clone, Copy, Debug)]
pub enum Event {
    Import(Edge),
    Export(Edge),
    Originate(usize),
}

#[derive(Debug)]
enum Trigger {
    Import(Location),
    Export(Location),
    Originate(Parties),
    Visit(Parties),
}

#[derive(Debug)]
struct Rule {
    trigger: Trigger,
    when: Option<Expr>,
    value: u128,
}

#[derive(Debug)]
pub struct Ghost {
    pub name: String,
    pub scalar: Scalar,
    /// Empty for a Boolean.
    pub values: Vec<String>,
    initial: u128,
    /// Its first value on routes from each external end, where that is not `initial`.
    sources: Option<Vec<u32>>,
    /// A route that is sent to a source with the route's own value takes the value 0.
    is_reset_on_return: bool,
    rules: Vec<Rule>,
}

impl Ghost {
    /// A ghost that records where a route entered: `sources` gives the value for each end, and 0 is for all else.
    pub(crate) fn of_sources(
        declared: &Declaration,
        number: usize,
        sources: Vec<u32>,
        is_reset_on_return: bool,
    ) -> Ghost {
        let (name, values, scalar) = (declared.name.clone(), declared.values.clone(), Scalar::Ghost(number as u16));
        Ghost { name, scalar, values, initial: 0, sources: Some(sources), is_reset_on_return, rules: Vec::new() }
    }

    pub fn highest(&self) -> u128 {
        self.values.len().checked_sub(1).map_or(1, |highest| highest as u128)
    }

    /// Its value on a route that `party` brings into the network.
    pub fn initial(&self, party: Party) -> u128 {
        match (&self.sources, party) {
            (Some(sources), Party::External(end)) => sources[end].into(),
            _ => self.initial,
        }
    }

    /// What `event` does to it.
    pub fn update(&self, event: Event) -> Vec<Stmt> {
        if let (Event::Export(edge), true) = (event, self.is_reset_on_return) {
            let (own, nowhere) = (self.initial(edge.to), Span::default());
            let reset =
                || Stmt::when(Cond::equals(self.scalar, own), vec![Stmt::set(self.scalar, 0, nowhere)], nowhere);
            return (own != 0).then(reset).into_iter().collect();
        }
        let applies = |rule: &&Rule| match (&rule.trigger, event) {
            (Trigger::Import(at), Event::Import(edge)) | (Trigger::Export(at), Event::Export(edge)) => {
                at.contains(Place::Edge(edge))
            }
            (Trigger::Originate(at) | Trigger::Visit(at), Event::Originate(router)) => {
                at.contains(Party::Router(router))
            }
            (Trigger::Visit(at), Event::Import(edge)) => at.contains(edge.to),
            _ => false,
        };
        self.rules.iter().rev().filter(applies).fold(Vec::new(), |otherwise, rule| {
            let cond = rule.when.as_ref().map_or(Cond::Const(true), |when| when.cond.clone());
            vec![Stmt::If {
                cond,
                then: vec![Stmt::set(self.scalar, rule.value, Span::default())],
                otherwise,
                span: Span::default(),
            }]
        })
    }
}

type Definitions<'a> = [(&'a Rc<Text>, &'a Node)];

/// The ghosts' names and values, which their own rules may use.
pub(crate) fn declare(definitions: &Definitions) -> Result<Vec<Declaration>> {
    let mut declarations = Vec::new();
    for (name, node) in definitions {
        if !expr::is_free_name(&name.value) || declarations.len() > u16::MAX.into() {
            let problem = Problem::new(name.span, format!("`{}` cannot name a ghost", name.value));
            return Err(problem
                .with_help("use letters, digits and `_`, start with a letter, and avoid the language's own words"));
        }
        let mut values: Vec<String> = Vec::new();
        let listed = node
            .fields("a ghost", &KEYS)?
            .get("values")
            .map(|values| values.some_items("a list of values"))
            .transpose()?;
        for item in listed.into_iter().flatten() {
            let value = &item.text("a name for the value")?.value;
            if values.contains(value) {
                return Err(item.problem(format!("`{value}` is given twice")));
            }
            values.push(value.clone());
        }
        declarations.push(Declaration { name: name.value.clone(), values });
    }
    Ok(declarations)
}

pub(crate) fn define(
    definitions: &Definitions,
    scope: &Scope,
    names: &Names,
    topology: &Topology,
) -> Result<Vec<Arc<Ghost>>> {
    let mut ghosts = Vec::new();
    for ((_, node), declared) in definitions.iter().zip(scope.ghosts) {
        let (name, values, scalar) =
            (declared.name.clone(), declared.values.clone(), Scalar::Ghost(ghosts.len() as u16));
        let mut ghost =
            Ghost { name, scalar, values, initial: 0, sources: None, is_reset_on_return: false, rules: Vec::new() };
        let fields = node.fields("a ghost", &KEYS)?;
        let (form, body) = fields.one_of(&["from", "through", "set"])?;
        if form.value != "set" {
            ["values", "initial"].iter().try_for_each(|key| fields.one_of(&[&form.value, key]).map(drop))?;
        }
        match form.value.as_str() {
            "from" => {
                let source = names.union(body, topology)?;
                if source.has_routers() {
                    return Err(body
                        .problem("`from` takes external neighbors")
                        .with_help("for routers, use `through`"));
                }
                ghost.sources =
                    Some((0..topology.ends.len()).map(|end| source.contains(Party::External(end)).into()).collect());
            }
            "through" => {
                ghost.rules.push(Rule { trigger: Trigger::Visit(names.routers(body, topology)?), when: None, value: 1 })
            }
            _ => {
                ghost.initial = fields.get("initial").map_or(Ok(0), |initial| value(initial, declared))?;
                let rules =
                    body.some_items("a list of rules")?.iter().map(|node| rule(node, declared, scope, names, topology));
                ghost.rules = rules.collect::<Result<_>>()?;
            }
        }
        ghosts.push(Arc::new(ghost));
    }
    Ok(ghosts)
}

fn value(node: &Node, ghost: &Declaration) -> Result<u128> {
    ghost.value(&node.text("a value of the ghost")?.value, node.span)
}

fn rule(node: &Node, ghost: &Declaration, scope: &Scope, names: &Names, topology: &Topology) -> Result<Rule> {
    let fields = node.fields("a ghost's rule", &["import", "export", "originate", "when", "value"])?;
    let (event, at) = fields.one_of(&["import", "export", "originate"])?;
    let edges = |bare, happens: fn(&Edge) -> bool| {
        let location = Location::parse(at, bare, names, topology)?;
        let vrfs: std::collections::BTreeSet<&str> = topology.ends.iter().map(|end| end.vrf.name.as_str()).collect();
        let edges: Vec<Edge> = vrfs.into_iter().flat_map(|vrf| topology.edges(vrf)).filter(happens).collect();
        location.require_some(edges.iter().copied().map(Place::Edge), &format!("edge with an {}", event.value))?;
        Ok::<_, Problem>(location)
    };
    let trigger = match event.value.as_str() {
        "import" => Trigger::Import(edges(Bare::EdgesFromIt, |edge| edge.receiver.is_some())?),
        "export" => Trigger::Export(edges(Bare::EdgesToIt, |edge| edge.sender.is_some())?),
        _ => Trigger::Originate(names.routers(at, topology)?),
    };
    let when = fields.get("when").map(|when| scope.parse(when)).transpose()?;
    Ok(Rule { trigger, when, value: value(fields.require("value")?, ghost)? })
}
