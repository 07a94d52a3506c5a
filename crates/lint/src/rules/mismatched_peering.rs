//! The two ends of a peering disagree, so that the session never comes up or carries less than one end expects.
//!
//! | Disagreement | Result |
//! |---|---|
//! | One end expects another AS than the other opens with | No session |
//! | Neither end calls from the address that the other names | No session |
//! | Only one end has a password or key chain | No session |
//! | Both ends are passive | No session |
//! | The ends have no address family in common | No routes |
//! | Only one end has IPv6, or IPv4 on a plain IPv4 session | No routes of that family; a warning |
//!
//! ```text
//! hostname r1
//! interface Ethernet1
//!  ip address 192.0.2.1 255.255.255.252
//! router bgp 65001
//!  neighbor 192.0.2.2 remote-as 65020
//! ```
//!
//! ```text
//! hostname r2
//! interface Ethernet1
//!  ip address 192.0.2.2 255.255.255.252
//! router bgp 65002
//!  neighbor 192.0.2.1 remote-as 65001
//! ```
//!
//! Both configs must be among those given. A peering that is shut down at either end is not checked. Passwords are not
//! compared, since routers store them encrypted.

use routeproof_model::{Exchange, Family};

use crate::sessions::End;
use crate::{Fault, Level, Network};

pub(super) fn check(network: &Network) -> Vec<Fault> {
    let of_pair = |ends| Some(fatal(ends)).filter(|fatal| !fatal.is_empty()).unwrap_or_else(|| families(ends));
    network.sessions().pairs().flat_map(of_pair).collect()
}

/// What keeps the session from coming up.
pub(super) fn fatal([a, b]: [&End; 2]) -> Vec<Fault> {
    let mut faults: Vec<Fault> = [(a, b), (b, a)]
        .into_iter()
        .flat_map(|(end, other)| [wrong_as(end, other), lone_key(end, other)])
        .flatten()
        .collect();
    if misses(a, b) && misses(b, a) {
        let calls = |end: &End, other: &End| {
            let source = end.source.map_or("the address of its outgoing interface".into(), |it| it.to_string());
            format!("calls from {source}, but {} expects {}", other.config.router.name(), other.peering.peer)
        };
        let fault = down(a, b, "neither end calls from the address that the other names");
        let fault = fault.at(a.peering.span, calls(a, b)).at(b.peering.span, calls(b, a));
        faults.push(fault.with_help("give the session its source address, at one end or both"));
    }
    if let (Some(own), Some(theirs)) = (a.passive, b.passive) {
        faults.push(down(a, b, "both ends are passive").at(own, "never calls").at(theirs, "never calls"));
    }
    faults
}

fn down(end: &End, other: &End, cause: &str) -> Fault {
    let message = format!("neighbor {} ({}) never comes up: {cause}", end.peering.peer, other.config.router.name());
    Fault::new(Level::Error, end.config.router, message)
}

fn wrong_as(end: &End, other: &End) -> Option<Fault> {
    let (expected, offered) = (&end.peering.remote_as, &other.peering.local_as);
    let (remote, real) =
        expected.value.zip(offered.value).filter(|_| !end.expects(other) && end.is_plain && other.is_plain)?;
    let process = other.vrf.bgp.as_ref().map(|bgp| bgp.span).unwrap_or_default();
    let fault = down(end, other, &format!("it is in AS {real}, not {remote}"));
    let fault = fault.at(expected.span.or(end.peering.span), format!("expects AS {remote}"));
    Some(fault.at(offered.span.or(process), format!("opens with AS {real}")).at(other.peering.span, "the other end"))
}

fn lone_key(end: &End, other: &End) -> Option<Fault> {
    let line = end.key.filter(|_| other.key.is_none() && other.is_plain)?;
    let fault = down(end, other, "only this end authenticates it").at(line, "authenticates the session");
    Some(fault.at(other.peering.span, "has no password or key chain"))
}

/// Whether a call from `end` is certain to come from another address than `other` names.
fn misses(end: &End, other: &End) -> bool {
    let Some(named) = other.peering.peer.address().filter(|_| end.is_plain) else { return false };
    let is_loopback = || end.config.router.addresses(&end.vrf.name).any(|own| own.net == named.into());
    end.source.map_or_else(|| !end.config.outline.may_call_from_loopback && is_loopback(), |source| source != named)
}

fn families([a, b]: [&End; 2]) -> Vec<Fault> {
    let carried = |end: &End| {
        let unicast = end.peering.exchanges.iter().map(|it| it.family.to_string());
        let all: Vec<String> = unicast.chain(end.peering.other_families.iter().cloned()).collect();
        if all.is_empty() { "carries no address family".into() } else { format!("carries {}", all.join(", ")) }
    };
    let fault = |level, end: &End, other: &End, what: String| {
        let message = format!("neighbor {} ({}) exchanges no {what}", end.peering.peer, other.config.router.name());
        Fault::new(level, end.config.router, message)
            .at(end.peering.span, carried(end))
            .at(other.peering.span, carried(other))
    };
    // Vendors name the other families differently, and some put labeled routes in the unicast table.
    let is_labeled = |end: &End| end.peering.other_families.iter().any(|name| name.contains("label"));
    if !a.is_plain || !b.is_plain || is_labeled(a) || is_labeled(b) {
        return Vec::new();
    }
    let is_shared = |family| a.peering.exchange(family).is_some() && b.peering.exchange(family).is_some();
    if !Family::ALL.into_iter().any(is_shared) && [a, b].iter().any(|end| end.peering.other_families.is_empty()) {
        return vec![fault(Level::Error, a, b, "routes: the ends have no address family in common".into())];
    }
    let mut faults = Vec::new();
    for (end, other) in [(a, b), (b, a)] {
        // Many routers turn IPv4 on unasked, also on sessions that are there for another family.
        let is_wanted = |it: &&Exchange| {
            it.family == Family::Ipv6
                || end.peering.peer.address().is_some_and(|peer| peer.is_ipv4())
                    && end.peering.other_families.is_empty()
        };
        for exchange in end.peering.exchanges.iter().filter(is_wanted).filter(|it| !is_shared(it.family)) {
            faults.push(fault(
                Level::Warning,
                end,
                other,
                format!("{} routes: only this end has the family", exchange.family),
            ));
        }
    }
    faults
}
