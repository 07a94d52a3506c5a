//! The prefix tests of one term: prefix lists, route filters and their own actions. Any of them may match.

use std::sync::Arc;

use routeproof_model::{
    Cond, Fingerprint, IpNet, Lookup, Policy, PrefixEntry, PrefixList, PrefixShape, Problem, Span, Stmt, Test,
    Unmodelled,
};
use rustc_hash::FxHashMap;

use super::{Compiler, Scope, resolve};
use crate::junos::lists::{RouteFilter, route_filter, route_filters};
use crate::junos::tree::{Node, Order};

/// Named lists as terms test them: by name, then by match type or lookup.
pub(super) type Cache<'t> = FxHashMap<(&'t str, &'t str), Arc<PrefixList>>;

/// One list that a term tests.
struct Source<'t> {
    list: Arc<PrefixList>,
    /// The line that names the list.
    span: Span,
    /// The entries, if any of them has actions.
    with_actions: Option<Vec<RouteFilter<'t>>>,
}

impl<'t> Source<'t> {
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
        if !scope.walkup && one_hides_another(&sources) {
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
        let if_any_acts =
            |filters: &[RouteFilter<'t>]| filters.iter().any(|it| it.actions.is_some()).then(|| filters.to_vec());
        if let Some(statement) = from.get("route-filter") {
            let filters = statement.children().map(route_filter).collect::<Result<Vec<_>, _>>()?;
            let list = route_filters("route-filter", &filters, walkup);
            sources.push(Source { list, span: Span::default(), with_actions: if_any_acts(&filters) });
        }
        for name in from.each("route-filter-list") {
            match resolve(self.lists.route_filter_lists.get(name.word()), name, &mut self.notes) {
                Ok(filters) => {
                    let cached = self.prefix_tests.entry((name.word(), if walkup { "walkup" } else { "no-walkup" }));
                    let list = cached.or_insert_with(|| route_filters(name.word(), filters, walkup)).clone();
                    sources.push(Source { list, span: name.span(), with_actions: if_any_acts(filters) });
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
                    let list = cached.or_insert_with(|| widened(exact, match_type)).clone();
                    let acting = |entry: &PrefixEntry| RouteFilter { entry: entry.clone(), actions: Some(node) };
                    let with_actions = (!node.is_leaf()).then(|| list.entries().iter().map(acting).collect());
                    sources.push(Source { list, span: node.span(), with_actions });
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

/// Whether a longer prefix in one list could fail a route that a shorter prefix in another list matches.
fn one_hides_another(sources: &[Source]) -> bool {
    if sources.len() < 2 {
        return false;
    }
    let entries =
        || sources.iter().enumerate().flat_map(|(place, it)| it.list.entries().iter().map(move |e| (place, e)));
    let below = |entry: &PrefixEntry| lengths(entry.net.prefix_len().saturating_add(1), entry.net.max_prefix_len());
    let is_whole =
        |entry: &PrefixEntry| certain_lengths(entry) == lengths(entry.net.prefix_len(), entry.net.max_prefix_len());
    if entries().all(|(_, entry)| is_whole(entry))
        || entries().all(|(_, entry)| possible_lengths(entry) & below(entry) == 0)
    {
        return false;
    }
    let mut sorted: Vec<_> = entries().collect();
    sorted.sort_by_key(|(_, entry)| (entry.net.network(), entry.net.prefix_len()));
    let mut covering: Vec<(usize, IpNet, u128)> = Vec::new();
    sorted.chunk_by(|a, b| a.1.net == b.1.net).any(|same| {
        let net = same[0].1.net;
        while covering.last().is_some_and(|(_, outer, _)| !outer.contains(&net)) {
            covering.pop();
        }
        let matched = same.iter().fold(0, |all, (_, entry)| all | certain_lengths(entry));
        let failed = lengths(net.prefix_len(), net.max_prefix_len()) & !matched;
        let is_elsewhere = |place| same.iter().all(|&(own, _)| own != place);
        let hides = covering.iter().any(|&(place, _, outer)| outer & failed != 0 && is_elsewhere(place));
        covering.extend(same.iter().map(|&(place, entry)| (place, net, possible_lengths(entry))));
        hides
    })
}

/// A set of lengths as bits. Length 0 is left out: a prefix inside another never has it.
fn lengths(min: u8, max: u8) -> u128 {
    let up_to = |length: u8| u128::MAX.checked_shr(128 - u32::from(length.min(128))).unwrap_or(0);
    up_to(max) & !up_to(min.saturating_sub(1))
}

/// The lengths at which the entry matches every prefix inside it.
fn certain_lengths(entry: &PrefixEntry) -> u128 {
    if let PrefixShape::Lengths { min, max } = entry.shape { lengths(min, max) } else { 0 }
}

fn possible_lengths(entry: &PrefixEntry) -> u128 {
    if matches!(entry.shape, PrefixShape::Lengths { .. }) { certain_lengths(entry) } else { u128::MAX }
}
