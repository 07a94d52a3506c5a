//! The predicates by which the search tells routes apart. A set over them has variable `n` for predicate `n`.

use std::collections::BTreeSet;
use std::sync::Arc;

use routeproof_model::{Cond, Family, Fingerprint, Node, Span, Test, eval};
use routeproof_spec::Expr;
use routeproof_symbolic::{Formula, GaveUp, Logic, Result, Set, Space, State, Unknowns};

use super::backward::Certainty;
use super::wording;
use crate::graph::{Graph, Spread, Transfer};
use crate::prover::Prover;

const MAX_PREDICATES: usize = 256;
/// The most clauses in one invariant.
const MAX_CLAUSES: usize = 512;

/// Each predicate is an expression of the spec language, so whatever is inferred can be written down.
pub(super) struct Vocabulary<'s, 'a> {
    prover: &'s Prover<'a>,
    predicates: Vec<Arc<Expr>>,
    tried: BTreeSet<String>,
    /// The tests that have been offered, for [`super::shift`] to start from.
    pub tests: Vec<Test>,
}

impl<'s, 'a> Vocabulary<'s, 'a> {
    pub fn new(prover: &'s Prover<'a>) -> Self {
        Vocabulary { prover, predicates: Vec::new(), tried: BTreeSet::new(), tests: Vec::new() }
    }

    pub fn start_from(&mut self, graph: &Graph, goals: &Spread) -> Result<()> {
        let mut seen = BTreeSet::new();
        for goal in goals.iter().flatten().filter(|goal| seen.insert(goal.fingerprint)) {
            goal.tests.iter().try_for_each(|text| self.add(text).map(drop))?;
        }
        // Sessions of the two families often run side by side, and a location cannot tell them apart.
        if Family::ALL.iter().all(|&family| graph.hops.iter().any(|hop| hop.family == family)) {
            self.add("ipv4")?;
        }
        Ok(())
    }

    pub fn reads_addresses(&self) -> bool {
        self.predicates.iter().any(|predicate| predicate.reads_addresses)
    }

    /// Adds predicates that decide `test`, as far as the language has them. Returns whether any is new.
    pub fn learn(&mut self, test: &Test, graph: &Graph) -> Result<bool> {
        if self.tests.iter().any(|known| Fingerprint::of(known) == Fingerprint::of(test)) {
            return Ok(false);
        }
        self.tests.push(test.clone());
        wording::of(test, self.prover, graph)?.iter().try_fold(false, |is_new, text| Ok(self.add(text)? || is_new))
    }

    /// Unless it says nothing, or what another says.
    fn add(&mut self, text: &str) -> Result<bool> {
        let is_wanted = self.predicates.len() < MAX_PREDICATES && self.tried.insert(text.to_owned());
        let Some(predicate) = self.prover.expression(text, Span::default()).ok().filter(|_| is_wanted) else {
            return Ok(false);
        };
        let mut logic = self.logic([Node::Cond(&predicate.cond)])?;
        let (own, others) = (logic.holds(&predicate.cond, State::INPUT)?, self.at(&mut logic, State::INPUT)?);
        let apart: Vec<Formula> =
            others.into_iter().chain([Formula::FALSE]).map(|other| logic.xor(own, other)).collect();
        let mut space = Space::new(&logic)?;
        for formula in apart.into_iter().flat_map(|formula| [formula, !formula]) {
            let set = space.set(formula)?;
            if space.is_empty(&set)? {
                return Ok(false);
            }
        }
        self.predicates.push(predicate.clone());
        Ok(true)
    }

    fn logic<'n>(&'n self, roots: impl IntoIterator<Item = Node<'n>, IntoIter: Clone>) -> Result<Logic<'a>> {
        Logic::new(self.prover.cache, roots.into_iter().chain(self.predicates.iter().map(|it| Node::Cond(&it.cond))))
    }

