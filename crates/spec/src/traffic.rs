//! `traffic` properties: what holds of packets under link failures.

use routeproof_model::{Family, Fingerprint, IpNet, Problem, Span};

use crate::Result;
use crate::expr::PacketCond;
use crate::property::Context;
use crate::yaml::{Fields, Node};
use routeproof_model::topology::Party;

const STREAM: [&str; 3] = ["from", "to", "packets"];
const CLAIM: [&str; 5] = ["expect", "failures", "via", "chain", "other"];
const EXPECTATIONS: [&str; 5] = ["blocked", "reachable", "waypoint", "isolated", "loop-free"];

#[derive(Debug)]
pub struct Traffic {
    pub name: String,
    /// Its place among all the properties that are checked.
    pub position: usize,
    pub vrf: String,
    pub family: Family,
    pub stream: Stream,
    pub expect: Expectation,
    /// The line of `expect`.
    pub span: Span,
    /// How many links may be down; `None` for any number.
    pub failures: Option<u32>,
}

/// The packets from some subnets to others.
#[derive(Debug)]
pub struct Stream {
    pub from: Vec<(IpNet, Span)>,
    pub to: Vec<(IpNet, Span)>,
    /// With its text.
    pub packets: Option<(PacketCond, String)>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Expectation {
    Blocked,
    Reachable,
    LoopFree,
    /// What arrives has passed one router of each stage, in order. A stage has a flag for each router.
    Waypoints {
        stages: Vec<Vec<bool>>,
        /// The names in each stage.
        names: Vec<Vec<String>>,
    },
    Isolated(Stream),
}

impl Expectation {
    /// The same for those that ask the same of a flow.
    pub fn key(&self) -> Fingerprint {
        let stages = if let Expectation::Waypoints { stages, .. } = self { Some(stages) } else { None };
        Fingerprint::of(&(std::mem::discriminant(self), stages))
    }
}

impl Context<'_> {
    pub(crate) fn traffic(&self, name: String, position: usize, property: &Node) -> Result<Traffic> {
        let outer =
            property.fields("a `traffic` property", &["name", "description", "vrf", "traffic"]).map_err(|problem| {
                let is_misplaced = CLAIM.iter().any(|key| problem.message.contains(&format!("`{key}`")));
                if is_misplaced { problem.with_help("it belongs inside `traffic`") } else { problem }
            })?;
        let body = outer.require("traffic")?;
        let fields = body.fields("`traffic`", &[&STREAM[..], &CLAIM].concat())?;
        let (stream, word) = (self.stream(body, &fields)?, fields.require("expect")?.text("an expectation")?);
        let (expect, own_keys): (_, &[&str]) = match word.value.to_ascii_lowercase().replace('_', "-").as_str() {
            "blocked" => (Expectation::Blocked, &[]),
            "reachable" => (Expectation::Reachable, &[]),
            "loop-free" => (Expectation::LoopFree, &[]),
            "waypoint" => (self.waypoints(&fields)?, &["via", "chain"]),
            "isolated" => {
                let other = fields.require("other")?;
                (Expectation::Isolated(self.stream(other, &other.fields("`other`", &STREAM)?)?), &["other"])
            }
            other => {
                let problem = Problem::new(word.span, format!("`{other}` is none of {}", EXPECTATIONS.join(", ")));
                return Err(problem.suggesting(other, EXPECTATIONS));
            }
        };
        if let Some((key, node)) =
            CLAIM[2..].iter().filter(|key| !own_keys.contains(key)).find_map(|key| Some((key, fields.get(key)?)))
        {
            return Err(node.problem(format!("`expect: {}` takes no `{key}`", word.value)));
        }
        let number = |node: &Node| {
            node.text("a number")?.value.parse().map_err(|_| node.problem("`failures` is a number from 0"))
        };
        let failures =
            fields.get("failures").map(number).transpose()?.or(matches!(expect, Expectation::Reachable).then_some(0));
        let family = Family::of(stream.from[0].0.addr());
        let other = if let Expectation::Isolated(other) = &expect { Some(other) } else { None };
        let subnets = other.into_iter().chain([&stream]).flat_map(|it| it.from.iter().chain(&it.to));
        if let Some((subnet, span)) = { subnets }.copied().find(|(subnet, _)| Family::of(subnet.addr()) != family) {
            return Err(Problem::new(span, format!("{subnet} is not {family}, as the first subnet of `from` is")));
        }
        Ok(Traffic { name, position, vrf: self.vrf(&outer)?, family, stream, expect, span: word.span, failures })
    }

    fn stream(&self, node: &Node, fields: &Fields) -> Result<Stream> {
        let packets = |node: &Node| {
            let text = node.text("an expression")?;
            Ok((self.scope.parse_packets(text)?, text.value.clone()))
        };
        let (from, to) = (self.subnets(fields.require("from")?)?, self.subnets(fields.require("to")?)?);
        Ok(Stream {
            from,
            to,
            packets: fields.get("packets").map(packets).transpose()?,
            span: fields.get("packets").unwrap_or(node).span,
        })
    }

    /// Subnets, addresses and names of sets.
    fn subnets(&self, node: &Node) -> Result<Vec<(IpNet, Span)>> {
        let mut subnets = Vec::new();
        for item in node.some_items("a subnet")? {
            let text = item.text("a subnet")?;
            let literal =
                text.value.parse::<IpNet>().ok().or(text.value.parse::<std::net::IpAddr>().ok().map(IpNet::from));
            let nets = match literal {
                Some(net) if net != net.trunc() => {
                    return Err(item.problem(format!("{net} has host bits set")).with_help(format!(
                        "write {} or {}",
                        net.trunc(),
                        net.addr()
                    )));
                }
                Some(net) => vec![net],
                None if text.value.contains(['.', ':']) && self.scope.sets.get(&text.value).is_none() => {
                    return Err(item.problem(format!("`{}` is not a subnet, such as 10.1.0.0/24", text.value)));
                }
                None => self.scope.sets.require(&text.value, text.span)?.networks(text.span)?,
            };
            subnets.extend(nets.into_iter().map(|net| (net, text.span)));
        }
        if subnets.is_empty() { Err(node.problem("expected a subnet")) } else { Ok(subnets) }
    }

    fn waypoints(&self, fields: &Fields) -> Result<Expectation> {
        let (key, node) = fields.one_of(&["via", "chain"])?;
        let nodes = if key.value == "via" { std::slice::from_ref(node) } else { node.some_items("a list of routers")? };
        let (mut stages, mut names) = (Vec::new(), Vec::new());
        for node in nodes {
            let routers = self.names.routers(node, self.topology)?;
            stages
                .push((0..self.topology.routers.len()).map(|router| routers.contains(Party::Router(router))).collect());
            names
                .push(node.items().iter().map(|item| Ok(item.text("a router")?.value.clone())).collect::<Result<_>>()?);
        }
        Ok(Expectation::Waypoints { stages, names })
    }
}
