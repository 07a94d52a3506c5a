//! `protocols ospf` and `protocols ospf3`.

mod handshake;
mod links;
mod speed;

use std::net::Ipv4Addr;
use std::sync::Arc;

use routeproof_model::{
    Area, AreaKind, Cond, Direction, Family, Feed, FeedSource, Ospf, OspfArea, Policy, Problem, Protocol, Setting,
    Span, Stmt, Test,
};

use super::instances::Instance;
use super::notes::Notes;
use super::policy::{Compiler, Site};
use super::tree::Node;
use super::values::decimal;
use crate::common::{Extent, Keywords, why};

/// In bits per second.
const DEFAULT_REFERENCE: u64 = 100_000_000;
const MEGA: u64 = 1_000_000;

/// Outside the model, and unable to change a route once all has settled.
static HARMLESS: Keywords = Keywords::new(
    "backup-spf-options demand-circuit domain-id domain-vpn-tag flood-reduction graceful-restart link-protection \
     lsa-refresh-interval no-eligible-backup no-neighbor-down-notification node-link-protection poll-interval \
     retransmit-interval rib-group route-type-community spf-options te-metric transit-delay",
);

/// The process being read.
struct Process<'t> {
    root: Node<'t>,
    instance: Instance<'t>,
    node: Node<'t>,
    family: Family,
    /// In bits per second.
    reference: Setting<u64>,
}

/// The processes of one instance.
pub(super) fn read<'t>(
    root: Node<'t>,
    instance: Instance<'t>,
    compiler: &mut Compiler<'t, '_>,
) -> Result<Vec<Ospf>, Problem> {
    let mut processes = Vec::new();
    for (keyword, family) in [("ospf", Family::Ipv4), ("ospf3", Family::Ipv6)] {
        let Some(node) = instance.node.at(&["protocols", keyword]) else { continue };
        if node.has("disable") {
            compiler.notes.outside_with_definitions(Area::Other, &format!("protocols {keyword}"), node);
            continue;
        }
        let reference = match node.value_of("reference-bandwidth") {
            Some(value) => {
                let rate = speed::parse(value.word()).ok_or_else(|| value.invalid("a bandwidth, such as 100g"))?;
                Setting::new(rate, value.span())
            }
            None => Setting::by_default(DEFAULT_REFERENCE),
        };
        processes.push(Process { root, instance, node, family, reference }.read(compiler)?);
    }
    Ok(processes)
}

impl<'t> Process<'t> {
    fn read(&self, compiler: &mut Compiler<'t, '_>) -> Result<Ospf, Problem> {
        let (notes, mut areas) = (&mut compiler.notes, Vec::new());
        for node in self.node.children() {
            match node.word() {
                "area" | "export" | "preference" | "external-preference" => {}
                "reference-bandwidth" if self.reference.value.is_multiple_of(MEGA) => {}
                "traceoptions" => notes.outside(Area::Other, "ospf traceoptions", node),
                _ => self.leave_out(node, notes),
            }
        }
        for node in self.node.each("area") {
            areas.push(self.area(node, notes)?);
        }
        areas.retain(|area| area.kind.value != AreaKind::Plain || !area.ranges.is_empty());
        let redistribution = compiler.ospf_export(self.node, self.instance.name)?;
        let preference = |name, usual| self.node.value_of(name).map_or(Ok(usual), |value| value.as_number());
        let (internal, external) = (preference("preference", 10)?, preference("external-preference", 150)?);
        let id = self.instance.node.get("routing-options").and_then(|options| options.value_of("router-id"));
        Ok(Ospf {
            vrf: self.instance.name.to_owned(),
            family: self.family,
            name: String::new(),
            span: self.node.span(),
            router_id: id.and_then(|id| Some(Setting::new(id.word().parse().ok()?, id.span()))),
            links: self.links(compiler)?,
            areas,
            reference_bandwidth: Setting::new(self.reference.value / MEGA, self.reference.span),
            feeds: Vec::from_iter(self.node.value_of("export").map(|name| Feed {
                source: FeedSource::Any,
                policy: redistribution.clone(),
                span: name.span(),
            })),
            distances: [internal, internal, external],
            table_filter: self.table_filter(compiler),
            area_filters: Vec::new(),
            most_paths: None,
            redistribution,
            // A default route is announced like any other, if the export policy accepts one.
            default_route: Setting::default(),
        })
    }

