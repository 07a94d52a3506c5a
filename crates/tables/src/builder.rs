//! Collects the routes of one capture.

use routeproof_model::{Family, IpNet, Problem, Span, Vrf};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::lines::{Line, is_host};
use crate::terminal::Session;
use crate::{Action, Capture, Hop, Result, Route, Table, interfaces};

pub struct Builder {
    /// The VRF of the routes that come next.
    pub vrf: String,
    pub capture: Capture,
    /// The last command asked for one table of a kernel that is not `main`, and so its routes do not name it.
    pub is_other_table: bool,
    pub session: Session,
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
        let (capture, session, places, repeated) = Default::default();
        Builder { vrf: Vrf::DEFAULT.into(), capture, is_other_table: false, session, places, repeated }
    }

    /// Whether the line comes from the terminal session and not from the table.
    pub fn takes_noise(&mut self, line: Line) -> Result<bool> {
        if line.text.contains("--More--") || line.text.contains("---(more") {
            return Err(truncated(line.span, "the pager stopped here"));
        }
        let Some((host, command)) = line.prompt() else { return Ok(line.is_chatter()) };
        let listing = self.session.follow(line.span, host, command)?.unwrap_or_default();
        let known = self.capture.hostname.take().or((!host.is_empty()).then(|| host.into()));
        self.capture.hostname = listing.system.map(Into::into).or(known);
        // Some tables do not say which VRF they are of.
        (self.vrf, self.is_other_table) = (listing.vrf.unwrap_or(Vrf::DEFAULT).into(), listing.is_other_table);
        Ok(true)
    }

    /// Goes back to the state after a prompt, or to that before the first.
    pub fn follow(&mut self, prompt: Option<Line>) -> Result<()> {
        (self.vrf, self.is_other_table) = (Vrf::DEFAULT.into(), false);
        prompt.map_or(Ok(()), |line| self.takes_noise(line).map(drop))
    }

    pub fn stray(&mut self, span: Span) {
        self.capture.strays.push((span, "this line of the table is not understood"));
    }

    /// A route in a kernel's table other than `main`.
    pub fn other_table(&mut self, span: Span) {
        self.capture.strays.push((span, "`ip rule` or a VRF decides which packets use this table"));
    }

    /// Puts in doubt the routes so far of a family in the VRF, which the router does not forward by.
    pub fn turn_off(&mut self, family: Family, span: Span) {
        let tables = self.capture.tables.iter_mut().filter(|it| it.vrf == self.vrf && it.family == family);
        for route in tables.flat_map(|table| &mut table.routes) {
            route.hops = vec![Hop { action: Action::TURNED_OFF, span }];
        }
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
