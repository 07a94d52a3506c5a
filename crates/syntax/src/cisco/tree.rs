//! Nests statements into blocks.
//!
//! A router ignores indentation: it tries a command in the current mode, then in the modes around it. So does this,
//! for the commands that it knows; indentation places only the others.

use routeproof_model::{FileId, Problem};

use super::dialect::{Appetite, Dialect, Global, Mode};
use super::lines::{Item, Line, Lines};
use super::values::decimal;
use super::words::Words;

/// A statement, and those of the mode that it enters. The depth is bounded by the dialect's modes.
#[derive(Debug)]
pub(super) struct Node<'a> {
    pub line: Line<'a>,
    pub children: Vec<Node<'a>>,
}

impl<'a> Node<'a> {
    /// Every line beneath this one, in order.
    pub fn body(&self) -> Vec<Line<'a>> {
        self.children.iter().flat_map(|child| std::iter::once(child.line).chain(child.body())).collect()
    }
}

/// A global command as it was recognised.
#[derive(Clone, Copy, Debug)]
pub(super) struct Head<'a> {
    pub global: Global,
    pub phrase: &'static str,
    pub negated: bool,
    pub arguments: Words<'a>,
}

/// A top-level statement with all that is beneath it.
pub(super) struct Block<'a> {
    pub head: Option<Head<'a>>,
    pub node: Node<'a>,
}

/// A mode that has been entered and not yet left.
struct Frame<'a> {
    node: Node<'a>,
    mode: Option<&'static Mode>,
    indent: usize,
    /// Something shows that lines which are not indented have left it: it has indented ones, or a `!` has followed.
    delimited: bool,
}

/// Yields one block at a time, so that the whole tree is never in memory.
pub(super) struct Tree<'a> {
    lines: Lines<'a>,
    dialect: &'static Dialect,
    head: Option<Head<'a>>,
    open: Vec<Frame<'a>>,
    pub warnings: Vec<Problem>,
}

