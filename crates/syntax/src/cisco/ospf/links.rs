//! Finds the interfaces of each process, and their effective settings.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use routeproof_model::{Area, Family, OspfLink, OspfNetwork, Setting, Span, Vrf, address_number};

use super::handshake::Handshake;
use super::link_options::{LinkOption, LinkOptions, NETWORKS};
use super::{Id, Process, Processes, dotted, protocol_name};
use crate::cisco::interfaces::Port;
use crate::cisco::mtu;
use crate::cisco::resolver::Resolver;
use crate::common::{Extent, why};

/// The processes of each VRF and family, in the order of the file.
type Tables<'p, 'a> = BTreeMap<(&'a str, Family), Vec<(Id<'a>, &'p Process<'a>)>>;

impl<'a> Processes<'a> {
    /// No list is empty.
    pub(super) fn links(&self, resolver: &mut Resolver<'_, 'a>) -> BTreeMap<Id<'a>, Vec<OspfLink>> {
        let mut tables = Tables::new();
        self.0.iter().for_each(|(&id, process)| tables.entry((id.vrf, id.family)).or_default().push((id, process)));
        tables.values_mut().for_each(|processes| processes.sort_by_key(|(_, process)| process.span));
        let (mut links, mut used) = (BTreeMap::<Id, Vec<OspfLink>>::new(), BTreeSet::new());
        let mut has_hidden_address = resolver.config.interfaces.ports().next().is_none();
        for (name, port) in resolver.config.interfaces.named_ports() {
            let section = |_: &str| format!("OSPF on {name}");
            port.ospf.leftovers.digest(section, (), resolver);
            if !port.shutdown {
                port.ospf.leftovers.report(Extent::vrf(port.vrf()), |_| false, &mut resolver.notes.obstacles);
            }
            has_hidden_address |= !port.open_protocols.is_empty();
            for family in Family::ALL {
                let processes = tables.get(&(port.vrf(), family)).map_or(&[][..], Vec::as_slice);
                let options = &port.ospf.options[family as usize].0;
                if let Some((id, area)) = self.membership((name, port), family, processes, resolver) {
                    used.insert(area.span);
                    let link = self.link(id, (name, port), area, resolver);
                    used.insert(link.passive.span);
                    links.entry(id).or_default().push(link);
                } else if let Some(first) = options.values().map(|option| option.span).min() {
                    // Its address, or its process, may be set where the config does not show it.
                    let is_hidden = !port.open_protocols.is_empty() || resolver.rules.table.is_shared_with_host;
                    let may_run = is_hidden || options.contains_key(&LinkOption::Area);
                    resolver.notes.sections.add(
                        if may_run { Area::Ospf } else { Area::Other },
                        &section(""),
                        first,
                        (family, options),
                    );
                }
                note_other_addresses((name, port), processes, &mut used, resolver);
            }
        }
        let may_matter = has_hidden_address || resolver.rules.table.is_shared_with_host;
        self.0.iter().for_each(|(&id, process)| process.note_idle(id, &used, may_matter, resolver));
        links
    }

    /// The process that an interface is in, and its area there.
    fn membership(
        &self,
        (name, port): (&str, &Port<'a>),
        family: Family,
        processes: &[(Id<'a>, &Process)],
        resolver: &Resolver<'_, 'a>,
    ) -> Option<(Id<'a>, Setting<u32>)> {
        let area_in = |options: &LinkOptions| options.0.get(&LinkOption::Area).cloned();
        if let Some(area) = area_in(&port.ospf.options[family as usize]) {
            let Some(name) = port.ospf.process[family as usize] else { return Some((processes.first()?.0, area)) };
            let id = Id { family, name, vrf: port.vrf() };
            let runs = [id, Id { vrf: Vrf::DEFAULT, ..id }].iter().any(|id| self.0.contains_key(id));
            return (runs || resolver.rules.ospf.interfaces_start_processes).then_some((id, area));
        }
        let lender = port.unnumbered.as_ref().and_then(|lender| resolver.config.interfaces.get(lender));
        let address = port.address(Family::Ipv4).or_else(|| lender?.address(Family::Ipv4));
        processes.iter().find_map(|&(id, process)| {
            Some((id, process.ports.get(name).and_then(area_in).or_else(|| process.area_of(address?))?))
        })
    }

    fn link(&self, id: Id<'a>, (name, port): (&str, &Port), area: Setting<u32>, resolver: &Resolver) -> OspfLink {
        let (rules, processes) = (resolver.rules.ospf, self.layers(id, resolver));
        let own =
            [Some(&port.ospf.options[id.family as usize]), self.0.get(&id).and_then(|process| process.ports.get(name))];
        let of_area = self.0.get(&id).and_then(|process| Some(&process.areas.get(&area.value)?.options));
        let layers = own.into_iter().chain([of_area]).flatten().chain(processes.map(|process| &process.options));
        let stated = |option| layers.clone().find_map(|layer| layer.0.get(&option)).cloned();
        let or = |option, default| stated(option).unwrap_or(Setting::by_default(default));
        let is_on = |option| stated(option).map(|it| Setting::new(it.value != 0, it.span)).unwrap_or_default();

        let kind = name.split(|c: char| c.is_ascii_digit()).next().unwrap_or_default().to_ascii_lowercase();
        let usual = usual_network(&kind);
        let is_loopback = usual == OspfNetwork::Loopback;
        let is_own = own.iter().flatten().any(|layer| layer.0.contains_key(&LinkOption::Network));
        let network = stated(LinkOption::Network).filter(|_| is_own || !is_loopback);
        let network =
            network.map_or(Setting::by_default(usual), |it| Setting::new(NETWORKS[it.value as usize], it.span));
        let is_slow = matches!(network.value, OspfNetwork::NonBroadcast | OspfNetwork::PointToMultipoint);
        let hello = or(LinkOption::Hello, if is_slow { rules.slow_hello } else { 10 });
        let dead =
            if rules.dead_follows_hello { Setting::new(4 * hello.value, hello.span) } else { Setting::by_default(40) };

        let reference = self.reference_bandwidth(id, resolver);
        let cost = match (stated(LinkOption::Cost), rules.flat_cost) {
            (Some(cost), _) => Setting::new(Some(cost.value), cost.span),
            (None, _) if is_loopback => Setting::by_default(Some(rules.loopback_cost)),
            (None, Some(flat)) if reference.is_none() => Setting::by_default(Some(flat)),
            (None, _) => {
                let reference = reference.unwrap_or(Setting::by_default(rules.reference_bandwidth));
                let speed =
                    port.bandwidth.clone().or(port.speed.clone()).or((rules.speed_of)(&kind).map(Setting::by_default));
                let half = |speed: u64| if rules.rounds_cost { speed / 2 } else { 0 };
                let cost = speed
                    .as_ref()
                    .map(|it| ((1000 * reference.value + half(it.value)) / it.value.max(1)).clamp(1, 65535) as u32);
                Setting::new(cost, speed.map(|it| it.span).unwrap_or_default().or(reference.span))
            }
        };
        OspfLink {
            interface: name.to_owned(),
            cost,
            passive: is_on(LinkOption::Passive),
            network,
            hello,
            dead: stated(LinkOption::Dead).unwrap_or(dead),
            priority: or(LinkOption::Priority, 1),
            authenticated: is_on(LinkOption::Authentication),
            keys: Handshake::keys(layers.clone().map(|layer| &layer.1)),
            bfd: is_on(LinkOption::Bfd),
            mtu: mtu::of((name, port), id.family, resolver),
            ignores_mtu: layers.clone().find_map(|layer| layer.1.ignores_mtu) == Some(true),
            area: area.clone(),
        }
    }
}

fn usual_network(kind: &str) -> OspfNetwork {
    match kind {
        "loopback" | "lo" => OspfNetwork::Loopback,
        "dialer" | "multilink" | "pos" | "serial" | "tunnel" | "tunnel-ip" | "tunnel-te" | "virtual-template" => {
            OspfNetwork::PointToPoint
        }
        _ => OspfNetwork::Broadcast,
    }
}

/// A link has one area, so `network` statements that treat a secondary address in another way stay text.
fn note_other_addresses(
    (name, port): (&str, &Port),
    processes: &[(Id, &Process)],
    used: &mut BTreeSet<Span>,
    resolver: &mut Resolver,
) {
    for (_, process) in processes.iter().filter(|(_, process)| !process.networks.is_empty()) {
        let addresses = port.addresses().into_iter().filter(|own| own.net.addr().is_ipv4());
        let areas: Vec<_> = addresses.map(|own| (own, process.area_of(own.net.addr()))).collect();
        for (own, area) in areas.iter().skip(1) {
            used.extend(area.as_ref().map(|area| area.span));
            if area.as_ref().map(|area| area.value) != areas[0].1.as_ref().map(|area| area.value) {
                resolver.notes.sections.add(Area::Ospf, &format!("OSPF on {name}"), own.span, (own.net.trunc(), area));
                // One that a statement covers may find neighbors of its own.
                let extent =
                    Extent { prefix: area.is_none().then(|| own.net.trunc()), ..Extent::route(port.vrf(), own.net) };
                let reason =
                    "OSPF treats this address and the interface's first one differently, which is not modelled";
                resolver.notes.obstacles.of_routes(own.span, &format!("address {}", own.net), reason, extent);
            }
        }
    }
}

impl Process<'_> {
    /// By the most specific `network` statement.
    fn area_of(&self, address: IpAddr) -> Option<Setting<u32>> {
        let number = address_number(address) as u32;
        let matching =
            self.networks.iter().filter_map(|(wildcard, areas)| Some((wildcard, areas.get(&(number & !wildcard))?)));
        matching.min_by_key(|(wildcard, _)| wildcard.count_ones()).map(|(_, area)| area.clone())
    }

    /// Digests the statements that bear on no known link. They `may_matter` if some interfaces are not known in full.
    fn note_idle(&self, id: Id, used: &BTreeSet<Span>, may_matter: bool, resolver: &mut Resolver) {
        let (sections, protocol) = (&mut resolver.notes.sections, protocol_name(id.family));
        let hides_addresses = resolver.rules.table.is_shared_with_host;
        let area_if = |matters| if matters { Area::Ospf } else { Area::Other };
        for (&wildcard, areas) in &self.networks {
            for (&address, area) in areas {
                let statement = (id.vrf, dotted(address), wildcard, area.value);
                if !used.contains(&area.span) {
                    sections.add(area_if(may_matter), "OSPF networks without a known interface", area.span, statement);
                    if hides_addresses {
                        resolver.notes.obstacles.of_routes(
                            area.span,
                            "network",
                            why::ADDRESS,
                            Extent::table(id.vrf, id.family),
                        );
                    }
                } else if may_matter {
                    sections.add(Area::Other, "OSPF networks, on addresses that are not shown", area.span, statement);
                }
            }
        }
        for (name, options) in &self.ports {
            let is_idle = options.0.values().all(|option| !used.contains(&option.span));
            if let Some(first) = options.0.values().map(|option| option.span).min().filter(|_| is_idle) {
                let matters = may_matter || options.0.contains_key(&LinkOption::Area);
                sections.add(area_if(matters), &format!("{protocol} on {name}"), first, (id.vrf, &options.0));
            }
        }
        // With no link to show them, the settings for all links would be lost.
        let of_areas = self.areas.iter().map(|(&area, it)| (Some(area), &it.options));
        for (area, options) in of_areas.chain([(None, &self.options)]).filter(|_| may_matter) {
            for (option, setting) in &options.0 {
                let name = format!("{protocol} settings, on interfaces that are not shown");
                sections.add(Area::Other, &name, setting.span, (id.vrf, area, option, setting.value));
            }
        }
    }
}
