//! Standard, extended and large community lists, as tests of a route and as choices of what to delete.

use std::sync::Arc;

use routeproof_model::{Community, CommunityKind, CommunityMatcher, CommunityPattern, Cond, Span, Spelling, Test};

use super::entries::{Entries, Rule};
use super::{Printing, regex};
use crate::cisco::dialects::ListRules;
use crate::cisco::words::{Fault, Words};

/// In a list it stands for every route.
const INTERNET: Community = Community::standard(0, 0);

const NAMES: [&str; 5] = ["internet", "local-AS", "no-advertise", "no-export", "gshut"];

/// Registered values that few routers know by name.
const RARE_NAMES: [&str; 5] = [
    "accept-own-nexthop",
    "route-filter-v4",
    "route-filter-v6",
    "route-filter-translated-v4",
    "route-filter-translated-v6",
];

/// A standard or a large community.
pub(in crate::cisco) fn read_community(kind: CommunityKind, words: &mut Words) -> Result<Community, Fault> {
    if kind == CommunityKind::Large {
        return words.value("a large community such as 65000:1:2", Community::parse_large);
    }
    if let Some(name) = words.keyword(&NAMES) {
        return Ok(Community::parse_standard(name).unwrap_or(INTERNET));
    }
    let word = words.peek().unwrap_or_default();
    if RARE_NAMES.contains(&word) {
        return Err(Fault::Unknown("this well-known community is not modelled"));
    }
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

pub(in crate::cisco) fn community_pattern(
    kind: CommunityKind,
    text: &str,
    span: Span,
    rules: &ListRules,
) -> Result<Arc<CommunityPattern>, Fault> {
    let has_names = kind == CommunityKind::Standard && (rules.names_well_known || text.contains(char::is_alphabetic));
    let spelling = if has_names { Spelling::Named } else { Spelling::Short };
    let regex = regex::parse(text, span, rules)?;
    Ok(Arc::new(CommunityPattern { kinds: vec![kind], spelling, regex, text: text.into() }))
}

fn pattern(
    kind: CommunityKind,
    rule: &Rule,
    rules: &ListRules,
    printing: Printing,
) -> Result<Arc<CommunityPattern>, Fault> {
    if printing.aliases && kind != CommunityKind::Extended {
        return Err(Fault::Unknown("the expression reads the aliases of communities"));
    }
    community_pattern(kind, regex::text(rule.words.rest(), rule.words, rules)?, rule.words.span(), rules)
}

/// Whether an entry with these values matches every route.
fn is_catch_all(values: &[Community], rules: &ListRules) -> Result<bool, Fault> {
    match values.contains(&INTERNET) {
        true => rules.internet_matches_all.ok_or(Fault::Unknown("what `internet` matches is not known")),
        false => Ok(values.is_empty()),
    }
}

pub(super) fn entry(
    kind: CommunityKind,
    rule: &Rule,
    exact: bool,
    rules: &ListRules,
    printing: Printing,
) -> Result<Cond, Fault> {
    if rule.expanded {
        let found = Test::CommunityText(pattern(kind, rule, rules, printing)?).into();
        let has_any = || Test::Community(CommunityMatcher::Kind(kind)).into();
        return Ok(if rules.matches_no_communities { found } else { Cond::All(vec![has_any(), found]) });
    }
    let values = values(kind, rule.words)?;
    Ok(if is_catch_all(&values, rules)? {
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
    /// The values of a list that only permits them.
    pub(in crate::cisco) fn values(&self, kind: CommunityKind) -> Result<Vec<Community>, Fault> {
        if !self.rivals.is_empty() || self.rules().any(|rule| rule.expanded || !rule.permit()) {
            return Err(Fault::Unknown("only a list that permits plain values is modelled here"));
        }
        Ok(self.rules().map(|rule| values(kind, rule.words)).collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// The communities that the list permits when each is tested alone.
    pub(in crate::cisco) fn one_by_one(
        &self,
        kind: CommunityKind,
        rules: &ListRules,
        printing: Printing,
    ) -> Result<CommunityMatcher, Fault> {
        if !self.rivals.is_empty() {
            return Err(Fault::Unknown("the list has several entries of one number"));
        }
        let mut runs: Vec<(bool, Vec<CommunityMatcher>)> = Vec::new();
        for rule in self.rules() {
            let matcher = if rule.readable()?.expanded {
                CommunityMatcher::Pattern(pattern(kind, rule, rules, printing)?)
            } else {
                match &values(kind, rule.words)?[..] {
                    all if (all.len() < 2 || rules.deletes_each_value) && is_catch_all(all, rules)? => {
                        CommunityMatcher::Kind(kind)
                    }
                    &[value] => CommunityMatcher::Is(value),
                    several if rules.deletes_each_value => CommunityMatcher::one_of(several.iter().copied()),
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
