//! A set of routes as people read it: prefix ranges, each with what else its routes satisfy.

use super::{Case, Constants, Ranges, Set};
use crate::Result;

/// Some prefixes, and what else their routes satisfy.
#[derive(Clone, Debug)]
pub struct Condition {
    pub prefixes: Ranges,
    /// One of these holds, and each is a list of facts that all hold. Empty if the prefix alone decides.
    pub alternatives: Vec<Vec<String>>,
    /// If false, there are more alternatives, or they do not all apply to every prefix.
    pub exact: bool,
}

impl Constants {
    /// All the prefixes of `cases`, and those under each distinct condition.
    pub fn state(&self, cases: impl IntoIterator<Item = Case>) -> Result<(Ranges, Vec<Condition>)> {
        let mut alike: Vec<(Case, Vec<Set>)> = Vec::new();
        for case in cases {
            match alike
                .iter_mut()
                .find(|(known, _)| (&known.alternatives, known.exact) == (&case.alternatives, case.exact))
            {
                Some((_, prefixes)) => prefixes.push(case.prefixes),
                None => alike.push((case.clone(), vec![case.prefixes])),
            }
        }
        let (mut conditions, mut all) = (Vec::new(), Vec::new());
        for (Case { alternatives, exact, .. }, prefixes) in alike {
            let prefixes = Set::union(&prefixes)?;
            conditions.push(Condition { prefixes: self.localize(&prefixes), alternatives, exact });
            all.push(prefixes);
        }
        let prefixes = match &conditions[..] {
            [only] => only.prefixes.clone(),
            _ => self.localize(&Set::union(&all)?),
        };
        Ok((prefixes, conditions))
    }
}
