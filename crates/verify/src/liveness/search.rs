//! Finds a way for the route, one sure step at a time.
//!
//! A step from R to S is sure if S has a route whenever R has one. Whatever R selects came along a chain of routers that
//! each selected it. So the step is sure unless some route can reach R without passing S, and without R or any router of
//! its chain also sending it to S. That is a safety property, and it covers full meshes and reflectors alike.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use routeproof_model::topology::Party;
use routeproof_model::{Cond, Problem, pipeline};

use super::{Announcement, as_interference};
use crate::graph::{Graph, Hop, Spread};
use crate::infer::{self, Effort};
use crate::ways::Way;
use crate::{CheckKind, Obstacle, Proof, checks};

/// One direction of an internal peering that the route can use.
#[derive(Clone, Copy)]
struct Link<'a> {
    export: Hop<'a>,
    import: Hop<'a>,
    from: usize,
    /// The place of one of its two edges, the same in both directions.
    session: usize,
}

/// A step's routers, and the sessions into the second that are down.
type Step = ([usize; 2], BTreeSet<usize>);

struct Search<'n, 's, 'a> {
    announcement: &'n Announcement<'s, 'a>,
    /// By the router that they lead to.
    links: BTreeMap<usize, Vec<Link<'a>>>,
    /// The sessions that a sure step relies on, or else the attempt that failed.
    steps: BTreeMap<Step, Result<BTreeSet<usize>, Proof>>,
    proof: Proof,
}

impl<'a> Announcement<'_, 'a> {
    /// If the proof fails, it comes with an edge of each session that is down.
    pub(super) fn by_search(&self) -> Result<(Proof, Vec<usize>), Problem> {
        let anything = self.prover.expression("true", self.liveness.given.holds.span)?;
        let mut proof = self.propagate(&[(self.entry, self.liveness.given.holds.clone(), anything)]);
        proof.obstacles.extend(self.displaced_at(self.entry.to));
        let mut search = Search { announcement: self, links: self.links(), steps: BTreeMap::new(), proof };
        // Only a session that a proof relies on can break it by failing. Small sets come first.
        let (mut pending, mut seen) = (VecDeque::from([BTreeSet::new()]), BTreeSet::new());
        while let Some(down) = pending.pop_front().filter(|_| search.proof.holds()) {
            let Some(relied) = search.reach_targets(&down) else {
                return Ok((search.proof, down.into_iter().collect()));
            };
            for session in relied.into_iter().filter(|_| down.len() < self.liveness.failures as usize) {
                let more: BTreeSet<usize> = down.iter().copied().chain([session]).collect();
                pending.extend(seen.insert(more.clone()).then_some(more));
            }
        }
        if search.proof.holds() {
            search.proof.absorb(self.at_targets()?);
        }
        Ok((search.proof, Vec::new()))
    }

    fn links(&self) -> BTreeMap<usize, Vec<Link<'a>>> {
        let (mut links, mut sessions) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::new());
        for import in
            self.graph.hops.iter().filter(|hop| hop.family == self.family && hop.way.kind() == CheckKind::Import)
        {
            let export = self.graph.crossing(import.site, self.family, CheckKind::Export);
            let (Some((&export, from)), Some(edge)) =
                (export.and_then(|it| Some((it, it.from?))), self.graph.edge(import.site))
            else {
                continue;
            };
            let session = *sessions
                .entry([edge.sender.min(edge.receiver), edge.sender.max(edge.receiver)])
                .or_insert(import.site);
            if self.clustered(import.site).is_none() {
                links.entry(import.to).or_default().push(Link { export, import: *import, from, session });
            }
        }
        links
    }

    /// That whatever the targets' routers select for the prefixes does satisfy the goal.
    fn at_targets(&self) -> Result<Proof, Problem> {
        let (graph, goal, mut proof) = (self.graph, &self.liveness.goal.holds, Proof::default());
        let (mut selected, stated) = (vec![None; graph.places().len()], self.of_prefixes(goal)?);
        for &target in &self.targets {
            let Some(&export) = graph.edge(target).and_then(|_| graph.crossing(target, self.family, CheckKind::Export))
            else {
                selected[target] = Some(stated.clone());
                continue;
            };
            let sent = pipeline::trial([graph.policy(&export)], goal.cond.clone(), true);
            let mut goals: Spread = vec![None; graph.places().len()];
            let text = format!("a route for the prefixes is sent on {}, and there {}", self.name(target), goal.text);
            export.from.inspect(|&router| goals[router] = Some(self.described(sent, text)));
            self.not_from_receiver(target).into_iter().for_each(|(back, goal)| goals[back] = Some(goal));
            proof.absorb(self.rule_out(graph, &goals, &[export]));
        }
        if selected.iter().any(Option::is_some) {
            proof.absorb(self.rule_out(graph, &selected, &[]));
        }
        Ok(proof)
    }

    /// Proves `goals`. A route that breaks them is followed through `onward`, to show where it stops.
    fn rule_out(&self, graph: &Graph<'a>, goals: &Spread, onward: &[Hop]) -> Proof {
        let invariants =
            infer::search(self.prover, graph, goals, Effort::EveryEntry).and_then(|solution| solution.spread(goals));
        let mut proof =
            as_interference(invariants.map_or_else(|proof| *proof, |it| checks::prove(self.prover, graph, &it, goals)));
        for failure in &mut proof.failures {
            let is_announced = failure.check.hop == CheckKind::Import
                && failure.check.end == self.graph.owner(self.entry.site, true).1;
            if is_announced && routeproof_model::eval::holds(&self.liveness.given.holds.cond, &failure.input) {
                failure.check.kind = CheckKind::Propagation;
            }
            let last = failure.trace.last().filter(|visit| matches!(visit.place, routeproof_spec::Place::Router(_)));
            if let Some(route) = last.and_then(|visit| visit.route.clone()) {
                failure.trace.extend(self.graph.follow(onward, &route).0);
            }
        }
        proof
    }
}

