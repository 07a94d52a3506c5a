//! The network and the ways through it, for the formats that draw.

use std::collections::BTreeSet;

use routeproof_model::topology::Party;
use routeproof_report::{Network, Stop};
use routeproof_spec::Place;

use super::Results;

pub fn network(Results { topology, spec, network, .. }: &Results) -> Network {
    let (mut links, mut externals) = (Vec::new(), vec![0; topology.routers.len()]);
    for (id, end) in topology.ends.iter().enumerate().filter(|(_, end)| !end.peering.shutdown.value) {
        match topology.peer_of(id) {
            _ if topology.is_external(id) => externals[end.router] += 1,
            Some(peer) if !topology.is_one_sided(id) => links.push([end.router.min(peer), end.router.max(peer)]),
            _ => {}
        }
    }
    let tables: BTreeSet<_> = spec.traffic.iter().map(|it| (&it.vrf, it.family)).collect();
    let wires =
        tables.into_iter().flat_map(|(vrf, family)| routeproof_failures::Network::new(topology, vrf, family).wires());
    let mut wires: Vec<[usize; 2]> = wires.chain(network.iter().flat_map(|it| it.wires())).collect();
    links.sort_unstable();
    links.dedup();
    wires.sort_unstable();
    wires.dedup();
    Network {
        routers: topology.routers.iter().map(|router| router.name().to_owned()).collect(),
        links,
        wires,
        externals,
    }
}

pub fn way(places: impl IntoIterator<Item = Place>, Results { topology, spec, .. }: &Results) -> Vec<Stop> {
    let mut parties = Vec::new();
    for place in places {
        match place {
            Place::Router(router) => parties.push(Party::Router(router)),
            Place::Edge(edge) => parties.extend([edge.from, edge.to]),
        }
    }
    parties.dedup();
    let stop = |party| match party {
        Party::Router(router) => Stop::Router(router),
        Party::External(end) => {
            let (name, address) = (spec.names.party(party, topology), topology.ends[end].peering.peer.to_string());
            Stop::External(if name == address { name } else { format!("{name} ({address})") })
        }
    };
    parties.into_iter().map(stop).collect()
}
