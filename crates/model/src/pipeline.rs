//! All that a peering does to a route in one direction, written as a policy.
//!
//! A pipeline depends only on its arguments, so equal fingerprints of those mean equal behaviour.

use std::net::IpAddr;
use std::sync::Arc;

use crate::{
    Action, AsSet, Changes, Community, CommunityKind, CommunityMatcher, CommunityPattern, Cond, DefaultOriginate,
    Direction, Doubt, Exchange, Export, Filter, Form, HoldBack, Import, Learned, NextHop, NextHopMode, PathEdit,
    PathPattern, Peering, PeeringKind, Policy, Power, RemovePrivate, Router, Scalar, Span, Stmt, Test, Vrf,
};

/// The two ends of a peering. Where an address is not given, `self` and `peer-address` next hops stay symbolic.
#[derive(Clone, Copy, Debug, Default, Hash)]
pub struct Ends {
    pub local: Option<IpAddr>,
    pub peer: Option<IpAddr>,
    /// The neighbor's line, which stands for the rules that no line states.
    pub span: Span,
}

impl Ends {
    pub fn of(router: &Router, vrf: &Vrf, peering: &Peering) -> Ends {
        Ends { local: router.local_address(vrf, peering), peer: peering.peer.address(), span: peering.span }
    }
}

/// The whole of one direction of a peering.
pub fn whole(exchange: &Exchange, direction: Direction, ends: Ends) -> Arc<Policy> {
    let body = match direction {
        Direction::Import => import(exchange, ends),
        Direction::Export => export(exchange, ends),
    };
    finish(direction.to_string(), ends.span, body)
}

/// Only the attached filters, and the unmodelled lines that may bear on them. `tail` runs on what they permit.
pub fn filters_only(exchange: &Exchange, direction: Direction, span: Span, tail: Vec<Stmt>) -> Arc<Policy> {
    let filters = exchange.filters(direction).iter().cloned().map(Stmt::Filter).collect();
    let mut body = doubted(exchange.doubts(direction), filters);
    body.extend(tail);
    finish(direction.to_string(), span, body)
}

/// What `default-originate` sends, given a bare default route.
pub fn default_route(exchange: &Exchange, originate: &DefaultOriginate, ends: Ends) -> Arc<Policy> {
    let filter = originate.policy.iter().map(|policy| Stmt::Filter(Filter::new(policy.clone(), originate.span)));
    let mut body = doubted(&exchange.export.doubts, filter.collect());
    body.extend(onto_the_wire(exchange, ends));
    finish("default-originate".into(), originate.span, body)
}

/// What separates two policies that run on one route in turn, so that the second acts as it would alone.
pub fn boundary() -> [Stmt; 2] {
    [Action::ForgetWrites, Action::EditPath(PathEdit::Prepend(Vec::new()))]
        .map(|action| Stmt::Do(action, Span::default()))
}

/// Holds if `passes` tells whether the route would get through all of `policies` in turn and then satisfy `after`.
///
/// Where it holds it changes nothing. Where it fails it may, so nothing that matters can follow that in a run.
pub fn trial(policies: impl IntoIterator<Item = Arc<Policy>>, after: Cond, passes: bool) -> Cond {
    let nowhere = Span::default();
    let each = |policy| boundary().into_iter().chain([Stmt::Filter(Filter::new(policy, nowhere))]);
    let body = policies.into_iter().flat_map(each).chain([deny_if(!after, nowhere, "")]).collect();
    let passed = Cond::Accepts(finish(String::new(), nowhere, body));
    let policy = finish(String::new(), nowhere, vec![deny_if(if passes { !passed } else { passed }, nowhere, "")]);
    Cond::Accepts(finish(
        String::new(),
        nowhere,
        vec![Stmt::Filter(Filter { policy, changes: Changes::None, span: nowhere })],
    ))
}

fn finish(name: String, span: Span, mut body: Vec<Stmt>) -> Arc<Policy> {
    body.push(Stmt::decide(true, Span::default()));
    Policy::new(name, span, body)
}

fn deny_if(cond: Cond, span: Span, reason: impl AsRef<str>) -> Stmt {
    Stmt::when(cond, vec![Stmt::decide_because(false, span, reason)], Span::default())
}

