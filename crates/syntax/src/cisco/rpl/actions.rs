//! The statements of a route-policy that change a route.

use routeproof_model::{
    Action, Attribute, Community, CommunityKind, CommunityMatcher, NextHop, PathEdit, Scalar, parse_asn,
};

use super::Definition;
use super::communities::{every, extended_kind};
use super::scan::Scan;
use crate::cisco::resolver::Resolver;
use crate::cisco::values::{address, decimal};
use crate::cisco::words::{Fault, UNKNOWN_OPTION, UNKNOWN_STATEMENT};

/// What `set` can name that no test reads.
const EXTRAS: [&str; 21] = [
    "administrative-distance",
    "aigp-metric",
    "dampening",
    "eigrp-metric",
    "flow-tag",
    "forward-class",
    "isis-metric",
    "label",
    "label-index",
    "label-mode",
    "level",
    "metric-type",
    "ospf-metric",
    "path-selection",
    "qos-group",
    "rib-metric",
    "rip-metric",
    "rip-tag",
    "spf-priority",
    "srv6-alloc-mode",
    "traffic-index",
];

/// `delete community all` leaves the first four, and `set community` all six (RFC 8642, 4).
const WELL_KNOWN: [Community; 6] = [
    Community::standard(0, 0),
    Community::NO_EXPORT,
    Community::NO_ADVERTISE,
    Community::NO_EXPORT_SUBCONFED,
    Community::standard(65535, 0),
    Community::standard(65535, 1),
];

const SUBJECTS: [(&str, Attribute); 10] = [
    ("as-path", Attribute::Path),
    ("community", Attribute::Communities(CommunityKind::Standard)),
    ("extcommunity", Attribute::Communities(CommunityKind::Extended)),
    ("large-community", Attribute::Communities(CommunityKind::Large)),
    ("local-preference", Attribute::Scalar(Scalar::LocalPref)),
    ("med", Attribute::Scalar(Scalar::Med)),
    ("next-hop", Attribute::Scalar(Scalar::NextHop)),
    ("origin", Attribute::Scalar(Scalar::Origin)),
    ("tag", Attribute::Scalar(Scalar::Tag)),
    ("weight", Attribute::Scalar(Scalar::Weight)),
];

const VERBS: [&str; 5] = ["set", "delete", "prepend", "remove", "replace"];

fn subject(scan: &mut Scan) -> Option<Attribute> {
    SUBJECTS.into_iter().find(|(word, _)| scan.eat(word)).map(|(_, attribute)| attribute)
}

/// The most that a statement could change, if it is known to be an action on an attribute.
pub(super) fn touched(mut scan: Scan) -> Option<Vec<Attribute>> {
    scan.keyword(&VERBS)?;
    subject(&mut scan).map(|attribute| vec![attribute])
}

impl Resolver<'_, '_> {
    pub(super) fn route_actions(&mut self, mut scan: Scan) -> Result<Vec<Action>, Fault> {
        let extra = |name: &str, rest: &str| {
            let value = rest.split_ascii_whitespace().collect::<Vec<_>>().join(" ");
            Ok(vec![Action::Extra { name: name.to_owned(), value: value.trim_start_matches("type-").to_owned() }])
        };
        if let Some(name) = scan.keyword(&["suppress-route", "unsuppress-route"]) {
            return extra(name, scan.rest);
        }
        let verb = scan.keyword(&VERBS).ok_or(Fault::Unknown(UNKNOWN_STATEMENT))?;
        if let Some(name) = scan.keyword(&EXTRAS).filter(|_| verb == "set") {
            return extra(name, scan.rest);
        }
        let actions = match (verb, subject(&mut scan).ok_or(Fault::Unknown(UNKNOWN_STATEMENT))?) {
            ("set" | "delete", Attribute::Communities(kind)) => {
                let set = match kind {
                    CommunityKind::Standard => Definition::Communities,
                    CommunityKind::Large => Definition::LargeCommunities,
                    CommunityKind::Extended => extended_kind(&mut scan)?,
                };
                if verb == "set" { self.assign(set, &mut scan)? } else { vec![self.delete(set, &mut scan)?] }
            }
            ("set", Attribute::Scalar(scalar)) => vec![assign_scalar(scalar, &mut scan)?],
            ("prepend", Attribute::Path) => vec![Action::EditPath(prepend(&mut scan)?)],
            _ => return Err(Fault::Unknown(UNKNOWN_OPTION)),
        };
        scan.finish(actions)
    }

