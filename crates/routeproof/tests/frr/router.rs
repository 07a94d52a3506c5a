//! One daemon among speakers: what it sends must be what the evaluator says.

use std::net::Ipv4Addr;

use routeproof_diff::{Detail, Options};
use routeproof_model::pipeline::{self, Ends};
use routeproof_model::{Direction, Family, FileId, Route, Router, eval};
use routeproof_syntax::Vendor;
use routeproof_testkit::Random;
use routeproof_testkit::system::{Folder, Running, eventually, free_port};

use crate::daemon;
use crate::policies::{self, LISTS};
use crate::speaker::{Speaker, Table, on_the_wire};

const OWN_AS: u32 = 65000;

/// A neighbor's AS, and the rest of its lines.
struct Neighbor(u32, Vec<String>);

struct Lab {
    router: Router,
    config: String,
    speakers: Vec<Speaker>,
    _daemon: Running,
    _folder: Folder,
}

fn address(neighbor: usize) -> Ipv4Addr {
    Ipv4Addr::new(127, 0, 0, 10 + neighbor as u8)
}

fn read(text: &str) -> Router {
    routeproof_syntax::read(text, FileId(0), Vendor::Frr).unwrap().router
}

impl Lab {
    fn start(name: &str, neighbors: &[Neighbor], maps: &str) -> Lab {
        let mut config = daemon::header("r") + "bgp route-map delay-timer 0\n" + LISTS + maps;
        config += &format!("router bgp {OWN_AS}\n bgp router-id 10.0.0.1\n no bgp ebgp-requires-policy\n");
        let mut in_family = String::from(" address-family ipv4 unicast\n");
        for (peer, Neighbor(asn, options)) in (0..).map(address).zip(neighbors) {
            config += &format!(" neighbor {peer} remote-as {asn}\n neighbor {peer} passive\n");
            in_family.extend(options.iter().map(|option| format!("  neighbor {peer} {option}\n")));
        }
        config += &in_family;
        let _folder = Folder::new(name);
        let (path, port) = (_folder.0.join("r.conf"), free_port());
        std::fs::write(&path, &config).unwrap();
        let _daemon = daemon::start(&path, Ipv4Addr::LOCALHOST, port);
        let connect = |(id, Neighbor(asn, _)): (usize, &Neighbor)| {
            Speaker::connect(address(id), *asn, (Ipv4Addr::LOCALHOST, port).into(), *asn == OWN_AS)
        };
        Lab {
            router: read(&config),
            speakers: neighbors.iter().enumerate().map(connect).collect(),
            config,
            _daemon,
            _folder,
        }
    }

    /// `Err` if the outcome depends on an unmodelled line.
    fn evaluate(&self, neighbor: usize, direction: Direction, route: &Route) -> Result<Option<Route>, ()> {
        let (vrf, peering) = self.router.peerings().nth(neighbor).unwrap();
        let policy =
            pipeline::whole(peering.exchange(Family::Ipv4).unwrap(), direction, Ends::of(&self.router, vrf, peering));
        let result = eval::evaluate(&policy, route);
        if result.doubts.is_empty() { Ok(result.run.output().cloned()) } else { Err(()) }
    }

    /// Announces the routes, each from its neighbor, and compares what every other neighbor gets. Returns how many agree.
    fn check(&mut self, announced: &[(usize, Route)]) -> usize {
        announced.iter().for_each(|(source, route)| self.speakers[*source].announce(route));
        let mut expected = Vec::new();
        for (source, route) in announced {
            for sink in (0..self.speakers.len()).filter(|sink| sink != source) {
                let held = self.evaluate(*source, Direction::Import, route);
                let sent =
                    held.and_then(|held| held.map_or(Ok(None), |held| self.evaluate(sink, Direction::Export, &held)));
                expected.extend(sent.map(|sent| (*source, sink, route, sent.as_ref().map(on_the_wire))));
            }
        }
        let wrong = || {
            let tables: Vec<Table> = self.speakers.iter().map(Speaker::table).collect();
            let differs =
                expected.iter().filter(|(_, sink, route, sent)| tables[*sink].get(&route.prefix) != sent.as_ref());
            let words = |route: Option<&Route>| route.map_or("nothing".into(), routeproof_report::words::route);
            let line = |&(source, sink, route, ref sent): &(usize, usize, &Route, Option<Route>)| {
                let got = words(tables[sink].get(&route.prefix));
                format!(
                    "{} -> {}: {}\n  expected {}\n  got      {got}\n",
                    address(source),
                    address(sink),
                    words(Some(route)),
                    words(sent.as_ref())
                )
            };
            differs.map(line).collect::<Vec<_>>()
        };
        // A route that should not come may still be on its way when the last expected one is there.
        eventually(|| wrong().is_empty());
        std::thread::sleep(std::time::Duration::from_millis(500));
        let wrong = wrong();
        assert!(
            wrong.is_empty(),
            "{}\n{} of {} differ:\n{}",
            self.config,
            wrong.len(),
            expected.len(),
            wrong[..wrong.len().min(12)].concat()
        );
        expected.len()
    }
}

