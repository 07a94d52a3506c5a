//! The elements of community sets.

use routeproof_model::{Community, CommunityKind, CommunityMatcher, CommunityPattern, Form, Spelling};

use super::Definition;
use super::conditions::kind_of;
use super::scan::Scan;
use crate::cisco::dialects::ListRules;
use crate::cisco::lists::community_pattern;
use crate::cisco::route_map::extended_form;
use crate::cisco::values::decimal;
use crate::cisco::words::{Fault, UNKNOWN_OPTION};

const EXTENDED: [(&str, Definition); 3] =
    [("rt", Definition::Targets), ("soo", Definition::Sites), ("color", Definition::Colors)];

/// The word after `extcommunity`.
pub(super) fn extended_kind(scan: &mut Scan) -> Result<Definition, Fault> {
    EXTENDED
        .into_iter()
        .find(|(keyword, _)| scan.eat(keyword))
        .map(|(_, kind)| kind)
        .ok_or(Fault::Unknown(UNKNOWN_OPTION))
}

fn keyword(set: Definition) -> &'static str {
    EXTENDED.into_iter().find(|&(_, kind)| kind == set).map_or("", |(keyword, _)| keyword)
}

/// Every community that a set of this kind could hold.
pub(super) fn every(set: Definition) -> CommunityMatcher {
    extended_form(keyword(set)).unwrap_or(CommunityMatcher::Kind(kind_of(set)))
}

pub(super) fn element(set: Definition, scan: &mut Scan, rules: &ListRules) -> Result<CommunityMatcher, Fault> {
    let (kind, word) = (kind_of(set), scan.peek());
    if kind != CommunityKind::Extended && scan.keyword(&["ios-regex", "dfa-regex"]).is_some() {
        return Ok(CommunityMatcher::Pattern(community_pattern(kind, scan.quoted()?, scan.span, rules)?));
    }
    if word.contains("peeras") {
        return Err(Fault::Unknown("a community made from the peer's AS is not modelled"));
    }
    match set {
        _ if word == "*" => scan.value("", |_| Some(every(set))),
        Definition::Communities if word.eq_ignore_ascii_case("internet") => {
            scan.value("", |_| Some(CommunityMatcher::Is(Community::standard(0, 0))))
        }
        Definition::Communities => scan.value("a community such as 65000:1, with each half up to 65535", |word| {
            Community::parse_standard(word).map(CommunityMatcher::Is).or_else(|| ranges(Form::Standard, word))
        }),
        Definition::LargeCommunities => scan.value("a large community such as 65000:1:2", |word| {
            Community::parse_large(word).map(CommunityMatcher::Is).or_else(|| ranges(Form::Large, word))
        }),
        _ if word.contains(['*', '[']) || word.ends_with("regex") => {
            Err(Fault::Unknown("patterns of extended communities are not modelled"))
        }
        Definition::Colors => {
            scan.value("a color", |word| Community::new(Form::Color, &[0, decimal(word)?]).map(CommunityMatcher::Is))
        }
        _ => scan.value("an extended community such as 65000:1 or 192.0.2.1:1", |word| {
            Community::parse_extended(&format!("{}:{word}", keyword(set))).map(CommunityMatcher::Is)
        }),
    }
}

/// Each field is a number, `*`, `[LOW..HIGH]` or `private-as`.
fn ranges(form: Form, word: &str) -> Option<CommunityMatcher> {
    let fields = form.fields(Spelling::Tagged);
    let range = |(text, max): (&str, u32)| {
        let (low, high) = match text {
            "*" => (0, max),
            "private-as" if form == Form::Standard => (64512, 65534),
            _ => match text.strip_prefix('[') {
                Some(inside) => inside
                    .strip_suffix(']')?
                    .split_once("..")
                    .and_then(|(low, high)| decimal(low).zip(decimal(high)))?,
                None => decimal(text).map(|value| (value, value))?,
            },
        };
        (low <= high && high <= max).then_some((low, high))
    };
    let ranges = word.split(':').zip(fields.iter().map(|field| field.max)).map(range).collect::<Option<Vec<_>>>()?;
    (word.split(':').count() == fields.len())
        .then(|| CommunityMatcher::Pattern(CommunityPattern::of_ranges(form, &ranges, word)))
}
