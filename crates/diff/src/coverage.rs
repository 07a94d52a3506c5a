//! Accounts for all that was not compared, so that nothing is passed over in silence.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use routeproof_model::{Area, Direction, Match, Node, Policy, Router, Section, Span, Unmodelled};

use crate::pairing::{Pairing, attached};
use crate::{Comparison, Kind, NotCompared, Open, Options, Subject, unused_lists};

pub(crate) fn account(pairing: &Pairing, options: &Options, comparison: &mut Comparison) {
    sections(pairing.routers, options, comparison);
    let mut unused: BTreeMap<&str, [Option<Span>; 2]> = BTreeMap::new();
    for (side, policies) in pairing.unused.iter().enumerate() {
        for (name, policy) in policies {
            unused.entry(name).or_default()[side] = Some(policy.span());
        }
    }
    let is_changed = |name: &str| {
        let [left, right] = pairing.routers.map(|router| Some(router.policies.get(name)?.fingerprint()));
        left != right
    };
    for (name, spans) in unused.into_iter().filter(|(name, _)| is_changed(name)) {
        comparison.not_compared.push(NotCompared { name: name.into(), is_policy: true, spans });
    }
    unused_lists::name(pairing, comparison);
    // Those on a peering are weighed with its filters, if the filters are compared.
    let loose = pairing
        .routers
        .map(|router| loose_lines(router, !options.wants(Kind::RoutePolicy) && options.wants(Kind::Bgp)));
    let keys = loose.each_ref().map(|lines| lines.iter().map(|line| line.key).collect::<BTreeSet<_>>());
    let unshared = (0..2).flat_map(|side| loose[side].iter().map(move |line| (side, line)));
    let unshared: Vec<_> =
        unshared.filter(|(side, line)| !keys[1 - side].contains(&line.key)).map(|(_, line)| (*line).clone()).collect();
    if !unshared.is_empty() {
        comparison.leave_open(&[Subject::place("the router as a whole")], Ok(unshared));
    }
}

/// Each policy once, named or not.
pub(crate) fn policies(router: &Router) -> impl Iterator<Item = &Arc<Policy>> {
    let originating =
        router.vrfs.iter().flat_map(|vrf| &vrf.bgp).flat_map(|bgp| &bgp.originations).map(|it| &it.policy);
    let into_ospf = router.ospf.iter().map(|ospf| &ospf.redistribution);
    let policies = router.policies.values().chain(attached(router)).chain(originating).chain(into_ospf);
    policies.map(|policy| (Arc::as_ptr(policy), policy)).collect::<BTreeMap<_, _>>().into_values()
}

fn sections(routers: [&Router; 2], options: &Options, comparison: &mut Comparison) {
    let mut sections: BTreeMap<(Area, &str), [Option<&Section>; 2]> = BTreeMap::new();
    for (side, router) in routers.into_iter().enumerate() {
        for section in &router.sections {
            sections.entry((section.area, &section.name)).or_default()[side] = Some(section);
        }
    }
    for ((area, name), both) in sections {
        let kind = match area {
            Area::Acl => Some(Kind::Acl),
            Area::Ospf => Some(Kind::Ospf),
            Area::AdminDistance => Some(Kind::AdminDistance),
            Area::StaticRoute => Some(Kind::StaticRoute),
            Area::Redistribution => Some(Kind::Redistribution),
            Area::Sessions => Some(Kind::Bgp),
            Area::Ports => Some(Kind::ConnectedRoute),
            Area::Idle if routers[0].vendor == routers[1].vendor => Some(Kind::ConnectedRoute),
            Area::Idle | Area::Bgp | Area::Other => None,
        };
        if both[0].map(|it| it.digest) == both[1].map(|it| it.digest) {
            continue;
        }
        match kind.filter(|&kind| options.wants(kind)) {
            Some(kind) => {
                let reason = format!("it is not modelled, its text differs, and it may bear on `{}`", kind.name());
                let lines = both.into_iter().flatten().map(|it| it.span).collect();
                comparison.open.push(Open { subjects: vec![Subject::place(name)], cause: Err(reason), lines });
            }
            None => comparison.not_compared.push(NotCompared {
                name: name.into(),
                is_policy: false,
                spans: both.map(|it| Some(it?.span)),
            }),
        }
    }
}

/// The unmodelled lines that are part of no policy, list or ACL, so that no comparison has weighed them.
fn loose_lines(router: &Router, with_doubts: bool) -> Vec<&Arc<Unmodelled>> {
    let mut weighed = BTreeSet::new();
    let processes = || router.vrfs.iter().flat_map(|vrf| &vrf.bgp);
    let exchanges = || router.peerings().flat_map(|(_, peering)| &peering.exchanges);
    let around = exchanges().flat_map(|exchange| exchange.export.presets.iter().chain(&exchange.import.afterwards));
    let statements = policies(router).flat_map(|policy| policy.body()).chain(around).map(Node::Stmt);
    Node::walk(statements.chain(router.lists.iter().map(|(_, list)| Node::Cond(list))), |node| {
        weighed.extend(node.unmodelled().map(|line| line.span));
    });
    weighed.extend(processes().flat_map(|bgp| &bgp.unknown_sources).map(|line| line.span));
    let mut groups = BTreeSet::new();
    for rule in router.acls.iter().flat_map(|acl| acl.rules()).filter(|_| !router.unmodelled.is_empty()) {
        rule.matches.walk(&mut |part| match part {
            Match::Unknown(line) => weighed.insert(line.span),
            Match::Group(group) => groups.insert(Arc::as_ptr(group)),
            _ => true,
        });
    }
    if !with_doubts {
        let doubts =
            exchanges().flat_map(|it| [Direction::Import, Direction::Export].map(|direction| it.doubts(direction)));
        weighed.extend(doubts.flatten().map(|doubt| doubt.line.span));
    }
    router.unmodelled.iter().filter(|line| !weighed.contains(&line.span)).collect()
}
