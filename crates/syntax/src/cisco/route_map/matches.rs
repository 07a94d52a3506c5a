//! The `match` lines of a route-map.

use routeproof_model::{AsSet, Cond, Learned, NextHop, PathPattern, Problem, Protocol, Rpki, Scalar, Test};

use super::{Clause, Condition, Match, Purpose};
use crate::cisco::dialects::AclStyle;
use crate::cisco::lists::{ListKind, Reading, one_of_readings};
use crate::cisco::resolver::Resolver;
use crate::cisco::values::decimal;
use crate::cisco::words::{Fault, UNKNOWN_OPTION, UNKNOWN_STATEMENT, Unread, Words};

impl<'a> Resolver<'_, 'a> {
    pub(super) fn conditions(&mut self, clause: &Clause<'a>, purpose: Purpose) -> Result<Cond, Problem> {
        let mut all = Vec::new();
        for (&(kind, phrase), lines) in clause.matches.iter() {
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
        if words.is_empty() && kind != Match::Unmodelled {
            return Err(words.expected("something to match"));
        }
        if kind == Match::Inverted {
            let (inner, head) = Match::take(&mut words, self.dialect);
            if !matches!(inner, Match::AsPath | Match::PathLength | Match::Communities(_)) {
                return Ok(unknown(self, UNKNOWN_OPTION));
            }
            return Ok(!self.condition(inner, head, &Condition { words, withdrawn: Vec::new() }, purpose)?);
        }
        if let Match::Communities(of) = kind {
            return self.communities(of, head, line);
        }
        while let Some(word) = words.peek() {
            if line.withdrawn.contains(&word) {
                words.next();
                continue;
            }
            match self.alternative(kind, &mut words, purpose) {
                Ok(Some(cond)) => any.push(cond),
                Ok(None) => any.push(unknown(self, UNDEFINED_LIST)),
                Err(fault) => {
                    any.push(unknown(self, fault.reason()?));
                    break;
                }
            }
        }
        if any.is_empty() {
            any.push(unknown(self, NOT_IN_MODEL));
        }
        if kind.depends_on(purpose, &self.rules.maps) && purpose.is_neighbor() && kind != Match::PolicyList {
            any.push(unknown(self, "a router may ignore this test in a neighbor's route-map"));
        }
        let Some(family) = kind.family() else { return Ok(either(any)) };
        let own_family = Cond::from(Test::Family(family));
        Ok(match self.rules.maps.other_family_matches {
            Some(true) => Cond::Any([!own_family].into_iter().chain(any).collect()),
            Some(false) => Cond::All(vec![own_family, either(any)]),
            None => {
                let otherwise = Test::Unknown(self.on_other_family(kind, line.words));
                Cond::Any(vec![
                    Cond::All(vec![own_family.clone(), either(any)]),
                    Cond::All(vec![!own_family, otherwise.into()]),
                ])
            }
        })
    }

    /// Reads one value of a line. `None` is an undefined list whose effect is not known.
    fn alternative(&mut self, kind: Match, words: &mut Words<'a>, purpose: Purpose) -> Result<Option<Cond>, Fault> {
        let cond = match kind {
            Match::Addresses(_, Some(Scalar::Neighbor)) if purpose == Purpose::Origination => {
                return Err(Fault::Unknown("the router that an IGP route came from is not modelled"));
            }
            Match::Addresses(ListKind::Acl(_), _) if self.rules.lists.acls == AclStyle::Unknown => {
                return Err(Fault::Unknown("an access-list here is meant for packets, and may be ignored for routes"));
            }
            Match::Addresses(list, scalar) => {
                return Ok(self.named(list, words, scalar.map_or(Reading::Plain, Reading::Address))?);
            }
            Match::AsPath => return Ok(self.named(ListKind::AsPath, words, Reading::Plain)?),
            Match::PathLength => path_length(words)?,
            Match::Origin => {
                let origin = words.value("`igp`, `egp` or `incomplete`", |word| Scalar::Origin.parse(word))?;
                Cond::equals(Scalar::Origin, origin)
            }
            Match::NextHop(family) => Cond::equals(Scalar::NextHop, NextHop::Address(words.address(family)?).number()),
            Match::Number(scalar) => number(scalar, words)?,
            Match::Rpki => {
                let state = match words.one_of(&["valid", "invalid", "not-found", "notfound"])? {
                    "valid" => Rpki::Valid,
                    "invalid" => Rpki::Invalid,
                    _ => Rpki::NotFound,
                };
                Cond::equals(Scalar::Rpki, state as u128)
            }
            Match::RouteType | Match::PeeringType if words.eat_among_names("local") => {
                Cond::equals(Scalar::Learned, Learned::Local as u128)
            }
            Match::PeeringType if purpose != Purpose::Origination && !self.printing.confederation => {
                match words.keyword(&["external", "internal"]).ok_or(Fault::Unknown(UNKNOWN_OPTION))? {
                    "external" => Cond::equals(Scalar::Learned, Learned::Ebgp as u128),
                    _ => Cond::between(Scalar::Learned, Learned::Ibgp as u128, Learned::Client as u128),
                }
            }
            Match::SourceProtocol => self.source_protocol(words)?,
            Match::PolicyList => return self.policy_list(words, purpose),
            Match::RouteType | Match::PeeringType | Match::Unmodelled => return Err(Fault::Unknown(NOT_IN_MODEL)),
            Match::Unknown | Match::Inverted | Match::Communities(_) => return Err(Fault::Unknown(UNKNOWN_STATEMENT)),
        };
        Ok(Some(cond))
    }

    /// What the named list matches, or `None` if it is undefined and that is not known.
    pub(super) fn named(
        &mut self,
        kind: ListKind,
        words: &mut Words<'a>,
        reading: Reading,
    ) -> Result<Option<Cond>, Problem> {
        let (span, name) = (words.next_span(), words.name("the name of a list")?);
        Ok(self.list(kind, name, reading)?.or_else(|| {
            let matches = (self.rules.lists.undefined_matches)(kind);
            let effect = matches.map(|all| if all { "it matches every route" } else { "it matches no route" });
            self.warn_undefined_list(span, kind, name, effect.unwrap_or(UNDEFINED));
            matches.map(Cond::Const)
        }))
    }

    fn source_protocol(&mut self, words: &mut Words<'a>) -> Result<Cond, Fault> {
        let name = words.keyword(&["bgp", "connected", "direct", "eigrp", "isis", "ospf", "ospfv3", "rip", "static"]);
        let protocols: &[Protocol] = match name.ok_or(Fault::Unknown(UNKNOWN_OPTION))? {
            "bgp" => &[Protocol::Bgp],
            "connected" | "direct" => &[Protocol::Connected],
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
pub(super) const UNDEFINED_LIST: &str = "what an undefined list of this kind matches is not known";
const NOT_IN_MODEL: &str = "it tests something that the model's routes do not have";

pub(super) fn either(mut any: Vec<Cond>) -> Cond {
    if any.len() == 1 { any.remove(0) } else { Cond::Any(any) }
}

/// A value, or for a metric `VALUE +- DEVIATION`.
fn number(scalar: Scalar, words: &mut Words) -> Result<Cond, Fault> {
    if scalar == Scalar::Med && words.eat("external") {
        return Err(Fault::Unknown(NOT_IN_MODEL));
    }
    if scalar == Scalar::Tag && words.eat_exactly("untagged") {
        return Ok(Cond::equals(scalar, 0));
    }
    let value = if scalar == Scalar::Tag { words.tag()? } else { words.number("a number", 0..=u32::MAX)? };
    let has_deviation = scalar == Scalar::Med && words.eat_exactly("+-");
    let deviation = if has_deviation { words.value("a deviation", decimal)? } else { 0 };
    Ok(Cond::between(scalar, value.saturating_sub(deviation).into(), value.saturating_add(deviation).into()))
}

/// `= N`, `<= N` or `>= N`, or two of those joined by `and`.
fn path_length(words: &mut Words) -> Result<Cond, Fault> {
    let at_least = |count| Cond::from(Test::Path(PathPattern::containing(&AsSet::all(), count, "as-path length")));
    let mut bounds = Vec::new();
    while bounds.is_empty() || words.eat_exactly("and") {
        let relation = words.keyword(&["=", "<=", ">="]).ok_or(Fault::Unknown(UNKNOWN_OPTION))?;
        let length = words.number("a path length", 0..=4000)?;
        bounds.extend((relation != "<=").then(|| at_least(length)));
        bounds.extend((relation != ">=").then(|| !at_least(length + 1)));
    }
    Ok(Cond::All(bounds))
}
