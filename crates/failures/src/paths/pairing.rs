//! Which routers, ports, links and subnets of two networks are the same.

use std::collections::BTreeMap;

use routeproof_model::IpNet;

use crate::network::{Link, Network};

/// Each list gives, for a thing of one side, its place among those of both.
pub(super) struct Pairing {
    pub routers: [Vec<usize>; 2],
    pub ports: [Vec<usize>; 2],
    pub link_places: [Vec<usize>; 2],
    pub links: Vec<Link>,
    /// The subnets that both have and that hosts or a router's own address stand behind.
    pub segments: Vec<[usize; 2]>,
    /// The side and port of each attachment to such a subnet that the other side lacks.
    pub unpaired: Vec<(usize, usize)>,
}

/// Numbers the keys of both sides, the same for equal ones.
fn places<K: Ord + Clone>(keys: [Vec<K>; 2]) -> [Vec<usize>; 2] {
    let mut known: BTreeMap<K, usize> = keys.iter().flatten().map(|key| (key.clone(), 0)).collect();
    known.values_mut().enumerate().for_each(|(place, value)| *value = place);
    keys.map(|keys| keys.iter().map(|key| known[key]).collect())
}

/// A subnet with no room for more than the routers on it.
fn is_bare_link(net: &Network, segment: usize) -> bool {
    let site = crate::classes::Site { segment, net: net.segments[segment].subnet };
    net.facing(net.segments[segment].ports[0]).next().is_some()
        && (net.hosts(site).is_empty() || site.net.prefix_len() >= 126)
}

impl Pairing {
    pub fn new(nets: [&Network; 2]) -> Pairing {
        let routers = places(nets.map(|net| net.routers.iter().map(|router| router.name().to_lowercase()).collect()));
        let members = |side: usize, segment: usize| {
            let mut all: Vec<usize> = nets[side].segments[segment]
                .ports
                .iter()
                .map(|&it| routers[side][nets[side].ports[it].router])
                .collect();
            all.sort_unstable();
            all
        };
        // The only bare link between two routers stays the same link when it is renumbered.
        let bare = [0, 1].map(|side| {
            let mut counts: BTreeMap<Vec<usize>, usize> = BTreeMap::new();
            (0..nets[side].segments.len())
                .filter(|&it| is_bare_link(nets[side], it))
                .for_each(|it| *counts.entry(members(side, it)).or_default() += 1);
            counts
        });
        let name = |side: usize, segment: usize| -> (Option<IpNet>, Vec<usize>) {
            let (net, members) = (nets[side], members(side, segment));
            match is_bare_link(net, segment) {
                true if bare.iter().all(|counts| counts.get(&members) == Some(&1)) => (None, members),
                false if !net.ports[net.segments[segment].ports[0]].is_loopback() => {
                    (Some(net.segments[segment].subnet), Vec::new())
                }
                _ => (Some(net.segments[segment].subnet), members),
            }
        };
        let segments = places([0, 1].map(|side| (0..nets[side].segments.len()).map(|it| name(side, it)).collect()));
        let key = |side: usize, port: usize| {
            let (net, own) = (nets[side], &nets[side].ports[port]);
            let earlier =
                net.segments[own.segment].ports.iter().filter(|&&it| it < port && net.ports[it].router == own.router);
            (routers[side][own.router], segments[side][own.segment], earlier.count())
        };
        let ports = places([0, 1].map(|side| (0..nets[side].ports.len()).map(|port| key(side, port)).collect()));
        let link_places = places([0, 1].map(|side| {
            let mut ends = vec![Vec::new(); nets[side].links.len()];
            for (port, own) in nets[side].ports.iter().enumerate().filter(|(_, it)| it.is_primary) {
                own.link.into_iter().for_each(|link| ends[link].push(ports[side][port]));
            }
            ends.iter_mut().for_each(|ends| ends.sort_unstable());
            ends
        }));
        let links: BTreeMap<usize, &Link> =
            [0, 1].iter().flat_map(|&side| link_places[side].iter().copied().zip(&nets[side].links)).collect();
        let is_site = |side: usize, segment: usize| !is_bare_link(nets[side], segment);
        let right: BTreeMap<usize, usize> = segments[1].iter().enumerate().map(|(own, &place)| (place, own)).collect();
        let both = (0..segments[0].len()).filter_map(|left| Some([left, *right.get(&segments[0][left])?]));
        let has: [std::collections::BTreeSet<usize>; 2] = ports.each_ref().map(|ports| ports.iter().copied().collect());
        let lacking = |side: usize| {
            let (has, ports) = (&has[1 - side], &ports[side]);
            (0..ports.len())
                .filter(move |&it| is_site(side, nets[side].ports[it].segment) && !has.contains(&ports[it]))
                .map(move |it| (side, it))
        };
        Pairing {
            segments: both.filter(|&[left, right]| is_site(0, left) && is_site(1, right)).collect(),
            unpaired: lacking(0).chain(lacking(1)).collect(),
            links: links.into_values().cloned().collect(),
            routers,
            ports,
            link_places,
        }
    }
}
