//! Finds the other end of each peering, also where the two disagree.
//!
//! The topology joins only ends that can come up. Faults lie in those that were meant to, so this goes by addresses.

use std::net::IpAddr;

use routeproof_model::{Interface, InterfaceAddress, IpNet, Peer, Peering, Protocol, Vrf};
use rustc_hash::FxHashMap;

use crate::Config;

/// One router's end of a peering.
#[derive(Clone, Copy)]
pub(crate) struct End<'a> {
    /// The router's place in the network.
    pub place: usize,
    pub config: Config<'a>,
    pub vrf: &'a Vrf,
    pub peering: &'a Peering,
}

/// A router that has an address.
#[derive(Clone, Copy)]
pub(crate) struct Holder<'a> {
    pub place: usize,
    pub config: Config<'a>,
    pub vrf: &'a str,
    /// `None` for an address that only a peering names as its source.
    pub interface: Option<(&'a Interface, &'a InterfaceAddress)>,
}

/// What is at the far side of an end.
pub(crate) enum Far<'a> {
    /// No config has the address, or it cannot be told which does.
    Unknown,
    /// The end with this number names this one's router in turn.
    End(usize),
    /// The router that has the address has no neighbor for this one.
    Deaf(Holder<'a>),
}

pub(crate) struct Sessions<'a> {
    pub ends: Vec<End<'a>>,
    /// For each end.
    pub far: Vec<Far<'a>>,
    holders: FxHashMap<IpAddr, Vec<Holder<'a>>>,
    /// By router: the ends that name each other router by address, or under `None` those that name no known address.
    facing: FxHashMap<(usize, Option<usize>), Vec<usize>>,
}

impl<'a> Sessions<'a> {
    pub fn new(configs: &[Config<'a>]) -> Sessions<'a> {
        let (mut ends, mut holders) = (Vec::new(), FxHashMap::<IpAddr, Vec<Holder>>::default());
        for (place, &config) in configs.iter().enumerate() {
            let mut hold = |address: IpAddr, vrf: &'a str, interface| {
                let known = holders.entry(address).or_default();
                if !known.iter().rev().take_while(|it| it.place == place).any(|it| it.vrf == vrf) {
                    known.push(Holder { place, config, vrf, interface });
                }
            };
            for interface in config.router.interfaces.iter().filter(|interface| !interface.shutdown) {
                interface.addresses.iter().for_each(|own| hold(own.net.addr(), &interface.vrf, Some((interface, own))));
            }
            for (vrf, peering) in config.router.peerings() {
                peering.local_address.into_iter().for_each(|source| hold(source, &vrf.name, None));
                ends.push(End { place, config, vrf, peering });
            }
        }
        holders.retain(|&address, _| !is_local_only(address));
        let mut facing: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        for (number, end) in ends.iter().enumerate() {
            let named = end.peering.peer.address().and_then(|address| holders.get(&address));
            match named {
                Some(named) => {
                    named.iter().for_each(|it| facing.entry((end.place, Some(it.place))).or_default().push(number))
                }
                None => facing.entry((end.place, None)).or_default().push(number),
            }
        }
        let mut sessions = Sessions { ends, far: Vec::new(), holders, facing };
        sessions.far = sessions.ends.iter().map(|end| sessions.far_side(end)).collect();
        sessions
    }

    /// The ends of `holder` that name `router`, or that name no known address.
    fn facing(&self, holder: &Holder, router: Option<usize>) -> impl Iterator<Item = (usize, &End<'a>)> {
        let numbers = self.facing.get(&(holder.place, router)).into_iter().flatten();
        numbers.map(|&number| (number, &self.ends[number])).filter(move |(_, other)| other.vrf.name == holder.vrf)
    }

    /// The neighbors of `holder` that expect the AS of `end` at an address that no router has.
    pub fn strays(&self, end: &End, holder: &Holder) -> impl Iterator<Item = &End<'a>> {
        let unplaced = self.facing(holder, None).map(|(_, other)| other);
        unplaced.filter(|other| other.expects(end) && end.expects(other) && other.is_of_family_of(end))
    }

