//! Expressions over TCP flags, such as `(syn & !ack) | rst`.

use routeproof_model::{Header, Match, Values};

use super::any;
use super::numbers::number;

const MAX_NESTING: usize = 16;

/// `None` if it cannot be read. Negations end up on single flags, so the result has only unions and conjunctions.
pub(super) fn parse(mut text: &str) -> Option<Match> {
    alternatives(&mut text, true, 0).filter(|_| text.trim().is_empty())
}

fn alternatives(rest: &mut &str, holds: bool, depth: usize) -> Option<Match> {
    let mut choices = Vec::new();
    while choices.is_empty() || eat(rest, &['|', ',']) {
        let mut parts = Vec::new();
        while parts.is_empty() || eat(rest, &['&', '+']) {
            parts.push(operand(rest, holds, depth)?);
        }
        choices.push(if holds { Match::All(parts) } else { any(parts) });
    }
    Some(if holds { any(choices) } else { Match::All(choices) })
}

fn operand(rest: &mut &str, holds: bool, depth: usize) -> Option<Match> {
    if depth > MAX_NESTING {
        return None;
    }
    if eat(rest, &['!']) {
        return operand(rest, !holds, depth + 1);
    }
    if eat(rest, &['(']) {
        return alternatives(rest, holds, depth + 1).filter(|_| eat(rest, &[')']));
    }
    let (name, after) = rest.split_at(rest.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(rest.len()));
    *rest = after;
    let named = ["fin", "syn", "rst", "push", "ack", "urgent"].iter().position(|&flag| flag == name);
    // The manual does not say whether a number with several bits asks for all of them or for any.
    let bit = named.map(|place| 1 << place).or(number(name)).filter(|&bit| bit.is_power_of_two() && bit < 256)?;
    Some(Match::Is(Header::TcpFlags, Values::Masked { value: if holds { bit.into() } else { 0 }, care: bit.into() }))
}

fn eat(rest: &mut &str, marks: &[char]) -> bool {
    *rest = rest.trim_start();
    rest.strip_prefix(marks).map(|after| *rest = after).is_some()
}
