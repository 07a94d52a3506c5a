//! Whether a BGP session between routers that share no subnet is up.

use routeproof_model::{IpNet, Packet};
use rustc_hash::FxHashMap;

use super::{Exit, State, Why};
use crate::Doubt;
use crate::network::{Calls, Hop, Session, handshake};

/// By session and depth.
pub(super) type Cache = FxHashMap<(usize, u8), Option<Why>>;

/// What became of a packet on each of its equal ways.
#[derive(Default)]
struct Fate {
    arrives: bool,
    is_lost: bool,
    by_default: bool,
    whys: Vec<Why>,
    /// The longest that the way to each router has been.
    seen: FxHashMap<usize, usize>,
}

struct Journey<'j> {
    packet: &'j Packet,
    prefixes: &'j [IpNet],
    /// The side of the session that it goes to.
    side: usize,
    /// It opens the session, and is not the answer.
    is_call: bool,
    session: &'j Session<'j>,
    depth: u8,
}

impl State<'_, '_> {
    /// What the session rests on, if it is up.
    pub(super) fn transport(&mut self, id: usize, depth: u8) -> Option<Why> {
        let session = &self.net.bgp.all[id];
        if let Some(hop) = session.hop {
            return self.is_open(hop).then(|| self.over(hop, Why::default()));
        }
        if let Some(&known) = self.caches.1.get(&(id, depth)) {
            return known;
        }
        let below = depth.checked_sub(1)?;
        let mut whys = Vec::new();
        let is_up = [0, 1].into_iter().filter(|&it| session.calls[it] != Calls::Never).any(|caller| {
            let packets = handshake([session.addresses[caller], session.addresses[1 - caller]]);
            let fates = [(&packets[0], 1 - caller), (&packets[1], caller)].map(|(packet, side)| {
                let prefixes: Vec<IpNet> = self.net.covering(session.addresses[side].into()).collect();
                let mut fate = Fate::default();
                self.carry(
                    &Journey { packet, prefixes: &prefixes, side, is_call: side != caller, session, depth: below },
                    session.routers[1 - side],
                    0,
                    &mut fate,
                );
                whys.append(&mut fate.whys);
                fate
            });
            let is_up = fates.iter().all(|fate| fate.arrives);
            let doubt = match () {
                () if fates.iter().any(|fate| fate.is_lost) => "only some of the equal ways of this session work",
                () if fates[0].by_default => "vendors differ on whether a session opens over a default route",
                () => "",
            };
            self.doubts.extend((is_up && !doubt.is_empty()).then(|| Doubt::new(session.spans[caller], doubt)));
            is_up
        });
        let why = self.reasons.all(whys);
        // On other ways, its packets might get through.
        self.pins.extend((!is_up).then_some(why));
        *self.caches.1.entry((id, depth)).or_insert(is_up.then_some(why))
    }

    fn carry(&mut self, journey: &Journey, router: usize, hops: usize, fate: &mut Fate) {
        let Journey { packet, prefixes, side, session, depth, .. } = *journey;
        let (net, address) = (self.net, session.addresses[side]);
        if let Some(&port) = net.owners(address).iter().find(|&&port| net.ports[port].router == router) {
            fate.whys.push(self.on_port(port));
            let arrives = router == session.routers[side] && self.is_up(port);
            return (fate.arrives, fate.is_lost) = (fate.arrives || arrives, fate.is_lost || !arrives);
        }
        if fate.seen.get(&router).is_some_and(|&longest| longest >= hops) {
            return;
        }
        fate.seen.insert(router, hops);
        let found = self.lookup(router, prefixes, depth).filter(|_| hops < session.reach.min(net.routers.len()));
        let Some((prefix, entry)) = found else { return fate.is_lost = true };
        fate.by_default |= hops == 0 && prefix.prefix_len() == 0;
        fate.whys.push(entry.why);
        let needs_own_port = hops == 0 && journey.is_call && session.calls[1 - side] == Calls::ByItsPort;
        for exit in entry.exits {
            let hop = match exit {
                Exit::Hop(hop) => Some(hop),
                Exit::Attached(out) => net.neighbor(out, address).map(|to| Hop { out, to }),
                Exit::Outside(..) | Exit::Discard => None,
            };
            fate.whys.extend(hop.map(|hop| self.on_port(hop.to)));
            let is_expected =
                |hop: Hop| !needs_own_port || net.ports[hop.out].address.addr() == session.addresses[1 - side];
            let next = hop.filter(|&hop| self.is_open(hop) && is_expected(hop)).and_then(|hop| {
                let next = net.ports[hop.to].router;
                let passage = net.passage(hop, packet, hops == 0, next == session.routers[side]);
                passage.map_err(|doubt| self.doubts.push(doubt)).ok().flatten().is_none().then_some(next)
            });
            match next {
                Some(next) => self.carry(journey, next, hops + 1, fate),
                None => fate.is_lost = true,
            }
        }
    }
}
