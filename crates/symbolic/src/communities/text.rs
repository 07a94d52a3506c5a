//! Patterns that read a route's whole printed set of communities, and so can relate one community to another.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use routeproof_model::{Community, CommunityPattern, Fingerprint, Form};
use rustc_hash::FxHashSet;

use super::Classes;
use super::words::{self, Reader};
use crate::limit::PRODUCT_STATES;
use crate::{Cache, GaveUp, Result};

/// A pattern, read on the input's communities after some edits.
#[derive(Clone, Debug, Hash)]
pub struct TextTest {
    pub(crate) pattern: Arc<CommunityPattern>,
    /// The classes that were added (`true`) or deleted.
    pub(crate) edits: BTreeMap<usize, bool>,
}

impl TextTest {
    pub(crate) fn holds(&self, communities: &BTreeSet<Community>, classes: &Classes) -> bool {
        let untouched =
            |community: &Community| classes.class_of(*community).is_none_or(|c| !self.edits.contains_key(&c));
        let added = self.edits.iter().filter(|(_, added)| **added).map(|(&class, _)| classes.member(class));
        self.pattern.matches_all_of(communities.iter().copied().filter(untouched).chain(added).collect::<BTreeSet<_>>())
    }
}

/// The state of a reader after some words, or `None` before the first.
type Progress = Option<u32>;

fn ready(reader: &Reader, progress: Progress) -> u32 {
    progress.map_or(reader.dfa.start(), |state| reader.dfa.read(state, " "))
}

fn accepts(reader: &Reader, progress: Progress) -> bool {
    reader.dfa.accepts(progress.unwrap_or(reader.dfa.start()))
}

/// Whether the pattern is found in a set exactly when it is found in one member. Most are, and need no search.
pub(crate) fn is_word_by_word(pattern: &Arc<CommunityPattern>, cache: &Cache) -> Result<bool> {
    cache.word_by_word.get(Fingerprint::of(pattern), || {
        let reader = Reader::new(pattern, cache)?;
        let mut seen = FxHashSet::default();
        let mut pending = vec![(None, false)];
        while let Some((progress, found)) = pending.pop() {
            if accepts(&reader, progress) != found {
                return Ok(false);
            }
            let starts = [(&reader, ready(&reader, progress)), (&reader, reader.dfa.start())];
            let named =
                words::named(pattern).into_iter().map(|word| starts.map(|(_, at)| reader.read(at, word)).into());
            let mut ends: Vec<Vec<u32>> = named.collect();
            for form in Form::ALL.into_iter().filter(|&form| reader.sees(form)) {
                ends.extend(words::between(&starts, form, None, None)?.into_iter().map(|(_, states)| states));
            }
            let next = ends.iter().map(|ends| (Some(ends[0]), found || reader.dfa.accepts(ends[1])));
            pending.extend(next.filter(|&next| seen.insert(next)));
        }
        Ok(true)
    })
}

/// A set of communities that gives each test its value, and meets or avoids each class as `wanted` says.
pub(crate) fn arrange(
    tests: &[(&TextTest, bool)],
    wanted: &BTreeMap<usize, bool>,
    classes: &Classes,
    cache: &Cache,
) -> Result<Option<BTreeSet<Community>>> {
    let readers = tests.iter().map(|(test, _)| Reader::new(&test.pattern, cache)).collect::<Result<Vec<_>>>()?;
    let search = Search { tests, readers, wanted, classes };
    let visible = |class: usize| search.readers.iter().any(|reader| reader.sees(classes.member(class).form()));
    let present = wanted.iter().filter(|(_, wanted)| **wanted).map(|(&class, _)| class);
    let (visible, hidden): (BTreeSet<_>, BTreeSet<_>) = present.partition(|&class| visible(class));
    let missing = visible.into_iter().filter(|&class| class >= classes.literals().len()).collect();

    let mut partials = BTreeMap::from([(Key { progress: vec![None; tests.len()], missing }, Vec::new())]);
    for (literal, (after, before)) in words::gaps(classes.literals()).enumerate() {
        partials = search.cross_gap(partials, after, before)?;
        if let Some(community) = before {
            partials = search.pass_literal(partials, literal, community);
        }
    }
    let complete = |key: &Key| {
        let values = search.readers.iter().zip(&key.progress).map(|(reader, &progress)| accepts(reader, progress));
        key.missing.is_empty() && values.eq(tests.iter().map(|&(_, value)| value))
    };
    let best = partials.into_iter().filter(|(key, _)| complete(key)).map(|(_, chosen)| chosen).min_by_key(Vec::len);
    Ok(best.map(|chosen| chosen.into_iter().chain(hidden.iter().map(|&class| classes.member(class))).collect()))
}

