//! The statements of `router rip` and the blocks within it. One that is not understood in full is an obstacle.

use std::net::Ipv4Addr;

use routeproof_model::{Family, IpNet, Setting, Span, Vrf, classful};

use super::{Id, Offset, Process, Processes};
use crate::cisco::blocks::{Entry, Head, Node};
use crate::cisco::dialects::Dialect;
use crate::cisco::distribute_lists::Subject;
use crate::cisco::phrases::Phrases;
use crate::cisco::values::ipv4;
use crate::cisco::words::{Fault, UNKNOWN_OPTION, UNKNOWN_STATEMENT, Unread, Words};
use crate::common::why;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Command {
    Vrf,
    AddressFamily,
    Interface,
    Network,
    Passive,
    Version,
    AutoSummary,
    Shutdown,
    Distance,
    Redistribute,
    DefaultMetric,
    DefaultRoute,
    DistributeList,
    /// The keyword is the kind of filter.
    Policy,
    OffsetList,
    Harmless,
}

static COMMANDS: Phrases<Command> = Phrases::new(&[
    (Command::Vrf, "vrf"),
    (Command::AddressFamily, "address-family"),
    (Command::Interface, "interface"),
    (Command::Network, "network"),
    (Command::Passive, "passive-interface"),
    (Command::Version, "version"),
    (Command::AutoSummary, "auto-summary"),
    (Command::Shutdown, "shutdown"),
    (Command::Distance, "distance"),
    (Command::Redistribute, "redistribute"),
    (Command::DefaultMetric, "default-metric, metric default"),
    (Command::DefaultRoute, "default-information originate"),
    (Command::DistributeList, "distribute-list, ipv6 distribute-list"),
    (Command::Policy, "route-policy"),
    (Command::OffsetList, "offset-list"),
    (
        Command::Harmless,
        "allow-ecmp, bfd, description, flash-update-threshold, input-queue, nsf, output-delay, poison-reverse, \
         send version 2, receive version 1 2, receive version 2, split-horizon, timers, validate-update-source",
    ),
]);

impl<'a> Processes<'a> {
    pub fn read(&mut self, head: Head<'a>, node: &Node<'a>) {
        let family = if head.phrase == "router rip" { Family::Ipv4 } else { Family::Ipv6 };
        let mut words = head.arguments;
        // Where a process has no name, a statement may follow on the same line.
        let name =
            words.optional(|word| (word != "vrf" && head.dialect.rules.rip.named.contains(&family)).then_some(word));
        let vrf = words.eat_exactly("vrf").then(|| words.next()).flatten();
        let id = Id { vrf: vrf.unwrap_or(Vrf::DEFAULT), family, name: name.unwrap_or_default() };
        let block = Entry { negated: head.negated, words, children: &node.children };
        if block.removes() {
            let takes_vrfs = vrf.is_none() && !head.dialect.rules.neighbors.vrfs_are_separate;
            self.0.retain(|&other, _| id != if takes_vrfs { Id { vrf: id.vrf, ..other } } else { other });
        } else {
            self.read_block(id, block, head.dialect);
        }
    }

    fn process(&mut self, id: Id<'a>, span: Span) -> &mut Process<'a> {
        self.0.entry(id).or_insert_with(|| Process { span, ..Process::default() })
    }

    fn read_block(&mut self, id: Id<'a>, block: Entry<'_, 'a>, dialect: &Dialect) {
        self.process(id, block.words.span());
        for mut entry in block.inner() {
            let (whole, command) = (entry.words, COMMANDS.take(&mut entry.words).map(|(command, _)| command));
            let inner = match command {
                Some(Command::Vrf) => entry.words.next().map(|vrf| Id { vrf, ..id }),
                Some(Command::AddressFamily) => family_of(id, &mut entry.words),
                _ => None,
            };
            match inner {
                Some(inner) if entry.removes() => drop(self.0.remove(&inner)),
                Some(inner) => self.read_block(inner, entry, dialect),
                None => self.process(id, whole.span()).read(command, id.family, whole, entry, dialect),
            }
        }
    }
}

fn family_of<'a>(id: Id<'a>, words: &mut Words<'a>) -> Option<Id<'a>> {
    let family = if words.keyword(&["ipv4", "ipv6"])? == "ipv4" { Family::Ipv4 } else { Family::Ipv6 };
    words.eat("unicast");
    let vrf = if words.eat_exactly("vrf") { words.next()? } else { id.vrf };
    Some(Id { vrf, family, ..id })
}

impl<'a> Process<'a> {
    fn read(
        &mut self,
        command: Option<Command>,
        family: Family,
        whole: Words<'a>,
        entry: Entry<'_, 'a>,
        dialect: &Dialect,
    ) {
        let outcome = match command {
            Some(command) => self.apply(command, family, whole, entry, dialect),
            None => Err(Fault::Unknown(UNKNOWN_STATEMENT)),
        };
        self.leave(outcome, entry.negated, whole);
    }

