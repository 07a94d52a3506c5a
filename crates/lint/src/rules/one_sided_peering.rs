//! A neighbor whose address belongs to a router that has no neighbor for this one, so that the session never comes up.
//!
//! ```text
//! hostname r1
//! interface Loopback0
//!  ip address 10.0.0.1 255.255.255.255
//! router bgp 65000
//!  neighbor 10.0.0.2 remote-as 65000
//! ```
//!
//! ```text
//! hostname r2
//! interface Loopback0
//!  ip address 10.0.0.2 255.255.255.255
//! router bgp 65000
//! ```
//!
//! If the other router expects this AS at an address that no router has, the finding shows that line: it is the likely
//! typo. Listen ranges and unnumbered neighbors count as answers.
//!
//! Both configs must be among those given. Nothing is reported for a neighbor that is shut down, for an address that
//! several routers have, or for an address of a router in another AS than the expected one, since that address is more
//! likely in use twice.

use routeproof_model::{Bgp, IpNet};

use crate::sessions::{End, Far, Holder, Sessions};
use crate::{Fault, Level, Network, words};

/// A router with more such neighbors has many peers outside the configs, and none of them is a likely typo.
const MAX_STRAYS: usize = 2;

pub(super) fn check(network: &Network) -> Vec<Fault> {
    let sessions = network.sessions();
    let unanswered = sessions.ends.iter().zip(&sessions.far).filter(|(end, _)| !end.peering.shutdown.value);
    unanswered
        .filter_map(|(end, far)| if let Far::Deaf(holder) = far { fault(end, holder, sessions) } else { None })
        .collect()
}

fn fault(end: &End, holder: &Holder, sessions: &Sessions) -> Option<Fault> {
    let (other, peer) = (holder.config.router, &end.peering.peer);
    let bgp = other.vrf(holder.vrf).and_then(|vrf| vrf.bgp.as_ref());
    let own = other.vrfs.iter().filter_map(|vrf| vrf.bgp.as_ref());
    let numbers = |bgp: &'_ Bgp| bgp.peerings.iter().map(|it| it.local_as.value).chain([bgp.asn]).collect::<Vec<_>>();
    let numbers: Vec<Option<u32>> = own.flat_map(numbers).filter(Option::is_some).collect();
    let expected = end.peering.remote_as.value;
    if expected.is_some() && !numbers.is_empty() && !numbers.contains(&expected) {
        return None;
    }
    // A router with no BGP has no AS to go by, so the address must be its loopback's or on a shared link.
    let is_near =
        |net: IpNet| net.prefix_len() == net.max_prefix_len() || end.source.is_some_and(|it| net.contains(&it));
    if numbers.is_empty() && !holder.interface.is_some_and(|(_, address)| is_near(address.net)) {
        return None;
    }
    let lack = if bgp.is_some() { "has no neighbor for this router" } else { "runs no BGP" };
    let message = format!("neighbor {peer} never comes up: {} {lack}{}", other.name(), words::in_vrf(holder.vrf));
    let mut fault = Fault::new(Level::Error, end.config.router, message).at(end.peering.span, "never comes up");
    if let Some((_, address)) = holder.interface {
        fault = fault.at(address.span, format!("{} has the address", other.name()));
    }
    let strays: Vec<&End> = sessions.strays(end, holder).collect();
    for stray in strays.iter().filter(|_| strays.len() <= MAX_STRAYS) {
        fault = fault.at(stray.peering.span, "no router has this address; is this the neighbor that is meant?");
    }
    let source = end.source.map_or(String::new(), |source| format!(" {source}"));
    Some(fault.with_help(format!("add the neighbor{source} on {}, or remove this one", other.name())))
}
