//! The options that a neighbor, a peer group or a template can have.

use std::collections::BTreeMap;

use routeproof_model::{Attribute, CommunityKind, Direction, Power, Problem, Scalar, Setting, Span};

use super::Suspect;
use crate::cisco::phrases::Phrases;
use crate::cisco::words::{Fault, UNKNOWN_OPTION, UNKNOWN_STATEMENT, Unread, Words};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Template {
    Session,
    Policy,
}

/// In the order in which they run on received routes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum FilterKind {
    RouteMap,
    AsPath,
    Prefix,
    Acl,
}

#[derive(Clone, Copy, Default)]
pub(super) struct LocalAs {
    pub asn: u32,
    pub no_prepend: bool,
    pub replace_as: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PrivateAs {
    IfAll,
    All,
    Replace,
}

/// What is not set here may be inherited.
#[derive(Clone, Default)]
pub(super) struct Options<'a> {
    pub group: Option<(&'a str, Unread<'a>)>,
    /// By sequence number.
    pub templates: BTreeMap<(Template, u32), (&'a str, Unread<'a>)>,
    pub remote_as: Option<Setting<u32>>,
    pub local_as: Option<Setting<LocalAs>>,
    pub description: Option<&'a str>,
    pub update_source: Option<Setting<String>>,
    pub shutdown: Option<Span>,
    pub active: Option<bool>,
    pub client: Option<Span>,
    pub filters: BTreeMap<(Direction, FilterKind), Setting<&'a str>>,
    /// Whether standard communities are sent, and whether extended ones are.
    pub sends: Option<Setting<(bool, bool)>>,
    /// Whether it covers reflected routes.
    pub next_hop_self: Option<Setting<bool>>,
    pub next_hop_unchanged: Option<Span>,
    pub allow_own_as: Option<Setting<u32>>,
    pub remove_private: Option<Setting<PrivateAs>>,
    pub as_override: Option<Span>,
    pub weight: Option<Setting<u32>>,
    /// With its route-map, if it has one.
    pub default_originate: Option<(Option<&'a str>, Unread<'a>)>,
    pub unsuppress_map: Option<(&'a str, Unread<'a>)>,
    pub advertise_maps: BTreeMap<&'a str, Unread<'a>>,
    pub suspects: Vec<Suspect<'a>>,
    /// Options that cannot affect policy, each with whether it is negated.
    pub outside: Vec<(bool, &'static str, Words<'a>)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Command {
    Group,
    Inherit(Template),
    RemoteAs,
    LocalAs,
    Description,
    UpdateSource,
    Shutdown,
    Activate,
    Client,
    Filter(FilterKind),
    SendCommunity,
    NextHopSelf,
    NextHopUnchanged,
    AllowOwnAs,
    RemovePrivate,
    AsOverride,
    Weight,
    DefaultOriginate,
    UnsuppressMap,
    AdvertiseMap,
    Suspect(Reach),
    Outside,
    Unknown,
}

/// What an unmodelled option is known to be limited to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    WithholdsSent,
    WithholdsReceived,
    SiteOfOrigin,
    ExtendedCommunities,
    Metrics,
    ChangesReceived,
}

