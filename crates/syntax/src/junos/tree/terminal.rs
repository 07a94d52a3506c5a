//! What a terminal capture holds around the config: prompts, banners and replies.

use routeproof_model::{Problem, Span};

use super::commands::is_command;
use super::lexer::Kind;
use super::parser::{Parser, extent};
use super::walk::Mode;
use super::{Id, ROOT};

/// How the lines begin with which the CLI, or a login, answers.
const REPLIES: &str = "commit,configure,quit,load ,configuration check,entering configuration,exiting configuration,\
    warning:,the configuration has been changed,users currently editing,connection to ,last login,--- junos,\
    [type ^d,^d,re0:,re1:,fpc0:,node0:,node1:";

/// What the lines up to the next prompt are.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Output {
    #[default]
    Config,
    /// The reply to some other command, unless it turns out to hold statements.
    Other,
    /// The reply to `show | compare`, whose lines only look like statements.
    Comparison,
}

#[derive(Default)]
pub(super) struct Terminal {
    /// Where commands start.
    pub edited: Id,
    /// Where statements of the curly form start.
    pub shown: Id,
    /// Where `exit` returns to.
    earlier: Vec<Id>,
    output: Output,
    /// The router whose config was last shown.
    host: Option<String>,
    pub has_begun: bool,
    pub first_ignored: Option<Span>,
}

impl Terminal {
    pub fn move_to(&mut self, level: Id) {
        (self.edited, self.shown, self.output) = (level, level, Output::Config);
        if level == ROOT {
            self.earlier.clear();
        }
    }

    pub fn enter(&mut self, level: Id) {
        self.earlier.push(self.edited);
        self.move_to(level);
    }

    pub fn leave(&mut self) {
        let level = self.earlier.pop().unwrap_or(ROOT);
        self.move_to(level);
    }
}

impl Parser<'_, '_> {
    /// At the start of a line outside all blocks: skips what is no part of the config, and says if there was any.
    pub fn skip_session_text(&mut self) -> Result<bool, Problem> {
        match self.lexer.peek()? {
            None => return Ok(false),
            Some(b'\n') => return self.lexer.next().map(|_| true),
            Some(_) => {}
        }
        let line = self.lexer.rest_of_line();
        let first = line.split([' ', '\t', '\r']).next().unwrap_or_default();
        if self.terminal.output == Output::Other && (first == "set" || line.trim_end().ends_with(" {")) {
            self.terminal.output = Output::Config;
        }
        let is_config = self.terminal.output == Output::Config;
        if is_config && is_command(first) {
            return Ok(false);
        }
        if let Some(length) = role_length(line) {
            self.lexer.skip(length);
        } else if is_config && line.starts_with("[edit") && line.trim_end().ends_with(']') {
            self.lexer.skip("[edit".len());
            let level = self.path_on_line(ROOT)?;
            self.terminal.move_to(level);
        } else if let Some(length) = prompt_length(first) {
            self.lexer.skip(length);
            self.after_prompt(&line[..length])?;
        } else if is_config && first == "show" {
            self.after_prompt(if line.contains(" conf") { ">" } else { "#" })?;
        } else if !is_config || first.starts_with('!') || is_reply(line) {
            self.terminal.first_ignored.get_or_insert(self.lexer.span(line.len()));
            self.lexer.skip(line.len());
        } else if self.is_statement(line, first) {
            return Ok(false);
        } else {
            self.skip_stray_line(line)?;
        }
        Ok(true)
    }

    fn skip_stray_line(&mut self, line: &str) -> Result<(), Problem> {
        let span = self.lexer.span(line.trim_end().len());
        if line.split_whitespace().any(is_redaction) {
            self.redaction(self.terminal.edited, span)?;
        } else if self.terminal.has_begun {
            let problem = Problem::new(span, "this line is neither a statement nor a command");
            return Err(problem.with_help("if a terminal wrapped the line above, join the two"));
        } else if self.warnings.is_empty() {
            self.warnings.push(Problem::new(span, "the text before the first statement is ignored"));
        }
        self.terminal.first_ignored.get_or_insert(span);
        self.lexer.skip(line.len());
        Ok(())
    }

    fn is_statement(&self, line: &str, first: &str) -> bool {
        let code = line.split(" #").next().unwrap_or(line).split(" /*").next().unwrap_or(line).trim_end();
        code.ends_with(['{', '}', ';'])
            || code.contains('{') && code.contains(';')
            || self.terminal.has_begun && code.contains(['{', '}', ';', '['])
            || matches!(first, "replace:" | "inactive:" | "protect:" | "delete:")
            || self.lexer.next_line_starts_with(&['{']) && code.split_whitespace().count() <= 2
    }

