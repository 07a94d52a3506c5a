//! An external neighbor with no filter in one direction or both.
//!
//! On IOS, NX-OS, EOS and Junos, such a neighbor may send anything and is sent every route, which is how routes leak. On
//! IOS-XR, and on FRR with its traditional defaults, it exchanges nothing (RFC 8212), which is seldom what was meant.
//! The finding says which applies.
//!
//! ```text
//! router bgp 65000
//!  neighbor 192.0.2.2 remote-as 65001
//! ```
//!
//! Any route-map, policy, prefix list, filter list or distribute list counts, whatever it permits. Neighbors that are shut
//! down, members of a confederation and families other than IPv4 and IPv6 unicast are left out. A fabric that runs eBGP
//! between its own switches with no filters on purpose can switch the rule off.

use std::collections::BTreeMap;

use routeproof_model::{Direction, Exchange, Family, Filter, Peering, PeeringKind, Power, Route, Stmt, eval};

use crate::{Config, Fault, Level, Network, words};

/// What a direction without a filter does to routes, for import and for export: `Some(true)` if it passes them.
type Gap = [Option<bool>; 2];

pub(super) fn check(network: &Network) -> Vec<Fault> {
    network.each_router(of_router)
}

fn of_router(Config { router, outline }: Config) -> Vec<Fault> {
    let mut alike: BTreeMap<(&str, Gap, Option<Family>), Vec<&Peering>> = BTreeMap::new();
    for (vrf, peering) in router.peerings().filter(|(_, peering)| !peering.shutdown.value && !outline.is_partial) {
        let external = peering.exchanges.iter().filter(|it| it.kind.value == PeeringKind::External);
        let gap = |it: &Exchange| [Direction::Import, Direction::Export].map(|way| unfiltered(peering, it, way));
        let mut gaps: Vec<(Gap, Option<Family>)> = external.map(|it| (gap(it), Some(it.family))).collect();
        if gaps.iter().all(|(gap, _)| *gap == gaps[0].0) {
            gaps = gaps.iter().take(1).map(|&(gap, _)| (gap, None)).collect();
        }
        for (gap, family) in gaps.into_iter().filter(|(gap, _)| *gap != [None; 2]) {
            alike.entry((&vrf.name, gap, family)).or_default().push(peering);
        }
    }
    let fault = |((vrf, gap, family), peerings): ((&str, Gap, Option<Family>), Vec<&Peering>)| {
        let (lack, family) = (lack(gap), family.map_or(String::new(), |family| format!(" for {family}")));
        let (who, has) = (words::neighbors(&peerings), words::by_number(peerings.len(), "has", "have"));
        let message = format!("external {who}{} {has} no {lack}{family}, so {}", words::in_vrf(vrf), effect(gap));
        let is_assumed = gap.contains(&Some(false)) && outline.assumes_defaults;
        let level = if gap.contains(&Some(false)) && !is_assumed { Level::Error } else { Level::Warning };
        let message =
            if is_assumed { message + " under the traditional defaults; the config names none" } else { message };
        peerings.iter().fold(Fault::new(level, router, message), |fault, it| fault.at(it.span, format!("no {lack}")))
    };
    alike.into_iter().map(fault).collect()
}

/// Whether routes pass, if the direction is certain to have no filter.
fn unfiltered(peering: &Peering, exchange: &Exchange, direction: Direction) -> Option<bool> {
    // A vendor's default stands at a line of the neighbor, or at the line that asks for it, and has no text of its own.
    let is_default = |filter: &Filter| {
        let is_bare = matches!(filter.policy.body(), [Stmt::Decide(it)] if !it.reason.as_str().contains(filter.policy.name().as_str()));
        filter.policy.span() == filter.span
            && (is_bare || filter.span == peering.span && filter.policy.name().as_str().contains(' '))
    };
    let filters = exchange.filters(direction);
    let may_filter = exchange.doubts(direction).iter().any(|doubt| !matches!(doubt.power, Power::Change(_)));
    let route = Route::new(exchange.family.net(0, 0));
    let passes = || filters.iter().all(|filter| eval::run(&filter.policy, &route).decision.permit);
    (filters.iter().all(is_default) && !may_filter).then(passes)
}

fn lack(gap: Gap) -> &'static str {
    match gap {
        [Some(_), Some(_)] => "import or export policy",
        [Some(_), None] => "import policy",
        _ => "export policy",
    }
}

fn effect(gap: Gap) -> String {
    let amount = |passes| if passes { "every" } else { "no" };
    match gap {
        [Some(true), Some(true)] => "every route is accepted and sent".into(),
        [Some(false), Some(false)] => "no route is accepted or sent".into(),
        _ => words::list(
            gap.into_iter()
                .zip(["accepted", "sent"])
                .filter_map(|(passes, verb)| Some(format!("{} route is {verb}", amount(passes?)))),
        ),
    }
}
