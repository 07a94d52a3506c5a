//! Tests of the AS path, in conditions and as the elements of sets.

use routeproof_model::regex::Regex;
use routeproof_model::{AsSet, Cond, PathPattern, Problem, Test, parse_asn};

use super::conditions::bounds;
use super::scan::Scan;
use crate::cisco::dialects::ListRules;
use crate::cisco::lists::{Printing, path_pattern};
use crate::cisco::words::Fault;

pub(super) fn test(scan: &mut Scan, rules: &ListRules, printing: Printing) -> Result<Cond, Fault> {
    const TESTS: [&str; 7] =
        ["ios-regex", "dfa-regex", "is-local", "length", "neighbor-is", "originates-from", "passes-through"];
    let (text, span) = (scan.rest, scan.span);
    match scan.known(&TESTS)? {
        "ios-regex" | "dfa-regex" => path_pattern(scan.quoted()?, span, rules, printing),
        "is-local" => Ok(Test::Path(PathPattern::whole([], text, span)).into()),
        "length" => {
            let (low, high) = bounds(scan, 2047)?;
            let lengths = Regex::any().repeat(low, (high < u32::MAX).then_some(high));
            Ok(Test::Path(PathPattern::whole([lengths], text, span)).into())
        }
        place => {
            let read = |word: &str| {
                range(word)
                    .ok_or_else(|| Problem::new(span, format!("`{word}` is not an AS number or a range of them")))
            };
            let ranges = scan.quoted()?.split_ascii_whitespace().map(read).collect::<Result<Vec<_>, _>>()?;
            if ranges.is_empty() {
                return Err(Problem::new(span, "there is no AS number between the quotes").into());
            }
            let parts = sequence(&ranges, place != "neighbor-is", place != "originates-from", scan.eat("exact"));
            let parts =
                parts.ok_or(Fault::Unknown("repeats of an AS within a range, or beside itself, are not modelled"))?;
            Ok(Test::Path(PathPattern::whole(parts, text, span)).into())
        }
    }
}

fn range(word: &str) -> Option<(u32, u32)> {
    let Some(inside) = word.strip_prefix('[') else { return parse_asn(word).map(|asn| (asn, asn)) };
    let (low, high) = inside.strip_suffix(']')?.split_once("..")?;
    parse_asn(low).zip(parse_asn(high)).filter(|(low, high)| low <= high)
}

/// The ASes in turn, perhaps with anything before and after. Unless `exact`, each may be repeated.
fn sequence(ranges: &[(u32, u32)], open_start: bool, open_end: bool, exact: bool) -> Option<Vec<Regex>> {
    let overlap = |pair: &[(u32, u32)]| pair[0].0 <= pair[1].1 && pair[1].0 <= pair[0].1;
    if !exact && ranges.windows(2).any(overlap) {
        return None;
    }
    let mut parts: Vec<_> = open_start.then(|| Regex::any().star()).into_iter().collect();
    for (index, &(low, high)) in ranges.iter().enumerate() {
        // An open end takes the repeats of the AS beside it.
        let repeats = !(exact || open_start && index == 0 || open_end && index + 1 == ranges.len());
        if repeats && low < high {
            return None;
        }
        let one = AsSet::new([(low, high)]).regex();
        parts.push(if repeats { one.repeat(1, None) } else { one });
    }
    parts.extend(open_end.then(|| Regex::any().star()));
    Some(parts)
}
