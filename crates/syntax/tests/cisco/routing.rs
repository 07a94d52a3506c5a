//! What a route computation reads, as rows and as policies.

use std::sync::Arc;

use routeproof_model::{Feed, FeedSource, Forwarding, Obstacle, Policy, Rip, Router, Selection};

pub fn listing(router: &Router, kind: &str) -> Option<Vec<String>> {
    Some(match kind {
        "obstacles" => router.forwarding.obstacles.iter().map(obstacle).collect(),
        "forwarding" => forwarding(&router.forwarding),
        "feeds" => feeds(router).map(|feed| source(&feed.source)).collect(),
        "rip" => router.rip.iter().flat_map(rip).collect(),
        "stubs" => {
            let areas = router.ospf.iter().flat_map(|ospf| &ospf.areas);
            areas.map(|area| format!("{} {:?}", area.id, area.default_cost)).collect()
        }
        "originations" => {
            let all = router.vrfs.iter().flat_map(|vrf| &vrf.bgp).flat_map(|bgp| &bgp.originations);
            let always = |is_so| if is_so { " always" } else { "" };
            all.map(|it| format!("{:?}{}{}", it.source, selection(&it.only), always(it.is_unconditional))).collect()
        }
        _ => return None,
    })
}

/// The outer `None` if `kind` is none of these checks.
pub fn policy(router: &Router, kind: &str, subject: &str) -> Option<Option<Arc<Policy>>> {
    let link = || router.rip.iter().flat_map(|rip| &rip.links).find(|link| link.interface == subject).unwrap();
    let place = || subject.parse::<usize>().unwrap() - 1;
    Some(match kind {
        "feed" => feeds(router).nth(place()).map(|feed| feed.policy.clone()),
        "installs" => router.ospf[place()].table_filter.clone(),
        "takes" => link().takes.clone(),
        "sends" => link().sends.clone(),
        "selected" => Some(router.vrfs[0].bgp.as_ref().unwrap().originations[place()].selected.clone()),
        _ => return None,
    })
}

fn feeds(router: &Router) -> impl Iterator<Item = &Feed> {
    router.ospf.iter().flat_map(|ospf| &ospf.feeds).chain(router.rip.iter().flat_map(|rip| &rip.feeds))
}

fn source(source: &FeedSource) -> String {
    match source {
        FeedSource::Protocol(protocol, only) => format!("{protocol:?}{}", selection(only)),
        other => format!("{other:?}"),
    }
}

fn selection(only: &Selection) -> String {
    let kinds = only.kinds.iter().map(|kind| format!("{kind:?}"));
    only.process.iter().cloned().chain(kinds).map(|word| format!(" {word}")).collect()
}

fn rip(rip: &Rip) -> Vec<String> {
    let links = rip.links.iter().map(|link| {
        let roles =
            [(link.is_announced, " announced"), (link.takes.is_some(), " takes"), (link.sends.is_some(), " sends")];
        link.interface.clone() + &roles.into_iter().filter(|(has, _)| *has).map(|(_, word)| word).collect::<String>()
    });
    [format!("{} {} distance={}", rip.vrf, rip.family, rip.distance.value)].into_iter().chain(links).collect()
}

/// Its text, then what it is limited to.
fn obstacle(it: &Obstacle) -> String {
    let narrowest = it.prefix.map(|prefix| prefix.to_string()).or(it.family.map(|family| family.to_string()));
    format!("{} [{}]", it.line.text, it.vrf.iter().cloned().chain(narrowest).collect::<Vec<_>>().join(" "))
}

fn forwarding(it: &Forwarding) -> Vec<String> {
    let flags = [
        (it.filters_own_packets, "filters own packets"),
        (it.redistributes_attached, "redistributes attached"),
        (it.needs_direct_next_hops, "needs direct next hops"),
    ];
    let flags = flags.into_iter().filter(|(is_on, _)| *is_on).map(|(_, name)| name.to_owned());
    let guards = it.guards.iter().map(|guard| format!("guard {}", guard.acl.name));
    flags.chain(guards).chain(it.virtual_addresses.iter().map(|own| format!("virtual {}", own.value))).collect()
}
