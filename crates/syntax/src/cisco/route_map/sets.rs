//! The `set` lines of a route-map.

use routeproof_model::{Action, AsSet, Family, NextHop, Origin, PathEdit, Problem, Scalar, Span, Stmt, Test, pipeline};

use super::{Clause, Purpose, Set};
use crate::cisco::resolver::Resolver;
use crate::cisco::values::decimal;
use crate::cisco::words::{Fault, UNKNOWN_OPTION, UNKNOWN_STATEMENT, Unread, Words};

const UNCLEAR: &str = "whether lines of this kind add up or replace each other is not known";

impl<'a> Resolver<'_, 'a> {
    pub(super) fn actions(&mut self, clause: &Clause<'a>, purpose: Purpose) -> Result<Vec<Stmt>, Problem> {
        let mut lines = Vec::new();
        for (&(kind, head), alike) in clause.sets.iter() {
            let is_clear = combine_clearly(kind, alike);
            lines.extend(alike.iter().map(|&words| (kind, head, words, is_clear)));
        }
        if self.rules.maps.sets_act_as_entered {
            lines.sort_by_key(|(_, _, words, _)| words.span());
        }
        let mut stmts = Vec::with_capacity(lines.len() + 1);
        for (kind, head, words, is_clear) in lines {
            let read = self.action(kind, head, words, purpose);
            let actions = match read.and_then(|read| is_clear.then_some(read).ok_or(Fault::Unknown(UNCLEAR))) {
                Ok(actions) => actions,
                Err(fault) => {
                    let line = self.unmodelled_in(Unread { head, arguments: words, reason: fault.reason()? }, "set");
                    vec![Action::Unknown { line, touches: kind.touches() }]
                }
            };
            if purpose.restarts_med() && matches!(actions[..], [Action::Add { from: Scalar::Med, .. }]) {
                stmts.push(pipeline::drop_learned_med());
            }
            let steps = actions.into_iter().map(|action| Stmt::Do(action, words.span()));
            match kind {
                Set::NextHop(family) => {
                    stmts.push(Stmt::when(Test::Family(family).into(), steps.collect(), Span::default()))
                }
                _ => stmts.extend(steps),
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
            Set::DeleteCommunities(of) => return self.delete_by_list(of, words),
            Set::Communities(of) => return self.set_communities(of, head, words),
            Set::Exclude if head.ends_with("none") || words.eat_exactly("all") => {
                Action::EditPath(PathEdit::Replace(AsSet::all(), None))
            }
            Set::Exclude => Action::EditPath(PathEdit::Replace(AsSet::of(as_numbers(&mut words)?), None)),
            Set::RepeatFirstAs => Action::EditPath(PathEdit::RepeatFirst(words.number("a count", 1..=15)? as u8)),
            Set::Prepend => Action::EditPath(PathEdit::Prepend(as_numbers(&mut words)?)),
            Set::MetricType => match words.one_of(&["internal", "external", "type-1", "type-2"])? {
                "internal" if purpose != Purpose::Origination => {
                    Action::Add { to: Scalar::Med, from: Scalar::IgpMetric, offset: 0 }
                }
                value => Action::Extra { name: head.to_owned(), value: value.trim_start_matches("type-").to_owned() },
            },
            Set::Metric => number(Scalar::Med, &mut words)?,
            Set::Number(Scalar::Tag) if words.eat_exactly("untagged") => Action::Set(Scalar::Tag, 0),
            Set::Number(Scalar::Tag) => Action::Set(Scalar::Tag, words.tag()?.into()),
            Set::Number(Scalar::Weight) => {
                Action::Set(Scalar::Weight, words.number("a weight", 0..=self.rules.maps.highest_weight)?.into())
            }
            Set::Number(scalar) => number(scalar, &mut words)?,
            Set::Origin => Action::Set(Scalar::Origin, origin(&mut words)? as u128),
            Set::NextHop(family) => Action::Set(Scalar::NextHop, next_hop(family, &mut words)?.number()),
            Set::Extra => return Ok(vec![Action::Extra { name: head.replace(' ', "-"), value: words.joined() }]),
            Set::Unmodelled(_) => return Err(Fault::Unknown(UNKNOWN_OPTION)),
            Set::Unknown => return Err(Fault::Unknown(UNKNOWN_STATEMENT)),
        };
        words.finish(vec![action])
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

fn as_numbers(words: &mut Words) -> Result<Vec<u32>, Fault> {
    let mut numbers = Vec::new();
    while numbers.is_empty() || !words.is_empty() {
        if words.keyword(&["auto", "repeat", "last-as", "as-path-access-list"]).is_some() {
            return Err(Fault::Unknown(UNKNOWN_OPTION));
        }
        numbers.push(words.asn()?);
    }
    Ok(numbers)
}

/// A value, or with a sign an amount to add.
fn number(scalar: Scalar, words: &mut Words) -> Result<Action, Fault> {
    let sign = words.rest().chars().next().filter(|sign| ['+', '-'].contains(sign));
    words.skip_bytes(usize::from(sign.is_some()));
    if scalar == Scalar::Med && words.keyword(&["rtt", "igp", "aigp", "igp-metric", "igp-nexthop-cost"]).is_some() {
        return Err(Fault::Unknown(UNKNOWN_OPTION));
    }
    let value = words.value("a number from 0 to 4294967295", decimal)?;
    Ok(match sign {
        Some(sign) => {
            Action::Add { to: scalar, from: scalar, offset: i64::from(value) * if sign == '+' { 1 } else { -1 } }
        }
        None => Action::Set(scalar, value.into()),
    })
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
