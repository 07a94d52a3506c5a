//! Each case in `cases/` is `=== NAME`, a capture, `---`, and what is read of it.

#![expect(clippy::unwrap_used, reason = "test support")]

use std::fs;
use std::path::{Path, PathBuf};

use routeproof_model::FileId;
use routeproof_tables::{Action, FileName, Subject, read, same_interface};
use routeproof_testkit::Random;

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries =
        std::collections::BTreeSet::from_iter(fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()));
    entries.into_iter().flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// The name, the capture and the expected summary of each.
fn cases() -> Vec<[String; 3]> {
    let files = files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases"));
    let text = String::from_iter(files.iter().map(|path| format!("\n{}", fs::read_to_string(path).unwrap())));
    let case = |case: &str| {
        let (name, rest) = case.split_once('\n').unwrap();
        let (capture, expected) = rest.split_once("\n---\n").unwrap();
        [name.into(), format!("{capture}\n"), expected.trim().into()]
    };
    text.split("\n=== ").skip(1).map(case).collect()
}

fn words(action: &Action) -> String {
    match action {
        Action::Local(interface) => format!("local {}", interface.as_deref().unwrap_or_default()),
        Action::Connected(interface) => format!("connected {interface}"),
        Action::Via { address, interface, vrf } => {
            let parts =
                [address.map(|it| it.to_string()), interface.clone(), vrf.as_ref().map(|it| format!("in {it}"))];
            Vec::from_iter(parts.into_iter().flatten()).join(" ")
        }
        Action::Unknown(reason) => format!("? {reason}"),
        other => format!("{other:?}"),
    }
}

fn summary(text: &str) -> String {
    let capture = match read(text, FileId(0)) {
        Ok(Some(capture)) => capture,
        Ok(None) => return "no table".into(),
        Err(problem) => return format!("error at {}: {problem}", problem.span.line),
    };
    let mut lines = Vec::from_iter(capture.hostname.map(|name| format!("host {name}")));
    for (table, route) in capture.tables.iter().flat_map(|table| table.routes.iter().map(move |route| (table, route))) {
        let hops = Vec::from_iter(route.hops.iter().map(|hop| words(&hop.action).trim().to_owned()));
        lines.push(format!("{} {}: {}", table.vrf, route.prefix, hops.join(", ")));
    }
    lines.extend(capture.strays.iter().map(|(span, _)| format!("stray at {}", span.line)));
    lines.extend(capture.warnings.iter().map(|it| format!("warning at {}: {it}", it.span.line)));
    lines.join("\n")
}

#[test]
fn every_case_is_read_as_expected() {
    for [name, capture, expected] in cases() {
        for text in [capture.clone(), capture.replace('\n', " \r\n")] {
            assert!(summary(&text) == expected, "{name}:\n{}", summary(&text));
        }
    }
}

#[test]
fn a_foreign_line_is_never_passed_over() {
    for [name, capture, expected] in
        cases().into_iter().filter(|case| !case[2].contains("error") && case[2] != "no table")
    {
        let lines = Vec::from_iter(capture.lines());
        let changed = |at: usize| {
            summary(&[&lines[..at], &["frobnicate 203.0.113.0/24 sideways"], &lines[at..], &[""]].concat().join("\n"))
        };
        // The tables of other protocols are not read.
        let end = lines.iter().position(|line| line.contains("mpls")).unwrap_or(lines.len());
        for at in 1..=end {
            let is_noticed = |summary: &str| {
                summary.contains(&format!("stray at {}", at + 1))
                    || summary.starts_with("error")
                    || summary == "no table"
            };
            assert!(changed(at) != expected && is_noticed(&changed(at)), "{name}, before line {}", at + 1);
        }
    }
}

#[test]
fn damaged_captures_never_panic_and_spans_stay_in_the_text() {
    let cases = cases();
    let tokens = Vec::from_iter(
        cases.iter().flat_map(|case| case[1].split_inclusive([' ', '\n', ',', '"'])).chain(["é", "\\", "\0", "/", "("]),
    );
    for (seed, mut random) in Random::seeds(3000) {
        let mut parts = Vec::from_iter(cases[random.below(cases.len())][1].split_inclusive([' ', '\n', ',', '"', '/']));
        for _ in 0..=random.below(4) {
            let at = random.below(parts.len());
            parts[at] = if random.coin() { "" } else { random.pick(&tokens) };
        }
        parts.truncate(random.below(2 * parts.len()));
        let text = parts.concat();
        let spans = match read(&text, FileId(0)) {
            Ok(capture) => Vec::from_iter(
                capture
                    .iter()
                    .flat_map(|it| &it.tables)
                    .flat_map(|it| &it.routes)
                    .flat_map(|it| [it.span, it.hops[0].span]),
            ),
            Err(problem) => vec![problem.span],
        };
        for span in spans {
            let line = text.split('\n').nth(span.line as usize - 1);
            assert!(
                line.is_some_and(|line| line.get(span.start as usize..span.end as usize).is_some()),
                "seed {seed}: {span:?}"
            );
        }
    }
}

