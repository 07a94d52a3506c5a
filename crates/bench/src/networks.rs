//! Generated IOS networks, each with a spec that holds.

use std::path::{Path, PathBuf};
use std::{fs, io};

const NO_TRANSIT: &str = "version: 1
configs: configs
ghosts:
  outside: {from: externals}
properties:
  - name: no-transit
    safety: {at: routers -> externals, holds: not outside}
";
const TAGGED: &str = "    invariants:\n      - {at: routers, holds: outside => 64500:1 in communities}\n";

const WAN_SPEC: &str = "version: 1
configs: configs
neighbors:
  customers: {description: customer}
  peers: {description: peer}
properties:
  - {name: no-bogons, no_bogons: {from: externals}}
  - {name: no-transit, no_transit: {among: peers}}
  - {name: no-private-ases, safety: {at: routers, holds: not as_path contains 64512}}
  - {name: blackholes-stay-inside, safety: {at: routers -> externals, holds: not 64500:666 in communities}}
";

const FABRIC_SPEC: &str = "version: 1
configs: configs
roles: {tors: tor*, aggs: agg*, cores: core*}
sets: {FABRIC: [10.0.0.0/8 le 32]}
ghosts:
  outside: {from: externals}
  course:
    values: [rising, falling, valley]
    set:
      - {export: [cores -> aggs, aggs -> tors], when: course == rising, value: falling}
      - {export: [tors -> aggs, aggs -> cores], when: course == falling, value: valley}
properties:
  - {name: valley-free, safety: {at: routers, holds: course != valley}}
  - {name: no-hijack, safety: {at: routers, holds: outside => not prefix in FABRIC}}
";

/// Returns the path of the spec.
pub fn write(folder: &Path, spec: &str, configs: impl Iterator<Item = (String, String)>) -> io::Result<PathBuf> {
    fs::create_dir_all(folder.join("configs"))?;
    for (name, text) in configs {
        fs::write(folder.join(format!("configs/{name}.cfg")), format!("hostname {name}\n{text}"))?;
    }
    fs::write(folder.join("spec.yaml"), spec)?;
    Ok(folder.join("spec.yaml"))
}

/// Two octets that tell up to 62,500 things apart.
pub fn octets(id: u32) -> String {
    format!("{}.{}", id / 250, id % 250 + 1)
}

fn process(id: u32, asn: u32) -> String {
    format!("interface Loopback0\n ip address 10.0.{} 255.255.255.255\nrouter bgp {asn}\n", octets(id))
}

fn neighbor(peer: &str, options: &[&str]) -> String {
    options.iter().map(|option| format!(" neighbor {peer} {option}\n")).collect()
}

/// A peer group with `options`, and the loopbacks of `members`.
fn group(name: &str, options: &[&str], members: impl Iterator<Item = u32>) -> String {
    let head = neighbor(name, &[&["peer-group", "update-source Loopback0", "send-community"], options].concat());
    members.fold(head, |text, member| text + &format!(" neighbor 10.0.{} peer-group {name}\n", octets(member)))
}

/// Twenty prefixes that are no bogons.
fn prefix_list(name: &str, seed: u32) -> String {
    let mut random = fastrand::Rng::with_seed(seed.into());
    (1..=20)
        .map(|entry| {
            format!("ip prefix-list {name} seq {entry} permit {}.{}.0.0/16 le 24\n", random.u8(11..100), random.u8(..))
        })
        .collect()
}

/// An iBGP full mesh in which every router has one external peer, with filters of its own.
pub fn mesh(folder: &Path, routers: u32, with_invariants: bool) -> io::Result<PathBuf> {
    let config = |id: u32| {
        let (own, asn) = (octets(id), 1000 + id);
        let remote_as = format!("remote-as {asn}");
        let mut text = process(id, 64500) + &format!(" network 20.{own}.0 mask 255.255.255.0\n");
        text +=
            &neighbor(&format!("100.{own}.2"), &[&remote_as, "send-community", "route-map IN in", "route-map OUT out"]);
        text += &group("MESH", &["remote-as 64500", "next-hop-self"], (0..routers).filter(|&other| other != id));
        text + &prefix_list("PEER", id)
            + &format!(
                "ip community-list standard OUTSIDE permit 64500:1\n\
                 ip community-list standard UNWANTED permit {asn}:666\n\
                 ip community-list standard BACKUP permit {asn}:80\n\
                 ip community-list standard NOT-HERE permit 0:{asn}\n\
                 route-map IN deny 10\n match community UNWANTED\n\
                 route-map IN permit 20\n match ip address prefix-list PEER\n match community BACKUP\n \
                 set local-preference 80\n set community 64500:1 64500:{asn} additive\n\
                 route-map IN permit 30\n match ip address prefix-list PEER\n set community 64500:1 64500:{asn} additive\n\
                 route-map OUT deny 10\n match community NOT-HERE\n\
                 route-map OUT deny 20\n match ip address prefix-list PEER\n\
                 route-map OUT deny 30\n match community OUTSIDE\n\
                 route-map OUT permit 40\n"
            )
    };
    let spec = [NO_TRANSIT, if with_invariants { TAGGED } else { "" }].concat();
    write(folder, &spec, (0..routers).map(|id| (format!("r{id}"), config(id))))
}