fn provided(cond: Cond, then: Vec<Stmt>) -> Stmt {
    Stmt::when(cond, then, Span::default())
}

fn learned(how: Learned) -> Cond {
    Cond::equals(Scalar::Learned, how as u128)
}

fn learned_internally() -> Cond {
    Cond::between(Scalar::Learned, Learned::Ibgp as u128, Learned::Client as u128)
}

/// Surrounds `checks` with all that the unmodelled lines could do.
fn doubted(doubts: &[Doubt], mut checks: Vec<Stmt>) -> Vec<Stmt> {
    for Doubt { line, power } in doubts {
        let change = |aspect, touches| Stmt::Do(Action::Unknown { line: line.aspect(aspect), touches }, line.span);
        let maybe = |aspect| Cond::from(Test::Unknown(line.aspect(aspect)));
        let withhold = provided(maybe("withhold"), vec![Stmt::decide(false, line.span)]);
        match power {
            Power::Withhold => checks.push(withhold),
            Power::Change(touches) => {
                checks.insert(0, change("before", touches.clone()));
                checks.push(change("after", touches.clone()));
            }
            Power::Anything => {
                let then = vec![withhold, change("instead", crate::Attribute::all())];
                checks = vec![Stmt::If { cond: maybe("acts"), then, otherwise: checks, span: Span::default() }];
            }
        }
    }
    checks
}

/// How a router counts the routes that it learns on a peering of this kind.
pub fn learned_from(kind: PeeringKind) -> Learned {
    match kind {
        PeeringKind::External | PeeringKind::Confederation => Learned::Ebgp,
        PeeringKind::Internal => Learned::Ibgp,
        PeeringKind::Client => Learned::Client,
    }
}

/// The values that a received route has when it reaches the filters, whatever the peer sent.
pub fn starting_values(exchange: &Exchange) -> Vec<(Scalar, u128, Span)> {
    let Import { local_pref, weight, .. } = &exchange.import;
    let mut values = vec![
        (Scalar::Learned, learned_from(exchange.kind.value) as u128, Span::default()),
        (Scalar::Protocol, crate::Protocol::Bgp as u128, Span::default()),
        (Scalar::Weight, weight.value.into(), weight.span),
        (Scalar::Tag, 0, Span::default()),
    ];
    // RFC 4271, 5.1.5: local preference from an external peer is ignored.
    if exchange.kind.value == PeeringKind::External {
        values.push((Scalar::LocalPref, local_pref.value.unwrap_or(100).into(), local_pref.span));
    }
    values
}

fn import(exchange: &Exchange, ends: Ends) -> Vec<Stmt> {
    let import = &exchange.import;
    let mut body: Vec<Stmt> =
        starting_values(exchange).into_iter().map(|(scalar, value, span)| Stmt::set(scalar, value, span)).collect();
    let peer = ends.peer.map(|address| NextHop::Address(address).number());
    body.extend(peer.map(|peer| Stmt::set(Scalar::Neighbor, peer, Span::default())));

    let mut checks = Vec::new();
    // RFC 4271, 9.1.2.
    for check in &import.loop_checks.value {
        let looped = PathPattern::containing(&AsSet::of([check.asn]), check.allowed.saturating_add(1), "");
        let reason = format!("the path already holds the router's own AS {}", check.asn);
        checks.push(deny_if(Test::Path(looped).into(), import.loop_checks.span.or(ends.span), reason));
    }
    if let Some(asn) = import.first_as.value {
        let starts = Cond::from(Test::Path(PathPattern::starting_with(&AsSet::of([asn]), "")));
        let reason = format!("the path does not start with the peer's AS {asn}");
        checks.push(deny_if(!starts, import.first_as.span.or(ends.span), reason));
    }
    if !import.prepend.value.is_empty() {
        checks.push(Stmt::Do(Action::EditPath(PathEdit::Prepend(import.prepend.value.clone())), import.prepend.span));
    }
    checks.extend(import.gates.iter().chain(&import.filters).cloned().map(Stmt::Filter));
    body.extend(doubted(&import.doubts, checks));
    body.extend(import.afterwards.iter().cloned());
    body.extend(resolve_next_hop(NextHop::PeerAddress, ends.peer));
    body.extend(resolve_next_hop(NextHop::Own, ends.local));
    body
}

