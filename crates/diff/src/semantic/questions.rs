//! The pairs of policies to compare, each with the routes that matter for it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use routeproof_model::pipeline::{self, starting_values};
use routeproof_model::{
    Action, Changes, Cond, Direction, Exchange, Family, Filter, Fingerprint, Learned, Node, Peering, PeeringKind,
    Policy, Protocol, Scalar, Span, Stmt, Test, origination,
};
use rustc_hash::FxHashMap;

use super::redistribution;
use super::suppliers::{Share, shares};
use crate::difference::both_names;
use crate::pairing::{Pairing, Tables};
use crate::{Comparison, Kind, Options, Subject};

pub(super) struct Question {
    pub kind: Kind,
    pub subjects: Vec<Subject>,
    pub policies: [Arc<Policy>; 2],
    pub family: Cond,
    /// The routes to compare on. It does not depend on the prefix, unlike `family` and `reach`.
    pub domain: Cond,
    pub reach: Cond,
    /// A cause that no BGP route shows is one of redistribution.
    pub includes_other_protocols: bool,
}

impl Question {
    pub fn new(kind: Kind, subject: Subject, policies: [Arc<Policy>; 2], families: &[Family]) -> Question {
        let family = Cond::Any(families.iter().map(|&family| Test::Family(family).into()).collect());
        let (domain, reach) = (Cond::Const(true), Cond::Const(true));
        Question { kind, subjects: vec![subject], policies, family, domain, reach, includes_other_protocols: false }
    }

    pub fn within(self, domain: impl IntoIterator<Item = Cond>) -> Question {
        Question { domain: Cond::All([self.domain].into_iter().chain(domain).collect()), ..self }
    }

    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> + Clone {
        let statements = self.policies.iter().flat_map(|policy| policy.body()).map(Node::Stmt);
        statements.chain([&self.family, &self.domain, &self.reach].map(Node::Cond))
    }

    /// Asks about BGP routes, about `others`, or both, as the options want.
    fn with_other_protocols(self, others: Cond, options: &Options) -> Option<Question> {
        let wanted = [(Kind::RoutePolicy, bgp_routes()), (Kind::Redistribution, others)];
        let wanted: Vec<Cond> = wanted.into_iter().filter(|(kind, _)| options.wants(*kind)).map(|(_, it)| it).collect();
        (!wanted.is_empty()).then(|| Question { includes_other_protocols: true, ..self }.within([Cond::Any(wanted)]))
    }
}

pub(super) fn is(protocol: Protocol) -> Cond {
    Cond::equals(Scalar::Protocol, protocol as u128)
}

pub(super) fn is_local() -> Cond {
    Cond::equals(Scalar::Learned, Learned::Local as u128)
}

pub(super) fn bgp_routes() -> Cond {
    is(Protocol::Bgp)
}

/// The distinct questions. Policies that are the same by their fingerprints need none.
#[derive(Default)]
pub(super) struct Questions {
    list: Vec<Question>,
    places: FxHashMap<Fingerprint, usize>,
}

impl Questions {
    pub fn ask(&mut self, question: Question) {
        let Question { kind, policies, family, domain, reach, .. } = &question;
        if policies[0].fingerprint() == policies[1].fingerprint() {
            return;
        }
        // Policies of one meaning may still be written in different places, and each place is a cause of its own.
        let mut lines = Vec::new();
        for stmt in policies.iter().flat_map(|policy| policy.body()) {
            written_at(stmt, &mut lines);
        }
        let key = Fingerprint::of(&(kind, policies, family, domain, reach, lines));
        match self.places.get(&key) {
            Some(&place) => self.list[place].subjects.extend(question.subjects),
            None => {
                self.places.insert(key, self.list.len());
                self.list.push(question);
            }
        }
    }
}

fn written_at(stmt: &Stmt, lines: &mut Vec<usize>) {
    match stmt {
        Stmt::Filter(Filter { policy, .. }) | Stmt::Call(policy) => lines.push(Arc::as_ptr(policy).addr()),
        Stmt::If { then, otherwise, span, .. } => {
            lines.push(span.line as usize);
            then.iter().chain(otherwise).for_each(|stmt| written_at(stmt, lines));
        }
        Stmt::Do(_, span) | Stmt::Return(span) => lines.push(span.line as usize),
        Stmt::Decide(decision) => lines.push(decision.span.line as usize),
    }
}

