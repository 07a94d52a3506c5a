//! Whole FRR routers in network namespaces: with links taken down, their kernels must hold the computed routes.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::net::IpAddr;
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

use routeproof_failures::{Graph, Memo, Network, Row, State};
use routeproof_model::topology::Topology;
use routeproof_model::{Family, FileId, IpNet, Router, Vrf};
use routeproof_syntax::{Vendor, read};
use routeproof_testkit::Random;
use routeproof_testkit::namespace::{Namespace, run};
use routeproof_testkit::networks::Design;
use routeproof_testkit::system::{Folder, Running, eventually};
use serde_json::Value;

use crate::daemon;

/// They shorten the wait, and change no route.
const TIMERS: [(&str, &str); 2] = [
    ("router rip\n", " timers basic 5 15 5\n"),
    ("router ospf\n", " timers throttle spf 0 50 500\n timers lsa min-arrival 0\n timers throttle lsa all 0\n"),
];

/// The fields end in this order.
struct Host {
    daemons: Vec<Running>,
    namespace: Namespace,
    folder: Folder,
}

impl Host {
    fn new(name: &str) -> Host {
        let (namespace, folder) = (Namespace::new(name), Folder::new(name));
        // The daemons give up root.
        fs::set_permissions(&folder.0, fs::Permissions::from_mode(0o777)).unwrap();
        namespace.wire("eth0", &namespace, "hosts");
        Host { daemons: Vec::new(), namespace, folder }
    }

    fn start(&mut self, config: &str) {
        let path = |name: &str| self.folder.0.join(name);
        for name in ["zebra", "staticd", "ospfd", "ripd", "bgpd"] {
            let mut command = self.namespace.command(&format!("/usr/lib/frr/{name}"));
            command.args(["-P", "0", "-f", "/dev/null", "-z"]).arg(path("zebra.api")).arg("-i").arg(path(name));
            command.arg("--vty_socket").arg(&self.folder.0).stdout(Stdio::null()).stderr(Stdio::null());
            self.daemons.push(Running(command.spawn().unwrap()));
            assert!(eventually(|| path(&format!("{name}.vty")).exists()), "{name} did not start");
        }
        let hurried =
            TIMERS.iter().fold(config.to_owned(), |text, (line, more)| text.replace(line, &format!("{line}{more}")));
        self.folder.write("frr.conf", &hurried);
        run(self.namespace.command("vtysh").arg("--vty_socket").arg(&self.folder.0).arg("-f").arg(path("frr.conf")));
    }

    /// The next hops of each route that a daemon has installed.
    fn routes(&self) -> BTreeMap<IpNet, BTreeSet<IpAddr>> {
        let all: Vec<Value> = serde_json::from_str(&self.namespace.ip("-j route")).unwrap();
        let route = |route: &Value| {
            let text = route["dst"].as_str().unwrap().replace("default", "0.0.0.0/0");
            let prefix = text.parse().unwrap_or_else(|_| IpNet::from(text.parse::<IpAddr>().unwrap()));
            let hops = route["nexthops"].as_array().into_iter().flatten().chain([route]);
            (prefix, hops.filter_map(|hop| hop["gateway"].as_str()?.parse().ok()).collect())
        };
        all.iter().filter(|it| it["protocol"] != "kernel").map(route).collect()
    }

    fn disagreement(&self, computed: &[Row]) -> Option<String> {
        let mut real = self.routes();
        for row in computed {
            let (own, real) =
                (BTreeSet::from_iter(row.next_hops.iter().filter_map(|it| it.1)), real.remove(&row.prefix));
            // Of BGP's and RIP's equal routes, FRR may take only some.
            let is_one_of =
                |real: &BTreeSet<_>| ["BGP", "RIP"].contains(&row.protocol) && !real.is_empty() && real.is_subset(&own);
            if row.protocol != "connected" && !real.as_ref().is_some_and(|real| *real == own || is_one_of(real)) {
                return Some(format!("{real:?}, but computed {row:?}"));
            }
        }
        (!real.is_empty()).then(|| format!("{real:?}, but none computed"))
    }
}

#[test]
#[ignore = "needs FRR and root"]
fn kernels_hold_the_computed_routes() {
    let (mut states, mut routes, mut open) = (0, 0, 0);
    for (seed, mut random) in Random::seeds(6) {
        let network = random.network(Design::ALL[seed as usize % Design::ALL.len()], true);
        let parse =
            |config: &String| read(&format!("{}{config}", daemon::header("r")), FileId(0), Vendor::Frr).unwrap().router;
        let routers: Vec<Router> = network.configs.iter().map(parse).collect();
        let graph = Graph::new(Network::new(&Topology::new(&routers), Vrf::DEFAULT, Family::Ipv4));
        let mut hosts: Vec<Host> = (1..=routers.len()).map(|router| Host::new(&format!("{seed}-r{router}"))).collect();
        for (ends, wire) in network.wires.iter().zip(1..) {
            hosts[ends[0] - 1].namespace.wire(
                &format!("eth{wire}"),
                &hosts[ends[1] - 1].namespace,
                &format!("eth{wire}"),
            );
        }
        hosts.iter_mut().zip(&network.configs).for_each(|(host, config)| host.start(config));
        // Links are in the order of their subnets, as wires are.
        let mut failed = Vec::new();
        for _ in 0..3 {
            let mut memo = Memo::default();
            let mut state = State::new(&graph, &failed, &mut memo);
            let computed: Vec<Vec<Row>> = (0..routers.len()).map(|router| state.rows(router)).collect();
            let first = || {
                (1..)
                    .zip(&hosts)
                    .find_map(|(id, host)| Some(format!("r{id}: {}", host.disagreement(&computed[id - 1])?)))
            };
            if state.doubts().next().is_some() || state.is_one_of_several() {
                open += 1;
            } else {
                assert!(
                    eventually(|| first().is_none()),
                    "seed {seed}, without {failed:?}: {:?}\n{}",
                    first(),
                    network.configs.join("!\n")
                );
                (states, routes) = (states + 1, routes + hosts.iter().map(|host| host.routes().len()).sum::<usize>());
            }
            let wire = random.pick(&Vec::from_iter((0..network.wires.len()).filter(|wire| !failed.contains(wire))));
            network.wires[wire]
                .iter()
                .for_each(|&router| drop(hosts[router - 1].namespace.ip(&format!("link set eth{} down", wire + 1))));
            failed.push(wire);
        }
    }
    println!("{routes} routes agree in {states} states; {open} states are inconclusive");
    assert!(states > open);
}
