//! The config as the router would hold it after taking each command in turn. Names are not yet resolved.

use routeproof_model::outline::Undefined;
use routeproof_model::{Area, Family, Problem, Protocol, Router, Span};

use super::bgp::Process;
use super::blocks::{Block, Entry, Head};
use super::dialects::{Global, Release};
use super::forwarding::Globals;
use super::interfaces::Interfaces;
use super::lists::Lists;
use super::mtu::SharedMtu;
use super::ospf::Processes;
use super::outside::Outside;
use super::packets::{ObjectGroups, Places};
use super::rip;
use super::route_map::RouteMaps;
use super::rpl::Definitions;
use super::static_routes::StaticRoutes;
use super::strays::refuse_wrapped;
use super::values::decimal;
use super::vrfs::Vrfs;
use super::words::REDACTED;
use crate::Vendor;
use crate::common::{Obstacles, Sections, Unknowns};

#[derive(Default)]
pub(super) struct Config<'a> {
    pub hostname: Option<&'a str>,
    pub interfaces: Interfaces<'a>,
    pub shared_mtu: SharedMtu,
    pub vrfs: Vrfs<'a>,
    pub static_routes: StaticRoutes<'a>,
    pub lists: Lists<'a>,
    pub object_groups: ObjectGroups<'a>,
    pub places: Places<'a>,
    pub route_maps: RouteMaps<'a>,
    pub rpl: Definitions<'a>,
    pub bgp: Process<'a>,
    pub ospf: Processes<'a>,
    pub rip: rip::Processes<'a>,
    pub rip_distances: rip::Distances,
    pub release: Release,
    pub outside: Outside<'a>,
    pub globals: Globals<'a>,
    /// The last line of the latest block, if that holds a list, a policy or routes.
    modelled_end: Option<u32>,
}

impl<'a> Config<'a> {
    pub fn apply(&mut self, mut block: Block<'a>, notes: &mut Notes) -> Result<(), Problem> {
        match block.head {
            Some(mut head) if head.phrase == "version" => {
                let major = head.arguments.next().and_then(|word| decimal(word.split('.').next()?));
                self.release.train = self.release.train.max(major);
            }
            Some(Head { global: Global::Other | Global::Shared, .. }) => self.places.take_from(&mut block),
            Some(head @ Head { global: Global::Igp(Protocol::Rip), .. }) => {
                self.rip.read(head, &block.node);
                self.rip_distances.take_from(&mut block)
            }
            _ => {}
        }
        let Block { head, node } = &block;
        if head.is_none_or(|head| head.global.is_outside_the_model()) {
            self.globals.read(&block);
        }
        if head.is_none_or(|head| head.global.is_outside_the_model() || head.global == Global::Group) {
            self.shared_mtu.read(&block);
        }
        let follows_model = self.modelled_end.take().is_some_and(|end| node.line.span.line - 1 == end);
        let Some(head) = *head else {
            if follows_model {
                refuse_wrapped(node.line)?;
            }
            return self.outside.read(&block, notes);
        };
        if let Global::List(_) | Global::NumberedAcl | Global::RouteMap | Global::StaticRoute(_) | Global::Bgp =
            head.global
        {
            self.modelled_end = Some(node.last_line().span.line);
        }
        match head.global {
            Global::Hostname => {
                let name = head.arguments.peek().filter(|_| !head.negated).map(|name| name.trim_matches('"'));
                if let Some(earlier) = self.hostname.filter(|&earlier| name.is_some_and(|name| name != earlier)) {
                    let message = format!("the hostname was `{earlier}`; the whole file is read as one router");
                    notes.warn(node.line.span, message);
                }
                self.hostname = name;
            }
            Global::Interface | Global::DefaultInterface => {
                self.interfaces.read(head, node, &mut self.outside, notes)?
            }
            Global::Version | Global::Profile => self.read_release(head, notes)?,
            Global::DottedAs => self.lists.paths_are_dotted = !head.negated,
            Global::PathRegexMode => {
                self.lists.paths_are_text = !head.negated && { head.arguments }.one_of(&["asn", "string"])? == "string"
            }
            Global::CommunityAlias => {
                self.lists.has_aliases = true;
                self.outside.read(&block, notes)?;
            }
            Global::Vrf => self.vrfs.read(head, node, &mut self.static_routes, notes)?,
            Global::StaticRoute(family) => {
                let entry = Entry { negated: head.negated, words: head.arguments, children: &[] };
                self.static_routes.read(None, family, entry, head.dialect, notes)?
            }
            Global::StaticRoutes => self.static_routes.read_block(head, node, notes)?,
            Global::Rpl(kind) => self.rpl.read(kind, head, block.node)?,
            Global::Routing => {
                self.vrfs.read_leaks(node);
                self.outside.read(&block, notes)?;
            }
            Global::List(kind) => self.lists.read(kind, head, node, notes)?,
            Global::NumberedAcl => self.lists.read_numbered_acl(head, notes)?,
            Global::ResequenceAcl => self.lists.resequence(head)?,
            Global::ObjectGroup if self.object_groups.read(head, node, notes) => self.outside.define(&block)?,
            Global::ObjectGroup => self.outside.read(&block, notes)?,
            Global::RouteMap => self.route_maps.read(head, node)?,
            Global::PolicyList => self.route_maps.read_policy_list(head, node)?,
            Global::Bgp => {
                self.bgp.read(head, node, notes)?;
                self.bgp
                    .vrf_statements
                    .drain(..)
                    .for_each(|it| self.vrfs.apply(it.vrf, it.family, it.negated, it.words));
            }
            Global::Igp(protocol @ (Protocol::Ospf | Protocol::Ospf3)) => {
                self.outside.read_modelled_igp(protocol, head, &block)?;
                self.ospf.read(if protocol == Protocol::Ospf { Family::Ipv4 } else { Family::Ipv6 }, head, node)?
            }
            Global::Group | Global::ApplyGroup | Global::Suspect => self.outside.read(&block, notes)?,
            Global::Igp(_) | Global::Definition | Global::Other | Global::Shared => self.outside.read(&block, notes)?,
            Global::Exec => {}
        }
        Ok(())
    }

