//! A list as a filter of routes.

use std::sync::Arc;

use routeproof_model::{Cond, Policy, Problem, Stmt, Test};

use super::{ListKind, Reading};
use crate::cisco::resolver::Resolver;
use crate::cisco::words::Unread;

impl<'a> Resolver<'_, 'a> {
    /// The policy of the list that `statement` names, or what the router does without it.
    pub fn list_policy(
        &mut self,
        kind: ListKind,
        name: &'a str,
        statement: Unread<'a>,
    ) -> Result<Arc<Policy>, Problem> {
        let span = statement.span();
        let test = |cond: Cond| {
            let refusal =
                Stmt::decide_because(false, span, format!("{} {name} does not permit the route", kind.name()));
            vec![Stmt::when(cond.at(span), vec![Stmt::decide(true, span)], span), refusal]
        };
        let body = match (self.list(kind, name, Reading::Plain)?, (self.rules.lists.undefined_permits)(kind)) {
            (Some(cond), _) => test(cond),
            (None, Some(permit)) => {
                self.warn_undefined_list(
                    span,
                    kind,
                    name,
                    if permit { "it lets every route through" } else { "it denies every route" },
                );
                vec![Stmt::decide_because(permit, span, format!("{} {name} is not defined", kind.name()))]
            }
            (None, None) => {
                self.warn_undefined_list(span, kind, name, "what it permits is not known");
                test(Test::Unknown(self.unmodelled(statement.because("the list that it names is not defined"))).into())
            }
        };
        Ok(Policy::new(name, span, body))
    }
}
