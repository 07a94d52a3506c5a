//! Generated OSPF networks with filtered host subnets, and specs about their traffic.

use std::io;
use std::path::{Path, PathBuf};

use crate::networks::{octets, write};

const TELNET: &str = "packets: protocol == tcp and dst_port == 23, expect: blocked";
const WEB: &str = "packets: protocol == tcp and dst_port == 443, expect: reachable";

#[derive(Clone, Copy, PartialEq)]
pub enum Asked {
    /// Two properties, each about every pair of subnets.
    All,
    /// The same, but blocked under two failures rather than any, so that the baseline can finish.
    AllBounded,
    /// Two properties for each pair.
    EachPair,
    /// Whether one subnet reaches another under this many failures.
    One(u32),
    /// The same, where a floating static route for the destination rules out the graph's argument.
    OneBySearch(u32),
}

fn subnet(id: u32) -> String {
    format!("10.{}.0/24", octets(25_000 + id))
}

/// A ring in which each router also has links of random cost to the second and the fifth after it.
pub fn ring(folder: &Path, routers: u32, subnets: u32, asked: Asked) -> io::Result<PathBuf> {
    let mut random = fastrand::Rng::with_seed(7);
    let mut configs = vec![String::new(); routers as usize];
    let mut interface = |router: u32, name: String, address: String, line: String| {
        configs[router as usize] += &format!("interface {name}\n ip address {address} 255.255.255.0\n{line}\n");
    };
    for (wire, (from, step)) in (0..).zip((0..routers).flat_map(|from| [1, 2, 5].map(|step| (from, step)))) {
        let cost = format!(" ip ospf cost {}", random.u32(1..20));
        for (host, router) in [(1, from), (2, (from + step) % routers)] {
            interface(router, format!("GigabitEthernet0/{wire}"), format!("10.{}.{host}", octets(wire)), cost.clone());
        }
    }
    for id in 0..subnets {
        let rules = [format!("deny tcp any 10.{}.0 0.0.0.255 eq 23", octets(25_000 + id)), "permit ip any any".into()];
        let guard =
            format!(" ip access-group HOSTS-{id} out\nip access-list extended HOSTS-{id}\n {}", rules.join("\n "));
        interface(id % routers, format!("Vlan{}", id + 1), subnet(id).replace(".0/24", ".1"), guard);
    }
    let far = subnets / 2;
    if let Asked::OneBySearch(_) = asked {
        configs[1] += &format!("ip route {} 255.255.255.0 10.0.4.2 250\n", subnet(far).replace("/24", ""));
    }
    let pairs =
        (0..subnets).flat_map(|from| (0..subnets).filter(move |&to| to != from).map(move |to| [from, to].map(subnet)));
    let both = |from: &str, to: &str| {
        [TELNET, &format!("{WEB}, failures: 2")].map(|it| format!("from: {from}, to: {to}, {it}"))
    };
    let claims: Vec<String> = match asked {
        Asked::All => both("10.100.0.0/16", "10.100.0.0/16").into(),
        Asked::AllBounded => {
            both("10.100.0.0/16", "10.100.0.0/16").map(|it| it.replace("blocked", "blocked, failures: 2")).into()
        }
        Asked::EachPair => pairs.flat_map(|[from, to]| both(&from, &to)).collect(),
        Asked::One(most) | Asked::OneBySearch(most) => {
            vec![format!("from: {}, to: {}, {WEB}, failures: {most}", subnet(0), subnet(far))]
        }
    };
    let properties =
        claims.iter().enumerate().map(|(name, claim)| format!("  - {{name: p{name}, traffic: {{{claim}}}}}\n"));
    let spec = format!("version: 1\nconfigs: configs\nproperties:\n{}", properties.collect::<String>());
    let routed =
        |(id, text)| (format!("r{id}"), format!("{text}router ospf 1\n network 10.0.0.0 0.255.255.255 area 0\n"));
    write(folder, &spec, configs.into_iter().enumerate().map(routed))
}
