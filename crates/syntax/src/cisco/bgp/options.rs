//! The options that a neighbor, a peer group or a template can have.

use std::collections::BTreeMap;

use routeproof_model::{Direction, Problem, Setting, Span};

use super::dials::Dials;
use super::option_values::{self as values, AllowOwnAs, LocalAs, MissingPolicy, PrivateAs, RemoteAs};
use super::suspects::{NOT_MODELLED, Suspect};
use super::{FilterKind, Flag, NeighborCommand as Command, Template};
use crate::cisco::dialects::Dialect;
use crate::cisco::small_map::SmallMap;
use crate::cisco::words::{Fault, UNKNOWN_OPTION, UNKNOWN_STATEMENT, Unread, Words};

/// `None` leaves an option to be inherited, and `Some(None)` turns it off regardless.
pub(super) type Choice<T> = Option<Option<T>>;

/// A name, and the statement that gives it.
pub(super) type Named<'a> = (&'a str, Unread<'a>);

/// What is not set here may be inherited.
#[derive(Clone, Default)]
pub(super) struct Options<'a> {
    pub group: Option<Named<'a>>,
    /// The last is the strongest.
    pub templates: BTreeMap<(Template, u32), Named<'a>>,
    pub remote_as: Option<Setting<RemoteAs>>,
    pub local_as: Choice<Setting<LocalAs>>,
    pub description: Option<&'a str>,
    pub update_source: Option<Setting<String>>,
    pub flags: SmallMap<Flag, (bool, Unread<'a>)>,
    pub filters: SmallMap<(Direction, FilterKind), Named<'a>>,
    pub missing_policy: BTreeMap<Direction, (MissingPolicy, Unread<'a>)>,
    /// Whether it covers reflected routes.
    pub next_hop_self: Choice<Setting<bool>>,
    pub allow_own_as: Choice<Setting<AllowOwnAs>>,
    pub remove_private: Choice<Setting<PrivateAs>>,
    pub weight: Choice<Setting<u32>>,
    /// With its route-map, if it has one.
    pub default_originate: Choice<(Option<&'a str>, Unread<'a>)>,
    pub unsuppress_map: Option<Named<'a>>,
    pub advertise_maps: BTreeMap<&'a str, Unread<'a>>,
    pub suspects: Vec<Suspect<'a>>,
    pub dials: Dials,
    /// Options that cannot affect policy, each with whether it is negated.
    pub outside: Vec<(bool, &'static str, Words<'a>)>,
}

/// What a line does to its option.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mood {
    Set,
    /// Turns it off, even if it is inherited.
    Refuse,
    /// Takes the line away, so that the option is inherited again.
    Remove,
    /// The same, by `default`.
    Reset,
}

impl Mood {
    /// Takes a leading `default`.
    pub fn of(negated: bool, words: &mut Words, dialect: &Dialect) -> Mood {
        match negated {
            true if dialect.rules.neighbors.no_overrides => Mood::Refuse,
            true => Mood::Remove,
            false if words.eat_exactly("default") => Mood::Reset,
            false => Mood::Set,
        }
    }

    fn choose<T>(self, read: impl FnOnce() -> Result<T, Fault>) -> Result<Choice<T>, Fault> {
        Ok(match self {
            Mood::Set => Some(Some(read()?)),
            Mood::Refuse => Some(None),
            Mood::Remove | Mood::Reset => None,
        })
    }

    fn setting<T>(self, span: Span, read: impl FnOnce() -> Result<T, Fault>) -> Result<Choice<Setting<T>>, Fault> {
        self.choose(|| Ok(Setting::new(read()?, span)))
    }
}

impl<'a> Options<'a> {
    /// The line that turns a flag on.
    pub fn is(&self, flag: Flag) -> Option<Span> {
        self.flags.get(&flag).filter(|(on, _)| *on).map(|(_, line)| line.span())
    }

    /// Whether a flag is on, where it has a default.
    pub fn flag_or(&self, flag: Flag, default: bool) -> Setting<bool> {
        self.flags.get(&flag).map_or(Setting::by_default(default), |(on, line)| Setting::new(*on, line.span()))
    }

