//! Sets aside the differences that are intended.

use crate::{Comparison, Difference, Kind};

/// Accepts one effect, in some places.
pub struct Waiver<'a> {
    pub kind: Kind,
    /// As [`Difference::digest`] gives it.
    pub digest: &'a str,
    /// As [`crate::Subject`] prints them.
    pub subjects: &'a [String],
}

impl Waiver<'_> {
    /// A thing that was renamed may take the place of one that is listed and gone, but the places cannot grow in number.
    fn covers(&self, difference: &Difference) -> bool {
        let is_listed = |subject: &crate::Subject| subject.is_name || self.subjects.contains(&subject.to_string());
        difference.subjects.len() <= self.subjects.len() && difference.subjects.iter().all(is_listed)
    }
}

impl Comparison {
    /// Takes out each difference that a waiver covers, and returns it with that waiver's place. A waiver serves once.
    pub fn waive(&mut self, waivers: &[Waiver]) -> Vec<(usize, Difference)> {
        let (mut waived, mut is_spent) = (Vec::new(), vec![false; waivers.len()]);
        // A waiver goes first to the difference that it names, and only then to one that may have been renamed.
        for by_name in [true, false] {
            for difference in std::mem::take(&mut self.differences) {
                let (digest, first) = (difference.digest(), difference.subjects[0].to_string());
                let applies = |(place, waiver): &(usize, &Waiver)| {
                    (waiver.kind, waiver.digest, is_spent[*place]) == (difference.kind, &digest, false)
                        && waiver.covers(&difference)
                        && (!by_name || waiver.subjects.contains(&first))
                };
                match waivers.iter().enumerate().find(applies) {
                    Some((place, _)) => {
                        is_spent[place] = true;
                        waived.push((place, difference));
                    }
                    None => self.differences.push(difference),
                }
            }
        }
        waived.sort_by_key(|(place, _)| *place);
        waived
    }
}
