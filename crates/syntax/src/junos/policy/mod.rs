//! `policy-statement`: terms that run in order until one accepts or rejects.

mod actions;
mod chain;
mod conditions;
mod expression;
mod overlap;
mod prefixes;

use std::collections::BTreeMap;
use std::sync::Arc;

use routeproof_model::{Cond, Direction, Interface, Policy, Problem, Protocol, Scalar, Stmt, Test, Unmodelled, Vrf};
use rustc_hash::FxHashMap;

use super::lists::{Defined, Lists};
use super::notes::Notes;
use super::outside::is_only_walkup;
use super::tree::Node;

/// The deepest nesting of subroutines.
const MAX_CALL_DEPTH: u32 = 40;

/// Holds what `default-action` last said: [`ACCEPT`] or [`REJECT`].
const DEFAULT_ACTION: Scalar = Scalar::Register(0);
const ACCEPT: u128 = 1;
const REJECT: u128 = 2;

/// The extra attribute that holds the type of an external OSPF route.
const METRIC_TYPE: &str = "metric-type";

/// Where a policy is used. A few conditions depend on it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Site<'t> {
    /// `None` for a policy on its own.
    pub direction: Option<Direction>,
    pub instance: &'t str,
    /// BGP, OSPF or RIP.
    pub protocol: Protocol,
}

/// What holds of a policy and all that it calls.
#[derive(Clone, Copy, Default)]
struct Traits {
    depends_on_site: bool,
    sets_default_action: bool,
    call_depth: u32,
}

impl Traits {
    fn include(&mut self, other: Traits) {
        self.depends_on_site |= other.depends_on_site;
        self.sets_default_action |= other.sets_default_action;
        self.call_depth = self.call_depth.max(other.call_depth);
    }
}

type Compiled = (Arc<Policy>, Traits);

/// The policy being compiled.
struct Scope<'t> {
    site: Site<'t>,
    walkup: bool,
    traits: Traits,
}

pub(super) struct Compiler<'t, 'i> {
    pub notes: Notes<'t>,
    /// Takes the notes about the policies that only a route computation runs.
    notes_aside: Option<Notes<'t>>,
    root: Node<'t>,
    options: Option<Node<'t>>,
    lists: Lists<'t>,
    interfaces: FxHashMap<&'i str, &'i Interface>,
    /// False for a fragment, and where ranges or dynamic profiles make more.
    knows_all_interfaces: bool,
    /// Each may end without a verdict. One that is the same everywhere has no site.
    compiled: FxHashMap<(&'t str, Option<Site<'t>>), Compiled>,
    chains: FxHashMap<(Vec<&'t str>, Site<'t>), Arc<Policy>>,
    prefix_tests: prefixes::Cache<'t>,
    /// The policies being compiled, outermost first.
    callers: Vec<&'t str>,
}

impl<'t, 'i> Compiler<'t, 'i> {
    pub fn new(root: Node<'t>, lists: Lists<'t>, interfaces: &'i [Interface], notes: Notes<'t>) -> Self {
        Compiler {
            notes,
            notes_aside: None,
            root,
            options: root.get("policy-options"),
            lists,
            interfaces: interfaces.iter().map(|interface| (interface.name.as_str(), interface)).collect(),
            knows_all_interfaces: !interfaces.is_empty()
                && root.at(&["interfaces", "interface-range"]).is_none()
                && !root.has("dynamic-profiles"),
            compiled: FxHashMap::default(),
            chains: FxHashMap::default(),
            prefix_tests: prefixes::Cache::default(),
            callers: Vec::new(),
        }
    }

    /// Every policy as it acts on a BGP route by itself.
    pub fn each_alone(&mut self) -> Result<BTreeMap<String, Arc<Policy>>, Problem> {
        let site = Site { direction: None, instance: Vrf::DEFAULT, protocol: Protocol::Bgp };
        let mut policies = BTreeMap::new();
        for node in self.options.into_iter().flat_map(|options| options.each("policy-statement")) {
            let (policy, traits) = self.policy(node, node, site)?;
            let mut body: Vec<Stmt> = self.notes.pervasive.iter().flat_map(Stmt::anything).collect();
            body.push(Stmt::Call(policy));
            body.extend(chain::default_verdict(traits, chain::Fallback::Accept, node.span()));
            policies.insert(node.word().to_owned(), Policy::new(node.word(), node.span(), body));
        }
        Ok(policies)
    }

