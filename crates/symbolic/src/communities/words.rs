//! Finds the communities that several patterns tell apart.

use std::sync::Arc;

use routeproof_model::{Community, CommunityPattern, Form, Spelling};
use rustc_hash::FxHashSet;

use crate::automata::{Dfa, numbers};
use crate::limit::PRODUCT_STATES;
use crate::{Cache, GaveUp, Result};

/// A pattern with its automaton.
#[derive(Clone)]
pub(super) struct Reader {
    pub pattern: Arc<CommunityPattern>,
    pub dfa: Arc<Dfa>,
}

impl Reader {
    pub fn new(pattern: &Arc<CommunityPattern>, cache: &Cache) -> Result<Reader> {
        Ok(Reader { pattern: pattern.clone(), dfa: Dfa::of(&pattern.regex, &pattern.text, cache)? })
    }

    pub fn sees(&self, form: Form) -> bool {
        self.pattern.kinds.contains(&form.kind())
    }

    pub fn read(&self, state: u32, community: Community) -> u32 {
        self.dfa.read(state, &community.spelled(self.pattern.spelling))
    }

    pub fn matches(&self, community: Community) -> bool {
        self.sees(community.form()) && self.dfa.accepts(self.read(self.dfa.start(), community))
    }
}

/// The communities of `form` strictly between two bounds: the least one for each tuple of states that they lead to.
/// Names are not tried, so the caller keeps well-known values out of the range where a reader would see one.
pub(super) fn between(
    readers: &[(&Reader, u32)],
    form: Form,
    after: Option<Community>,
    before: Option<Community>,
) -> Result<Vec<(Community, Vec<u32>)>> {
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    for ranges in boxes(form, after, before) {
        for (numbers, states) in in_box(readers, form, &ranges)? {
            if seen.insert(states.clone()) {
                found.extend(Community::new(form, &numbers).map(|community| (community, states)));
            }
        }
    }
    Ok(found)
}

fn in_box(readers: &[(&Reader, u32)], form: Form, ranges: &[(u32, u32)]) -> Result<Vec<(Vec<u32>, Vec<u32>)>> {
    let dfas: Vec<&Dfa> = readers.iter().map(|(reader, _)| &*reader.dfa).collect();
    let heads = readers.iter().map(|&(reader, state)| reader.dfa.read(state, form.head(reader.pattern.spelling)));
    let mut frontier = vec![(Vec::new(), heads.collect::<Vec<_>>())];
    for (field, &(low, high)) in ranges.iter().enumerate() {
        let mut seen = FxHashSet::default();
        for (written, states) in std::mem::take(&mut frontier) {
            for (number, mut states) in numbers(&dfas, &states, low, high)? {
                for (state, (reader, _)) in states.iter_mut().zip(readers) {
                    *state = reader.dfa.read(*state, form.fields(reader.pattern.spelling)[field].suffix);
                }
                if seen.insert(states.clone()) {
                    frontier.push(([written.as_slice(), &[number]].concat(), states));
                }
            }
            if frontier.len() > PRODUCT_STATES / 10 {
                return Err(GaveUp::Product);
            }
        }
    }
    Ok(frontier)
}

/// Splits an open interval into ascending boxes, each a range for every field.
fn boxes(form: Form, after: Option<Community>, before: Option<Community>) -> Vec<Vec<(u32, u32)>> {
    if after.is_some_and(|after| after.form() > form) || before.is_some_and(|before| before.form() < form) {
        return Vec::new();
    }
    let [after, before] = [after, before].map(|bound| bound.filter(|bound| bound.form() == form));
    let maxima: Vec<u32> = form.fields(Spelling::Tagged).iter().map(|field| field.max).collect();
    split(&maxima, after.as_ref().map(Community::numbers), before.as_ref().map(Community::numbers))
}

fn split(maxima: &[u32], after: Option<&[u32]>, before: Option<&[u32]>) -> Vec<Vec<(u32, u32)>> {
    let Some((&max, rest)) = maxima.split_first() else {
        return if after.is_none() && before.is_none() { vec![Vec::new()] } else { Vec::new() };
    };
    let under = |low, high, after, before| {
        split(rest, after, before).into_iter().map(move |tail| [vec![(low, high)], tail].concat())
    };
    if let (Some(after), Some(before)) = (after, before)
        && after[0] >= before[0]
    {
        let same = under(after[0], before[0], Some(&after[1..]), Some(&before[1..]));
        return same.filter(|_| after[0] == before[0]).collect();
    }
    let low = after.map_or(Some(0), |after| after[0].checked_add(1));
    let high = before.map_or(Some(max), |before| before[0].checked_sub(1));
    let middle = low.zip(high).filter(|(low, high)| low <= high);
    (after.into_iter().flat_map(|after| under(after[0], after[0], Some(&after[1..]), None)))
        .chain(middle.into_iter().flat_map(|(low, high)| under(low, high, None, None)))
        .chain(before.into_iter().flat_map(|before| under(before[0], before[0], None, Some(&before[1..]))))
        .collect()
}

/// The open intervals around ascending `points`.
pub(super) fn gaps(points: &[Community]) -> impl Iterator<Item = (Option<Community>, Option<Community>)> {
    let bounds = || points.iter().copied().map(Some);
    [None].into_iter().chain(bounds()).zip(bounds().chain([None]))
}

/// The values that a pattern sees by name.
pub(super) fn named(pattern: &CommunityPattern) -> Vec<Community> {
    let mut values: Vec<_> =
        Community::WELL_KNOWN.iter().filter(|_| pattern.spelling == Spelling::Named).map(|&(_, value)| value).collect();
    values.sort_unstable();
    values.dedup();
    values
}
