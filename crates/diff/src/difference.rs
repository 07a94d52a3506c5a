//! The result of a comparison.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::hash::Hash;
use std::sync::Arc;

use routeproof_model::eval::Step;
use routeproof_model::{Fingerprint, Packet, Route, Span, Unmodelled};
use routeproof_symbolic::{Condition, Ranges, Traffic};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    RoutePolicy,
    Redistribution,
    Acl,
    StaticRoute,
    ConnectedRoute,
    Bgp,
    Ospf,
    AdminDistance,
}

impl Kind {
    pub const ALL: [Kind; 8] = {
        use Kind::*;
        [RoutePolicy, Redistribution, Acl, StaticRoute, ConnectedRoute, Bgp, Ospf, AdminDistance]
    };

    /// The name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Kind::RoutePolicy => "route-policy",
            Kind::Redistribution => "redistribution",
            Kind::Acl => "acl",
            Kind::StaticRoute => "static-route",
            Kind::ConnectedRoute => "connected-route",
            Kind::Bgp => "bgp",
            Kind::Ospf => "ospf",
            Kind::AdminDistance => "admin-distance",
        }
    }
}

/// A place where a difference shows.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Subject {
    /// Given when folders are compared.
    pub router: Option<String>,
    /// Such as `export to 192.0.2.2`.
    pub text: String,
    /// The text is only a name in the config, which can change while the thing stays the same.
    pub is_name: bool,
}

impl Subject {
    pub(crate) fn place(text: impl Into<String>) -> Subject {
        Subject { router: None, text: text.into(), is_name: false }
    }

    /// A `sort` of thing, such as a policy, by its name on each side.
    pub(crate) fn named(sort: &str, names: [impl ToString; 2]) -> Subject {
        Subject { is_name: true, ..Subject::place(format!("{sort} {}", both_names(names))) }
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.router.iter().try_for_each(|router| write!(f, "{router}: "))?;
        f.write_str(&self.text)
    }
}

pub(crate) fn both_names([left, right]: [impl ToString; 2]) -> String {
    let (left, right) = (left.to_string(), right.to_string());
    if left == right { left } else { format!("{left} / {right}") }
}

/// One cause, with every place where it shows.
#[derive(Clone, Debug)]
pub struct Difference {
    pub kind: Kind,
    /// The sides are those of the first.
    pub subjects: Vec<Subject>,
    /// Left and right; `None` where nothing corresponds.
    pub sides: [Option<Side>; 2],
    pub detail: Detail,
    /// Where a connected route is.
    pub link: Option<Link>,
    /// No line of either config causes it: the vendors' defaults differ.
    pub by_default: bool,
    /// Numbers for what differs and how, whatever the lines and names. There is one for each distinct effect.
    pub(crate) effects: BTreeSet<u64>,
    /// Numbers for what is in a thing that one side lacks, or is done to the routes, so that a waiver does not outlive a
    /// change to it.
    pub(crate) contents: BTreeSet<u64>,
    /// The sides whose lines are the cause.
    pub(crate) blamed: [bool; 2],
}

impl Difference {
    pub(crate) fn new(kind: Kind, subject: Subject, sides: [Option<Side>; 2], detail: Detail) -> Difference {
        let effect = match &detail {
            Detail::Setting(name) | Detail::Unpaired(name) => {
                let value = |side: &Option<Side>| {
                    side.as_ref().map_or("-".into(), |it| format!("={}", it.value.as_deref().unwrap_or("")))
                };
                Some(Fingerprint::of_text(&format!("{name}\n{}\n{}", value(&sides[0]), value(&sides[1]))).short())
            }
            Detail::Routes(_) | Detail::Packets(_) => None,
        };
        let effects = effect.into_iter().collect();
        Difference {
            kind,
            subjects: vec![subject],
            sides,
            detail,
            link: None,
            by_default: false,
            effects,
            contents: BTreeSet::new(),
            blamed: [true; 2],
        }
    }

    pub(crate) fn holding(&mut self, content: &impl Hash) {
        self.contents.insert(Fingerprint::of(content).short());
    }

    /// Stands for all its effects.
    pub fn digest(&self) -> String {
        let effects: String = self.effects.iter().chain(&self.contents).map(|effect| format!(" {effect}")).collect();
        format!("{:016x}", Fingerprint::of_text(&(self.kind.name().to_owned() + &effects)).short())
    }

    /// Lower is weightier.
    pub(crate) fn rank(&self) -> (bool, u8, Kind) {
        let verdict = |side: &Option<Side>| side.as_ref()?.outcome.as_ref().map(|outcome| outcome.permit);
        let weight = match self.detail {
            Detail::Routes(_) if verdict(&self.sides[0]) != verdict(&self.sides[1]) => 0,
            Detail::Packets(_) => 0,
            Detail::Routes(_) => 1,
            Detail::Setting(_) => 2,
            Detail::Unpaired(_) => 3,
        };
        (self.by_default, weight, self.kind)
    }
}

/// The interface of a subnet that one side lacks.
#[derive(Clone, Debug)]
pub struct Link {
    pub interface: String,
    pub description: Option<String>,
    /// Each side has a subnet there that the other lacks.
    pub is_renumbered: bool,
}

