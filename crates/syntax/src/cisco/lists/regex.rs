//! The regular expressions of AS-path lists and expanded community lists.

use routeproof_model::regex::{self, Regex, Underscore};
use routeproof_model::{Problem, Span};

use crate::cisco::dialects::ListRules;
use crate::cisco::words::{Fault, Words};

/// `written` without the quotes that may surround it.
pub(super) fn text<'a>(written: &'a str, words: Words, rules: &ListRules) -> Result<&'a str, Fault> {
    if let Some(odd) = written.chars().find(|c| !c.is_ascii()) {
        let problem = Problem::new(words.span(), format!("a regular expression cannot hold `{odd}`"));
        return Err(problem.with_help("a word processor may have changed a quote or a dash").into());
    }
    match written.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')) {
        _ if written.is_empty() => Err(words.expected("a regular expression").into()),
        Some(inner) if rules.strips_quotes => Ok(inner),
        Some(_) => Err(Fault::Unknown("the quotes may be read as part of the regular expression")),
        None => Ok(written),
    }
}

pub(super) fn parse(text: &str, span: Span, rules: &ListRules) -> Result<Regex, Fault> {
    if !rules.braces_repeat && text.match_indices('{').any(|(at, _)| !text[..at].ends_with('\\')) {
        return Err(Fault::Unknown("whether braces count repeats in a regular expression is not known"));
    }
    regex::parse(text, Underscore::Boundary).map_err(|cause| {
        // Brackets that do not pair up are wrong in every dialect; the other complaints are about extensions.
        let count = |bracket| text.matches(bracket).count();
        if !text.contains('\\') && (count('(') != count(')') || count('[') > count(']'))
            || text.starts_with(['*', '+', '?'])
        {
            Problem::new(span, format!("this regular expression is not valid: {cause}")).into()
        } else {
            Fault::Unknown("the regular expression uses a construct that is not modelled")
        }
    })
}
