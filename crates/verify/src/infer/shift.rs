//! Moves tests backward over the actions that change what they read.

use std::collections::BTreeSet;
use std::sync::Arc;

use routeproof_model::{Action, Community, CommunityMatcher, Node, PathEdit, PathPattern, PathUnit, Span, Stmt, Test};

/// The most tests that one round adds, and that there may be before no round adds any.
const MAX_NEW: usize = 16;
const MAX_TESTS: usize = 64;

/// For each of `tests` and each action under `roots`: the test before the action that decides it afterwards.
pub(super) fn earlier<'a>(tests: &[Test], roots: impl Iterator<Item = Node<'a>>) -> Vec<Test> {
    let (mut fronts, mut offsets, mut deleted) = (BTreeSet::new(), BTreeSet::new(), Vec::new());
    Node::walk(roots, |node| match node {
        Node::Stmt(Stmt::Do(
            Action::PrependOutermost(front)
            | Action::EditPath(PathEdit::Prepend(front))
            | Action::EditPathBeneath(PathEdit::Prepend(front)),
            _,
        )) => {
            fronts.extend((!front.is_empty()).then_some(front));
        }
        Node::Stmt(Stmt::Do(Action::Add { to, from, offset }, _)) if to == from => drop(offsets.insert((*to, *offset))),
        Node::Stmt(Stmt::Do(Action::DeleteCommunities(matcher), _)) => deleted.push(matcher),
        _ => {}
    });
    let mut earlier = Vec::new();
    // The latest tests are the nearest to the entry, and have not been moved yet.
    for test in tests.iter().rev() {
        match test {
            Test::Path(pattern) => {
                earlier.extend(fronts.iter().map(|front| Test::Path(behind(pattern, front))));
                earlier.extend((!fronts.is_empty()).then(|| Test::Path(PathPattern::exactly(&[]))));
            }
            &Test::Range { scalar, low, high } => {
                for (_, offset) in offsets.iter().filter(|(to, _)| *to == scalar) {
                    let back = |bound: u128| match bound == 0 || bound == scalar.max_value() {
                        true => bound,
                        false => bound.saturating_add_signed(-i128::from(*offset)).min(scalar.max_value()),
                    };
                    earlier.push(Test::Range { scalar, low: back(low), high: back(high) });
                }
            }
            Test::Community(matcher) if !matches!(matcher, CommunityMatcher::Is(_)) => {
                let is_relevant =
                    |gone: &&&CommunityMatcher| !matches!(gone, CommunityMatcher::AnyOf(parts) if parts.is_empty());
                earlier.extend(
                    deleted
                        .iter()
                        .filter(is_relevant)
                        .map(|&gone| Test::Community(matcher.clone().without(gone.clone()))),
                );
            }
            Test::CommunityText(pattern) => {
                let named = pattern
                    .text
                    .as_str()
                    .split(|c: char| !c.is_ascii_digit() && c != ':')
                    .filter_map(Community::parse_standard);
                earlier.extend(named.map(|community| Test::Community(CommunityMatcher::Is(community))));
            }
            _ => {}
        }
    }
    let mut seen: BTreeSet<_> = tests.iter().map(routeproof_model::Fingerprint::of).collect();
    earlier
        .into_iter()
        .filter(|test| seen.insert(routeproof_model::Fingerprint::of(test)))
        .take(MAX_TESTS.saturating_sub(tests.len()).min(MAX_NEW))
        .collect()
}

/// Matches the paths that `pattern` matches once `front` is prepended, the empty path aside.
fn behind(pattern: &PathPattern, front: &[u32]) -> Arc<PathPattern> {
    let symbols = match pattern.unit {
        PathUnit::AsNumber => front.to_vec(),
        PathUnit::Character => front.iter().flat_map(|asn| format!("{asn} ").into_bytes()).map(u32::from).collect(),
    };
    Arc::new(PathPattern {
        unit: pattern.unit,
        regex: pattern.regex.after(&symbols),
        text: Default::default(),
        span: Span::default(),
    })
}
