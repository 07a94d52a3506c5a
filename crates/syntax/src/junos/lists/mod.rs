//! The named lists of `policy-options`.

mod communities;
mod paths;
mod prefixes;

use std::sync::Arc;

use routeproof_model::{Cond, PrefixList, Problem, Test, Unmodelled};
use rustc_hash::FxHashMap;

pub(super) use communities::{NamedCommunity, parse_community};
pub(super) use prefixes::{RouteFilter, route_filter, route_filters};

use super::notes::Notes;
use super::tree::Node;

/// Why a definition is not understood.
#[derive(Clone)]
pub(super) struct Flaw<'t> {
    pub statement: Node<'t>,
    pub reason: String,
}

pub(super) type Defined<'t, T> = Result<T, Flaw<'t>>;

impl<'t> Flaw<'t> {
    fn new(statement: Node<'t>, reason: impl Into<String>) -> Flaw<'t> {
        Flaw { statement, reason: reason.into() }
    }

    /// The unknown that stands for the definition where `reference` uses it.
    pub fn at(&self, reference: Node<'t>, notes: &mut Notes<'t>) -> Arc<Unmodelled> {
        let context = (reference.text_from(reference.parent()), notes.definitions_in(reference));
        notes.unmodelled_given(self.statement, &self.reason, context)
    }
}

type ByName<'t, T> = FxHashMap<&'t str, Defined<'t, T>>;

#[derive(Default)]
pub(super) struct Lists<'t> {
    /// Each entry matches exactly.
    pub prefix_lists: ByName<'t, Arc<PrefixList>>,
    pub route_filter_lists: ByName<'t, Vec<RouteFilter<'t>>>,
    pub communities: ByName<'t, NamedCommunity>,
    pub paths: ByName<'t, Cond>,
    pub path_groups: ByName<'t, Cond>,
}

/// The lists, and the condition that each stands for.
pub(super) fn read<'t>(root: Node<'t>, notes: &mut Notes<'t>) -> Result<(Lists<'t>, Vec<(String, Cond)>), Problem> {
    let (mut lists, mut named) = (Lists::default(), Vec::new());
    let Some(options) = root.get("policy-options") else { return Ok((lists, named)) };
    let mut publish = |node: Node<'t>, cond: Result<Cond, &Flaw<'t>>| match cond {
        Ok(cond) => named.push((node.word().to_owned(), cond)),
        // Such lists mostly serve packet filters, so one counts as unmodelled only where a policy uses it.
        Err(flaw) if flaw.statement.word() == "apply-path" => {}
        Err(flaw) => named.push((node.word().to_owned(), Test::Unknown(flaw.at(node, notes)).into())),
    };
    for node in options.each("prefix-list") {
        let list = prefixes::prefix_list(root, node)?;
        publish(node, list.as_ref().map(|list| Test::Prefix(list.clone()).into()));
        lists.prefix_lists.insert(node.word(), list);
    }
    for node in options.each("route-filter-list") {
        let filters = prefixes::route_filter_list(node)?;
        publish(node, filters.as_ref().map(|filters| Test::Prefix(route_filters(node.word(), filters, false)).into()));
        lists.route_filter_lists.insert(node.word(), filters);
    }
    for node in options.each("community") {
        let community = communities::read(node)?;
        publish(node, community.as_ref().map(|community| community.test.clone()));
        lists.communities.insert(node.word(), community);
    }
    for node in options.each("as-path") {
        let path = paths::read(node.word(), [node])?;
        publish(node, path.as_ref().cloned());
        lists.paths.insert(node.word(), path);
    }
    for node in options.each("as-path-group") {
        let group = match node.children().find(|child| child.word() != "as-path") {
            Some(other) => Err(Flaw::new(other, "this statement is not known in an AS-path group")),
            None => paths::read(node.word(), node.each("as-path"))?,
        };
        publish(node, group.as_ref().cloned());
        lists.path_groups.insert(node.word(), group);
    }
    named.sort_by(|(a, _), (b, _)| a.cmp(b));
    Ok((lists, named))
}
