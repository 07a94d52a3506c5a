//! The commands that add entries to lists and remove them.

use std::collections::BTreeMap;

use routeproof_model::{Area, Family, Problem};

use super::ListKind;
use super::entries::{Entries, Rule};
use crate::cisco::config::Notes;
use crate::cisco::tree::{Head, Node};
use crate::cisco::values::decimal;
use crate::cisco::words::Words;

#[derive(Default)]
pub(in crate::cisco) struct Lists<'a>(BTreeMap<(ListKind, &'a str), Entries<'a>>);

/// The list that a command is about.
#[derive(Clone, Copy)]
struct Target<'a> {
    kind: ListKind,
    name: &'a str,
    expanded: bool,
}

impl<'a> Lists<'a> {
    /// An empty list counts as undefined.
    pub fn get(&self, kind: ListKind, name: &'a str) -> Option<&Entries<'a>> {
        self.0.get(&(kind, name)).filter(|entries| !entries.is_empty())
    }

    pub fn names(&self, kind: ListKind) -> impl Iterator<Item = &'a str> {
        self.0.range((kind, "")..).map_while(move |(&(other, name), _)| (other == kind).then_some(name))
    }

    pub fn read(&mut self, kind: ListKind, head: Head<'a>, node: &Node<'a>, notes: &mut Notes) -> Result<(), Problem> {
        let mut words = head.arguments;
        if matches!(kind, ListKind::Prefix(_)) && words.eat_exactly("sequence-number") {
            return Ok(());
        }
        let style = match kind {
            ListKind::Community(_) if words.eat_among_names("standard") => Some(false),
            ListKind::Community(_) if words.eat_among_names("expanded") => Some(true),
            ListKind::Acl(_) => Some(!head.phrase.ends_with("standard")),
            _ => None,
        };
        let name = words.name("the name of a list")?;
        let by_number = matches!(kind, ListKind::Community(_)) && decimal(name).is_some_and(|number| number >= 100);
        let target = Target { kind, name, expanded: style.unwrap_or(by_number) };
        let has_block =
            matches!(kind, ListKind::Acl(_) | ListKind::Community(routeproof_model::CommunityKind::Extended));
        if head.negated && words.is_empty() {
            self.0.remove(&(kind, name));
        } else if !has_block
            || !words.is_empty() && !matches!(kind, ListKind::Acl(Family::Ipv4)) && node.children.is_empty()
        {
            self.apply(target, head.negated, words, false, notes)?;
        }
        for child in &node.children {
            let (negated, words) = child.line.command();
            self.apply(target, negated, words, true, notes)?;
        }
        Ok(())
    }

    pub fn read_numbered_acl(&mut self, head: Head<'a>, notes: &mut Notes) -> Result<(), Problem> {
        let (kind, mut words) = (ListKind::Acl(Family::Ipv4), head.arguments);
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
            self.0.remove(&(kind, name));
            return Ok(());
        }
        self.apply(Target { kind, name, expanded }, false, words, true, notes)
    }

    pub fn resequence(&mut self, head: Head<'a>) -> Result<(), Problem> {
        let mut words = head.arguments;
        let name = words.name("the name of an access-list")?;
        let mut number =
            |what| words.optional(|word| decimal(word).filter(|&n| n > 0)).ok_or_else(|| words.expected(what));
        let (first, step) = (number("the first sequence number")?, number("a step")?);
        if let Some(entries) = self.0.get_mut(&(ListKind::Acl(Family::Ipv4), name)) {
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
        let (Target { kind, name, expanded }, span) = (target, words.span());
        let number = sequence_number(kind, &mut words)?;
        let action = match words.keyword(&["permit", "deny", "remark", "description"]) {
            Some("remark" | "description") => return Ok(()),
            Some(action) => Some(action == "permit"),
            None if open_ended || negated && number.is_some() && words.is_empty() => None,
            None => Some(words.action()?),
        };
        let rule = Rule { action, expanded, words };
        let entries = self.0.entry((kind, name)).or_insert_with(|| Entries::new(span));
        if negated {
            let removed = match number {
                Some(number) if words.is_empty() => entries.remove_number(number.into()),
                _ => entries.remove_like(&rule),
            };
            if !removed {
                notes.warn(
                    span,
                    format!("{} `{name}` has no entry that reads like this, so none is removed", kind.name()),
                );
            }
        } else if !entries.insert(number, if matches!(kind, ListKind::Prefix(_)) { 5 } else { 10 }, rule) {
            notes.warn(span, format!("{} `{name}` already has an entry of this number", kind.name()));
        }
        Ok(())
    }
}

fn sequence_number(kind: ListKind, words: &mut Words) -> Result<Option<u32>, Problem> {
    if words.eat("sequence") {
        return words.optional(decimal).map(Some).ok_or_else(|| words.expected("a sequence number"));
    }
    Ok(if matches!(kind, ListKind::Prefix(_)) { None } else { words.optional(decimal) })
}
