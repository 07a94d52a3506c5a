//! What a neighbor takes from its templates, its peer group and the process.

use routeproof_model::{Direction, Problem};

use super::neighbors::{Neighbor, Subject};
use super::options::Options;
use super::{AddressFamily, Reach, View};
use crate::cisco::resolver::Resolver;
use crate::cisco::words::Unread;

/// Routers allow about eight in a chain.
const MAX_TEMPLATES: usize = 64;

const UNKNOWN_SETTINGS: &str = "the neighbor's settings are not known";

/// All that applies to a neighbor in one family, or to its session.
#[derive(Default)]
pub(super) struct Inherited<'p, 'a> {
    pub options: Options<'a>,
    /// Those that gave it options, from the strongest.
    pub sources: Vec<&'p Neighbor<'a>>,
}

impl<'p, 'a> View<'p, 'a> {
    /// What this VRF says of a peer group, then what the default one does.
    pub fn group(&self, name: &'a str) -> impl Iterator<Item = &'p Neighbor<'a>> {
        self.layers.iter().filter_map(move |instance| instance.neighbors.get(&Subject::Name(name)))
    }

    pub fn inherited(
        &self,
        neighbor: &'p Neighbor<'a>,
        family: Option<&AddressFamily>,
        resolver: &mut Resolver<'_, 'a>,
    ) -> Result<Inherited<'p, 'a>, Problem> {
        let mut all = Inherited::default();
        self.add_with_templates(&mut all, neighbor, family, resolver)?;
        if let Some((name, unread)) = all.options.group {
            let outbound = all.options.filters.iter().filter(|((direction, _), _)| *direction == Direction::Export);
            for (_, (_, filter)) in outbound.filter(|_| !resolver.rules.neighbors.members_filter_outbound) {
                let message =
                    "a router refuses an outbound filter on a member of a peer group; it is read as if accepted";
                resolver.notes.warnings.push(Problem::new(filter.span(), message));
            }
            if self.group(name).next().is_none() {
                let subjects = self.layers.iter().flat_map(|instance| instance.neighbors.keys());
                let known =
                    subjects.filter_map(|subject| if let Subject::Name(name) = subject { Some(*name) } else { None });
                resolver.warn_undefined(unread.span(), "peer-group", name, UNKNOWN_SETTINGS, known);
                all.lacks(unread);
            }
            self.group(name).try_for_each(|group| self.add_with_templates(&mut all, group, family, resolver))?;
        }
        self.layers
            .iter()
            .try_for_each(|layer| self.add_with_templates(&mut all, &layer.defaults, family, resolver))?;
        Ok(all)
    }

    /// A template's own lines beat those that it inherits, and a family's beat the session's.
    fn add_with_templates(
        &self,
        all: &mut Inherited<'p, 'a>,
        first: &'p Neighbor<'a>,
        family: Option<&AddressFamily>,
        resolver: &mut Resolver<'_, 'a>,
    ) -> Result<(), Problem> {
        let (mut next, mut pending, mut visits) = (Some(first), Vec::new(), 0);
        loop {
            if let Some(source) = next {
                let own = family.and_then(|family| source.families.get(family)).into_iter().chain([&source.session]);
                own.clone().for_each(|layer| all.options.inherit(layer));
                all.sources.push(source);
                pending.extend(own.rev().flat_map(|layer| &layer.templates));
            }
            let Some((&(kind, _), &(name, unread))) = pending.pop() else { return Ok(()) };
            visits += 1;
            if visits > MAX_TEMPLATES {
                let message = format!("template `{name}` inherits from itself, or through too many others");
                return Err(Problem::new(unread.span(), message));
            }
            next = self.process.templates.get(&(kind, name));
            if next.is_none() {
                let known = self.process.templates.keys().map(|key| key.1);
                let is_empty = resolver.rules.neighbors.undefined_templates_are_empty;
                let effect = if is_empty { "nothing is inherited" } else { UNKNOWN_SETTINGS };
                resolver.warn_undefined(unread.span(), "template", name, effect, known);
                if !is_empty {
                    all.lacks(unread);
                }
            }
        }
    }
}

impl<'a> Inherited<'_, 'a> {
    fn lacks(&mut self, reference: Unread<'a>) {
        let unread = reference.because("the group or template of this name is not defined");
        self.options.suspects.push(Reach::ANY_EXCHANGE.of(unread));
    }
}
