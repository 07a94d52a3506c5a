//! Object groups: named sets of addresses, ports or services.

use std::collections::BTreeMap;

use routeproof_model::{Area, Family, Group, Header, IpNet, Match, Problem, Span, Values, address_number};
use rustc_hash::{FxHashMap, FxHashSet};

use super::fields::{self, TCP, UDP};
use super::icmp;
use crate::cisco::blocks::{Head, Node};
use crate::cisco::config::Notes;
use crate::cisco::lists::{Entries, Rule};
use crate::cisco::phrases::Phrases;
use crate::cisco::resolver::Resolver;
use crate::cisco::values::{decimal, ipv4};
use crate::cisco::words::{Fault, UNKNOWN_OPTION, Unread, Words};
use crate::common::names;

const MAX_DEPTH: u32 = 16;
/// With nested groups written out, as those who read the model will visit them.
const MAX_MEMBERS: usize = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum GroupKind {
    Network(Family),
    Port,
    Service,
}

/// With whether members may have sequence numbers.
static KINDS: Phrases<(GroupKind, bool)> = Phrases::new(&[
    ((GroupKind::Network(Family::Ipv4), false), "network, network ipv4"),
    ((GroupKind::Network(Family::Ipv6), false), "network ipv6, v6-network"),
    ((GroupKind::Network(Family::Ipv4), true), "ip address"),
    ((GroupKind::Network(Family::Ipv6), true), "ipv6 address"),
    ((GroupKind::Port, false), "port"),
    ((GroupKind::Port, true), "ip port"),
    ((GroupKind::Service, false), "service, v6-service"),
]);

#[derive(Default)]
pub(in crate::cisco) struct ObjectGroups<'a>(BTreeMap<(GroupKind, &'a str), Entries<'a>>);

impl<'a> ObjectGroups<'a> {
    /// Returns whether it is a group of a known kind.
    pub fn read(&mut self, head: Head<'a>, node: &Node<'a>, notes: &mut Notes) -> bool {
        let mut words = head.arguments;
        let Some(((kind, is_numbered), _)) = KINDS.take(&mut words) else { return false };
        let Some(name) = words.next() else { return false };
        if head.negated && words.is_empty() {
            self.0.remove(&(kind, name));
            return true;
        }
        let members = self.0.entry((kind, name)).or_insert_with(|| Entries::new(node.line.span));
        let on_same_line = (!words.is_empty()).then_some((head.negated, words));
        for (negated, mut words) in on_same_line.into_iter().chain(node.body().into_iter().map(|line| line.command())) {
            let number = if is_numbered { words.optional(decimal) } else { None };
            if words.eat_among_names("description") {
                continue;
            }
            let member = Rule { action: None, expanded: false, words };
            let is_done = match number {
                _ if !negated => members.insert(number, 10, member),
                Some(number) => members.remove_number(number.into()),
                None => members.remove_like(&member),
            };
            if !is_done {
                let fault = if negated { "has no such member" } else { "already has a member of this number" };
                notes.warn(words.span(), format!("object group `{name}` {fault}"));
            }
        }
        true
    }
}

/// A group as a test of one header, in ACLs of one family.
type Use<'a> = (GroupKind, &'a str, Header, Family);

#[derive(Clone)]
pub(super) struct Members {
    /// Those that do not read the transport header, and those that do. Later fragments meet them differently.
    parts: [Option<Match>; 2],
    size: usize,
    height: u32,
}

impl Members {
    /// One, unless it is a service group.
    pub fn parts(self) -> Vec<Match> {
        self.parts.into_iter().flatten().collect()
    }
}

#[derive(Default)]
pub(in crate::cisco) struct CompiledGroups<'a> {
    members: FxHashMap<Use<'a>, Members>,
    used: FxHashSet<(GroupKind, &'a str)>,
}

