//! OSPF processes, their areas and their links.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

use routeproof_model::{AreaKind, Family, Ospf, OspfArea, OspfLink, OspfNetwork, Setting, Span};

use super::{About, Findings, yes_or_no};
use crate::difference::both_names;
use crate::pairing::{Matched, Pairing, in_vrf};
use crate::{Kind, Side, Subject, contents};

/// A process's number means nothing to other routers, so a lone process pairs with a lone process.
pub(crate) fn processes<'a>(pairing: &Pairing<'a>) -> Matched<&'a Ospf> {
    let mut processes: Matched<&Ospf> = Matched::new(pairing.routers.map(|router| router.ospf.iter().collect()));
    processes.by("", |_, it| Some((&it.vrf, it.family, &it.name)));
    processes.by("", |_, it| Some((&it.vrf, it.family)));
    for (pair, _) in &pairing.interfaces.pairs {
        processes.by("", |side, it| {
            it.links.iter().any(|link| link.interface == pair[side].name).then_some((&it.vrf, it.family))
        });
    }
    processes
}

fn protocol(ospf: &Ospf) -> &'static str {
    if ospf.family == Family::Ipv4 { "OSPF" } else { "OSPF for IPv6" }
}

pub(super) fn compare(pairing: &Pairing, findings: &mut Findings) {
    let processes = processes(pairing);
    for (side, ospf) in processes.singles() {
        let subject = in_vrf(format!("{} {}", protocol(ospf), ospf.name).trim_end(), &ospf.vrf);
        findings
            .comparison
            .unpaired(Kind::Ospf, "OSPF instance", subject, side, Side::named(&ospf.name, ospf.span))
            .holding(&contents::ospf(ospf));
    }
    for &(both, _) in &processes.pairs {
        let (names, lines) = (both.map(|it| it.name.clone()), both.map(|it| it.span));
        let about = About { kind: Kind::Ospf, subject: in_vrf(protocol(both[0]), &both[0].vrf), names, lines };
        findings.comparison.count("OSPF instance", 1);
        findings.compare(&about, "default route", both.map(|it| &it.default_route), |how| {
            if how.is_empty() { "none".into() } else { how.clone() }
        });
        areas(both, &about, findings);
        if links(pairing, both, findings) {
            findings.compare(&about, "reference bandwidth", both.map(|it| &it.reference_bandwidth), |it| {
                format!("{it} Mb/s")
            });
        }
    }
}

fn areas(both: [&Ospf; 2], process: &About, findings: &mut Findings) {
    for id in both.iter().flat_map(|ospf| &ospf.areas).map(|area| area.id).collect::<BTreeSet<_>>() {
        let plain = OspfArea { id, kind: Setting::default(), ranges: Vec::new(), default_cost: None };
        let areas = both.map(|ospf| ospf.areas.iter().find(|area| area.id == id).unwrap_or(&plain));
        let subject = in_vrf(format!("{} area {}", protocol(both[0]), Ipv4Addr::from(id)), &both[0].vrf);
        let about = About { subject, names: process.names.clone(), ..*process };
        findings.compare(&about, "kind of area", areas.map(|area| &area.kind), |kind| area_words(*kind).into());
        let ranges = areas.map(|area| area.ranges.iter().map(|it| (it.value.0, it)).collect::<BTreeMap<_, _>>());
        for net in ranges.iter().flat_map(BTreeMap::keys).collect::<BTreeSet<_>>() {
            let stated = ranges
                .each_ref()
                .map(|ranges| ranges.get(net).map_or(Setting::default(), |it| Setting::new(Some(it.value.1), it.span)));
            let words = |announced: &Option<bool>| {
                announced.map_or("none", |it| if it { "announced" } else { "hidden" }).to_owned()
            };
            findings.compare(&about, format!("summary {net}"), stated.each_ref(), words);
        }
    }
}

