//! Finds routers, nodes and ports by name.

use routeproof_model::{Problem, Vrf};
use routeproof_spec::forwarding::{Glob, Routers};
use routeproof_tables::same_interface;

use super::{Network, Node, Port};

impl Network {
    /// Makes it if it is new.
    pub(super) fn node_of(&mut self, router: usize, vrf: &str) -> u32 {
        self.devices[router].nodes.iter().copied().find(|&node| self.node(node).vrf == vrf).unwrap_or_else(|| {
            self.devices[router].nodes.push(self.nodes.len() as u32);
            self.nodes.push(Node { router, vrf: vrf.into(), ..Node::default() });
            self.nodes.len() as u32 - 1
        })
    }

    pub(super) fn port_named(&self, router: usize, name: &str) -> Option<u32> {
        let ports = || self.devices[router].ports.iter().copied();
        ports()
            .find(|&port| self.port(port).name == name)
            .or_else(|| ports().find(|&port| same_interface(&self.port(port).name, name)))
    }

    /// Makes it in `vrf` if it is new.
    pub(super) fn port_of(&mut self, router: usize, name: &str, vrf: &str) -> u32 {
        self.port_named(router, name).unwrap_or_else(|| self.add_port(router, name, vrf))
    }

    pub(super) fn add_port(&mut self, router: usize, name: &str, vrf: &str) -> u32 {
        let node = self.node_of(router, if vrf.is_empty() { Vrf::DEFAULT } else { vrf });
        self.devices[router].ports.push(self.ports.len() as u32);
        self.ports.push(Port { name: name.into(), node, ..Port::default() });
        self.ports.len() as u32 - 1
    }

    /// The router's ports that some of `globs` name.
    pub(crate) fn ports_matching(&self, router: usize, globs: &[Glob]) -> Vec<u32> {
        let is_named = |name: &str| globs.iter().any(|glob| glob.matches(name) || same_interface(&glob.text, name));
        self.devices[router].ports.iter().copied().filter(|&port| is_named(&self.port(port).name)).collect()
    }

    pub(crate) fn routers_in<'a>(&'a self, routers: &'a Routers) -> impl Iterator<Item = usize> + 'a {
        (0..self.devices.len())
            .filter(|&it| !self.devices[it].names.is_empty() && routers.contains(&self.devices[it].names))
    }

    /// Sees to it that each name of a router, and of an interface on those routers, matches something.
    pub(crate) fn require_names(&self, routers: &Routers, interfaces: &[Glob]) -> Result<(), Problem> {
        let names = || self.devices.iter().flat_map(|device| &device.names).map(String::as_str);
        if let Some(Glob { text, span }) =
            routers.globs().into_iter().find(|glob| !names().any(|name| glob.matches(name)))
        {
            return Err(Problem::new(*span, format!("no router or role is called `{text}`")).suggesting(text, names()));
        }
        let is_missing = |glob: &&Glob| {
            self.routers_in(routers).all(|it| self.ports_matching(it, std::slice::from_ref(glob)).is_empty())
        };
        interfaces.iter().find(is_missing).map_or(Ok(()), |Glob { text, span }| {
            let known =
                self.routers_in(routers).flat_map(|it| &self.devices[it].ports).map(|&it| self.port(it).name.as_str());
            Err(Problem::new(*span, format!("no interface of {} is called `{text}`", routers.text))
                .suggesting(text, known))
        })
    }
}
