//! The BGP sessions between the routers, each in one direction.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::sync::{Arc, OnceLock};

use routeproof_model::pipeline::{self, Ends};
use routeproof_model::topology::{End, Topology};
use routeproof_model::{
    Action, Cond, Direction, Exchange, IpNet, Knob, NextHop, NextHopMode, Node, PathEdit, Peer, PeeringKind, Policy,
    RemovePrivate, Scalar, Span, Stmt, Test, Tuning,
};

use super::{Hop, Network, handshake};
use crate::Doubt;

/// What a session can do to routes. Each level allows all that the ones before it do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Power {
    /// It passes or stops a route by its prefix alone.
    Filter,
    /// It may test anything and lengthen paths, but leaves the choice to their length.
    Lengthen,
    /// It may prefer some routes, but packets still go to the neighbor that sent them.
    Prefer,
    Anything,
}

/// Whether one end can open a session: it must call from the address that the other expects.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Calls {
    Never,
    Always,
    /// It has no set source, so its packets must leave by the interface with that address.
    ByItsPort,
}

pub(crate) struct Session<'a> {
    /// These are the sender's, then the receiver's.
    pub routers: [usize; 2],
    pub addresses: [IpAddr; 2],
    pub exchanges: [&'a Exchange; 2],
    pub spans: [Span; 2],
    pub calls: [Calls; 2],
    /// From the receiver to the sender, if the addresses are on one segment.
    pub hop: Option<Hop>,
    /// The most routers that its packets may pass to.
    pub reach: usize,
    pub power: Power,
    /// The subnet of an external session, if it has other routers whose addresses may be passed on as next hops.
    pub third_parties: Option<IpNet>,
    /// It may make a longer path the preferred one.
    pub ranks: bool,
    policies: OnceLock<Policies>,
}

pub(crate) struct Policies {
    pub export: Arc<Policy>,
    pub import: Arc<Policy>,
    pub default_route: Option<Arc<Policy>>,
}

impl Session<'_> {
    pub fn policies(&self) -> &Policies {
        self.policies.get_or_init(|| {
            let ends = |side: usize| Ends {
                local: Some(self.addresses[side]),
                peer: Some(self.addresses[1 - side]),
                span: self.spans[side],
            };
            let [sender, receiver] = self.exchanges;
            Policies {
                export: pipeline::whole(sender, Direction::Export, ends(0)),
                import: pipeline::whole(receiver, Direction::Import, ends(1)),
                default_route: sender
                    .export
                    .default_originate
                    .as_ref()
                    .map(|it| pipeline::default_route(sender, it, ends(0))),
            }
        })
    }

    pub fn is_internal(&self) -> bool {
        self.exchanges[1].kind.value.is_internal()
    }
}

#[derive(Default)]
pub(crate) struct Sessions<'a> {
    pub all: Vec<Session<'a>>,
    /// By router: the sessions on which it sends, and those on which it receives.
    pub from: Vec<Vec<usize>>,
    pub to: Vec<Vec<usize>>,
    /// No two routers put the same AS on a path, so no loop check stops a route that has not looped.
    pub has_distinct_ases: bool,
    pub has_externals: bool,
}