    /// `import` can keep out only external routes, and the model does not tell its policies which those are.
    fn table_filter(&self, compiler: &mut Compiler<'t, '_>) -> Option<Arc<Policy>> {
        let site = Site { direction: Some(Direction::Import), instance: self.instance.name, protocol: Protocol::Ospf };
        let filter = compiler.filter_aside(self.node.get("import")?, site, self.family)?;
        let (reason, span) = ("it rejects this route only if it is external, which is not modelled", filter.span);
        let is_external = Test::Unknown(compiler.notes.unknowns.unlisted(span, "import", reason, reason));
        let is_rejected = Cond::All(vec![!Cond::Accepts(filter.policy), is_external.into()]);
        let refusal = Stmt::when(is_rejected, vec![Stmt::decide(false, span)], span);
        Some(Policy::new("import", span, vec![refusal, Stmt::decide(true, Span::default())]))
    }

    fn area(&self, area: Node<'t>, notes: &mut Notes<'t>) -> Result<OspfArea, Problem> {
        let (mut kind, mut ranges) = (Setting::default(), Vec::new());
        for node in area.children() {
            match node.word() {
                "interface" => {}
                word @ ("stub" | "nssa") => {
                    let summaries = !node.has("no-summaries");
                    let value =
                        if word == "stub" { AreaKind::Stub { summaries } } else { AreaKind::Nssa { summaries } };
                    kind = Setting::new(value, node.get("no-summaries").unwrap_or(node).span());
                    self.leave_out_all_but(node, &["summaries", "no-summaries"], notes);
                }
                "area-range" => {
                    for range in node.children() {
                        let span = range.get("restrict").unwrap_or(range).span();
                        ranges.push(Setting::new((range.as_prefix()?.trunc(), !range.has("restrict")), span));
                        self.leave_out_all_but(range, &["restrict"], notes);
                    }
                }
                _ => self.leave_out(node, notes),
            }
        }
        Ok(OspfArea {
            id: area_id(area)?,
            kind,
            ranges,
            default_cost: default_metric(area).and_then(|it| decimal(it.word())),
        })
    }

    fn leave_out(&self, statement: Node<'t>, notes: &mut Notes<'t>) {
        let keyword = if statement.is_keyword() { statement } else { statement.parent() };
        notes.outside_with_definitions(Area::Ospf, &format!("{} {}", self.node.word(), keyword.word()), statement);
        let is_harmless = match statement.word() {
            // An entry for an interface that does not exist does nothing.
            _ if !statement.is_keyword() => {
                !statement.has("secondary") && keyword.word() == "interface" && !self.is_stated_twice(statement)
            }
            "import" => true,
            "default-metric" | "default-lsa" => default_metric(statement.parent().parent())
                .is_some_and(|it| it.is_within(statement) && it.as_number().is_ok()),
            "overload" => statement.has("timeout"),
            "traffic-engineering" => statement.is_leaf(),
            _ => HARMLESS.has(statement.word()),
        };
        // A realm holds the routes of another family.
        let family = (statement.word() != "realm").then_some(self.family);
        if !is_harmless {
            notes.obstacle(statement, why::OSPF, Extent { family, ..Extent::vrf(self.instance.name) });
        }
    }

    fn is_stated_twice(&self, entry: Node<'t>) -> bool {
        self.node.each("area").filter(|area| area.at(&["interface", entry.word()]).is_some()).count() > 1
    }

    fn leave_out_all_but(&self, block: Node<'t>, read: &[&str], notes: &mut Notes<'t>) {
        block.children().filter(|node| !read.contains(&node.word())).for_each(|node| self.leave_out(node, notes));
    }
}

/// Of the default route that a border router sends into the area as a summary.
fn default_metric(area: Node<'_>) -> Option<Node<'_>> {
    let nssa = area.get("nssa").filter(|nssa| nssa.has("no-summaries"));
    let lsa = nssa.and_then(|nssa| nssa.get("default-lsa")).filter(|lsa| lsa.subtree().count() == 3);
    area.get("stub").or(lsa)?.value_of("default-metric")
}

fn area_id(area: Node) -> Result<u32, Problem> {
    let dotted = || area.word().parse::<Ipv4Addr>().ok().map(u32::from);
    decimal(area.word()).or_else(dotted).ok_or_else(|| area.invalid("an area's number"))
}
