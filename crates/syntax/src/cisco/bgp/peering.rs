//! Makes peerings of neighbors and listen ranges.

use std::collections::BTreeSet;

use routeproof_model::{Area, Attribute, CommunityKind, Family, Peer, Peering, Power, Problem, Setting};

use super::exchange::Site;
use super::neighbors::{Neighbor, Subject};
use super::options::Options;
use super::suppression::Suppression;
use super::{AddressFamily, Instance, Process, Suspect};
use crate::cisco::resolver::Resolver;

/// In the order of the file.
pub(super) fn build_all<'a>(
    process: &Process<'a>,
    vrf: &'a str,
    instance: &Instance<'a>,
    resolver: &mut Resolver<'_, 'a>,
) -> Result<Vec<Peering>, Problem> {
    let ports = resolver.config.interfaces.ports().filter(|port| port.vrf() == vrf);
    let site_maps: Vec<_> = ports.filter_map(|port| port.site_map).collect();
    let mut sites = Vec::new();
    for family in Family::ALL {
        let table = instance.tables.get(&family);
        let suppression = table.map(|table| Suppression::of(&table.sources, resolver)).transpose()?.flatten();
        let mut suspects: Vec<_> =
            process.suspects.iter().chain(table.iter().flat_map(|table| &table.suspects)).cloned().collect();
        suspects.extend(site_maps.iter().map(|&unread| {
            let import = Some(Power::Change(vec![Attribute::Communities(CommunityKind::Extended)]));
            Suspect { unread, import, export: Some(Power::Withhold), originates: false }
        }));
        sites.push(Site {
            process,
            family,
            no_client_to_client: table.and_then(|table| table.no_client_to_client),
            suppression,
            suspects,
        });
    }
    let builder = Builder { process, vrf, sites };

    let ranges = instance.ranges.values().map(|&(group, _)| group);
    let groups: BTreeSet<&str> = instance.neighbors.values().flat_map(Neighbor::groups).chain(ranges).collect();
    let mut peerings = Vec::new();
    for (&subject, neighbor) in &instance.neighbors {
        let peer = match subject {
            Subject::Address(address) => Peer::Address(address),
            Subject::Name(name) if neighbor.is_group || groups.contains(name) => continue,
            Subject::Name(name) => {
                if !name.contains('%') {
                    let message =
                        format!("`{name}` is neither an address nor a declared peer group; it is read as a neighbor");
                    resolver.notes.warn(neighbor.span, message);
                }
                Peer::Interface(name.to_owned())
            }
        };
        peerings.push(builder.peering(peer, neighbor, resolver)?);
    }
    for (&range, &(name, unread)) in &instance.ranges {
        let span = unread.arguments.span();
        let active_by_default = process.group(vrf, name).map(|group| group.active_by_default.clone());
        let active_by_default =
            active_by_default.unwrap_or_else(|| [AddressFamily::Unicast(Family::of(range.addr()))].into());
        let session = Options { group: Some((name, unread)), ..Options::default() };
        let member = Neighbor { span, session, active_by_default, ..Neighbor::default() };
        peerings.push(builder.peering(Peer::Range(range), &member, resolver)?);
    }
    peerings.sort_by_key(|peering| peering.span);
    Ok(peerings)
}

struct Builder<'p, 'a> {
    process: &'p Process<'a>,
    vrf: &'a str,
    /// One for each family.
    sites: Vec<Site<'p, 'a>>,
}

impl<'a> Builder<'_, 'a> {
    fn peering(
        &self,
        peer: Peer,
        neighbor: &Neighbor<'a>,
        resolver: &mut Resolver<'_, 'a>,
    ) -> Result<Peering, Problem> {
        let session = self.process.inherited(self.vrf, neighbor, None, resolver)?;
        if session.remote_as.is_none() && session.suspects.is_empty() {
            resolver.notes.warn(neighbor.span, format!("neighbor {peer} has no `remote-as`; it is read as external"));
        }
        for (negated, head, words) in &session.outside {
            resolver.notes.sections.add(
                Area::Bgp,
                &format!("neighbor {head}"),
                words.span(),
                (self.vrf, &peer, negated, words),
            );
        }
        for suspect in &session.suspects {
            resolver.unmodelled(suspect.unread);
        }
        let mut peering = Peering {
            local_address: local_address(&peer, &session, resolver),
            peer,
            span: neighbor.span,
            group: session.group.map(|(name, _)| name.to_owned()),
            description: session.description.map(str::to_owned),
            remote_as: session
                .remote_as
                .clone()
                .map_or_else(Setting::default, |asn| Setting::new(Some(asn.value), asn.span)),
            local_as: self.process.opening_as(&session),
            shutdown: Setting::new(session.shutdown.is_some(), session.shutdown.unwrap_or_default()),
            exchanges: Vec::new(),
            other_families: Vec::new(),
        };
        let groups = neighbor.groups().filter_map(|name| self.process.group(self.vrf, name));
        let mentioned = groups.chain([neighbor]).flat_map(|layer| layer.families.keys());
        for family in mentioned.chain(&neighbor.active_by_default).collect::<BTreeSet<_>>() {
            let options = self.process.inherited(self.vrf, neighbor, Some(family), resolver)?;
            if !options.active.unwrap_or(neighbor.active_by_default.contains(family)) {
                continue;
            }
            match family {
                AddressFamily::Unicast(family) => {
                    for site in self.sites.iter().filter(|site| site.family == *family) {
                        peering.exchanges.push(site.exchange(&options, resolver)?);
                    }
                }
                AddressFamily::Other(name) => peering.other_families.push(name.clone()),
            }
        }
        Ok(peering)
    }
}

fn local_address(peer: &Peer, session: &Options, resolver: &Resolver) -> Option<std::net::IpAddr> {
    let family = match peer {
        Peer::Address(address) => Family::of(*address),
        Peer::Range(range) => Family::of(range.addr()),
        Peer::Interface(_) => return None,
    };
    let source = &session.update_source.as_ref()?.value;
    resolver.config.interfaces.get(source).map_or_else(|| source.parse().ok(), |port| port.address(family))
}

impl Process<'_> {
    /// The AS that the router presents to a neighbor.
    pub(super) fn opening_as(&self, options: &Options) -> Setting<Option<u32>> {
        let remote = options.remote_as.as_ref().map(|asn| asn.value);
        let is_inside = remote.is_some_and(|asn| Some(asn) == self.asn || self.members.contains(&asn));
        match (&options.local_as, &self.confederation) {
            (Some(local), _) => Setting::new(Some(local.value.asn), local.span),
            (None, Some(whole)) if !is_inside => Setting::new(Some(whole.value), whole.span),
            (None, _) => Setting::new(self.asn, self.span),
        }
    }
}
