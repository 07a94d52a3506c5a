//! The `match` lines of a route-map.

use routeproof_model::{CommunityKind, Cond, Family, Learned, Problem, Protocol, Rpki, Scalar, Test};

use super::{Clause, Condition, Purpose};
use crate::cisco::lists::{ListKind, Reading, one_of_readings};
use crate::cisco::phrases::Phrases;
use crate::cisco::resolver::Resolver;
use crate::cisco::values::decimal;
use crate::cisco::words::{Fault, UNKNOWN_OPTION, UNKNOWN_STATEMENT, Unread, Words};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Match {
    /// Tests the prefix, or else this address of the route.
    Addresses(ListKind, Option<Scalar>),
    Communities(CommunityKind),
    AsPath,
    Number(Scalar),
    Rpki,
    RouteType,
    SourceProtocol,
    PolicyList,
    /// Known, and about something that the model's routes do not have.
    Unmodelled,
    Unknown,
}

const ACL4: ListKind = ListKind::Acl(Family::Ipv4);
const ACL6: ListKind = ListKind::Acl(Family::Ipv6);

static MATCHES: Phrases<Match> = Phrases::new(&[
    (Match::Addresses(ACL4, None), "ip address"),
    (Match::Addresses(ACL6, None), "ipv6 address"),
    (Match::Addresses(ACL4, Some(Scalar::NextHop)), "ip next-hop"),
    (Match::Addresses(ACL6, Some(Scalar::NextHop)), "ipv6 next-hop"),
    (Match::Addresses(ACL4, Some(Scalar::Neighbor)), "ip route-source"),
    (Match::Addresses(ACL6, Some(Scalar::Neighbor)), "ipv6 route-source"),
    (Match::Communities(CommunityKind::Standard), "community"),
    (Match::Communities(CommunityKind::Extended), "extcommunity"),
    (Match::Communities(CommunityKind::Large), "large-community"),
    (Match::AsPath, "as-path"),
    (Match::Number(Scalar::Med), "metric"),
    (Match::Number(Scalar::LocalPref), "local-preference"),
    (Match::Number(Scalar::Tag), "tag"),
    (Match::Rpki, "rpki"),
    (Match::RouteType, "route-type"),
    (Match::SourceProtocol, "source-protocol"),
    (Match::PolicyList, "policy-list"),
    (
        Match::Unmodelled,
        "additional-paths, clns, interface, ip route-source redistribution-source, length, mdt-group, mpls-label, \
         omp-tag, security-group, tag list, track",
    ),
]);

impl Match {
    pub fn take(words: &mut Words) -> (Match, &'static str) {
        let (kind, phrase) = MATCHES.take(words).unwrap_or((Match::Unknown, ""));
        let mut ahead = *words;
        match kind {
            Match::Addresses(ListKind::Acl(family), scalar) if ahead.eat_among_names("prefix-list") => {
                *words = ahead;
                (Match::Addresses(ListKind::Prefix(family), scalar), phrase)
            }
            _ => (kind, phrase),
        }
    }

    pub fn depends_on(self, purpose: Purpose) -> bool {
        match self {
            Match::Number(Scalar::Tag) | Match::SourceProtocol => purpose == Purpose::Neighbor,
            Match::Addresses(_, Some(Scalar::Neighbor)) => purpose == Purpose::Origination,
            Match::PolicyList => true,
            _ => false,
        }
    }
}

