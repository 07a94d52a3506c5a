//! Pairs interfaces, the places where packets are filtered, and ACLs.

use std::collections::BTreeMap;
use std::sync::Arc;

use routeproof_model::{Acl, Attachment, Family, Interface, Router};

use super::{BY_NAME, Matched};
use crate::difference::both_names;
use crate::{Options, Subject};

pub(super) fn pair_interfaces<'a>(
    routers: [&'a Router; 2],
    options: &Options,
    used: &mut [bool],
) -> Matched<&'a Interface> {
    let mut interfaces: Matched<&Interface> = Matched::new(routers.map(|router| router.interfaces.iter().collect()));
    interfaces.by_hand(&options.pairs, used, |it, name| it.name.eq_ignore_ascii_case(name));
    for family in Family::ALL {
        let subnet = |it: &Interface| {
            it.addresses.iter().map(|own| own.net.trunc()).find(|net| Family::of(net.addr()) == family)
        };
        interfaces.by("by subnet", |_, it| Some((&it.vrf, subnet(it)?, it.name.to_lowercase())));
        interfaces.by("by subnet", |_, it| Some((&it.vrf, subnet(it)?)));
    }
    interfaces.by(BY_NAME, |_, it| Some(it.name.to_lowercase()));
    interfaces
}

/// One direction and family of an interface or another place, where either router filters packets.
pub(crate) struct Point<'a> {
    pub subject: Subject,
    pub attached: [Option<&'a Attachment>; 2],
    /// The place on each side, if it is a paired interface.
    pub interfaces: Option<[&'a Interface; 2]>,
}

pub(super) fn points<'a>(routers: [&'a Router; 2], interfaces: &Matched<&'a Interface>) -> Vec<Point<'a>> {
    let mut partners: BTreeMap<(usize, &str), Result<usize, usize>> = BTreeMap::new();
    for (place, (pair, _)) in interfaces.pairs.iter().enumerate() {
        partners.extend([0, 1].map(|side| ((side, pair[side].name.as_str()), Ok(place))));
    }
    partners.extend(interfaces.singles().map(|(side, it)| ((side, it.name.as_str()), Err(side))));
    let mut points: BTreeMap<_, Point> = BTreeMap::new();
    for (side, router) in routers.into_iter().enumerate() {
        for it in &router.attachments {
            let partner = partners.get(&(side, it.point.as_str())).copied();
            let pair = partner.and_then(Result::ok).map(|place| interfaces.pairs[place].0);
            let name = pair.map_or(it.point.clone(), |pair| both_names(pair.map(|it| &it.name)));
            let way = if it.inbound { "inbound" } else { "outbound" };
            let family = if it.acl.family == Family::Ipv6 { "IPv6 " } else { "" };
            let subject = Subject::place(format!("{way} {family}on {name}"));
            let key = (partner, subject.clone());
            points.entry(key).or_insert(Point { subject, attached: [None; 2], interfaces: pair }).attached[side] =
                Some(it);
        }
    }
    points.into_values().collect()
}

pub(super) fn pair_acls<'a>(
    routers: [&'a Router; 2],
    points: &[Point<'a>],
    options: &Options,
    used: &mut [bool],
) -> Matched<&'a Arc<Acl>> {
    let mut acls: Matched<&Arc<Acl>> = Matched::new(routers.map(|router| router.acls.iter().collect()));
    for ((left, right), used) in options.pairs.iter().zip(used) {
        let before = acls.pairs.len();
        acls.by(super::BY_HAND, |side, acl| (acl.name.as_str() == [left, right][side]).then_some(acl.family));
        *used |= acls.pairs.len() > before;
    }
    acls.by(BY_NAME, |_, acl| Some((acl.name.as_str(), acl.family)));
    acls.by(BY_NAME, |_, acl| Some((acl.name.as_str().to_lowercase(), acl.family)));
    for point in points {
        if let [Some(left), Some(right)] = point.attached
            && acls.single.iter().all(|single| !single.is_empty())
        {
            acls.by("by where they are attached", |side, acl| Arc::ptr_eq(acl, &[left, right][side].acl).then_some(()));
        }
    }
    acls
}
