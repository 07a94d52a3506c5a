//! What the evaluator cannot see: shared policies, section digests, doubts and secrets.

use std::sync::Arc;

use routeproof_model::{Area, Power, Router};

use crate::read;

const BASE: &str = "\
set routing-options autonomous-system 65000
set protocols bgp group a peer-as 1
set protocols bgp group a neighbor 192.0.2.1 import [ P Q ]
set protocols bgp group a neighbor 192.0.2.2 import [ P Q ]
set protocols isis export IGP
set policy-options policy-statement P then local-preference 5
set policy-options policy-statement Q then accept
set policy-options policy-statement IGP from prefix-list L
set policy-options prefix-list L 10.0.0.0/8
";

fn with(lines: &str) -> Router {
    read(&format!("{BASE}{lines}")).unwrap().router
}

#[test]
fn peerings_with_one_chain_share_its_policy() {
    let router = with("");
    let chains: Vec<_> = router.peerings().map(|(_, it)| &it.exchanges[0].import.filters[0]).collect();
    assert!(Arc::ptr_eq(&chains[0].policy, &chains[1].policy));
    assert_eq!([chains[0].span.line, chains[1].span.line], [3, 4]);
}

#[test]
fn each_change_outside_the_model_shows_in_its_section() {
    let before = with("").sections;
    for (line, area, name) in [
        ("set policy-options prefix-list L 11.0.0.0/8", Area::Other, "protocols isis"),
        ("set protocols ospf overload", Area::Ospf, "ospf overload"),
        ("set protocols bgp group a out-delay 9", Area::Bgp, "bgp out-delay"),
        ("set protocols bgp group a family inet unicast prefix-limit teardown", Area::Bgp, "bgp prefix-limit"),
        ("set protocols bgp group a preference 9", Area::AdminDistance, "bgp preference"),
        ("set firewall family any filter F term t then discard", Area::Acl, "firewall family any"),
        ("set interfaces xe-0/0/0.0 family inet filter group 1", Area::Acl, "other uses of filters"),
        ("set routing-options static route 10.0.0.0/8 no-install", Area::StaticRoute, "routing-options static"),
        ("set groups spare system ntp server 192.0.2.9", Area::Other, "groups"),
        ("set logical-systems L protocols bgp group b peer-as 2", Area::Other, "logical-systems"),
    ] {
        let after = with(line).sections;
        let changed = after.iter().filter(|new| before.iter().all(|old| old.digest != new.digest));
        assert_eq!(changed.map(|it| (it.area, it.name.as_str())).collect::<Vec<_>>(), [(area, name)], "{line}");
    }
}

#[test]
fn a_doubt_has_the_least_power_that_is_safe() {
    let power = |line| with(line).vrfs[0].peerings()[0].exchanges[0].import.doubts[0].power.clone();
    assert_eq!(power("set protocols bgp group a otc-local-role peer"), Power::Withhold);
    assert!(
        matches!(power("set protocols bgp graceful-shutdown sender"), Power::Change(touches) if touches.len() == 2)
    );
    assert!(matches!(power("set protocols bgp graceful-restart long-lived receiver"), Power::Change(_)));
    assert_eq!(power("set protocols bgp group a moon-phase full"), Power::Anything);
}

#[test]
fn unmodelled_lines_hide_secrets() {
    let router = with("set protocols bgp group a novel-key \"hunter2\"");
    assert_eq!(router.unmodelled[0].text.as_str(), "novel-key <secret>");
}
