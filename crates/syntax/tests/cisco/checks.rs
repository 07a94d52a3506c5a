//! The checks of a case. Rows about routes read `ROUTE => OUTCOME`, as in `routes.rs`.
//!
//! - `policy NAME`, `import PEER`, `export PEER`, `default PEER`: what becomes of each route.
//! - `originate VRF`: the same, for the first origination that can start from the route and does not deny it.
//! - `peerings`, `statics`, `addresses`, `sources`: the rows are the whole list.
//! - `acls`, `attachments`, `sections AREA`: likewise.
//! - `ospf`, `tunings`, `distances`: likewise, as in `settings.rs`.
//! - `external VRF`: what becomes of each route that OSPF is offered.
//! - `obstacles`, `forwarding`, `feeds`, `rip`, `stubs`, `originations`: whole lists, as in `routing.rs`.
//! - `feed N`, `installs N`, `selected N`: what the Nth feed, OSPF table filter or origination does to each route.
//! - `takes INTERFACE`, `sends INTERFACE`: the same for RIP.
//! - `acl NAME`: the verdict on each packet, as in `packets.rs`.
//! - `edits NAME`: rows `OLD => NEW => same|changed` say whether editing the config changes the policy's fingerprint.

use std::sync::Arc;

use routeproof_model::pipeline::{self, Ends};
use routeproof_model::{Direction, Family, FileId, Policy, Route, Router, StaticNextHop, eval, origination};
use routeproof_syntax::{Vendor, read};

use crate::routes;

#[path = "packets.rs"]
mod packets;
#[path = "routing.rs"]
mod routing;
#[path = "settings.rs"]
mod settings;

pub fn run(router: &Router, config: (&str, Vendor), check: &str, rows: &[String]) -> Result<(), String> {
    let (kind, subject) = check.split_once(' ').unwrap_or((check, ""));
    if let Some(listed) = listing(router, kind, subject) {
        return if listed == rows { Ok(()) } else { Err(format!("{listed:#?}")) };
    }
    assert!(!rows.is_empty(), "`{check}` has no rows");
    for row in rows {
        let (given, expected) = row.split_once(" => ").unwrap();
        let outcome = if kind == "edits" {
            edit(router, config, subject, given, expected)
        } else if kind == "acl" {
            packets::check(router, subject, given, expected)
        } else {
            let route = routes::parse(given);
            let policy = policy(router, kind, subject, &route);
            routes::check(policy.map(|policy| eval::evaluate(&policy, &route)), expected)
        };
        outcome.map_err(|actual| format!("`{row}` gives {actual}"))?;
    }
    Ok(())
}

fn policy(router: &Router, kind: &str, subject: &str, route: &Route) -> Option<Arc<Policy>> {
    let family = Family::of(route.prefix.addr());
    if let Some(found) = routing::policy(router, kind, subject) {
        return found;
    }
    if kind == "policy" {
        return router.policies.get(subject).cloned();
    }
    if kind == "external" {
        let ospf = router.ospf.iter().find(|ospf| ospf.vrf == subject && ospf.family == family)?;
        return Some(ospf.redistribution.clone());
    }
    if kind == "originate" {
        let vrf = router.vrf(subject)?;
        let all = vrf.bgp.as_ref()?.originations.iter().filter(|origination| origination.family == family);
        let fitting = all.filter(|one| eval::holds(&origination::of_source(router, vrf, one.source), route));
        let best = fitting.min_by_key(|one| !eval::run(&one.policy, route).decision.permit);
        return best.map(|one| one.policy.clone());
    }
    let (vrf, peering) = router.peerings().find(|(_, peering)| peering.peer.to_string() == subject)?;
    let (exchange, ends) = (peering.exchange(family)?, Ends::of(router, vrf, peering));
    Some(match kind {
        "import" => pipeline::whole(exchange, Direction::Import, ends),
        "export" => pipeline::whole(exchange, Direction::Export, ends),
        "default" => pipeline::default_route(exchange, exchange.export.default_originate.as_ref()?, ends),
        _ => panic!("`{kind}` is not a check"),
    })
}

fn edit(router: &Router, (text, vendor): (&str, Vendor), name: &str, old: &str, rest: &str) -> Result<(), String> {
    let (new, expected) = rest.split_once(" => ").unwrap();
    assert!(text.contains(old), "the config has no `{old}`");
    let edited = read(&text.replace(old, new), FileId(0), vendor).unwrap().router;
    let is_same = edited.policies[name].fingerprint() == router.policies[name].fingerprint();
    let actual = if is_same { "same" } else { "changed" };
    if actual == expected { Ok(()) } else { Err(actual.to_owned()) }
}

fn listing(router: &Router, kind: &str, subject: &str) -> Option<Vec<String>> {
    let mut rows = Vec::new();
    match kind {
        "peerings" => {
            for (vrf, peering) in router.peerings() {
                let remote = peering.remote_as.value.map_or("any".to_owned(), |asn| asn.to_string());
                let mut words = vec![vrf.name.clone(), peering.peer.to_string(), remote];
                words.extend(peering.exchanges.iter().map(|one| format!("{}:{:?}", one.family, one.kind.value)));
                words.extend(peering.other_families.iter().cloned());
                words.extend(peering.group.iter().map(|group| format!("group={group}")));
                words.extend(peering.local_address.map(|address| format!("from={address}")));
                words.extend(peering.shutdown.value.then(|| "shutdown".to_owned()));
                rows.push(words.join(" "));
            }
        }
        "statics" => {
            for (vrf, route) in router.vrfs.iter().flat_map(|vrf| vrf.static_routes.iter().map(move |one| (vrf, one))) {
                let hop = match &route.next_hop {
                    StaticNextHop::Via { address, interface } => {
                        interface.iter().cloned().chain(address.map(|to| to.to_string())).collect::<Vec<_>>().join(" ")
                    }
                    other => format!("{other:?}"),
                };
                rows.push(format!("{} {} {hop} distance={} tag={}", vrf.name, route.prefix, route.distance, route.tag));
            }
        }
        "addresses" => {
            for port in router.interfaces.iter().filter(|port| !port.shutdown) {
                rows.extend(port.addresses.iter().map(|own| format!("{} {} {}", port.vrf, port.name, own.net)));
            }
        }
        "sources" => {
            for vrf in &router.vrfs {
                let lines = vrf.bgp.iter().flat_map(|bgp| &bgp.unknown_sources);
                rows.extend(lines.map(|line| format!("{} {}", vrf.name, line.text)));
            }
        }
        "acls" => rows.extend(router.acls.iter().map(|acl| format!("{} {}", acl.family, acl.name))),
        "attachments" => {
            for it in &router.attachments {
                rows.push(format!(
                    "{} {} {} {}",
                    it.point,
                    it.acl.family,
                    if it.inbound { "in" } else { "out" },
                    it.acl.name
                ));
            }
        }
        "sections" => {
            let sections = router.sections.iter().filter(|section| format!("{:?}", section.area) == subject);
            rows.extend(sections.map(|section| section.name.clone()));
        }
        _ => return settings::listing(router, kind).or_else(|| routing::listing(router, kind)),
    }
    Some(rows)
}
