//! Finds the few places where two ACLs can differ at all.
//!
//! Rules are cut into pieces that test one range of each header, so that a term with several addresses meets its
//! one-line translations. If a packet's first pieces have opposite verdicts, then either one of them is missing on the
//! other side, or both are there in the opposite order. So order matters only between pieces that overlap.

use routeproof_model::{Acl, Fingerprint, Header, Match, Values};
use rustc_hash::FxHashMap;

use routeproof_symbolic::{Bounds, Index, Surveyor};

/// A rule that would give more pieces than this stays whole.
const MAX_PIECES: usize = 256;

type Cube = Vec<(Header, Values)>;

pub(super) struct Piece {
    pub rule: usize,
    /// `None` for a rule that stays whole.
    cube: Option<Cube>,
    pub bounds: Bounds,
    key: Fingerprint,
}

/// An ACL in pieces.
pub(super) struct Cut<'a> {
    pub acl: &'a Acl,
    pub pieces: Vec<Piece>,
    /// Of the pieces, by their places.
    pub index: Index,
}

impl<'a> Cut<'a> {
    pub fn new(acl: &'a Acl) -> Cut<'a> {
        let (mut pieces, mut surveyor) = (Vec::new(), Surveyor::new(acl.family));
        for (place, rule) in acl.rules().iter().enumerate() {
            let Some(cubes) = cubes(&rule.matches, MAX_PIECES) else {
                pieces.push(Piece {
                    rule: place,
                    cube: None,
                    bounds: surveyor.bounds(&rule.matches),
                    key: Fingerprint::of(rule),
                });
                continue;
            };
            for mut cube in cubes {
                cube.retain(|&(header, values)| values != Values::Between(0, header.ones(acl.family)));
                cube.sort_unstable();
                let bounds = cube
                    .iter()
                    .fold(Bounds::ALL, |all, &(header, values)| all.meet(Bounds::of_test(header, values, acl.family)));
                pieces.push(Piece {
                    rule: place,
                    key: Fingerprint::of(&(&cube, rule.permit)),
                    cube: Some(cube),
                    bounds,
                });
            }
        }
        let index = Index::new(pieces.iter().enumerate().map(|(place, piece)| (piece.bounds, place)).collect());
        Cut { acl, pieces, index }
    }

    pub fn test(&self, piece: usize) -> Match {
        match &self.pieces[piece].cube {
            Some(cube) => Match::All(cube.iter().map(|&(header, values)| Match::Is(header, values)).collect()),
            None => self.acl.rules()[self.pieces[piece].rule].matches.clone(),
        }
    }

    fn permits(&self, piece: usize) -> bool {
        self.acl.rules()[self.pieces[piece].rule].permit
    }

    /// The place of the first piece with each key. Later ones are never reached.
    fn firsts(&self) -> FxHashMap<Fingerprint, usize> {
        self.pieces.iter().enumerate().rev().map(|(place, piece)| (piece.key, place)).collect()
    }
}

/// The test as a union of at most `most` cubes.
fn cubes(test: &Match, most: usize) -> Option<Vec<Cube>> {
    let mut all = Vec::new();
    match test {
        Match::Is(header, values) => all.push(vec![(*header, *values)]),
        Match::Not(_) | Match::Unknown(_) => return None,
        Match::Any(parts) if parts.len() > most => return None,
        Match::Any(parts) => {
            for part in parts {
                all.extend(cubes(part, most - all.len())?);
            }
        }
        _ => {
            all.push(Cube::new());
            for part in test.parts() {
                if let Match::Is(header, values) = part {
                    all.iter_mut().for_each(|cube| cube.push((*header, *values)));
                } else {
                    let others = cubes(part, most / all.len().max(1))?;
                    all = all
                        .iter()
                        .flat_map(|cube| others.iter().map(move |other| [&cube[..], other].concat()))
                        .collect();
                }
            }
        }
    }
    (all.len() <= most).then_some(all)
}

/// A side and a piece. Every packet that the two ACLs treat differently matches one of these.
pub(super) fn suspects(cuts: [&Cut; 2]) -> Vec<(usize, usize)> {
    let firsts = cuts.map(Cut::firsts);
    let mut suspects = Vec::new();
    // For each piece on the left, the place of its twin on the right.
    let mut twins = vec![None; cuts[0].pieces.len()];
    for (side, cut) in cuts.iter().enumerate() {
        for (place, piece) in cut.pieces.iter().enumerate().filter(|(place, piece)| firsts[side][&piece.key] == *place)
        {
            match firsts[1 - side].get(&piece.key) {
                None => suspects.push((side, place)),
                Some(&twin) if side == 0 => twins[place] = Some(twin),
                Some(_) => {}
            }
        }
    }
    // The latest twin of an earlier piece, for denies and for permits.
    let mut latest = [0; 2];
    for (place, twin) in twins.iter().enumerate().filter_map(|(place, twin)| Some((place, (*twin)?))) {
        let permits = cuts[0].permits(place);
        latest[usize::from(permits)] = latest[usize::from(permits)].max(twin);
        let mut is_swapped = false;
        if latest[usize::from(!permits)] > twin {
            cuts[0].index.visit(&cuts[0].pieces[place].bounds, |other| {
                is_swapped |=
                    other < place && twins[other].is_some_and(|it| it > twin) && cuts[0].permits(other) != permits;
            });
        }
        suspects.extend(is_swapped.then_some((0, place)));
    }
    suspects
}
