//! Small random networks, as configs. Router `rN` has the hosts `10.N.0.0/24` and the loopback `10.255.0.N`; wire `W` is
//! the subnet `10.0.W.0/24`, on which it has the address that ends in N. Both count from 1.

use crate::Random;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Design {
    Ospf,
    Areas,
    Rip,
    /// An AS for each router.
    Ebgp,
    /// One AS over OSPF, and the last router in another.
    Ibgp,
    /// Any protocol on any wire, and redistribution among them.
    Mixed,
}

impl Design {
    pub const ALL: [Design; 6] = [Design::Ospf, Design::Areas, Design::Rip, Design::Ebgp, Design::Ibgp, Design::Mixed];
}

pub struct Network {
    pub configs: Vec<String>,
    /// The routers on each.
    pub wires: Vec<Vec<usize>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Speaks {
    Ospf { process: usize, area: usize },
    Rip,
    Bgp,
}

/// One router's config, section by section.
#[derive(Default)]
struct Sections {
    top: Vec<String>,
    ospf: [Vec<String>; 2],
    rip: Vec<String>,
    neighbors: Vec<String>,
    bgp: Vec<String>,
}

struct Writer<'w> {
    random: &'w mut Random,
    design: Design,
    is_frr: bool,
    count: usize,
    wires: Vec<(Vec<usize>, Speaks)>,
    /// One in this many chances for something unusual is taken.
    rarity: usize,
}

impl Random {
    /// FRR's has no ACLs and one OSPF process, and else it is IOS's.
    pub fn network(&mut self, design: Design, is_frr: bool) -> Network {
        let count = 4 + self.below(3);
        let mut wires: Vec<Vec<usize>> = (2..=count).map(|router| vec![1 + self.below(router - 1), router]).collect();
        for _ in 0..1 + self.below(3) {
            let mut routers = self.some(2, if is_frr { 2 } else { 3 }, |random| 1 + random.below(count));
            routers.sort_unstable();
            routers.dedup();
            wires.extend((routers.len() > 1).then_some(routers));
        }
        let mut speaks = |routers: &[usize]| match design {
            Design::Ibgp if routers.contains(&count) => Speaks::Bgp,
            Design::Ospf | Design::Ibgp => Speaks::Ospf { process: 0, area: 0 },
            Design::Areas => Speaks::Ospf { process: 0, area: usize::from(routers.iter().any(|&it| it > 3)) },
            Design::Rip => Speaks::Rip,
            Design::Ebgp => Speaks::Bgp,
            Design::Mixed => {
                let [first, second] = [0, usize::from(!is_frr)].map(|process| Speaks::Ospf { process, area: 0 });
                self.pick(&[first, first, second, Speaks::Rip, Speaks::Bgp, Speaks::Bgp])
            }
        };
        let spoken = wires.iter().map(|routers| (routers.clone(), speaks(routers))).collect();
        let rarity = self.pick(&[4, 8, 16, 1000]);
        let mut writer = Writer { random: self, design, is_frr, count, wires: spoken, rarity };
        Network { configs: (1..=count).map(|router| writer.config(router)).collect(), wires }
    }
}