    fn assign(&mut self, of: Definition, scan: &mut Scan) -> Result<Vec<Action>, Fault> {
        let set = self.community_set(of, scan)?;
        let value = |(matcher, _): &(CommunityMatcher, _)| {
            if let CommunityMatcher::Is(value) = matcher { Some(*value) } else { None }
        };
        let values: Option<Vec<_>> = set.elements.iter().map(value).collect();
        let mut values = values.ok_or(Fault::Unknown("a set of patterns gives no values to set"))?;
        values.sort_unstable();
        values.dedup();
        let replace = (!scan.eat("additive")).then(|| Action::DeleteCommunities(all_but(of, &WELL_KNOWN)));
        Ok(replace.into_iter().chain([Action::AddCommunities(values)]).collect())
    }

    fn delete(&mut self, of: Definition, scan: &mut Scan) -> Result<Action, Fault> {
        let all = all_but(of, &WELL_KNOWN[..4]);
        if scan.eat("all") {
            return Ok(Action::DeleteCommunities(all));
        }
        let inverted = scan.eat("not");
        scan.known(&["in"])?;
        let listed = CommunityMatcher::AnyOf(
            self.community_set(of, scan)?.elements.iter().map(|element| element.0.clone()).collect(),
        );
        Ok(Action::DeleteCommunities(if inverted { all.without(listed) } else { listed }))
    }
}

fn all_but(of: Definition, spared: &[Community]) -> CommunityMatcher {
    match of {
        Definition::Communities => every(of).without(CommunityMatcher::one_of(spared.iter().copied())),
        _ => every(of),
    }
}

fn assign_scalar(scalar: Scalar, scan: &mut Scan) -> Result<Action, Fault> {
    let value = match scalar {
        Scalar::Origin => scan.value("`igp`, `egp` or `incomplete`", |word| scalar.parse(word))?,
        Scalar::NextHop => match scan.keyword(&["self", "peer-address", "discard", "unchanged"]) {
            Some("self") => NextHop::Own.number(),
            Some("peer-address") => NextHop::PeerAddress.number(),
            Some("discard") => NextHop::Discard.number(),
            Some(_) => return Err(Fault::Unknown(UNKNOWN_OPTION)),
            None => NextHop::Address(scan.value("a next hop", address)?).number(),
        },
        Scalar::Med if scan.eat("igp-cost") => {
            return Ok(Action::Add { to: scalar, from: Scalar::IgpMetric, offset: 0 });
        }
        Scalar::Med if scan.eat("max-reachable") => return Err(Fault::Unknown(UNKNOWN_OPTION)),
        _ if scan.eat_mark('*') => return Err(Fault::Unknown(UNKNOWN_OPTION)),
        _ => {
            let sign = [('+', 1), ('-', -1)].into_iter().find(|&(mark, _)| scan.eat_mark(mark));
            let value = scan.number("a number", if scalar == Scalar::Weight { 65535 } else { u32::MAX })?;
            if let Some((_, sign)) = sign {
                return Ok(Action::Add { to: scalar, from: scalar, offset: sign * i64::from(value) });
            }
            value.into()
        }
    };
    Ok(Action::Set(scalar, value))
}

/// `ASN [TIMES]` or `most-recent [TIMES]`.
fn prepend(scan: &mut Scan) -> Result<PathEdit, Fault> {
    let asn = match scan.keyword(&["most-recent", "own-as"]) {
        Some("most-recent") => None,
        Some(_) => return Err(Fault::Unknown(UNKNOWN_OPTION)),
        None => Some(scan.value("an AS number", parse_asn)?),
    };
    let times = if decimal(scan.peek()).is_some() { scan.number("a count", 255)? } else { 1 };
    Ok(asn.map_or(PathEdit::RepeatFirst(times as u8), |asn| PathEdit::Prepend(vec![asn; times as usize])))
}