    pub fn interface_named(&self, name: &str) -> Option<&'i Interface> {
        self.interfaces.get(name).copied()
    }

    /// Those that are not disabled, by name.
    pub fn interfaces_in(&self, instance: &str) -> Vec<&'i Interface> {
        let mut own: Vec<_> =
            self.interfaces.values().copied().filter(|it| it.vrf == instance && !it.shutdown).collect();
        own.sort_by_key(|interface| &interface.name);
        own
    }

    fn definition(&self, name: &str) -> Option<Node<'t>> {
        self.options?.at(&["policy-statement", name])
    }

    fn policy(&mut self, node: Node<'t>, caller: Node, site: Site<'t>) -> Result<Compiled, Problem> {
        let name = node.word();
        // All that is shared between sites takes the protocol to be BGP.
        let shared = self.compiled.get(&(name, None)).filter(|_| site.protocol == Protocol::Bgp);
        if let Some(known) = shared.or_else(|| self.compiled.get(&(name, Some(site)))) {
            return Ok(known.clone());
        }
        if let Some(first) = self.callers.iter().position(|&other| other == name) {
            let cycle = self.callers[first..].join(" -> ");
            return Err(Problem::new(caller.span(), format!("the policy calls itself: {cycle} -> {name}")));
        }
        let too_deep =
            || Problem::new(caller.span(), format!("policies call each other more than {MAX_CALL_DEPTH} deep"));
        if self.callers.len() as u32 >= MAX_CALL_DEPTH {
            return Err(too_deep());
        }
        self.callers.push(name);
        let mut scope = Scope { site, walkup: self.walks_up(node), traits: Traits::default() };
        let body = self.body(node, &mut scope)?;
        self.callers.pop();
        let traits = Traits { call_depth: scope.traits.call_depth + 1, ..scope.traits };
        if traits.call_depth > MAX_CALL_DEPTH {
            return Err(too_deep());
        }
        let policy = within_limit(Policy::new(name, node.span(), body), node)?;
        self.compiled.insert(
            (name, (traits.depends_on_site || site.protocol != Protocol::Bgp).then_some(site)),
            (policy.clone(), traits),
        );
        Ok((policy, traits))
    }

    fn walks_up(&self, policy: Node) -> bool {
        let says = |level: Node, word| level.at(&["defaults", "route-filter", word]).is_some();
        says(policy, "walkup") || !says(policy, "no-walkup") && self.options.is_some_and(|all| says(all, "walkup"))
    }

    fn body(&mut self, policy: Node<'t>, scope: &mut Scope<'t>) -> Result<Vec<Stmt>, Problem> {
        let mut body = Vec::new();
        for node in policy.children().filter(|node| !matches!(node.word(), "term" | "from" | "to" | "then")) {
            if node.word() != "defaults" || !is_only_walkup(node) {
                body.extend(Stmt::anything(&self.notes.unmodelled(node, "this statement is not known in a policy")));
            }
        }
        for term in policy.each("term") {
            for node in term.children().filter(|node| !matches!(node.word(), "from" | "to" | "then")) {
                body.extend(Stmt::anything(&self.notes.unmodelled(node, "this statement is not known in a term")));
            }
            body.extend(self.term(term, term, scope)?);
        }
        // The unnamed term runs last, wherever it is written.
        if let Some(head) = ["from", "to", "then"].into_iter().find_map(|word| policy.get(word)) {
            body.extend(self.term(policy, head, scope)?);
        }
        Ok(body)
    }

    fn term(&mut self, term: Node<'t>, head: Node, scope: &mut Scope<'t>) -> Result<Vec<Stmt>, Problem> {
        let mut conds = self.conditions(term, scope)?;
        let mut then = term.get("then").map(|then| self.actions(then, scope)).transpose()?.unwrap_or_default();
        let mut stmts = Vec::new();
        if let Some(from) = term.get("from") {
            conds.extend(self.prefix_condition(from, &mut then, scope)?);
            // A subroutine may change the route, and is called only if all else holds.
            if let Some(names) = from.get("policy") {
                match self.subroutine(names, scope)? {
                    Ok(policy) => conds.push(Cond::Accepts(policy).at(names.span())),
                    Err(line) => {
                        stmts.push(Stmt::when(Cond::All(conds.clone()), Stmt::anything(&line), head.span()));
                        conds.push(Test::Unknown(line).into());
                    }
                }
            }
        }
        stmts.push(Stmt::when(Cond::All(conds), then, head.span()));
        Ok(stmts)
    }
}

/// What `reference` names, or the unknown that stands for it.
pub(super) fn resolve<'l, 't, T>(
    found: Option<&'l Defined<'t, T>>,
    reference: Node<'t>,
    notes: &mut Notes<'t>,
) -> Result<&'l T, Arc<Unmodelled>> {
    match found {
        Some(defined) => defined.as_ref().map_err(|flaw| flaw.at(reference, notes)),
        None => Err(undefined(reference, notes)),
    }
}

fn undefined<'t>(reference: Node<'t>, notes: &mut Notes<'t>) -> Arc<Unmodelled> {
    notes.unmodelled(reference, "it names something that is not defined, which Junos would refuse")
}

fn within_limit(policy: Arc<Policy>, place: Node) -> Result<Arc<Policy>, Problem> {
    if policy.size() <= Policy::MAX_SIZE {
        return Ok(policy);
    }
    let message = format!("with the policies that it calls, this has more than {} steps", Policy::MAX_SIZE);
    Err(Problem::new(place.span(), message))
}
