//! The `set` lines of a route-map.

use routeproof_model::{
    Action, Attribute, CommunityKind, CommunityMatcher, CommunityPattern, Family, Form, NextHop, Origin, PathEdit,
    Problem, Scalar, Span, Stmt, Test,
};

use super::{Clause, Purpose};
use crate::cisco::lists::{ListKind, extended_community, read_community};
use crate::cisco::phrases::Phrases;
use crate::cisco::resolver::Resolver;
use crate::cisco::values::decimal;
use crate::cisco::words::{Fault, UNKNOWN_OPTION, UNKNOWN_STATEMENT, Unread, Words};

/// The order is the one in which they act, whatever the order of the lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Set {
    DeleteCommunities(CommunityKind),
    Communities(CommunityKind),
    RepeatFirstAs,
    Prepend,
    MetricType,
    Metric,
    Number(Scalar),
    Origin,
    NextHop(Family),
    /// Something that no test reads.
    Extra,
    /// Known to change no more than this.
    Unmodelled(Attribute),
    Unknown,
}

const EXTENDED: Attribute = Attribute::Communities(CommunityKind::Extended);

static SETS: Phrases<Set> = Phrases::new(&[
    (Set::DeleteCommunities(CommunityKind::Standard), "comm-list"),
    (Set::DeleteCommunities(CommunityKind::Extended), "extcomm-list"),
    (Set::DeleteCommunities(CommunityKind::Large), "large-comm-list, largecomm-list"),
    (Set::Communities(CommunityKind::Standard), "community"),
    (Set::Communities(CommunityKind::Extended), "extcommunity rt, extcommunity soo"),
    (Set::Communities(CommunityKind::Large), "large-community"),
    (Set::RepeatFirstAs, "as-path prepend last-as"),
    (Set::Prepend, "as-path prepend"),
    (Set::MetricType, "metric-type"),
    (Set::Metric, "metric"),
    (Set::Number(Scalar::LocalPref), "local-preference"),
    (Set::Number(Scalar::Weight), "weight"),
    (Set::Number(Scalar::Tag), "tag"),
    (Set::Origin, "origin"),
    (Set::NextHop(Family::Ipv4), "ip next-hop"),
    (Set::NextHop(Family::Ipv6), "ipv6 next-hop"),
    (
        Set::Extra,
        "aigp-metric, dampening, default interface, distance, global, interface, ip default, ip df, ip global, \
         ip precedence, ip qos-group, ip tos, ip vrf, ipv6 default, ipv6 global, ipv6 precedence, ipv6 vrf, level, \
         mpls-label, omp-tag, traffic-index, vrf",
    ),
    (Set::Unmodelled(Attribute::Path), "as-path"),
    (Set::Unmodelled(EXTENDED), "extcommunity"),
    (Set::Unmodelled(Attribute::Scalar(Scalar::Tag)), "automatic-tag"),
]);

impl Set {
    pub fn take(words: &mut Words) -> (Set, &'static str) {
        SETS.take(words).unwrap_or((Set::Unknown, ""))
    }

    /// Whether a second line may add to the first, and not simply replace it.
    pub fn may_accumulate(self) -> bool {
        matches!(self, Set::Communities(_) | Set::Prepend | Set::Unmodelled(_) | Set::Unknown)
    }

    fn touches(self) -> Vec<Attribute> {
        vec![match self {
            Set::DeleteCommunities(kind) | Set::Communities(kind) => Attribute::Communities(kind),
            Set::RepeatFirstAs | Set::Prepend => Attribute::Path,
            Set::MetricType | Set::Metric => Attribute::Scalar(Scalar::Med),
            Set::Number(scalar) => Attribute::Scalar(scalar),
            Set::Origin => Attribute::Scalar(Scalar::Origin),
            Set::NextHop(_) => Attribute::Scalar(Scalar::NextHop),
            Set::Unmodelled(attribute) => attribute,
            Set::Extra | Set::Unknown => return Attribute::all(),
        }]
    }
}

