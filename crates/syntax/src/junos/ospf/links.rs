//! The interfaces that run OSPF.

use std::collections::BTreeMap;

use routeproof_model::{Area, Family, OspfLink, OspfNetwork, Problem, Setting};

use super::{Process, area_id, handshake, speed};
use crate::junos::notes::Notes;
use crate::junos::policy::Compiler;
use crate::junos::tree::Node;

const READ: [&str; 5] = ["dead-interval", "disable", "hello-interval", "metric", "priority"];
const AUTHENTICATION: [&str; 4] = ["authentication", "authentication-key", "authentication-key-chain", "ipsec-sa"];
/// The kinds of interface that join two routers and no more.
const POINT_TO_POINT: [&str; 13] = ["as", "at", "e1", "e3", "gr", "ip", "ls", "lsq", "ml", "se", "so", "t1", "t3"];

/// One logical interface in the config.
#[derive(Clone, Copy)]
pub(super) struct Unit<'t> {
    pub port: Node<'t>,
    pub node: Node<'t>,
}

impl<'t> Unit<'t> {
    /// The letters that its name starts with, such as `xe`.
    pub fn kind(self) -> &'t str {
        let name = self.port.word();
        name.split_once('-').map_or(name.trim_end_matches(|c: char| c.is_ascii_digit()), |(kind, _)| kind)
    }
}

impl<'t> Process<'t> {
    pub(super) fn links(&self, compiler: &mut Compiler<'t, '_>) -> Result<Vec<OspfLink>, Problem> {
        let units = self.units(compiler);
        let mut stated: Vec<Node> = self.node.each("area").flat_map(|area| area.each("interface")).collect();
        // An interface's own entry replaces `all`, in whichever area it stands.
        stated.sort_by_key(|entry| entry.word() == "all");
        let (mut entries, notes) = (BTreeMap::new(), &mut compiler.notes);
        for entry in stated {
            if entry.word() == "all" {
                units.keys().for_each(|name| _ = entries.entry(name.as_str()).or_insert(entry));
            } else if units.contains_key(entry.word()) && !entry.has("secondary") && !entries.contains_key(entry.word())
            {
                entries.insert(entry.word(), entry);
            } else {
                // The config does not show the interface, or it is in several areas.
                self.leave_out(entry, notes);
                continue;
            }
            self.survey(entry, notes);
        }
        let running = entries.into_iter().filter(|(_, entry)| !entry.has("disable"));
        running.map(|(name, entry)| self.link(name, units[name], entry)).collect()
    }

    /// The instance's interfaces that carry the process's family.
    fn units(&self, compiler: &Compiler) -> BTreeMap<String, Unit<'t>> {
        let family = if self.family == Family::Ipv4 { "inet" } else { "inet6" };
        let all = self.root.each("interfaces").flat_map(|port| port.each("unit").map(move |node| Unit { port, node }));
        all.filter(|unit| unit.node.at(&["family", family]).is_some())
            .map(|unit| (format!("{}.{}", unit.port.word(), unit.node.word()), unit))
            .filter(|(name, _)| compiler.interface_named(name).is_some_and(|it| it.vrf == self.instance.name))
            .collect()
    }

    fn survey(&self, entry: Node<'t>, notes: &mut Notes<'t>) {
        for node in entry.children().filter(|node| !READ.contains(&node.word())) {
            match node.word() {
                "passive" => self.leave_out_all_but(node, &[], notes),
                "interface-type" if !node.has("p2mp-over-lan") => {}
                "bfd-liveness-detection" => notes.outside(Area::Other, "ospf BFD timers", node),
                word if AUTHENTICATION.contains(&word) => notes.outside(Area::Other, "ospf keys", node),
                _ => self.leave_out(node, notes),
            }
        }
    }

    fn link(&self, name: &str, unit: Unit<'t>, entry: Node<'t>) -> Result<OspfLink, Problem> {
        let flag = |node: Option<Node>| node.map(|node| Setting::new(true, node.span())).unwrap_or_default();
        let network = network(unit, entry)?;
        let usual_hello = if network.value == OspfNetwork::NonBroadcast { 30 } else { 10 };
        let hello = entry.number_of("hello-interval")?.unwrap_or(Setting::by_default(usual_hello));
        Ok(OspfLink {
            interface: name.to_owned(),
            area: Setting::new(area_id(entry.parent().parent())?, entry.span()),
            cost: match entry.number_of("metric")? {
                Some(metric) => Setting::new(Some(metric.value), metric.span),
                None if network.value == OspfNetwork::Loopback => Setting::by_default(Some(0)),
                None if entry.has("bandwidth-based-metrics") => Setting::by_default(None),
                None => speed::cost(unit, &self.reference),
            },
            passive: flag(entry.get("passive")),
            network,
            dead: entry.number_of("dead-interval")?.unwrap_or(Setting::new(hello.value.saturating_mul(4), hello.span)),
            hello,
            priority: entry.number_of("priority")?.unwrap_or(Setting::by_default(128)),
            authenticated: flag(AUTHENTICATION.into_iter().find_map(|word| entry.get(word))),
            keys: handshake::keys(entry),
            bfd: flag(entry.get("bfd-liveness-detection")),
            mtu: handshake::mtu(self.root, unit, self.family),
            ignores_mtu: false,
        })
    }
}

fn network(unit: Unit, entry: Node) -> Result<Setting<OspfNetwork>, Problem> {
    if unit.kind() == "lo" {
        return Ok(Setting::by_default(OspfNetwork::Loopback));
    }
    let Some(stated) = entry.value_of("interface-type") else {
        let has_two_ends = POINT_TO_POINT.contains(&unit.kind()) || unit.kind() == "st" && !unit.node.has("multipoint");
        return Ok(Setting::by_default(if has_two_ends { OspfNetwork::PointToPoint } else { OspfNetwork::Broadcast }));
    };
    let network = match stated.word() {
        "p2p" => OspfNetwork::PointToPoint,
        "nbma" => OspfNetwork::NonBroadcast,
        "p2mp" | "p2mp-over-lan" => OspfNetwork::PointToMultipoint,
        _ => return Err(stated.invalid("`p2p`, `p2mp`, `p2mp-over-lan` or `nbma`")),
    };
    Ok(Setting::new(network, stated.span()))
}