impl Writer<'_> {
    fn rarely(&mut self) -> bool {
        self.random.below(self.rarity) == 0
    }

    fn any_router(&mut self) -> usize {
        1 + self.random.below(self.count)
    }

    fn asn(&self, router: usize) -> usize {
        65000 + if self.design == Design::Ibgp && router < self.count { 0 } else { router }
    }

    fn config(&mut self, router: usize) -> String {
        let mut own = Sections::default();
        own.top.push(format!("hostname r{router}"));
        let mut spoken = Vec::new();
        for (place, (routers, speaks)) in
            self.wires.clone().into_iter().enumerate().filter(|it| it.1.0.contains(&router))
        {
            let wire = place + 1;
            self.interface(&mut own, &format!("eth{wire}"), &format!("10.0.{wire}.{router}"), 24, Some(speaks));
            if matches!(speaks, Speaks::Ospf { .. }) && self.is_frr {
                own.top.extend(["network point-to-point", "hello-interval 1"].map(|it| format!(" ip ospf {it}")));
            }
            for other in routers.into_iter().filter(|&other| other != router) {
                if speaks == Speaks::Bgp {
                    self.neighbor(&mut own, &format!("10.0.{wire}.{other}"), other);
                }
                if self.rarely() && self.random.coin() {
                    self.static_route(&mut own, &format!("10.0.{wire}.{other}"));
                }
            }
            spoken.push(speaks);
        }
        let igp = spoken.iter().copied().rfind(|&it| it != Speaks::Bgp);
        let for_hosts = igp.filter(|_| self.design != Design::Ibgp && !self.rarely());
        self.interface(&mut own, "eth0", &format!("10.{router}.0.1"), 24, for_hosts);
        self.interface(&mut own, if self.is_frr { "lo" } else { "Loopback0" }, &format!("10.255.0.{router}"), 32, igp);
        if self.rarely() && self.random.coin() {
            let loopback = format!("10.255.0.{}", self.any_router());
            let next_hop = self.random.pick(&["Null0", &loopback]);
            self.static_route(&mut own, next_hop);
        }
        for other in (1..self.count)
            .filter(|&it| self.design == Design::Ibgp && router < self.count && it != router)
            .collect::<Vec<_>>()
        {
            let address = format!("10.255.0.{other}");
            self.neighbor(&mut own, &address, other);
            own.neighbors
                .push(format!("neighbor {address} update-source {}", if self.is_frr { "lo" } else { "Loopback0" }));
            own.bgp.push(format!("neighbor {address} next-hop-self"));
        }
        self.finish(own, router)
    }

    fn interface(&mut self, own: &mut Sections, name: &str, address: &str, length: u8, speaks: Option<Speaks>) {
        let mask = if length == 24 { "255.255.255.0" } else { "255.255.255.255" };
        let (guard, direction) = (format!("GUARD-{name}"), self.random.pick(&["in", "out"]));
        let is_guarded = !self.is_frr && length == 24 && self.rarely();
        if is_guarded {
            let (target, kind) = (self.any_router(), self.random.pick(&["ip", "ip", "tcp"]));
            own.top.push(format!(
                "ip access-list extended {guard}\n deny {kind} any 10.{target}.0.0 0.0.0.255\n permit ip any any"
            ));
        }
        own.top.push(format!(
            "interface {}",
            if self.is_frr { name.into() } else { name.replace("eth", "GigabitEthernet0/") }
        ));
        own.top.push(if self.is_frr {
            format!(" ip address {address}/{length}")
        } else {
            format!(" ip address {address} {mask}")
        });
        own.top.extend(is_guarded.then(|| format!(" ip access-group {guard} {direction}")));
        match speaks {
            Some(Speaks::Ospf { process, area }) => {
                own.top.push(format!(" ip ospf cost {}", 1 + self.random.below(3)));
                own.ospf[process].push(match self.is_frr {
                    true => format!("network {address}/32 area {area}"),
                    false => format!("network {address} 0.0.0.0 area {area}"),
                });
            }
            Some(Speaks::Rip) if self.is_frr => own.rip.push(format!("network {name}")),
            Some(Speaks::Rip) if own.rip.is_empty() => {
                own.rip.extend(["no auto-summary", "network 10.0.0.0"].map(String::from))
            }
            _ => {}
        }
    }

    fn static_route(&mut self, own: &mut Sections, next_hop: &str) {
        let target = self.any_router();
        let mask = self.random.pick(&["255.255.255.0", "255.255.255.0", "255.255.255.128", "255.255.0.0", ""]);
        let prefix = if mask.is_empty() { "0.0.0.0 0.0.0.0".into() } else { format!("10.{target}.0.0 {mask}") };
        own.top.insert(1, format!("ip route {prefix} {next_hop}{}", self.random.pick(&["", " 250"])));
    }

    fn neighbor(&mut self, own: &mut Sections, address: &str, other: usize) {
        own.neighbors.push(format!("neighbor {address} remote-as {}", self.asn(other)));
        if self.rarely() {
            let (name, direction) = (format!("MAP-{}", own.neighbors.len()), self.random.pick(&["in", "out"]));
            let list = format!("ip prefix-list {name} seq 5 permit 10.{}.0.0/24", self.any_router());
            let clause = match self.random.below(4) {
                0 => format!("permit 10\n set as-path prepend {0} {0}", 64000 + other),
                1 if direction == "in" => "permit 10\n set local-preference 200".into(),
                2 => "permit 10\n set metric 50".into(),
                _ => format!("deny 10\n match ip address prefix-list {name}\nroute-map {name} permit 20"),
            };
            own.top.insert(1, format!("{list}\nroute-map {name} {clause}"));
            own.bgp.push(format!("neighbor {address} route-map {name} {direction}"));
        }
    }

    /// The `redistribute` lines of the process `into`.
    fn feeds(&mut self, running: &[String], into: &str, suffix: &str) -> Vec<String> {
        let mut sources: Vec<&str> = ["connected", "static"].into_iter().filter(|_| self.rarely()).collect();
        let is_mixed = self.design == Design::Mixed;
        sources.extend(running.iter().map(String::as_str).filter(|&it| is_mixed && it != into && self.random.coin()));
        let name = |source: &'_ str| if self.is_frr { source.split(' ').next().unwrap() } else { source }.to_owned();
        sources.into_iter().map(|source| format!("redistribute {}{suffix}", name(source))).collect()
    }

    fn finish(&mut self, own: Sections, router: usize) -> String {
        let Sections { mut top, ospf, rip, neighbors, mut bgp } = own;
        let ospf_names = if self.is_frr { ["ospf", ""] } else { ["ospf 1", "ospf 2"] };
        let names = [ospf_names[0].into(), ospf_names[1].into(), "rip".into(), format!("bgp {}", self.asn(router))];
        let used = [&ospf[0], &ospf[1], &rip, &neighbors].map(|lines| !lines.is_empty());
        let running: Vec<String> = names.iter().zip(used).filter(|it| it.1).map(|it| it.0.clone()).collect();
        let mut section = |name: &str, lines: Vec<String>| top.push(format!("router {name}\n {}", lines.join("\n ")));
        for (mut lines, name) in ospf.into_iter().zip(&names).filter(|it| !it.0.is_empty()) {
            let suffix = format!(" metric {} metric-type {}", 1 + self.random.below(3), 1 + self.random.below(2));
            lines.extend(self.feeds(&running, name, &if self.is_frr { suffix } else { suffix + " subnets" }));
            lines.extend((self.rarely() && self.random.coin()).then(|| "default-information originate always".into()));
            lines.extend((self.design == Design::Mixed && self.rarely()).then(|| "distance 130".into()));
            lines.extend(self.is_frr.then(|| format!("ospf router-id 10.255.0.{router}")));
            section(name, lines);
        }
        if !rip.is_empty() {
            section("rip", [vec!["version 2".into()], rip, self.feeds(&running, "rip", " metric 2")].concat());
        }
        if !neighbors.is_empty() {
            let mut lines = vec![format!("bgp router-id 10.255.0.{router}")];
            lines.extend(self.is_frr.then(|| "no bgp ebgp-requires-policy\n timers bgp 1 3".into()));
            lines.extend(neighbors);
            bgp.push(format!("network 10.{router}.0.0 mask 255.255.255.0"));
            bgp.extend(self.feeds(&running, &names[3], ""));
            lines.push(format!("address-family ipv4 unicast\n  {}\n exit-address-family", bgp.join("\n  ")));
            section(&names[3], lines);
        }
        top.join("\n") + "\n"
    }
}