static COMMANDS: Phrases<Command> = Phrases::new(&[
    (Command::Group, "peer-group"),
    (Command::Inherit(Template::Session), "inherit peer-session"),
    (Command::Inherit(Template::Policy), "inherit peer-policy"),
    (Command::RemoteAs, "remote-as"),
    (Command::LocalAs, "local-as"),
    (Command::Description, "description"),
    (Command::UpdateSource, "update-source"),
    (Command::Shutdown, "shutdown"),
    (Command::Activate, "activate"),
    (Command::Client, "route-reflector-client"),
    (Command::Filter(FilterKind::RouteMap), "route-map"),
    (Command::Filter(FilterKind::AsPath), "filter-list"),
    (Command::Filter(FilterKind::Prefix), "prefix-list"),
    (Command::Filter(FilterKind::Acl), "distribute-list"),
    (Command::SendCommunity, "send-community"),
    (Command::NextHopSelf, "next-hop-self"),
    (Command::NextHopUnchanged, "next-hop-unchanged"),
    (Command::AllowOwnAs, "allowas-in"),
    (Command::RemovePrivate, "remove-private-as"),
    (Command::AsOverride, "as-override"),
    (Command::Weight, "weight"),
    (Command::DefaultOriginate, "default-originate"),
    (Command::UnsuppressMap, "unsuppress-map"),
    (Command::AdvertiseMap, "advertise-map"),
    (Command::Suspect(Reach::WithholdsSent), "capability orf prefix-list both, capability orf prefix-list receive"),
    (Command::Suspect(Reach::WithholdsReceived), "path-attribute treat-as-withdraw"),
    (Command::Suspect(Reach::SiteOfOrigin), "soo"),
    (Command::Suspect(Reach::ExtendedCommunities), "announce rpki state, dmzlink-bw"),
    (Command::Suspect(Reach::Metrics), "aigp send"),
    (Command::Suspect(Reach::ChangesReceived), "path-attribute discard"),
    (
        Command::Outside,
        "additional-paths, advertise additional-paths, advertise best-external, advertise diverse-path, \
         advertisement-interval, aigp, ao, bmp-activate, capability orf prefix-list send, cluster-id, \
         disable-connected-check, dont-capability-negotiate, ebgp-multihop, fall-over, ha-mode, log-neighbor-changes, \
         maximum-prefix, password, send-label, slow-peer, soft-reconfiguration, timers, transport, ttl-security, \
         version",
    ),
]);

impl Command {
    pub fn take(words: &mut Words) -> (Command, &'static str) {
        COMMANDS.take(words).unwrap_or((Command::Unknown, ""))
    }

    /// Whether it is about the session, and so about every family.
    pub fn is_of_session(self, head: &str) -> bool {
        use Command::*;
        matches!(
            self,
            Inherit(Template::Session) | RemoteAs | LocalAs | Description | UpdateSource | Shutdown | Outside
        ) || head.starts_with("path-attribute")
    }
}