fn resolve_next_hop(symbol: NextHop, address: Option<IpAddr>) -> Option<Stmt> {
    let set = Stmt::set(Scalar::NextHop, NextHop::Address(address?).number(), Span::default());
    Some(provided(Cond::equals(Scalar::NextHop, symbol.number()), vec![set]))
}

fn export(exchange: &Exchange, ends: Ends) -> Vec<Stmt> {
    let (export, kind) = (&exchange.export, exchange.kind.value);
    let mut checks = split_horizon(export, kind, ends.span);
    // RFC 1997. A value that the filters add does not stop the route.
    let stoppers: &[_] = match kind {
        PeeringKind::External => &[Community::NO_ADVERTISE, Community::NO_EXPORT_SUBCONFED, Community::NO_EXPORT],
        PeeringKind::Confederation => &[Community::NO_ADVERTISE, Community::NO_EXPORT_SUBCONFED],
        PeeringKind::Internal | PeeringKind::Client => &[Community::NO_ADVERTISE],
    };
    let well_known = stoppers.iter().map(|&community| {
        let carried = Cond::All(vec![Cond::has(community).on_original(), Cond::has(community)]);
        deny_if(carried, ends.span, format!("the route carries {}", community.spelled(crate::Spelling::Named)))
    });
    let (before, after): (Vec<_>, Vec<_>) = well_known.partition(|_| !export.filters_can_lift_no_export);
    checks.extend(before);
    checks.extend(hold_back(export, ends.span));
    checks.extend(export.gates.iter().cloned().map(Stmt::Filter));
    checks.extend(export.presets.iter().cloned());
    checks.extend(export_filters(export, kind));
    checks.extend(after);
    let mut body = doubted(&export.doubts, checks);
    body.extend(onto_the_wire(exchange, ends));
    body
}

/// RFC 4271, 9.2, and RFC 4456, 6.
fn split_horizon(export: &Export, kind: PeeringKind, span: Span) -> Vec<Stmt> {
    match kind {
        PeeringKind::Internal => {
            vec![deny_if(learned(Learned::Ibgp), span, "a route from an internal peer is not sent to another")]
        }
        PeeringKind::Client if export.no_client_to_client.value => {
            let span = export.no_client_to_client.span.or(span);
            vec![deny_if(learned(Learned::Client), span, "routes are not reflected between clients")]
        }
        _ => Vec::new(),
    }
}

fn hold_back(export: &Export, span: Span) -> Option<Stmt> {
    let (pattern, asn) = match export.hold_back.value {
        HoldBack::Nothing => return None,
        HoldBack::StartingWith(asn) => (PathPattern::starting_with(&AsSet::of([asn]), ""), asn),
        HoldBack::Containing(asn) => (PathPattern::containing(&AsSet::of([asn]), 1, ""), asn),
    };
    let reason = format!("the route came through the peer's AS {asn}");
    Some(deny_if(Test::Path(pattern).into(), export.hold_back.span.or(span), reason))
}

fn export_filters(export: &Export, kind: PeeringKind) -> Vec<Stmt> {
    let with =
        |changes| export.filters.iter().map(|filter| Stmt::Filter(Filter { changes, ..filter.clone() })).collect();
    let changes = export.reflected_changes.value;
    if !kind.is_internal() || changes == Changes::All || export.filters.is_empty() {
        return with(Changes::All);
    }
    let (then, otherwise) = (with(changes), with(Changes::All));
    vec![Stmt::If { cond: learned_internally(), then, otherwise, span: Span::default() }]
}

/// RFC 4271, 5.1.4: a learned MED does not go to another AS, but one that the filters set does.
pub fn drop_learned_med() -> Stmt {
    let inherited = Cond::All(vec![!learned(Learned::Local), !Cond::from(Test::Written(Scalar::Med))]);
    provided(inherited, vec![Stmt::set(Scalar::Med, 0, Span::default())])
}