impl<'a> Resolver<'_, 'a> {
    pub(super) fn actions(&mut self, clause: &Clause<'a>, purpose: Purpose) -> Result<Vec<Stmt>, Problem> {
        let mut stmts = Vec::new();
        for (&(kind, head), lines) in &clause.sets {
            let is_clear = combine_clearly(kind, lines);
            for &words in lines {
                let span = words.span();
                let read = self.action(kind, head, words, purpose).and_then(|actions| match is_clear {
                    true => Ok(actions),
                    false => {
                        Err(Fault::Unknown("whether lines of this kind add up or replace each other is not known"))
                    }
                });
                let actions = match read {
                    Ok(actions) => actions,
                    Err(fault) => {
                        let line =
                            self.unmodelled_in(Unread { head, arguments: words, reason: fault.reason()? }, "set");
                        vec![Action::Unknown { line, touches: kind.touches() }]
                    }
                };
                let steps = actions.into_iter().map(|action| Stmt::Do(action, span));
                match kind {
                    Set::NextHop(family) => {
                        stmts.push(Stmt::when(Test::Family(family).into(), steps.collect(), Span::default()))
                    }
                    _ => stmts.extend(steps),
                }
            }
        }
        Ok(stmts)
    }

    fn action(
        &mut self,
        kind: Set,
        head: &'static str,
        mut words: Words<'a>,
        purpose: Purpose,
    ) -> Result<Vec<Action>, Fault> {
        let action = match kind {
            Set::DeleteCommunities(of) => Action::DeleteCommunities(self.deletion(of, &mut words)?),
            Set::Communities(of) => return communities(of, head, words),
            Set::RepeatFirstAs => Action::EditPath(PathEdit::RepeatFirst(words.number("a count", 1..=10)? as u8)),
            Set::Prepend => {
                let mut path = vec![words.asn()?];
                while !words.is_empty() {
                    path.push(words.asn()?);
                }
                Action::EditPath(PathEdit::Prepend(path))
            }
            Set::MetricType => match words.one_of(&["internal", "external", "type-1", "type-2"])? {
                "internal" if purpose != Purpose::Origination => {
                    Action::Add { to: Scalar::Med, from: Scalar::IgpMetric, offset: 0 }
                }
                value => Action::Extra { name: head.to_owned(), value: value.trim_start_matches("type-").to_owned() },
            },
            Set::Metric => metric(&mut words)?,
            Set::Number(Scalar::Tag) => Action::Set(Scalar::Tag, words.tag()?.into()),
            Set::Number(Scalar::Weight) => Action::Set(Scalar::Weight, words.number("a weight", 0..=65535)?.into()),
            Set::Number(scalar) => Action::Set(scalar, words.number("a number", 0..=u32::MAX)?.into()),
            Set::Origin => Action::Set(Scalar::Origin, origin(&mut words)? as u128),
            Set::NextHop(family) => Action::Set(Scalar::NextHop, next_hop(family, &mut words)?.number()),
            Set::Extra => return Ok(vec![Action::Extra { name: head.replace(' ', "-"), value: words.joined() }]),
            Set::Unmodelled(_) => return Err(Fault::Unknown(UNKNOWN_OPTION)),
            Set::Unknown => return Err(Fault::Unknown(UNKNOWN_STATEMENT)),
        };
        words.finish(vec![action])
    }

    fn deletion(&mut self, of: CommunityKind, words: &mut Words<'a>) -> Result<CommunityMatcher, Fault> {
        let (kind, span, name) = (ListKind::Community(of), words.next_span(), words.name("the name of a list")?);
        words.one_of(&["delete"])?;
        if let Some(entries) = self.config.lists.get(kind, name) {
            return entries.deletion(of);
        }
        self.warn_undefined_list(span, kind, name, "what it deletes is not known");
        Err(Fault::Unknown("what an undefined list deletes is not known"))
    }
}

/// Whether it is known what several lines of one kind do together.
fn combine_clearly(kind: Set, lines: &[Words]) -> bool {
    let is_additive =
        |words: &Words| words.last().is_some_and(|last| crate::cisco::words::abbreviates(last, "additive"));
    let is_repeat = |words: &Words| kind != Set::Prepend && lines.first().is_some_and(|&first| first.eq(*words));
    !matches!(kind, Set::Communities(_) | Set::Prepend)
        || lines.len() == 1
        || lines.iter().all(|words| !words.line.command().0)
            && (lines.iter().all(is_additive) || lines.iter().all(is_repeat))
}

fn communities(kind: CommunityKind, head: &str, mut words: Words) -> Result<Vec<Action>, Fault> {
    let form = head.strip_prefix("extcommunity ");
    let replaced = match form {
        Some("rt") => every([Form::Target, Form::TargetIp, Form::TargetAs4], "RT:*"),
        Some(_) => every([Form::Origin, Form::OriginIp, Form::OriginAs4], "SoO:*"),
        None => CommunityMatcher::Kind(kind),
    };
    if words.eat_among_names("none") {
        return words.finish(vec![Action::DeleteCommunities(replaced)]);
    }
    let (mut values, mut additive) = (Vec::new(), false);
    while values.is_empty() || !words.is_empty() {
        match form {
            _ if words.eat("additive") => additive = true,
            Some(_) if words.eat_exactly("range") => return Err(Fault::Unknown(UNKNOWN_OPTION)),
            Some(form) => values.push(extended_community(form, &mut words)?),
            None => values.push(read_community(kind, &mut words)?),
        }
    }
    values.sort_unstable();
    values.dedup();
    let replace = (!additive).then_some(Action::DeleteCommunities(replaced));
    Ok(replace.into_iter().chain([Action::AddCommunities(values)]).collect())
}

fn every(forms: [Form; 3], text: &str) -> CommunityMatcher {
    let patterns = forms.map(|form| CommunityPattern::of_ranges(form, &[(0, u32::MAX); 5], text));
    CommunityMatcher::AnyOf(patterns.map(CommunityMatcher::Pattern).into())
}

fn metric(words: &mut Words) -> Result<Action, Fault> {
    let sign = match words.rest().chars().next() {
        Some('+') => 1,
        Some('-') => -1,
        _ => return Ok(Action::Set(Scalar::Med, words.number("a metric", 0..=u32::MAX)?.into())),
    };
    words.skip_bytes(1);
    let offset = sign * i64::from(words.value("a metric from 0 to 4294967295", decimal)?);
    Ok(Action::Add { to: Scalar::Med, from: Scalar::Med, offset })
}

fn origin(words: &mut Words) -> Result<Origin, Fault> {
    Ok(match words.one_of(&["igp", "egp", "incomplete"])? {
        "igp" => Origin::Igp,
        "egp" => {
            // The remote AS is not part of the attribute.
            words.optional(routeproof_model::parse_asn);
            Origin::Egp
        }
        _ => Origin::Incomplete,
    })
}

fn next_hop(family: Family, words: &mut Words) -> Result<NextHop, Fault> {
    let is_keyword = |word: &str| word.chars().all(|c| c.is_ascii_alphabetic() || c == '-');
    match words.keyword(&["self", "peer-address"]) {
        Some("self") => Ok(NextHop::Own),
        Some(_) => Ok(NextHop::PeerAddress),
        None if words.peek().is_some_and(is_keyword) => Err(Fault::Unknown(UNKNOWN_OPTION)),
        None => Ok(NextHop::Address(words.address(family)?)),
    }
}