    fn leave(&mut self, outcome: Result<(), Fault>, negated: bool, whole: Words<'a>) {
        let has_keys = whole.peek() == Some("authentication");
        match outcome {
            _ if negated => self.leftovers.undo(whole),
            Ok(()) => {}
            Err(_) => self.leftovers.add(whole, if has_keys { why::KEYS } else { why::RIP }),
        }
    }

    fn apply(
        &mut self,
        command: Command,
        family: Family,
        whole: Words<'a>,
        entry: Entry<'_, 'a>,
        dialect: &Dialect,
    ) -> Result<(), Fault> {
        let (Entry { negated, mut words, .. }, span) = (entry, whole.span());
        let mut number = |what, range| -> Result<_, Fault> {
            Ok(if negated { None } else { Some(Setting::new(words.number(what, range)?, span)) })
        };
        match command {
            Command::Vrf | Command::AddressFamily => return Err(Fault::Unknown(UNKNOWN_OPTION)),
            Command::Harmless => return Ok(()),
            Command::Version => self.version = number("a version", 1..=2)?,
            Command::DefaultMetric => self.default_metric = number("a metric", 1..=16)?,
            // With an address, it is about the routes of some neighbors.
            Command::Distance if entry.words.count() > 1 => return Err(Fault::Unknown(UNKNOWN_OPTION)),
            Command::Distance => self.distance = number("a distance", 1..=255)?,
            Command::AutoSummary => self.summarises = Some(Setting::new(!negated, span)),
            Command::Shutdown => self.is_shut = Some(!negated),
            Command::Interface => return self.read_interface(entry, dialect),
            Command::Network => self.read_network(negated, family, &mut words, dialect)?,
            Command::Passive if words.eat_among_names("default") => self.passive = [(None, !negated)].into(),
            Command::Passive => drop(self.passive.insert(Some(words.interface(dialect)?), !negated)),
            Command::DefaultRoute => {
                self.default_route = Some(Setting::new(words.eat("always"), span)).filter(|_| !negated)
            }
            Command::Redistribute => {
                let unread = Unread { head: "redistribute", arguments: words, reason: UNKNOWN_OPTION };
                return self.redistributions.read(family, negated, unread, &dialect.rules.ospf);
            }
            Command::DistributeList => return self.filters.read(negated, words, Subject::All, dialect),
            Command::Policy => return self.filters.read(negated, whole, Subject::All, dialect),
            Command::OffsetList => {
                let acl = Some(words.name("the name of an ACL")?).filter(|&name| name != "0");
                let (inbound, hops) = (words.one_of(&["in", "out"])? == "in", words.number("a metric", 0..=16)?);
                let slot = (inbound, (!words.is_empty()).then(|| words.interface(dialect)).transpose()?);
                self.offsets.remove(&slot);
                self.offsets.extend((!negated).then_some((slot, Offset { acl, hops, line: whole })));
            }
        }
        words.finish(())
    }

    fn read_network(
        &mut self,
        negated: bool,
        family: Family,
        words: &mut Words,
        dialect: &Dialect,
    ) -> Result<(), Fault> {
        let span = words.span();
        if words.peek().is_some_and(|word| word.starts_with(char::is_alphabetic) && !word.contains(':')) {
            let name = words.interface(dialect)?;
            self.members.remove(&name);
            self.members.extend((!negated).then_some((name, span)));
            return Ok(());
        }
        let net = if words.peek().is_some_and(|word| word.contains('/')) {
            words.prefix(family)?
        } else {
            let address = words.address(family)?;
            match words.optional(ipv4) {
                Some(wildcard) => IpNet::with_netmask(address, Ipv4Addr::from(!u32::from(wildcard)).into())
                    .map_err(|_| Fault::Unknown(UNKNOWN_OPTION))?,
                None => classful(address),
            }
        };
        self.networks.remove(&net.trunc());
        self.networks.extend((!negated).then_some((net.trunc(), span)));
        Ok(())
    }

    /// An interface as a block within the process.
    fn read_interface(&mut self, mut block: Entry<'_, 'a>, dialect: &Dialect) -> Result<(), Fault> {
        let name = block.words.interface(dialect)?;
        if block.removes() {
            self.members.remove(&name);
            return Ok(());
        }
        self.members.entry(name.clone()).or_insert(block.words.span());
        for Entry { negated, words, .. } in block.inner() {
            let outcome = match COMMANDS.find(words) {
                Some(Command::Harmless) => Ok(()),
                Some(Command::Policy) => self.filters.read(negated, words, Subject::Interface(name.clone()), dialect),
                Some(Command::Passive) => {
                    self.passive.insert(Some(name.clone()), !negated);
                    Ok(())
                }
                _ => Err(Fault::Unknown(UNKNOWN_STATEMENT)),
            };
            self.leave(outcome, negated, words);
        }
        Ok(())
    }
}
