//! `forwarding` properties: what holds of the tables that routers showed.
//!
//! Routers stay names here, since a stream of updates brings its own as it goes.

mod pattern;
mod rewrites;
mod routers;

use routeproof_model::{Family, Problem, Span, Vrf};

use crate::expr::{PacketCond, Scope};
use crate::sets::Sets;
use crate::yaml::{Fields, Node};
use crate::{Result, property};
pub use pattern::Pattern;
pub use rewrites::{Rewrite, Write};
use routers::Roles;
pub use routers::{Endpoint, Glob, Routers};

const COMMON: [&str; 4] = ["expect", "packets", "except", "down"];
/// Each expectation, with the keys that only some take.
pub const EXPECTATIONS: [(&str, &[&str]); 9] = [
    ("loop-free", &["from"]),
    ("no-black-holes", &["from"]),
    ("reachable", &["from", "to"]),
    ("blocked", &["from", "to"]),
    ("isolated", &["from", "to"]),
    ("path", &["from", "to", "matches", "max_hops"]),
    ("waypoint", &["from", "to", "via", "max_hops"]),
    ("consistent", &["routers"]),
    ("unaffected", &["from"]),
];
const PARTICULAR: [&str; 6] = ["from", "to", "matches", "max_hops", "via", "routers"];

/// All that a spec says about forwarding tables.
#[derive(Debug, Default)]
pub struct Section {
    pub properties: Vec<Property>,
    pub rewrites: Vec<Rewrite>,
}

#[derive(Debug)]
pub struct Property {
    pub name: String,
    /// Its place among all the properties that are checked.
    pub position: usize,
    pub vrf: String,
    pub families: Vec<Family>,
    /// Empty for every router. For [`Expect::Consistent`], the replicas.
    pub from: Vec<Endpoint>,
    pub to: Vec<Endpoint>,
    pub packets: Option<Packets>,
    pub except: Option<Packets>,
    /// The links that are taken to be down, while the tables stay as they are.
    pub down: Vec<([Routers; 2], Span)>,
    pub expect: Expect,
    /// The line of `expect`.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Packets {
    pub cond: PacketCond,
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub enum Expect {
    LoopFree,
    NoBlackHoles,
    Reachable,
    Blocked,
    /// Blocked both ways.
    Isolated,
    Path {
        pattern: Option<Pattern>,
        max_hops: Option<u8>,
    },
    Consistent,
    /// No packet uses a link that is down.
    Unaffected,
}

struct Reader<'a> {
    scope: Scope<'a>,
    roles: Roles,
}

impl Section {
    pub(crate) fn read(spec: &Fields, sets: &Sets, selected: &[String]) -> Result<Section> {
        let (mut nodes, mut position) = (Vec::new(), 0);
        for node in spec.require("properties")?.some_items("a list of properties")? {
            let entries = node.entries("a property: a map with `name` and `forwarding`")?;
            let field = |name: &str| entries.iter().find(|(key, _)| key.value == name).map(|entry| entry.1);
            let name = &field("name").ok_or_else(|| node.problem("a property needs `name`"))?.text("a name")?.value;
            if selected.is_empty() || selected.contains(name) {
                nodes.extend(field("forwarding").map(|_| (name, position, node)));
                position += 1;
            }
        }
        if nodes.is_empty() && spec.get("rewrites").is_none() {
            return Ok(Section::default());
        }
        let reader = Reader { scope: Scope { sets, ghosts: &[] }, roles: Roles::read(&spec.entries("roles")?)? };
        let properties = nodes.into_iter().map(|(name, position, node)| reader.property(name, position, node));
        let rewrites = spec.items("rewrites").iter().map(|node| reader.rewrite(node));
        Ok(Section { properties: properties.collect::<Result<_>>()?, rewrites: rewrites.collect::<Result<_>>()? })
    }
}

