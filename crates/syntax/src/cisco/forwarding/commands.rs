//! What each command outside the model means for forwarding. One that is not listed is an obstacle.

use crate::cisco::phrases::Phrases;
use crate::common::why;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bearing {
    /// With all that is beneath it. A definition is harmless: the line that applies it is not.
    Harmless,
    Obstacle(&'static str),
    /// Harmless itself, but each line beneath it counts as if an interface had it.
    Container,
    /// It switches routing on, or with `no` off.
    Routing,
    /// It acts only while routing is off.
    HostGateway,
    /// Outbound ACLs see the router's own packets.
    OwnPackets,
    /// Ports route unless they say `switchport`.
    RoutedPorts,
    /// It gives all protocols a router ID.
    RouterId,
    /// It names addresses that several routers take turns to answer for.
    SharedAddress,
    /// An interface's option for RIP.
    Rip,
    PolicyMap,
    ServicePolicy,
}

use Bearing::*;

pub(super) static GLOBAL: Phrases<Bearing> = Phrases::new(&[
    // Management, monitoring and the box itself.
    (
        Harmless,
        "aaa, agent, agentx, alias, archive, as-format, authentication, auto qos, banner, boot, boot-end-marker, \
         boot-start-marker, call-home, callhome, card, cli, clock, config-register, configuration, controller, \
         daemon, debug, description, device-sensor, device-tracking, diagnostic, dial-peer, dns, domain list, \
         domain lookup, domain name, domain name-server, domain vrf, domainname, enable, energywise, environment, \
         errdisable, event, event-monitor, exception, facility-alarm, fault, feature, feature-set, file, flow, \
         flow-export, flow-sampler-map, fpd, fpm, ftp, ftp-server, gatekeeper, gateway, gnmi-yang, gnxi, grpc, \
         hardware, http, hw-module, icam, install, iox, isdn, key, kron, ldap, ldap-server, license, line, \
         load-interval, location, log, logging, login, management, memory, memory-size, mgcp, mmi, module, monitor, \
         netconf, netconf-yang, network-clock, network-clock-participate, network-clock-select, nmsp, ntp, nxapi, \
         parser, password, platform, pnp, poe, power, privilege, process, prompt, ptp, radius, radius-server, \
         redundancy, resource, restconf, rmon, role, sampler, sampler-map, sccp, schedule, scheduler, sdm, security, \
         service, sflow, sip-ua, snmp, snmp-server, sntp, ssh, stack-mac, stackwise-virtual, subscriber templating, \
         switch, tacacs, tacacs-server, taskgroup, tcp, telemetry, telephony-service, telnet, tftp, tftp-server, tpa, \
         transceiver, upgrade, usergroup, username, vdc, version, virtual-service, voice, voice-card, voice-port, \
         vstack, vty-pool, wsma, xml, zebra",
    ),
    // Layer 2: interfaces in one subnet are taken to reach each other.
    (
        Harmless,
        "access-session, arp, bridge, cdp, cfs, dot1x, ethernet, lacp, link state, lldp, mac, mac-address-table, \
         macro, mka, mlag, multilink, port-channel, spanning-tree, switchport, udld, vpc, vtp",
    ),
    // Definitions, and queueing.
    (
        Harmless,
        "access-list, application, bfd, bfd-template, bgp community alias, bgp route-map delay-timer, \
         bgp send-extra-data, cef, class-map, copp, crypto, dynamic prefix-list, ethernet-services, ip access-list, \
         ip security, ip sla, ipsla, ipv4 access-list, ipv4 prefix-list, ipv6 access-list, ipv6 prefix-list, \
         maintenance, mls, nexthop-group, object-group, parameter-map, pbr-map, peer-filter, priority-flow-control, \
         pseudowire-class, qos, queue-monitor, route-tag, router bfd, rpki, rtr, \
         table-map, time-range, track, traffic-policies, wrr-queue, zone, zone-pair",
    ),
    // Services of the IP stack, and multicast.
    (
        Harmless,
        "dhcp, ip accounting-threshold, ip admission, ip arp, ip audit, ip auth-proxy, ip bgp-community, ip bootp, \
         ip cef, ip device tracking, ip dhcp, ip dhcp-server, ip dns, ip domain, ip domain-list, ip domain-lookup, \
         ip domain-name, ip finger, ip flow-aggregation, ip flow-cache, ip flow-export, ip flow-top-talkers, \
         ip forward-protocol, ip ftp, ip gratuitous-arps, ip hardware, ip host, ip http, ip icmp, ip igmp, \
         ip inspect, ip load-sharing, ip local pool, ip mfib, ip mroute, ip msdp, ip multicast, ip multicast-routing, \
         ip name-server, ip nbar, ip ospf name-lookup, ip ospf router-id, ip pim, ip radius, ip rcmd, ip receive, \
         ip route profile, ip sap, ip scp, ip source-route, ip ssh, ip subnet-zero, ip tacacs, ip tcp, \
         ip telnet, ip tftp, ip virtual-router mac-address, ipv4 conflict-policy, ipv4 netmask-format, \
         ipv4 virtual address, ipv6 cef, ipv6 dhcp, ipv6 hardware, ipv6 hop-limit, ipv6 host, ipv6 icmp, ipv6 ioam, \
         ipv6 mfib, ipv6 mld, ipv6 multicast, ipv6 multicast-routing, ipv6 nd, ipv6 neighbor, ipv6 pim, \
         ipv6 source-route, multicast-routing, router igmp, router mld, router msdp, \
         router multicast, router pim",
    ),
    (
        Container,
        "bridge-domain, control-plane, interface defaults, interface profile, interface range, port-profile, system, \
         template, vlan",
    ),
    (Harmless, "interface preconfigure"),
    (Routing, "ip classless, ip forwarding, ip routing, ipv6 forwarding, ipv6 unicast-routing"),
    (HostGateway, "ip default-gateway"),
    (OwnPackets, "ip access-list match-local-traffic"),
    (RoutedPorts, "switchport default mode routed"),
    (RouterId, "ip router-id, ipv6 router-id, router general, router-id"),
    (SharedAddress, "router hsrp, router vrrp"),
    (Harmless, "fhrp"),
    (PolicyMap, "policy-map"),
    (ServicePolicy, "service-policy"),
    (
        Obstacle(why::PROTOCOL),
        "babel, eigrp, ip authentication, ip nhrp, ip router, ip summary-address, ipv6 eigrp, ipv6 nhrp, ipv6 router, \
         isis, lisp, nhrp, router",
    ),
    (
        Obstacle(why::MPLS),
        "ip rsvp, l2, l2vpn, mpls, pce, router traffic-engineering, rsvp, segment-routing, tag-switching, xconnect",
    ),
    (Obstacle(why::NAT), "ip nat, ipv6 nat, nat64, nat66, service cgn"),
    (
        Obstacle(why::STEERING),
        "domain, flowspec, ip local policy, ip policy, ip wccp, ipv6 local policy, ipv6 policy, oer, pbr-policy, pfr, \
         router adaptive-virtual-topology, router path-selection",
    ),
    (Obstacle(why::TUNNEL), "evpn, nv, otv, tunnel, vn-segment, vni, vpdn, vpdn-group, vxlan"),
    (
        Obstacle(why::FIREWALL),
        "cts role-based, hardware access-list update default-result, ip arp inspection filter, ip options, lpts, \
         mac access-group, mac address-table static, mac port, private-vlan, switchport port-security, \
         switchport private-vlan, switchport protected, vlan filter",
    ),
    (Harmless, "cts, vlan access-map"),
    (Obstacle(why::REVERSE_PATH), "ip verify, ipv4 verify, ipv6 verify"),
    (Obstacle(why::STATIC), "ip default-network, ip route static, ipv6 route static"),
    (Obstacle(why::DISTANCE), "ip nht, ip protocol, ipv6 nht, ipv6 protocol"),
    (Obstacle(why::SCRIPT), "event manager applet, event manager policy, event-handler"),
    (Obstacle(why::UNKNOWN), "system mode maintenance"),
]);

/// Where indentation is lost an interface also takes global commands, so it knows them all.
pub(super) static PORT: Phrases<Bearing> = Phrases::extending(
    &GLOBAL,
    &[
        (
            Harmless,
            "autostate, bandwidth, beacon, bridge-group, buffer-boost, bundle, cablelength, carrier-delay, \
             channel-group, channel-protocol, clns mtu, comment, crc, dampening, delay, dot1q, down-when-looped, dsu, \
             duplex, encapsulation, error-correction, fair-queue, fec, flowcontrol, framing, full-duplex, \
             half-duplex, hold-queue, inherit port-profile, ip accounting, ip bfd, ip cgmp, ip directed-broadcast, \
             ip dvmrp, ip flow, ip forward, ip helper-address, ip irdp, ip local-proxy-arp, ip mask-reply, \
             ip mroute-cache, ip mtu, ip proxy-arp, ip redirects, ip route-cache, ip split-horizon, ip unreachables, \
             ip virtual-reassembly, ipv4 directed-broadcast, ipv4 helper-address, ipv4 mtu, ipv4 point-to-point, \
             ipv4 redirects, ipv4 unreachables, ipv6 address use-link-local-only, ipv6 enable, ipv6 flow, \
             ipv6 forward, ipv6 link-local, ipv6 mtu, ipv6 redirects, ipv6 unreachables, ipv6 virtual-reassembly, \
             keepalive, l2 mru, l2 mtu, l2-protocol, l2protocol, l2protocol-tunnel, link, link-debounce, link-detect, \
             link-params, mab, mac-address, macsec, max-reserved-bandwidth, mdix, media-type, medium, mop, mtu, \
             multicast, name, negotiate, negotiation, physical-layer, pim, port-type, pos, ppp, priority-queue, \
             profile, proxy-arp, queue-set, random-detect, rcv-queue, receive, rewrite, serial, service-module, \
             source template, speed, srr-queue, state, storm-control, traffic-shape, transmit, trunk, trust, \
             tx-queue, tx-ring-limit, uc-tx-queue, unidirectional, unsupported",
        ),
        (Rip, "ip rip, ip router rip, ipv6 rip, ipv6 ripng"),
        (SharedAddress, "glbp, hsrp, ip virtual-router address, ipv6 virtual-router address, standby, vrrp"),
        (Obstacle(why::TUNNEL), "crypto map, crypto ipsec client, ipv6 crypto map, member vni"),
        (
            Obstacle(why::ADDRESS),
            "ip address, ip unnumbered, ipv4 address, ipv4 unnumbered, ipv6 address, ipv6 unnumbered",
        ),
        (
            Obstacle(why::FIREWALL),
            "ethernet-services access-group, ip access-group, ip inspect, ip port access-group, ipv4 access-group, \
             ipv6 access-group, ipv6 inspect, ipv6 port traffic-filter, ipv6 traffic-filter, traffic-policy, \
             zone-member",
        ),
        (Obstacle(why::UNEXPANDED), "ip ospf, ip vrf, ipv6 ospf, ospfv3, shutdown, vrf"),
    ],
);

/// The kinds of interface, in lower case, whose packets travel inside others.
pub(super) const TUNNELS: [&str; 8] = ["dps", "lisp", "nve", "overlay", "tunnel", "vasi", "virtual-template", "vxlan"];

/// The kinds of `service-policy` that only queue, mark, police or count.
pub(super) const PLAIN_POLICIES: [&str; 7] =
    ["control-plane", "copp", "lan-queuing", "network-qos", "performance-monitor", "qos", "queuing"];
