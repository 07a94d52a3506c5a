//! AS-path lists.

use std::sync::Arc;

use routeproof_model::{Cond, PathPattern, PathUnit, Test, parse_asn};

use super::entries::Rule;
use super::regex;
use crate::cisco::words::Fault;

/// How the router prints the paths that its expressions read. The model prints plain numbers and no segments.
#[derive(Clone, Copy, Debug, Default, Hash)]
pub(in crate::cisco) struct Printing {
    pub dotted: bool,
    pub confederation: bool,
}

pub(super) fn entry(rule: &Rule, printing: Printing) -> Result<Cond, Fault> {
    let written = regex::text(rule.words)?;
    let mut regex = regex::parse(written, rule.words)?;
    if printing.confederation && (written.contains("\\(") || written.contains("\\)")) {
        return Err(Fault::Unknown("confederation segments are not told apart in a path"));
    }
    if printing.dotted {
        let plain = undotted(written).ok_or(Fault::Unknown("the expression reads AS numbers in dotted form"))?;
        regex = regex::parse(&plain, rule.words)?;
    }
    let pattern = PathPattern { unit: PathUnit::Character, regex, text: written.into(), span: rule.words.span() };
    Ok(Test::Path(Arc::new(pattern)).into())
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
