//! Accounts for the BGP statements that are not read: each lies outside the model, or casts a doubt.

use routeproof_model::{Area, Attribute, CommunityKind, Doubt, Peer, Power, Scalar};

use super::layers::{Layers, family_of, fills_unicast_table};
use super::tuning::{Agreed, leftovers};
use crate::common::{Extent, Keywords, why};
use crate::junos::notes::Notes;
use crate::junos::tree::{Node, Order};

/// Read at every level.
const READ: [&str; 21] = [
    "advertise-peer-as",
    "as-override",
    "cluster",
    "description",
    "disable",
    "enforce-first-as",
    "export",
    "family",
    "import",
    "local-address",
    "local-as",
    "local-preference",
    "metric-out",
    "multihop",
    "no-advertise-peer-as",
    "no-client-reflect",
    "peer-as",
    "remove-private",
    "shutdown",
    "type",
    "defaults",
];

const OTHER_SAFIS: [&str; 6] = ["flow", "labeled-unicast", "multicast", "segment-routing-te", "srte", "transport"];
const OTHER_AFIS: [&str; 10] = [
    "evpn",
    "inet-mdt",
    "inet-mvpn",
    "inet-vpn",
    "inet6-mvpn",
    "inet6-vpn",
    "iso-vpn",
    "l2vpn",
    "route-target",
    "traffic-engineering",
];

/// Outside the model, and unable to change a session or the choice of a route once all has settled.
static SETTLED: Keywords = Keywords::new(
    "accepted-prefix-limit advertise-from-main-vpn-tables authentication-algorithm authentication-key \
     authentication-key-chain bfd-liveness-detection bgp-error-tolerance bmp damping defer-initial-multipath-build \
     delay-route-advertisements evpn graceful-restart idle-after-switch-over include-mp-next-hop inet-mdt inet-mvpn \
     inet-vpn inet6-mvpn inet6-vpn iso-vpn keep l2vpn log-updown mtu-discovery multicast multipath \
     multipath-build-priority no-aggregator-id no-precision-timers out-delay output-queue-priority precision-timers \
     prefix-limit rib-group route-refresh-priority route-target snmp-options tcp-aggressive-transmission tcp-mss \
     traceoptions traffic-engineering vpn-apply-export withdraw-priority",
);

/// The doubts that some statements cast, and those of them that cannot change a route.
type Surveyed<'t> = (Vec<Doubt>, Vec<Node<'t>>);

/// The statements at the level of the process.
pub(super) fn process<'t>(process: Node<'t>, notes: &mut Notes<'t>) -> Surveyed<'t> {
    let rest = process.children().filter(|node| node.word() != "group" && !READ.contains(&node.word()));
    let (harmless, unknown): (Vec<_>, Vec<_>) = rest.partition(|&node| is_harmless(node));
    (unknown.into_iter().map(|node| doubt(node, notes)).collect(), harmless)
}

/// The statements of the group and the neighbor, and the options of those that are read.
pub(super) fn peering<'t>(layers: Layers<'t>, notes: &mut Notes<'t>) -> Surveyed<'t> {
    let mut rest: Vec<Node> = layers.neighbor.into_iter().flat_map(Node::children).collect();
    let is_overridden = |node: Node| is_harmless(node) && layers.neighbor.is_some_and(|own| own.has(node.word()));
    let is_peer = |word| matches!(word, "neighbor" | "allow" | "dynamic-neighbor");
    rest.extend(layers.group.children().filter(|node| !is_peer(node.word()) && !is_overridden(*node)));
    rest.retain(|node| !READ.contains(&node.word()));

    let mut outside: Vec<Node> = layers.get("cluster").into_iter().collect();
    let mut doubts = Vec::new();
    for block in ["local-as", "multihop", "remove-private"].into_iter().filter_map(|word| layers.get(word)) {
        rest.extend(block.children().filter(|&option| !is_read_option(option)));
    }
    for dynamic in layers.group.each("dynamic-neighbor").flat_map(Node::children) {
        rest.extend((!matches!(dynamic.word(), "allow" | "peer-auto-discovery")).then_some(dynamic));
    }
    rest.extend(layers.get("defaults").filter(|&defaults| !is_only_no_policy(defaults)));
    for afi in layers.get("family").into_iter().flat_map(Node::children) {
        if family_of(afi).is_none() {
            if OTHER_AFIS.contains(&afi.word()) {
                outside.push(afi)
            } else {
                rest.push(afi)
            }
            continue;
        }
        rest.extend(afi.is_leaf().then_some(afi));
        for safi in afi.children() {
            match safi.word() {
                _ if fills_unicast_table(safi) => {
                    outside.extend(safi.get("rib-group"));
                    rest.extend(safi.children().filter(|option| !matches!(option.word(), "loops" | "rib-group")));
                }
                word if OTHER_SAFIS.contains(&word) => outside.push(safi),
                _ => rest.push(safi),
            }
        }
    }
    for node in rest {
        if is_harmless(node) { outside.push(node) } else { doubts.push(doubt(node, notes)) }
    }
    (doubts, outside)
}

