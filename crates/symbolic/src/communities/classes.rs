//! Splits all communities into the classes that one query can tell apart.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use routeproof_model::{
    Action, Community, CommunityKind, CommunityMatcher, CommunityPattern, Cond, Fingerprint, Form, Node, Stmt, Test,
};
use rustc_hash::FxHashSet;

use super::words::{self, Reader};
use crate::{Cache, GaveUp, Result};

/// Examples look best with this reserved community (RFC 5398).
const PLAIN: Community = Community::standard(64496, 1);

/// A class is one community that the query names, or a region: all others of a kind that match the same patterns.
pub(crate) struct Classes {
    /// One member of each class. The named ones come first, ascending.
    members: Vec<Community>,
    named: usize,
    pub(super) readers: Vec<Reader>,
    /// The classes that each pattern matches.
    matched: BTreeMap<Fingerprint, Vec<usize>>,
}

#[derive(Default)]
struct Mentions {
    literals: BTreeSet<Community>,
    patterns: BTreeMap<Fingerprint, Arc<CommunityPattern>>,
}

impl Mentions {
    fn matcher(&mut self, matcher: &CommunityMatcher) {
        match matcher {
            CommunityMatcher::Is(community) => drop(self.literals.insert(*community)),
            CommunityMatcher::Kind(_) => {}
            CommunityMatcher::Pattern(pattern) => self.pattern(pattern),
            CommunityMatcher::Not(inner) => self.matcher(inner),
            CommunityMatcher::AnyOf(parts) | CommunityMatcher::AllOf(parts) => {
                parts.iter().for_each(|part| self.matcher(part));
            }
        }
    }

    fn pattern(&mut self, pattern: &Arc<CommunityPattern>) {
        self.literals.extend(words::named(pattern));
        self.patterns.entry(Fingerprint::of(pattern)).or_insert_with(|| pattern.clone());
    }
}

impl Classes {
    /// The classes for all that `roots` test, add and delete.
    pub fn new<'a>(roots: impl IntoIterator<Item = Node<'a>>, cache: &Cache) -> Result<Classes> {
        let mut mentions = Mentions::default();
        Node::walk(roots, |node| match node {
            Node::Cond(Cond::Test(Test::Community(matcher)))
            | Node::Stmt(Stmt::Do(Action::DeleteCommunities(matcher), _)) => mentions.matcher(matcher),
            Node::Cond(Cond::Test(Test::CommunityText(pattern))) => mentions.pattern(pattern),
            Node::Stmt(Stmt::Do(Action::AddCommunities(added), _)) => mentions.literals.extend(added),
            _ => {}
        });
        let readers = mentions.patterns.values().map(|pattern| Reader::new(pattern, cache));
        let readers = readers.collect::<Result<Vec<_>>>()?;
        let mut members: Vec<Community> = mentions.literals.iter().copied().collect();
        for kind in CommunityKind::ALL {
            members.extend(regions(kind, &readers, &mentions.literals, cache)?.iter());
        }
        let matching = |reader: &Reader| (0..members.len()).filter(|&class| reader.matches(members[class])).collect();
        let matched = mentions.patterns.into_keys().zip(readers.iter().map(matching)).collect();
        Ok(Classes { members, named: mentions.literals.len(), readers, matched })
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn member(&self, class: usize) -> Community {
        self.members[class]
    }

    /// The communities that are classes by themselves, which is also their numbering.
    pub fn literals(&self) -> &[Community] {
        &self.members[..self.named]
    }

    pub fn class_of(&self, community: Community) -> Option<usize> {
        self.literals().binary_search(&community).ok().or_else(|| {
            let alike = |other: Community| {
                other.kind() == community.kind()
                    && self.readers.iter().all(|reader| reader.matches(other) == reader.matches(community))
            };
            (self.named..self.len()).find(|&class| alike(self.members[class]))
        })
    }

    /// Every pattern, with the classes that it matches.
    pub fn patterns(&self) -> impl Iterator<Item = (&CommunityPattern, &[usize])> {
        self.readers.iter().map(|reader| &*reader.pattern).zip(self.matched.values().map(Vec::as_slice))
    }

    pub fn is_matched(&self, class: usize, matcher: &CommunityMatcher) -> Result<bool> {
        Ok(match matcher {
            CommunityMatcher::Is(_) | CommunityMatcher::Kind(_) => matcher.matches(self.members[class]),
            _ => self.select(matcher)?.binary_search(&class).is_ok(),
        })
    }

    /// The classes that make up `matcher`, ascending.
    pub fn select(&self, matcher: &CommunityMatcher) -> Result<Vec<usize>> {
        let unmentioned = GaveUp::Inconsistent("a community test was not declared to its query");
        let all = 0..self.len();
        Ok(match matcher {
            CommunityMatcher::Is(community) => vec![self.literals().binary_search(community).or(Err(unmentioned))?],
            CommunityMatcher::Kind(kind) => all.filter(|&class| self.members[class].kind() == *kind).collect(),
            CommunityMatcher::Pattern(pattern) => {
                self.matched.get(&Fingerprint::of(pattern)).ok_or(unmentioned)?.clone()
            }
            CommunityMatcher::Not(inner) => {
                let inner = self.select(inner)?;
                all.filter(|class| inner.binary_search(class).is_err()).collect()
            }
            CommunityMatcher::AnyOf(parts) => {
                let parts = parts.iter().map(|part| self.select(part)).collect::<Result<Vec<_>>>()?;
                parts.into_iter().flatten().collect::<BTreeSet<_>>().into_iter().collect()
            }
            CommunityMatcher::AllOf(parts) => {
                let parts = parts.iter().map(|part| self.select(part)).collect::<Result<Vec<_>>>()?;
                all.filter(|class| parts.iter().all(|part| part.binary_search(class).is_ok())).collect()
            }
        })
    }
}

