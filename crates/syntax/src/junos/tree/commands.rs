//! The set form: commands that edit the tree, in order.

use routeproof_model::{Problem, Span};

use super::lexer::{Kind, Token};
use super::parser::{Parser, extent};
use super::schema::{Key, Level, Shape};
use super::walk::{Mode, Walk, canonical};
use super::{Id, ROOT, State};

const COMMANDS: [&str; 11] =
    ["set", "delete", "del", "deactivate", "activate", "insert", "edit", "top", "up", "exit", "rename"];
/// They change nothing that routers act on.
const IDLE_COMMANDS: [&str; 3] = ["protect", "unprotect", "annotate"];
const UNSUPPORTED_COMMANDS: [&str; 4] = ["copy", "replace", "wildcard", "rollback"];

pub(super) fn is_command(word: &str) -> bool {
    COMMANDS.iter().chain(&IDLE_COMMANDS).chain(&UNSUPPORTED_COMMANDS).any(|&command| command == word)
}

impl<'a> Parser<'_, 'a> {
    pub fn is_at_command(&mut self) -> Result<bool, Problem> {
        self.lexer.peek()?;
        Ok(is_command(self.lexer.bare_word()))
    }

    pub fn command(&mut self, tokens: &[Token<'a>], end: Token) -> Result<(), Problem> {
        if matches!(end.kind, Kind::OpenBlock | Kind::CloseBlock) {
            return Err(Problem::new(end.span, "a command cannot hold a brace").with_help("put the value in quotes"));
        }
        self.terminal.has_begun = true;
        self.run(self.terminal.edited, tokens, extent(tokens))
    }

    fn run(&mut self, base: Id, tokens: &[Token<'a>], span: Span) -> Result<(), Problem> {
        let Some((verb, path)) = tokens.split_first() else { return Ok(()) };
        match verb.text {
            "set" if path.is_empty() => return Err(Problem::new(span, "`set` needs a statement")),
            "set" => {
                self.locate(base, path, Mode::Create, span)?;
                self.require_complete(span)?;
            }
            "delete" | "del" => self.delete(base, path, span)?,
            "deactivate" | "activate" => {
                let state = if verb.text == "activate" { State::Active } else { State::Inactive };
                for id in self.existing(base, path, span)? {
                    self.tree.slot_mut(id).state = state;
                    if state == State::Active {
                        self.wake_around(id);
                    } else {
                        self.tree.deactivations.push((id, span));
                    }
                }
            }
            "insert" => self.insert(base, path, span)?,
            "rename" => self.rename(base, path, span)?,
            "edit" => {
                self.locate(base, path, Mode::Create, span)?;
                self.terminal.enter(self.ends.last().copied().unwrap_or(base));
            }
            "top" if path.is_empty() => self.terminal.move_to(ROOT),
            "top" if path[0].text != "top" => self.run(ROOT, path, span)?,
            "up" if path.len() <= 1 => {
                let levels = path.first().map_or(Ok(1), |count| count.text.parse::<u8>());
                let levels = levels.map_err(|_| Problem::new(span, "`up` takes a number of levels"))?;
                self.terminal.move_to((0..levels).fold(base, |at, _| self.level_above(at)));
            }
            "exit" => self.terminal.leave(),
            word if IDLE_COMMANDS.contains(&word) => {}
            word => {
                let problem = Problem::new(span, format!("this use of `{word}` is not supported"));
                return Err(problem.with_help("give the output of `show configuration` instead"));
            }
        }
        Ok(())
    }

    pub fn locate(&mut self, base: Id, path: &[Token<'a>], mode: Mode, span: Span) -> Result<(), Problem> {
        self.ends.clear();
        Walk { tree: self.tree, base, mode, span }.follow(path, &mut self.ends)
    }

    /// The nodes that an edit names. Like Junos, it warns when there are none.
    fn existing(&mut self, base: Id, path: &[Token<'a>], span: Span) -> Result<Vec<Id>, Problem> {
        self.locate(base, path, Mode::Find, span)?;
        let mut found = self.ends.clone();
        // The first word of `10.0.0.0/8 exact` names every entry that starts with it.
        if let Some((last, above)) = path.split_last().filter(|_| found.is_empty()) {
            self.locate(base, above, Mode::Find, span)?;
            let has_long_names = |&&id: &&Id| {
                let shape = self.tree.slot(id).shape;
                matches!(
                    shape,
                    Shape::Entries(Key::RouteFilter | Key::TwoWords, _) | Shape::Block(Level::RouteFilterList)
                )
            };
            let entries = self.ends.iter().filter(has_long_names).flat_map(|&list| self.tree.children(list));
            let start = canonical(last.text);
            found.extend(entries.filter(|&id| self.tree.slot(id).word.split(' ').next() == Some(&start)));
        }
        if found.is_empty() {
            self.warnings.push(Problem::new(span, "this names a statement that does not exist, so it does nothing"));
        }
        Ok(found)
    }

    pub fn delete(&mut self, base: Id, path: &[Token<'a>], span: Span) -> Result<(), Problem> {
        for id in self.existing(base, path, span)? {
            if id == base { self.tree.clear(id) } else { self.tree.remove(id) }
        }
        Ok(())
    }

    /// Activates the rest of a statement that was written with `inactive:`.
    fn wake_around(&mut self, mut id: Id) {
        if self.tree.slot(id).shape == Shape::Values && !self.tree.slot(id).word.ends_with("-list") {
            for value in self.tree.children(id).collect::<Vec<_>>() {
                self.tree.slot_mut(value).state = State::Active;
            }
        }
        while id != ROOT {
            let slot = self.tree.slot_mut(id);
            if slot.state == State::Dormant {
                slot.state = State::Active;
            }
            id = slot.parent;
        }
    }

    /// `insert PATH before|after SIBLING`. A value that the list does not hold yet is added.
    fn insert(&mut self, base: Id, tokens: &[Token<'a>], span: Span) -> Result<(), Problem> {
        let (path, relation, sibling) = split_at_keyword(tokens, &["before", "after"])
            .ok_or_else(|| Problem::new(span, "`insert` needs `before` or `after`, and a place"))?;
        let missing = || Problem::new(span, "this `insert` names a statement that does not exist");
        self.locate(base, &path[..path.len() - 1], Mode::Find, span)?;
        let is_value = self.ends.last().is_some_and(|&list| self.tree.slot(list).shape == Shape::Values);
        self.locate(base, path, if is_value { Mode::Create } else { Mode::Find }, span)?;
        let moved = *self.ends.last().filter(|&&id| id != base).ok_or_else(missing)?;
        let list = self.tree.slot(moved).parent;
        self.locate(list, without_keyword(sibling, &self.tree.slot(list).word), Mode::Find, span)?;
        let is_sibling = |&&id: &&Id| id != list && self.tree.slot(id).parent == list;
        let anchor = *self.ends.last().filter(is_sibling).ok_or_else(missing)?;
        if anchor != moved {
            self.tree.detach(moved);
            let slot = self.tree.slot(anchor);
            let (previous, next) = if relation == "before" { (slot.previous, anchor) } else { (anchor, slot.next) };
            self.tree.link(moved, previous, next);
        }
        Ok(())
    }

    /// `rename PATH to NAME`. The entry keeps its place.
    fn rename(&mut self, base: Id, tokens: &[Token<'a>], span: Span) -> Result<(), Problem> {
        let refused = || Problem::new(span, "`rename` needs an entry that exists, `to`, and a name that is free");
        let (path, _, name) = split_at_keyword(tokens, &["to"]).ok_or_else(refused)?;
        self.locate(base, path, Mode::Find, span)?;
        let old = *self.ends.last().filter(|&&id| id != base).ok_or_else(refused)?;
        let (list, fresh) = (self.tree.slot(old).parent, self.tree.slots.len() as Id);
        self.locate(list, without_keyword(name, &self.tree.slot(list).word), Mode::Create, span)?;
        if self.ends != [fresh] || self.tree.slot(fresh).shape != self.tree.slot(old).shape {
            return Err(refused());
        }
        self.tree.take_name(old, fresh);
        Ok(())
    }

    /// The block that `up` leads to: a list's keyword is no level of its own.
    fn level_above(&self, at: Id) -> Id {
        let parent = self.tree.slot(at).parent;
        let slot = self.tree.slot(parent);
        if matches!(slot.shape, Shape::Entries(..)) && slot.parent != ROOT { slot.parent } else { parent }
    }
}

type Halves<'t, 'a> = (&'t [Token<'a>], &'a str, &'t [Token<'a>]);

/// Splits at the last of `keywords` that has words on both sides.
fn split_at_keyword<'t, 'a>(tokens: &'t [Token<'a>], keywords: &[&str]) -> Option<Halves<'t, 'a>> {
    let at = (1..tokens.len().saturating_sub(1)).rfind(|&at| keywords.contains(&tokens[at].text))?;
    Some((&tokens[..at], tokens[at].text, &tokens[at + 1..]))
}

fn without_keyword<'t, 'a>(tokens: &'t [Token<'a>], keyword: &str) -> &'t [Token<'a>] {
    if tokens.len() > 1 && tokens[0].text == keyword { &tokens[1..] } else { tokens }
}