pub(super) fn list(pairing: &Pairing, options: &Options, comparison: &mut Comparison) -> Vec<Question> {
    let mut questions = Questions::default();
    for tables in &pairing.tables {
        let mut divided: BTreeMap<Family, Vec<Share>> = BTreeMap::new();
        for (peerings, _) in &tables.peerings.pairs {
            for family in Family::ALL {
                if let [Some(left), Some(right)] = peerings.map(|peering| peering.exchange(family)) {
                    let exchanges = Exchanges { tables, peerings: *peerings, both: [left, right] };
                    exchanges.ask(options, &mut questions);
                    if matches!(offers_others(tables), [true, false] | [false, true])
                        && options.wants(Kind::Redistribution)
                    {
                        for share in
                            divided.entry(family).or_insert_with(|| shares(pairing, tables, family, comparison))
                        {
                            questions.ask(redistribution::onto_peering(pairing, &exchanges, share));
                        }
                    }
                }
            }
        }
        if [Kind::RoutePolicy, Kind::Redistribution, Kind::Bgp].into_iter().any(|kind| options.wants(kind)) {
            comparison.count("peering", tables.peerings.pairs.len());
        }
        if options.wants(Kind::Redistribution) {
            redistribution::into_bgp(pairing, tables, &mut questions, comparison);
        }
    }
    if options.wants(Kind::Redistribution) {
        redistribution::into_ospf(pairing, &mut questions, comparison);
    }
    let same_dialect = pairing.routers[0].vendor == pairing.routers[1].vendor;
    for &(pair, _) in &pairing.policies.pairs {
        let policies = pair.map(|(_, policy)| policy.clone());
        let nodes = || policies.iter().flat_map(|policy| policy.body()).map(Node::Stmt);
        // Dialects differ in what they do with a route of a protocol that the policy never names.
        let others = if same_dialect { !bgp_routes() } else { protocols_named(nodes()) };
        let subject = Subject::named("policy", pair.map(|(name, _)| name));
        let question = Question::new(Kind::RoutePolicy, subject, policies.clone(), &families_named(nodes()));
        if let Some(question) = question.with_other_protocols(others, options) {
            comparison.count("policy", 1);
            questions.ask(question);
        }
    }
    for &(pair, _) in pairing.lists.pairs.iter().filter(|_| options.wants(Kind::RoutePolicy)) {
        let subject = Subject::named("list", pair.map(|(name, _)| name));
        let families = families_named(pair.map(|(_, cond)| Node::Cond(cond)));
        comparison.count("list", 1);
        questions.ask(Question::new(
            Kind::RoutePolicy,
            subject,
            pair.map(|(name, cond)| as_policy(name, cond)),
            &families,
        ));
    }
    questions.list
}

fn offers_others(tables: &Tables) -> [bool; 2] {
    tables.vrfs.map(|vrf| vrf.and_then(|it| it.bgp.as_ref()).is_some_and(|it| it.exports_other_protocols))
}

fn as_policy(name: &str, list: &Cond) -> Arc<Policy> {
    let nowhere = Span::default();
    let permit = Stmt::when(list.clone(), vec![Stmt::decide(true, nowhere)], nowhere);
    Policy::new(name, nowhere, vec![permit, Stmt::decide_because(false, nowhere, "the list does not permit the route")])
}

