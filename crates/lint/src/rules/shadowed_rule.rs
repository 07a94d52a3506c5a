//! An entry of an ACL, a firewall filter or a prefix list that decides nothing, since earlier ones take all that it matches.
//!
//! The check is exact, and the finding names the earlier entries, also where it takes several together.
//!
//! ```text
//! ip access-list extended EDGE
//!  10 deny ip 10.0.0.0 0.0.0.127 any
//!  20 deny ip 10.0.0.128 0.0.0.127 any
//!  30 permit tcp 10.0.0.0 0.0.0.255 any eq 22
//! ```
//!
//! It is an error if one of them gives the opposite verdict, since the list then does not do what the entry says. Otherwise
//! the entry is only redundant, which is a warning. An entry that matches nothing at all is reported too.
//!
//! An entry with an unmodelled test shadows nothing. An entry that tests ports, flags or ICMP is judged on packets that have
//! them, although IOS and its kin also let later fragments match such a `permit`. A term that several filters share is
//! reported only if it is shadowed in all of them.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

use rayon::prelude::*;
use routeproof_model::{Acl, Cond, List, Lookup, Match, Node, PrefixEntry, PrefixShape, Rule, Span, Test};
use routeproof_symbolic::{Cache, Ladder, PacketSpace, Result, shadowed_entries};

use crate::{Config, Fault, Level, Network, Options, words};

/// A line, and its verdict.
type Entry = (Span, bool);

/// For each entry of one list, the earlier ones that shadow it, if they do.
struct Judged {
    what: String,
    things: &'static str,
    span: Span,
    entries: Result<Vec<(Entry, Option<Vec<Entry>>)>>,
}

pub(super) fn check(network: &Network) -> Vec<Fault> {
    network.each_router(|config| {
        let mut lists: Vec<Judged> = config.router.acls.par_iter().map(|acl| of_acl(acl, network.options)).collect();
        lists.extend(of_prefix_lists(config, &network.cache));
        faults(config, &lists)
    })
}

fn faults(config: Config, lists: &[Judged]) -> Vec<Fault> {
    // One line may be in several lists, or be read in several ways.
    let entries = lists.iter().flat_map(|list| list.entries.iter().flatten());
    let mut settled: BTreeSet<Span> = entries.filter(|(_, earlier)| earlier.is_none()).map(|(it, _)| it.0).collect();
    let mut faults = Vec::new();
    for list in lists {
        match &list.entries {
            Ok(entries) => {
                let shadowed = entries.iter().filter_map(|(entry, earlier)| Some((*entry, earlier.as_ref()?)));
                let fresh = shadowed.filter(|((line, _), _)| line.is_somewhere() && settled.insert(*line));
                faults.extend(fresh.map(|(entry, earlier)| fault(config, list, entry, earlier)));
            }
            Err(limit) => faults.push(Fault::unchecked(config.router, &list.what, list.span, limit)),
        }
    }
    faults
}

fn fault(config: Config, Judged { what, things, .. }: &Judged, (line, permit): Entry, earlier: &[Entry]) -> Fault {
    let verb = |permit| if permit { "permits" } else { "denies" };
    let (entry, lines) = (if permit { "a permit" } else { "a deny" }, Vec::from_iter(earlier.iter().map(|it| it.0)));
    if earlier.is_empty() {
        return Fault::new(Level::Warning, config.router, format!("{entry} in {what} matches no {things}"))
            .at(line, "matches nothing");
    }
    let (level, state, help) = match earlier.iter().all(|it| it.1 == permit) {
        true => (Level::Warning, "is redundant", "remove it"),
        false => (Level::Error, "is overruled", "move it up if it is meant to apply; else remove it"),
    };
    let message = format!("{entry} in {what} {state}: {} all its {things}", words::earlier(&lines, "entry", "entries"));
    let fault = Fault::new(level, config.router, message).at(line, "never applies").with_help(help);
    let amount = words::by_number(earlier.len(), "them", "some of them");
    earlier.iter().fold(fault, |fault, &(line, permit)| fault.at(line, format!("{} {amount} first", verb(permit))))
}

fn of_acl(acl: &Acl, options: Options) -> Judged {
    let reached = options.running_union.then(|| reached_by_union(acl).ok()).flatten().unwrap_or_default();
    let (rules, later) = (acl.rules(), OnceLock::new());
    let (ladder, later_ladder) = (Ladder::new(acl), OnceLock::new());
    let judge = |space: &mut PacketSpace, place: usize| {
        let rule = &rules[place];
        if !rule.span.is_somewhere() || reached.get(place) == Some(&true) || !is_entry(rules, place) {
            return Ok(None);
        }
        let whole = space.set(&rule.matches)?;
        let first = space.certain(&whole.complement()).complement().and(&space.fragments(false))?;
        let Some(mut earlier) = ladder.cover(place, &first, space)? else { return Ok(None) };
        if first.is_false() || !has(&rule.matches, |it| matches!(it, Match::Is(header, _) if header.is_transport())) {
            let ladder = later_ladder.get_or_init(|| Ladder::new(later.get_or_init(|| acl.on_later_fragments())));
            let matched = space.set(&ladder.rules()[place].matches)?;
            let packets = space.certain(&matched.complement()).complement().and(&space.fragments(true))?;
            let Some(more) = ladder.cover(place, &packets, space)? else { return Ok(None) };
            earlier = if first.is_false() { more } else { earlier };
        }
        Ok(Some(earlier.into_iter().map(|place| (rules[place].span, rules[place].permit)).collect()))
    };
    let entry =
        |space: &mut PacketSpace, place: usize| Ok(((rules[place].span, rules[place].permit), judge(space, place)?));
    let entries = (0..rules.len()).into_par_iter().map_init(|| PacketSpace::new(acl.family), entry);
    let entries = entries.collect::<Vec<Result<_>>>().into_iter().collect();
    Judged { what: format!("ACL {}", acl.name), things: "packets", span: acl.span, entries }
}

