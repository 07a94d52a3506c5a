//! What a rule reports.

use routeproof_model::{Router, Span};
use routeproof_symbolic::GaveUp;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// The network does something other than the config seems to say.
    Error,
    /// It may be meant, or do no harm.
    Warning,
    /// No fault was found, but a resource limit kept the rule from looking.
    Unchecked,
}

#[derive(Clone, Debug)]
pub struct Fault {
    pub rule: &'static str,
    pub level: Level,
    /// The name of the router with the first line.
    pub router: String,
    /// It does not name that router, so the same fault on several routers has one message.
    pub message: String,
    /// The line at fault, then those that explain it. Each has a remark, which may be empty.
    pub lines: Vec<(Span, String)>,
    pub help: Option<String>,
}

impl Fault {
    pub(crate) fn new(level: Level, router: &Router, message: impl Into<String>) -> Fault {
        Fault { rule: "", level, router: router.name().into(), message: message.into(), lines: Vec::new(), help: None }
    }

    pub(crate) fn unchecked(router: &Router, what: &str, span: Span, limit: &GaveUp) -> Fault {
        Fault::new(Level::Unchecked, router, format!("{what} is not checked: {limit}")).at(span, "")
    }

    pub(crate) fn at(mut self, span: Span, remark: impl Into<String>) -> Fault {
        self.lines.extend(span.is_somewhere().then(|| (span, remark.into())));
        self
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Fault {
        Fault { help: Some(help.into()), ..self }
    }

    /// The line at fault.
    pub fn line(&self) -> Span {
        self.lines.first().map(|(span, _)| *span).unwrap_or_default()
    }
}
