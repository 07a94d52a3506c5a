//! Named communities: their members are values or regular expressions, and a route must match them all.

use std::sync::Arc;

use routeproof_model::regex::{self, Regex, Underscore};
use routeproof_model::{
    Community, CommunityKind, CommunityMatcher, CommunityPattern, Cond, List, ListEntry, Problem, Spelling, Test,
};

use super::{Defined, Flaw};
use crate::junos::tree::Node;

pub(in crate::junos) struct NamedCommunity {
    /// For `from community`.
    pub test: Cond,
    /// What `community add` and `community set` put on a route: the members that are not patterns.
    pub values: Vec<Community>,
    /// What `community delete` takes off.
    pub deleted: CommunityMatcher,
}

pub(super) fn read(node: Node<'_>) -> Result<Defined<'_, NamedCommunity>, Problem> {
    if let Some(other) = node.children().find(|child| !matches!(child.word(), "members" | "invert-match")) {
        return Ok(Err(Flaw::new(other, "this statement is not known in a community")));
    }
    let (mut values, mut patterns) = (Vec::new(), Vec::new());
    for member in node.each("members") {
        if let Some(value) = parse_community(member)? {
            values.push((value, member.span()));
            continue;
        }
        match pattern(&member.as_text()) {
            Ok(pattern) => patterns.push((member, pattern)),
            Err(reason) => return Ok(Err(Flaw::new(member, reason))),
        }
    }
    values.sort_unstable();
    patterns.sort_by_key(|(member, _)| member.word());
    let patterns = patterns.into_iter().map(|(member, pattern)| (CommunityMatcher::Pattern(pattern), member.span()));
    let members: Vec<_> =
        values.iter().map(|&(value, span)| (CommunityMatcher::Is(value), span)).chain(patterns).collect();
    let Some(span) = members.iter().map(|&(_, span)| span).min() else {
        return Ok(Err(Flaw::new(node, "the community has no members")));
    };
    let mut cond =
        Cond::All(members.iter().map(|(one, span)| Cond::from(Test::Community(one.clone())).at(*span)).collect());
    let mut deleted = CommunityMatcher::AnyOf(members.into_iter().map(|(matcher, _)| matcher).collect());
    if node.has("invert-match") {
        (cond, deleted) = (!cond, CommunityMatcher::Not(Box::new(deleted)));
    }
    let test = Cond::List(List::new(node.word(), vec![ListEntry { permit: true, cond, span }]));
    Ok(Ok(NamedCommunity { test, values: values.into_iter().map(|(value, _)| value).collect(), deleted }))
}

/// `None` for a pattern, and for a kind of extended community that the model lacks.
pub(in crate::junos) fn parse_community(node: Node) -> Result<Option<Community>, Problem> {
    let text = node.word();
    let (head, rest) = text.split_once(':').unwrap_or((text, ""));
    let is_plain = |text: &str, more: &str| text.chars().all(|c| c.is_ascii_digit() || more.contains(c));
    let (value, must_be_one) = match head {
        "large" => (Community::parse_large(text), is_plain(rest, ":")),
        "target" | "origin" | "color" | "bandwidth" => (Community::parse_extended(text), is_plain(rest, ":L")),
        _ if rest.contains(':') => (Community::parse_extended(text), is_plain(text, ":L")),
        _ if is_plain(text, "") => (None, false),
        _ => (Community::parse_standard(text), is_plain(text, ":")),
    };
    if value.is_none() && must_be_one { Err(node.invalid("a community")) } else { Ok(value) }
}

fn pattern(text: &str) -> Result<Arc<CommunityPattern>, String> {
    if !text.contains(['*', '.', '^', '$', '[', '(', '|', '+', '?', '{', ';']) || is_of_unknown_kind(text) {
        return Err("this kind of community is not modelled".into());
    }
    // A lone `*` stands for a whole number.
    let is_lone_star = |part: &str| part.trim_start_matches('^').trim_end_matches('$') == "*";
    let parts = text.split(':').map(|part| if is_lone_star(part) { part.replace('*', ".*") } else { part.to_owned() });
    let regex = regex::parse(&parts.collect::<Vec<_>>().join(":"), Underscore::Literal)
        .map_err(|why| format!("the regular expression cannot be read: {why}"))?;
    let is_standard = text.matches(':').count() <= text.matches('^').count() && is_anchored_at_digit(&regex);
    let kinds = if is_standard { vec![CommunityKind::Standard] } else { CommunityKind::ALL.to_vec() };
    Ok(Arc::new(CommunityPattern { kinds, spelling: Spelling::Tagged, regex, text: text.into() }))
}

/// Whether the text has a word that the model never prints, so that a pattern would wrongly match nothing.
fn is_of_unknown_kind(text: &str) -> bool {
    let is_printed = |word: &str| {
        ["target", "origin", "color", "bandwidth", "large", "digit", "L"].iter().any(|known| known.contains(word))
    };
    !text.split(|c: char| !c.is_alphabetic()).all(is_printed)
}

/// Whether every match starts the text with a digit. Other kinds of community start with their name.
fn is_anchored_at_digit(regex: &Regex) -> bool {
    match regex {
        Regex::Either(branches) => branches.iter().all(is_anchored_at_digit),
        Regex::Sequence(parts) => match parts.as_slice() {
            [Regex::Start, next, ..] => starts_with_digit(next),
            [first, ..] => is_anchored_at_digit(first),
            [] => false,
        },
        _ => false,
    }
}

fn starts_with_digit(regex: &Regex) -> bool {
    match regex {
        Regex::Symbols(ranges) => ranges.iter().all(|&(low, high)| low >= '0'.into() && high <= '9'.into()),
        Regex::Either(branches) => branches.iter().all(starts_with_digit),
        Regex::Sequence(parts) => parts.first().is_some_and(starts_with_digit),
        Regex::Repeat { inner, min, .. } => *min > 0 && starts_with_digit(inner),
        Regex::Start | Regex::End => false,
    }
}