impl<'a> Search<'_, '_, 'a> {
    fn live(&self, to: usize, down: &BTreeSet<usize>) -> impl Iterator<Item = &Link<'a>> {
        self.links.get(&to).into_iter().flatten().filter(|link| !down.contains(&link.session))
    }

    fn step(&self, routers: [usize; 2], down: &BTreeSet<usize>) -> Step {
        (
            routers,
            self.links
                .get(&routers[1])
                .into_iter()
                .flatten()
                .map(|link| link.session)
                .filter(|it| down.contains(it))
                .collect(),
        )
    }

    /// The sessions that the targets rely on. `None` if one cannot be shown to get a route; the reason is then in the proof.
    fn reach_targets(&mut self, down: &BTreeSet<usize>) -> Option<BTreeSet<usize>> {
        let (graph, first) = (self.announcement.graph, self.announcement.entry.to);
        let mut relied = BTreeSet::new();
        let routers = self
            .announcement
            .targets
            .iter()
            .filter_map(|&target| graph.place_of(Party::Router(graph.owner(target, false).0)));
        for target in routers.collect::<BTreeSet<_>>() {
            // Steps are proved only as a shortest way comes to need them.
            let path = loop {
                let Some(path) = self.shortest(target, down, true) else { return self.explain(target, down) };
                if path.windows(2).all(|pair| self.is_sure([pair[0], pair[1]], down)) {
                    break path;
                }
            };
            relied.extend(
                path.windows(2)
                    .filter_map(|pair| self.steps[&self.step([pair[0], pair[1]], down)].as_ref().ok())
                    .flatten(),
            );
            if down.is_empty() && (self.proof.path.len() < path.len() || target == first && self.proof.path.is_empty())
            {
                self.proof.path = path.iter().map(|&place| graph.owner(place, false).0).collect();
            }
        }
        Some(relied)
    }

    /// From the first router to `target`; if `is_wary`, without the steps that are known to be unsure.
    fn shortest(&self, target: usize, down: &BTreeSet<usize>, is_wary: bool) -> Option<Vec<usize>> {
        let (mut next, mut pending) = (BTreeMap::from([(target, None)]), VecDeque::from([target]));
        while let Some(here) = pending.pop_front() {
            if here == self.announcement.entry.to {
                return Some(std::iter::successors(Some(here), |it| next[it]).collect());
            }
            let (_, lost) = self.step([here; 2], down);
            for link in self.live(here, down) {
                let is_unsure =
                    is_wary && self.steps.get(&([link.from, here], lost.clone())).is_some_and(Result::is_err);
                if !is_unsure && !next.contains_key(&link.from) {
                    next.insert(link.from, Some(here));
                    pending.push_back(link.from);
                }
            }
        }
        None
    }

    fn explain(&mut self, target: usize, down: &BTreeSet<usize>) -> Option<BTreeSet<usize>> {
        let path = self.shortest(target, down, false).unwrap_or_default();
        let unsure = path
            .windows(2)
            .map(|pair| self.step([pair[0], pair[1]], down))
            .find(|step| self.steps.get(step).is_some_and(Result::is_err));
        match unsure.and_then(|step| self.steps.remove(&step)?.err()) {
            Some(attempt) => self.proof.absorb(attempt),
            None => {
                let (announcement, kind) = (self.announcement, CheckKind::Propagation);
                let text = format!(
                    "no chain of {} peerings that can carry the route leads here from {}",
                    announcement.family,
                    announcement.name(announcement.entry.to)
                );
                let (router, end) = announcement.graph.owner(target, false);
                self.proof.obstacles.push(Obstacle { kind, router, end, text, line: Default::default() });
                let dead = announcement.dead_peerings(|router| self.shortest(router, down, false).is_some());
                self.proof.obstacles.extend(dead);
            }
        }
        None
    }

    fn is_sure(&mut self, routers: [usize; 2], down: &BTreeSet<usize>) -> bool {
        let step = self.step(routers, down);
        if !self.steps.contains_key(&step) {
            // The fewer sessions a step relies on, the fewer failures must be tried.
            let (own, all): (Vec<Link>, Vec<Link>) = (
                self.live(routers[1], down).filter(|it| it.from == routers[0]).copied().collect(),
                self.live(routers[1], down).copied().collect(),
            );
            let result = self
                .attempt(routers, &own)
                .or_else(|proof| if all.len() > own.len() { self.attempt(routers, &all) } else { Err(proof) });
            self.steps.insert(step.clone(), result.map_err(|proof| *proof));
        }
        self.steps[&step].is_ok()
    }

    /// Tries to show that `to` has a route whenever `from` has, by `links` into it.
    fn attempt(&mut self, [from, to]: [usize; 2], links: &[Link<'a>]) -> Result<BTreeSet<usize>, Box<Proof>> {
        let announcement = self.announcement;
        if let Some(obstacle) = announcement.displaced_at(to) {
            return Err(Box::new(Proof { obstacles: vec![obstacle], ..Proof::default() }));
        }
        let mut graph = announcement.graph.clone();
        let delivery = |router: usize, passes: bool| {
            let trial = |link: &Link| {
                pipeline::trial(
                    [link.export, link.import].map(|hop| announcement.graph.policy(&hop)),
                    Cond::Const(true),
                    passes,
                )
            };
            links.iter().filter(|link| link.from == router).map(trial).collect::<Vec<_>>()
        };
        graph.hops.retain(|hop| hop.from != Some(to) && hop.family == announcement.family);
        for id in 0..graph.hops.len() {
            let hop = graph.hops[id];
            let sender =
                graph.edge(hop.site).filter(|edge| edge.receiver.is_some()).and_then(|edge| graph.place_of(edge.from));
            let is_selected = |&sender: &usize| {
                matches!(hop.way, Way::Export(_) | Way::OtherProtocol(_)) && !announcement.sends_spare_paths(sender)
            };
            let undelivered = sender.filter(is_selected).map(|sender| delivery(sender, false));
            if let Some(undelivered) = undelivered.filter(|trials| !trials.is_empty()) {
                graph.restrict(id, Cond::All(undelivered));
            }
        }
        let mut goals: Spread = vec![None; graph.places().len()];
        let text = format!("a route for the prefixes at {} gets to {}", announcement.name(from), announcement.name(to));
        goals[from] = Some(announcement.described(!Cond::All(delivery(from, false)), text));
        let onward = links.iter().find(|link| link.from == from).map(|link| [link.export, link.import]);
        let proof = announcement.rule_out(&graph, &goals, onward.as_ref().map_or(&[], |hops| hops));
        if !proof.holds() {
            return Err(Box::new(proof));
        }
        self.proof.absorb(proof);
        Ok(links.iter().map(|link| link.session).collect())
    }
}