    fn read_release(&mut self, head: Head<'a>, notes: &mut Notes) -> Result<(), Problem> {
        let mut words = head.arguments;
        if head.global == Global::Profile {
            self.release.datacenter = Some(words.one_of(&["traditional", "datacenter"])? == "datacenter");
            notes.sections.add(Area::Bgp, head.phrase, words.span(), head.arguments);
            return Ok(());
        }
        let mut numbers = words.rest().split(|c: char| !c.is_ascii_digit()).map(decimal);
        self.release.version = numbers.next().flatten().map(|major| (major, numbers.next().flatten().unwrap_or(0)));
        notes.sections.add(Area::Other, head.phrase, words.span(), words);
        Ok(())
    }

    /// Whether a VRF has IPv6 routes of its own.
    pub fn has_ipv6(&self, vrf: &'a str) -> bool {
        let first = (vrf, Family::Ipv6.net(0, 0));
        self.static_routes.routes.range(first..).next().is_some_and(|(key, _)| key.0 == vrf)
            || self.interfaces.has_ipv6(vrf)
    }
}

/// What a reading gathers besides the model.
pub(super) struct Notes {
    pub unknowns: Unknowns,
    pub sections: Sections,
    pub obstacles: Obstacles,
    pub warnings: Vec<Problem>,
    pub undefined: Vec<Undefined>,
}

impl Notes {
    pub fn new(vendor: Vendor) -> Notes {
        Notes {
            unknowns: Unknowns::new(vendor),
            sections: Sections::default(),
            obstacles: Obstacles::default(),
            warnings: Vec::new(),
            undefined: Vec::new(),
        }
    }

    pub fn warn(&mut self, span: Span, message: impl Into<String>) {
        self.warnings.push(Problem::new(span, message));
    }

    /// Returns the warnings, in order and once each.
    pub fn finish(mut self, router: &mut Router) -> Vec<Problem> {
        router.unmodelled = self.unknowns.finish();
        router.undefined = self.undefined;
        router.sections = self.sections.finish();
        let redacted = router.unmodelled.iter().filter(|line| line.reason.as_str() == REDACTED);
        self.warnings.extend(redacted.map(|line| Problem::new(line.span, REDACTED)));
        self.warnings.sort_by(|a, b| (a.span, &a.message).cmp(&(b.span, &b.message)));
        self.warnings.dedup();
        self.warnings
    }
}
