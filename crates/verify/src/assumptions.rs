//! Refuses assumptions that no route satisfies, since anything follows from them.

use routeproof_model::topology::Topology;
use routeproof_model::{Cond, Family, Fingerprint, Node, Problem, Test};
use routeproof_spec::{Clause, Place, Property};
use routeproof_symbolic::{Cache, Logic, Space, State};
use rustc_hash::FxHashSet;

pub(crate) fn require_satisfiable(property: &Property, topology: &Topology, cache: &Cache) -> Result<(), Problem> {
    let families = Cond::Any(property.families.iter().map(|&family| Test::Family(family).into()).collect());
    let mut seen = FxHashSet::default();
    for clause in &property.assumptions {
        let covered = property.places.iter().filter_map(|place| match *place {
            Place::Edge(edge) if edge.sender.is_none() && clause.at.contains(*place) => Some(edge),
            _ => None,
        });
        let is_carried = |family: &&Family| covered.clone().any(|edge| topology.carries(&edge, **family));
        let carried =
            Cond::Any(property.families.iter().filter(is_carried).map(|&it| Test::Family(it).into()).collect());
        let [of_any, of_carried] =
            [&families, &carried].map(|it| is_empty(&Cond::All(vec![it.clone(), clause.holds.cond.clone()]), cache));
        if (of_any, of_carried) == (Ok(false), Ok(true)) {
            return Err(Problem::new(
                clause.holds.span,
                "only routes of a family that these neighbors do not send satisfy this",
            )
            .with_help("a proof under it would say nothing about the network"));
        }
    }
    for place in &property.places {
        let &Place::Edge(edge) = place else { continue };
        let Some(end) = edge.receiver.filter(|_| edge.sender.is_none()) else { continue };
        let assumed: Vec<&Clause> = property.assumed(edge).collect();
        if assumed.is_empty() {
            continue;
        }
        let initial: Vec<Cond> =
            property.ghosts.iter().map(|it| Cond::equals(it.scalar, it.initial(edge.from))).collect();
        let fingerprints: Vec<Fingerprint> = assumed.iter().map(|clause| clause.holds.fingerprint).collect();
        if !seen.insert(Fingerprint::of(&(fingerprints, &initial))) {
            continue;
        }
        let mut parts = [initial, vec![families.clone()]].concat();
        for (earlier, clause) in assumed.iter().enumerate() {
            parts.push(clause.holds.cond.clone());
            let at = |message| Problem::new(clause.holds.span, message);
            let limit = |limit| at(format!("cannot tell whether any route satisfies this assumption: {limit}"));
            if is_empty(&Cond::All(parts.clone()), cache).map_err(limit)? {
                let (peer, rest) =
                    (&topology.ends[end].peering.peer, if earlier > 0 { " and those before it" } else { "" });
                return Err(at(format!("no route from {peer} satisfies this assumption{rest}"))
                    .with_help("a proof under it would say nothing about the network"));
            }
        }
    }
    Ok(())
}

pub(crate) fn is_empty(cond: &Cond, cache: &Cache) -> routeproof_symbolic::Result<bool> {
    let mut logic = Logic::new(cache, [Node::Cond(cond)])?;
    let formula = logic.holds(cond, State::INPUT)?;
    let mut space = Space::new(&logic)?;
    let set = space.set(formula)?;
    space.is_empty(&set)
}