impl<'a> Network<'a> {
    pub(super) fn find_sessions(&mut self, topology: &Topology<'a>) -> Sessions<'a> {
        let none = vec![Vec::new(); self.routers.len()];
        let mut found = Sessions { from: none.clone(), to: none, ..Sessions::default() };
        let family = self.family;
        for edge in topology.edges(&self.vrf).into_iter().filter(|edge| topology.carries(edge, family)) {
            match [edge.sender, edge.receiver].map(|end| end.map(|end| &topology.ends[end])) {
                [Some(sender), Some(receiver)] => found.all.extend(self.session([sender, receiver])),
                [None, Some(End { router, peering, .. })] => {
                    let reason = match (&peering.peer, edge.receiver.and_then(|end| topology.peer_of(end))) {
                        (Peer::Interface(_), _) => "the router at the far end of an unnumbered peering cannot be told",
                        (_, Some(_)) => "the peer is one of the routers, but routes are not followed through its VRF",
                        _ => "",
                    };
                    found.has_externals |= reason.is_empty();
                    self.doubts.extend((!reason.is_empty()).then(|| (*router, Doubt::new(peering.span, reason))));
                }
                _ => {}
            }
        }
        self.note_unanswered(topology);
        let mut ases = BTreeSet::new();
        for (id, session @ Session { routers: [sender, receiver], exchanges, .. }) in found.all.iter().enumerate() {
            found.from[*sender].push(id);
            found.to[*receiver].push(id);
            ases.extend(exchanges[0].export.own_path.value.iter().map(|&asn| (asn, *sender)));
            let checks = &exchanges[1].import.loop_checks.value;
            ases.extend(checks.iter().map(|check| (check.asn, *receiver)));
            self.prefixes.extend(session.exchanges[0].export.default_originate.is_some().then(|| self.default_route()));
        }
        found.has_distinct_ases = ases.iter().zip(ases.iter().skip(1)).all(|(a, b)| a.0 != b.0);
        found
    }

    /// The peerings that name a router which has none that fits.
    fn note_unanswered(&mut self, topology: &Topology) {
        for (id, end) in topology.ends.iter().enumerate().filter(|(_, end)| end.vrf.name == self.vrf) {
            let is_alone = || topology.is_one_sided(id) || topology.peer_of(id).is_none();
            let owner = end.peering.peer.address().filter(|_| is_alone()).and_then(|peer| self.owners(peer).first());
            let Some(other) = owner.map(|&port| self.ports[port].router).filter(|&it| it != end.router) else {
                continue;
            };
            let reason =
                format!("{} has no BGP neighbor that fits this one's addresses and AS numbers", self.name(other));
            self.faults.push(([end.router, other], end.peering.span, reason));
        }
    }

    /// A session that passes its limit is closed, and the routes for other prefixes are not counted.
    pub(super) fn doubt_prefix_limits(&mut self) {
        for Session { routers: [_, router], addresses: [peer, _], .. } in &self.bgp.all {
            let is_own = |it: &&Tuning| it.knob == Knob::PrefixLimit(self.family) && it.vrf == self.vrf;
            let limits = self.routers[*router].tunings.iter().filter(is_own);
            let near = limits.filter(|it| it.peer.as_ref().and_then(Peer::address).is_none_or(|it| it == *peer));
            let low = near.filter(|it| it.value.value.parse().is_ok_and(|limit: usize| limit < self.prefixes.len()));
            let reason = "the network has more prefixes than this limit, and those on the session are not counted";
            self.doubts.extend(low.map(|it| (*router, Doubt::new(it.value.span, reason))));
        }
    }

    /// The value of a setting of a router's process, or of its peering with `peer`.
    pub(crate) fn tuning(&self, router: usize, peer: Option<&Peer>, knob: Knob) -> Option<&'a str> {
        let mut tunings = self.routers[router].tunings.iter();
        tunings
            .find(|it| it.knob == knob && it.peer.as_ref() == peer && it.vrf == self.vrf)
            .map(|it| it.value.value.as_str())
    }

