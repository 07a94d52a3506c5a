//! Communities that a policy sets, but that the router does not send.
//!
//! IOS, NX-OS and EOS send no communities to a neighbor unless told to, and IOS-XR sends none to an external one.
//!
//! ```text
//! route-map TO-ISP permit 10
//!  set community 65001:80
//! router bgp 65000
//!  neighbor 192.0.2.2 remote-as 65001
//!  neighbor 192.0.2.2 route-map TO-ISP out
//! ```
//!
//! Standard, extended and large communities are judged apart. The rule reports a community that is set
//!
//! - by the export policy of a neighbor that is not sent its kind;
//! - on import or origination, and tested by an internal peer that is not sent its kind;
//! - on import or origination, if the router sends its kind to no neighbor and none of its policies tests it. Well-known
//!   communities such as `no-export` act on the router itself, and are left out here.

use std::collections::BTreeMap;
use std::sync::Arc;

use routeproof_model::{
    Action, Community, CommunityKind, Cond, Exchange, Node, Peering, Policy, Power, Route, Span, Stmt, Test, Vrf,
};

use crate::sessions::{End, Far};
use crate::{Config, Fault, Level, Network, words};

const HELP: &str = "have the neighbor send this kind of community, or remove the line that sets it";

/// The communities that some policies add, each with the first line that does.
type Added = BTreeMap<Community, Span>;

pub(super) fn check(network: &Network) -> Vec<Fault> {
    let mut faults = network.each_router(|config| {
        let vrfs = config.router.vrfs.iter().filter(|_| !config.outline.is_partial);
        vrfs.flat_map(|vrf| [on_export(config, vrf), nowhere(config, vrf)].concat()).collect()
    });
    faults.extend(awaited(network));
    faults
}

fn walk<'a>(policies: impl IntoIterator<Item = &'a Arc<Policy>>, visit: impl FnMut(Node<'a>)) {
    let mut policies: Vec<&Arc<Policy>> = policies.into_iter().collect();
    policies.sort_by_key(|policy| (policy.span(), policy.fingerprint()));
    policies.dedup_by_key(|policy| (policy.span(), policy.fingerprint()));
    Node::walk(policies.into_iter().flat_map(|policy| policy.body()).map(Node::Stmt), visit);
}

fn added<'a>(policies: impl IntoIterator<Item = &'a Arc<Policy>>) -> Added {
    let mut added = Added::new();
    walk(policies, |node| {
        if let Node::Stmt(Stmt::Do(Action::AddCommunities(communities), span)) = node {
            for &community in communities.iter().filter(|_| span.is_somewhere()) {
                added.entry(community).or_insert(*span);
            }
        }
    });
    added
}

/// The communities that routes get as they enter the VRF's table.
fn added_on_entry(vrf: &Vrf) -> Added {
    let imports = exchanges(vrf).flat_map(|(_, it)| &it.import.filters).map(|filter| &filter.policy);
    added(imports.chain(vrf.bgp.iter().flat_map(|bgp| &bgp.originations).map(|it| &it.policy)))
}

fn exchanges(vrf: &Vrf) -> impl Iterator<Item = (&Peering, &Exchange)> {
    let up = vrf.peerings().iter().filter(|peering| !peering.shutdown.value);
    up.flat_map(|peering| peering.exchanges.iter().map(move |exchange| (peering, exchange)))
}

fn withholds(exchange: &Exchange, kind: CommunityKind) -> bool {
    !exchange.export.sends.value.contains(&kind) && exchange.export.doubts.iter().all(|it| it.power == Power::Withhold)
}

/// The tests of communities in some policies, each with its line.
fn tests<'a>(policies: impl IntoIterator<Item = &'a Arc<Policy>>) -> Vec<(Cond, Span)> {
    let (mut tests, mut line) = (Vec::new(), Span::default());
    walk(policies, |node| match node {
        Node::Cond(Cond::At(span, _)) => line = *span,
        Node::Cond(cond @ Cond::Test(Test::Community(_) | Test::CommunityText(_))) => tests.push((cond.clone(), line)),
        _ => {}
    });
    tests
}

/// The line of a test that tells a route with `community` from one without.
fn tested_at(community: Community, tests: &[(Cond, Span)]) -> Option<Span> {
    let bare = Route::new(Default::default());
    let mut marked = bare.clone();
    marked.communities.insert(community);
    let holds = routeproof_model::eval::holds;
    tests.iter().find(|(test, _)| holds(test, &marked) != holds(test, &bare)).map(|&(_, line)| line)
}

fn of_kind(added: &Added, kind: CommunityKind) -> Added {
    added.iter().filter(|(community, _)| community.kind() == kind).map(|(&it, &line)| (it, line)).collect()
}

fn fault(level: Level, config: Config, set: &Added, rest: &str) -> Fault {
    let verb = words::by_number(set.len(), "is", "are");
    let noun = words::by_number(set.len(), "community", "communities");
    let message = format!("{noun} {} {verb} set, but {rest}", words::list(set.keys()));
    let mut lines: Vec<Span> = set.values().copied().collect();
    lines.sort_unstable();
    lines.dedup();
    lines
        .into_iter()
        .fold(Fault::new(level, config.router, message).with_help(HELP), |fault, line| fault.at(line, "set here"))
}

