//! The statements that declare neighbors, peer groups and templates, and give them options.

use routeproof_model::{Area, Family, Peer, Problem, Span};

use super::blocks::{Reader, address_family};
use super::options::{Mood, Options};
use super::{AddressFamily, Flag, NeighborCommand as Command, Reach, Scope, Template};
use crate::cisco::blocks::Entry;
use crate::cisco::config::Notes;
use crate::cisco::dialects::{Activation, Dialect};
use crate::cisco::small_map::SmallMap;
use crate::cisco::values::{address, decimal, prefix};
use crate::cisco::words::{Fault, UNKNOWN_OPTION, Unread, Words, is_redacted};

/// No chassis has more ports than this.
const MAX_INTERFACES: u32 = 4096;

/// What a `neighbor` line is about.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject<'a> {
    Peer(Peer),
    /// A peer group, an interface, or a neighbor whose address is scoped to a link or has been blanked out.
    Name(&'a str),
}

#[derive(Default)]
pub(super) struct Neighbor<'a> {
    pub span: Span,
    pub is_group: bool,
    pub is_interface: bool,
    pub session: Box<Options<'a>>,
    pub families: SmallMap<AddressFamily, Box<Options<'a>>>,
    /// The families that were active without `activate` when it was declared.
    pub active_by_default: Vec<AddressFamily>,
}

impl<'a> Neighbor<'a> {
    pub fn leave(&mut self, family: &AddressFamily) {
        self.families.remove(family);
        self.active_by_default.retain(|other| other != family);
    }

    pub fn groups(&self) -> impl Iterator<Item = &'a str> {
        self.families.values().chain([&self.session]).filter_map(|options| Some(options.group?.0))
    }

    /// Those of one family, or of all.
    pub fn options(&mut self, family: Option<&AddressFamily>) -> &mut Options<'a> {
        match family {
            Some(family) => self.families.get_or_insert_with(family.clone(), Box::default),
            None => &mut self.session,
        }
    }

    /// Reads the body of a neighbor or a template. Returns whether it makes a reflection client.
    fn read_block(
        &mut self,
        block: Entry<'_, 'a>,
        family: Option<&AddressFamily>,
        dialect: &Dialect,
        notes: &mut Notes,
    ) -> Result<bool, Problem> {
        let mut reflects = false;
        for mut entry in block.inner() {
            let (whole, mood) = (entry.words, Mood::of(entry.negated, &mut entry.words, dialect));
            if family.is_none() && entry.words.eat_among_names("address-family") {
                let unread = Unread { head: "address-family", arguments: entry.words, reason: UNKNOWN_OPTION };
                match address_family(&mut entry.words)? {
                    Some((family, None)) if entry.removes() => self.leave(&family),
                    Some((family, None)) => {
                        self.options(Some(&family)).switch(Flag::Active, Mood::Set, unread, dialect);
                        reflects |= self.read_block(entry, Some(&family), dialect, notes)?;
                    }
                    _ => self.session.suspects.push(Reach::ANY_EXCHANGE.of(unread)),
                }
                continue;
            }
            if let Some(AddressFamily::Other(name)) = family {
                let statement = (Words::of(block.words.line), entry.negated, whole, entry.body());
                notes.sections.add(Area::Bgp, &format!("address-family {name}"), whole.span(), statement);
            }
            let (command, head) = Command::take(&mut entry.words, dialect);
            reflects |= command == Command::Flag(Flag::Client);
            let options = self.options(family.filter(|_| !command.is_of_session(head)));
            for words in [entry.words].into_iter().chain(entry.body()) {
                options.read((command, head), mood, words, dialect)?;
            }
        }
        Ok(reflects)
    }
}

