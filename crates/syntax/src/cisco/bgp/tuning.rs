//! The effective timers, limits, best-path options and distances.

use std::net::Ipv4Addr;

use routeproof_model::{Bgp, Distance, Family, Knob, Peer, RouteClass, Setting, Span, Tuning};

use super::View;
use super::dials::{Dial, Dials};
use crate::cisco::resolver::Resolver;

const PROCESS_SWITCHES: [Knob; 8] = {
    use Knob::*;
    [
        MultipathAcrossAs,
        AlwaysCompareMed,
        DeterministicMed,
        MissingMedIsWorst,
        IgnorePathLength,
        CompareRouterId,
        GracefulRestart,
        Dampening,
    ]
};

/// The first of `layers` that sets a dial, unless it turns it off.
fn effective<'d>(layers: impl IntoIterator<Item = &'d Dials>, dial: Dial) -> Option<([u32; 3], Span)> {
    let setting = layers.into_iter().find_map(|layer| layer.get(dial))?;
    Some((setting.value?, setting.span))
}

impl<'p> View<'p, '_> {
    fn process_dials(&self) -> impl Iterator<Item = &'p Dials> {
        self.layers.iter().map(|instance| &instance.dials)
    }

    fn family_dials(&self, family: Family) -> Option<&'p Dials> {
        self.layers[0].tables.get(&family).map(|table| &table.dials)
    }

    fn tune(&self, peer: Option<&Peer>, knob: Knob, value: impl ToString, span: Span, resolver: &mut Resolver) {
        let value = Setting::new(value.to_string(), span);
        resolver.tunings.push(Tuning { vrf: self.vrf.to_owned(), peer: peer.cloned(), knob, value });
    }

    pub(super) fn tune_session(&self, peer: &Peer, dials: &Dials, is_external: bool, resolver: &mut Resolver) {
        let timers = effective([dials], Dial::Timers).or_else(|| effective(self.process_dials(), Dial::Timers));
        let (keepalive, hold) = resolver.rules.tuning.timers;
        let ([keepalive, hold, _], span) = timers.unwrap_or(([keepalive, hold, 0], Span::default()));
        self.tune(Some(peer), Knob::HoldTime, hold, span, resolver);
        self.tune(Some(peer), Knob::Keepalive, keepalive, span, resolver);
        if let Some(([ttl, ..], span)) =
            effective([dials], Dial::Multihop).filter(|([ttl, ..], _)| is_external && *ttl > 1)
        {
            self.tune(Some(peer), Knob::Multihop, ttl, span, resolver);
        }
        if let Some(([hops, ..], span)) = effective([dials], Dial::TtlSecurity) {
            self.tune(Some(peer), Knob::TtlSecurity, hops, span, resolver);
        }
        for knob in [Knob::Authentication, Knob::Passive, Knob::Bfd] {
            if let Some((_, span)) = effective([dials], Dial::Switch(knob)) {
                self.tune(Some(peer), knob, "on", span, resolver);
            }
        }
    }

    pub(super) fn tune_exchange(&self, peer: &Peer, family: Family, dials: &Dials, resolver: &mut Resolver) {
        if let Some(([limit @ 1..=u32::MAX, survives, _], span)) = effective([dials], Dial::PrefixLimit) {
            let value = format!("{limit}{}", if survives == 1 { ", warning only" } else { "" });
            self.tune(Some(peer), Knob::PrefixLimit(family), value, span, resolver);
        }
        let way = |dial| effective([dials].into_iter().chain(self.family_dials(family)), dial).map(|(_, span)| span);
        let (ways, span) = match (way(Dial::SendsPaths), way(Dial::ReceivesPaths)) {
            (Some(span), Some(_)) => ("send, receive", span),
            (Some(span), None) => ("send", span),
            (None, Some(span)) => ("receive", span),
            (None, None) => return,
        };
        self.tune(Some(peer), Knob::AddPath(family), ways, span, resolver);
    }

    pub(super) fn tune_process(&self, bgp: &Bgp, resolver: &mut Resolver) {
        let rules = resolver.rules.tuning;
        if let Some(([id, ..], span)) = effective(self.process_dials(), Dial::ClusterId) {
            self.tune(None, Knob::ClusterId, Ipv4Addr::from(id), span, resolver);
        }
        for knob in PROCESS_SWITCHES {
            let stated = self.process_dials().find_map(|dials| dials.get(Dial::Switch(knob)));
            if stated.map_or(rules.on_by_default.contains(&knob), |it| it.value.is_some()) {
                self.tune(None, knob, "on", stated.map(|it| it.span).unwrap_or_default(), resolver);
            }
        }
        for family in Family::ALL {
            let originates = bgp.originations.iter().any(|it| it.family == family);
            let exchanges = bgp.peerings.iter().any(|peering| peering.exchange(family).is_some());
            if family == Family::Ipv6 && !originates && !exchanges {
                continue;
            }
            for (dial, knob) in [(Dial::EbgpPaths, Knob::EbgpPaths(family)), (Dial::IbgpPaths, Knob::IbgpPaths(family))]
            {
                let ([paths, ..], span) =
                    effective(self.family_dials(family), dial).unwrap_or(([rules.paths; 3], Span::default()));
                if paths > 1 {
                    self.tune(None, knob, paths, span, resolver);
                }
            }
            let (values, span) =
                effective(self.family_dials(family), Dial::Distance).unwrap_or((rules.distances, Span::default()));
            for (class, value) in [RouteClass::Ebgp, RouteClass::Ibgp, RouteClass::LocalBgp].into_iter().zip(values) {
                if class != RouteClass::LocalBgp || originates {
                    resolver.distances.push(Distance {
                        vrf: self.vrf.to_owned(),
                        family,
                        class,
                        value: Setting::new(value, span),
                    });
                }
            }
        }
    }
}
