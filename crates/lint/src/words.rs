//! Phrases that several rules use.

use routeproof_model::{Peering, Span, Vrf};

/// A longer list ends in a count.
const LISTED: usize = 4;

/// `a`, `a and b`, `a, b and c`, or `a, b, c, d and 9 more`.
pub(crate) fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    if items.len() > LISTED + 1 {
        let rest = items.split_off(LISTED).len();
        items.push(format!("{rest} more"));
    }
    match items.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, front)) => format!("{} and {last}", front.join(", ")),
        None => String::new(),
    }
}

/// `one` or `many`, by the number.
pub(crate) fn by_number<'a>(number: usize, one: &'a str, many: &'a str) -> &'a str {
    if number == 1 { one } else { many }
}

/// Who takes what a later line is about: "an earlier entry takes", "3 earlier entries together take".
pub(crate) fn earlier(lines: &[Span], one: &str, many: &str) -> String {
    match lines.len() {
        1 => format!("an earlier {one} takes"),
        number => format!("{number} earlier {many} together take"),
    }
}

pub(crate) fn in_vrf(vrf: &str) -> String {
    if vrf == Vrf::DEFAULT { String::new() } else { format!(" in VRF {vrf}") }
}

/// `neighbor 192.0.2.1`, or `neighbors 192.0.2.1 and 192.0.2.5`.
pub(crate) fn neighbors(peerings: &[&Peering]) -> String {
    format!("{} {}", by_number(peerings.len(), "neighbor", "neighbors"), list(peerings.iter().map(|it| &it.peer)))
}