fn subject<'a>(words: &mut Words<'a>, dialect: &Dialect) -> Result<Subject<'a>, Problem> {
    if let Some(address) = words.optional(address) {
        return Ok(Subject::Peer(Peer::Address(address)));
    }
    if dialect.rules.neighbors.are_blocks {
        if let Some(range) = words.optional(prefix) {
            return Ok(Subject::Peer(Peer::Range(range.trunc())));
        }
        if words
            .peek()
            .is_some_and(|word| word.starts_with(char::is_alphabetic) && !word.contains(':') && !is_redacted(word))
        {
            return Ok(Subject::Peer(Peer::Interface(words.interface(dialect)?)));
        }
    }
    let looks_like_address = |word: &str| {
        word.contains(['.', ':'])
            && !is_redacted(word)
            && word.chars().all(|c| c.is_ascii_hexdigit() || ".:/".contains(c))
    };
    match words.peek() {
        Some(word) if !looks_like_address(word) => words.name("").map(Subject::Name),
        _ => Err(words.expected("a neighbor's address or the name of a peer group")),
    }
}

impl<'a> Reader<'_, 'a> {
    pub fn read_template(&mut self, kind: Template, mut entry: Entry<'_, 'a>) -> Result<(), Problem> {
        let key = (kind, entry.words.name("the name of a template")?);
        if entry.removes() {
            self.process.templates.remove(&key);
            return Ok(());
        }
        // A template of policy may name the family that it is for, and does not activate it.
        if kind == Template::Policy && entry.words.eat_exactly("address-family") {
            address_family(&mut entry.words)?;
        }
        let template = self.process.templates.entry(key).or_default();
        self.process.reflects |= template.read_block(entry, None, self.dialect, self.notes)?;
        Ok(())
    }

    pub fn read_neighbor_block(&mut self, scope: &Scope<'a>, mut entry: Entry<'_, 'a>) -> Result<(), Problem> {
        let (span, subject) = (entry.words.span(), subject(&mut entry.words, self.dialect)?);
        let neighbors = &mut self.process.instance(scope.vrf, span).neighbors;
        if entry.removes() {
            neighbors.remove(&subject);
        } else if !entry.negated || neighbors.contains_key(&subject) {
            let neighbor = neighbors.entry(subject).or_insert_with(|| Neighbor { span, ..Neighbor::default() });
            self.process.reflects |= neighbor.read_block(entry, None, self.dialect, self.notes)?;
        }
        Ok(())
    }

    /// `neighbor X OPTION`.
    pub fn read_neighbor_line(&mut self, scope: &Scope<'a>, mood: Mood, mut words: Words<'a>) -> Result<(), Problem> {
        let (dialect, span, sets) = (self.dialect, words.span(), mood == Mood::Set);
        let subject = subject(&mut words, dialect)?;
        let is_bare = words.is_empty();
        let (mut command, mut head) = Command::take(&mut words, dialect);
        let (rules, is_name) = (dialect.rules.neighbors, matches!(subject, Subject::Name(_)));
        let undeclares = match command {
            Command::Group => words.is_empty() && is_name || scope.family.is_none() && !rules.no_overrides,
            Command::RemoteAs => !is_name && !rules.no_overrides,
            _ => is_bare || command == Command::Interface,
        };
        let neighbors = &mut self.process.instance(scope.vrf, span).neighbors;
        if !sets && undeclares {
            neighbors.remove(&subject);
            // A peer group takes its members with it, unless they can stand alone.
            if let (Subject::Name(group), false) = (subject, rules.no_overrides) {
                neighbors.retain(|_, neighbor| neighbor.groups().all(|name| name != group));
            }
            return Ok(());
        }
        if is_bare {
            return Err(words.expected("an option of the neighbor"));
        }
        let is_unicast = !matches!(scope.family, Some(AddressFamily::Other(_)));
        let declares = match command {
            Command::Flag(Flag::Active) => mood != Mood::Reset,
            Command::Group | Command::RemoteAs => sets,
            _ => sets && is_unicast,
        };
        if !declares && !neighbors.contains_key(&subject) {
            return Ok(());
        }
        self.process.reflects |= command == Command::Flag(Flag::Client);
        let neighbor = self.declare(scope, subject, span);
        if command == Command::Interface {
            neighbor.is_interface = true;
            words.eat_exactly("v6only");
            if words.is_empty() {
                return Ok(());
            }
            (command, head) = Command::take(&mut words, dialect);
        }
        if command == Command::Group && words.is_empty() && is_name {
            neighbor.is_group = true;
            return Ok(());
        }
        if let Some(family) = scope.family.as_ref().filter(|_| command == Command::Group && sets) {
            neighbor.active_by_default.push(family.clone());
            if neighbor.session.group.is_none() {
                neighbor.session.read((command, head), mood, words, dialect)?;
            }
        }
        let covers_all = rules.outer_level_covers_all || matches!(command, Command::Group | Command::Unknown);
        let implied = (!covers_all).then_some(&AddressFamily::Unicast(Family::Ipv4));
        let family = scope.family.as_ref().or(implied).filter(|_| !command.is_of_session(head));
        neighbor.options(family).read((command, head), mood, words, dialect)
    }

    fn declare(&mut self, scope: &Scope<'a>, subject: Subject<'a>, span: Span) -> &mut Neighbor<'a> {
        let active_by_default = match (self.dialect.rules.neighbors.activation, &scope.family) {
            (Activation::WhereDeclared, Some(family)) => vec![family.clone()],
            (Activation::WhereDeclared | Activation::DefaultsSoFar, _) => {
                self.process.instance(scope.owner, span).settings.active_by_default()
            }
            _ => Vec::new(),
        };
        let neighbors = &mut self.process.instance(scope.vrf, span).neighbors;
        neighbors.entry(subject).or_insert_with(|| Neighbor { span, active_by_default, ..Neighbor::default() })
    }

    /// `bgp listen range PREFIX` or `neighbor interface PORTS`, then `peer-group NAME` and perhaps the peers' AS.
    pub fn read_dynamic(
        &mut self,
        scope: &Scope<'a>,
        of_ports: bool,
        negated: bool,
        mut words: Words<'a>,
    ) -> Result<(), Fault> {
        let (dialect, span) = (self.dialect, words.span());
        let peers = match of_ports {
            true => interfaces(&mut words, dialect)?,
            false => vec![Peer::Range(words.value("a prefix such as 192.0.2.0/24", prefix)?.trunc())],
        };
        let neighbors = &mut self.process.instance(scope.vrf, span).neighbors;
        if negated {
            peers.into_iter().for_each(|peer| drop(neighbors.remove(&Subject::Peer(peer))));
            return Ok(());
        }
        // These tell apart peers that share an address.
        while ["peer-id", "include", "router-id"].iter().any(|word| words.eat_exactly(word)) {}
        words.one_of(&["peer-group"])?;
        let unread = Unread { head: "peer-group", arguments: words, reason: UNKNOWN_OPTION };
        let mut session =
            Options { group: Some((words.name("the name of a peer group")?, unread)), ..Options::default() };
        if words.peek() == Some("peer-filter") {
            let reason = "the peers that the filter admits may be internal or external";
            session.suspects.push(Reach::ANY_EXCHANGE.of(Unread { arguments: words, reason, ..unread }));
        } else if !words.is_empty() {
            session.read(Command::take(&mut words, dialect), Mood::Set, words, dialect)?;
        }
        for peer in peers {
            let neighbor = neighbors.entry(Subject::Peer(peer)).or_default();
            (neighbor.span, *neighbor.session) = (span, session.clone());
        }
        Ok(())
    }
}

/// Such as `Et1-2,5,Vl10` or `Ethernet1/1-4`.
fn interfaces(words: &mut Words, dialect: &Dialect) -> Result<Vec<Peer>, Fault> {
    let (mut kind, mut peers) = (String::new(), Vec::new());
    for item in words.interface(dialect)?.split(',') {
        let (letters, number) = item.split_at(item.find(|c: char| c.is_ascii_digit()).unwrap_or(item.len()));
        if !letters.is_empty() {
            kind = dialect.interface_kind(letters).to_owned();
        }
        let (slot, last) = number.split_at(number.rfind(['/', '.']).map_or(0, |at| at + 1));
        let (low, high) = last.split_once('-').unwrap_or((last, last));
        let ports = decimal(low).zip(decimal(high)).filter(|&(low, high)| low <= high && !slot.contains('-'));
        let fits = |&(low, high): &(u32, u32)| high - low < MAX_INTERFACES.saturating_sub(peers.len() as u32);
        let (low, high) = ports.filter(fits).ok_or(Fault::Unknown("this range of interfaces is not modelled"))?;
        peers.extend((low..=high).map(|port| Peer::Interface(format!("{kind}{slot}{port}"))));
    }
    Ok(peers)
}
