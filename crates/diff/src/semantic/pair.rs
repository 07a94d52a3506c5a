//! The routes on which one pair of policies differs.

use std::sync::Arc;

use rayon::prelude::*;
use routeproof_model::{Cond, Fingerprint, Node, Policy, Route, Scalar, Test, Unmodelled, eval};
use routeproof_symbolic::{Cache, Case, Formula, GaveUp, Logic, Outcome, Result, Set, Space, State, Unknowns};

use super::causes::{Cause, Region, Suspects};
use super::changes::Changes;
use super::evidence;
use super::questions::{Question, bgp_routes};
use crate::{Kind, Options, Side};

const LONG_LIST: usize = 10_000;

/// What one cause does to one pair.
pub(super) struct Found {
    pub kind: Kind,
    pub cause: Cause,
    pub cases: Vec<Case>,
    pub example: Route,
    pub sides: [Side; 2],
    pub effect: u64,
    /// Stands for what the policies do to the routes, if waivers need it.
    pub content: Option<u64>,
}

#[derive(Default)]
pub(super) struct Answer {
    pub found: Vec<Found>,
    /// The unmodelled lines on which further differences depend.
    pub doubts: Vec<Arc<Unmodelled>>,
}

/// The inputs on which two outcomes differ.
struct Differing {
    in_the_model: Formula,
    anyhow: Formula,
}

fn run_both(logic: &mut Logic, policies: [&Policy; 2], unknowns: Unknowns) -> Result<[Outcome; 2]> {
    Ok([logic.run(policies[0], State::INPUT, unknowns)?, logic.run(policies[1], State::INPUT, unknowns)?])
}

fn differing(logic: &mut Logic, scope: Formula, [left, right]: [Outcome; 2]) -> Result<Differing> {
    let aspects: Vec<Formula> = logic.differences(left.output, right.output)?.into_iter().map(|(_, it)| it).collect();
    let (verdicts, changed) = (logic.xor(left.permits, right.permits), logic.any(&aspects));
    let unseen = logic.unseen_difference(left.output, right.output)?;
    let mut with = |changed| {
        let permitted = logic.all(&[left.permits, right.permits, changed]);
        let either = logic.any(&[verdicts, permitted]);
        logic.all(&[scope, either])
    };
    let (in_the_model, outside) = (with(changed), with(unseen));
    Ok(Differing {
        in_the_model,
        anyhow: if unseen == Formula::FALSE { in_the_model } else { logic.any(&[in_the_model, outside]) },
    })
}

/// Whether some route in `scope` may tell the policies apart. If a limit is reached, it may.
pub(crate) fn may_differ(policies: [&Policy; 2], scope: &Cond, cache: &Cache) -> bool {
    let decide = || {
        let statements = policies.iter().flat_map(|policy| policy.body()).map(Node::Stmt);
        let mut logic = Logic::new(cache, statements.chain([Node::Cond(scope)]))?;
        let (scope, outcomes) = (logic.holds(scope, State::INPUT)?, run_both(&mut logic, policies, Unknowns::Open)?);
        let formula = differing(&mut logic, scope, outcomes)?.anyhow;
        let mut space = Space::new(&logic)?;
        let set = space.set(formula)?;
        space.is_empty(&set)
    };
    policies[0].fingerprint() != policies[1].fingerprint() && decide() != Ok(true)
}

