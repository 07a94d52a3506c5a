//! Cuts the text into statements, and reads those of the curly form.

use routeproof_model::{Problem, Span};

use super::lexer::{Kind, Lexer, Token};
use super::schema::{Level, Shape};
use super::terminal::{Terminal, is_redaction};
use super::walk::{Mode, Walk};
use super::{Gap, Id, Slot, State, Tree};

/// An open `{`.
struct Block {
    node: Id,
    span: Span,
    indent: usize,
}

pub(super) struct Parser<'p, 'a> {
    pub tree: &'p mut Tree<'a>,
    pub lexer: Lexer<'a>,
    pub warnings: &'p mut Vec<Problem>,
    pub terminal: Terminal,
    /// The nodes at which the latest statement ended.
    pub ends: Vec<Id>,
    blocks: Vec<Block>,
    /// The first `}` that is not indented as its block is.
    misaligned: Option<Span>,
    is_indented: bool,
    has_lost_names: bool,
}

/// The words that may stand before a statement, as in `inactive: term a`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Tags {
    inactive: bool,
    active: bool,
    replace: bool,
    delete: bool,
}

pub(super) fn parse(tree: &mut Tree, warnings: &mut Vec<Problem>) -> Result<(), Problem> {
    let lexer = Lexer::new(tree.text, tree.file);
    let (terminal, ends, blocks, misaligned, is_indented, has_lost_names) = Default::default();
    let mut parser = Parser { tree, lexer, warnings, terminal, ends, blocks, misaligned, is_indented, has_lost_names };
    let (mut tokens, mut starts_line) = (Vec::new(), true);
    loop {
        if starts_line && parser.blocks.is_empty() && parser.skip_session_text()? {
            continue;
        }
        let is_command = parser.blocks.is_empty() && parser.is_at_command()?;
        let end = parser.collect(&mut tokens, is_command)?;
        if is_command {
            parser.command(&tokens, end)?;
        } else if !tokens.is_empty() || end.kind == Kind::OpenBlock {
            parser.statement(&tokens, end)?;
        }
        starts_line = end.kind == Kind::Newline;
        match end.kind {
            Kind::CloseBlock => parser.close(end.span)?,
            Kind::End => return parser.finish(),
            _ => {}
        }
    }
}

/// From the first token to the last one on its line.
pub(super) fn extent(tokens: &[Token]) -> Span {
    let first = tokens.first().map(|token| token.span).unwrap_or_default();
    let last = tokens.iter().take_while(|token| token.span.line == first.line).last();
    Span { end: last.map_or(first.end, |token| token.span.end), ..first }
}

