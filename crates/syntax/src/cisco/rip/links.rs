//! Finds the interfaces of a process, and what each does to the routes that it takes and sends.

use routeproof_model::{Cond, Family, Filter, Policy, RipLink, RipVersions, Setting, Span, Stmt};

use super::{Id, Offset, Process};
use crate::cisco::distribute_lists::{DistributeLists, Kind, Subject};
use crate::cisco::interfaces::Port;
use crate::cisco::phrases::Phrases;
use crate::cisco::resolver::Resolver;
use crate::cisco::values::decimal;
use crate::cisco::words::Words;
use crate::common::{hops, why};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Command {
    Enable,
    Passive,
    Filter,
    /// It replaces the one hop that a received route gains.
    Cost,
    SendsVersion2,
    TakesVersion2,
    TakesBoth,
    Keys,
    Harmless,
}

static COMMANDS: Phrases<Command> = Phrases::new(&[
    (Command::Enable, "ip router rip"),
    (Command::Passive, "ip rip passive-interface"),
    (Command::Filter, "ip rip route-filter"),
    (Command::Cost, "ip rip metric-offset"),
    (Command::SendsVersion2, "ip rip send version 2"),
    (Command::TakesVersion2, "ip rip receive version 2"),
    (Command::TakesBoth, "ip rip receive version 1 2"),
    (Command::Keys, "ip rip authentication"),
    (
        Command::Harmless,
        "ip rip advertise, ip rip bfd, ip rip initial-delay, ip rip poison-reverse, \
         ip rip split-horizon, ipv6 ripng split-horizon",
    ),
]);

/// What an interface itself says about one process.
#[derive(Default)]
struct Own<'a> {
    member: Option<Span>,
    is_passive: bool,
    sends_version_2: bool,
    /// Whether it takes version 1 beside version 2, if it says.
    takes_version_1: Option<bool>,
    cost: Option<Setting<u32>>,
    filters: DistributeLists<'a>,
    unread: Vec<(Words<'a>, &'static str)>,
}

impl<'a> Own<'a> {
    fn of(port: &Port<'a>, id: Id, resolver: &Resolver) -> Own<'a> {
        let mut own = Own::default();
        for line in port.statements.rip_lines(id.family) {
            let (mut words, span) = (line, line.span());
            match COMMANDS.take(&mut words).map(|(command, _)| command) {
                Some(Command::Enable) => own.member = own.member.or((words.peek() == Some(id.name)).then_some(span)),
                Some(Command::Passive) => own.is_passive = true,
                Some(Command::SendsVersion2) if words.is_empty() => own.sends_version_2 = true,
                Some(Command::TakesVersion2) => own.takes_version_1 = Some(!words.is_empty()),
                Some(Command::TakesBoth) => own.takes_version_1 = Some(true),
                Some(Command::Cost) if words.peek().and_then(decimal).is_some() => {
                    own.cost = words.optional(decimal).map(|hops| Setting::new(hops, span))
                }
                Some(Command::Filter) if own.filters.read(false, words, Subject::All, resolver.dialect).is_ok() => {}
                Some(Command::Harmless) => {}
                Some(Command::Keys) => own.unread.push((line, why::KEYS)),
                // `ipv6 rip NAME enable`, and the other options of a named process.
                None if id.family == Family::Ipv6 && words.nth(1) == Some("rip") => {
                    match (words.next(), words.next()) {
                        (name, _) if name != Some(id.name) => {}
                        (_, Some("enable")) => own.member = Some(span),
                        _ => own.unread.push((line, why::RIP)),
                    }
                }
                _ => own.unread.push((line, why::RIP)),
            }
        }
        own
    }
}

impl<'a> Process<'a> {
    pub(super) fn links(&self, id: Id, version: Option<Setting<u32>>, resolver: &mut Resolver<'_, 'a>) -> Vec<RipLink> {
        let (config, mut links) = (resolver.config, Vec::new());
        for (name, port) in config.interfaces.named_ports().filter(|(_, port)| port.vrf() == id.vrf && !port.shutdown) {
            let own = Own::of(port, id, resolver);
            let named = own.member.or(self.members.get(name).copied());
            let addresses = port.addresses().into_iter().filter(|it| Family::of(it.net.addr()) == id.family);
            let covering =
                |address| self.networks.iter().find(|(net, _)| net.contains(&address)).map(|(_, &span)| span);
            let spans: Vec<Option<Span>> = addresses.map(|it| named.or(covering(it.net.addr()))).collect();
            let Some(span) = named.or(spans.iter().find_map(|&span| span)) else { continue };
            let stated = self.passive.get(&Some(name.to_owned())).or(self.passive.get(&None));
            let is_passive = own.is_passive || stated == Some(&true);

            let (number, line) = version.as_ref().map_or((None, self.span), |it| (Some(it.value), it.span));
            let is_classful = resolver.rules.rip.is_classful && id.family == Family::Ipv4;
            let versions = RipVersions {
                sends_first: is_classful && number != Some(2) && !own.sends_version_2,
                takes_first: own.takes_version_1.or(number.map(|it| it == 1)).or(is_classful.then_some(true)),
                takes_second: number != Some(1) || own.takes_version_1.is_some(),
            };
            let summarises = match &self.summarises {
                _ if versions.sends_first => Some(line),
                Some(stated) => (stated.value && id.family == Family::Ipv4).then_some(stated.span),
                None => is_classful.then_some(self.span),
            };
            let has_secondary = spans.contains(&None) || spans.len() > 1 && id.family == Family::Ipv4 && !is_passive;
            let doubts = [
                (number == Some(1) && !is_classful, line, "RIP version 1 is not modelled for this vendor"),
                (has_secondary, span, "RIP on an interface with several addresses is not modelled"),
                (spans.is_empty(), span, "RIP runs on an interface without a subnet, so its neighbor cannot be told"),
            ];
            for (_, span, reason) in doubts.into_iter().filter(|(applies, ..)| *applies) {
                resolver.notes.obstacles.of_routes(span, "router rip", reason, id.extent());
            }
            for (words, reason) in &own.unread {
                resolver.notes.obstacles.of_routes(words.span(), words.line.text, reason, id.extent());
            }
            let mut policy = |inbound| {
                let mut body = self.filters_on(name, inbound, &own, id, resolver);
                body.extend(self.metric_steps(name, inbound, &own, id, resolver));
                body.push(Stmt::decide(true, Span::default()));
                Policy::new("RIP", span, body)
            };
            let (takes, sends) = (Some(policy(true)), (!is_passive).then(|| policy(false)));
            links.push(RipLink {
                interface: name.to_owned(),
                span,
                is_announced: true,
                takes,
                sends,
                versions,
                summarises,
            });
        }
        links
    }

