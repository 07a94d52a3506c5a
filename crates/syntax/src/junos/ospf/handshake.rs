//! What two neighbors must agree on beyond their timers: MTUs and keys.

use routeproof_model::{Family, Mtu, OspfKey, Setting};

use super::links::Unit;
use crate::junos::keys::secret;
use crate::junos::tree::Node;
use crate::junos::values::decimal;

const ETHERNET_HEADER: u32 = 14;
const VLAN_TAG: u32 = 4;
const ETHERNET: [&str; 8] = ["ae", "et", "fe", "ge", "irb", "mge", "reth", "xe"];
/// Of SONET and ATM.
const OPTICAL: u32 = 4470;

pub(super) fn mtu(root: Node, unit: Unit, family: Family) -> Setting<Mtu> {
    let less = |stated: Node, header: Option<u32>| {
        let bytes = decimal::<u32>(stated.word()).zip(header).and_then(|(bytes, header)| bytes.checked_sub(header));
        Setting::new(bytes.map_or(Mtu::Unknown, Mtu::Bytes), stated.span())
    };
    let block = unit.node.at(&["family", if family == Family::Ipv4 { "inet" } else { "inet6" }]);
    if let Some(stated) = block.and_then(|block| block.value_of("mtu")) {
        return less(stated, Some(0));
    }
    if let Some(stated) = unit.port.value_of("mtu") {
        let has_two = unit.port.has("flexible-vlan-tagging") || unit.port.has("stacked-vlan-tagging");
        let tags = if has_two { 2 } else { u32::from(unit.port.has("vlan-tagging")) };
        return less(stated, ETHERNET.contains(&unit.kind()).then_some(ETHERNET_HEADER + tags * VLAN_TAG));
    }
    // Ranges are not expanded, and a bridge's own interface may follow the ports in the bridge.
    let is_bridged =
        |port: Node| port.subtree().any(|it| it.word().ends_with("bridge") || it.word() == "ethernet-switching");
    let may_set = |port: &Node| port.word() == "interface-range" || unit.kind() == "irb" && is_bridged(*port);
    let elsewhere = root.each("interfaces").filter(may_set).flat_map(Node::subtree).find(|it| it.word() == "mtu");
    let usual = if matches!(unit.kind(), "so" | "at") { OPTICAL } else { Mtu::USUAL };
    elsewhere.map_or(Setting::by_default(Mtu::Bytes(usual)), |line| Setting::new(Mtu::Unknown, line.span()))
}

/// None if one of them is not known.
pub(super) fn keys(entry: Node) -> Vec<OspfKey> {
    let key = |id, holder: Node| Some(secret(holder)?.ospf_key(id));
    let of = |method: Node| match method.word() {
        "simple-password" => vec![key(None, method)],
        "md5" => method.children().map(|it| key(Some(decimal(it.word())?), it.get("key")?)).collect(),
        _ => vec![None],
    };
    entry.each("authentication").flat_map(of).collect::<Option<_>>().unwrap_or_default()
}
