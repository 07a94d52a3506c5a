//! What is left of a regular expression once the front of its input is known.

use super::Regex;

const NOTHING: Regex = Regex::Either(Vec::new());

impl Regex {
    /// Is found in an input exactly when this one is found in `front` followed by that input, unless it is found within
    /// `front` already.
    pub fn after(&self, front: &[u32]) -> Regex {
        if front.is_empty() {
            return self.clone();
        }
        let later =
            |regex: &Regex| regex.mapped(&|leaf| if *leaf == Regex::Start { NOTHING } else { leaf.clone() }).pruned();
        let begun = (0..front.len()).map(|start| {
            let rest = front
                .iter()
                .enumerate()
                .skip(start)
                .fold(self.clone(), |rest, (at, &symbol)| rest.derivative(symbol, at == 0).pruned());
            Regex::Sequence(vec![Regex::Start, later(&rest)])
        });
        Regex::Either(begun.chain([later(self)]).collect()).pruned()
    }

    /// Whether it matches nothing at a point before the input's end.
    fn is_nullable(&self, at_start: bool) -> bool {
        match self {
            Regex::Symbols(_) | Regex::End => false,
            Regex::Start => at_start,
            Regex::Sequence(parts) => parts.iter().all(|part| part.is_nullable(at_start)),
            Regex::Either(parts) => parts.iter().any(|part| part.is_nullable(at_start)),
            Regex::Repeat { inner, min, .. } => *min == 0 || inner.is_nullable(at_start),
        }
    }

    /// What must follow `symbol` in a match that begins with it.
    fn derivative(&self, symbol: u32, at_start: bool) -> Regex {
        match self {
            Regex::Symbols(ranges) if ranges.iter().any(|&(low, high)| (low..=high).contains(&symbol)) => {
                Regex::Sequence(Vec::new())
            }
            Regex::Symbols(_) | Regex::Start | Regex::End | Regex::Repeat { max: Some(0), .. } => NOTHING,
            Regex::Either(parts) => Regex::Either(parts.iter().map(|part| part.derivative(symbol, at_start)).collect()),
            Regex::Sequence(parts) => {
                let reach =
                    parts.iter().position(|part| !part.is_nullable(at_start)).map_or(parts.len(), |first| first + 1);
                let from = |first: usize| {
                    Regex::Sequence([&[parts[first].derivative(symbol, at_start)], &parts[first + 1..]].concat())
                };
                Regex::Either((0..reach).map(from).collect())
            }
            Regex::Repeat { inner, min, max } => {
                let min = if inner.is_nullable(at_start) { 0 } else { min.saturating_sub(1) };
                Regex::Sequence(vec![
                    inner.derivative(symbol, at_start),
                    (**inner).clone().repeat(min, max.map(|max| max - 1)),
                ])
            }
        }
    }

    /// Without the branches that match nothing, and without repeated ones.
    fn pruned(self) -> Regex {
        match self {
            Regex::Sequence(parts) => {
                let parts: Vec<Regex> = parts.into_iter().map(Regex::pruned).collect();
                let flat = |part| if let Regex::Sequence(parts) = part { parts } else { vec![part] };
                if parts.contains(&NOTHING) {
                    NOTHING
                } else {
                    Regex::Sequence(parts.into_iter().flat_map(flat).collect())
                }
            }
            Regex::Either(parts) => {
                let mut kept = Vec::new();
                for part in parts.into_iter().map(Regex::pruned) {
                    if part != NOTHING && !kept.contains(&part) {
                        kept.push(part);
                    }
                }
                if kept.len() == 1 { kept.remove(0) } else { Regex::Either(kept) }
            }
            other => other,
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::regex::{Underscore, parse};

    #[test]
    fn a_quotient_and_its_printed_form_match_what_follows_the_front() {
        for pattern in ["^1_2$", "_2_", "^1(_1)*$", "1_2_3$", "^(1|2)_[0-9]+$", "^[^ ]+( [0-9]+){1,2}$", "^2"] {
            let regex = parse(pattern, Underscore::Boundary).unwrap();
            let rest = regex.after(&"1 ".chars().map(u32::from).collect::<Vec<_>>());
            let reread = parse(&rest.printed(), Underscore::Boundary).unwrap();
            for text in ["1", "2", "22", "1 1", "2 3", "3 2", "2 3 4"] {
                let expected = regex.is_found_in(&format!("1 {text}"));
                assert_eq!([&rest, &reread].map(|it| it.is_found_in(text)), [expected; 2], "{pattern} on {text}");
            }
        }
    }
}
