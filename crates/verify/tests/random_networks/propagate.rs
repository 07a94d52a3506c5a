//! Concrete BGP on a small network, independent of the verifier.

use routeproof_model::pipeline::{self, Ends};
use routeproof_model::topology::{Edge, Party, Topology};
use routeproof_model::{Direction, Family, Fingerprint, Route, Vrf, eval};
use routeproof_spec::Place;

pub struct Network<'a> {
    pub topology: &'a Topology<'a>,
    pub edges: Vec<Edge>,
}

/// A route, and the routers that it has passed.
pub type Copy = (Route, Vec<usize>);

impl<'a> Network<'a> {
    pub fn new(topology: &'a Topology<'a>) -> Network<'a> {
        Network { topology, edges: topology.edges(Vrf::DEFAULT) }
    }

    fn run(&self, end: usize, direction: Direction, route: &Route) -> Option<Route> {
        let end = &self.topology.ends[end];
        let ends = Ends::of(&self.topology.routers[end.router], end.vrf, end.peering);
        eval::run(&pipeline::whole(end.peering.exchange(Family::Ipv4)?, direction, ends), route).output().cloned()
    }

    pub fn send(&self, edge: &Edge, route: &Route) -> Option<Route> {
        self.run(edge.sender?, Direction::Export, route)
    }

    fn receive(&self, edge: &Edge, route: &Route, passed: &[usize]) -> Option<(usize, Copy)> {
        let Party::Router(router) = edge.to else { return None };
        let route = self.run(edge.receiver?, Direction::Import, route).filter(|_| !passed.contains(&router))?;
        Some((router, (route, [passed, &[router]].concat())))
    }

    /// Every place that `route` can get to from `entry`, whatever the routers select.
    pub fn everywhere(&self, entry: &Edge, route: &Route) -> Vec<(Place, Route)> {
        let (mut seen, mut pending) = (Vec::new(), Vec::from_iter(self.receive(entry, route, &[])));
        while let Some((router, (route, passed))) = pending.pop() {
            for edge in self.edges.iter().filter(|edge| edge.from == Party::Router(router)) {
                if let Some(sent) = self.send(edge, &route) {
                    pending.extend(self.receive(edge, &sent, &passed));
                    seen.push((Place::Edge(*edge), sent));
                }
            }
            seen.push((Place::Router(router), route));
        }
        seen
    }

    /// What each router selects once nothing changes, with preferences drawn from `salt`. `None` if that never comes.
    pub fn converge(&self, announced: &[(Edge, Route)], salt: usize) -> Option<Vec<Option<Copy>>> {
        let mut selected: Vec<Option<Copy>> = vec![None; self.topology.routers.len()];
        for _ in 0..30 {
            let before = selected.clone();
            for router in 0..selected.len() {
                let relay = |edge: &Edge| {
                    let Party::Router(sender) = edge.from else { return None };
                    let (route, passed) = selected[sender].as_ref()?;
                    self.receive(edge, &self.send(edge, route)?, passed)
                };
                let offers = announced
                    .iter()
                    .filter_map(|(edge, route)| self.receive(edge, route, &[]))
                    .chain(self.edges.iter().filter_map(relay));
                let own = offers.filter(|(to, _)| *to == router).map(|(_, copy)| copy);
                selected[router] = own
                    .min_by_key(|(route, passed)| Fingerprint::of(&(salt, passed, &route.as_path, &route.communities)));
            }
            if before == selected {
                return Some(selected);
            }
        }
        None
    }
}
