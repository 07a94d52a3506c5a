//! Which clauses of a policy no route can reach.

use routeproof_model::{Cond, Node, Span, Stmt};

use crate::logic::Clauses;
use crate::{Cache, Logic, Result, Set, Space, State};

/// The fate of a clause, or of a statement that no clause holds.
#[derive(Clone, Debug)]
pub struct Reach {
    /// For a call, the head of the policy that it runs.
    pub span: Span,
    /// `None` if some route applies it, for some behaviour of the unmodelled lines.
    pub unreached: Option<Unreached>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unreached {
    /// No route satisfies its conditions, with those of the branches around it.
    Contradiction,
    /// These lines together take all of its routes.
    Shadowed(Vec<Span>),
    /// What is done before it, by these lines if any are named, changes its routes or makes them jump over it.
    Diverted(Vec<Span>),
}

/// The fate of each clause of `body` among the routes of `domain`. Called policies are not entered.
pub fn reach(body: &[Stmt], domain: &Cond, cache: &Cache) -> Result<Vec<Reach>> {
    let mut logic = Logic::new(cache, body.iter().map(Node::Stmt).chain([Node::Cond(domain)]))?;
    let Clauses { clauses, obstacles } = logic.clauses(body)?;
    let domain = logic.holds(domain, State::INPUT)?;
    let mut space = Space::new(&logic)?;
    let domain = space.set(domain)?;
    let stops = obstacles.iter().map(|it| space.set(it.stops)).collect::<Result<Vec<Set>>>()?;
    let lines = |places: Vec<usize>| places.into_iter().map(|place| obstacles[place].span).collect::<Vec<_>>();
    let mut fates = Vec::new();
    for clause in &clauses {
        let mut before: Vec<usize> = std::iter::successors(clause.behind, |&place| obstacles[place].behind).collect();
        before.reverse();
        let stopping = || before.iter().map(|&place| (place, &stops[place]));
        let wanted = space.set(clause.wanted)?.and(&domain)?;
        let Some(takers) = space.sift(&wanted, stopping())? else {
            fates.push(Reach { span: clause.span, unreached: None });
            continue;
        };
        let stated = space.set(clause.stated)?.and(&domain)?;
        let unreached = match space.sift(&stated, stopping())? {
            Some(none) if none.is_empty() && takers.is_empty() => Unreached::Contradiction,
            Some(more) => Unreached::Shadowed(lines(if takers.is_empty() { more } else { takers })),
            None => {
                let touches = before.iter().map(|&it| space.set(obstacles[it].touches)).collect::<Result<Vec<_>>>()?;
                Unreached::Diverted(lines(space.sift(&stated, before.iter().copied().zip(&touches))?.unwrap_or(takers)))
            }
        };
        fates.push(Reach { span: clause.span, unreached: Some(unreached) });
    }
    Ok(fates)
}
