//! Decides formulas with Z3.
//!
//! Z3 gets the Boolean structure and the order of the numeric thresholds. Prefix lists and regexes are plain variables
//! to it; when a model gives them values that no route has, the reason is added as a lemma. A list of any length thus
//! costs Z3 one variable.

use std::collections::BTreeMap;

use routeproof_model::Scalar;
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
    match reuse {
        Reuse::Nothing => search(&new_solver(), logic, formula),
        Reuse::Everything if formula == Formula::FALSE => Ok(false),
        Reuse::Everything => WARM.with(|solver| {
            solver.push();
            let answer = search(solver, logic, formula);
            solver.pop(1);
            answer
        }),
    }
}

fn search(solver: &Solver, logic: &Logic, formula: Formula) -> Result<bool> {
    let encoding = Encoding::new(logic, formula);
    solver.assert(encoding.term(formula));
    encoding.order_thresholds(solver);
    let mut theory = Theory::new(logic);
    for _ in 0..LEMMAS {
        let model = match solver.check() {
            SatResult::Unsat => return Ok(false),
            SatResult::Sat => solver.get_model().ok_or(GaveUp::Solver)?,
            SatResult::Unknown => return Err(GaveUp::Solver),
        };
        let literals = encoding.justify(formula, &model)?;
        let conflict = match theory.prefix_conflict(&literals)? {
            Some(conflict) => conflict,
            None => match theory.solve(&literals)? {
                Ok(_) => return Ok(true),
                Err(conflict) => conflict,
            },
        };
        let lemma: Vec<Bool> = conflict.iter().map(|&(gate, value)| encoding.literal(gate, !value)).collect();
        solver.assert(Bool::or(&lemma));
    }
    Err(GaveUp::Lemmas)
}

/// The gates under one formula, as Z3 terms.
struct Encoding<'l> {
    logic: &'l Logic<'l>,
    cone: Vec<usize>,
    terms: FxHashMap<usize, Bool>,
}

impl<'l> Encoding<'l> {
    fn new(logic: &'l Logic<'l>, formula: Formula) -> Encoding<'l> {
        let mut encoding = Encoding { logic, cone: logic.cone(formula), terms: FxHashMap::default() };
        for &gate in &encoding.cone {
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

    /// A value that reaches one threshold reaches every lower one.
    fn order_thresholds(&self, solver: &Solver) {
        let mut thresholds: BTreeMap<(Scalar, u128), usize> = BTreeMap::new();
        for &gate in &self.cone {
            if let Some(&Atom::AtLeast(scalar, least)) = self.logic.atom(gate) {
                thresholds.insert((scalar, least), gate);
            }
        }
        for ((lower, &low), (higher, &high)) in thresholds.iter().zip(thresholds.iter().skip(1)) {
            if lower.0 == higher.0 {
                solver.assert(self.terms[&high].implies(&self.terms[&low]));
            }
        }
    }

    /// Enough of the model's atoms to make `formula` true. The rest are free, and need no route to agree with them.
    fn justify(&self, formula: Formula, model: &Model) -> Result<Vec<Literal>> {
        let mut values: FxHashMap<usize, bool> = FxHashMap::default();
        let holds = |values: &FxHashMap<usize, bool>, part: Formula| values[&part.gate()] != part.is_negated();
        for &gate in &self.cone {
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
