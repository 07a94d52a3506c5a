//! The steps that RIP's policies are made of.

use std::sync::Arc;

use routeproof_model::{Action, Attribute, Cond, Protocol, Scalar, Span, Stmt, Unmodelled};

pub(crate) fn add(hops: i64, span: Span) -> Stmt {
    Stmt::Do(Action::Add { to: Scalar::Med, from: Scalar::Med, offset: hops }, span)
}

pub(crate) fn is_learned() -> Cond {
    Cond::equals(Scalar::Protocol, Protocol::Rip as u128)
}

/// The model counts a hop when a route is passed on. A router that has counted it on receipt takes that back.
pub(crate) fn already_counted() -> Stmt {
    Stmt::when(is_learned(), vec![add(-1, Span::default())], Span::default())
}

pub(crate) fn unknown(line: Arc<Unmodelled>) -> Stmt {
    let span = line.span;
    Stmt::Do(Action::Unknown { line, touches: vec![Attribute::Scalar(Scalar::Med)] }, span)
}
