//! One large config for each vendor: many neighbors, each with a policy and a long prefix list, as a route server has.

use std::path::{Path, PathBuf};
use std::{fs, io};

const NEIGHBORS: u32 = 1000;
const ENTRIES: usize = 1000;

pub fn write(folder: &Path, vendor: &str) -> io::Result<PathBuf> {
    let (mut policies, mut neighbors) = (String::new(), String::new());
    for number in 0..NEIGHBORS {
        let mut random = fastrand::Rng::with_seed(number.into());
        let prefixes = (0..ENTRIES).map(|_| format!("{}.{}.{}.0/24", random.u8(1..224), random.u8(..), random.u8(..)));
        let (asn, peer) = (1000 + number, format!("100.64.{}.{}", number / 250, number % 250 + 1));
        policies += &policy(vendor, &format!("AS{asn}"), prefixes.collect());
        neighbors += &match vendor {
            "junos" => format!(
                "            neighbor {peer} {{\n                import AS{asn};\n                peer-as {asn};\n            }}\n"
            ),
            "iosxr" => format!(
                " neighbor {peer}\n  remote-as {asn}\n  address-family ipv4 unicast\n   route-policy AS{asn} in\n"
            ),
            "nxos" => format!(
                "  neighbor {peer}\n    remote-as {asn}\n    address-family ipv4 unicast\n      route-map AS{asn} in\n"
            ),
            _ => format!(" neighbor {peer} remote-as {asn}\n neighbor {peer} route-map AS{asn} in\n"),
        };
    }
    let text = match vendor {
        "junos" => format!(
            "routing-options {{\n    autonomous-system 64500;\n}}\nprotocols {{\n    bgp {{\n        group peers {{\n{neighbors}        }}\n    }}\n}}\n\
             policy-options {{\n{policies}}}\n"
        ),
        "iosxr" => format!("{policies}router bgp 64500\n address-family ipv4 unicast\n !\n{neighbors}"),
        _ => format!("{policies}router bgp 64500\n{neighbors}"),
    };
    let path = folder.join(format!("large-{vendor}.cfg"));
    fs::write(&path, text).map(|()| path)
}

fn policy(vendor: &str, name: &str, prefixes: Vec<String>) -> String {
    let entries = |line: &dyn Fn(usize, &str) -> String| {
        prefixes.iter().enumerate().map(|(place, it)| line(5 * place + 5, it)).collect::<String>()
    };
    let route_map =
        format!("route-map {name} permit 10\n match ip address prefix-list {name}\n set local-preference 200\n");
    match vendor {
        "junos" => format!(
            "    policy-statement {name} {{\n        term own {{\n            from {{\n{}            }}\n            then accept;\n        }}\n        then reject;\n    }}\n",
            entries(&|_, prefix| format!("                route-filter {prefix} upto /28;\n"))
        ),
        "iosxr" => format!(
            "prefix-set {name}\n{}\nend-set\nroute-policy {name}\n  if destination in {name} then\n    set local-preference 200\n  endif\nend-policy\n",
            entries(&|_, prefix| format!("  {prefix} le 28,\n")).trim_end_matches(",\n")
        ),
        "eos" => format!(
            "ip prefix-list {name}\n{}{route_map}",
            entries(&|seq, prefix| format!("   seq {seq} permit {prefix} le 28\n"))
        ),
        _ => entries(&|seq, prefix| format!("ip prefix-list {name} seq {seq} permit {prefix} le 28\n")) + &route_map,
    }
}