/// Twenty routers to a region, two of them its reflectors. Each external peering has its own list and route-maps.
pub fn wan(folder: &Path, routers: u32, peerings_each: u32) -> io::Result<PathBuf> {
    let config = |id: u32| {
        let (is_reflector, region) = (|id: u32| id % 20 < 2, (id - id % 20..routers).take(20));
        let mut text = process(id, 64500);
        let internal = ["remote-as 64500", "next-hop-self"];
        if is_reflector(id) {
            text += &group("CORE", &internal, (0..routers).filter(|&other| other != id && is_reflector(other)));
            text += &group(
                "CLIENTS",
                &["remote-as 64500", "route-reflector-client"],
                region.filter(|&other| !is_reflector(other)),
            );
        } else {
            text += &group("REFLECTORS", &internal, region.filter(|&other| is_reflector(other)));
        }
        let mut policies = String::from(
            "ip as-path access-list 1 permit _64512_\nip community-list standard PEER permit 64500:2\n\
             ip community-list standard BLACKHOLE permit 64500:666\n",
        );
        for number in (0..peerings_each).map(|own| id * peerings_each + own) {
            let (asn, is_peer) = (1000 + number, number % 4 == 0);
            let (role, tag, preference) = if is_peer { ("peer", 2, 100) } else { ("customer", 1, 200) };
            let options = [
                format!("remote-as {asn}"),
                format!("description {role}"),
                "send-community".into(),
                format!("route-map IN-{asn} in"),
                format!("route-map OUT-{asn} out"),
            ];
            text += &neighbor(&format!("100.{}.2", octets(number)), &options.each_ref().map(String::as_str));
            policies += &prefix_list(&format!("AS{asn}"), number);
            policies += &format!(
                "ip community-list standard NOT-TO-{asn} permit 0:{asn}\n\
                 route-map IN-{asn} deny 10\n match as-path 1\n\
                 route-map IN-{asn} permit 20\n match ip address prefix-list AS{asn}\n \
                 set local-preference {preference}\n set community 64500:{tag} additive\n\
                 route-map OUT-{asn} deny 10\n match community BLACKHOLE NOT-TO-{asn}{}\n\
                 route-map OUT-{asn} permit 20\n",
                if is_peer { " PEER" } else { "" }
            );
        }
        text + &policies
    };
    write(folder, WAN_SPEC, (0..routers).map(|id| (format!("r{id}"), config(id))))
}

/// A fat tree of `k` pods on eBGP, with an AS for each switch. A route is tagged on its way down, and then cannot go up.
pub fn fat_tree(folder: &Path, k: u32) -> io::Result<PathBuf> {
    let half = k / 2;
    let (aggs, cores) = (k * half, 2 * k * half);
    let asn = |id: u32| 4_200_000_000 + id;
    let links = |name: &str, members: Vec<u32>| {
        let head = group(name, &["ebgp-multihop 2", &format!("route-map {name} out")], members.iter().copied());
        members.iter().fold(head, |text, &it| text + &format!(" neighbor 10.0.{} remote-as {}\n", octets(it), asn(it)))
    };
    let policies = "ip prefix-list FABRIC permit 10.0.0.0/8 le 32\nip community-list standard FALLING permit 64500:1\n\
                    route-map UP deny 10\n match community FALLING\nroute-map UP permit 20\n\
                    route-map DOWN permit 10\n set community 64500:1 additive\n\
                    route-map OUTSIDE deny 10\n match ip address prefix-list FABRIC\nroute-map OUTSIDE permit 20\n";
    let config = |id: u32| {
        let (pod, place) = (id % aggs / half, id % half);
        let (name, own) = if id < aggs {
            (
                "tor",
                format!(" network 10.{}.0 mask 255.255.255.0\n", octets(250 + id))
                    + &links("UP", (0..half).map(|it| aggs + pod * half + it).collect()),
            )
        } else if id < cores {
            (
                "agg",
                links("DOWN", (0..half).map(|it| pod * half + it).collect())
                    + &links("UP", (0..half).map(|it| cores + place * half + it).collect()),
            )
        } else {
            let outside = neighbor(&format!("100.{}.2", octets(id)), &["remote-as 64496", "route-map OUTSIDE in"]);
            ("core", outside + &links("DOWN", (0..k).map(|pod| aggs + pod * half + (id - cores) / half).collect()))
        };
        (format!("{name}{id}"), process(id, asn(id)) + &own + policies)
    };
    write(folder, FABRIC_SPEC, (0..cores + half * half).map(config))
}
