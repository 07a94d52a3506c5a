//! Conditions on a route: the tests of a policy, and the expressions of a spec.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::{
    Community, CommunityMatcher, CommunityPattern, Family, Fingerprint, Label, PathPattern, Policy, PrefixList, Scalar,
    Span, Unmodelled,
};

/// One question about a route.
#[derive(Clone, Debug, Hash)]
pub enum Test {
    Family(Family),
    /// The list permits the prefix.
    Prefix(Arc<PrefixList>),
    /// Some community of the route matches.
    Community(CommunityMatcher),
    /// The pattern is found in the text of all the route's communities, ascending and separated by spaces.
    CommunityText(Arc<CommunityPattern>),
    Path(Arc<PathPattern>),
    /// The value lies in `low..=high`.
    Range {
        scalar: Scalar,
        low: u128,
        high: u128,
    },
    /// An action has assigned this scalar since the run began.
    Written(Scalar),
    /// May be true or false.
    Unknown(Arc<Unmodelled>),
}

/// A Boolean condition. Evaluation is left to right and stops early, which matters because of [`Cond::Accepts`].
#[derive(Clone, Debug, Hash)]
pub enum Cond {
    Const(bool),
    Test(Test),
    Not(Box<Cond>),
    All(Vec<Cond>),
    Any(Vec<Cond>),
    /// The first entry of the list that holds is a permit.
    List(Arc<List>),
    /// Runs the policy and is true if it permits. Its changes stay either way, and its decision ends only itself.
    Accepts(Arc<Policy>),
    /// Tests the route as it entered the current [`crate::Filter`]. Registers and [`Test::Written`] read as they are
    /// now. It must not contain [`Cond::Accepts`].
    Original(Box<Cond>),
    /// Marks the line that states the condition, which reports cite.
    At(Span, Box<Cond>),
}

impl Cond {
    pub fn equals(scalar: Scalar, value: u128) -> Cond {
        Cond::between(scalar, value, value)
    }

    pub fn between(scalar: Scalar, low: u128, high: u128) -> Cond {
        Cond::Test(Test::Range { scalar, low, high })
    }

    pub fn has(community: Community) -> Cond {
        Cond::Test(Test::Community(CommunityMatcher::Is(community)))
    }

    /// Of the communities that `among` matches, the route has exactly `wanted`.
    pub fn has_exactly(among: CommunityMatcher, wanted: &[Community]) -> Cond {
        if !wanted.iter().all(|&community| among.matches(community)) {
            return Cond::Const(false);
        }
        let others = among.without(CommunityMatcher::one_of(wanted.iter().copied()));
        Cond::All(wanted.iter().map(|&c| Cond::has(c)).chain([!Cond::Test(Test::Community(others))]).collect())
    }

    pub fn at(self, span: Span) -> Cond {
        Cond::At(span, Box::new(self))
    }

    /// The first line that it cites, if any.
    pub fn first_line(&self) -> Span {
        let mut line = Span::default();
        crate::Node::walk([crate::Node::Cond(self)], |node| {
            line = line.or(match node {
                crate::Node::Cond(Cond::At(span, _)) => *span,
                crate::Node::Cond(Cond::List(list)) => list.entries.first().map_or(line, |entry| entry.span),
                crate::Node::Cond(Cond::Test(Test::Prefix(list))) => list.entries().first().map_or(line, |it| it.span),
                _ => line,
            });
        });
        line
    }

    pub fn on_original(self) -> Cond {
        Cond::Original(Box::new(self))
    }
}

impl From<Test> for Cond {
    fn from(test: Test) -> Cond {
        Cond::Test(test)
    }
}

impl std::ops::Not for Cond {
    type Output = Cond;

    fn not(self) -> Cond {
        Cond::Not(Box::new(self))
    }
}

/// One line of a [`List`].
#[derive(Clone, Debug, Hash)]
pub struct ListEntry {
    pub permit: bool,
    /// It must not contain [`Cond::Accepts`].
    pub cond: Cond,
    pub span: Span,
}

/// A named first-match list, such as a community or AS-path list, shared by all that refer to it.
#[derive(Debug)]
pub struct List {
    name: Label,
    entries: Vec<ListEntry>,
    fingerprint: Fingerprint,
}

impl List {
    pub fn new(name: impl Into<Label>, entries: Vec<ListEntry>) -> Arc<List> {
        Arc::new(List { name: name.into(), fingerprint: Fingerprint::of(&entries), entries })
    }

    pub fn name(&self) -> &Label {
        &self.name
    }

    pub fn entries(&self) -> &[ListEntry] {
        &self.entries
    }

    pub fn fingerprint(&self) -> Fingerprint {
        self.fingerprint
    }
}

impl Hash for List {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.fingerprint.hash(state);
    }
}
