//! Finds the other end of each peering, also where the two disagree.
//!
//! The topology joins only ends that can come up. Faults lie in those that were meant to, so this goes by addresses.

use std::net::IpAddr;

use routeproof_model::{Interface, InterfaceAddress, IpNet, Knob, Peer, Peering, Power, Protocol, Span, Vrf};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Config;

/// One router's end of a peering.
#[derive(Clone, Copy)]
pub(crate) struct End<'a> {
    /// The router's place in the network.
    pub place: usize,
    pub config: Config<'a>,
    pub vrf: &'a Vrf,
    pub peering: &'a Peering,
    /// The address that it calls from, if the config shows it.
    pub source: Option<IpAddr>,
    /// No line that is missing or unmodelled may bear on the session.
    pub is_plain: bool,
    /// The lines that make it authenticate, and wait for the peer's call.
    pub key: Option<Span>,
    pub passive: Option<Span>,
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
            for end in ends_of(place, config) {
                end.peering.local_address.into_iter().for_each(|source| hold(source, &end.vrf.name, None));
                ends.push(end);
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

    /// Each pair of ends that face each other and are not shut down, once.
    pub fn pairs(&self) -> impl Iterator<Item = [&End<'a>; 2]> {
        self.far.iter().enumerate().filter_map(|(number, far)| {
            let &Far::End(other) = far else { return None };
            let is_repeat = other < number && matches!(self.far[other], Far::End(back) if back == number);
            let ends = [&self.ends[number], &self.ends[other]];
            (!is_repeat && ends.iter().all(|end| !end.peering.shutdown.value)).then_some(ends)
        })
    }

    /// The ends of `holder` that name `router`, or that name no known address.
    fn facing(&self, holder: &Holder, router: Option<usize>) -> impl Iterator<Item = (usize, &End<'a>)> {
        let numbers = self.facing.get(&(holder.place, router)).into_iter().flatten();
        numbers.map(|&number| (number, &self.ends[number])).filter(move |(_, other)| other.vrf.name == holder.vrf)
    }

    /// The neighbors of `holder` that expect the AS of `end` at an address that no router has.
    pub fn strays(&self, end: &End, holder: &Holder) -> impl Iterator<Item = &End<'a>> {
        let unplaced = self.facing(holder, None).map(|(_, other)| other);
        unplaced.filter(|other| end.agrees_with(other) && other.is_of_family_of(end))
    }

    fn far_side(&self, end: &End<'a>) -> Far<'a> {
        let Some(all) = end.peering.peer.address().and_then(|peer| self.holders.get(&peer)) else {
            return Far::Unknown;
        };
        let mut holders: Vec<&Holder> = all.iter().filter(|it| end.can_reach(it)).collect();
        if holders.iter().any(|it| it.place != end.place && it.vrf == end.vrf.name) {
            holders.retain(|it| it.vrf == end.vrf.name);
        }
        match holders[..] {
            [only] if only.place == end.place => Far::Unknown,
            [only] => match self.answer(end, only) {
                Some(number) => Far::End(number),
                None if self.may_answer(end, only) => Far::Unknown,
                None => Far::Deaf(*only),
            },
            // Of several routers with the address, only one that fits in every way can be the one that is meant.
            _ => {
                let answers = holders.iter().filter(|it| it.place != end.place).filter_map(|it| self.answer(end, it));
                let fitting: Vec<usize> = answers.filter(|&other| end.agrees_with(&self.ends[other])).collect();
                if let [only] = fitting[..] { Far::End(only) } else { Far::Unknown }
            }
        }
    }

    /// The end of `holder` that fits `end` best.
    fn answer(&self, end: &End, holder: &Holder) -> Option<usize> {
        let own = || self.facing.get(&(end.place, Some(holder.place))).into_iter().flatten().map(|&it| &self.ends[it]);
        // Between two routers with several sessions, each end has its own partner.
        let is_free = |other: &End| {
            end.calls(other) || other.calls(end) || !own().any(|rival| rival.calls(other) || other.calls(rival))
        };
        let by_address = self.facing(holder, Some(end.place));
        let by_address = by_address.filter(|(_, it)| self.names(it, end) && it.is_of_family_of(end) && is_free(it));
        let listening = self.facing(holder, None).filter(|(_, other)| other.listens_for(end, holder));
        let fitness = |&(_, other): &(usize, &End)| {
            (end.calls(other), other.calls(end), end.agrees_with(other), !other.peering.shutdown.value)
        };
        by_address.chain(listening).max_by_key(fitness).map(|(number, _)| number)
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
            || end.source.is_none() && end.vrf.open_protocols.iter().any(|it| it.value == Protocol::Connected);
        let covers_us = |word: &str| {
            let net = word.parse::<IpNet>().ok().or(word.parse::<IpAddr>().ok().map(IpNet::from));
            net.is_some_and(|net| end.addresses().any(|own| net.contains(&own)))
        };
        holder.config.outline.is_partial
            || hides_addresses && self.strays(end, holder).next().is_some()
            || router.unmodelled.iter().any(|line| line.text.as_str().split([' ', ',', ';']).any(covers_us))
    }
}

fn ends_of(place: usize, config: Config<'_>) -> impl Iterator<Item = End<'_>> {
    let router = config.router;
    let tunings = router.tunings.iter().filter(|it| matches!(it.knob, Knob::Authentication | Knob::Passive));
    let tunings: FxHashMap<_, Span> =
        tunings.map(|it| ((it.vrf.as_str(), it.peer.as_ref(), it.knob == Knob::Passive), it.value.span)).collect();
    let words: FxHashSet<&str> = router.unmodelled.iter().flat_map(|line| line.text.as_str().split(' ')).collect();
    let addresses: FxHashSet<IpAddr> = words.iter().filter_map(|word| word.parse().ok()).collect();
    router.peerings().map(move |(vrf, peering)| {
        let line =
            |passive| tunings.get(&(vrf.name.as_str(), Some(&peering.peer), passive)).map(|it| it.or(peering.span));
        let is_named = peering.peer.address().is_some_and(|peer| addresses.contains(&peer))
            || peering.group.as_deref().is_some_and(|group| words.contains(group));
        let mut doubts = peering.exchanges.iter().flat_map(|exchange| &exchange.import.doubts);
        let is_plain = !config.outline.is_partial && !is_named && doubts.all(|it| it.power != Power::Anything);
        let source = router.local_address(vrf, peering);
        End { place, config, vrf, peering, source, is_plain, key: line(false), passive: line(true) }
    })
}

impl End<'_> {
    /// Whether it calls from the address that `other` names.
    fn calls(&self, other: &End) -> bool {
        self.source.is_some() && self.source == other.peering.peer.address()
    }

    fn agrees_with(&self, other: &End) -> bool {
        self.expects(other) && other.expects(self)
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
            Peer::Range(net) => match caller.source {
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