/// For each rule, whether it matches a packet that no earlier one does.
fn reached_by_union(acl: &Acl) -> Result<Vec<bool>> {
    let mut space = PacketSpace::new(acl.family);
    let (mut taken, mut reached) = (space.fragments(false).complement(), Vec::new());
    for rule in acl.rules() {
        let matched = space.set(&rule.matches)?;
        reached.push(!matched.without(&taken)?.is_false());
        taken = taken.or(&space.certain(&matched))?;
    }
    Ok(reached)
}

/// A line of which nothing is understood may be no entry. One without a known verdict stands as a permit and a deny.
fn is_entry(rules: &[Rule], place: usize) -> bool {
    let (rule, mut around) = (&rules[place], rules[place.saturating_sub(1)..].iter().take(3));
    let is_opaque = has(&rule.matches, |it| matches!(it, Match::Unknown(_)))
        && !has(&rule.matches, |it| matches!(it, Match::Is(..)));
    !is_opaque && around.all(|other| other.span != rule.span || other.permit == rule.permit)
}

fn has(test: &Match, wanted: impl Fn(&Match) -> bool) -> bool {
    let mut found = false;
    test.walk(&mut |part| {
        found |= wanted(part);
        !found
    });
    found
}

/// The named lists that test prefixes, in each way that they are read.
fn of_prefix_lists(config: Config, cache: &Cache) -> Vec<Judged> {
    let (router, definitions) = (config.router, &config.outline.definitions);
    let kinds: BTreeMap<Span, &str> = definitions.iter().map(|it| (it.span, it.kind)).collect();
    let names: BTreeSet<&str> = definitions.iter().map(|it| it.name.as_str()).collect();
    let policies = router.policies.values().chain(config.filters().map(|(.., filter)| &filter.policy));
    let roots = router.lists.iter().map(|(_, cond)| Node::Cond(cond));
    let (mut lists, mut seen) = (Vec::new(), BTreeSet::new());
    Node::walk(roots.chain(policies.flat_map(|policy| policy.body()).map(Node::Stmt)), |node| {
        let (name, lookup, entries, fingerprint) = match node {
            Node::Cond(Cond::Test(Test::Prefix(it))) => (it.name(), it.lookup(), it.entries().into(), it.fingerprint()),
            Node::Cond(Cond::List(it)) if seen.insert((it.name(), it.fingerprint(), Span::default())) => {
                (it.name(), Lookup::FirstMatch, Cow::Owned(known_entries(it)), it.fingerprint())
            }
            _ => return,
        };
        // The entries of a list with an unmodelled one are each a list of their own.
        if let [first, _, ..] = &entries[..]
            && names.contains(name.as_str())
            && seen.insert((name, fingerprint, first.span))
        {
            lists.push((name, lookup, entries));
        }
    });
    let judge = |(name, lookup, entries): &(_, Lookup, Cow<[PrefixEntry]>)| {
        let span = entries.iter().map(|entry| entry.span).min().unwrap_or_default();
        let kind = kinds.range(..=Span { start: u32::MAX, ..span }).next_back().map_or("list", |(_, kind)| kind);
        let verdicts = shadowed_entries(entries, *lookup, cache).map(|shadowed| {
            let entry = |place: usize| (entries[place].span, entries[place].permit);
            let mut all: Vec<_> = (0..entries.len()).map(|place| (entry(place), None)).collect();
            for (place, earlier) in shadowed {
                // An ACL that matches no route is likely about packets.
                let is_foreign = earlier.is_empty() && matches!(entries[place].shape, PrefixShape::Masked(_));
                all[place].1 = (!is_foreign).then(|| earlier.into_iter().map(entry).collect());
            }
            all
        });
        Judged { what: format!("{kind} {name}"), things: "prefixes", span, entries: verdicts }
    };
    lists.par_iter().map(judge).collect()
}

/// The entries that are understood, of a list of prefixes that has others too.
fn known_entries(list: &List) -> Vec<PrefixEntry> {
    let known = list.entries().iter().filter_map(|entry| match &entry.cond {
        Cond::Test(Test::Prefix(own)) if own.name() == list.name() && own.entries().len() == 1 => {
            Some(PrefixEntry { permit: entry.permit, ..own.entries()[0].clone() })
        }
        _ => None,
    });
    known.collect()
}
