//! BGP's timers, limits and best-path options, and administrative distances.

use std::collections::BTreeMap;

use routeproof_model::{Distance, Family, Knob, Peer, RouteClass, Router, Setting, Span};

use super::{About, Findings};
use crate::pairing::{Tables, in_vrf};
use crate::{Kind, NotCompared};

pub(super) fn compare_bgp(routers: [&Router; 2], tables: &Tables, findings: &mut Findings) {
    let [Some(left), Some(right)] = tables.vrfs.map(|vrf| vrf?.bgp.as_ref()) else { return };
    let knobs = routers.map(|router| {
        let mut knobs: BTreeMap<Option<&Peer>, BTreeMap<Knob, &Setting<String>>> = BTreeMap::new();
        for it in router.tunings.iter().filter(|it| it.vrf == tables.name) {
            knobs.entry(it.peer.as_ref()).or_default().insert(it.knob, &it.value);
        }
        knobs
    });
    let off = Setting::by_default("off".to_owned());
    let cluster_ids = [left, right].map(|bgp| Some(Setting::new(bgp.router_id?.to_string(), bgp.span)));
    let compare = |about: &About, peers: [Option<&Peer>; 2], findings: &mut Findings| {
        let mut both: BTreeMap<Knob, [&Setting<String>; 2]> = BTreeMap::new();
        for side in 0..2 {
            for (&knob, &value) in knobs[side].get(&peers[side]).into_iter().flatten() {
                both.entry(knob).or_insert([&off; 2])[side] = value;
            }
        }
        for (knob, mut settings) in both {
            // A reflector that states no cluster ID uses its router ID.
            for (setting, id) in settings.iter_mut().zip(&cluster_ids).filter(|_| knob == Knob::ClusterId) {
                *setting = id.as_ref().filter(|_| !setting.span.is_somewhere()).unwrap_or(setting);
            }
            findings.compare(about, knob_words(knob), settings, String::clone);
        }
    };
    let about = About {
        kind: Kind::Bgp,
        subject: tables.subject("BGP"),
        names: ["BGP"; 2].map(str::to_owned),
        lines: [left.span, right.span],
    };
    compare(&about, [None; 2], findings);
    let only_active = [left, right].map(|bgp| &bgp.sends_only_active);
    if only_active.iter().any(|it| it.span.is_somewhere()) {
        findings.compare(&about, "sending of displaced routes", only_active, |only| super::yes_or_no(&!only));
    }
    for (peerings, _) in &tables.peerings.pairs {
        compare(&super::peerings::about(tables, *peerings), peerings.map(|it| Some(&it.peer)), findings);
    }
    // A backup router must have an ID of its own; the same router must keep its ID.
    let ids = [left, right].map(|bgp| Setting::new(bgp.router_id, bgp.span));
    if routers[0].name().eq_ignore_ascii_case(routers[1].name())
        || routers.iter().any(|router| router.hostname.is_none())
    {
        findings.compare(&about, "router ID", ids.each_ref(), |id| {
            id.map_or("chosen by the router".into(), |id| id.to_string())
        });
    } else if left.router_id != right.router_id && tables.name == routeproof_model::Vrf::DEFAULT {
        findings.comparison.not_compared.push(NotCompared {
            name: "router ID".into(),
            is_policy: false,
            spans: about.lines.map(Some),
        });
    }
}

fn knob_words(knob: Knob) -> String {
    let words = match knob {
        Knob::PrefixLimit(family) => return format!("{family} prefix limit"),
        Knob::AddPath(family) => return format!("{family} add-path"),
        Knob::EbgpPaths(family) => return format!("{family} eBGP multipath"),
        Knob::IbgpPaths(family) => return format!("{family} iBGP multipath"),
        Knob::HoldTime => "hold time",
        Knob::Keepalive => "keepalive",
        Knob::Multihop => "multihop",
        Knob::TtlSecurity => "TTL security",
        Knob::Authentication => "authentication",
        Knob::Passive => "passive",
        Knob::Bfd => "BFD",
        Knob::ClusterId => "cluster ID",
        Knob::MultipathAcrossAs => "multipath across ASes",
        Knob::AlwaysCompareMed => "comparison of MEDs across ASes",
        Knob::DeterministicMed => "deterministic MED",
        Knob::MissingMedIsWorst => "missing MED as worst",
        Knob::IgnorePathLength => "ignoring of path length",
        Knob::CompareRouterId => "comparison of router IDs",
        Knob::GracefulRestart => "graceful restart",
        Knob::Dampening => "dampening",
    };
    words.to_owned()
}

/// A class that only one side has belongs to a protocol that the other does not run, which is reported as such.
pub(super) fn compare_distances(routers: [&Router; 2], findings: &mut Findings) {
    let key = |it: &'_ Distance| (it.vrf.clone(), it.family, it.class);
    let theirs: BTreeMap<_, &Distance> = routers[1].distances.iter().map(|it| (key(it), it)).collect();
    for (left, right) in routers[0].distances.iter().filter_map(|ours| Some((ours, *theirs.get(&key(ours))?))) {
        let process = |router: &Router| match left.class {
            RouteClass::Ebgp | RouteClass::Ibgp | RouteClass::LocalBgp => {
                Some(router.vrf(&left.vrf)?.bgp.as_ref()?.span)
            }
            RouteClass::Rip => None,
            _ => router.ospf.iter().find(|ospf| ospf.vrf == left.vrf).map(|ospf| ospf.span),
        };
        let (class, lines) =
            (class_words(left.class), routers.map(|router| process(router).unwrap_or(Span::default())));
        let subject = in_vrf(if left.family == Family::Ipv4 { "IPv4 routes" } else { "IPv6 routes" }, &left.vrf);
        let about = About { kind: Kind::AdminDistance, subject, names: [class; 2].map(str::to_owned), lines };
        findings.comparison.count("distance", 1);
        findings.compare(&about, format!("{class} distance"), [&left.value, &right.value], u32::to_string);
    }
}

fn class_words(class: RouteClass) -> &'static str {
    match class {
        RouteClass::Ebgp => "eBGP",
        RouteClass::Ibgp => "iBGP",
        RouteClass::LocalBgp => "local BGP",
        RouteClass::OspfIntraArea => "OSPF intra-area",
        RouteClass::OspfInterArea => "OSPF inter-area",
        RouteClass::OspfExternal => "OSPF external",
        RouteClass::Rip => "RIP",
    }
}
