//! Static, aggregate and generated routes.

use std::net::IpAddr;
use std::sync::Arc;

use routeproof_model::{
    Area, Family, Origin, Problem, Protocol, Setting, Span, Spans, StaticNextHop, StaticRoute, Unmodelled,
};

use super::instances::{Instance, unicast_table};
use super::interfaces::unit_name;
use super::lists::parse_community;
use super::notes::Notes;
use super::tree::Node;

const READ: [&str; 14] = [
    "next-hop",
    "qualified-next-hop",
    "next-table",
    "discard",
    "reject",
    "receive",
    "preference",
    "metric",
    "tag",
    "community",
    "as-path",
    "readvertise",
    "no-readvertise",
    "interface",
];

const ATTRIBUTES: [&str; 6] = ["preference", "metric", "tag", "community", "as-path", "no-readvertise"];

struct Reader<'r, 't> {
    notes: &'r mut Notes<'t>,
    /// Where the current kind of route is filed.
    section: String,
    routes: Vec<StaticRoute>,
    unknown: Vec<Arc<Unmodelled>>,
}

/// The routes of the instance's unicast tables, with those that are `shared` into them, and the lines that are not known.
pub(super) fn read<'t>(
    instance: Instance<'t>,
    shared: &[(Node<'t>, Family)],
    notes: &mut Notes<'t>,
) -> Result<(Vec<StaticRoute>, Vec<Arc<Unmodelled>>), Problem> {
    let mut reader = Reader { notes, section: String::new(), routes: Vec::new(), unknown: Vec::new() };
    for (table, _) in instance.tables() {
        for block in ["static", "aggregate", "generate"].into_iter().filter_map(|kind| table.get(kind)) {
            reader.section = format!("routing-options {}", block.word());
            for node in block.children() {
                match node.word() {
                    "route" => node.children().try_for_each(|route| reader.route(block, route))?,
                    "defaults" => reader.survey(node),
                    "rib-group" => reader.notes.outside_with_definitions(Area::Other, &reader.section, node),
                    _ => reader.not_known(node),
                }
            }
        }
    }
    reader.section = "routing-options static".to_owned();
    for &(block, family) in shared {
        let is_of_family = |route: &Node| route.word().contains(':') == (family == Family::Ipv6);
        block.each("route").filter(is_of_family).try_for_each(|route| reader.route(block, route))?;
        block.get("defaults").into_iter().for_each(|defaults| reader.survey(defaults));
    }
    reader.routes.sort_by_key(|route| (route.prefix, route.protocol));
    Ok((reader.routes, reader.unknown))
}

impl<'t> Reader<'_, 't> {
    fn route(&mut self, block: Node<'t>, route: Node<'t>) -> Result<(), Problem> {
        let prefix = match route.word() {
            "default" => Family::Ipv4.net(0, 0),
            _ => route.as_prefix()?,
        };
        if prefix != prefix.trunc() {
            let problem = Problem::new(route.span(), format!("{prefix} has bits set outside its length"));
            return Err(problem.with_help(format!("the network is {}", prefix.trunc())));
        }
        self.survey(route);
        let (is_static, defaults) = (block.word() == "static", block.get("defaults"));
        let option = |word| route.get(word).or_else(|| defaults?.get(word));
        let path = option("as-path");
        let stated_path = path.and_then(|path| path.value_of("path")).map(Node::as_path).transpose()?;
        let origin = path.and_then(|path| path.value_of("origin"));
        let origin = origin.map(|it| it.as_origin().map(|value| Setting::new(value, it.span()))).transpose()?;
        let mut common = StaticRoute {
            prefix,
            protocol: if is_static { Protocol::Static } else { Protocol::Aggregate },
            next_hop: StaticNextHop::Reject,
            distance: number(option("preference"))?.unwrap_or(if is_static { 5 } else { 130 }),
            metric: number(option("metric"))?.unwrap_or(0),
            tag: number(option("tag"))?.unwrap_or(0),
            exportable: route.has("readvertise") || option("no-readvertise").is_none(),
            communities: Vec::new(),
            as_path: stated_path.or(is_static.then(Vec::new)),
            origin: origin.unwrap_or(Setting::by_default(Origin::Igp)),
            span: route.span(),
            further_lines: lines_of(ATTRIBUTES.into_iter().filter_map(option)),
        };
        for value in option("community").into_iter().flat_map(Node::children).filter(|value| value.word() != "none") {
            match parse_community(value)? {
                Some(community) => common.communities.push(community),
                None => self.not_known(value),
            }
        }
        common.communities.sort_unstable();
        let lines_with = |hop: Option<Node>| Spans([lines_of(hop).0, common.further_lines.0.clone()].concat());

        let first = self.routes.len();
        for hop in route.each("next-hop") {
            let further_lines = lines_with(Some(hop));
            self.routes.push(StaticRoute { next_hop: via(hop, None)?, further_lines, ..common.clone() });
        }
        for hop in route.each("qualified-next-hop") {
            self.survey(hop);
            self.routes.push(StaticRoute {
                next_hop: via(hop, hop.value_of("interface"))?,
                distance: number(hop.get("preference"))?.unwrap_or(common.distance),
                metric: number(hop.get("metric"))?.unwrap_or(common.metric),
                tag: number(hop.get("tag"))?.unwrap_or(common.tag),
                further_lines: lines_with(Some(hop)),
                ..common.clone()
            });
        }
        let next_hop = match route.value_of("next-table").map(Node::word) {
            Some(table) => StaticNextHop::Table(table_name(table)),
            None if option("discard").is_some() => StaticNextHop::Discard,
            None if route.has("reject") || block.word() == "aggregate" => StaticNextHop::Reject,
            None if self.routes.len() > first => return Ok(()),
            // The router itself, a label-switched path, or a contributing route's next hop.
            None => StaticNextHop::Via { address: None, interface: route.has("receive").then(|| "receive".into()) },
        };
        let further_lines = lines_with(["next-table", "discard", "reject", "receive"].into_iter().find_map(option));
        self.routes.push(StaticRoute { next_hop, further_lines, ..common });
        Ok(())
    }

    /// Accounts for the options that are not read.
    fn survey(&mut self, block: Node<'t>) {
        for node in block.children() {
            let has_options = matches!(node.word(), "as-path" | "preference" | "metric" | "tag");
            let is_value = block.is_keyword() && block.bare_number().is_some_and(|value| value.word() == node.word());
            if node.is_outside() || node.word() == "policy" {
                let area = if decides_route(node) { Area::StaticRoute } else { Area::Other };
                self.notes.outside_with_definitions(area, &self.section, node);
            } else if has_options {
                self.survey(node);
            } else if !READ.contains(&node.word()) && !is_value && !matches!(node.word(), "path" | "origin") {
                self.not_known(node);
            }
        }
    }

    fn not_known(&mut self, node: Node<'t>) {
        let place = super::notes::place_of(node);
        self.unknown.push(self.notes.unmodelled_given(node, "this option of a route is not known", place));
    }
}

