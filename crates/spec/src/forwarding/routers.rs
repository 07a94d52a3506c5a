//! Routers, VRFs and interfaces, by name.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use routeproof_model::Span;

use crate::Result;
use crate::names::matches_glob;
use crate::yaml::{Node, Text};

#[derive(Clone, Debug)]
pub struct Glob {
    pub text: String,
    pub span: Span,
}

impl Glob {
    pub(super) fn read(node: &Node, what: &str) -> Result<Vec<Glob>> {
        node.some_items(what)?
            .iter()
            .map(|item| Ok(Glob { text: item.text(what)?.value.clone(), span: item.span }))
            .collect()
    }

    pub fn matches(&self, name: &str) -> bool {
        matches_glob(&self.text, name)
    }
}

/// Some routers.
#[derive(Clone, Debug)]
pub struct Routers {
    /// As it was written.
    pub text: String,
    members: Arc<Members>,
}

#[derive(Debug)]
enum Members {
    All,
    Named(Glob),
    Any(Vec<Routers>),
    Not(Routers),
}

/// Where packets start or arrive.
#[derive(Debug)]
pub struct Endpoint {
    pub routers: Routers,
    pub interfaces: Vec<Glob>,
    pub vrf: Option<String>,
    pub span: Span,
}

impl Routers {
    pub(super) fn all() -> Routers {
        Routers { text: "routers".into(), members: Members::All.into() }
    }

    pub(super) fn any(parts: Vec<Routers>) -> Routers {
        Routers {
            text: Vec::from_iter(parts.iter().map(|it| it.text.as_str())).join(", "),
            members: Members::Any(parts).into(),
        }
    }

    pub(super) fn others(self) -> Routers {
        Routers { text: format!("not {}", self.text), members: Members::Not(self).into() }
    }

    /// Whether it holds the router that answers to these names.
    pub fn contains(&self, names: &[String]) -> bool {
        match &*self.members {
            Members::All => true,
            Members::Named(glob) => names.iter().any(|name| glob.matches(name)),
            Members::Any(parts) => parts.iter().any(|part| part.contains(names)),
            Members::Not(inner) => !inner.contains(names),
        }
    }

    /// The names in it, each of which must match a router.
    pub fn globs(&self) -> Vec<&Glob> {
        match &*self.members {
            Members::All => Vec::new(),
            Members::Named(glob) => vec![glob],
            Members::Any(parts) => parts.iter().flat_map(Routers::globs).collect(),
            Members::Not(inner) => inner.globs(),
        }
    }

    pub fn is_all(&self) -> bool {
        self.globs().is_empty()
    }
}

impl std::fmt::Display for Endpoint {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let routers = if self.routers.is_all() { "any router" } else { &self.routers.text };
        match Vec::from_iter(self.interfaces.iter().map(|it| it.text.as_str())).join(", ").as_str() {
            "" => f.write_str(routers)?,
            interfaces => write!(f, "{interfaces} of {routers}")?,
        }
        self.vrf.iter().try_for_each(|vrf| write!(f, " in VRF {vrf}"))
    }
}

pub(super) struct Roles(BTreeMap<String, Routers>);

impl Roles {
    /// The most names that a role may stand for. Roles of roles can double it at every step.
    const MAX_NAMES: usize = 100_000;

    pub fn read(definitions: &[(&Rc<Text>, &Node)]) -> Result<Roles> {
        let mut roles = Roles(BTreeMap::new());
        for (name, node) in definitions {
            let routers = Routers { text: name.value.clone(), ..roles.routers(node)? };
            if routers.size() > Roles::MAX_NAMES {
                return Err(node.problem(format!(
                    "the role `{}` stands for more than {} names",
                    name.value,
                    Roles::MAX_NAMES
                )));
            }
            roles.0.insert(name.value.clone(), routers);
        }
        Ok(roles)
    }

    pub fn named(&self, name: &str, span: Span) -> Routers {
        match self.0.get(name) {
            Some(role) => role.clone(),
            None if ["routers", "any"].contains(&name) => Routers::all(),
            None => Routers { text: name.into(), members: Members::Named(Glob { text: name.into(), span }).into() },
        }
    }

    /// A list of items, each `NAME` or `[NAME, ...]`, perhaps after `not`.
    pub fn routers(&self, node: &Node) -> Result<Routers> {
        let item = |Glob { text, span }: Glob| {
            let negated = text.trim().strip_prefix("not ");
            let names = negated.unwrap_or(&text).trim().trim_matches(['[', ']']).split(',');
            let routers = Routers::any(names.map(|name| self.named(name.trim(), span)).collect());
            if negated.is_some() { routers.others() } else { routers }
        };
        Ok(Routers::any(Glob::read(node, "a router")?.into_iter().map(item).collect()))
    }

    pub fn endpoints(&self, node: &Node) -> Result<Vec<Endpoint>> {
        let endpoint = |node: &Node| {
            if !node.is_map() {
                return Ok(Endpoint {
                    routers: self.routers(node)?,
                    interfaces: Vec::new(),
                    vrf: None,
                    span: node.span,
                });
            }
            let fields = node.fields("a place", &["router", "interface", "vrf"])?;
            Ok(Endpoint {
                routers: fields.get("router").map_or(Ok(Routers::all()), |node| self.routers(node))?,
                interfaces: fields.get("interface").map_or(Ok(Vec::new()), |node| Glob::read(node, "an interface"))?,
                vrf: fields.get("vrf").map(|node| Ok(node.text("a VRF's name")?.value.clone())).transpose()?,
                span: node.span,
            })
        };
        node.some_items("a router")?.iter().map(endpoint).collect()
    }
}

impl Routers {
    fn size(&self) -> usize {
        match &*self.members {
            Members::Any(parts) => 1 + parts.iter().map(Routers::size).sum::<usize>(),
            Members::Not(inner) => 1 + inner.size(),
            _ => 1,
        }
    }
}