    fn far_side(&self, end: &End<'a>) -> Far<'a> {
        let Some(address) = end.peering.peer.address() else { return Far::Unknown };
        let holders = self.holders.get(&address).into_iter().flatten();
        let holders: Vec<&Holder> = holders.filter(|it| it.place != end.place && end.can_reach(it)).collect();
        let answers = holders.iter().flat_map(|holder| {
            let by_address = self.facing(holder, Some(end.place)).filter(|(_, other)| self.names(other, end));
            by_address.chain(self.facing(holder, None).filter(move |(_, other)| other.listens_for(end, holder)))
        });
        let fitness = |&(_, other): &(usize, &End)| {
            let is_exact = [(end, other), (other, end)]
                .map(|(a, b)| a.source().is_some() && a.source() == b.peering.peer.address());
            let is_up = !other.peering.shutdown.value;
            (other.is_of_family_of(end), is_exact, end.expects(other) && other.expects(end), is_up)
        };
        match answers.max_by_key(fitness) {
            Some((number, other)) if other.is_of_family_of(end) => Far::End(number),
            _ => match holders[..] {
                [only] if !self.may_answer(end, only) => Far::Deaf(*only),
                _ => Far::Unknown,
            },
        }
    }

    /// Whether `other` names an address that the router of `end` has in the VRF of `end`.
    fn names(&self, other: &End, end: &End) -> bool {
        let holders = other.peering.peer.address().and_then(|address| self.holders.get(&address));
        holders.into_iter().flatten().any(|holder| holder.place == end.place && holder.vrf == end.vrf.name)
    }

    /// Whether what is not known of the two routers leaves room for an answer.
    fn may_answer(&self, end: &End, holder: &Holder) -> bool {
        let router = holder.config.router;
        let hides_addresses = end.addresses().next().is_none()
            || end.source().is_none() && end.vrf.open_protocols.iter().any(|it| it.value == Protocol::Connected);
        let covers_us = |word: &str| {
            let net = word.parse::<IpNet>().ok().or(word.parse::<IpAddr>().ok().map(IpNet::from));
            net.is_some_and(|net| end.addresses().any(|own| net.contains(&own)))
        };
        holder.config.outline.is_partial
            || hides_addresses && self.strays(end, holder).next().is_some()
            || router.unmodelled.iter().any(|line| line.text.as_str().split([' ', ',', ';']).any(covers_us))
    }
}

impl End<'_> {
    pub fn source(&self) -> Option<IpAddr> {
        self.config.router.local_address(self.vrf, self.peering)
    }

    fn addresses(&self) -> impl Iterator<Item = IpAddr> {
        self.config.router.addresses(&self.vrf.name).map(|own| own.net.addr()).chain(self.peering.local_address)
    }

    pub fn is_internal(&self) -> bool {
        let Peering { remote_as, local_as, exchanges, .. } = self.peering;
        let by_number = remote_as.value.is_some() && remote_as.value == local_as.value;
        exchanges.first().map_or(by_number, |exchange| exchange.kind.value.is_internal())
    }

    /// Whether it accepts an AS that `other` may open with. One with `local-as` may offer its real AS too.
    pub fn expects(&self, other: &End) -> bool {
        let real = other.vrf.bgp.as_ref().and_then(|bgp| bgp.asn);
        match (self.peering.remote_as.value, other.peering.local_as.value) {
            (Some(remote), Some(offered)) => remote == offered || Some(remote) == real,
            _ => true,
        }
    }

    fn is_of_family_of(&self, other: &End) -> bool {
        let addresses = self.peering.peer.address().zip(other.peering.peer.address());
        addresses.is_none_or(|(own, other)| own.is_ipv4() == other.is_ipv4())
    }

    /// Whether the address that it names can be the holder's, and not the same one in use elsewhere.
    fn can_reach(&self, holder: &Holder) -> bool {
        let toward = self.peering.peer.address().and_then(|peer| {
            self.config.router.addresses(&self.vrf.name).find(|own| own.net.contains(&peer) && own.net.addr() != peer)
        });
        match (toward, holder.interface) {
            (Some(own), Some((_, theirs))) => theirs.net.contains(&own.net.addr()) || holder.vrf == self.vrf.name,
            _ => holder.vrf == self.vrf.name,
        }
    }

    /// Whether this end, which names no address, would take a call from `caller` to `holder`'s address.
    fn listens_for(&self, caller: &End, holder: &Holder) -> bool {
        match &self.peering.peer {
            Peer::Address(_) => false,
            Peer::Range(net) => match caller.source() {
                Some(source) => net.contains(&source),
                None => caller.addresses().next().is_none() || caller.addresses().any(|own| net.contains(&own)),
            },
            Peer::Interface(name) => {
                let is_known = self.config.router.interfaces.iter().any(|interface| interface.name == *name);
                let is_this = holder.interface.is_some_and(|(interface, _)| interface.name == *name);
                is_this || !is_known && self.expects(caller)
            }
        }
    }
}

/// Whether an address means something only on its own host or link.
pub(crate) fn is_local_only(address: IpAddr) -> bool {
    match address {
        IpAddr::V4(v4) => v4.is_loopback() || v4.is_link_local() || v4.is_unspecified(),
        IpAddr::V6(v6) => v6.is_loopback() || v6.is_unicast_link_local() || v6.is_unspecified(),
    }
}