/// Files what the model does not have of some harmless statements. `owner` is their instance and peer.
pub(super) fn file<'t>(statements: &[Node<'t>], owner: (&str, Option<&Peer>), agreed: Agreed, notes: &mut Notes<'t>) {
    for &node in statements {
        let families = node.ancestry().take(3).skip(1).find(|&above| family_of(above).is_some()).map(Node::word);
        for part in leftovers(node, agreed) {
            let meaning = (owner, families, part.text_from(node), part.digest(Order::WhereItMatters));
            notes.sections.add(area_of(node), &format!("bgp {}", node.word()), part.span(), meaning);
            // The process's own `advertise-inactive` is in the model.
            let is_read = node.word() == "advertise-inactive" && owner.1.is_none();
            if !is_read && !SETTLED.has(node.word()) {
                notes.obstacle(part, why::BGP, if node.word() == "flow" { Extent::ALL } else { Extent::vrf(owner.0) });
            }
        }
    }
}

/// The options of `autonomous-system` or `confederation`.
pub(super) fn options_of<'t>(block: Node<'t>, notes: &mut Notes<'t>) -> Vec<Doubt> {
    let (outside, unknown): (Vec<_>, Vec<_>) =
        block.children().filter(|&option| !is_read_option(option)).partition(|option| option.is_outside());
    outside.into_iter().for_each(|node| notes.outside(Area::Bgp, "autonomous-system", node));
    unknown.into_iter().map(|node| doubt(node, notes)).collect()
}

/// A peering's policies and options also act on its families outside the model.
/// `of_router` are the statements that give the router its AS numbers.
pub(super) fn other_families<'t>(
    layers: Layers<'t>,
    of_router: &[Node<'t>],
    instance: &str,
    peer: &Peer,
    notes: &mut Notes<'t>,
) {
    const OF_SESSION: [&str; 6] = ["description", "disable", "family", "local-address", "peer-as", "shutdown"];
    let shared = READ.into_iter().filter(|word| !OF_SESSION.contains(word)).filter_map(|word| layers.get(word));
    for statement in shared.chain(of_router.iter().copied()) {
        let meaning =
            (instance, peer, statement.word(), statement.digest(Order::Everywhere), notes.definitions_in(statement));
        notes.sections.add(Area::Bgp, "bgp policies on other families", statement.span(), meaning);
    }
}

fn is_read_option(option: Node) -> bool {
    const OPTIONS: [&str; 8] = [
        "all",
        "loops",
        "members",
        "no-nexthop-change",
        "no-peer-loop-check",
        "no-prepend-global-as",
        "private",
        "replace",
    ];
    OPTIONS.contains(&option.word()) || option.word().starts_with(|c: char| c.is_ascii_digit())
}

fn is_only_no_policy(defaults: Node) -> bool {
    const WORDS: [&str; 7] = ["ebgp", "no-policy", "receive", "advertise", "accept", "reject", "reject-always"];
    defaults.subtree().skip(1).all(|node| WORDS.contains(&node.word()))
}

/// Long-lived graceful restart tags the routes that it keeps.
fn is_harmless(node: Node) -> bool {
    node.is_outside()
        && !node.has("long-lived")
        && !node.subtree().any(|word| matches!(word.word(), "import" | "export"))
}

fn area_of(node: Node) -> Area {
    match node.word() {
        "preference" => Area::AdminDistance,
        "minimum-hold-time" => Area::Sessions,
        _ => Area::Bgp,
    }
}

fn doubt<'t>(node: Node<'t>, notes: &mut Notes<'t>) -> Doubt {
    let (standard, preference) =
        (Attribute::Communities(CommunityKind::Standard), Attribute::Scalar(Scalar::LocalPref));
    let (power, reason) = match node.word() {
        "outbound-route-filter" | "otc-local-role" | "peer-as-list" | "forwarding-context" => {
            (Power::Withhold, "it may hold back routes in a way that is not modelled")
        }
        "graceful-shutdown" | "graceful-restart" => {
            (Power::Change(vec![standard, preference]), "it may add a community and lower the local preference")
        }
        "drop-path-attributes" | "ignore-path-attributes" => {
            (Power::Change(Attribute::all()), "the attributes that it removes are not modelled")
        }
        "local-ipv4-address" => (Power::Change(vec![Attribute::Scalar(Scalar::NextHop)]), "it may change the next hop"),
        "alias" | "nearest" => (Power::Change(vec![Attribute::Path]), "its effect on the AS path is not modelled"),
        _ => (Power::Anything, "this BGP statement is not known"),
    };
    Doubt {
        line: notes.unmodelled_given(node, reason, node.parent().is_keyword().then(|| node.parent().word())),
        power,
    }
}
