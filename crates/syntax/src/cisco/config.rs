//! The config as the router would hold it after taking each command in turn. Names are not yet resolved.

use routeproof_model::{Problem, Router, Span};

use super::bgp::Process;
use super::dialect::Global;
use super::interfaces::Interfaces;
use super::lists::Lists;
use super::outside::Outside;
use super::route_map::RouteMaps;
use super::static_routes::StaticRoutes;
use super::tree::Block;
use super::vrfs::Vrfs;
use super::words::REDACTED;
use crate::Vendor;
use crate::common::{Sections, Unknowns};

#[derive(Default)]
pub(super) struct Config<'a> {
    pub hostname: Option<&'a str>,
    pub interfaces: Interfaces<'a>,
    pub vrfs: Vrfs<'a>,
    pub static_routes: StaticRoutes<'a>,
    pub lists: Lists<'a>,
    pub route_maps: RouteMaps<'a>,
    pub bgp: Option<Process<'a>>,
    pub outside: Outside<'a>,
}

impl<'a> Config<'a> {
    pub fn apply(&mut self, block: &Block<'a>, notes: &mut Notes) -> Result<(), Problem> {
        let Block { head, node } = block;
        let Some(head) = *head else { return self.outside.read(block, notes) };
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
            Global::Vrf => self.vrfs.read(head, node, notes)?,
            Global::StaticRoute(family) => self.static_routes.read(family, head, notes)?,
            Global::List(kind) => self.lists.read(kind, head, node, notes)?,
            Global::NumberedAcl => self.lists.read_numbered_acl(head, notes)?,
            Global::ResequenceAcl => self.lists.resequence(head)?,
            Global::RouteMap => self.route_maps.read(head, node)?,
            Global::PolicyList => self.route_maps.read_policy_list(head, node)?,
            Global::Bgp => Process::read(&mut self.bgp, head, node, notes)?,
            Global::Igp(_) | Global::Definition | Global::Other | Global::Shared => self.outside.read(block, notes)?,
            Global::Exec => {}
        }
        Ok(())
    }
}

/// What a reading gathers besides the model.
pub(super) struct Notes {
    pub unknowns: Unknowns,
    pub sections: Sections,
    pub warnings: Vec<Problem>,
}

impl Notes {
    pub fn new(vendor: Vendor) -> Notes {
        Notes { unknowns: Unknowns::new(vendor), sections: Sections::default(), warnings: Vec::new() }
    }

    pub fn warn(&mut self, span: Span, message: impl Into<String>) {
        self.warnings.push(Problem::new(span, message));
    }

    /// Returns the warnings, in order and once each.
    pub fn finish(mut self, router: &mut Router) -> Vec<Problem> {
        router.unmodelled = self.unknowns.finish();
        router.sections = self.sections.finish();
        let redacted = router.unmodelled.iter().filter(|line| line.reason.as_str() == REDACTED);
        self.warnings.extend(redacted.map(|line| Problem::new(line.span, REDACTED)));
        self.warnings.sort_by(|a, b| (a.span, &a.message).cmp(&(b.span, &b.message)));
        self.warnings.dedup();
        self.warnings
    }
}
