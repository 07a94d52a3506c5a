//! Binds a property's names to the places where packets start and arrive.

use std::collections::BTreeSet;

use routeproof_model::{Family, IpNet, Problem, Vrf};
use routeproof_spec::forwarding::{Endpoint, Expect, Property};

use super::Scope;
use crate::addresses::range_of;
use crate::network::is_point_to_point;
use crate::{Addresses, Doubt, Network};

/// A node, or one of its ports.
pub type Site = (u32, Option<u32>);

/// A property is one or more of these.
#[derive(Default)]
pub struct Question {
    pub starts: Vec<Site>,
    /// With every port of the nodes among them.
    pub targets: BTreeSet<Site>,
    pub addresses: Addresses,
    /// What may befall packets before they come to a start.
    pub doubts: Vec<Doubt>,
}

pub fn require_names(net: &Network, property: &Property) -> Result<(), Problem> {
    let endpoints = || property.from.iter().chain(&property.to);
    endpoints().try_for_each(|it| net.require_names(&it.routers, &it.interfaces))?;
    if let Expect::Path { pattern: Some(pattern), .. } = &property.expect {
        pattern.routers().try_for_each(|routers| net.require_names(routers, &[]))?;
    }
    let vrfs = || net.nodes.iter().map(|node| node.vrf.as_str());
    let named = endpoints().filter_map(|it| Some((it.vrf.as_ref()?, it.span))).chain([(&property.vrf, property.span)]);
    if let Some((vrf, span)) = { named }.find(|(vrf, _)| !net.nodes.is_empty() && !vrfs().any(|known| known == *vrf)) {
        return Err(Problem::new(span, format!("no router has a VRF called `{vrf}`")).suggesting(vrf, vrfs()));
    }
    let starting = property.from.iter().map(|it| (it, Some(property.vrf.as_str())));
    if let Some((it, _)) =
        starting.chain(property.to.iter().map(|it| (it, None))).find(|(it, vrf)| sites(net, it, *vrf).is_empty())
    {
        return Err(Problem::new(it.span, format!("`{it}` matches nothing")));
    }
    for ([one, other], span) in &property.down {
        net.require_names(one, &[]).and(net.require_names(other, &[]))?;
        let holds = |routers: &routeproof_spec::forwarding::Routers, router: usize| {
            routers.contains(&net.devices[router].names)
        };
        if !net.is_live
            && !net
                .wires()
                .into_iter()
                .any(|[a, b]| holds(one, a) && holds(other, b) || holds(one, b) && holds(other, a))
        {
            return Err(Problem::new(*span, format!("no link is known between {} and {}", one.text, other.text)));
        }
    }
    let replicas: BTreeSet<Site> = property.from.iter().flat_map(|it| sites(net, it, Some(&property.vrf))).collect();
    if matches!(property.expect, Expect::Consistent) && replicas.len() < 2 {
        return Err(Problem::new(property.from[0].span, "`consistent` compares two routers or more"));
    }
    Ok(())
}

/// A bare router stands for its node in `vrf`, or else for all its nodes.
fn sites(net: &Network, endpoint: &Endpoint, vrf: Option<&str>) -> Vec<Site> {
    let of_router = |router: usize| match endpoint.interfaces.is_empty() {
        true => Vec::from_iter(net.devices[router].nodes.iter().map(|&node| (node, None))),
        false => net
            .ports_matching(router, &endpoint.interfaces)
            .into_iter()
            .map(|port| (net.port(port).node, Some(port)))
            .collect(),
    };
    let vrf = endpoint.vrf.as_deref().or(vrf.filter(|_| endpoint.interfaces.is_empty()));
    net.routers_in(&endpoint.routers)
        .flat_map(of_router)
        .filter(|site| vrf.is_none_or(|vrf| net.node(site.0).vrf == vrf))
        .collect()
}

/// Whether packets start at every router, which is taken to mean every one but the targets.
fn is_anywhere(from: &[Endpoint]) -> bool {
    from.iter().all(|it| it.routers.is_all() && it.interfaces.is_empty() && it.vrf.is_none())
}

