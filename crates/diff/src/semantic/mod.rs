//! SemanticDiff: compares policies as functions on routes.
//!
//! `questions` and `redistribution` list the pairs of policies; `pair` finds the routes on which one pair differs;
//! `causes` divides those routes by the lines at fault; `merge` joins what one cause does on many peerings.

mod causes;
mod changes;
mod evidence;
mod merge;
mod pair;
mod questions;
mod redistribution;
mod suppliers;

use rayon::prelude::*;
use routeproof_symbolic::Cache;

use crate::pairing::Pairing;
use crate::{Comparison, Options};
pub(crate) use pair::may_differ;
pub(crate) use questions::{decides_next_hop, decides_weight, subject_matter};

pub(crate) fn compare(pairing: &Pairing, options: &Options, cache: &Cache, comparison: &mut Comparison) {
    let questions = questions::list(pairing, options, comparison);
    let answers: Vec<_> =
        questions.par_iter().with_max_len(1).map(|question| pair::answer(question, options, cache)).collect();
    merge::report(&questions, answers, comparison);
}
