//! Generated ACLs and route-maps whose entries overlap, so that some are shadowed.

use std::path::Path;
use std::{fs, io};

use fastrand::Rng;

fn network(random: &mut Rng) -> String {
    let (second, third) = (random.u8(..), random.u8(..));
    match random.u8(..20) {
        0 => "any".into(),
        1..5 => format!("10.{second}.0.0 0.0.255.255"),
        5..14 => format!("10.{second}.{third}.0 0.0.0.255"),
        _ => format!("host 10.{second}.{third}.{}", random.u8(..)),
    }
}

fn entry(random: &mut Rng) -> String {
    let (action, port) = (["permit", "deny"][random.usize(..2)], random.u16(1..1024));
    let (source, destination) = (network(random), network(random));
    let (protocol, ports) = match random.u8(..10) {
        // One entry for all traffic would shadow all that follow.
        0 if source != destination => ("ip", String::new()),
        1 => ("tcp", format!(" range {port} {}", port + random.u16(1..100))),
        2..5 => ("udp", format!(" eq {port}")),
        _ => ("tcp", format!(" eq {port}")),
    };
    format!(" {action} {protocol} {source} {destination}{ports}\n")
}

fn write(folder: &Path, text: String) -> io::Result<String> {
    let path = folder.join("r.cfg");
    fs::write(&path, text).map(|()| path.display().to_string())
}

fn write_acl(folder: &Path, rules: usize) -> io::Result<String> {
    let mut random = Rng::with_seed(1);
    let entries: String = (0..rules).map(|_| entry(&mut random)).collect();
    write(folder, format!("ip access-list extended EDGE\n{entries}"))
}

/// Each function returns the arguments to time.
pub fn acl(folder: &Path, rules: usize) -> io::Result<Vec<String>> {
    Ok(vec!["lint".into(), write_acl(folder, rules)?])
}

pub fn acl_search(folder: &Path, rules: usize) -> io::Result<Vec<String>> {
    let question = ["--acl", "EDGE", "--action", "permit", "--where", "protocol == tcp and dst_port == 22"];
    Ok(["search", &write_acl(folder, rules)?].into_iter().chain(question).map(str::to_owned).collect())
}

/// Each clause tests a prefix list of its own, and every other one a community too.
pub fn route_map(folder: &Path, clauses: usize) -> io::Result<Vec<String>> {
    let (mut random, mut lists, mut map) = (Rng::with_seed(1), String::new(), String::new());
    for number in 1..=clauses {
        for _ in 0..random.usize(1..=4) {
            let (second, third) = (random.u8(..64), random.u8(..));
            lists += &format!("ip prefix-list P{number} permit 10.{second}.{third}.0/24 le 28\n");
        }
        map += &format!("route-map IN permit {number}\n match ip address prefix-list P{number}\n");
        if number % 2 == 0 {
            lists += &format!("ip community-list standard C{number} permit 65000:{number}\n");
            map += &format!(" match community C{number}\n");
        }
        map += &format!(" set local-preference {number}\n");
    }
    Ok(vec!["lint".into(), write(folder, lists + &map)?])
}
