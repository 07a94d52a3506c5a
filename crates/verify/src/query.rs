//! One local question: does a policy turn every route that satisfies some conditions into one that satisfies another?

use std::sync::Arc;

use routeproof_model::{Cond, Fingerprint, Node, Policy, Route, eval};
use routeproof_spec::Expr;
use routeproof_symbolic::{Cache, GaveUp, Logic, Result, Space, State, Unknowns};

use crate::premise::Premise;
use crate::solver::{self, Reuse};

pub(crate) struct Query<'a> {
    pub premise: Arc<Premise>,
    pub granted: Option<&'a Expr>,
    /// `None` leaves the route as it is.
    pub policy: Option<Arc<Policy>>,
    pub owed: &'a Expr,
}

pub(crate) enum Answer {
    Holds,
    /// The input fails whatever the unmodelled lines do.
    Fails(Route),
    /// It depends on the unmodelled lines with these keys.
    Depends(Vec<Fingerprint>),
}

impl Query<'_> {
    /// Queries with one key have one answer.
    pub fn key(&self) -> Fingerprint {
        let granted = self.granted.map(|granted| granted.fingerprint);
        Fingerprint::of(&(self.premise.fingerprint, granted, &self.policy, self.owed.fingerprint))
    }

    fn given(&self) -> impl Iterator<Item = &Cond> + Clone {
        [&self.premise.cond].into_iter().chain(self.granted.map(|granted| &granted.cond))
    }

    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> + Clone {
        let statements = self.policy.iter().flat_map(|policy| policy.body()).map(Node::Stmt);
        statements.chain(self.given().chain([&self.owed.cond]).map(Node::Cond))
    }

    pub fn answer(&self, cache: &Cache, reuse: Reuse) -> Result<Answer> {
        let mut logic = Logic::new(cache, self.nodes())?;
        let mut parts = self.given().map(|cond| logic.holds(cond, State::INPUT)).collect::<Result<Vec<_>>>()?;
        let mut output = State::INPUT;
        if let Some(policy) = &self.policy {
            let outcome = logic.run(policy, State::INPUT, Unknowns::Open)?;
            parts.push(outcome.permits);
            output = outcome.output;
        }
        parts.push(!logic.holds(&self.owed.cond, output)?);
        let failing = logic.all(&parts);
        let satisfiable = solver::is_satisfiable(&logic, failing, reuse);
        if satisfiable == Ok(false) {
            return Ok(Answer::Holds);
        }
        // The example comes from the set of all failing routes, so it is minimal and the same for every Z3 version.
        let mut space = Space::new(&logic)?;
        let failing = space.set(failing)?;
        if let Some(route) = space.witness(&space.certain(&failing))? {
            return Ok(Answer::Fails(route));
        }
        match (space.is_empty(&failing)?, satisfiable) {
            (false, _) => Ok(Answer::Depends(space.unmodelled(&failing).iter().map(|line| line.key).collect())),
            (true, Err(GaveUp::Solver | GaveUp::Lemmas)) => Ok(Answer::Holds),
            (true, other) => Err(other.err().unwrap_or(GaveUp::Inconsistent("the solver and the sets disagree"))),
        }
    }

    /// The evaluator's run on `input`, if that route does fail the query.
    pub fn replay(&self, input: &Route) -> Option<(Route, Vec<eval::Step>)> {
        let mut steps = eval::explain(&self.premise.cond, input)?;
        // The spec's own lines are cited apart from the configs'.
        steps.retain(|step| step.span.file != self.owed.span.file);
        self.granted.map_or(Some(Vec::new()), |granted| eval::explain(&granted.cond, input))?;
        let mut output = input.clone();
        if let Some(policy) = &self.policy {
            let run = eval::run(policy, input);
            output = run.output()?.clone();
            steps.extend(run.steps);
        }
        (!eval::holds(&self.owed.cond, &output)).then_some((output, steps))
    }
}
