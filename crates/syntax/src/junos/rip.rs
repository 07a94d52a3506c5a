//! `protocols rip` and `protocols ripng`, for route computations. Their text also stays a section.

use std::collections::BTreeMap;
use std::sync::Arc;

use routeproof_model::{
    Action, Cond, Direction, Family, Feed, FeedSource, Policy, Protocol, Rip, RipLink, RipVersions, Scalar, Setting,
    Span, Stmt, Test,
};

use super::instances::Instance;
use super::interfaces::unit_name;
use super::policy::{Compiler, Site};
use super::tree::Node;
use crate::common::{Extent, Keywords, hops, why};

const PREFERENCE: u32 = 100;
/// Read below, or harmless.
static KNOWN: Keywords = Keywords::new(
    "any-sender bfd-liveness-detection check-zero demand-circuit description export graceful-restart holddown import \
     max-retrans-time message-size metric-in metric-out no-check-zero preference receive rib-group route-timeout send \
     traceoptions update-interval",
);

struct Reader<'r, 't, 'i> {
    compiler: &'r mut Compiler<'t, 'i>,
    instance: &'t str,
    family: Family,
    process: Node<'t>,
}

/// The neighbor, its group and the process.
type Layers<'t> = [Node<'t>; 3];

pub(super) fn read<'t>(instance: Instance<'t>, compiler: &mut Compiler<'t, '_>) -> Vec<Rip> {
    let mut processes = Vec::new();
    for (keyword, family) in [("rip", Family::Ipv4), ("ripng", Family::Ipv6)] {
        let Some(process) = instance.node.at(&["protocols", keyword]) else { continue };
        processes.push(Reader { compiler, instance: instance.name, family, process }.read());
    }
    processes
}

impl<'t> Reader<'_, 't, '_> {
    fn read(&mut self) -> Rip {
        let (process, mut neighbors) = (self.process, BTreeMap::new());
        self.survey(process, "group");
        for group in process.each("group") {
            self.survey(group, "neighbor");
            for neighbor in group.each("neighbor") {
                self.survey(neighbor, "");
                if neighbors.insert(unit_name(neighbor.word()), [neighbor, group, process]).is_some() {
                    self.hinder(neighbor, why::RIP);
                }
            }
        }
        let (mut links, mut preferences) = (Vec::new(), Vec::new());
        for interface in self.compiler.interfaces_in(self.instance) {
            let count = interface.addresses.iter().filter(|own| Family::of(own.net.addr()) == self.family).count();
            let all = neighbors.get("all.0").filter(|_| count > 0);
            let Some(&layers) = neighbors.get(interface.name.as_str()).or(all) else { continue };
            if count == 0 || count > 1 && self.family == Family::Ipv4 && !interface.name.starts_with("lo0.") {
                self.hinder(layers[0], "RIP on an interface with no subnet, or with several, is not modelled");
            }
            preferences.push(self.number(layers, "preference", PREFERENCE));
            let (takes, sends) = (self.takes(layers), self.sends(layers));
            let span = layers[0].span();
            let takes_first = Some(!stated(layers, "receive").is_some_and(|mode| mode.has("version-2")));
            let (interface, versions) = (interface.name.clone(), RipVersions { takes_first, ..RipVersions::SECOND });
            links.push(RipLink { interface, span, is_announced: false, takes, sends, versions, summarises: None });
        }
        if preferences.windows(2).any(|pair| pair[0].value != pair[1].value) {
            self.hinder(process, "RIP groups with different preferences are not modelled");
        }
        // Each export policy is offered every active route.
        let policy = Policy::new("RIP", process.span(), vec![Stmt::decide(true, Span::default())]);
        let exports = links.iter().any(|link| link.sends.is_some());
        Rip {
            vrf: self.instance.to_owned(),
            family: self.family,
            span: process.span(),
            distance: preferences.pop().unwrap_or(Setting::by_default(PREFERENCE)),
            links,
            feeds: Vec::from_iter(exports.then(|| Feed { source: FeedSource::Any, policy, span: process.span() })),
        }
    }

    fn hinder(&mut self, statement: Node<'t>, reason: &str) {
        self.compiler.notes.obstacle(statement, reason, Extent::table(self.instance, self.family));
    }