/// All that matters about the communities chosen so far.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    progress: Vec<Progress>,
    /// Wanted regions that have no member yet.
    missing: BTreeSet<usize>,
}

type Partials = BTreeMap<Key, Vec<Community>>;

fn keep_shorter(partials: &mut Partials, key: Key, chosen: Vec<Community>) {
    if partials.get(&key).is_none_or(|known| chosen.len() < known.len()) {
        partials.insert(key, chosen);
    }
}

/// Chooses communities in ascending order, as routers print them.
struct Search<'a> {
    tests: &'a [(&'a TextTest, bool)],
    readers: Vec<Reader>,
    wanted: &'a BTreeMap<usize, bool>,
    classes: &'a Classes,
}

impl Search<'_> {
    fn advance(&self, key: &Key, class: usize, community: Community, in_input: bool) -> Key {
        let mut key = key.clone();
        for ((progress, reader), (test, _)) in key.progress.iter_mut().zip(&self.readers).zip(self.tests) {
            if reader.sees(community.form()) && test.edits.get(&class).copied().unwrap_or(in_input) {
                *progress = Some(reader.read(ready(reader, *progress), community));
            }
        }
        key.missing.remove(&class);
        key
    }

    fn pass_literal(&self, partials: Partials, class: usize, community: Community) -> Partials {
        let mut next = Partials::new();
        for (key, chosen) in partials {
            for present in [false, true].into_iter().filter(|p| self.wanted.get(&class).is_none_or(|w| w == p)) {
                let chosen = chosen.iter().copied().chain(present.then_some(community)).collect();
                keep_shorter(&mut next, self.advance(&key, class, community, present), chosen);
            }
        }
        next
    }

    /// Adds any number of communities from between two literals. Of two ways to one key, the one that ends lower
    /// leaves more room, so each key is extended only from its lowest end.
    fn cross_gap(&self, partials: Partials, after: Option<Community>, before: Option<Community>) -> Result<Partials> {
        let mut pending: BTreeSet<_> = partials.into_iter().map(|(key, chosen)| (after, key, chosen)).collect();
        let (mut reached, mut extended) = (Partials::new(), BTreeSet::new());
        while let Some((last, key, chosen)) = pending.pop_first() {
            if extended.insert(key.clone()) {
                for community in self.candidates(&key, last, before)? {
                    let class = self.classes.class_of(community).filter(|class| self.wanted.get(class) != Some(&false));
                    if let Some(class) = class {
                        let chosen = [chosen.as_slice(), &[community]].concat();
                        pending.insert((Some(community), self.advance(&key, class, community, true), chosen));
                    }
                }
            }
            keep_shorter(&mut reached, key, chosen);
            if extended.len() > PRODUCT_STATES / 100 {
                return Err(GaveUp::Product);
            }
        }
        Ok(reached)
    }

    fn candidates(&self, key: &Key, after: Option<Community>, before: Option<Community>) -> Result<Vec<Community>> {
        let mut candidates = Vec::new();
        for form in Form::ALL.into_iter().filter(|&form| self.readers.iter().any(|reader| reader.sees(form))) {
            let tests = self.readers.iter().zip(&key.progress).map(|(reader, &at)| (reader, ready(reader, at)));
            let regions = self.classes.readers.iter().map(|reader| (reader, reader.dfa.start()));
            let starts: Vec<_> = tests.chain(regions).filter(|(reader, _)| reader.sees(form)).collect();
            candidates.extend(words::between(&starts, form, after, before)?.into_iter().map(|(word, _)| word));
        }
        Ok(candidates)
    }
}
