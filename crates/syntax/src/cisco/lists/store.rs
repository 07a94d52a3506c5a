//! The commands that add entries to lists and remove them.

use routeproof_model::{Area, Family, Problem, Span};
use rustc_hash::FxHashMap;

use super::ListKind;
use super::entries::{Entries, Rule};
use crate::cisco::blocks::{Head, Node};
use crate::cisco::config::Notes;
use crate::cisco::dialects::ListRules;
use crate::cisco::values::decimal;
use crate::cisco::words::Words;

#[derive(Default)]
pub(in crate::cisco) struct Lists<'a> {
    named: FxHashMap<(ListKind, &'a str), Entries<'a>>,
    /// Path expressions read characters, in a dialect where they otherwise read whole AS numbers.
    pub paths_are_text: bool,
    pub paths_are_dotted: bool,
    pub has_aliases: bool,
}

/// The list that a command is about.
#[derive(Clone, Copy)]
struct Target<'a> {
    kind: ListKind,
    name: &'a str,
    expanded: bool,
    rules: &'static ListRules,
}

impl<'a> Lists<'a> {
    /// An empty list counts as undefined.
    pub fn get(&self, kind: ListKind, name: &'a str) -> Option<&Entries<'a>> {
        self.named.get(&(kind, name)).filter(|entries| !entries.is_empty())
    }

    /// The list, even if it is empty.
    pub fn declared(&self, kind: ListKind, name: &'a str) -> Option<&Entries<'a>> {
        self.named.get(&(kind, name))
    }

    /// Whether the list has a description and no entries.
    pub fn is_hollow(&self, kind: ListKind, name: &'a str) -> bool {
        self.named.get(&(kind, name)).is_some_and(|entries| entries.is_described && entries.is_empty())
    }

    /// In order.
    pub fn names(&self, kind: ListKind) -> Vec<&'a str> {
        let mut names: Vec<_> = self.named.keys().filter(|key| key.0 == kind).map(|key| key.1).collect();
        names.sort_unstable();
        names
    }

    pub fn read(&mut self, kind: ListKind, head: Head<'a>, node: &Node<'a>, notes: &mut Notes) -> Result<(), Problem> {
        let mut words = head.arguments;
        if matches!(kind, ListKind::Prefix(_)) && words.eat_exactly("sequence-number") {
            return Ok(());
        }
        let style = match kind {
            ListKind::Community(_) if words.eat_among_names("standard") => Some(false),
            ListKind::Community(_) if words.eat_among_names("expanded") => Some(true),
            ListKind::Community(_) if words.eat_exactly("regexp") => Some(true),
            ListKind::Acl(_) => Some(!head.phrase.ends_with("standard")),
            _ => None,
        };
        let name = words.name("the name of a list")?;
        let rules = &head.dialect.rules.lists;
        let by_number = || rules.numbers_give_style && decimal(name).is_some_and(|number| number >= 100);
        let expanded = style.unwrap_or_else(|| matches!(kind, ListKind::Community(_)) && by_number());
        let target = Target { kind, name, expanded, rules };
        if head.negated && words.is_empty() {
            self.named.remove(&(kind, name));
        } else if !words.is_empty() || (head.dialect.mode_of)(head.global).is_none() {
            self.apply(target, head.negated, words, false, notes)?;
        } else if matches!(kind, ListKind::Acl(_)) {
            self.named.entry((kind, name)).or_insert_with(|| Entries::new(node.line.span));
        }
        for child in &node.children {
            let (negated, words) = child.line.command();
            self.apply(target, negated, words, true, notes)?;
        }
        Ok(())
    }

    pub fn read_numbered_acl(&mut self, head: Head<'a>, notes: &mut Notes) -> Result<(), Problem> {
        let (kind, mut words) = (ListKind::Acl(Family::Ipv4), head.arguments);
        // The list has no line of its own, so its name stands for it, and not the whole of its first entry.
        let heading = Span { end: words.next_span().end, ..words.span() };
        let name = words.name("the number of an access-list")?;
        let expanded = match decimal(name) {
            Some(1..=99 | 1300..=1999) => false,
            Some(100..=199 | 2000..=2699) => true,
            None if { words }.keyword(&["permit", "deny"]).is_some() => {
                return Err(head.arguments.expected("the number of an access-list"));
            }
            _ => {
                notes.sections.add_in_order(Area::Acl, "other access-lists", words.span(), Words::of(words.line));
                return Ok(());
            }
        };
        // Whatever follows the number, `no` removes the whole list.
        if head.negated {
            self.named.remove(&(kind, name));
            return Ok(());
        }
        self.named.entry((kind, name)).or_insert_with(|| Entries::new(heading));
        self.apply(Target { kind, name, expanded, rules: &head.dialect.rules.lists }, false, words, true, notes)
    }

    pub fn resequence(&mut self, head: Head<'a>) -> Result<(), Problem> {
        let mut words = head.arguments;
        let name = words.name("the name of an access-list")?;
        let family = if head.phrase.contains("ipv6") { Family::Ipv6 } else { Family::Ipv4 };
        let (first, step) = numbering(words)?;
        if let Some(entries) = self.named.get_mut(&(ListKind::Acl(family), name)) {
            entries.renumber(first, step);
        }
        Ok(())
    }

    /// `open_ended` lists have entries that are neither `permit` nor `deny`.
    fn apply(
        &mut self,
        target: Target<'a>,
        negated: bool,
        mut words: Words<'a>,
        open_ended: bool,
        notes: &mut Notes,
    ) -> Result<(), Problem> {
        let (Target { kind, name, expanded, rules }, span) = (target, words.span());
        let number = sequence_number(kind, &mut words)?;
        let entries = self.named.entry((kind, name)).or_insert_with(|| Entries::new(span));
        let is_acl = matches!(kind, ListKind::Acl(_));
        let step = if matches!(kind, ListKind::Prefix(_)) { rules.steps.0 } else { rules.steps.1 };
        let action = match words.keyword(&["permit", "deny", "remark", "description"]) {
            Some("remark" | "description") => {
                entries.is_described = !negated;
                if is_acl && rules.remarks_are_numbered && !negated {
                    entries.insert_remark(number, step);
                }
                return Ok(());
            }
            Some(action) => Some(action == "permit"),
            None if is_acl && read_acl_setting(entries, negated, words)? => return Ok(()),
            // `source` names a file or a server that holds the entries.
            None if open_ended || words.peek() == Some("source") || negated && number.is_some() && words.is_empty() => {
                None
            }
            None => Some(words.action()?),
        };
        let rule = Rule { action, expanded, words };
        if negated {
            let removed = match number {
                Some(number) if words.is_empty() || rules.numbers_replace == Some(true) => {
                    entries.remove_number(number.into())
                }
                _ => entries.remove_like(&rule),
            };
            if !removed {
                notes.warn(
                    span,
                    format!("{} `{name}` has no entry that reads like this, so none is removed", kind.name()),
                );
            }
            return Ok(());
        }
        if let Some(number) = number.filter(|_| rules.numbers_replace == Some(true)) {
            entries.remove_number(number.into());
        }
        if !entries.insert(number, step, rule) {
            notes.warn(span, format!("{} `{name}` already has an entry of this number", kind.name()));
        }
        Ok(())
    }
}

/// Returns whether the line is about the whole ACL, and so is no entry.
fn read_acl_setting<'a>(entries: &mut Entries<'a>, negated: bool, line: Words<'a>) -> Result<bool, Problem> {
    let mut words = line;
    match words.keyword(&["counters", "statistics", "resequence", "fragments", "fragment-rules", "ignore"]) {
        None => return Ok(false),
        Some("counters" | "statistics") => {}
        Some("resequence") => numbering(words).map(|(first, step)| entries.renumber(first, step))?,
        // `fragment-rules` is on unless it is negated.
        Some(setting) if negated == (setting == "fragment-rules") => drop(entries.settings.insert(setting, line)),
        Some(setting) => drop(entries.settings.remove(setting)),
    }
    Ok(true)
}

/// The first number and the step of `resequence`.
fn numbering(mut words: Words) -> Result<(u32, u32), Problem> {
    let mut number = |what| match words.is_empty() {
        true => Ok(10),
        false => words.optional(|word| decimal(word).filter(|&n| n > 0)).ok_or_else(|| words.expected(what)),
    };
    Ok((number("the first sequence number")?, number("a step")?))
}

fn sequence_number(kind: ListKind, words: &mut Words) -> Result<Option<u32>, Problem> {
    if words.eat("sequence") {
        return words.optional(decimal).map(Some).ok_or_else(|| words.expected("a sequence number"));
    }
    // An entry of an IPv6 ACL may end in its number.
    let trailing = |mut words: Words| {
        words.keyword(&["permit", "deny", "evaluate"])?;
        words.skip_while(|&word| word != "sequence").nth(1).and_then(decimal)
    };
    Ok(match kind {
        ListKind::Prefix(_) => None,
        ListKind::Acl(Family::Ipv6) => words.optional(decimal).or_else(|| trailing(*words)),
        _ => words.optional(decimal),
    })
}
