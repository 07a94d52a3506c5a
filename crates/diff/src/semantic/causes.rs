//! Divides the routes on which two policies differ by the lines at fault.
//!
//! Pairing every way through one policy with every way through the other would turn one dropped `deny` into as many
//! findings as there are later `permit`s. So a verdict is blamed on the clause that the other policy lacks, and a
//! changed attribute on the last lines that wrote it.

use std::collections::{BTreeMap, BTreeSet};

use routeproof_model::{Fingerprint, Label, Route, Span};
use routeproof_symbolic::{Exit, Formula, GaveUp, Logic, Outcome, Result, Set, Space};

/// The most causes that are told apart for verdicts, and for attributes, in one pair of policies.
const MAX_CAUSES: usize = 50;

/// Equal causes on several peerings are one finding.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cause {
    /// The line, verdict and reason of each side that is to blame.
    Verdicts([Option<(Span, bool, Label)>; 2]),
    /// The lines that set attributes differently.
    Writers([BTreeSet<Span>; 2]),
    Remainder,
}

impl Cause {
    pub fn writers(&self, side: usize) -> BTreeSet<Span> {
        if let Cause::Writers(writers) = self { writers[side].clone() } else { BTreeSet::new() }
    }
}

pub(super) struct Region {
    pub cause: Cause,
    pub routes: Set,
    /// Those that show the most of the difference, if there are any.
    pub telling: Set,
}

type Guarded<T> = [Vec<(Formula, T)>; 2];

/// The formulas that blame needs, built before the [`Space`].
pub(super) struct Suspects {
    scope: Formula,
    verdicts_differ: Formula,
    both_permit: Formula,
    exits: Guarded<Exit>,
    /// For each aspect: where it differs, and its last writers.
    aspects: Vec<(Formula, Guarded<Span>)>,
}

impl Suspects {
    pub fn new(logic: &mut Logic, scope: Formula, [left, right]: [Outcome; 2]) -> Result<Suspects> {
        let mut aspects = Vec::new();
        for (aspect, differs) in logic.differences(left.output, right.output)? {
            aspects.push((differs, [logic.writers(left.output, &aspect)?, logic.writers(right.output, &aspect)?]));
        }
        Ok(Suspects {
            scope,
            verdicts_differ: logic.xor(left.permits, right.permits),
            both_permit: logic.all(&[scope, left.permits, right.permits]),
            exits: [logic.exits(&left)?, logic.exits(&right)?],
            aspects,
        })
    }

    pub fn divide(&self, differing: &Set, logic: &Logic, space: &mut Space) -> Result<Vec<Region>> {
        let mut regions = self.by_verdict(differing, logic, space)?;
        regions.extend(self.by_writers(differing, logic, space)?);
        Ok(regions)
    }

    fn by_verdict(&self, differing: &Set, logic: &Logic, space: &mut Space) -> Result<Vec<Region>> {
        let mut rest = differing.and(&space.set(self.verdicts_differ)?)?;
        if rest.is_false() {
            return Ok(Vec::new());
        }
        let is_novel = self.novel_exits(space)?;
        let mut through_novel = Vec::new();
        for (exits, is_novel) in self.exits.iter().zip(&is_novel) {
            let guards =
                exits.iter().zip(is_novel).filter(|(_, novel)| **novel).map(|((guard, _), _)| space.set(*guard));
            through_novel.push(Set::union(&guards.collect::<Result<Vec<_>>>()?)?);
        }
        let mut regions = Vec::new();
        while let Some(route) = space.witness(&rest)? {
            if regions.len() == MAX_CAUSES {
                regions.push(Region { cause: Cause::Remainder, telling: rest.clone(), routes: rest });
                break;
            }
            let taken = taken(&self.exits, &route, logic)?;
            let exit = |side: usize| &self.exits[side][taken[side]];
            let mut blamed = [0, 1].map(|side| is_novel[side][taken[side]]);
            if blamed == [false; 2] {
                blamed = [0, 1].map(|side| !exit(side).1.decision.permit);
            }
            let mut routes = rest.clone();
            for side in 0..2 {
                routes = if blamed[side] {
                    routes.and(&space.set(exit(side).0)?)?
                } else {
                    routes.without(&through_novel[side])?
                };
            }
            rest = rest.without(&routes)?;
            let verdict = |side: usize| {
                let decision = &exit(side).1.decision;
                blamed[side].then(|| (decision.span, decision.permit, decision.reason.clone()))
            };
            regions.push(Region { cause: Cause::Verdicts([0, 1].map(verdict)), telling: routes.clone(), routes });
        }
        Ok(regions)
    }

