//! What a file's name says: whose it is, and which command made it.

/// After one of these, all the rest of a name is the command.
const COMMANDS: [&str; 3] = ["show", "sh", "vtysh"];
const OF_TABLES: [&str; 8] = ["route", "routes", "routing", "fib", "rib", "cef", "forwarding", "iproute"];
const OF_OTHERS: [&str; 10] =
    ["arp", "mac", "config", "configuration", "running", "cfg", "conf", "readme", "license", "bgp"];
const NEUTRAL: [&str; 12] = ["ip", "ipv4", "ipv6", "v4", "v6", "ip4", "ip6", "table", "tables", "vrf", "all", "json"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Table,
    Other,
    Unstated,
}

/// A stem such as `r1`, `r1_route` or `show_ip_route`.
#[derive(Debug)]
pub struct FileName<'a> {
    /// Empty if the name is all command.
    pub router: &'a str,
    pub subject: Subject,
}

impl<'a> FileName<'a> {
    pub fn new(stem: &'a str) -> FileName<'a> {
        let lower = stem.to_ascii_lowercase();
        let words: Vec<&str> = lower.split(['_', '-', '.', ' ']).collect();
        let is_known = |word: &&str| OF_TABLES.contains(word) || OF_OTHERS.contains(word) || NEUTRAL.contains(word);
        let suffix = words.len() - words.iter().rev().take_while(|word| is_known(word)).count();
        let opens_command = |pair: &[&str]| COMMANDS.contains(&pair[0]) && (pair[0] != "sh" || is_known(&pair[1]));
        let start = words.windows(2).position(opens_command).unwrap_or(suffix);
        // A router may well be called `edge-bgp`.
        let start = if words[start..] == ["bgp"] { words.len() } else { start };
        let subject = match &words[start..] {
            rest if rest.iter().any(|word| OF_OTHERS.contains(word)) => Subject::Other,
            rest if rest.iter().any(|word| OF_TABLES.contains(word)) => Subject::Table,
            [first, ..] if COMMANDS.contains(first) => Subject::Other,
            _ => Subject::Unstated,
        };
        let length: usize = words[..start].iter().map(|word| word.len() + 1).sum();
        FileName { router: &stem[..length.saturating_sub(1)], subject }
    }
}
