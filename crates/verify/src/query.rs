//! One local question: does a policy turn every route that satisfies some conditions into one that satisfies another?

use std::sync::Arc;

use routeproof_model::{Cond, Fingerprint, Node, Policy, Route, Unmodelled};
use routeproof_spec::Expr;
use routeproof_symbolic::{Cache, Formula, GaveUp, Logic, Result, Space, State, Unknowns};

use crate::graph::Transfer;
use crate::premise::Premise;
use crate::solver::{self, Reuse};

#[derive(Clone)]
pub(crate) struct Query {
    pub premise: Arc<Premise>,
    pub granted: Option<Arc<Expr>>,
    /// `None` leaves the route as it is.
    pub policy: Option<Arc<Policy>>,
    pub owed: Arc<Expr>,
    /// A route that is rejected fails too.
    pub must_pass: bool,
}

/// Why a query does not hold.
pub(crate) enum Reason {
    /// This input fails whatever the unmodelled lines do.
    Route(Route),
    /// It depends on the unmodelled lines with these keys.
    Lines(Vec<Fingerprint>),
}

impl Query {
    pub fn new(Transfer { premise, policy }: &Transfer, granted: Option<Arc<Expr>>, owed: Arc<Expr>) -> Query {
        Query { premise: premise.clone(), granted, policy: Some(policy.clone()), owed, must_pass: false }
    }

    /// Queries with one key have one answer.
    pub fn key(&self) -> Fingerprint {
        let granted = self.granted.as_ref().map(|granted| granted.fingerprint);
        Fingerprint::of(&(self.premise.fingerprint, granted, &self.policy, self.owed.fingerprint, self.must_pass))
    }

    pub fn given(&self) -> impl Iterator<Item = &Cond> + Clone {
        [&self.premise.cond].into_iter().chain(self.granted.as_ref().map(|granted| &granted.cond))
    }

    fn nodes(&self) -> impl Iterator<Item = Node<'_>> + Clone {
        let statements = self.policy.iter().flat_map(|policy| policy.body()).map(Node::Stmt);
        statements.chain(self.given().chain([&self.owed.cond]).map(Node::Cond))
    }

    /// The inputs that fail.
    fn compile<'c>(&self, cache: &'c Cache) -> Result<(Logic<'c>, Formula)> {
        let mut logic = Logic::new(cache, self.nodes())?;
        let mut parts = self.given().map(|cond| logic.holds(cond, State::INPUT)).collect::<Result<Vec<_>>>()?;
        let outcome = self.policy.as_ref().map(|policy| logic.run(policy, State::INPUT, Unknowns::Open)).transpose()?;
        let (permits, output) = outcome.map_or((Formula::TRUE, State::INPUT), |it| (it.permits, it.output));
        let satisfies = logic.holds(&self.owed.cond, output)?;
        parts.push(if self.must_pass { !logic.all(&[permits, satisfies]) } else { logic.all(&[permits, !satisfies]) });
        let failing = logic.all(&parts);
        Ok((logic, failing))
    }

    pub fn holds(&self, cache: &Cache, reuse: Reuse) -> Result<bool> {
        let (logic, failing) = self.compile(cache)?;
        match solver::is_satisfiable(&logic, failing, reuse) {
            Err(GaveUp::Solver | GaveUp::Lemmas) => {
                let mut space = Space::new(&logic)?;
                space.set(failing).and_then(|failing| space.is_empty(&failing))
            }
            answer => answer.map(|is_satisfiable| !is_satisfiable),
        }
    }

    /// For a query that does not hold. The route comes from the set of all that fail, so it is minimal and the same for
    /// every version of Z3.
    pub fn reason(&self, cache: &Cache) -> Result<Reason> {
        let (logic, failing) = self.compile(cache)?;
        let mut space = Space::new(&logic)?;
        let failing = space.set(failing)?;
        match space.witness(&space.certain(&failing))? {
            Some(route) => Ok(Reason::Route(route)),
            None if space.is_empty(&failing)? => Err(GaveUp::Inconsistent("the solver and the sets disagree")),
            None => Ok(Reason::Lines(space.unmodelled(&failing).iter().map(|line| line.key).collect())),
        }
    }

    /// This query's own lines with those keys.
    pub fn lines(&self, keys: &[Fingerprint]) -> Vec<Arc<Unmodelled>> {
        let mut lines = Vec::new();
        Node::walk(self.nodes(), |node| lines.extend(node.unmodelled().filter(|it| keys.contains(&it.key)).cloned()));
        lines.sort_by_key(|line| line.span);
        lines.dedup_by_key(|line| line.span);
        lines
    }
}
