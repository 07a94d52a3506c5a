//! Prefix lists, and what they share with ACLs: both test a route's prefix or one of its addresses.

use routeproof_model::{
    Cond, Family, List, ListEntry, Lookup, NextHop, PrefixEntry, PrefixList, PrefixRange, PrefixShape, Problem, Scalar,
    Test,
};

use super::entries::Rule;
use super::{ListKind, Reading};
use crate::cisco::config::Notes;
use crate::cisco::dialects::{AclStyle, ListRules};
use crate::cisco::resolver::Resolver;
use crate::cisco::words::Fault;

pub(super) fn entry(family: Family, rule: &Rule, rules: &ListRules, notes: &mut Notes) -> Result<PrefixEntry, Fault> {
    let (mut words, span) = (rule.words, rule.words.span());
    if rules.acls == AclStyle::WithPrefixes && words.eat_exactly("any") {
        return words.finish(PrefixEntry::range(rule.permit(), family.everything(), span));
    }
    let net = words.prefix(family)?;
    let (length, longest) = (u32::from(net.prefix_len()), u32::from(family.bits()));
    let (mut ge, mut le) = (None, None);
    while let Some(bound) = words.keyword(&["ge", "le", "eq"]) {
        if rules.zero_is_no_bound && words.eat_exactly("0") {
            notes.warn(span, format!("`{bound} 0` is the same as no bound at all"));
            continue;
        }
        let value = Some(words.number("a prefix length", length..=longest)?);
        match bound {
            "ge" => ge = value,
            "le" => le = value,
            _ => (ge, le) = (value, value),
        }
    }
    words.finish(())?;
    let (min, max) = (ge.unwrap_or(length), le.unwrap_or(if ge.is_some() { longest } else { length }));
    if min > max {
        return Err(Problem::new(span, format!("`ge {min}` is above `le {max}`, so no length fits")).into());
    }
    if ge == Some(length) && !rules.ge_may_be_own_length {
        notes.warn(span, format!("a router may refuse `ge {min}`: it should be above the prefix's own length"));
    }
    Ok(PrefixEntry::range(rule.permit(), PrefixRange::new(net, min as u8, max as u8), span))
}

pub(super) fn address_list<'r, 'a: 'r>(
    resolver: &mut Resolver<'_, 'a>,
    kind: ListKind,
    name: &str,
    rules: impl Iterator<Item = &'r Rule<'a>>,
    reading: Reading,
    read: impl Fn(&Rule, &mut Notes) -> Result<PrefixEntry, Fault>,
) -> Result<Cond, Problem> {
    let test = |entries| Cond::from(Test::Prefix(PrefixList::new(name, Lookup::FirstMatch, entries)));
    let alone = |entry: PrefixEntry| {
        let (permit, span) = (entry.permit, entry.span);
        let cond = match reading {
            Reading::Address(scalar) => holds_address(&entry, scalar),
            _ => test(vec![PrefixEntry { permit: true, ..entry }]),
        };
        ListEntry { permit, cond, span }
    };
    // Entries stay in one prefix list, which the engines handle best, unless one of them is unmodelled.
    let (mut known, mut mixed) = (Vec::with_capacity(rules.size_hint().0), Vec::new());
    for rule in rules {
        match rule.readable().and_then(|rule| read(rule, &mut resolver.notes)) {
            Ok(entry) => known.push(entry),
            Err(fault) => {
                mixed.extend(known.drain(..).map(alone));
                mixed.extend(resolver.unknown_entries(kind, rule, reading, fault.reason()?));
            }
        }
    }
    if mixed.is_empty() && reading == Reading::Plain {
        return Ok(test(known));
    }
    mixed.extend(known.into_iter().map(alone));
    Ok(Cond::List(List::new(name, mixed)))
}

/// An address is tested as a host route.
pub(in crate::cisco) fn holds_address(entry: &PrefixEntry, scalar: Scalar) -> Cond {
    if !matches!(entry.shape, PrefixShape::Lengths { max, .. } if max == entry.net.max_prefix_len()) {
        return Cond::Const(false);
    }
    if entry.net.prefix_len() == 0 {
        return Cond::Const(true);
    }
    let mut ranges = NextHop::ranges_in(entry.net);
    // The router's own routes have the address zero.
    if entry.net.network().is_unspecified() {
        ranges.push((NextHop::Unspecified.number(), NextHop::Unspecified.number()));
    }
    Cond::Any(ranges.into_iter().map(|(low, high)| Cond::between(scalar, low, high)).collect())
}
