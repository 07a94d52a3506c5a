//! Tests of the prefix, the scalars and the ghosts, and the choice among all tests.

use routeproof_model::{CommunityKind, Cond, Family, NextHop, PrefixList, PrefixRange, Problem, Scalar, Span, Test};

use super::{Condition, Parser, signed};
use crate::Result;
use crate::sets::Member;

pub(super) const NAMES: [&str; 21] = [
    "prefix",
    "prefix.length",
    "ipv4",
    "ipv6",
    "communities",
    "large_communities",
    "ext_communities",
    "as_path",
    "as_path.length",
    "origin_as",
    "first_as",
    "local_pref",
    "med",
    "weight",
    "tag",
    "origin",
    "next_hop",
    "learned",
    "rpki",
    "neighbor",
    "source_protocol",
];

impl Parser<'_> {
    pub(super) fn test(&mut self) -> Result<Cond> {
        let token = self.word("a condition")?;
        if let Some(ghost) = self.scope.ghosts.iter().position(|ghost| ghost.name == token.text) {
            return self.ghost(ghost);
        }
        let name = token.text.to_ascii_lowercase();
        if let Some(kind) = CommunityKind::ALL.into_iter().find(|kind| kind.attribute_name() == name) {
            return self.community_set(kind);
        }
        match name.as_str() {
            "true" | "false" => Ok(Cond::Const(name == "true")),
            "ipv4" => Ok(Test::Family(Family::Ipv4).into()),
            "ipv6" => Ok(Test::Family(Family::Ipv6).into()),
            "prefix" => {
                let positive =
                    self.membership().or_else(|| self.equality()).ok_or_else(|| self.expected("`in`, `==` or `!=`"))?;
                Ok(signed(positive, self.set(|set, span| set.prefixes(span))?))
            }
            "prefix.length" => self.comparison(128, |low, high| {
                let ranges = Family::ALL.map(|family| PrefixRange::new(family.net(0, 0), low as u8, high as u8));
                Test::Prefix(PrefixList::of_ranges("", ranges.map(|range| (range, Span::default())))).into()
            }),
            "as_path" => self.path(),
            "as_path.length" => self.path_length(),
            "origin_as" | "first_as" => self.path_end(name == "first_as"),
            "next_hop" => self.address(Scalar::NextHop),
            "neighbor" => self.address(Scalar::Neighbor),
            "source_protocol" => self.enumeration(Scalar::Protocol),
            "local_pref" => self.number(Scalar::LocalPref),
            "med" => self.number(Scalar::Med),
            "weight" => self.number(Scalar::Weight),
            "tag" => self.number(Scalar::Tag),
            "origin" => self.enumeration(Scalar::Origin),
            "learned" => self.enumeration(Scalar::Learned),
            "rpki" => self.enumeration(Scalar::Rpki),
            _ => self.community(&token)?.ok_or_else(|| {
                let known = NAMES.into_iter().chain(self.scope.ghosts.iter().map(|ghost| ghost.name.as_str()));
                let problem =
                    Problem::new(self.span(&token), format!("`{}` is not an attribute or a ghost", token.text));
                match super::packets::is_header(&name) {
                    true => problem.with_help(format!("`{name}` is a test of packets, and this is about routes")),
                    false => problem.suggesting(token.text, known),
                }
            }),
        }
    }

    /// An operator and a number up to `max`. `between` makes the test for an inclusive range.
    pub(super) fn comparison<C: Condition>(&mut self, max: u32, between: impl Fn(u32, u32) -> C) -> Result<C> {
        let operator = ["==", "!=", "<=", ">=", "<", ">"].into_iter().find(|operator| self.eat(operator));
        let operator = operator.ok_or_else(|| self.expected("`==`, `!=`, `<`, `<=`, `>` or `>=`"))?;
        let number = self.peek().text.parse().ok().filter(|&number| number <= max);
        let number = number.ok_or_else(|| self.expected(&format!("a number from 0 to {max}")))?;
        self.at += 1;
        Ok(match operator {
            "==" | "!=" => signed(operator == "==", between(number, number)),
            "<=" | ">" => signed(operator == "<=", between(0, number)),
            _ if number == 0 => C::constant(operator == ">="),
            _ => signed(operator == "<", between(0, number - 1)),
        })
    }

    fn number(&mut self, scalar: Scalar) -> Result<Cond> {
        self.comparison(u32::MAX, |low, high| Cond::between(scalar, low.into(), high.into()))
    }

    /// `== VALUE`, `!= VALUE` or `in [VALUE, ...]`, if one comes next.
    fn choice(&mut self, scalar: Scalar, value: impl Fn(&Member) -> Result<u128>) -> Result<Option<Cond>> {
        let (positive, members) = if let Some(equal) = self.equality() {
            (equal, vec![self.member()?])
        } else if let Some(inside) = self.membership() {
            (inside, self.members()?.ok_or_else(|| self.expected("a list of values"))?)
        } else {
            return Ok(None);
        };
        let tests = members.iter().map(|member| Ok(Cond::equals(scalar, value(member)?))).collect::<Result<_>>()?;
        Ok(Some(signed(positive, Cond::Any(tests))))
    }

    fn enumeration(&mut self, scalar: Scalar) -> Result<Cond> {
        let value = |member: &Member| {
            scalar.parse(&member.text).ok_or_else(|| {
                let problem =
                    Problem::new(member.span, format!("`{}` is not a value of `{}`", member.text, scalar.name()));
                problem.with_help(format!("its values are {}", scalar.value_names().join(", ")))
            })
        };
        self.choice(scalar, value)?.ok_or_else(|| self.expected("`==`, `!=` or `in`"))
    }

    fn ghost(&mut self, number: usize) -> Result<Cond> {
        let (ghost, scalar) = (&self.scope.ghosts[number], Scalar::Ghost(number as u16));
        match self.choice(scalar, |member| ghost.value(&member.text, member.span))? {
            Some(cond) => Ok(cond),
            None if ghost.values.is_empty() => Ok(Cond::equals(scalar, 1)),
            None => Err(self.expected(&format!("`==`, `!=` or `in` after `{}`", ghost.name))),
        }
    }

    fn address(&mut self, scalar: Scalar) -> Result<Cond> {
        let positive =
            self.membership().or_else(|| self.equality()).ok_or_else(|| self.expected("`in`, `==` or `!=`"))?;
        if self.eat("discard") {
            return Ok(signed(positive, Cond::equals(scalar, NextHop::Discard.number())));
        }
        let ranges = self.set(|set, span| set.networks(span))?.into_iter().flat_map(NextHop::ranges_in);
        Ok(signed(positive, Cond::Any(ranges.map(|(low, high)| Cond::between(scalar, low, high)).collect())))
    }
}
