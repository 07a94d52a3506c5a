//! AS-path lists.

use std::sync::Arc;

use routeproof_model::{Cond, PathPattern, PathUnit, Scalar, Span, Test, parse_asn};

use super::entries::Rule;
use super::{regex, whole_numbers};
use crate::cisco::dialects::ListRules;
use crate::cisco::words::Fault;

/// How the router prints what its expressions read. The model prints plain numbers, and no segments or aliases.
#[derive(Clone, Copy, Debug, Default, Hash)]
pub(in crate::cisco) struct Printing {
    pub dotted: bool,
    pub confederation: bool,
    pub whole_numbers: bool,
    pub aliases: bool,
}

pub(super) fn entry(rule: &Rule, rules: &ListRules, printing: Printing) -> Result<Cond, Fault> {
    let (mut written, mut origin) = (rule.words.rest(), None);
    if let Some((start, last)) = written.rsplit_once([' ', '\t']).filter(|_| rules.has_path_modes) {
        origin = Scalar::Origin.parse(last);
        written = if origin.is_some() || last.eq_ignore_ascii_case("any") { start.trim_end() } else { written };
    }
    let path = path_pattern(regex::text(written, rule.words, rules)?, rule.words.span(), rules, printing)?;
    Ok(match origin {
        Some(origin) => Cond::All(vec![path, Cond::equals(Scalar::Origin, origin)]),
        None => path,
    })
}

pub(in crate::cisco) fn path_pattern(
    written: &str,
    span: Span,
    rules: &ListRules,
    printing: Printing,
) -> Result<Cond, Fault> {
    let (mut regex, mut unit) = (regex::parse(written, span, rules), PathUnit::Character);
    if printing.confederation && (written.contains("\\(") || written.contains("\\)")) {
        return Err(Fault::Unknown("confederation segments are not told apart in a path"));
    }
    if printing.whole_numbers {
        let reason = "what the expression means over whole AS numbers is not known";
        (regex, unit) = (whole_numbers::parse(written).ok_or(Fault::Unknown(reason)), PathUnit::AsNumber);
    } else if printing.dotted && regex.is_ok() {
        let plain = undotted(written).ok_or(Fault::Unknown("the expression reads AS numbers in dotted form"))?;
        regex = regex::parse(&plain, span, rules);
    }
    Ok(Test::Path(Arc::new(PathPattern { unit, regex: regex?, text: written.into(), span })).into())
}

/// The same test on plain numbers, for an expression that is only whole AS numbers and `.*` between delimiters.
fn undotted(text: &str) -> Option<String> {
    const DELIMITERS: [char; 4] = ['^', '$', '_', ' '];
    let mut plain = String::new();
    for piece in text.split_inclusive(DELIMITERS) {
        let word = piece.trim_end_matches(DELIMITERS);
        if matches!(word, "" | ".*" | ".+") {
            plain += piece;
            continue;
        }
        let is_delimited = !plain.is_empty() && word.len() < piece.len();
        let is_dotted = word.contains("\\.");
        let asn = parse_asn(&word.replace("\\.", ".")).filter(|&asn| is_delimited && is_dotted == (asn > 65535))?;
        plain += &asn.to_string();
        plain += &piece[word.len()..];
    }
    Some(plain)
}