fn unsent(fault: Fault, peering: &Peering, kind: CommunityKind) -> Fault {
    fault.at(
        peering.span,
        format!("is sent no {}", kind.attribute_name().replace("ext_", "extended ").replace('_', " ")),
    )
}

fn on_export(config: Config, vrf: &Vrf) -> Vec<Fault> {
    let mut alike: BTreeMap<(CommunityKind, Added), Vec<&Peering>> = BTreeMap::new();
    let mut known: BTreeMap<Vec<*const Policy>, Added> = BTreeMap::new();
    for (peering, exchange) in exchanges(vrf) {
        let default = exchange.export.default_originate.iter().flat_map(|it| &it.policy);
        let policies: Vec<_> = exchange.export.filters.iter().map(|filter| &filter.policy).chain(default).collect();
        for kind in CommunityKind::ALL.into_iter().filter(|&kind| withholds(exchange, kind)) {
            let key = policies.iter().map(|policy| Arc::as_ptr(policy)).collect();
            let set = of_kind(known.entry(key).or_insert_with(|| added(policies.iter().copied())), kind);
            if !set.is_empty() {
                let peerings = alike.entry((kind, set)).or_default();
                peerings.extend(peerings.last().is_none_or(|last| last.peer != peering.peer).then_some(peering));
            }
        }
    }
    let fault = |((kind, set), peerings): ((CommunityKind, Added), Vec<&Peering>)| {
        let rest = format!("not sent to {}{}", words::neighbors(&peerings), words::in_vrf(&vrf.name));
        peerings.iter().fold(fault(Level::Error, config, &set, &rest), |fault, peering| unsent(fault, peering, kind))
    };
    alike.into_iter().map(fault).collect()
}

fn nowhere(config: Config, vrf: &Vrf) -> Vec<Fault> {
    let router = config.router;
    // Routes of a VRF, or of a router with other families, may leave in ways that are not modelled.
    let is_closed = router.peerings().all(|(own, it)| own.name == vrf.name && it.other_families.is_empty());
    if !is_closed || !router.unmodelled.is_empty() || exchanges(vrf).next().is_none() {
        return Vec::new();
    }
    let kinds = CommunityKind::ALL.into_iter().filter(|&kind| exchanges(vrf).all(|(_, it)| withholds(it, kind)));
    let (kinds, mut faults) = (kinds.collect::<Vec<_>>(), Vec::new());
    let added = if kinds.is_empty() { Added::new() } else { added_on_entry(vrf) };
    let tests = tests(
        router.policies.values().chain(config.filters().map(|(.., it)| &it.policy)).filter(|_| !added.is_empty()),
    );
    for kind in kinds {
        let mut set = of_kind(&added, kind);
        set.retain(|&community, _| {
            !community.to_string().starts_with("65535:") && tested_at(community, &tests).is_none()
        });
        faults.extend(
            (!set.is_empty()).then(|| fault(Level::Warning, config, &set, "neither tested nor sent to any neighbor")),
        );
    }
    faults
}

/// Communities that an internal peer tests and never gets.
fn awaited(network: &Network) -> Vec<Fault> {
    let (sessions, mut faults) = (network.sessions(), Vec::new());
    let (mut entering, mut testing) = (BTreeMap::new(), BTreeMap::new());
    for (end, far) in sessions.ends.iter().zip(&sessions.far) {
        let Far::End(other) = far else { continue };
        let other: &End = &sessions.ends[*other];
        let is_up = !end.peering.shutdown.value && !other.peering.shutdown.value && !end.config.outline.is_partial;
        let shared = || end.peering.exchanges.iter().filter(|it| other.peering.exchange(it.family).is_some());
        let is_withheld = |&kind: &CommunityKind| shared().next().is_some() && shared().all(|it| withholds(it, kind));
        for kind in CommunityKind::ALL.into_iter().filter(|_| is_up && end.is_internal()).filter(is_withheld) {
            let mut set =
                of_kind(entering.entry((end.place, &end.vrf.name)).or_insert_with(|| added_on_entry(end.vrf)), kind);
            if set.is_empty() {
                continue;
            }
            // What the peer tests on its way out can have come from this router.
            let exports = exchanges(other.vrf).flat_map(|(_, it)| &it.export.filters).map(|filter| &filter.policy);
            let outbound = testing.entry((other.place, &other.vrf.name)).or_insert_with(|| tests(exports));
            let inbound = tests(other.peering.exchanges.iter().flat_map(|it| &it.import.filters).map(|it| &it.policy));
            let line = |community| tested_at(community, &inbound).or_else(|| tested_at(community, outbound));
            set.retain(|&community, _| line(community).is_some());
            if let Some(line) = set.keys().find_map(|&community| line(community)) {
                let rest = format!("not sent to {}, whose policy tests for it", other.config.router.name());
                faults.push(
                    unsent(fault(Level::Error, end.config, &set, &rest), end.peering, kind).at(line, "tested here"),
                );
            }
        }
    }
    faults
}