pub(super) fn answer(question: &Question, options: &Options, cache: &Cache) -> Result<Answer> {
    let policies = question.policies.each_ref().map(|policy| &**policy);
    let mut logic = Logic::new(cache, question.nodes())?;
    let (domain, is_bgp) = (logic.holds(&question.domain, State::INPUT)?, logic.holds(&bgp_routes(), State::INPUT)?);
    let scope = [domain, logic.holds(&question.family, State::INPUT)?, logic.holds(&question.reach, State::INPUT)?];
    let scope = logic.all(&scope);
    let open = run_both(&mut logic, policies, Unknowns::Open)?;
    let differing = differing(&mut logic, scope, open)?;
    if differing.anyhow == Formula::FALSE {
        return Ok(Answer::default());
    }
    // Causes are told from the runs that the evaluator makes, which pass over unmodelled lines.
    let plain = if logic.has_unknowns() { run_both(&mut logic, policies, Unknowns::Ignored)? } else { open };
    let suspects = Suspects::new(&mut logic, scope, plain)?;
    let changes = options.for_waivers.then(|| Changes::new(&mut logic, policies, open));

    build_long_lists(question, cache);
    let mut space = Space::new(&logic)?;
    let (in_the_model, anyhow) = (space.set(differing.in_the_model)?, space.set(differing.anyhow)?);
    let certain = space.certain(&in_the_model);
    let uncertain = anyhow.without(&certain)?;
    let mut answer = Answer::default();
    if !space.is_empty(&uncertain)? {
        answer.doubts = space.unmodelled(&uncertain);
    }
    if space.is_empty(&certain)? {
        return Ok(answer);
    }
    let (domain, is_bgp) = (space.set(domain)?, space.set(is_bgp)?);
    for region in suspects.divide(&certain, &logic, &mut space)? {
        let content = changes.as_ref().and_then(|it| it.digest(&region.routes, &mut space));
        answer.found.push(Found { content, ..found(question, region, &domain, &is_bgp, &mut space)? });
    }
    if answer.found.is_empty() {
        answer.doubts = space.unmodelled(&anyhow);
        if answer.doubts.is_empty() {
            return Err(GaveUp::Inconsistent("a difference has no cause"));
        }
    }
    Ok(answer)
}

/// Puts their sets into the cache on all cores, since one question may be all the work there is.
fn build_long_lists(question: &Question, cache: &Cache) {
    let mut lists = Vec::new();
    Node::walk(question.nodes(), |node| match node {
        Node::Cond(Cond::Test(Test::Prefix(list))) if list.entries().len() >= LONG_LIST => lists.push(list),
        _ => {}
    });
    lists.par_iter().for_each(|list| drop(Set::of_list(list, cache)));
}

fn found(question: &Question, mut region: Region, domain: &Set, is_bgp: &Set, space: &mut Space) -> Result<Found> {
    let (mut kind, mut domain) = (question.kind, domain.clone());
    if question.includes_other_protocols {
        let of_bgp = region.routes.and(is_bgp)?;
        if space.is_empty(&of_bgp)? {
            kind = Kind::Redistribution;
        } else {
            (region.routes, domain) = (of_bgp, domain.and(is_bgp)?);
        }
    }
    let telling = space.witness(&region.telling.and(&region.routes)?)?;
    let example = telling.map_or_else(|| space.witness(&region.routes), |route| Ok(Some(route)))?;
    let example = example.ok_or(GaveUp::Inconsistent("a difference has no example"))?;
    let runs = question.policies.each_ref().map(|policy| eval::run(policy, &example));
    if runs[0].output() == runs[1].output() {
        return Err(GaveUp::Inconsistent("a difference did not replay"));
    }
    let side = |side: usize| {
        let clauses = evidence::clauses(&runs[side], &region.cause.writers(side), kind == Kind::Redistribution);
        evidence::side(&question.policies[side], &runs[side], &clauses)
    };
    let sides = [0, 1].map(side);
    let effect = Fingerprint::of_text(&format!("{} {}", space.digest(&region.routes), contrast(&runs))).short();
    Ok(Found {
        effect,
        content: None,
        kind,
        cases: space.describe(&region.routes, &domain)?,
        cause: region.cause,
        example,
        sides,
    })
}

/// How the results differ, in words that stay the same from release to release.
fn contrast(runs: &[eval::Run; 2]) -> String {
    let [Some(left), Some(right)] = runs.each_ref().map(eval::Run::output) else {
        return runs[0].decision.permit.to_string();
    };
    let own = |own: &Route, other: &Route| {
        let scalars = Scalar::WRITABLE.into_iter().filter(|&it| own.get(it) != other.get(it));
        let mut words: Vec<String> = scalars.map(|it| format!("{} {}", it.name(), own.get(it))).collect();
        words.extend(own.communities.difference(&other.communities).map(ToString::to_string));
        words.extend(own.as_path.iter().filter(|_| own.as_path != other.as_path).map(u32::to_string));
        let extras = own.extras.iter().filter(|&(name, value)| other.extras.get(name) != Some(value));
        words.extend(extras.map(|(name, value)| format!("{name} {value}")));
        words.join(" ")
    };
    format!("{} / {}", own(left, right), own(right, left))
}
