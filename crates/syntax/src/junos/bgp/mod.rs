//! `protocols bgp`. A neighbor inherits each statement from its group, and the group from the process.

mod exchange;
mod layers;
mod survey;
mod tuning;

use std::sync::Arc;

use routeproof_model::{
    Area, Bgp, Doubt, Family, Filter, Lookup, Peer, Peering, PeeringKind, Policy, Power, PrefixList, Problem, Setting,
    Span, Stmt, Test, Tuning, Unmodelled,
};

use super::instances::Instance;
use super::lists::route_filter;
use super::policy::Compiler;
use super::tree::Node;
use exchange::Session;
use layers::{Layers, OwnAs};

/// What all the peerings of an instance share.
struct Process<'t> {
    instance: Instance<'t>,
    own_as: Option<OwnAs>,
    confederation: Option<Setting<u32>>,
    members: Vec<u32>,
    /// `autonomous-system` and `confederation`.
    as_statements: Vec<Node<'t>>,
    martians: Vec<(Family, Filter)>,
    doubts: Vec<Doubt>,
}

/// `doubtful` are the instance's unknown routing options.
pub(super) fn read<'t>(
    root: Node<'t>,
    instance: Instance<'t>,
    node: Node<'t>,
    doubtful: &[Arc<Unmodelled>],
    compiler: &mut Compiler<'t, '_>,
) -> Result<(Bgp, Vec<Tuning>), Problem> {
    let option = |word| instance.option(word).or_else(|| root.at(&["routing-options", word]));
    let (own_as, confederation) = (option("autonomous-system"), option("confederation"));
    let doubt = |power: Power| move |line: &Arc<Unmodelled>| Doubt { line: line.clone(), power: power.clone() };
    let mut doubts: Vec<Doubt> = compiler.notes.pervasive.iter().map(doubt(Power::Anything)).collect();
    doubts.extend(doubtful.iter().map(doubt(Power::Withhold)));
    for block in own_as.into_iter().chain(confederation) {
        doubts.extend(survey::options_of(block, &mut compiler.notes));
    }
    let (unknown, harmless) = survey::process(node, &mut compiler.notes);
    doubts.extend(unknown);
    let members = confederation.into_iter().flat_map(|it| it.each("members")).map(|it| Ok(it.as_asn()?.value));
    let process = Process {
        instance,
        own_as: own_as.map(OwnAs::read).transpose()?,
        confederation: confederation.and_then(Node::bare_number).map(Node::as_asn).transpose()?,
        members: members.collect::<Result<_, Problem>>()?,
        as_statements: own_as.into_iter().chain(confederation).collect(),
        martians: martians(instance, compiler)?,
        doubts,
    };
    let (mut peerings, mut outside) = (Vec::new(), Vec::new());
    for group in node.each("group") {
        let peers = peers(group)?;
        if peers.is_empty() {
            compiler.notes.outside(Area::Bgp, "bgp groups without neighbors", group);
        }
        for (peer, span, neighbor) in peers {
            let layers = Layers { neighbor, group, process: node };
            let (doubts, harmless) = survey::peering(layers, &mut compiler.notes);
            peerings.push((process.peering(peer, span, layers, doubts, compiler)?, layers));
            outside.push(harmless);
        }
    }
    let (tunings, agreed) = tuning::read(root, instance, node, &peerings)?;
    survey::file(&harmless, (instance.name, None), agreed, &mut compiler.notes);
    for ((peering, _), harmless) in peerings.iter().zip(&outside) {
        survey::file(harmless, (instance.name, Some(&peering.peer)), agreed, &mut compiler.notes);
    }
    let stated_as = node.get("local-as").map(OwnAs::read).transpose()?;
    let bgp = Bgp {
        span: node.span(),
        asn: process.own_as.as_ref().or(stated_as.as_ref()).map(|own| own.asn.value),
        router_id: instance.option("router-id").map(|id| id.value()?.as_address()).transpose()?,
        peerings: peerings.into_iter().map(|(peering, _)| peering).collect(),
        exports_other_protocols: true,
        sends_only_active: node
            .get("advertise-inactive")
            .map_or(Setting::by_default(true), |it| Setting::new(false, it.span())),
        ..Bgp::default()
    };
    Ok((bgp, tunings))
}

type Declared<'t> = (Peer, Span, Option<Node<'t>>);

