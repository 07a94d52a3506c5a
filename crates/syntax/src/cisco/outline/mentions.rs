//! The lines that may name each definition.
//!
//! Any word of any statement counts, unless its place shows that it means something else. So a name is seen in use
//! even by a feature that no reader knows.

use super::definitions::{Definitions, Sort, defined_by, group_defined_by};
use super::{Stanza, is_remark};
use crate::cisco::dialects::Global;
use crate::cisco::lines::Line;
use crate::cisco::lists::ListKind;
use crate::cisco::rpl::Definition as Rpl;
use crate::cisco::words::Words;

/// The number after one of these is no name.
const BEFORE_NUMBERS: &str = "add area bandwidth bgp channel-group continue cost delay dot1Q dot1q ebgp-multihop eigrp \
    exec-timeout goto hello-interval level load-interval local-as local-preference maximum-paths maximum-prefix \
    metric metric-type mtu ospf password prepend priority privilege remote-as secret speed standby tag timers \
    version vlan vrrp weight";

pub(super) fn note(stanzas: &[Stanza], definitions: &mut Definitions) {
    for (place, stanza) in stanzas.iter().enumerate() {
        let (owner, global) = (definitions.owners[place], stanza.global());
        let defined = stanza.block.head.and_then(defined_by);
        let names_nothing = matches!(global, Some(Global::List(kind)) if !matches!(kind, ListKind::Acl(_)))
            || matches!(global, Some(Global::Rpl(kind)) if !matches!(kind, Rpl::Policy | Rpl::Globals));
        let is_entry = defined.is_some_and(|(sort, ..)| sort == Sort::Acl) || global == Some(Global::ObjectGroup);
        for (number, &line) in stanza.lines.iter().enumerate().filter(|_| !names_nothing) {
            let words = line.command().1;
            if is_remark(words) || number == 0 && defined.is_some() && !is_entry {
                continue;
            }
            let mut mention = |name: &str, fits: &dyn Fn(Sort) -> bool| {
                for found in definitions.named(name).to_vec() {
                    let (sort, definition) = &mut definitions.all[found];
                    if fits(*sort) && Some(found) != owner {
                        definition.mentions.push((line.span, owner));
                    }
                }
            };
            if is_entry {
                words.for_each(|word| mention(word, &|sort| sort == Sort::Other));
            } else {
                each_name(line, &mut mention);
                note_wildcard(words, line, owner, definitions);
            }
        }
    }
}

/// Offers each word that may be a name, with the sorts that it could name.
fn each_name(line: Line, mention: &mut impl FnMut(&str, &dyn Fn(Sort) -> bool)) {
    let words: Vec<&str> = line.command().1.collect();
    let matched = matched_sort(&words);
    // A group's own settings start with its name.
    let is_group = words.starts_with(&["neighbor"]) || group_defined_by(line.command().1).is_some();
    let own = if is_group { 2 + usize::from(words.starts_with(&["template"])) } else { 0 };
    for (place, &word) in words.iter().enumerate().skip(1) {
        let before = words[place - 1];
        let expected = match before {
            "route-map" | "route-policy" | "apply" if !word.contains('(') => Some(Sort::Policy),
            "prefix-list" => Some(Sort::Prefixes),
            "access-group" | "access-class" | "traffic-filter" => Some(Sort::Acl),
            "peer-group" => Some(Sort::Neighbors),
            _ => matched.filter(|&(_, from)| place >= from).map(|(sort, _)| sort),
        };
        let is_number = word.bytes().all(|byte| byte.is_ascii_digit());
        if is_number && (words[0] == "line" || BEFORE_NUMBERS.split(' ').any(|keyword| keyword == before)) {
            continue;
        }
        let fits = |sort| expected.is_none_or(|expected| expected == sort) && (sort != Sort::Neighbors || place >= own);
        mention(word, &fits);
        let parts = word.split(|c: char| "()[]{},;'\"=".contains(c)).filter(|part| part.len() < word.len());
        parts.for_each(|part| mention(part, &|_| true));
    }
    // Code and templates may start a line with a name.
    words.first().into_iter().for_each(|first| mention(first.trim_matches(['(', ')', ',', ';', '\'']), &|_| true));
}

/// What the names of a `match` line are, and the place of the first.
fn matched_sort(words: &[&str]) -> Option<(Sort, usize)> {
    match words {
        ["match", "ip" | "ipv6", "address", "prefix-list", ..] => Some((Sort::Prefixes, 4)),
        ["match", "ip" | "ipv6", "address", next, ..] if !"prefix-list".starts_with(next) => Some((Sort::Acl, 3)),
        ["match", "community" | "extcommunity" | "large-community", ..] => Some((Sort::Communities, 2)),
        ["match", "as-path", ..] => Some((Sort::Paths, 2)),
        _ => None,
    }
}

/// `apply EDGE-*` applies every policy whose name fits, and `in EDGE-*` tests every such set.
fn note_wildcard(words: Words, line: Line, owner: Option<usize>, definitions: &mut Definitions) {
    for (before, name) in words.zip(words.skip(1)) {
        let takes_name = ["apply", "in"].contains(&before) || before.starts_with("matches-");
        let Some((start, _)) = name.split_once('*').filter(|_| takes_name) else { continue };
        let fits = |sort: Sort, name: &str| (sort == Sort::Policy) == (before == "apply") && name.starts_with(start);
        let fitting = definitions.all.iter_mut().filter(|(sort, it)| fits(*sort, &it.name));
        fitting.for_each(|(_, definition)| definition.mentions.push((line.span, owner)));
    }
}