impl<'a> Resolver<'_, 'a> {
    pub(super) fn conditions(&mut self, clause: &Clause<'a>, purpose: Purpose) -> Result<Cond, Problem> {
        let mut all = Vec::new();
        for (&(kind, phrase), lines) in &clause.matches {
            let mut any = Vec::new();
            for line in lines {
                any.push(self.condition(kind, phrase, line, purpose)?.at(line.words.span()));
            }
            if kind == Match::Unknown {
                all.extend(self.unknown_kinds(lines, any));
            } else {
                all.push(either(any));
            }
        }
        Ok(if all.len() == 1 { all.remove(0) } else { Cond::All(all) })
    }

    /// Unknown lines that start with the same word may be alternatives, or may all have to hold.
    fn unknown_kinds(&mut self, lines: &[Condition<'a>], conds: Vec<Cond>) -> Vec<Cond> {
        let mut kinds = std::collections::BTreeMap::<_, (Vec<Words>, Vec<Cond>)>::new();
        for (line, cond) in lines.iter().zip(conds) {
            let kind = kinds.entry(line.words.peek().map(str::to_ascii_lowercase)).or_default();
            kind.0.push(line.words);
            kind.1.push(cond);
        }
        let combine = |(lines, conds): (Vec<Words<'a>>, Vec<Cond>)| match lines[..] {
            [arguments, _, ..] => one_of_readings(
                conds,
                self.unmodelled_in(Unread { head: "match", arguments, reason: UNKNOWN_STATEMENT }, &lines),
            ),
            _ => either(conds),
        };
        kinds.into_values().map(combine).collect()
    }

    fn condition(
        &mut self,
        kind: Match,
        head: &'static str,
        line: &Condition<'a>,
        purpose: Purpose,
    ) -> Result<Cond, Problem> {
        let unknown = |resolver: &mut Self, reason| {
            let unread = Unread { head, arguments: line.words, reason };
            Cond::from(Test::Unknown(resolver.unmodelled_in(unread, ("match", kind, &line.withdrawn))))
        };
        let (mut words, mut any) = (line.words, Vec::new());
        if words.is_empty() && !matches!(kind, Match::Unmodelled) {
            return Err(words.expected("something to match"));
        }
        while let Some(word) = words.peek() {
            if line.withdrawn.contains(&word) {
                words.next();
                continue;
            }
            match self.alternative(kind, &mut words, purpose) {
                Ok(Some(cond)) => any.push(cond),
                Ok(None) => any.push(unknown(self, "what an undefined list of this kind matches is not known")),
                Err(fault) => {
                    any.push(unknown(self, fault.reason()?));
                    break;
                }
            }
        }
        if any.is_empty() {
            any.push(unknown(self, NOT_IN_MODEL));
        }
        if kind.depends_on(purpose) && purpose == Purpose::Neighbor && kind != Match::PolicyList {
            any.push(unknown(self, "a router may ignore this test in a neighbor's route-map"));
        }
        let Match::Addresses(ListKind::Acl(family) | ListKind::Prefix(family), _) = kind else {
            return Ok(either(any));
        };
        let own_family = Cond::from(Test::Family(family));
        Ok(if self.dialect.other_family_matches {
            Cond::Any([!own_family].into_iter().chain(any).collect())
        } else {
            Cond::All(vec![own_family, either(any)])
        })
    }

    /// Reads one value of a line. `None` is an undefined list whose effect is not known.
    fn alternative(&mut self, kind: Match, words: &mut Words<'a>, purpose: Purpose) -> Result<Option<Cond>, Fault> {
        let cond = match kind {
            Match::Addresses(_, Some(Scalar::Neighbor)) if purpose == Purpose::Origination => {
                return Err(Fault::Unknown("the router that an IGP route came from is not modelled"));
            }
            Match::Addresses(list, scalar) => {
                let matches = self.dialect.undefined_address_list_matches;
                let effect = if matches { "it matches every route" } else { "it matches no route" };
                let reading = scalar.map_or(Reading::Plain, Reading::Address);
                self.named(list, words, reading, effect)?.unwrap_or(Cond::Const(matches))
            }
            Match::Communities(of) => return self.communities(of, words),
            Match::AsPath => return Ok(self.named(ListKind::AsPath, words, Reading::Plain, UNDEFINED)?),
            Match::Number(scalar) => number(scalar, words)?,
            Match::Rpki => {
                let state = match words.one_of(&["valid", "invalid", "not-found"])? {
                    "valid" => Rpki::Valid,
                    "invalid" => Rpki::Invalid,
                    _ => Rpki::NotFound,
                };
                Cond::equals(Scalar::Rpki, state as u128)
            }
            Match::RouteType if words.eat_among_names("local") => Cond::equals(Scalar::Learned, Learned::Local as u128),
            Match::SourceProtocol => self.source_protocol(words)?,
            Match::PolicyList => return self.policy_list(words, purpose),
            Match::RouteType | Match::Unmodelled => return Err(Fault::Unknown(NOT_IN_MODEL)),
            Match::Unknown => return Err(Fault::Unknown(UNKNOWN_STATEMENT)),
        };
        Ok(Some(cond))
    }

    fn named(
        &mut self,
        kind: ListKind,
        words: &mut Words<'a>,
        reading: Reading,
        effect: &str,
    ) -> Result<Option<Cond>, Problem> {
        let (span, name) = (words.next_span(), words.name("the name of a list")?);
        let cond = self.list(kind, name, reading)?;
        if cond.is_none() {
            self.warn_undefined_list(span, kind, name, effect);
        }
        Ok(cond)
    }

    /// A final `exact-match` applies to every list on the line.
    fn communities(&mut self, of: CommunityKind, words: &mut Words<'a>) -> Result<Option<Cond>, Fault> {
        let is_exact =
            |word: &str| word.eq_ignore_ascii_case("exact-match") || word.len() >= 3 && "exact-match".starts_with(word);
        let exact = (*words).skip(1).any(is_exact);
        let reading = if exact { Reading::Exact } else { Reading::Plain };
        let cond = self.named(ListKind::Community(of), words, reading, UNDEFINED)?;
        words.eat_among_names("exact-match");
        Ok(cond)
    }

    fn source_protocol(&mut self, words: &mut Words<'a>) -> Result<Cond, Fault> {
        let name = words.keyword(&["bgp", "connected", "eigrp", "isis", "ospf", "ospfv3", "rip", "static"]);
        let protocols: &[Protocol] = match name.ok_or(Fault::Unknown(UNKNOWN_OPTION))? {
            "bgp" => &[Protocol::Bgp],
            "connected" => &[Protocol::Connected],
            "eigrp" => &[Protocol::Eigrp],
            "isis" => &[Protocol::Isis],
            "ospf" => &[Protocol::Ospf, Protocol::Ospf3],
            "ospfv3" => &[Protocol::Ospf3],
            "rip" => &[Protocol::Rip],
            _ => &[Protocol::Static],
        };
        let is_protocol =
            either(protocols.iter().map(|&protocol| Cond::equals(Scalar::Protocol, protocol as u128)).collect());
        let arguments = *words;
        if words.optional(routeproof_model::parse_asn).is_none() || name == Some("bgp") {
            return Ok(is_protocol);
        }
        let reason = "the processes of one protocol are not told apart";
        let line = self.unmodelled_in(Unread { head: "match source-protocol", arguments, reason }, name);
        Ok(Cond::All(vec![is_protocol, Test::Unknown(line).into()]))
    }

    fn policy_list(&mut self, words: &mut Words<'a>, purpose: Purpose) -> Result<Option<Cond>, Fault> {
        let lists = &self.config.route_maps.policy_lists;
        let (span, name) = (words.next_span(), words.name("the name of a policy-list")?);
        let Some(list) = lists.get(name) else {
            self.warn_undefined(span, "policy-list", name, UNDEFINED, lists.keys().copied());
            return Ok(None);
        };
        let is_nested = list.matches.keys().any(|&(kind, _)| kind == Match::PolicyList);
        if !list.permit || is_nested || !list.sets.is_empty() || !list.unknown.is_empty() {
            return Err(Fault::Unknown("only policy-lists that permit, and hold plain `match` lines, are modelled"));
        }
        Ok(Some(self.conditions(list, purpose)?))
    }
}

const UNDEFINED: &str = "what it matches is not known";
const NOT_IN_MODEL: &str = "it tests something that the model's routes do not have";

fn either(mut any: Vec<Cond>) -> Cond {
    if any.len() == 1 { any.remove(0) } else { Cond::Any(any) }
}

/// A value, or for a metric `VALUE +- DEVIATION`.
fn number(scalar: Scalar, words: &mut Words) -> Result<Cond, Fault> {
    if scalar == Scalar::Med && words.eat("external") {
        return Err(Fault::Unknown(NOT_IN_MODEL));
    }
    let value = if scalar == Scalar::Tag { words.tag()? } else { words.number("a number", 0..=u32::MAX)? };
    let has_deviation = scalar == Scalar::Med && words.eat_exactly("+-");
    let deviation = if has_deviation { words.value("a deviation", decimal)? } else { 0 };
    Ok(Cond::between(scalar, value.saturating_sub(deviation).into(), value.saturating_add(deviation).into()))
}