#[test]
#[ignore = "needs FRR: make test-frr"]
fn random_policies_act_as_eval_says() {
    let mut agreed = 0;
    for (seed, mut random) in Random::seeds(12) {
        let (mut neighbors, mut maps) = (Vec::new(), String::new());
        for id in 0..16 {
            let asn = if id % 2 == 0 { 100 + id } else { OWN_AS };
            let extras: &[&str] = match asn {
                OWN_AS => &["route-reflector-client"],
                _ => &["allowas-in 1", "remove-private-AS", "remove-private-AS all", "as-override"],
            };
            let mut options = Vec::from_iter(random.coin().then(|| random.pick(extras).to_owned()));
            for direction in ["in", "out"].into_iter().filter(|_| id >= 2) {
                if random.coin() {
                    options.push(format!("route-map M{id}{direction} {direction}"));
                    maps += &policies::route_map(&format!("M{id}{direction}"), &policies::clauses(&mut random));
                }
            }
            neighbors.push(Neighbor(asn, options));
        }
        let route = |number: usize| {
            (
                number % 16,
                policies::route(number, Some(neighbors[number % 16].0).filter(|&asn| asn != OWN_AS), &mut random),
            )
        };
        let announced: Vec<_> = (0..160).map(route).collect();
        agreed += Lab::start(&format!("eval-{seed}"), &neighbors, &maps).check(&announced);
    }
    println!("{agreed} routes, each from one neighbor to another, agree with FRR");
    assert!(agreed > 0);
}

#[test]
#[ignore = "needs FRR: make test-frr"]
fn the_examples_of_diff_are_treated_differently() {
    let mut replayed = 0;
    for (seed, mut random) in Random::seeds(8) {
        let clauses = [(); 2].map(|()| policies::clauses(&mut random));
        let routers =
            clauses.each_ref().map(|clauses| read(&(daemon::header("r") + LISTS + &policies::route_map("P", clauses))));
        let comparison = routeproof_diff::compare([&routers[0], &routers[1]], &Options::default()).unwrap();
        // The policies are the imports of two clients, which a third watches.
        let client = |option: &str| Neighbor(OWN_AS, ["route-reflector-client", option].map(str::to_owned).into());
        let neighbors = [client("route-map A in"), client("route-map B in"), client("activate")];
        let maps = policies::route_map("A", &clauses[0]) + &policies::route_map("B", &clauses[1]);
        let mut lab = Lab::start(&format!("diff-{seed}"), &neighbors, &maps);
        for difference in comparison.differences.iter().take(3) {
            let Detail::Routes(routes) = &difference.detail else { continue };
            let seen = [0, 1].map(|side| {
                lab.check(&[(side, routes.example.clone())]);
                let seen = lab.speakers[2].table().remove(&routes.example.prefix);
                lab.speakers[side].withdraw(routes.example.prefix);
                assert!(eventually(|| lab.speakers.iter().all(|it| it.table().is_empty())));
                seen
            });
            let claimed = difference
                .sides
                .each_ref()
                .map(|side| side.as_ref()?.outcome.as_ref()?.output.as_ref().map(on_the_wire));
            assert!(
                seen == claimed && seen[0] != seen[1],
                "seed {seed}: {seen:?}, but diff says {claimed:?}\n{}",
                lab.config
            );
            replayed += 1;
        }
    }
    println!("{replayed} examples replay on FRR");
    assert!(replayed > 0);
}
