//! The statements of `router ospf` and the blocks within it.

use routeproof_model::{Area, AreaKind, Family, Problem, RouteClass, Setting, Span, Vrf};

use super::link_options::{LinkOption, amount, area_id, leftover};
use super::redistribution::DefaultRoute;
use super::{CLASSES, Id, Process, Processes};
use crate::cisco::blocks::{Entry, Head, Node};
use crate::cisco::dialects::Dialect;
use crate::cisco::distribute_lists::Subject;
use crate::cisco::phrases::Phrases;
use crate::cisco::values::{decimal, ipv4};
use crate::cisco::words::{Fault, UNKNOWN_OPTION, Unread, Words};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Command {
    Vrf,
    AddressFamily,
    Area,
    Interface,
    Network,
    Passive,
    Reference,
    Redistribute,
    DefaultMetric,
    DefaultRoute,
    Distance,
    DistributeList,
    /// An option for all links.
    OfLinks,
    Outside(Area),
}

static COMMANDS: Phrases<Command> = Phrases::new(&[
    (Command::Vrf, "vrf"),
    (Command::AddressFamily, "address-family"),
    (Command::Area, "area"),
    (Command::Interface, "interface"),
    (Command::Network, "network"),
    (Command::Passive, "passive-interface"),
    (Command::Reference, "auto-cost reference-bandwidth"),
    (Command::Redistribute, "redistribute"),
    (Command::DefaultMetric, "default-metric"),
    (Command::DefaultRoute, "default-information originate"),
    (Command::Distance, "distance"),
    (Command::DistributeList, "distribute-list"),
    (Command::OfLinks, "passive"),
    (
        Command::Outside(Area::Ospf),
        "auto-cost, max-metric, maximum-paths, neighbor, shutdown, summary-address, summary-prefix",
    ),
    (
        Command::Outside(Area::Other),
        "capability opaque, event-history, event-log, graceful-restart, graceful-restart-helper, \
         interface unnumbered, ispf, log, log-adjacency-changes, max-lsa, mpls-te, name-lookup, nsf, nsr, \
         ospf router-id, ospf6 router-id, queue-depth, refresh timer, router-id, router-info, snmp, timers",
    ),
]);

impl<'a> Processes<'a> {
    pub fn read(&mut self, family: Family, head: Head<'a>, node: &Node<'a>) -> Result<(), Problem> {
        let (mut words, rules) = (head.arguments, &head.dialect.rules.ospf);
        let name = words.optional(|word| (word != "vrf").then_some(word)).unwrap_or_default();
        let is_known = |id: &&Id| id.name == name && id.family == family && rules.names_are_global && !name.is_empty();
        let first = Id { family, name, vrf: "" };
        let known = self.0.range(first..).next().map(|(id, _)| id).filter(is_known);
        let vrf = match words.eat_exactly("vrf") {
            true => words.name("the name of a VRF")?,
            false => known.filter(|_| head.phrase != "router ospfv3").map_or(Vrf::DEFAULT, |id| id.vrf),
        };
        let (id, block) = (Id { vrf, ..first }, Entry { negated: head.negated, words, children: &node.children });
        if block.removes() {
            let has_vrfs = vrf == Vrf::DEFAULT && !name.is_empty();
            self.0.retain(|other, _| *other != id && !(has_vrfs && (other.family, other.name) == (family, name)));
            return Ok(());
        }
        self.read_block(id, block, head.dialect)
    }

    fn process(&mut self, id: Id<'a>, span: Span) -> &mut Process<'a> {
        self.0.entry(id).or_insert_with(|| Process { span, ..Process::default() })
    }

    fn read_block(&mut self, id: Id<'a>, block: Entry<'_, 'a>, dialect: &Dialect) -> Result<(), Problem> {
        self.process(id, block.words.span());
        for mut entry in block.inner() {
            let (whole, span) = (entry, entry.words.span());
            let (command, topic) = COMMANDS.take(&mut entry.words).unwrap_or((Command::OfLinks, "settings"));
            let inner = match command {
                Command::Vrf if id.vrf == Vrf::DEFAULT => {
                    Some(Id { vrf: entry.words.name("the name of a VRF")?, ..id })
                }
                Command::AddressFamily => own_family(id, &mut entry.words).filter(|_| entry.words.is_empty()),
                _ => None,
            };
            match inner {
                Some(inner) if entry.removes() => drop(self.0.remove(&inner)),
                Some(inner) => self.read_block(inner, entry, dialect)?,
                None => {
                    let process = self.process(id, span);
                    let area = leftover(process.apply((command, topic), id.family, entry, whole.words, dialect))?;
                    process.leave(area, topic, "", whole);
                }
            }
        }
        Ok(())
    }
}

/// The process that `address-family` enters, if it is the unicast family of this version of OSPF.
fn own_family<'a>(id: Id<'a>, words: &mut Words<'a>) -> Option<Id<'a>> {
    words.eat_exactly(if id.family == Family::Ipv4 { "ipv4" } else { "ipv6" }).then_some(())?;
    words.eat("unicast");
    Some(if words.eat_exactly("vrf") { Id { vrf: words.next()?, ..id } } else { id })
}

impl<'a> Process<'a> {
    /// Keeps a statement and those beneath it for the section of `area`, if there is one.
    fn leave(&mut self, area: Option<Area>, topic: &'static str, place: &str, entry: Entry<'_, 'a>) {
        let Some(area) = area else { return };
        self.leftovers.add(area, topic, place, entry.words);
        let beneath = format!("{place} {}", entry.words.joined());
        entry.body().into_iter().for_each(|words| self.leftovers.add(area, topic, &beneath, words));
    }