#[test]
fn only_commands_that_show_a_whole_table_are_taken() {
    let after = |command: &str| summary(&format!("r1# {command}\nS 10.1.0.0/16 [1/0] via 10.0.0.2\n"));
    let whole = "sh ip ro, SHOW IP ROUTE, show ipv6 route vrf bgp, show ip route vrf *, sh ip cef, show cef ipv4, \
        show route vrf all ipv6 unicast, show ip route | begin ^Gateway of last, sh ip ro|json-pretty|no-more, \
        show route table inet.0 active-path | display json | no-more, sh route forw family inet vpn red, \
        show ip route vrf all json, ip r, ip -6 -j -p route list table all | jq '.', ip r s t main | tee r1.txt, \
        sudo ip route show all 2>&1, ip route; ip -6 route, ip r && ip r s t local, cli -c 'show route', \
        sudo vtysh -c 'show ip route' -c 'show ipv6 route', docker exec -it r1 vtysh -c \"show ip route\" | more";
    for command in whole.split(", ") {
        assert!(after(command).ends_with("10.1.0.0/16: 10.0.0.2"), "{command}: {}", after(command));
    }
    let partial = "sh ip ro | ex via, sh ip ro|i C, sh ip ro conn, show ip route direct, show ip route 10.0.0.0/8, \
        show ip route vrf red ospf 1, show ip route | begin 10.1, show ip route vrf all | begin Gateway, \
        show ip route | no-more | last 5, show ip cef Vlan2, show route forwarding-table destination 10.0.0.1, \
        show route hidden, show route logical-system all, show route ipv4 multicast, ip route | tail -1, ip r | sort, \
        ip route show 10.0.0.0/30, ip -j route | jq '.[0:3]', ip route get 10.0.0.1, ip route show table local, \
        ip route; ip -6 route show table local, vtysh -c 'show ip route' -c 'show ipv6 route bgp'";
    for command in partial.split(", ") {
        assert!(after(command).starts_with("error at 1: the table is incomplete"), "{command}: {}", after(command));
    }
}

#[test]
fn file_names_tell_the_router_and_the_command() {
    use Subject::{Other, Table, Unstated};
    let names = [
        ("r1", "r1", Unstated),
        ("core-route-reflector", "core-route-reflector", Unstated),
        ("edge-bgp", "edge-bgp", Unstated),
        ("sh-core1", "sh-core1", Unstated),
        ("r1_ipv6_route", "r1", Table),
        ("r1-show_route_forwarding-table_table_default", "r1", Table),
        ("show_ip_route_vrf_all", "", Table),
        ("show_route_protocol_bgp", "", Other),
        ("r1_arp_table", "r1", Other),
    ];
    for (stem, router, subject) in names {
        assert_eq!((FileName::new(stem).router, FileName::new(stem).subject), (router, subject));
    }
}

#[test]
fn interfaces_may_be_abbreviated() {
    assert!(same_interface("te1/3.2", "TenGigabitEthernet1/3.2") && same_interface("Bundle-Ether4", "BE4"));
    assert!(!same_interface("Gi1/3", "GigabitEthernet1/30") && !same_interface("up", "uplink"));
}

/// `ROUTEPROOF_CORPUS` names a folder of public captures, which are not part of the repository.
#[test]
fn every_line_of_the_public_tables_is_understood() {
    let Some(corpus) = std::env::var_os("ROUTEPROOF_CORPUS").filter(|it| !it.is_empty()) else { return };
    let all = ["labs", "stanford", "internet2-fib"].map(|name| files(&Path::new(&corpus).join(name))).concat();
    let tables =
        all.iter().filter(|path| FileName::new(&path.file_stem().unwrap().to_string_lossy()).subject == Subject::Table);
    let mut count = 0;
    for path in tables {
        let summary = summary(&fs::read_to_string(path).unwrap());
        let is_faulty = |line: &&str| {
            ["error", "stray", "warning", "no table"].iter().any(|it| line.starts_with(it)) || line.contains('?')
        };
        assert_eq!(summary.lines().find(is_faulty), None, "{}", path.display());
        count += 1;
    }
    println!("{count} tables");
    assert!(count > 100);
}
