//! Large, deep and damaged configs: each is read or refused, and none exhausts the stack.

use routeproof_model::pipeline::{self, Ends};
use routeproof_model::{Direction, FileId, Router, Scalar, eval};
use routeproof_syntax::{Vendor, detect, read};

use crate::{case, routes};

fn router(text: &str, vendor: Vendor) -> Router {
    read(text, FileId(0), vendor).unwrap().router
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

#[test]
fn a_long_list_may_be_entered_backward() {
    let entry = |index: usize| {
        format!("ip prefix-list L seq {} permit 10.{}.{}.0/24", 60_000 - index, index / 256, index % 256)
    };
    let config = lines(50_000, entry) + "route-map P permit 10\n match ip address prefix-list L\n";
    let policy = &router(&config, Vendor::Ios).policies["P"];
    assert!(eval::run(policy, &routes::parse("10.195.79.0/24")).decision.permit);
    assert!(!eval::run(policy, &routes::parse("10.195.80.0/24")).decision.permit);
}

#[test]
fn a_chain_of_elseif_may_be_any_length() {
    let branches = lines(20_000, |index| format!("elseif tag eq {index} then\nset med {index}"));
    let config = format!("route-policy P\nif med eq 1 then\ndrop\n{branches}endif\nset weight 1\nend-policy\n");
    let run = eval::run(&router(&config, Vendor::IosXr).policies["P"], &routes::parse("10.0.0.0/8 tag=19999"));
    assert_eq!(run.output().map(|route| route.get(Scalar::Med)), Some(19_999));
}

#[test]
fn any_number_of_unknown_lines_may_bear_on_a_peering() {
    let config =
        format!("router bgp 1\n neighbor 192.0.2.1 remote-as 2\n{}", lines(20_000, |index| format!(" odd {index}")));
    let router = router(&config, Vendor::Ios);
    let (vrf, peering) = router.peerings().next().unwrap();
    let import = pipeline::whole(&peering.exchanges[0], Direction::Import, Ends::of(&router, vrf, peering));
    assert_eq!(router.unmodelled.len(), 20_000);
    assert!(!eval::evaluate(&import, &routes::parse("10.0.0.0/8 path=2")).doubts.is_empty());
}

#[test]
fn depth_and_size_are_limited() {
    let policy = |body: String| format!("route-policy P\n{body}\nend-policy\n");
    let chain = |count, body: &dyn Fn(usize) -> String| {
        lines(count, |index| format!("route-policy P{index}\n{}\nend-policy", body(index + 1)))
    };
    let groups = |count: usize, width: usize| {
        let members = |level| lines(width, |index| format!(" group-object G{}-{index}", level + 1));
        let level = |level| lines(width, |index| format!("object-group network G{level}-{index}\n{}", members(level)));
        let leaves = lines(width, |index| format!("object-group network G{count}-{index}\n host 10.0.0.{index}"));
        lines(count, level) + &leaves + "ip access-list extended A\n permit ip object-group G0-0 any"
    };
    let templates =
        lines(65, |index| format!(" template peer-session T{index}\n  inherit peer-session T{}", index + 1));
    let growing = lines(20, |index| format!("route-policy P{index}($a)\napply P{}($a:$a)\nend-policy", index + 1));
    for (vendor, cause, config) in [
        (Vendor::Ios, "next hops", lines(5000, |index| format!("ipv6 route ::/0 2001:db8::{index}"))),
        (Vendor::Ios, "more than 16 deep", groups(17, 1)),
        (Vendor::Ios, "members with those", groups(10, 5)),
        (
            Vendor::Ios,
            "too many others",
            format!("router bgp 1\n{templates} neighbor 192.0.2.1 inherit peer-session T0"),
        ),
        (Vendor::IosXr, "argument is longer", growing + &policy("apply P0(1)".into())),
        (
            Vendor::IosXr,
            "nested more than",
            policy(format!("if {}med eq 1{} then\nendif", "(".repeat(33), ")".repeat(33))),
        ),
        (Vendor::IosXr, "nested more than", policy("if med eq 1 then\n".repeat(10_000))),
        (Vendor::IosXr, "nested more than", policy(format!("if {}med eq 1 then\nendif", "not ".repeat(10_000)))),
        (Vendor::IosXr, "apply each other", chain(10_000, &|next| format!("apply P{next}"))),
        (Vendor::IosXr, "tests and actions", chain(20, &|next| format!("apply P{next}\n").repeat(10))),
        (Vendor::IosXr, "a statement of the VRF", format!("router bgp 1{}", " vrf default".repeat(10_000))),
        (
            Vendor::Frr,
            "call each other",
            lines(10_000, |index| format!("route-map P{index} permit 10\n call P{}", index + 1)),
        ),
    ] {
        let problem = read(&config, FileId(0), vendor).unwrap_err();
        assert!(problem.message.contains(cause) && problem.span.is_somewhere(), "{cause}: {problem}");
    }
}

/// Each line of each case is in turn dropped, cut at each word, and given odd text.
#[test]
fn damaged_configs_are_read_or_refused_at_a_line() {
    for vendor in Vendor::ALL.into_iter().filter(|&vendor| vendor != Vendor::Junos) {
        for case in case::load(vendor) {
            let lines: Vec<&str> = case.config.lines().collect();
            for (index, line) in lines.iter().enumerate() {
                let cuts = line.match_indices(' ').map(|(at, _)| line[..at].to_owned());
                let odd = ["\u{e9}(", "99999999999"]
                    .map(|text| format!("{} {text}", line.rsplit_once(' ').unwrap_or_default().0));
                for damaged in cuts.chain(odd).chain([String::new(), format!("no {line}")]) {
                    let text = [&lines[..index], &[&damaged], &lines[index + 1..]].concat().join("\n");
                    detect(&text);
                    let line = read(&text, FileId(0), vendor).err().map_or(1, |problem| problem.span.line);
                    assert!((1..=lines.len()).contains(&(line as usize)), "{text}");
                }
            }
        }
    }
}

#[test]
fn arguments_that_multiply_are_refused() {
    let calls = |next: usize| lines(8, |index| format!("apply P{next}($a:{index})"));
    let policies = lines(6, |index| format!("route-policy P{index}($a)\n{}end-policy", calls(index + 1)));
    let config = policies + "route-policy P6($a)\npass\nend-policy\nroute-policy P\napply P0(1)\nend-policy";
    let problem = read(&config, FileId(0), Vendor::IosXr).unwrap_err();
    assert!(problem.message.contains("different arguments") && problem.span.is_somewhere(), "{problem}");
}
