//! The policy language: a small structured program that decides and changes one route.
//!
//! Forward jumps (`continue`, `on-match goto`) and pending verdicts (`pass`, `default-action`) are written with
//! [`Scalar::Register`]: a clause sets one, and later clauses test it.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::{
    Community, CommunityKind, CommunityMatcher, Cond, Fingerprint, Label, NextHop, PathEdit, Scalar, Span, Test,
};

/// A statement that is not understood.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Unmodelled {
    pub span: Span,
    /// The statement, without secrets.
    pub text: Label,
    /// Why it is not modelled.
    pub reason: Label,
    /// Statements with one key are taken to behave alike on the same route. It must cover the vendor, the statement,
    /// and the definitions of everything that the statement names.
    pub key: Fingerprint,
}

impl Unmodelled {
    /// The same line as an independent unknown, for a statement that may do several things.
    pub fn aspect(&self, aspect: &str) -> Arc<Unmodelled> {
        let key = Fingerprint::of(&(self.key, aspect));
        Arc::new(Unmodelled { span: self.span, text: self.text.clone(), reason: self.reason.clone(), key })
    }
}

/// A part of a route that an action can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Attribute {
    Path,
    Communities(CommunityKind),
    Scalar(Scalar),
}

impl Attribute {
    /// All that a policy can change.
    pub fn all() -> Vec<Attribute> {
        let communities = CommunityKind::ALL.map(Attribute::Communities);
        [Attribute::Path].into_iter().chain(communities).chain(Scalar::WRITABLE.map(Attribute::Scalar)).collect()
    }

    pub fn name(self) -> &'static str {
        match self {
            Attribute::Path => "as_path",
            Attribute::Communities(kind) => kind.attribute_name(),
            Attribute::Scalar(scalar) => scalar.name(),
        }
    }
}

/// A change to the route.
#[derive(Clone, Debug, Hash)]
pub enum Action {
    Set(Scalar, u128),
    /// `to = from + offset`, held within 0 and 2^32 - 1. `from` is `to` itself or [`Scalar::IgpMetric`].
    Add {
        to: Scalar,
        from: Scalar,
        offset: i64,
    },
    AddCommunities(Vec<Community>),
    DeleteCommunities(CommunityMatcher),
    EditPath(PathEdit),
    /// Prepends, and stays in front of what [`Action::EditPathBeneath`] then does.
    PrependOutermost(Vec<u32>),
    /// Edits the path behind the latest unbroken run of [`Action::PrependOutermost`].
    EditPathBeneath(PathEdit),
    /// Sets something that no modelled test reads and that changes no other attribute, such as dampening or
    /// preference. The last value for a name wins. `diff` compares these; proofs do not depend on them.
    Extra {
        name: String,
        value: String,
    },
    /// The route goes on to another peering: [`Test::Written`] starts afresh.
    ForgetWrites,
    /// May change `touches` in any way, and anything outside the model.
    Unknown {
        line: Arc<Unmodelled>,
        touches: Vec<Attribute>,
    },
}

/// The verdict of a policy.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Decision {
    pub permit: bool,
    pub span: Span,
    /// The rule behind a verdict that no line states, such as "no clause matches". Otherwise empty.
    pub reason: Label,
}

/// One step of a policy.
#[derive(Clone, Debug, Hash)]
pub enum Stmt {
    /// `span` is the head of the clause or term, or nowhere.
    If {
        cond: Cond,
        then: Vec<Stmt>,
        otherwise: Vec<Stmt>,
        span: Span,
    },
    Do(Action, Span),
    /// Ends the innermost [`Filter`] or [`Cond::Accepts`], or else the whole run.
    Decide(Decision),
    /// Ends the innermost policy without a verdict.
    Return(Span),
    /// Runs a policy in place: its verdict is the caller's, and without one the caller goes on.
    Call(Arc<Policy>),
    /// Runs a filter: a denial is final, and a permitted route goes on.
    Filter(Filter),
}

impl Stmt {
    pub fn when(cond: Cond, then: Vec<Stmt>, span: Span) -> Stmt {
        Stmt::If { cond, then, otherwise: Vec::new(), span }
    }

    /// A verdict that the line at `span` states.
    pub fn decide(permit: bool, span: Span) -> Stmt {
        Stmt::Decide(Decision { permit, span, reason: Label::default() })
    }

    /// A verdict that follows from a rule of the vendor or the protocol.
    pub fn decide_because(permit: bool, span: Span, reason: impl Into<Label>) -> Stmt {
        Stmt::Decide(Decision { permit, span, reason: reason.into() })
    }

    pub fn set(scalar: Scalar, value: u128, span: Span) -> Stmt {
        Stmt::Do(Action::Set(scalar, value), span)
    }

    /// The statements for a line that may permit, deny or change the route in any way.
    pub fn anything(line: &Arc<Unmodelled>) -> Vec<Stmt> {
        let may_decide = |permit, aspect| {
            Stmt::when(Test::Unknown(line.aspect(aspect)).into(), vec![Stmt::decide(permit, line.span)], line.span)
        };
        let change = Stmt::Do(Action::Unknown { line: line.clone(), touches: Attribute::all() }, line.span);
        vec![change, may_decide(true, "permit"), may_decide(false, "deny")]
    }
}