/// Returns whether some cost follows from the reference bandwidth and a speed that the configs do not show.
fn links(pairing: &Pairing, both: [&Ospf; 2], findings: &mut Findings) -> bool {
    let mut links =
        both.map(|ospf| ospf.links.iter().map(|link| (link.interface.as_str(), link)).collect::<BTreeMap<_, _>>());
    let mut needs_reference = false;
    for &(interfaces, _) in &pairing.interfaces.pairs {
        let names = interfaces.map(|it| it.name.clone());
        let subject = Subject::place(format!("{} on {}", protocol(both[0]), both_names(names.clone())));
        match [0, 1].map(|side| links[side].remove(names[side].as_str())) {
            [Some(left), Some(right)] => {
                let about = About { kind: Kind::Ospf, subject, names, lines: interfaces.map(|it| it.span) };
                needs_reference |= left.cost.value.is_none() && right.cost.value.is_none();
                link([left, right], &about, findings);
            }
            [None, None] => {}
            one => {
                let about = About { kind: Kind::Ospf, subject, names, lines: interfaces.map(|it| it.span) };
                let runs =
                    one.map(|link| Setting::new(link.is_some(), link.map_or(Span::default(), |it| it.area.span)));
                let difference = findings.compare(&about, "membership", runs.each_ref(), |&runs| {
                    if runs { "in OSPF" } else { "not in OSPF" }.into()
                });
                if let Some(difference) = difference {
                    difference.holding(&one.map(|link| link.map(contents::link)));
                }
            }
        }
    }
    for (side, link) in links.iter().enumerate().flat_map(|(side, links)| links.values().map(move |link| (side, link)))
    {
        let it = Side::named(&link.interface, link.area.span)
            .with_value(format!("area {}", Ipv4Addr::from(link.area.value)));
        let subject = Subject::place(format!("{} on {}", protocol(both[0]), link.interface));
        findings.comparison.unpaired(Kind::Ospf, "OSPF link", subject, side, it).holding(&contents::link(link));
    }
    needs_reference
}

fn link(links: [&OspfLink; 2], about: &About, findings: &mut Findings) {
    findings.comparison.count("OSPF link", 1);
    findings.compare(about, "area", links.map(|it| &it.area), |&id| Ipv4Addr::from(id).to_string());
    let cost = |cost: &Option<u32>| cost.map_or("whatever the link's speed gives".into(), |cost| cost.to_string());
    findings.compare(about, "cost", links.map(|it| &it.cost), cost);
    // A loopback has no neighbors, whether or not it is called passive.
    let is_quiet = links.map(|it| it.passive.value || it.network.value == OspfNetwork::Loopback);
    if is_quiet[0] != is_quiet[1] {
        let quiet = [0, 1].map(|side| Setting::new(is_quiet[side], links[side].passive.span));
        findings.compare(about, "passive", quiet.each_ref(), yes_or_no);
    }
    let is_loopback = links.map(|it| it.network.value == OspfNetwork::Loopback);
    if is_quiet != [true; 2] || is_loopback[0] != is_loopback[1] {
        findings.compare(about, "network type", links.map(|it| &it.network), |it| network_words(*it).into());
    }
    if is_quiet != [true; 2] {
        findings.compare(about, "hello interval", links.map(|it| &it.hello), u32::to_string);
        findings.compare(about, "dead interval", links.map(|it| &it.dead), u32::to_string);
        findings.compare(about, "OSPF authentication", links.map(|it| &it.authenticated), yes_or_no);
        findings.compare(about, "OSPF's BFD", links.map(|it| &it.bfd), yes_or_no);
        if links.iter().any(|it| matches!(it.network.value, OspfNetwork::Broadcast | OspfNetwork::NonBroadcast)) {
            findings.compare(about, "priority", links.map(|it| &it.priority), u32::to_string);
        }
    }
}

fn area_words(kind: AreaKind) -> &'static str {
    match kind {
        AreaKind::Plain => "normal",
        AreaKind::Stub { summaries: true } => "stub",
        AreaKind::Stub { summaries: false } => "stub without summaries",
        AreaKind::Nssa { summaries: true } => "NSSA",
        AreaKind::Nssa { summaries: false } => "NSSA without summaries",
    }
}

fn network_words(network: OspfNetwork) -> &'static str {
    match network {
        OspfNetwork::Broadcast => "broadcast",
        OspfNetwork::PointToPoint => "point-to-point",
        OspfNetwork::NonBroadcast => "non-broadcast",
        OspfNetwork::PointToMultipoint => "point-to-multipoint",
        OspfNetwork::Loopback => "loopback",
    }
}
