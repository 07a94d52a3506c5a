//! One address on several interfaces of one VRF.
//!
//! Traffic for it, and any session that names it, goes to whichever is nearest or answers first.
//!
//! ```text
//! hostname r1
//! interface Loopback0
//!  ip address 10.0.0.1 255.255.255.255
//! ```
//!
//! ```text
//! hostname r2
//! interface Loopback0
//!  ip address 10.0.0.1 255.255.255.255
//! ```
//!
//! These are left out:
//!
//! - interfaces that are shut down, management ports, and link-local and loopback networks;
//! - a host address that its own router uses on one link too;
//! - addresses that are declared virtual or anycast, and gateways with a configured MAC address;
//! - a host address on routers that each have another one to themselves, which is taken for anycast, as of a rendezvous
//!   point or a tunnel endpoint, unless it is a router ID or the source of a BGP session.
//!
//! VRFs of one name are taken to be one network. An address on more than two routers is more likely meant, as on a subnet
//! that each keeps to itself, and is a warning.

use std::collections::BTreeMap;
use std::net::IpAddr;

use routeproof_model::{Interface, InterfaceAddress, IpNet};

use crate::sessions::is_local_only;
use crate::{Config, Fault, Level, Network, words};

type Holders<'a> = BTreeMap<(&'a str, IpAddr), Vec<(Config<'a>, &'a Interface, &'a InterfaceAddress)>>;

pub(super) fn check(network: &Network) -> Vec<Fault> {
    let mut holders = Holders::new();
    for &config in &network.configs {
        for interface in config.router.interfaces.iter().filter(|interface| !interface.shutdown) {
            for own in interface.addresses.iter().filter(|own| is_of_one_host(own.net)) {
                holders.entry((&interface.vrf, own.net.addr())).or_default().push((config, interface, own));
            }
        }
    }
    let mut faults = Vec::new();
    for (&(vrf, address), all) in holders.iter().filter(|(_, all)| all.len() > 1) {
        let is_meant = |&(config, _, own): &(Config, _, &InterfaceAddress)| {
            config.outline.shared_addresses.iter().any(|line| line.line == own.span.line)
                || is_anycast(config, vrf, own, &holders)
        };
        // A router may lend its loopback's address to its own links.
        let routers = all.chunk_by(|a, b| a.0.router.file == b.0.router.file).count();
        let is_borrowed = routers == 1 && all.iter().filter(|(.., own)| !is_host(own.net)).count() <= 1;
        if is_borrowed || all.iter().all(is_meant) {
            continue;
        }
        let place =
            |(config, interface, _): &(Config, &Interface, _)| format!("{} {}", config.router.name(), interface.name);
        let message = format!("{address}{} is on {}", words::in_vrf(vrf), words::list(all.iter().map(place)));
        let fault = Fault::new(if routers > 2 { Level::Warning } else { Level::Error }, all[0].0.router, message);
        faults.push(all.iter().fold(fault, |fault, holder| fault.at(holder.2.span, place(holder))));
    }
    faults
}

fn is_host(net: IpNet) -> bool {
    net.prefix_len() == net.max_prefix_len()
}

/// An IPv6 subnet with no host bits leaves them to the router, which takes them from its MAC address.
fn is_of_one_host(net: IpNet) -> bool {
    let is_bare_prefix = net.addr().is_ipv6() && net.prefix_len() == 64 && net == net.trunc();
    !is_local_only(net.addr()) && !is_bare_prefix
}

fn is_anycast(config: Config, vrf: &str, own: &InterfaceAddress, holders: &Holders) -> bool {
    let (router, address) = (config.router, own.net.addr());
    let is_unique = |net: IpNet| {
        let all = holders.get(&(vrf, net.addr()));
        all.is_some_and(|all| all.iter().all(|(other, ..)| other.router.file == router.file))
    };
    let is_identity = config.outline.router_ids.iter().any(|it| it.id == address && it.vrf == vrf)
        || router.peerings().any(|(own, peering)| own.name == vrf && peering.local_address == Some(address));
    is_host(own.net) && !is_identity && router.addresses(vrf).any(|other| is_host(other.net) && is_unique(other.net))
}