/// Which of a filter's changes last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Changes {
    #[default]
    All,
    NextHopOnly,
    None,
}

/// A policy that a route must pass. If it ends without a verdict, the route is denied.
#[derive(Clone, Debug, Hash)]
pub struct Filter {
    pub policy: Arc<Policy>,
    pub changes: Changes,
    /// The line that attaches it.
    pub span: Span,
}

impl Filter {
    pub fn new(policy: Arc<Policy>, span: Span) -> Filter {
        Filter { policy, changes: Changes::All, span }
    }
}

/// A named list of statements. Policies refer to each other directly, so they cannot be recursive.
#[derive(Debug)]
pub struct Policy {
    name: Label,
    span: Span,
    body: Vec<Stmt>,
    fingerprint: Fingerprint,
    size: u64,
    reads_addresses: bool,
}

impl Policy {
    /// The most statements and tests that a policy may have once its calls are inlined. Readers refuse more.
    pub const MAX_SIZE: u64 = 20_000_000;

    pub fn new(name: impl Into<Label>, span: Span, body: Vec<Stmt>) -> Arc<Policy> {
        let (mut size, mut reads_addresses) = (1u64, false);
        let mut pending: Vec<Node> = body.iter().map(Node::Stmt).collect();
        while let Some(node) = pending.pop() {
            if let Some(callee) = node.callee() {
                size = size.saturating_add(callee.size);
                reads_addresses |= callee.reads_addresses;
            } else {
                size = size.saturating_add(1);
                reads_addresses |= node.reads_addresses();
                node.children(&mut pending);
            }
        }
        let fingerprint = Fingerprint::of(&body);
        Arc::new(Policy { name: name.into(), span, body, fingerprint, size, reads_addresses })
    }

    pub fn name(&self) -> &Label {
        &self.name
    }

    pub fn span(&self) -> Span {
        self.span
    }

    pub fn body(&self) -> &[Stmt] {
        &self.body
    }

    pub fn fingerprint(&self) -> Fingerprint {
        self.fingerprint
    }

    /// The number of statements and tests, with calls inlined.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Whether it tests the next hop or the neighbor, and so behaves differently on each peering.
    pub fn reads_addresses(&self) -> bool {
        self.reads_addresses
    }
}

impl Hash for Policy {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.fingerprint.hash(state);
    }
}

/// A statement or a condition, for walks over policies.
#[derive(Clone, Copy, Debug)]
pub enum Node<'a> {
    Stmt(&'a Stmt),
    Cond(&'a Cond),
}

impl<'a> Node<'a> {
    /// Visits everything reachable from `roots` in program order, entering each shared policy and list once.
    pub fn walk(roots: impl IntoIterator<Item = Node<'a>>, mut visit: impl FnMut(Node<'a>)) {
        let mut pending: Vec<Node> = roots.into_iter().collect();
        pending.reverse();
        let mut entered = FxHashSet::default();
        while let Some(node) = pending.pop() {
            visit(node);
            let shared = match node {
                Node::Cond(Cond::List(list)) => Some(Arc::as_ptr(list).addr()),
                _ => node.callee().map(|policy| Arc::as_ptr(policy).addr()),
            };
            if shared.is_none_or(|address| entered.insert(address)) {
                let first = pending.len();
                node.children(&mut pending);
                pending[first..].reverse();
            }
        }
    }

    /// Whether this node itself compares the next hop or the neighbor with an address.
    pub fn reads_addresses(self) -> bool {
        let Node::Cond(Cond::Test(Test::Range { scalar: Scalar::NextHop | Scalar::Neighbor, high, .. })) = self else {
            return false;
        };
        matches!(NextHop::from_number(*high), NextHop::Address(_))
    }

    /// The unmodelled line that this node stands for.
    pub fn unmodelled(self) -> Option<&'a Arc<Unmodelled>> {
        match self {
            Node::Stmt(Stmt::Do(Action::Unknown { line, .. }, _)) | Node::Cond(Cond::Test(Test::Unknown(line))) => {
                Some(line)
            }
            _ => None,
        }
    }

    fn callee(self) -> Option<&'a Arc<Policy>> {
        match self {
            Node::Stmt(Stmt::Call(policy) | Stmt::Filter(Filter { policy, .. }))
            | Node::Cond(Cond::Accepts(policy)) => Some(policy),
            _ => None,
        }
    }

    fn children(self, out: &mut Vec<Node<'a>>) {
        match self {
            Node::Stmt(Stmt::If { cond, then, otherwise, .. }) => {
                out.push(Node::Cond(cond));
                out.extend(then.iter().chain(otherwise).map(Node::Stmt));
            }
            Node::Cond(Cond::Not(inner) | Cond::Original(inner) | Cond::At(_, inner)) => out.push(Node::Cond(inner)),
            Node::Cond(Cond::All(parts) | Cond::Any(parts)) => out.extend(parts.iter().map(Node::Cond)),
            Node::Cond(Cond::List(list)) => out.extend(list.entries().iter().map(|entry| Node::Cond(&entry.cond))),
            _ => out.extend(self.callee().into_iter().flat_map(|policy| policy.body.iter().map(Node::Stmt))),
        }
    }
}
