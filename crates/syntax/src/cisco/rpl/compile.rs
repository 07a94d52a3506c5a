//! Makes policies of route-policies, once for each list of arguments.

use std::collections::BTreeMap;
use std::sync::Arc;

use routeproof_model::{Cond, Node, Policy, Problem, Scalar, Span, Stmt, Test};
use rustc_hash::FxHashMap;

use super::scan::{Scan, items};
use super::{Block, Definition, WILDCARD};
use crate::cisco::resolver::Resolver;
use crate::cisco::words::{Fault, Unread};

/// Of branches and applied policies together, which is what bounds the stack of whatever runs the policy.
const MAX_DEPTH: usize = 96;
const MAX_APPLY_DEPTH: usize = 24;
/// Arguments can double the instances at each level of `apply`.
const MAX_INSTANCES: usize = 200_000;
const MAX_ARGUMENT: usize = 4096;

/// Set where a policy that runs as a condition drops the route.
pub(super) const DROPPED: Scalar = Scalar::Register(0);

#[derive(Default)]
pub(in crate::cisco) struct Compiled {
    /// Each with how deep it goes: in policies, and in all.
    instances: FxHashMap<Instance, (Arc<Policy>, (usize, usize))>,
    pub(super) sets: super::sets::Cache,
    deepest: (usize, usize),
    nested_instances: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Instance {
    name: String,
    arguments: Vec<String>,
    level: u32,
    decides: bool,
}

/// Where a statement runs.
#[derive(Clone, Copy)]
pub(super) struct Context<'x> {
    pub parameters: &'x [&'x str],
    /// Empty where the policy stands alone.
    pub arguments: &'x [String],
    /// How many policies around it run as conditions. Each has registers of its own.
    pub level: u32,
    /// How deep it is: in policies, and in all.
    pub depth: (usize, usize),
}

impl Context<'_> {
    const OUTERMOST: Context<'static> = Context { parameters: &[], arguments: &[], level: 0, depth: (0, 0) };

    /// The route has met `pass` or an action.
    pub fn passed(level: u32) -> Scalar {
        Scalar::Register(1 + 2 * level)
    }

    /// A branch of the latest flat chain has run.
    pub fn taken(&self) -> Scalar {
        Scalar::Register(2 + 2 * self.level)
    }

    pub fn deeper(self, by: usize) -> Self {
        Context { depth: (self.depth.0, self.depth.1 + by), ..self }
    }
}

