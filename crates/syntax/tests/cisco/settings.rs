//! OSPF, tunings and distances as rows. A link shows only the settings that are not the most usual.

use routeproof_model::{Ospf, OspfLink, OspfNetwork, Router};

pub fn listing(router: &Router, kind: &str) -> Option<Vec<String>> {
    Some(match kind {
        "ospf" => router.ospf.iter().flat_map(process).collect(),
        "tunings" => {
            let rows = router.tunings.iter().map(|it| {
                let subject = it.peer.as_ref().map_or(it.vrf.clone(), ToString::to_string);
                format!("{subject} {:?} {}", it.knob, it.value.value)
            });
            rows.collect()
        }
        "distances" => {
            let rows = router.distances.iter();
            rows.map(|it| format!("{} {} {:?} {}", it.vrf, it.family, it.class, it.value.value)).collect()
        }
        _ => return None,
    })
}

fn process(ospf: &Ospf) -> Vec<String> {
    let mut rows = vec![format!("{} {} reference={}", ospf.vrf, ospf.family, ospf.reference_bandwidth.value)];
    rows.extend(ospf.links.iter().map(link));
    for area in &ospf.areas {
        let ranges = area.ranges.iter().map(|it| format!(" {}{}", if it.value.1 { "" } else { "!" }, it.value.0));
        rows.push(format!("area {} {:?}{}", area.id, area.kind.value, ranges.collect::<String>()));
    }
    rows.extend(Some(ospf.default_route.value.clone()).filter(|how| !how.is_empty()));
    rows
}

fn link(link: &OspfLink) -> String {
    let cost = link.cost.value.map_or("?".to_owned(), |cost| cost.to_string());
    let (hello, dead) = (link.hello.value, link.dead.value);
    let words = [
        (true, format!("{} area={} cost={cost}", link.interface, link.area.value)),
        (link.network.value != OspfNetwork::Broadcast, format!("{:?}", link.network.value)),
        ((hello, dead) != (10, 40), format!("timers={hello}/{dead}")),
        (link.priority.value != 1, format!("priority={}", link.priority.value)),
        (link.passive.value, "passive".to_owned()),
        (link.authenticated.value, "authenticated".to_owned()),
        (link.bfd.value, "bfd".to_owned()),
    ];
    words.into_iter().filter(|(is_shown, _)| *is_shown).map(|(_, word)| word).collect::<Vec<_>>().join(" ")
}
