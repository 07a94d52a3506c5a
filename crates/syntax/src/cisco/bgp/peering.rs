//! Makes peerings of neighbors and listen ranges.

use std::collections::BTreeSet;
use std::net::IpAddr;

use routeproof_model::{Area, Direction, Family, Fingerprint, Peer, Peering, Problem, Setting};

use super::exchange::Site;
use super::inheritance::Inherited;
use super::neighbors::{Neighbor, Subject};
use super::obstacles::{demands_hold_time, note_neighbor_option};
use super::option_values::RemoteAs;
use super::options::{Options, chosen};
use super::suppression::Suppression;
use super::suspects::{Suspect, doubts};
use super::{AddressFamily, Flag, Reach, Settings, Template, View};
use crate::cisco::dialects::Activation;
use crate::cisco::resolver::Resolver;
use crate::cisco::words::{Unread, is_redacted};
use crate::common::{Extent, why};

impl<'p, 'a> View<'p, 'a> {
    /// In the order of the file. `suspects` bear on every family.
    pub fn peerings(&self, suspects: &[Suspect<'a>], resolver: &mut Resolver<'_, 'a>) -> Result<Vec<Peering>, Problem> {
        let instance = self.layers[0];
        let site_maps = resolver.config.interfaces.site_maps(self.vrf).map(|unread| Reach::SITE_OF_ORIGIN.of(unread));
        let suspects: Vec<_> = suspects.iter().copied().chain(site_maps).collect();
        let mut sites = Vec::new();
        for family in Family::ALL {
            let table = instance.tables.get(&family);
            let suspects = suspects.iter().chain(table.iter().flat_map(|table| &table.suspects));
            sites.push(Site {
                settings: &self.settings,
                family,
                reflects: self.process.reflects,
                no_client_to_client: table.and_then(|table| table.no_client_to_client),
                suppression: table.map(|table| Suppression::of(&table.sources, resolver)).transpose()?.flatten(),
                doubts: [Direction::Import, Direction::Export]
                    .map(|direction| doubts(Vec::new(), suspects.clone(), direction, resolver)),
            });
        }
        let groups: BTreeSet<&str> = instance.neighbors.values().flat_map(Neighbor::groups).collect();
        let mut peerings = Vec::new();
        for (subject, neighbor) in &instance.neighbors {
            let peer = match *subject {
                Subject::Peer(ref peer) => peer.clone(),
                Subject::Name(name) if neighbor.is_interface || name.contains('%') => Peer::Interface(name.to_owned()),
                Subject::Name(name) if groups.contains(name) || self.group(name).any(|group| group.is_group) => {
                    continue;
                }
                Subject::Name(name) if resolver.rules.neighbors.names_are_groups && !is_redacted(name) => continue,
                Subject::Name(name) => {
                    let message =
                        format!("`{name}` is neither an address nor a declared peer group; it is read as a neighbor");
                    resolver.notes.warn(neighbor.span, message);
                    Peer::Interface(name.to_owned())
                }
            };
            peerings.push(self.peering(peer, neighbor, &sites, resolver)?);
        }
        peerings.sort_by_key(|peering| peering.span);
        Ok(peerings)
    }

    fn peering(
        &self,
        peer: Peer,
        neighbor: &'p Neighbor<'a>,
        sites: &[Site],
        resolver: &mut Resolver<'_, 'a>,
    ) -> Result<Peering, Problem> {
        let Inherited { options: session, sources } = self.inherited(neighbor, None, resolver)?;
        self.note_session(&peer, neighbor, &session, resolver);
        let template = neighbor.session.templates.iter().find(|((kind, _), _)| *kind == Template::Neighbor);
        let remote_span = session.remote_as.as_ref().map(|remote| remote.span).unwrap_or_default();
        let mut peering = Peering {
            local_address: local_address(&peer, &session, resolver),
            password: session.dials.password(),
            peer,
            span: neighbor.span,
            group: session.group.or(template.map(|(_, &named)| named)).map(|(name, _)| name.to_owned()),
            description: session.description.map(str::to_owned),
            remote_as: Setting::new(self.settings.remote_as(&session), remote_span),
            local_as: self.settings.opening_as(&session),
            shutdown: session.is(Flag::Shutdown).map(|span| Setting::new(true, span)).unwrap_or_default(),
            exchanges: Vec::new(),
            other_families: Vec::new(),
        };
        if let Some(source) = session.update_source.as_ref().filter(|_| peering.local_address.is_none())
            && peering.peer.address().is_some()
        {
            resolver.notes.obstacles.add(source.span, "update-source", why::ADDRESS, Extent::vrf(self.vrf));
        }
        let is_external = peering.remote_as.value.is_none() || peering.remote_as.value != peering.local_as.value;
        self.tune_session(&peering.peer, &session.dials, is_external, resolver);
        let by_default = self.active_by_default(&peering.peer, neighbor, &session, resolver);
        let groups = neighbor.groups().flat_map(|name| self.group(name));
        let mentioned = groups.chain(sources).flat_map(|layer| layer.families.keys());
        for family in mentioned.chain(&by_default).collect::<BTreeSet<_>>() {
            let options = self.inherited(neighbor, Some(family), resolver)?.options;
            if !options.flag_or(Flag::Active, by_default.contains(family)).value {
                continue;
            }
            match family {
                AddressFamily::Unicast(family) => {
                    self.note_outside(&peering.peer, &options, session.outside.len(), resolver);
                    self.tune_exchange(&peering.peer, *family, &options.dials, resolver);
                    // A vector would otherwise make room for four, which is most of a large mesh's memory.
                    peering.exchanges.reserve_exact(1);
                    peering.exchanges.push(sites[*family as usize].exchange(&options, resolver)?)
                }
                AddressFamily::Other(name) => {
                    // Labeled routes may share the table of the unlabeled ones.
                    let activation = options.flags.get(&Flag::Active).filter(|_| name.ends_with("labeled-unicast"));
                    let reason = "labeled routes are not modelled, and may enter the unicast table";
                    let line = activation.map(|(_, unread)| resolver.unmodelled_in(unread.because(reason), name));
                    resolver.labeled_sources.extend(line);
                    self.note_other_family(&peering.peer, name, &options, resolver);
                    if name.contains("flow") {
                        resolver.notes.obstacles.add(neighbor.span, name, why::STEERING, Extent::ALL);
                    }
                    peering.other_families.push(name.clone());
                }
            }
        }
        Ok(peering)
    }

    fn active_by_default(
        &self,
        peer: &Peer,
        neighbor: &Neighbor,
        session: &Options<'a>,
        resolver: &Resolver,
    ) -> Vec<AddressFamily> {
        let of_group = || self.group(session.group?.0).next().map(|group| group.active_by_default.clone());
        match (resolver.rules.neighbors.activation, peer) {
            (Activation::None, _) => Vec::new(),
            (Activation::Defaults, _) => self.settings.active_by_default(),
            (_, Peer::Range(range)) => {
                of_group().unwrap_or_else(|| vec![AddressFamily::Unicast(Family::of(range.addr()))])
            }
            (Activation::DefaultsSoFar, _) => {
                [of_group().unwrap_or_default(), neighbor.active_by_default.clone()].concat()
            }
            (Activation::WhereDeclared, _) => neighbor.active_by_default.clone(),
        }
    }

    /// Digests the options outside the model, if there are more than the `known` ones of the session.
    fn note_outside(&self, peer: &Peer, options: &Options, known: usize, resolver: &mut Resolver) {
        for (negated, head, words) in options.outside.iter().filter(|_| options.outside.len() > known) {
            let statement = (self.vrf, peer, negated, words);
            let area = if *head == "timers" && demands_hold_time(*words) { Area::Sessions } else { Area::Bgp };
            resolver.notes.sections.add(area, &format!("neighbor {head}"), words.span(), statement);
            if !negated {
                note_neighbor_option(self.vrf, head, *words, &mut resolver.notes.obstacles);
            }
        }
    }

    /// The options that a family outside the model inherits from the session.
    fn note_other_family(&self, peer: &Peer, name: &str, options: &Options<'a>, resolver: &mut Resolver<'_, 'a>) {
        // The pattern names every field, so that a new one cannot be overlooked.
        let Options {
            group: _,
            templates: _,
            remote_as: _,
            description: _,
            update_source: _,
            local_as,
            flags,
            filters,
            missing_policy,
            next_hop_self,
            allow_own_as,
            remove_private,
            weight,
            default_originate,
            unsuppress_map,
            advertise_maps,
            suspects,
            dials,
            outside,
        } = options;
        let flags: Vec<_> = flags.iter().map(|(&flag, &(is_on, _))| (flag, is_on)).collect();
        let mut digest = |line: &Unread<'a>| (line.head, resolver.definitions(line.arguments));
        let maps: Vec<_> = filters.iter().map(|(&(direction, _), (_, line))| (direction, digest(line))).collect();
        let lines = chosen(default_originate).map(|it| &it.1).into_iter().chain(unsuppress_map.iter().map(|it| &it.1));
        let lines = lines.chain(advertise_maps.values()).chain(missing_policy.values().map(|it| &it.1));
        let lines = lines.chain(suspects.iter().map(|it| &it.unread));
        let lines: Vec<_> = lines.map(|line| (line.arguments, digest(line))).collect();
        let values =
            (chosen(local_as), chosen(next_hop_self), chosen(allow_own_as), chosen(remove_private), chosen(weight));
        let Settings { confederation, members, local_pref, longest_path, .. } = &self.settings;
        let reflects = self.layers[0].tables.values().all(|table| table.no_client_to_client.is_none());
        let of_process = (confederation, members, local_pref, longest_path, reflects);
        let statement = Fingerprint::of(&(
            self.vrf,
            peer,
            flags,
            maps,
            lines,
            values,
            dials.digest_of_family(),
            outside,
            of_process,
        ));
        let span = options.flags.get(&Flag::Active).map(|(_, line)| line.span()).unwrap_or_default();
        resolver.notes.sections.add(Area::Bgp, &format!("address-family {name}"), span, statement);
    }

    /// Records what the model does not hold of a session.
    fn note_session(&self, peer: &Peer, neighbor: &Neighbor, session: &Options<'a>, resolver: &mut Resolver<'_, 'a>) {
        let is_open = session.suspects.is_empty() && !matches!(peer, Peer::Range(_));
        if session.remote_as.is_none() && is_open {
            resolver.notes.warn(neighbor.span, format!("neighbor {peer} has no `remote-as`; it is read as external"));
            resolver.notes.obstacles.add(neighbor.span, &format!("neighbor {peer}"), why::BGP, Extent::vrf(self.vrf));
            resolver.notes.sections.add(
                Area::Sessions,
                "neighbors without `remote-as`",
                neighbor.span,
                (self.vrf, peer),
            );
        }
        self.note_outside(peer, session, 0, resolver);
        // The check may be on where it is not assumed, so turning it off must still show in a comparison.
        if let Some((false, line)) = session.flags.get(&Flag::FirstAs) {
            resolver.notes.sections.add(Area::Bgp, "enforce-first-as", line.span(), (self.vrf, peer));
        }
        for suspect in &session.suspects {
            resolver.unmodelled(suspect.unread);
        }
    }
}

fn local_address(peer: &Peer, session: &Options, resolver: &Resolver) -> Option<IpAddr> {
    let family = match peer {
        Peer::Address(address) => Family::of(*address),
        Peer::Range(range) => Family::of(range.addr()),
        Peer::Interface(_) => return None,
    };
    let source = &session.update_source.as_ref()?.value;
    resolver.config.interfaces.get(source).map_or_else(|| source.parse().ok(), |port| port.address(family))
}

impl Settings {
    pub(super) fn remote_as(&self, options: &Options) -> Option<u32> {
        match options.remote_as.as_ref()?.value {
            RemoteAs::Number(asn) => Some(asn),
            RemoteAs::Internal => chosen(&options.local_as).map(|local| local.value.asn).or(self.asn()),
            RemoteAs::External => None,
        }
    }

    /// The AS that the router presents to a neighbor.
    pub(super) fn opening_as(&self, options: &Options) -> Setting<Option<u32>> {
        let is_inside =
            self.remote_as(options).is_some_and(|asn| Some(asn) == self.asn() || self.members.contains(&asn));
        let local = chosen(&options.local_as).map(|local| Setting::new(local.value.asn, local.span));
        let asn = local.or(self.confederation.clone().filter(|_| !is_inside)).or(self.asn.clone());
        asn.map(|asn| Setting::new(Some(asn.value), asn.span)).unwrap_or_default()
    }
}
