//! Sets of addresses that all routers treat alike.

use routeproof_model::{Family, Header, IpNet, Match, Values, address_number};

use crate::network::Network;

/// Inclusive ranges, ascending and apart.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Addresses(pub Vec<(u128, u128)>);

fn bounds(net: IpNet) -> (u128, u128) {
    (address_number(net.network()), address_number(net.broadcast()))
}

impl Addresses {
    pub fn of(net: IpNet) -> Addresses {
        Addresses(vec![bounds(net)])
    }

    pub fn without(mut self, nets: impl IntoIterator<Item = IpNet>) -> Addresses {
        for (low, high) in nets.into_iter().map(bounds) {
            let (from, to) = (self.0.partition_point(|it| it.1 < low), self.0.partition_point(|it| it.0 <= high));
            let front = self.0[from..to].first().filter(|it| it.0 < low).map(|it| (it.0, low - 1));
            let back = self.0[from..to].last().filter(|it| it.1 > high).map(|it| (high + 1, it.1));
            self.0.splice(from..to, front.into_iter().chain(back));
        }
        self
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The least and the greatest.
    pub fn hull(&self) -> (u128, u128) {
        (self.0.first().map_or(0, |it| it.0), self.0.last().map_or(0, |it| it.1))
    }

    pub fn test(&self, header: Header) -> Match {
        Match::Any(self.0.iter().map(|&(low, high)| Match::Is(header, Values::Between(low, high))).collect())
    }
}

/// The part of a subnet that a property names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Site {
    pub segment: usize,
    pub net: IpNet,
}

impl Network<'_> {
    /// The attached subnets inside `net`, or else the narrowest that holds it.
    pub(crate) fn sites(&self, net: IpNet) -> Vec<Site> {
        let within = |net: IpNet| {
            let from = self.segments.partition_point(|segment| segment.subnet < net);
            (from..self.segments.len()).take_while(move |&it| net.contains(&self.segments[it].subnet))
        };
        let inside: Vec<Site> =
            within(net).map(|segment| Site { segment, net: self.segments[segment].subnet }).collect();
        let is_whole = inside.iter().any(|site| site.net == net);
        let wider = self.covering(net).filter(|_| !is_whole).find(|&prefix| self.attached(prefix).next().is_some());
        let around =
            wider.into_iter().flat_map(|prefix| within(prefix).filter(move |&it| self.segments[it].subnet == prefix));
        around.map(|segment| Site { segment, net }).chain(inside).collect()
    }

    /// The addresses of the site that its hosts may have: not a router's, nor those of a narrower subnet.
    pub(crate) fn hosts(&self, Site { segment, net }: Site) -> Addresses {
        let segment = &self.segments[segment];
        if segment.ports.iter().all(|&port| self.ports[port].is_loopback()) {
            return Addresses(Vec::new());
        }
        let own = segment.ports.iter().map(|&port| self.ports[port].address.addr());
        let has_broadcast = self.family == Family::Ipv4 && segment.subnet.prefix_len() < 31;
        let reserved = [segment.subnet.network(), segment.subnet.broadcast()].into_iter().filter(|_| has_broadcast);
        let narrower = self.inside(segment.subnet).filter(|&prefix| self.attached(prefix).next().is_some());
        Addresses::of(net).without(own.chain(reserved).map(IpNet::from).chain(narrower))
    }

    /// The ports whose own addresses are in the site. They stand for it if it has no hosts.
    pub(crate) fn routers_in(&self, site: Site) -> impl Iterator<Item = usize> {
        self.segments[site.segment]
            .ports
            .iter()
            .copied()
            .filter(move |&port| site.net.contains(&self.ports[port].address.addr()))
    }
}

/// Divides `addresses`, which lie in `net`, by the longest of `narrower` that holds them. Each part comes with that.
pub(crate) fn by_prefix(addresses: &Addresses, net: IpNet, narrower: &[IpNet]) -> Vec<(IpNet, Addresses)> {
    let part = |(place, &prefix): (usize, &IpNet)| {
        let (low, high) = bounds(prefix);
        let within =
            addresses.0.iter().filter(|it| it.1 >= low && it.0 <= high).map(|it| (it.0.max(low), it.1.min(high)));
        let deeper = narrower[place..].iter().copied().take_while(|it| prefix.contains(it));
        (prefix, Addresses(within.collect()).without(deeper))
    };
    [net].iter().chain(narrower).enumerate().map(part).filter(|(_, part)| !part.is_empty()).collect()
}
