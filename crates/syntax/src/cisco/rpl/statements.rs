//! The statements of a route-policy: verdicts, `apply` and branches.

use routeproof_model::{Action, Cond, Problem, Span, Stmt, Test};

use super::compile::{Context, DROPPED};
use super::parameters::{NEEDS_ARGUMENT, needs_argument};
use super::parse::{Branch, Phrase, Statement};
use super::scan::Scan;
use crate::cisco::resolver::Resolver;
use crate::cisco::words::Fault;

/// A longer chain of `elseif` is laid out flat.
const MAX_NESTED_BRANCHES: usize = 3;

impl Resolver<'_, '_> {
    /// Where the block `is_last` in its policy, a route that it passes is permitted there, by a line to cite.
    pub(super) fn statements(
        &mut self,
        statements: &[Statement],
        context: Context,
        is_last: bool,
    ) -> Result<Vec<Stmt>, Problem> {
        let (mut body, mut passed_at) = (Vec::new(), None);
        for (index, statement) in statements.iter().enumerate() {
            let is_last = is_last && index + 1 == statements.len();
            match statement {
                Statement::Choice(branches) => self.choice(branches, context, is_last, &mut body)?,
                Statement::Simple(phrase) if self.simple(phrase, context, &mut body)? => {
                    if passed_at.replace(phrase.span).is_none() && !(is_last && context.level == 0) {
                        body.extend((0..=context.level).map(|level| Stmt::set(Context::passed(level), 1, phrase.span)));
                    }
                }
                Statement::Simple(_) => {}
            }
        }
        let is_open = is_last && !matches!(body.last(), Some(Stmt::Decide(_)));
        body.extend(passed_at.filter(|_| is_open).map(|span| Stmt::decide(true, span)));
        Ok(body)
    }

    /// Returns whether the statement passes the route.
    fn simple(&mut self, phrase: &Phrase, context: Context, body: &mut Vec<Stmt>) -> Result<bool, Problem> {
        let (text, span) = (self.bound(phrase, context), phrase.span);
        let mut scan = Scan::new(&text, span);
        let is_bound = !needs_argument(&text);
        let fault = match scan.keyword(&["pass", "done", "drop", "apply"]) {
            Some("apply") if is_bound => match self.applied(scan, context, false) {
                Ok(policy) => {
                    body.push(Stmt::Call(policy));
                    return Ok(false);
                }
                Err(fault) => fault,
            },
            Some("apply") => Fault::Unknown(NEEDS_ARGUMENT),
            Some(_) if !scan.is_empty() => return Err(scan.expected("the end of the line")),
            Some("pass") => return Ok(true),
            Some(verdict) => {
                body.extend((verdict == "drop" && context.level > 0).then(|| Stmt::set(DROPPED, 1, span)));
                body.push(Stmt::decide(verdict == "done", span));
                return Ok(false);
            }
            None => match (
                if is_bound { self.route_actions(scan) } else { Err(Fault::Unknown(NEEDS_ARGUMENT)) },
                super::actions::touched(scan),
            ) {
                (Ok(actions), _) => {
                    body.extend(actions.into_iter().map(|action| Stmt::Do(action, span)));
                    return Ok(true);
                }
                (Err(fault), Some(touches)) => {
                    let line = self.unread(&text, span, fault.reason()?);
                    body.push(Stmt::Do(Action::Unknown { line, touches }, span));
                    return Ok(true);
                }
                (Err(fault), None) => fault,
            },
        };
        let line = self.unread(&text, span, fault.reason()?);
        body.extend(Stmt::anything(&line));
        let passes = (0..=context.level).map(|level| Stmt::set(Context::passed(level), 1, span));
        body.push(Stmt::when(Test::Unknown(line.aspect("pass")).into(), passes.collect(), span));
        Ok(false)
    }

    fn choice(
        &mut self,
        branches: &[Branch],
        context: Context,
        is_last: bool,
        body: &mut Vec<Stmt>,
    ) -> Result<(), Problem> {
        let is_flat = branches.len() > MAX_NESTED_BRANCHES;
        let (mut compiled, mut may_be_taken) = (Vec::new(), false);
        for (index, branch) in branches.iter().enumerate() {
            let context = context.deeper(if is_flat { 1 } else { index + 1 });
            self.reach(context.depth, branch.span)?;
            let (mut cond, check) = self.branch_condition(branch.condition.as_ref(), context, branch.span)?;
            let mut then = self.statements(&branch.body, context, is_last)?;
            if may_be_taken {
                cond = Cond::All(vec![Cond::equals(context.taken(), 0), cond]);
            }
            // The mark is set after the body, so chains inside it can use the same register.
            if is_flat && !matches!(then.last(), Some(Stmt::Decide(_))) {
                then.push(Stmt::set(context.taken(), 1, branch.span));
                may_be_taken = true;
            }
            then.splice(0..0, check.clone());
            compiled.push((cond, then, check, branch.span));
        }
        if is_flat {
            body.extend(may_be_taken.then(|| Stmt::set(context.taken(), 0, Span::default())));
            body.extend(compiled.into_iter().map(|(cond, then, check, span)| Stmt::If {
                cond,
                then,
                otherwise: check.into_iter().collect(),
                span,
            }));
            return Ok(());
        }
        body.extend(compiled.into_iter().rev().fold(None, |later: Option<Stmt>, (cond, then, check, span)| {
            Some(Stmt::If { cond, then, otherwise: check.into_iter().chain(later).collect(), span })
        }));
        Ok(())
    }
}