    fn at(&self, logic: &mut Logic, state: State) -> Result<Vec<Formula>> {
        self.predicates.iter().map(|predicate| logic.holds(&predicate.cond, state)).collect()
    }

    /// A set that holds every route that fails `goal`.
    pub fn breaking(&self, goal: &Cond, certainty: Certainty) -> Result<Set> {
        let mut logic = self.logic([Node::Cond(goal)])?;
        let formula = !logic.holds(goal, State::INPUT)?;
        self.project(logic, formula, certainty)
    }

    /// A set that holds every route that `transfer` turns into one of `set`.
    pub fn before(&self, Transfer { premise, policy }: &Transfer, set: &Set, certainty: Certainty) -> Result<Set> {
        let mut logic = self.logic(policy.body().iter().map(Node::Stmt).chain([Node::Cond(&premise.cond)]))?;
        let (given, outcome) =
            (logic.holds(&premise.cond, State::INPUT)?, logic.run(policy, State::INPUT, Unknowns::Open)?);
        let mut after = vec![Formula::FALSE; self.predicates.len()];
        for variable in set.support() {
            after[variable] = logic.holds(&self.predicates[variable].cond, outcome.output)?;
        }
        let arrives = logic.of_set(set, &after);
        let formula = logic.all(&[given, outcome.permits, arrives]);
        self.project(logic, formula, certainty)
    }

    fn project(&self, mut logic: Logic, formula: Formula, certainty: Certainty) -> Result<Set> {
        let predicates = self.at(&mut logic, State::INPUT)?;
        let mut space = Space::new(&logic)?;
        let set = space.set(formula)?;
        let set = if certainty == Certainty::Must { space.certain(&set) } else { set };
        space.project(&set, &predicates)
    }

    /// A short expression that holds exactly outside `set`.
    pub fn excluding(&self, set: &Set) -> Result<Arc<Expr>> {
        let text = wording::ruling_out(&self.cover(set)?, &self.predicates);
        self.prover
            .expression(&text, Span::default())
            .map_err(|_| GaveUp::Inconsistent("an invariant cannot be read back"))
    }

    /// The routes of `set` as few conjunctions of few predicates. Combinations that no route has go either way.
    fn cover(&self, set: &Set) -> Result<Vec<Vec<(usize, bool)>>> {
        let mut logic = self.logic([])?;
        let meanings = self.at(&mut logic, State::INPUT)?;
        let whole = logic.of_set(set, &meanings);
        let mut space = Space::new(&logic)?;
        let (whole, sets) = (space.set(whole)?, meanings.iter().map(|&it| space.set(it)).collect::<Result<Vec<_>>>()?);
        let routes = |cube: &[(usize, bool)]| {
            cube.iter().try_fold(
                Set::constant(true),
                |all, &(it, value)| if value { all.and(&sets[it]) } else { all.without(&sets[it]) },
            )
        };
        let (mut cubes, mut rest) = (Vec::new(), whole.clone());
        while let Some(route) = space.witness(&rest)? {
            let mut cube: Vec<(usize, bool)> =
                set.support().into_iter().map(|it| (it, eval::holds(&self.predicates[it].cond, &route))).collect();
            for place in (0..cube.len()).rev() {
                let literal = cube.remove(place);
                if !space.is_empty(&routes(&cube)?.without(&whole)?)? {
                    cube.insert(place, literal);
                }
            }
            rest = rest.without(&routes(&cube)?)?;
            cubes.push(cube);
            if cubes.len() > MAX_CLAUSES {
                return Err(GaveUp::Formula);
            }
        }
        for place in (0..cubes.len()).rev() {
            let cube = cubes.remove(place);
            let others = Set::union(&cubes.iter().map(|cube| routes(cube)).collect::<Result<Vec<_>>>()?)?;
            if !space.is_empty(&routes(&cube)?.without(&others)?)? {
                cubes.insert(place, cube);
            }
        }
        Ok(cubes)
    }
}
