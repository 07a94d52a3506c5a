//! The policy or peering that `eval` is asked about.

use routeproof_model::Peer;
use std::net::IpAddr;
use std::sync::Arc;

use routeproof_model::pipeline::{self, Ends};
use routeproof_model::{Direction, Family, Learned, Policy, Problem, Protocol, Route, Router, Scalar, Stmt, Vrf};
use routeproof_report::words;

use crate::args::Eval;

pub struct Subject {
    pub name: String,
    /// For IPv4 and for IPv6.
    policies: [Arc<Policy>; 2],
    /// The router's own routes reach the policy from other protocols, and never from BGP.
    takes_other_protocols: bool,
}

impl Subject {
    pub fn find(router: &Router, args: &Eval, warnings: &mut Vec<Problem>) -> Result<Subject, Problem> {
        let (direction, peer) = match (&args.subject.import, &args.subject.export) {
            (Some(peer), _) => (Direction::Import, peer),
            (_, Some(peer)) => (Direction::Export, peer),
            _ => return named(router, args.subject.policy.as_deref().unwrap_or_default()),
        };
        let in_vrf = || router.peerings().filter(|(vrf, _)| args.vrf.as_ref().is_none_or(|name| *name == vrf.name));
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
                let place = args.vrf.as_ref().map_or(String::new(), |name| format!(" in VRF {name}"));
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
        let way = if direction == Direction::Import { "import from" } else { "export to" };
        let takes_other_protocols = vrf.bgp.as_ref().is_some_and(|bgp| bgp.exports_other_protocols);
        Ok(Subject { name: format!("{way} {}", peering.peer), policies, takes_other_protocols })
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
        takes_other_protocols: false,
    })
}

pub fn missing(message: String, name: &str, known: &[String]) -> Problem {
    let help = if known.is_empty() { "it has none".into() } else { format!("it has {}", words::some_of(known, 8)) };
    Problem::general(message).with_help(help).suggesting(name, known.iter().map(String::as_str))
}
