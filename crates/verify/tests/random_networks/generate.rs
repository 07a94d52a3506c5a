//! Small random networks, as IOS text. Their policies read so few values that every announcement can be tried.

use routeproof_model::{Community, Route, Scalar};
use routeproof_testkit::Random;

pub const PREFIXES: [&str; 2] = ["10.1.0.0/16", "10.2.0.0/16"];
const COMMUNITIES: [&str; 2] = ["1:1", "1:2"];
pub const EXTERNALS: usize = 3;

/// One route of each kind that the policies and goals can tell apart.
pub fn announcements() -> Vec<Route> {
    let mut routes = Vec::new();
    for prefix in PREFIXES.iter().chain(&["10.3.0.0/16"]) {
        for bits in 0..16 {
            let mut route = Route::new(prefix.parse().unwrap());
            route.communities = (0..2)
                .filter(|bit| bits >> bit & 1 == 1)
                .map(|bit| COMMUNITIES[bit].parse::<Community>().unwrap())
                .collect();
            route.as_path = if bits & 4 == 0 { vec![9] } else { vec![7, 9] };
            route.set(Scalar::Med, if bits & 8 == 0 { 0 } else { 5 });
            routes.push(route);
        }
    }
    routes
}

pub fn test(random: &mut Random) -> String {
    match random.below(6) {
        0 | 1 => format!("{} in communities", random.pick(&COMMUNITIES)),
        2 | 3 => format!("prefix == {}", random.pick(&PREFIXES)),
        4 => "as_path contains 7".into(),
        _ => random.pick(&["med == 5", "local_pref == 50", "learned == ebgp"]).into(),
    }
}

fn route_map(name: &str, random: &mut Random) -> String {
    let matches = [
        "community C0",
        "community C1",
        "community C0",
        "ip address prefix-list P0",
        "ip address prefix-list P1",
        "as-path 1",
        "metric 5",
    ];
    let sets = [
        "community 1:1 additive",
        "community 1:2",
        "community none",
        "comm-list C0 delete",
        "local-preference 50",
        "metric 5",
        "as-path prepend 7",
    ];
    let mut text = String::new();
    for clause in 0..=random.below(2) {
        text += &format!(
            "route-map {name} {} {}\n match {}\n",
            random.pick(&["permit", "deny"]),
            clause + 1,
            random.pick(&matches)
        );
        text.extend(random.coin().then(|| format!(" set {}\n", random.pick(&sets))));
    }
    if random.below(6) > 0 {
        text += &format!("route-map {name} permit 9\n");
        text.extend(random.coin().then(|| format!(" set {}\n", random.pick(&sets))));
    }
    text
}

/// External peer `n` is 192.0.2.`n + 1`, in AS `100 + n`. One peering in `strictness` has a policy in each direction.
pub fn network(random: &mut Random, strictness: usize) -> Vec<String> {
    let count = 2 + random.below(3);
    let ases: Vec<u32> = (0..count).map(|_| random.pick(&[65001, 65001, 65002])).collect();
    let mut neighbors: Vec<Vec<(String, u32, bool)>> = vec![Vec::new(); count];
    for (a, b) in (0..count).flat_map(|a| (0..a).map(move |b| (a, b))) {
        if b + 1 == a || random.below(3) > 0 {
            let reflects = ases[a] == ases[b] && random.coin();
            neighbors[a].push((format!("10.0.0.{}", b + 1), ases[b], false));
            neighbors[b].push((format!("10.0.0.{}", a + 1), ases[a], reflects));
        }
    }
    for external in 0..EXTERNALS {
        neighbors[random.below(count)].push((format!("192.0.2.{}", external + 1), 100 + external as u32, false));
    }
    let config = |(id, neighbors): (usize, &Vec<(String, u32, bool)>)| {
        let mut policies = String::from("ip as-path access-list 1 permit _7_\n");
        for n in 0..2 {
            policies += &format!(
                "ip prefix-list P{n} permit {}\nip community-list standard C{n} permit {}\n",
                PREFIXES[n], COMMUNITIES[n]
            );
        }
        let mut text = format!(
            "hostname r{id}\ninterface Loopback0\n ip address 10.0.0.{} 255.255.255.255\nrouter bgp {}\n",
            id + 1,
            ases[id]
        );
        for (place, (peer, asn, is_client)) in neighbors.iter().enumerate() {
            text += &format!(" neighbor {peer} remote-as {asn}\n neighbor {peer} update-source Loopback0\n");
            text.extend((random.below(8) > 0).then(|| format!(" neighbor {peer} send-community\n")));
            text.extend(is_client.then(|| format!(" neighbor {peer} route-reflector-client\n")));
            for direction in ["in", "out"] {
                if random.below(if *asn < 1000 { 1 + strictness / 3 } else { strictness }) == 0 {
                    text += &format!(" neighbor {peer} route-map M{place}{direction} {direction}\n");
                    policies += &route_map(&format!("M{place}{direction}"), random);
                }
            }
        }
        text + &policies
    };
    neighbors.iter().enumerate().map(config).collect()
}
