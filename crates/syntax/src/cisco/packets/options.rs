//! What follows the addresses and ports of an entry.

use routeproof_model::{Fragment, Header, Match, Values};

use super::entry::EntryReader;
use super::fields::{self, OPERATORS, TCP};
use super::icmp;
use crate::cisco::words::{Fault, UNKNOWN_OPTION, Words};
use crate::common::names;

const OPTIONS: [&str; 17] = [
    "counter",
    "dscp",
    "fragments",
    "hop-limit",
    "ip-length",
    "log",
    "log-input",
    "match-all",
    "match-any",
    "option",
    "packet-length",
    "precedence",
    "reflect",
    "sequence",
    "time-range",
    "tos",
    "ttl",
];

impl EntryReader<'_, '_, '_> {
    pub fn read_options(&mut self) -> Result<(), Fault> {
        // `hop-limit` is both a message and a field.
        let compares = || self.words.skip(1).take(1).any(|word| OPERATORS.contains(&word));
        if self.protocol == Some(fields::icmp_protocol(self.family)) && !compares() {
            self.tests.extend(icmp::message(&mut self.words, self.family)?);
        }
        while !self.words.is_empty() {
            if self.protocol == Some(TCP) && self.read_bare_flags()? {
                continue;
            }
            let mut ahead = self.words;
            let option = ahead.keyword(&OPTIONS).ok_or(Fault::Unknown(UNKNOWN_OPTION))?;
            self.is_open = false;
            let test = self.option(option, &mut ahead)?;
            (self.words, self.is_open) = (ahead, test.is_some());
            self.tests.extend(test);
        }
        Ok(())
    }

    fn option(&self, option: &str, words: &mut Words) -> Result<Option<Match>, Fault> {
        Ok(Some(match option {
            "dscp" => fields::value_test(words, Header::Dscp, "a DSCP", names::dscp)?,
            "ttl" | "hop-limit" => fields::value_test(words, Header::Ttl, "a TTL", |_| None)?,
            "packet-length" | "ip-length" => fields::value_test(words, Header::Length, "a length", |_| None)?,
            "precedence" => {
                let class = fields::number(words, "a precedence", 7, names::precedence)?;
                Match::between(Header::Dscp, 8 * class, 8 * class + 7)
            }
            "tos" => type_of_service(fields::number(words, "a type of service", 15, service_name)?),
            "fragments" => Match::equals(Header::Fragment, Fragment::Later as u32),
            "match-all" => Match::All(signed_flags(words)?),
            "match-any" => fields::any_of(signed_flags(words)?),
            "log" | "log-input" => {
                let is_tag = { *words }.count() == 1
                    && { *words }.keyword(&OPTIONS).is_none()
                    && bare_flag(&mut { *words }).is_none();
                if is_tag && self.resolver.rules.packets.log_takes_tag {
                    words.next();
                }
                return Ok(None);
            }
            "option" if words.eat_exactly("any-options") => Match::equals(Header::Options, 1),
            "counter" | "sequence" => return Ok(words.name("a value").map(|_| None)?),
            "time-range" => return Err(Fault::Unknown("it holds only at some times")),
            "reflect" => return Err(Fault::Unknown("the sessions that it opens are not modelled")),
            _ => return Err(Fault::Unknown(UNKNOWN_OPTION)),
        }))
    }

    /// Flags without `match-any` or `match-all`. Returns whether there were any.
    fn read_bare_flags(&mut self) -> Result<bool, Fault> {
        let flags: Vec<Match> = std::iter::from_fn(|| bare_flag(&mut self.words)).collect();
        if flags.is_empty() {
            return Ok(false);
        }
        let has_more = { self.words }.any(|word| Match::flag(word).is_some() || word.starts_with("est"));
        let is_clear = flags.len() == 1 || self.resolver.rules.packets.flags_are_alternatives;
        self.is_open = false;
        if has_more {
            return Err(Fault::Unknown(UNKNOWN_OPTION));
        }
        self.tests.push(fields::any_of(flags));
        if !is_clear {
            return Err(Fault::Unknown("whether a packet needs one of these flags or all of them is not known"));
        }
        self.is_open = true;
        Ok(true)
    }
}

fn bare_flag(words: &mut Words) -> Option<Match> {
    words.optional(Match::flag).or_else(|| words.eat("established").then(Match::established))
}

/// Such as `+syn -ack`.
fn signed_flags(words: &mut Words) -> Result<Vec<Match>, Fault> {
    let flag = |word: &str| {
        let Match::Is(header, Values::Masked { care, .. }) = Match::flag(word.strip_prefix(['+', '-'])?)? else {
            return None;
        };
        Some(Match::Is(header, Values::Masked { value: if word.starts_with('+') { care } else { 0 }, care }))
    };
    let first = words.value("a TCP flag such as `+syn` or `-ack`", flag)?;
    Ok([first].into_iter().chain(std::iter::from_fn(|| words.optional(flag))).collect())
}

/// The four bits of RFC 1349: the last three of the DSCP, and the first of the ECN.
fn type_of_service(bits: u32) -> Match {
    let masked = |header, value: u32, care| Match::Is(header, Values::Masked { value: value.into(), care });
    Match::All(vec![masked(Header::Dscp, bits >> 1, 7), masked(Header::Ecn, (bits & 1) << 1, 2)])
}

fn service_name(name: &str) -> Option<u32> {
    let names =
        [("normal", 0), ("min-monetary-cost", 1), ("max-reliability", 2), ("max-throughput", 4), ("min-delay", 8)];
    names.into_iter().find(|(known, _)| *known == name).map(|(_, bits)| bits)
}
