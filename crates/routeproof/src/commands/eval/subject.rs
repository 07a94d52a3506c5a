//! The policy or peering that `eval` or `search` is asked about.

use routeproof_model::Peer;
use std::net::IpAddr;
use std::sync::Arc;

use routeproof_model::pipeline::{self, Ends};
use routeproof_model::{
    Acl, Direction, Family, Learned, PeeringKind, Policy, Problem, Protocol, Route, Router, Scalar, Stmt, Vrf,
};
use routeproof_report::words;

use crate::args;

pub struct Subject {
    pub name: String,
    /// For IPv4 and for IPv6.
    pub policies: [Arc<Policy>; 2],
    /// What sends a default route of each family past the filters.
    pub default_routes: Vec<(Family, Arc<Policy>)>,
    /// The AS of the external peer whose routes it imports.
    pub sender: Option<u32>,
    /// The router's own routes reach the policy from other protocols, and never from BGP.
    pub takes_other_protocols: bool,
}

impl Subject {
    pub fn find(
        router: &Router,
        named_by: &args::Subject,
        vrf: Option<&str>,
        warnings: &mut Vec<Problem>,
    ) -> Result<Subject, Problem> {
        let (direction, peer) = match (&named_by.import, &named_by.export) {
            (Some(peer), _) => (Direction::Import, peer),
            (_, Some(peer)) => (Direction::Export, peer),
            _ => return named(router, named_by.policy.as_deref().unwrap_or_default()),
        };
        let in_vrf = || router.peerings().filter(|(own, _)| vrf.is_none_or(|name| name == own.name));
        let mut found: Vec<_> = in_vrf().filter(|(_, peering)| peering.peer.answers_to(peer)).collect();
        if let (true, Ok(address)) = (found.is_empty(), peer.parse::<IpAddr>()) {
            found.extend(in_vrf().filter(|(_, it)| matches!(it.peer, Peer::Range(net) if net.contains(&address))));
        }
        if found.iter().any(|(vrf, _)| vrf.name == Vrf::DEFAULT) {
            found.retain(|(vrf, _)| vrf.name == Vrf::DEFAULT);
        }
        let (vrf, peering) = match found[..] {
            [only] => only,
            [] => {
                let place = vrf.map_or(String::new(), |name| format!(" in VRF {name}"));
                let known: Vec<String> = router.peerings().map(|(_, peering)| peering.peer.to_string()).collect();
                return Err(missing(format!("{} has no neighbor `{peer}`{place}", router.name()), peer, &known));
            }
            _ => {
                let vrfs: Vec<&str> = found.iter().map(|(vrf, _)| vrf.name.as_str()).collect();
                let problem = Problem::general(format!("`{peer}` is a neighbor in several VRFs: {}", vrfs.join(", ")));
                return Err(problem.with_help("pick one with --vrf"));
            }
        };
        if peering.shutdown.value {
            let span = peering.shutdown.span.or(peering.span);
            warnings.push(Problem::new(span, "the peering is shut down; this is what it would do if it were up"));
        }
        let policies = Family::ALL.map(|family| match peering.exchange(family) {
            Some(exchange) => pipeline::whole(exchange, direction, Ends::of(router, vrf, peering)),
            None => {
                let reason = format!("the peering does not carry {family}");
                Policy::new("", peering.span, vec![Stmt::decide_because(false, peering.span, reason)])
            }
        });
        let sent = peering.exchanges.iter().filter(|_| direction == Direction::Export);
        let default_routes = sent
            .filter_map(|exchange| {
                let originate = exchange.export.default_originate.as_ref()?;
                Some((exchange.family, pipeline::default_route(exchange, originate, Ends::of(router, vrf, peering))))
            })
            .collect();
        let is_external = peering.exchanges.iter().any(|exchange| exchange.kind.value == PeeringKind::External);
        let sender = peering.remote_as.value.filter(|_| is_external && direction == Direction::Import);
        let way = if direction == Direction::Import { "import from" } else { "export to" };
        let takes_other_protocols = vrf.bgp.as_ref().is_some_and(|bgp| bgp.exports_other_protocols);
        Ok(Subject { name: format!("{way} {}", peering.peer), policies, default_routes, sender, takes_other_protocols })
    }

    /// Takes a local route that names no protocol for a static one, where BGP has no routes of its own.
    pub fn complete(&self, route: &mut Route) {
        let is_local = route.get(Scalar::Learned) == Learned::Local as u128;
        if self.takes_other_protocols && is_local && route.get(Scalar::Protocol) == Protocol::Bgp as u128 {
            route.set(Scalar::Protocol, Protocol::Static as u128);
        }
    }

    pub fn policy(&self, route: &Route) -> &Policy {
        &self.policies[usize::from(route.prefix.addr().is_ipv6())]
    }
}

fn named(router: &Router, name: &str) -> Result<Subject, Problem> {
    let known = || router.policies.keys().cloned().collect::<Vec<_>>();
    let unknown = || missing(format!("{} has no policy `{name}`", router.name()), name, &known());
    let policy = router.policies.get(name).ok_or_else(unknown)?;
    Ok(Subject {
        name: format!("policy {name}"),
        policies: [policy.clone(), policy.clone()],
        default_routes: Vec::new(),
        sender: None,
        takes_other_protocols: false,
    })
}

/// The ACLs of this name, of which there is at most one for each family.
pub fn acls<'r>(router: &'r Router, name: &str) -> Result<Vec<&'r Arc<Acl>>, Problem> {
    let acls: Vec<_> = router.acls.iter().filter(|acl| acl.name.as_str() == name).collect();
    if acls.is_empty() {
        let known: Vec<String> = router.acls.iter().map(|acl| acl.name.to_string()).collect();
        return Err(missing(format!("{} has no ACL `{name}`", router.name()), name, &known));
    }
    Ok(acls)
}

fn missing(message: String, name: &str, known: &[String]) -> Problem {
    let help = if known.is_empty() { "it has none".into() } else { format!("it has {}", words::some_of(known, 8)) };
    Problem::general(message).with_help(help).suggesting(name, known.iter().map(String::as_str))
}