impl Question {
    pub fn all(net: &Network, property: &Property, scope: &Scope) -> Vec<Question> {
        let bound =
            |endpoints: &[Endpoint], vrf| BTreeSet::from_iter(endpoints.iter().flat_map(|it| sites(net, it, vrf)));
        let in_vrf = || {
            (0..).zip(&net.nodes).filter(|(_, it)| it.vrf == property.vrf && !net.devices[it.router].names.is_empty())
        };
        let new = |from: &[Endpoint], to| Question::new(net, property, scope, from, to);
        let to = match property.expect {
            Expect::Reachable if property.to.is_empty() => in_vrf().map(|(node, _)| (node, None)).collect(),
            _ => bound(&property.to, None),
        };
        // A start that is among the targets is asked about the other targets.
        let pairwise = |from: &[Endpoint], to: BTreeSet<Site>| {
            let (starts, mut all) = (bound(from, Some(&property.vrf)), Vec::new());
            let is_split = starts.len() > 1 && to.len() > 1 && !is_anywhere(from);
            for &site in starts.intersection(&to).filter(|_| is_split) {
                let mut question = new(from, to.iter().copied().filter(|&it| it != site).collect());
                question.starts.retain(|&it| it == site || site.1.is_none() && it.0 == site.0);
                all.push(question);
            }
            all.extend((!is_split || !starts.is_subset(&to)).then(|| new(from, to)));
            all
        };
        match property.expect {
            Expect::Isolated => {
                let back = pairwise(&property.to, bound(&property.from, None));
                pairwise(&property.from, to).into_iter().chain(back).collect()
            }
            Expect::Blocked | Expect::Path { .. } => pairwise(&property.from, to),
            Expect::Reachable if !scope.names_destinations => {
                let toward = |site: Site| {
                    let question = new(&property.from, BTreeSet::from([site]));
                    Question { addresses: question.addresses.and(&addresses_of(net, site, scope.family)), ..question }
                };
                to.into_iter().filter(|site| is_meant(net, property, *site)).map(toward).collect()
            }
            Expect::Consistent if !scope.names_destinations => {
                let question = new(&property.from, to);
                vec![Question {
                    addresses: question.addresses.without(&peculiar(net, &question.starts, scope.family)),
                    ..question
                }]
            }
            _ => vec![new(&property.from, to)],
        }
    }

    fn new(
        net: &Network,
        property: &Property,
        scope: &Scope,
        from: &[Endpoint],
        mut targets: BTreeSet<Site>,
    ) -> Question {
        let (family, mut starts, mut doubts) = (scope.family, BTreeSet::new(), Vec::new());
        let has_table = |site: &Site| net.node(site.0).has_table[family as usize];
        // A VRF or interface is named on whichever router has it, and need not be of every family there.
        let is_missed = |node: u32| {
            let has_subnet = |&port: &u32| {
                net.port(port).node == node && net.port(port).subnets.iter().any(|it| Family::of(it.addr()) == family)
            };
            net.device(node).ports.iter().any(has_subnet)
        };
        if from.is_empty() {
            starts.extend(
                (0..)
                    .zip(&net.nodes)
                    .filter(|(_, it)| it.vrf == property.vrf)
                    .map(|(node, _)| (node, None))
                    .filter(has_table),
            );
        }
        for endpoint in from {
            for site in sites(net, endpoint, Some(&property.vrf)) {
                if has_table(&site) || net.is_live && !endpoint.routers.is_all() {
                    starts.insert(site);
                } else if !endpoint.routers.is_all()
                    || !is_anywhere(std::slice::from_ref(endpoint)) && is_missed(site.0)
                {
                    let node = net.node(site.0);
                    let vrf = if node.vrf == Vrf::DEFAULT { String::new() } else { format!(" in VRF {}", node.vrf) };
                    let reason = format!("{} has no table for {family}{vrf}", net.name(node.router));
                    doubts.push(Doubt { span: endpoint.span, reason });
                }
            }
        }
        let is_target = |site: &Site| targets.contains(site);
        let must_pass_on =
            matches!(property.expect, Expect::Reachable) && scope.names_destinations && !is_anywhere(from);
        if !must_pass_on && (from.iter().all(|it| it.routers.is_all()) || !starts.iter().all(is_target)) {
            starts.retain(|site| !is_target(site));
        }
        // The packets that a router forwards came in by one of its ports.
        let is_owed = matches!(property.expect, Expect::Reachable | Expect::Consistent);
        for (node, _) in starts.clone().into_iter().filter(|site| site.1.is_none()) {
            for &port in net.device(node).ports.iter().filter(|&&port| net.port(port).node == node) {
                let diversions =
                    net.port(port).inbound.diversions.iter().filter(|it| it.1.is_none_or(|it| it == family));
                doubts.extend(diversions.map(|it| net.doubts[it.0 as usize].clone()));
                let is_rewritten =
                    net.device(node).rewrites.iter().any(|it| it.entries.as_ref().is_some_and(|it| it.contains(&port)));
                starts.extend((is_rewritten && !is_owed).then_some((node, Some(port))));
            }
        }
        let ports = Vec::from_iter(
            (0..).zip(&net.ports).filter(|(_, it)| is_target(&(it.node, None))).map(|(id, it)| (it.node, Some(id))),
        );
        targets.extend(ports);
        Question { starts: starts.into_iter().collect(), targets, addresses: scope.addresses.clone(), doubts }
    }
}

