//! Tells the commands that show a whole table from all others.

/// What the command at a prompt prints.
#[derive(Debug, PartialEq, Eq)]
pub enum Command<'a> {
    Whole(Listing<'a>),
    /// A table, of which this word may leave routes out.
    Partial(&'a str),
    /// Nothing about routes: it sets up or ends the session.
    Quiet,
    Other,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Listing<'a> {
    /// The container, namespace or logical system, if that is the router and not the prompt's host.
    pub system: Option<&'a str>,
    pub vrf: Option<&'a str>,
    /// A kernel's table that is not `main`, which its routes then do not name.
    pub is_other_table: bool,
    /// By family, whether it shows Linux's tables `main` and `local`.
    pub main: [bool; 2],
    pub local: [bool; 2],
    has_all_vrfs: bool,
}

const QUIET: [&str; 11] =
    ["terminal", "exit", "quit", "set", "enable", "end", "logout", "cli", "vtysh", "configure", "sudo"];
const OTHERS: [&str; 3] = ["show", "ip", "docker"];

/// Whether `word` is `keyword`, or at least its first `least` letters.
fn is(word: &str, keyword: &str, least: usize) -> bool {
    word.len() >= least && keyword.get(..word.len()).is_some_and(|front| front.eq_ignore_ascii_case(word))
}

pub fn is_known(word: &str) -> bool {
    QUIET.iter().chain(&OTHERS).any(|it| is(word, it, 2))
}

fn words(text: &str) -> Vec<&str> {
    let all = text.split([' ', '\t', '"', '\'']).filter(|word| !word.is_empty());
    all.take_while(|word| !word.trim_start_matches(['1', '2']).starts_with('>')).collect()
}

impl<'a> Command<'a> {
    pub fn new(text: &'a str) -> Command<'a> {
        let (mut found, mut system) = (Command::Quiet, None);
        // The output of several commands on one line does not show where each starts.
        for part in text.split(';').flat_map(|it| it.split("&&")).flat_map(vtysh_commands) {
            found = match (found, Command::piped(part, &mut system)) {
                (Command::Partial(word), _) | (_, Command::Partial(word)) => Command::Partial(word),
                (Command::Quiet, only) | (only, Command::Quiet) => only,
                (Command::Whole(one), Command::Whole(other)) => one.join(other).map_or(Command::Other, Command::Whole),
                _ => Command::Other,
            };
        }
        found
    }

    fn piped(text: &'a str, system: &mut Option<&'a str>) -> Command<'a> {
        let mut stages = text.split('|').map(words);
        let first = stages.next().unwrap_or_default();
        let listing = match unwrapped(&first, system) {
            ["ip", rest @ ..] => linux(rest),
            [show, rest @ ..] if is(show, "show", 2) => router(rest),
            [first, ..] if !QUIET.iter().any(|it| is(first, it, 2)) => None,
            _ => return Command::Quiet,
        };
        match listing {
            None => Command::Other,
            Some(Err(word)) => Command::Partial(word),
            Some(Ok(listing)) => match stages.find(|stage| !keeps_all(stage, &listing)) {
                Some(stage) => Command::Partial(stage.first().unwrap_or(&"|")),
                None => Command::Whole(Listing { system: listing.system.or(*system), ..listing }),
            },
        }
    }
}

impl<'a> Listing<'a> {
    fn join(self, other: Listing<'a>) -> Option<Listing<'a>> {
        let either = |one: [bool; 2], other: [bool; 2]| [one[0] || other[0], one[1] || other[1]];
        ((self.system, self.vrf, self.is_other_table) == (other.system, other.vrf, other.is_other_table))
            .then(|| Listing { main: either(self.main, other.main), local: either(self.local, other.local), ..self })
    }
}

fn vtysh_commands(text: &str) -> Vec<&str> {
    if text.contains("vtysh") { text.split(" -c ").collect() } else { vec![text] }
}

/// The command that `sudo` and the like run.
fn unwrapped<'w, 'a>(mut words: &'w [&'a str], system: &mut Option<&'a str>) -> &'w [&'a str] {
    loop {
        words = match words {
            ["sudo" | "cli", rest @ ..] => rest,
            [option, rest @ ..] if option.starts_with('-') => rest,
            ["docker", "exec", "-i" | "-t" | "-it" | "-ti", name, rest @ ..]
            | ["docker", "exec", name, rest @ ..]
            | ["ip", "netns", "exec", name, rest @ ..] => {
                *system = Some(name);
                rest
            }
            _ => return words,
        };
    }
}

/// The words after `show`. `None` if they ask for no table, and an error for the first that may narrow it.
fn router<'a>(words: &[&'a str]) -> Option<Result<Listing<'a>, &'a str>> {
    const FORMS: [(&str, usize); 11] = [
        ("ip", 2),
        ("ipv4", 4),
        ("ipv6", 4),
        ("unicast", 1),
        ("afi-all", 2),
        ("all", 2),
        ("json", 1),
        ("brief", 2),
        ("detail", 3),
        ("forwarding-table", 2),
        ("active-path", 2),
    ];
    let has_family = words.first().is_some_and(|word| is(word, "ipv4", 2) || is(word, "ipv6", 2));
    let (subject, rest) = words[usize::from(has_family)..].split_first()?;
    [("route", 2), ("routing", 5), ("cef", 2), ("fib", 3)].iter().find(|(it, least)| is(subject, it, *least))?;
    let (mut listing, mut rest) = (Listing::default(), rest.iter().copied());
    while let Some(word) = rest.next() {
        if FORMS.iter().any(|(form, least)| is(word, form, *least)) || is(word, "extensive", 3) {
            continue;
        }
        match rest.next() {
            Some("all" | "*") if is(word, "vrf", 2) => listing.has_all_vrfs = true,
            Some(name) if is(word, "vrf", 2) || is(word, "vpn", 2) => listing.vrf = Some(name),
            // Junos names its tables in the output, and FRR's have numbers.
            Some(name) if is(word, "table", 2) => listing.is_other_table = name.parse().is_ok_and(|it: u32| it != 254),
            Some("inet" | "inet6") if is(word, "family", 2) => {}
            Some(name) if is(word, "logical-system", 3) && name != "all" => listing.system = Some(name),
            _ => return Some(Err(word)),
        }
    }
    Some(Ok(listing))
}

