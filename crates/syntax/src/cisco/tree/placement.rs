//! Decides which of the open modes a line belongs to.

use routeproof_model::Protocol;

use super::{Frame, Tree, has_action, is_in_full};
use crate::cisco::blocks::Head;
use crate::cisco::dialects::{Appetite, Global, Layout, Mode};
use crate::cisco::words::Words;

/// The depth of the mode that takes a line, and the mode that the line enters.
type Place = (usize, Option<&'static Mode>);

impl Frame<'_> {
    fn is_above(&self, indent: Option<usize>) -> bool {
        indent.is_some_and(|indent| indent > self.indent)
    }
}

impl<'a> Tree<'a> {
    /// `None` if the line is a global command.
    pub(super) fn owner(&self, words: Words, indent: Option<usize>, head: Option<Head>) -> Option<Place> {
        let (outermost, global) = (self.open.first()?, head.map(|head| head.global));
        let own_commands = outermost.mode?.commands;
        // A static route is a global command, and in some dialects also one of a VRF.
        if matches!(global, Some(Global::StaticRoute(_))) {
            let is_inside = outermost.is_above(indent) || !outermost.delimited;
            return (is_inside && own_commands.find(words).is_some()).then_some((0, None));
        }
        let is_unclosed = self.counts_marks() && !outermost.left && own_commands.find(words).is_some();
        let is_within = outermost.is_above(indent) || is_unclosed;
        let is_interface = global == Some(Global::Interface) && !(self.has_interfaces() && is_within);
        if is_interface || head.is_some_and(is_unmistakable) {
            return None;
        }
        if head.is_some() && self.is_outside(outermost, indent) {
            return None;
        }
        let mut inside = self.modes().filter(|mode| !self.is_outside(mode.1, indent));
        // Indentation keeps a line in the mode above it, unless it starts a block of an outer one.
        let above =
            inside.clone().next().filter(|mode| self.dialect.layout != Layout::Exits && mode.1.is_above(indent));
        let claim = |(depth, frame, mode): (usize, &Frame, &'static Mode)| {
            if mode.appetite == Appetite::Opaque && frame.is_above(indent) {
                return Some((depth, None));
            }
            let entered = self.command_of(mode, words, head, above.is_some_and(|above| above.0 == depth))?;
            Some((above.filter(|_| entered.is_none()).map_or(depth, |above| above.0), entered))
        };
        let outside = || self.modes().filter(|mode| self.is_outside(mode.1, indent)).find_map(claim);
        inside.find_map(claim).or_else(outside).or_else(|| Some((self.taker(global, indent)?, None)))
    }

    /// If the line is a command of `mode`, the mode that it enters.
    fn command_of(
        &self,
        mode: &Mode,
        words: Words,
        head: Option<Head>,
        is_beneath: bool,
    ) -> Option<Option<&'static Mode>> {
        let starts_block = || self.modes().any(|(.., open)| open.commands.find(words).flatten().is_some());
        let also =
            || (mode.also)(self.dialect, words).filter(|_| is_beneath || !starts_block()).map(|phrase| (None, phrase));
        let (entered, phrase) = mode.commands.take(&mut { words }).or_else(also)?;
        let is_global = head.is_some_and(|head| match head.global {
            // `host R1` is a hostname, and `host 192.0.2.1` a member of a group.
            Global::Hostname => !words.rest().contains(['.', ':']),
            // `router` is not short for `router-id`.
            _ => is_in_full(words, head.phrase) && !is_in_full(words, phrase),
        });
        (!is_global).then_some(entered)
    }

    /// Whether only the `!` after each mode shows where it ends.
    pub(super) fn counts_marks(&self) -> bool {
        self.dialect.layout == Layout::Closed && !self.is_indented
    }

    /// Innermost first.
    fn modes(&self) -> impl Iterator<Item = (usize, &Frame<'a>, &'static Mode)> + Clone {
        self.open.iter().enumerate().rev().filter_map(|(depth, frame)| Some((depth, frame, frame.mode?)))
    }

    /// Whether the open block may have an `interface` command of its own.
    fn has_interfaces(&self) -> bool {
        self.head.is_none_or(|head| match head.global {
            Global::Bgp | Global::Shared => self.dialect.layout != Layout::Exits,
            global => matches!(global, Global::Other | Global::Igp(_) | Global::Suspect),
        })
    }

    /// Whether the layout shows that a line comes after the end of a mode.
    fn is_outside(&self, frame: &Frame, indent: Option<usize>) -> bool {
        let is_outdented = self.is_indented && indent.is_some() && !frame.is_above(indent);
        self.dialect.layout != Layout::Exits && (frame.left && !frame.is_above(indent) || is_outdented)
    }

    /// The mode that takes a line which none has among its commands.
    fn taker(&self, global: Option<Global>, indent: Option<usize>) -> Option<usize> {
        let is_modelled = match global {
            Some(Global::Vrf) => self.dialect.layout == Layout::Exits,
            _ => matches!(global, Some(Global::Hostname | Global::DefaultInterface)),
        };
        // In these dialects a `!` also stands between the parts of `router bgp`.
        let is_bgp = self.head.is_some_and(|head| head.global == Global::Bgp);
        let has_inner_marks = is_bgp && self.dialect.layout == Layout::Indented && !self.is_indented;
        let takes = |frame: &Frame, mode: &Mode| match (mode.appetite, global) {
            _ if is_modelled => false,
            _ if frame.is_above(indent) => true,
            (Appetite::Unknown | Appetite::Shared, None) | (Appetite::Shared, Some(Global::Shared)) => {
                indent.is_none() || has_inner_marks || !if self.counts_marks() { frame.left } else { frame.delimited }
            }
            _ => false,
        };
        self.modes().find(|&(_, frame, mode)| takes(frame, mode)).map(|(depth, _, _)| depth)
    }
}

/// Whether the command is global however it is indented, since no mode has one of its shape.
fn is_unmistakable(head: Head) -> bool {
    match head.global {
        Global::List(_) | Global::StaticRoutes | Global::ResequenceAcl => true,
        Global::PolicyList | Global::Bgp | Global::PathRegexMode | Global::CommunityAlias | Global::Routing => true,
        Global::RouteMap | Global::Rpl(_) => !head.arguments.is_empty() || head.phrase == "policy-global",
        Global::Vrf => matches!(head.phrase, "vrf instance" | "vrf context"),
        Global::Suspect => head.phrase == "quiesce",
        Global::Igp(protocol) => protocol != Protocol::Other,
        Global::NumberedAcl => has_action(head.arguments),
        Global::Exec => head.phrase == "end" && head.arguments.is_empty(),
        _ => false,
    }
}
