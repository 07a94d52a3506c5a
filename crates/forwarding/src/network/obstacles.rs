//! The config lines outside the model that could change what a router does with its table.

use routeproof_model::{Bearing, Family, Interface, Obstacle, Router, Sources};

use super::{Filter, Network, nat};

impl Network {
    pub(super) fn note_obstacles(&mut self, router: usize, config: &Router, hides_labels: bool, sources: &Sources) {
        let placed: Vec<_> =
            config.forwarding.obstacles.iter().map(|it| (it, self.port_with(router, config, it, sources))).collect();
        let is_translated = self.read_nat(router, &placed);
        for (obstacle, port) in
            placed.into_iter().filter(|(it, _)| it.prefix.is_none() && !(is_translated && nat::is_nat(it)))
        {
            let Obstacle { line, vrf, family, .. } = obstacle;
            let bearing = obstacle.bearing;
            let (doubt, nodes) = (self.doubt(line.span, line.reason.as_str()), &self.devices[router].nodes);
            let gates = match port.map(|port| &mut self.ports[port as usize]) {
                _ if bearing == Bearing::Routes || bearing == Bearing::Labels && !hides_labels => continue,
                Some(port) if matches!(bearing, Bearing::DropsInbound | Bearing::DivertsInbound) => {
                    vec![&mut port.inbound]
                }
                Some(port) => vec![&mut port.inbound, &mut port.outbound],
                None => {
                    let own = (0..)
                        .zip(&mut self.nodes)
                        .filter(|(id, it)| nodes.contains(id) && vrf.as_ref().is_none_or(|vrf| *vrf == it.vrf));
                    own.map(|(_, node)| if bearing == Bearing::Guards { &mut node.own } else { &mut node.gate })
                        .collect()
                }
            };
            for gate in gates {
                if matches!(bearing, Bearing::Drops | Bearing::DropsInbound) {
                    let families = Family::ALL.into_iter().filter(|&it| family.is_none_or(|family| family == it));
                    gate.filters.extend(families.map(|family| Filter::undecided(line, family, true)));
                } else {
                    gate.diversions.push((doubt, *family));
                }
            }
        }
    }

    /// The routed port in whose block the line stands. What a switch port does may bear on any other.
    fn port_with(&self, router: usize, config: &Router, obstacle: &Obstacle, sources: &Sources) -> Option<u32> {
        let span = obstacle.line.span;
        let source = sources.get(span.file);
        let head = (1..=span.line).rfind(|&line| source.line(line).starts_with(|c: char| !c.is_whitespace()))?;
        let is_block = source.line(head).starts_with("interface ");
        let is_routed = |it: &Interface| !it.addresses.is_empty() || it.name.to_ascii_lowercase().starts_with("vlan");
        let place = config.interfaces.iter().position(|it| is_block && it.span.line == head && is_routed(it))?;
        Some(self.devices[router].ports[place])
    }
}
