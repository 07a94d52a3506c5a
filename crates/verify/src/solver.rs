//! Decides formulas with Z3.
//!
//! Z3 gets the Boolean structure and the order of the numeric thresholds. Prefix lists and regexes are plain variables
//! to it; when a model gives them values that no route has, the reason is added as a lemma. A list of any length thus
//! costs Z3 one variable.
//!
//! Many checks differ only in what their atoms mean. Z3's refutation of one serves them all, once the lemmas that it used
//! have been confirmed for the new meanings.

use std::cell::RefCell;

use routeproof_model::Fingerprint;
use routeproof_symbolic::{Atom, Formula, Gate, GaveUp, LEMMAS, Literal, Logic, Result, Theory};
use rustc_hash::{FxHashMap, FxHashSet};
use z3::ast::Bool;
use z3::{Model, Params, SatResult, Solver};

/// Z3's own count of steps for one call, so that giving up does not depend on the machine's speed.
const STEPS: u32 = 200_000_000;

/// How much work checks share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reuse {
    /// Identical checks are solved once, on a warm solver, with automata and prefix sets in common.
    #[default]
    Everything,
    /// Each check is solved afresh. This is the benchmark's baseline.
    Nothing,
}

thread_local! {
    static WARM: Solver = new_solver();
    /// For each shape that Z3 has refuted, the lemmas that it needed. Gates are given by their places in the cone.
    static REFUTED: RefCell<FxHashMap<Fingerprint, Vec<Vec<Literal>>>> = RefCell::default();
}

fn new_solver() -> Solver {
    let solver = Solver::new_for_logic("QF_FD").unwrap_or_default();
    let mut params = Params::new();
    params.set_u32("rlimit", STEPS);
    solver.set_params(&params);
    solver
}

/// Whether some route satisfies `formula`, for some behaviour of the unmodelled lines.
pub(crate) fn is_satisfiable(logic: &Logic, formula: Formula, reuse: Reuse) -> Result<bool> {
    let (cone, mut theory) = (logic.cone(formula), Theory::new(logic));
    if reuse == Reuse::Nothing {
        return Ok(refute(&new_solver(), logic, formula, &cone, &mut theory)?.is_none());
    }
    let shape = shape(logic, formula, &cone);
    if let Some(lemmas) = REFUTED.with_borrow(|refuted| refuted.get(&shape).cloned()) {
        let mut lemmas =
            lemmas.iter().map(|lemma| lemma.iter().map(|&(place, value)| (cone[place], value)).collect::<Vec<_>>());
        if lemmas.all(|literals| matches!(conflict(&mut theory, &literals), Ok(Some(_)))) {
            return Ok(false);
        }
    }
    let refutation = WARM.with(|solver| {
        solver.push();
        let refutation = refute(solver, logic, formula, &cone, &mut theory);
        solver.pop(1);
        refutation
    })?;
    let Some(mut lemmas) = refutation else { return Ok(true) };
    lemmas.iter_mut().flatten().for_each(|(gate, _)| *gate = cone.partition_point(|other| other < gate));
    REFUTED.with_borrow_mut(|refuted| refuted.insert(shape, lemmas));
    Ok(false)
}

/// All that Z3 is told about `formula` before any lemma, with gates numbered by their places in `cone`.
fn shape(logic: &Logic, formula: Formula, cone: &[usize]) -> Fingerprint {
    let place = |gate: usize| cone.partition_point(|&other| other < gate) as u32;
    let code = |part: Formula| 2 + 2 * place(part.gate()) + u32::from(part.is_negated());
    let gates = cone.iter().flat_map(|&gate| match *logic.gate(gate) {
        Gate::True => [0, 0],
        Gate::Atom(_) => [1, 1],
        Gate::And(a, b) => [code(a), code(b)],
    });
    let order: Vec<[u32; 2]> = thresholds(logic, cone).into_iter().map(|pair| pair.map(place)).collect();
    Fingerprint::of(&(gates.collect::<Vec<_>>(), order, code(formula)))
}

/// Pairs of a threshold and the next higher one of its scalar. A value that reaches the second reaches the first.
fn thresholds(logic: &Logic, cone: &[usize]) -> Vec<[usize; 2]> {
    let threshold = |&gate: &usize| {
        if let Some(&Atom::AtLeast(scalar, least)) = logic.atom(gate) { Some((scalar, least, gate)) } else { None }
    };
    let mut all: Vec<_> = cone.iter().filter_map(threshold).collect();
    all.sort_unstable();
    all.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| [pair[0].2, pair[1].2]).collect()
}

/// Some of `literals` that no route satisfies together, if there are any.
fn conflict(theory: &mut Theory, literals: &[Literal]) -> Result<Option<Vec<Literal>>> {
    theory.prefix_conflict(literals)?.map_or_else(|| Ok(theory.solve(literals)?.err()), |conflict| Ok(Some(conflict)))
}

/// The conflicts by which `formula` is unsatisfiable, or `None` if it is satisfiable.
fn refute(
    solver: &Solver,
    logic: &Logic,
    formula: Formula,
    cone: &[usize],
    theory: &mut Theory,
) -> Result<Option<Vec<Vec<Literal>>>> {
    let (encoding, mut conflicts) = (Encoding::new(logic, cone), Vec::new());
    solver.assert(encoding.term(formula));
    for [lower, higher] in thresholds(logic, cone) {
        solver.assert(encoding.terms[&higher].implies(&encoding.terms[&lower]));
    }
    while conflicts.len() < LEMMAS {
        let model = match solver.check() {
            SatResult::Unsat => return Ok(Some(conflicts)),
            SatResult::Sat => solver.get_model().ok_or(GaveUp::Solver)?,
            SatResult::Unknown => return Err(GaveUp::Solver),
        };
        let Some(conflict) = conflict(theory, &encoding.justify(formula, &model)?)? else { return Ok(None) };
        solver.assert(Bool::or(
            &conflict.iter().map(|&(gate, value)| encoding.literal(gate, !value)).collect::<Vec<_>>(),
        ));
        conflicts.push(conflict);
    }
    Err(GaveUp::Lemmas)
}