/// Whether an option bears on when the route is there, or on its path. A default counts only where it undoes another.
fn decides_route(option: Node) -> bool {
    let undoes = |word| option.ancestry().take(4).any(|above| above.at(&["defaults", word]).is_some());
    match option.word() {
        "policy" | "no-install" | "passive" | "brief" => true,
        "install" => undoes("no-install"),
        "active" => undoes("passive"),
        "full" => undoes("brief"),
        _ => false,
    }
}

/// Where the statements' values are written.
fn lines_of<'t>(statements: impl IntoIterator<Item = Node<'t>>) -> Spans {
    let values = statements.into_iter().flat_map(Node::subtree).filter(|node| node.is_leaf());
    let mut lines: Vec<Span> = values.map(Node::span).collect();
    lines.sort_unstable();
    Spans(lines)
}

fn number(keyword: Option<Node>) -> Result<Option<u32>, Problem> {
    keyword.map(|keyword| keyword.bare_number().map_or_else(|| keyword.value(), Ok)?.as_number()).transpose()
}

fn via(hop: Node, interface: Option<Node>) -> Result<StaticNextHop, Problem> {
    let is_address = hop.word().starts_with(|c: char| c.is_ascii_digit());
    let address = if is_address { Some(hop.as_address()?) } else { hop.word().parse::<IpAddr>().ok() };
    let interface = interface.or(address.is_none().then_some(hop));
    Ok(StaticNextHop::Via { address, interface: interface.map(|name| unit_name(name.word()).into_owned()) })
}

/// A unicast table goes by the name of its VRF.
fn table_name(table: &str) -> String {
    unicast_table(table).map_or(table, |(instance, _)| instance).to_owned()
}
