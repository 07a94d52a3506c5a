//! Nests statements into blocks.
//!
//! A router ignores indentation: it tries a command in the current mode, then in the modes around it. So does this,
//! for the commands that it knows. Indentation places the others, and decides where a dialect prints no `exit`.

mod placement;

use routeproof_model::{FileId, Problem};

use super::blocks::{Block, Head, Node};
use super::dialects::{Dialect, Global, Mode, UNKNOWN_MODE};
use super::lines::{Item, Line, Lines};
use super::words::{Words, abbreviates};

/// A mode that has been entered and not yet left.
struct Frame<'a> {
    node: Node<'a>,
    mode: Option<&'static Mode>,
    indent: usize,
    /// Something shows that lines which are not indented have left it: it has indented ones, or a `!` has followed.
    delimited: bool,
    /// A `!` or an `exit` has ended it. It still takes a command that nothing else has.
    left: bool,
}

impl<'a> Frame<'a> {
    fn new(node: Node<'a>, mode: Option<&'static Mode>, indent: usize) -> Frame<'a> {
        Frame { node, mode, indent, delimited: false, left: false }
    }
}

/// Yields one block at a time, so that the whole tree is never in memory.
pub(super) struct Tree<'a> {
    lines: Lines<'a>,
    dialect: &'static Dialect,
    head: Option<Head<'a>>,
    open: Vec<Frame<'a>>,
    /// Whether the current block has indented lines.
    is_indented: bool,
    pub warnings: Vec<Problem>,
}

