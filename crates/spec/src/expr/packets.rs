//! Tests of a packet's header.

use routeproof_model::{Family, Fragment, Header, Match, PROTOCOLS, Problem, protocol_number};

use super::{Condition, Parser, attributes, signed};
use crate::Result;
use crate::sets::Member;

const TCP: u32 = 6;
const WITH_PORTS: [u32; 3] = [TCP, 17, 132];

/// A condition on a packet of either family.
#[derive(Clone, Debug)]
pub struct PacketCond([Match; 2]);

impl PacketCond {
    pub fn for_family(&self, family: Family) -> &Match {
        &self.0[family as usize]
    }

    fn alike(test: Match) -> PacketCond {
        PacketCond([test.clone(), test])
    }

    fn joined(parts: Vec<PacketCond>, join: fn(Vec<Match>) -> Match) -> PacketCond {
        let (v4, v6) = parts.into_iter().map(|PacketCond([v4, v6])| (v4, v6)).unzip();
        PacketCond([join(v4), join(v6)])
    }

    /// A test of a field holds only of packets that have the field.
    fn of_field(self, header: Header) -> PacketCond {
        let protocols = |family| match (header, family) {
            (Header::IcmpType | Header::IcmpCode, Family::Ipv4) => &[1][..],
            (Header::IcmpType | Header::IcmpCode, Family::Ipv6) => &[58],
            (Header::TcpFlags, _) => &[TCP],
            _ => &WITH_PORTS,
        };
        let has_field = Family::ALL.map(|family| {
            let protocols = protocols(family).iter().map(|&number| Match::equals(Header::Protocol, number));
            Match::All(vec![Match::Any(protocols.collect()), !Match::equals(Header::Fragment, Fragment::Later as u32)])
        });
        if header.is_transport() { PacketCond::all(vec![PacketCond(has_field), self]) } else { self }
    }
}

impl std::ops::Not for PacketCond {
    type Output = PacketCond;

    fn not(self) -> PacketCond {
        PacketCond(self.0.map(|test| !test))
    }
}

impl Condition for PacketCond {
    fn all(parts: Vec<PacketCond>) -> PacketCond {
        PacketCond::joined(parts, Match::All)
    }

    fn any(parts: Vec<PacketCond>) -> PacketCond {
        PacketCond::joined(parts, Match::Any)
    }

    fn test(parser: &mut Parser) -> Result<PacketCond> {
        parser.packet_test()
    }
}

/// Whether `name` starts a test of a packet.
pub(super) fn is_header(name: &str) -> bool {
    name == "established" || Header::ALL.iter().any(|header| header.name() == name)
}

impl Parser<'_> {
    fn packet_test(&mut self) -> Result<PacketCond> {
        let token = self.word("a condition")?;
        let name = token.text.to_ascii_lowercase();
        if let Some(flag) = Match::flag(&name) {
            let positive = self.membership().filter(|_| self.eat("tcp_flags"));
            let positive = positive.ok_or_else(|| self.expected("`in tcp_flags`"))?;
            return Ok(PacketCond::alike(signed_match(positive, flag)).of_field(Header::TcpFlags));
        }
        match (Header::ALL.into_iter().find(|header| header.name() == name), name.as_str()) {
            (Some(header @ (Header::Src | Header::Dst)), _) => self.addresses(header),
            (Some(Header::TcpFlags), _) => {
                Err(Problem::new(self.span(&token), "test one flag at a time, as in `syn in tcp_flags`"))
            }
            (Some(header), _) => Ok(self.header(header)?.of_field(header)),
            (_, "established") => Ok(PacketCond::alike(Match::established()).of_field(Header::TcpFlags)),
            (_, "true" | "false") => Ok(PacketCond::constant(name == "true")),
            (_, "ipv4" | "ipv6") => Ok(signed(name == "ipv4", PacketCond([Match::ALWAYS, Match::NEVER]))),
            _ => {
                let problem = Problem::new(self.span(&token), format!("`{}` is not a field of a packet", token.text));
                Err(if attributes::NAMES.contains(&name.as_str()) {
                    problem
                        .with_help(format!("`{name}` is a test of routes; packets have `src`, `dst`, `protocol`, ..."))
                } else if protocol_number(&name).is_some() {
                    problem.with_help(format!("did you mean `protocol == {name}`?"))
                } else {
                    problem.suggesting(token.text, Header::ALL.map(Header::name).into_iter().chain(["established"]))
                })
            }
        }
    }

    fn addresses(&mut self, header: Header) -> Result<PacketCond> {
        let positive =
            self.membership().or_else(|| self.equality()).ok_or_else(|| self.expected("`in`, `==` or `!=`"))?;
        let networks = self.set(|set, span| set.networks(span))?;
        let within = Family::ALL.map(|family| {
            let own = networks.iter().filter(|net| Family::of(net.addr()) == family);
            Match::Any(own.map(|&net| Match::within(header, net)).collect())
        });
        Ok(signed(positive, PacketCond(within)))
    }

    /// `== VALUE`, `in [VALUE, LOW-HIGH]`, their opposites, or an order and a number.
    fn header(&mut self, header: Header) -> Result<PacketCond> {
        let (positive, members) = if let Some(equal) = self.equality() {
            (equal, vec![self.member()?])
        } else if let Some(inside) = self.membership() {
            (inside, self.members()?.map_or_else(|| self.member().map(|only| vec![only]), Ok)?)
        } else {
            return self.comparison(most(header), |low, high| PacketCond::alike(Match::between(header, low, high)));
        };
        let tests = members.iter().map(|member| values(header, member)).collect::<Result<_>>()?;
        Ok(signed(positive, PacketCond::alike(Match::Any(tests))))
    }
}

fn signed_match(positive: bool, test: Match) -> Match {
    if positive { test } else { !test }
}

fn most(header: Header) -> u32 {
    if header == Header::Fragment { Fragment::Later as u32 } else { header.ones(Family::Ipv4) as u32 }
}

/// A name, a number or a range of numbers.
fn values(header: Header, Member { text, span }: &Member) -> Result<Match> {
    let names: Vec<(u32, &str)> = match header {
        Header::Protocol => PROTOCOLS.into(),
        Header::Fragment => (0..).zip(Header::FRAGMENTS).collect(),
        _ => Vec::new(),
    };
    let named = names.iter().find(|(_, name)| name.eq_ignore_ascii_case(text)).map(|&(number, _)| (number, number));
    let (low, high) = text.split_once('-').unwrap_or((text, text));
    let range = named.or(low.parse().ok().zip(high.parse().ok()));
    let range = range.filter(|&(low, high)| low <= high && high <= most(header));
    range.map(|(low, high)| Match::between(header, low, high)).ok_or_else(|| {
        let listed: String = names.iter().map(|(_, name)| format!("{name}, ")).collect();
        Problem::new(*span, format!("`{text}` is not a value of `{}`", header.name()))
            .with_help(format!("its values are {listed}0 to {}, and ranges LOW-HIGH", most(header)))
            .suggesting(text, names.iter().map(|&(_, name)| name))
    })
}
