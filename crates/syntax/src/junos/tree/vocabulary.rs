//! The keywords that are known to lie outside the model: none can change a route's attributes or a policy's verdict.

use super::schema::{Level, Shape};

/// Keywords by what follows them, so that the rest of a line is not taken for their argument.
#[derive(Default)]
struct Outside {
    flags: &'static str,
    with_value: &'static str,
    free: &'static str,
}

const TOP: &str = "version access access-profile accounting-options applications bridge-domains chassis \
    class-of-service diameter dynamic-profiles ethernet-switching-options event-options fabric \
    forwarding-options jsrc multi-chassis multicast-snooping-options poe schedulers security services smtp snmp \
    switch-options unified-edge virtual-chassis vlans vmhost wlan";

const PROTOCOLS: &str = "amt ancp bfd connections dcbx dot1x dvmrp esis evpn iccp igmp igmp-snooping isis \
    isis-instance l2-learning l2circuit l2iw l2vpn lacp layer2-control ldp link-management lldp lldp-med mld \
    mld-snooping mpls msdp mstp mvpn mvrp neighbor-discovery oam openflow ovsdb pcep pim ppp ppp-service \
    pppoe protection-group ptp rip ripng router-advertisement router-discovery rstp rsvp sflow \
    source-packet-routing stp uplink-failure-detection vpls vrrp vstp";

const INSTANCE: &str = "access access-profile bridge-domains forwarding-options multicast-snooping-options \
    provider-tunnel switch-options system vlans vrf-export vrf-table-label vrf-advertise-selective \
    route-distinguisher";

const ROUTING_OPTIONS: &str = "backup-selection bfd bgp-orf-cisco-mode bmp dynamic-tunnels fate-sharing \
    flex-algorithm flow forwarding-table graceful-restart host-fast-reroute instance-export label localized-fib \
    lsp-telemetry maximum-ecmp maximum-paths maximum-prefixes med-igp-update-interval multicast multipath \
    nonstop-routing-options nsr-phantom-holdtime options ppm protect resolution route-distinguisher-id \
    source-packet-routing source-routing srlg topologies traceoptions transport-class validation warm-standby";

const BGP: Outside = Outside {
    flags: "accept-remote-nexthop advertise-from-main-vpn-tables advertise-inactive damping include-mp-next-hop \
        log-updown mtu-discovery no-aggregator-id no-precision-timers passive precision-timers \
        rfc6514-compliant-safi129 rfc8950-compliant send-addpath-optimization tcp-aggressive-transmission \
        unconfigured-peer-graceful-restart vpn-apply-export",
    with_value: "authentication-algorithm authentication-key authentication-key-chain hold-time \
        idle-after-switch-over ipsec-sa keep local-interface minimum-hold-time out-delay preference \
        stale-labels-holddown-period tcp-mss tcp-connect-port tcp-listen-port ttl",
    free: "advertise-external bfd-liveness-detection bgp-error-tolerance bmp graceful-restart multipath \
        multipath-build-priority output-queue-priority path-selection snmp-options traceoptions",
};

const SAFI: Outside = Outside {
    flags: "damping extended-nexthop extended-nexthop-color no-install per-group-label per-prefix-label protection \
        resolve-vpn secondary-independent-resolution",
    with_value: "",
    free: "accepted-prefix-limit add-path aggregate-label aigp defer-initial-multipath-build \
        delay-route-advertisements entropy-label explicit-null graceful-restart nexthop-resolution \
        output-queue-priority route-refresh-priority traffic-statistics withdraw-priority",
};

const ROUTE: Outside = Outside {
    flags: "active brief full install longest-match no-install no-longest-match no-resolve no-retain passive resolve \
        retain",
    with_value: "color color2 description mac-address metric2 metric3 metric4 preference2 tag2",
    free: "bfd-liveness-detection lsp-next-hop p2mp-lsp-next-hop spring-te-lsp-next-hop static-lsp-next-hop",
};

/// Definitions that act only through a statement that names them.
const DEFINITIONS: &str = "as-list as-list-group condition damping mac-list resolution-map rib-list \
    route-distinguisher rtf-prefix-list satellite-policies source-address-filter-list tunnel-attribute vsi-policy";

/// The shape of a keyword that lies outside the model.
pub(super) fn outside(level: Level, word: &str) -> Option<Shape> {
    let free = |free| Outside { free, ..Outside::default() };
    let known = match level {
        Level::System | Level::Interface | Level::Unit | Level::InterfaceFamily | Level::Address => {
            return Some(match word {
                "mtu" | "vlan-id" | "encapsulation" | "peer-unit" | "native-vlan-id" | "bandwidth" => Shape::Value,
                "vlan-tagging" | "flexible-vlan-tagging" | "no-redirects" | "no-traps" | "traps" => Shape::Flag,
                _ => Shape::Free,
            });
        }
        Level::Top => free(TOP),
        Level::Protocols => free(PROTOCOLS),
        Level::Instance => free(INSTANCE),
        Level::RoutingOptions | Level::Rib => {
            Outside { flags: "nonstop-routing route-record no-bfd-triggered-local-repair", ..free(ROUTING_OPTIONS) }
        }
        Level::Route | Level::Gateway => ROUTE,
        Level::RoutePath => Outside { flags: "atomic-aggregate", ..free("aggregator") },
        Level::RouteNumber => Outside { with_value: "type", ..Outside::default() },
        Level::OwnAs => Outside { flags: "asdot-notation", ..free("independent-domain") },
        Level::Multihop => Outside { with_value: "ttl", ..Outside::default() },
        Level::Bgp => BGP,
        Level::Safi if word == "prefix-limit" => return Some(Shape::Block(Level::PrefixLimit)),
        Level::Safi => SAFI,
        Level::PolicyOptions => free(DEFINITIONS),
        _ => return None,
    };
    let lists = [(known.flags, Shape::Flag), (known.with_value, Shape::Value), (known.free, Shape::Free)];
    lists.into_iter().find(|(words, _)| is_among(word, words)).map(|(_, shape)| shape)
}

fn is_among(word: &str, words: &str) -> bool {
    !word.is_empty() && words.as_bytes().split(|&byte| byte == b' ').any(|known| known == word.as_bytes())
}