#[derive(Clone, Debug)]
pub enum Detail {
    Routes(Box<Routes>),
    Packets(Box<Packets>),
    /// The named setting has the sides' values.
    Setting(Cow<'static, str>),
    /// Only one side has this sort of thing, such as a `peering`.
    Unpaired(Cow<'static, str>),
}

/// The routes that two policies treat differently.
#[derive(Clone, Debug)]
pub struct Routes {
    pub prefixes: Ranges,
    /// Their union is the routes.
    pub conditions: Vec<Condition>,
    pub example: Route,
    /// There were too many causes to list, and this stands for the rest.
    pub is_remainder: bool,
}

/// The packets that one rule on each side decides, in opposite ways.
#[derive(Clone, Debug)]
pub struct Packets {
    pub traffic: Traffic,
    pub example: Packet,
    /// Set if both sides have the rule, and a list in it differs. It is the same wherever that list is the cause.
    pub list: Option<Fingerprint>,
}

/// What one router does.
#[derive(Clone, Debug, Default)]
pub struct Side {
    /// The policy, peer or route.
    pub name: String,
    pub value: Option<String>,
    pub outcome: Option<Outcome>,
    /// The lines that decide.
    pub lines: Vec<Span>,
}

impl Side {
    pub(crate) fn named(name: impl ToString, line: Span) -> Side {
        Side { name: name.to_string(), lines: Vec::from_iter(line.is_somewhere().then_some(line)), ..Side::default() }
    }

    pub(crate) fn with_value(self, value: impl ToString) -> Side {
        Side { value: Some(value.to_string()), ..self }
    }
}

/// What a policy or an ACL does with the example.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub permit: bool,
    /// Only if it is permitted.
    pub output: Option<Route>,
    /// The steps behind `lines`, and list entries that nearly matched.
    pub steps: Vec<Step>,
    /// The rule behind a verdict that no line states.
    pub reason: String,
}

/// Something that may differ.
#[derive(Clone, Debug)]
pub struct Open {
    pub subjects: Vec<Subject>,
    /// The lines that the answer depends on, or else why there is none.
    pub cause: Result<Vec<Arc<Unmodelled>>, String>,
    /// Where the text is that the reason is about, if it is about any.
    pub lines: Vec<Span>,
}

/// Two things that were taken to correspond although they are named differently.
#[derive(Clone, Debug)]
pub struct Pair {
    pub names: [String; 2],
    /// Such as `by remote AS`.
    pub how: &'static str,
}

/// Config outside the comparison whose text differs.
#[derive(Clone, Debug)]
pub struct NotCompared {
    pub name: String,
    /// It is a policy that nothing compared uses, and not a section.
    pub is_policy: bool,
    pub spans: [Option<Span>; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Equivalent,
    Different,
    Inconclusive,
}

#[derive(Debug, Default)]
pub struct Comparison {
    /// The weightiest first.
    pub differences: Vec<Difference>,
    pub open: Vec<Open>,
    /// How many of each sort of thing, such as `peering`, were compared.
    pub compared: BTreeMap<&'static str, usize>,
    pub pairs: Vec<Pair>,
    pub not_compared: Vec<NotCompared>,
}

impl Comparison {
    pub fn verdict(&self) -> Verdict {
        if !self.differences.is_empty() {
            Verdict::Different
        } else if self.open.is_empty() && !self.compared.is_empty() {
            Verdict::Equivalent
        } else {
            Verdict::Inconclusive
        }
    }

    pub(crate) fn count(&mut self, sort: &'static str, more: usize) {
        if more > 0 {
            *self.compared.entry(sort).or_default() += more;
        }
    }

    /// Only the router on `side` has `it`.
    pub(crate) fn unpaired(
        &mut self,
        kind: Kind,
        sort: &'static str,
        subject: Subject,
        side: usize,
        it: Side,
    ) -> &mut Difference {
        let sides = if side == 0 { [Some(it), None] } else { [None, Some(it)] };
        let place = self.differences.len();
        self.differences.push(Difference::new(kind, subject, sides, Detail::Unpaired(sort.into())));
        &mut self.differences[place]
    }

    pub(crate) fn leave_open(&mut self, subjects: &[Subject], cause: Result<Vec<Arc<Unmodelled>>, String>) {
        self.open.push(Open { subjects: subjects.to_vec(), cause, lines: Vec::new() });
    }

    /// Joins what is open for one cause, and lists each subject once. Doing so as they come would take quadratic time.
    pub(crate) fn tidy(&mut self) {
        let mut places = BTreeMap::new();
        for open in std::mem::take(&mut self.open) {
            let lines = |lines: &Vec<Arc<Unmodelled>>| lines.iter().map(|it| (it.span, it.key)).collect::<Vec<_>>();
            let cause = open.cause.as_ref().map(lines).map_err(String::clone);
            let place = *places.entry((cause, open.lines.clone())).or_insert(self.open.len());
            match self.open.get_mut(place).filter(|_| open.lines.is_empty()) {
                Some(known) => known.subjects.extend(open.subjects),
                None => self.open.push(open),
            }
        }
        let differing = self.differences.iter_mut().map(|it| &mut it.subjects);
        for subjects in differing.chain(self.open.iter_mut().map(|it| &mut it.subjects)) {
            let mut seen = BTreeSet::new();
            subjects.retain(|subject| seen.insert(subject.clone()));
        }
    }
}
