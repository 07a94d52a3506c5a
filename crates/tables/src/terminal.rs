//! Follows the terminal session around the tables of a capture.

use std::borrow::Cow;
use std::collections::BTreeMap;

use routeproof_model::{FileId, Problem, Span};

use crate::command::{Command, Listing};
use crate::lines::{Line, lines, prefix};
use crate::{Result, Table};

/// What the commands of a capture have asked for.
#[derive(Default)]
pub struct Session {
    /// The router of the first table.
    router: Option<String>,
    /// By line, with whether the command shows something other than a table.
    prompts: BTreeMap<u32, (Span, bool)>,
    /// By family, for Linux.
    has_main: [bool; 2],
    local: [Option<Span>; 2],
}

impl Session {
    /// The table that the command at a prompt asks for, if it asks for one.
    pub fn follow<'a>(&mut self, span: Span, host: &str, command: &'a str) -> Result<Option<Listing<'a>>> {
        let command = Command::new(command);
        self.prompts.insert(span.line, (span, command == Command::Other));
        let listing = match command {
            Command::Whole(listing) => listing,
            Command::Partial(word) => return Err(partial(span, word)),
            Command::Quiet | Command::Other => return Ok(None),
        };
        let router = listing.system.unwrap_or(host);
        if !router.is_empty() {
            let first = self.router.get_or_insert_with(|| router.into());
            if !first.eq_ignore_ascii_case(router) {
                return Err(mixed(span, first, router));
            }
        }
        for family in 0..2 {
            self.has_main[family] |= listing.main[family];
            self.local[family] = self.local[family].or(listing.local[family].then_some(span));
        }
        Ok(Some(listing))
    }

    /// Sees to it that every route came from a command that shows all of them.
    pub fn check(&self, tables: &[Table]) -> Result<()> {
        if let Some(span) = self.local.iter().zip(self.has_main).find_map(|(span, has_main)| span.filter(|_| !has_main))
        {
            return Err(partial(span, "table local"));
        }
        let hops = tables.iter().flat_map(|table| &table.routes).flat_map(|route| &route.hops);
        match hops.filter_map(|hop| self.prompts.range(..hop.span.line).next_back()).find(|(_, it)| it.1) {
            Some((_, (span, _))) => Err(Problem::new(*span, "this command is not known to show one whole table")
                .with_help("capture `show ip route`, `show ip cef`, `show route` or `ip route` on a line of its own")),
            None => Ok(()),
        }
    }
}

fn partial(span: Span, word: &str) -> Problem {
    Problem::new(span, format!("the table is incomplete: `{word}` may leave routes out"))
        .with_help("capture the whole table, with no filter")
}

pub fn mixed(span: Span, first: &str, second: &str) -> Problem {
    Problem::new(span, format!("this file has tables of both {first} and {second}"))
        .with_help("give each router a file of its own")
}

/// Empties the lines of banners and greetings: what comes before the first prompt, or after a command such as
/// `terminal length 0`, unless it looks like a table.
pub fn without_banners(text: &str, is_table: impl Fn(Line) -> bool) -> Cow<'_, str> {
    let all = Vec::from_iter(lines(text, FileId(0)));
    let (mut has_table, mut banners) = (false, Vec::new());
    for part in all.chunk_by(|_, next| next.prompt().is_none()) {
        let command = part[0].prompt().map(|(_, command)| Command::new(command));
        has_table |= matches!(command, Some(Command::Whole(_)));
        let output = &part[usize::from(command.is_some())..];
        if command.is_none_or(|it| it == Command::Quiet) && !output.iter().any(|line| is_table(*line)) {
            let is_of_route = |word: &str| word == "via" || word.contains('/') && prefix(word).is_some();
            banners.extend(output.iter().filter(|it| !it.words().into_iter().any(is_of_route)).map(|it| it.span.line));
        }
    }
    if !has_table || banners.is_empty() {
        return text.into();
    }
    let kept = |(number, line)| if banners.binary_search(&number).is_ok() { "\n" } else { line };
    String::from_iter((1..).zip(text.split_inclusive('\n')).map(kept)).into()
}
