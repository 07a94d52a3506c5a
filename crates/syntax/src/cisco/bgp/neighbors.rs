//! Neighbors, peer groups and templates, and what each inherits from the others.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use routeproof_model::{Direction, Problem, Span, Vrf};

use super::options::{Command, Options, Template};
use super::{AddressFamily, Process, Scope, Suspect};
use crate::cisco::resolver::Resolver;
use crate::cisco::tree::Node;
use crate::cisco::values::address;
use crate::cisco::words::{Unread, Words, is_redacted};

/// Routers allow eight in a chain.
const MAX_TEMPLATES: usize = 64;

/// What a `neighbor` line is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject<'a> {
    Address(IpAddr),
    /// A peer group, or a neighbor whose address is scoped to a link or has been blanked out.
    Name(&'a str),
}

#[derive(Default)]
pub(super) struct Neighbor<'a> {
    pub span: Span,
    pub is_group: bool,
    pub session: Options<'a>,
    pub families: BTreeMap<AddressFamily, Options<'a>>,
    /// The families that are active without `activate`.
    pub active_by_default: BTreeSet<AddressFamily>,
}

impl<'a> Neighbor<'a> {
    pub fn leave(&mut self, family: &AddressFamily) {
        self.families.remove(family);
        self.active_by_default.remove(family);
    }

    pub fn groups(&self) -> impl Iterator<Item = &'a str> {
        self.families.values().chain([&self.session]).filter_map(|options| Some(options.group?.0))
    }
}

fn subject<'a>(words: &mut Words<'a>) -> Result<Subject<'a>, Problem> {
    if let Some(address) = words.optional(address) {
        return Ok(Subject::Address(address));
    }
    let looks_like_address = |word: &str| {
        word.contains(['.', ':'])
            && !is_redacted(word)
            && word.chars().all(|c| c.is_ascii_hexdigit() || ".:/".contains(c))
    };
    match words.peek() {
        Some(word) if !looks_like_address(word) => words.name("").map(Subject::Name),
        _ => Err(words.expected("a neighbor's address or the name of a peer group")),
    }
}

impl<'a> Process<'a> {
    pub(super) fn read_neighbor(
        &mut self,
        scope: &Scope<'a>,
        negated: bool,
        mut words: Words<'a>,
    ) -> Result<(), Problem> {
        let (span, no_default_ipv4) = (words.span(), self.no_default_ipv4);
        let subject = subject(&mut words)?;
        let is_bare = words.is_empty();
        let (command, head) = Command::take(&mut words);
        let neighbors = &mut self.instance(scope.vrf, span).neighbors;
        let declares = command == Command::Group && (words.is_empty() || !scope.is_explicit);
        if negated && (is_bare || declares || command == Command::RemoteAs && matches!(subject, Subject::Address(_))) {
            neighbors.remove(&subject);
            // A peer group takes its members with it.
            if let Subject::Name(group) = subject {
                neighbors.retain(|_, neighbor| neighbor.groups().all(|name| name != group));
            }
            return Ok(());
        }
        if is_bare {
            return Err(words.expected("an option of the neighbor"));
        }
        if negated && command != Command::Activate && !neighbors.contains_key(&subject) {
            return Ok(());
        }
        let neighbor = neighbors.entry(subject).or_insert_with(|| {
            let is_active = scope.is_explicit || !no_default_ipv4;
            Neighbor {
                span,
                active_by_default: is_active.then(|| scope.family.clone()).into_iter().collect(),
                ..Neighbor::default()
            }
        });
        if command == Command::Group && words.is_empty() && matches!(subject, Subject::Name(_)) {
            neighbor.is_group = true;
            return Ok(());
        }
        if command == Command::Group && scope.is_explicit && !negated {
            neighbor.active_by_default.insert(scope.family.clone());
            if neighbor.session.group.is_none() {
                neighbor.session.read((command, head), negated, words)?;
            }
        }
        let covers_all = !scope.is_explicit && matches!(command, Command::Group | Command::Unknown);
        let options = match covers_all || command.is_of_session(head) {
            true => &mut neighbor.session,
            false => neighbor.families.entry(scope.family.clone()).or_default(),
        };
        options.read((command, head), negated, words)
    }

