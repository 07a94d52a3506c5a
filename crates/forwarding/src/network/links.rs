//! Joins the ports that the file of links names.

use routeproof_model::{Problem, Vrf, nearest};
use routeproof_tables::{Action, LinkEnd, Table, same_interface};

use super::wiring::actions;
use super::{Inputs, Network};

fn tables_of<'a>(router: usize, inputs: &Inputs<'a>) -> Vec<&'a Table> {
    inputs.captures.iter().filter(|it| it.0 == router).flat_map(|it| &it.1.tables).collect()
}

fn router_of(end: &LinkEnd, inputs: &Inputs) -> Option<usize> {
    inputs.routers.iter().position(|it| it.answers_to(&end.router))
}

impl Network {
    pub(super) fn add_links(&mut self, inputs: &Inputs, warnings: &mut Vec<Problem>) {
        let mut joined = Vec::new();
        for link in inputs.links {
            let ends = link.ends.each_ref().map(|end| {
                let router = router_of(end, inputs)?;
                let (known, tables) = (self.port_at(router, end, inputs), tables_of(router, inputs));
                if known.is_none() && !tables.is_empty() {
                    let message = format!("no route or config of {} names {}", end.router, end.interface);
                    warnings.push(Problem::new(link.span, message));
                    self.devices[router].has_unknown_link = true;
                }
                Some((router, known.unwrap_or_else(|| self.port_of(router, &end.interface, Vrf::DEFAULT))))
            });
            if let [Some(one), Some(other)] = ends {
                joined.push((link, [one, other]));
            }
        }
        let named = Vec::from_iter(joined.iter().flat_map(|(_, ends)| ends.map(|(_, port)| port)));
        for (link, [one, other]) in joined {
            // Taking a misspelt router for an edge of the network would hide what happens beyond the link.
            if let Some((end, meant)) = link.ends.iter().find_map(|end| Some((end, self.meant(end, &named, inputs)?))) {
                let message = format!("{} has no table or config, so this link is not used", end.router);
                let name = inputs.routers[meant].name();
                let help = format!("did you mean `{name}`? If not, list the link of {name}'s {} too", end.interface);
                warnings.push(Problem::new(link.span, message).with_help(help));
                [one.0, other.0, meant].into_iter().for_each(|router| self.devices[router].has_unknown_link = true);
                continue;
            }
            for (port, peer) in [(one.1, other.1), (other.1, one.1)] {
                self.ports[port as usize].peers.push(peer);
                self.ports[port as usize].is_linked = true;
            }
        }
    }

    /// If nothing is known of the end's router, one of a near name that has the interface outside the `named` ports.
    fn meant(&mut self, end: &LinkEnd, named: &[u32], inputs: &Inputs) -> Option<usize> {
        let is_known =
            |router: usize| inputs.routers[router].hostname.is_some() || !tables_of(router, inputs).is_empty();
        router_of(end, inputs).filter(|&router| !is_known(router))?;
        let is_near = |&router: &usize| nearest(&end.router, [inputs.routers[router].name()]).is_some();
        (0..inputs.routers.len())
            .filter(is_near)
            .find(|&router| self.port_at(router, end, inputs).is_some_and(|port| !named.contains(&port)))
    }

    fn port_at(&mut self, router: usize, end: &LinkEnd, inputs: &Inputs) -> Option<u32> {
        let tables = tables_of(router, inputs);
        // A cable ends at a Junos port, and routes name its unit.
        let names = [format!("{}.0", end.interface), end.interface.clone()];
        names.iter().find_map(|name| self.port_in_use(router, name, &tables))
    }

    /// A known port, or else a new one in the VRF whose routes leave by it.
    fn port_in_use(&mut self, router: usize, name: &str, tables: &[&Table]) -> Option<u32> {
        self.port_named(router, name).or_else(|| {
            let home = |table: &&Table| {
                actions(table).find_map(|(_, action)| match action {
                    Action::Via { interface: Some(exit), vrf, .. } if same_interface(exit, name) => {
                        Some(vrf.as_ref().unwrap_or(&table.vrf).clone())
                    }
                    _ => None,
                })
            };
            tables.iter().find_map(home).map(|vrf| self.add_port(router, name, &vrf))
        })
    }
}