/// Whether `reachable` is about a target's addresses. Of a bare router, only those in the property's VRF are meant.
fn is_meant(net: &Network, property: &Property, (node, port): Site) -> bool {
    port.is_some() || property.to.iter().any(|it| it.vrf.is_some()) || net.node(node).vrf == property.vrf
}

/// The targets that `reachable` would ask nothing about, for want of an address.
pub fn unknown_targets(net: &Network, property: &Property) -> Vec<Doubt> {
    let is_unknown = |&site: &Site| {
        is_meant(net, property, site)
            && (site.1.is_none() || net.node(site.0).has_table == [false; 2])
            && Family::ALL.into_iter().all(|family| addresses_of(net, site, family).is_empty())
    };
    let of_endpoint = |endpoint: &Endpoint| {
        Vec::from_iter(sites(net, endpoint, None).into_iter().filter(is_unknown).map(|(node, _)| {
            let name = net.name(net.node(node).router);
            Doubt { span: endpoint.span, reason: format!("no address of {name} is known; add its table or config") }
        }))
    };
    property.to.iter().filter(|it| !it.routers.is_all()).flat_map(of_endpoint).collect()
}

/// The addresses that a node takes as its own.
pub fn own_addresses(net: &Network, node: u32, family: Family) -> Addresses {
    let own = net.owners.iter().filter(|(_, owners)| owners.iter().any(|it| it.is_own && it.node == node));
    of_family(own.map(|(&address, _)| address.into()), family)
}

fn of_family(nets: impl Iterator<Item = IpNet>, family: Family) -> Addresses {
    nets.filter(|net| Family::of(net.addr()) == family).map(range_of).collect()
}

/// A node's own addresses that no other has, or the hosts on a port's subnets.
fn addresses_of(net: &Network, (node, port): Site, family: Family) -> Addresses {
    let Some(port) = port else {
        let own = net.owners.iter().filter(|(_, owners)| owners.iter().all(|it| it.is_own && it.node == node));
        return of_family(own.map(|(&address, _)| address.into()), family);
    };
    let subnets = || net.port(port).subnets.iter().copied();
    let ends =
        subnets().filter(|it| it.prefix_len() + 1 < it.max_prefix_len()).flat_map(|it| [it.network(), it.broadcast()]);
    of_family(subnets(), family).without(&of_family(net.owners.keys().copied().chain(ends).map(IpNet::from), family))
}

/// What replicas differ on by nature: their own addresses, and their point-to-point links.
fn peculiar(net: &Network, replicas: &[Site], family: Family) -> Addresses {
    let is_replica = |node: u32| replicas.iter().any(|site| site.0 == node);
    let own =
        net.owners.iter().filter(|(_, owners)| owners.iter().any(|it| is_replica(it.node))).map(|(&it, _)| it.into());
    let subnets =
        || net.ports.iter().filter(|port| is_replica(port.node)).flat_map(|port| port.subnets.iter().copied());
    let ends = subnets().flat_map(|it| [it.network(), it.broadcast()]).map(IpNet::from);
    of_family(own.chain(ends).chain(subnets().filter(|&it| is_point_to_point(it))), family)
}