impl<'a> Options<'a> {
    pub fn read(
        &mut self,
        (command, head): (Command, &'static str),
        negated: bool,
        words: Words<'a>,
    ) -> Result<(), Problem> {
        let unread = |reason| Unread { head, arguments: words, reason };
        if let Err(fault) = self.apply(command, negated, unread(UNKNOWN_OPTION)) {
            let unread = unread(fault.reason()?);
            let (import, export) = match command {
                Command::LocalAs => (Some(Power::Anything), Some(Power::Change(vec![Attribute::Path]))),
                Command::RemovePrivate => (None, Some(Power::Change(vec![Attribute::Path]))),
                Command::AllowOwnAs | Command::Weight => (Some(Power::Anything), None),
                Command::AsOverride | Command::DefaultOriginate | Command::SendCommunity => {
                    (None, Some(Power::Anything))
                }
                _ => (Some(Power::Anything), Some(Power::Anything)),
            };
            self.suspects.push(Suspect { unread, import, export, originates: false });
        }
        Ok(())
    }

    fn apply(&mut self, command: Command, negated: bool, unread: Unread<'a>) -> Result<(), Fault> {
        let Unread { head, arguments: mut words, .. } = unread;
        let span = words.span();
        let flag = (!negated).then_some(span);
        let words = &mut words;
        match command {
            Command::Group => {
                self.group = flag.map(|_| words.name("the name of a peer group")).transpose()?.zip(Some(unread))
            }
            Command::Inherit(kind) => self.inherit_template(kind, negated, unread, words)?,
            Command::RemoteAs => self.remote_as = setting(flag, || words.asn())?,
            Command::LocalAs => self.local_as = setting(flag, || local_as(words))?,
            Command::Description => {
                self.description = flag.map(|_| words.rest());
                return Ok(());
            }
            Command::UpdateSource => self.update_source = setting(flag, || Ok(words.interface()?))?,
            Command::Shutdown if words.is_empty() || negated => self.shutdown = flag,
            Command::Shutdown => {}
            Command::Activate => self.active = Some(!negated),
            Command::Client => self.client = flag,
            Command::Filter(kind) => self.attach(kind, negated, words)?,
            Command::SendCommunity => self.send_communities(negated, words),
            Command::NextHopSelf => self.next_hop_self = setting(flag, || Ok(words.eat("all")))?,
            Command::NextHopUnchanged => {
                words.eat("allpaths");
                self.next_hop_unchanged = flag;
            }
            Command::AllowOwnAs => {
                let has_count = words.peek().is_some_and(|word| word.starts_with(|c: char| c.is_ascii_digit()));
                self.allow_own_as = setting(flag, || if has_count { words.number("a count", 1..=10) } else { Ok(3) })?;
            }
            Command::RemovePrivate => self.remove_private = setting(flag, || Ok(private_as(words)))?,
            Command::AsOverride => self.as_override = flag,
            Command::Weight => self.weight = setting(flag, || words.number("a weight", 0..=65535))?,
            Command::DefaultOriginate => {
                let map = words.eat("route-map").then(|| words.name("the name of a route-map")).transpose()?;
                let reason = "whether the routing table meets its condition is not modelled";
                self.default_originate = flag.map(|_| (map, Unread { reason, ..unread }));
            }
            Command::UnsuppressMap => {
                let reason = "whether the outbound route-map applies to unsuppressed routes is not known";
                let name = setting(flag, || Ok(words.name("the name of a route-map")?))?;
                self.unsuppress_map = name.map(|name| (name.value, Unread { reason, ..unread }));
            }
            Command::AdvertiseMap => self.advertise_if(negated, unread, words)?,
            Command::Suspect(reach) => {
                self.suspects.retain(|old| {
                    !negated
                        || old.unread.head != head
                        || unread.arguments.zip(old.unread.arguments).any(|(a, b)| a != b)
                });
                self.suspects.extend(flag.map(|_| reach.suspect(unread)));
                return Ok(());
            }
            Command::Outside => {
                let before = self.outside.len();
                self.outside.retain(|&(was_negated, old, _)| old != head || was_negated == negated);
                if !negated || self.outside.len() == before {
                    self.outside.push((negated, head, *words));
                }
                return Ok(());
            }
            Command::Unknown => return Err(Fault::Unknown(UNKNOWN_STATEMENT)),
        }
        if negated { Ok(()) } else { words.finish(()) }
    }

    fn inherit_template(
        &mut self,
        kind: Template,
        negated: bool,
        unread: Unread<'a>,
        words: &mut Words<'a>,
    ) -> Result<(), Fault> {
        let name = words.name("the name of a template")?;
        if negated {
            self.templates.retain(|&(other, _), old| (other, old.0) != (kind, name));
        } else {
            let number = if words.is_empty() { 0 } else { words.number("a sequence number", 1..=65535)? };
            self.templates.insert((kind, number), (name, unread));
        }
        Ok(())
    }

    fn attach(&mut self, kind: FilterKind, negated: bool, words: &mut Words<'a>) -> Result<(), Fault> {
        let name = words.name("a name")?;
        if kind == FilterKind::AsPath && words.eat_exactly("weight") {
            return Err(Fault::Unknown(UNKNOWN_OPTION));
        }
        let direction = if words.one_of(&["in", "out"])? == "in" { Direction::Import } else { Direction::Export };
        if negated {
            self.filters.remove(&(direction, kind));
        } else {
            self.filters.insert((direction, kind), Setting::new(name, words.span()));
        }
        Ok(())
    }

    fn send_communities(&mut self, negated: bool, words: &mut Words) {
        let named = match words.keyword(&["both", "extended", "standard"]) {
            Some("both") => (true, true),
            Some("extended") => (false, true),
            _ => (true, false),
        };
        let had = self.sends.take().map_or((false, false), |sends| sends.value);
        let now = |had: bool, named: bool| if named { !negated } else { had };
        let sends = (now(had.0, named.0), now(had.1, named.1));
        self.sends = (sends != (false, false)).then(|| Setting::new(sends, words.span()));
    }

    fn advertise_if(&mut self, negated: bool, unread: Unread<'a>, words: &mut Words<'a>) -> Result<(), Fault> {
        let name = words.name("the name of a route-map")?;
        self.advertise_maps.remove(name);
        if !negated {
            words.one_of(&["exist-map", "non-exist-map"])?;
            words.name("the name of a route-map")?;
            words.eat("check-all-paths");
            let reason = "whether the BGP table meets its condition is not modelled";
            self.advertise_maps.insert(name, Unread { reason, ..unread });
        }
        Ok(())
    }

    /// Fills what is not set from a weaker layer.
    pub fn inherit(&mut self, weaker: &Options<'a>) {
        fn fill<T: Clone>(own: &mut Option<T>, weaker: &Option<T>) {
            *own = own.take().or_else(|| weaker.clone());
        }
        fill(&mut self.group, &weaker.group);
        fill(&mut self.remote_as, &weaker.remote_as);
        fill(&mut self.local_as, &weaker.local_as);
        fill(&mut self.description, &weaker.description);
        fill(&mut self.update_source, &weaker.update_source);
        fill(&mut self.shutdown, &weaker.shutdown);
        fill(&mut self.active, &weaker.active);
        fill(&mut self.client, &weaker.client);
        fill(&mut self.sends, &weaker.sends);
        fill(&mut self.next_hop_self, &weaker.next_hop_self);
        fill(&mut self.next_hop_unchanged, &weaker.next_hop_unchanged);
        fill(&mut self.allow_own_as, &weaker.allow_own_as);
        fill(&mut self.remove_private, &weaker.remove_private);
        fill(&mut self.as_override, &weaker.as_override);
        fill(&mut self.weight, &weaker.weight);
        fill(&mut self.default_originate, &weaker.default_originate);
        fill(&mut self.unsuppress_map, &weaker.unsuppress_map);
        for (&slot, filter) in &weaker.filters {
            self.filters.entry(slot).or_insert_with(|| filter.clone());
        }
        for (&name, &unread) in &weaker.advertise_maps {
            self.advertise_maps.entry(name).or_insert(unread);
        }
        self.suspects.extend(weaker.suspects.iter().cloned());
        self.outside.extend(&weaker.outside);
    }
}

impl Reach {
    fn suspect(self, unread: Unread) -> Suspect {
        let extended = || Power::Change(vec![Attribute::Communities(CommunityKind::Extended)]);
        let (import, export) = match self {
            Reach::WithholdsSent => (None, Some(Power::Withhold)),
            Reach::WithholdsReceived => (Some(Power::Withhold), None),
            Reach::SiteOfOrigin => (Some(extended()), Some(Power::Withhold)),
            Reach::ExtendedCommunities => {
                let touched = vec![Attribute::Communities(CommunityKind::Extended), Attribute::Scalar(Scalar::Rpki)];
                (Some(Power::Change(touched)), Some(extended()))
            }
            Reach::Metrics => {
                let touched = vec![Attribute::Communities(CommunityKind::Extended), Attribute::Scalar(Scalar::Med)];
                (None, Some(Power::Change(touched)))
            }
            Reach::ChangesReceived => (Some(Power::Change(Attribute::all())), None),
        };
        Suspect {
            unread: Unread { reason: "its effect on routes is not modelled", ..unread },
            import,
            export,
            originates: false,
        }
    }
}

/// `None` for a negated command, which has no span here and needs no value.
fn setting<T>(span: Option<Span>, read: impl FnOnce() -> Result<T, Fault>) -> Result<Option<Setting<T>>, Fault> {
    span.map(|span| Ok(Setting::new(read()?, span))).transpose()
}

fn local_as(words: &mut Words) -> Result<LocalAs, Fault> {
    Ok(LocalAs { asn: words.asn()?, no_prepend: words.eat("no-prepend"), replace_as: words.eat("replace-as") })
}

fn private_as(words: &mut Words) -> PrivateAs {
    match words.eat("all") {
        false => PrivateAs::IfAll,
        true if words.eat("replace-as") => PrivateAs::Replace,
        true => PrivateAs::All,
    }
}
