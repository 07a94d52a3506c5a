//! Lightyear's two arguments for liveness: along one path, and across an iBGP full mesh.

use std::collections::BTreeSet;
use std::sync::Arc;

use routeproof_model::{Problem, Span};
use routeproof_spec::{Clause, Expr};

use super::{Announcement, as_interference};
use crate::checks;
use crate::graph::{Hop, Spread};
use crate::premise::Premise;
use crate::query::Query;
use crate::{CheckKind, Failure, Obstacle, Proof, safety};

type Step<'a> = (Hop<'a>, Arc<Expr>, Arc<Expr>);

impl<'a> Announcement<'_, 'a> {
    pub(super) fn along_path(&self, path: &[Clause]) -> Result<Proof, Problem> {
        let (graph, given) = (self.graph, &self.liveness.given);
        let (mut steps, mut routers) = (Vec::new(), Vec::new());
        let (mut here, mut granted) = (vec![self.entry.site], given.holds.clone());
        for clause in path {
            let is_next = |hop: &&Hop| {
                let follows =
                    hop.from.map_or(hop.way.kind() == CheckKind::Import && hop.site == here[0], |from| from == here[0]);
                follows && hop.family == self.family && clause.at.contains(graph.place(hop.to))
            };
            let mut hops: Vec<Hop> = graph.hops.iter().filter(is_next).copied().collect();
            // Only the last step may fan out. Before it, of several sessions to one router the first is taken.
            let is_last = std::ptr::eq(clause, &path[path.len() - 1]);
            let receivers: BTreeSet<_> = hops.iter().filter_map(|hop| graph.edge(hop.to)).map(|edge| edge.to).collect();
            if hops.is_empty() || !is_last && receivers.len() > 1 {
                let what = if hops.is_empty() { "does not follow" } else { "is more than one way on from" };
                let message =
                    format!("`{}` {what} {} for {} routes", clause.at.text(), self.name(here[0]), self.family);
                return Err(Problem::new(clause.holds.span, message)
                    .with_help("a path lists every router and every edge after the given edge"));
            }
            hops.truncate(if is_last { usize::MAX } else { 1 });
            here = hops.iter().map(|hop| hop.to).collect();
            routers.extend(graph.edge(here[0]).is_none().then(|| (here[0], clause.holds.clone())));
            steps.extend(hops.into_iter().map(|hop| (hop, granted.clone(), clause.holds.clone())));
            granted = clause.holds.clone();
        }
        if let Some(&missed) = self.targets.iter().find(|target| !here.contains(target)) {
            return Err(Problem::new(
                granted.span,
                format!("the path ends at {}, and not at {}", self.name(here[0]), self.name(missed)),
            ));
        }
        let mut proof =
            self.conclude(&steps, &routers, &self.targets.iter().map(|&it| (it, granted.clone())).collect::<Vec<_>>())?;
        proof.path = routers.iter().map(|&(place, _)| graph.owner(place, false).0).collect();
        Ok(proof)
    }

    pub(super) fn across_mesh(&self, mesh: &Clause) -> Result<Proof, Problem> {
        let (graph, inside) = (self.graph, &mesh.holds);
        let members: BTreeSet<usize> = graph.places().filter(|&place| mesh.at.contains(graph.place(place))).collect();
        let source = |place: usize| graph.edge(place).map_or(Some(place), |edge| graph.place_of(edge.from));
        if let Some(&outside) =
            self.targets.iter().chain([&self.entry.to]).find(|&&it| source(it).is_none_or(|it| !members.contains(&it)))
        {
            return Err(Problem::new(
                inside.span,
                format!("{} is not in the mesh `{}`", self.name(outside), mesh.at.text()),
            ));
        }
        let sendable = self.prover.expression(&format!("({}) and learned != ibgp", inside.text), inside.span)?;
        let (mut steps, mut obstacles) =
            (vec![(self.entry, self.liveness.given.holds.clone(), inside.clone())], Vec::new());
        for &member in &members {
            let mut unheard = members.clone();
            unheard.remove(&member);
            for import in graph.hops[graph.incoming(member)].iter().filter(|hop| hop.family == self.family) {
                let crate::ways::Way::Import(exchange) = import.way else { continue };
                let export = graph
                    .crossing(import.site, self.family, CheckKind::Export)
                    .filter(|it| it.from.is_some_and(|from| members.contains(&from)));
                match export {
                    Some(export) if exchange.kind.value.is_internal() => {
                        unheard.retain(|&other| Some(other) != export.from);
                        steps.extend([
                            (*export, sendable.clone(), inside.clone()),
                            (*import, inside.clone(), inside.clone()),
                        ]);
                    }
                    _ if exchange.kind.value == routeproof_model::PeeringKind::Internal => {
                        obstacles.push(self.obstacle(
                            import.site,
                            "this iBGP peer is outside the mesh, and its routes are not passed on".into(),
                            graph.line(import),
                        ));
                    }
                    _ => {}
                }
            }
            let line = graph.topology.routers[graph.owner(member, false).0]
                .vrf(&graph.property.vrf)
                .and_then(|it| it.bgp.as_ref())
                .map(|it| it.span);
            let missing = |&other: &usize| {
                format!("the mesh is not full: there is no iBGP peering from {} for {}", self.name(other), self.family)
            };
            obstacles
                .extend(unheard.iter().map(|other| self.obstacle(member, missing(other), line.unwrap_or_default())));
        }
        let mut ends = Vec::new();
        for &target in &self.targets {
            match graph.edge(target).and_then(|_| graph.crossing(target, self.family, CheckKind::Export)) {
                Some(export) => {
                    steps.push((*export, inside.clone(), self.liveness.goal.holds.clone()));
                    ends.push((target, self.liveness.goal.holds.clone()));
                }
                None => ends.push((target, inside.clone())),
            }
        }
        let mut proof =
            self.conclude(&steps, &members.iter().map(|&it| (it, inside.clone())).collect::<Vec<_>>(), &ends)?;
        proof.obstacles.extend(obstacles);
        Ok(proof)
    }

    fn obstacle(&self, place: usize, text: String, line: Span) -> Obstacle {
        let (router, end) = self.graph.owner(place, true);
        Obstacle { kind: CheckKind::Propagation, router, end, text, line }
    }

    /// `routers` must select no route for the prefixes but those of their constraint. `ends` is what holds at each target.
    fn conclude(
        &self,
        steps: &[Step<'a>],
        routers: &[(usize, Arc<Expr>)],
        ends: &[(usize, Arc<Expr>)],
    ) -> Result<Proof, Problem> {
        let (graph, mut proof) = (self.graph, self.propagate(steps));
        let mut goals: Spread = vec![None; graph.places().len()];
        for (place, constraint) in routers {
            if goals[*place].replace(self.of_prefixes(constraint)?).is_some() {
                return Err(Problem::new(constraint.span, format!("the path passes {} twice", self.name(*place))));
            }
            proof.obstacles.extend(self.displaced_at(*place));
        }
        let internal = steps.iter().filter(|(hop, ..)| hop.from.is_some() && hop.way.kind() == CheckKind::Import);
        proof.obstacles.extend(internal.filter_map(|(hop, ..)| self.clustered(hop.site)));
        for (back, goal) in ends.iter().filter_map(|(target, _)| self.not_from_receiver(*target)) {
            goals[back] = Some(goal);
        }
        let mut interference = as_interference(safety::prove(self.prover, graph, &goals));
        proof.inferred = interference.inferred.take();
        proof.absorb(interference);
        for (target, granted) in ends {
            let premise = Premise::all([graph.premise(*target, self.family).cond.clone(), self.prefixes.cond.clone()]);
            let query = Query {
                premise,
                granted: Some(granted.clone()),
                policy: None,
                owed: self.liveness.goal.holds.clone(),
                must_pass: false,
            };
            proof.checks += 1;
            let holds = self.prover.holds(&query);
            if holds != Ok(true) {
                let check = checks::implication(graph, *target, self.family, &query);
                match graph.conclude(check, &[], &query, &holds.and_then(|_| query.reason(self.prover.cache))) {
                    Ok(failure) => proof.failures.push(Failure { trace: Vec::new(), ..failure }),
                    Err(open) => proof.open.push(*open),
                }
            }
        }
        Ok(proof)
    }
}
