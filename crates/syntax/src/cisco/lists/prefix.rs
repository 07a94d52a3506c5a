//! Prefix lists, and what they share with ACLs: both test a route's prefix or one of its addresses.

use routeproof_model::{
    Cond, Family, List, ListEntry, Lookup, NextHop, PrefixEntry, PrefixList, PrefixRange, PrefixShape, Problem, Scalar,
    Test,
};

use super::entries::{Entries, Rule};
use super::{ListKind, Reading};
use crate::cisco::config::Notes;
use crate::cisco::resolver::Resolver;
use crate::cisco::words::{Fault, Unread};

pub(super) fn compile<'a>(
    resolver: &mut Resolver<'_, 'a>,
    family: Family,
    name: &str,
    entries: &Entries<'a>,
    reading: Reading,
) -> Result<Cond, Problem> {
    let (kind, read) = (ListKind::Prefix(family), |rule: &Rule, notes: &mut Notes| entry(family, rule, notes));
    let refused = address_list(resolver, kind, name, entries.rules(), reading, read)?;
    let Some(rival) = entries.rivals.values().next() else { return Ok(refused) };
    let replaced = address_list(resolver, kind, name, entries.rules_with_rivals(), reading, read)?;
    let reason = "a router may refuse an entry whose number is taken, or replace the old one";
    let line = resolver.unmodelled_in(Unread { head: kind.name(), arguments: rival.words, reason }, (entries, reading));
    Ok(super::one_of_readings(vec![refused, replaced], line))
}

fn entry(family: Family, rule: &Rule, notes: &mut Notes) -> Result<PrefixEntry, Fault> {
    let mut words = rule.words;
    let net = words.prefix(family)?;
    let (length, longest) = (u32::from(net.prefix_len()), u32::from(family.bits()));
    let (mut ge, mut le) = (None, None);
    while let Some(bound) = words.keyword(&["ge", "le"]) {
        *(if bound == "ge" { &mut ge } else { &mut le }) = Some(words.number("a prefix length", length..=longest)?);
    }
    words.finish(())?;
    let (min, max) = (ge.unwrap_or(length), le.unwrap_or(if ge.is_some() { longest } else { length }));
    if min > max {
        return Err(Problem::new(words.span(), format!("`ge {min}` is above `le {max}`, so no length fits")).into());
    }
    if ge == Some(length) {
        notes.warn(words.span(), format!("a router may refuse `ge {min}`: it should be above the prefix's own length"));
    }
    Ok(PrefixEntry::range(rule.permit(), PrefixRange::new(net, min as u8, max as u8), words.span()))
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
    let (mut known, mut mixed) = (Vec::new(), Vec::new());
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
fn holds_address(entry: &PrefixEntry, scalar: Scalar) -> Cond {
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
