//! The statements of `router bgp` and its address families that are not about one neighbor.

use routeproof_model::{Area, Family, Fingerprint, Problem, Setting};

use super::blocks::Reader;
use super::obstacles::demands_hold_time;
use super::options::Mood;
use super::suspects::{NOT_MODELLED, Suspect};
use super::{AddressFamily, Dial, ProcessCommand as Command, Reach, Scope, Source, VrfStatement};
use crate::cisco::blocks::Entry;
use crate::cisco::table_filters::TableFilter;
use crate::cisco::values::address;
use crate::cisco::words::{Fault, UNKNOWN_OPTION, UNKNOWN_STATEMENT, Unread, Words};

impl<'a> Reader<'_, 'a> {
    pub fn read_statement(&mut self, scope: &Scope<'a>, mut entry: Entry<'_, 'a>) -> Result<(), Problem> {
        let (whole, negated, span) = (entry.words, entry.negated, entry.words.span());
        let mood = Mood::of(negated, &mut entry.words, self.dialect);
        let (command, head) = self.dialect.process_commands.take(&mut entry.words).unzip();
        let command = command.filter(|&command| {
            mood != Mood::Reset || matches!(command, Command::Neighbor | Command::Tune(_) | Command::Outside(_))
        });
        let head = head.unwrap_or_default();
        if let Some(AddressFamily::Other(name)) = &scope.family {
            let statement = (scope.vrf, negated, whole, entry.body());
            self.notes.sections.add(Area::Bgp, &format!("address-family {name}"), span, statement);
            if !matters_in_any_family(command) {
                return Ok(());
            }
        }
        let is_outermost = scope.family.is_none();
        match command {
            Some(Command::AddressFamily) if is_outermost => self.read_family(scope, entry),
            Some(Command::Vrf) if is_outermost && scope.vrf == routeproof_model::Vrf::DEFAULT => self.read_vrf(entry),
            Some(Command::Template(kind)) => self.read_template(kind, entry),
            Some(Command::Neighbor) if self.dialect.rules.neighbors.are_blocks => {
                self.read_neighbor_block(scope, entry)
            }
            Some(Command::Neighbor) => self.read_neighbor_line(scope, mood, entry.words),
            Some(Command::ForAll(option)) => {
                let family = scope.family.as_ref().filter(|_| !option.is_of_session(head));
                let family = family.filter(|_| self.dialect.rules.neighbors.outer_level_covers_all);
                let options = self.process.instance(scope.owner, span).defaults.options(family);
                options.read((option, head), if negated { Mood::Remove } else { mood }, entry.words, self.dialect)
            }
            Some(Command::OfVrf) => {
                let family = scope.family.as_ref().map(|family| match family {
                    AddressFamily::Unicast(Family::Ipv6) => "ipv6",
                    _ => "ipv4",
                });
                self.process.vrf_statements.push(VrfStatement { vrf: scope.vrf, family, negated, words: whole });
                Ok(())
            }
            Some(Command::Tune(dial)) => {
                if !self.tune(scope, dial, mood, entry.words)? {
                    scope.note_partly_read(dial, whole, &mut self.notes.obstacles);
                    let area = match dial {
                        Dial::Distance => Area::AdminDistance,
                        Dial::Timers if demands_hold_time(whole) => Area::Sessions,
                        _ => Area::Bgp,
                    };
                    self.note_text(area, head, (scope, mood), entry.words, &[]);
                }
                Ok(())
            }
            Some(Command::Outside(area)) => {
                if head == "bgp network import-check" {
                    self.process.instance(scope.vrf, span).settings.network_needs_route = Some(!negated);
                    return Ok(());
                }
                self.note_text(area, head, (scope, mood), entry.words, &entry.body());
                if mood == Mood::Set {
                    scope.note_outside(whole, &mut self.notes.obstacles);
                }
                Ok(())
            }
            _ => {
                // The lines of a block, such as a list of AS numbers, each continue its head.
                let lines = [entry.words].into_iter().chain(entry.body());
                lines.map(|arguments| Unread { head, arguments, reason: UNKNOWN_OPTION }).try_for_each(|unread| {
                    let negated = negated || unread.span() != span && unread.arguments.line.command().0;
                    self.read_setting(scope, command, negated, unread)
                })
            }
        }
    }

    /// What bears on the routing table waits until the names in it can be looked up.
    fn note_text(
        &mut self,
        area: Area,
        head: &'static str,
        (scope, mood): (&Scope, Mood),
        arguments: Words<'a>,
        body: &[Words],
    ) {
        let place = Fingerprint::of(&(scope.vrf, &scope.family, mood != Mood::Set, body));
        if area == Area::AdminDistance {
            self.process.table_filters.push(TableFilter { head, arguments, place });
        } else {
            self.notes.sections.add(area, head, arguments.span(), (place, arguments));
        }
    }

    /// Returns whether the model holds all that the statement says.
    fn tune(&mut self, scope: &Scope<'a>, dial: Dial, mood: Mood, words: Words) -> Result<bool, Problem> {
        let (families, mut is_whole) = (self.families(scope, None, words), true);
        let instance = self.process.instance(scope.vrf, words.span());
        for &family in families {
            let outcome = match family {
                _ if dial.is_of_family() => instance.tables.entry(family).or_default().dials.read(dial, mood, words),
                Family::Ipv4 => instance.dials.read(dial, mood, words),
                // The model has one value for the process, and takes that of IPv4.
                Family::Ipv6 => Ok(families.len() > 1),
            };
            is_whole &= outcome.or_else(|fault| fault.reason().map(|_| false))?;
        }
        Ok(is_whole)
    }

    /// The unicast families that a statement is about.
    fn families(&self, scope: &Scope, command: Option<Command>, arguments: Words) -> &'static [Family] {
        let names_prefix = matches!(command, Some(Command::Source(Source::Network | Source::Aggregate)));
        match scope.family {
            _ if command == Some(Command::ReflectionAnywhere) => &Family::ALL,
            Some(AddressFamily::Unicast(Family::Ipv6)) => &[Family::Ipv6],
            None if self.dialect.rules.neighbors.outer_level_covers_all => match arguments.peek() {
                Some(prefix) if names_prefix && prefix.contains(':') => &[Family::Ipv6],
                _ if names_prefix => &[Family::Ipv4],
                _ => &Family::ALL,
            },
            _ => &[Family::Ipv4],
        }
    }

    fn read_setting(
        &mut self,
        scope: &Scope<'a>,
        command: Option<Command>,
        negated: bool,
        unread: Unread<'a>,
    ) -> Result<(), Problem> {
        let families = self.families(scope, command, unread.arguments);
        for &family in families {
            let outcome = match command {
                Some(Command::Suspect(reach) | Command::SuspectAnywhere(reach)) => {
                    let family = (command == Some(Command::Suspect(reach))).then_some(family);
                    self.switch_suspect(scope, family, reach, negated, unread);
                    Ok(())
                }
                Some(Command::Source(source)) => {
                    let table = self.process.instance(scope.vrf, unread.span()).tables.entry(family).or_default();
                    let is_implied = family == Family::Ipv6 && families.len() > 1;
                    table.sources.read(source, (family, is_implied), negated, unread, self.dialect, self.notes)
                }
                Some(command) => self.apply(command, scope, family, negated, unread),
                None => Err(Fault::Unknown(UNKNOWN_STATEMENT)),
            };
            let Err(fault) = outcome else { continue };
            let (reach, is_of_family) = match command {
                Some(Command::RouterId) => (Reach::NOTHING, false),
                Some(Command::Source(Source::Aggregate)) => (Reach::AGGREGATES, true),
                Some(Command::Source(_)) => (Reach::ORIGINATES, true),
                Some(Command::Reflection) => (Reach::WITHHOLDS_SENT, true),
                _ => (Reach::ANYTHING, command.is_none() && scope.family.is_some()),
            };
            let suspect = reach.of(unread.because(fault.reason()?));
            self.suspects(scope, is_of_family.then_some(family), unread).push(suspect);
        }
        Ok(())
    }

    fn suspects(&mut self, scope: &Scope<'a>, family: Option<Family>, at: Unread) -> &mut Vec<Suspect<'a>> {
        match family {
            Some(family) => &mut self.process.instance(scope.vrf, at.span()).tables.entry(family).or_default().suspects,
            None => &mut self.process.instance(scope.owner, at.span()).suspects,
        }
    }

    fn switch_suspect(
        &mut self,
        scope: &Scope<'a>,
        family: Option<Family>,
        reach: Reach,
        negated: bool,
        unread: Unread<'a>,
    ) {
        let suspects = self.suspects(scope, family, unread);
        if negated {
            suspects.retain(|old| !old.is_undone_by(unread));
        } else {
            suspects.push(reach.of(unread.because(NOT_MODELLED)));
        }
    }

    fn apply(
        &mut self,
        command: Command,
        scope: &Scope<'a>,
        family: Family,
        negated: bool,
        unread: Unread<'a>,
    ) -> Result<(), Fault> {
        let (mut words, span) = (unread.arguments, unread.span());
        let mut number = |read: fn(&mut Words) -> Result<u32, Fault>| -> Result<_, Fault> {
            if negated { Ok(None) } else { Ok(Some(Setting::new(read(&mut words)?, span))) }
        };
        let vrf = if matches!(command, Command::RouterId | Command::Reflection) { scope.vrf } else { scope.owner };
        let instance = self.process.instance(vrf, span);
        let settings = &mut instance.settings;
        match command {
            Command::LocalPref => {
                settings.local_pref = number(|words| words.number("a local preference", 0..=u32::MAX))?
            }
            Command::Confederation => settings.confederation = number(|words| words.asn())?,
            Command::LongestPath => settings.longest_path = number(|words| words.number("a path length", 1..=2000))?,
            Command::RouterId if negated => settings.router_id = None,
            Command::RouterId => settings.router_id = Some(words.value("a router ID", address)?),
            Command::DefaultFamily(family) => drop(settings.default_families.insert(family, !negated)),
            Command::DefaultTransport => {
                settings.default_families.extend((!negated).then_some((Family::Ipv4, true)));
                self.notes.sections.add(Area::Bgp, unread.head, span, (vrf, negated));
            }
            Command::AdvertiseInactive => settings.advertises_inactive = (!negated).then_some(span),
            Command::Notation => settings.dotted = !negated,
            Command::Members if negated && words.is_empty() => settings.members.clear(),
            Command::Members => {
                words.eat_exactly("no");
                while !words.is_empty() {
                    for asn in words.asn_range()? {
                        if negated {
                            settings.members.remove(&asn)
                        } else {
                            settings.members.insert(asn)
                        };
                    }
                }
            }
            Command::Reflection | Command::ReflectionAnywhere => {
                words.eat_exactly("all");
                let disables = words.eat_exactly("disable");
                words.finish(())?;
                instance.tables.entry(family).or_default().no_client_to_client = (negated != disables).then_some(span);
            }
            Command::Listen | Command::Ports => {
                return self.read_dynamic(scope, command == Command::Ports, negated, words);
            }
            _ => return Err(Fault::Unknown(UNKNOWN_STATEMENT)),
        }
        if negated { Ok(()) } else { words.finish(()) }
    }
}

/// Whether a command means the same under a family that is outside the model, because it is not about the family.
fn matters_in_any_family(command: Option<Command>) -> bool {
    match command {
        None | Some(Command::Source(_) | Command::Suspect(_) | Command::Reflection) => false,
        Some(command) => !matches!(command, Command::Tune(_) | Command::Outside(_) | Command::OfVrf),
    }
}