/// Likewise, the words after `ip`.
fn linux<'a>(mut words: &[&'a str]) -> Option<Result<Listing<'a>, &'a str>> {
    let (mut listing, mut family) = (Listing::default(), None);
    while let [option, rest @ ..] = words
        && option.starts_with('-')
    {
        words = match (option.trim_start_matches('-'), rest) {
            (key, [name, rest @ ..]) if is(key, "netns", 1) && key != "N" => {
                listing.system = Some(name);
                rest
            }
            (key, [name, rest @ ..]) if is(key, "family", 1) => {
                family = Some(*name == "inet6");
                rest
            }
            (key, _) => {
                family = matches!(key, "4" | "6").then_some(key == "6").or(family);
                rest
            }
        };
    }
    let mut rest = match words {
        [route] if is(route, "route", 1) => [].iter(),
        [route, verb, rest @ ..]
            if is(route, "route", 1) && ["show", "list", "lst"].iter().any(|it| is(verb, it, 1)) =>
        {
            rest.iter()
        }
        [route, verb, ..] if is(route, "route", 1) && is(verb, "get", 1) => return Some(Err(verb)),
        _ => return None,
    };
    let mut table = "main";
    while let Some(&word) = rest.next() {
        match (word != "all").then(|| rest.next()) {
            None => {}
            Some(Some(name)) if is(word, "table", 1) => table = name,
            Some(Some(name)) if is(word, "vrf", 1) => listing.vrf = Some(name),
            _ => return Some(Err(word)),
        }
    }
    let families = |is_ipv6: bool| [!is_ipv6, is_ipv6];
    match table {
        "main" | "254" if listing.vrf.is_some() => {}
        "main" | "254" => listing.main = families(family == Some(true)),
        "local" | "255" => listing.local = families(family == Some(true)),
        "all" | "0" | "unspec" => listing.main = family.map_or([true; 2], families),
        _ => listing.is_other_table = true,
    }
    Some(Ok(listing))
}

/// Whether a stage of a pipe passes on every route, in its order.
fn keeps_all(stage: &[&str], listing: &Listing) -> bool {
    const PLAIN: [(&str, usize); 7] =
        [("json-pretty", 2), ("json_pp", 7), ("no-more", 2), ("nomore", 6), ("more", 4), ("less", 4), ("cat", 3)];
    match *stage {
        [name] if PLAIN.iter().any(|(it, least)| is(name, it, *least)) => true,
        ["json" | "json-pretty", "native"] | ["tee", ..] | ["python" | "python3", "-m", "json.tool"] => true,
        [display, format] if is(display, "display", 1) => is(format, "json", 1),
        ["jq", ref rest @ ..] => rest.iter().all(|it| [".", "-M", "-r", "-c", "-S"].contains(it)),
        // Only the legend comes before these lines, and the name of the first of several VRFs.
        [begin, ref pattern @ ..] if is(begin, "begin", 1) && !listing.has_all_vrfs => {
            let pattern = pattern.join(" ");
            ["Gateway of last resort", "Codes:"].iter().any(|it| is(pattern.trim_start_matches('^'), it, 3))
        }
        _ => false,
    }
}
