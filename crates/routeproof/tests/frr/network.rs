//! Three daemons as one AS: a reported trace must really leak, and a proved route must really arrive.

use std::net::Ipv4Addr;
use std::process::Command;

use routeproof_model::{Route, Scalar};
use routeproof_testkit::system::{Folder, eventually, free_port};
use serde_json::Value;

use crate::daemon;
use crate::speaker::{Speaker, on_the_wire};

const SPEC: &str = "version: 1
configs: .
neighbors: {a: {as: 101}, b: {as: 102}, customer: {as: 103}}
properties:
  - {name: no-transit, no_transit: {among: [a, b]}}
  - name: arrives
    liveness: {given: {at: customer, holds: \"prefix == 203.0.113.0/24 and as_path == [103]\"}, at: routers -> b, holds: ipv4}
";

const POLICIES: &str = "bgp route-map delay-timer 0
ip prefix-list CUSTOMER seq 5 permit 203.0.113.0/24
bgp community-list standard UPSTREAM seq 5 permit 65000:1
bgp as-path access-list NEAR seq 5 permit _7_8$
route-map FROM-UPSTREAM deny 10
 match ip address prefix-list CUSTOMER
route-map FROM-UPSTREAM permit 20
 set community 65000:1 additive
route-map TO-UPSTREAM deny 10
 match community UPSTREAM
route-map TO-UPSTREAM permit 20
route-map FROM-CUSTOMER permit 10
 match ip address prefix-list CUSTOMER
 set community none
route-map FROM-CLIENT permit 10
 match as-path NEAR
 match metric 40
 set comm-list UPSTREAM delete
route-map FROM-CLIENT permit 20
";

/// Router 2 reflects between 1 and 3, and drops the tag of some routes from 1.
fn config(router: u8, port: u16) -> String {
    let (mut sessions, mut family) = (String::new(), String::new());
    for other in [1, 2, 3].into_iter().filter(|&other| (other == 2) != (router == 2)) {
        let options = [
            "remote-as 65000".to_owned(),
            format!("update-source 127.0.0.{router}"),
            format!("port {port}"),
            "timers connect 1".into(),
        ];
        sessions.extend(options.map(|option| format!(" neighbor 127.0.0.{other} {option}\n")));
        family.extend((router == 2).then(|| format!("  neighbor 127.0.0.{other} route-reflector-client\n")));
        family.extend((other == 1).then_some("  neighbor 127.0.0.1 route-map FROM-CLIENT in\n"));
    }
    let externals: &[(u8, &[&str])] = match router {
        1 => &[(101, &["FROM-UPSTREAM in", "TO-UPSTREAM out"]), (103, &["FROM-CUSTOMER in"])],
        3 => &[(102, &["FROM-UPSTREAM in", "TO-UPSTREAM out"])],
        _ => &[],
    };
    for (asn, maps) in externals {
        sessions += &format!(" neighbor 127.0.0.{asn} remote-as {asn}\n neighbor 127.0.0.{asn} passive\n");
        family.extend(maps.iter().map(|map| format!("  neighbor 127.0.0.{asn} route-map {map}\n")));
    }
    let process = format!("router bgp 65000\n bgp router-id 10.0.0.{router}\n no bgp ebgp-requires-policy\n");
    daemon::header(&format!("r{router}")) + POLICIES + &process + &sessions + " address-family ipv4 unicast\n" + &family
}

fn route(json: &Value) -> Route {
    let mut route = Route::new(json["prefix"].as_str().unwrap().parse().unwrap());
    route.as_path = json["as_path"].as_array().unwrap().iter().map(|asn| asn.as_u64().unwrap() as u32).collect();
    route.communities =
        json["communities"].as_array().unwrap().iter().map(|it| it.as_str().unwrap().parse().unwrap()).collect();
    route.set(Scalar::Med, json["med"].as_u64().unwrap().into());
    route
}

#[test]
#[ignore = "needs FRR: make test-frr"]
fn a_trace_leaks_and_a_proved_route_arrives() {
    let (Folder(folder), port) = (&Folder::new("network"), free_port());
    let address = |host: u8| Ipv4Addr::new(127, 0, 0, host);
    let _daemons = [1, 2, 3].map(|router| {
        let path = folder.join(format!("r{router}.conf"));
        std::fs::write(&path, config(router, port)).unwrap();
        daemon::start(&path, address(router), port)
    });
    std::fs::write(folder.join("spec.yaml"), SPEC).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_routeproof"))
        .args(["verify", "spec.yaml", "--format", "json"])
        .current_dir(folder)
        .output()
        .unwrap();
    let report: Value = serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    let (leak, liveness) = (&report["properties"][0], &report["properties"][1]);
    assert_eq!(
        (leak["verdict"].as_str(), liveness["verdict"].as_str()),
        (Some("violated"), Some("proved")),
        "{report:#}"
    );

    let [mut a, b, mut customer] = [(101, 1), (102, 3), (103, 1)]
        .map(|(asn, router)| Speaker::connect(address(asn), asn.into(), (address(router), port).into(), false));
    let trace = leak["trace"].as_array().unwrap();
    assert_eq!((trace[0]["at"].as_str(), trace[trace.len() - 1]["at"].as_str()), (Some("a -> r1"), Some("r3 -> b")));
    let (sent, leaked) = (route(&trace[0]["route"]), route(&trace[trace.len() - 1]["route"]));
    let mut harmless = sent.clone();
    (harmless.prefix, harmless.as_path) = ("20.0.0.0/8".parse().unwrap(), vec![101]);
    let mut own = Route::new("203.0.113.0/24".parse().unwrap());
    own.as_path = vec![103];
    a.announce(&harmless);
    a.announce(&sent);
    customer.announce(&own);
    assert!(eventually(|| b.table().len() >= 2), "{:?}", b.table());
    assert_eq!(b.table().into_keys().collect::<Vec<_>>(), [leaked.prefix, own.prefix]);
    assert_eq!(b.table()[&leaked.prefix], on_the_wire(&leaked));
}