    /// For each exit, whether the other policy has no clause with the same condition and verdict.
    fn novel_exits(&self, space: &mut Space) -> Result<[Vec<bool>; 2]> {
        let scope = space.set(self.scope)?;
        let stated = self
            .exits
            .each_ref()
            .map(|exits| exits.iter().map(|(_, it)| (it.decision.permit, it.clause)).collect::<Vec<_>>());
        let stated_by = stated.each_ref().map(|stated| stated.iter().collect::<BTreeSet<_>>());
        // Clauses that are the same gate need no set.
        let mut own = |side: usize| -> Result<Vec<Option<(bool, Set)>>> {
            let exits = stated[side].iter().map(|exit| (!stated_by[1 - side].contains(exit)).then_some(*exit));
            exits.map(|exit| exit.map(|(permit, clause)| Ok((permit, space.set(clause)?))).transpose()).collect()
        };
        let meanings = |clauses: Vec<Option<(bool, Set)>>| -> Result<Vec<Option<(bool, Fingerprint)>>> {
            let meaning = |(permit, set): (bool, Set)| Ok((permit, set.and(&scope)?.fingerprint()));
            clauses.into_iter().map(|clause| clause.map(meaning).transpose()).collect()
        };
        let (left, right) = (own(0)?, own(1)?);
        let (left, right) = rayon::join(|| meanings(left), || meanings(right));
        let meanings = [left?, right?];
        let known = meanings.each_ref().map(|meanings| meanings.iter().flatten().collect::<BTreeSet<_>>());
        Ok([0, 1]
            .map(|side| meanings[side].iter().map(|it| it.is_some_and(|it| !known[1 - side].contains(&it))).collect()))
    }

    fn by_writers(&self, differing: &Set, logic: &Logic, space: &mut Space) -> Result<Vec<Region>> {
        let both_permit = space.set(self.both_permit)?;
        let differing = differing.and(&both_permit)?;
        let mut regions: Vec<Region> = Vec::new();
        // Lines that the same routes pass through are parts of one edit.
        let mut by_passage: BTreeMap<Fingerprint, usize> = BTreeMap::new();
        let mut remainder = Set::constant(false);
        for (differs, writers) in self.aspects.iter().filter(|_| !differing.is_false()) {
            let mut rest = differing.and(&space.set(*differs)?)?;
            while regions.len() < MAX_CAUSES
                && let Some(route) = space.witness(&rest)?
            {
                let taken = taken(writers, &route, logic)?;
                let [(left, left_line), (right, right_line)] = [0, 1].map(|side| writers[side][taken[side]]);
                let passage = both_permit.and(&space.set(left)?)?.and(&space.set(right)?)?;
                let routes = rest.and(&passage)?;
                rest = rest.without(&passage)?;
                let lines =
                    [left_line, right_line].map(|line| BTreeSet::from_iter(line.is_somewhere().then_some(line)));
                let place = *by_passage.entry(passage.fingerprint()).or_insert(regions.len());
                match regions.get_mut(place) {
                    Some(region) => region.join(lines, &routes, space)?,
                    None => regions.push(Region { cause: Cause::Writers(lines), telling: routes.clone(), routes }),
                }
            }
            remainder = remainder.or(&rest)?;
        }
        if !space.is_empty(&remainder)? {
            regions.push(Region { cause: Cause::Remainder, telling: remainder.clone(), routes: remainder });
        }
        Ok(regions)
    }
}

impl Region {
    fn join(&mut self, lines: [BTreeSet<Span>; 2], routes: &Set, space: &mut Space) -> Result<()> {
        self.routes = self.routes.or(routes)?;
        if let Cause::Writers(known) = &mut self.cause
            && known.iter().zip(&lines).any(|(known, lines)| !lines.is_subset(known))
        {
            known.iter_mut().zip(lines).for_each(|(known, lines)| known.extend(lines));
            let both = self.telling.and(routes)?;
            if !space.is_empty(&both)? {
                self.telling = both;
            }
        }
        Ok(())
    }
}

/// On each side, the place of the guard that `route` satisfies.
fn taken<T>(guarded: &Guarded<T>, route: &Route, logic: &Logic) -> Result<[usize; 2]> {
    let place = |cases: &[(Formula, T)]| {
        let guards: Vec<Formula> = cases.iter().map(|(guard, _)| *guard).collect();
        logic
            .evaluate(&guards, route)
            .iter()
            .position(|&holds| holds)
            .ok_or(GaveUp::Inconsistent("a route takes no way"))
    };
    Ok([place(&guarded[0])?, place(&guarded[1])?])
}