/// The gates under one formula, as Z3 terms.
struct Encoding<'l> {
    logic: &'l Logic<'l>,
    cone: &'l [usize],
    terms: FxHashMap<usize, Bool>,
}

impl<'l> Encoding<'l> {
    fn new(logic: &'l Logic<'l>, cone: &'l [usize]) -> Encoding<'l> {
        let mut encoding = Encoding { logic, cone, terms: FxHashMap::default() };
        for &gate in cone {
            let term = match *logic.gate(gate) {
                Gate::True => Bool::from_bool(true),
                Gate::Atom(_) => Bool::new_const(gate as u32),
                Gate::And(a, b) => Bool::and(&[encoding.term(a), encoding.term(b)]),
            };
            encoding.terms.insert(gate, term);
        }
        encoding
    }

    fn literal(&self, gate: usize, value: bool) -> Bool {
        if value { self.terms[&gate].clone() } else { self.terms[&gate].not() }
    }

    fn term(&self, formula: Formula) -> Bool {
        self.literal(formula.gate(), !formula.is_negated())
    }

    /// Enough of the model's atoms to make `formula` true. The rest are free, and need no route to agree with them.
    fn justify(&self, formula: Formula, model: &Model) -> Result<Vec<Literal>> {
        let mut values: FxHashMap<usize, bool> = FxHashMap::default();
        let holds = |values: &FxHashMap<usize, bool>, part: Formula| values[&part.gate()] != part.is_negated();
        for &gate in self.cone {
            let value = match *self.logic.gate(gate) {
                Gate::True => true,
                Gate::Atom(_) => {
                    model.eval(&self.terms[&gate], true).and_then(|it| it.as_bool()).ok_or(GaveUp::Solver)?
                }
                Gate::And(a, b) => holds(&values, a) && holds(&values, b),
            };
            values.insert(gate, value);
        }
        if !holds(&values, formula) {
            return Err(GaveUp::Inconsistent("the solver's model does not satisfy its query"));
        }
        let (mut literals, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![formula.gate()]);
        while let Some(gate) = pending.pop() {
            match *self.logic.gate(gate) {
                _ if !seen.insert(gate) => {}
                Gate::True => {}
                Gate::Atom(_) => literals.push((gate, values[&gate])),
                Gate::And(a, b) if values[&gate] => pending.extend([a.gate(), b.gate()]),
                Gate::And(a, b) => {
                    let blames_b = holds(&values, a) || !holds(&values, b) && seen.contains(&b.gate());
                    pending.push(if blames_b { b.gate() } else { a.gate() });
                }
            }
        }
        Ok(literals)
    }
}

#[cfg(test)]
mod tests {
    use routeproof_model::{Cond, Node, eval};
    use routeproof_symbolic::{Cache, Logic, Space, State, Unknowns};
    use routeproof_testkit::{Random, exactly};

    use super::{Reuse, is_satisfiable};

    #[test]
    fn a_policy_has_the_evaluators_verdict_and_output() {
        let cache = Cache::default();
        for (seed, mut random) in Random::seeds(200) {
            let (policy, input) = (random.policy(2), random.route());
            let run = eval::run(&policy, &input);
            let pins = [exactly(&input), exactly(&run.route)];
            let roots = policy.body().iter().map(Node::Stmt).chain(pins.iter().map(Node::Cond));
            let mut logic = Logic::new(&cache, roots).unwrap();
            let outcome = logic.run(&policy, State::INPUT, Unknowns::Open).unwrap();
            let before = logic.holds(&pins[0], State::INPUT).unwrap();
            let after = logic.holds(&pins[1], outcome.output).unwrap();
            let expected = if run.decision.permit { logic.all(&[outcome.permits, after]) } else { !outcome.permits };
            let (right, wrong) = (logic.all(&[before, expected]), logic.all(&[before, !expected]));
            assert_eq!(is_satisfiable(&logic, right, Reuse::Everything), Ok(true), "seed {seed}");
            assert_eq!(is_satisfiable(&logic, wrong, Reuse::Everything), Ok(false), "seed {seed}");
        }
    }

    #[test]
    fn the_solver_and_the_sets_agree_on_random_checks() {
        let (cache, mut answers) = (Cache::default(), [0; 2]);
        for (seed, mut random) in Random::seeds(300) {
            random.unknowns = seed % 5 == 0;
            let (policy, before) = (random.policy(2), Cond::All(random.some(1, 2, |random| random.condition(1))));
            let after = random.condition(2);
            let roots = policy.body().iter().map(Node::Stmt).chain([Node::Cond(&before), Node::Cond(&after)]);
            let mut logic = Logic::new(&cache, roots).unwrap();
            let outcome = logic.run(&policy, State::INPUT, Unknowns::Open).unwrap();
            let parts = [logic.holds(&before, State::INPUT).unwrap(), logic.holds(&after, outcome.output).unwrap()];
            let formula = logic.all(&[parts[0], outcome.permits, !parts[1]]);
            let mut space = Space::new(&logic).unwrap();
            let set = space.set(formula).unwrap();
            let expected = !space.is_empty(&set).unwrap();
            assert_eq!(is_satisfiable(&logic, formula, Reuse::Everything), Ok(expected), "seed {seed}");
            answers[usize::from(expected)] += 1;
        }
        assert!(answers.iter().all(|&count| count > 0), "{answers:?}");
    }
}