    /// Returns the area of the statement if it says more than the model holds.
    fn apply(
        &mut self,
        (command, head): (Command, &'static str),
        family: Family,
        entry: Entry<'_, 'a>,
        whole: Words<'a>,
        dialect: &Dialect,
    ) -> Result<Option<Area>, Fault> {
        let (Entry { negated, mut words, .. }, span, rules) = (entry, whole.span(), &dialect.rules.ospf);
        match command {
            Command::Vrf | Command::AddressFamily => return Ok(Some(Area::Ospf)),
            Command::Outside(area) if head.ends_with("router-id") => {
                self.router_id = words.optional(ipv4).filter(|_| !negated).map(|id| Setting::new(id, span));
                return Ok(Some(area));
            }
            Command::Outside(area) if head == "maximum-paths" => {
                self.most_paths = words.optional(decimal).filter(|_| !negated).map(|most| Setting::new(most, span));
                self.computed.extend(self.most_paths.as_ref().map(|_| span));
                return Ok(Some(area));
            }
            Command::Outside(area) => return Ok(Some(area)),
            Command::Network if !rules.has_interface_blocks && family == Family::Ipv4 => {
                self.read_network(negated, &mut words)?
            }
            Command::Network | Command::OfLinks => return self.options.read(negated, whole, rules),
            Command::Area => return self.read_area(family, entry, dialect),
            Command::Distance => return self.read_distance(negated, words),
            Command::Interface => {
                let name = words.interface(dialect)?;
                words.keyword(&["area"]).ok_or(Fault::Unknown(UNKNOWN_OPTION))?;
                let (area, options) = (area_id(&mut words)?, &mut self.ports.entry(name).or_default().0);
                options.remove(&LinkOption::Area);
                options.extend((!negated).then_some((LinkOption::Area, Setting::new(area, span))));
            }
            Command::Passive => {
                let options = if words.eat_among_names("default") {
                    for options in self.ports.values_mut() {
                        options.0.remove(&LinkOption::Passive);
                    }
                    &mut self.options
                } else {
                    self.ports.entry(words.interface(dialect)?).or_default()
                };
                options.0.insert(LinkOption::Passive, Setting::new(u32::from(!negated), span));
            }
            Command::Reference if negated => self.reference_bandwidth = None,
            Command::Reference => {
                let number = u64::from(amount(&mut words, "a bandwidth", 1..=u32::MAX)?);
                let unit = if words.keyword(&["mbps", "gbps"]) == Some("gbps") { 1000 } else { 1 };
                self.reference_bandwidth = Some(Setting::new(number * unit, span));
            }
            Command::Redistribute => {
                let unread = Unread { head, arguments: words, reason: UNKNOWN_OPTION };
                return self.redistributions.read(family, negated, unread, rules).map(|()| None);
            }
            Command::DefaultMetric if negated => self.default_metric = None,
            Command::DefaultMetric => {
                self.default_metric = Some(Setting::new(amount(&mut words, "a metric", 0..=u32::MAX)?, span))
            }
            Command::DefaultRoute => {
                let area = DefaultRoute::read(&mut self.default_route, negated, words)?;
                self.computed.extend((!negated).then_some(span));
                return Ok(area);
            }
            Command::DistributeList => {
                self.computed.extend(self.filters.read(negated, words, Subject::All, dialect).ok().map(|()| span));
                return Ok(Some(Area::Ospf));
            }
        }
        Ok((!negated && !words.is_empty()).then_some(Area::Ospf))
    }

    fn read_network(&mut self, negated: bool, words: &mut Words) -> Result<(), Fault> {
        let (address, wildcard) = if words.peek().is_some_and(|word| word.contains('/')) {
            let net = words.prefix(Family::Ipv4)?;
            (
                routeproof_model::address_number(net.addr()) as u32,
                routeproof_model::address_number(net.hostmask()) as u32,
            )
        } else {
            let address = words.value("an IPv4 address", ipv4)?.into();
            let mask = u32::from(words.value("a wildcard such as 0.0.0.255", ipv4)?);
            // A router turns a netmask into the wildcard that was meant.
            let is_netmask = mask != u32::MAX && mask.leading_ones() == mask.count_ones() && mask != 0;
            (address, if is_netmask { !mask } else { mask })
        };
        words.one_of(&["area"])?;
        let (area, alike) = (Setting::new(area_id(words)?, words.span()), self.networks.entry(wildcard).or_default());
        alike.remove(&(address & !wildcard));
        alike.extend((!negated).then_some((address & !wildcard, area)));
        Ok(())
    }

    fn read_distance(&mut self, negated: bool, mut words: Words) -> Result<Option<Area>, Fault> {
        let (span, range) = (words.span(), 1..=255);
        if words.count() <= 1 && words.peek().is_none_or(|word| decimal(word).is_some()) {
            self.distance = if negated { None } else { Some(Setting::new(words.number("a distance", range)?, span)) };
            return Ok(None);
        }
        if words.keyword(&["ospf", "ospf6", "ospfv3"]).is_some() && negated && words.is_empty() {
            self.distances.clear();
        }
        while let Some(name) = words.keyword(&["intra-area", "inter-area", "external"]) {
            let class: RouteClass = CLASSES[usize::from(name != "intra-area") + usize::from(name == "external")];
            if negated {
                words.optional(decimal);
                self.distances.remove(&class);
            } else {
                self.distances.insert(class, Setting::new(words.number("a distance", range.clone())?, span));
            }
        }
        Ok((!words.is_empty()).then_some(Area::AdminDistance))
    }

    fn read_area(
        &mut self,
        family: Family,
        mut block: Entry<'_, 'a>,
        dialect: &Dialect,
    ) -> Result<Option<Area>, Fault> {
        let id = area_id(&mut block.words)?;
        if block.removes() {
            self.areas.remove(&id);
            self.area_filters.retain(|&(area, _), _| area != id);
            self.ports.retain(|_, port| port.0.get(&LinkOption::Area).is_none_or(|area| area.value != id));
        }
        for entry in block.inner() {
            let outcome = self.apply_to_area(id, family, entry, dialect);
            self.leave(leftover(outcome)?, "area", &id.to_string(), entry);
        }
        Ok(None)
    }

    fn apply_to_area(
        &mut self,
        id: u32,
        family: Family,
        entry: Entry<'_, 'a>,
        dialect: &Dialect,
    ) -> Result<Option<Area>, Fault> {
        let (Entry { negated, mut words, .. }, span, rules) = (entry, entry.words.span(), &dialect.rules.ospf);
        let area = self.areas.entry(id).or_default();
        let mut cost = words;
        if cost.eat_exactly("default-cost") && (negated || cost.peek().and_then(decimal).is_some()) {
            area.default_cost = cost.optional(decimal).filter(|_| !negated);
            self.computed.insert(span);
        }
        if let ["filter-list", "prefix", name, way @ ("in" | "out")] = words.collect::<Vec<_>>()[..] {
            self.area_filters.remove(&(id, way == "in"));
            self.area_filters.extend((!negated).then_some(((id, way == "in"), (name, words))));
            self.computed.insert(span);
        }
        match words.keyword(&["stub", "nssa", "range", "interface"]) {
            None => return area.options.read(negated, words, rules),
            Some("interface") => {
                let name = words.interface(dialect)?;
                let block = Entry { words, ..entry };
                if block.removes() {
                    self.ports.remove(&name);
                    return Ok(None);
                }
                self.ports
                    .entry(name.clone())
                    .or_default()
                    .0
                    .entry(LinkOption::Area)
                    .or_insert(Setting::new(id, span))
                    .value = id;
                for inner in block.inner() {
                    let outcome = self.ports.entry(name.clone()).or_default().read(inner.negated, inner.words, rules);
                    self.leave(leftover(outcome)?, "interface", &name, inner);
                }
                return Ok(None);
            }
            Some("range") => {
                let net = words.subnet(family)?.trunc();
                let is_shown = words.keyword(&["advertise", "not-advertise"]) != Some("not-advertise");
                area.ranges.remove(&net);
                area.ranges.extend((!negated).then_some((net, Setting::new(is_shown, span))));
            }
            Some(_) if negated && words.is_empty() => area.kind = Setting::default(),
            Some(kind) => {
                let hid = matches!(
                    area.kind.value,
                    AreaKind::Stub { summaries: false } | AreaKind::Nssa { summaries: false }
                );
                let names_summaries = { words }.any(|word| word.starts_with("no-su"));
                let summaries =
                    if names_summaries { negated } else { !hid || words.is_empty() && !rules.options_add_up };
                let kind = if kind == "stub" { AreaKind::Stub { summaries } } else { AreaKind::Nssa { summaries } };
                if kind != area.kind.value {
                    area.kind = Setting::new(kind, span);
                }
                words.eat("no-summary");
            }
        }
        words.finish(None)
    }
}
