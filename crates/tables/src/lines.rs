//! The lines of a capture, and those among them that a terminal added.

use std::net::IpAddr;

use routeproof_model::{FileId, IpNet, Span};

#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// Without the space around it.
    pub text: &'a str,
    pub span: Span,
}

/// The lines that are not blank.
pub fn lines(text: &str, file: FileId) -> impl Iterator<Item = Line<'_>> {
    (1..).zip(text.lines()).filter_map(move |(number, whole)| {
        let (text, start) = (whole.trim(), whole.len() - whole.trim_start().len());
        (!text.is_empty()).then(|| Line { text, span: Span::new(file, number, start..start + text.len()) })
    })
}

/// A prefix, or an address as the prefix that holds it alone.
pub fn prefix(word: &str) -> Option<IpNet> {
    word.parse::<IpNet>().ok().map(|net| net.trunc()).or_else(|| word.parse::<IpAddr>().ok().map(IpNet::from))
}

pub fn is_host(prefix: IpNet) -> bool {
    prefix.prefix_len() == prefix.max_prefix_len()
}

impl<'a> Line<'a> {
    pub fn words(self) -> Vec<&'a str> {
        self.text.split_whitespace().collect()
    }

    pub fn is_indented(self) -> bool {
        self.span.start > 0
    }

    /// The router's name and the command, if it is a prompt such as `RP/0/RP0/CPU0:r1#show route` or `me@r1>`.
    pub fn prompt(self) -> Option<(&'a str, &'a str)> {
        const COMMANDS: [&str; 12] =
            ["show", "terminal", "exit", "quit", "ip", "vtysh", "sudo", "set", "enable", "end", "logout", "cli"];
        let is_echo = self.text.starts_with("show ") || self.text.starts_with("ip ") && !self.text.contains('.');
        let (front, command) = if is_echo { ("", self.text) } else { self.text.split_once(['#', '>', '$'])? };
        let command = command.trim();
        let command = command.strip_prefix("do ").or(command.strip_prefix("run ")).unwrap_or(command);
        let first = command.split_whitespace().next().unwrap_or("exit");
        let is_command = first.len() > 1 && COMMANDS.iter().any(|it| it.starts_with(first));
        // As in `[me@r1 ~]$`.
        let bracketed = front.strip_prefix('[').and_then(|it| it.strip_suffix(']')).filter(|it| it.contains('@'));
        let front = bracketed.and_then(|it| it.split(' ').next()).unwrap_or(front);
        let host = front.split_once('@').map_or(front.rsplit(':').next(), |(_, host)| host.split(':').next())?;
        (is_command && !front.contains([' ', '"', '<'])).then_some((host.split('(').next()?, command))
    }

    /// Whether it is a time stamp or a like remark, which any command may print, or a comment.
    pub fn is_chatter(self) -> bool {
        const DAYS: [&str; 7] = ["Mon ", "Tue ", "Wed ", "Thu ", "Fri ", "Sat ", "Sun "];
        const REMARKS: [&str; 10] = [
            "{master",
            "{primary",
            "{backup",
            "[edit]",
            "Load for five secs",
            "Time source is",
            "No time source",
            "Extended Host Mode is",
            "Limit/Threshold:",
            "% Can't open configuration file",
        ];
        DAYS.iter().any(|day| self.text.starts_with(day) && self.text.matches(':').count() == 2)
            || ["Password:", "!"].contains(&self.text)
            || self.text.starts_with("# ") && !self.is_indented()
            || REMARKS.iter().any(|remark| self.text.starts_with(remark))
    }
}
