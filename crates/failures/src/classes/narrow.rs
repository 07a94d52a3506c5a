//! What is left of a test once the ranges of some headers are known.

use routeproof_model::{Header, Match, Values};

pub(super) type Known = [(Header, (u128, u128))];

pub(super) fn constant(test: &Match) -> Option<bool> {
    match test {
        Match::All(parts) if parts.is_empty() => Some(true),
        Match::Any(parts) if parts.is_empty() => Some(false),
        _ => None,
    }
}

pub(super) fn reads(test: &Match, header: Header) -> bool {
    matches!(test, Match::Is(own, _) if *own == header) || test.parts().iter().any(|part| reads(part, header))
}

fn of(value: bool) -> Match {
    if value { Match::ALWAYS } else { Match::NEVER }
}

pub(super) fn narrowed(test: &Match, known: &Known) -> Match {
    let joined = |stop: bool, join: fn(Vec<Match>) -> Match| {
        let mut left = Vec::new();
        for part in test.parts().iter().map(|part| narrowed(part, known)) {
            match constant(&part) {
                Some(value) if value == stop => return of(stop),
                Some(_) => {}
                None => left.push(part),
            }
        }
        join(left)
    };
    match test {
        Match::Is(header, values) => {
            let range = known.iter().find(|(own, _)| own == header);
            range.and_then(|&(_, range)| decided(*values, range)).map_or_else(|| test.clone(), of)
        }
        Match::Unknown(_) => test.clone(),
        Match::Not(inner) => {
            let inner = narrowed(inner, known);
            constant(&inner).map_or_else(|| !inner, |value| of(!value))
        }
        Match::Any(_) => joined(true, Match::Any),
        Match::All(_) | Match::At(..) | Match::Group(_) => joined(false, Match::All),
    }
}

/// Whether all numbers of the range are among `values`, or none, if it is either.
fn decided(values: Values, (low, high): (u128, u128)) -> Option<bool> {
    match values {
        Values::Between(least, most) if high < least || most < low => Some(false),
        Values::Between(least, most) => (least <= low && high <= most).then_some(true),
        Values::Masked { value, care } => {
            let varying = u128::MAX.checked_shr((low ^ high).leading_zeros()).unwrap_or(0);
            if (low ^ value) & care & !varying != 0 { Some(false) } else { (care & varying == 0).then_some(true) }
        }
    }
}
