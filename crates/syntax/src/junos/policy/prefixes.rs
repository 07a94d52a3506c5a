//! The prefix tests of one term: prefix lists, route filters and their own actions. Any of them may match.

use std::sync::Arc;

use routeproof_model::{
    Cond, Fingerprint, Lookup, Policy, PrefixEntry, PrefixList, PrefixShape, Problem, Span, Stmt, Test, Unmodelled,
};
use rustc_hash::FxHashMap;

use super::overlap::{Reach, one_hides_another};
use super::{Compiler, Scope, resolve};
use crate::junos::lists::{RouteFilter, route_filter, route_filters};
use crate::junos::tree::{Node, Order};

/// Named lists as terms test them: by name, then by match type or lookup.
pub(super) type Cache<'t> = FxHashMap<(&'t str, &'t str), Source<'t>>;

/// One list that a term tests.
#[derive(Clone)]
pub(super) struct Source<'t> {
    list: Arc<PrefixList>,
    reach: Reach,
    /// The line that names the list.
    span: Span,
    /// The entries, if any of them has actions.
    with_actions: Option<Vec<RouteFilter<'t>>>,
}

impl<'t> Source<'t> {
    fn new(list: Arc<PrefixList>) -> Source<'t> {
        Source { reach: Reach::of(&list), list, span: Span::default(), with_actions: None }
    }

    fn of_filters(name: &str, filters: &[RouteFilter<'t>], walkup: bool) -> Source<'t> {
        let with_actions = filters.iter().any(|filter| filter.actions.is_some()).then(|| filters.to_vec());
        Source { with_actions, ..Source::new(route_filters(name, filters, walkup)) }
    }

    fn filters(&self) -> Vec<RouteFilter<'t>> {
        let plain = || self.list.entries().iter().map(|entry| RouteFilter { entry: entry.clone(), actions: None });
        self.with_actions.clone().unwrap_or_else(|| plain().collect())
    }
}