    fn session(&mut self, ends: [&End<'a>; 2]) -> Option<Session<'a>> {
        let (routers, spans) = (ends.map(|end| end.router), ends.map(|end| end.peering.span));
        let exchanges = [ends[0].peering.exchange(self.family)?, ends[1].peering.exchange(self.family)?];
        let address = |side: usize| {
            let own = || self.routers[routers[side]].local_address(ends[side].vrf, ends[side].peering);
            ends[1 - side].peering.peer.address().or_else(own).filter(|&it| !self.owners(it).is_empty())
        };
        let is_confederation = exchanges[0].kind.value == PeeringKind::Confederation;
        let (Some(sender), Some(receiver), false) = (address(0), address(1), is_confederation) else {
            let reason = match is_confederation {
                true => "the choice among routes in a confederation is not modelled",
                false => "a session that runs between addresses of another family or table is not followed",
            };
            self.doubts.extend(routers.map(|router| (router, Doubt::new(spans[0], reason))));
            return None;
        };
        let own = self.owners(receiver).iter().filter(|&&port| self.ports[port].router == routers[1]);
        let hop = own.filter_map(|&out| Some(Hop { out, to: self.neighbor(out, sender)? })).next();
        let tuned = |knob| ends.map(|end| self.tuning(end.router, Some(&end.peering.peer), knob));
        let hops = |side: usize| {
            tuned(Knob::Multihop)[side].or(tuned(Knob::TtlSecurity)[side]).map(|it| it.parse().unwrap_or(255))
        };
        let reach = if exchanges[0].kind.value.is_internal() { 255 } else { hops(0).min(hops(1)).unwrap_or(0) };
        let [authenticates, is_passive] =
            [Knob::Authentication, Knob::Passive].map(|knob| tuned(knob).map(|it| it.is_some()));
        let calls = [0, 1].map(|side| match is_passive[side] {
            true => Calls::Never,
            false => self.calls(ends[side], [sender, receiver][side]),
        });
        let passwords = ends[0].peering.password.zip(ends[1].peering.password);
        let is_guarded = tuned(Knob::TtlSecurity).map(|it| it.is_some() && !exchanges[0].kind.value.is_internal());
        // A guarded end takes only packets that set out with a TTL near 255.
        let is_refused = |side: usize| {
            is_guarded[side] && !is_guarded[1 - side] && hops(side).unwrap_or(1) + hops(1 - side).unwrap_or(1) < 255
        };
        let mut fault = [
            (is_refused(0) || is_refused(1), "only one uses TTL security"),
            (hop.is_none() && reach == 0, "eBGP needs multihop on both ends between these addresses"),
            (authenticates[0] != authenticates[1], "only one authenticates BGP"),
            (passwords.is_some_and(|(own, other)| own != other), "their BGP passwords differ"),
            (is_passive == [true; 2], "both wait for the other to open the BGP session"),
            (calls == [Calls::Never; 2], "neither opens the BGP session from the address that the other expects"),
        ]
        .into_iter()
        .find_map(|(is_so, reason)| is_so.then_some((spans[0], reason)));
        if let Some(hop) = hop {
            fault = fault
                .or(self.stopped(hop, [receiver, sender], [calls[1], calls[0]]).map(|line| (line, "an ACL drops BGP")));
        }
        if let Some((span, reason)) = fault {
            self.faults.push((routers, span, reason.to_owned()));
            return None;
        }
        let ids = routers.map(|router| self.bgp_of(router).and_then(|bgp| bgp.router_id));
        if ids[0].is_some() && ids[0] == ids[1] {
            self.doubts.push((routers[0], Doubt::new(spans[0], "both ends of this session have one router ID")));
        }
        let is_plain = exchanges[0].kind.value == PeeringKind::External
            && exchanges[0].export.next_hop.value == NextHopMode::Standard;
        let shared = hop.filter(|hop| is_plain && self.facing(hop.out).count() > 1);
        let third_parties = shared.map(|hop| self.ports[hop.out].address.trunc());
        let power = if hop.is_some() && shared.is_none() { power(exchanges) } else { Power::Anything };
        Some(Session {
            routers,
            addresses: [sender, receiver],
            exchanges,
            spans,
            calls,
            hop,
            reach,
            power,
            third_parties,
            ranks: ranks(exchanges),
            policies: OnceLock::new(),
        })
    }

    fn calls(&self, end: &End, expected: IpAddr) -> Calls {
        let is_wired = |&port: &usize| self.ports[port].router == end.router && !self.ports[port].is_loopback();
        match self.routers[end.router].local_address(end.vrf, end.peering) {
            _ if end.peering.peer.address().is_none() => Calls::Never,
            Some(source) if source == expected => Calls::Always,
            _ if end.peering.local_address.is_none() && self.owners(expected).iter().any(is_wired) => Calls::ByItsPort,
            _ => Calls::Never,
        }
    }

    /// The line that keeps either end from opening a session over `hop`.
    fn stopped(&mut self, hop: Hop, [own, other]: [IpAddr; 2], calls: [Calls; 2]) -> Option<Span> {
        let back = Hop { out: hop.to, to: hop.out };
        let mut attempt = |hops: [Hop; 2], ends| {
            hops.into_iter().zip(handshake(ends)).find_map(|(hop, packet)| {
                let passage = self.passage(hop, &packet, true, true);
                passage.map_err(|doubt| self.doubts.push((self.ports[hop.out].router, doubt))).ok()?
            })
        };
        let attempts = [([hop, back], [own, other]), ([back, hop], [other, own])].into_iter().zip(calls);
        let made = attempts.filter(|(_, calls)| *calls != Calls::Never);
        made.map(|((hops, ends), _)| attempt(hops, ends)).reduce(Option::and)?
    }
}

fn power([sender, receiver]: [&Exchange; 2]) -> Power {
    let (export, import) = (&sender.export, &receiver.import);
    let is_hop_by_hop = sender.kind.value == PeeringKind::External
        && export.next_hop.value != NextHopMode::Unchanged
        && export.doubts.is_empty()
        && import.doubts.is_empty();
    let prefers = import.weight.value != 0
        || import.local_pref.value.is_some()
        || export.remove_private.value != RemovePrivate::No
        || export.as_override.value.is_some();
    let lengthens = !import.prepend.value.is_empty() || export.own_path.value.len() != 1;
    let mut power = match () {
        () if !is_hop_by_hop => return Power::Anything,
        () if prefers => Power::Prefer,
        () if lengthens => Power::Lengthen,
        () => Power::Filter,
    };
    for (is_export, filters, own) in [
        (true, [&export.gates, &export.filters], &export.presets),
        (false, [&import.gates, &import.filters], &import.afterwards),
    ] {
        let bodies = filters.into_iter().flatten().flat_map(|filter| filter.policy.body());
        // What a vendor does to routes with a well-known community cannot happen until something has set one.
        let is_dormant = |stmt: &&Stmt| {
            !is_export
                && matches!(stmt, Stmt::If { cond, otherwise, .. } if otherwise.is_empty() && is_community_test(cond))
        };
        Node::walk(bodies.chain(own.iter().filter(|stmt| !is_dormant(stmt))).map(Node::Stmt), |node| {
            power = power.max(match node {
                Node::Cond(Cond::Test(Test::Prefix(_) | Test::Family(_))) => Power::Filter,
                Node::Cond(Cond::Test(Test::Range { scalar: Scalar::Protocol | Scalar::Register(_), .. })) => {
                    Power::Filter
                }
                Node::Cond(Cond::Test(_)) => Power::Lengthen,
                Node::Stmt(Stmt::Do(action, _)) => power_of(action, is_export),
                _ => Power::Filter,
            });
        });
    }
    power
}

fn ranks([sender, receiver]: [&Exchange; 2]) -> bool {
    let (export, import) = (&sender.export, &receiver.import);
    let mut ranks = import.weight.value != 0 || import.local_pref.value.is_some();
    let bodies = export.filters.iter().chain(&import.filters).flat_map(|filter| filter.policy.body());
    Node::walk(bodies.chain(&export.presets).map(Node::Stmt), |node| {
        if let Node::Stmt(Stmt::Do(Action::Set(to, _) | Action::Add { to, .. }, _)) = node {
            ranks |= matches!(to, Scalar::LocalPref | Scalar::Weight);
        }
    });
    ranks
}

fn is_community_test(cond: &Cond) -> bool {
    match cond {
        Cond::At(_, inner) => is_community_test(inner),
        other => matches!(other, Cond::Test(Test::Community(_))),
    }
}

fn power_of(action: &Action, is_export: bool) -> Power {
    match action {
        Action::Set(Scalar::Register(_), _) | Action::ForgetWrites => Power::Filter,
        Action::Set(Scalar::NextHop, value) if is_export && *value == NextHop::Own.number() => Power::Filter,
        Action::Set(Scalar::NextHop, _) | Action::Unknown { .. } | Action::Extra { .. } => Power::Anything,
        Action::DeleteCommunities(_) | Action::PrependOutermost(_) | Action::EditPath(PathEdit::Prepend(_)) => {
            Power::Lengthen
        }
        _ => Power::Prefer,
    }
}
