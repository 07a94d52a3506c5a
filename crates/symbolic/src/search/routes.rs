//! Searches a policy.

use std::collections::BTreeMap;
use std::sync::Arc;

use routeproof_model::eval::{self, Evaluation};
use routeproof_model::{Cond, Label, Node, Policy, Route, Span};

use super::Found;
use crate::{Cache, Case, Condition, Constants, Formula, GaveUp, Logic, Ranges, Result, Set, Space, State, Unknowns};

pub struct RouteQuestion {
    /// Each policy, with the routes that it gets and those among them that go without saying. The last must not
    /// depend on the prefix.
    pub ways: Vec<(Arc<Policy>, Cond, Cond)>,
    pub permit: bool,
    pub input: Cond,
    /// Of permitted routes.
    pub output: Cond,
    /// What an example should satisfy, if any does.
    pub typical: Cond,
}

/// The matching routes that one line decides.
#[derive(Debug)]
pub struct RouteMatch {
    pub prefixes: Ranges,
    /// Their union is the routes.
    pub conditions: Vec<Condition>,
    pub example: Route,
    /// Its doubts are about the example's output, and not about whether it matches.
    pub replay: Evaluation,
}

/// The line that decides, and the rule behind a verdict that no line states.
type Decider = (Span, Label);

struct Part {
    cases: Vec<Case>,
    example: Route,
    replay: Evaluation,
}

pub fn routes(question: &RouteQuestion, cache: &Cache) -> Found<RouteMatch> {
    let (mut found, mut parts) = (Found::default(), BTreeMap::new());
    for way in &question.ways {
        let limit = divide(question, way, cache, &mut parts, &mut found).err();
        found.limit = found.limit.or(limit);
    }
    let constants = Constants::new(question.ways.iter().flat_map(|way| question.nodes(way)));
    let mut parts: Vec<(Decider, Part)> = parts.into_iter().collect();
    // Lines come in the order of the file, and then the defaults.
    parts.sort_by_key(|((span, reason), _)| (!reason.as_str().is_empty(), *span));
    for (_, Part { cases, example, replay }) in parts {
        match constants.state(cases) {
            Ok((prefixes, conditions)) => found.matches.push(RouteMatch { prefixes, conditions, example, replay }),
            Err(limit) => found.limit = Some(limit),
        }
    }
    found
}

impl RouteQuestion {
    fn nodes<'a>(&'a self, (policy, gets, usual): &'a (Arc<Policy>, Cond, Cond)) -> Vec<Node<'a>> {
        let conds = [gets, usual, &self.input, &self.output, &self.typical].map(Node::Cond);
        policy.body().iter().map(Node::Stmt).chain(conds).collect()
    }
}

fn divide(
    question: &RouteQuestion,
    way @ (policy, gets, usual): &(Arc<Policy>, Cond, Cond),
    cache: &Cache,
    parts: &mut BTreeMap<Decider, Part>,
    found: &mut Found<RouteMatch>,
) -> Result<()> {
    let mut logic = Logic::new(cache, question.nodes(way))?;
    let open = logic.run(policy, State::INPUT, Unknowns::Open)?;
    let [gets, usual, input, typical] =
        [gets, usual, &question.input, &question.typical].map(|cond| logic.holds(cond, State::INPUT));
    let (usual, typical) = (usual?, typical?);
    let verdict =
        if question.permit { [open.permits, logic.holds(&question.output, open.output)?] } else { [!open.permits; 2] };
    let wanted = logic.all(&[gets?, usual, input?, verdict[0], verdict[1]]);
    // Lines are credited by the runs that the evaluator makes, which pass over what is unmodelled.
    let plain = if logic.has_unknowns() { logic.run(policy, State::INPUT, Unknowns::Ignored)? } else { open };
    let mut deciders: BTreeMap<Decider, Vec<Formula>> = BTreeMap::new();
    for (guard, exit) in logic.exits(&plain)?.into_iter().filter(|(_, it)| it.decision.permit == question.permit) {
        deciders.entry((exit.decision.span, exit.decision.reason)).or_default().push(guard);
    }
    let deciders: Vec<_> = deciders.into_iter().map(|(decider, guards)| (decider, logic.any(&guards))).collect();

    let mut space = Space::new(&logic)?;
    let possible = space.set(wanted)?;
    let certain = space.certain(&possible);
    let uncertain = possible.without(&certain)?;
    if !space.is_empty(&uncertain)? {
        found.doubt(space.unmodelled(&uncertain));
    }
    if space.is_empty(&certain)? {
        return Ok(());
    }
    let (usual, typical, mut is_divided) = (space.set(usual)?, space.set(typical)?, false);
    for (decider, guard) in deciders {
        let routes = certain.and(&space.set(guard)?)?;
        let Some(example) = example(&routes, &typical, &mut space)? else { continue };
        let replay = replay(question, policy, &example)?;
        let cases = space.describe(&routes, &usual)?;
        parts.entry(decider).or_insert(Part { cases: Vec::new(), example, replay }).cases.extend(cases);
        is_divided = true;
    }
    if is_divided { Ok(()) } else { Err(GaveUp::Inconsistent("no line decides the routes that match")) }
}

fn example(routes: &Set, typical: &Set, space: &mut Space) -> Result<Option<Route>> {
    let Some(any) = space.witness(routes)? else { return Ok(None) };
    Ok(Some(if typical.is_true() { any } else { space.witness(&routes.and(typical)?)?.unwrap_or(any) }))
}

fn replay(question: &RouteQuestion, policy: &Policy, example: &Route) -> Result<Evaluation> {
    let replay = eval::evaluate(policy, example);
    let fits = replay.run.decision.permit == question.permit
        && eval::holds(&question.input, example)
        && replay.run.output().is_none_or(|output| eval::holds(&question.output, output));
    if fits { Ok(replay) } else { Err(GaveUp::Inconsistent("a match did not replay")) }
}
