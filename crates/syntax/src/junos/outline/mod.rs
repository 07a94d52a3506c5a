//! The outline of a config. It takes a second pass over the text, which only `lint` pays for.

mod names;
mod terms;

use routeproof_model::outline::{Outline, RouterId};
use routeproof_model::{FileId, Problem, Protocol, Span};

use super::instances::Instance;
use super::tree::{Node, Tree};

pub(crate) fn outline(text: &str, file: FileId) -> Result<Outline, Problem> {
    let tree = Tree::read(text, file, &mut Vec::new())?;
    let root = tree.root();
    let units = || root.each("interfaces").flat_map(|port| port.each("unit"));
    let is_unnumbered = |unit: Node| unit.each("family").any(|family| family.has("unnumbered-address"));
    let is_partial = tree.gaps().any(|gap| gap.bears_on_bgp);
    let (definitions, undefined) = names::read(&tree, is_partial);
    Ok(Outline {
        definitions,
        undefined,
        emptied: terms::emptied(&tree),
        router_ids: Instance::all(root).flat_map(router_ids).collect(),
        shared_addresses: units().flat_map(shared_addresses).collect(),
        unicast_only: terms::unicast_only(root),
        may_call_from_loopback: root.at(&["system", "default-address-selection"]).is_some()
            || units().any(is_unnumbered),
        is_partial,
        assumes_defaults: false,
    })
}

/// One statement serves every protocol of the instance.
fn router_ids(instance: Instance) -> Vec<RouterId> {
    let stated = instance.node.at(&["routing-options", "router-id"]).and_then(|id| id.value().ok());
    let Some((id, span)) = stated.and_then(|id| Some((id.as_address().ok()?, id.span()))) else { return Vec::new() };
    let protocols = [("bgp", Protocol::Bgp), ("ospf", Protocol::Ospf), ("ospf3", Protocol::Ospf3)].into_iter();
    let running = protocols.filter(|(word, _)| instance.node.at(&["protocols", word]).is_some());
    running.map(|(_, protocol)| RouterId { protocol, vrf: instance.name.into(), id, span }).collect()
}

/// A gateway that every switch of a fabric offers has one MAC address too.
fn shared_addresses(unit: Node) -> Vec<Span> {
    let port = unit.parent().parent();
    let is_gateway = unit.has("mac") || port.has("mac");
    let is_management = matches!(port.word(), "fxp0" | "me0" | "vme") || port.word().contains(":mgmt-");
    let addresses = unit.each("family").flat_map(|family| family.each("address"));
    addresses.filter(|address| is_gateway || is_management || address.has("master-only")).map(Node::span).collect()
}
