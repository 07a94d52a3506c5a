//! What came of an attempt to prove a property.

use std::sync::Arc;

use routeproof_model::eval::Step;
use routeproof_model::{Family, Route, Span, Unmodelled};
use routeproof_spec::{Clause, Place};
use routeproof_symbolic::GaveUp;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Proved,
    /// A local check fails. The network may be wrong, or the invariants too weak.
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
}

/// One local check.
#[derive(Clone, Copy, Debug)]
pub struct Check<'a> {
    pub kind: CheckKind,
    pub family: Family,
    pub router: usize,
    /// The router's end of the peering, if the check is about one.
    pub end: Option<usize>,
    /// Where `owed` must hold.
    pub place: Place,
    /// The invariant that the incoming route satisfies, if it has one.
    pub granted: Option<&'a Clause>,
    pub owed: &'a Clause,
}

/// A route that fails a check, whatever the unmodelled lines do.
#[derive(Debug)]
pub struct Failure<'a> {
    pub check: Check<'a>,
    pub input: Route,
    pub output: Route,
    /// The line of the neighbor or of the origination.
    pub line: Span,
    pub steps: Vec<Step>,
}

/// A check that neither holds nor fails for certain.
#[derive(Debug)]
pub struct Open<'a> {
    pub check: Check<'a>,
    /// The lines that the answer depends on, or else the limit that was reached.
    pub cause: Result<Vec<Arc<Unmodelled>>, GaveUp>,
}

#[derive(Debug, Default)]
pub struct Proof<'a> {
    pub checks: usize,
    /// The distinct queries among the checks.
    pub solved: usize,
    pub failures: Vec<Failure<'a>>,
    pub open: Vec<Open<'a>>,
}

impl Proof<'_> {
    pub fn verdict(&self) -> Verdict {
        match (self.failures.is_empty(), self.open.is_empty()) {
            (true, true) => Verdict::Proved,
            (true, false) => Verdict::Inconclusive,
            (false, _) => Verdict::Unproved,
        }
    }
}
