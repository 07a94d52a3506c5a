//! Runs each policy on each route once, however many sets of failures lead to it.

use std::rc::Rc;
use std::sync::Arc;

use routeproof_model::{Policy, Route, eval};
use rustc_hash::FxHashMap;

use crate::Doubt;

/// A route, by its place in a [`Memo`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RouteId(u32);

#[derive(Default)]
pub struct Memo {
    routes: Vec<Rc<Route>>,
    ids: FxHashMap<Rc<Route>, RouteId>,
    runs: FxHashMap<(*const Policy, RouteId), Run>,
}

/// The output and its doubts, after the policy itself, which is kept so that its address stays its own.
type Run = (Arc<Policy>, Option<RouteId>, Vec<Doubt>);

impl Memo {
    pub(crate) fn id(&mut self, route: Route) -> RouteId {
        if let Some(&known) = self.ids.get(&route) {
            return known;
        }
        let (route, id) = (Rc::new(route), RouteId(self.routes.len() as u32));
        self.routes.push(route.clone());
        self.ids.insert(route, id);
        id
    }

    pub(crate) fn route(&self, id: RouteId) -> &Route {
        &self.routes[id.0 as usize]
    }

    pub(crate) fn run(&mut self, policy: &Arc<Policy>, route: RouteId, doubts: &mut Vec<Doubt>) -> Option<RouteId> {
        let key = (Arc::as_ptr(policy), route);
        if !self.runs.contains_key(&key) {
            let eval::Evaluation { run, doubts } = eval::evaluate(policy, self.route(route));
            let output = run.decision.permit.then(|| self.id(run.route));
            self.runs.insert(key, (policy.clone(), output, doubts.iter().map(|line| Doubt::of(line)).collect()));
        }
        let (_, output, met) = &self.runs[&key];
        doubts.extend_from_slice(met);
        *output
    }
}
