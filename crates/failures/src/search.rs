//! Looks for a smallest set of failed links that breaks something, trying only links that can matter.
//!
//! The outcome under some failures rests on a few *hot* links. Any larger set either spares them all, and then has the
//! same outcome, or holds a first one. So each set is reached once, by failing one hot link and sparing those before it.

use rayon::prelude::*;

use crate::Doubt;
use crate::routes::Memo;

/// How many sets one thread takes at a time, sharing its runs of policies among them.
const BATCH: usize = 64;
/// The most sets that the baseline tries, which bounds its memory.
const EXHAUSTIVE: usize = 5_000_000;

/// What is so under one set of failures.
#[derive(Default)]
pub(crate) struct Judgement {
    /// It is broken for certain.
    pub is_broken: bool,
    pub hot: Vec<usize>,
    /// If there are any, it is neither known to hold nor to be broken.
    pub doubts: Vec<Doubt>,
    /// It took as much work as this many further sets would.
    pub reruns: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Found {
    pub broken_by: Option<Vec<usize>>,
    pub doubts: Vec<Doubt>,
    /// The size of the smallest set that has doubts.
    pub doubted_at: Option<usize>,
    /// If the search gave up: every set smaller than this was covered.
    pub gave_up_at: Option<usize>,
}

pub(crate) type Judge<'j> = dyn Fn(&[usize], &mut Memo) -> Judgement + Sync + 'j;

/// Among the sets of up to `most` links that are not `spared`. The work of about `budget` sets is done at most.
pub(crate) fn smallest(judge: &Judge, spared: &[usize], most: usize, budget: usize) -> Found {
    let (mut found, mut work) = (Found::default(), 0);
    let mut level: Vec<(Vec<usize>, Vec<usize>)> = vec![(Vec::new(), spared.to_vec())];
    for size in 0..=most {
        let (mut next, before) = (Vec::new(), work);
        for sets in level.chunks(BATCH * BATCH) {
            let batch = |sets: &[(Vec<usize>, _)]| {
                let mut memo = Memo::default();
                sets.iter().map(|(failed, _)| judge(failed, &mut memo)).collect::<Vec<_>>()
            };
            let judgements =
                if sets.len() > BATCH { sets.par_chunks(BATCH).flat_map_iter(batch).collect() } else { batch(sets) };
            for ((failed, spared), Judgement { is_broken, mut hot, doubts, reruns }) in sets.iter().zip(judgements) {
                if is_broken {
                    return Found { broken_by: Some(failed.clone()), ..found };
                }
                found.doubted_at = found.doubted_at.or((!doubts.is_empty()).then_some(size));
                found.note(doubts);
                work += 1 + reruns;
                hot.retain(|link| {
                    size < most && next.len() <= budget && !spared.contains(link) && !failed.contains(link)
                });
                next.extend((0..hot.len()).map(|it| ([failed, &hot[it..=it]].concat(), [spared, &hot[..it]].concat())));
            }
        }
        if next.is_empty() {
            break;
        } else if work + next.len() * (work - before).div_ceil(level.len()) > budget {
            return Found { gave_up_at: Some(size + 1), ..found };
        }
        level = next;
    }
    found
}

/// The same by judging every set of the `links`.
pub(crate) fn exhaustive(judge: &Judge, spared: &[usize], most: usize, links: usize) -> Found {
    smallest(&|failed, memo| Judgement { hot: (0..links).collect(), ..judge(failed, memo) }, spared, most, EXHAUSTIVE)
}

/// Fails hot links outside `kept` until it breaks, and then restores every link that it can. The set that is left need
/// not be a smallest.
pub(crate) fn steered(judge: &Judge, kept: &[usize], most: usize) -> Option<Vec<usize>> {
    let (mut failed, mut memo) = (Vec::new(), Memo::default());
    loop {
        let Judgement { is_broken, hot, .. } = judge(&failed, &mut memo);
        if is_broken {
            break;
        }
        failed.push(hot.into_iter().find(|link| !kept.contains(link) && !failed.contains(link))?);
    }
    for link in failed.clone() {
        let fewer: Vec<usize> = failed.iter().copied().filter(|&other| other != link).collect();
        if judge(&fewer, &mut memo).is_broken {
            failed = fewer;
        }
    }
    (failed.len() <= most).then_some(failed)
}

impl Found {
    pub fn note(&mut self, doubts: Vec<Doubt>) {
        for doubt in doubts {
            if let Err(place) = self.doubts.binary_search(&doubt) {
                self.doubts.insert(place, doubt);
            }
        }
    }
}
