//! Collects the routes of one capture.

use routeproof_model::{Family, IpNet, Problem, Span, Vrf};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::lines::{Line, is_host};
use crate::{Action, Capture, Hop, Result, Route, Table, interfaces};

/// Words that make a command show a part of the table.
const FILTERS: [&str; 19] = [
    "include",
    "inc",
    "i",
    "exclude",
    "begin",
    "section",
    "match",
    "except",
    "grep",
    "head",
    "protocol",
    "bgp",
    "ospf",
    "isis",
    "eigrp",
    "rip",
    "static",
    "connected",
    "longer-prefixes",
];

/// Likewise, after Linux's `ip`.
const SELECTORS: [&str; 9] = ["dev", "proto", "scope", "type", "root", "exact", "via", "default", "get"];

pub struct Builder {
    /// The VRF of the routes that come next.
    pub vrf: String,
    pub capture: Capture,
    /// The last command asked Linux for one table that is not `main`, and so its routes do not name it.
    pub is_other_table: bool,
    /// The router at whose prompt a table was first asked for.
    asked: Option<String>,
    /// Each route's place in its table.
    places: FxHashMap<(usize, IpNet), usize>,
    /// The table, the prefix and the action of each next hop that a later entry states again.
    repeated: FxHashSet<(usize, IpNet, Action)>,
}

pub fn truncated(span: Span, sign: impl std::fmt::Display) -> Problem {
    Problem::new(span, format!("the table is incomplete: {sign}"))
        .with_help("capture all of it, with paging turned off")
}

fn is_local(action: &Action) -> bool {
    matches!(action, Action::Local(_))
}

impl Builder {
    pub fn new() -> Builder {
        let (capture, places, repeated) = Default::default();
        Builder { vrf: Vrf::DEFAULT.into(), capture, is_other_table: false, asked: None, places, repeated }
    }

    /// Whether the line comes from the terminal session and not from the table.
    pub fn takes_noise(&mut self, line: Line) -> Result<bool> {
        if line.text.contains("--More--") || line.text.contains("---(more") {
            return Err(truncated(line.span, "the pager stopped here"));
        }
        let Some((host, command)) = line.prompt() else { return Ok(line.is_chatter()) };
        self.capture.hostname = self.capture.hostname.take().or((!host.is_empty()).then(|| host.into()));
        let mut words: Vec<&str> = command.split([' ', '|', '"', '\'']).filter(|word| !word.is_empty()).collect();
        let vrf = words.iter().position(|word| *word == "vrf").filter(|at| at + 1 < words.len());
        // Some tables do not say which VRF they are of.
        self.vrf =
            vrf.map(|at| words.remove(at + 1)).filter(|it| !["all", "*"].contains(it)).unwrap_or(Vrf::DEFAULT).into();
        if !host.is_empty() && words.iter().any(|word| "route".starts_with(word) || *word == "cef") {
            let first = self.asked.get_or_insert_with(|| host.into());
            if !first.eq_ignore_ascii_case(host) {
                let problem = Problem::new(line.span, format!("this file has tables of both {first} and {host}"));
                return Err(problem.with_help("give each router a file of its own"));
            }
        }
        let is_linux = matches!(words[..], ["ip", ..] | ["sudo", "ip", ..]);
        let table = words.windows(2).find(|pair| "table".starts_with(pair[0])).map(|pair| pair[1]);
        self.is_other_table =
            is_linux && table.is_some_and(|it| !["main", "254", "local", "255", "all", "0"].contains(&it));
        match words.iter().find(|word| FILTERS.contains(word) || is_linux && SELECTORS.contains(word)) {
            Some(word) => Err(truncated(line.span, format!("`{word}` leaves routes out"))),
            None => Ok(true),
        }
    }

    /// Goes back to the state after a prompt, or to that before the first.
    pub fn follow(&mut self, prompt: Option<Line>) -> Result<()> {
        (self.vrf, self.is_other_table) = (Vrf::DEFAULT.into(), false);
        prompt.map_or(Ok(()), |line| self.takes_noise(line).map(drop))
    }

    pub fn stray(&mut self, span: Span) {
        self.capture.strays.push((span, "this line of the table is not understood"));
    }

    fn table(&self, prefix: IpNet) -> Option<usize> {
        self.capture.tables.iter().rposition(|it| it.vrf == self.vrf && it.family == Family::of(prefix.addr()))
    }

    pub fn has(&self, prefix: IpNet) -> bool {
        self.table(prefix).is_some_and(|table| self.places.contains_key(&(table, prefix)))
    }

    /// Adds a next hop to the route for `prefix`, which the line `head` names.
    pub fn add(&mut self, prefix: IpNet, head: Span, action: Action, span: Span) {
        let table = self.table(prefix).unwrap_or_else(|| {
            let (vrf, family) = (self.vrf.clone(), Family::of(prefix.addr()));
            self.capture.tables.push(Table { vrf, family, routes: Vec::new() });
            self.capture.tables.len() - 1
        });
        let routes = &mut self.capture.tables[table].routes;
        let place = *self.places.entry((table, prefix)).or_insert(routes.len());
        routes.extend((place == routes.len()).then(|| Route { prefix, span: head, hops: Vec::new() }));
        let action = match action {
            Action::Connected(name) if is_host(prefix) && interfaces::is_loopback(&name) => Action::Local(Some(name)),
            other => other,
        };
        let is_later = routes[place].span != head;
        let hops = &mut routes[place].hops;
        if is_later && !is_local(&action) && hops.iter().any(|hop| hop.action == action) {
            self.repeated.insert((table, prefix, action));
            return;
        }
        // An own address is also listed as connected, but its packets stay in the router.
        if is_local(&action) {
            hops.retain(|hop| is_local(&hop.action));
        }
        if !hops.first().is_some_and(|hop| is_local(&hop.action)) {
            hops.push(Hop { action, span });
        }
    }

    /// Two listings of a table must agree, since their union is a table that the router never had.
    pub fn check_repeats(&self) -> Result<()> {
        for (place, table) in self.capture.tables.iter().enumerate() {
            let repeats = || self.repeated.iter().filter(|it| it.0 == place);
            // Not every command shows own addresses and multicast.
            let routes = table.routes.iter().filter(|route| !route.prefix.addr().is_multicast());
            let mut hops =
                routes.flat_map(|it| it.hops.iter().map(|hop| (it.prefix, hop))).filter(|it| !is_local(&it.1.action));
            let is_listed_twice = repeats().any(|it| matches!(it.2, Action::Connected(_)))
                || 2 * repeats().count() >= hops.clone().count();
            let is_single =
                |(prefix, hop): &(IpNet, &Hop)| !self.repeated.contains(&(place, *prefix, hop.action.clone()));
            if is_listed_twice && let Some((prefix, hop)) = hops.find(is_single) {
                let message = format!("this file has two tables for VRF {}, which differ on {prefix}", table.vrf);
                return Err(Problem::new(hop.span, message).with_help("keep one of them"));
            }
        }
        Ok(())
    }
}
