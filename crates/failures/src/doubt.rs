//! What keeps an answer open.

use routeproof_model::{Span, Unmodelled};

/// A line whose effect is not modelled, or a state of the network that cannot be told.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Doubt {
    pub span: Span,
    pub reason: String,
    /// It can only change which of several working paths is taken.
    pub(crate) is_about_choice: bool,
}

impl Doubt {
    pub(crate) fn new(span: Span, reason: impl Into<String>) -> Doubt {
        Doubt { span, reason: reason.into(), is_about_choice: false }
    }

    pub(crate) fn of_choice(span: Span, reason: impl Into<String>) -> Doubt {
        Doubt { is_about_choice: true, ..Doubt::new(span, reason) }
    }

    pub(crate) fn of(line: &Unmodelled) -> Doubt {
        Doubt::new(line.span, line.reason.as_str())
    }
}
