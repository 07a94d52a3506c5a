//! The regular expressions of AS-path lists and expanded community lists.

use routeproof_model::Problem;
use routeproof_model::regex::{self, Regex, Underscore};

use crate::cisco::words::{Fault, Words};

/// The rest of the line, without the quotes that may surround it.
pub(super) fn text<'a>(words: Words<'a>) -> Result<&'a str, Fault> {
    let rest = words.rest();
    if rest.is_empty() {
        return Err(words.expected("a regular expression").into());
    }
    Ok(rest.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).unwrap_or(rest))
}

pub(super) fn parse(text: &str, words: Words) -> Result<Regex, Fault> {
    if text.match_indices('{').any(|(at, _)| !text[..at].ends_with('\\')) {
        return Err(Fault::Unknown("whether braces count repeats in a regular expression is not known"));
    }
    regex::parse(text, Underscore::Boundary).map_err(|cause| {
        // Brackets that do not pair up are wrong in every dialect; the other complaints are about extensions.
        let count = |bracket| text.matches(bracket).count();
        if !text.contains('\\') && (count('(') != count(')') || count('[') > count(']'))
            || text.starts_with(['*', '+', '?'])
        {
            Problem::new(words.next_span(), format!("this regular expression is not valid: {cause}")).into()
        } else {
            Fault::Unknown("the regular expression uses a construct that is not modelled")
        }
    })
}