impl<'a> Parser<'_, 'a> {
    /// Reads the tokens of one statement, and returns the one that ends it.
    fn collect(&mut self, tokens: &mut Vec<Token<'a>>, is_command: bool) -> Result<Token<'a>, Problem> {
        tokens.clear();
        let mut list: Option<Span> = None;
        loop {
            while let Some(word) = list.is_none().then(|| self.lexer.plain_word()).flatten() {
                tokens.push(word);
            }
            // Generators write `replace:` on a line of its own.
            let is_wrapped = !is_command
                && !tokens.is_empty()
                && self.lexer.peek()? == Some(b'\n')
                && (split_tags(tokens).1.is_empty() || self.lexer.next_line_starts_with(&['{', ';', '[', '(', '"']));
            while is_wrapped && self.lexer.peek()? == Some(b'\n') {
                self.lexer.next()?;
            }
            let token = self.lexer.next()?;
            match (token.kind, list) {
                (Kind::Word, Some(open)) if is_command && token.text == "set" && token.span.line != open.line => {
                    return Err(Problem::new(open, "this `[` is never closed"));
                }
                (Kind::Word | Kind::Quoted, _) => {}
                (Kind::OpenList, None) => list = Some(token.span),
                (Kind::CloseList, Some(_)) => list = None,
                (Kind::CloseList, None) => return Err(Problem::new(token.span, "this `]` closes no list")),
                (Kind::Newline, Some(_)) => {
                    while self.lexer.peek()? == Some(b'\n') {
                        self.lexer.next()?;
                    }
                    continue;
                }
                (_, Some(open)) => return Err(Problem::new(open, "this `[` is never closed")),
                (_, None) => return Ok(token),
            }
            tokens.push(token);
        }
    }

    fn statement(&mut self, tokens: &[Token<'a>], end: Token<'a>) -> Result<(), Problem> {
        let base = self.blocks.last().map_or(self.terminal.shown, |block| block.node);
        let span = extent(tokens).or(end.span);
        let (tags, tokens) = split_tags(tokens);
        self.terminal.has_begun = true;
        if matches!(end.kind, Kind::Newline | Kind::End) {
            if tokens.iter().any(|token| token.kind == Kind::Word && is_redaction(token.text)) {
                return self.redaction(base, span);
            }
            self.warnings.push(Problem::new(span, "this statement has no `;`; it is read as ending here"));
        }
        let opens = end.kind == Kind::OpenBlock;
        if tags.delete && !opens {
            return self.delete(base, tokens, span);
        }
        let mode = if tags.inactive { Mode::CreateInactive } else { Mode::Create };
        let mut walk = Walk { tree: self.tree, base, mode, span };
        let head = if tags == Tags::default() || opens { None } else { tagged_head(&mut walk, tokens)? };
        if let Some(head) = head.filter(|_| tags.replace) {
            walk.tree.clear(head);
        }
        self.ends.clear();
        walk.follow(tokens, &mut self.ends)?;
        if opens {
            let node = self.name_if_lost(self.ends.last().copied().unwrap_or(base), tokens.is_empty(), span)?;
            if tags.replace {
                self.tree.clear(node);
            } else if tags.delete {
                self.tree.remove(node);
            }
            self.ends.clear();
            self.ends.push(node);
            self.blocks.push(Block { node, span, indent: self.lexer.indent() });
        } else if !tags.inactive {
            self.require_complete(span)?;
        }
        if tags.inactive || tags.active {
            // `prefix-list A;` and `inactive: prefix-list B;` can stand side by side.
            let head = head.filter(|&head| tags.active || self.tree.slot(head).shape != Shape::Values);
            let state = if tags.active { State::Active } else { State::Inactive };
            for &id in head.as_ref().map_or(&self.ends[..], std::slice::from_ref).iter().filter(|&&id| id != base) {
                self.tree.slot_mut(id).state = state;
            }
        }
        Ok(())
    }

    /// Refuses a statement that stops where a value must follow.
    pub fn require_complete(&self, span: Span) -> Result<(), Problem> {
        let lacks_value = |slot: &&Slot| match slot.shape {
            Shape::Value | Shape::Values | Shape::Table => !slot.is_outside && slot.word != "description",
            Shape::Entries(..) => slot.depth > 1,
            _ => false,
        };
        let incomplete = self.ends.iter().map(|&id| self.tree.slot(id)).find(lacks_value);
        incomplete.map_or(Ok(()), |slot| Err(Problem::new(span, format!("`{}` needs a value", slot.word))))
    }

    /// Web pages swallow `<*>`, which leaves `unit {` or a bare `{`. Such a block gets the empty name.
    fn name_if_lost(&mut self, node: Id, is_nameless: bool, span: Span) -> Result<Id, Problem> {
        let slot = self.tree.slot(node);
        let lacks_name = matches!(slot.shape, Shape::Entries(..))
            && matches!(&*slot.word, "unit" | "group" | "neighbor" | "term" | "policy-statement" | "route" | "rib")
            && self.tree.node(node).ancestry().last().is_some_and(|top| top.word() == "groups");
        if !is_nameless && !lacks_name {
            return Ok(node);
        }
        if !std::mem::replace(&mut self.has_lost_names, true) {
            let warning = Problem::new(span, "this block has no name, so it and any like it apply to nothing");
            self.warnings.push(warning.with_help("a wildcard such as `<*>` may have been lost in copying"));
        }
        let shape = if let Shape::Entries(_, level) = slot.shape { Shape::Block(level) } else { Shape::Free };
        self.tree.find(node, "").map_or_else(|| self.tree.add(node, Slot::new("".into(), span, shape)), Ok)
    }

    /// A note such as "Data Removed". In a modelled section it stands for statements that may do anything.
    pub fn redaction(&mut self, base: Id, span: Span) -> Result<(), Problem> {
        self.warnings.push(Problem::new(span, "this line is not a statement; it is read as a mark of removed text"));
        let ancestry = || self.tree.node(base).ancestry();
        let is_modelled = ancestry().any(|node| matches!(node.word(), "policy-options" | "bgp"));
        let bears_on_bgp = is_modelled && !ancestry().any(|node| node.is_outside());
        if bears_on_bgp || ancestry().any(|node| matches!(node.word(), "firewall" | "ospf" | "ospf3")) {
            let mark = self.tree.add(base, Slot::new("...".into(), span, Shape::Flag))?;
            self.tree.remove(mark);
            self.tree.gaps.push(Gap { cause: mark, holder: base, reason: "text was removed here", bears_on_bgp });
        }
        Ok(())
    }

    fn close(&mut self, span: Span) -> Result<(), Problem> {
        match (self.blocks.pop(), self.misaligned) {
            (Some(block), None) => {
                let indent = self.lexer.indent();
                self.is_indented |= block.indent > 1;
                // A block that has lost its name keeps the space that followed it.
                self.misaligned = (indent == span.start as usize && indent.abs_diff(block.indent) > 1).then_some(span);
            }
            (Some(_), Some(_)) => {}
            // The indentation shows that every block before it has closed where it should.
            (None, None) if self.is_indented => {
                self.warnings.push(Problem::new(span, "this `}` closes no block; it is ignored"))
            }
            (None, None) => return Err(Problem::new(span, "this `}` closes no block")),
            (None, Some(early)) => {
                let help = format!("by its indentation, the `}}` on line {} may be the extra one", early.line);
                return Err(Problem::new(span, "this `}` closes no block").with_help(help));
            }
        }
        Ok(())
    }

    fn finish(&self) -> Result<(), Problem> {
        if let Some(span) = self.terminal.first_ignored.filter(|_| !self.terminal.has_begun) {
            return Err(Problem::new(span, "the file holds no Junos statement"));
        }
        let Some(block) = self.blocks.last() else { return Ok(()) };
        let help = match self.misaligned {
            Some(span) => format!("by the indentation, a `}}` may be missing before line {}", span.line),
            None => "the file may have been cut short".to_owned(),
        };
        Err(Problem::new(block.span, "this block is never closed").with_help(help))
    }
}

fn split_tags<'t, 'a>(mut tokens: &'t [Token<'a>]) -> (Tags, &'t [Token<'a>]) {
    let mut tags = Tags::default();
    let may_be_tag = |token: &Token| token.kind == Kind::Word && token.text.as_bytes().last() == Some(&b':');
    while let Some((first, rest)) = tokens.split_first().filter(|(first, _)| may_be_tag(first)) {
        match first.text {
            "inactive:" => tags.inactive = true,
            "active:" => tags.active = true,
            "replace:" => tags.replace = true,
            "delete:" => tags.delete = true,
            "protect:" | "unprotect:" => {}
            _ => break,
        }
        tokens = rest;
    }
    (tags, tokens)
}

/// What a tag on a one-line statement is about: its first keyword, with the name that it takes.
/// `None` where the structure is not known.
fn tagged_head<'a>(walk: &mut Walk<'_, 'a>, tokens: &[Token<'a>]) -> Result<Option<Id>, Problem> {
    let mut tokens = &tokens[..tokens.iter().take_while(|token| token.kind != Kind::OpenList).count()];
    let mut at = walk.base;
    while !tokens.is_empty() {
        let Some((next, used)) = walk.advance(at, tokens)? else { break };
        let is_entry = matches!(walk.tree.slot(at).shape, Shape::Entries(..));
        (at, tokens) = (next, &tokens[used..]);
        match walk.tree.slot(at).shape {
            Shape::Free => return Ok(None),
            Shape::Entries(..) | Shape::Table => {}
            Shape::Block(Level::From | Level::Then | Level::FilterFrom | Level::FilterThen) => return Ok(Some(at)),
            Shape::Block(level) if !is_entry && !level.is_inline() && !tokens.is_empty() => {}
            _ => return Ok(Some(at)),
        }
    }
    Ok(None)
}