    pub fn read(
        &mut self,
        (command, head): (Command, &'static str),
        mut mood: Mood,
        words: Words<'a>,
        dialect: &Dialect,
    ) -> Result<(), Problem> {
        let unread = Unread { head, arguments: words, reason: UNKNOWN_OPTION };
        if mood == Mood::Set && command.can_be_disabled() && ["inheritance-disable", "disable"].contains(&words.rest())
        {
            mood = Mood::Refuse;
        }
        if let Err(fault) = self.apply(command, mood, unread, dialect) {
            self.suspects.push(command.reach().of(unread.because(fault.reason()?)));
        }
        Ok(())
    }

    fn apply(&mut self, command: Command, mood: Mood, unread: Unread<'a>, dialect: &Dialect) -> Result<(), Fault> {
        let Unread { head, arguments: mut words, .. } = unread;
        let (span, words, sets) = (unread.span(), &mut words, mood == Mood::Set);
        match command {
            Command::Group => {
                self.group = mood.choose(|| Ok((words.name("the name of a peer group")?, unread)))?.flatten()
            }
            Command::Inherit(kind) => self.inherit_template(kind, sets, unread, words, dialect)?,
            Command::RemoteAs => self.remote_as = mood.setting(span, || RemoteAs::read(words))?.flatten(),
            Command::LocalAs => self.local_as = mood.setting(span, || LocalAs::read(words))?,
            Command::Description => {
                self.description = sets.then(|| words.rest());
                return Ok(());
            }
            Command::UpdateSource => {
                self.update_source = mood.setting(span, || values::source(words, dialect))?.flatten()
            }
            Command::Flag(Flag::Shutdown) if sets && !words.is_empty() => {
                words.keyword(&["message", "reason"]).ok_or(Fault::Unknown(UNKNOWN_OPTION))?;
                self.switch(Flag::Shutdown, mood, unread, dialect);
                return Ok(());
            }
            Command::Flag(flag) => self.switch(flag, mood, unread, dialect),
            Command::Filter(kind) => self.attach(kind, sets, unread, words)?,
            Command::MissingPolicy => {
                let (direction, action) = values::missing_policy(words, sets)?;
                self.missing_policy.remove(&direction);
                self.missing_policy.extend(action.map(|action| (direction, (action, unread))));
            }
            Command::SendCommunity(bare) => {
                let named = values::community_kinds(words, bare, dialect);
                for kind in routeproof_model::CommunityKind::ALL {
                    if named.contains(&kind) {
                        self.switch(Flag::Sends(kind), mood, unread, dialect);
                    } else if sets && dialect.rules.neighbors.sending_replaces {
                        self.switch(Flag::Sends(kind), Mood::Refuse, unread, dialect);
                    }
                }
            }
            Command::NextHopSelf => {
                self.next_hop_self = mood.setting(span, || Ok(words.keyword(&["all", "force"]).is_some()))?
            }
            Command::Unchanged => {
                values::unchanged(words).into_iter().for_each(|flag| self.switch(flag, mood, unread, dialect))
            }
            Command::AllowOwnAs => self.allow_own_as = mood.setting(span, || AllowOwnAs::read(words))?,
            Command::RemovePrivate => self.remove_private = mood.setting(span, || PrivateAs::read(words, dialect))?,
            Command::Weight => self.weight = mood.setting(span, || words.number("a weight", 0..=65535))?,
            Command::DefaultOriginate => {
                let reason = "whether the routing table meets its condition is not modelled";
                self.default_originate = mood.choose(|| Ok((values::default_map(words)?, unread.because(reason))))?;
            }
            Command::UnsuppressMap => {
                let reason = "whether the outbound route-map applies to unsuppressed routes is not known";
                self.unsuppress_map = mood.choose(|| Ok((words.policy()?, unread.because(reason))))?.flatten();
            }
            Command::AdvertiseMap => self.advertise_if(sets, unread, words)?,
            Command::Suspect(reach) => {
                self.suspects.retain(|old| sets || !old.is_undone_by(unread));
                self.suspects.extend(sets.then(|| reach.of(unread.because(NOT_MODELLED))));
                return Ok(());
            }
            Command::Tune(dial) => {
                let is_whole = self.dials.read(dial, mood, *words).or_else(|fault| fault.reason().map(|_| false))?;
                if is_whole && !sets {
                    self.outside.retain(|&(_, old, _)| old != head);
                } else if !is_whole {
                    self.note_outside(mood, head, *words);
                }
                return Ok(());
            }
            Command::Outside => {
                self.note_outside(mood, head, *words);
                return Ok(());
            }
            Command::Interface | Command::Unknown => return Err(Fault::Unknown(UNKNOWN_STATEMENT)),
        }
        if sets { words.finish(()) } else { Ok(()) }
    }

    pub fn switch(&mut self, flag: Flag, mood: Mood, unread: Unread<'a>, dialect: &Dialect) {
        // `no` must leave a mark where the option may be on without any line.
        let may_be_on = match flag {
            Flag::Sends(kind) => dialect.rules.exchange.sent_by_default.contains(&kind),
            _ => matches!(flag, Flag::Active | Flag::FirstAs | Flag::RequiresPolicy),
        };
        if mood == Mood::Reset || mood == Mood::Remove && !may_be_on {
            self.flags.remove(&flag);
        } else {
            self.flags.insert(flag, (mood == Mood::Set, unread));
        }
    }

    fn note_outside(&mut self, mood: Mood, head: &'static str, words: Words<'a>) {
        let (negated, before) = (mood != Mood::Set, self.outside.len());
        self.outside.retain(|&(was_negated, old, _)| old != head || was_negated == negated);
        if !negated || mood != Mood::Reset && self.outside.len() == before {
            self.outside.push((negated, head, words));
        }
    }

    fn inherit_template(
        &mut self,
        kind: Template,
        sets: bool,
        unread: Unread<'a>,
        words: &mut Words<'a>,
        dialect: &Dialect,
    ) -> Result<(), Fault> {
        if !sets {
            self.templates.retain(|&(other, _), old| other != kind || words.peek().is_some_and(|name| name != old.0));
            return Ok(());
        }
        let name = words.name("the name of a template")?;
        let number = if words.is_empty() { 0 } else { words.number("a sequence number", 1..=65535)? };
        let strength = if dialect.rules.neighbors.lowest_template_wins { u32::MAX - number } else { number };
        self.templates.insert((kind, strength), (name, unread));
        Ok(())
    }

    fn attach(&mut self, kind: FilterKind, sets: bool, unread: Unread<'a>, words: &mut Words<'a>) -> Result<(), Fault> {
        let name = if !sets && { *words }.count() == 1 { "" } else { words.policy()? };
        if kind == FilterKind::AsPath && words.eat_exactly("weight") {
            return Err(Fault::Unknown(UNKNOWN_OPTION));
        }
        let slot = (values::direction(words)?, kind);
        self.filters.remove(&slot);
        if sets {
            self.filters.insert(slot, (name, unread));
        }
        Ok(())
    }

    fn advertise_if(&mut self, sets: bool, unread: Unread<'a>, words: &mut Words<'a>) -> Result<(), Fault> {
        let name = words.policy()?;
        self.advertise_maps.remove(name);
        if sets {
            words.one_of(&["exist-map", "non-exist-map"])?;
            words.policy()?;
            words.eat("check-all-paths");
            self.advertise_maps
                .insert(name, unread.because("whether the BGP table meets its condition is not modelled"));
        }
        Ok(())
    }

    /// Fills what is not set from a weaker layer.
    pub fn inherit(&mut self, weaker: &Options<'a>) {
        fn fill<T: Clone>(own: &mut Option<T>, weaker: &Option<T>) {
            if own.is_none() {
                own.clone_from(weaker);
            }
        }
        fn fill_each<K: Ord + Copy, V: Copy>(own: &mut BTreeMap<K, V>, weaker: &BTreeMap<K, V>) {
            for (&key, &value) in weaker {
                own.entry(key).or_insert(value);
            }
        }
        fill(&mut self.group, &weaker.group);
        fill(&mut self.remote_as, &weaker.remote_as);
        fill(&mut self.local_as, &weaker.local_as);
        fill(&mut self.description, &weaker.description);
        fill(&mut self.update_source, &weaker.update_source);
        fill(&mut self.next_hop_self, &weaker.next_hop_self);
        fill(&mut self.allow_own_as, &weaker.allow_own_as);
        fill(&mut self.remove_private, &weaker.remove_private);
        fill(&mut self.weight, &weaker.weight);
        fill(&mut self.default_originate, &weaker.default_originate);
        fill(&mut self.unsuppress_map, &weaker.unsuppress_map);
        self.flags.fill_from(&weaker.flags);
        self.filters.fill_from(&weaker.filters);
        fill_each(&mut self.missing_policy, &weaker.missing_policy);
        fill_each(&mut self.advertise_maps, &weaker.advertise_maps);
        self.dials.inherit(&weaker.dials);
        self.suspects.extend(&weaker.suspects);
        self.outside.extend(&weaker.outside);
    }
}

/// The value of an option that is on.
pub(super) fn chosen<T>(choice: &Choice<T>) -> Option<&T> {
    choice.as_ref()?.as_ref()
}
