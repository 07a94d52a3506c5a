//! Path expressions whose unit is a whole AS number.

use routeproof_model::regex::{self, Regex, Underscore};

use crate::cisco::values::decimal;

/// Each number or range is swapped for a character from here on, so that the usual parser can read the operators.
const STAND_INS: u32 = 0xf0000;

/// `None` for an expression that was evidently written for characters, such as `6451[2-9]` or `[0-9]+`.
pub(super) fn parse(text: &str) -> Option<Regex> {
    let (mut rest, mut swapped, mut ranges) = (text, String::new(), Vec::new());
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '0'..='9' => rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()),
            '[' => rest.find(']')? + 1,
            '{' => rest.find('}')? + 1,
            '_' | ' ' | '.' | '^' | '$' | '(' | ')' | '|' | '*' | '+' | '?' => 1,
            _ => return None,
        };
        let token;
        (token, rest) = rest.split_at(length);
        if first.is_ascii_digit() || first == '[' {
            swapped.push(char::from_u32(STAND_INS + ranges.len() as u32)?);
            ranges.push(range(token)?);
        } else {
            swapped += if matches!(first, '_' | ' ') { "()" } else { token };
        }
        let is_unit = |c: char| c.is_ascii_digit() || c == '[' || c == '.';
        let next = rest.trim_start_matches(['(', ')']);
        if is_unit(first) && next.starts_with(is_unit) && !token.starts_with('.') && !next.starts_with(".*") {
            return None;
        }
    }
    Some(restore(regex::parse(&swapped, Underscore::Literal).ok()?, &ranges))
}

fn range(token: &str) -> Option<(u32, u32)> {
    let Some(inside) = token.strip_prefix('[') else { return decimal(token).map(|asn| (asn, asn)) };
    let (low, high) = inside.strip_suffix(']')?.split_once('-')?;
    Some((decimal(low)?, decimal(high)?)).filter(|&(low, high)| low <= high && high > 9)
}

fn restore(regex: Regex, ranges: &[(u32, u32)]) -> Regex {
    let each = |parts: Vec<Regex>| parts.into_iter().map(|part| restore(part, ranges)).collect();
    match regex {
        Regex::Symbols(symbols) => {
            let real =
                |symbol: (u32, u32)| symbol.0.checked_sub(STAND_INS).map_or(symbol, |index| ranges[index as usize]);
            Regex::Symbols(symbols.into_iter().map(real).collect())
        }
        Regex::Sequence(parts) => Regex::Sequence(each(parts)),
        Regex::Either(parts) => Regex::Either(each(parts)),
        Regex::Repeat { inner, min, max } => restore(*inner, ranges).repeat(min, max),
        anchor => anchor,
    }
}
