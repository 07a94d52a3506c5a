//! Standard, extended and large community lists, as tests of a route and as choices of what to delete.

use std::sync::Arc;

use routeproof_model::{Community, CommunityKind, CommunityMatcher, CommunityPattern, Cond, Spelling, Test};

use super::entries::{Entries, Rule};
use super::regex;
use crate::cisco::words::{Fault, Words};

/// In a list it stands for every route.
const INTERNET: Community = Community::standard(0, 0);

const NAMES: [&str; 5] = ["internet", "local-AS", "no-advertise", "no-export", "gshut"];

/// A standard or a large community.
pub(in crate::cisco) fn read_community(kind: CommunityKind, words: &mut Words) -> Result<Community, Fault> {
    if kind == CommunityKind::Large {
        return words.value("a large community such as 65000:1:2", Community::parse_large);
    }
    if let Some(name) = words.keyword(&NAMES) {
        return Ok(Community::parse_standard(name).unwrap_or(INTERNET));
    }
    let word = words.peek().unwrap_or_default();
    words.value("a community such as 65000:1, with each half up to 65535", Community::parse_standard).map_err(|fault| {
        match fault {
            Fault::Invalid(problem) => problem.suggesting(word, NAMES.into_iter().chain(["additive", "none"])).into(),
            unknown => unknown,
        }
    })
}

/// The value after `rt` or `soo`.
pub(in crate::cisco) fn extended_community(form: &str, words: &mut Words) -> Result<Community, Fault> {
    let what = "an extended community such as 65000:1 or 192.0.2.1:1";
    words.value(what, |value| Community::parse_extended(&format!("{form}:{value}")))
}

fn values(kind: CommunityKind, mut words: Words) -> Result<Vec<Community>, Fault> {
    let (mut values, mut form) = (Vec::new(), None);
    while let Some(word) = words.peek() {
        if kind != CommunityKind::Extended {
            values.push(read_community(kind, &mut words)?);
            continue;
        }
        if !word.contains(':') {
            form = words.keyword(&["rt", "soo"]);
        }
        let form = form.ok_or(Fault::Unknown("only `rt` and `soo` values are modelled"))?;
        values.push(extended_community(form, &mut words)?);
    }
    values.sort_unstable();
    values.dedup();
    Ok(values)
}

fn pattern(kind: CommunityKind, rule: &Rule) -> Result<Arc<CommunityPattern>, Fault> {
    let text = regex::text(rule.words)?;
    let has_names = kind == CommunityKind::Standard && text.contains(char::is_alphabetic);
    let spelling = if has_names { Spelling::Named } else { Spelling::Short };
    Ok(Arc::new(CommunityPattern {
        kinds: vec![kind],
        spelling,
        regex: regex::parse(text, rule.words)?,
        text: text.into(),
    }))
}

pub(super) fn entry(kind: CommunityKind, rule: &Rule, exact: bool) -> Result<Cond, Fault> {
    if rule.expanded {
        return Ok(Test::CommunityText(pattern(kind, rule)?).into());
    }
    let values = values(kind, rule.words)?;
    Ok(if values.is_empty() || values.contains(&INTERNET) {
        Cond::Const(true)
    } else if exact {
        Cond::has_exactly(CommunityMatcher::Kind(kind), &values)
    } else {
        Cond::All(values.into_iter().map(Cond::has).collect())
    })
}

/// How often a list used for deletion may change between `permit` and `deny`. Each change copies the denials so far.
const MAX_ALTERNATIONS: usize = 64;

impl Entries<'_> {
    /// The communities that the list permits when each is tested alone.
    pub(in crate::cisco) fn deletion(&self, kind: CommunityKind) -> Result<CommunityMatcher, Fault> {
        let mut runs: Vec<(bool, Vec<CommunityMatcher>)> = Vec::new();
        for rule in self.rules() {
            let matcher = if rule.readable()?.expanded {
                CommunityMatcher::Pattern(pattern(kind, rule)?)
            } else {
                match values(kind, rule.words)?[..] {
                    [] | [INTERNET] => CommunityMatcher::Kind(kind),
                    [value] => CommunityMatcher::Is(value),
                    // One community cannot be all of several.
                    _ => continue,
                }
            };
            match runs.last_mut() {
                Some((permit, run)) if *permit == rule.permit() => run.push(matcher),
                _ => runs.push((rule.permit(), vec![matcher])),
            }
        }
        if runs.len() > MAX_ALTERNATIONS {
            return Err(Fault::Unknown("the list changes between permit and deny too often"));
        }
        let (mut deleted, mut spared) = (Vec::new(), Vec::new());
        for (permit, run) in runs {
            match permit {
                true if spared.is_empty() => deleted.extend(run),
                true => deleted.push(CommunityMatcher::AnyOf(run).without(CommunityMatcher::AnyOf(spared.clone()))),
                false => spared.extend(run),
            }
        }
        Ok(CommunityMatcher::AnyOf(deleted))
    }
}