    /// `inner` is the keyword of the next level.
    fn survey(&mut self, block: Node<'t>, inner: &str) {
        for node in block.children().filter(|node| node.word() != inner) {
            // The words here have no schema, so a second statement on a line stands beneath the first one's value.
            let is_flat =
                node.children().all(Node::is_leaf) || !matches!(node.word(), "export" | "import" | "receive" | "send");
            let is_plain_mode = |mode: Node| matches!(mode.word(), "both" | "multicast" | "none" | "version-2");
            match node.word() {
                word if word.starts_with("authentication") => self.hinder(node, why::KEYS),
                "send" | "receive" if !node.children().all(is_plain_mode) => self.hinder(node, why::RIP),
                _ if !KNOWN.has(node.word()) || !is_flat => self.hinder(node, why::RIP),
                _ => {}
            }
        }
    }

    fn number(&mut self, layers: Layers<'t>, keyword: &str, usual: u32) -> Setting<u32> {
        let Some(statement) = stated(layers, keyword) else { return Setting::by_default(usual) };
        let value = statement.children().next().filter(|_| statement.subtree().count() == 2);
        value.and_then(|it| Some(Setting::new(it.as_number().ok()?, it.span()))).unwrap_or_else(|| {
            self.hinder(statement, "it needs one number");
            Setting::by_default(usual)
        })
    }

    fn takes(&mut self, layers: Layers<'t>) -> Option<Arc<Policy>> {
        if stated(layers, "receive").is_some_and(|mode| mode.has("none")) {
            return None;
        }
        let cost = self.number(layers, "metric-in", 1);
        let mut body = vec![hops::add(cost.value.into(), cost.span)];
        if let Some(statement) = stated(layers, "import") {
            body.extend(self.filter(statement, Direction::Import));
            body.push(self.unknown_if(sets_metric(), statement, "a policy that sets the metric of a RIP route"));
        }
        body.push(Stmt::decide(true, Span::default()));
        Some(Policy::new("RIP import", layers[0].span(), body))
    }

    fn sends(&mut self, layers: Layers<'t>) -> Option<Arc<Policy>> {
        let is_silent = stated(layers, "send").is_some_and(|mode| mode.has("none"));
        let statement = stated(layers, "export").filter(|_| !is_silent)?;
        let mut body = vec![hops::already_counted()];
        body.extend(self.filter(statement, Direction::Export));
        let is_reset = Cond::All(vec![hops::is_learned(), sets_metric()]);
        body.push(self.unknown_if(is_reset, statement, "a policy that sets the metric of a RIP route"));
        if self.process.each("group").nth(1).is_some() {
            body.push(self.unknown_if(hops::is_learned(), statement, "the metric of a route from another group"));
        }
        let metric = self.number(layers, "metric-out", 1);
        let set = Stmt::set(Scalar::Med, metric.value.into(), metric.span);
        body.push(Stmt::when(Cond::All(vec![!hops::is_learned(), !sets_metric()]), vec![set], Span::default()));
        body.push(Stmt::decide(true, Span::default()));
        Some(Policy::new("RIP export", statement.span(), body))
    }

    /// After these steps, [`sets_metric`] tells what the policies alone have done.
    fn filter(&mut self, statement: Node<'t>, direction: Direction) -> Vec<Stmt> {
        let site = Site { direction: Some(direction), instance: self.instance, protocol: Protocol::Rip };
        let filter = self.compiler.filter_aside(statement, site, self.family);
        [Stmt::Do(Action::ForgetWrites, Span::default())].into_iter().chain(filter.map(Stmt::Filter)).collect()
    }

    fn unknown_if(&self, cond: Cond, statement: Node<'t>, what: &str) -> Stmt {
        let reason = format!("{what} is not modelled");
        let line = self.compiler.notes.unknowns.unlisted(statement.span(), statement.word(), &reason, what);
        Stmt::when(cond, vec![hops::unknown(line)], Span::default())
    }
}

fn stated<'t>(layers: Layers<'t>, keyword: &str) -> Option<Node<'t>> {
    layers.into_iter().find_map(|layer| layer.get(keyword))
}

fn sets_metric() -> Cond {
    Test::Written(Scalar::Med).into()
}
