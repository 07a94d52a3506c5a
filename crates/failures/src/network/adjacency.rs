//! Whether two OSPF interfaces on one subnet become neighbors (RFC 2328, 8.2, 10.5 and 10.6).

use routeproof_model::{AreaKind, Mtu, OspfLink, OspfNetwork};

use super::control::Igp;
use super::{Hop, Network};
use crate::Doubt;

/// `None` if it cannot be told.
fn keys_agree([own, other]: [&OspfLink; 2]) -> Option<bool> {
    if !own.authenticated.value || !other.authenticated.value {
        return Some(true);
    }
    let pairs = || own.keys.iter().flat_map(|key| other.keys.iter().map(|theirs| key.agrees_with(theirs)));
    let agreeing = pairs().filter(|&it| it == Some(true)).count();
    // Vendors differ on which of several keys they send, so each must be one that the other has.
    if agreeing > 0 && [own.keys.len(), other.keys.len()] == [agreeing; 2] {
        return Some(true);
    }
    (pairs().next().is_some() && pairs().all(|it| it == Some(false))).then_some(false)
}

/// A router refuses a neighbor whose MTU is greater than its own. `None` if it cannot be told.
fn mtus_agree(links: [&OspfLink; 2]) -> Option<bool> {
    match links.map(|link| link.mtu.value) {
        _ if links.iter().all(|link| link.ignores_mtu) => Some(true),
        [Mtu::Bytes(own), Mtu::Bytes(other)] => Some(own == other || links[usize::from(other < own)].ignores_mtu),
        [Mtu::OfHost | Mtu::Bytes(Mtu::USUAL), Mtu::OfHost | Mtu::Bytes(Mtu::USUAL)] => Some(true),
        _ => None,
    }
}

impl Network<'_> {
    pub(super) fn are_adjacent(
        &mut self,
        hop: Hop,
        links @ [own, other]: [&OspfLink; 2],
        kinds: [AreaKind; 2],
        has_designated: bool,
    ) -> bool {
        let routers = [hop.out, hop.to].map(|port| self.ports[port].router);
        let is_shared = self.facing(hop.out).count() > 1;
        let is_usual = |link: &OspfLink| {
            link.network.value == OspfNetwork::Broadcast
                || link.network.value == OspfNetwork::PointToPoint && !is_shared
        };
        let are_usual = is_usual(own) && is_usual(other);
        let (keys, mtus) = (keys_agree(links), mtus_agree(links));
        let mismatches = [
            (own.area.value != other.area.value, own.area.span, "their OSPF areas differ"),
            (
                std::mem::discriminant(&kinds[0]) != std::mem::discriminant(&kinds[1]),
                own.area.span,
                "their kinds of area differ",
            ),
            (own.hello.value != other.hello.value, own.hello.span, "their OSPF hello intervals differ"),
            (own.dead.value != other.dead.value, own.dead.span, "their OSPF dead intervals differ"),
            (
                own.authenticated.value != other.authenticated.value,
                own.authenticated.span,
                "only one authenticates OSPF",
            ),
            (keys == Some(false), own.authenticated.span, "their OSPF keys differ"),
            (
                are_usual && own.network.value != other.network.value,
                own.network.span,
                "their OSPF network types differ",
            ),
            (!has_designated, own.priority.span, "none can be OSPF's designated router"),
            (mtus == Some(false) && !is_shared, own.mtu.span, "their IP MTUs differ"),
        ];
        if let Some((_, span, reason)) = mismatches.into_iter().find(|(differs, ..)| *differs) {
            self.faults.push((routers, span, reason.to_owned()));
            return false;
        }
        let mtu = own.mtu.span.or(other.mtu.span).or(own.area.span);
        let doubts = [
            (
                !are_usual,
                own.network.span.or(other.network.span).or(own.area.span),
                "OSPF is modelled between two point-to-point interfaces, and among broadcast ones",
            ),
            (keys.is_none(), own.authenticated.span, "whether the OSPF neighbors' keys agree cannot be told"),
            (mtus.is_none(), mtu, "OSPF needs equal IP MTUs, and the configs do not settle both on this link"),
            // Hellos still pass, so a router that the others refuse may be elected.
            (mtus == Some(false), mtu, "IP MTUs differ on this subnet, so OSPF depends on which router it elects"),
        ];
        for (_, span, reason) in doubts.into_iter().filter(|(applies, ..)| *applies) {
            self.doubts.push((routers[0], Doubt::new(span, reason)));
        }
        self.is_heard(hop, Igp::Ospf) & self.is_heard(Hop { out: hop.to, to: hop.out }, Igp::Ospf)
    }
}