impl<'a> Tree<'a> {
    pub fn new(text: &'a str, file: FileId, dialect: &'static Dialect) -> Tree<'a> {
        let lines = Lines::new(text, file, dialect);
        Tree { lines, dialect, head: None, open: Vec::new(), is_indented: false, warnings: Vec::new() }
    }

    pub fn next_block(&mut self) -> Result<Option<Block<'a>>, Problem> {
        loop {
            if let Some(word) = self.head.filter(|head| !head.negated).and_then(|head| head.global.closing_word()) {
                return self.read_up_to(word);
            }
            let Some(item) = self.lines.next_item()? else { return Ok(self.close_to(0)) };
            let finished = match item {
                Item::Statement(line, indent) => self.place(line, indent),
                Item::Comment(indent, is_bare) => {
                    self.open.iter_mut().for_each(|frame| frame.delimited |= indent <= frame.indent);
                    if is_bare && self.counts_marks() {
                        self.open.iter_mut().rfind(|frame| !frame.left).into_iter().for_each(|frame| frame.left = true);
                    }
                    None
                }
                Item::Break => self.close_to(0),
                Item::Refusal(span) => {
                    let message = "the router printed a complaint here, but the command before it is read as written";
                    self.warnings.push(Problem::new(span, message));
                    None
                }
            };
            if finished.is_some() {
                return Ok(finished);
            }
        }
    }

    /// Gives the open block every line up to and including `closing`.
    fn read_up_to(&mut self, closing: &str) -> Result<Option<Block<'a>>, Problem> {
        while let Some(item) = self.lines.next_item()? {
            let Item::Statement(line, _) = item else { continue };
            self.open[0].node.children.push(Node { line, children: Vec::new() });
            if line.text.eq_ignore_ascii_case(closing) {
                return Ok(self.close_to(0));
            }
        }
        let problem = Problem::new(self.open[0].node.line.span, format!("this block is never closed by `{closing}`"));
        Err(problem.with_help("the file may be cut short"))
    }

    /// Returns the block that this line ends, if any.
    fn place(&mut self, line: Line<'a>, indent: Option<usize>) -> Option<Block<'a>> {
        let (negated, words) = line.command();
        if let Some(exit) = exit(words).filter(|_| !negated) {
            return self.leave(exit);
        }
        let head = self.recognise(negated, words);
        let node = Node { line, children: Vec::new() };
        let Some((depth, entered)) = self.owner(words, indent, head) else {
            let finished = self.close_to(0);
            let mode = head.map_or(Some(&UNKNOWN_MODE), |head| (self.dialect.mode_of)(head.global));
            let is_whole =
                || head.is_some_and(|head| matches!(head.global, Global::List(_)) && has_action(head.arguments));
            self.open.push(Frame::new(node, mode.filter(|_| !negated && !is_whole()), indent.unwrap_or(0)));
            (self.head, self.is_indented) = (head, false);
            return finished;
        };
        self.close_to(depth + 1);
        self.open.iter_mut().for_each(|frame| frame.left = false);
        let frame = &mut self.open[depth];
        frame.delimited = indent.is_some_and(|indent| indent > frame.indent);
        self.is_indented |= frame.delimited;
        let indent = indent.unwrap_or(frame.indent + 1);
        match entered.filter(|_| !negated) {
            Some(mode) => self.open.push(Frame::new(node, Some(mode), indent)),
            None => frame.node.children.push(node),
        }
        None
    }

    fn recognise(&self, negated: bool, words: Words<'a>) -> Option<Head<'a>> {
        let (first, mut arguments) = (words.peek()?, words);
        let (global, phrase) = self.dialect.globals.take(&mut arguments)?;
        // Short words of stray prose are the start of too many commands, and `prefix` or `community` is no set.
        let shortest = if global.closing_word().is_some() { 10 } else { 3 };
        let is_clear = first.len() >= shortest || is_in_full(words, phrase);
        let attaches = matches!(global, Global::RouteMap | Global::Rpl(_)) && attaches_policy(arguments);
        (is_clear && !attaches).then_some(Head { dialect: self.dialect, global, phrase, negated, arguments })
    }

    /// `exit` leaves one mode; `exit-address-family` and its kin never leave a top-level one.
    fn leave(&mut self, exit: Exit) -> Option<Block<'a>> {
        if exit == Exit::All {
            return self.close_to(0);
        }
        if self.open.len() > 1 {
            return self.close_to(self.open.len() - 1);
        }
        // Other blocks may have inner modes that are not tracked, so this `exit` may not be theirs.
        let is_tracked = self.head.is_some_and(|head| matches!(head.global, Global::RouteMap | Global::List(_)));
        if is_tracked && exit == Exit::One {
            return self.close_to(0);
        }
        if let Some(frame) = self.open.first_mut().filter(|_| exit == Exit::One) {
            (frame.delimited, frame.left) = (true, true);
        }
        None
    }

    fn close_to(&mut self, depth: usize) -> Option<Block<'a>> {
        while self.open.len() > depth {
            let node = self.open.pop()?.node;
            match self.open.last_mut() {
                Some(parent) => parent.node.children.push(node),
                None => return Some(Block { head: self.head.take(), node }),
            }
        }
        None
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Exit {
    One,
    Named,
    All,
}

fn exit(mut words: Words) -> Option<Exit> {
    let word = words.peek().filter(|word| word.starts_with(['e', 'E', 'r']))?;
    if words.nth(1).is_some() {
        None
    } else if word == "root" || word.eq_ignore_ascii_case("exit-vrf") {
        Some(Exit::All)
    } else if word.get(..5).is_some_and(|start| start.eq_ignore_ascii_case("exit-")) {
        Some(Exit::Named)
    } else {
        (word.len() >= 2 && abbreviates(word, "exit")).then_some(Exit::One)
    }
}

/// Whether `permit` or `deny` follows the first word, which may be a name.
fn has_action(arguments: Words) -> bool {
    let is_action = |word: &str| word.len() >= 3 && ["permit", "deny"].iter().any(|action| abbreviates(word, action));
    arguments.skip(1).take(4).any(is_action)
}

/// Whether the arguments of `route-map` or `route-policy` give a direction, so that it defines nothing.
fn attaches_policy(mut arguments: Words) -> bool {
    arguments.policy().is_ok()
        && arguments.keyword(&["in", "out"]).or_else(|| arguments.keyword(&["import", "export"])).is_some()
}

/// Whether the first word, which matches that of `phrase`, is not an abbreviation.
fn is_in_full(words: Words, phrase: &str) -> bool {
    matches!(phrase.as_bytes().get(words.peek().map_or(0, str::len)), None | Some(b' '))
}
