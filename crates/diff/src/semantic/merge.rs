//! Joins what one cause does on many peerings into one difference, and states its prefixes (HeaderLocalize).

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use routeproof_symbolic::{Case, Constants, Result};

use super::causes::Cause;
use super::pair::{Answer, Found};
use super::questions::Question;
use crate::{Comparison, Detail, Difference, Kind, Routes, Subject};

struct Merged {
    first: Found,
    subjects: Vec<Subject>,
    effects: BTreeSet<u64>,
    contents: BTreeSet<u64>,
    more: Vec<Case>,
}

pub(super) fn report(questions: &[Question], answers: Vec<Result<Answer>>, comparison: &mut Comparison) {
    let mut merged: Vec<Merged> = Vec::new();
    let mut places: BTreeMap<(Kind, Cause, usize), usize> = BTreeMap::new();
    let mut involved = Vec::new();
    for (id, (question, answer)) in questions.iter().zip(answers).enumerate() {
        let Answer { found, doubts } = answer.unwrap_or_else(|limit| {
            comparison.leave_open(&question.subjects, Err(limit.to_string()));
            Answer::default()
        });
        if !doubts.is_empty() {
            comparison.leave_open(&question.subjects, Ok(doubts));
        }
        involved.extend((!found.is_empty()).then_some(question));
        for found in found {
            // Without a line to blame, two peerings cannot be said to share the cause, unless they share their policies.
            let owner = if found.cause == Cause::Remainder { id } else { 0 };
            let place = *places.entry((found.kind, found.cause.clone(), owner)).or_insert(merged.len());
            match merged.get_mut(place) {
                Some(known) => {
                    known.subjects.extend_from_slice(&question.subjects);
                    known.more.extend(found.cases);
                    known.effects.insert(found.effect);
                    known.contents.extend(found.content);
                }
                None => merged.push(Merged {
                    effects: [found.effect].into(),
                    contents: found.content.into_iter().collect(),
                    first: found,
                    subjects: question.subjects.clone(),
                    more: Vec::new(),
                }),
            }
        }
    }
    merged.retain(|it| {
        it.first.kind != Kind::Redistribution || !places.contains_key(&(Kind::RoutePolicy, it.first.cause.clone(), 0))
    });
    let constants = Constants::new(involved.into_iter().flat_map(Question::nodes));
    let differences: Vec<_> =
        merged.into_par_iter().map(|it| (it.subjects.clone(), difference(it, &constants))).collect();
    for (subjects, difference) in differences {
        match difference {
            Ok(difference) => comparison.differences.push(difference),
            Err(limit) => comparison.leave_open(&subjects, Err(limit.to_string())),
        }
    }
}

fn difference(
    Merged { first, subjects, effects, contents, more }: Merged,
    constants: &Constants,
) -> Result<Difference> {
    let (prefixes, conditions) = constants.state(first.cases.into_iter().chain(more))?;
    let by_default = first.kind == Kind::Bgp
        && match &first.cause {
            Cause::Verdicts(blamed) => blamed.iter().flatten().all(|(line, ..)| !line.is_somewhere()),
            Cause::Writers(writers) => writers.iter().all(|lines| lines.is_empty()),
            Cause::Remainder => false,
        };
    let blamed = match &first.cause {
        Cause::Verdicts(blamed) => blamed.each_ref().map(Option::is_some),
        Cause::Writers(writers) => writers.each_ref().map(|lines| !lines.is_empty()),
        Cause::Remainder => [false; 2],
    };
    let routes = Routes { prefixes, conditions, example: first.example, is_remainder: first.cause == Cause::Remainder };
    let (sides, detail) = (first.sides.map(Some), Detail::Routes(Box::new(routes)));
    let plain = Difference::new(first.kind, subjects[0].clone(), sides, detail);
    Ok(Difference { subjects, by_default, effects, contents, blamed, ..plain })
}
