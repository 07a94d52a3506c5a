//! Real packets through network namespaces must go where the kernels' own tables are read to send them.
//! `make test-linux` runs this.

#![expect(clippy::unwrap_used, reason = "test support")]

mod support;

use std::collections::BTreeSet;

use routeproof_forwarding::Ending;
use routeproof_model::Router;
use routeproof_testkit::Random;
use routeproof_testkit::namespace::{Namespace, run};
use routeproof_testkit::system::eventually;

const ROUTERS: usize = 4;

/// The routers that a packet came to, whether one took it, and whether its time ran out.
type Fate = (BTreeSet<usize>, bool, bool);

/// A full mesh with random routes, and a host that is wired to every router.
fn network(random: &mut Random) -> (Vec<Namespace>, Namespace) {
    let (routers, host) =
        (Vec::from_iter((0..ROUTERS).map(|it| Namespace::new(&format!("r{it}")))), Namespace::new("host"));
    let address =
        |own: usize, other: usize| format!("172.16.{}.{}", own.min(other) * ROUTERS + own.max(other), own + 1);
    for (own, router) in routers.iter().enumerate() {
        run(router
            .command("sh")
            .args(["-c", "for it in all default; do echo 0 > /proc/sys/net/ipv4/conf/$it/rp_filter; done"]));
        (0..own).for_each(|other| router.wire(&format!("to{other}"), &routers[other], &format!("to{own}")));
        host.wire(&format!("to{own}"), router, "host");
        host.ip(&format!("address add 198.18.{own}.1/24 dev to{own}"));
        router.ip(&format!("address add 198.18.{own}.2/24 dev host"));
        router.ip(&format!("address add 10.{own}.0.1/32 dev lo"));
        // No ICMP error may travel back through the routers.
        router.ip("route add blackhole 198.18.0.0/16");
    }
    for (own, router) in routers.iter().enumerate() {
        let others = Vec::from_iter((0..ROUTERS).filter(|&it| it != own));
        others
            .iter()
            .for_each(|&other| drop(router.ip(&format!("address add {}/24 dev to{other}", address(own, other)))));
        let mut metrics = Vec::from_iter(1..=6);
        while !metrics.is_empty() {
            let (metric, second) = (metrics.swap_remove(random.below(metrics.len())), random.below(ROUTERS));
            let prefix = random.pick(&[
                "default".into(),
                "10.0.0.0/14".into(),
                format!("10.{second}.0.0/16"),
                format!("10.{second}.0.0/24"),
            ]);
            let route = match ["blackhole", "unreachable", "prohibit"].get(random.below(16)) {
                Some(kind) => format!("{kind} {prefix}"),
                None => format!("{prefix} via {}", address(random.pick(&others), own)),
            };
            router.ip(&format!("route add {route} metric {metric}"));
        }
    }
    (routers, host)
}

/// For each router: the packets received, those taken by it, and those whose time ran out.
fn counters(routers: &[Namespace]) -> Vec<[u64; 3]> {
    let of = |router: &Namespace| {
        let text = run(router.command("cat").arg("/proc/net/snmp"));
        let rows = Vec::from_iter(text.lines().take(2).map(|line| Vec::from_iter(line.split(' '))));
        ["InReceives", "InDelivers", "InHdrErrors"]
            .map(|name| rows[1][rows[0].iter().position(|it| *it == name).unwrap()].parse().unwrap())
    };
    routers.iter().map(of).collect()
}

fn send(routers: &[Namespace], host: &Namespace, first: usize, destination: &str) -> Fate {
    let before = counters(routers);
    host.ip(&format!("route replace 10.0.0.0/8 via 198.18.{first}.2"));
    run(host.command("bash").args(["-c", &format!("echo > /dev/udp/{destination}/9")]));
    let mut after = before.clone();
    assert!(eventually(|| std::mem::replace(&mut after, counters(routers)) == after && after != before));
    let grown =
        |counter: usize| BTreeSet::from_iter((0..ROUTERS).filter(|&it| after[it][counter] > before[it][counter]));
    (grown(0), !grown(1).is_empty(), !grown(2).is_empty())
}

#[test]
#[ignore = "needs root, for network namespaces"]
fn packets_go_where_the_captured_tables_say() {
    let (mut endings, mut count) = (BTreeSet::new(), 0);
    for (seed, mut random) in Random::seeds(6) {
        let (routers, host) = network(&mut random);
        let command = if seed % 2 == 0 { "-4 -j route show table all" } else { "-4 route show table all" };
        let tables = Vec::from_iter(routers.iter().map(|it| it.ip(command)));
        let probes = random
            .some(12, 12, |it| (it.below(ROUTERS), format!("10.{}.{}.1", it.below(ROUTERS + 1), it.below(3) / 2)));
        // No packet reaches this router, so each property shows its packet's whole way.
        let names = (0..ROUTERS).map(|it| format!("r{it}")).chain(["nowhere".into()]);
        let properties = probes.iter().enumerate().map(|(place, (first, destination))| {
            format!("- {{name: p{place}, forwarding: {{from: r{first}, to: nowhere, packets: dst == {destination}, expect: reachable}}}}\n")
        });
        let spec = format!("version: 1\nproperties:\n{}", String::from_iter(properties));
        let outcomes =
            support::outcomes(&Vec::from_iter(names.map(|stem| Router { stem, ..Router::default() })), &tables, &spec);
        for ((first, destination), outcome) in probes.iter().zip(outcomes) {
            let trip = &outcome.violations[0].trips[0];
            let told = (
                trip.stops.iter().map(|it| it.router).collect(),
                trip.ending == Ending::Accepted,
                trip.ending == Ending::Loops,
            );
            assert_eq!(send(&routers, &host, *first, destination), told, "seed {seed}: from r{first} to {destination}");
            endings.insert(trip.ending);
            count += 1;
        }
    }
    println!("{count} packets agree: {endings:?}");
    assert!(endings.is_superset(&[Ending::Loops, Ending::NoRoute, Ending::Discarded, Ending::Accepted].into()));
}