impl<'a> Resolver<'_, 'a> {
    /// The group that the line at `span` names, `depth` groups down from an entry.
    pub(super) fn object_group(&mut self, key: Use<'a>, span: Span, depth: u32) -> Result<Members, Fault> {
        let (kind, name, header, family) = key;
        let known = self.groups.members.get(&key);
        if depth + known.map_or(1, |members| members.height) > MAX_DEPTH {
            let message = format!("object groups hold each other in a circle, or more than {MAX_DEPTH} deep");
            return Err(Problem::new(span, message).into());
        }
        if let Some(known) = known {
            return Ok(known.clone());
        }
        let groups = &self.config.object_groups.0;
        let Some(entries) = groups.get(&(kind, name)) else {
            let names = groups.keys().map(|key| key.1);
            self.warn_undefined(span, "object group", name, "what it matches is not known", names);
            return Err(Fault::Unknown("the object group that it names is not defined"));
        };
        if entries.is_empty() || !entries.rivals.is_empty() {
            return Err(Fault::Unknown("its object group is empty, or has two members of one number"));
        }
        let (mut parts, mut size, mut height) = ([Vec::new(), Vec::new()], 0, 1);
        for member in entries.rules() {
            let (mut words, span) = (member.words, member.words.span());
            let outcome = if words.eat_among_names("group-object") || words.eat_among_names("object-group") {
                let inner = (kind, words.name("the name of an object group")?, header, family);
                words.finish(()).and_then(|()| self.object_group(inner, span, depth + 1))
            } else {
                let read = read_member(kind, &mut words, header, family, self.rules.packets.groups_use_wildcards);
                read.and_then(|(test, is_transport)| words.finish(single(test.at(span), is_transport)))
            };
            let inner = match outcome {
                Ok(inner) => inner,
                Err(fault) => {
                    let unread = Unread { head: "object-group", arguments: member.words, reason: fault.reason()? };
                    single(Match::Unknown(self.unmodelled_in(unread, (kind, header, family))), kind == GroupKind::Port)
                }
            };
            (size, height) = (size + inner.size, height.max(inner.height + 1));
            parts.iter_mut().zip(inner.parts).for_each(|(own, inner)| own.extend(inner));
            if size > MAX_MEMBERS {
                let message =
                    format!("object group `{name}` has more than {MAX_MEMBERS} members with those that it holds");
                return Err(Problem::new(span, message).into());
            }
        }
        let parts = parts.map(|tests| (!tests.is_empty()).then(|| Match::Group(Group::new(Match::Any(tests)))));
        self.groups.used.insert((kind, name));
        Ok(self.groups.members.entry(key).or_insert(Members { parts, size, height }).clone())
    }

    /// A group that no ACL uses filters nothing.
    pub(super) fn digest_unused_groups(&mut self) {
        for (key, members) in self.config.object_groups.0.iter().filter(|(key, _)| !self.groups.used.contains(key)) {
            self.notes.sections.add(Area::Other, &format!("object-group {}", key.1), members.span, (key.0, members));
        }
    }
}

fn single(test: Match, is_transport: bool) -> Members {
    let parts = if is_transport { [None, Some(test)] } else { [Some(test), None] };
    Members { parts, size: 1, height: 0 }
}

/// With whether it reads the transport header.
fn read_member(
    kind: GroupKind,
    words: &mut Words,
    header: Header,
    family: Family,
    uses_wildcards: bool,
) -> Result<(Match, bool), Fault> {
    match kind {
        GroupKind::Network(_) => Ok((network(words, header, family, uses_wildcards)?, false)),
        GroupKind::Port => Ok((fields::ports(words, header)?.ok_or(Fault::Unknown(UNKNOWN_OPTION))?, true)),
        GroupKind::Service => service(words, family)
            .map(|tests| (tests.len() > 1, tests))
            .map(|(is_transport, tests)| (Match::All(tests), is_transport)),
    }
}

fn network(words: &mut Words, header: Header, family: Family, uses_wildcards: bool) -> Result<Match, Fault> {
    if words.eat_among_names("range") {
        let (low, high) = (address_number(words.address(family)?), address_number(words.address(family)?));
        return (low <= high)
            .then_some(Match::Is(header, Values::Between(low, high)))
            .ok_or(Fault::Unknown(UNKNOWN_OPTION));
    }
    if words.eat_exactly("host-info") {
        return Ok(Match::within(header, words.address(family)?.into()));
    }
    if !fields::starts_address(*words) {
        return Err(Fault::Unknown(UNKNOWN_OPTION));
    }
    let Some(address) = words.peek().and_then(ipv4).filter(|_| !uses_wildcards && family == Family::Ipv4) else {
        return Ok(fields::address(words, header, family, false)?.unwrap_or(Match::ALWAYS));
    };
    words.next();
    let by_length = |word: &str| IpNet::new(address.into(), u8::try_from(decimal(word.strip_prefix('/')?)?).ok()?).ok();
    if let Some(net) = words.optional(by_length) {
        return Ok(Match::within(header, net));
    }
    let net = IpNet::with_netmask(address.into(), words.value("a netmask such as 255.255.255.0", ipv4)?.into());
    net.map(|net| Match::within(header, net)).map_err(|_| Fault::Unknown("the mask is not that of a subnet"))
}

/// The test of the protocol, then those of the transport header.
fn service(words: &mut Words, family: Family) -> Result<Vec<Match>, Fault> {
    let is = |protocol| Match::equals(Header::Protocol, protocol);
    let is_either = words.eat_exactly("tcp-udp");
    let protocol = if is_either { Some(TCP) } else { fields::protocol(words, family)? };
    let mut tests =
        vec![if is_either { Match::Any(vec![is(TCP), is(UDP)]) } else { protocol.map_or(Match::ALWAYS, is) }];
    if protocol == Some(fields::icmp_protocol(family)) {
        tests.extend(icmp::message(words, family)?);
    } else if matches!(protocol, Some(TCP | UDP)) {
        if words.eat_among_names("source") {
            // A second value could be one more source port, or the destination port.
            let mut ahead = *words;
            let has_bare_port = ahead.keyword(&["eq", "neq"]).is_some()
                && ahead.nth(1).is_some_and(|word| !fields::OPERATORS.contains(&word));
            if has_bare_port {
                return Err(Fault::Unknown(UNKNOWN_OPTION));
            }
            tests.push(fields::value_test(words, Header::SrcPort, "a port", names::port)?);
        }
        if !words.is_empty() {
            tests.push(fields::value_test(words, Header::DstPort, "a port", names::port)?);
        }
    }
    Ok(tests)
}
