//! The main instance and `routing-instances`, each as a VRF.

use std::sync::Arc;

use routeproof_model::{Area, Distance, Family, Ospf, Problem, Protocol, Rip, Setting, Tuning, Unmodelled, Vrf};

use super::notes::Notes;
use super::policy::Compiler;
use super::tree::Node;
use super::{bgp, distances, interfaces, leaks, ospf, rip, static_routes};

/// Instance types that have no IP routing table.
const LAYER_2: [&str; 8] =
    ["evpn", "evpn-vpws", "l2backhaul-vpn", "l2vpn", "layer2-control", "mac-vrf", "virtual-switch", "vpls"];

#[derive(Clone, Copy)]
pub(super) struct Instance<'t> {
    pub name: &'t str,
    pub node: Node<'t>,
}

impl<'t> Instance<'t> {
    /// The main instance comes first.
    pub fn all(root: Node<'t>) -> impl Iterator<Item = Instance<'t>> {
        let others = root.each("routing-instances").map(|node| Instance { name: node.word(), node });
        [Instance { name: Vrf::DEFAULT, node: root }].into_iter().chain(others)
    }

    pub fn option(self, keyword: &str) -> Option<Node<'t>> {
        self.node.at(&["routing-options", keyword])
    }

    /// The places that hold static routes and martians for the unicast tables, with the family that each is for.
    pub fn tables(self) -> impl Iterator<Item = (Node<'t>, Family)> {
        let options = self.node.get("routing-options");
        let ribs = options.into_iter().flat_map(|options| options.each("rib"));
        let own = ribs.filter_map(move |rib| Some((rib, self.family_of(rib.word())?)));
        options.map(|options| (options, Family::Ipv4)).into_iter().chain(own)
    }

    fn family_of(self, table: &str) -> Option<Family> {
        unicast_table(table).filter(|&(instance, _)| instance == self.name).map(|(_, family)| family)
    }
}

/// The instance and family of `inet.0`, `blue.inet6.0` and their like.
pub(super) fn unicast_table(name: &str) -> Option<(&str, Family)> {
    let of = |suffix: &str, family| match name.strip_suffix(suffix)? {
        "" => Some((Vrf::DEFAULT, family)),
        instance => Some((instance.strip_suffix('.')?, family)),
    };
    of("inet.0", Family::Ipv4).or_else(|| of("inet6.0", Family::Ipv6))
}

/// What all the instances hold.
#[derive(Default)]
pub(super) struct Routing {
    pub vrfs: Vec<Vrf>,
    pub ospf: Vec<Ospf>,
    pub rip: Vec<Rip>,
    pub distances: Vec<Distance>,
    pub tunings: Vec<Tuning>,
}

pub(super) fn read<'t>(root: Node<'t>, compiler: &mut Compiler<'t, '_>) -> Result<Routing, Problem> {
    let mut leaks = leaks::by_instance(root, &mut compiler.notes);
    let hidden_addresses = interfaces::hidden_addresses(root);
    let mut routing = Routing::default();
    for instance in Instance::all(root) {
        let notes = &mut compiler.notes;
        if instance.name == Vrf::DEFAULT && !routing.vrfs.is_empty() {
            return Err(instance.node.invalid("a name that a routing instance can have"));
        }
        let process = instance.node.at(&["protocols", "bgp"]);
        let kind = instance.node.value_of("instance-type");
        if process.is_none() && kind.is_some_and(|kind| LAYER_2.contains(&kind.word())) {
            notes.outside_with_definitions(Area::Other, "routing-instances", instance.node);
            continue;
        }
        let leaks::Inflow { mut protocols, static_blocks, mut unknown } =
            leaks.remove(instance.name).unwrap_or_default();
        protocols.extend(instance.node.each("protocols").flat_map(open_protocols));
        if let Some(&span) = hidden_addresses.get(instance.name) {
            let learned = [Protocol::Connected, Protocol::Local, Protocol::Other];
            protocols.extend(learned.map(|protocol| Setting::new(protocol, span)));
        }
        protocols.sort_by_key(|protocol| protocol.value);
        protocols.dedup_by_key(|protocol| protocol.value);

        let doubtful = survey_options(instance, notes);
        let (static_routes, unknown_routes) = static_routes::read(instance, &static_blocks, notes)?;
        let mut vrf = Vrf { name: instance.name.to_owned(), static_routes, open_protocols: protocols, bgp: None };
        if let Some(process) = process {
            let imports = [instance.node.get("vrf-import").or(instance.node.get("vrf-target"))].into_iter();
            unknown
                .extend(imports.chain(["instance-import", "auto-export"].map(|word| instance.option(word))).flatten());
            let reason = "the routes that it brings in from other tables are not modelled";
            let mut sources: Vec<_> = unknown.into_iter().map(|node| notes.unmodelled(node, reason)).collect();
            sources.extend(unknown_routes.into_iter().chain(doubtful.iter().cloned()));
            let (mut bgp, tunings) = bgp::read(root, instance, process, &doubtful, compiler)?;
            routing.tunings.extend(tunings);
            bgp.unknown_sources.extend(sources);
            bgp.unknown_sources.sort_by_key(|line| line.key);
            vrf.bgp = Some(bgp);
        }
        routing.vrfs.push(vrf);
        routing.ospf.extend(ospf::read(root, instance, compiler)?);
        routing.rip.extend(rip::read(instance, compiler));
        routing.distances.extend(distances::read(instance, &mut compiler.notes)?);
    }
    Ok(routing)
}

/// The protocols whose routes a statement under `protocols` may put in the table.
pub(super) fn open_protocols(node: Node) -> Option<Setting<Protocol>> {
    let protocol = match node.word() {
        "ospf" => Protocol::Ospf,
        "ospf3" => Protocol::Ospf3,
        "isis" | "isis-instance" => Protocol::Isis,
        "rip" | "ripng" => Protocol::Rip,
        "evpn" => Protocol::Evpn,
        "ldp" | "mpls" | "rsvp" | "source-packet-routing" => Protocol::Other,
        _ => return None,
    };
    Some(Setting::new(protocol, node.span()))
}

/// Files what `routing-options` holds beside routes, and returns the lines that are not known.
fn survey_options<'t>(instance: Instance<'t>, notes: &mut Notes<'t>) -> Vec<Arc<Unmodelled>> {
    let mut unknown = Vec::new();
    for node in instance.tables().flat_map(|(table, _)| table.children()) {
        let name = format!("routing-options {}", node.word());
        match node.word() {
            "static" | "aggregate" | "generate" | "autonomous-system" | "confederation" => {}
            "rib" => {
                let others = node.children().filter(|rib| instance.family_of(rib.word()).is_none());
                others.for_each(|rib| notes.outside_with_definitions(Area::Other, &name, rib));
            }
            // The model has their effect on BGP alone.
            "martians" | "router-id" | "rib-groups" | "interface-routes" | "instance-import" | "auto-export" => {
                notes.outside_with_definitions(Area::Other, &name, node);
            }
            _ if node.is_outside() => notes.outside_with_definitions(Area::Other, &name, node),
            _ => unknown.push(notes.unmodelled(node, "this statement is not known in `routing-options`")),
        }
    }
    unknown
}
