//! The lines of a capture, and those among them that a terminal added.

use std::net::IpAddr;

use routeproof_model::{FileId, IpNet, Span};

use crate::command::{self, Command};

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
        let is_echo = ["show ", "sh "].iter().any(|it| self.text.starts_with(it))
            || self.text.starts_with("ip ") && Command::new(self.text) != Command::Other;
        let (front, command) = if is_echo { ("", self.text) } else { self.text.split_once(['#', '>', '$'])? };
        let command = command.trim();
        let command = command.strip_prefix("do ").or(command.strip_prefix("run ")).unwrap_or(command);
        let is_comment =
            || self.text.starts_with("# ") && !command.contains('|') && Command::new(command) == Command::Other;
        let is_command = command.split_whitespace().next().is_none_or(command::is_known) && !is_comment();
        // As in `[me@r1 ~]$`.
        let bracketed = front.strip_prefix('[').and_then(|it| it.strip_suffix(']')).filter(|it| it.contains('@'));
        let front = bracketed.and_then(|it| it.split(' ').next()).unwrap_or(front);
        let host = front.split_once('@').map_or(front.rsplit(':').next(), |(_, host)| host.split(':').next())?;
        (is_command && !front.contains([' ', '"', '<'])).then_some((host.split('(').next()?, command))
    }

    /// Whether it is a time stamp or a like remark, which any command may print, or a comment.
    pub fn is_chatter(self) -> bool {
        const DAYS: [&str; 7] = ["Mon ", "Tue ", "Wed ", "Thu ", "Fri ", "Sat ", "Sun "];
        const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
        const REMARKS: [&str; 14] = [
            "=~=~=~=~=~=~=~=~=~=~=~= PuTTY log",
            "Script started on",
            "Script done on",
            "[edit ",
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
            || MONTHS.iter().any(|month| self.text.starts_with(month))
                && matches!(self.words()[..], [_, _, time] if crate::phrase::is_age(time))
            || ["Password:", "!"].contains(&self.text)
            || self.text.starts_with("# ") && !self.is_indented()
            || REMARKS.iter().any(|remark| self.text.starts_with(remark))
    }
}