impl<'a> Resolver<'_, 'a> {
    /// A policy with parameters is known only as far as it does not depend on them.
    pub fn named_route_policies(&mut self) -> Result<BTreeMap<String, Arc<Policy>>, Problem> {
        let mut named = BTreeMap::new();
        for (name, block) in self.config.rpl.all(Definition::Policy) {
            let instance = Instance { name: name.to_owned(), arguments: Vec::new(), level: 0, decides: true };
            named.insert(name.to_owned(), self.instantiate(instance, block, Context::OUTERMOST, block.span)?);
        }
        Ok(named)
    }

    /// The policy that a BGP statement attaches, as `NAME` or `NAME(ARGUMENTS)`.
    pub fn route_policy(&mut self, call: &str, statement: Unread<'a>) -> Result<Arc<Policy>, Problem> {
        self.applied(Scan::new(call, statement.span()), Context::OUTERMOST, true)
            .or_else(|fault| Ok(self.unknown_policy(call, statement.because(fault.reason()?))))
    }

    /// The tests in the policy of `default-originate` are about the routing table.
    pub fn default_route_policy(&mut self, call: &str, statement: Unread<'a>) -> Result<Arc<Policy>, Problem> {
        let (policy, mut tests_route) = (self.route_policy(call, statement)?, false);
        Node::walk(policy.body().iter().map(Node::Stmt), |node| {
            let Node::Cond(Cond::Test(test)) = node else { return };
            tests_route |= !matches!(test, Test::Unknown(_) | Test::Range { scalar: Scalar::Register(_), .. });
        });
        Ok(if tests_route { self.unknown_policy(call, statement) } else { policy })
    }

    /// A policy that `decides` always reaches a verdict. Others run as if they were pasted in.
    pub(super) fn applied(&mut self, mut call: Scan, context: Context, decides: bool) -> Result<Arc<Policy>, Fault> {
        let (name, span) = (call.name("the name of a route-policy")?, call.span);
        let arguments: Vec<_> =
            call.group()?.into_iter().flat_map(items).map(|item| item.trim_matches('\'').to_owned()).collect();
        call.finish(())?;
        if name.contains('*') {
            return Err(Fault::Unknown(WILDCARD));
        }
        let definitions = &self.config.rpl;
        let Some(block) = definitions.get(Definition::Policy, name) else {
            let known = definitions.all(Definition::Policy).map(|(name, _)| name);
            self.warn_undefined(span, "route-policy", name, "a router would refuse to use it", known);
            return Err(Fault::Unknown("the route-policy that it names is not defined"));
        };
        if arguments.len() != block.parameters.len() {
            let message =
                format!("route-policy `{name}` takes {} arguments, not {}", block.parameters.len(), arguments.len());
            return Err(Problem::new(span, message).into());
        }
        if arguments.iter().any(|argument| argument.len() > MAX_ARGUMENT) {
            return Err(Problem::new(span, format!("an argument is longer than {MAX_ARGUMENT} characters")).into());
        }
        Ok(self.instantiate(
            Instance { name: name.to_owned(), arguments, level: context.level, decides },
            block,
            context,
            span,
        )?)
    }

    fn instantiate(
        &mut self,
        instance: Instance,
        block: &Block<'a>,
        caller: Context,
        span: Span,
    ) -> Result<Arc<Policy>, Problem> {
        let depth = (caller.depth.0 + 1, caller.depth.1 + 1);
        if let Some((policy, height)) = self.rpl.instances.get(&instance).cloned() {
            return self.reach((depth.0 + height.0, depth.1 + height.1), span).map(|()| policy);
        }
        self.rpl.nested_instances += usize::from(caller.depth.0 > 0 && !instance.arguments.is_empty());
        if self.rpl.nested_instances > MAX_INSTANCES {
            return Err(Problem::new(
                span,
                format!("policies are applied with more than {MAX_INSTANCES} different arguments"),
            ));
        }
        let outer = std::mem::take(&mut self.rpl.deepest);
        self.reach(depth, span)?;
        let context =
            Context { parameters: &block.parameters, arguments: &instance.arguments, level: instance.level, depth };
        let mut body = self.statements(&block.statements, context, instance.decides)?;
        if instance.decides {
            let passes = Stmt::decide_because(true, block.end, "the route has been passed or changed");
            body.push(Stmt::when(!Cond::equals(Context::passed(instance.level), 0), vec![passes], Span::default()));
            body.push(Stmt::decide_because(false, block.end, "nothing passes or changes the route"));
        }
        let policy = Policy::new(&instance.name, block.span, body);
        if policy.size() > Policy::MAX_SIZE {
            let message =
                format!("route-policy `{}` has more than {} tests and actions", instance.name, Policy::MAX_SIZE);
            return Err(Problem::new(block.span, message));
        }
        let deepest = self.rpl.deepest;
        self.rpl.instances.insert(instance, (policy.clone(), (deepest.0 - depth.0, deepest.1 - depth.1)));
        self.reach(outer, span).map(|()| policy)
    }

    pub(super) fn reach(&mut self, depth: (usize, usize), span: Span) -> Result<(), Problem> {
        self.rpl.deepest = (self.rpl.deepest.0.max(depth.0), self.rpl.deepest.1.max(depth.1));
        if depth.0 > MAX_APPLY_DEPTH {
            return Err(Problem::new(
                span,
                format!("policies apply each other in a circle, or more than {MAX_APPLY_DEPTH} deep"),
            ));
        }
        if depth.1 > MAX_DEPTH {
            return Err(Problem::new(
                span,
                format!("branches and applied policies are nested more than {MAX_DEPTH} deep"),
            ));
        }
        Ok(())
    }
}