/// RFC 4271, 5.1.3: the router becomes the next hop, unless the filters have set one.
pub fn sent_next_hop(exchange: &Exchange) -> [Stmt; 2] {
    let (mode, kind) = (&exchange.export.next_hop, exchange.kind.value);
    let applies = match mode.value {
        NextHopMode::Standard if kind == PeeringKind::External => Cond::Const(true),
        NextHopMode::Standard | NextHopMode::Unchanged => learned(Learned::Local),
        NextHopMode::Own if kind.is_internal() => !learned_internally(),
        NextHopMode::Own | NextHopMode::OwnEvenIfReflected => Cond::Const(true),
    };
    let own = Stmt::set(Scalar::NextHop, NextHop::Own.number(), mode.span);
    let by_default = provided(Cond::All(vec![applies, !Cond::from(Test::Written(Scalar::NextHop))]), vec![own]);
    let is_peer_address = Cond::equals(Scalar::NextHop, NextHop::PeerAddress.number());
    let asked = Cond::All(vec![Test::Written(Scalar::NextHop).into(), is_peer_address]);
    [by_default, provided(asked, vec![Stmt::set(Scalar::NextHop, NextHop::Own.number(), Span::default())])]
}

/// The changes between the last filter and the peer.
fn onto_the_wire(exchange: &Exchange, ends: Ends) -> Vec<Stmt> {
    let (export, nowhere) = (&exchange.export, Span::default());
    let mut body = Vec::from(sent_next_hop(exchange));
    body.extend(resolve_next_hop(NextHop::Own, ends.local));
    body.extend(sent_path(export));
    body.extend([Stmt::set(Scalar::Weight, 0, nowhere), Stmt::set(Scalar::Tag, 0, nowhere)]);
    if exchange.kind.value == PeeringKind::External {
        body.extend([drop_learned_med(), Stmt::set(Scalar::LocalPref, 100, nowhere)]);
        body.push(Stmt::Do(Action::DeleteCommunities(non_transitive()), ends.span));
    }
    let unsent = CommunityKind::ALL.into_iter().filter(|kind| !export.sends.value.contains(kind));
    let unsent = CommunityMatcher::AnyOf(unsent.map(CommunityMatcher::Kind).collect());
    body.push(Stmt::Do(Action::DeleteCommunities(unsent), export.sends.span.or(ends.span)));
    body
}

/// RFC 4360, 6: the extended communities with bit 6 of their type set stay inside an AS.
fn non_transitive() -> CommunityMatcher {
    static MATCHER: std::sync::LazyLock<CommunityMatcher> = std::sync::LazyLock::new(|| {
        let any = (0, u32::MAX);
        let types = [(0x4000, 0x7fff), (0xc000, 0xffff)]
            .map(|types| CommunityPattern::of_ranges(Form::OtherExtended, &[types, any, any], "non-transitive"));
        CommunityMatcher::AnyOf(types.map(CommunityMatcher::Pattern).into())
    });
    MATCHER.clone()
}

fn sent_path(export: &Export) -> Vec<Stmt> {
    let edit = |edit, span| Stmt::Do(Action::EditPathBeneath(edit), span);
    let mut body = Vec::new();
    if !export.hidden_members.is_empty() {
        body.push(edit(PathEdit::DropLeading(export.hidden_members.clone()), Span::default()));
    }
    let span = export.remove_private.span;
    match &export.remove_private.value {
        RemovePrivate::No => {}
        RemovePrivate::IfAll(private) => {
            let only_private = Test::Path(PathPattern::whole([private.regex().star()], "", Span::default()));
            body.push(provided(only_private.into(), vec![edit(PathEdit::Replace(private.clone(), None), span)]));
        }
        RemovePrivate::Leading(private) => body.push(edit(PathEdit::DropLeading(private.clone()), span)),
        RemovePrivate::Everywhere(private, with) => body.push(edit(PathEdit::Replace(private.clone(), *with), span)),
    }
    if let Some((peer, own)) = export.as_override.value {
        body.push(edit(PathEdit::Replace(AsSet::of([peer]), Some(own)), export.as_override.span));
    }
    if !export.own_path.value.is_empty() {
        body.push(edit(PathEdit::Prepend(export.own_path.value.clone()), export.own_path.span));
    }
    body
}
