//! What came of an attempt to prove a property.

use std::sync::Arc;

use routeproof_model::eval::Step;
use routeproof_model::{Family, Route, Span, Unmodelled};
use routeproof_spec::{Clause, Expr, Place};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Proved,
    /// A concrete run breaks the property.
    Violated,
    /// A local check fails, but no such run was found.
    Unproved,
    Inconclusive,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum CheckKind {
    Originate,
    Import,
    Export,
    /// The invariant at a place implies the property there.
    Implication,
    /// A wanted route gets through a hop.
    Propagation,
    /// No other route for its prefix can take its place and fail where it would not.
    Interference,
}

/// One local check.
#[derive(Clone, Debug)]
pub struct Check {
    pub kind: CheckKind,
    /// The hop that it is about. It differs from `kind` only in a liveness proof.
    pub hop: CheckKind,
    pub family: Family,
    pub router: usize,
    /// The router's end of the peering, if the check is about one.
    pub end: Option<usize>,
    /// Where `owed` must hold.
    pub place: Place,
    /// The invariant that the incoming route satisfies, if it has one.
    pub granted: Option<Arc<Expr>>,
    pub owed: Arc<Expr>,
}

/// A route's arrival at a place.
#[derive(Clone, Debug)]
pub struct Visit {
    pub place: Place,
    /// `None` if it is rejected on its way there.
    pub route: Option<Route>,
    /// The line of the neighbor or of the origination that brings it.
    pub line: Span,
    pub steps: Vec<Step>,
}

/// A route that fails a check, whatever the unmodelled lines do.
#[derive(Clone, Debug)]
pub struct Failure {
    pub check: Check,
    pub input: Route,
    /// What the check's hop makes of it.
    pub result: Visit,
    /// If the route enters the network here, its whole way to where it breaks `check.owed`. Otherwise empty.
    pub trace: Vec<Visit>,
}

/// A reason against a proof that is no single route.
#[derive(Clone, Debug)]
pub struct Obstacle {
    pub kind: CheckKind,
    pub router: usize,
    pub end: Option<usize>,
    pub text: String,
    pub line: Span,
}

/// A check that neither holds nor fails for certain.
#[derive(Clone, Debug)]
pub struct Open {
    pub check: Check,
    /// The lines that the answer depends on, or else why there is none.
    pub cause: Result<Vec<Arc<Unmodelled>>, String>,
}

#[derive(Debug, Default)]
pub struct Proof {
    pub checks: usize,
    /// The distinct queries among the checks.
    pub solved: usize,
    pub failures: Vec<Failure>,
    pub obstacles: Vec<Obstacle>,
    pub open: Vec<Open>,
    /// A run that breaks the property itself.
    pub violation: Option<Failure>,
    /// Invariants that were inferred, and that pass every check.
    pub inferred: Option<Vec<Clause>>,
    /// What `prefer` came down to.
    pub expansion: Vec<Clause>,
    /// For liveness: the routers by which the route is shown to arrive.
    pub path: Vec<usize>,
    /// For liveness: a smallest set of peerings, by their routers, without which the proof fails.
    pub failed_links: Vec<[usize; 2]>,
}

impl Proof {
    pub fn verdict(&self) -> Verdict {
        if self.violation.is_some() {
            Verdict::Violated
        } else if !self.failures.is_empty() || !self.obstacles.is_empty() {
            Verdict::Unproved
        } else if self.open.is_empty() {
            Verdict::Proved
        } else {
            Verdict::Inconclusive
        }
    }

    pub(crate) fn holds(&self) -> bool {
        self.verdict() == Verdict::Proved
    }

    /// Takes in the checks of a part of the proof, but not its violation.
    pub(crate) fn absorb(&mut self, part: Proof) {
        self.checks += part.checks;
        self.solved += part.solved;
        self.failures.extend(part.failures);
        self.obstacles.extend(part.obstacles);
        self.open.extend(part.open);
    }

    /// Orders the failures by place. A peering with both families mostly fails in both for one reason, which is kept once.
    pub(crate) fn tidy(&mut self) {
        let place = |it: &Failure| (it.check.router, it.check.end, it.check.kind, it.check.hop, it.result.line);
        self.failures.sort_by_key(place);
        self.failures.dedup_by(|b, a| place(a) == place(b) && a.result.steps == b.result.steps);
    }
}
