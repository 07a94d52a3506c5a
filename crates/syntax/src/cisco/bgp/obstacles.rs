//! Which of the BGP statements outside the model could change a session or the choice of a route.

use routeproof_model::{Knob, Vrf};

use super::{AddressFamily, Dial, Scope};
use crate::cisco::phrases::Phrases;
use crate::cisco::values::decimal;
use crate::cisco::words::Words;
use crate::common::{Extent, Obstacles, why};

/// They change how fast the routes settle, or what is logged. `false` marks a form that does more.
static HARMLESS_IN_PROCESS: Phrases<bool> = Phrases::new(&[
    (
        true,
        "bfd, bgp aggregate-timer, bgp asn, bgp attribute-download, bgp auto-policy-soft-reset, \
         bgp conditional-advertisement, bgp consistency-checker, bgp control-plane-filter, bgp convergence, \
         bgp default, bgp default-originate timer, bgp dmzlink-bw, bgp enhanced-error, bgp fast-convergence, \
         bgp fast-external-failover, bgp fast-external-fallover, bgp fec, bgp graceful-restart-disable, \
         bgp hard-administrative-reset, bgp host-routes, bgp import-delay, bgp label-delay, bgp listen limit, \
         bgp log, bgp log-neighbor-changes, bgp long-lived-graceful-restart, bgp maximum neighbor, \
         bgp nexthop trigger, bgp nopeerup-delay, bgp peer-mac-resolution-timeout, \
         bgp refresh, bgp regexp, bgp reject-as-sets, bgp route-map, bgp router-id, bgp scan-time, bgp slow-peer, \
         bgp soft-reconfig-backup, bgp sso, bgp suppress-duplicates, bgp suppress-fib-pending, bgp tcp-keepalive, \
         bgp transport, bgp update-delay, bgp update-group, bgp upgrade-cli, bmp, coalesce-time, dampen-igp-metric, \
         dynamic peer, event-history, fast-external-fallover, flush-routes, graceful-restart-helper, label, \
         log-neighbor-changes, monitoring, mvpn, neighbor-down, nexthop trigger-delay, nsr, read-quanta, \
         reconnect-interval, retain, session tracker, snmp context, socket, suppress-fib-pending, timers, ucmp, \
         update, update-delay, wait-igp-convergence, write-quanta",
    ),
    (false, "bgp default shutdown"),
]);

/// The starts of a neighbor's options that are harmless, or that the model holds enough of.
const HARMLESS_IN_NEIGHBOR: &str = "additional-paths, addpath-, advertisement-interval, ao, bfd, bmp-activate, \
    capability, dampening, disable-addpath-rx, disable-link-bw-encoding-ieee, dscp, dynamic-capability, \
    ebgp-multihop, extended-, fall-over, graceful-restart, ha-mode, idle-, keychain, log, \
    long-lived-graceful-restart, low-memory, maximum-, monitoring, out-delay, password, precedence, \
    receive-buffer-size, rib-in, send-buffer-size, session tracker, slow-peer, soft-reconfiguration, solo, tcp, \
    timers, transport, ttl-security, version";

impl Scope<'_> {
    /// The other VRFs may inherit what the default one says outside any family.
    fn extent(&self) -> Extent<'_> {
        match self.family {
            Some(AddressFamily::Unicast(family)) => Extent::table(self.vrf, family),
            _ => Extent { vrf: Some(self.vrf).filter(|&vrf| vrf != Vrf::DEFAULT), ..Extent::ALL },
        }
    }

    pub(super) fn note_outside(&self, whole: Words, obstacles: &mut Obstacles) {
        if HARMLESS_IN_PROCESS.find(whole) != Some(true) {
            obstacles.add(whole.span(), whole.line.text, why::BGP, self.extent());
        }
    }

    /// A setting of which the model holds only a part.
    pub(super) fn note_partly_read(&self, dial: Dial, whole: Words, obstacles: &mut Obstacles) {
        use Knob::{AlwaysCompareMed, CompareRouterId, IgnorePathLength, MissingMedIsWorst};
        let decides = matches!(dial, Dial::Distance | Dial::ClusterId | Dial::RedistributesInternal)
            || dial == Dial::Timers && demands_hold_time(whole)
            || matches!(dial, Dial::Switch(AlwaysCompareMed | CompareRouterId | IgnorePathLength | MissingMedIsWorst));
        if decides {
            obstacles.add(whole.span(), whole.line.text, why::BGP, self.extent());
        }
    }
}

pub(super) fn note_neighbor_option(vrf: &str, head: &str, words: Words, obstacles: &mut Obstacles) {
    let is_harmless = HARMLESS_IN_NEIGHBOR.split(", ").any(|start| head.starts_with(start));
    if !is_harmless || head == "fall-over" && !words.is_empty() || head == "timers" && demands_hold_time(words) {
        obstacles.add(words.span(), words.line.text, why::BGP, Extent::vrf(vrf));
    }
}

/// Whether `timers` refuses neighbors with a short hold time that the protocol allows.
pub(super) fn demands_hold_time(words: Words) -> bool {
    let third = words.skip_while(|word| decimal(word).is_none()).map_while(decimal).nth(2);
    let named = words.skip_while(|&word| word != "min-hold-time").nth(1).and_then(decimal);
    third.or(named).is_some_and(|seconds| seconds > 3)
}
