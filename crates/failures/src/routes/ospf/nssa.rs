//! External routes that start in a not-so-stubby area (RFC 3101).

use routeproof_model::{ForwardingAddress, IpNet, Span};

use crate::Doubt;
use crate::network::Node;
use crate::routes::feeds::External;
use crate::routes::table::Table;
use crate::routes::{Exit, Guess, State};

impl State<'_, '_> {
    /// `is_default` says that the route comes from a statement for the default route alone.
    pub(in crate::routes) fn enters_nssa(&mut self, process: usize, is_default: bool, span: Span) -> bool {
        let ospf = &self.net.ospf;
        ospf.nodes[ospf.processes[process].nodes.clone()].iter().any(Node::is_nssa)
            && (!is_default || self.guess(Guess::NssaDefault(process), 2, span) == 1)
    }

    /// RFC 3101, 2.3: the address of the router's own that others are told to go to. A border router may name none.
    pub(in crate::routes) fn own_address(&mut self, process: usize, span: Span) -> Option<Exit> {
        let (net, own) = (self.net, &self.net.ospf.processes[process]);
        let nodes = net.ospf.nodes[own.nodes.clone()].iter().filter(|node| node.is_nssa());
        let mut ports: Vec<usize> = nodes.flat_map(|node| &node.ports).copied().filter(|&it| self.is_up(it)).collect();
        let is_known = net.routers[own.router].forwarding.forwarding_address == ForwardingAddress::OnBroadcast;
        if is_known && ports.iter().any(|&port| net.ports[port].is_loopback()) {
            ports.retain(|&port| net.ports[port].is_loopback());
        }
        self.pins.extend(ports.iter().map(|&port| self.on_port(port)).collect::<Vec<_>>());
        let none = (own.nodes.len() > 1 || ports.is_empty()).then_some(None);
        let all: Vec<Option<Exit>> =
            none.into_iter().chain(ports.into_iter().map(|it| Some(Exit::Attached(it)))).collect();
        all[self.guess(Guess::OwnAddress(process), all.len(), span)]
    }

    /// The model is exact for a route that has one source, and that every border router uses and translates.
    pub(super) fn doubt_translation(&mut self, prefix: IpNet, external: &External, has_rival: bool, table: &Table) {
        let (net, spread) = (self.net, self.graph.spread(prefix));
        let own = &net.ospf.nodes[net.ospf.processes[external.process].nodes.clone()];
        let is_fellow = |it: &&Node| {
            it.process != external.process && own.iter().any(|node| node.is_nssa() && node.area == it.area)
        };
        let interferes = |node: &Node| {
            let process = &net.ospf.processes[node.process];
            let may_use_another = table[process.router].best.is_some()
                || spread.speakers.contains(&process.router)
                || spread.has_rip && net.rip.processes[process.router].is_some();
            spread.feeders.contains(&process.router) || process.nodes.len() > 1 && (may_use_another || own.len() > 1)
        };
        let names_next_hop = own.len() > 1 && matches!(external.via, Some(Exit::Hop(_) | Exit::Outside(..)));
        if has_rival || names_next_hop || net.ospf.nodes.iter().filter(is_fellow).any(interferes) {
            let reason = "an external route in an NSSA is modelled only where no other route competes with it";
            self.doubts.push(Doubt::new(external.span, reason));
        }
    }
}
