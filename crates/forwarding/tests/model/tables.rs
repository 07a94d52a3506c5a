//! Tables with equal ways, ACLs and a rewrite, against following one packet along every way.

use std::collections::BTreeSet;
use std::net::IpAddr;

use routeproof_model::{
    Acl, Attachment, Family, Header, Interface, IpNet, LaterFragments, Packet, Router, Span, address_number,
};
use routeproof_testkit::Random;

const ROUTERS: usize = 4;
const LAST: usize = ROUTERS - 1;
/// The links have addresses that no packet is sent to.
const SCOPE: &str = "except: 'dst in [172.16.0.0/16]'";

#[derive(Clone, PartialEq)]
enum Route {
    Local,
    Discard,
    Outside,
    To(Vec<usize>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum End {
    Taken,
    Leaves,
    NoRoute,
    Discarded,
    Filtered,
    Loops,
}

/// A full mesh. Router `a` reaches `b` by its interface `to{b}`.
struct Model {
    routers: Vec<Router>,
    routes: Vec<Vec<(IpNet, Route)>>,
    /// The router that maps one prefix onto another before it consults its table.
    rewrite: Option<(usize, IpNet, IpNet)>,
}

/// The routers of a way, how many of them let the packet through, and its end.
type Way = (Vec<usize>, usize, End);

fn prefix(random: &mut Random, length: u8) -> IpNet {
    IpNet::new(Family::Ipv4.address(random.packet(Family::Ipv4).get(Header::Dst)), length).unwrap().trunc()
}

impl Model {
    fn new(random: &mut Random, has_acls: bool) -> Model {
        let (mut routers, mut routes) = (Vec::new(), Vec::new());
        for own in 0..ROUTERS {
            let others = Vec::from_iter((0..ROUTERS).filter(|&it| it != own));
            let interfaces =
                others.iter().map(|it| Interface { name: format!("to{it}"), ..Interface::default() }).collect();
            let attachments = random.some(0, 2 * usize::from(has_acls), |random| {
                let rules = random.some(1, 3, |random| random.rule(Family::Ipv4));
                let acl = Acl::new(
                    "A",
                    Span::default(),
                    Family::Ipv4,
                    rules,
                    (random.below(4) > 0, ""),
                    LaterFragments::Blind,
                );
                Attachment {
                    acl,
                    point: format!("to{}", random.pick(&others)),
                    inbound: random.coin(),
                    span: Span::default(),
                }
            });
            routers.push(Router { stem: format!("r{own}"), interfaces, attachments, ..Router::default() });
            let mut own_routes = random.some(1, 6, |random| {
                let (length, next) =
                    (random.pick(&[0, 1, 2, 3, 3, 30, 32]), random.some(1, 2, |random| random.pick(&others)));
                let route = [Route::Local, Route::Discard, Route::Outside]
                    .get(random.below(9))
                    .cloned()
                    .unwrap_or(Route::To(next));
                (prefix(random, length), route)
            });
            own_routes.sort_by_key(|route| route.0);
            own_routes.dedup_by_key(|route| route.0);
            routes.push(own_routes);
        }
        let rewrite = random.coin().then(|| (random.below(ROUTERS), prefix(random, 3), prefix(random, 3)));
        // Into the block of the links, a rewrite would lead where the model has no routes.
        Model { routers, routes, rewrite: rewrite.filter(|it| !it.2.contains(&IpAddr::from([172, 16, 0, 0]))) }
    }

    fn table(&self, own: usize) -> String {
        let link = |other: usize| format!("172.16.{}", own.min(other) * ROUTERS + own.max(other));
        let links = (0..ROUTERS)
            .filter(|&it| it != own)
            .map(|it| format!("{0}.0/24 dev to{it} proto kernel src {0}.{1}\n", link(it), own + 1));
        let routes = self.routes[own].iter().map(|(prefix, route)| match route {
            Route::Local => format!("local {prefix} dev lo\n"),
            Route::Discard => format!("blackhole {prefix}\n"),
            Route::Outside => format!("{prefix} via 172.16.99.1 dev up\n"),
            Route::To(all) => format!(
                "{prefix}\n{}",
                String::from_iter(all.iter().map(|&it| format!(" nexthop via {}.{} dev to{it}\n", link(it), it + 1)))
            ),
        });
        links.chain(routes).collect()
    }

    fn permits(&self, router: usize, other: usize, inbound: bool, packet: &Packet, assumed: bool) -> bool {
        let mut acls = self.routers[router]
            .attachments
            .iter()
            .filter(|it| it.inbound == inbound && it.point == format!("to{other}"));
        let matches = |rule: &&routeproof_model::Rule| rule.matches.holds(packet, Some(assumed)) == Some(true);
        acls.all(|it| it.acl.rules().iter().find(matches).unwrap().permit)
    }

    /// `seen` has the routers before, each with the destination that it looked up.
    fn ways(&self, router: usize, mut packet: Packet, assumed: bool, seen: &[(usize, u128)]) -> Vec<Way> {
        let address = |packet: &Packet| Family::Ipv4.address(packet.get(Header::Dst));
        let end = |passes: bool, end| {
            vec![(seen.iter().map(|it| it.0).chain([router]).collect(), seen.len() + usize::from(passes), end)]
        };
        if seen.last().is_some_and(|it| !self.permits(router, it.0, true, &packet, assumed)) {
            return end(false, End::Filtered);
        }
        if let Some((_, old, new)) = self.rewrite.filter(|it| it.0 == router && it.1.contains(&address(&packet))) {
            packet.set(Header::Dst, packet.get(Header::Dst) - address_number(old.addr()) + address_number(new.addr()));
        }
        let here = (router, packet.get(Header::Dst));
        let onward = |&next: &usize| match self.permits(router, next, false, &packet, assumed) {
            true => self.ways(next, packet, assumed, &[seen, &[here]].concat()),
            false => end(false, End::Filtered),
        };
        match self.routes[router]
            .iter()
            .filter(|it| it.0.contains(&address(&packet)))
            .max_by_key(|it| it.0.prefix_len())
            .map(|it| &it.1)
        {
            _ if seen.iter().filter(|it| **it == here).count() == 2 => end(false, End::Loops),
            None => end(false, End::NoRoute),
            Some(Route::Discard) => end(false, End::Discarded),
            Some(Route::Local) => end(true, End::Taken),
            Some(Route::Outside) => end(true, End::Leaves),
            Some(Route::To(all)) => all.iter().flat_map(onward).collect(),
        }
    }

    fn breaks(&self, property: usize, packet: Packet, assumed: bool) -> bool {
        let from = |router| self.ways(router, packet, assumed, &[]);
        let arrival = |(path, passed, _): &Way| path[..*passed].iter().position(|&it| it == LAST);
        let fates = |router| {
            BTreeSet::from_iter(from(router).iter().map(|(path, _, end)| match end {
                End::Taken | End::Leaves => (*end, path[path.len() - 1].max(1)),
                End::Loops => (End::Loops, 0),
                _ => (End::Discarded, 0),
            }))
        };
        match property {
            0 => (0..ROUTERS).flat_map(from).any(|way| way.2 == End::Loops),
            1 => (0..ROUTERS)
                .flat_map(from)
                .any(|way| way.2 == End::Discarded || way.2 == End::NoRoute && way.0.len() > 1),
            2 => from(0).iter().any(|way| way.2 > End::Leaves || arrival(way).is_none()),
            3 => from(0).iter().any(|way| arrival(way).is_some()),
            4 => from(0).iter().any(|way| arrival(way).is_some_and(|at| at > 2 || !way.0[..at].contains(&1))),
            _ => fates(0) != fates(1),
        }
    }

    fn spec(&self) -> String {
        let claims = [
            "expect: loop-free",
            "expect: no-black-holes",
            "expect: reachable, from: r0, to: r3, packets: 'dst in [0.0.0.0/0]'",
            "expect: blocked, from: r0, to: r3",
            "expect: path, from: r0, to: r3, matches: '.* r1 .*', max_hops: 2",
            "expect: consistent, routers: [r0, r1], packets: 'dst in [0.0.0.0/0]'",
        ];
        let properties = claims
            .iter()
            .enumerate()
            .map(|(place, claim)| format!("- {{name: p{place}, forwarding: {{{claim}, {SCOPE}}}}}\n"));
        let rewrites = self
            .rewrite
            .iter()
            .map(|(at, old, new)| format!("rewrites: {{at: r{at}, packets: 'dst in [{old}]', set: {{dst: {new}}}}}\n"));
        format!("version: 1\n{}properties:\n{}", String::from_iter(rewrites), String::from_iter(properties))
    }
}

#[test]
fn verdicts_and_destinations_are_those_of_single_packets() {
    let mut verdicts = [[0; 2]; 6];
    for (seed, mut random) in Random::seeds(120) {
        let has_acls = seed % 3 > 0;
        random.unknowns = seed % 3 == 2;
        let model = Model::new(&mut random, has_acls);
        let outcomes = crate::support::outcomes(
            &model.routers,
            &Vec::from_iter((0..ROUTERS).map(|it| model.table(it))),
            &model.spec(),
        );
        let is_unicast = |packet: &Packet| matches!(packet.get(Header::Dst) >> 24, 1..=126 | 128..=223);
        let packets =
            Vec::from_iter(random.some(40, 40, |random| random.packet(Family::Ipv4)).into_iter().filter(is_unicast));
        for (property, outcome) in outcomes.iter().enumerate() {
            let at = format!("seed {seed}, property {property}");
            assert!(outcome.limit.is_none() && (random.unknowns || !outcome.is_open()), "{at}: {outcome:?}");
            let listed =
                Vec::from_iter(outcome.violations.iter().flat_map(|it| it.destinations.prefixes(Family::Ipv4)));
            for assumed in [false, true] {
                assert!(
                    outcome.violations.iter().all(|it| model.breaks(property, it.packet, assumed)),
                    "{at}: {outcome:?}"
                );
                for &packet in packets.iter().filter(|_| !outcome.is_open()) {
                    let is_listed = listed.iter().any(|it| it.contains(&Family::Ipv4.address(packet.get(Header::Dst))));
                    assert!(
                        is_listed == model.breaks(property, packet, assumed) || is_listed && has_acls,
                        "{at}: {packet:?}"
                    );
                }
            }
            verdicts[property][usize::from(listed.is_empty())] += 1;
        }
    }
    assert!(
        verdicts.iter().all(|[violated, _]| *violated > 5) && verdicts[0][1] > 5 && verdicts[3][1] > 5,
        "{verdicts:?}"
    );
}