/// One family of two paired peerings.
pub(super) struct Exchanges<'a> {
    pub tables: &'a Tables<'a>,
    pub peerings: [&'a Peering; 2],
    pub both: [&'a Exchange; 2],
}

impl Exchanges<'_> {
    pub fn question(&self, kind: Kind, direction: Direction, policies: [Arc<Policy>; 2]) -> Question {
        let way = if direction == Direction::Import { "import from" } else { "export to" };
        let subject = self.tables.subject(format!("{way} {}", both_names(self.peerings.map(|it| &it.peer))));
        Question::new(kind, subject, policies, &[self.both[0].family])
    }

    fn ask(&self, options: &Options, questions: &mut Questions) {
        // A value that both give every received route is the only one that their filters can see.
        let [left, right] = self.both.map(starting_values);
        let common = left.iter().filter(|own| right.iter().any(|other| (own.0, own.1) == (other.0, other.1)));
        let received: Vec<Cond> = common.map(|&(scalar, value, _)| Cond::equals(scalar, value)).collect();
        let import = self.question(Kind::RoutePolicy, Direction::Import, [0, 1].map(|side| self.import(side)));
        let export = self.question(Kind::RoutePolicy, Direction::Export, [0, 1].map(|side| self.export(side)));
        let export = export.within(self.sendable());
        let consistent =
            Cond::Any(vec![Cond::All(vec![bgp_routes(), !is_local()]), Cond::All(vec![!bgp_routes(), is_local()])]);
        let export = match offers_others(self.tables) {
            [true, true] => export.within([consistent]).with_other_protocols(!bgp_routes(), options),
            _ if !options.wants(Kind::RoutePolicy) => None,
            [false, false] => Some(export),
            _ => Some(export.within([bgp_routes(), !is_local()])),
        };
        let import = options.wants(Kind::RoutePolicy).then(|| import.within(received));
        import.into_iter().chain(export).for_each(|question| questions.ask(question));
        if options.wants(Kind::Bgp) {
            self.ask_around_filters(options, questions);
        }
    }

    /// Leaves out the ways of learning a route that split horizon stops on both sides, or that neither router has.
    fn sendable(&self) -> Vec<Cond> {
        let is_plain_ibgp = self.both.iter().all(|it| it.kind.value == PeeringKind::Internal);
        let stopped = [(Learned::Ibgp, is_plain_ibgp), (Learned::Client, !self.tables.reflects)]
            .into_iter()
            .filter(|(_, stopped)| *stopped);
        stopped.map(|(how, _)| !Cond::equals(Scalar::Learned, how as u128)).collect()
    }

    fn import(&self, side: usize) -> Arc<Policy> {
        let (exchange, span) = (self.both[side], self.peerings[side].span);
        let filters = pipeline::filters_only(exchange, Direction::Import, span, exchange.import.afterwards.clone());
        if !decides_weight(self.both) {
            return filters;
        }
        let start = Stmt::set(Scalar::Weight, exchange.import.weight.value.into(), exchange.import.weight.span);
        Policy::new(filters.name().as_str(), span, [&[start], filters.body()].concat())
    }

    /// The export filters, between the peering's presets and the changes that hide some of theirs from the peer.
    pub fn export(&self, side: usize) -> Arc<Policy> {
        let exchange = self.both[side];
        let filters = self.export_filters(side);
        if exchange.export.presets.is_empty() || !filters_differ(self.both) {
            return filters;
        }
        Policy::new(filters.name().as_str(), filters.span(), [&exchange.export.presets, filters.body()].concat())
    }

    /// A filter cannot stand in for a next-hop setting on the reflected routes that it may not change.
    fn export_filters(&self, side: usize) -> Arc<Policy> {
        let (exchange, span) = (self.both[side], self.peerings[side].span);
        let filters =
            |exchange: &Exchange| pipeline::filters_only(exchange, Direction::Export, span, self.after_export(side));
        let is_held =
            |it: &&Exchange| it.kind.value.is_internal() && it.export.reflected_changes.value == Changes::None;
        if !(exchange.kind.value.is_internal() && self.both.iter().any(is_held) && decides_next_hop(self.both)) {
            return filters(exchange);
        }
        let mut reflecting = exchange.clone();
        reflecting.export.filters.iter_mut().for_each(|it| it.changes = exchange.export.reflected_changes.value);
        let (reflected, others) = (filters(&reflecting), filters(exchange));
        let cond = Cond::between(Scalar::Learned, Learned::Ibgp as u128, Learned::Client as u128);
        let (then, otherwise) = (reflected.body().to_vec(), others.body().to_vec());
        Policy::new(others.name().as_str(), span, vec![Stmt::If { cond, then, otherwise, span: Span::default() }])
    }

    fn after_export(&self, side: usize) -> Vec<Stmt> {
        let (exchange, nowhere) = (self.both[side], Span::default());
        let mut tail = vec![Stmt::set(Scalar::Weight, 0, nowhere), Stmt::set(Scalar::Tag, 0, nowhere)];
        let is_external = self.both.iter().all(|it| it.kind.value == PeeringKind::External);
        if is_external {
            tail.extend([pipeline::drop_learned_med(), Stmt::set(Scalar::LocalPref, 100, nowhere)]);
        }
        if decides_next_hop(self.both) {
            tail.extend(pipeline::sent_next_hop(exchange));
        }
        // Where a filter's prepends stand beside the router's own AS depends on the vendor.
        let [left, right] = self.both.map(|it| &it.export.own_path.value);
        if left == right
            && self
                .both
                .iter()
                .any(|it| does(&it.export.filters, |action| matches!(action, Action::PrependOutermost(_))))
        {
            tail.push(Stmt::Do(Action::EditPathBeneath(routeproof_model::PathEdit::Prepend(left.clone())), nowhere));
        }
        tail
    }

    /// What the whole process or the peering's own settings do to a route, and `default-originate`.
    fn ask_around_filters(&self, options: &Options, questions: &mut Questions) {
        let wrap = |name: &str, mut body: Vec<Stmt>| {
            body.push(Stmt::decide(true, Span::default()));
            Policy::new(name, Span::default(), body)
        };
        let gates = |gates: &[Filter]| gates.iter().cloned().map(Stmt::Filter).collect::<Vec<_>>();
        let before_import = self.both.map(|it| wrap("", gates(&it.import.gates)));
        // Where the filters differ too, the presets are compared together with them.
        let with_presets = self.both.iter().any(|it| !it.export.presets.is_empty())
            && !(filters_differ(self.both) && options.wants(Kind::RoutePolicy));
        let before_export = [0, 1].map(|side| {
            let export = &self.both[side].export;
            let presets = with_presets.then(|| [export.presets.clone(), self.after_export(side)].concat());
            wrap("", [gates(&export.gates), presets.unwrap_or_default()].concat())
        });
        questions.ask(self.question(Kind::Bgp, Direction::Import, before_import).within([bgp_routes()]));
        questions.ask(self.question(Kind::Bgp, Direction::Export, before_export));
        if let [Some(left), Some(right)] = self.both.map(|it| it.export.default_originate.as_ref()) {
            let filter =
                |it: &routeproof_model::DefaultOriginate| Some(Stmt::Filter(Filter::new(it.policy.clone()?, it.span)));
            let policies = [left, right].map(|it| wrap("default-originate", filter(it).into_iter().collect()));
            let reach = origination::default_route(self.both[0].family);
            let subject =
                self.tables.subject(format!("default-originate to {}", both_names(self.peerings.map(|it| &it.peer))));
            let question = Question::new(Kind::Bgp, subject, policies, &[self.both[0].family]);
            questions.ask(Question { reach, ..question }.within([origination::bare(Protocol::Bgp)]));
        }
    }
}