fn peers(group: Node<'_>) -> Result<Vec<Declared<'_>>, Problem> {
    let mut peers = Vec::new();
    for neighbor in group.each("neighbor") {
        let peer = match neighbor.word().split_once('%') {
            Some(_) => Peer::Interface(neighbor.word().to_owned()),
            None => Peer::Address(neighbor.as_address()?),
        };
        peers.push((peer, neighbor.span(), Some(neighbor)));
    }
    let dynamic = || group.each("dynamic-neighbor");
    for range in group.each("allow").chain(dynamic().flat_map(|named| named.each("allow"))) {
        let nets = match range.word() {
            "all" => Family::ALL.map(|family| family.net(0, 0)).to_vec(),
            _ => vec![range.as_prefix()?.trunc()],
        };
        peers.extend(nets.into_iter().map(|net| (Peer::Range(net), range.span(), None)));
    }
    for port in dynamic().filter_map(|named| named.get("peer-auto-discovery")).flat_map(|it| it.each("interface")) {
        peers.push((Peer::Interface(port.word().to_owned()), port.span(), None));
    }
    Ok(peers)
}

/// Only the configured ones: the built-in martians vary by release.
fn martians<'t>(instance: Instance<'t>, compiler: &mut Compiler<'t, '_>) -> Result<Vec<(Family, Filter)>, Problem> {
    let mut gates = Vec::new();
    for (table, family) in instance.tables() {
        let Some(block) = table.get("martians") else { continue };
        let (mut body, mut entries) = (Vec::new(), Vec::new());
        for node in block.children() {
            let mut entry = route_filter(node)?.entry;
            entry.permit = !node.has("allow");
            entries.push(entry);
            for other in node.children().filter(|option| option.word() != "allow") {
                body.extend(Stmt::anything(&compiler.notes.unmodelled(other, "this option of a martian is not known")));
            }
        }
        entries.sort_by_key(|entry| entry.net);
        let (span, is_martian) =
            (block.span(), Test::Prefix(PrefixList::new("martians", Lookup::LongestNetwork, entries)));
        body.push(Stmt::when(
            is_martian.into(),
            vec![Stmt::decide_because(false, span, "the prefix is a martian")],
            span,
        ));
        body.push(Stmt::decide(true, Span::default()));
        gates.push((family, Filter::new(Policy::new("martians", span, body), span)));
    }
    Ok(gates)
}

impl<'t> Process<'t> {
    fn peering(
        &self,
        peer: Peer,
        span: Span,
        layers: Layers<'t>,
        own_doubts: Vec<Doubt>,
        compiler: &mut Compiler<'t, '_>,
    ) -> Result<Peering, Problem> {
        let local = layers.get("local-as").map(OwnAs::read).transpose()?;
        let stated_remote = layers.value("peer-as").map(Node::as_asn).transpose()?;
        let inside = local.as_ref().or(self.own_as.as_ref()).map(|own| own.asn.clone());
        let kind = self.kind(layers, stated_remote.as_ref(), inside.as_ref())?;
        let remote = stated_remote.or(inside.clone().filter(|_| kind.value.is_internal()));
        let whole = self.confederation.clone().filter(|_| local.is_none() && kind.value == PeeringKind::External);
        let opening = whole.or(inside);
        if opening.is_none() || remote.is_none() && layers.get("peer-as-list").is_none() {
            let missing = if opening.is_none() { "the router has no AS number" } else { "it has no `peer-as`" };
            compiler.notes.warnings.push(Problem::new(span, format!("Junos would refuse neighbor {peer}: {missing}")));
        }
        let mut doubts = self.doubts.clone();
        doubts.extend(own_doubts);
        let session = Session {
            process: self,
            layers,
            span,
            kind,
            remote: remote.as_ref().map(|asn| asn.value),
            opening: opening.as_ref().map(|asn| asn.value),
            local,
            doubts,
        };
        let (unicast, other_families) = layers.families(&peer);
        if !other_families.is_empty() {
            survey::other_families(layers, &self.as_statements, self.instance.name, &peer, &mut compiler.notes);
        }
        let optional =
            |asn: Option<Setting<u32>>| asn.map(|it| Setting::new(Some(it.value), it.span)).unwrap_or_default();
        let shutdown = layers.get("disable").or(layers.get("shutdown"));
        Ok(Peering {
            span,
            group: Some(layers.group.as_text()),
            description: layers.value("description").map(Node::as_text),
            remote_as: optional(remote),
            local_as: optional(opening),
            local_address: layers.value("local-address").map(Node::as_address).transpose()?,
            password: layers.get("authentication-key").and_then(|key| super::keys::secret(key)?.digest()),
            shutdown: shutdown.map(|node| Setting::new(true, node.span())).unwrap_or_default(),
            exchanges: unicast.into_iter().map(|it| session.exchange(it, compiler)).collect::<Result<_, _>>()?,
            other_families,
            peer,
        })
    }

    fn kind(
        &self,
        layers: Layers,
        remote: Option<&Setting<u32>>,
        own: Option<&Setting<u32>>,
    ) -> Result<Setting<PeeringKind>, Problem> {
        let stated = layers.value("type");
        let is_internal = match stated.map(|kind| (kind, kind.word())) {
            Some((_, "internal")) => true,
            Some((_, "external")) => false,
            Some((other, _)) => return Err(other.invalid("`internal` or `external`")),
            None => remote.zip(own).is_some_and(|(remote, own)| remote.value == own.value),
        };
        let kind = match layers.value("cluster") {
            Some(cluster) if is_internal => return Ok(Setting::new(PeeringKind::Client, cluster.span())),
            _ if is_internal => PeeringKind::Internal,
            _ if remote.is_some_and(|remote| self.members.contains(&remote.value)) => PeeringKind::Confederation,
            _ => PeeringKind::External,
        };
        Ok(Setting::new(kind, stated.map(Node::span).or(remote.map(|asn| asn.span)).unwrap_or_default()))
    }
}
