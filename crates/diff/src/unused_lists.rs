//! Finds the changed lists that nothing compared uses.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use routeproof_model::{Action, CommunityMatcher, Cond, Fingerprint, Match, Node, Router, Span, Stmt, Test};

use crate::coverage::policies;
use crate::pairing::Pairing;
use crate::{Comparison, NotCompared};

/// Lists that both sides have and that differ, but that only something outside the model can use.
pub(crate) fn name(pairing: &Pairing, comparison: &mut Comparison) {
    let contents = pairing.routers.map(|router| {
        let mut contents: BTreeMap<&str, Vec<&Cond>> = BTreeMap::new();
        router.lists.iter().for_each(|(name, list)| contents.entry(name).or_default().push(list));
        contents
    });
    let paired: BTreeSet<&str> = pairing.lists.pairs.iter().map(|(pair, _)| pair[0].0).collect();
    let shared = contents[0].iter().filter_map(|(name, left)| Some((*name, [left, contents[1].get(name)?])));
    let changed: Vec<_> = shared
        .filter(|(name, [left, right])| !paired.contains(name) && Fingerprint::of(left) != Fingerprint::of(right))
        .collect();
    if changed.is_empty() {
        return;
    }
    let used = pairing.routers.map(lines_in_use);
    let edited = pairing.routers.map(communities_in_actions);
    for (name, both) in changed {
        let is_acted_on = |side: usize| both[side].iter().all(|list| edited[side].contains(&members_of(list)));
        let is_unused = |side: usize| both[side].iter().any(|list| !used[side].contains(&list.first_line()));
        if is_unused(0) && is_unused(1) && !(is_acted_on(0) && is_acted_on(1)) {
            let spans = both.map(|lists| Some(lists[0].first_line()));
            comparison.not_compared.push(NotCompared { name: name.into(), is_policy: true, spans });
        }
    }
}

/// The values and patterns of a community list or of an action.
type Members = BTreeSet<Fingerprint>;

/// An action keeps no trace of the list that it was made from, so the two are matched by their members.
fn communities_in_actions(router: &Router) -> BTreeSet<Members> {
    let mut all = BTreeSet::new();
    Node::walk(policies(router).flat_map(|policy| policy.body()).map(Node::Stmt), |node| {
        let mut members = Members::new();
        match node {
            Node::Stmt(Stmt::Do(Action::DeleteCommunities(matcher), _)) => add_members(matcher, &mut members),
            Node::Stmt(Stmt::Do(Action::AddCommunities(added), _)) => members.extend(added.iter().map(Fingerprint::of)),
            _ => {}
        }
        all.extend((!members.is_empty()).then_some(members));
    });
    all
}

fn members_of(list: &Cond) -> Members {
    let mut members = Members::new();
    Node::walk([Node::Cond(list)], |node| match node {
        Node::Cond(Cond::Test(Test::Community(matcher))) => add_members(matcher, &mut members),
        Node::Cond(Cond::Test(Test::CommunityText(pattern))) => {
            _ = members.insert(Fingerprint::of(pattern.text.as_str()))
        }
        _ => {}
    });
    members
}

fn add_members(matcher: &CommunityMatcher, members: &mut Members) {
    match matcher {
        CommunityMatcher::Is(community) => _ = members.insert(Fingerprint::of(community)),
        CommunityMatcher::Pattern(pattern) => _ = members.insert(Fingerprint::of(pattern.text.as_str())),
        CommunityMatcher::Kind(_) => {}
        CommunityMatcher::Not(inner) => add_members(inner, members),
        CommunityMatcher::AnyOf(parts) | CommunityMatcher::AllOf(parts) => {
            parts.iter().for_each(|it| add_members(it, members))
        }
    }
}

/// Among them is the first line of each list that a policy or an ACL uses.
fn lines_in_use(router: &Router) -> BTreeSet<Span> {
    let mut lines = BTreeSet::new();
    Node::walk(policies(router).flat_map(|policy| policy.body()).map(Node::Stmt), |node| {
        if let Node::Cond(cond) = node {
            lines.insert(cond.first_line());
        }
    });
    let mut groups = BTreeSet::new();
    for rule in router.acls.iter().flat_map(|acl| acl.rules()) {
        lines.insert(rule.span);
        rule.matches.walk(&mut |part| match part {
            Match::At(line, _) => {
                lines.insert(*line);
                true
            }
            Match::Group(group) => groups.insert(Arc::as_ptr(group)),
            _ => true,
        });
    }
    lines
}
