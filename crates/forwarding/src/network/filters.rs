//! ACLs where they are attached, and the packets that each permits.

use std::sync::{Arc, OnceLock};

use routeproof_model::{Acl, Attachment, Family, Fingerprint, Header, LaterFragments, Match, Router, Rule, Unmodelled};
use routeproof_symbolic::{PacketSpace, Result, Set};
use rustc_hash::FxHashMap;

use super::Network;

#[derive(Clone)]
pub struct Filter {
    pub attachment: Attachment,
    /// Without and with fragments after the first. ACLs that say the same share them.
    permitted: Arc<[OnceLock<Result<Permitted>>; 2]>,
}

pub struct Permitted {
    /// Whatever the unmodelled lines mean.
    pub certain: Set,
    /// For some meaning of them, if there are any.
    pub possible: Option<Set>,
}

impl Filter {
    /// A line that may drop any packet.
    pub(super) fn undecided(line: &Arc<Unmodelled>, family: Family, inbound: bool) -> Filter {
        let rules = vec![Rule::new(false, Match::Unknown(line.clone()), line.span)];
        let acl = Acl::new("", line.span, family, rules, (true, ""), LaterFragments::Blind);
        Filter {
            attachment: Attachment { acl, point: String::new(), inbound, span: line.span },
            permitted: Arc::default(),
        }
    }

    pub fn acl(&self) -> &Acl {
        &self.attachment.acl
    }

    /// Without `fragments`, every packet is taken to have a transport header.
    pub fn permitted(&self, fragments: bool) -> Result<&Permitted> {
        let compute = || {
            let mut space = PacketSpace::new(self.acl().family);
            let later = if fragments {
                space.set(&Match::equals(Header::Fragment, routeproof_model::Fragment::Later as u32))?
            } else {
                Set::constant(false)
            };
            let mut set = space.first_match(&Vec::from_iter(self.acl().rules()), &later.complement())?.1;
            if fragments {
                set =
                    set.or(&space.first_match(&Vec::from_iter(self.acl().on_later_fragments().rules()), &later)?.1)?;
            }
            let possible = space.has_unknowns().then(|| space.certain(&set.complement()).complement());
            Ok(Permitted { certain: space.certain(&set), possible })
        };
        self.permitted[usize::from(fragments)].get_or_init(compute).as_ref().map_err(Clone::clone)
    }

    /// The unmodelled lines of the rules that may match some of `packets`.
    pub fn doubts(&self, packets: &Set) -> Result<Vec<Arc<Unmodelled>>> {
        let (mut space, mut doubts) = (PacketSpace::new(self.acl().family), Vec::new());
        for rule in self.acl().rules() {
            let mut lines = Vec::new();
            rule.matches.walk(&mut |part| {
                lines.extend(if let Match::Unknown(line) = part { Some(line.clone()) } else { None });
                true
            });
            if !lines.is_empty() && !space.set(&rule.matches)?.and(packets)?.is_false() {
                doubts.append(&mut lines);
            }
        }
        Ok(doubts)
    }
}

impl Network {
    pub(super) fn attach_filters(&mut self, routers: &[Router]) {
        let (mut prints, mut shared) = (FxHashMap::default(), FxHashMap::<Fingerprint, Arc<[_; 2]>>::default());
        let mut filter = |attachment: &Attachment| {
            let print = *prints.entry(Arc::as_ptr(&attachment.acl)).or_insert_with(|| Fingerprint::of(&attachment.acl));
            Filter { attachment: attachment.clone(), permitted: shared.entry(print).or_default().clone() }
        };
        for (router, config) in routers.iter().enumerate() {
            self.devices[router].guards = config.forwarding.guards.iter().map(&mut filter).collect();
            for attachment in &config.attachments {
                let Some(port) = self.port_named(router, &attachment.point) else { continue };
                let port = &mut self.ports[port as usize];
                let gate = if attachment.inbound { &mut port.inbound } else { &mut port.outbound };
                gate.filters.push(filter(attachment));
            }
        }
    }

    pub(crate) fn filters(&self) -> impl Iterator<Item = &Filter> {
        let on_ports = self.ports.iter().flat_map(|port| port.inbound.filters.iter().chain(&port.outbound.filters));
        on_ports.chain(self.devices.iter().flat_map(|device| &device.guards))
    }
}