impl<'t> Compiler<'t, '_> {
    /// The condition, if the term has one. Entries with actions of their own take them instead of `then`.
    pub(super) fn prefix_condition(
        &mut self,
        from: Node<'t>,
        then: &mut Vec<Stmt>,
        scope: &mut Scope<'t>,
    ) -> Result<Option<Cond>, Problem> {
        let (sources, unknown) = self.sources(from, scope.walkup)?;
        if sources.is_empty() && unknown.is_empty() {
            return Ok(None);
        }
        let merged = || sources.iter().flat_map(Source::filters).collect::<Vec<_>>();
        let known = sources.iter().map(|source| Cond::from(Test::Prefix(source.list.clone())).at(source.span));
        let mut cond = Cond::Any(known.collect());
        let mut open_question = None;
        if !scope.walkup && one_hides_another(&sources.iter().map(|it| (&*it.list, it.reach)).collect::<Vec<_>>()) {
            let reason = "it is not known whether the longest match is taken over all of a term's lists, or in each";
            let first = ["route-filter", "prefix-list-filter", "route-filter-list", "prefix-list"].into_iter();
            let statement = first.filter_map(|keyword| from.value_of(keyword)).next().unwrap_or(from);
            let lists: Vec<_> = sources.iter().map(|source| &source.list).collect();
            let line = self.notes.unmodelled_given(statement, reason, lists);
            let either_way = Test::Prefix(route_filters("", &merged(), false));
            cond = Cond::All(vec![cond, Cond::Any(vec![either_way.into(), Test::Unknown(line.clone()).into()])]);
            open_question = Some(line);
        }
        if sources.iter().any(|source| source.with_actions.is_some()) {
            *then = self.dispatch(merged(), std::mem::take(then), from, scope)?;
            then.splice(0..0, open_question.iter().flat_map(Stmt::anything));
        }
        if unknown.is_empty() {
            return Ok(Some(cond));
        }
        // What is not understood may have actions too.
        if from.each("prefix-list-filter").any(|filter| !filter.is_leaf()) || from.has("route-filter-list") {
            then.splice(0..0, unknown.iter().flat_map(Stmt::anything));
        }
        Ok(Some(Cond::Any(
            [cond].into_iter().chain(unknown.into_iter().map(|line| Test::Unknown(line).into())).collect(),
        )))
    }

    fn sources(&mut self, from: Node<'t>, walkup: bool) -> Result<(Vec<Source<'t>>, Vec<Arc<Unmodelled>>), Problem> {
        let (mut sources, mut unknown) = (Vec::new(), Vec::new());
        if let Some(statement) = from.get("route-filter") {
            let filters = statement.children().map(route_filter).collect::<Result<Vec<_>, _>>()?;
            sources.push(Source::of_filters("route-filter", &filters, walkup));
        }
        for name in from.each("route-filter-list") {
            match resolve(self.lists.route_filter_lists.get(name.word()), name, &mut self.notes) {
                Ok(filters) => {
                    let cached = self.prefix_tests.entry((name.word(), if walkup { "walkup" } else { "no-walkup" }));
                    let source = cached.or_insert_with(|| Source::of_filters(name.word(), filters, walkup));
                    sources.push(Source { span: name.span(), ..source.clone() });
                }
                Err(line) => unknown.push(line),
            }
        }
        let mut references: Vec<_> = from.each("prefix-list").map(|node| (node.word(), "exact", node)).collect();
        for node in from.each("prefix-list-filter") {
            let halves =
                node.word().rsplit_once(' ').filter(|(_, kind)| matches!(*kind, "exact" | "longer" | "orlonger"));
            let (name, match_type) =
                halves.ok_or_else(|| node.invalid("a name and `exact`, `longer` or `orlonger`"))?;
            references.push((name, match_type, node));
        }
        for (name, match_type, node) in references {
            match resolve(self.lists.prefix_lists.get(name), node, &mut self.notes) {
                Ok(exact) => {
                    let cached = self.prefix_tests.entry((name, match_type));
                    let source = cached.or_insert_with(|| Source::new(widened(exact, match_type)));
                    let acting = |entry: &PrefixEntry| RouteFilter { entry: entry.clone(), actions: Some(node) };
                    let with_actions = (!node.is_leaf()).then(|| source.list.entries().iter().map(acting).collect());
                    sources.push(Source { span: node.span(), with_actions, ..source.clone() });
                }
                Err(line) => unknown.push(line),
            }
        }
        Ok((sources, unknown))
    }

    /// One branch for each distinct set of actions. A prefix takes exactly one of them.
    fn dispatch(
        &mut self,
        filters: Vec<RouteFilter<'t>>,
        then: Vec<Stmt>,
        from: Node<'t>,
        scope: &mut Scope<'t>,
    ) -> Result<Vec<Stmt>, Problem> {
        let digest =
            |node: Node| Fingerprint::of(&node.children().map(|it| it.digest(Order::Everywhere)).collect::<Vec<_>>());
        let keys: Vec<_> = filters.iter().map(|filter| filter.actions.map(digest)).collect();
        let mut branches = FxHashMap::default();
        for (place, key) in keys.iter().enumerate().rev() {
            branches.insert(*key, place);
        }
        let mut firsts: Vec<usize> = branches.into_values().collect();
        firsts.sort_unstable();
        if (firsts.len() * filters.len()) as u64 > Policy::MAX_SIZE / 10 {
            return Err(Problem::new(from.span(), "the term has too many route filters with different actions"));
        }
        let (mut stmts, mut then) = (Vec::new(), Some(then));
        for first in firsts {
            let mut chosen = filters.clone();
            chosen.iter_mut().zip(&keys).for_each(|(filter, key)| filter.entry.permit = *key == keys[first]);
            let body = match filters[first].actions {
                // The entry that matches is cited, and it need not be the first with these actions.
                Some(node) if keys.iter().filter(|&key| *key == keys[first]).count() > 1 => {
                    self.actions(node, scope)?.into_iter().map(|stmt| relocated(stmt, from.parent().span())).collect()
                }
                Some(node) => self.actions(node, scope)?,
                None => then.take().unwrap_or_default(),
            };
            let test = Test::Prefix(route_filters("route-filter", &chosen, scope.walkup));
            stmts.push(Stmt::when(test.into(), body, Span::default()));
        }
        Ok(stmts)
    }
}

fn relocated(stmt: Stmt, span: Span) -> Stmt {
    match stmt {
        Stmt::Do(action, _) => Stmt::Do(action, span),
        Stmt::Decide(decision) => Stmt::decide(decision.permit, span),
        Stmt::Return(_) => Stmt::Return(span),
        other => other,
    }
}

fn widened(exact: &Arc<PrefixList>, match_type: &str) -> Arc<PrefixList> {
    let (extra, lookup) = match match_type {
        "exact" => return exact.clone(),
        "orlonger" => (0, Lookup::FirstMatch),
        _ => (1, Lookup::LongestNetwork),
    };
    let widen = |entry: &PrefixEntry| {
        let shape = PrefixShape::Lengths { min: entry.net.prefix_len() + extra, max: entry.net.max_prefix_len() };
        PrefixEntry { shape, ..entry.clone() }
    };
    PrefixList::new(exact.name().as_str(), lookup, exact.entries().iter().map(widen).collect())
}
