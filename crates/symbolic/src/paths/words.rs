//! States a path pattern that no config spells out, as an expression would.

use routeproof_model::regex::Regex;
use routeproof_model::{PathPattern, PathUnit};

const ANY: &[(u32, u32)] = &[(0, u32::MAX)];

/// `None` for a pattern that a line states, or one of no known shape.
pub(crate) fn as_expression(pattern: &PathPattern) -> Option<String> {
    let Regex::Sequence(all) = &pattern.regex else { return None };
    let [Regex::Start, parts @ .., Regex::End] = &all[..] else { return None };
    if pattern.unit != PathUnit::AsNumber || pattern.span.is_somewhere() && !pattern.text.as_str().is_empty() {
        return None;
    }
    let is_rest = |part| repeated(part) == Some((ANY, 0, None));
    Some(match parts {
        [Regex::Symbols(set), rest] if is_rest(rest) => format!("first_as in {}", members(set)),
        [rest, Regex::Symbols(set)] if is_rest(rest) => format!("origin_as in {}", members(set)),
        [Regex::Repeat { inner, min, .. }, rest] if is_rest(rest) => {
            let Regex::Sequence(once) = &**inner else { return None };
            let [_, Regex::Symbols(set)] = &once[..] else { return None };
            match (&set[..], min) {
                (ANY, _) => format!("as_path.length >= {min}"),
                (_, 1) => format!("as_path contains {}", members(set)),
                _ => format!("as_path contains {} at least {min} times", members(set)),
            }
        }
        [only @ Regex::Repeat { .. }] => match repeated(only)? {
            (ANY, 0, Some(max)) => format!("as_path.length <= {max}"),
            (ANY, min, Some(max)) if min == max => format!("as_path.length == {max}"),
            (set, 0, None) => format!("as_path holds only {}", members(set)),
            _ => return None,
        },
        _ => {
            let number = |part: &Regex| match part {
                Regex::Symbols(set) if set.len() == 1 && set[0].0 == set[0].1 => Some(set[0].0),
                _ => None,
            };
            format!("as_path == {:?}", parts.iter().map(number).collect::<Option<Vec<u32>>>()?)
        }
    })
}

type Ranges<'a> = &'a [(u32, u32)];

fn repeated(part: &Regex) -> Option<(Ranges<'_>, u32, Option<u32>)> {
    let Regex::Repeat { inner, min, max } = part else { return None };
    if let Regex::Symbols(set) = &**inner { Some((set, *min, *max)) } else { None }
}

fn members(set: Ranges) -> String {
    let range = |&(low, high): &(u32, u32)| if low == high { low.to_string() } else { format!("{low}-{high}") };
    format!("[{}]", set.iter().map(range).collect::<Vec<_>>().join(", "))
}