    pub(super) fn read_template(
        &mut self,
        negated: bool,
        mut words: Words<'a>,
        node: &Node<'a>,
    ) -> Result<(), Problem> {
        let kind = if words.one_of(&["peer-policy", "peer-session"])? == "peer-policy" {
            Template::Policy
        } else {
            Template::Session
        };
        let key = (kind, words.name("the name of a template")?);
        if negated {
            self.templates.remove(&key);
            return Ok(());
        }
        let options = self.templates.entry(key).or_default();
        for line in node.body() {
            let (negated, mut words) = line.command();
            options.read(Command::take(&mut words), negated, words)?;
        }
        Ok(())
    }

    pub(super) fn group(&self, vrf: &'a str, name: &'a str) -> Option<&Neighbor<'a>> {
        [vrf, Vrf::DEFAULT].into_iter().find_map(|vrf| self.instances.get(vrf)?.neighbors.get(&Subject::Name(name)))
    }

    /// All that applies to a neighbor in one family, or without a family to its session.
    pub(super) fn inherited(
        &self,
        vrf: &'a str,
        neighbor: &Neighbor<'a>,
        family: Option<&AddressFamily>,
        resolver: &mut Resolver<'_, 'a>,
    ) -> Result<Options<'a>, Problem> {
        let mut options = Options::default();
        self.add_layers(&mut options, neighbor, family, resolver)?;
        let Some((name, unread)) = options.group else { return Ok(options) };
        let span = unread.arguments.span();
        let Some(group) = self.group(vrf, name) else {
            let subjects = self.instances.values().flat_map(|instance| instance.neighbors.keys());
            let known =
                subjects.filter_map(|subject| if let Subject::Name(name) = subject { Some(*name) } else { None });
            resolver.warn_undefined(span, "peer-group", name, UNKNOWN_SETTINGS, known);
            options.suspects.push(undefined(unread));
            return Ok(options);
        };
        for (_, filter) in options.filters.iter().filter(|((direction, _), _)| *direction == Direction::Export) {
            let message = "a router refuses an outbound filter on a member of a peer group; it is read as if accepted";
            resolver.notes.warn(filter.span, message);
        }
        self.add_layers(&mut options, group, family, resolver)?;
        Ok(options)
    }

    /// A template's own lines beat those that it inherits, and among those the highest sequence number wins.
    fn add_layers(
        &self,
        options: &mut Options<'a>,
        neighbor: &Neighbor<'a>,
        family: Option<&AddressFamily>,
        resolver: &mut Resolver<'_, 'a>,
    ) -> Result<(), Problem> {
        let own = family.and_then(|family| neighbor.families.get(family)).into_iter().chain([&neighbor.session]);
        own.clone().for_each(|layer| options.inherit(layer));
        let mut pending: Vec<_> = own.rev().flat_map(|layer| &layer.templates).collect();
        let mut visits = 0;
        while let Some((&(kind, _), &(name, unread))) = pending.pop() {
            let span = unread.arguments.span();
            visits += 1;
            if visits > MAX_TEMPLATES {
                return Err(Problem::new(
                    span,
                    format!("template `{name}` inherits from itself, or through too many others"),
                ));
            }
            if let Some(template) = self.templates.get(&(kind, name)) {
                options.inherit(template);
                pending.extend(&template.templates);
            } else {
                resolver.warn_undefined(
                    span,
                    "template",
                    name,
                    UNKNOWN_SETTINGS,
                    self.templates.keys().map(|key| key.1),
                );
                options.suspects.push(undefined(unread));
            }
        }
        Ok(())
    }
}

const UNKNOWN_SETTINGS: &str = "the neighbor's settings are not known";

fn undefined(unread: Unread) -> Suspect {
    Suspect::of_anything(Unread { reason: "the group or template of this name is not defined", ..unread })
}