    fn filters_on(
        &self,
        name: &str,
        inbound: bool,
        own: &Own<'a>,
        id: Id,
        resolver: &mut Resolver<'_, 'a>,
    ) -> Vec<Stmt> {
        let table = (id.vrf, id.family);
        let mut filters = own.filters.filters((inbound, Subject::All), table, resolver);
        filters.extend(self.filters.filters((inbound, Subject::Interface(name.to_owned())), table, resolver));
        // A route-policy on an interface stands in for that of the process.
        if filters.is_empty() || !resolver.rules.maps.uses_rpl {
            filters.extend(self.filters.filters((inbound, Subject::All), table, resolver));
        }
        for stmt in &filters {
            if let Stmt::Filter(Filter { policy, span, .. }) = stmt
                && !resolver.touched_by(policy).is_empty()
            {
                let reason = "a filter that changes RIP's routes is not modelled";
                resolver.notes.obstacles.of_routes(*span, policy.name().as_str(), reason, id.extent());
            }
        }
        filters
    }

    fn metric_steps(&self, name: &str, inbound: bool, own: &Own, id: Id, resolver: &mut Resolver<'_, 'a>) -> Vec<Stmt> {
        let counts_on_receipt = resolver.rules.rip.counts_on_receipt.contains(&id.family);
        let cost = own.cost.clone().unwrap_or(Setting::by_default(1));
        let usual = if inbound { hops::add(cost.value.into(), cost.span) } else { hops::already_counted() };
        let usual = Vec::from_iter(counts_on_receipt.then_some(usual));
        let [specific, general] = [Some(name.to_owned()), None].map(|port| self.offsets.get(&(inbound, port)));
        let Some(&Offset { acl, hops, line }) = specific.or(general) else { return usual };
        if specific.and(general).is_some() {
            let reason = "two offset lists on one interface are not modelled";
            resolver.notes.obstacles.of_routes(line.span(), line.line.text, reason, id.extent());
        }
        let list = acl.and_then(|acl| resolver.igp_filter(Kind::Acl, (acl, line), (id.vrf, id.family)));
        let is_replaced = inbound && hops > 0 && resolver.rules.rip.offset_replaces_hop;
        let mut then = if is_replaced { Vec::new() } else { usual.clone() };
        then.push(hops::add(hops.into(), line.span()));
        vec![Stmt::If {
            cond: list.map_or(Cond::Const(true), Cond::Accepts),
            then,
            otherwise: usual,
            span: line.span(),
        }]
    }
}
