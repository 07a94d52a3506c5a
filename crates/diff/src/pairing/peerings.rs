//! Pairs neighbors.

use std::collections::BTreeMap;

use routeproof_model::{Peer, Peering, Router, Vrf};

use super::Matched;
use crate::Options;

pub(super) fn pair<'a>(
    routers: [&Router; 2],
    vrfs: [Option<&'a Vrf>; 2],
    options: &Options,
    used: &mut [bool],
) -> Matched<&'a Peering> {
    let mut peerings = Matched::new(vrfs.map(|vrf| vrf.into_iter().flat_map(Vrf::peerings).collect()));
    peerings.by_hand(&options.pairs, used, |peering: &Peering, name| peering.peer.answers_to(name));
    peerings.by("by address", |_, peering| Some(&peering.peer));
    // Backup routers use other addresses, but of the same sort.
    let sort = |peering: &Peering| match peering.peer {
        Peer::Address(address) => (0, address.is_ipv4()),
        Peer::Range(net) => (1, net.addr().is_ipv4()),
        Peer::Interface(_) => (2, false),
    };
    let text = |text: &Option<String>| text.as_ref().map(|text| text.trim().to_lowercase());
    peerings.by("by remote AS and description", |_, it| Some((sort(it), it.remote_as.value?, text(&it.description)?)));
    // "edge1 to spine1" on edge1 is "edge2 to spine1" on edge2.
    let own_names = routers.map(|router| router.name().split('.').next().unwrap_or_default().to_lowercase());
    peerings.by("by remote AS and description", |side, it| {
        Some((sort(it), it.remote_as.value?, text(&it.description)?.replace(&own_names[side], "\0")))
    });
    peerings.by("by remote AS and group", |_, it| Some((sort(it), it.remote_as.value?, text(&it.group)?)));
    peerings.by("by remote AS", |_, it| Some((sort(it), it.remote_as.value?)));
    peerings.by("by description", |_, it| Some((sort(it), text(&it.description)?)));
    // Two members of a large group have little in common, so the group must be theirs alone.
    let members = vrfs.map(|vrf| {
        let mut members = BTreeMap::new();
        vrf.into_iter().flat_map(Vrf::peerings).for_each(|it| *members.entry((sort(it), &it.group)).or_insert(0) += 1);
        members
    });
    peerings.by("by group", |side, it| {
        (members[side][&(sort(it), &it.group)] == 1).then_some((sort(it), text(&it.group)?))
    });
    peerings
}
