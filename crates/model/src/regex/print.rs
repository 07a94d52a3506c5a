//! Writes a regular expression over characters as text that [`super::parse`] reads with `_` as a boundary.

use super::{Regex, Underscore, parse};
use crate::AsSet;

/// All that printed paths and communities are made of.
const ALPHABET: &str = " .0123456789:ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz-";

impl Regex {
    /// The text means the same on paths and communities. Characters that those never hold are left out.
    pub fn printed(&self) -> String {
        match self {
            Regex::Start => "^".into(),
            Regex::End => "$".into(),
            Regex::Symbols(ranges) => class(&AsSet::new(ranges.iter().copied())),
            Regex::Sequence(parts) => parts.iter().map(Regex::printed).collect(),
            Regex::Either(_) if parse("_", Underscore::Boundary) == Ok(Regex::Sequence(vec![self.clone()])) => {
                "_".into()
            }
            Regex::Either(parts) if parts.is_empty() => class(&AsSet::default()),
            Regex::Either(parts) => format!("({})", parts.iter().map(Regex::printed).collect::<Vec<_>>().join("|")),
            Regex::Repeat { inner, min, max } => {
                let inner = match **inner {
                    Regex::Symbols(_) | Regex::Either(_) => inner.printed(),
                    _ => format!("({})", inner.printed()),
                };
                match (*min, *max) {
                    (0, Some(0)) => String::new(),
                    (1, Some(1)) => inner,
                    (0, None) => inner + "*",
                    (1, None) => inner + "+",
                    (0, Some(1)) => inner + "?",
                    (min, None) => format!("{inner}{{{min},}}"),
                    (min, Some(max)) if min == max => format!("{inner}{{{min}}}"),
                    (min, Some(max)) => format!("{inner}{{{min},{max}}}"),
                }
            }
        }
    }

    /// For an expression over AS numbers, the one over the characters of the printed path.
    pub fn spelled_out(&self) -> Regex {
        let gap = |edge| Regex::Either(vec![edge, Regex::literal(" ")]);
        let number = |ranges: &[(u32, u32)]| {
            let digits = ranges.iter().map(|&(low, high)| Regex::decimal(low, (high < u32::MAX).then_some(high)));
            Regex::Sequence(vec![Regex::Either(digits.collect()), gap(Regex::End)])
        };
        Regex::Sequence(vec![
            gap(Regex::Start),
            self.mapped(&|leaf| if let Regex::Symbols(ranges) = leaf { number(ranges) } else { leaf.clone() }),
        ])
    }

    /// The expression with each symbol and anchor replaced.
    pub fn mapped(&self, replace: &impl Fn(&Regex) -> Regex) -> Regex {
        match self {
            Regex::Sequence(parts) => Regex::Sequence(parts.iter().map(|part| part.mapped(replace)).collect()),
            Regex::Either(parts) => Regex::Either(parts.iter().map(|part| part.mapped(replace)).collect()),
            Regex::Repeat { inner, min, max } => inner.mapped(replace).repeat(*min, *max),
            leaf => replace(leaf),
        }
    }
}

fn class(set: &AsSet) -> String {
    let (inside, outside): (String, String) = ALPHABET.chars().partition(|&c| set.contains(c.into()));
    let short = |members: String| members.replace("0123456789", "0-9");
    match (inside.as_str(), outside.len()) {
        (_, 0) => ".".into(),
        ("", _) => "!".into(),
        (".", _) => "\\.".into(),
        (only, _) if only.len() == 1 => only.into(),
        (_, others) if others < inside.len() => format!("[^{}]", short(outside)),
        _ => format!("[{}]", short(inside)),
    }
}
