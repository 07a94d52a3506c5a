//! Parameters, and the statements that are left unmodelled for want of their values or for other reasons.

use std::borrow::Cow;
use std::sync::Arc;

use routeproof_model::{Span, Unmodelled};

use super::compile::Context;
use super::parse::Phrase;
use crate::cisco::resolver::Resolver;

pub(super) const NEEDS_ARGUMENT: &str = "it depends on a parameter that has no value";

impl Resolver<'_, '_> {
    /// The text of a test or an action, with values in place of the parameters that have them.
    pub(super) fn bound<'t>(&self, phrase: &'t Phrase, context: Context) -> Cow<'t, str> {
        self.substitute(&phrase.text, |name| {
            let position = context.parameters.iter().position(|parameter| &parameter[1..] == name)?;
            // Without a value, a parameter is known by its place alone.
            Some(context.arguments.get(position).cloned().unwrap_or_else(|| format!("$_{position}")))
        })
    }

    /// Puts in the value of each `$name`: a `local` one, or else a global one.
    pub(super) fn substitute<'t>(&self, text: &'t str, local: impl Fn(&str) -> Option<String>) -> Cow<'t, str> {
        let mut pieces = text.split('$');
        let Some(start) = pieces.next().filter(|start| start.len() < text.len()) else { return Cow::Borrowed(text) };
        let mut bound = start.to_owned();
        for piece in pieces {
            let (name, rest) =
                piece.split_at(piece.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(piece.len()));
            let value = local(name).or_else(|| self.config.rpl.globals.get(name).map(|&value| value.to_owned()));
            bound += &value.unwrap_or_else(|| format!("${name}"));
            bound += rest;
        }
        Cow::Owned(bound)
    }

    /// Records a test, an action or an element of a set that is not modelled.
    pub(super) fn unread(&mut self, text: &str, span: Span, reason: &'static str) -> Arc<Unmodelled> {
        let words: Vec<_> = text.split_ascii_whitespace().collect();
        let meaning = ("rpl", words, self.config.rpl.digest_of_names(text), self.printing);
        // Such a statement is read in full wherever its policy is given arguments.
        match text.contains("$_") {
            true => self.notes.unknowns.unlisted(span, text, reason, meaning),
            false => self.notes.unknowns.note(span, text, reason, meaning),
        }
    }
}

pub(super) fn needs_argument(text: &str) -> bool {
    text.split('$').skip(1).any(|after| after.starts_with(|c: char| c.is_ascii_alphanumeric() || c == '_'))
}