    /// A command that edits is left to be read. `show` tells where in the hierarchy its output belongs.
    fn after_prompt(&mut self, prompt: &str) -> Result<(), Problem> {
        let (line, is_configuring) = (self.lexer.rest_of_line(), prompt.ends_with('#'));
        let (command, pipes) = line.split_once('|').unwrap_or((line, ""));
        let mut words = command.split_whitespace();
        let abbreviates = |word: Option<&str>, full: &str| word.is_some_and(|w| w.len() > 1 && full.starts_with(w));
        let verb = words.next();
        self.terminal.move_to(if is_configuring { self.terminal.edited } else { ROOT });
        if is_configuring && verb.is_some_and(is_command) {
            return Ok(());
        }
        let (shows, compares) = (abbreviates(verb, "show"), pipes.contains("compare"));
        if !shows || compares || !is_configuring && !abbreviates(words.next(), "configuration") {
            if shows || verb == Some("run") {
                self.terminal.output = if compares { Output::Comparison } else { Output::Other };
            }
            self.lexer.skip(line.len());
            return Ok(());
        }
        self.require_one_router(prompt, self.lexer.span(line.len()))?;
        for _ in 0..if is_configuring { 1 } else { 2 } {
            self.lexer.skip_word();
        }
        let level = self.path_on_line(self.terminal.edited)?;
        self.terminal.shown = level;
        let pipes: Vec<&str> = pipes.split(['|', ' ', '\t', '\r']).filter(|word| !word.is_empty()).collect();
        if pipes.contains(&"set") {
            self.terminal.edited = if pipes.contains(&"relative") { level } else { ROOT };
        }
        // A whole listing replaces an earlier one.
        if pipes.iter().all(|word| ["no-more", "display", "set", "relative", "omit", "inheritance"].contains(word)) {
            self.tree.clear(level);
        }
        Ok(())
    }

    fn require_one_router(&mut self, prompt: &str, span: Span) -> Result<(), Problem> {
        let Some((_, host)) = prompt.trim_end_matches(['>', '#']).split_once('@') else { return Ok(()) };
        match self.terminal.host.replace(host.to_owned()) {
            Some(earlier) if earlier != host && self.terminal.has_begun => {
                let problem = Problem::new(span, format!("the file shows two routers, {earlier} and {host}"));
                Err(problem.with_help("save each in a file of its own"))
            }
            _ => Ok(()),
        }
    }

    /// Follows the words up to a `]` or a `|`, and skips the rest of the line.
    fn path_on_line(&mut self, base: Id) -> Result<Id, Problem> {
        let mut path = Vec::new();
        while !matches!(self.lexer.peek()?, None | Some(b'\n')) {
            let mut token = self.lexer.next()?;
            let piped = token.text.split_once('|').map(|(before, _)| before);
            token.text = piped.unwrap_or(token.text);
            let is_word = matches!(token.kind, Kind::Word | Kind::Quoted) && !token.text.is_empty();
            path.extend(is_word.then_some(token));
            if !is_word || piped.is_some() {
                break;
            }
        }
        self.lexer.skip(self.lexer.rest_of_line().len());
        self.locate(base, &path, Mode::Create, extent(&path))?;
        Ok(self.ends.last().copied().unwrap_or(base))
    }
}

/// The length of `{master:0}` or its like at the start of a line.
fn role_length(line: &str) -> Option<usize> {
    let (role, rest) = line.strip_prefix('{')?.split_once('}')?;
    let is_role = ["master", "backup", "primary", "secondary", "linecard"].iter().any(|name| role.starts_with(name));
    (is_role && !role.contains([' ', ';']) && !rest.contains('{')).then_some(role.len() + 2)
}

/// The length of `user@host>` or `user@host#` at the start of a word.
fn prompt_length(word: &str) -> Option<usize> {
    let end = word.find(['>', '#', '%']).filter(|&end| end > 0)?;
    word[..end].chars().all(|c| c.is_alphanumeric() || "@.-_:~".contains(c)).then_some(end + 1)
}

fn is_reply(line: &str) -> bool {
    let starts = |reply: &str| line.get(..reply.len()).is_some_and(|start| start.eq_ignore_ascii_case(reply));
    !line.contains(['{', ';']) && REPLIES.split(',').any(starts)
}

/// Whether the word says that text was left out.
pub(super) fn is_redaction(word: &str) -> bool {
    let bare = word.trim_matches(|c: char| !c.is_alphanumeric());
    bare.is_empty() && word.contains("...")
        || ["removed", "redacted", "omitted", "snip", "snipped"].iter().any(|mark| bare.eq_ignore_ascii_case(mark))
}