/// Whether an export filter sets the next hop, so that it can stand in for a setting such as `next-hop-self`.
pub(crate) fn decides_next_hop(exchanges: [&Exchange; 2]) -> bool {
    let sets_it = |exchange: &&Exchange| {
        does(&exchange.export.filters, |action| matches!(action, Action::Set(Scalar::NextHop, _)))
    };
    filters_differ(exchanges) && exchanges.iter().any(sets_it)
}

/// Whether the peerings' weights differ, and an import filter may make up for that.
pub(crate) fn decides_weight(exchanges: [&Exchange; 2]) -> bool {
    let [left, right] = exchanges.map(|it| &it.import);
    let sets_it = |filters| does(filters, |action| matches!(action, Action::Set(Scalar::Weight, _)));
    left.weight.value != right.weight.value
        && Fingerprint::of(&left.filters) != Fingerprint::of(&right.filters)
        && (sets_it(&left.filters) || sets_it(&right.filters))
}

fn filters_differ([left, right]: [&Exchange; 2]) -> bool {
    Fingerprint::of(&left.export.filters) != Fingerprint::of(&right.export.filters)
}

fn does(filters: &[Filter], wanted: impl Fn(&Action) -> bool) -> bool {
    let mut found = false;
    let statements = filters.iter().flat_map(|filter| filter.policy.body());
    Node::walk(statements.map(Node::Stmt), |node| {
        found |= matches!(node, Node::Stmt(Stmt::Do(action, _)) if wanted(action))
    });
    found
}

/// The families that the user's own lines mention, or both if they mention none.
fn families_named<'a>(roots: impl IntoIterator<Item = Node<'a>>) -> Vec<Family> {
    let (mut families, mut lists) = (BTreeSet::new(), BTreeSet::new());
    Node::walk(roots, |node| match node {
        Node::Cond(Cond::Test(Test::Prefix(list))) if lists.insert(list.fingerprint()) => {
            families.extend(list.entries().iter().map(|entry| Family::of(entry.net.addr())));
        }
        Node::Cond(Cond::At(_, inner)) => {
            if let Cond::Test(Test::Family(family)) = **inner {
                families.insert(family);
            }
        }
        _ => {}
    });
    if families.is_empty() { Family::ALL.into() } else { families.into_iter().collect() }
}

/// The routes of the protocols other than BGP that some test asks for.
fn protocols_named<'a>(roots: impl IntoIterator<Item = Node<'a>>) -> Cond {
    let mut named = BTreeSet::new();
    Node::walk(roots, |node| {
        if let Node::Cond(&Cond::Test(Test::Range { scalar: Scalar::Protocol, low, high })) = node {
            named.extend((low > Protocol::Bgp as u128).then_some((low, high)));
        }
    });
    Cond::Any(named.into_iter().map(|(low, high)| Cond::between(Scalar::Protocol, low, high)).collect())
}

/// What a list is about, which tells apart lists of one name.
pub(crate) fn subject_matter(list: &Cond) -> Option<u8> {
    let mut matter = None;
    Node::walk([Node::Cond(list)], |node| {
        matter = matter.or(match node {
            Node::Cond(Cond::Test(Test::Prefix(list))) => {
                list.entries().first().map(|entry| entry.net.max_prefix_len())
            }
            Node::Cond(Cond::Test(Test::Community(_) | Test::CommunityText(_))) => Some(0),
            Node::Cond(Cond::Test(Test::Path(_))) => Some(1),
            _ => None,
        });
    });
    matter
}
