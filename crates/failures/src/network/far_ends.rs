//! A cable that is shut down at one end is down at the other too.

use routeproof_model::{Family, Interface, IpNet, StaticNextHop, StaticRoute};
use rustc_hash::FxHashMap;

use super::Network;
use super::wiring::is_point_to_point;
use crate::Doubt;

/// The starts of the names of interfaces that have no cable of their own.
const LOGICAL: [&str; 8] = ["bd", "br", "bv", "irb", "lo", "st0", "tu", "vl"];

fn has_cable(interface: &Interface) -> bool {
    let name = interface.name.to_ascii_lowercase();
    !name.trim_end_matches(".0").contains('.') && !LOGICAL.iter().any(|start| name.starts_with(start))
}

/// Whether the route names the interface, or a next hop in `subnet`.
pub(super) fn leads_out(route: &StaticRoute, interface: &Interface, subnet: IpNet) -> bool {
    match &route.next_hop {
        StaticNextHop::Via { interface: Some(name), .. } => {
            name.eq_ignore_ascii_case(&interface.name) && Family::of(route.prefix.addr()) == Family::of(subnet.addr())
        }
        StaticNextHop::Via { address: Some(address), .. } => subnet.contains(address),
        _ => false,
    }
}

impl Network<'_> {
    pub(crate) fn is_down(&self, interface: &Interface) -> bool {
        interface.shutdown || self.dark.contains(&interface.span)
    }

    pub(super) fn follow_far_ends(&mut self) {
        let mut wires: FxHashMap<IpNet, Vec<(usize, &Interface, IpNet)>> = FxHashMap::default();
        for (router, config) in self.routers.iter().enumerate() {
            for interface in config.interfaces.iter().filter(|it| it.vrf == self.vrf) {
                for own in interface.addresses.iter().filter(|own| is_point_to_point(own.net)) {
                    wires.entry(own.net.trunc()).or_default().push((router, interface, own.net));
                }
            }
        }
        for ends in wires.values_mut() {
            ends.sort_by_key(|end| end.1.shutdown);
            let &[(router, near, subnet), (other, far, address)] = &ends[..] else { continue };
            if near.shutdown || !far.shutdown || router == other || subnet == address {
                continue;
            }
            let mut routes = self.table_of(router).into_iter().flat_map(|vrf| &vrf.static_routes);
            if has_cable(near) && has_cable(far) {
                self.dark.insert(near.span);
            } else if Family::of(subnet.addr()) == self.family && routes.any(|it| leads_out(it, near, subnet)) {
                let reason = format!("it is shut down, and whether {} notices that cannot be told", self.name(router));
                self.doubts.push((router, Doubt::new(far.span, reason)));
            }
            self.faults.push(([router, other], far.span, format!("{} is shut down", far.name)));
        }
    }
}