impl Reader<'_> {
    fn property(&self, name: &str, position: usize, node: &Node) -> Result<Property> {
        let keys = [&COMMON[..], &PARTICULAR].concat();
        let outer = node.fields("a `forwarding` property", &["name", "description", "family", "vrf", "forwarding"]);
        let outer =
            outer.map_err(|problem| match keys.iter().any(|key| problem.message.contains(&format!("`{key}`"))) {
                true => problem.with_help("it belongs inside `forwarding`"),
                false => problem,
            })?;
        let fields = outer.require("forwarding")?.fields("`forwarding`", &keys)?;
        let word = fields.require("expect")?.text("an expectation")?;
        let (kind, names) = (word.value.to_ascii_lowercase().replace('_', "-"), EXPECTATIONS.map(|it| it.0));
        let Some((_, own_keys)) = EXPECTATIONS.iter().find(|(name, _)| *name == kind) else {
            return Err(
                Problem::new(word.span, format!("`{kind}` is none of {}", names.join(", "))).suggesting(&kind, names)
            );
        };
        if let Some((key, node)) =
            PARTICULAR.iter().filter(|key| !own_keys.contains(key)).find_map(|key| Some((key, fields.get(key)?)))
        {
            return Err(node.problem(format!("`expect: {kind}` takes no `{key}`")));
        }
        let expect = match kind.as_str() {
            "loop-free" => Expect::LoopFree,
            "no-black-holes" => Expect::NoBlackHoles,
            "reachable" => Expect::Reachable,
            "blocked" => fields.require("to").map(|_| Expect::Blocked)?,
            "isolated" => fields.require("from").and(fields.require("to")).map(|_| Expect::Isolated)?,
            "consistent" => fields.require("routers").map(|_| Expect::Consistent)?,
            "unaffected" => fields.require("down").map(|_| Expect::Unaffected)?,
            "waypoint" => self.path(&fields, Some(Pattern::through(self.roles.routers(fields.require("via")?)?)))?,
            _ => self.path(
                &fields,
                fields.get("matches").map(|node| Pattern::parse(node.text("a pattern")?, &self.roles)).transpose()?,
            )?,
        };
        let endpoints = |node: Option<&Node>| node.map_or(Ok(Vec::new()), |node| self.roles.endpoints(node));
        Ok(Property {
            name: name.into(),
            position,
            vrf: outer.get("vrf").map_or(Ok(Vrf::DEFAULT), |node| Ok(&node.text("a VRF's name")?.value))?.into(),
            families: property::families(&outer)?,
            from: endpoints(fields.get("from").or(fields.get("routers")))?,
            to: endpoints(fields.get("to"))?,
            packets: self.packets(fields.get("packets"))?,
            except: self.packets(fields.get("except"))?,
            down: fields.get("down").map_or(Ok(Vec::new()), |node| self.links(node))?,
            expect,
            span: word.span,
        })
    }

    fn packets(&self, node: Option<&Node>) -> Result<Option<Packets>> {
        let Some(text) = node.map(|node| node.text("an expression")).transpose()? else { return Ok(None) };
        let words = text.value.split_whitespace().collect::<Vec<_>>().join(" ");
        Ok(Some(Packets { cond: self.scope.parse_packets(text)?, text: words, span: text.span }))
    }

    fn path(&self, fields: &Fields, pattern: Option<Pattern>) -> Result<Expect> {
        let number = |node: &Node| {
            node.text("a number")?.value.parse().map_err(|_| node.problem("`max_hops` is a number from 0 to 255"))
        };
        let max_hops = fields.get("max_hops").map(number).transpose()?;
        if pattern.is_none() {
            fields.one_of(&["matches", "max_hops"])?;
        }
        Ok(Expect::Path { pattern, max_hops })
    }

    /// A pair of routers, or a list of pairs.
    fn links(&self, node: &Node) -> Result<Vec<([Routers; 2], Span)>> {
        let items = node.some_items("a link")?;
        let links = if items[0].text("").is_ok() { std::slice::from_ref(node) } else { items };
        let link = |node: &Node| match node.items() {
            [one, other] => Ok(([self.roles.routers(one)?, self.roles.routers(other)?], node.span)),
            _ => Err(node.problem("a link is two routers, as in [R1, R2]")),
        };
        links.iter().map(link).collect()
    }
}