/// A member of each region of `kind`. Literals are ruled out only once they get in the way, so that queries with
/// the same patterns share the search.
fn regions(
    kind: CommunityKind,
    readers: &[Reader],
    literals: &BTreeSet<Community>,
    cache: &Cache,
) -> Result<Arc<Vec<Community>>> {
    let readers: Vec<&Reader> = readers.iter().filter(|reader| reader.pattern.kinds.contains(&kind)).collect();
    let patterns = Fingerprint::of(&readers.iter().map(|reader| &reader.pattern).collect::<Vec<_>>());
    let mut excluded: BTreeSet<Community> = readers.iter().flat_map(|reader| words::named(&reader.pattern)).collect();
    for round in 0.. {
        let points: Vec<Community> = excluded.iter().copied().collect();
        let key = Fingerprint::of(&(kind, patterns, &points));
        let members = cache.regions.get(key, || search_regions(kind, &readers, &points).map(Arc::new))?;
        let before = excluded.len();
        excluded.extend(members.iter().filter(|member| literals.contains(member)));
        if excluded.len() == before {
            return Ok(members);
        }
        if round == 3 {
            excluded.extend(literals.iter().filter(|literal| literal.kind() == kind));
        }
    }
    Err(GaveUp::Product)
}

fn search_regions(kind: CommunityKind, readers: &[&Reader], excluded: &[Community]) -> Result<Vec<Community>> {
    let starts: Vec<_> = readers.iter().map(|&reader| (reader, reader.dfa.start())).collect();
    let mut candidates = Vec::from_iter(Some(PLAIN).filter(|plain| plain.kind() == kind && !excluded.contains(plain)));
    for form in Form::ALL.into_iter().filter(|form| form.kind() == kind) {
        for (after, before) in words::gaps(excluded) {
            candidates.extend(words::between(&starts, form, after, before)?.into_iter().map(|(member, _)| member));
        }
    }
    let mut seen = FxHashSet::default();
    candidates.retain(|&member| seen.insert(readers.iter().map(|reader| reader.matches(member)).collect::<Vec<_>>()));
    Ok(candidates)
}
