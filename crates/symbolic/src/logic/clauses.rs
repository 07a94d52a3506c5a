//! The steps of a policy one by one: which routes each is about, and which it keeps from those after it.

use routeproof_model::{Span, Stmt};

use super::execute::{NEXT, Scope};
use super::{Formula, Logic, State, Unknowns};
use crate::Result;

/// A clause, or a statement that no clause holds.
pub(crate) struct Clause {
    pub span: Span,
    /// The routes that it applies to if they get there.
    pub wanted: Formula,
    /// The same, had nothing before it changed the route or jumped.
    pub stated: Formula,
    /// The last of the obstacles before it.
    pub behind: Option<usize>,
}

/// A statement on the way to later ones. The formulas are right for the routes that get to it.
pub(crate) struct Obstacle {
    pub span: Span,
    /// The routes that do not go on.
    pub stops: Formula,
    /// Those, and the routes that it acts on.
    pub touches: Formula,
    pub behind: Option<usize>,
}

#[derive(Default)]
pub(crate) struct Clauses {
    pub clauses: Vec<Clause>,
    pub obstacles: Vec<Obstacle>,
}

/// The way into a block.
#[derive(Clone, Copy)]
struct Entrance {
    state: State,
    guard: Formula,
    behind: Option<usize>,
    is_outermost: bool,
}

const SCOPE: Scope =
    Scope { original: State::INPUT, reads_original: false, unknowns: Unknowns::Open, clause: Formula::TRUE };

impl Logic<'_> {
    /// Those of `body`, which is not entered where it calls another policy.
    pub(crate) fn clauses(&mut self, body: &[Stmt]) -> Result<Clauses> {
        let mut found = Clauses::default();
        let entrance = Entrance { state: State::INPUT, guard: Formula::TRUE, behind: None, is_outermost: true };
        self.list_clauses(body, entrance, &mut found)?;
        Ok(found)
    }

    fn list_clauses(&mut self, block: &[Stmt], mut at: Entrance, found: &mut Clauses) -> Result<()> {
        for stmt in block {
            let (span, mut acts) = (head(stmt), Formula::FALSE);
            if let Stmt::If { cond, then, otherwise, .. } = stmt {
                let (test, stated) = (self.cond(cond, at.state, SCOPE)?, self.cond(cond, State::INPUT, SCOPE)?.guard);
                acts = self.formulas.and(at.guard, test.guard);
                let stated = self.formulas.and(at.guard, stated);
                found.clauses.push(Clause { span, wanted: acts, stated, behind: at.behind });
                let inside = Entrance { state: test.state, is_outermost: false, ..at };
                if then.iter().any(is_branch) {
                    self.list_clauses(then, Entrance { guard: acts, ..inside }, found)?;
                }
                if otherwise.iter().any(is_branch) {
                    let behind = found.block(Obstacle { span, stops: acts, touches: acts, behind: at.behind });
                    self.list_clauses(otherwise, Entrance { behind, ..inside }, found)?;
                }
            } else if at.is_outermost {
                found.clauses.push(Clause { span, wanted: at.guard, stated: at.guard, behind: at.behind });
            }
            let next = self.stmt(stmt, at.state, SCOPE)?[NEXT];
            let stops = self.formulas.and(at.guard, !next.guard);
            let touches = self.formulas.or(stops, acts);
            if touches != Formula::FALSE {
                at.behind = found.block(Obstacle { span, stops, touches, behind: at.behind });
            }
            if next.guard != Formula::FALSE {
                at.state = next.state;
            }
        }
        found.clauses.retain(|clause| !at.is_outermost || clause.span.is_somewhere());
        Ok(())
    }
}

impl Clauses {
    fn block(&mut self, obstacle: Obstacle) -> Option<usize> {
        self.obstacles.push(obstacle);
        Some(self.obstacles.len() - 1)
    }
}

fn is_branch(stmt: &Stmt) -> bool {
    matches!(stmt, Stmt::If { .. })
}

/// The line that states it. A vendor's default has none, and a call stands for the policy that it runs.
fn head(stmt: &Stmt) -> Span {
    match stmt {
        Stmt::If { span, .. } | Stmt::Do(_, span) | Stmt::Return(span) => *span,
        Stmt::Decide(decision) if decision.reason.as_str().is_empty() => decision.span,
        Stmt::Decide(_) => Span::default(),
        Stmt::Call(policy) => policy.span(),
        Stmt::Filter(filter) => filter.span,
    }
}
