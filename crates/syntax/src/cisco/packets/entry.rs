//! One entry of an ACL: its protocol, addresses and ports.

use routeproof_model::{Area, Family, Header, Match, Problem, Rule};

use super::fields::{self, TCP, UDP};
use super::groups::GroupKind;
use crate::cisco::lists::{self, ListKind};
use crate::cisco::resolver::Resolver;
use crate::cisco::words::{Fault, UNKNOWN_OPTION, UNKNOWN_STATEMENT, Unread, Words};
use crate::common::{Extent, why};

const SCTP: u32 = 132;

/// Options that do something to a packet besides deciding it.
const ACTIONS: [&str; 8] = ["reflect", "nexthop", "nexthop1", "redirect", "set", "capture", "mirror", "copy"];

pub(super) struct EntryReader<'r, 'c, 'a> {
    pub resolver: &'r mut Resolver<'c, 'a>,
    pub family: Family,
    pub words: Words<'a>,
    pub protocol: Option<u32>,
    /// All must hold. What follows them on the line can only narrow the entry.
    pub tests: Vec<Match>,
    /// The exception: the last test takes a list of values, and a word that is not known may be one more.
    pub is_open: bool,
    /// The parts of a service group, each of which gets a rule of its own.
    services: Vec<Match>,
}

impl<'a> Resolver<'_, 'a> {
    pub(super) fn add_entry(
        &mut self,
        family: Family,
        name: &str,
        entry: &lists::Rule<'a>,
        rules: &mut Vec<Rule>,
    ) -> Result<(), Problem> {
        let (words, head, span) = (entry.words, ListKind::Acl(family).name(), entry.words.span());
        let unread = |reason| Unread { head, arguments: words, reason };
        let Some(permit) = entry.action else {
            rules.extend(Rule::undecided(&self.unmodelled_in(unread(UNKNOWN_STATEMENT), family), &Match::ALWAYS));
            return Ok(());
        };
        let is_extended = entry.expanded && self.rules.packets.filters_interfaces;
        let (tests, services) = (Vec::with_capacity(4), Vec::new());
        let mut reader = EntryReader { resolver: self, family, words, protocol: None, tests, is_open: false, services };
        let outcome = reader.read(is_extended);
        let EntryReader { mut tests, is_open, services, words: rest, .. } = reader;
        if let Err(fault) = outcome {
            tests.truncate(tests.len() - usize::from(is_open));
            let line = self.unmodelled_in(unread(fault.reason()?), (family, is_extended));
            if { rest }.any(|word| ACTIONS.contains(&word)) {
                self.notes.sections.add_in_order(Area::Acl, &format!("actions of {head} {name}"), span, line.key);
                let extent = Extent { family: Some(family), ..Extent::ALL };
                self.notes.obstacles.add(span, words.line.text, why::STEERING, extent);
            }
            tests.push(Match::Unknown(line));
        }
        if services.is_empty() {
            rules.push(Rule::new(permit, Match::All(tests), span));
        } else {
            let with = |service| Match::All([service].into_iter().chain(tests.iter().cloned()).collect());
            rules.extend(services.into_iter().map(|service| Rule::new(permit, with(service), span)));
        }
        Ok(())
    }
}

impl EntryReader<'_, '_, '_> {
    fn read(&mut self, is_extended: bool) -> Result<(), Fault> {
        // Some dialects let an extended entry leave out the protocol, and then the destination too.
        let is_short = !is_extended || fields::starts_address(self.words);
        if !is_short {
            self.read_protocol()?;
        }
        self.read_end(Header::Src, Header::SrcPort, is_short)?;
        if !is_short || is_extended && fields::starts_address(self.words) {
            self.read_end(Header::Dst, Header::DstPort, false)?;
        }
        self.read_options()
    }

    fn read_protocol(&mut self) -> Result<(), Fault> {
        if self.words.eat_among_names("object-group") {
            self.services = self.group(GroupKind::Service, Header::Protocol)?;
        } else {
            self.protocol = fields::protocol(&mut self.words, self.family)?;
            self.tests.extend(self.protocol.map(|number| Match::equals(Header::Protocol, number)));
        }
        Ok(())
    }

    fn read_end(&mut self, address: Header, port: Header, may_be_bare: bool) -> Result<(), Fault> {
        if fields::starts_address(self.words) {
            self.is_open = false;
            self.tests.extend(fields::address(&mut self.words, address, self.family, may_be_bare)?);
        } else if self.words.keyword(&["object-group", "addrgroup", "net-group"]).is_some() {
            self.is_open = false;
            let group = self.group(GroupKind::Network(self.family), address)?;
            self.tests.extend(group);
        } else {
            return self
                .words
                .value("an address", |word| word.starts_with(char::is_alphabetic).then_some(()))
                .and(Err(Fault::Unknown(UNKNOWN_OPTION)));
        }
        if !matches!(self.protocol, Some(TCP | UDP | SCTP)) {
            return Ok(());
        }
        if let Some(test) = fields::ports(&mut self.words, port)? {
            self.tests.push(test);
            self.is_open = true;
        } else if self.words.eat_exactly("portgroup") || self.words.eat_exactly("port-group") {
            let group = self.group(GroupKind::Port, port)?;
            self.tests.extend(group);
        }
        Ok(())
    }

    fn group(&mut self, kind: GroupKind, header: Header) -> Result<Vec<Match>, Fault> {
        let name = self.words.name("the name of an object group")?;
        Ok(self.resolver.object_group((kind, name, header, self.family), self.words.span(), 0)?.parts())
    }
}
