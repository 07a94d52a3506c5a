//! Telling dialects apart, and configs from other text.

use routeproof_syntax::detect;

#[test]
fn each_text_gets_its_dialect() {
    for (expected, text) in [
        ("ios", "version 15.2\nhostname r1\ninterface Loopback0\n ip address 10.0.0.1 255.255.255.255\n"),
        ("ios?", "route-map P permit 10\n set metric 1\n"),
        ("eos?", "banner motd ^\n* Keep out.\n^\nip access-list A\n 10 deny icmp any any\n 20 permit udp any any\n"),
        ("frr", "frr version 8.4.4\nroute-map P permit 10\n"),
        ("frr", "route-map P permit 10\n on-match next\n"),
        ("eos", "router bgp 1\n   neighbor G peer group\n"),
        ("eos", "!RANCID-CONTENT-TYPE: arista\n!\nhostname r1\n"),
        ("nxos", "feature bgp\nrouter bgp 1\n  neighbor 192.0.2.1\n    remote-as 2\n"),
        ("iosxr", "route-policy P\n  pass\nend-policy\n"),
        ("iosxr", &format!("prefix-set S\n{}end-set\n", "  10.0.0.0/8,\n".repeat(50))),
        (
            "frr",
            &format!("{}bgp as-path access-list A permit ^$\n", "ip prefix-list L permit 10.0.0.0/8\n".repeat(210_000)),
        ),
        ("junos", "set policy-options policy-statement P then accept\n"),
        ("junos", "policy-options { community C members 1:1; }\n"),
        ("none", ""),
        ("none", "Minutes of the meeting\nNothing was decided.\n"),
        ("none", "{\n  \"hostname\": \"r1\",\n  \"routes\": []\n}\n"),
        ("none", "# Lab\n\nThe border has this policy:\n\n```\nroute-map P permit 10\n```\n"),
        ("none", "   Network     Next Hop   Metric LocPrf Weight Path\n*> 10.0.0.0/8  192.0.2.1  0  0 65001 i\n"),
    ] {
        let found =
            detect(text).map(|found| format!("{}{}", found.vendor.name(), if found.guessed { "?" } else { "" }));
        assert_eq!(found.as_deref().unwrap_or("none"), expected, "{text}");
    }
}
