//! AS numbers, and the tests and edits on a path of them. A path is a plain sequence, nearest AS first.

use std::sync::Arc;

use crate::regex::Regex;
use crate::{Label, Span};

/// Reads an AS number in plain or dotted form (RFC 5396).
pub fn parse_asn(text: &str) -> Option<u32> {
    if !text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') {
        return None;
    }
    match text.split_once('.') {
        Some((high, low)) => Some(u32::from(high.parse::<u16>().ok()?) << 16 | u32::from(low.parse::<u16>().ok()?)),
        None => text.parse().ok(),
    }
}

/// A set of AS numbers, as ascending, separate, inclusive ranges.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AsSet(Vec<(u32, u32)>);

impl AsSet {
    pub fn new(ranges: impl IntoIterator<Item = (u32, u32)>) -> AsSet {
        let mut sorted: Vec<_> = ranges.into_iter().filter(|(low, high)| low <= high).collect();
        sorted.sort_unstable();
        sorted.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1.saturating_add(1);
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        AsSet(sorted)
    }

    pub fn of(numbers: impl IntoIterator<Item = u32>) -> AsSet {
        AsSet::new(numbers.into_iter().map(|asn| (asn, asn)))
    }

    pub fn all() -> AsSet {
        AsSet(vec![(0, u32::MAX)])
    }

    /// RFC 6996.
    pub fn private() -> AsSet {
        AsSet(vec![(64512, 65534), (4_200_000_000, 4_294_967_294)])
    }

    pub fn ranges(&self) -> &[(u32, u32)] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, asn: u32) -> bool {
        self.0.get(self.0.partition_point(|&(_, high)| high < asn)).is_some_and(|&(low, _)| low <= asn)
    }

    pub fn complement(&self) -> AsSet {
        let lows = std::iter::once(Some(0)).chain(self.0.iter().map(|&(_, high)| high.checked_add(1)));
        let highs = self.0.iter().map(|&(low, _)| low.checked_sub(1)).chain([Some(u32::MAX)]);
        AsSet::new(lows.zip(highs).filter_map(|(low, high)| low.zip(high)))
    }

    pub fn without(&self, other: &AsSet) -> AsSet {
        AsSet::new(self.complement().0.into_iter().chain(other.0.iter().copied())).complement()
    }

    /// Matches one AS number of the set.
    pub fn regex(&self) -> Regex {
        Regex::Symbols(self.0.clone())
    }
}

/// What one symbol of a path's regular expression stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PathUnit {
    /// A character of the path printed in decimal with single spaces.
    Character,
    AsNumber,
}

/// A regular expression that is searched for in an AS path. To match the whole path, anchor it.
#[derive(Debug, Hash)]
pub struct PathPattern {
    pub unit: PathUnit,
    pub regex: Regex,
    /// The pattern as the user wrote it.
    pub text: Label,
    pub span: Span,
}

impl PathPattern {
    /// A pattern over AS numbers that must match the whole path.
    pub fn whole(parts: impl IntoIterator<Item = Regex>, text: impl Into<Label>, span: Span) -> Arc<PathPattern> {
        let regex = Regex::Sequence([Regex::Start].into_iter().chain(parts).chain([Regex::End]).collect());
        Arc::new(PathPattern { unit: PathUnit::AsNumber, regex, text: text.into(), span })
    }

    pub fn exactly(path: &[u32]) -> Arc<PathPattern> {
        PathPattern::whole(path.iter().map(|&asn| Regex::symbol(asn)), format!("{path:?}"), Span::default())
    }

    pub fn starting_with(set: &AsSet, text: impl Into<Label>) -> Arc<PathPattern> {
        PathPattern::whole([set.regex(), Regex::any().star()], text, Span::default())
    }

    /// Matches paths with at least `times` members of `set`.
    pub fn containing(set: &AsSet, times: u32, text: impl Into<Label>) -> Arc<PathPattern> {
        let once = Regex::Sequence(vec![set.complement().regex().star(), set.regex()]);
        PathPattern::whole([once.repeat(times, Some(times)), Regex::any().star()], text, Span::default())
    }

    pub fn matches(&self, path: &[u32]) -> bool {
        match self.unit {
            PathUnit::AsNumber => self.regex.is_found(path),
            PathUnit::Character => {
                self.regex.is_found_in(&path.iter().map(u32::to_string).collect::<Vec<_>>().join(" "))
            }
        }
    }
}

/// A change to an AS path.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum PathEdit {
    Prepend(Vec<u32>),
    /// Prepends this many copies of the first AS, if there is one.
    RepeatFirst(u8),
    /// Replaces each member of the set, or removes it.
    Replace(AsSet, Option<u32>),
    /// Removes members of the set from the front, up to the first AS outside it.
    DropLeading(AsSet),
}

impl PathEdit {
    pub fn apply(&self, path: &[u32]) -> Vec<u32> {
        let rest = path.iter().copied();
        match self {
            PathEdit::Prepend(front) => front.iter().copied().chain(rest).collect(),
            PathEdit::RepeatFirst(times) => {
                rest.clone().take(1).cycle().take(usize::from(*times)).chain(rest).collect()
            }
            PathEdit::Replace(set, with) => {
                rest.filter_map(|asn| if set.contains(asn) { *with } else { Some(asn) }).collect()
            }
            PathEdit::DropLeading(set) => rest.skip_while(|&asn| set.contains(asn)).collect(),
        }
    }
}
