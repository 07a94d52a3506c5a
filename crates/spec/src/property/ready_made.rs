//! Common properties, which stand for a ghost and a safety clause.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use routeproof_model::topology::Party;
use routeproof_model::{Peer, Problem, Span};

use super::read::Area;
use super::{Claim, Clause, Context};
use crate::expr::{Declaration, Scope};
use crate::names::Parties;
use crate::yaml::{Node, Text};
use crate::{Ghost, Location, Place, Result};

/// The ghosts of one property.
pub(super) struct Ghosts {
    pub defined: Vec<Arc<Ghost>>,
    pub declarations: Vec<Declaration>,
}

impl Ghosts {
    /// Returns the ghost's name: `wanted`, unless the spec has taken it.
    fn add(&mut self, wanted: &str, values: Vec<String>, sources: Vec<u32>, is_reset_on_return: bool) -> String {
        let mut name = wanted.to_owned();
        while self.declarations.iter().any(|other| other.name == name) {
            name.push('_');
        }
        let declaration = Declaration { name: name.clone(), values };
        self.defined.push(Arc::new(Ghost::of_sources(&declaration, self.defined.len(), sources, is_reset_on_return)));
        self.declarations.push(declaration);
        name
    }
}

impl Context<'_> {
    pub(super) fn ready_made(&self, kind: &Text, node: &Node, area: &Area, ghosts: &mut Ghosts) -> Result<Claim> {
        let span = kind.span;
        let (at, holds) = match kind.value.as_str() {
            "no_transit" => {
                let among = node.fields("`no_transit`", &["among"])?.require("among")?;
                let members = self.externals(among)?;
                let (values, sources) = self.source_ases(&members, area, among)?;
                let ghost = ghosts.add("transit_from", values, sources, true);
                (Location::toward(members, &written(among)?, among.span, self.topology), format!("{ghost} == none"))
            }
            "no_bogons" => {
                let from = self.externals(node.fields("`no_bogons`", &["from"])?.require("from")?)?;
                let sources = self.each_end(|end| from.contains(Party::External(end)).into());
                let ghost = ghosts.add("from_outside", Vec::new(), sources, false);
                let everywhere =
                    Location::of_routers(vec![true; self.topology.routers.len()], None, self.names, self.topology);
                (everywhere, format!("{ghost} => not prefix in bogons"))
            }
            "announce_only" => {
                let fields = node.fields("`announce_only`", &["to", "prefixes"])?;
                let (to, prefixes) = (fields.require("to")?, fields.require("prefixes")?);
                let at = Location::toward(self.externals(to)?, &written(to)?, to.span, self.topology);
                return self.safety(at, format!("prefix in {}", written(prefixes)?), prefixes.span, ghosts);
            }
            _ => return self.prefer(node, span, ghosts),
        };
        self.safety(at, holds, span, ghosts)
    }

    fn safety(&self, at: Location, holds: String, span: Span, ghosts: &Ghosts) -> Result<Claim> {
        let scope = Scope { sets: self.scope.sets, ghosts: &ghosts.declarations };
        Ok(Claim::Safety(Clause { at, holds: Arc::new(scope.parse_text(&Text::implied(holds, span))?) }))
    }

    fn each_end(&self, value: impl FnMut(usize) -> u32) -> Vec<u32> {
        (0..self.topology.ends.len()).map(value).collect()
    }

    fn externals(&self, node: &Node) -> Result<Parties> {
        let parties = self.names.union(node, self.topology)?;
        if parties.has_routers() {
            Err(node.problem("expected external neighbors, found routers"))
        } else {
            Ok(parties)
        }
    }

    /// A value for each AS among `members`, and the value of each end. A peer whose AS is not given has its own.
    fn source_ases(&self, members: &Parties, area: &Area, node: &Node) -> Result<(Vec<String>, Vec<u32>)> {
        let (mut values, mut places) = (vec!["none".to_owned()], BTreeMap::new());
        let sources = self.each_end(|end| {
            let asn = self.topology.ends[end].peering.remote_as.value;
            if !members.contains(Party::External(end)) {
                return 0;
            }
            *places.entry(asn.ok_or(end)).or_insert_with(|| {
                values.push(asn.map_or_else(|| format!("peer{}", values.len()), |asn| format!("AS{asn}")));
                values.len() as u32 - 1
            })
        });
        let mut peerings =
            self.topology.ends.iter().zip(&sources).filter(|(_, source)| **source != 0).map(|(end, _)| end.peering);
        if let Some(open) = peerings.find(|it| it.remote_as.value.is_none() && matches!(it.peer, Peer::Range(_))) {
            return Err(node
                .problem(format!("the listen range {} takes peers of any AS, which cannot be told apart", open.peer))
                .with_help("leave it out, or write a `safety` property with a ghost of your own"));
        }
        let senders = area.places.iter().filter_map(|place| match place {
            Place::Edge(edge) if edge.sender.is_none() => Some(sources[edge.receiver?]),
            _ => None,
        });
        if senders.filter(|&source| source != 0).collect::<BTreeSet<_>>().len() < 2 {
            let message =
                format!("there is no transit to rule out, since these neighbors are not of two ASes{}", area.words);
            return Err(node.problem(message));
        }
        Ok((values, sources))
    }

    fn prefer(&self, node: &Node, span: Span, ghosts: &mut Ghosts) -> Result<Claim> {
        let items = node.some_items("a list of neighbors, most preferred first")?;
        if items.len() < 2 {
            return Err(node.problem("`prefer` needs at least two names to put in order"));
        }
        let (mut values, mut sources) = (vec!["none".to_owned()], self.each_end(|_| 0));
        for item in items {
            let (members, name) = (self.externals(item)?, written(item)?);
            for (end, source) in
                sources.iter_mut().enumerate().filter(|(end, _)| members.contains(Party::External(*end)))
            {
                if let Some(other) = values.get(*source as usize).filter(|_| *source != 0) {
                    let peer = &self.topology.ends[end].peering.peer;
                    return Err(Problem::new(item.span, format!("{peer} is in both `{other}` and `{name}`")));
                }
                *source = values.len() as u32;
            }
            let is_word = crate::expr::is_free_name(&name) && !values.contains(&name);
            values.push(if is_word { name } else { format!("rank{}", values.len()) });
        }
        ghosts.add("entered_from", values, sources, false);
        Ok(Claim::Prefer { ghost: ghosts.defined[ghosts.defined.len() - 1].clone(), span })
    }
}

/// One name or a list of them, as an expression or a location would have it.
fn written(node: &Node) -> Result<String> {
    let items = node
        .some_items("a name")?
        .iter()
        .map(|item| Ok(item.text("a name")?.value.as_str()))
        .collect::<Result<Vec<_>>>()?;
    Ok(if items.len() == 1 { items[0].to_owned() } else { format!("[{}]", items.join(", ")) })
}