impl<'a> Tree<'a> {
    pub fn new(text: &'a str, file: FileId, dialect: &'static Dialect) -> Tree<'a> {
        Tree { lines: Lines::new(text, file), dialect, head: None, open: Vec::new(), warnings: Vec::new() }
    }

    pub fn next_block(&mut self) -> Result<Option<Block<'a>>, Problem> {
        while let Some(item) = self.lines.next_item()? {
            let finished = match item {
                Item::Statement(line, indent) => self.place(line, indent),
                Item::Comment(indent) => {
                    self.open.iter_mut().for_each(|frame| frame.delimited |= indent <= frame.indent);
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
        Ok(self.close_to(0))
    }

    /// Returns the block that this line ends, if any.
    fn place(&mut self, line: Line<'a>, indent: Option<usize>) -> Option<Block<'a>> {
        let (negated, words) = line.command();
        if let Some(named) = exit(line) {
            return self.leave(named);
        }
        let head = self.recognise(negated, words);
        let node = Node { line, children: Vec::new() };
        let Some((depth, entered)) = self.owner(words, indent, head) else {
            let finished = self.close_to(0);
            let mode = head.map_or(Some(self.dialect.unknown_mode), |head| (self.dialect.mode_of)(head.global));
            let is_whole =
                head.is_some_and(|head| matches!(head.global, Global::List(_)) && has_action(head.arguments));
            let mode = mode.filter(|_| !negated && !is_whole);
            self.open.push(Frame { node, mode, indent: indent.unwrap_or(0), delimited: false });
            self.head = head;
            return finished;
        };
        self.close_to(depth + 1);
        let frame = &mut self.open[depth];
        frame.delimited = indent.is_some_and(|indent| indent > frame.indent);
        let indent = indent.unwrap_or(frame.indent + 1);
        match entered.filter(|_| !negated) {
            Some(mode) => self.open.push(Frame { node, mode: Some(mode), indent, delimited: false }),
            None => frame.node.children.push(node),
        }
        None
    }

    fn recognise(&self, negated: bool, words: Words<'a>) -> Option<Head<'a>> {
        let (first, mut arguments) = (words.peek()?, words);
        let (global, phrase) = self.dialect.globals.take(&mut arguments)?;
        // Short words of stray prose are the start of too many commands.
        let is_clear = first.len() >= 3 || phrase.split(' ').next().is_some_and(|full| full.len() == first.len());
        is_clear.then_some(Head { global, phrase, negated, arguments })
    }

    /// The open mode that a line belongs to and the mode that it enters, or `None` if it is a global command.
    fn owner(&self, words: Words, indent: Option<usize>, head: Option<Head>) -> Option<(usize, Option<&'static Mode>)> {
        if head.is_some_and(is_unmistakable) {
            return None;
        }
        let global = head.map(|head| head.global);
        let beneath = |frame: &Frame| indent.is_some_and(|indent| indent > frame.indent);
        let modes =
            || self.open.iter().enumerate().rev().filter_map(|(depth, frame)| Some((depth, frame, frame.mode?)));
        // Some global modes have an `interface` command of their own.
        let owns_interfaces = self.head.is_none_or(|head| matches!(head.global, Global::Other | Global::Igp(_)));
        if global == Some(Global::Interface) && !(owns_interfaces && self.open.first().is_some_and(beneath)) {
            return None;
        }
        let in_list = self.head.is_some_and(|head| matches!(head.global, Global::List(_)));
        for (depth, frame, mode) in modes() {
            if mode.appetite == Appetite::Opaque && beneath(frame) {
                return Some((depth, None));
            }
            let is_numbered = in_list && words.peek().and_then(decimal).is_some();
            // `host R1` is a hostname, and `host 192.0.2.1` a member of a group.
            let is_hostname = global == Some(Global::Hostname) && !words.rest().contains(['.', ':']);
            if let Some(entered) = mode.commands.find(words).filter(|_| !is_hostname).or(is_numbered.then_some(None)) {
                return Some((depth, entered));
            }
        }
        let is_modelled = matches!(global, Some(Global::Hostname | Global::Vrf | Global::DefaultInterface));
        let takes = |frame: &Frame, mode: &Mode| match (mode.appetite, global) {
            _ if is_modelled => false,
            _ if beneath(frame) => true,
            (Appetite::Unknown | Appetite::Shared, None) | (Appetite::Shared, Some(Global::Shared)) => {
                !frame.delimited || indent.is_none()
            }
            _ => false,
        };
        modes().find(|&(_, frame, mode)| takes(frame, mode)).map(|(depth, _, _)| (depth, None))
    }

    /// `exit` leaves one mode; `exit-address-family` and its kin never leave a top-level one.
    fn leave(&mut self, named: bool) -> Option<Block<'a>> {
        if self.open.len() > 1 {
            return self.close_to(self.open.len() - 1);
        }
        // Other blocks may have inner modes that are not tracked, so this `exit` may not be theirs.
        let is_tracked = self.head.is_some_and(|head| matches!(head.global, Global::RouteMap | Global::List(_)));
        if is_tracked && !named {
            return self.close_to(0);
        }
        self.open.iter_mut().for_each(|frame| frame.delimited |= !named);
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

/// For a command that leaves a mode, whether it names the mode.
fn exit(line: Line) -> Option<bool> {
    let mut words = Words::of(line);
    let word = words.next().filter(|_| words.is_empty())?;
    let named = word.get(..5).is_some_and(|start| start.eq_ignore_ascii_case("exit-"));
    (named || word.len() >= 2 && super::words::abbreviates(word, "exit")).then_some(named)
}

/// Whether `permit` or `deny` follows the first word, which may be a name.
fn has_action(arguments: Words) -> bool {
    arguments
        .skip(1)
        .take(3)
        .any(|word| word.len() >= 3 && ["permit", "deny"].iter().any(|action| super::words::abbreviates(word, action)))
}

/// Whether the command is global however it is indented, since no mode has one of its shape.
fn is_unmistakable(head: Head) -> bool {
    let mut arguments = head.arguments;
    match head.global {
        Global::List(_) | Global::StaticRoute(_) | Global::PolicyList | Global::Bgp | Global::ResequenceAcl => true,
        Global::Igp(protocol) => protocol != routeproof_model::Protocol::Other,
        Global::NumberedAcl => has_action(arguments),
        Global::RouteMap => arguments.next().is_some() && arguments.keyword(&["in", "out"]).is_none(),
        Global::Exec => head.phrase == "end" && arguments.is_empty(),
        _ => false,
    }
}
