//! RFC 4271, 5.1.3: where a router may announce another's address as the next hop, in place of its own.

use std::net::IpAddr;

use routeproof_model::{Learned, NextHop, NextHopMode, Scalar};

use crate::network::Session;
use crate::routes::memo::RouteId;
use crate::routes::{Guess, State};

impl State<'_, '_> {
    /// `sent` is what the export policy has made of `route`. `gateway` is the next hop of the sender's route in use.
    pub(super) fn with_next_hop(
        &mut self,
        session: &Session,
        [route, sent]: [RouteId; 2],
        gateway: Option<IpAddr>,
    ) -> RouteId {
        if gateway.is_none() && session.third_parties.is_none() {
            return sent;
        }
        let (old, mode) = (self.memo.route(route), session.exchanges[0].export.next_hop.value);
        let is_own = old.get(Scalar::Learned) == Learned::Local as u128;
        let other = match NextHop::from_number(old.get(Scalar::NextHop)) {
            _ if is_own => gateway,
            NextHop::Address(address) => Some(address),
            _ => None,
        };
        let is_reset = self.memo.route(sent).get(Scalar::NextHop) == NextHop::Address(session.addresses[0]).number();
        let Some(other) = other.filter(|it| is_reset && *it != session.addresses[0]) else { return sent };
        let stays = if other == session.addresses[1] && !session.is_internal() {
            is_own
                && mode == NextHopMode::Standard
                && self.net.routers[session.routers[0]].forwarding.sends_peers_address
        } else if other != session.addresses[1] && session.third_parties.is_some_and(|subnet| subnet.contains(&other)) {
            self.guess(Guess::ThirdParty, 2, session.spans[0]) == 0
        } else {
            let may_stay =
                is_own && session.is_internal() && matches!(mode, NextHopMode::Standard | NextHopMode::Unchanged);
            may_stay && self.guess(Guess::Gateway(session.routers[0]), 2, session.spans[0]) == 1
        };
        if !stays {
            return sent;
        }
        let mut kept = self.memo.route(sent).clone();
        kept.set(Scalar::NextHop, NextHop::Address(other).number());
        self.memo.id(kept)
    }
}
