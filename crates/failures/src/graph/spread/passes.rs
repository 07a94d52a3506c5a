//! How far the policies on one edge of the graph let a prefix get.

use std::sync::Arc;

use routeproof_model::{Cond, FeedSource, Node, Policy, Protocol, Route, RouteSource, Scalar, Test, eval};

use super::Walk;
use crate::graph::filters::may_permit;
use crate::graph::{Edge, Process};
use crate::network::{Power, Session};
use crate::routes::{UNREACHABLE_METRIC, own_route, takes};

/// How far a route gets along an edge.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Passes {
    Never,
    Perhaps,
    /// With no attribute that anything further on could mind.
    Surely,
}

/// What is so of a session for every prefix.
pub(in crate::graph) struct Relay {
    /// How far a route from BGP gets, if no policy on the session tests prefixes.
    pub(super) passes: Option<Passes>,
    /// A route for the sender's address may displace the connected one.
    pub(super) may_be_shadowed: bool,
}

impl Walk<'_, '_> {
    /// The routes that a process may hold: whole for a router's own, and else with no more than their protocol.
    fn routes(&self, router: usize, process: Process) -> Vec<(Protocol, Route)> {
        let of = |protocol, stated| (protocol, own_route(self.prefix, protocol, stated));
        match process {
            Process::Own => {
                let stated = self.statics.iter().filter(|(at, route)| *at == router && route.exportable);
                let connected = self.net.attached(self.prefix).any(|port| self.net.ports[port].router == router);
                connected
                    .then(|| of(Protocol::Connected, None))
                    .into_iter()
                    .chain(stated.map(|(_, it)| of(it.protocol, Some(it))))
                    .collect()
            }
            Process::Ospf(_) => vec![of(self.net.ospf_protocol(), None)],
            Process::Rip => vec![of(Protocol::Rip, None)],
            Process::Bgp => vec![of(Protocol::Bgp, None)],
        }
    }

    /// `is_whole` says that the policies can tell no more of the real route than `route` holds.
    fn through<'p>(
        policies: impl IntoIterator<Item = &'p Arc<Policy>> + Clone,
        route: &Route,
        is_whole: bool,
    ) -> Passes {
        let run = |route: Route, policy: &Arc<Policy>| {
            let eval::Evaluation { run, doubts } = eval::evaluate(policy, &route);
            match (doubts.is_empty(), run.decision.permit) {
                (true, true) => Ok(run.route),
                (is_sure, _) => Err(if is_sure { Passes::Never } else { Passes::Perhaps }),
            }
        };
        if is_whole {
            let is_plain = |it: &Route| {
                it.get(Scalar::Med) < UNREACHABLE_METRIC.into()
                    && it.communities.is_empty()
                    && it.as_path.len() < 2
                    && it.extras.keys().all(|it| it == "metric-type")
            };
            let sent = policies.into_iter().try_fold(route.clone(), run);
            return sent
                .map_or_else(|passes| passes, |it| if is_plain(&it) { Passes::Surely } else { Passes::Perhaps });
        }
        // What has come through BGP's first policy is a BGP route for the second.
        let received = own_route(route.prefix, Protocol::Bgp, None);
        let mut steps = policies.into_iter().zip([route, &received]);
        if steps.all(|(policy, route)| may_permit(policy, route)) { Passes::Perhaps } else { Passes::Never }
    }

    pub(super) fn passes(&self, edge: Edge, router: usize, from: Process) -> Passes {
        let net = self.net;
        let name = if let Process::Ospf(id) = from { Some(net.ospf.processes[id].config.name.as_str()) } else { None };
        let each = |(protocol, route): (Protocol, Route)| {
            let is_whole = protocol == Protocol::Connected;
            let taken = |is_taken: bool, policy| {
                if is_taken { Self::through([policy], &route, is_whole) } else { Passes::Never }
            };
            match edge {
                Edge::Feed(feed) => taken(takes(&feed.source, self.prefix, protocol, name), &feed.policy),
                Edge::Origination(stated) => match stated.source {
                    RouteSource::Protocol(own) => taken(
                        takes(&FeedSource::Protocol(own, stated.only.clone()), self.prefix, protocol, name),
                        &stated.selected,
                    ),
                    other => taken(other == RouteSource::Network(self.prefix), &stated.selected),
                },
                Edge::Session(id) => {
                    let (session, policies) = (&net.bgp.all[id], net.bgp.all[id].policies());
                    let makes_default = self.prefix.prefix_len() == 0 && policies.default_route.is_some();
                    let is_whole = session.power == Power::Filter && (is_whole || from == Process::Bgp);
                    if makes_default {
                        Passes::Perhaps
                    } else {
                        Self::through([&policies.export, &policies.import], &route, is_whole)
                    }
                }
                Edge::Rip(place) => {
                    let listener = &net.rip.listeners[router][place];
                    let may_pass = |policy: &Option<Arc<Policy>>| {
                        let sources = [
                            Protocol::Rip,
                            Protocol::Connected,
                            Protocol::Static,
                            Protocol::Aggregate,
                            Protocol::Bgp,
                            net.ospf_protocol(),
                        ];
                        policy.iter().any(|policy| {
                            sources.iter().any(|&it| may_permit(policy, &own_route(self.prefix, it, None)))
                        })
                    };
                    if listener.carries(self.prefix)
                        && may_pass(&listener.sender.sends)
                        && may_pass(&listener.receiver.takes)
                    {
                        Passes::Perhaps
                    } else {
                        Passes::Never
                    }
                }
                Edge::Ospf { .. } => Passes::Perhaps,
            }
        };
        self.routes(router, from)
            .into_iter()
            .map(each)
            .fold(Passes::Never, |most, it| if it > most { it } else { most })
    }

    pub(super) fn relay(&self, id: usize) -> &Relay {
        self.graph.relays[id].get_or_init(|| {
            let session @ Session { routers: [sender, receiver], addresses, .. } = &self.net.bgp.all[id];
            let policies = session.policies();
            let mut is_blind = policies.default_route.is_none();
            Node::walk(policies.export.body().iter().chain(policies.import.body()).map(Node::Stmt), |node| {
                is_blind &= !matches!(node, Node::Cond(Cond::Test(Test::Prefix(_))));
            });
            Relay {
                passes: is_blind.then(|| self.passes(Edge::Session(id), *sender, Process::Bgp)),
                may_be_shadowed: self.net.is_shadowed(*receiver, addresses[0], self.net.default_route()),
            }
        })
    }
}
