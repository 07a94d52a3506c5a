//! Policy expressions, such as `(A && !B)`.
//!
//! A policy is false if it rejects, and otherwise true. A false expression rejects. A true one does what the last
//! policy that it ran did: accept, or go on to the next policy.

use routeproof_model::{Cond, Policy, Problem, Scalar, Span, Stmt};

use super::{Compiler, Site, Traits};
use crate::junos::tree::Node;

const MAX_NESTING: usize = 8;

pub(super) enum Expression<'t> {
    Name(&'t str),
    Not(Box<Expression<'t>>),
    All(Vec<Expression<'t>>),
    Any(Vec<Expression<'t>>),
}

impl<'t> Expression<'t> {
    pub fn parse(mut text: &'t str) -> Option<Expression<'t>> {
        Expression::any(&mut text, 0).filter(|_| text.trim().is_empty())
    }

    fn any(rest: &mut &'t str, depth: usize) -> Option<Expression<'t>> {
        let mut choices = Vec::new();
        while choices.is_empty() || eat(rest, "||") {
            let mut parts = Vec::new();
            while parts.is_empty() || eat(rest, "&&") {
                parts.push(Expression::operand(rest, depth)?);
            }
            choices.push(Expression::All(parts));
        }
        Some(Expression::Any(choices))
    }

    fn operand(rest: &mut &'t str, depth: usize) -> Option<Expression<'t>> {
        if depth > MAX_NESTING {
            return None;
        }
        if eat(rest, "!") {
            return Some(Expression::Not(Box::new(Expression::operand(rest, depth + 1)?)));
        }
        if eat(rest, "(") {
            return Expression::any(rest, depth + 1).filter(|_| eat(rest, ")"));
        }
        let (name, after) = rest.split_at(rest.find(|c| " \t()!&|".contains(c)).unwrap_or(rest.len()));
        *rest = after;
        (!name.is_empty()).then_some(Expression::Name(name))
    }

    fn names(&self) -> Vec<&'t str> {
        match self {
            Expression::Name(name) => vec![name],
            Expression::Not(inner) => inner.names(),
            Expression::All(parts) | Expression::Any(parts) => parts.iter().flat_map(Expression::names).collect(),
        }
    }

    /// `calls` run the named policies, in the order of [`Expression::names`]. The register `undecided` is left at 1
    /// if the last policy gave no verdict.
    fn cond(&self, calls: &mut dyn Iterator<Item = Stmt>, undecided: Scalar, span: Span) -> Cond {
        let nowhere = Span::default();
        let mark = |value| Stmt::set(undecided, value, nowhere);
        let mut each = |parts: &[Expression]| parts.iter().map(|part| part.cond(calls, undecided, span)).collect();
        match self {
            Expression::All(parts) => Cond::All(each(parts)),
            Expression::Any(parts) => Cond::Any(each(parts)),
            Expression::Name(name) => {
                let body = [mark(0)].into_iter().chain(calls.next()).chain([mark(1), Stmt::decide(true, nowhere)]);
                Cond::Accepts(Policy::new(name, span, body.collect()))
            }
            // The policy inside has rejected, so the register is 0 and the negation accepts.
            Expression::Not(inner) if matches!(**inner, Expression::Name(_)) => !inner.cond(calls, undecided, span),
            Expression::Not(inner) => {
                let accept = Policy::new("", span, vec![mark(0), Stmt::decide(true, nowhere)]);
                Cond::All(vec![!inner.cond(calls, undecided, span), Cond::Accepts(accept)])
            }
        }
    }
}

fn eat(rest: &mut &str, mark: &str) -> bool {
    *rest = rest.trim_start();
    rest.strip_prefix(mark).map(|after| *rest = after).is_some()
}

impl<'t> Compiler<'t, '_> {
    /// `None` if a name is not defined.
    pub(super) fn expression(
        &mut self,
        expression: &Expression,
        item: Node<'t>,
        site: Site<'t>,
        traits: &mut Traits,
    ) -> Result<Option<Stmt>, Problem> {
        let mut calls = Vec::new();
        for name in expression.names() {
            let Some(node) = self.definition(name) else { return Ok(None) };
            let (policy, more) = self.policy(node, item, site)?;
            traits.include(more);
            calls.push(Stmt::Call(policy));
        }
        // Expressions inside these policies lie at a smaller depth, and so use other registers.
        let (undecided, span) = (Scalar::Register(1 + traits.call_depth), item.span());
        let accept = vec![Stmt::decide_because(true, span, "the policy expression accepts")];
        Ok(Some(Stmt::If {
            cond: expression.cond(&mut calls.into_iter(), undecided, span),
            then: vec![Stmt::when(Cond::equals(undecided, 0), accept, Span::default())],
            otherwise: vec![Stmt::decide_because(false, span, "the policy expression is false")],
            span: Span::default(),
        }))
    }
}
